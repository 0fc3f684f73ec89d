//! Threshold joins on the GPU, in windows of queries that keep each submission short.

use super::finder::{Found, Goal, Outcome};
use super::problem::{Pair, Problem};
use super::upload::{Frame, Ids, Part};
use crate::catalog::JoinQuery;
use crate::engine::GRAIN;
use crate::engine::device::Gpu;
use crate::engine::job::Progress;
use crate::error::{Error, Result};
use crate::geometry::Indexable;
use crate::gpu::join::{Pass, Refinement, Search};
use crate::gpu::keep::Keep;
use crate::parallel;
use crate::shader;
use std::ops::Range;
use std::time::{Duration, Instant};

/// Building and walking an index for one item costs about as much as this many box tests.
const PAIRS_AN_ITEM: u64 = 128;
/// The most pairs that one submission lists.
const MOST_LISTED: u64 = 1 << 22;
/// Set in the first position of a listed pair that the shader could not decide.
const UNSURE_BIT: u32 = 1 << 31;
/// Unfinished ranges that may wait for a round. With the step budget this bounds a submission.
const QUEUE_ROOM: u32 = 1 << 14;

pub(super) struct GpuSearch<'f, Q, I: Indexable> {
    pub gpu: &'f Gpu,
    pub problem: &'f Problem<'f, Q, I>,
    pub frame: Frame,
    /// B, kept from one stretch of rows to the next.
    pub whole: Vec<Part>,
}

/// How many queries go into the next submission.
pub(super) struct Window {
    size: u32,
    ceiling: u32,
    most: u32,
}

impl Window {
    /// Far below the two seconds after which Windows resets a GPU.
    const TARGET: Duration = Duration::from_millis(250);

    pub fn new(first: u32, most: u32) -> Self {
        Self { size: first.min(most), ceiling: most, most }
    }

    pub fn from(&self, start: u32, count: u32) -> Range<u32> {
        start..count.min(start.saturating_add(self.size))
    }

    pub fn took(&mut self, time: Duration) {
        self.ceiling = (self.ceiling + self.ceiling / 8 + 1).min(self.most);
        let factor = (Self::TARGET.as_secs_f64() / time.as_secs_f64().max(1e-6)).clamp(0.25, 4.0);
        self.size = ((f64::from(self.size) * factor) as u32).clamp(self.ceiling.min(256), self.ceiling);
    }

    fn overflowed(&mut self, len: u32) {
        self.ceiling = (len / 3).max(1);
        self.size = self.ceiling;
    }
}

impl<'f, Q: JoinQuery<I>, I: Indexable> GpuSearch<'f, Q, I> {
    pub fn new(gpu: &'f Gpu, problem: &'f Problem<'f, Q, I>) -> Self {
        Self { gpu, problem, frame: Frame::new(problem.a.items, problem.b.items), whole: Vec::new() }
    }

    pub fn verdict(&self) -> Refinement {
        if self.frame.rounded { Refinement::OfRounded } else { Refinement::OfExact }
    }

    pub fn capacity(&self) -> usize {
        self.gpu.kernels.max_index_capacity() as usize
    }

    pub async fn index_b(&mut self, flat: bool, progress: &Progress<'_>) -> Result<()> {
        if self.whole.is_empty() {
            let set = self.problem.padded()[1];
            self.whole =
                self.frame.parts(self.gpu, &set, Ids::Run(0..set.items.len()), self.capacity(), flat, progress).await?;
        }
        Ok(())
    }

    pub async fn find(&mut self, rows: Range<usize>, goal: Goal, progress: &Progress<'_>) -> Result<Outcome> {
        let [n, m] = [self.problem.a.items.len(), self.problem.b.items.len()].map(|len| len as u64);
        let flat = n * m <= PAIRS_AN_ITEM * (n + m) + (1 << 20);
        self.index_b(flat, progress).await?;
        let symmetric = self.problem.is_symmetric(&rows);
        let own = if symmetric {
            Vec::new()
        } else {
            self.frame
                .parts(self.gpu, &self.problem.padded()[0], Ids::Run(rows), self.capacity(), flat, progress)
                .await?
        };
        let mut meetings: Vec<(&Part, Option<&Part>)> = Vec::new();
        for (at, b) in self.whole.iter().enumerate() {
            meetings.extend(symmetric.then_some((b, None)));
            meetings.extend(if symmetric { &self.whole[..at] } else { &own }.iter().map(|a| (a, Some(b))));
        }
        let mut found = Found::default();
        for (at, &(a, b)) in meetings.iter().enumerate() {
            let share =
                self.sweep(a, b, symmetric, goal, &mut found, &progress.part(&(at..at + 1), meetings.len())).await?;
            if goal.is_over(found.count) {
                return Ok(goal.outcome(found, (at as f64 + share) / meetings.len() as f64));
            }
        }
        Ok(Ok(found))
    }

