//! Two scenes on eframe's own wgpu device: `cargo run --release --features viewer --example viewer`
//!
//! `web/build --release` makes the same program into a page.

mod camera;
mod pair;
mod swarm;

use eframe::egui;
use eframe::egui_wgpu::{WgpuSetup, WgpuSetupCreateNew};
use skewline::wgpu;
use std::sync::Arc;

struct Viewer {
    camera: camera::Camera,
    pair: pair::Scene,
    swarm: swarm::Scene,
    shows_swarm: bool,
}

impl eframe::App for Viewer {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        egui::Panel::left("controls").exact_size(270.0).resizable(false).show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.selectable_value(&mut self.shows_swarm, false, "Two segments");
                ui.selectable_value(&mut self.shows_swarm, true, "100,000 segments");
            });
            ui.checkbox(&mut self.camera.orbits, "Orbit");
            ui.weak("Drag the background to turn; scroll to zoom.");
            ui.separator();
            if self.shows_swarm { self.swarm.controls(ui) } else { self.pair.controls(ui) }
        });
        egui::CentralPanel::default().frame(egui::Frame::NONE.fill(egui::Color32::from_gray(14))).show(ui, |ui| {
            let lens = self.camera.steer(ui);
            if self.shows_swarm { self.swarm.show(ui, &lens) } else { self.pair.show(ui, &lens) }
        });
        if self.shows_swarm || self.camera.orbits {
            ui.ctx().request_repaint();
        }
    }
}

impl Viewer {
    fn creator(shows_swarm: bool) -> eframe::AppCreator<'static> {
        Box::new(move |context| {
            context.egui_ctx.set_theme(egui::Theme::Dark);
            let state = context.wgpu_render_state.as_ref().ok_or("eframe has no wgpu device")?;
            let (pair, swarm) = (pair::Scene::new(state)?, swarm::Scene::new(state)?);
            Ok(Box::new(Self { camera: camera::Camera::default(), pair, swarm, shows_swarm }))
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
        ..Default::default()
    };
    options.wgpu_options.wgpu_setup = setup();
    eframe::run_native("skewline", options, Viewer::creator(false))
}

/// The page's address may end in `#swarm`, to start with that scene.
#[cfg(target_family = "wasm")]
fn main() {
    use eframe::wasm_bindgen::JsCast;
    let Some(window) = eframe::web_sys::window() else { return };
    let Some(page) = window.document() else { return };
    let Some(canvas) = page.get_element_by_id("viewer") else { return };
    let creator = Viewer::creator(window.location().hash().is_ok_and(|hash| hash == "#swarm"));
    let mut options = eframe::WebOptions::default();
    options.wgpu_options.wgpu_setup = setup();
    wasm_bindgen_futures::spawn_local(async move {
        if let Err(error) = eframe::WebRunner::new().start(canvas.unchecked_into(), options, creator).await {
            let message = format!("The viewer needs WebGPU, and could not start: {error:?}");
            page.body().inspect(|body| body.set_text_content(Some(&message)));
        }
    });
}
