//! Threshold joins on the host: through the forest, or by brute force for the reference.

use super::finder::{Found, Goal, Outcome};
use super::problem::{Pair, Problem};
use crate::catalog::JoinQuery;
use crate::cpu::forest::Forest;
use crate::cpu::overlaps::{self, Candidates};
use crate::engine::job::Progress;
use crate::error::Result;
use crate::geometry::{Indexable, Scalar};
use crate::parallel;
use fearless_simd::Level;
use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

pub(super) struct HostSearch<'f, Q, I: Indexable> {
    pub problem: &'f Problem<'f, Q, I>,
    /// None for the reference.
    pub level: Option<Level>,
    forest: OnceLock<Forest<'f, I>>,
}

/// Takes the pairs that one task has found, and says whether to go on.
type Emit<'e> = dyn FnMut(&[Pair]) -> ControlFlow<()> + 'e;

impl<'f, Q: JoinQuery<I>, I: Indexable> HostSearch<'f, Q, I> {
    pub fn new(problem: &'f Problem<'f, Q, I>, level: Option<Level>) -> Self {
        Self { problem, level, forest: OnceLock::new() }
    }

    /// The index of B, built on first use. Never call it from a pool task: building uses the pool.
    pub fn forest(&self, level: Level) -> &Forest<'f, I> {
        self.forest.get_or_init(|| Forest::new(level, self.problem.padded()[1], 0..self.problem.b.items.len()))
    }

    pub fn find(&self, rows: Range<usize>, goal: Goal, progress: &Progress<'_>) -> Result<Outcome> {
        let (problem, mut clock) = (self.problem, Instant::now());
        let outcome = match self.level {
            None => self.brute_force(rows, goal, progress),
            Some(level) => {
                let whole = self.forest(level);
                let own = (!problem.is_symmetric(&rows)).then(|| Forest::new(level, problem.padded()[0], rows));
                progress.charge(|stages| &mut stages.build, &mut clock);
                let tasks =
                    own.as_ref().map_or_else(|| overlaps::tasks(whole, None), |own| overlaps::tasks(own, Some(whole)));
                gather(tasks.len(), goal, progress, &|task, emit| {
                    let mut excess = Vec::new();
                    tasks[task].run(level, &mut |Candidates { ids, items: [a, b] }| {
                        excess.resize(ids.len(), Default::default());
                        let is_screened = problem.query.filter(level, a, b, &mut excess);
                        let passes = |&at: &usize| {
                            let ([least, most], [i, j]) = (excess[at].map(Scalar::widen), ids[at]);
                            let radii = problem.a.radius(i) + problem.b.radius(j);
                            match is_screened {
                                true if least > radii => false,
                                true if most <= radii => problem.keeps([i, j], [&a[at], &b[at]]),
                                _ => problem.accepts([i, j], [&a[at], &b[at]]),
                            }
                        };
                        let accepted = (0..ids.len()).filter(passes);
                        emit(&accepted.map(|at| Pair::new(ids[at][0], ids[at][1])).collect::<Vec<_>>())
                    })
                })
            }
        };
        progress.charge(|stages| &mut stages.traversal, &mut clock);
        outcome
    }

    /// Every pair, with only a comparison of boxes before the test.
    fn brute_force(&self, rows: Range<usize>, goal: Goal, progress: &Progress<'_>) -> Result<Outcome> {
        let [first, second] = self.problem.padded();
        let boxes: Vec<_> = (0..second.items.len() as u32).map(|b| second.corners(b)).collect();
        gather(rows.len(), goal, progress, &|row, emit| {
            let a = (rows.start + row) as u32;
            let [low, high] = first.corners(a);
            let close =
                (0..).zip(&boxes).filter(|(_, other)| (0..3).all(|i| other[0][i] <= high[i] && low[i] <= other[1][i]));
            let accepted = close.filter(|&(b, _)| self.problem.accepts([a, b], self.problem.items([a, b])));
            emit(&accepted.map(|(b, _)| Pair::new(a, b)).collect::<Vec<_>>())
        })
    }
}

/// Runs tasks on the pool until they are done, the goal is met or the caller cancels.
fn gather(
    tasks: usize,
    goal: Goal,
    progress: &Progress<'_>,
    run: &(dyn Fn(usize, &mut Emit<'_>) -> ControlFlow<()> + Sync),
) -> Result<Outcome> {
    /// Batches between two looks at the caller, within one long task.
    const BATCHES_A_TICK: usize = 1024;
    let (count, done) = (AtomicU64::new(0), AtomicUsize::new(0));
    let one = |task: usize| {
        let (mut pairs, mut batches) = (Vec::new(), 0);
        progress.tick(0, 1)?;
        if goal.is_over(count.load(Relaxed)) {
            return Ok(pairs);
        }
        let flow = run(task, &mut |found| {
            pairs.extend_from_slice(if goal.lists() { found } else { &[] });
            batches += 1;
            let cancelled = batches % BATCHES_A_TICK == 0 && progress.tick(0, 1).is_err();
            let over = goal.is_over(count.fetch_add(found.len() as u64, Relaxed) + found.len() as u64);
            if over || cancelled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let step = usize::from(flow.is_continue());
        progress.tick(done.fetch_add(step, Relaxed) + step, tasks).map(|()| pairs)
    };
    let lists: Vec<Vec<Pair>> = parallel::map(0..tasks, one).into_iter().collect::<Result<_>>()?;
    let count = count.into_inner();
    let pairs = if goal.is_over(count) { Vec::new() } else { lists.concat() };
    Ok(goal.outcome(Found { pairs, count }, done.into_inner() as f64 / tasks as f64))
}
