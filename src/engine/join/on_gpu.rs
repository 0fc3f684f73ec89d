//! Threshold joins on the GPU, in windows of queries that keep each submission short.

use super::keepers::Keeper;
use super::pair::Pair;
use super::problem::NarrowPhase;
use super::upload::{Ids, Part};
use super::window::Window;
use crate::catalog::Terms;
use crate::engine::device::Gpu;
use crate::engine::job::Progress;
use crate::error::{Error, Result};
use crate::gpu::join::{Pass, Refinement, Search};
use crate::gpu::keep::{Keep, Keeping, UNSURE_BIT};
use crate::{parallel, shader};
use std::time::Instant;

/// The pairs that the list first has room for, at least and at most. It grows when they are too few.
const FIRST_ROOM: [u64; 2] = [1 << 12, 1 << 20];
/// The most pairs that one submission lists.
const MOST_LISTED: u64 = 1 << 22;
/// Unfinished ranges that may wait for a round. With the step budget this bounds a submission.
const QUEUE_ROOM: u32 = 1 << 14;
/// The queries of the first submission, and the most in any.
const WINDOW: [u32; 2] = [1 << 15, 1 << 18];
/// The most box tests in one submission that tries every pair.
const MOST_TILED: u32 = 1 << 28;
/// Listed pairs in one task of the thread pool.
const TASK_PAIRS: usize = 1 << 10;

/// A join of parts that are on the GPU. It knows nothing of their items' types.
pub(super) struct GpuSearch<'s> {
    pub gpu: &'s Gpu,
    pub terms: &'s Terms,
    pub narrow_phase: &'s dyn NarrowPhase,
    pub refinement: Refinement,
    pub is_self: bool,
    /// As in [`Search`].
    pub one_way: bool,
    /// Whether the parts' groups are the sets' own, within which pairs are left out.
    pub skips_same_group: bool,
    /// Whether the host must see every pair, to apply exclusions that the shader does not.
    pub host_excludes: bool,
}

impl GpuSearch<'_> {
    pub fn search<'t>(&'t self, a: &'t Part, b: Option<&'t Part>) -> Search<'t> {
        let Self { refinement, one_way, skips_same_group, .. } = *self;
        Search { refinement, one_way, skips_same_group, ..Search::new(self.terms, &a.tree, b.map(|part| &part.tree)) }
    }

    /// Passes the hits between `a` and `b`, or without `a` those within `b`, to `keeper`.
    /// Returns the share of the work that it got through.
    pub async fn find(
        &self,
        a: Option<&[Part]>,
        b: &[Part],
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let mut meetings: Vec<(&Part, Option<&Part>)> = Vec::new();
        for (at, second) in b.iter().enumerate() {
            meetings.extend(a.is_none().then_some((second, None)));
            meetings.extend(a.unwrap_or(&b[..at]).iter().map(|first| (first, Some(second))));
        }
        for (at, &(first, second)) in meetings.iter().enumerate() {
            let share =
                self.sweep(first, second, a.is_none(), keeper, &progress.part(&(at..at + 1), meetings.len())).await?;
            if keeper.has_enough() {
                return Ok((at as f64 + share) / meetings.len() as f64);
            }
        }
        Ok(1.0)
    }

    /// The same for two parts, or for one. `sees_once` is false for a self-join of only some rows,
    /// which sees each pair from both sides.
    async fn sweep(
        &self,
        a: &Part,
        b: Option<&Part>,
        sees_once: bool,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let (gpu, search) = (self.gpu, self.search(a, b));
        let keep = if self.host_excludes || (self.is_self && !sees_once) { Keep::List } else { keeper.on_gpu() };
        let longest = a.tree.len.max(search.other().len);
        let most_listed = MOST_LISTED.max(longest.into()).min(gpu.transfer_limit() / 8);
        let room = u64::from(longest).next_power_of_two().clamp(FIRST_ROOM[0], FIRST_ROOM[1]).min(most_listed);
        let mut hits = gpu.lease("hit pairs", 8 * room)?;
        // One query over all of a large part can leave a task for every 128 of its leaves.
        let queue_room = QUEUE_ROOM.max(longest / 128);
        let directions = search.directions();
        for (direction, &(reverse, count)) in directions.iter().enumerate() {
            let progress = progress.part(&(direction..direction + 1), directions.len());
            let most = if search.is_tiled() { (MOST_TILED / search.other().len).min(4 * WINDOW[1]) } else { WINDOW[1] };
            let (mut window, mut start) = (Window::new(WINDOW[0], most), 0);
            while start < count {
                let (queries, clock) = (window.from(start, count), Instant::now());
                let pass = Pass {
                    reverse,
                    queries: queries.clone(),
                    keeping: Keeping::Output { keep, hits: hits.range.clone() },
                    queue_room,
                };
                let pending = gpu.submit(None, &mut |plan| search.plan_walk(plan, &pass))?;
                let counters = pending.read(&progress, |stages| &mut stages.traversal).await?.1;
                let took = clock.elapsed();
                let [listed, counted] =
                    [counters.listed, counters.counted].map(|[low, high]| u64::from(high) << 32 | u64::from(low));
                let cramped = 8 * listed > hits.range.size;
                if cramped {
                    hits = gpu.lease("hit pairs", 8 * listed.next_power_of_two().min(most_listed))?;
                }
                if counters.dropped != 0 || listed > most_listed {
                    if queries.len() == 1 {
                        return Err(Error::StoppedEarly);
                    }
                    window.overflowed(queries.len() as u32);
                } else if !cramped {
                    let listed = shader::Range { size: 8 * listed, ..hits.range.clone() };
                    self.take_listed(&listed, [&a.ids, &b.unwrap_or(a).ids], sees_once, keeper, &progress).await?;
                    keeper.take_count(counted);
                    window.took(took);
                    start = queries.end;
                }
                progress.tick(start as usize, count as usize)?;
                if keeper.has_enough() {
                    return Ok(f64::from(start) / f64::from(count));
                }
            }
        }
        Ok(1.0)
    }

    /// Reads back listed pairs, tests the unsure ones and passes the hits on.
    async fn take_listed(
        &self,
        listed: &shader::Range,
        [a, b]: [&Ids; 2],
        sees_once: bool,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<()> {
        if listed.size == 0 {
            return Ok(());
        }
        let (words, _) =
            self.gpu.submit(Some(listed), &mut |_| Ok(()))?.read(progress, |stages| &mut stages.read_back).await?;
        let take = |listed: &[[u32; 2]]| {
            let (mut hits, mut unsure) = (Vec::with_capacity(listed.len()), Vec::new());
            for &[first, second] in listed {
                let [i, j] = [a.get((first & !UNSURE_BIT) as usize), b.get(second as usize)];
                let pair = if sees_once { Pair::new(i.min(j), i.max(j)) } else { Pair::new(i, j) };
                if self.is_self && pair.a() >= pair.b() {
                    continue;
                } else if first & UNSURE_BIT != 0 {
                    unsure.push(pair);
                } else if !(self.host_excludes && self.narrow_phase.leaves_out(pair)) {
                    hits.push(pair);
                }
            }
            progress.count_host_answers(unsure.len());
            hits.extend(self.narrow_phase.refine(&unsure));
            keeper.take(&hits, &|hit| self.narrow_phase.gap(hits[hit]).unwrap_or(f64::INFINITY));
        };
        progress.timed(
            |stages| &mut stages.results,
            || parallel::map(bytemuck::cast_slice(&words).chunks(TASK_PAIRS), take),
        );
        Ok(())
    }
}
