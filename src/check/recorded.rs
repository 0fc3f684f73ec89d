//! The kernels that only the recording layer uses: refitting, exclusions, sorting hits and their status.

use super::joins::{differences, positions};
use super::{Checker, Finding};
use crate::gpu::{Hits, Index, Input, Kernels};
use crate::query::Near;
use crate::wgpu::{self, BufferUsages, util::DeviceExt};
use crate::{Segment3, Set};
use anyhow::{Context, Result};
use bytemuck::Pod;

/// A second device on the subject's adapter, as a renderer would have.
pub struct OwnDevice {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pub kernels: Kernels,
}

impl OwnDevice {
    /// None, unless the subject runs on a GPU.
    pub fn beside(checker: &Checker<'_>) -> Result<Option<Self>> {
        let Some(info) = checker.adapter.borrow().clone() else { return Ok(None) };
        let adapter =
            crate::adapters().into_iter().find(|adapter| adapter.get_info() == info).context("the adapter has gone")?;
        let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))?;
        Ok(Some(Self { kernels: Kernels::new(&device), device, queue }))
    }

    pub fn upload<T: Pod>(&self, values: &[T]) -> wgpu::Buffer {
        let (contents, usage) = (bytemuck::cast_slice(values), BufferUsages::STORAGE | BufferUsages::COPY_SRC);
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
    }

    /// Submits what `record` records, and then reads `output`.
    pub fn run<T: Pod>(
        &self,
        output: &wgpu::Buffer,
        record: impl FnOnce(&mut wgpu::CommandEncoder) -> crate::Result<()>,
    ) -> Result<Vec<T>> {
        let errors = self.device.push_error_scope(wgpu::ErrorFilter::Validation);
        let copy = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: output.size(),
            usage: BufferUsages::MAP_READ | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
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

/// Nothing, unless the subject runs on a GPU.
pub fn join(checker: &Checker<'_>) -> Result<Vec<Finding>> {
    let Some(device) = OwnDevice::beside(checker)? else { return Ok(Vec::new()) };
    let (lines, query) = (checker.lattice::<3>(), Near::within(0.61));
    let wanted = checker.reference.self_join(query, Set::new(&lines).skip_shared_ends()).collect().run()?;
    let (input, kernels) = (device.upload(&lines), &device.kernels);
    let input = || Input::<Segment3>::new(input.slice(..)).skip_shared_ends();
    let (mut index, hits) = (Index::new(kernels, lines.len() as u32)?, Hits::new(kernels, wanted.len() as u32)?);
    let listed: Vec<[u32; 2]> = device.run(hits.pairs(), |encoder| {
        kernels.record(encoder).build(&mut index, input())?;
        kernels.record(encoder).refit(&mut index, input())?;
        kernels.record(encoder).self_join(query, &index, &hits)
    })?;
    let is_whole = hits.latest().is_some_and(|status| status.is_complete() && status.total() == wanted.len() as u64);
    let faults = [!is_whole, !listed.is_sorted()].map(f64::from);
    let (found, wanted) = (listed.into_iter().collect(), positions(&wanted));
    Ok(vec![Finding::new("recorded join", 0.0, differences(&found, &wanted).chain(faults), 0)])
}
