//! A device of the check's own, for the recording layer.

use super::Checker;
use crate::gpu::Kernels;
use crate::wgpu::{self, BufferUsages, Features, util::DeviceExt};
use anyhow::{Context, Result};
use bytemuck::Pod;
use std::time::Instant;

const TIMESTAMPS: Features = Features::TIMESTAMP_QUERY.union(Features::TIMESTAMP_QUERY_INSIDE_ENCODERS);

/// A second device on the subject's adapter, as a renderer would have.
pub struct OwnDevice {
    pub device: wgpu::Device,
    queue: wgpu::Queue,
    pub kernels: Kernels,
}

impl OwnDevice {
    /// None, unless the subject runs on a GPU.
    pub(super) fn beside(checker: &Checker<'_>) -> Result<Option<Self>> {
        checker.adapter.borrow().as_ref().map(Self::on).transpose()
    }

    pub fn on(info: &wgpu::AdapterInfo) -> Result<Self> {
        let adapter = crate::adapters()
            .into_iter()
            .find(|adapter| adapter.get_info() == *info)
            .context("the adapter has gone")?;
        let (required_limits, required_features) = (adapter.limits(), adapter.features() & TIMESTAMPS);
        let descriptor = wgpu::DeviceDescriptor { required_limits, required_features, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))?;
        Ok(Self { kernels: Kernels::new(&device), device, queue })
    }

    pub fn upload<T: Pod>(&self, values: &[T]) -> wgpu::Buffer {
        let (contents, usage) = (bytemuck::cast_slice(values), BufferUsages::STORAGE | BufferUsages::COPY_SRC);
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
    }

    pub fn buffer(&self, size: u64, usage: BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    /// How long what `record` records takes, on the device's own clock if it has one that commands can read.
    pub fn seconds(&self, record: &dyn Fn(&mut wgpu::CommandEncoder) -> crate::Result<()>) -> Result<f64> {
        let ticks = self.buffer(16, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        if !self.device.features().contains(TIMESTAMPS) {
            let clock = Instant::now();
            return self.run::<u64>(&ticks, record).map(|_| clock.elapsed().as_secs_f64());
        }
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        let queries = self.device.create_query_set(&descriptor);
        let read: Vec<u64> = self.run(&ticks, |encoder| {
            encoder.write_timestamp(&queries, 0);
            record(encoder)?;
            encoder.write_timestamp(&queries, 1);
            encoder.resolve_query_set(&queries, 0..2, &ticks, 0);
            Ok(())
        })?;
        Ok(read[1].saturating_sub(read[0]) as f64 * f64::from(self.queue.get_timestamp_period()) * 1e-9)
    }

    /// Submits what `record` records, and then reads `output`.
    pub fn run<T: Pod>(
        &self,
        output: &wgpu::Buffer,
        record: impl FnOnce(&mut wgpu::CommandEncoder) -> crate::Result<()>,
    ) -> Result<Vec<T>> {
        let errors = self.device.push_error_scope(wgpu::ErrorFilter::Validation);
        let copy = self.buffer(output.size(), BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder)?;
        encoder.copy_buffer_to_buffer(output, 0, &copy, 0, None);
        encoder.map_buffer_on_submit(&copy, wgpu::MapMode::Read, .., drop);
        self.queue.submit([encoder.finish()]);
        self.device.poll(wgpu::PollType::wait_indefinitely())?;
        if let Some(error) = pollster::block_on(errors.pop()) {
            return Err(crate::Error::Device(error.to_string()).into());
        }
        Ok(bytemuck::pod_collect_to_vec(&copy.get_mapped_range(..)?))
    }
}
