//! The dispatches of one call: checked as they are added, then recorded together.

use super::kernels::{Kernels, Program, miswired};
use crate::error::{Error, Result, require_at_most};
use crate::locked;
use crate::shader::{BLOCK_BYTES, Binding, Kernel, Range, Word};
use bytemuck::{Pod, Zeroable};
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use wgpu::BufferUsages;

/// The counters of one call; the twin of `Counters` in `counters.wgsl`, which explains each.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Counters {
    pub finished: u32,
    pub indirect: u32,
    pub stopped: u32,
    pub dropped: u32,
    pub queued: [u32; 2],
    pub listed: [u32; 2],
    pub counted: [u32; 2],
    pub earliest: u32,
    pub invalid: u32,
    pub long_items: u32,
    pub tested: [u32; 2],
    pub stamp: u32,
}

/// What one binding of a dispatch gets.
enum Argument {
    Block(Vec<Word>),
    Buffer { range: Range, is_written: bool },
}

struct Step {
    program: Arc<Program>,
    arguments: Vec<Argument>,
    /// None when an earlier step wrote the size.
    groups: Option<[u32; 2]>,
}

pub(crate) struct Plan<'k> {
    pub kernels: &'k Kernels,
    pub counters: Range,
    arguments: Range,
    steps: Vec<Step>,
    /// The workgroups of the direct dispatches so far, modulo 2³².
    pub expected: u32,
    pub stamp: u32,
    /// The size of the workgroups of the steps that are added next.
    pub workgroup: u32,
    /// Which of the two queues the next step may fill.
    pub empty_queue: u32,
}

impl<'k> Plan<'k> {
    pub fn new(kernels: &'k Kernels) -> Result<Self> {
        let counters = kernels.scratch(
            "counters",
            size_of::<Counters>() as u64,
            BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
        )?;
        let arguments = kernels.scratch("dispatch size", 16, BufferUsages::STORAGE | BufferUsages::INDIRECT)?;
        Ok(Self {
            kernels,
            counters,
            arguments,
            steps: Vec::new(),
            expected: 0,
            stamp: 0,
            workgroup: kernels.sizes.workgroup,
            empty_queue: 0,
        })
    }

    pub fn scratch(&self, role: &'static str, size: u64) -> Result<Range> {
        self.kernels.scratch(role, size, BufferUsages::STORAGE)
    }

    pub fn dispatches(&self) -> u64 {
        self.steps.len() as u64
    }

    fn widest(&self) -> u32 {
        self.kernels.limits.max_compute_workgroups_per_dimension
    }

    /// The workgroups in each full row of an indirect dispatch. The kernel must know it beforehand,
    /// so the last row is padded; narrow rows keep that waste small.
    fn indirect_width(&self) -> u32 {
        self.widest().min(1 << 10)
    }

    /// Runs at least `invocations`; kernels ignore the surplus.
    pub fn add(&mut self, kernel: Kernel, invocations: impl Into<u64>) -> Result<()> {
        let (invocations, widest, workgroup) =
            (invocations.into(), u64::from(self.widest()), u64::from(self.workgroup));
        require_at_most("a dispatch", invocations, (widest * widest * workgroup).min(1 << 31))?;
        if invocations == 0 {
            return Ok(());
        }
        let groups = invocations.div_ceil(workgroup);
        let rows = groups.div_ceil(widest);
        let groups = [groups.div_ceil(rows) as u32, rows as u32];
        self.push(kernel, Some(groups))?;
        self.expected = self.expected.wrapping_add(groups[0] * groups[1]);
        Ok(())
    }

    /// Runs a kernel with `fan` invocations for each entry of the queue that has just been filled, and empties the other.
    pub fn add_queued(&mut self, kernel: Kernel, fan: u32) -> Result<()> {
        let sizing = Kernel::new("size_dispatch")
            .int("sizing.queue", self.empty_queue)
            .int("sizing.fan", fan)
            .int("sizing.groups_a_row", self.indirect_width());
        self.empty_queue = 1 - self.empty_queue;
        self.add(sizing.buffer("arguments", self.arguments.clone()), 1_u32)?;
        self.push(kernel, None)
    }

