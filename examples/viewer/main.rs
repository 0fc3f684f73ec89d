//! Two scenes on eframe's own wgpu device: `cargo run --release --features viewer --example viewer`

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

fn main() -> eframe::Result {
    // On OpenGL eframe asks for WebGL's limits, which allow no compute shaders.
    let setup = WgpuSetupCreateNew {
        device_descriptor: Arc::new(|_| wgpu::DeviceDescriptor::default()),
        ..WgpuSetupCreateNew::without_display_handle()
    };
    let mut options = eframe::NativeOptions {
        viewport: egui::ViewportBuilder::default().with_inner_size([1200.0, 760.0]),
        ..Default::default()
    };
    options.wgpu_options.wgpu_setup = WgpuSetup::CreateNew(setup);
    let create = |context: &eframe::CreationContext<'_>| {
        context.egui_ctx.set_theme(egui::Theme::Dark);
        let state = context.wgpu_render_state.as_ref().ok_or("eframe has no wgpu device")?;
        let viewer = Viewer {
            camera: camera::Camera::default(),
            pair: pair::Scene::new(state)?,
            swarm: swarm::Scene::new(state)?,
            shows_swarm: false,
        };
        Ok(Box::new(viewer) as Box<dyn eframe::App>)
    };
    eframe::run_native("skewline", options, Box::new(create))
}
