//! The SVG of a picture: shapes, legend and scale.

use super::FILL_OPACITY;
use super::view::{MARGIN, Pixel, View, WIDTH};

const LINE_HEIGHT: f64 = 24.0;
const INK: &str = "#1a1a1a";

pub struct Entry {
    pub colour: [u8; 3],
    pub is_dot: bool,
    pub text: String,
}

#[derive(Default)]
pub struct Svg {
    shapes: String,
}

fn hex([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Names from the input stay text.
fn escaped(text: &str) -> String {
    let printable: String = text
        .chars()
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
        .take(100)
        .collect();
    printable.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!("<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\" fill=\"{INK}\">{}</text>\n", escaped(content))
}

fn path(data: &str, colour: &str, width: f64) -> String {
    if data.is_empty() {
        String::new()
    } else {
        format!("<path d=\"{data}\" stroke=\"{colour}\" stroke-width=\"{width}\"/>\n")
    }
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

impl Svg {
    /// Each polygon is its rings.
    pub fn areas(&mut self, polygons: impl Iterator<Item = Vec<Vec<Pixel>>>, colour: [u8; 3]) {
        let closed = |ring: &Vec<Pixel>| path_data(ring.windows(2).map(|ends| [ends[0], ends[1]])) + "Z";
        for rings in polygons {
            let (data, colour): (String, _) = (rings.iter().map(closed).collect(), hex(colour));
            self.shapes += &format!(
                "<path d=\"{data}\" fill=\"{colour}\" fill-opacity=\"{FILL_OPACITY}\" fill-rule=\"evenodd\"/>\n"
            );
        }
    }

    /// Each point is a line of zero length.
    pub fn points(&mut self, points: &[[Pixel; 2]], colour: [u8; 3], size: f64) {
        self.shapes += &path(&path_data(points.iter().copied()), &hex(colour), size);
    }

    /// A dot marks each zero-length line, and the start of each track.
    pub fn lines(&mut self, lines: impl Iterator<Item = [Pixel; 2]>, colour: [u8; 3], width: f64, are_tracks: bool) {
        let lines: Vec<[Pixel; 2]> = lines.collect();
        let dots = lines.iter().filter(|[start, end]| are_tracks || start == end).map(|&[start, _]| [start; 2]);
        self.shapes += &path(&path_data(lines.iter().copied()), &hex(colour), width);
        self.shapes += &path(&path_data(dots), &hex(colour), if are_tracks { 3.0 } else { 1.5 } * width);
    }

    /// A connector and a dot at its middle, on a white rim that parts it from the lines below.
    pub fn hits(&mut self, marks: &[[Pixel; 2]], colour: [u8; 3]) {
        let size = if marks.len() < 300 { 6.0 } else { 4.0 };
        let middles =
            path_data(marks.iter().map(|[start, end]| [[0, 1].map(|axis| 0.5 * (start[axis] + end[axis])); 2]));
        let visible = marks.iter().copied().filter(|[start, end]| (start[0] - end[0]).hypot(start[1] - end[1]) > size);
        self.shapes += &(path(&middles, "#fff", size + 1.5)
            + &path(&path_data(visible), &hex(colour), 1.0)
            + &path(&middles, &hex(colour), size));
    }

    /// `images` are PNGs in base 64, to go below and above the shapes.
    pub fn finish(&self, view: &View, legend: &[Entry], images: [Option<String>; 2], has_background: bool) -> String {
        let (top, height) = (view.height, view.height + LINE_HEIGHT * legend.len() as f64 + 20.0);
        let image = |data: String| {
            format!("<image width=\"{WIDTH}\" height=\"{top}\" href=\"data:image/png;base64,{data}\"/>\n")
        };
        let [below, above] = images.map(|data| data.map_or(String::new(), image));
        let background = if has_background { "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n" } else { "" };
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" fill=\"none\" \
             stroke-linecap=\"round\" stroke-linejoin=\"round\" font-family=\"sans-serif\" font-size=\"17\">\n{background}{below}{}{above}\
             <rect y=\"{top}\" width=\"{WIDTH}\" height=\"{}\" fill=\"#f4f4f4\"/>\n",
            self.shapes,
            height - top
        );
        for (entry, row) in legend.iter().zip(1_u32..) {
            let y = top + f64::from(row) * LINE_HEIGHT - 2.0;
            let (from, to, width) = if entry.is_dot { (12.0, 12.0, 8.0) } else { (0.0, 24.0, 3.0) };
            svg += &(path(&format!("M{} {y}H{}", MARGIN + from, MARGIN + to), &hex(entry.colour), width)
                + &text(MARGIN + 36.0, y + 6.0, "start", &entry.text));
        }
        let ((length, label), right, y) = (view.scale_bar(), WIDTH - MARGIN, top + LINE_HEIGHT - 2.0);
        svg += &path(&format!("M{right} {}v10m0 -5h-{length:.1}m0 -5v10", y - 5.0), INK, 1.5);
        svg + &text(right - length.round() - 10.0, y + 6.0, "end", &label)
            + &text(right, y + 6.0 + LINE_HEIGHT, "end", &view.caption())
            + "</svg>\n"
    }
}
