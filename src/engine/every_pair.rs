//! The distance matrix and the row minima of two sets of segments.

use super::device::Gpu;
use super::job::{Job, Progress, fill_chunks};
use super::join::Operand;
use super::join::upload::Frame;
use super::probe::Unit;
use super::rates::Work;
use super::route::Route;
use super::{Engine, GRAIN, check_items, zeroed};
use crate::Set;
use crate::catalog::JoinQuery;
use crate::cpu::capsules::View;
use crate::cpu::ids::Ids;
use crate::cpu::tile::{self, Prepared};
use crate::error::{Error, Result, Side, require_at_most};
use crate::geometry::vector::{largest, sub};
use crate::geometry::{Indexable, Item, NearestPoints, Neighbour, Real, Segment, recast_item};
use crate::gpu::tile::plan_matrix;
use crate::parallel::{self, blocks};
use crate::query::KNearest;
use crate::reference;

/// Cells of the matrix in one submission.
const SUBMISSION_CELLS: usize = 1 << 22;
/// Cells of the matrix, and minima, in one task of the thread pool.
const TASK_PAIRS: usize = 1 << 20;
const TASK_ROWS: usize = 1 << 10;

fn distance<T: Real, const N: usize>(a: &Segment<T, N>, b: &Segment<T, N>) -> f64 {
    reference::distance::distance::<N>(&recast_item(a), &recast_item(b))
}

impl Engine {
    /// Every distance between two sets of 2D or 3D segments, within 8 ε L: a row of `b.len()` for each of `a`.
    ///
    /// ```
    /// use skewline::{Engine, Segment};
    ///
    /// let rungs = [0.0, 1.0, 5.0].map(|y| Segment::new([0.0, y], [1.0, y]));
    /// assert_eq!(Engine::new().distance_matrix(&rungs[..2], &rungs).run()?, [0.0, 1.0, 5.0, 1.0, 0.0, 4.0]);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn distance_matrix<'a, T: Real, const N: usize>(
        &'a self,
        a: &'a [Segment<T, N>],
        b: &'a [Segment<T, N>],
    ) -> Job<'a, Vec<T>>
    where
        Segment<T, N>: Indexable<Scalar = T>,
    {
        Job::new(move |progress| async move {
            check_items(Side::A, a, Item::fault)?;
            check_items(Side::B, b, Item::fault)?;
            require_at_most("a set", a.len().max(b.len()) as u64, u64::from(u32::MAX) - 1)?;
            let work = Work {
                kind: [std::any::type_name::<Segment<T, N>>(), "matrix"],
                size: a.len() as f64 * b.len() as f64,
            };
            let (mut route, stopwatch) = self.weigh(work, Unit::Pair, &progress).await?;
            let mut out = zeroed(a.len().checked_mul(b.len()).ok_or(Error::OutOfMemory)?)?;
            if out.is_empty() {
                return Ok(out);
            }
            if let Route::Gpu(gpu) = route {
                match matrix_on_gpu(gpu, a, b, &mut out, &progress).await {
                    Ok(()) => return Ok(stopwatch.stop(out)),
                    Err(error) => route = self.fall_back(error, &progress)?,
                }
            }
            let columns = matches!(route, Route::Cpu).then(|| Prepared::new(b));
            fill_chunks(&progress, &mut out, TASK_PAIRS.next_multiple_of(b.len()), |start, cells| {
                let rows = &a[start / b.len()..][..cells.len() / b.len()];
                match &columns {
                    Some(columns) => tile::matrix(self.level(), &Prepared::new(rows), columns, cells),
                    None => cells
                        .iter_mut()
                        .enumerate()
                        .for_each(|(at, cell)| *cell = T::narrow(distance(&rows[at / b.len()], &b[at % b.len()]))),
                }
                Ok(())
            })?;
            Ok(stopwatch.stop(out))
        })
    }

    /// The nearest of `b` for each segment of `a`, and its distance. It is a [`KNearest`] join in a plainer form.
    ///
    /// ```
    /// use skewline::{Engine, Segment};
    ///
    /// let rungs = [4.0, 1.0, 5.0].map(|y| Segment::new([0.0, y], [1.0, y]));
    /// let nearest = Engine::new().min_distances(&rungs[..1], &rungs[1..]).run()?;
    /// assert_eq!((nearest[0].index(), nearest[0].distance), (Some(1), 1.0));
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn min_distances<'a, T: Real, const N: usize>(
        &'a self,
        a: &'a [Segment<T, N>],
        b: &'a [Segment<T, N>],
    ) -> Job<'a, Vec<Neighbour<T>>>
    where
        Segment<T, N>: Indexable<Scalar = T>,
        KNearest: JoinQuery<Segment<T, N>, Output = NearestPoints<T, N>>,
    {
        Job::new(move |progress| async move {
            let pairs = self.join(KNearest::new(1), a, b).limit(u64::MAX).positions().within(&progress).await?;
            let mut nearest = vec![Neighbour::new(None, f64::INFINITY); a.len()];
            parallel::chunks(&mut nearest[..pairs.len()], TASK_ROWS, |start, chunk| {
                for (nearest, &[own, other]) in chunk.iter_mut().zip(&pairs[start..]) {
                    *nearest = Neighbour::new(Some(other), distance(&a[own as usize], &b[other as usize]));
                }
            });
            Ok(nearest)
        })
    }
}

