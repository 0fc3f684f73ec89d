//! The engine of one run, its progress bar and its closing line.

use crate::args::{self, Device};
use crate::messages::{counted, say, usage};
use crate::report;
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use skewline::gpu::Tuning;
use skewline::{Backend, Engine, Job, Report};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Work shorter than this shows no bar.
const QUIET: Duration = Duration::from_millis(500);
const BAR_STEPS: u64 = 1000;

pub struct Session {
    pub engine: Engine,
    started: Instant,
    /// Hidden by indicatif unless standard error is a terminal.
    bar: ProgressBar,
    report: Mutex<Option<Report>>,
    pub report_path: Option<PathBuf>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Session {
    pub fn new(device: &Device) -> Result<Self> {
        let started = Instant::now();
        let backend = match device.backend {
            args::Backend::Auto => Backend::Auto,
            args::Backend::Gpu => Backend::Gpu,
            args::Backend::Cpu => Backend::Cpu,
            args::Backend::Reference => Backend::Reference,
        };
        let builder = match (&device.adapter, backend) {
            (None, _) => Engine::builder(),
            (Some(name), Backend::Auto | Backend::Gpu) => Engine::builder().adapter(name).prefer_gpu(),
            (Some(_), _) => return Err(usage("--adapter needs --backend gpu or auto")),
        };
        let builder = match device.tuning {
            Some(args::Tuning::Hardware) => builder.tuning(Tuning::Hardware),
            Some(args::Tuning::Software) => builder.tuning(Tuning::Software),
            None => builder,
        };
        let bar =
            ProgressBar::new(BAR_STEPS).with_style(ProgressStyle::with_template("{wide_bar} {percent}% {eta} left")?);
        let report_path = device.report.clone();
        Ok(Self { engine: builder.backend(backend).build()?, started, bar, report: Mutex::default(), report_path })
    }

    pub fn run<'a, R: 'a>(&'a self, job: Job<'a, R>) -> skewline::Result<R> {
        let show = move |done: f64| {
            if self.started.elapsed() > QUIET {
                self.bar.set_position((done * BAR_STEPS as f64) as u64);
            }
            ControlFlow::Continue(())
        };
        let (result, report) = job.on_progress(show).with_report().run()?;
        self.record(&report);
        self.bar.finish_and_clear();
        Ok(result)
    }

    pub fn record(&self, report: &Report) {
        match &mut *locked(&self.report) {
            Some(total) => report::add(total, report.clone()),
            first => *first = Some(report.clone()),
        }
    }

    /// Takes the bar away while `write` runs, since rows may go to the same terminal.
    pub fn without_bar<R>(&self, write: impl FnOnce() -> R) -> R {
        if self.bar.position() == 0 { write() } else { self.bar.suspend(write) }
    }

    /// Of all jobs so far.
    pub fn report(&self) -> Option<Report> {
        locked(&self.report).clone()
    }

    /// Writes the report, if one was asked for, and the closing line.
    pub fn summarise(&self, rows: u64, summary: &str) -> Result<()> {
        let report = self.report();
        if let Some((report, path)) = report.as_ref().zip(self.report_path.as_deref()) {
            let mut file = crate::output::destination(Some(path))?;
            file.write(report::json(report, rows)?.as_bytes())?;
            file.commit()?;
        }
        let place = report.as_ref().map_or(String::new(), |report| format!(" on {report}"));
        let by_host = report.filter(|report| report.backend == Backend::Gpu).map_or(String::new(), |report| {
            format!("; the host answered {}", counted(report.answered_by_host, "pair"))
        });
        let seconds = self.started.elapsed().as_secs_f64();
        say(format_args!("{summary}{place} in {seconds:.3} s{by_host}"));
        Ok(())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
