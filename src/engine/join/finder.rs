//! Finds the pairs of some rows of A on the chosen back end, and moves to the CPU if the GPU fails.

use super::on_gpu::GpuSearch;
use super::on_host::HostSearch;
use super::problem::{Pair, Problem};
use crate::catalog::JoinQuery;
use crate::engine::Engine;
use crate::engine::job::Progress;
use crate::engine::route::{Cost, Route};
use crate::error::Result;
use crate::geometry::Indexable;
use crate::parallel;
use crate::query::KNearest;
use std::ops::Range;
use std::time::Instant;

/// One core's seconds to index and search for one item, as measured for a self-join.
const CORE_SECONDS: f64 = 1e-7;
/// Neighbours found at a time.
const NEIGHBOUR_BATCH: usize = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    /// The pairs, unless there are more than `most`.
    List {
        most: u64,
    },
    Count,
    Any,
}

#[derive(Default)]
pub(super) struct Found {
    pub pairs: Vec<Pair>,
    pub count: u64,
}

/// A list grew past its limit when this share of the work was done.
pub(super) struct Overflow {
    pub share_done: f64,
}

pub(super) type Outcome = std::result::Result<Found, Overflow>;

impl Goal {
    /// Whether a search that has found `count` pairs can stop.
    pub fn is_over(self, count: u64) -> bool {
        match self {
            Self::List { most } => count > most,
            Self::Count => false,
            Self::Any => count > 0,
        }
    }

    pub fn lists(self) -> bool {
        matches!(self, Self::List { .. })
    }

    pub fn outcome(self, found: Found, share_done: f64) -> Outcome {
        if self.lists() && self.is_over(found.count) { Err(Overflow { share_done }) } else { Ok(found) }
    }
}

pub(super) struct Finder<'f, Q, I: Indexable> {
    engine: &'f Engine,
    problem: &'f Problem<'f, Q, I>,
    gpu: Option<GpuSearch<'f, Q, I>>,
    host: HostSearch<'f, Q, I>,
}

impl<'f, Q: JoinQuery<I>, I: Indexable> Finder<'f, Q, I> {
    pub fn new(engine: &'f Engine, problem: &'f Problem<'f, Q, I>, progress: &Progress<'_>) -> Result<Self> {
        progress.timed(|stages| &mut stages.results, || problem.check())?;
        let items = (problem.a.items.len() + if problem.is_self { 0 } else { problem.b.items.len() }) as f64;
        let effort = if let Some(query) = problem.terms()?.nearest { 8.0 + f64::from(query.k) } else { 1.0 };
        let route = engine.route(
            Cost { core_seconds: items * effort * CORE_SECONDS, bytes_moved: items * (32.0 + 8.0 * effort) },
            progress,
        )?;
        let gpu = if let Route::Gpu(gpu) = route {
            Some(progress.timed(|stages| &mut stages.upload, || GpuSearch::new(gpu, problem)))
        } else {
            None
        };
        Ok(Self {
            engine,
            problem,
            gpu,
            host: HostSearch::new(problem, (!matches!(route, Route::Reference)).then(|| engine.level())),
        })
    }

    pub async fn count(&mut self, goal: Goal, progress: &Progress<'_>) -> Result<u64> {
        Ok(self.find(0..self.problem.a.items.len(), goal, progress).await?.map_or(0, |found| found.count))
    }

    /// A list comes in its final order.
    pub async fn find(&mut self, rows: Range<usize>, goal: Goal, progress: &Progress<'_>) -> Result<Outcome> {
        if rows.is_empty() || self.problem.b.items.is_empty() {
            return progress.tick(1, 1).map(|()| Ok(Found::default()));
        }
        if let Some(query) = self.problem.terms()?.nearest {
            return self.find_neighbours(query, rows, goal, progress).await;
        }
        let on_gpu = match &mut self.gpu {
            Some(gpu) => Some(gpu.find(rows.clone(), goal, progress).await),
            None => None,
        };
        let mut outcome = self.or_on_host(on_gpu, progress, |host| host.find(rows, goal, progress))?;
        if let Ok(found) = &mut outcome {
            let mut clock = Instant::now();
            parallel::sort(bytemuck::cast_slice_mut(&mut found.pairs));
            progress.charge(|stages| &mut stages.results, &mut clock);
        }
        Ok(outcome)
    }

    async fn find_neighbours(
        &mut self,
        query: KNearest,
        rows: Range<usize>,
        goal: Goal,
        progress: &Progress<'_>,
    ) -> Result<Outcome> {
        let each = self.problem.b.items.len().min(query.k as usize);
        if query.within.is_none() && !self.problem.has_exclusions() {
            // Every row then has the same number, so only a list that fits needs a search.
            let count = (rows.len() * each.min(self.problem.b.items.len() - usize::from(self.problem.is_self))) as u64;
            if let Goal::List { most } = goal
                && count > most
            {
                return Ok(Err(Overflow { share_done: most as f64 / count as f64 }));
            } else if !goal.lists() {
                return progress.tick(1, 1).map(|()| Ok(Found { pairs: Vec::new(), count }));
            }
        }
        let batch = if goal == Goal::Any { NEIGHBOUR_BATCH >> 8 } else { NEIGHBOUR_BATCH }.div_ceil(each + 8);
        let (mut found, mut start) = (Found::default(), 0);
        while start < rows.len() && !goal.is_over(found.count) {
            let part = start..rows.len().min(start + batch);
            let (some, progress) = (rows.start + part.start..rows.start + part.end, progress.part(&part, rows.len()));
            let on_gpu = match &mut self.gpu {
                Some(gpu) => Some(gpu.neighbours(query, some.clone(), &self.host, &progress).await),
                None => None,
            };
            let pairs = self.or_on_host(on_gpu, &progress, |host| host.neighbours(query, some, &progress))?;
            found.count += pairs.len() as u64;
            found.pairs.extend(pairs.into_iter().filter(|_| goal.lists()));
            start = part.end;
        }
        Ok(goal.outcome(found, start as f64 / rows.len() as f64))
    }

    fn or_on_host<R>(
        &mut self,
        on_gpu: Option<Result<R>>,
        progress: &Progress<'_>,
        on_host: impl FnOnce(&HostSearch<'f, Q, I>) -> Result<R>,
    ) -> Result<R> {
        match on_gpu {
            Some(Ok(found)) => return Ok(found),
            Some(Err(error)) => self.gpu = self.engine.fall_back(error, progress).map(|_| None)?,
            None => {}
        }
        on_host(&self.host)
    }
}
