//! Idle buffers, which later jobs use again.

use crate::gpu::Kernels;
use crate::locked;
use crate::shader::Range;
use std::sync::{Arc, Mutex};
use wgpu::BufferUsages;

const LEAST_BYTES: u64 = 1 << 12;
/// Up to this size a buffer has a power of two bytes, so that jobs of other sizes can use it. Larger ones spare less.
const MOST_ROUNDED: u64 = 1 << 23;

#[derive(Debug)]
pub(super) struct Pool {
    /// Each with the role that it had last.
    idle: Mutex<Vec<(wgpu::Buffer, &'static str)>>,
    most_bytes: u64,
}

/// A buffer from the pool, which it returns to when dropped. Work in flight may still use it,
/// which is safe because the queue runs in order.
pub(crate) struct Lease {
    pub(super) pool: Arc<Pool>,
    pub range: Range,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.pool.release(self.range.buffer.clone(), self.range.role);
    }
}

impl Pool {
    pub fn new(most_bytes: u64) -> Self {
        Self { idle: Mutex::default(), most_bytes }
    }

    /// A job that is repeated gets the buffers that it had, so that its bind groups serve again.
    pub fn acquire(&self, kernels: &Kernels, role: &'static str, size: u64, usage: BufferUsages) -> wgpu::Buffer {
        let step = size.max(LEAST_BYTES).next_power_of_two().min(MOST_ROUNDED);
        let room = size.max(1).next_multiple_of(step).min(kernels.limits.max_buffer_size & !15).max(size);
        let mut idle = locked(&self.idle);
        let fitting =
            idle.iter().enumerate().filter(|(_, (buffer, _))| buffer.size() == room && buffer.usage() == usage);
        match fitting.min_by_key(|&(at, &(_, last))| (last != role, at)) {
            Some((at, _)) => idle.remove(at).0,
            None => kernels.buffer(role, room, usage, false),
        }
    }

    pub fn release(&self, buffer: wgpu::Buffer, role: &'static str) {
        let mut idle = locked(&self.idle);
        idle.push((buffer, role));
        while idle.iter().map(|(buffer, _)| buffer.size()).sum::<u64>() > self.most_bytes {
            idle.remove(0);
        }
    }

    pub fn clear(&self) {
        locked(&self.idle).clear();
    }
}
