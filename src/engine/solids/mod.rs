//! What is inside a mesh.

mod leaky;
#[cfg(feature = "io")]
mod march;
mod shells;

pub(crate) use shells::{Filling, Solids};

use super::batches::Batches;
use super::keepers::List;
use super::{Engine, Finder, Job, Pair, Problem, Progress, Set};
use crate::catalog::faces::Above;
use crate::cpu::pair::sorted;
use crate::error::{Error, Result, Side};
use crate::features::bounds::Bounds;
use crate::geometry::vector::{in_space, sub};
use crate::geometry::{Items, Real, Triangle};
use crate::kept::Kept;
use crate::parallel;
use crate::query::Cross;
use crate::reference::sign::cross_sign;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Points in one task of the thread pool, for leaky solids, and the points between two looks at the caller.
const TASK_POINTS: [usize; 2] = [1 << 8, 1 << 16];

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
        let bounds = Bounds::around(&Vec::from_iter(sample.map(|corner| corner.map(T::widen))));
        let sides = sub(bounds.high, bounds.low);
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
    /// Whether each point is inside a mesh, or on it.
    ///
    /// | The mesh is | Its inside is |
    /// |---|---|
    /// | closed, and its faces are wound alike | exactly where the winding number is not 0, so shells that overlap unite |
    /// | closed, with faces wound either way | exactly as the even-odd rule says |
    /// | one with holes, cracks or repeated faces | where the generalised winding number is over ½ in size; from ¼ to ¾ it may be either |
    /// | a sheet that encloses nothing | [`Error::OpenMesh`] |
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
            let (own, whole) = (Kept::default(), 0..mesh.items.len());
            let make = || mesh.check(Side::B, 0.0).map(|()| Solids::new(mesh.items, std::slice::from_ref(&whole)));
            let solids = progress.timed(|stages| &mut stages.results, || mesh.kept.unwrap_or(&own).try_get(make))?;
            if !solids.sheets.is_empty() {
                return Err(Error::OpenMesh { edges: solids.open_edges });
            }
            let mut inside = vec![false; points.len()];
            for pair in self.in_solids(points, mesh, (&solids, &|_| 0), &progress).await?.0 {
                inside[pair.a() as usize] = true;
            }
            Ok(inside)
        })
    }

    /// Each point with each solid that it is in or on, in order. `object_of` gives that of a face.
    /// It also says whether any point is on any face.
    pub(crate) async fn in_solids<T: Real>(
        &self,
        points: &[[T; 3]],
        faces: Set<'_, Triangle<T>>,
        (solids, object_of): (&Solids, &(dyn Fn(u32) -> u32 + Sync)),
        progress: &Progress<'_>,
    ) -> Result<(Vec<Pair>, bool)> {
        let solid_of = |face: u32| solids.of_objects[object_of(face) as usize];
        let [counting, rest] = progress.split(if solids.has_closed { 0.875 } else { 0.0 });
        let ([touching, summing], (mut inside, mut has_contact)) = (rest.split(0.25), (Vec::new(), true));
        if solids.has_closed || solids.is_empty() {
            (inside, has_contact) = self.in_closed(points, faces, &solid_of, &counting).await?;
        }
        if has_contact {
            let contacts =
                self.join_mixed(Cross::new(), points, faces).limit(u64::MAX).positions().within(&touching).await?;
            has_contact = !contacts.is_empty();
            let on_solids = contacts.into_iter().map(|[point, face]| (point, solid_of(face)));
            inside.extend(
                on_solids.filter(|(_, own)| own.1 != Filling::Nothing).map(|(point, own)| Pair::new(point, own.0)),
            );
        }
        let in_leaky = |block: std::ops::Range<usize>| {
            let mut found = Vec::new();
            for at in block {
                solids.leaky.holding(in_space(&points[at]), &mut |solid| found.push(Pair::new(at as u32, solid)));
            }
            found
        };
        for some in parallel::blocks(points.len(), TASK_POINTS[1]).filter(|_| solids.leaky.count() > 0) {
            let tasks =
                parallel::blocks(some.len(), TASK_POINTS[0]).map(|own| some.start + own.start..some.start + own.end);
            inside.extend(progress.timed(|stages| &mut stages.results, || parallel::map(tasks, in_leaky)).concat());
            summing.tick(some.end, points.len())?;
        }
        if !inside.is_sorted() {
            inside = sorted(inside);
        }
        inside.dedup();
        progress.tick(1, 1).map(|()| (inside, has_contact))
    }

    /// The same for the closed solids, but for the points on their faces. It sums the turns of the faces above each point.
    async fn in_closed<T: Real>(
        &self,
        points: &[[T; 3]],
        faces: Set<'_, Triangle<T>>,
        solid_of: &(dyn Fn(u32) -> (u32, Filling) + Sync),
        progress: &Progress<'_>,
    ) -> Result<(Vec<Pair>, bool)> {
        let (has_contact, own) = (&AtomicBool::new(false), Kept::default());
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
        let holding = |rows: &[&[Pair]]| {
            let (mut found, mut turns) = (Vec::new(), Vec::new());
            for row in rows {
                turns.clear();
                turns.extend(row.iter().map(|pair| (solid_of(pair.b()), facing(toward.items.get(pair.b() as usize)))));
                turns.sort_unstable_by_key(|&((solid, _), _)| solid);
                for own in turns.chunk_by(|p, q| p.0 == q.0) {
                    let (solid, filling) = own[0].0;
                    if filling.is_closed() && filling.holds(own.iter().map(|(_, turn)| turn).sum()) {
                        found.push(Pair::new(row[0].a(), solid));
                    }
                }
            }
            found
        };
        let problem = Problem::new(Above { has_contact }, from, toward, false);
        let (mut finder, stopwatch) = Finder::new(self, &problem, "inside", progress).await?;
        let (mut batches, mut inside) = (Batches::new(points.len()), Vec::new());
        while let Some((rows, most)) = batches.current() {
            let list = List::new(most);
            let share_done = finder.find(rows.clone(), &list, &progress.part(&rows, points.len())).await?;
            let Some(pairs) = list.into_pairs() else {
                batches.overflowed(share_done);
                continue;
            };
            batches.advance(pairs.len());
            let sum = || {
                let pairs = sorted(pairs);
                let rows = Vec::from_iter(pairs.chunk_by(|p, q| p.a() == q.a()));
                parallel::map(rows.chunks(parallel::GRAIN), holding).concat()
            };
            inside.extend(progress.timed(|stages| &mut stages.results, sum));
        }
        Ok(stopwatch.stop((inside, has_contact.load(Relaxed))))
    }
}

/// 1 if a triangle faces up, and -1 if it faces down.
fn facing<T: Real>(face: Triangle<T>) -> i32 {
    let [p, q, r] = face.corners.map(|[x, y, _]| [x.widen(), y.widen()]);
    cross_sign(p, q, p, r)
}
