//! Three scenes on eframe's own wgpu device: `cargo run --release --features viewer --example viewer`
//!
//! `web/build --release` makes the same program into a page.

mod camera;
mod pair;
mod ropes;
mod stage;
mod swarm;

use eframe::egui;
use eframe::egui_wgpu::{WgpuSetup, WgpuSetupCreateNew};
use skewline::wgpu;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
enum Shown {
    Pair,
    Swarm,
    Ropes,
}

struct Viewer {
    camera: camera::Camera,
    pair: pair::Scene,
    swarm: swarm::Scene,
    ropes: ropes::Scene,
    shown: Shown,
}

impl eframe::App for Viewer {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        egui::Panel::left("controls").exact_size(270.0).resizable(false).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                ui.selectable_value(&mut self.shown, Shown::Pair, "Two segments");
                ui.selectable_value(&mut self.shown, Shown::Swarm, "100,000 segments");
                ui.selectable_value(&mut self.shown, Shown::Ropes, "Falling ropes");
            });
            ui.checkbox(&mut self.camera.orbits, "Orbit");
            ui.weak("Drag the background to turn; scroll to zoom.");
            ui.separator();
            match self.shown {
                Shown::Pair => self.pair.controls(ui),
                Shown::Swarm => self.swarm.controls(ui),
                Shown::Ropes => self.ropes.controls(ui),
            }
        });
        egui::CentralPanel::default().frame(egui::Frame::NONE.fill(egui::Color32::from_gray(14))).show(ui, |ui| {
            let lens = self.camera.steer(ui);
            match self.shown {
                Shown::Pair => self.pair.show(ui, &lens),
                Shown::Swarm => self.swarm.show(ui, &lens),
                Shown::Ropes => self.ropes.show(ui, &lens),
            }
        });
        if self.shown != Shown::Pair || self.camera.orbits {
            ui.ctx().request_repaint();
        }
    }
}

impl Viewer {
    /// Starts with the scene of that name: "swarm", "ropes", or else the pair.
    fn creator(scene: &str) -> eframe::AppCreator<'static> {
        let shown = match scene {
            "swarm" => Shown::Swarm,
            "ropes" => Shown::Ropes,
            _ => Shown::Pair,
        };
        Box::new(move |context| {
            context.egui_ctx.set_theme(egui::Theme::Dark);
            let state = context.wgpu_render_state.as_ref().ok_or("eframe has no wgpu device")?;
            let (pair, swarm, ropes) = (pair::Scene::new(state)?, swarm::Scene::new(state)?, ropes::Scene::new(state)?);
            Ok(Box::new(Self { camera: camera::Camera::default(), pair, swarm, ropes, shown }))
        })
    }
}

/// On OpenGL eframe asks for WebGL's limits, which allow no compute shaders.
fn setup() -> WgpuSetup {
    WgpuSetup::CreateNew(WgpuSetupCreateNew {
        device_descriptor: Arc::new(|_| wgpu::DeviceDescriptor::default()),
        ..WgpuSetupCreateNew::without_display_handle()
    })
}

#[cfg(not(target_family = "wasm"))]
fn main() -> eframe::Result {
    let mut options = eframe::NativeOptions {
        viewport: egui::ViewportBuilder::default().with_inner_size([1200.0, 760.0]),
        depth_buffer: stage::DEPTH_BITS,
        ..Default::default()
    };
    options.wgpu_options.wgpu_setup = setup();
    eframe::run_native("skewline", options, Viewer::creator(&std::env::args().nth(1).unwrap_or_default()))
}

/// The page's address may end in `#swarm` or `#ropes`, to start with that scene.
#[cfg(target_family = "wasm")]
fn main() {
    use eframe::wasm_bindgen::JsCast;
    let Some(window) = eframe::web_sys::window() else { return };
    let Some(page) = window.document() else { return };
    let Some(canvas) = page.get_element_by_id("viewer") else { return };
    let creator = Viewer::creator(window.location().hash().unwrap_or_default().trim_start_matches('#'));
    let mut options = eframe::WebOptions { depth_buffer: stage::DEPTH_BITS, ..Default::default() };
    options.wgpu_options.wgpu_setup = setup();
    wasm_bindgen_futures::spawn_local(async move {
        if let Err(error) = eframe::WebRunner::new().start(canvas.unchecked_into(), options, creator).await {
            let message = format!("The viewer needs WebGPU, and could not start: {error:?}");
            page.body().inspect(|body| body.set_text_content(Some(&message)));
        }
    });
}
