//! Two shapes to drag, and their nearest points as the GPU finds them.

use crate::camera::Lens;
use eframe::egui::{self, Color32, Stroke};
use eframe::egui_wgpu::RenderState;
use glam::{Vec3, vec3};
use skewline::geometry::NearestPoints;
use skewline::query::Nearest;
use skewline::{Backend, Engine, Segment, Shape};
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

const COLOURS: [Color32; 2] = [Color32::from_rgb(90, 170, 255), Color32::from_rgb(90, 215, 160)];
const FOUND: Color32 = Color32::from_rgb(255, 140, 70);
const A: [Vec3; 2] = [vec3(-1.0, 0.0, 0.0), vec3(1.0, 0.0, 0.0)];
/// B for each preset.
const PRESETS: [(&str, [Vec3; 2]); 4] = [
    ("Crossing", [vec3(0.25, -0.75, -0.5), vec3(0.25, 0.75, 0.5)]),
    ("Skew", [vec3(-0.5, -1.0, 0.5), vec3(0.5, 1.0, 0.75)]),
    ("Parallel", [vec3(-0.25, 0.0, 0.625), vec3(1.5, 0.0, 0.625)]),
    ("Zero-length", [vec3(0.375, 0.5, 0.625); 2]),
];

type Found = skewline::Result<NearestPoints<f32, 3>>;

pub struct Scene {
    engine: Engine,
    ends: [[Vec3; 2]; 2],
    shapes: [Shape; 2],
    steady: bool,
    /// The last question, its job while that runs, and the last answer.
    asked: Option<([[Vec3; 2]; 2], [Shape; 2], bool)>,
    running: Option<Pin<Box<dyn Future<Output = Found>>>>,
    found: Option<Found>,
}

impl Scene {
    pub fn new(state: &RenderState) -> skewline::Result<Self> {
        let engine = Engine::builder().backend(Backend::Gpu).device(&state.device, &state.queue).build()?;
        Ok(Self {
            engine,
            ends: [A, PRESETS[1].1],
            shapes: [Shape::Segment; 2],
            steady: false,
            asked: None,
            running: None,
            found: None,
        })
    }

    /// A browser cannot wait for the GPU, so each frame only looks whether the answer has come.
    fn ask(&mut self, context: &egui::Context) {
        let question = Some((self.ends, self.shapes, self.steady));
        if self.running.is_none() && self.asked != question {
            let plain = Nearest::new().shapes(self.shapes[0], self.shapes[1]);
            let (query, engine) = (if self.steady { plain.steady() } else { plain }, self.engine.clone());
            let [a, b] = self.ends.map(|ends| [Segment::from(ends)]);
            self.running = Some(Box::pin(async move { Ok(engine.pairs(query, &a, &b).await?[0]) }));
            self.asked = question;
        }
        if let Some(job) = &mut self.running {
            if let Poll::Ready(found) = job.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                (self.running, self.found) = (None, Some(found));
            }
            context.request_repaint();
        }
    }

    pub fn controls(&mut self, ui: &mut egui::Ui) {
        ui.horizontal_wrapped(|ui| {
            for (name, b) in PRESETS {
                if ui.button(name).clicked() {
                    self.ends = [A, b];
                }
            }
        });
        for ((name, shape), colour) in ["A", "B"].into_iter().zip(&mut self.shapes).zip(COLOURS) {
            ui.horizontal(|ui| {
                ui.colored_label(colour, name);
                for choice in [Shape::Segment, Shape::Ray, Shape::Line] {
                    ui.radio_value(shape, choice, format!("{choice:?}"));
                }
            });
        }
        ui.checkbox(&mut self.steady, "Steady near parallel");
        ui.weak("Drag a ring to move an end.");
        ui.separator();

        self.ask(ui.ctx());
        let Some(found) = &self.found else { return };
        let point = |[x, y, z]: [f32; 3]| format!("{x:7.3} {y:7.3} {z:7.3}");
        ui.monospace(match found {
            Ok(r) => format!(
                "case      {}\ndistance  {:.5}\ns, t      {:.3}, {:.3}\n\nC {}\nD {}\nP {}",
                r.kind().name(),
                r.distance,
                r.s,
                r.t,
                point(r.c),
                point(r.d),
                point(r.p)
            ),
            Err(error) => error.to_string(),
        });
    }

    pub fn show(&mut self, ui: &egui::Ui, lens: &Lens) {
        let painter = ui.painter_at(lens.area);
        let line = |from: Vec3, to: Vec3, width: f32, colour: Color32| {
            painter.line_segment([lens.project(from), lens.project(to)], Stroke::new(width, colour))
        };
        for at in (-6..=6).map(|step| step as f32 / 4.0) {
            line(vec3(at, -1.5, 0.0), vec3(at, 1.5, 0.0), 1.0, Color32::from_gray(40));
            line(vec3(-1.5, at, 0.0), vec3(1.5, at, 0.0), 1.0, Color32::from_gray(40));
        }
        for (side, ends) in self.ends.iter_mut().enumerate() {
            let (shape, onward) = (self.shapes[side], 20.0 * (ends[1] - ends[0]).normalize_or_zero());
            line(
                ends[0] - onward * f32::from(shape == Shape::Line),
                ends[1] + onward * f32::from(shape != Shape::Segment),
                1.0,
                COLOURS[side],
            );
            line(ends[0], ends[1], 3.0, COLOURS[side]);
            for (which, end) in ends.iter_mut().enumerate() {
                // A plumb line to the floor shows the depth.
                line(*end, end.with_z(0.0), 1.0, COLOURS[side].gamma_multiply(0.25));
                let handle = ui.interact(
                    egui::Rect::from_center_size(lens.project(*end), egui::Vec2::splat(24.0)),
                    ui.scope_id().with((side, which)),
                    egui::Sense::drag(),
                );
                painter.circle_stroke(
                    lens.project(*end),
                    if handle.hovered() { 10.0 } else { 7.0 },
                    Stroke::new(2.0, COLOURS[side]),
                );
                *end += lens.unproject(handle.drag_delta());
            }
        }
        if let Some(Ok(found)) = &self.found {
            line(found.c.into(), found.d.into(), 2.0, FOUND);
            let is_close = lens.project(found.c.into()).distance(lens.project(found.d.into())) < 40.0;
            for (name, point) in [("C", found.c), ("D", found.d), (if is_close { "C, D, P" } else { "P" }, found.p)] {
                let at = lens.project(point.into());
                painter.circle_filled(at, 4.5, FOUND);
                if !is_close || name.len() > 1 {
                    painter.text(
                        at + egui::vec2(10.0, 6.0),
                        egui::Align2::LEFT_TOP,
                        name,
                        egui::FontId::proportional(17.0),
                        Color32::WHITE,
                    );
                }
            }
        }
    }
}
