//! A camera that orbits the origin, with z up and no perspective.

use eframe::egui::{self, Pos2, Rect};
use glam::{Vec3, vec3};

pub struct Camera {
    pub orbits: bool,
    yaw: f32,
    pitch: f32,
    /// Half the height of the view, in the scene's units.
    reach: f32,
}

/// One frame's mapping between the scene and the screen.
pub struct Lens {
    pub area: Rect,
    pub right: Vec3,
    pub up: Vec3,
    /// Screen points for one unit of the scene.
    pub scale: f32,
}

impl Default for Camera {
    fn default() -> Self {
        Self { orbits: true, yaw: 0.5, pitch: 0.5, reach: 1.7 }
    }
}

impl Camera {
    pub fn steer(&mut self, ui: &egui::Ui) -> Lens {
        let area = ui.max_rect();
        let background = ui.interact(area, ui.scope_id().with("camera"), egui::Sense::drag());
        let (seconds, scroll, is_held) =
            ui.input(|input| (input.stable_dt.min(0.1), input.smooth_scroll_delta.y, input.pointer.any_down()));
        self.yaw += 0.2 * seconds * f32::from(self.orbits && !is_held) - 0.006 * background.drag_delta().x;
        self.pitch = (self.pitch + 0.006 * background.drag_delta().y).clamp(-1.5, 1.5);
        self.reach = (self.reach * (-0.002 * scroll * f32::from(background.hovered())).exp()).clamp(0.05, 10.0);
        let ((sine, cosine), (rise, level)) = (self.yaw.sin_cos(), self.pitch.sin_cos());
        Lens {
            area,
            right: vec3(cosine, sine, 0.0),
            up: vec3(-sine * rise, cosine * rise, level),
            scale: 0.5 * area.height() / self.reach,
        }
    }
}

impl Lens {
    pub fn project(&self, point: Vec3) -> Pos2 {
        self.area.center() + self.scale * egui::vec2(point.dot(self.right), -point.dot(self.up))
    }

    /// The move in the scene, parallel to the screen, that a drag stands for.
    pub fn unproject(&self, drag: egui::Vec2) -> Vec3 {
        (drag.x * self.right - drag.y * self.up) / self.scale
    }
}
