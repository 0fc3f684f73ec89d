//! The contacts of a moving mesh, within itself and against bodies. Each is a join of edges, or of vertices and faces.

use super::Hits;
use super::forms::{Search, Take, forms};
use super::mesh_parts::Parts;
use super::pace::Pace;
use super::{Body, Boxed, DEFAULT_HIT_LIMIT, Engine, Job, Progress, Set, scattered};
use crate::MovingMesh;
use crate::catalog::JoinQuery;
use crate::error::{Error, Result, require_at_most};
use crate::geometry::{Collision, Hit, Indexable, Real};
use crate::query::Collide;

/// The earliest contact is first sought in a sample of one part in this many.
/// Any contact there bounds the time, and so shrinks the boxes of the whole search.
const SAMPLE_STRIDE: usize = 8;
/// A mesh with fewer edges is searched whole at once.
const LEAST_TO_SAMPLE: usize = 1 << 12;
/// How much later than expected a pair may stop short, and still be found without a second search.
const GUESS_SLACK: f64 = 1.03;

/// The two parts of a mesh that touch, by their vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
pub enum Touching {
    /// Two edges, each as it first appears in the triangles or the lines.
    Edges([u32; 2], [u32; 2]),
    /// A vertex and a triangle.
    VertexFace(u32, [u32; 3]),
}

/// One contact within a [`MovingMesh`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "T: serde::Serialize", deserialize = "T: serde::Deserialize<'de>"))
)]
#[non_exhaustive]
pub struct MeshHit<T: Real> {
    /// What touches.
    pub parts: Touching,
    /// When and where.
    pub result: Collision<T>,
}

/// A search for contacts that still needs a form: all of them, a stream of them, their number, whether there
/// is any, or the earliest. Every back end gives the same.
#[derive(Debug)]
#[must_use = "choose a form, such as `earliest`"]
pub struct Collisions<'a, T> {
    engine: &'a Engine,
    query: Collide,
    mesh: MovingMesh<'a, T>,
    bodies: Vec<&'a Body<T>>,
    is_only_between: bool,
    limit: u64,
}

impl Engine {
    /// Finds the edges, and the vertices and faces, that touch during a step. Pairs that share a vertex are left out.
    ///
    /// ```
    /// use skewline::{Engine, MovingMesh, Touching, query::Collide};
    ///
    /// let start = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [1.0, 1.0, 1.0_f64]];
    /// let end = [start[0], start[1], start[2], [1.0, 1.0, -3.0]];
    /// let mesh = MovingMesh::new(&start, &end).triangles(&[[0, 1, 2]]);
    /// let first = Engine::new().collide(Collide::new(), mesh).earliest().run()?.expect("the vertex falls through");
    /// assert_eq!(first.parts, Touching::VertexFace(3, [0, 1, 2]));
    /// assert!(0.249_999_999 < first.result.time && first.result.time <= 0.25);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn collide<'a, T: Real>(&'a self, query: Collide, mesh: MovingMesh<'a, T>) -> Collisions<'a, T> {
        Collisions { engine: self, query, mesh, bodies: Vec::new(), is_only_between: false, limit: DEFAULT_HIT_LIMIT }
    }
}

/// The parts of the mesh, and what they can touch.
struct Colliders<'e, T: Real> {
    search: &'e Collisions<'e, T>,
    edges: Parts<T, 2>,
    vertices: Parts<T, 1>,
    faces: Parts<T, 3>,
}

/// The join of one kind of part with another.
struct PartJoin<'j, T: Real> {
    search: Box<dyn Fn(Collide) -> Hits<'j, Collision<T>> + Send + Sync + 'j>,
    /// The parts at two positions.
    parts: Box<dyn Fn(usize, usize) -> Touching + Send + Sync + 'j>,
    /// Of the second side, unless that is the mesh itself.
    body: Option<&'j Pace>,
}

impl<T: Real> PartJoin<'_, T> {
    fn hit(&self, &Hit { a, b, result, .. }: &Hit<Collision<T>>) -> MeshHit<T> {
        MeshHit { parts: (self.parts)(a as usize, b as usize), result }
    }
}

