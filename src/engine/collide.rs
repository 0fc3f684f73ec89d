//! The contacts within a moving mesh: a join of its edges, and one of its vertices and faces.

use super::mesh::{MovingMesh, Parts};
use super::{DEFAULT_HIT_LIMIT, Engine, Job, Join, Progress};
use crate::error::{Error, Result};
use crate::geometry::{Collision, Hit, MovingEdge, MovingFace, MovingVertex, Real};
use crate::query::Collide;
use std::ops::ControlFlow;

/// The earliest contact is first sought in a sample of one part in this many.
/// Any contact there bounds the time, and so shrinks the boxes of the whole search.
const SAMPLE_STRIDE: usize = 8;
/// A mesh with fewer edges is searched whole at once.
const LEAST_TO_SAMPLE: usize = 1 << 12;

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
        Collisions { engine: self, query, mesh, limit: DEFAULT_HIT_LIMIT }
    }
}

/// The items of both joins.
struct Sides<'e, T> {
    engine: &'e Engine,
    edges: Parts<T, 2>,
    vertices: Parts<T, 1>,
    faces: Parts<T, 3>,
}

impl<T: Real> Sides<'_, T> {
    fn edge_join(&self, query: Collide) -> Join<'_, Collide, MovingEdge<T>> {
        self.engine.self_join(query, self.edges.set())
    }

    fn face_join(&self, query: Collide) -> Join<'_, Collide, MovingVertex<T>, MovingFace<T>> {
        self.engine.join_mixed(query, self.vertices.set(), self.faces.set())
    }

    fn edge_hit(&self, Hit { a, b, result }: Hit<Collision<T>>) -> MeshHit<T> {
        MeshHit { parts: Touching::Edges(self.edges.corners[a as usize], self.edges.corners[b as usize]), result }
    }

    fn face_hit(&self, Hit { a, b, result }: Hit<Collision<T>>) -> MeshHit<T> {
        MeshHit {
            parts: Touching::VertexFace(self.vertices.corners[a as usize][0], self.faces.corners[b as usize]),
            result,
        }
    }

    async fn count(&self, query: Collide, progress: &Progress<'_>) -> Result<u64> {
        let edges = self.edge_join(query).count().within(&progress.step(0, 2)).await?;
        Ok(edges + self.face_join(query).count().within(&progress.step(1, 2)).await?)
    }

    async fn collect(&self, query: Collide, limit: u64, progress: &Progress<'_>) -> Result<Vec<MeshHit<T>>> {
        let edges = self.edge_join(query).limit(limit).collect().within(&progress.step(0, 2)).await?;
        let faces = self.face_join(query).limit(limit - edges.len() as u64).collect();
        let faces = faces.within(&progress.step(1, 2)).await?;
        Ok(edges
            .into_iter()
            .map(|hit| self.edge_hit(hit))
            .chain(faces.into_iter().map(|hit| self.face_hit(hit)))
            .collect())
    }

    /// Lowers the query's horizon to the time of the contact that it returns.
    async fn earliest(&self, query: &mut Collide, progress: &Progress<'_>) -> Result<Option<MeshHit<T>>> {
        let mut earliest = None;
        if let Some((time, hit)) = self.face_join(*query).lowest(&progress.step(0, 2)).await? {
            (query.horizon, earliest) = (time, Some(self.face_hit(hit)));
        }
        if let Some((time, hit)) = self.edge_join(*query).lowest(&progress.step(1, 2)).await? {
            (query.horizon, earliest) = (time, Some(self.edge_hit(hit)));
        }
        Ok(earliest)
    }
}

/// About one in `stride`, picked by a hash so that the rows of a regular grid cannot line up with it.
fn sampled<T: Copy>(all: &[T], stride: usize) -> Vec<T> {
    const GOLDEN: usize = 2_654_435_761;
    all.chunks(stride).zip(0_usize..).map(|(run, at)| run[(at.wrapping_mul(GOLDEN) >> 16) % run.len()]).collect()
}

