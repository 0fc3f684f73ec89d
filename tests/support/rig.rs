//! A device of the test's own, as a renderer would have.

use bytemuck::Pod;
use skewline::gpu::Kernels;
use skewline::wgpu::{self, BufferUsages, util::DeviceExt};
use skewline::{Backend, Engine};
use std::sync::Mutex;

pub struct Rig {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub kernels: Kernels,
    /// Any thread that submits or polls may take another's callbacks, and run them after that one's wait has ended.
    pub turn: Mutex<()>,
}

impl Rig {
    /// No features, and the default limits.
    pub fn new() -> Self {
        Self::with(wgpu::Limits::default(), wgpu::Features::empty())
    }

    pub fn with(required_limits: wgpu::Limits, required_features: wgpu::Features) -> Self {
        let adapter =
            skewline::adapters().into_iter().next().expect("these tests need an adapter; tests/run installs one");
        let required_limits = required_limits.or_worse_values_from(&adapter.limits());
        let (device, queue) = pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
            required_limits,
            required_features,
            ..Default::default()
        }))
        .unwrap();
        Self { kernels: Kernels::new(&device), device, queue, turn: Mutex::default() }
    }

    /// Bindings of 32 KiB and dispatches 64 workgroups wide.
    pub fn cramped() -> Self {
        let limits = wgpu::Limits {
            max_storage_buffer_binding_size: 1 << 15,
            max_buffer_size: 1 << 16,
            max_compute_workgroups_per_dimension: 64,
            ..Default::default()
        };
        Self::with(limits, wgpu::Features::empty())
    }

    pub fn engine(&self) -> Engine {
        Engine::builder().backend(Backend::Gpu).device(&self.device, &self.queue).build().unwrap()
    }

    pub fn upload<T: Pod>(&self, values: &[T]) -> wgpu::Buffer {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(values),
            usage,
        })
    }

    pub fn room_for<T>(&self, count: usize) -> wgpu::Buffer {
        self.buffer((count * size_of::<T>()) as u64, BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    pub fn buffer(&self, size: u64, usage: BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    /// Records, submits and waits.
    pub fn frame<R>(&self, record: impl FnOnce(&mut wgpu::CommandEncoder) -> R) -> R {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let recorded = record(&mut encoder);
        let _turn = self.turn.lock();
        self.queue.submit([encoder.finish()]);
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        recorded
    }

    pub fn read<T: Pod>(&self, buffer: &wgpu::Buffer) -> Vec<T> {
        let copy = self.buffer(buffer.size(), BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        self.frame(|encoder| {
            encoder.copy_buffer_to_buffer(buffer, 0, &copy, 0, None);
            encoder.map_buffer_on_submit(&copy, wgpu::MapMode::Read, .., Result::unwrap);
        });
        bytemuck::pod_collect_to_vec(&copy.get_mapped_range(..).unwrap())
    }

    /// Runs a shader of the test's own, with its buffers bound in order.
    pub fn pipeline(
        &self,
        source: &str,
        buffers: &[&wgpu::Buffer],
    ) -> impl Fn(&mut wgpu::CommandEncoder, [u32; 2]) + use<> {
        let module = &self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let descriptor = wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        };
        let pipeline = self.device.create_compute_pipeline(&descriptor);
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries,
        });
        move |encoder, [x, y]| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(x, y, 1);
        }
    }
}