impl<T: Real> Colliders<'_, T> {
    fn joined<'j, A: Indexable<Scalar = T>, B: Indexable<Scalar = T>>(
        &'j self,
        (a, b): (Set<'j, A>, Set<'j, B>),
        (is_self, body): (bool, Option<&'j Pace>),
        parts: impl Fn(usize, usize) -> Touching + Send + Sync + 'j,
    ) -> PartJoin<'j, T>
    where
        Collide: JoinQuery<A, B, Output = Collision<T>>,
    {
        let a =
            Set { groups: a.groups.filter(|_| b.groups.is_some()), corner_ids: b.corner_ids.and(a.corner_ids), ..a };
        let search = move |query| self.search.engine.join_sets(query, (a, b), is_self).into_search();
        PartJoin { search: Box::new(search), parts: Box::new(parts), body }
    }

    /// In the order that their contacts are listed in.
    fn joins(&self) -> Vec<PartJoin<'_, T>> {
        let (Self { search, edges, vertices, faces }, mut joins) = (self, Vec::new());
        if !search.is_only_between {
            let of_edges = |a: usize, b: usize| Touching::Edges(edges.corners[a], edges.corners[b]);
            let of_faces = |a: usize, b: usize| Touching::VertexFace(vertices.corners[a][0], faces.corners[b]);
            joins.push(self.joined((edges.set(), edges.set()), (true, None), of_edges));
            joins.push(self.joined((vertices.set(), faces.set()), (false, None), of_faces));
        }
        let mut first = search.mesh.frames()[0].len() as u32;
        for body in &search.bodies {
            let (own_edges, own_faces) = (&body.edges.parts.corners, &body.faces.parts.corners);
            let of_edges =
                move |a: usize, b: usize| Touching::Edges(edges.corners[a], own_edges[b].map(|id| first + id));
            let of_faces = move |a: usize, b: usize| {
                Touching::VertexFace(vertices.corners[a][0], own_faces[b].map(|id| first + id))
            };
            let of_vertices = move |a: usize, b: usize| Touching::VertexFace(first + b as u32, faces.corners[a]);
            joins.push(self.joined((edges.set(), body.edges.set()), (false, Some(&body.pace)), of_edges));
            joins.push(self.joined((vertices.set(), body.faces.set()), (false, Some(&body.pace)), of_faces));
            joins.push(self.joined((faces.set(), body.vertices.set()), (false, Some(&body.pace)), of_vertices));
            first += body.vertex_count() as u32;
        }
        joins
    }

    /// Lowers the query's horizon to the time of the contact that it returns, unless it stops short.
    /// The later joins are the smaller, so they go first. With `by`, it may overlook the pairs that stop short after that time.
    async fn earliest(
        &self,
        query: &mut Collide,
        by: Option<(f64, Pace)>,
        progress: &Progress<'_>,
    ) -> Result<Option<MeshHit<T>>> {
        let (joins, mut earliest, mut best) = (self.joins(), None, 1.0);
        for (done, join) in joins.iter().rev().enumerate() {
            let sweep = |((time, own), share): ((f64, Pace), f64)| own.sweep(join.body.unwrap_or(&own), share, time);
            query.sweep = by.zip(query.kept_share).and_then(sweep);
            let found = (join.search)(*query).lowest(&progress.step(done, joins.len())).await?;
            if let Some((time, hit)) = found.filter(|&(time, _)| time <= best) {
                (best, earliest) = (time, Some(join.hit(&hit)));
                query.horizon = query.kept_share.map_or(time, |_| query.horizon);
            }
        }
        Ok(earliest)
    }
}

fn sampled<T: Copy>(all: &[T], stride: usize) -> Vec<T> {
    scattered(all.len(), stride).map(|at| all[at]).collect()
}

