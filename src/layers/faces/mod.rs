//! `near`, `nearest` and `cross` against the triangles of a mesh.

mod objects;
mod places;
mod rows;

use super::join::{RowRequest, RowSource, sides};
use super::lines::{Question, k_nearest};
use super::notes::Notes;
use super::scene::Scene;
use super::segments::Segments;
use super::settle::Settled;
use super::surface::Surface;
use super::{By, Input, segment_rows};
use crate::catalog::JoinQuery;
use crate::engine::forms::Search as _;
use crate::engine::{Boxed, Hits};
use crate::error::Result;
use crate::geometry::{FaceIntersection, FacePoints, Indexable, Record};
use crate::io::messages::counted;
use crate::io::{Cells, Columns};
use crate::query::{Cross, KNearest, Near};
use crate::{Engine, Segment3, Set, Triangle};
use rows::{FaceCells, FaceRows, Found};
use std::sync::Arc;

pub(super) struct Faces<'a> {
    pub question: Question,
    pub settled: Settled<'a>,
    /// Whether each object has an inside. It is empty if the join takes none to have one.
    pub solids: Vec<bool>,
}

impl<'a> Settled<'a> {
    /// Whether the mesh is A.
    fn is_turned(&self) -> bool {
        self.mesh == Some(0)
    }

    fn lines_and_mesh(&self) -> [&Input<'a>; 2] {
        let [a, b] = sides(&self.inputs);
        if self.is_turned() { [b, a] } else { [a, b] }
    }
}

impl Faces<'_> {
    pub fn solids(question: Question, settled: &Settled<'_>, notes: &Notes) -> anyhow::Result<Vec<bool>> {
        if settled.by != By::Feature || !settled.fills() {
            return Ok(Vec::new());
        }
        let [lines, mesh] = settled.lines_and_mesh();
        let surface = Surface::new(mesh);
        let solids = surface.solids(notes)?;
        let asks_what_is_inside =
            question == Question::Cross && settled.options.by == By::Usual && lines.geometry().is_rows_of(1);
        anyhow::ensure!(
            !asks_what_is_inside || !solids.contains(&false),
            "{}: it has {}, so it has no inside; `outlines=true` finds the points on its faces",
            mesh.name(),
            counted(surface.open_edges()?.iter().sum::<usize>(), "open edge")
        );
        Ok(solids)
    }

    pub fn columns(question: Question, settled: &Settled<'_>) -> Columns {
        let (positions, is_by_segment) = (Columns::default().integers("a,b"), settled.by == By::Segment);
        let mut columns = match question {
            Question::Cross => FaceIntersection::columns(positions),
            _ => FacePoints::columns(positions),
        };
        for (name, input) in ["a_id", "b_id"].into_iter().zip(&settled.inputs).filter(|_| settled.has_names()) {
            columns = columns
                .texts(name, if is_by_segment { input.stored.labels() } else { &input.stored.about.labels }.width());
        }
        columns = columns.numbers(if settled.has_radii() { segment_rows::RADII } else { "" });
        if !is_by_segment {
            columns = columns.integers("a_segment,b_segment").numbers(if settled.is_turned() {
                "b_along"
            } else {
                "a_along"
            });
        }
        settled.on_map(columns)
    }

    async fn search(&self, request: RowRequest<'_>) -> Result<u64> {
        let Settled { options, measure, by, is_self, .. } = &self.settled;
        let [lines, mesh] = self.settled.lines_and_mesh();
        let geometry = lines.geometry();
        let (segments, surface) = (Segments::of_rows(geometry, lines.is_thick), Surface::new(mesh));
        // An object's nearest are other objects.
        let wants_others = self.question == Question::Nearest && *by == By::Feature;
        let has_groups = *is_self && (options.between || wants_others);
        let (mut features, mut objects) = Default::default();
        if has_groups || *by != By::Segment {
            features = (0..segments.len() as u32).map(|segment| geometry.owner(segment)).collect();
            objects = surface.objects();
        }
        let join =
            FaceJoin { faces: self, lines, segments: &segments, surface: &surface, features, objects, has_groups };
        let near = Near::within(measure.within.unwrap_or(0.0));
        let nearest = KNearest { ties: options.ties, ..k_nearest(options.k, measure.within) };
        match (self.question, by) {
            (Question::Near, By::Segment) => join.emit_pairs(join.hits(request.engine, near, false), &request).await,
            (Question::Nearest, By::Segment) => {
                join.emit_pairs(join.hits(request.engine, nearest, false), &request).await
            }
            (Question::Cross, By::Segment) => {
                join.emit_pairs(join.hits(request.engine, Cross::new(), false), &request).await
            }
            (Question::Cross, By::Point) => {
                let hits = join.hits(request.engine, Cross::new(), false).list(u64::MAX, &request.progress).await?;
                let places = request.progress.timed(|stages| &mut stages.results, || join.distinct_places(hits));
                join.emit(places.iter().map(Found::Pair).collect(), &request)
            }
            (Question::Near, _) => join.emit_within(join.hits(request.engine, near, false), &request).await,
            (Question::Cross, _) => join.emit_within(join.hits(request.engine, Cross::new(), false), &request).await,
            (Question::Nearest, _) => join.emit_nearest(nearest, &request).await,
        }
    }
}

