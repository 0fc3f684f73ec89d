//! Indexes that are being built for a join.
//!
//! Their plans wait for that of the first walk, so that all the pipelines can be compiled side by side.
//! The host does not wait for them: they are done by the time that the walk is.

use crate::engine::device::{Fill, Gpu, Pending};
use crate::engine::job::Progress;
use crate::engine::pool::Lease;
use crate::error::{Error, Result};
use crate::gpu::plan::{Counters, Plan};
use crate::shader::Range;

/// More builds than this are finished first, since each holds a copy of its input.
const MOST_OPEN: usize = 2;

pub(super) struct Builds<'g> {
    pub gpu: &'g Gpu,
    /// Each with the inputs that it reads.
    planned: Vec<(Plan<'g>, Vec<Lease>)>,
    running: Vec<Pending<'g>>,
}

impl<'g> Builds<'g> {
    pub fn on(gpu: &'g Gpu) -> Self {
        Self { gpu, planned: Vec::new(), running: Vec::new() }
    }

    /// Called before another input is uploaded.
    pub async fn make_room(&mut self, progress: &Progress<'_>) -> Result<()> {
        if self.planned.len() + self.running.len() < MOST_OPEN { Ok(()) } else { self.finish(progress).await }
    }

    pub fn add(&mut self, inputs: Vec<Lease>, fill: &mut Fill<'_>) -> Result<()> {
        self.gpu.plan(fill).map(|plan| self.planned.push((plan, inputs)))
    }

    /// Sends those that are planned, and gives how many pipelines it compiled that none of them has reported.
    fn start(&mut self, next: Option<&Plan<'_>>) -> Result<u64> {
        let mut pipelines = self.gpu.compile(&Vec::from_iter(self.planned.iter().map(|(plan, _)| plan).chain(next)))?;
        for (plan, _inputs) in self.planned.drain(..) {
            self.running.push(self.gpu.send(plan, &[], std::mem::take(&mut pipelines))?);
        }
        Ok(pipelines)
    }

    /// Submits a walk after them. [`read`](Self::read) must take its outcome.
    pub fn submit(&mut self, downloads: &[&Range], fill: &mut Fill<'_>) -> Result<Pending<'g>> {
        let plan = self.gpu.plan(fill)?;
        let pipelines = self.start(Some(&plan))?;
        self.gpu.send(plan, downloads, pipelines)
    }

    /// What a walk gives counts only if the indexes were whole.
    pub async fn read(&mut self, walk: Pending<'_>, progress: &Progress<'_>) -> Result<(Vec<u32>, Counters)> {
        let outcome = walk.read(progress, |stages| &mut stages.traversal).await;
        self.finish(progress).await.and(outcome)
    }

    pub async fn finish(&mut self, progress: &Progress<'_>) -> Result<()> {
        self.start(None)?;
        while let Some(running) = self.running.pop() {
            // The host has checked every item, so one that the GPU refuses was corrupted on the way.
            if running.read(progress, |stages| &mut stages.build).await?.1.invalid != 0 {
                return Err(Error::Device("it misread the input".into()));
            }
        }
        Ok(())
    }
}