impl<'a, T: Real> Collisions<'a, T> {
    forms!('a, MeshHit<T>);

    pub(crate) fn into_search(self) -> Self {
        self
    }

    /// Also finds its contacts with a body. It can be given several times.
    ///
    /// In the hits, the body's vertices are numbered after the mesh's, and after those of earlier bodies.
    pub fn against(mut self, body: &'a Body<T>) -> Self {
        self.bodies.push(body);
        self
    }

    /// Leaves out the mesh's contacts with itself, and so finds only those with its bodies.
    pub fn only_between(self) -> Self {
        Self { is_only_between: true, ..self }
    }

    /// The earliest contact, whose time is the longest safe step. Of equals, it is the first that `collect` lists.
    pub fn earliest(self) -> Job<'a, Option<MeshHit<T>>> {
        Job::new(move |progress| async move {
            let (edges, mut query) = (self.checked_edges(&progress)?, self.query);
            let [sampling, rest] = progress.split(1.0 / SAMPLE_STRIDE as f64);
            let mut in_full = query;
            in_full.kept_share = None;
            let sample =
                (edges.len() >= LEAST_TO_SAMPLE).then(|| self.sides(&edges, SAMPLE_STRIDE, &progress)).transpose()?;
            if let Some(sample) = &sample {
                sample.earliest(&mut in_full, None, &sampling).await?;
            }
            let whole = self.sides(&edges, 1, &progress)?;
            let Some(share) = query.kept_share else { return whole.earliest(&mut in_full, None, &rest).await };
            let [guessing, rest] = rest.split(if in_full.horizon < 1.0 { 0.5 } else { 0.0 });
            if let Some(sample) = sample.filter(|_| in_full.horizon < 1.0) {
                // A pair that closes evenly stops at this time. Whatever is found by then is the earliest.
                let (guess, pace) = (GUESS_SLACK * (1.0 - share) * in_full.horizon, Pace::of(&self.mesh, &edges));
                let [sampling, guessing] = guessing.split(1.0 / SAMPLE_STRIDE as f64);
                let sampled = sample.earliest(&mut query, Some((guess, pace)), &sampling).await?;
                let time = sampled.map_or(guess, |hit| guess.min(hit.result.time.widen() * (1.0 + 4.0 * T::ULP)));
                let found = whole.earliest(&mut query, Some((time, pace)), &guessing).await?;
                if found.is_some_and(|found| found.result.time.widen() <= time) {
                    return progress.tick(1, 1).map(|()| found);
                }
            }
            whole.earliest(&mut query, None, &rest).await
        })
    }

    fn checked_edges(&self, progress: &Progress<'_>) -> Result<Vec<[u32; 2]>> {
        let vertices = self.mesh.frames()[0].len() + self.bodies.iter().map(|body| body.vertex_count()).sum::<usize>();
        require_at_most("a mesh with its bodies", vertices as u64, u32::MAX.into())?;
        progress.timed(|stages| &mut stages.results, || self.mesh.check().map(|()| self.mesh.edges()))
    }

    fn sides(&self, edges: &[[u32; 2]], stride: usize, progress: &Progress<'_>) -> Result<Colliders<'_, T>> {
        let (mesh, has_faces) = (self.mesh, !self.mesh.triangles.is_empty() || !self.bodies.is_empty());
        let gather = || {
            Ok(Colliders {
                search: self,
                edges: Parts::of(&mesh, sampled(edges, stride))?,
                vertices: Parts::of(&mesh, sampled(&mesh.vertices(has_faces), stride))?,
                faces: Parts::of(&mesh, sampled(mesh.triangles, stride))?,
            })
        };
        progress.timed(|stages| &mut stages.results, gather)
    }
}

impl<T: Real> Search for Collisions<'_, T> {
    type Hit = MeshHit<T>;

    fn stream<'s>(&'s self, take: &'s mut Take<'_, MeshHit<T>>, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(async move {
            let sides = self.sides(&self.checked_edges(progress)?, 1, progress)?;
            let (joins, mut count) = (sides.joins(), 0);
            for (done, join) in joins.iter().enumerate() {
                let pass_on = &mut |hits: &[_]| take(&Vec::from_iter(hits.iter().map(|hit| join.hit(hit))));
                count += (join.search)(self.query).stream(pass_on, &progress.step(done, joins.len())).await?;
            }
            Ok(count)
        })
    }

    fn tally<'s>(&'s self, stops_at_first: bool, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(async move {
            let sides = self.sides(&self.checked_edges(progress)?, 1, progress)?;
            let (joins, mut count) = (sides.joins(), 0);
            for (done, join) in joins.iter().rev().enumerate() {
                if count == 0 || !stops_at_first {
                    count += (join.search)(self.query).tally(stops_at_first, &progress.step(done, joins.len())).await?;
                }
            }
            progress.tick(1, 1).map(|()| count)
        })
    }

    /// A list of each join spares the test of a pair whose result is computed anyway.
    fn list<'s>(&'s self, limit: u64, progress: &'s Progress<'_>) -> Boxed<'s, Vec<MeshHit<T>>> {
        Box::pin(async move {
            let sides = self.sides(&self.checked_edges(progress)?, 1, progress)?;
            let (joins, mut all) = (sides.joins(), Vec::new());
            for (done, join) in joins.iter().enumerate() {
                let (room, step) = (limit - all.len() as u64, progress.step(done, joins.len()));
                match (join.search)(self.query).list(room, &step).await {
                    Err(Error::TooManyHits { .. }) => {
                        return Err(Error::TooManyHits { count: self.tally(false, progress).await?, limit });
                    }
                    hits => all.extend(hits?.iter().map(|hit| join.hit(hit))),
                }
            }
            Ok(all)
        })
    }
}
