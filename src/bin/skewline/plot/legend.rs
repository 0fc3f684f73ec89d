//! The strip below a picture: what each colour is, the scale, and the direction of view.

use super::drawing::{Colour, Drawing, INK};
use super::shades::{SCALE_HEIGHT, Shades};
use super::view::{MARGIN, View, WIDTH};

const LINE_HEIGHT: f64 = 24.0;
const PAPER: Colour = [0xf4; 3];

pub struct Entry {
    pub colour: Colour,
    pub is_dot: bool,
    pub text: String,
}

/// Gives the height of the whole picture. `scale` has the colours of the hits, with the column that they stand for.
pub fn draw(drawing: &mut Drawing, view: &View, entries: &[Entry], scale: Option<(&Shades, &str)>) -> f64 {
    let (top, bottom) = (view.height, view.height + LINE_HEIGHT * entries.len() as f64 + 20.0);
    let height = bottom + if scale.is_some() { SCALE_HEIGHT } else { 0.0 };
    drawing.rectangle([0.0, top], [WIDTH, height], PAPER);
    if let Some((shades, column)) = scale {
        shades.draw_scale(drawing, bottom - 4.0, column);
    }
    for (entry, row) in entries.iter().zip(1_u32..) {
        let y = top + f64::from(row) * LINE_HEIGHT - 2.0;
        let (from, to, width) = if entry.is_dot { (12.0, 12.0, 8.0) } else { (0.0, 24.0, 3.0) };
        drawing.lines([[[MARGIN + from, y], [MARGIN + to, y]]], entry.colour, width);
        drawing.text([MARGIN + 36.0, y + 6.0], false, &entry.text);
    }
    let ((length, label), right, y) = (view.scale_bar(), WIDTH - MARGIN, top + LINE_HEIGHT - 2.0);
    let (left, tick) = (right - length, |x: f64| [[x, y - 5.0], [x, y + 5.0]]);
    drawing.lines([tick(left), [[left, y], [right, y]], tick(right)], INK, 1.5);
    drawing.text([left.round() - 10.0, y + 6.0], true, &label);
    drawing.text([right, y + 6.0 + LINE_HEIGHT], true, &view.caption());
    height
}
