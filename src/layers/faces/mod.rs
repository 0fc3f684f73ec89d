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
use super::surface::{NORMAL, Surface};
use super::{By, Input, segment_rows};
use crate::catalog::JoinQuery;
use crate::engine::forms::Search as _;
use crate::engine::solids::Solids;
use crate::engine::{Boxed, Hits, Pair};
use crate::error::Result;
use crate::geometry::{FaceIntersection, FacePoints, Indexable, Record, TriangleIntersection, TrianglePoints};
use crate::io::{Cells, Columns};
use crate::query::{Cross, KNearest, Near};
use crate::{Engine, Hit, Segment3, Set, Triangle, parallel};
use rows::{FaceCells, FaceRows, Found};
use std::sync::Arc;

pub(super) struct Faces<'a> {
    pub question: Question,
    pub settled: Settled<'a>,
    /// Those of the mesh, if the join takes it to have an inside.
    pub solids: Option<Arc<Solids>>,
}

impl<'a> Settled<'a> {
    /// Whether only A is a mesh.
    fn is_turned(&self) -> bool {
        self.mesh == Some(0)
    }

    /// Of two meshes, A comes first.
    fn other_and_mesh(&self) -> [&Input<'a>; 2] {
        let [a, b] = sides(&self.inputs);
        if self.is_turned() { [b, a] } else { [a, b] }
    }
}

impl Faces<'_> {
    pub fn solids(settled: &Settled<'_>, notes: &Notes) -> anyhow::Result<Option<Arc<Solids>>> {
        let surface = Surface::new(settled.other_and_mesh()[1]);
        if settled.options.signed {
            return surface.required_solids(notes, "without `signed=true` its distances have no sign").map(Some);
        }
        Ok((settled.by == By::Feature && settled.fills()).then(|| surface.solids(notes)))
    }

    pub fn columns(question: Question, settled: &Settled<'_>) -> Columns {
        let (positions, is_by_segment) = (Columns::default().integers("a,b"), settled.by == By::Segment);
        let mut columns = match (question, settled.are_meshes) {
            (Question::Cross, false) => FaceIntersection::columns(positions),
            (Question::Cross, true) => TriangleIntersection::columns(positions),
            (_, false) => FacePoints::columns(positions),
            (_, true) => TrianglePoints::columns(positions),
        };
        for (name, input) in ["a_id", "b_id"].into_iter().zip(&settled.inputs).filter(|_| settled.has_names()) {
            columns = columns
                .texts(name, if is_by_segment { input.stored.labels() } else { &input.stored.about.labels }.width());
        }
        columns = columns.numbers(if settled.has_radii() { segment_rows::RADII } else { "" });
        if !is_by_segment {
            let along = if settled.is_turned() { "b_along" } else { "a_along" };
            columns = columns.integers("a_segment,b_segment").numbers(if settled.are_meshes { "" } else { along });
        }
        settled.on_map(columns.numbers(if settled.is_turned() { "" } else { NORMAL }))
    }

    async fn search(&self, request: RowRequest<'_>) -> Result<u64> {
        let Settled { options, ref measure, by, is_self, are_meshes, .. } = self.settled;
        let ([other, mesh], engine) = (self.settled.other_and_mesh(), request.engine);
        let segments = match are_meshes {
            true => Segments::with_room(3, 0),
            false => Segments::of_rows(other.geometry(), other.is_thick),
        };
        let (surface, other_surface) = (Surface::new(mesh), are_meshes.then(|| Surface::new(other)));
        // An object is joined with other objects.
        let wants_others = by == By::Feature && (are_meshes || self.question == Question::Nearest);
        let has_groups = is_self && (options.between || wants_others);
        let (mut features, mut objects) = Default::default();
        if has_groups || by != By::Segment {
            let owners =
                || Arc::new((0..segments.len() as u32).map(|segment| other.geometry().owner(segment)).collect());
            (features, objects) = (other_surface.as_ref().map_or_else(owners, Surface::objects), surface.objects());
        }
        let mut join = FaceJoin {
            faces: self,
            other,
            segments: &segments,
            other_surface: other_surface.as_ref(),
            surface: &surface,
            features,
            objects,
            has_groups,
            ranks_groups: false,
            is_inside: Vec::new(),
        };
        let near = Near::within(measure.within.unwrap_or(0.0));
        match (self.question, &other_surface) {
            (Question::Nearest, _) => {
                let [signing, walking] = request.progress.split(if options.signed { 0.25 } else { 0.0 });
                if options.signed && request.wants_rows() {
                    join.is_inside = join.points_inside(engine, &signing).await?;
                }
                let query = KNearest { ties: options.ties, ..k_nearest(options.k, measure.within) };
                join.nearest(query, &request.with_progress(walking)).await
            }
            (Question::Near, None) => join.answer(join.hits(engine, near), &request).await,
            (Question::Near, Some(own)) => join.answer(join.face_hits(engine, near, own), &request).await,
            (Question::Cross, None) if by == By::Point => {
                let hits = join.hits(engine, Cross::new()).list(u64::MAX, &request.progress).await?;
                let places = request.progress.timed(|stages| &mut stages.results, || join.distinct_places(hits));
                join.emit(places.iter().map(Found::Pair).collect(), &request)
            }
            (Question::Cross, None) => join.answer(join.hits(engine, Cross::new()), &request).await,
            (Question::Cross, Some(own)) => join.answer(join.face_hits(engine, Cross::new(), own), &request).await,
        }
    }
}

