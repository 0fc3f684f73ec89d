//! Runs a search's tasks on the thread pool.

use super::keepers::Keeper;
use crate::engine::job::Progress;
use crate::error::Result;
use crate::parallel;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Batches between two looks at the caller, within one long task.
const BATCHES_A_TICK: usize = 1024;

/// Says after each batch whether a task should go on.
type Proceed<'p> = dyn FnMut() -> ControlFlow<()> + 'p;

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
        let mut batches = 0;
        let flow = run(task, &mut || {
            batches += 1;
            let is_cancelled = batches % BATCHES_A_TICK == 0 && progress.tick(0, 1).is_err();
            if is_cancelled || keeper.has_enough() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let step = usize::from(flow.is_continue());
        progress.tick(done.fetch_add(step, Relaxed) + step, tasks)
    };
    progress
        .timed(|stages| &mut stages.traversal, || parallel::map(0..tasks, one).into_iter().collect::<Result<()>>())?;
    Ok(done.into_inner() as f64 / tasks as f64)
}
