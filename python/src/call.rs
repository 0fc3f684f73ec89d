//! Runs native work as Python expects: without the GIL, stopped by Ctrl-C, never panicking, and also after a fork.

use crate::errors::raised;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use skewline::{Backend, Engine, Job};
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// How long Ctrl-C can go unnoticed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// A query of an index with at most so many vertices is answered on the calling thread.
pub const FEW_VERTICES: usize = 256;

static FORKS: AtomicU32 = AtomicU32::new(0);

/// It differs between a process and each of its ancestors. Unlike a process id, it takes no system call.
pub fn generation() -> u32 {
    FORKS.load(Relaxed)
}

/// Must be called when the module is loaded.
pub fn count_forks() {
    #[cfg(unix)]
    {
        extern "C" fn in_child() {
            FORKS.fetch_add(1, Relaxed);
        }
        // SAFETY: the handler only adds to an atomic, and Python never unloads a module.
        unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
    }
}

/// What belongs to one process. A fork copies it, but none of its threads.
struct Process {
    generation: u32,
    /// Set after a fork, which leaves rayon's global pool without its threads.
    pool: Option<ThreadPool>,
    /// Whether a graphics driver may have started, which cannot be used across a fork.
    may_have_driver: AtomicBool,
    inherited_driver: bool,
    engines: Mutex<HashMap<(Backend, Option<String>), Engine>>,
}

/// It is locked only with the GIL held, so no fork finds it locked. A parent's entry is leaked, since dropping it would wait for its threads.
static PROCESS: Mutex<Option<&'static Process>> = Mutex::new(None);

impl Process {
    fn current(_: Python<'_>) -> PyResult<&'static Self> {
        let (mut known, generation) = (PROCESS.lock().unwrap_or_else(PoisonError::into_inner), generation());
        if let Some(process) = known.filter(|process| process.generation == generation) {
            return Ok(process);
        }
        let pool = known
            .map(|_| ThreadPoolBuilder::new().build())
            .transpose()
            .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
        let inherited_driver = known.is_some_and(|parent| parent.may_have_driver.load(Relaxed));
        let process = Self {
            generation,
            pool,
            may_have_driver: inherited_driver.into(),
            inherited_driver,
            engines: Mutex::default(),
        };
        Ok(known.insert(Box::leak(Box::new(process))))
    }

    fn claim_driver(&self) -> PyResult<()> {
        self.may_have_driver.store(true, Relaxed);
        match self.inherited_driver {
            true => Err(PyRuntimeError::new_err(
                "a graphics driver cannot be used after a fork; use backend=\"cpu\", or start processes with \"spawn\"",
            )),
            false => Ok(()),
        }
    }

    fn run<R: Send>(&self, work: impl FnOnce() -> PyResult<R> + Send) -> PyResult<R> {
        let outcome = catch_unwind(AssertUnwindSafe(|| match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }));
        outcome.unwrap_or_else(|panic| {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(PyRuntimeError::new_err(format!(
                "skewline has a fault, please report it: {}",
                cause.unwrap_or("no cause was given")
            )))
        })
    }
}

/// What running work is given.
pub struct Call {
    process: &'static Process,
    is_interrupted: Arc<AtomicBool>,
}

impl Call {
    /// One engine serves each back end and adapter, so a device and its pipelines last from call to call.
    pub fn engine(&self, backend: &str, adapter: Option<&str>) -> PyResult<Engine> {
        let backend = match backend {
            "auto" if self.process.inherited_driver => Backend::Cpu,
            "auto" => self.process.claim_driver().map(|()| Backend::Auto)?,
            "gpu" => self.process.claim_driver().map(|()| Backend::Gpu)?,
            "cpu" => Backend::Cpu,
            "reference" => Backend::Reference,
            other => {
                return Err(PyValueError::new_err(format!(
                    "backend is {other:?}, not \"auto\", \"gpu\", \"cpu\" or \"reference\""
                )));
            }
        };
        let builder = match (adapter, backend) {
            (None, _) => Engine::builder(),
            (Some(name), Backend::Auto | Backend::Gpu) => Engine::builder().adapter(name).prefer_gpu(),
            (Some(_), _) => return Err(PyValueError::new_err("adapter needs backend=\"gpu\" or \"auto\"")),
        };
        let mut engines = self.process.engines.lock().unwrap_or_else(PoisonError::into_inner);
        match engines.entry((backend, adapter.map(str::to_owned))) {
            Entry::Occupied(known) => Ok(known.get().clone()),
            Entry::Vacant(place) => Ok(place.insert(builder.backend(backend).build().map_err(raised)?).clone()),
        }
    }

