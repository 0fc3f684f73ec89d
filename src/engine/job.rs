//! A call that has not run yet, and its line to the caller while it does.

use super::Backend;
use super::report::{Report, Stages};
use crate::error::{Error, Result};
use crate::locked;
use std::fmt;
use std::ops::ControlFlow;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;
use web_time::Instant;

pub(crate) type Boxed<'a, R> = Pin<Box<dyn Future<Output = Result<R>> + Send + 'a>>;
type Watcher<'a> = Box<dyn FnMut(f64) -> ControlFlow<()> + Send + 'a>;

/// Work for an [`Engine`](super::Engine). Call [`run`](Self::run) to block, or `.await` it.
///
/// Awaiting needs no particular runtime and yields while the GPU works; CPU work runs inside the
/// poll. Dropping the future cancels the job and leaves the engine usable.
///
/// ```
/// use skewline::{Engine, Segment, query::Cross};
/// use std::ops::ControlFlow;
///
/// let lines = [Segment::new([0.0, 0.0], [1.0, 1.0]), Segment::new([0.0, 1.0], [1.0, 0.0])];
/// let engine = Engine::new();
/// let job = engine.self_join(Cross::new(), &lines).count().on_progress(|done| {
///     println!("{:.0}%", 100.0 * done);
///     ControlFlow::Continue(())
/// });
/// assert_eq!(pollster::block_on(async { job.await })?, 1);
/// # Ok::<(), skewline::Error>(())
/// ```
#[must_use = "a job does nothing until it is run or awaited"]
pub struct Job<'a, R> {
    start: Box<dyn FnOnce(Progress<'a>) -> Boxed<'a, R> + Send + 'a>,
    watcher: Option<Watcher<'a>>,
}

impl<'a, R: 'a> Job<'a, R> {
    pub(crate) fn new<F: Future<Output = Result<R>> + Send + 'a>(
        start: impl FnOnce(Progress<'a>) -> F + Send + 'a,
    ) -> Self {
        Self { start: Box::new(|progress| Box::pin(start(progress))), watcher: None }
    }

    /// Blocks until the job is done. A browser cannot block, so there a job has to be awaited.
    #[cfg(not(target_family = "wasm"))]
    pub fn run(self) -> Result<R> {
        pollster::block_on(self.into_future())
    }

    /// Calls `watcher` now and then, from any thread, with the share done from 0 to 1.
    /// If it breaks, the job ends with [`Error::Cancelled`].
    pub fn on_progress(self, watcher: impl FnMut(f64) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { watcher: Some(Box::new(watcher)), ..self }
    }

    /// Also gives a [`Report`].
    pub fn with_report(self) -> Job<'a, (R, Report)> {
        let Self { start, watcher } = self;
        let reporting = Job::new(|progress: Progress<'a>| async move {
            let result = start(Progress { is_timed: true, ..progress.clone() }).await?;
            let mut copy = Report::new();
            progress.report(|report| copy.clone_from(report));
            Ok((result, copy))
        });
        Job { watcher, ..reporting }
    }

    /// The same job, with its result changed.
    pub(crate) fn map<T: 'a>(self, change: impl FnOnce(R) -> T + Send + 'a) -> Job<'a, T> {
        Job::new(move |progress| async move { (self.start)(progress).await.map(change) })
    }

    /// Runs this job as a part of another.
    pub(crate) fn within<'outer: 'a>(self, progress: &Progress<'outer>) -> Boxed<'a, R> {
        (self.start)(progress.clone())
    }
}

impl<'a, R: 'a> IntoFuture for Job<'a, R> {
    type Output = Result<R>;
    type IntoFuture = Boxed<'a, R>;

    fn into_future(self) -> Self::IntoFuture {
        let state = State { watcher: self.watcher, furthest: 0.0, cancelled: false, report: Report::new() };
        (self.start)(Progress { state: Arc::new(Mutex::new(state)), start: 0.0, len: 1.0, is_timed: false })
    }
}

impl<R> fmt::Debug for Job<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").finish_non_exhaustive()
    }
}

/// Picks one of the stages.
pub(crate) type Stage = fn(&mut Stages) -> &mut Duration;

struct State<'a> {
    watcher: Option<Watcher<'a>>,
    furthest: f64,
    cancelled: bool,
    report: Report,
}

/// Hides the lock, so that an inner job with a shorter lifetime can share the state.
trait Shared: Send + Sync {
    fn reach(&self, share: f64) -> Result<()>;
    fn report(&self, change: &mut dyn FnMut(&mut Report));
}

