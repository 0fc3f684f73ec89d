//! Paints a drawing as PNG.

use super::drawing::{Colour, Drawing, FONT_SIZE, INK, Shape};
use super::view::{Pixel, WIDTH};
use ab_glyph::{Font, FontRef, ScaleFont, point};
use anyhow::{Context, Result};
use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

pub fn blank(height: f64) -> Result<Pixmap> {
    Pixmap::new(WIDTH as u32, height as u32).context("the picture has no size")
}

pub fn write(drawing: &Drawing, height: f64) -> Result<Vec<u8>> {
    let mut canvas = blank(height)?;
    canvas.fill(Color::WHITE);
    drawing.shapes.iter().try_for_each(|shape| paint(&mut canvas, shape))?;
    Ok(canvas.encode_png()?)
}

fn solid([red, green, blue]: Colour, opacity: f32) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity) as u8);
    paint
}

pub fn paint(canvas: &mut Pixmap, shape: &Shape) -> Result<()> {
    let mut path = PathBuilder::new();
    match shape {
        Shape::Lines { lines, colour, width } => {
            let mut pen = None;
            for &[start, end] in lines {
                if pen.replace(end) != Some(start) {
                    path.move_to(start[0] as f32, start[1] as f32);
                }
                path.line_to(end[0] as f32, end[1] as f32);
            }
            let stroke = Stroke {
                width: *width as f32,
                line_cap: LineCap::Round,
                line_join: LineJoin::Round,
                ..Stroke::default()
            };
            if let Some(path) = path.finish() {
                canvas.stroke_path(&path, &solid(*colour, 1.0), &stroke, Transform::identity(), None);
            }
        }
        Shape::Area { rings, colour, opacity } => {
            for (at, &[x, y]) in rings.iter().flat_map(|ring| ring.iter().enumerate()) {
                if at == 0 { path.move_to(x as f32, y as f32) } else { path.line_to(x as f32, y as f32) }
            }
            if let Some(path) = path.finish() {
                canvas.fill_path(&path, &solid(*colour, *opacity), FillRule::EvenOdd, Transform::identity(), None);
            }
        }
        Shape::Text { at, ends_there, text } => letter(canvas, *at, *ends_there, text)?,
        Shape::Image(image) => canvas.draw_pixmap(0, 0, image.as_ref(), &Default::default(), Default::default(), None),
    }
    Ok(())
}

/// The font is built in, so that a machine without any still gets a legend. The canvas must be opaque.
fn letter(canvas: &mut Pixmap, [x, y]: Pixel, ends_there: bool, text: &str) -> Result<()> {
    let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT)?;
    let font = font.as_scaled(FONT_SIZE as f32 * font.height_unscaled() / font.units_per_em().unwrap_or(1000.0));
    let length: f32 = text.chars().map(|c| font.h_advance(font.glyph_id(c))).sum();
    let (mut pen, width, height) = (x as f32 - if ends_there { length } else { 0.0 }, canvas.width(), canvas.height());
    for mut glyph in text.chars().map(|c| font.scaled_glyph(c)) {
        glyph.position = point(pen, y as f32);
        pen += font.h_advance(glyph.id);
        let Some(outline) = font.outline_glyph(glyph) else { continue };
        let corner = outline.px_bounds().min;
        outline.draw(|across, down, coverage| {
            let (column, row) = (across.checked_add_signed(corner.x as i32), down.checked_add_signed(corner.y as i32));
            if let Some((column, row)) = column.zip(row).filter(|&(column, row)| column < width && row < height) {
                let pixel = &mut canvas.data_mut()[4 * (row * width + column) as usize..];
                for (value, ink) in pixel.iter_mut().zip(INK) {
                    *value = (f32::from(*value) + coverage.min(1.0) * (f32::from(ink) - f32::from(*value))) as u8;
                }
            }
        });
    }
    Ok(())
}
