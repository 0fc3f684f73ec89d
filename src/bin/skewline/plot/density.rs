//! How much falls on each pixel, shown as shades of one colour.

use super::drawing::{Colour, Shape};
use super::png;
use super::view::{Pixel, View, WIDTH};
use anyhow::Result;
use tiny_skia::{ColorU8, Pixmap};

/// Few shades compress far better than 256, and read as well.
const SHADES: f32 = 8.0;

pub struct Density {
    height: usize,
    cells: Vec<f32>,
}

impl Density {
    pub fn new(view: &View) -> Self {
        Self { height: view.height as usize, cells: vec![0.0; WIDTH as usize * view.height as usize] }
    }

    fn add(&mut self, [x, y]: Pixel, weight: f32) {
        if (0.0..WIDTH).contains(&x) && (0.0..self.height as f64).contains(&y) {
            self.cells[y as usize * WIDTH as usize + x as usize] += weight;
        }
    }

    /// The pixels of a point. It is two wide, so that a lone hit can be seen.
    pub fn round([x, y]: Pixel) -> [Pixel; 4] {
        [[-0.5, -0.5], [0.5, -0.5], [-0.5, 0.5], [0.5, 0.5]].map(|[dx, dy]| [x + dx, y + dy])
    }

    /// The pixels of a line, each with its share of the ink.
    pub fn along([start, end]: [Pixel; 2]) -> impl Iterator<Item = (Pixel, f32)> {
        let step = [end[0] - start[0], end[1] - start[1]];
        let length = step[0].abs().max(step[1].abs());
        let samples = length.ceil().max(1.0);
        (0..samples as usize).map(move |sample| {
            let along = (sample as f64 + 0.5) / samples;
            ([start[0] + along * step[0], start[1] + along * step[1]], (length / samples).max(0.05) as f32)
        })
    }

    pub fn add_point(&mut self, point: Pixel) {
        Self::round(point).into_iter().for_each(|pixel| self.add(pixel, 1.0));
    }

    pub fn add_line(&mut self, line: [Pixel; 2]) {
        Self::along(line).for_each(|(pixel, weight)| self.add(pixel, weight));
    }

    /// Lays the shades over `image`. The darkest is reached near the densest pixels, on a log scale;
    /// the lightest is dark where ink is sparse, and faint where it would hide everything else.
    pub fn paint(&self, image: &mut Pixmap, [red, green, blue]: Colour, darkest: f32) -> Result<()> {
        let mut inked: Vec<f32> = self.cells.iter().copied().filter(|&ink| ink > 0.0).collect();
        inked.sort_unstable_by(f32::total_cmp);
        let full = inked.get(inked.len() * 99 / 100).map_or(1.0, |ink| ink.ln_1p());
        let lightest = (0.65 - inked.len() as f32 / self.cells.len() as f32).max(0.08);
        let mut layer = png::blank(self.height as f64)?;
        for (pixel, ink) in layer.pixels_mut().iter_mut().zip(&self.cells).filter(|(_, ink)| **ink > 0.0) {
            let shade = ((ink.ln_1p() / full).min(1.0).powi(2) * SHADES).round() / SHADES;
            *pixel = ColorU8::from_rgba(red, green, blue, (255.0 * (lightest + shade * (darkest - lightest))) as u8)
                .premultiply();
        }
        png::paint(image, &Shape::Image(layer))
    }
}