impl<'a, T: Real> Collisions<'a, T> {
    /// The most contacts that [`collect`](Self::collect) takes. The default is [`DEFAULT_HIT_LIMIT`].
    pub fn limit(self, limit: u64) -> Self {
        Self { limit, ..self }
    }

    /// Every contact: those of edges and then those of vertices, each in the order of the mesh.
    /// If there are more than the limit, [`Error::TooManyHits`] with their number.
    pub fn collect(self) -> Job<'a, Vec<MeshHit<T>>> {
        Job::new(move |progress| async move {
            let sides = self.sides(&self.checked_edges(&progress)?, 1, &progress)?;
            match sides.collect(self.query, self.limit, &progress).await {
                Err(Error::TooManyHits { .. }) => {
                    Err(Error::TooManyHits { count: sides.count(self.query, &progress).await?, limit: self.limit })
                }
                outcome => outcome,
            }
        })
    }

    /// How many contacts there are, without storing them.
    pub fn count(self) -> Job<'a, u64> {
        Job::new(move |progress| async move {
            self.sides(&self.checked_edges(&progress)?, 1, &progress)?.count(self.query, &progress).await
        })
    }

    /// Passes the contacts to `take` in the order of [`collect`](Self::collect), some thousands at a time, with no limit
    /// on their number. Gives that number, or [`Error::Cancelled`] if `take` breaks.
    pub fn for_each(self, mut take: impl FnMut(&[MeshHit<T>]) -> ControlFlow<()> + Send + 'a) -> Job<'a, u64> {
        Job::new(move |progress| async move {
            let sides = self.sides(&self.checked_edges(&progress)?, 1, &progress)?;
            let [of_edges, of_faces] = progress.halves();
            let edges = sides
                .edge_join(self.query)
                .for_each(|hits| take(&Vec::from_iter(hits.iter().map(|&hit| sides.edge_hit(hit)))));
            let edges = edges.within(&of_edges).await?;
            let faces = sides
                .face_join(self.query)
                .for_each(|hits| take(&Vec::from_iter(hits.iter().map(|&hit| sides.face_hit(hit)))));
            Ok(edges + faces.within(&of_faces).await?)
        })
    }

    /// Whether anything touches. It stops soon after the first contact.
    pub fn any(self) -> Job<'a, bool> {
        Job::new(move |progress| async move {
            let sides = self.sides(&self.checked_edges(&progress)?, 1, &progress)?;
            let [of_faces, of_edges] = progress.halves();
            Ok(sides.face_join(self.query).any().within(&of_faces).await?
                || sides.edge_join(self.query).any().within(&of_edges).await?)
        })
    }

    /// The earliest contact, whose time is the longest safe step. Of equals, it is the first that `collect` lists.
    pub fn earliest(self) -> Job<'a, Option<MeshHit<T>>> {
        Job::new(move |progress| async move {
            let (edges, mut query) = (self.checked_edges(&progress)?, self.query);
            let [sampling, rest] = progress.split(1.0 / SAMPLE_STRIDE as f64);
            if edges.len() >= LEAST_TO_SAMPLE {
                let sample = self.sides(&edges, SAMPLE_STRIDE, &progress)?;
                sample.earliest(&mut query, &sampling).await?;
            }
            self.sides(&edges, 1, &progress)?.earliest(&mut query, &rest).await
        })
    }

    fn checked_edges(&self, progress: &Progress<'_>) -> Result<Vec<[u32; 2]>> {
        progress.timed(|stages| &mut stages.results, || self.mesh.check().map(|()| self.mesh.edges()))
    }

    fn sides(&self, edges: &[[u32; 2]], stride: usize, progress: &Progress<'_>) -> Result<Sides<'a, T>> {
        let Self { engine, mesh, .. } = *self;
        let gather = || {
            Ok(Sides {
                engine,
                edges: mesh.parts(sampled(edges, stride))?,
                vertices: mesh.parts(sampled(&mesh.vertices(), stride))?,
                faces: mesh.parts(sampled(mesh.triangles, stride))?,
            })
        };
        progress.timed(|stages| &mut stages.results, gather)
    }
}
