//! Ropes that fall over two bars and each other. Contacts push them apart, and the safe step keeps any from passing through.

use crate::camera::Lens;
use crate::stage::{self, Computing, Drawing, Stage, buffer};
use eframe::egui;
use eframe::egui_wgpu::{self, CallbackResources, RenderState};
use skewline::geometry::{Collision, MovingEdge};
use skewline::gpu::{Hits, Index, Input, Kernels, SafeStep};
use skewline::query::Collide;
use skewline::wgpu::{self, BufferUsages, PrimitiveTopology, VertexStepMode};
use skewline::wgsl::{Module, compose};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The first two are the bars.
const ROPES: u32 = 12;
const LINKS: u32 = 40;
const VERTICES: u32 = ROPES * (LINKS + 1);
const VERTEX_BYTES: u32 = 16;
const THICKNESS: f64 = 0.03;
/// Contacts are found a little early, so that a rope at rest stays in touch. A link is longer than this.
const CONTACT_GAP: f64 = 1.4 * THICKNESS;
const MOST_CONTACTS: u32 = 2048;
const STEPS_A_FRAME: u32 = 2;
const STEPS_A_DROP: u32 = 500;

struct Resources {
    stage: Stage,
    kernels: Kernels,
    index: Index<MovingEdge>,
    hits: Hits,
    safe_step: SafeStep,
    /// The vertices now, and where they would be after a whole step.
    frames: [wgpu::Buffer; 2],
    contacts: wgpu::Buffer,
    /// The entry points of the same names.
    lay_out: Computing,
    predict: Computing,
    relax: Computing,
    advance: Computing,
    draw: Drawing,
    steps: u32,
    error: Option<skewline::Error>,
}

#[derive(Clone)]
pub struct Scene {
    resources: Arc<Mutex<Resources>>,
    moves: bool,
    frame: [[f32; 4]; 2],
}

impl Resources {
    fn new(state: &RenderState) -> skewline::Result<Self> {
        let sizes = format!("const ROPES = {ROPES}u;\nconst LINKS = {LINKS}u;\nconst THICKNESS = {THICKNESS};\n");
        let shader = compose(&[Module::Collide, Module::Status]) + &sizes + include_str!("ropes.wgsl");
        let (stage, kernels) = (Stage::new(state, &shader), Kernels::new(&state.device));
        let storage =
            |label, size: u32| buffer(&stage.device, label, size.into(), BufferUsages::STORAGE | BufferUsages::VERTEX);
        let [now, next, velocities] =
            ["now", "next", "velocities"].map(|label| storage(label, VERTICES * VERTEX_BYTES));
        let contacts = storage("contacts", MOST_CONTACTS * size_of::<Collision<f32>>() as u32);
        let (hits, safe_step) = (Hits::new(&kernels, MOST_CONTACTS)?.unsorted(), SafeStep::new(&kernels)?);
        let motion = [(1, &now), (2, &next), (3, &velocities)];
        let ends = [[VERTEX_BYTES as usize, 0]; 2];
        Ok(Self {
            lay_out: stage.computing("lay_out", &motion),
            predict: stage.computing("predict", &motion),
            relax: stage.computing("relax", &[(2, &next), (4, hits.status()), (5, hits.pairs()), (6, &contacts)]),
            advance: stage.computing("advance", &[&motion[..], &[(7, safe_step.buffer())]].concat()),
            draw: stage.drawing("link", &ends, VertexStepMode::Instance, PrimitiveTopology::TriangleStrip),
            index: Index::new(&kernels, ROPES * LINKS)?,
            frames: [now, next],
            stage,
            kernels,
            hits,
            safe_step,
            contacts,
            steps: 0,
            error: None,
        })
    }

    fn record_step(&mut self, encoder: &mut wgpu::CommandEncoder) -> skewline::Result<()> {
        let Self { kernels, index, hits, frames: [now, next], .. } = self;
        let edges = Input::<MovingEdge>::moving(now.slice(..), next.slice(..), VERTEX_BYTES, 0);
        let edges = edges.strips(LINKS + 1);
        if self.steps == 0 {
            self.lay_out.record(encoder, ROPES);
            kernels.record(encoder).build(index, edges.clone())?;
        }
        self.steps = (self.steps + 1) % STEPS_A_DROP;
        self.predict.record(encoder, ROPES);

        let early = Collide::new().gap(CONTACT_GAP);
        kernels.record(encoder).refit(index, edges.clone())?;
        kernels.record(encoder).self_join(early, index, hits)?;
        kernels.record(encoder).pairs_at(early, edges.clone(), edges.clone(), hits, self.contacts.slice(..))?;
        self.relax.record(encoder, 1);

        // Pushing ropes apart is only approximate. This is what guarantees that none passes through another.
        kernels.record(encoder).refit(index, edges)?;
        kernels.record(encoder).safe_step(Collide::new().stop_short(0.5), index, None, &self.safe_step)?;
        self.advance.record(encoder, ROPES);
        Ok(())
    }
}

impl Scene {
    pub fn new(state: &RenderState) -> skewline::Result<Self> {
        Ok(Self { resources: Arc::new(Mutex::new(Resources::new(state)?)), moves: true, frame: Default::default() })
    }

    fn resources(&self) -> MutexGuard<'_, Resources> {
        self.resources.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn controls(&mut self, ui: &mut egui::Ui) {
        ui.checkbox(&mut self.moves, "Move");
        let mut resources = self.resources();
        if ui.button("Drop again").clicked() {
            resources.steps = 0;
        }
        ui.separator();
        if let (Some(contacts), Some(step)) = (resources.hits.latest(), resources.safe_step.latest()) {
            let (steps, contacts, time, unfinished) =
                (resources.steps, contacts.total(), step.time(), step.unfinished());
            ui.monospace(format!(
                "step        {steps}\ncontacts    {contacts}\nsafe step   {time:.3}\nunfinished  {unfinished}"
            ));
        }
        if let Some(error) = &resources.error {
            ui.colored_label(egui::Color32::RED, error.to_string());
        }
    }

    pub fn show(&mut self, ui: &egui::Ui, lens: &Lens) {
        self.frame = stage::frame(lens, 0.0);
        ui.painter().add(egui_wgpu::Callback::new_paint_callback(lens.area, self.clone()));
    }
}

impl egui_wgpu::CallbackTrait for Scene {
    fn prepare(
        &self,
        _: &wgpu::Device,
        queue: &wgpu::Queue,
        _: &egui_wgpu::ScreenDescriptor,
        encoder: &mut wgpu::CommandEncoder,
        _: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        let mut resources = self.resources();
        queue.write_buffer(&resources.stage.uniforms, 0, bytemuck::cast_slice(&self.frame));
        resources.error =
            (0..STEPS_A_FRAME * u32::from(self.moves)).try_for_each(|_| resources.record_step(encoder)).err();
        Vec::new()
    }

    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, _: &CallbackResources) {
        let resources = self.resources();
        resources.draw.select(pass);
        pass.set_vertex_buffer(0, resources.frames[0].slice(..));
        pass.set_vertex_buffer(1, resources.frames[0].slice(u64::from(VERTEX_BYTES)..));
        pass.draw(0..4, 0..VERTICES - 1);
    }
}
