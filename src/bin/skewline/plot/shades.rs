//! Colours the hits by a column of numbers, and draws the scale of those colours.

use super::MOST_VECTOR_SEGMENTS;
use super::density::Density;
use super::drawing::{Colour, Drawing, Shape};
use super::png;
use super::view::{MARGIN, Pixel, View, WIDTH};
use anyhow::Result;
use tiny_skia::ColorU8;

/// For numbers of one sign, and for numbers on both sides of 0. Both can be read under colour blindness.
const RISING: [Colour; 3] = [[0x2b, 0x1a, 0x6e], [0xc4, 0x3c, 0x6a], [0xf7, 0xc1, 0x1e]];
const SIGNED: [Colour; 3] = [[0x14, 0x4c, 0xb8], [0xdd, 0xd8, 0xc4], [0xc2, 0x1a, 0x12]];
const STEPS: usize = 31;
const SCALE_SIZE: Pixel = [310.0, 14.0];
pub const SCALE_HEIGHT: f64 = 28.0;

pub struct Shades {
    are_lines: bool,
    range: [f64; 2],
    /// All of them, while they are few.
    strokes: Vec<([Pixel; 2], f64)>,
    /// For each pixel, the number that is largest in size.
    cells: Vec<Option<f64>>,
}

impl Shades {
    pub fn new(view: &View, are_lines: bool) -> Self {
        let cells = vec![None; WIDTH as usize * view.height as usize];
        Self { are_lines, range: [f64::INFINITY, f64::NEG_INFINITY], strokes: Vec::new(), cells }
    }

    /// A hit with no number is not drawn.
    pub fn add(&mut self, line @ [start, end]: [Pixel; 2], value: f64) {
        if !value.is_finite() {
            return;
        }
        self.range = [self.range[0].min(value), self.range[1].max(value)];
        let middle = [0, 1].map(|axis| 0.5 * (start[axis] + end[axis]));
        let mut paint = |[x, y]: Pixel| {
            let cell = self.cells.get_mut(y as usize * WIDTH as usize + x as usize);
            if let Some(cell) = cell.filter(|_| (0.0..WIDTH).contains(&x) && y >= 0.0) {
                *cell = Some(cell.filter(|own| own.abs() > value.abs()).unwrap_or(value));
            }
        };
        match self.are_lines {
            true => Density::along(line).for_each(|(pixel, _)| paint(pixel)),
            false => Density::round(middle).into_iter().for_each(paint),
        }
        if self.strokes.len() <= MOST_VECTOR_SEGMENTS {
            self.strokes.push((if self.are_lines { line } else { [middle; 2] }, value));
        }
    }

    /// The colours, and the numbers at their two ends.
    fn scale(&self) -> ([Colour; 3], [f64; 2]) {
        match self.range {
            [low, high] if low < 0.0 && high > 0.0 => (SIGNED, [low.min(-high), high.max(-low)]),
            [low, high] => (RISING, if low <= high { [low, high] } else { [0.0; 2] }),
        }
    }

    fn step(&self, value: f64) -> usize {
        let [low, high] = self.scale().1;
        (((value - low) / (high - low) * STEPS as f64) as usize).min(STEPS - 1)
    }

    fn colour(&self, step: usize) -> Colour {
        let (stops, place) = (self.scale().0, 2.0 * step as f64 / (STEPS - 1) as f64);
        let first = usize::from(place > 1.0);
        let [from, to] = [first, first + 1].map(|stop| stops[stop].map(f64::from));
        [0, 1, 2].map(|channel| (from[channel] + (place - first as f64) * (to[channel] - from[channel])) as u8)
    }

    pub fn draw(&self, drawing: &mut Drawing, view: &View) -> Result<()> {
        if self.strokes.len() > MOST_VECTOR_SEGMENTS {
            let mut image = png::blank(view.height)?;
            for (pixel, value) in image.pixels_mut().iter_mut().zip(&self.cells) {
                let Some([red, green, blue]) = value.map(|value| self.colour(self.step(value))) else { continue };
                *pixel = ColorU8::from_rgba(red, green, blue, u8::MAX).premultiply();
            }
            drawing.shapes.push(Shape::Image(image));
            return Ok(());
        }
        let width = if self.are_lines { 2.0 } else { (400.0 / (self.strokes.len() as f64).sqrt()).clamp(4.0, 9.0) };
        // The numbers that are largest in size lie on top.
        let mut steps = Vec::from_iter(0..STEPS);
        steps.sort_by_key(|step| step.abs_diff(self.step(0.0)));
        for step in steps {
            let own = self.strokes.iter().filter(|&&(_, value)| self.step(value) == step);
            drawing.lines(own.map(|&(line, _)| line), self.colour(step), width);
        }
        Ok(())
    }

    /// A strip of the legend, from `top` down.
    pub fn draw_scale(&self, drawing: &mut Drawing, top: f64, column: &str) {
        let (left, [low, high]) = (MARGIN + 90.0, self.scale().1.map(super::hits::rounded));
        for step in 0..STEPS {
            let from = left + SCALE_SIZE[0] * step as f64 / STEPS as f64;
            drawing.rectangle([from, top], [left + SCALE_SIZE[0], top + SCALE_SIZE[1]], self.colour(step));
        }
        drawing.text([left - 8.0, top + SCALE_SIZE[1]], true, &low);
        drawing.text([left + SCALE_SIZE[0] + 8.0, top + SCALE_SIZE[1]], false, &format!("{high}  {column}"));
    }
}
