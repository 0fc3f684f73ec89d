//! Where a recorded search for the earliest contact leaves its time.

use super::Kernels;
use super::hits::plan_walks;
use super::join::Search;
use super::keep::Keeping;
use super::mailbox::Mailbox;
use super::plan::Plan;
use crate::error::Result;
use crate::shader::{Kernel, Range};
use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

/// How far a mesh can move: an `f32` and three `u32`, in the order of these methods.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct StepStatus {
    time: f32,
    unfinished: u32,
    invalid: u32,
    complete: u32,
}

impl StepStatus {
    /// The share of the step before which nothing touches. It is 1 if nothing does, and 0 if the search is incomplete
    /// or any part is invalid.
    pub fn time(&self) -> f32 {
        self.time
    }

    /// How many of the tested pairs ran out of steps, and so counted as hits at their last safe time.
    pub fn unfinished(&self) -> u32 {
        self.unfinished
    }

    /// How many vertices, edges and faces were left out for being NaN, infinite or out of range.
    pub fn invalid(&self) -> u32 {
        self.invalid
    }

    /// As [`Status::is_complete`](super::Status::is_complete).
    pub fn is_complete(&self) -> bool {
        self.complete != 0
    }
}

/// The output of [`Recorder::safe_step`](super::Recorder::safe_step). Each call overwrites it.
#[derive(Debug)]
pub struct SafeStep {
    buffer: wgpu::Buffer,
    mailbox: Mailbox<StepStatus>,
}

impl SafeStep {
    /// Until a call has run, its time is 0.
    pub fn new(kernels: &Kernels) -> Result<Self> {
        let usage = BufferUsages::UNIFORM | BufferUsages::COPY_SRC;
        Ok(Self {
            buffer: kernels.storage("safe step", size_of::<StepStatus>() as u64, usage)?,
            mailbox: Mailbox::new(),
        })
    }

    /// A [`StepStatus`], which your next pass can bind as a plain `f32`. Its usages are `STORAGE`, `UNIFORM` and `COPY_SRC`.
    pub fn buffer(&self) -> &wgpu::Buffer {
        &self.buffer
    }

    /// As [`Hits::latest`](super::Hits::latest).
    pub fn latest(&self) -> Option<StepStatus> {
        self.mailbox.latest()
    }

    /// What each search finds shortens the later ones, so the small ones should come first.
    pub(super) fn plan(&self, plan: &mut Plan<'_>, searches: &[Search<'_>]) -> Result<()> {
        let mut vouched = Vec::new();
        for search in searches {
            search.check()?;
            plan_walks(plan, search, &Keeping::Earliest)?;
            for (nodes, len) in [search.a, search.other()].map(|tree| (tree.nodes(), tree.len)) {
                if !vouched.contains(&nodes) {
                    plan.add(
                        Kernel::new("join/vouch").int("vouching.leaves", len).buffer("nodes", nodes.clone()),
                        1_u32,
                    )?;
                    vouched.push(nodes);
                }
            }
        }
        let closing = Kernel::new("join/safe_step").int("closing.expected", plan.expected);
        plan.add(closing.buffer("safe_step", Range::whole("safe step", &self.buffer)), 1_u32)
    }

    pub(super) fn post(&self, kernels: &Kernels, encoder: &mut wgpu::CommandEncoder) {
        self.mailbox.post(kernels, encoder, &self.buffer);
    }
}
