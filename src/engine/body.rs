//! A second mesh for a moving one to collide with, indexed once.

use super::Set;
use super::mesh_parts::Parts;
use super::pace::Pace;
use crate::MovingMesh;
use crate::error::Result;
use crate::geometry::{Indexable, Moving, Real};
use crate::kept::Kept;

/// A mesh that others collide [against](super::Collisions::against). The first search on each back end indexes it, and
/// later ones reuse that. So beside a body that stands still, a step costs only what is near the moving mesh.
///
/// ```
/// use skewline::{Body, Engine, MovingMesh, Touching, query::Collide};
///
/// let corners = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];
/// let floor = Body::new(MovingMesh::new(&corners, &corners).triangles(&[[0, 1, 2]]))?;
/// let drop = MovingMesh::new(&[[1.0, 1.0, 1.0]], &[[1.0, 1.0, -3.0]]);
/// let hits = Engine::new().collide(Collide::new(), drop).against(&floor).collect().run()?;
/// // The body's vertices are numbered after the mesh's.
/// assert_eq!(hits[0].parts, Touching::VertexFace(0, [1, 2, 3]));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Debug)]
pub struct Body<T> {
    pub(super) vertices: IndexedParts<T, 1>,
    pub(super) edges: IndexedParts<T, 2>,
    pub(super) faces: IndexedParts<T, 3>,
    pub(super) pace: Pace,
}

/// Some parts with their index.
#[derive(Debug)]
pub(super) struct IndexedParts<T, const CORNERS: usize> {
    pub parts: Parts<T, CORNERS>,
    kept: Kept,
}

impl<T: Real, const CORNERS: usize> IndexedParts<T, CORNERS>
where
    Moving<T, CORNERS>: Indexable<Scalar = T>,
{
    fn new(mesh: &MovingMesh<'_, T>, corners: Vec<[u32; CORNERS]>) -> Result<Self> {
        Ok(Self { parts: Parts::of(mesh, corners)?, kept: Kept::default() })
    }

    /// Its vertex numbers mean nothing to another mesh.
    pub fn set(&self) -> Set<'_, Moving<T, CORNERS>> {
        Set { kept: Some(&self.kept), corner_ids: None, ..self.parts.set() }
    }
}

impl<T: Real> Body<T> {
    /// Checks and copies a mesh. For one that stands still, give the same vertices as its start and its end.
    /// If it has [groups](MovingMesh::groups), so must a mesh that collides against it, and they are numbered alike.
    pub fn new(mesh: MovingMesh<'_, T>) -> Result<Self> {
        mesh.check()?;
        let edges = mesh.edges();
        Ok(Self {
            pace: Pace::of(&mesh, &edges),
            vertices: IndexedParts::new(&mesh, mesh.vertices(true))?,
            edges: IndexedParts::new(&mesh, edges)?,
            faces: IndexedParts::new(&mesh, mesh.triangles.to_vec())?,
        })
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.vertices.parts.corners.len()
    }

    /// Where a vertex is at the start and at the end.
    #[cfg(feature = "io")]
    pub(crate) fn path(&self, vertex: u32) -> [[T; 3]; 2] {
        let moving = self.vertices.set().items.get(vertex as usize);
        [moving.start[0], moving.end[0]]
    }

    #[cfg(feature = "io")]
    pub(crate) fn edges(&self) -> &[[u32; 2]] {
        &self.edges.parts.corners
    }
}
