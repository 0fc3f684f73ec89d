//! Writes a drawing as SVG.

use super::drawing::{Colour, Drawing, FONT_SIZE, INK, Shape};
use super::view::{Pixel, WIDTH};
use anyhow::Result;
use base64::Engine;

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Lines that continue each other share their points.
fn path_data(lines: impl Iterator<Item = [Pixel; 2]>) -> String {
    let (mut data, mut pen) = (String::new(), None);
    for [start, end] in lines.map(|line| line.map(|pixel| pixel.map(|x| (x * 10.0).round() / 10.0))) {
        if pen.replace(end) != Some(start) {
            data += &format!("M{} {}", start[0], start[1]);
        }
        data += &format!("L{} {}", end[0], end[1]);
    }
    data
}

fn element(shape: &Shape) -> Result<String> {
    Ok(match shape {
        Shape::Lines { lines, colour, width } => {
            let (data, colour) = (path_data(lines.iter().copied()), hex(*colour));
            format!("<path d=\"{data}\" stroke=\"{colour}\" stroke-width=\"{width}\"/>\n")
        }
        Shape::Area { rings, colour, opacity } => {
            let closed = |ring: &Vec<Pixel>| path_data(ring.windows(2).map(|ends| [ends[0], ends[1]])) + "Z";
            let (data, colour) = (String::from_iter(rings.iter().map(closed)), hex(*colour));
            format!("<path d=\"{data}\" fill=\"{colour}\" fill-opacity=\"{opacity}\" fill-rule=\"evenodd\"/>\n")
        }
        Shape::Text { at: [x, y], ends_there, text } => {
            let (anchor, ink) = (if *ends_there { "end" } else { "start" }, hex(INK));
            let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
            format!("<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\" fill=\"{ink}\">{text}</text>\n")
        }
        Shape::Image(image) => {
            let (data, height) =
                (base64::engine::general_purpose::STANDARD.encode(image.encode_png()?), image.height());
            format!("<image width=\"{WIDTH}\" height=\"{height}\" href=\"data:image/png;base64,{data}\"/>\n")
        }
    })
}

pub fn write(drawing: &Drawing, height: f64) -> Result<Vec<u8>> {
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" fill=\"none\" \
         stroke-linecap=\"round\" stroke-linejoin=\"round\" font-family=\"sans-serif\" font-size=\"{FONT_SIZE}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    for shape in &drawing.shapes {
        svg += &element(shape)?;
    }
    Ok((svg + "</svg>\n").into_bytes())
}
