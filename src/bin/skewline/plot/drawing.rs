//! A picture as a list of shapes, which is then written as SVG or painted as PNG.

use super::view::Pixel;
use tiny_skia::Pixmap;

pub type Colour = [u8; 3];

pub const WHITE: Colour = [0xff; 3];
pub const INK: Colour = [0x1a; 3];
pub const FONT_SIZE: f64 = 17.0;
const FILL_OPACITY: f32 = 0.18;

pub enum Shape {
    /// With round ends, so that a line of no length is a dot.
    Lines { lines: Vec<[Pixel; 2]>, colour: Colour, width: f64 },
    /// Filled by the even-odd rule.
    Area { rings: Vec<Vec<Pixel>>, colour: Colour, opacity: f32 },
    /// `at` is where its baseline starts, or where it ends.
    Text { at: Pixel, ends_there: bool, text: String },
    /// From the top left corner.
    Image(Pixmap),
}

impl Shape {
    /// The inside of a polygon of the inputs.
    pub fn tint(rings: Vec<Vec<Pixel>>, colour: Colour) -> Self {
        Self::Area { rings, colour, opacity: FILL_OPACITY }
    }
}

/// Later shapes lie above earlier ones.
#[derive(Default)]
pub struct Drawing {
    pub shapes: Vec<Shape>,
}

impl Drawing {
    pub fn lines(&mut self, lines: impl IntoIterator<Item = [Pixel; 2]>, colour: Colour, width: f64) {
        let lines = Vec::from_iter(lines);
        if !lines.is_empty() {
            self.shapes.push(Shape::Lines { lines, colour, width });
        }
    }

    pub fn dots(&mut self, places: impl IntoIterator<Item = Pixel>, colour: Colour, size: f64) {
        self.lines(places.into_iter().map(|place| [place; 2]), colour, size);
    }

    /// Names from the input may hold anything, and be of any length.
    pub fn text(&mut self, at: Pixel, ends_there: bool, text: &str) {
        let printable = |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
        self.shapes.push(Shape::Text { at, ends_there, text: text.chars().map(printable).take(100).collect() });
    }

    pub fn rectangle(&mut self, [left, top]: Pixel, [right, bottom]: Pixel, colour: Colour) {
        let rings = vec![vec![[left, top], [right, top], [right, bottom], [left, bottom]]];
        self.shapes.push(Shape::Area { rings, colour, opacity: 1.0 });
    }

    /// A connector and a dot at its middle, on a white rim that parts it from the lines below.
    pub fn hits(&mut self, marks: &[[Pixel; 2]], colour: Colour) {
        let size = if marks.len() < 300 { 6.0 } else { 4.0 };
        let middles = marks.iter().map(|[start, end]| [0, 1].map(|axis| 0.5 * (start[axis] + end[axis])));
        let visible = marks.iter().copied().filter(|[start, end]| (start[0] - end[0]).hypot(start[1] - end[1]) > size);
        self.dots(middles.clone(), WHITE, size + 1.5);
        self.lines(visible, colour, if marks.len() < 50 { 2.5 } else { 1.0 });
        self.dots(middles, colour, size);
    }
}
