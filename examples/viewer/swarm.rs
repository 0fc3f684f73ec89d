//! 100,000 segments that are moved, joined and drawn in each frame without leaving the GPU.

use crate::camera::Lens;
use eframe::egui;
use eframe::egui_wgpu::{self, CallbackResources, RenderState};
use skewline::Segment3;
use skewline::geometry::NearestPoints;
use skewline::gpu::{Hits, Index, Input, Kernels};
use skewline::query::{Near, Nearest};
use skewline::wgpu::{self, BufferUsages, PrimitiveTopology, VertexStepMode};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const SEGMENTS: u32 = 100_000;
const VERTEX_BYTES: u32 = 16;
/// Between builds, a refit keeps the index right.
const FRAMES_A_BUILD: u32 = 16;

type Points = NearestPoints<f32, 3>;

struct Resources {
    kernels: Kernels,
    index: Index<Segment3>,
    hits: Hits,
    points: wgpu::Buffer,
    vertices: wgpu::Buffer,
    uniforms: wgpu::Buffer,
    animate: (wgpu::ComputePipeline, wgpu::BindGroup),
    /// For the segments and for the contacts.
    draw: [(wgpu::RenderPipeline, wgpu::BindGroup); 2],
    frames: u32,
    error: Option<skewline::Error>,
}

#[derive(Clone)]
pub struct Scene {
    resources: Arc<Mutex<Resources>>,
    within: f64,
    moves: bool,
    time: f32,
    /// `Frame` in the shader.
    frame: [[f32; 4]; 2],
}

fn buffer(device: &wgpu::Device, label: &str, size: u64, usage: BufferUsages) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false })
}

fn room_for_hits(device: &wgpu::Device, kernels: &Kernels, capacity: u32) -> skewline::Result<(Hits, wgpu::Buffer)> {
    let points = buffer(
        device,
        "contacts",
        u64::from(capacity) * size_of::<Points>() as u64,
        BufferUsages::STORAGE | BufferUsages::VERTEX,
    );
    Ok((Hits::new(kernels, capacity)?.unsorted().vertex_count(4), points))
}

impl Resources {
    fn new(state: &RenderState) -> skewline::Result<Self> {
        let device = &state.device;
        let module = &device.create_shader_module(wgpu::include_wgsl!("swarm.wgsl"));
        let vertices = buffer(
            device,
            "segments",
            u64::from(2 * SEGMENTS * VERTEX_BYTES),
            BufferUsages::STORAGE | BufferUsages::VERTEX,
        );
        let uniforms = buffer(device, "frame", 32, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let bind = |layout: wgpu::BindGroupLayout, buffers: &[&wgpu::Buffer]| {
            let entries: Vec<_> = (0..)
                .zip(buffers)
                .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
                .collect();
            device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &layout, entries: &entries })
        };
        let drawing = |entry: &str, [array_stride, offset]: [usize; 2], step_mode, topology| {
            let attributes = &[wgpu::VertexAttribute {
                format: wgpu::VertexFormat::Float32x4,
                offset: offset as u64,
                shader_location: 0,
            }];
            let buffers =
                &[Some(wgpu::VertexBufferLayout { array_stride: array_stride as u64, step_mode, attributes })];
            let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(entry),
                layout: None,
                vertex: wgpu::VertexState {
                    module,
                    entry_point: Some(entry),
                    compilation_options: Default::default(),
                    buffers,
                },
                primitive: wgpu::PrimitiveState { topology, ..Default::default() },
                depth_stencil: None,
                multisample: Default::default(),
                fragment: Some(wgpu::FragmentState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    targets: &[Some(state.target_format.into())],
                }),
                multiview_mask: None,
                cache: None,
            });
            let group = bind(pipeline.get_bind_group_layout(0), &[&uniforms]);
            (pipeline, group)
        };
        let draw = [
            drawing("segment", [VERTEX_BYTES as usize, 0], VertexStepMode::Vertex, PrimitiveTopology::LineList),
            drawing(
                "contact",
                [size_of::<Points>(), std::mem::offset_of!(Points, p)],
                VertexStepMode::Instance,
                PrimitiveTopology::TriangleStrip,
            ),
        ];
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("animate"),
            layout: None,
            module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        let animate = (pipeline.clone(), bind(pipeline.get_bind_group_layout(0), &[&uniforms, &vertices]));
        let kernels = Kernels::new(device);
        let (index, (hits, points)) = (Index::new(&kernels, SEGMENTS)?, room_for_hits(device, &kernels, 1 << 12)?);
        Ok(Self { kernels, index, hits, points, vertices, uniforms, animate, draw, frames: 0, error: None })
    }

    fn record(
        &mut self,
        device: &wgpu::Device,
        encoder: &mut wgpu::CommandEncoder,
        within: f64,
    ) -> skewline::Result<()> {
        // An earlier frame's overflow says how much room this one needs.
        if let Some(status) = self.hits.latest().filter(|status| status.overflowed()) {
            (self.hits, self.points) = room_for_hits(device, &self.kernels, (status.total() * 3 / 2) as u32)?;
        }
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.animate.0);
        pass.set_bind_group(0, &self.animate.1, &[]);
        pass.dispatch_workgroups(SEGMENTS.div_ceil(64), 1, 1);
        drop(pass);

        let segments = || Input::<Segment3>::vertices(self.vertices.slice(..), VERTEX_BYTES, 0);
        match self.frames % FRAMES_A_BUILD {
            0 => self.kernels.record(encoder).build(&mut self.index, segments())?,
            _ => self.kernels.record(encoder).refit(&mut self.index, segments())?,
        }
        self.frames += 1;
        self.kernels.record(encoder).self_join(Near::within(within), &self.index, &self.hits)?;
        self.kernels.record(encoder).pairs_at(Nearest::new(), segments(), segments(), &self.hits, self.points.slice(..))
    }
}

