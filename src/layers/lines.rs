//! `near`, `nearest` and `cross`.

use super::faces::Faces;
use super::feature_rows::FeatureRows;
use super::input::Shapes;
use super::join::{Join, Run, Search, listed, sides};
use super::keep::Kept;
use super::measure::{self, Measure};
use super::notes::Notes;
use super::scene::{Scene, Strokes};
use super::{By, Input, Length, Options, segment_rows, systems};
use crate::engine::Boxed;
use crate::geometry::{Indexable, Intersection, NearestPoints};
use crate::io::messages::{counted, usage};
use crate::io::{self, Cells, Columns, Crs, Layer};
use crate::query::{Cross, KNearest};
use crate::{Segment, Set};
use anyhow::{Result, bail, ensure};

/// One of the three joins of lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the function of its name")]
pub enum Question {
    Near,
    Nearest,
    Cross,
}

/// Each pair of segments or features that is at most [`within`](Options::within) apart. Without `b`, each pair in `a` once.
pub fn near<'a>(a: impl Into<Input<'a>>, b: Option<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
    Question::Near.of_layers(a.into(), b, options)
}

/// The [`k`](Options::k) nearest in `b` of each segment or feature of `a`. Without `b`, the nearest others in `a`.
pub fn nearest<'a>(a: impl Into<Input<'a>>, b: Option<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
    Question::Nearest.of_layers(a.into(), b, options)
}

/// Each pair of segments or features that meets in x and y, or with [`faces`](Options::faces) in space.
/// Without `b`, each pair in `a` once.
pub fn cross<'a>(a: impl Into<Input<'a>>, b: Option<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
    Question::Cross.of_layers(a.into(), b, options)
}

impl Question {
    /// The join of one layer or two.
    pub fn of_layers<'a>(self, a: Input<'a>, b: Option<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
        let (notes, noun) = (Notes::default(), if options.by == By::Point { "place" } else { "pair" });
        let layers = Layers::new(self, [a].into_iter().chain(b).collect(), options, &notes).map_err(io::Error::new)?;
        let kept = |layers: &Layers<'_>, columns: &Columns| {
            Kept::new(&layers.inputs, &options.keep, columns, options.by == By::Segment).map_err(io::Error::new)
        };
        let files = Input::files_of(&layers.inputs);
        if options.faces {
            let faces = Faces::new(self, layers, &notes).map_err(io::Error::new)?;
            let columns = faces.columns();
            let kept = kept(&faces.layers, &columns)?;
            return Ok(Join::new(faces, columns, noun, notes).read_from([&files]).keeping(kept));
        }
        let columns = layers.columns(self);
        let kept = kept(&layers, &columns)?;
        Ok(Join::new(Lines { question: self, layers }, columns, noun, notes).read_from([&files]).keeping(kept))
    }

    /// The columns that every join of this kind starts with.
    pub(super) fn columns(self) -> Columns {
        let positions = Columns::default().integers("a,b");
        if self == Self::Cross {
            Intersection::<f64>::columns(positions)
        } else {
            NearestPoints::<f64, 3>::columns(positions)
        }
    }
}

pub(super) fn k_nearest(k: u32, within: Option<f64>) -> KNearest {
    within.map_or(KNearest::new(k), |within| KNearest::new(k).within(within))
}

/// One layer or two, in one system and one number of dimensions, and what a distance means among them.
pub(super) struct Layers<'a> {
    pub inputs: Vec<Input<'a>>,
    pub options: &'a Options,
    pub measure: Measure,
    /// The system that the rows are in.
    pub crs: Crs,
}

