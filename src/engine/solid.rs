//! A mesh as a whole: its edges, whether it is closed, and what is inside it.

use super::batches::Batches;
use super::keepers::List;
use super::mesh::distinct_edges;
use super::{Engine, Finder, Job, Pair, Problem, Progress, Set, check_each};
use crate::catalog::faces::Above;
use crate::cpu::pair::sorted;
use crate::error::{Error, Result, Side};
use crate::geometry::{Items, Mesh, Real, Segment, Segment3, Triangle};
use crate::parallel::{self, GRAIN};
use crate::query::Cross;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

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
    pub(crate) fn check_faces(&self) -> Result<()> {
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

fn open_edges<T: Real>(triangles: Items<'_, Triangle<T>>) -> usize {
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

impl Engine {
    /// Whether each point is inside a closed mesh, by the even-odd rule, or on it. Exact.
    /// An open mesh gives [`Error::OpenMesh`].
    ///
    /// ```
    /// use skewline::{Engine, Mesh};
    ///
    /// let vertices = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 4.0]];
    /// let tent = Mesh::new(&vertices, &[[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]);
    /// let points = [[1.0, 1.0, 1.0], [0.0, 0.0, -1.0], [2.0, 2.0, 0.0]];
    /// assert_eq!(Engine::new().inside(&points, tent).run()?, [true, false, true]);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn inside<'a, T: Real>(
        &'a self,
        points: &'a [[T; 3]],
        mesh: impl Into<Set<'a, Triangle<T>>>,
    ) -> Job<'a, Vec<bool>> {
        let mesh = mesh.into();
        Job::new(move |progress| async move {
            struct OpenEdges(usize);
            let count = || OpenEdges(open_edges(mesh.items));
            let checked_count = || {
                mesh.check(Side::B, 0.0)?;
                Ok::<_, Error>(mesh.kept.map_or_else(|| count().0, |kept| kept.get(count).0))
            };
            if let edges @ 1.. = progress.timed(|stages| &mut stages.results, checked_count)? {
                return Err(Error::OpenMesh { edges });
            }
            let mut inside = vec![false; points.len()];
            for pair in self.in_solids(points, mesh, &|_| Some(0), &progress).await?.0 {
                inside[pair.a() as usize] = true;
            }
            Ok(inside)
        })
    }

    /// Each point with each solid that it is in or on, in order. `solid_of` gives the one that a face bounds, if any.
    /// It also says whether any point is on any face.
    pub(crate) async fn in_solids<T: Real>(
        &self,
        points: &[[T; 3]],
        faces: Set<'_, Triangle<T>>,
        solid_of: &(dyn Fn(u32) -> Option<u32> + Sync),
        progress: &Progress<'_>,
    ) -> Result<(Vec<Pair>, bool)> {
        let by_solid = |pairs: &[Pair]| -> Vec<Pair> {
            sorted(pairs.iter().filter_map(|pair| Some(Pair::new(pair.a(), solid_of(pair.b())?))).collect())
        };
        let (has_contact, [counting, touching]) = (&AtomicBool::new(false), progress.split(0.875));
        let problem = Problem::new(Above { has_contact }, Set::new(points), faces, false);
        let (mut finder, stopwatch) = Finder::new(self, &problem, "inside", &counting).await?;
        let (mut batches, mut inside) = (Batches::new(points.len()), Vec::new());
        while let Some((rows, most)) = batches.current() {
            let list = List::new(most);
            let share_done = finder.find(rows.clone(), &list, &counting.part(&rows, points.len())).await?;
            let Some(pairs) = list.into_pairs() else {
                batches.overflowed(share_done);
                continue;
            };
            batches.advance(pairs.len());
            let odd = || {
                inside
                    .extend(by_solid(&pairs).chunk_by(Pair::eq).filter(|same| same.len() % 2 == 1).map(|same| same[0]))
            };
            progress.timed(|stages| &mut stages.results, odd);
        }
        stopwatch.stop(());
        if has_contact.load(Relaxed) {
            let contacts =
                self.join_mixed(Cross::new(), points, faces).limit(u64::MAX).positions().within(&touching).await?;
            inside.extend(by_solid(&Vec::from_iter(contacts.into_iter().map(|[point, face]| Pair::new(point, face)))));
            inside = sorted(inside);
            inside.dedup();
        }
        progress.tick(1, 1).map(|()| (inside, has_contact.load(Relaxed)))
    }
}
