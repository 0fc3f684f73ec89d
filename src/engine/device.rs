//! One open device: uploads, submissions and read-back, with every failure turned into an error.

use super::EngineBuilder;
use super::job::{Progress, Stage};
use super::poller::Poller;
use super::scopes::{self, Caught};
use crate::error::{Error, Result};
use crate::gpu::plan::{Counters, Plan};
use crate::gpu::{Kernels, Tuning};
use crate::locked;
use crate::shader::Range;
use futures_channel::oneshot;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use wgpu::BufferUsages;

const STORAGE: BufferUsages = BufferUsages::STORAGE.union(BufferUsages::COPY_SRC).union(BufferUsages::COPY_DST);
const READ_BACK: BufferUsages = BufferUsages::MAP_READ.union(BufferUsages::COPY_DST);
/// The most bytes kept in idle buffers.
const POOL_BYTES: u64 = 128 << 20;

#[derive(Debug)]
pub(crate) struct Gpu {
    /// Tells it from every other that this process has opened.
    pub number: u64,
    pub kernels: Kernels,
    pub info: wgpu::AdapterInfo,
    queue: wgpu::Queue,
    poller: Poller,
    idle: Mutex<Vec<wgpu::Buffer>>,
    /// Held while a thread uses the device, because OpenGL gives up waiting for a context that is busy for long.
    device_lock: Arc<Mutex<()>>,
    stamps: AtomicU32,
    /// The errors that a browser has yet to report.
    awaited: Mutex<Vec<Caught>>,
}

/// A buffer from the pool, which it returns to when dropped. Work in flight may still use it,
/// which is safe because the queue runs in order.
pub(crate) struct Lease<'g> {
    gpu: &'g Gpu,
    pub range: Range,
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.gpu.release(self.range.buffer.clone());
    }
}

/// A submission whose results are on their way.
pub(crate) struct Pending<'g> {
    gpu: &'g Gpu,
    read_back: wgpu::Buffer,
    size: u64,
    expected: u32,
    stamp: u32,
    dispatches: u64,
    finished: oneshot::Receiver<Result<Duration>>,
    mapped: oneshot::Receiver<Result<(), wgpu::BufferAsyncError>>,
}

impl Gpu {
    /// Blocks while it asks for a device, which a browser does not allow.
    pub fn open(settings: &EngineBuilder) -> Result<Self> {
        if cfg!(target_family = "wasm") && settings.device.is_none() {
            return Err(Error::NoAdapter("a browser gives one only to `EngineBuilder::build_async`".into()));
        }
        pollster::block_on(Self::request(settings))
    }

    pub async fn request(settings: &EngineBuilder) -> Result<Self> {
        let (device, queue) = match &settings.device {
            Some(given) => given.clone(),
            None => {
                let adapter = super::adapters::choose(settings.adapter.as_deref()).await?;
                let descriptor = wgpu::DeviceDescriptor {
                    label: Some("skewline"),
                    required_limits: adapter.limits(),
                    ..Default::default()
                };
                adapter.request_device(&descriptor).await.map_err(|error| Error::NoAdapter(error.to_string()))?
            }
        };
        let (info, device_lock) = (device.adapter_info(), Arc::<Mutex<()>>::default());
        let mut kernels = Kernels::with_tuning(&device, settings.tuning.unwrap_or(Tuning::of(&info)));
        kernels.counts_tests = settings.counts_tests;
        static OPENED: AtomicU64 = AtomicU64::new(0);
        Ok(Self {
            number: OPENED.fetch_add(1, Ordering::Relaxed),
            kernels,
            info,
            queue,
            poller: Poller::start(device, device_lock.clone())?,
            idle: Mutex::default(),
            device_lock,
            stamps: AtomicU32::new(1),
            awaited: Mutex::default(),
        })
    }

    /// Runs `work` alone on the device, and turns wgpu's errors into ours. In a browser they come with the next read-back.
    pub fn guarded<R>(&self, work: impl FnOnce() -> Result<R>) -> Result<R> {
        let _alone = locked(&self.device_lock);
        let (result, caught) = scopes::watch(&self.kernels.device, work);
        self.check(caught).and(result).inspect_err(|error| self.recover(error))
    }

    fn check(&self, mut caught: Caught) -> Result<()> {
        caught.now().unwrap_or_else(|| {
            locked(&self.awaited).push(caught);
            Ok(())
        })
    }

    /// Drops all that is kept, if some of it may be invalid.
    fn recover(&self, error: &Error) {
        if matches!(error, Error::OutOfMemory | Error::Device(_)) {
            self.kernels.forget();
            locked(&self.idle).clear();
        }
    }

    fn acquire(&self, role: &'static str, size: u64, usage: BufferUsages) -> wgpu::Buffer {
        let room = size.max(1 << 12).next_power_of_two().min(self.kernels.limits.max_buffer_size & !15).max(size);
        let mut idle = locked(&self.idle);
        match idle.iter().position(|buffer| buffer.size() == room && buffer.usage() == usage) {
            Some(at) => idle.remove(at),
            None => self.kernels.buffer(role, room, usage, false),
        }
    }