async fn matrix_on_gpu<T: Real, const N: usize>(
    gpu: &Gpu,
    a: &[Segment<T, N>],
    b: &[Segment<T, N>],
    out: &mut [T],
    progress: &Progress<'_>,
) -> Result<()>
where
    Segment<T, N>: Indexable<Scalar = T>,
{
    let sets = [a, b].map(Set::new);
    let [a_operand, b_operand] = sets.each_ref().map(|set| Operand::of(set, View::default()));
    let frame = Frame::new(&a_operand, &b_operand);
    let (cells, capacity) =
        (SUBMISSION_CELLS.min(gpu.transfer_limit() as usize / 4), gpu.kernels.max_index_capacity() as usize);
    // Rounding to f32 moves a segment by less than ε times its distance from the frame's origin. The bound allows
    // 8 ε L, and L is at least the pair's distance. So a cell is kept if it is at least a quarter of the two
    // segments' distances from the origin, which spends half of the bound, and is computed again otherwise.
    let from_origin = |segment: &Segment<T, N>| {
        segment.ends(0.0).map(|end| largest(sub(end, frame.origin))).into_iter().fold(0.0, f64::max)
    };
    for columns in blocks(b.len(), capacity.min(cells)) {
        let second = frame.flat(gpu, b_operand, Ids::Range(columns.clone()), progress).await?;
        for rows in blocks(a.len(), capacity.min(cells / columns.len())) {
            let first = frame.flat(gpu, a_operand, Ids::Range(rows.clone()), progress).await?;
            let output = gpu.lease("distances", 4 * (rows.len() * columns.len()) as u64)?;
            let pending = gpu.submit(&[&output.range], &mut |plan| {
                plan_matrix(plan, &first.tree, &second.tree, output.range.clone())
            })?;
            let (words, _) = pending.read(progress, |stages| &mut stages.traversal).await?;
            let progress = progress.part(&columns, b.len()).part(&rows, a.len());
            fill_chunks(
                &progress,
                &mut out[rows.start * b.len()..rows.end * b.len()],
                GRAIN.next_multiple_of(b.len()),
                |start, lines| {
                    let mut recomputed = 0;
                    for (line, row) in lines.chunks_mut(b.len()).zip(start / b.len()..) {
                        let own = &a[rows.start + row];
                        for (column, &word) in columns.clone().zip(&words[row * columns.len()..]) {
                            let found = f64::from(f32::from_bits(word));
                            let coarse = frame.rounded && 4.0 * found < from_origin(own) + from_origin(&b[column]);
                            recomputed += usize::from(coarse);
                            line[column] = T::narrow(if coarse { distance(own, &b[column]) } else { found });
                        }
                    }
                    progress.count_host_answers(recomputed);
                    Ok(())
                },
            )?;
        }
    }
    Ok(())
}
