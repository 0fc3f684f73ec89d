//! What the scenes that live on the GPU share: their pipelines and their view.

use crate::camera::Lens;
use eframe::egui_wgpu::{self, RenderState};
use skewline::wgpu::{self, BufferUsages};

pub const DEPTH_BITS: u8 = 24;

/// A scene's shader, which starts with `stage.wgsl`, and the buffer for its `Frame`.
pub struct Stage {
    pub device: wgpu::Device,
    pub uniforms: wgpu::Buffer,
    module: wgpu::ShaderModule,
    target: wgpu::TextureFormat,
}

pub struct Drawing(wgpu::RenderPipeline, wgpu::BindGroup);
pub struct Computing(wgpu::ComputePipeline, wgpu::BindGroup);

/// `Frame` in `stage.wgsl`.
pub fn frame(lens: &Lens, time: f32) -> [[f32; 4]; 2] {
    let to_clip = 2.0 * lens.scale / glam::vec2(lens.area.width(), lens.area.height());
    [(lens.right * to_clip.x).extend(time).into(), (lens.up * to_clip.y).extend(lens.area.aspect_ratio()).into()]
}

pub fn buffer(device: &wgpu::Device, label: &str, size: u64, usage: BufferUsages) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false })
}

impl Stage {
    pub fn new(state: &RenderState, shader: &str) -> Self {
        let source = wgpu::ShaderSource::Wgsl(format!("{}\n{shader}", include_str!("stage.wgsl")).into());
        Self {
            device: state.device.clone(),
            uniforms: buffer(&state.device, "frame", 32, BufferUsages::UNIFORM | BufferUsages::COPY_DST),
            module: state.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            target: state.target_format,
        }
    }

    fn bind(&self, layout: wgpu::BindGroupLayout, buffers: &[(u32, &wgpu::Buffer)]) -> wgpu::BindGroup {
        let entries = buffers
            .iter()
            .map(|&(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() });
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &Vec::from_iter(entries),
        })
    }

    /// `inputs` has a stride and an offset for each vertex buffer, which gives one `vec4f`.
    pub fn drawing(
        &self,
        entry: &str,
        inputs: &[[usize; 2]],
        step_mode: wgpu::VertexStepMode,
        topology: wgpu::PrimitiveTopology,
    ) -> Drawing {
        let attribute = |(&[_, offset], shader_location): (&[usize; 2], u32)| {
            [wgpu::VertexAttribute { format: wgpu::VertexFormat::Float32x4, offset: offset as u64, shader_location }]
        };
        let attributes = Vec::from_iter(inputs.iter().zip(0..).map(attribute));
        let buffers = inputs.iter().zip(&attributes).map(|(&[stride, _], attributes)| {
            Some(wgpu::VertexBufferLayout { array_stride: stride as u64, step_mode, attributes })
        });
        let depth = |format| wgpu::DepthStencilState {
            format,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::LessEqual),
            stencil: Default::default(),
            bias: Default::default(),
        };
        let pipeline = self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(entry),
            layout: None,
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: Some(entry),
                compilation_options: Default::default(),
                buffers: &Vec::from_iter(buffers),
            },
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            depth_stencil: egui_wgpu::depth_format_from_bits(DEPTH_BITS, 0).map(depth),
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module: &self.module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(self.target.into())],
            }),
            multiview_mask: None,
            cache: None,
        });
        let group = self.bind(pipeline.get_bind_group_layout(0), &[(0, &self.uniforms)]);
        Drawing(pipeline, group)
    }

    /// `buffers` are those that the entry point uses, with their bindings.
    pub fn computing(&self, entry: &str, buffers: &[(u32, &wgpu::Buffer)]) -> Computing {
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry),
            layout: None,
            module: &self.module,
            entry_point: Some(entry),
            compilation_options: Default::default(),
            cache: None,
        });
        let group = self.bind(pipeline.get_bind_group_layout(0), buffers);
        Computing(pipeline, group)
    }
}

impl Drawing {
    pub fn select(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.0);
        pass.set_bind_group(0, &self.1, &[]);
    }
}

impl Computing {
    pub fn record(&self, encoder: &mut wgpu::CommandEncoder, workgroups: u32) {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.0);
        pass.set_bind_group(0, &self.1, &[]);
        pass.dispatch_workgroups(workgroups, 1, 1);
    }
}
