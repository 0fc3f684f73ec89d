//! `clip` and `split`, whose rows are stretches of A's lines.

mod clip;
mod covered;
mod nodes;
pub(super) mod pairs;
mod rows;
mod shapes;
mod split;
mod stops;
mod sweep;

use super::join::{Join, RowRequest, RowSource, listed, sides};
use super::notes::Notes;
use super::scene::Scene;
use super::segments::Segments;
use super::settle::{Command, Settled, settle};
use super::surface::Surface;
use super::{By, Input, Options};
use crate::engine::Boxed;
use crate::engine::solids::{Filling, Solids};
use crate::error::Result;
use crate::io;
use crate::io::messages::counted;
use crate::locked;
use clip::Clip;
use pairs::{Targets, in_degrees};
use shapes::{Edges, Lines, Spot, parts_of};
use split::{Network, Split};
use std::sync::{Arc, Mutex};
use stops::{StopSearch, Stops};

/// In metres. Lines that cross with more than this between their heights pass over each other.
const HEADROOM: f64 = 2.0;

/// The longest stretches of `a`'s lines that lie in `b`'s polygons or solids, on `b`, or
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
/// [`within`](Options::within), each point of `b` cuts the nearest lines that are so near, and without `b` the ends that
/// stop so short of another line are joined to it. Pieces that end at one place share a node, unless one passes over the other.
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
    settled: Settled<'a>,
    /// Those of a mesh that is filled.
    solids: Option<Arc<Solids>>,
    /// Of the rows of the last run.
    total_length: Mutex<f64>,
}