impl<'a> Layers<'a> {
    fn new(question: Question, mut inputs: Vec<Input<'a>>, options: &'a Options, notes: &Notes) -> Result<Self> {
        let is_cross = question == Question::Cross;
        ensure!(options.by != By::Point || is_cross, usage("`by=point` applies only to cross"));
        let has_radii = options.radii || inputs.iter().any(|input| input.is_thick && input.has_radii());
        ensure!(question != Question::Near || options.within.is_some() || has_radii, usage("near needs `within`"));
        let within = match question {
            Question::Near => Some(options.within.unwrap_or_default()),
            Question::Nearest => options.within,
            Question::Cross => Some(Length::default()),
        };
        if options.faces {
            super::surface::select(&mut inputs, options, options.radii, notes)?;
            return Self::flat(inputs, options, within.filter(|_| !is_cross), !is_cross, notes);
        }
        for input in &mut inputs {
            select(input, options, options.radii, notes)?;
        }
        systems::align(&mut inputs, options, is_cross.then_some(2), notes)?;
        let measure = if is_cross && !options.wants_metres() {
            measure::warn_of_long_edges(&inputs, notes);
            Measure::flat(None)
        } else {
            measure::measure(&mut inputs, options, within, notes)?
        };
        ensure!(
            !has_radii || (measure.on_earth.is_none() && measure.projection.is_none()),
            usage("`radii=true` does not apply to longitude and latitude, or to distances on the ellipsoid")
        );
        if options.by == By::Feature && !options.outlines && options.lookup.is_none() {
            inputs.iter().try_for_each(|input| note_polygons(input, notes))?;
        }
        let crs = Crs { is_lonlat: Some(systems::is_lonlat(&inputs)), ..systems::of_results(&inputs) };
        Ok(Self { inputs, options, measure, crs })
    }

    /// For triangles and rays, which are never measured on the ellipsoid.
    pub fn flat(
        mut inputs: Vec<Input<'a>>,
        options: &'a Options,
        within: Option<Length>,
        has_lengths: bool,
        notes: &Notes,
    ) -> Result<Self> {
        systems::align(&mut inputs, options, options.faces.then_some(3), notes)?;
        let has_unit = options.wants_metres() || within.is_some_and(|length| length.has_unit);
        let measure = if has_unit || options.output_unit.is_some() || (has_lengths && !systems::is_lonlat(&inputs)) {
            measure::measure(&mut inputs, options, within, notes)?
        } else {
            Measure::flat(within.map(|length| length.value))
        };
        if measure.on_earth.is_some() || measure.projection.is_some() {
            // The notes speak of a measure that will not be used.
            notes.take();
            bail!(
                "{}: faces and rays need coordinates that are flat and true to scale; project it first, or take its numbers as metres with `coordinates=planar`",
                inputs[0].name
            );
        }
        let crs = Crs { is_lonlat: Some(systems::is_lonlat(&inputs)), ..systems::of_results(&inputs) };
        if has_lengths && crs.is_lonlat == Some(true) {
            notes.note("longitude and latitude are taken as flat coordinates, so lengths are not metres");
        }
        Ok(Self { inputs, options, measure, crs })
    }

    pub fn dimensions(&self) -> usize {
        self.inputs[0].dimensions()
    }

    pub fn has_names(&self) -> bool {
        self.inputs.iter().any(|input| input.has_names)
    }

    pub fn has_radii(&self) -> bool {
        self.inputs.iter().any(Input::has_radii)
    }

    /// Whether rows say how far along their features they are.
    pub fn has_along(&self) -> bool {
        self.options.by != By::Segment
            || self.inputs.iter().filter_map(Input::file).any(|layer| layer.point_count() > 0)
    }

    /// Whether a join of bare segments gives all that is wanted.
    fn is_plain(&self) -> bool {
        !self.has_along() && !self.options.ties && self.measure.is_plain()
    }

    /// A distance for each feature of A, in the unit that is measured in.
    fn limits(&self) -> Option<Vec<f64>> {
        let limits = self.options.lookup.as_ref()?.within_each.as_ref()?;
        Some(limits.iter().map(|limit| limit / self.measure.scale).collect())
    }

    /// A group for each segment, if the pairs within a feature are left out.
    pub fn groups(&self) -> Option<Vec<u32>> {
        let is_wanted = self.options.between && self.options.by == By::Segment && self.inputs.len() == 1;
        self.inputs[0].file().filter(|_| is_wanted).map(Layer::owners)
    }

