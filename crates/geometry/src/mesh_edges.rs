//! The edges of a mesh, and whether it is closed.

use crate::Set;
use crate::error::{Result, Side, check_each};
use crate::geometry::{Items, Mesh, Real, Segment, Segment3, Triangle};
use crate::moving_mesh::distinct_edges;
use crate::parallel::{self, GRAIN};
use std::ops::Range;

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
        self.check_faces().map(|()| open_edges(Items::<Triangle<T>>::Faces(*self), 0..self.faces.len()).len())
    }
}

/// A hash of each edge that has a length, by the positions of its ends, and whether it runs from the lower to the higher.
#[inline(always)]
fn hashed_edges<T: Real>(triangle: Triangle<T>) -> impl Iterator<Item = (u64, bool)> {
    let mix = |hash: u64, word: u64| {
        let product = u128::from(hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
        (product >> 64) as u64 ^ product as u64
    };
    // Adding zero turns -0 into 0.
    let [p, q, r] = triangle.corners.map(|corner| corner.map(|x| (x.widen() + 0.0).to_bits()).into_iter().fold(1, mix));
    [[p, q], [q, r], [r, p]]
        .into_iter()
        .filter(|[p, q]| p != q)
        .map(move |[p, q]| (mix(mix(1, p.min(q)), p.max(q)), p < q))
}

/// How the edges of some faces pair up, as sums of hashes. An open mesh passes for closed once in 2⁶⁴ tries.
#[derive(Clone, Copy, Default)]
pub struct Seams {
    undirected: u64,
    directed: u64,
}

impl Seams {
    pub fn of<T: Real>(triangles: Items<'_, Triangle<T>>, faces: Range<usize>) -> Self {
        let one = |(hash, rises): (u64, bool)| Self {
            undirected: hash,
            directed: if rises { hash } else { hash.wrapping_neg() },
        };
        let of_block = |block: Range<usize>| {
            let own = triangles.iter(faces.start + block.start..faces.start + block.end);
            own.flat_map(hashed_edges).map(one).fold(Self::default(), Self::with)
        };
        parallel::map(parallel::blocks(faces.len(), GRAIN), of_block).into_iter().fold(Self::default(), Self::with)
    }

    #[inline(always)]
    pub fn with(self, other: Self) -> Self {
        Self { undirected: self.undirected ^ other.undirected, directed: self.directed.wrapping_add(other.directed) }
    }

    /// Whether each edge is in an even number of faces.
    pub fn are_closed(self) -> bool {
        self.undirected == 0
    }

    /// Whether as many of those run along it one way as the other.
    pub fn are_wound_alike(self) -> bool {
        self.directed == 0
    }
}

/// The hashes of the edges that are in an odd number of some faces, in order.
pub fn open_edges<T: Real>(triangles: Items<'_, Triangle<T>>, faces: Range<usize>) -> Vec<u64> {
    let mut hashes = Vec::from_iter(triangles.iter(faces).flat_map(hashed_edges).map(|(hash, _)| hash));
    parallel::sort(&mut hashes);
    hashes.chunk_by(u64::eq).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect()
}
