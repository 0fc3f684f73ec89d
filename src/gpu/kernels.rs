//! What is kept between calls on one device: pipelines and working buffers.

use super::bind_groups::{BindGroups, Bindings};
use super::tuning::{Patience, Sizes, Tuning};
use crate::error::{Error, Result, require_at_most};
use crate::locked;
use crate::shader::{Binding, Range, Recipe, Shader};
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use wgpu::BufferUsages;

/// The pipelines and working buffers of one device. Make one and share it; it is `Sync`.
///
/// Pipelines compile on first use. It installs no error handler or callback on the device.
///
/// On hardware it keeps the bind groups of its last 256 calls, which keep up to 256 MiB of their buffers alive.
/// [`Buffer::destroy`](wgpu::Buffer::destroy) frees one of yours at once.
#[derive(Debug)]
pub struct Kernels {
    pub(crate) device: wgpu::Device,
    pub(crate) limits: wgpu::Limits,
    pub(crate) sizes: Sizes,
    pub(crate) patience: Patience,
    /// Whether walks count the boxes and the items that they test.
    pub(crate) counts_tests: bool,
    programs: Mutex<HashMap<Recipe, Arc<Program>>>,
    scratch: Mutex<HashMap<&'static str, wgpu::Buffer>>,
    /// Mapped buffers that are free to carry a call's parameters.
    pub(super) staging: Arc<Mutex<Vec<wgpu::Buffer>>>,
    pub(super) bind_groups: Mutex<BindGroups>,
    buffers_created: AtomicU64,
    pub(super) dispatches_recorded: AtomicU64,
}

/// A composed shader, and its pipeline once a call has been recorded with it.
#[derive(Debug)]
pub(crate) struct Program {
    label: String,
    pub shader: Shader,
    pipeline: OnceLock<Pipeline>,
}

impl Program {
    pub fn is_compiled(&self) -> bool {
        self.pipeline.get().is_some()
    }
}

#[derive(Debug)]
pub(crate) struct Pipeline {
    pub compute: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
}

/// How much a [`Kernels`] has created so far. In a steady frame neither number grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Created {
    /// Buffers, those of its indexes and hits included.
    pub buffers: u64,
    /// Compute pipelines.
    pub pipelines: u64,
}

impl Kernels {
    /// With the kernels that suit the device's adapter.
    pub fn new(device: &wgpu::Device) -> Self {
        Self::with_tuning(device, Tuning::of(&device.adapter_info()))
    }

    /// With chosen kernels, for instance to try the hardware ones on a software adapter.
    pub fn with_tuning(device: &wgpu::Device, tuning: Tuning) -> Self {
        Self {
            device: device.clone(),
            limits: device.limits(),
            sizes: tuning.sizes(),
            patience: Patience::of(&device.adapter_info()),
            counts_tests: false,
            bind_groups: Mutex::default(),
            programs: Mutex::default(),
            scratch: Mutex::default(),
            staging: Arc::default(),
            buffers_created: AtomicU64::new(0),
            dispatches_recorded: AtomicU64::new(0),
        }
    }

    /// How much has been created so far.
    pub fn created(&self) -> Created {
        Created {
            buffers: self.buffers_created.load(Ordering::Relaxed),
            pipelines: locked(&self.programs).values().filter(|program| program.is_compiled()).count() as u64,
        }
    }

    /// The kernels and the plans that a card would get, whatever the adapter is. For the benchmark and the tests.
    #[doc(hidden)]
    pub fn as_on_a_card(device: &wgpu::Device) -> Self {
        Self { patience: Patience::OF_A_CARD, ..Self::with_tuning(device, Tuning::Hardware) }
    }

    /// For the benchmark and the tests.
    #[doc(hidden)]
    pub fn bind_groups_made(&self) -> u64 {
        locked(&self.bind_groups).made
    }

    /// For the benchmark and the tests.
    #[doc(hidden)]
    pub fn dispatches_recorded(&self) -> u64 {
        self.dispatches_recorded.load(Ordering::Relaxed)
    }

    /// The whole WGSL of every pipeline compiled so far, for inspection and driver bug reports.
    /// The text and its bindings may change in any release; [`wgsl`](crate::wgsl) is the stable part.
    pub fn shaders(&self) -> Vec<String> {
        let programs = locked(&self.programs);
        let compiled = programs.values().filter(|program| program.is_compiled());
        let mut sources: Vec<String> = compiled.map(|program| program.shader.source.clone()).collect();
        sources.sort();
        sources
    }

