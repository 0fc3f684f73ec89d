//! The edges of a mesh, and whether it is closed.

use crate::Set;
use crate::error::{Result, Side, check_each};
use crate::geometry::{Items, Mesh, Real, Segment, Segment3, Triangle};
use crate::moving_mesh::distinct_edges;
use crate::parallel::{self, GRAIN};

/// The edges of a [`Mesh`]. As a side of a join with that mesh, each is tried against the faces that share no vertex with it.
///
/// ```
/// use skewline::{Engine, Mesh, query::Cross};
///
/// let vertices = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [1.0, 1.0, -1.0], [1.0, 1.0, 1.0]];
/// let mesh = Mesh::new(&vertices, &[[0, 1, 2], [3, 4, 0]]);
/// let edges = mesh.edges()?;
/// let hits = Engine::new().join_mixed(Cross::new(), &edges, mesh).collect().run()?;
/// assert_eq!((hits.len(), edges.vertices[hits[0].a as usize], hits[0].b), (1, [3, 4], 0));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MeshEdges<T> {
    /// The two vertices of each edge, as it first appears in the faces.
    pub vertices: Vec<[u32; 2]>,
    /// Where each is.
    pub segments: Vec<Segment3<T>>,
}

impl<'a, T: Real> From<&'a MeshEdges<T>> for Set<'a, Segment3<T>> {
    fn from(edges: &'a MeshEdges<T>) -> Self {
        Set::new(&edges.segments).vertex_ids(&edges.vertices)
    }
}

impl<T: Real> Mesh<'_, T> {
    #[doc(hidden)]
    pub fn check_faces(&self) -> Result<()> {
        check_each(Side::B, self.faces.len(), |face| self.face_fault(face))
    }

    /// Each edge once.
    pub fn edges(&self) -> Result<MeshEdges<T>> {
        self.check_faces()?;
        let vertices = distinct_edges(self.faces, &[]);
        let segments = vertices.iter().map(|ends| Segment::from(ends.map(|end| self.vertices[end as usize]))).collect();
        Ok(MeshEdges { vertices, segments })
    }

    /// How many edges are in an odd number of faces, with equal positions taken as one vertex. A closed mesh has none.
    pub fn open_edges(&self) -> Result<usize> {
        self.check_faces().map(|()| open_edges(Items::<Triangle<T>>::Faces(*self)))
    }
}

pub fn open_edges<T: Real>(triangles: Items<'_, Triangle<T>>) -> usize {
    // Adding zero turns -0 into 0.
    let corners = |triangle: Triangle<T>| triangle.corners.map(|corner| corner.map(|x| (x.widen() + 0.0).to_bits()));
    let mix = |hash: u64, word: u64| {
        let product = u128::from(hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
        (product >> 64) as u64 ^ product as u64
    };
    // The hashes of edges that come in twos cancel. An open mesh passes for closed once in 2⁶⁴ tries.
    let hashed = |sum: u64, triangle: Triangle<T>| {
        let [p, q, r] = corners(triangle).map(|corner| corner.into_iter().fold(1, mix));
        [[p, q], [q, r], [r, p]]
            .into_iter()
            .filter(|[p, q]| p != q)
            .fold(sum, |sum, [p, q]| sum ^ mix(mix(1, p.min(q)), p.max(q)))
    };
    let sums = parallel::map(parallel::blocks(triangles.len(), GRAIN), |faces| triangles.iter(faces).fold(0, hashed));
    if sums.into_iter().fold(0, |all, sum| all ^ sum) == 0 {
        return 0;
    }
    let mut odd = std::collections::HashSet::new();
    for [p, q, r] in triangles.iter(0..triangles.len()).map(corners) {
        for edge in [[p, q], [q, r], [r, p]].into_iter().filter(|[p, q]| p != q).map(|[p, q]| [p.min(q), p.max(q)]) {
            if !odd.remove(&edge) {
                odd.insert(edge);
            }
        }
    }
    odd.len()
}
