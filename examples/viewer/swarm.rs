//! 100,000 segments that are moved, joined and drawn in each frame without leaving the GPU.

use crate::camera::Lens;
use crate::stage::{self, Computing, Drawing, Stage, buffer};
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
    stage: Stage,
    animate: Computing,
    /// For the segments and for the contacts.
    draw: [Drawing; 2],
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
        let stage = Stage::new(state, include_str!("swarm.wgsl"));
        let vertices = buffer(
            device,
            "segments",
            u64::from(2 * SEGMENTS * VERTEX_BYTES),
            BufferUsages::STORAGE | BufferUsages::VERTEX,
        );

        let draw = [
            stage.drawing(
                "segment",
                &[[VERTEX_BYTES as usize, 0]],
                VertexStepMode::Vertex,
                PrimitiveTopology::LineList,
            ),
            stage.drawing(
                "contact",
                &[[size_of::<Points>(), std::mem::offset_of!(Points, p)]],
                VertexStepMode::Instance,
                PrimitiveTopology::TriangleStrip,
            ),
        ];
        let animate = stage.computing("animate", &[(0, &stage.uniforms), (1, &vertices)]);
        let kernels = Kernels::new(device);
        let (index, (hits, points)) = (Index::new(&kernels, SEGMENTS)?, room_for_hits(device, &kernels, 1 << 12)?);
        Ok(Self { kernels, index, hits, points, vertices, stage, animate, draw, frames: 0, error: None })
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
        self.animate.record(encoder, SEGMENTS.div_ceil(64));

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
        self.frame = stage::frame(lens, self.time);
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
        queue.write_buffer(&resources.stage.uniforms, 0, bytemuck::cast_slice(&self.frame));
        resources.error = resources.record(device, encoder, self.within).err();
        Vec::new()
    }

    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, _: &CallbackResources) {
        let resources = self.resources();
        let [segments, contacts] = &resources.draw;
        segments.select(pass);
        pass.set_vertex_buffer(0, resources.vertices.slice(..));
        pass.draw(0..2 * SEGMENTS, 0..1);
        contacts.select(pass);
        pass.set_vertex_buffer(0, resources.points.slice(..));
        pass.draw_indirect(resources.hits.status(), 0);
    }
}
