//! `near`, `nearest` and `cross`.

use super::faces::Faces;
use super::feature_rows::FeatureRows;
use super::join::{Join, RowRequest, RowSource, sides};
use super::notes::Notes;
use super::options::Conventions;
use super::scene::Scene;
use super::segment_rows::{self, SegmentJoin};
use super::segments::Segments;
use super::settle::{Command, Settled, settle};
use super::{By, Input, Options};
use crate::engine::Boxed;
use crate::features::layer::Exclusions;
use crate::geometry::{Intersection, NearestPoints};
use crate::io::{self, Cells, Columns};
use crate::query::{Cross, KNearest};
use crate::store::Origin;
use crate::{Segment, Set};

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

/// Each pair of segments or features that meets in x and y, or that meets a mesh in space.
/// Without `b`, each pair in `a` once; for a mesh, those are the triangles that meet other than at the corners and edges that they share.
pub fn cross<'a>(a: impl Into<Input<'a>>, b: Option<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
    Question::Cross.of_layers(a.into(), b, options)
}

impl Question {
    /// The join of one layer or two.
    pub fn of_layers<'a>(self, a: Input<'a>, b: Option<Input<'a>>, options: &'a Options) -> io::Result<Join<'a>> {
        self.join([a].into_iter().chain(b).collect(), options).map_err(io::Error::new)
    }

    fn join<'a>(self, inputs: Vec<Input<'a>>, options: &'a Options) -> anyhow::Result<Join<'a>> {
        let command = match self {
            Self::Near => Command::Near,
            Self::Nearest => Command::Nearest,
            Self::Cross => Command::Cross,
        };
        let notes = Notes::default();
        let settled = settle(command, inputs, options, &notes)?;
        if options.signed && settled.by == By::Feature && settled.mesh.is_none() {
            let (points, layout) = (&settled.inputs[0], &settled.inputs[0].geometry().layout);
            if let Some(feature) = (0..points.geometry().len() as u32).find(|&own| layout.vertices(own).len() > 1) {
                anyhow::bail!("{}: feature {feature} has several points, which have no one sign", points.name());
            }
        }
        let noun = if settled.by == By::Point { "place" } else { "pair" };
        let is_by_segment = settled.by == By::Segment;
        if settled.mesh.is_some() {
            let (columns, solids) = (Faces::columns(self, &settled), Faces::solids(&settled, &notes)?);
            let search = |settled| Faces { question: self, settled, solids };
            return Join::of_settled(settled, (columns, noun, is_by_segment), notes, search);
        }
        let columns = Lines::columns(self, &settled);
        Join::of_settled(settled, (columns, noun, is_by_segment), notes, |settled| Lines { question: self, settled })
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

impl Settled<'_> {
    /// Whether rows say how far along their features they are.
    pub(super) fn has_along(&self) -> bool {
        let has_points = |input: &Input<'_>| input.stored.contents().points || input.geometry().points_last > 0;
        let is_usual_in_python = self.options.conventions == Conventions::Python && self.options.by == By::Usual;
        let has_tree = is_usual_in_python && self.inputs.iter().any(|input| input.origin() == Origin::Skeletons);
        self.by != By::Segment || has_tree || self.inputs.iter().any(has_points)
    }

    /// What is left out when a layer is joined with itself by segment.
    pub(super) fn exclusions(&self, side: usize) -> Option<Exclusions<'_>> {
        let input = &self.inputs[side];
        if self.by != By::Segment {
            return input.exclusions.filter(|_| input.geometry().dimensions == input.as_drawn().geometry.dimensions);
        }
        let geometry = &input.as_drawn().geometry;
        if !self.is_self || !geometry.is_rows_of(2) || input.origin() == Origin::Table {
            return None;
        }
        let groups = geometry.owners.as_deref().filter(|_| self.options.between);
        // Only the objects of a mesh share joints with each other.
        let groups_hold_joints = groups.is_some() && input.origin() != Origin::Mesh;
        let vertex_ids = geometry.vertex_ids.as_deref().filter(|_| !self.options.adjacent && !groups_hold_joints);
        let vertex_ids = vertex_ids.map(|ids| ids.as_chunks().0);
        Some(Exclusions { ends: &geometry.coordinates, groups, vertex_ids, skip_shared_ends: false })
    }
}

