//! A thread that waits on the device, so that futures need not.

use super::device::lost;
use crate::error::{Error, Result};
use futures_channel::oneshot;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;
use web_time::Instant;

/// Submissions are sized to take well under a second; one that takes this long has hung.
const PATIENCE: Duration = Duration::from_secs(120);
/// OpenGL holds its context while waiting, so each wait is short.
const SLICE: Duration = Duration::from_millis(5);

type Request = (wgpu::SubmissionIndex, Instant, oneshot::Sender<Result<Duration>>);

#[derive(Debug)]
pub(super) struct Poller {
    requests: Option<mpsc::Sender<Request>>,
    thread: Option<std::thread::JoinHandle<()>>,
}

impl Poller {
    /// `device_lock` is the lock that submissions hold.
    pub fn start(device: wgpu::Device, device_lock: Arc<Mutex<()>>) -> Result<Self> {
        let device_lock = (device.adapter_info().backend == wgpu::Backend::Gl).then_some(device_lock);
        let (requests, inbox) = mpsc::channel::<Request>();
        let serve = move || {
            let mut idle_since = Instant::now();
            for (submission, submitted, reply) in inbox {
                // The device starts on a submission only when the one before is done.
                let started = submitted.max(idle_since);
                let outcome = wait(&device, &submission, device_lock.as_deref());
                idle_since = Instant::now();
                // The future may have been dropped.
                let _ = reply.send(outcome.map(|()| idle_since - started));
            }
        };
        let thread = std::thread::Builder::new()
            .name("skewline poller".into())
            .spawn(serve)
            .map_err(|error| Error::Device(error.to_string()))?;
        Ok(Self { requests: Some(requests), thread: Some(thread) })
    }

    /// Starts waiting at once, and resolves to the device's time when the commands are done and their callbacks are due.
    pub fn submit(&self, queue: &wgpu::Queue, commands: wgpu::CommandBuffer) -> oneshot::Receiver<Result<Duration>> {
        let ((reply, outcome), submitted) = (oneshot::channel(), Instant::now());
        let submission = queue.submit([commands]);
        if let Some(requests) = &self.requests {
            // If the thread is gone the reply is dropped, which the receiver sees.
            let _ = requests.send((submission, submitted, reply));
        }
        outcome
    }
}

impl Drop for Poller {
    /// Drivers crash if a device is still being released while the process exits.
    fn drop(&mut self) {
        self.requests = None;
        if let Some(thread) = self.thread.take().filter(|thread| thread.thread().id() != std::thread::current().id()) {
            let _ = thread.join();
        }
    }
}

/// wgpu 30 fails an assertion if a wait times out just as another thread's submit retires the same
/// work. So a wait is either not sliced, or sliced while holding the `device_lock`.
fn wait(device: &wgpu::Device, submission: &wgpu::SubmissionIndex, device_lock: Option<&Mutex<()>>) -> Result<()> {
    let (started, timeout) = (Instant::now(), Some(if device_lock.is_some() { SLICE } else { PATIENCE }));
    loop {
        std::thread::yield_now();
        let _guard = device_lock.map(crate::locked);
        let poll = || device.poll(wgpu::PollType::Wait { submission_index: Some(submission.clone()), timeout });
        // wgpu panics when the driver reports a lost device here.
        match catch_unwind(AssertUnwindSafe(poll)) {
            Ok(Ok(_)) => return Ok(()),
            Ok(Err(wgpu::PollError::Timeout)) if started.elapsed() < PATIENCE => {}
            Ok(Err(wgpu::PollError::Timeout)) => return Err(Error::Device("it did not answer for two minutes".into())),
            Ok(Err(_)) | Err(_) => return Err(lost()),
        }
    }
}
