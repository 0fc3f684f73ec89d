//! What is inside a closed mesh.

use super::batches::Batches;
use super::keepers::List;
use super::{Engine, Finder, Job, Pair, Problem, Progress, Set};
use crate::catalog::faces::Above;
use crate::cpu::pair::sorted;
use crate::error::{Error, Result, Side};
use crate::geometry::{Items, Real, Triangle};
use crate::kept::Kept;
use crate::parallel;
use crate::query::Cross;
use skewline_geometry::mesh_edges::open_edges;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A mesh that is so many times taller than it is thin is laid on its side.
const TALL: f64 = 4.0;

/// A tall mesh with its thinnest axis as z, so that a ray toward higher z leaves it soon.
struct Lying<T> {
    axis: usize,
    triangles: Vec<Triangle<T>>,
    kept: Kept,
}

fn turned<T: Copy>(point: [T; 3], axis: usize) -> [T; 3] {
    [point[(axis + 1) % 3], point[(axis + 2) % 3], point[axis]]
}

impl<T: Real> Lying<T> {
    /// None for a mesh that may stay as it is.
    fn of(faces: Items<'_, Triangle<T>>) -> Option<Self> {
        const SAMPLES: usize = 1 << 10;
        let sample = (0..faces.len()).step_by((faces.len() / SAMPLES) | 1).flat_map(|at| faces.get(at).corners);
        let sides = [0, 1, 2].map(|axis| {
            let levels = sample.clone().map(|corner| corner[axis].widen());
            levels.clone().fold(f64::MIN, f64::max) - levels.fold(f64::MAX, f64::min)
        });
        let axis = usize::from(sides[1] < sides[0]);
        let lay = |at: usize| Triangle { corners: faces.get(at).corners.map(|corner| turned(corner, axis)) };
        (sides[2] > TALL * sides[axis]).then(|| Self {
            axis,
            triangles: parallel::collect(faces.len(), lay),
            kept: Kept::default(),
        })
    }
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
        let own = Kept::default();
        let lying =
            progress.timed(|stages| &mut stages.build, || faces.kept.unwrap_or(&own).get(|| Lying::of(faces.items)));
        let turned_points: Vec<[T; 3]>;
        let (from, toward) = match &*lying {
            None => (Set::new(points), faces),
            Some(Lying { axis, triangles, kept }) => {
                turned_points = parallel::collect(points.len(), |at| turned(points[at], *axis));
                (Set::new(&turned_points), Set { kept: faces.kept.map(|_| kept), ..Set::new(triangles) })
            }
        };
        let problem = Problem::new(Above { has_contact }, from, toward, false);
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
