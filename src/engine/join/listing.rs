//! The pairs that walks have listed on the device, and that the host has yet to read.

use crate::engine::device::{Gpu, Lease, Pending};
use crate::engine::job::Progress;
use crate::error::Result;
use crate::gpu::keep::{Keep, Keeping};
use crate::gpu::sort::plan_pairs;
use crate::shader::Range;

const PAIR_BYTES: u64 = 8;
/// The pairs that it first has room for, at least and at most.
const FIRST_ROOM: [u64; 2] = [1 << 12, 1 << 20];
/// The most pairs that it grows to, unless one query could have more.
const MOST_PAIRS: u64 = 1 << 23;

pub(super) struct Listing<'g> {
    gpu: &'g Gpu,
    buffer: Lease<'g>,
    pub len: u64,
    most: u64,
}

impl<'g> Listing<'g> {
    /// For a join whose longer side has `longest` items.
    pub fn new(gpu: &'g Gpu, longest: u32) -> Result<Self> {
        let most = MOST_PAIRS.max(longest.into()).min(gpu.transfer_limit() / PAIR_BYTES);
        let room = u64::from(longest).next_power_of_two().clamp(FIRST_ROOM[0], FIRST_ROOM[1]).min(most);
        Ok(Self { gpu, buffer: gpu.lease("hit pairs", PAIR_BYTES * room)?, len: 0, most })
    }

    /// How many more pairs fit now.
    pub fn room(&self) -> u64 {
        self.buffer.range.size / PAIR_BYTES - self.len
    }

    /// How many more pairs would fit if it grew.
    pub fn most_room(&self) -> u64 {
        self.most - self.len
    }

    /// Makes room for so many more pairs, or for as many as it can.
    pub fn reserve(&mut self, more: u64) -> Result<()> {
        let more = more.min(self.most_room());
        if more > self.room() {
            let larger =
                self.gpu.lease("hit pairs", PAIR_BYTES * (self.len + more).next_power_of_two().min(self.most))?;
            self.gpu.copy(&self.pairs(), &larger.range)?;
            self.buffer = larger;
        }
        Ok(())
    }

    /// Has a walk list its pairs after those that are here.
    pub fn keeping(&self, keep: Keep) -> Keeping {
        Keeping::Output { keep, hits: self.buffer.range.clone(), kept: self.len as u32 }
    }

    /// The pairs' two numbers are below `ends`.
    pub async fn sort(&self, ends: [u32; 2], progress: &Progress<'_>) -> Result<()> {
        if self.len > 1 {
            let pending = self.gpu.submit(None, &mut |plan| plan_pairs(plan, self.pairs(), ends, false))?;
            pending.read(progress, |stages| &mut stages.traversal).await?;
        }
        Ok(())
    }

    /// Starts reading the pairs back, if there are any. The queue runs in order, so the next walk may overwrite them at once.
    pub fn drain(&mut self) -> Result<Option<Pending<'g>>> {
        let pending = (self.len > 0).then(|| self.gpu.submit(Some(&self.pairs()), &mut |_| Ok(())));
        self.len = 0;
        pending.transpose()
    }

    fn pairs(&self) -> Range {
        Range { size: PAIR_BYTES * self.len, ..self.buffer.range.clone() }
    }
}