impl<'a> Cutting<'a> {
    fn join(is_split: bool, inputs: Vec<Input<'a>>, options: &'a Options) -> anyhow::Result<Join<'a>> {
        let notes = Notes::default();
        let settled = settle(if is_split { Command::Split } else { Command::Clip }, inputs, options, &notes)?;
        let solids = match settled.mesh.filter(|_| settled.fills()).map(|side| Surface::new(&settled.inputs[side])) {
            Some(surface) if options.within.is_some() || settled.has_radii() => Some(surface.solids(&notes)),
            Some(surface) => Some(surface.required_solids(&notes, "`within` clips by a distance from it")?),
            None => None,
        };
        let rows = (rows::columns(is_split, &settled), if is_split { "piece" } else { "stretch" }, false);
        Join::of_settled(settled, rows, notes, |settled| Self {
            is_split,
            settled,
            solids,
            total_length: Mutex::default(),
        })
    }

    async fn clipped(&self, lines: &Lines<'_>, request: &RowRequest<'_>) -> Result<Vec<Stretch>> {
        let Settled { inputs, options, measure, by, .. } = &self.settled;
        let (b, within, is_by_feature) = (&inputs[1], measure.within.unwrap_or(0.0), *by == By::Feature);
        let [starting, walking] = request.progress.split(0.25);
        // A line has at most one more stretch inside than outside.
        let spare = if options.outside { lines.all.len() } else { 0 };
        let limit = request.limit;
        let check_count = &|stretches: usize| limit.check(stretches.saturating_sub(spare));
        if self.settled.mesh.is_some() {
            let (surface, solids) = (Surface::new(b), self.solids.as_deref());
            let filling = &|object| solids.map_or(Filling::Nothing, |solids| solids.of_objects[object as usize].1);
            let key_of = &|object| if is_by_feature { object } else { 0 };
            let (objects, joined) = (surface.objects(), solids.map(|solids| surface.parts(solids)));
            let (rims, parts) = (Targets::Faces(&surface), joined.as_ref().map_or(&objects[..], |parts| &parts.0));
            let clip = Clip { lines, rims, on_earth: None, parts, filling, solids, key_of, within, check_count };
            let has_closed = solids.is_some_and(|solids| solids.has_closed);
            let asked = Vec::from_iter(0..if has_closed { lines.all.len() as u32 } else { 0 });
            let starts = clip.starts_by_passes(&asked, request.engine, &starting).await?;
            return clip.stretches(&starts, request.engine, &walking).await;
        }
        let (edges, layout) = (Edges::new(b), &b.geometry().layout);
        let is_filled = self.settled.fills() && b.stored.contents().areas;
        let mut on_earth = None;
        if measure.on_earth.is_some() && within > 0.0 {
            on_earth = Some([
                in_degrees(inputs[0].name(), &lines.segments, measure)?,
                in_degrees(b.name(), &edges.segments, measure)?,
            ]);
        }
        let filling = &|part| if is_filled && layout.is_polygon(part) { Filling::EvenOdd } else { Filling::Nothing };
        let key_of = &|part| if is_by_feature { layout.features.holding(part) } else { 0 };
        let (rims, on_earth, parts) = (Targets::Edges(&edges.segments), on_earth.as_ref(), &edges.parts);
        let clip = Clip { lines, rims, on_earth, parts, filling, solids: None, key_of, within, check_count };
        let starts = if is_filled {
            clip.starts_in_polygons(&parts_of(b), request.engine, &starting).await?
        } else {
            Vec::new()
        };
        clip.stretches(&starts, request.engine, &walking).await
    }

    /// B's edges, and its points if those cut the lines that are near them.
    fn edges_and_points(&self, b: &Input<'_>) -> [Segments<'static>; 2] {
        let mut lists = [0, 0].map(|room| Segments::with_room(self.settled.dimensions, room));
        let (Edges { segments, parts }, mut first) = (Edges::new(b), 0);
        for count in parts.chunk_by(u32::eq).map(|part| part.len() as u32) {
            let ends = (first..first + count).map(|edge| segments.ends(edge));
            let is_stop = self.settled.options.within.is_some() && ends.clone().all(|[start, end]| start == end);
            ends.for_each(|[start, end]| lists[usize::from(is_stop)].push([&start, &end], None));
            first += count;
        }
        lists
    }

    async fn network(&self, lines: &Lines<'_>, request: &RowRequest<'_>) -> Result<Network> {
        let Settled { inputs, measure, crs, .. } = &self.settled;
        let ([finding, cutting], names) = (request.progress.split(0.25), sides(inputs).map(Input::name));
        let search = StopSearch { engine: request.engine, progress: &finding, lines, names, measure };
        let of_b = inputs.get(1).map(|b| self.edges_and_points(b));
        let stops = match &of_b {
            Some([_, points]) if points.len() > 0 => {
                let (stops, far) = search.at_points(points).await?;
                if far > 0 {
                    request.notes.note(format_args!(
                        "{}: {} with no line that near, cutting nothing",
                        names[1],
                        counted(far, "point")
                    ));
                }
                stops
            }
            None if measure.within.is_some_and(|within| within > 0.0) => search.at_loose_ends().await?,
            _ => Stops::default(),
        };
        let (edges, headroom) = (of_b.as_ref().map(|[edges, _]| edges), HEADROOM / crs.height_unit());
        let network = Split { lines, edges, stops: &stops, headroom, limit: request.limit }
            .network(request.engine, &cutting)
            .await?;
        if network.bridges > 0 {
            let places = counted(network.bridges, "place");
            request.notes.note(format_args!(
                "{}: at {places} one line passes over another, with a node of its own; `xy=true` joins them",
                names[0]
            ));
        }
        Ok(network)
    }

    async fn search(&self, request: RowRequest<'_>) -> Result<u64> {
        let Settled { inputs, options, measure, .. } = &self.settled;
        let lines =
            request.progress.timed(|stages| &mut stages.results, || Lines::new(&inputs[0], options.xy, measure));
        if lines.points > 0 {
            request.notes.note(format_args!(
                "{}: left out {}, or lines of no length",
                inputs[0].name(),
                counted(lines.points, "point")
            ));
        }
        let network = if self.is_split {
            self.network(&lines, &request).await?
        } else {
            let inside = self.clipped(&lines, &request).await?;
            Network::of_stretches(if options.outside { sweep::complement(&lines.all, &inside) } else { inside })
        };
        self.emit(&lines, &network, &request)
    }
}

impl RowSource for Cutting<'_> {
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        Box::pin(self.search(request))
    }

    fn inputs(&self) -> String {
        let Settled { inputs, measure, .. } = &self.settled;
        let sizes = listed((0..inputs.len()).map(|side| self.settled.size(side, false)));
        let unit = measure.unit.as_ref().map_or(String::new(), |unit| format!(" in {unit}"));
        format!("{sizes}, with a total length of {}{unit},", (*locked(&self.total_length) * measure.scale) as f32)
    }

    fn scene(&self) -> Result<Scene> {
        Ok(Scene { are_lines: true, ..self.settled.scene(&|side| side == 1 && !self.is_split) })
    }
}