    /// A layer's segments, with what is left out when it is joined with itself.
    pub fn set<'s, const N: usize>(
        &self,
        layer: &'s Layer,
        groups: Option<&'s [u32]>,
    ) -> io::Result<Set<'s, Segment<f64, N>>>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        // Only the objects of a mesh share joints with each other.
        let groups_hold_joints = groups.is_some() && (layer.is_map() || layer.format() == io::Format::Swc);
        let skips_joints = self.inputs.len() == 1 && !self.options.adjacent && !groups_hold_joints;
        Ok(Set { groups, ..layer.set(skips_joints)? })
    }

    fn columns(&self, question: Question) -> Columns {
        if let Some(lookup) = &self.options.lookup {
            let positions =
                Columns::default().integers(if lookup.predicate.is_some() { "a,b,undecided" } else { "a,b" });
            return positions.numbers(if lookup.with_distances { "distance" } else { "" });
        }
        let is_by_segment = self.options.by == By::Segment;
        let mut columns = question.columns();
        if self.has_names() {
            for (name, input) in ["a_id", "b_id"].into_iter().zip(sides(&self.inputs)) {
                columns = columns.texts(name, input.name_width(is_by_segment));
            }
        }
        let columns = columns.numbers(if self.has_radii() { segment_rows::RADII } else { "" });
        let columns = columns.integers(if is_by_segment { "" } else { "a_segment,b_segment" });
        let columns = columns.numbers(if self.has_along() { "a_along,b_along" } else { "" });
        Columns { has_z: self.dimensions() == 3, crs: self.crs.clone(), ..columns }
    }

    /// It also says what lengths are in.
    pub fn sizes(&self) -> String {
        self.with_unit(self.inputs.iter().map(|input| self.size(input)))
    }

    pub fn size(&self, input: &Input<'_>) -> String {
        match input.file().filter(|_| self.options.by == By::Segment) {
            Some(layer) => {
                counted(layer.len(), if layer.point_count() == layer.len().max(1) { "point" } else { "segment" })
            }
            None => counted(input.feature_count(), "feature"),
        }
    }

    pub fn with_unit(&self, sizes: impl Iterator<Item = String>) -> String {
        listed(sizes) + &self.measure.unit.as_ref().map_or(String::new(), |unit| format!(", with lengths in {unit},"))
    }

    pub fn scene(&self) -> crate::Result<Scene> {
        let is_filled = self.options.by == By::Feature && !self.options.outlines && self.dimensions() == 2;
        let strokes = |input: &Input<'_>| {
            Ok(Strokes::of_layer(&*input.segments().map_err(|error| io::Error::new(error).in_job())?, is_filled))
        };
        let mut layers = self.inputs.iter().map(strokes).collect::<crate::Result<Vec<_>>>()?;
        if let Some((mesh, input)) = layers.last_mut().zip(self.inputs.last()).filter(|_| self.options.faces) {
            mesh.faces = Some(input.face_count());
        }
        Ok(Scene {
            layers,
            is_lonlat: self.crs.is_lonlat == Some(true),
            metres_a_unit: self.inputs.iter().find_map(|input| {
                measure::metres_a_unit(&input.crs, input.format(), self.options, self.options.within)
            }),
            asked_unit: self.options.asked_unit(),
            ..Scene::default()
        })
    }
}

/// Leaves of an input what the options ask for: its points, its radii, and segments if rows stand for those.
pub(super) fn select(input: &mut Input<'_>, options: &Options, wants_radii: bool, notes: &Notes) -> Result<()> {
    input.check()?;
    if options.by == By::Segment || input.faces.is_some() {
        input.segments_mut()?;
    }
    let (name, is_thick) = (input.name.clone(), input.is_thick);
    let Some(layer) = input.file() else { return Ok(()) };
    ensure!(
        !wants_radii || is_thick || layer.radii().is_some(),
        "{name}: `radii=true` needs an SWC file or a table with a radius column, read with its radii"
    );
    let drops_radii = layer.radii().is_some() && !wants_radii && !is_thick;
    let is_mixed = layer.is_map() && (1..layer.len()).contains(&layer.point_count());
    if is_mixed && options.by != By::Feature && !options.points {
        notes.note(format_args!("{name}: its points are left out; `points=true` or `by=feature` takes them"));
        input.segments_mut()?.to_mut().drop_points();
    }
    if drops_radii {
        input.segments_mut()?.to_mut().radii = None;
    }
    Ok(())
}