/// What one run of the join works on. Its hits have a segment or a point as `a`, and a triangle as `b`.
struct FaceJoin<'s> {
    faces: &'s Faces<'s>,
    lines: &'s Input<'s>,
    segments: &'s Segments<'s>,
    surface: &'s Surface<'s>,
    /// The feature of each segment and the object of each face, unless nothing needs them.
    features: Vec<u32>,
    objects: Arc<Vec<u32>>,
    /// Whether the pairs within one object are left out.
    has_groups: bool,
}

impl FaceJoin<'_> {
    fn sets<A: Indexable<Scalar = f64>>(&self, ranks_objects: bool) -> (Set<'_, A>, Set<'_, Triangle<f64>>) {
        let Settled { options, is_self, .. } = self.faces.settled;
        let skips_joints = is_self && !options.adjacent && !self.has_groups;
        let vertex_ids =
            self.lines.geometry().vertex_ids.as_deref().filter(|_| skips_joints).map(|ids| ids.as_chunks().0);
        let a = Set { groups: self.has_groups.then_some(&self.features), vertex_ids, ..self.segments.set() };
        (a, self.surface.set((self.has_groups || ranks_objects).then_some(&self.objects)))
    }

    /// With `ranks_objects`, a search for the nearest takes only one face of each object.
    fn hits<'h, Q, R: Record>(&'h self, engine: &'h Engine, query: Q, ranks_objects: bool) -> Hits<'h, R>
    where
        Q: JoinQuery<[f64; 3], Triangle<f64>, Output = R> + JoinQuery<Segment3<f64>, Triangle<f64>, Output = R> + 'h,
    {
        if self.segments.are_points {
            let (a, b) = self.sets::<[f64; 3]>(ranks_objects);
            return engine.join_mixed(query, a, b).ranking_groups(ranks_objects).into_search();
        }
        let (a, b) = self.sets::<Segment3<f64>>(ranks_objects);
        engine.join_mixed(query, a, b).ranking_groups(ranks_objects).into_search()
    }

    async fn emit_pairs<R: FaceCells + Record>(&self, hits: Hits<'_, R>, request: &RowRequest<'_>) -> Result<u64> {
        if self.faces.settled.is_turned() && request.wants_rows() {
            return self.emit(hits.list(u64::MAX, &request.progress).await?.iter().map(Found::Pair).collect(), request);
        }
        let rows = FaceRows::new(self);
        request.answer(&hits, &|hit, row| rows.fill(Found::Pair(hit), row)).await
    }

    /// `found` is in the order of the segments.
    fn emit<R: FaceCells>(&self, mut found: Vec<Found<'_, R>>, request: &RowRequest<'_>) -> Result<u64> {
        let rows = FaceRows::new(self);
        if self.faces.settled.is_turned() {
            found.sort_by_key(|found| rows.positions(found));
        }
        request.emit_all(&found, |&found, row| rows.fill(found, row))
    }
}

impl RowSource for Faces<'_> {
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        Box::pin(self.search(request))
    }

    fn inputs(&self) -> String {
        self.settled.sizes()
    }

    fn scene(&self) -> Result<Scene> {
        Ok(self.settled.scene(&|_| false))
    }
}