impl Shared for Mutex<State<'_>> {
    fn reach(&self, share: f64) -> Result<()> {
        let state = &mut *locked(self);
        state.furthest = state.furthest.max(share).min(1.0);
        if let Some(watcher) = state.watcher.as_mut().filter(|_| !state.cancelled) {
            state.cancelled = watcher(state.furthest).is_break();
        }
        if state.cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }

    fn report(&self, change: &mut dyn FnMut(&mut Report)) {
        change(&mut locked(self).report);
    }
}

/// A running job's line to its caller, for some share of the job.
#[derive(Clone)]
pub(crate) struct Progress<'a> {
    state: Arc<dyn Shared + 'a>,
    start: f64,
    len: f64,
    /// Whether a report is wanted. Reading the clock would otherwise be a large part of a tiny job.
    is_timed: bool,
}

impl Progress<'_> {
    /// The share of `part` out of `whole`.
    pub fn part(&self, part: &std::ops::Range<usize>, whole: usize) -> Self {
        let unit = self.len / whole.max(1) as f64;
        Self { start: self.start + unit * part.start as f64, len: unit * part.len() as f64, ..self.clone() }
    }

    /// The share of one of so many equal steps.
    pub fn step(&self, step: usize, steps: usize) -> Self {
        self.part(&(step..step + 1), steps)
    }

    /// The first `share` of it, from 0 to 1, and the rest.
    pub fn split(&self, share: f64) -> [Self; 2] {
        let first = share * self.len;
        [Self { len: first, ..self.clone() }, Self { start: self.start + first, len: self.len - first, ..self.clone() }]
    }

    pub fn halves(&self) -> [Self; 2] {
        self.split(0.5)
    }

    /// Fails once the caller has cancelled.
    pub fn tick(&self, done: usize, whole: usize) -> Result<()> {
        self.state.reach(self.start + self.len * if whole == 0 { 1.0 } else { done as f64 / whole as f64 })
    }

    pub fn report(&self, mut change: impl FnMut(&mut Report)) {
        self.state.report(&mut change);
    }

    pub fn count_tests(&self, [boxes, items]: [u64; 2]) {
        self.report(|report| report.tested = [report.tested[0] + boxes, report.tested[1] + items]);
    }

    pub fn count_host_answers(&self, pairs: usize) {
        if pairs > 0 {
            self.report(|report| {
                report.answered_by_host += if report.backend == Backend::Gpu { pairs as u64 } else { 0 }
            });
        }
    }

    /// Runs `work` on the host and adds its time to a stage.
    pub fn timed<R>(&self, stage: Stage, work: impl FnOnce() -> R) -> R {
        let (clock, result) = (self.is_timed.then(Instant::now), work());
        if let Some(clock) = clock {
            self.add_host_time(stage, clock.elapsed());
        }
        result
    }

    fn add_host_time(&self, stage: Stage, time: Duration) {
        let mut spent = Stages::default();
        *stage(&mut spent) = time;
        let is_search = spent.build + spent.traversal > Duration::ZERO;
        self.report(|report| {
            // On a GPU, those two stages are the device's time alone.
            let is_host_work = is_search && report.backend == Backend::Gpu;
            *if is_host_work { &mut report.stages.results } else { stage(&mut report.stages) } += time;
        });
    }

    /// Adds the time since `since` to a stage, and restarts the clock.
    pub fn charge(&self, stage: Stage, since: &mut Instant) {
        self.report(|report| *stage(&mut report.stages) += since.elapsed());
        *since = Instant::now();
    }
}

/// Fills `out` in parallel, `grain` entries at a time; `fill` is told where its chunk starts.
/// After an error no new chunk is begun.
pub(crate) fn fill_chunks<T: Send>(
    progress: &Progress<'_>,
    out: &mut [T],
    grain: usize,
    fill: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
) -> Result<()> {
    let (done, whole, failure) = (AtomicUsize::new(0), out.len(), OnceLock::new());
    crate::parallel::chunks(out, grain, |start, chunk| {
        let mut work = || {
            fill(start, chunk).and_then(|()| progress.tick(done.fetch_add(chunk.len(), Relaxed) + chunk.len(), whole))
        };
        if let Some(Err(error)) = failure.get().is_none().then(&mut work) {
            failure.get_or_init(|| error);
        }
    });
    failure.into_inner().map_or(Ok(()), Err)
}