    fn release(&self, buffer: wgpu::Buffer) {
        let mut idle = locked(&self.idle);
        idle.push(buffer);
        while idle.iter().map(wgpu::Buffer::size).sum::<u64>() > POOL_BYTES {
            idle.remove(0);
        }
    }

    pub fn lease(&self, role: &'static str, size: u64) -> Result<Lease<'_>> {
        let buffer = self.guarded(|| Ok(self.acquire(role, size, STORAGE)))?;
        Ok(Lease { gpu: self, range: Range { role, buffer, offset: 0, size } })
    }

    pub fn upload(&self, role: &'static str, bytes: &[u8]) -> Result<Lease<'_>> {
        let lease = self.lease(role, bytes.len() as u64)?;
        self.guarded(|| {
            self.queue.write_buffer(&lease.range.buffer, 0, bytes);
            Ok(lease)
        })
    }

    /// Copies `from` to the start of `to`.
    pub fn copy(&self, from: &Range, to: &Range) -> Result<()> {
        self.guarded(|| {
            let mut encoder = self.encoder();
            encoder.copy_buffer_to_buffer(&from.buffer, from.offset, &to.buffer, to.offset, from.size);
            self.queue.submit([encoder.finish()]);
            Ok(())
        })
    }

    fn encoder(&self) -> wgpu::CommandEncoder {
        self.kernels.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("skewline") })
    }

    /// Submits the plan that `fill` makes, and starts reading back its counters and `download`.
    pub fn submit(
        &self,
        download: Option<&Range>,
        fill: &mut dyn FnMut(&mut Plan<'_>) -> Result<()>,
    ) -> Result<Pending<'_>> {
        self.guarded(|| {
            let mut plan = Plan::new(&self.kernels)?;
            plan.stamp = self.stamps.fetch_add(2, Ordering::Relaxed);
            fill(&mut plan)?;
            let mut encoder = self.encoder();
            plan.record(&mut encoder, "job", None)?;
            let size = download.map_or(0, |range| range.size);
            let read_back = self.acquire("read-back", size + plan.counters.size, READ_BACK);
            if let Some(range) = download {
                encoder.copy_buffer_to_buffer(&range.buffer, range.offset, &read_back, 0, size);
            }
            encoder.copy_buffer_to_buffer(&plan.counters.buffer, 0, &read_back, size, plan.counters.size);
            let (reply, mapped) = oneshot::channel();
            encoder.map_buffer_on_submit(&read_back, wgpu::MapMode::Read, .., move |outcome| drop(reply.send(outcome)));
            let finished = self.poller.submit(&self.queue, encoder.finish());
            Ok(Pending {
                gpu: self,
                read_back,
                size,
                expected: plan.expected,
                stamp: plan.stamp,
                dispatches: plan.dispatches(),
                finished,
                mapped,
            })
        })
    }

    /// The most bytes that one submission can bind and read back.
    pub fn transfer_limit(&self) -> u64 {
        self.kernels.binding_limit().min(self.kernels.limits.max_buffer_size.saturating_sub(64))
    }
}

impl Pending<'_> {
    /// The downloaded words and the counters, but only if those show that every workgroup ran whole.
    /// The device's time is added to `stage`.
    pub async fn read(mut self, progress: &Progress<'_>, stage: Stage) -> Result<(Vec<u32>, Counters)> {
        let awaited = std::mem::take(&mut *locked(&self.gpu.awaited));
        for Caught(outcome) in awaited {
            outcome.await.inspect_err(|error| self.gpu.recover(error))?;
        }
        let busy = (&mut self.finished).await.map_err(|_| lost())??;
        progress.report(|report| {
            *stage(&mut report.stages) += busy;
            report.dispatches += self.dispatches;
        });
        (&mut self.mapped).await.map_err(|_| lost())?.map_err(|_| lost())?;
        let (words, counters) = progress.timed(|stages| &mut stages.read_back, || self.unpack())?;
        progress.count_tests(counters.tested.map(u64::from));
        Ok((words, counters))
    }

    fn unpack(self) -> Result<(Vec<u32>, Counters)> {
        // A copy, because a mapping can vanish under its reader when the device is destroyed.
        let mut words: Vec<u32> = self.gpu.guarded(|| {
            let view =
                self.read_back.get_mapped_range(..self.size + size_of::<Counters>() as u64).map_err(|_| lost())?;
            let mut words = super::zeroed(view.len() / 4)?;
            bytemuck::cast_slice_mut(&mut words).copy_from_slice(&view);
            drop(view);
            self.read_back.unmap();
            Ok(words)
        })?;
        self.gpu.release(self.read_back);
        let counters = words.split_off(self.size as usize / 4);
        let counters: Counters = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&counters));
        if counters.stamp != self.stamp
            || counters.stopped != 0
            || counters.finished != self.expected.wrapping_add(counters.indirect)
        {
            return Err(Error::StoppedEarly);
        }
        Ok((words, counters))
    }
}

pub(super) fn lost() -> Error {
    Error::Device("it was lost or destroyed".into())
}
