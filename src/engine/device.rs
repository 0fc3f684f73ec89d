//! One open device: uploads, submissions and read-back, with every failure turned into an error.

use super::EngineBuilder;
use super::job::{Progress, Stage};
use super::poller::Poller;
use super::pool::{Lease, Pool};
use super::scopes::{self, Caught};
use crate::error::{Error, Result};
use crate::gpu::plan::{Counters, Plan};
use crate::gpu::{Kernels, Tuning};
use crate::locked;
use crate::shader::{Range, Recipe};
use futures_channel::oneshot;
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use wgpu::BufferUsages;

const STORAGE: BufferUsages = BufferUsages::STORAGE.union(BufferUsages::COPY_SRC).union(BufferUsages::COPY_DST);
const READ_BACK: BufferUsages = BufferUsages::MAP_READ.union(BufferUsages::COPY_DST);

#[derive(Debug)]
pub(crate) struct Gpu {
    /// Tells it from every other that this process has opened.
    pub number: u64,
    pub kernels: Kernels,
    pub info: wgpu::AdapterInfo,
    queue: wgpu::Queue,
    poller: Poller,
    pool: Arc<Pool>,
    /// The most queries a second that it has walked, for each kind of walk.
    paces: Mutex<FxHashMap<Recipe, f64>>,
    /// Whether it is taken to be as fast as can be.
    is_taken_as_fast: bool,
    /// Held while a thread uses the device, because OpenGL gives up waiting for a context that is busy for long.
    device_lock: Arc<Mutex<()>>,
    stamps: AtomicU32,
    /// That of the latest submission that has been waited for.
    awaited_stamp: AtomicU32,
    /// The errors that a browser has yet to report.
    awaited: Mutex<Vec<Caught>>,
}

/// Adds a submission's dispatches to its plan.
pub(crate) type Fill<'f> = dyn FnMut(&mut Plan<'_>) -> Result<()> + 'f;

/// A submission whose results are on their way.
pub(crate) struct Pending<'g> {
    gpu: &'g Gpu,
    read_back: wgpu::Buffer,
    size: u64,
    expected: u32,
    stamp: u32,
    dispatches: u64,
    pipelines: u64,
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
        let mut kernels = match settings.is_as_on_a_card {
            true => Kernels::as_on_a_card(&device),
            false => Kernels::with_tuning(&device, settings.tuning.unwrap_or(Tuning::of(&info))),
        };
        kernels.counts_tests = settings.counts_tests;
        static OPENED: AtomicU64 = AtomicU64::new(0);
        Ok(Self {
            number: OPENED.fetch_add(1, Ordering::Relaxed),
            pool: Arc::new(Pool::new(kernels.sizes.idle_bytes)),
            paces: Mutex::default(),
            is_taken_as_fast: settings.is_as_on_a_card,
            kernels,
            info,
            queue,
            poller: Poller::start(device, device_lock.clone())?,
            device_lock,
            stamps: AtomicU32::new(1),
            awaited_stamp: AtomicU32::new(0),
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
            self.pool.clear();
        }
    }

    pub fn lease(&self, role: &'static str, size: u64) -> Result<Lease> {
        let buffer = self.guarded(|| Ok(self.pool.acquire(&self.kernels, role, size, STORAGE)))?;
        Ok(Lease { pool: self.pool.clone(), range: Range { role, buffer, offset: 0, size } })
    }

    pub fn upload(&self, role: &'static str, bytes: &[u8]) -> Result<Lease> {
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

    /// The plan that `fill` makes. Its counters are its own only once it is sent.
    pub fn plan(&self, fill: &mut Fill<'_>) -> Result<Plan<'_>> {
        self.guarded(|| {
            let mut plan = Plan::new(&self.kernels)?;
            fill(&mut plan).map(|()| plan)
        })
    }

    /// Compiles the pipelines that some plans lack, side by side where the driver allows that. It gives their number.
    pub fn compile(&self, plans: &[&Plan<'_>]) -> Result<u64> {
        let mut programs = Vec::from_iter(plans.iter().flat_map(|plan| plan.uncompiled()));
        programs.sort_by_key(|program| Arc::as_ptr(program));
        programs.dedup_by_key(|program| Arc::as_ptr(program));
        if programs.len() > 1 && !cfg!(target_family = "wasm") && self.info.backend != wgpu::Backend::Gl {
            // Error scopes are per thread. The thread pool is no use, since its threads may be waiting for this device.
            let compile =
                |program| self.check(scopes::watch(&self.kernels.device, || self.kernels.pipeline(program)).1);
            let outcomes = std::thread::scope(|scope| {
                let spawned = programs
                    .iter()
                    .map(|&program| std::thread::Builder::new().spawn_scoped(scope, move || compile(program)));
                let threads = Vec::from_iter(spawned.filter_map(Result::ok));
                Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap_or_else(|_| Err(lost()))))
            });
            outcomes.into_iter().collect::<Result<()>>().inspect_err(|error| self.recover(error))?;
        }
        Ok(programs.len() as u64)
    }

    /// Submits the plan that `fill` makes, and starts reading back `downloads` and its counters.
    pub fn submit(&self, downloads: &[&Range], fill: &mut Fill<'_>) -> Result<Pending<'_>> {
        let plan = self.plan(fill)?;
        let pipelines = self.compile(&[&plan])?;
        self.send(plan, downloads, pipelines)
    }

    /// `pipelines` is how many were compiled for it.
    pub fn send(&self, mut plan: Plan<'_>, downloads: &[&Range], pipelines: u64) -> Result<Pending<'_>> {
        self.guarded(|| {
            plan.stamp = self.stamps.fetch_add(2, Ordering::Relaxed);
            let mut encoder = self.encoder();
            plan.record(&mut encoder, "job", None)?;
            let size = downloads.iter().map(|range| range.size).sum();
            let read_back = self.pool.acquire(&self.kernels, "read-back", size + plan.counters.size, READ_BACK);
            let mut offset = 0;
            for range in downloads.iter().chain([&&plan.counters]) {
                encoder.copy_buffer_to_buffer(&range.buffer, range.offset, &read_back, offset, range.size);
                offset += range.size;
            }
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
                pipelines,
                finished,
                mapped,
            })
        })
    }

    /// The most queries a second that it has taken through this kind of walk, or 0.
    pub fn pace(&self, walk: &Recipe) -> f64 {
        if self.is_taken_as_fast { f64::INFINITY } else { locked(&self.paces).get(walk).copied().unwrap_or(0.0) }
    }

    pub fn note_pace(&self, walk: &Recipe, pace: f64) {
        if pace > self.pace(walk) {
            locked(&self.paces).insert(walk.clone(), pace);
        }
    }

    /// The most bytes that one submission can bind and read back.
    pub fn transfer_limit(&self) -> u64 {
        self.kernels
            .binding_limit()
            .min(self.kernels.limits.max_buffer_size.saturating_sub(2 * size_of::<Counters>() as u64))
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
        // The queue runs in order, so a submission is done once a later one is.
        let is_a_wait = self.gpu.awaited_stamp.fetch_max(self.stamp, Ordering::Relaxed) < self.stamp;
        let busy = (&mut self.finished).await.map_err(|_| lost())??;
        progress.report(|report| {
            *stage(&mut report.stages) += busy;
            report.dispatches += self.dispatches;
            report.pipelines += self.pipelines;
            report.waits += u64::from(is_a_wait);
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
        self.gpu.pool.release(self.read_back, "read-back");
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
