//! The k-nearest join on each back end.

use super::on_gpu::{GpuSearch, Window};
use super::on_host::HostSearch;
use super::problem::{Pair, Problem};
use super::upload::{Ids, Part};
use crate::catalog::JoinQuery;
use crate::cpu::neighbours::{self, Rank, Shortlist, rank};
use crate::engine::job::{Progress, fill_chunks};
use crate::error::Result;
use crate::geometry::{Indexable, Neighbour};
use crate::gpu::join::{MOST_NEIGHBOURS, Search};
use crate::parallel;
use crate::query::KNearest;
use std::ops::Range;
use std::time::Instant;

/// Searches that need more rounds than this are few, and quicker on the host.
const ROUNDS: u32 = 4;
/// Queries in one task of the thread pool.
const TASK_QUERIES: usize = 256;

/// A query and its neighbours, nearest first; none while they are not known.
type Row = (u32, Option<Vec<u32>>);

fn in_order(mut rows: Vec<Row>) -> Vec<Pair> {
    rows.sort_unstable_by_key(|&(a, _)| a);
    rows.into_iter().flat_map(|(a, found)| found.into_iter().flatten().map(move |b| Pair::new(a, b))).collect()
}

fn offer<Q: JoinQuery<I>, I: Indexable>(problem: &Problem<'_, Q, I>, best: &mut Shortlist, ids: [u32; 2]) {
    if let Some(distance) = problem.measure(ids, problem.items(ids)) {
        best.offer(rank(distance, ids[1]));
    }
}

impl<Q: JoinQuery<I>, I: Indexable> HostSearch<'_, Q, I> {
    pub fn neighbours(&self, query: KNearest, rows: Range<usize>, progress: &Progress<'_>) -> Result<Vec<Pair>> {
        let order = match self.level {
            Some(level) => neighbours::query_order(level, &self.problem.padded()[0], rows),
            None => (rows.start as u32..rows.end as u32).collect(),
        };
        self.complete(query, order.into_iter().map(|a| (a, None)).collect(), progress)
    }

    /// Searches for the rows that are not known yet.
    fn complete(&self, query: KNearest, mut rows: Vec<Row>, progress: &Progress<'_>) -> Result<Vec<Pair>> {
        let (problem, [queries, _], mut clock) = (self.problem, self.problem.padded(), Instant::now());
        let index = self
            .level
            .filter(|_| rows.iter().any(|(_, found)| found.is_none()))
            .map(|level| (level, self.forest(level)));
        progress.charge(|stages| &mut stages.build, &mut clock);
        fill_chunks(progress, &mut rows, TASK_QUERIES, |_, rows| {
            for &mut (a, ref mut found) in rows.iter_mut().filter(|(_, found)| found.is_none()) {
                let mut best = Shortlist::new(query.k, query.reach());
                let measure = |b: u32, item: &I| problem.measure([a, b], [&problem.a.items[a as usize], item]);
                match index {
                    Some((level, forest)) => neighbours::search(level, forest, &queries, a, &measure, &mut best),
                    None => (0..problem.b.items.len() as u32).for_each(|b| offer(problem, &mut best, [a, b])),
                }
                *found = Some(best.into_ids().collect());
            }
            Ok(())
        })?;
        progress.charge(|stages| &mut stages.traversal, &mut clock);
        Ok(in_order(rows))
    }
}

