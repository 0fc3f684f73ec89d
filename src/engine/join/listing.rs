//! The pairs that walks have listed on the device, and that the host has yet to read.

use crate::catalog::PairShader;
use crate::engine::device::{Gpu, Pending};
use crate::engine::pool::Lease;
use crate::error::Result;
use crate::gpu::keep::{Keep, Keeping};
use crate::gpu::pairs::{Pairing, plan_shader};
use crate::gpu::plan::Plan;
use crate::gpu::sort::plan_pairs;
use crate::gpu::source::Source;
use crate::shader::Range;

const PAIR_BYTES: u64 = 8;
/// The pairs that it first has room for, at least and at most.
const FIRST_ROOM: [u64; 2] = [1 << 12, 1 << 20];
/// The most pairs that it grows to, unless one query could have more.
const MOST_PAIRS: u64 = 1 << 23;

pub(super) struct Listing<'g> {
    gpu: &'g Gpu,
    buffer: Lease,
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

    /// Starts reading the pairs back, if there are any. The queue runs in order, so the next walk may overwrite them at once.
    /// With `ends`, which their two numbers are below, they are sorted first.
    pub fn drain(&mut self, ends: Option<[u32; 2]>) -> Result<Option<Pending<'g>>> {
        let (pairs, len) = (self.pairs(), std::mem::take(&mut self.len));
        let sort = &mut |plan: &mut Plan<'_>| ends.map_or(Ok(()), |ends| plan_pairs(plan, pairs.clone(), ends, false));
        (len > 0).then(|| self.gpu.submit(&[&pairs], sort)).transpose()
    }

    /// Starts reading back the sorted pairs and then a record for each. None if there are none, or too many for that.
    pub fn with_results(
        &self,
        ends: [u32; 2],
        shader: &PairShader,
        inputs: [&Source; 2],
    ) -> Result<Option<Pending<'g>>> {
        let (pairs, size) = (self.pairs(), 4 * u64::from(shader.words) * self.len);
        if size == 0 || pairs.size + size > self.gpu.transfer_limit() {
            return Ok(None);
        }
        let records = self.gpu.lease("results", size)?;
        let pending = self.gpu.submit(&[&pairs, &records.range], &mut |plan| {
            plan_pairs(plan, pairs.clone(), ends, false)?;
            let pairing = Pairing::Listed { pairs: pairs.clone(), count: None };
            plan_shader(plan, shader.clone(), inputs, pairing, records.range.clone())
        });
        pending.map(Some)
    }

    fn pairs(&self) -> Range {
        Range { size: PAIR_BYTES * self.len, ..self.buffer.range.clone() }
    }
}
