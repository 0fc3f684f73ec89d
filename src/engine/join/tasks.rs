//! Runs a search's tasks on the thread pool.

use super::keepers::Keeper;
use crate::cpu::best;
use crate::cpu::forest::Bvh;
use crate::cpu::ids::Ids;
use crate::cpu::pair::Pair;
use crate::cpu::ranking::{Judge, Ranking, Wanted};
use crate::cpu::shrinking::Take;
use crate::cpu::tasks::{Side, Task, for_rows};
use crate::engine::job::Progress;
use crate::error::Result;
use crate::geometry::Real;
use crate::parallel;
use fearless_simd::Level;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use web_time::Instant;

/// The time between two looks at the caller, within one long task.
const TICK: Duration = Duration::from_millis(50);

const TASK_ROWS: usize = 1 << 10;

/// Says after each batch whether a task should go on.
pub(crate) type Proceed<'p> = dyn FnMut() -> ControlFlow<()> + 'p;

/// Runs tasks on the pool until they are done, the keeper has enough or the caller cancels.
/// Returns the share of them that were done.
pub(crate) fn run_tasks(
    tasks: usize,
    keeper: &dyn Keeper,
    progress: &Progress<'_>,
    run: &(dyn Fn(usize, &mut Proceed<'_>) -> ControlFlow<()> + Sync),
) -> Result<f64> {
    let done = AtomicUsize::new(0);
    let one = |task: usize| {
        progress.tick(0, 1)?;
        if keeper.has_enough() {
            return Ok(());
        }
        let mut clock = Instant::now();
        let flow = run(task, &mut || {
            let mut is_cancelled = false;
            if clock.elapsed() > TICK {
                (clock, is_cancelled) = (Instant::now(), progress.tick(0, 1).is_err());
            }
            if is_cancelled || keeper.has_enough() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let step = usize::from(flow.is_continue());
        progress.tick(done.fetch_add(step, Relaxed) + step, tasks)
    };
    progress
        .timed(|stages| &mut stages.traversal, || parallel::map(0..tasks, one).into_iter().collect::<Result<()>>())?;
    Ok(done.into_inner() as f64 / tasks as f64)
}

/// Searches the trees for each query's nearest. `search` runs one task.
pub(crate) fn find_nearest<T: Real>(
    queries: Side<'_, T>,
    trees: &[Bvh<T>],
    keeper: &dyn Keeper,
    progress: &Progress<'_>,
    search: &(dyn Fn(&Task<'_, T>, &mut Take<'_>) -> ControlFlow<()> + Sync),
) -> Result<f64> {
    let tasks = for_rows(queries, trees);
    let share = run_tasks(tasks.len(), keeper, progress, &|task, proceed| {
        search(&tasks[task], &mut |pairs| {
            if !pairs.is_empty() {
                keeper.take(pairs, &|_| 0.0);
            }
            proceed()
        })
    });
    tasks.iter().for_each(|task| progress.count_tests(task.tested.take()));
    share
}

/// Searches for the best item of each of some rows, in their order.
pub(crate) fn find_best<T: Real>(
    search: best::Search<'_, T>,
    level: Level,
    rows: &[u32],
    keeper: &dyn Keeper,
    progress: &Progress<'_>,
) -> Result<f64> {
    let tasks = Vec::from_iter(rows.chunks(TASK_ROWS));
    run_tasks(tasks.len(), keeper, progress, &|task, proceed| {
        let mut hits = Vec::with_capacity(tasks[task].len());
        progress.count_tests(search.find(level, tasks[task], &mut hits));
        keeper.take(&hits, &|_| 0.0);
        proceed()
    })
}

/// The reference's search for the nearest, which measures each row against all `others`.
pub(crate) fn rank_every_pair(
    rows: &Ids,
    others: usize,
    (wanted, judge): (Wanted, &dyn Judge),
    keeper: &dyn Keeper,
    progress: &Progress<'_>,
) -> Result<f64> {
    run_tasks(rows.len(), keeper, progress, &|place, proceed| {
        let (row, mut ranking, mut pairs) = (rows.get(place), Ranking::new(wanted), Vec::new());
        (0..others as u32).for_each(|other| ranking.offer(Pair::new(row, other), judge));
        ranking.finish(row, &mut pairs);
        keeper.take(&pairs, &|_| 0.0);
        proceed()
    })
}
