//! A thread that waits on the device, so that futures need not.

use crate::error::{Error, Result};
use futures_channel::oneshot;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// Submissions are sized to take well under a second; one that takes this long has hung.
const PATIENCE: Duration = Duration::from_secs(120);
/// OpenGL holds its context while waiting, so each wait is short.
const SLICE: Duration = Duration::from_millis(50);

type Request = (wgpu::SubmissionIndex, oneshot::Sender<Result<()>>);

#[derive(Debug)]
pub(super) struct Poller {
    requests: Option<mpsc::Sender<Request>>,
    thread: Option<std::thread::JoinHandle<()>>,
}

impl Poller {
    pub fn start(device: wgpu::Device) -> Result<Self> {
        let (requests, inbox) = mpsc::channel::<Request>();
        let serve = move || {
            for (submission, reply) in inbox {
                // The future may have been dropped.
                let _ = reply.send(wait(&device, &submission));
            }
        };
        let thread = std::thread::Builder::new()
            .name("skewline poller".into())
            .spawn(serve)
            .map_err(|error| Error::Device(error.to_string()))?;
        Ok(Self { requests: Some(requests), thread: Some(thread) })
    }

    /// Starts waiting at once, and resolves when the submission is done and its callbacks are due.
    pub fn finished(&self, submission: wgpu::SubmissionIndex) -> oneshot::Receiver<Result<()>> {
        let (reply, outcome) = oneshot::channel();
        if let Some(requests) = &self.requests {
            // If the thread is gone the reply is dropped, which the receiver sees.
            let _ = requests.send((submission, reply));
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

fn wait(device: &wgpu::Device, submission: &wgpu::SubmissionIndex) -> Result<()> {
    let started = Instant::now();
    loop {
        let poll =
            || device.poll(wgpu::PollType::Wait { submission_index: Some(submission.clone()), timeout: Some(SLICE) });
        // wgpu panics when the driver reports a lost device here.
        match catch_unwind(AssertUnwindSafe(poll)) {
            Ok(Ok(_)) => return Ok(()),
            Ok(Err(wgpu::PollError::Timeout)) if started.elapsed() < PATIENCE => {}
            Ok(Err(wgpu::PollError::Timeout)) => return Err(Error::Device("it did not answer for two minutes".into())),
            Ok(Err(_)) | Err(_) => return Err(lost()),
        }
    }
}

pub(super) fn lost() -> Error {
    Error::Device("it was lost or destroyed".into())
}