/// Says where a polygon's inside is not what one might expect.
pub(super) fn note_polygons(input: &Input<'_>, notes: &Notes) -> Result<()> {
    let invalid = match &input.shapes {
        Shapes::File(layer) if layer.polygons().next().is_none() => return Ok(()),
        Shapes::File(layer) if layer.dimensions() == 2 => layer.by_feature::<2>()?.features().invalid_polygons(),
        Shapes::Flat(features) if features.has_polygons() => features.invalid_polygons(),
        Shapes::Flat(_) => return Ok(()),
        Shapes::Solid(features) if !features.has_polygons() => return Ok(()),
        _ => {
            notes.note(format_args!(
                "{}: in 3D its polygons are only outlines; `xy=true` ignores z and fills them",
                input.name
            ));
            return Ok(());
        }
    };
    // A value that is out of range is reported by the join, which knows its side.
    if let invalid @ [first, ..] = &invalid.unwrap_or_default()[..] {
        notes.note(format_args!(
            "{}: {} with a self-crossing or unclosed polygon, filled by the even-odd rule; the first is feature {first}",
            input.name,
            counted(invalid.len(), "feature")
        ));
    }
    Ok(())
}

struct Lines<'a> {
    question: Question,
    layers: Layers<'a>,
}

impl Lines<'_> {
    async fn by_segment<const N: usize>(&self, run: Run<'_>) -> crate::Result<u64>
    where
        Segment<f64, N>: segment_rows::Joinable<Scalar = f64>,
    {
        let (layers, groups) = (&self.layers, self.layers.groups());
        let files = Vec::from_iter(layers.inputs.iter().filter_map(Input::file));
        let sets = files
            .iter()
            .map(|layer| layers.set::<N>(layer, groups.as_deref()))
            .collect::<io::Result<Vec<_>>>()
            .map_err(io::Error::in_job)?;
        let names = layers.has_names().then(|| sides(&files).map(|layer| *layer));
        let (question, within, k) = (self.question, layers.measure.within, layers.options.k);
        segment_rows::Segments { question, within, k, sets, names }.run(run).await
    }

    async fn flat_features(&self, run: Run<'_>) -> crate::Result<u64> {
        let (layers, groups) = (&self.layers, self.layers.groups());
        let redrawn = FeatureRows::<2>::redrawn(layers, groups.as_deref())?;
        let rows = FeatureRows::<2>::new(layers, groups.as_deref(), &redrawn)?;
        let (engine, limits) = (run.engine, layers.limits());
        match self.question {
            Question::Near => rows.answer(run, rows.placed(rows.near(engine, limits.as_deref()))).await,
            Question::Nearest => rows.answer(run, rows.placed(rows.nearest(engine))).await,
            Question::Cross if layers.options.by == By::Point => rows.places(run).await,
            Question::Cross => {
                let predicate = layers.options.lookup.as_ref().and_then(|lookup| lookup.predicate);
                rows.answer(run, rows.placed(rows.join(engine, Cross::new()).satisfying(predicate))).await
            }
        }
    }

    async fn solid_features(&self, run: Run<'_>) -> crate::Result<u64> {
        let (layers, groups) = (&self.layers, self.layers.groups());
        let rows = FeatureRows::<3>::new(layers, groups.as_deref(), &[])?;
        let (engine, limits) = (run.engine, layers.limits());
        match self.question {
            Question::Nearest => rows.answer(run, rows.nearest(engine)).await,
            _ => rows.answer(run, rows.near(engine, limits.as_deref())).await,
        }
    }
}

impl Search for Lines<'_> {
    fn run<'r>(&'r self, run: Run<'r>) -> Boxed<'r, u64> {
        match (self.layers.is_plain(), self.layers.dimensions()) {
            (true, 2) => Box::pin(self.by_segment::<2>(run)),
            (true, _) => Box::pin(self.by_segment::<3>(run)),
            (false, 2) => Box::pin(self.flat_features(run)),
            (false, _) => Box::pin(self.solid_features(run)),
        }
    }

    fn inputs(&self) -> String {
        self.layers.sizes()
    }

    fn output_factor(&self) -> f64 {
        self.layers.measure.output_factor
    }

    fn scene(&self) -> crate::Result<Scene> {
        self.layers.scene()
    }
}