    /// The programs of its steps that have no pipeline yet.
    pub fn uncompiled(&self) -> impl Iterator<Item = &Arc<Program>> {
        self.steps.iter().map(|step| &step.program).filter(|program| !program.is_compiled())
    }

    fn push(&mut self, kernel: Kernel, groups: Option<[u32; 2]>) -> Result<()> {
        let kernel = kernel
            .constant("WORKGROUP", self.workgroup)
            .int("dispatch.groups_a_row", groups.map_or(self.indirect_width(), |[width, _]| width))
            .int("loops.two", 2)
            .buffer("counters", self.counters.clone());
        let program = self.kernels.program(&kernel.recipe)?;
        let missing = |name: &str| miswired(&kernel.recipe, &format!("it was given no {name}"));
        let argument = |binding: &Binding| match binding {
            Binding::Uniform(fields) => {
                let word = |field: &String| kernel.words.get(field).cloned().ok_or_else(|| missing(field));
                fields.iter().map(word).collect::<Result<_>>().map(Argument::Block)
            }
            Binding::Storage { name, is_written } => {
                let range = kernel.buffers.get(name).cloned().ok_or_else(|| missing(name))?;
                Ok(Argument::Buffer { range, is_written: *is_written })
            }
        };
        let arguments = program.shader.bindings.iter().map(argument).collect::<Result<Vec<_>>>()?;
        self.check(&arguments)?;
        self.steps.push(Step { program, arguments, groups });
        Ok(())
    }

