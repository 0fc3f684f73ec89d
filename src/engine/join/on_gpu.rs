//! Joins on the GPU, in windows of queries that keep each submission short.

use super::builds::Builds;
use super::keepers::Keeper;
use super::listing::Listing;
use super::problem::AnyProblem;
use super::upload::Part;
use super::window::Window;
use crate::catalog::{PairShader, Terms};
use crate::cpu::pair::Pair;
use crate::engine::device::{Gpu, Pending};
use crate::engine::job::Progress;
use crate::error::{Error, Result};
use crate::geometry::Neighbour;
use crate::gpu::join::{Lists, Pass, Refinement, Search, Shortlist};
use crate::gpu::keep::{Keep, UNSURE_BIT};
use crate::gpu::source::Source;
use crate::parallel;
use web_time::Instant;

/// A window gets room for this many times the pairs that the one before suggests, since an overflow repeats its walk.
const SPARE_ROOM: f64 = 1.5;
/// Unfinished ranges that may wait after the first round, and after a later one. With the step budget this bounds a submission.
const QUEUE_ROOM: [u32; 2] = [1 << 16, 1 << 14];
/// The queries of the first submission on a device that has yet to show its pace.
const FIRST_WINDOW: u32 = 1 << 15;
/// The most box tests in one submission that tries every pair.
const MOST_TILED: u32 = 1 << 28;
/// Searches for the nearest that look at more leaves than this are few, and quicker on the host.
const MOST_LEAVES: u32 = 1 << 12;
/// Such a search costs about so many threshold walks for each four of its list.
const NEAREST_EFFORT: f64 = 2.0;
/// A browser's clock may not show a shorter time, in seconds.
const LEAST_TIME: f64 = 1e-4;
/// Listed pairs in one task of the thread pool.
const TASK_PAIRS: usize = 1 << 10;

/// A join of parts that are on the GPU. It knows nothing of their items' types.
pub(super) struct GpuSearch<'s> {
    pub gpu: &'s Gpu,
    pub terms: &'s Terms,
    pub narrow_phase: &'s dyn AnyProblem,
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
        builds: &mut Builds<'_>,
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
        let sees_once = a.is_none();
        let wanted = keeper.on_gpu();
        let keep = if self.host_excludes || (self.is_self && !sees_once) { Keep::List } else { wanted };
        // The pairs of several meetings would have to be sorted again on the host.
        let is_whole = keep == wanted && meetings.len() == 1;
        let shader = keeper
            .result_shader()
            .filter(|_| is_whole && !self.host_excludes && self.refinement == Refinement::OfExact);
        for (at, &(a, b)) in meetings.iter().enumerate() {
            let inputs = a.input.as_ref().zip(b.unwrap_or(a).input.as_ref());
            let results = shader.zip(inputs.map(Into::into)).filter(|_| sees_once || !self.is_self);
            let meeting = Meeting { join: self, a, b, sees_once, keep, keeper, results };
            let sorts = is_whole && (keeper.wants_order() || results.is_some());
            let share = meeting.sweep(builds, sorts, &progress.step(at, meetings.len())).await?;
            if keeper.has_enough() {
                return builds.finish(progress).await.map(|()| (at as f64 + share) / meetings.len() as f64);
            }
        }
        builds.finish(progress).await.map(|()| 1.0)
    }

    /// Appends a list and its error for each item of `a`, from `b` or else from `a` itself.
    /// Unless they name groups, the lists give positions in the whole of B.
    pub async fn add_shortlists(
        &self,
        builds: &mut Builds<'_>,
        (a, b): (&Part, Option<&Part>),
        shortlist @ Shortlist { len: k, by_group, .. }: Shortlist,
        table: &mut Vec<Neighbour>,
        progress: &Progress<'_>,
    ) -> Result<()> {
        let search = self.search(a, b);
        let output = self.gpu.lease("neighbours", 8 * u64::from(search.row_len(k)) * u64::from(a.tree.len))?;
        let (kind, effort) = (&self.terms.walk.recipe, k.div_ceil(4));
        let pace = self.gpu.pace(kind) / f64::from(effort) / NEAREST_EFFORT;
        let mut window = Window::new(FIRST_WINDOW / effort, pace, self.gpu.kernels.sizes.window);
        let (mut start, mut words, ids) = (0, Vec::new(), &b.unwrap_or(a).ids);
        while start < a.tree.len {
            let (queries, clock) = (window.from(start, a.tree.len), Instant::now());
            let lists = || Lists { shortlist, most_leaves: MOST_LEAVES, output: output.range.clone() };
            let downloads = Vec::from_iter((queries.end == a.tree.len).then_some(&output.range));
            let walk = builds.submit(&downloads, &mut |plan| search.plan_nearest(plan, queries.clone(), lists()))?;
            words = builds.read(walk, progress).await?.0;
            progress.tick(queries.end as usize, a.tree.len as usize)?;
            window.took(clock.elapsed());
            self.gpu.note_pace(
                kind,
                queries.len() as f64 * f64::from(effort) * NEAREST_EFFORT
                    / clock.elapsed().as_secs_f64().max(LEAST_TIME),
            );
            start = queries.end;
        }
        let in_whole = |found: &Neighbour| match found.index().filter(|_| !by_group) {
            Some(at) => Neighbour { index: ids.get(at as usize), ..*found },
            None => *found,
        };
        table.extend(bytemuck::cast_slice(&words).iter().map(in_whole));
        Ok(())
    }
}

