//! How much falls on each pixel, shown as shades of one colour.

use super::FILL_OPACITY;
use super::view::{Pixel, View, WIDTH};
use anyhow::{Context, Result};
use resvg::tiny_skia::{ColorU8, FillRule, Paint, PathBuilder, Pixmap, Transform};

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

    /// Two pixels wide, so that a lone hit can be seen.
    pub fn add_point(&mut self, [x, y]: Pixel) {
        [[-0.5, -0.5], [0.5, -0.5], [-0.5, 0.5], [0.5, 0.5]]
            .into_iter()
            .for_each(|[dx, dy]| self.add([x + dx, y + dy], 1.0));
    }

    pub fn add_line(&mut self, [start, end]: [Pixel; 2]) {
        let step = [end[0] - start[0], end[1] - start[1]];
        let length = step[0].abs().max(step[1].abs());
        let samples = length.ceil().max(1.0);
        for sample in 0..samples as usize {
            let along = (sample as f64 + 0.5) / samples;
            self.add([start[0] + along * step[0], start[1] + along * step[1]], (length / samples).max(0.05) as f32);
        }
    }

    fn blank(&self) -> Result<Pixmap> {
        Pixmap::new(WIDTH as u32, self.height as u32).context("the picture has no size")
    }

    /// Fills polygons, each given by its rings, on `image`.
    pub fn fill(
        &self,
        image: &mut Option<Pixmap>,
        polygons: impl Iterator<Item = Vec<Vec<Pixel>>>,
        [red, green, blue]: [u8; 3],
    ) -> Result<()> {
        let (mut canvas, mut paint) = (image.take().map_or_else(|| self.blank(), Ok)?, Paint::default());
        paint.set_color_rgba8(red, green, blue, (255.0 * FILL_OPACITY) as u8);
        for rings in polygons {
            let mut path = PathBuilder::new();
            for (at, &[x, y]) in rings.iter().flat_map(|ring| ring.iter().enumerate()) {
                if at == 0 { path.move_to(x as f32, y as f32) } else { path.line_to(x as f32, y as f32) }
            }
            if let Some(path) = path.finish() {
                canvas.fill_path(&path, &paint, FillRule::EvenOdd, Transform::identity(), None);
            }
        }
        *image = Some(canvas);
        Ok(())
    }

    /// Lays the shades over `image`. The darkest is reached near the densest pixels, on a log scale;
    /// the lightest is dark where ink is sparse, and faint where it would hide everything else.
    pub fn paint(&self, image: &mut Option<Pixmap>, [red, green, blue]: [u8; 3], darkest: f32) -> Result<()> {
        let mut inked: Vec<f32> = self.cells.iter().copied().filter(|&ink| ink > 0.0).collect();
        inked.sort_unstable_by(f32::total_cmp);
        let full = inked.get(inked.len() * 99 / 100).map_or(1.0, |ink| ink.ln_1p());
        let lightest = (0.65 - inked.len() as f32 / self.cells.len() as f32).max(0.08);
        let mut layer = self.blank()?;
        for (pixel, ink) in layer.pixels_mut().iter_mut().zip(&self.cells).filter(|(_, ink)| **ink > 0.0) {
            let shade = ((ink.ln_1p() / full).min(1.0).powi(2) * SHADES).round() / SHADES;
            *pixel = ColorU8::from_rgba(red, green, blue, (255.0 * (lightest + shade * (darkest - lightest))) as u8)
                .premultiply();
        }
        match image {
            Some(below) => below.draw_pixmap(0, 0, layer.as_ref(), &Default::default(), Default::default(), None),
            None => *image = Some(layer),
        }
        Ok(())
    }
}
