//! `clip` and `split`, whose rows are stretches of A's lines.

mod clip;
mod nodes;
mod pairs;
mod rows;
mod shapes;
mod split;
mod sweep;

use super::join::{Join, Run, Search, sides};
use super::keep::Kept;
use super::lines::{self, Layers};
use super::measure::{self, Measure};
use super::notes::Notes;
use super::scene::Scene;
use super::surface::Surface;
use super::{By, Input, Options, surface, systems};
use crate::engine::Boxed;
use crate::error::{Error, Result};
use crate::features::Features;
use crate::geodesy;
use crate::geometry::Indexable;
use crate::io::messages::{counted, usage};
use crate::io::{self, Crs};
use crate::{Segment, locked};
use anyhow::{anyhow, ensure};
use clip::Clip;
use pairs::{Targets, segments_in_degrees};
use shapes::{Edges, Lines, Segments, Spot};
use split::{Network, Split};
use std::sync::Mutex;

/// The longest stretches of `a`'s lines that lie in `b`'s polygons or [solids](Options::faces), on `b`, or
/// [`within`](Options::within) a distance of it. [`By::Feature`] clips by each feature of `b` alone.
///
/// ```
/// use skewline::io::{Reader, Source, Values};
/// use skewline::layers::{self, Options};
///
/// let road = Reader::default().layer(Source::bytes("road.wkt", "LINESTRING (-5 1, 5 1)"))?;
/// let park = Reader::default().layer(Source::bytes("park.wkt", "POLYGON ((0 0, 3 0, 3 3, 0 3, 0 0))"))?;
/// let table = layers::clip(&road, &park, &Options::default())?.collect(&skewline::Engine::new()).run()?;
/// assert!(matches!(table.column("length"), Some(Values::Numbers(lengths)) if lengths == &[3.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn clip<'a>(a: impl Into<Input<'a>>, b: impl Into<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
    Cutting::join(false, vec![a.into(), b.into()], options).map_err(io::Error::new)
}

/// The lines of `a`, cut wherever `b` meets them, or without `b` wherever they meet each other. With
/// [`within`](Options::within), each point of `b` cuts the nearest line that is so near.
/// Pieces that end at exactly one place share a node.
pub fn split<'a>(a: impl Into<Input<'a>>, b: Option<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
    Cutting::join(true, [a.into()].into_iter().chain(b).collect(), options).map_err(io::Error::new)
}

/// Part of one line.
#[derive(Clone, Copy)]
struct Stretch {
    line: u32,
    /// The feature of B, if each clips alone.
    key: u32,
    from: Spot,
    to: Spot,
}

struct Cutting<'a> {
    is_split: bool,
    layers: Layers<'a>,
    /// Whether each object of a mesh has an inside.
    solids: Vec<bool>,
    /// Of the rows of the last run.
    total_length: Mutex<f64>,
}

impl Input<'_> {
    /// Whether it has any polygons, and whether it has only points.
    fn kinds(&self) -> [bool; 2] {
        fn of<const N: usize>(features: &Features<'_, N>) -> [bool; 2] {
            let (layout, paths) = (&features.layout, 0..features.layout.paths.len() as u32);
            [features.has_polygons(), paths.into_iter().all(|path| layout.paths.of(path).len() <= 1)]
        }
        match (self.file(), self.dimensions()) {
            (Some(layer), _) => [layer.polygons().next().is_some(), layer.point_count() == layer.len()],
            (None, 2) => self.features::<2>().as_ref().map_or([false; 2], of),
            (None, _) => self.features::<3>().as_ref().map_or([false; 2], of),
        }
    }
}