/// The join of two parts, or of one with itself.
struct Meeting<'m> {
    join: &'m GpuSearch<'m>,
    a: &'m Part,
    b: Option<&'m Part>,
    /// False for a self-join of only some rows, which sees each pair from both sides.
    sees_once: bool,
    keep: Keep,
    keeper: &'m dyn Keeper,
    /// Set if the device can compute the results: the kernel, and the items of both parts.
    results: Option<(&'m PairShader, [&'m Source; 2])>,
}

/// What some listed pairs come to.
struct Found {
    hits: Vec<Pair>,
    /// Pairs of groups that the shader is sure of.
    groups: Vec<Pair>,
}

impl Meeting<'_> {
    /// Returns the share of the work that it got through. With `sorts`, the pairs stay on the device while
    /// they fit, and are sorted there. Otherwise the host takes each window's pairs while the device walks the next.
    async fn sweep(&self, builds: &mut Builds<'_>, mut sorts: bool, progress: &Progress<'_>) -> Result<f64> {
        let (gpu, kind) = (self.join.gpu, &self.join.terms.walk.recipe);
        let search = Search { has_results: self.results.is_some(), ..self.join.search(self.a, self.b) };
        let longest = search.a.len.max(search.other().len);
        let (mut listing, mut unread) = (Listing::new(gpu, longest)?, None);
        // One query over all of a large part can leave a task for every 128 of its leaves.
        let queue_room = [QUEUE_ROOM[0], QUEUE_ROOM[1].max(longest / 128)];
        let (directions, mut long_items) = (search.directions(), 0);
        for (direction, &(reverse, count)) in directions.iter().enumerate() {
            let progress = progress.step(direction, directions.len());
            // The first pass has told how many of B's items ask in the second.
            let count = if reverse { long_items } else { count };
            let most = gpu.kernels.sizes.window;
            let most = if search.is_tiled() { (MOST_TILED / search.other().len).min(2 * most) } else { most };
            let (mut window, mut start, mut pairs_a_query) = (Window::new(FIRST_WINDOW, gpu.pace(kind), most), 0, 0.0);
            while start < count {
                let (queries, clock) = (window.from(start, count), Instant::now());
                listing.reserve((SPARE_ROOM * pairs_a_query * queries.len() as f64) as u64)?;
                let pass = Pass { reverse, queries: queries.clone(), keeping: listing.keeping(self.keep), queue_room };
                let walk = builds.submit(&[], &mut |plan| search.plan_walk(plan, &pass))?;
                self.take(unread.take(), false, &progress).await?;
                if self.keeper.has_enough() {
                    return Ok(f64::from(start) / f64::from(count));
                }
                let counters = builds.read(walk, &progress).await?.1;
                long_items = counters.long_items;
                let [listed, counted] =
                    [counters.listed, counters.counted].map(|[low, high]| u64::from(high) << 32 | u64::from(low));
                pairs_a_query = listed as f64 / queries.len() as f64;
                if counters.dropped == 0 && listed <= listing.room() {
                    listing.len += listed;
                    self.keeper.take_count(counted);
                    window.took(clock.elapsed());
                    if !search.is_tiled() {
                        gpu.note_pace(kind, queries.len() as f64 / clock.elapsed().as_secs_f64().max(LEAST_TIME));
                    }
                    start = queries.end;
                } else if counters.dropped != 0 || listed > listing.most_room() {
                    if queries.len() == 1 && (counters.dropped != 0 || listing.len == 0) {
                        return Err(Error::StoppedEarly);
                    }
                    sorts &= listed <= listing.most_room();
                    window.overflowed(queries.len() as u32);
                }
                if !sorts {
                    unread = listing.drain(None)?;
                }
                progress.tick(start as usize, count as usize)?;
                if self.keeper.has_enough() {
                    return Ok(f64::from(start) / f64::from(count));
                }
            }
        }
        if !sorts {
            return self.take(unread, false, progress).await.map(|()| 1.0);
        }
        self.take_sorted(listing, progress).await.map(|()| 1.0)
    }

    /// Passes on all the pairs, which are still on the device.
    async fn take_sorted(&self, mut listing: Listing<'_>, progress: &Progress<'_>) -> Result<()> {
        let lens = [self.a, self.b.unwrap_or(self.a)].map(|part| part.tree.len);
        let ends = if let Keep::Groups { end } = self.keep { [end; 2] } else { lens };
        if let Some((shader, inputs)) = self.results
            && let Some(pending) = listing.with_results(ends, shader, inputs)?
        {
            let (words, _) = pending.read(progress, |stages| &mut stages.traversal).await?;
            let (listed, records) = words.split_at(2 * listing.len as usize);
            let take = || self.keeper.take_results(bytemuck::cast_slice(listed), records);
            return progress.timed(|stages| &mut stages.results, take).map(|own| progress.count_host_answers(own));
        }
        let in_order = self.keeper.wants_order();
        self.take(listing.drain(in_order.then_some(ends))?, in_order, progress).await
    }

    /// Waits for listed pairs and passes on those that are hits: in their order, or else from every thread.
    async fn take(&self, listed: Option<Pending<'_>>, in_order: bool, progress: &Progress<'_>) -> Result<()> {
        let Some(listed) = listed else { return Ok(()) };
        let (words, _) = listed
            .read(progress, if in_order { |stages| &mut stages.traversal } else { |stages| &mut stages.read_back })
            .await?;
        let tasks = bytemuck::cast_slice(&words).chunks(TASK_PAIRS);
        let keep = |Found { hits, groups }| {
            self.keeper.take_groups(&groups);
            self.keeper.take(&hits, &|hit| self.join.narrow_phase.gap(hits[hit]).unwrap_or(f64::INFINITY));
        };
        progress.timed(
            |stages| &mut stages.results,
            || match in_order {
                true => parallel::map(tasks, |listed| self.found(listed, progress)).into_iter().for_each(keep),
                false => drop(parallel::map(tasks, |listed| keep(self.found(listed, progress)))),
            },
        );
        Ok(())
    }

    fn found(&self, listed: &[[u32; 2]], progress: &Progress<'_>) -> Found {
        if !matches!(self.keep, Keep::Groups { .. }) {
            return Found { hits: self.hits(listed, progress), groups: Vec::new() };
        }
        let (unsure, groups): (Vec<[u32; 2]>, Vec<_>) = listed.iter().partition(|[first, _]| first & UNSURE_BIT != 0);
        Found { hits: self.hits(&unsure, progress), groups: groups.into_iter().map(|[a, b]| Pair::new(a, b)).collect() }
    }

    /// Those of the listed pairs that are hits, in their order and by their positions in the whole sets.
    /// Only the unsure ones are tested.
    fn hits(&self, listed: &[[u32; 2]], progress: &Progress<'_>) -> Vec<Pair> {
        let GpuSearch { narrow_phase, is_self, host_excludes, .. } = *self.join;
        let (a, b) = (&self.a.ids, &self.b.unwrap_or(self.a).ids);
        let pair = |&[first, second]: &[u32; 2]| {
            let [i, j] = [a.get((first & !UNSURE_BIT) as usize), b.get(second as usize)];
            (if self.sees_once { Pair::new(i.min(j), i.max(j)) } else { Pair::new(i, j) }, first & UNSURE_BIT != 0)
        };
        let pairs = listed.iter().map(pair).filter(|(pair, _)| !is_self || pair.a() < pair.b());
        let unsure: Vec<Pair> = pairs.clone().filter_map(|(pair, is_unsure)| is_unsure.then_some(pair)).collect();
        progress.count_host_answers(unsure.len());
        let refines = !self.keeper.takes_unsure();
        let mut confirmed = narrow_phase.refine(if refines { &unsure } else { &[] }).into_iter().peekable();
        let is_hit = |&(pair, is_unsure): &(Pair, bool)| match is_unsure && refines {
            true => confirmed.next_if_eq(&pair).is_some(),
            false => !(host_excludes && narrow_phase.leaves_out(pair)),
        };
        let mut hits = Vec::with_capacity(listed.len());
        hits.extend(pairs.filter(is_hit).map(|(pair, _)| pair));
        hits
    }
}