    /// Adds the pairs of two parts, or of one, to `found`. Returns the share that it got through.
    async fn sweep(
        &self,
        a: &Part,
        b: Option<&Part>,
        symmetric: bool,
        goal: Goal,
        found: &mut Found,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let gpu = self.gpu;
        let search = Search {
            terms: &self.problem.terms()?,
            a: &a.tree,
            b: b.map(|part| &part.tree),
            refinement: self.verdict(),
        };
        // Exclusions are applied on the host, which then has to see every pair.
        let form = match goal {
            Goal::Count if !self.problem.has_exclusions() => Keep::Count,
            Goal::Any if !self.problem.has_exclusions() => Keep::Any,
            _ => Keep::List,
        };
        let longest = a.tree.len.max(search.other().len);
        let most_listed = MOST_LISTED.max(longest.into()).min(gpu.transfer_limit() / 8);
        let mut hits = gpu
            .lease("hit pairs", 8 * u64::from(longest).next_power_of_two().clamp(1 << 12, 1 << 20).min(most_listed))?;
        let directions = search.directions();
        for (direction, &(reverse, count)) in directions.iter().enumerate() {
            let progress = progress.part(&(direction..direction + 1), directions.len());
            let most = if search.is_tiled() { ((1 << 28) / search.other().len).clamp(8, 1 << 20) } else { 1 << 18 };
            let (mut window, mut start) = (Window::new(1 << 15, most), 0);
            while start < count {
                let (queries, clock) = (window.from(start, count), Instant::now());
                let pass = Pass {
                    reverse,
                    queries: queries.clone(),
                    keep: form,
                    hits: hits.range.clone(),
                    queue_room: QUEUE_ROOM.max(longest / 128),
                };
                let counters = gpu
                    .submit(None, &mut |plan| search.plan_walk(plan, &pass))?
                    .read(&progress, |stages| &mut stages.traversal)
                    .await?
                    .1;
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
                    let accepted = self.settle(&listed, [&a.ids, &b.unwrap_or(a).ids], symmetric, &progress).await?;
                    found.count += counted + accepted.len() as u64;
                    found.pairs.extend_from_slice(if goal.lists() { &accepted } else { &[] });
                    window.took(took);
                    start = queries.end;
                }
                progress.tick(start as usize, count as usize)?;
                if goal.is_over(found.count) {
                    return Ok(f64::from(start) / f64::from(count));
                }
            }
        }
        Ok(1.0)
    }

    async fn settle(
        &self,
        listed: &shader::Range,
        [a, b]: [&Ids; 2],
        symmetric: bool,
        progress: &Progress<'_>,
    ) -> Result<Vec<Pair>> {
        if listed.size == 0 {
            return Ok(Vec::new());
        }
        let (words, _) =
            self.gpu.submit(Some(listed), &mut |_| Ok(()))?.read(progress, |stages| &mut stages.read_back).await?;
        let mut clock = Instant::now();
        let pair = |&[first, second]: &[u32; 2]| {
            let [a, b] = [a.get((first & !UNSURE_BIT) as usize), b.get(second as usize)];
            if symmetric { Pair::new(a.min(b), a.max(b)) } else { Pair::new(a, b) }
        };
        let accepted = parallel::map(bytemuck::cast_slice(&words).chunks(GRAIN / 8), |listed| -> Vec<Pair> {
            let (unsure, sure): (Vec<[u32; 2]>, Vec<[u32; 2]>) =
                listed.iter().partition(|words: &&[u32; 2]| words[0] & UNSURE_BIT != 0);
            let [unsure, mut sure] = [unsure, sure].map(|listed| listed.iter().map(pair).collect::<Vec<Pair>>());
            progress.count_host_answers(unsure.len());
            sure.retain(|pair| self.problem.keeps([pair.a(), pair.b()], self.problem.items([pair.a(), pair.b()])));
            let tested = unsure.iter().zip(self.problem.fetch(&unsure));
            sure.extend(
                tested
                    .filter(|(pair, [a, b])| self.problem.accepts([pair.a(), pair.b()], [a, b]))
                    .map(|(pair, _)| pair),
            );
            sure
        });
        progress.charge(|stages| &mut stages.results, &mut clock);
        Ok(accepted.concat())
    }
}