/// What one run of the join works on. Its hits have an item of the other input as `a`, and a triangle of the mesh as `b`.
struct FaceJoin<'s> {
    faces: &'s Faces<'s>,
    other: &'s Input<'s>,
    /// The other input's points or segments, or else its triangles.
    segments: &'s Segments<'s>,
    other_surface: Option<&'s Surface<'s>>,
    surface: &'s Surface<'s>,
    /// The feature of each of the other's items and the object of each face, unless nothing needs them.
    features: Arc<Vec<u32>>,
    objects: Arc<Vec<u32>>,
    /// Whether the pairs within one object are left out.
    has_groups: bool,
    /// Whether a search for the nearest takes only one item of each of B's features.
    ranks_groups: bool,
    /// Of each point, if distances have a sign.
    is_inside: Vec<bool>,
}

impl FaceJoin<'_> {
    fn skips_joints(&self) -> bool {
        self.faces.settled.is_self && !self.faces.settled.options.adjacent && !self.has_groups
    }

    fn mesh_set(&self) -> Set<'_, Triangle<f64>> {
        self.surface.set((self.has_groups || self.ranks_groups).then_some(&self.objects))
    }

    /// The items of one of A's features share their reach.
    fn owners_of_rows(&self) -> Option<&[u32]> {
        let owners = if self.faces.settled.is_turned() { &self.objects } else { &self.features };
        (self.faces.question == Question::Nearest && self.faces.settled.by == By::Feature).then_some(owners)
    }

    fn hits_of<'h, Q: JoinQuery<A, Triangle<f64>> + 'h, A: Indexable<Scalar = f64>>(
        &'h self,
        engine: &'h Engine,
        query: Q,
    ) -> Hits<'h, Q::Output> {
        let vertex_ids = self.other.geometry().vertex_ids.as_deref().filter(|_| self.skips_joints());
        let groups = self.has_groups.then_some(&self.features[..]);
        let a = Set::<A> { groups, vertex_ids: vertex_ids.map(|ids| ids.as_chunks().0), ..self.segments.set() };
        engine.join_mixed(query, a, self.mesh_set()).ranking(self.ranks_groups, self.owners_of_rows()).into_search()
    }

    /// Of points or segments.
    fn hits<'h, Q, R: Record>(&'h self, engine: &'h Engine, query: Q) -> Hits<'h, R>
    where
        Q: JoinQuery<[f64; 3], Triangle<f64>, Output = R> + JoinQuery<Segment3<f64>, Triangle<f64>, Output = R> + 'h,
    {
        match self.segments.are_points {
            true => self.hits_of::<Q, [f64; 3]>(engine, query),
            false => self.hits_of::<Q, Segment3<f64>>(engine, query),
        }
    }

    /// Of two meshes, or of one with itself.
    fn face_hits<'h, Q: JoinQuery<Triangle<f64>> + 'h>(
        &'h self,
        engine: &'h Engine,
        query: Q,
        own: &'h Surface<'_>,
    ) -> Hits<'h, Q::Output> {
        let join = match self.faces.settled.is_self {
            true => engine.self_join(query, Set { skip_shared_ends: self.skips_joints(), ..self.mesh_set() }),
            false => engine.join(query, own.set(None), self.mesh_set()),
        };
        join.ranking(self.ranks_groups, self.owners_of_rows()).into_search()
    }

    /// Each triangle's nearest points or segments, which stand in as triangles with no area.
    async fn nearest_to_faces(&self, query: KNearest, request: &RowRequest<'_>) -> Result<Vec<Hit<FacePoints<f64>>>> {
        let described = self.hits(request.engine, query);
        described.problem.checked_terms()?;
        let flat = |at: usize| self.segments.ends(at as u32);
        let flat = parallel::collect(self.segments.len(), |at| Triangle::new([0, 1, 1].map(|end| flat(at)[end])));
        let b = Set { groups: self.ranks_groups.then_some(&self.features[..]), ..Set::new(&flat) };
        let join =
            request.engine.join(query, self.surface.set(None), b).ranking(self.ranks_groups, self.owners_of_rows());
        let pairs = join.into_search().pairs().listed(u64::MAX, &request.progress).await?;
        Ok(described.problem.described(&Vec::from_iter(pairs.into_iter().map(|pair| Pair::new(pair.b(), pair.a())))))
    }

    /// A feature's nearest features are among the nearest of its items.
    async fn nearest(&mut self, wanted: KNearest, request: &RowRequest<'_>) -> Result<u64> {
        wanted.check()?;
        let (settled, engine, mut query) = (&self.faces.settled, request.engine, wanted);
        if settled.by == By::Feature {
            let (first, of_b) = (
                KNearest { k: 1, ties: false, ..wanted },
                if settled.is_turned() { &self.features } else { &self.objects },
            );
            self.ranks_groups = wanted != first && of_b.iter().any(|&group| group != of_b[0]);
            query = if self.ranks_groups { wanted } else { first };
        }
        match self.other_surface {
            Some(own) => self.rank(self.face_hits(engine, query, own), wanted, request).await,
            None if !settled.is_turned() => self.rank(self.hits(engine, query), wanted, request).await,
            None => {
                let hits = self.nearest_to_faces(query, request).await?;
                match settled.by {
                    By::Feature => self.emit_nearest(&hits, wanted, request).await,
                    _ => self.emit(hits.iter().map(Found::Pair).collect(), request),
                }
            }
        }
    }

    async fn rank<R: FaceCells + Record>(
        &self,
        hits: Hits<'_, R>,
        wanted: KNearest,
        request: &RowRequest<'_>,
    ) -> Result<u64> {
        if self.faces.settled.by != By::Feature {
            return self.answer(hits, request).await;
        }
        let [walking, filling] = request.progress.split(0.75);
        self.emit_nearest(&hits.list(u64::MAX, &walking).await?, wanted, &request.with_progress(filling)).await
    }

    async fn answer<R: FaceCells + Record>(&self, hits: Hits<'_, R>, request: &RowRequest<'_>) -> Result<u64> {
        if self.faces.settled.by == By::Feature {
            return self.emit_within(hits, request).await;
        } else if self.faces.settled.is_turned() && request.wants_rows() {
            return self.emit(hits.list(u64::MAX, &request.progress).await?.iter().map(Found::Pair).collect(), request);
        }
        let rows = FaceRows::new(self);
        request.answer(&hits, &|hit, row| rows.fill(Found::Pair(hit), row)).await
    }

    /// `found` is in the order of the other input's items, unless it holds the nearest.
    fn emit<R: FaceCells>(&self, mut found: Vec<Found<'_, R>>, request: &RowRequest<'_>) -> Result<u64> {
        let rows = FaceRows::new(self);
        if self.faces.settled.is_turned() && self.faces.question != Question::Nearest {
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
