//! Learns from the browser when a submission is done. A page can neither wait nor start a thread.

use crate::error::Result;
use crate::locked;
use futures_channel::oneshot;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use web_time::Instant;

#[derive(Debug)]
pub(super) struct Poller {
    idle_since: Arc<Mutex<Instant>>,
}

impl Poller {
    pub fn start(_: wgpu::Device, _: Arc<Mutex<()>>) -> Result<Self> {
        Ok(Self { idle_since: Arc::new(Mutex::new(Instant::now())) })
    }

    /// Resolves to the device's time when the commands are done.
    pub fn submit(&self, queue: &wgpu::Queue, commands: wgpu::CommandBuffer) -> oneshot::Receiver<Result<Duration>> {
        let ((reply, outcome), submitted, idle_since) = (oneshot::channel(), Instant::now(), self.idle_since.clone());
        queue.submit([commands]);
        queue.on_submitted_work_done(move || {
            // The device starts on a submission only when the one before is done.
            let started = submitted.max(std::mem::replace(&mut *locked(&idle_since), Instant::now()));
            // The future may have been dropped.
            let _ = reply.send(Ok(started.elapsed()));
        });
        outcome
    }
}