    /// The most bytes in one storage binding.
    pub(crate) fn binding_limit(&self) -> u64 {
        self.limits.max_storage_buffer_binding_size.min(self.limits.max_buffer_size).min(1 << 31) & !15
    }

    pub(crate) fn buffer(&self, role: &str, size: u64, usage: BufferUsages, mapped_at_creation: bool) -> wgpu::Buffer {
        self.buffers_created.fetch_add(1, Ordering::Relaxed);
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(&format!("skewline {role}")),
            size,
            usage,
            mapped_at_creation,
        })
    }

    pub(crate) fn storage(&self, role: &'static str, size: u64, usage: BufferUsages) -> Result<wgpu::Buffer> {
        require_at_most("a buffer size", size, self.binding_limit())?;
        Ok(self.buffer(role, size.max(16), usage | BufferUsages::STORAGE, false))
    }

    /// A buffer that holds nothing from one call to the next. All calls can share it, because a
    /// queue runs them in turn.
    pub(crate) fn scratch(&self, role: &'static str, size: u64, usage: BufferUsages) -> Result<Range> {
        let size = size.max(16);
        require_at_most(
            "a buffer size",
            size,
            if usage.contains(BufferUsages::STORAGE) { self.binding_limit() } else { self.limits.max_buffer_size },
        )?;
        let mut scratch = locked(&self.scratch);
        let buffer = match scratch.get(role).filter(|buffer| buffer.size() >= size) {
            Some(buffer) => buffer.clone(),
            // Some headroom, so that a slowly growing input does not reallocate every frame.
            None => self.buffer(
                role,
                (size + size / 8).next_multiple_of(16).min(self.binding_limit()).max(size),
                usage,
                false,
            ),
        };
        scratch.insert(role, buffer.clone());
        Ok(Range { role, buffer, offset: 0, size })
    }

    /// Drops all that is kept, some of which may be invalid after a device error.
    pub(crate) fn forget(&self) {
        locked(&self.programs).clear();
        locked(&self.scratch).clear();
        locked(&self.staging).clear();
        locked(&self.bind_groups).clear();
    }

    pub(super) fn program(&self, recipe: &Recipe) -> Result<Arc<Program>> {
        if let Some(program) = locked(&self.programs).get(recipe) {
            return Ok(program.clone());
        }
        let shader = recipe.compose().map_err(|fault| miswired(recipe, &fault))?;
        let program =
            Arc::new(Program { label: format!("skewline {}", recipe.label()), shader, pipeline: OnceLock::new() });
        Ok(locked(&self.programs).entry(recipe.clone()).or_insert(program).clone())
    }

    pub(crate) fn pipeline<'p>(&self, program: &'p Program) -> &'p Pipeline {
        program.pipeline.get_or_init(|| self.compile(program))
    }

    pub(super) fn bind_group(&self, program: &Program, bindings: Bindings) -> wgpu::BindGroup {
        let keeps = bindings.iter().map(|(buffer, ..)| buffer.size()).sum::<u64>() <= self.sizes.bound_bytes;
        locked(&self.bind_groups).get(&self.device, &self.pipeline(program).layout, bindings, keeps)
    }

    fn compile(&self, Program { label, shader, .. }: &Program) -> Pipeline {
        let label = Some(label.as_str());
        let types = shader.bindings.iter().map(|binding| match binding {
            Binding::Uniform(_) => wgpu::BufferBindingType::Uniform,
            Binding::Storage { is_written, .. } => wgpu::BufferBindingType::Storage { read_only: !is_written },
        });
        let entry = |(ty, binding)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        };
        let entries: Vec<_> = types.zip(0..).map(entry).collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });
        let source =
            wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(shader.source.as_str().into()) };
        let checks = wgpu::ShaderRuntimeChecks { force_loop_bounding: false, ..wgpu::ShaderRuntimeChecks::checked() };
        // SAFETY: every loop of a kernel ends, by a count or a budget that no buffer's contents can raise without limit.
        // naga's own bound on each can cost a card dearly. All indices are still checked.
        let module = &unsafe { self.device.create_shader_module_trusted(source, checks) };
        let compute = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &[Some(&layout)],
                immediate_size: 0,
            })),
            module,
            entry_point: Some("main"),
            // The kernels write their workgroup memory before they read it.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        });
        Pipeline { compute, layout }
    }
}

/// A kernel and the code that dispatches it disagree, which is a bug in this crate.
pub(super) fn miswired(recipe: &Recipe, fault: &str) -> Error {
    Error::Device(format!("the kernel {} cannot be put together: {fault}", recipe.label()))
}