impl<Q: JoinQuery<I>, I: Indexable> GpuSearch<'_, Q, I> {
    /// The GPU shortlists a few more than k by a lower bound on their distance. If the last of
    /// those is no nearer than the k-th in `f64`, nothing was missed; otherwise the host searches.
    pub async fn neighbours(
        &mut self,
        query: KNearest,
        rows: Range<usize>,
        host: &HostSearch<'_, Q, I>,
        progress: &Progress<'_>,
    ) -> Result<Vec<Pair>> {
        let problem = self.problem;
        let spare = 3 + u32::from(problem.is_self) + 4 * u32::from(problem.has_exclusions());
        let k = query.k.saturating_add(query.k / 4 + spare).min(MOST_NEIGHBOURS);
        self.index_b(false, progress).await?;
        let capacity = self.capacity().min(self.gpu.transfer_limit() as usize / (8 * (k as usize + 1)));
        let mut settled = Vec::with_capacity(rows.len());
        for a in
            self.frame.parts(self.gpu, &problem.padded()[0], Ids::Run(rows.clone()), capacity, false, progress).await?
        {
            let progress = progress.part(&(settled.len()..settled.len() + a.ids.len()), rows.len());
            let mut lists = Vec::new();
            for (at, b) in self.whole.iter().enumerate() {
                lists.push(self.shortlists(&a, b, k, &progress.part(&(at..at + 1), self.whole.len())).await?);
            }
            let mut clock = Instant::now();
            let settle = |at: usize| {
                let id = a.ids.get(at);
                let (mut listed, mut unseen, mut doubt) = (Vec::new(), (u64::MAX, u32::MAX), 0.0_f64);
                for (b, list) in self.whole.iter().zip(&lists) {
                    let (row, extra) = list[at * (k as usize + 1)..].split_at(k as usize);
                    let ranked = |neighbour: &Neighbour| -> Option<Rank> {
                        neighbour.index().map(|index| rank(neighbour.distance.into(), b.ids.get(index as usize)))
                    };
                    let last = &row[k as usize - 1];
                    if last.distance.is_nan() {
                        progress.count_host_answers(k as usize);
                        return (id, None);
                    }
                    listed.extend(row.iter().filter_map(ranked));
                    (unseen, doubt) =
                        (ranked(last).map_or(unseen, |last| unseen.min(last)), doubt.max(extra[0].distance.into()));
                }
                listed.retain(|&(_, other)| !problem.leaves_out([id, other], problem.items([id, other])));
                listed.sort_unstable();
                let nearest = &listed[..listed.len().min(query.k as usize)];
                let is_clear = |(place, &(bound, _)): (usize, &Rank)| {
                    let (most, next) =
                        (f64::from_bits(bound) + doubt, listed.get(place + 1).map_or(unseen, |&next| next.min(unseen)));
                    most <= query.reach() && most.to_bits() < next.0
                };
                let is_whole = nearest.len() == query.k as usize || unseen.0 == u64::MAX;
                if is_whole && nearest.iter().enumerate().all(is_clear) {
                    return (id, Some(nearest.iter().map(|&(_, other)| other).collect()));
                }
                progress.count_host_answers(listed.len());
                let mut best = Shortlist::new(query.k, query.reach());
                listed.iter().for_each(|&(_, other)| offer(problem, &mut best, [id, other]));
                (id, (unseen >= best.worst()).then(|| best.into_ids().collect()))
            };
            settled.extend(
                parallel::map(parallel::blocks(a.ids.len(), TASK_QUERIES), |places| {
                    places.map(settle).collect::<Vec<_>>()
                })
                .into_iter()
                .flatten(),
            );
            progress.charge(|stages| &mut stages.results, &mut clock);
        }
        host.complete(query, settled, progress)
    }

    async fn shortlists(&self, a: &Part, b: &Part, k: u32, progress: &Progress<'_>) -> Result<Vec<Neighbour>> {
        let search = Search { terms: &self.problem.terms()?, a: &a.tree, b: Some(&b.tree), refinement: self.verdict() };
        let output = self.gpu.lease("neighbours", 8 * u64::from(k + 1) * u64::from(a.tree.len))?;
        let (mut window, mut start) = (Window::new(1 << 13, 1 << 17), 0);
        while start < a.tree.len {
            let (queries, clock) = (window.from(start, a.tree.len), Instant::now());
            let pending = self.gpu.submit(None, &mut |plan| {
                search.plan_neighbours(plan, k, queries.clone(), ROUNDS, output.range.clone())
            })?;
            pending.read(progress, |stages| &mut stages.traversal).await?;
            progress.tick(queries.end as usize, a.tree.len as usize)?;
            window.took(clock.elapsed());
            start = queries.end;
        }
        let (words, _) = self
            .gpu
            .submit(Some(&output.range), &mut |_| Ok(()))?
            .read(progress, |stages| &mut stages.read_back)
            .await?;
        Ok(bytemuck::cast_slice(&words).to_vec())
    }
}
