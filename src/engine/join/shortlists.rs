//! The k-nearest join on the GPU.
//!
//! The shader shortlists a few more than k by a lower bound on their distance. If those bounds are
//! further apart than its error, their order stands. Otherwise the host measures the shortlist in `f64`,
//! and if even that cannot rule out the items beyond it, leaves the row to its own search.

use super::on_gpu::GpuSearch;
use super::rows::{Row, TASK_QUERIES};
use super::upload::Part;
use super::window::Window;
use crate::cpu::neighbours::{Rank, Shortlist, rank};
use crate::cpu::pair::Pair;
use crate::engine::job::Progress;
use crate::error::Result;
use crate::geometry::Neighbour;
use crate::gpu::join::MOST_NEIGHBOURS;
use crate::parallel;
use crate::query::KNearest;
use web_time::Instant;

/// Searches that need more rounds than this are few, and quicker on the host.
const ROUNDS: u32 = 4;
/// The queries of the first submission, and the most in any.
const WINDOW: [u32; 2] = [1 << 13, 1 << 17];
/// Spare places in a shortlist: for ties, and for the segments that share a joint with the query.
const SPARE: u32 = 3;
const SPARE_FOR_JOINTS: u32 = 4;
/// After every other rank.
const LAST: Rank = (u64::MAX, u32::MAX);

/// One query's shortlists from all parts of B.
struct Candidates {
    /// Lower bounds, least first.
    listed: Vec<Rank>,
    /// A lower bound for every item that is not listed.
    unlisted: Rank,
    /// The most by which a listed distance can exceed its bound.
    error: f64,
}

impl GpuSearch<'_> {
    pub fn shortlist_len(&self, query: KNearest) -> u32 {
        let spare = SPARE + u32::from(self.is_self) + SPARE_FOR_JOINTS * u32::from(self.host_excludes);
        query.k.saturating_add(query.k / 4 + spare).min(MOST_NEIGHBOURS)
    }

    /// A row for each item of `a`.
    pub async fn neighbours(&self, query: KNearest, a: &Part, b: &[Part], progress: &Progress<'_>) -> Result<Vec<Row>> {
        let (len, mut lists) = (self.shortlist_len(query), Vec::new());
        for (at, part) in b.iter().enumerate() {
            lists.push(self.shortlists(a, part, len, &progress.part(&(at..at + 1), b.len())).await?);
        }
        let rows_at = |places: std::ops::Range<usize>| {
            let mut measured = 0;
            let row = |at: usize| {
                let rows = lists.iter().map(|list| &list[at * (len as usize + 1)..][..len as usize + 1]);
                let (id, candidates) = (a.ids.get(at), self.merged(a.ids.get(at), b.iter().zip(rows)));
                let nearest = candidates.as_ref().and_then(|candidates| candidates.proven_order(query)).or_else(|| {
                    measured += candidates.as_ref().map_or(len as usize, |candidates| candidates.listed.len());
                    self.measured_order(query, id, candidates.as_ref()?)
                });
                Row { a: id, nearest }
            };
            let rows: Vec<Row> = places.map(row).collect();
            progress.count_host_answers(measured);
            rows
        };
        let rows =
            || parallel::map(parallel::blocks(a.ids.len(), TASK_QUERIES), rows_at).into_iter().flatten().collect();
        Ok(progress.timed(|stages| &mut stages.results, rows))
    }

    /// Nothing if a search did not finish. Each row ends with an entry that holds its error.
    fn merged<'r>(&self, a: u32, rows: impl Iterator<Item = (&'r Part, &'r [Neighbour])>) -> Option<Candidates> {
        let mut all = Candidates { listed: Vec::new(), unlisted: LAST, error: 0.0 };
        for (part, row) in rows {
            let (error, row) = row.split_last()?;
            let ranked = |found: &Neighbour| Some(rank(found.distance.into(), part.ids.get(found.index()? as usize)));
            let last = row.last().filter(|last| !last.distance.is_nan())?;
            all.listed.extend(row.iter().filter_map(ranked));
            all.unlisted = all.unlisted.min(ranked(last).unwrap_or(LAST));
            all.error = all.error.max(error.distance.into());
        }
        all.listed.retain(|&(_, b)| !self.narrow_phase.leaves_out(Pair::new(a, b)));
        all.listed.sort_unstable();
        Some(all)
    }

    fn measured_order(&self, query: KNearest, a: u32, candidates: &Candidates) -> Option<Vec<u32>> {
        let mut best = Shortlist::new(query.k, query.reach());
        let measured =
            candidates.listed.iter().filter_map(|&(_, b)| Some(rank(self.narrow_phase.gap(Pair::new(a, b))?, b)));
        measured.for_each(|ranked| best.offer(ranked));
        (candidates.unlisted >= best.worst()).then(|| best.into_ids().collect())
    }

    async fn shortlists(&self, a: &Part, b: &Part, len: u32, progress: &Progress<'_>) -> Result<Vec<Neighbour>> {
        let search = self.search(a, Some(b));
        let output = self.gpu.lease("neighbours", 8 * u64::from(search.row_len(len)) * u64::from(a.tree.len))?;
        let (mut window, mut start) = (Window::new(WINDOW[0], WINDOW[1]), 0);
        while start < a.tree.len {
            let (queries, clock) = (window.from(start, a.tree.len), Instant::now());
            let pending = self.gpu.submit(None, &mut |plan| {
                search.plan_neighbours(plan, len, queries.clone(), ROUNDS, output.range.clone())
            })?;
            pending.read(progress, |stages| &mut stages.traversal).await?;
            progress.tick(queries.end as usize, a.tree.len as usize)?;
            window.took(clock.elapsed());
            start = queries.end;
        }
        let pending = self.gpu.submit(Some(&output.range), &mut |_| Ok(()))?;
        Ok(bytemuck::cast_slice(&pending.read(progress, |stages| &mut stages.read_back).await?.0).to_vec())
    }
}

impl Candidates {
    fn proven_order(&self, query: KNearest) -> Option<Vec<u32>> {
        let nearest = &self.listed[..self.listed.len().min(query.k as usize)];
        let is_before_the_next = |(place, &(bound, _)): (usize, &Rank)| {
            let most = f64::from_bits(bound) + self.error;
            most <= query.reach() && most.to_bits() < self.listed.get(place + 1).unwrap_or(&LAST).0.min(self.unlisted.0)
        };
        let is_whole = nearest.len() == query.k as usize || self.unlisted == LAST;
        (is_whole && nearest.iter().enumerate().all(is_before_the_next))
            .then(|| nearest.iter().map(|&(_, b)| b).collect())
    }
}