impl<'a> Cutting<'a> {
    fn join(is_split: bool, inputs: Vec<Input<'a>>, options: &'a Options) -> anyhow::Result<Join<'a>> {
        let notes = Notes::default();
        let layers = Self::layers(is_split, inputs, options, &notes)?;
        let mut solids = Vec::new();
        if options.faces && !options.outlines {
            let (mesh, is_bare) = (&layers.inputs[1], options.within.is_none() && !layers.has_radii());
            let surface = Surface::new(mesh, &layers.measure);
            solids = surface.solids(&notes)?;
            if is_bare && solids.contains(&false) {
                let edges = counted(surface.open_edges()?.into_iter().sum::<usize>(), "open edge");
                return Err(anyhow!(
                    "{}: it has {edges}, so it has no inside; `within` clips by a distance from it",
                    mesh.name
                ));
            }
        }
        let cutting = Self { is_split, layers, solids, total_length: Mutex::default() };
        let columns = cutting.columns();
        let kept = Kept::new(&cutting.layers.inputs, &options.keep, &columns, false)?;
        let files = Input::files_of(&cutting.layers.inputs);
        Ok(Join::new(cutting, columns, if is_split { "piece" } else { "stretch" }, notes)
            .read_from([&files])
            .keeping(kept))
    }

    fn layers(
        is_split: bool,
        mut inputs: Vec<Input<'a>>,
        options: &'a Options,
        notes: &Notes,
    ) -> anyhow::Result<Layers<'a>> {
        ensure!(options.by != By::Point, usage("`by=point` applies only to cross"));
        ensure!(options.edges == geodesy::Edges::Straight, usage("clip and split take edges as straight"));
        ensure!(options.by == By::Segment || !options.outside, usage("`outside=true` does not go with `by=feature`"));
        let has_radii = options.radii || inputs.iter().any(|input| input.is_thick && input.has_radii());
        ensure!(!is_split || !(options.faces || has_radii), usage("split takes no `faces` and no `radii`"));
        ensure!(inputs.len() == 2 || options.within.is_none(), usage("`within` needs a second input, of points"));
        let whole = Options { by: By::Feature, ..options.clone() };
        if options.faces {
            surface::check(&inputs, options)?;
        }
        for input in inputs.iter_mut().take(if options.faces { 1 } else { 2 }) {
            lines::select(input, &whole, options.radii, notes)?;
        }
        let ([a, b], within) = (sides(&inputs), options.within.unwrap_or_default());
        ensure!(a.is_empty() || !a.kinds()[1], "{}: it has only points, and only lines can be cut", a.name);
        if options.faces {
            return Layers::flat(inputs, options, Some(within), true, notes);
        }
        let [has_polygons, are_points] = b.kinds();
        let is_on_map = if is_split {
            !(are_points && options.within.is_some())
        } else {
            has_polygons && within.value == 0.0 && !has_radii
        };
        systems::align(&mut inputs, options, is_on_map.then_some(2), notes)?;
        let measure = measure::measure(&mut inputs, options, Some(within), notes)?;
        ensure!(
            !has_radii || (measure.on_earth.is_none() && measure.projection.is_none()),
            usage("`radii=true` does not apply to longitude and latitude, or to distances on the ellipsoid")
        );
        if !is_split && !options.outlines {
            lines::note_polygons(&inputs[1], notes)?;
        }
        let crs = Crs { is_lonlat: Some(systems::is_lonlat(&inputs)), ..systems::of_results(&inputs) };
        Ok(Layers { inputs, options, measure, crs })
    }

    fn within(&self) -> f64 {
        self.layers.measure.within.unwrap_or(0.0)
    }

    /// Where edges meet is decided on the map, which an edge that goes the short way across 180° is not drawn on.
    fn require_no_wrap(&self, sides: [&Segments; 2]) -> Result<()> {
        let is_in_degrees = matches!(self.layers.measure, Measure { on_earth: Some(_), projection: None, .. });
        let wraps = is_in_degrees && sides.iter().any(|side| side.wrap());
        if wraps {
            Err(Error::InvalidLayer("an edge spans over 180° of longitude; cut it at 180° first".into()))
        } else {
            Ok(())
        }
    }

    async fn clipped<const N: usize>(&self, lines: &Lines<'_>, run: &Run<'_>) -> Result<Vec<Stretch>>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let (Layers { inputs, options, measure, .. }, within) = (&self.layers, self.within());
        let ([starting, walking], is_by_feature) = (run.progress.split(0.25), options.by == By::Feature);
        // A line has at most one more stretch inside than outside.
        let spare = if options.outside { lines.all.len() } else { 0 };
        let limit = run.limit;
        let check_count = &|stretches: usize| limit.check(stretches.saturating_sub(spare));
        if options.faces {
            let surface = Surface::new(&inputs[1], measure);
            surface.mesh().check_faces()?;
            let (has_inside, key_of) = (&|object| self.solids.get(object as usize) == Some(&true), &|object| {
                object * u32::from(is_by_feature)
            });
            let (rims, parts) = (Targets::Faces(surface.mesh()), &surface.owners());
            let clip = Clip { lines, rims, on_earth: None, parts, has_inside, key_of, within, check_count };
            let asked = Vec::from_iter((0..lines.all.len() as u32).filter(|_| self.solids.contains(&true)));
            let starts = clip.starts_by_passes(&asked, run.engine, &starting).await?;
            return clip.stretches(&starts, run.engine, &walking).await;
        }
        let b = inputs[1].whole_features::<N>()?;
        let (edges, is_filled) = (Edges::new(&b, measure), N == 2 && !options.outlines && b.has_polygons());
        if is_filled || within == 0.0 {
            self.require_no_wrap([&lines.segments, &edges.segments])?;
        }
        let degrees = |side: usize, own| segments_in_degrees(&inputs[side].name, own, measure);
        let is_on_earth = measure.on_earth.is_some() && within > 0.0;
        let on_earth =
            if is_on_earth { Some([degrees(0, &lines.segments)?, degrees(1, &edges.segments)?]) } else { None };
        let has_inside = &|part| is_filled && b.layout.is_polygon(part);
        let key_of = &|part| if is_by_feature { b.layout.features.holding(part) } else { 0 };
        let rims = Targets::Edges(&edges.segments);
        let clip = Clip {
            lines,
            rims,
            on_earth: on_earth.as_ref(),
            parts: &edges.parts,
            has_inside,
            key_of,
            within,
            check_count,
        };
        let starts = if is_filled {
            clip.starts_in_polygons(&inputs[1].whole_features::<2>()?, run.engine, &starting).await?
        } else {
            Vec::new()
        };
        clip.stretches(&starts, run.engine, &walking).await
    }

    async fn network<const N: usize>(&self, lines: &Lines<'_>, run: &Run<'_>) -> Result<Network>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let (Layers { inputs, options, measure, .. }, [finding, cutting]) = (&self.layers, run.progress.split(0.25));
        let (mut edges, mut points, mut stops) = (Segments::new(N), Segments::new(N), Vec::new());
        if let Some(b) = inputs.get(1) {
            let all = Edges::new(&b.whole_features::<N>()?, measure);
            let mut first = 0;
            for count in all.parts.chunk_by(u32::eq).map(|part| part.len() as u32) {
                let is_point =
                    (first..first + count).all(|edge| all.segments.ends(edge)[0] == all.segments.ends(edge)[1]);
                let list = if is_point && options.within.is_some() { &mut points } else { &mut edges };
                (first..first + count).map(|edge| all.segments.ends(edge)).for_each(|[p, q]| list.push([&p, &q], None));
                first += count;
            }
        }
        self.require_no_wrap([&lines.segments, &edges])?;
        if points.len() > 0 {
            let names = sides(inputs).map(|input| &*input.name);
            stops = split::stops((run.engine, &finding), (lines, &points), (names, measure)).await?;
            if let far @ 1.. = points.len() - stops.len() {
                run.notes.note(format_args!(
                    "{}: {} with no line that near, cutting nothing",
                    names[1],
                    counted(far, "point")
                ));
            }
        }
        Split { lines, edges: inputs.get(1).map(|_| &edges), stops: &stops, limit: run.limit }
            .network(run.engine, &cutting)
            .await
    }

    async fn search<const N: usize>(&self, run: Run<'_>) -> Result<u64>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let a = &self.layers.inputs[0];
        let features = a.whole_features::<N>()?;
        let lines = run.progress.timed(|stages| &mut stages.results, || Lines::new(&features, &self.layers.measure));
        if lines.points > 0 {
            run.notes.note(format_args!(
                "{}: left out {}, or lines of no length",
                a.name,
                counted(lines.points, "point")
            ));
        }
        let network = if self.is_split {
            self.network::<N>(&lines, &run).await?
        } else {
            let inside = self.clipped::<N>(&lines, &run).await?;
            let pieces = if self.layers.options.outside { sweep::complement(&lines.all, &inside) } else { inside };
            Network { pieces, ..Network::default() }
        };
        self.emit(&lines, &network, &run)
    }
}