    /// What wgpu would otherwise panic over.
    fn check(&self, arguments: &[Argument]) -> Result<()> {
        let limits = &self.kernels.limits;
        if self.workgroup > limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x) {
            return Err(Error::Unsupported("the device has no compute shaders, or workgroups too small"));
        }
        let (mut buffers, mut blocks) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument {
                Argument::Buffer { range, is_written } => buffers.push((range, *is_written)),
                Argument::Block(words) => blocks.push(words),
            }
        }
        require_at_most(
            "a count of storage buffers",
            buffers.len() as u64,
            limits.max_storage_buffers_per_shader_stage.into(),
        )?;
        require_at_most(
            "a count of uniform buffers",
            blocks.len() as u64,
            limits.max_uniform_buffers_per_shader_stage.into(),
        )?;
        for (at, &(range, is_written)) in buffers.iter().enumerate() {
            check_range(range, BufferUsages::STORAGE, limits.min_storage_buffer_offset_alignment.into())?;
            require_at_most("a binding", range.size, limits.max_storage_buffer_binding_size)?;
            let twin = buffers
                .iter()
                .enumerate()
                .find(|(other_at, (other, _))| *other_at != at && other.buffer == range.buffer);
            if let Some((_, (other, _))) = twin.filter(|_| is_written) {
                return Err(Error::BufferAliased { buffer: range.role, other: other.role });
            }
        }
        for word in blocks.into_iter().flatten() {
            if let Word::Copied(range) = word {
                check_range(range, BufferUsages::COPY_SRC, 4)?;
                require_size(range, 4)?;
            }
        }
        Ok(())
    }

    /// Records one compute pass. Parameters travel in the command stream, through a buffer that
    /// comes back when the work is done: a `write_buffer` would land before every call of the submission.
    pub fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        label: &str,
        timestamp_writes: Option<wgpu::ComputePassTimestampWrites<'_>>,
    ) -> Result<()> {
        let kernels = self.kernels;
        let slot = u64::from(kernels.limits.min_uniform_buffer_offset_alignment).max(BLOCK_BYTES);
        // Equal blocks are stored once.
        #[allow(clippy::mutable_key_type, reason = "a buffer hashes by its identity, which never changes")]
        let mut offsets: HashMap<&[Word], u64> = HashMap::new();
        let (mut words, mut copies) = (Vec::new(), Vec::new());
        for argument in self.steps.iter().flat_map(|step| &step.arguments) {
            let Argument::Block(block) = argument else { continue };
            offsets.entry(block).or_insert_with(|| {
                let start = words.len();
                words.resize(start + slot as usize / 4, 0_u32);
                for (at, word) in (start..).zip(block) {
                    match word {
                        Word::Known(value) => words[at] = *value,
                        Word::Copied(range) => copies.push((range, 4 * at as u64)),
                    }
                }
                4 * start as u64
            });
        }
        words.push(self.stamp);
        let size = 4 * words.len() as u64;
        let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST | BufferUsages::COPY_SRC;
        let uniforms = kernels.scratch("parameters", size, usage)?.buffer;
        self.upload(encoder, bytemuck::cast_slice(&words), &uniforms)?;
        for (range, to) in copies {
            encoder.copy_buffer_to_buffer(&range.buffer, range.offset, &uniforms, to, 4);
        }
        encoder.clear_buffer(&self.counters.buffer, 0, None);
        encoder.copy_buffer_to_buffer(
            &uniforms,
            size - 4,
            &self.counters.buffer,
            std::mem::offset_of!(Counters, stamp) as u64,
            4,
        );

        kernels.dispatches_recorded.fetch_add(self.dispatches(), Ordering::Relaxed);
        locked(&kernels.bind_groups).begin_call(kernels.sizes.bound_bytes);
        let label = format!("skewline {label}");
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some(&label), timestamp_writes });
        for step in &self.steps {
            let ranges = step.arguments.iter().map(|argument| match argument {
                Argument::Block(block) => (uniforms.clone(), offsets[&block[..]], BLOCK_BYTES),
                Argument::Buffer { range, .. } => (range.buffer.clone(), range.offset, range.size),
            });
            pass.set_pipeline(&kernels.pipeline(&step.program).compute);
            pass.set_bind_group(0, &kernels.bind_group(&step.program, ranges.collect()), &[]);
            match step.groups {
                Some([x, y]) => pass.dispatch_workgroups(x, y, 1),
                None => pass.dispatch_workgroups_indirect(&self.arguments.buffer, 0),
            }
        }
        Ok(())
    }

    fn upload(&self, encoder: &mut wgpu::CommandEncoder, bytes: &[u8], to: &wgpu::Buffer) -> Result<()> {
        let size = bytes.len() as u64;
        let room = size.next_power_of_two().max(1 << 13).min(self.kernels.limits.max_buffer_size);
        let free = {
            let mut pool = locked(&self.kernels.staging);
            pool.iter().position(|buffer| buffer.size() == room).map(|at| pool.swap_remove(at))
        };
        let staging = free.unwrap_or_else(|| {
            self.kernels.buffer("parameter staging", room, BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC, true)
        });
        staging.get_mapped_range_mut(..size).map_err(|error| Error::Device(error.to_string()))?.copy_from_slice(bytes);
        staging.unmap();
        encoder.copy_buffer_to_buffer(&staging, 0, to, 0, size);
        let (pool, returning) = (std::sync::Arc::downgrade(&self.kernels.staging), staging.clone());
        encoder.map_buffer_on_submit(&staging, wgpu::MapMode::Write, .., move |mapped| {
            if let (Ok(()), Some(pool)) = (mapped, pool.upgrade()) {
                locked(&pool).push(returning);
            }
        });
        Ok(())
    }
}

fn check_range(range: &Range, usage: BufferUsages, alignment: u64) -> Result<()> {
    if !range.buffer.usage().contains(usage) {
        return Err(Error::BufferUsage { buffer: range.role, needed: usage });
    }
    require_aligned(range, range.offset, alignment)?;
    require_size(range, range.size.next_multiple_of(4))
}

pub(super) fn require_aligned(range: &Range, value: u64, alignment: u64) -> Result<()> {
    if value.is_multiple_of(alignment) {
        Ok(())
    } else {
        Err(Error::BufferAlignment { buffer: range.role, value, alignment })
    }
}

/// The first `needed` bytes.
pub(super) fn trimmed(range: Range, needed: u64) -> Result<Range> {
    require_size(&range, needed).map(|()| Range { size: needed, ..range })
}

pub(super) fn require_size(range: &Range, needed: u64) -> Result<()> {
    if range.size >= needed { Ok(()) } else { Err(Error::BufferSize { buffer: range.role, size: range.size, needed }) }
}