/// A join of points, lines or polygons.
struct Lines<'a> {
    question: Question,
    settled: Settled<'a>,
}

impl Lines<'_> {
    fn columns(question: Question, settled: &Settled<'_>) -> Columns {
        if let Some(lookup) = &settled.options.lookup {
            let positions =
                Columns::default().integers(if lookup.predicate.is_some() { "a,b,undecided" } else { "a,b" });
            return positions.numbers(if lookup.with_distances { "distance" } else { "" });
        }
        let mut columns = question.columns();
        for (name, input) in ["a_id", "b_id"].into_iter().zip(sides(&settled.inputs)).filter(|_| settled.has_names()) {
            columns = columns.texts(name, input.stored.labels().width());
        }
        let columns = columns.numbers(if settled.has_radii() { segment_rows::RADII } else { "" });
        let columns = columns.integers(if settled.by == By::Segment { "" } else { "a_segment,b_segment" });
        settled.on_map(columns.numbers(if settled.has_along() { "a_along,b_along" } else { "" }))
    }

    /// Whether a join of bare segments gives all that is wanted.
    fn is_plain(&self) -> bool {
        let Settled { inputs, options, measure, .. } = &self.settled;
        let are_bare = inputs.iter().all(|input| input.geometry().is_rows_of(2));
        are_bare && !self.settled.has_along() && !options.ties && measure.on_earth.is_none()
    }

    async fn by_segment<const N: usize>(&self, request: RowRequest<'_>) -> crate::Result<u64>
    where
        Segment<f64, N>: segment_rows::Joinable<Scalar = f64>,
    {
        let Settled { inputs, options, measure, .. } = &self.settled;
        let Exclusions { groups, vertex_ids, .. } = self.settled.exclusions(0).unwrap_or_default();
        let segments = Vec::from_iter(inputs.iter().map(|input| Segments::of_input(input, groups.is_some())));
        let sets = segments.iter().map(|own| Set::<Segment<f64, N>> { groups, vertex_ids, ..own.set() }).collect();
        let names = self.settled.has_names().then(|| sides(inputs).map(|input| &input.stored));
        SegmentJoin { question: self.question, within: measure.within, k: options.k, sets, names }.run(request).await
    }

    async fn in_plan(&self, request: RowRequest<'_>) -> crate::Result<u64> {
        let (rows, engine) = (FeatureRows::<2>::new(&self.settled), request.engine);
        match self.question {
            Question::Near => rows.answer(request, rows.placed(rows.near(engine))).await,
            Question::Nearest if self.settled.options.signed => rows.signed(request).await,
            Question::Nearest => rows.answer(request, rows.placed(rows.nearest(engine))).await,
            Question::Cross if self.settled.by == By::Point => rows.places(request).await,
            Question::Cross => {
                let predicate = self.settled.options.lookup.as_ref().and_then(|lookup| lookup.predicate);
                rows.answer(request, rows.placed(rows.join(engine, Cross::new()).satisfying(predicate))).await
            }
        }
    }

    async fn in_space(&self, request: RowRequest<'_>) -> crate::Result<u64> {
        let (rows, engine) = (FeatureRows::<3>::new(&self.settled), request.engine);
        match self.question {
            Question::Nearest => rows.answer(request, rows.nearest(engine)).await,
            _ => rows.answer(request, rows.near(engine)).await,
        }
    }
}

impl RowSource for Lines<'_> {
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        match (self.is_plain(), self.settled.dimensions) {
            (true, 2) => Box::pin(self.by_segment::<2>(request)),
            (true, _) => Box::pin(self.by_segment::<3>(request)),
            (false, 2) => Box::pin(self.in_plan(request)),
            (false, _) => Box::pin(self.in_space(request)),
        }
    }

    fn inputs(&self) -> String {
        self.settled.sizes()
    }

    fn scene(&self) -> crate::Result<Scene> {
        Ok(self.settled.scene(&|_| self.settled.by == By::Feature))
    }
}