impl Search for Cutting<'_> {
    fn run<'r>(&'r self, run: Run<'r>) -> Boxed<'r, u64> {
        if self.layers.dimensions() == 2 { Box::pin(self.search::<2>(run)) } else { Box::pin(self.search::<3>(run)) }
    }

    fn inputs(&self) -> String {
        let size = |(side, input): (usize, &Input<'_>)| match side {
            1 if self.layers.options.faces => counted(input.face_count(), "triangle"),
            _ => counted(input.feature_count(), "feature"),
        };
        let sizes = super::join::listed(self.layers.inputs.iter().enumerate().map(size));
        let unit = self.layers.measure.unit.as_ref().map_or(String::new(), |unit| format!(" in {unit}"));
        format!(
            "{sizes}, with a total length of {}{unit},",
            (*locked(&self.total_length) * self.output_factor()) as f32
        )
    }

    fn output_factor(&self) -> f64 {
        self.layers.measure.output_factor
    }

    fn scene(&self) -> Result<Scene> {
        let mut scene = Scene { are_lines: true, ..self.layers.scene()? };
        if let (Some(layer), [_, b]) = (self.layers.inputs.get(1).and_then(Input::file), &mut scene.layers[..]) {
            let is_filled = !self.is_split && !self.layers.options.outlines && layer.dimensions() == 2;
            b.polygons = layer.polygons().filter(|_| is_filled).collect();
        }
        Ok(scene)
    }
}