    pub fn run<'a, R: 'a>(&'a self, job: Job<'a, R>) -> skewline::Result<R> {
        job.on_progress(|_| if self.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            .run()
    }

    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted.load(Relaxed)
    }
}

/// Only the thread that Python called can run a signal's handler, so it waits here while another one works.
fn wait<R>(outcome: &Receiver<PyResult<R>>, is_interrupted: &AtomicBool) -> PyResult<R> {
    loop {
        match outcome.recv_timeout(SIGNAL_INTERVAL) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("skewline's worker thread was lost"));
            }
            Err(RecvTimeoutError::Timeout) => {
                Python::try_attach(|py| py.check_signals())
                    .unwrap_or(Ok(()))
                    .inspect_err(|_| is_interrupted.store(true, Relaxed))?;
            }
        }
    }
}

/// For work that borrows from Python, and that therefore has to stop before an interrupted call returns.
pub fn call<R: Send>(py: Python<'_>, work: impl FnOnce(&Call) -> PyResult<R> + Send) -> PyResult<R> {
    let mut result = None;
    let mut work = Some(work);
    call_erased(py, &mut |call| work.take().map_or(Ok(()), |work| work(call).map(|value| result = Some(value))))?;
    result.ok_or_else(|| PyRuntimeError::new_err("skewline's worker gave no result"))
}

/// Without the work's type, so that the threads' code is compiled once.
fn call_erased(py: Python<'_>, work: &mut (dyn FnMut(&Call) -> PyResult<()> + Send)) -> PyResult<()> {
    let call = &Call { process: Process::current(py)?, is_interrupted: Arc::default() };
    py.detach(|| {
        std::thread::scope(|scope| {
            let (sender, outcome) = channel();
            std::thread::Builder::new().spawn_scoped(scope, move || sender.send(call.process.run(|| work(call))))?;
            wait(&outcome, &call.is_interrupted)
        })
    })
}

/// For work that is too brief to need stopping, and would take longer to hand to another thread than to do.
pub fn call_briefly<R: Send>(py: Python<'_>, work: impl FnOnce(&Call) -> PyResult<R> + Send) -> PyResult<R> {
    let call = &Call { process: Process::current(py)?, is_interrupted: Arc::default() };
    py.detach(|| call.process.run(|| work(call)))
}

/// For work that reads Python's objects. It keeps the GIL, so that no other thread can change them.
pub fn call_attached<R: Send>(py: Python<'_>, work: impl FnOnce() -> PyResult<R> + Send) -> PyResult<R> {
    Process::current(py)?.run(work)
}

/// For work that cannot be told to stop. An interrupted call leaves it to finish unseen.
pub fn call_owned<R: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> PyResult<R> + Send + 'static,
) -> PyResult<R> {
    let process = Process::current(py)?;
    py.detach(|| {
        let (sender, outcome) = channel();
        std::thread::Builder::new().spawn(move || drop(sender.send(process.run(work))))?;
        wait(&outcome, &AtomicBool::new(false))
    })
}

/// The name, the wgpu back end, the type and the driver of each.
#[pyfunction]
pub fn adapters(py: Python<'_>) -> PyResult<Vec<(String, String, String, String)>> {
    Process::current(py)?.claim_driver()?;
    let describe = |info: skewline::wgpu::AdapterInfo| {
        let kind = if info.device_type == skewline::wgpu::DeviceType::Cpu {
            "software".into()
        } else {
            format!("{:?}", info.device_type)
        };
        (info.name, info.backend.to_string(), kind, format!("{} {}", info.driver, info.driver_info).trim().into())
    };
    call_owned(py, move || Ok(skewline::adapters().iter().map(|adapter| describe(adapter.get_info())).collect()))
}