impl Scene {
    pub fn new(state: &RenderState) -> skewline::Result<Self> {
        Ok(Self {
            resources: Arc::new(Mutex::new(Resources::new(state)?)),
            within: 0.0003,
            moves: true,
            time: 0.0,
            frame: Default::default(),
        })
    }

    fn resources(&self) -> MutexGuard<'_, Resources> {
        self.resources.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn controls(&mut self, ui: &mut egui::Ui) {
        ui.checkbox(&mut self.moves, "Move");
        ui.add(egui::Slider::new(&mut self.within, 0.0001..=0.01).logarithmic(true).text("within"));
        ui.separator();
        let resources = self.resources();
        let (contacts, created) = (
            resources.hits.latest().map_or("…".into(), |status| status.total().to_string()),
            resources.kernels.created(),
        );
        let milliseconds = 1e3 * ui.input(|input| input.unstable_dt);
        ui.monospace(format!("contacts   {contacts}\nroom for   {}\nframe      {milliseconds:.0} ms\n\ncreated so far:\nbuffers    {}\npipelines  {}", resources.hits.capacity(), created.buffers, created.pipelines));
        if let Some(error) = &resources.error {
            ui.colored_label(egui::Color32::RED, error.to_string());
        }
    }

    pub fn show(&mut self, ui: &egui::Ui, lens: &Lens) {
        self.time += ui.input(|input| input.stable_dt.min(0.1)) * f32::from(self.moves);
        let to_clip = 2.0 * lens.scale / glam::vec2(lens.area.width(), lens.area.height());
        self.frame = [
            (lens.right * to_clip.x).extend(self.time).into(),
            (lens.up * to_clip.y).extend(lens.area.aspect_ratio()).into(),
        ];
        ui.painter().add(egui_wgpu::Callback::new_paint_callback(lens.area, self.clone()));
    }
}

impl egui_wgpu::CallbackTrait for Scene {
    fn prepare(
        &self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        _: &egui_wgpu::ScreenDescriptor,
        encoder: &mut wgpu::CommandEncoder,
        _: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        let mut resources = self.resources();
        queue.write_buffer(&resources.uniforms, 0, bytemuck::cast_slice(&self.frame));
        resources.error = resources.record(device, encoder, self.within).err();
        Vec::new()
    }

    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, _: &CallbackResources) {
        let resources = self.resources();
        let [segments, contacts] = &resources.draw;
        pass.set_pipeline(&segments.0);
        pass.set_bind_group(0, &segments.1, &[]);
        pass.set_vertex_buffer(0, resources.vertices.slice(..));
        pass.draw(0..2 * SEGMENTS, 0..1);
        pass.set_pipeline(&contacts.0);
        pass.set_bind_group(0, &contacts.1, &[]);
        pass.set_vertex_buffer(0, resources.points.slice(..));
        pass.draw_indirect(resources.hits.status(), 0);
    }
}
