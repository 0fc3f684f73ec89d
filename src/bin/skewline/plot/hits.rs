//! Draws the rows of a join.

use super::MOST_VECTOR_SEGMENTS;
use super::density::Density;
use super::drawing::{Colour, Drawing, FONT_SIZE, Shape};
use super::legend::Entry;
use super::png;
use super::view::{MARGIN, Pixel, Stroke, View, WIDTH};
use crate::messages::counted;
use anyhow::Result;
use skewline::io::{Table, Values};
use std::collections::HashSet;

const COLOUR: Colour = [0xd9, 0x3a, 0x0b];
const MOST_VECTOR_HITS: usize = 4_000;
pub const MOST_MARKED_LINES: u64 = 500;
pub const MOST_LABELS: usize = 20;

/// What is said beside one of the first rows.
pub struct Label {
    pub place: Stroke,
    /// Of A and B, where the row has them.
    pub ids: Vec<String>,
    size: Option<f64>,
}

impl Label {
    pub fn new(table: &Table, row: usize, place: Stroke) -> Self {
        let id = |name: &str| match table.column(&format!("{name}_id")).or(table.column(name))? {
            Values::Texts(all) => all.get(row).map(str::to_owned),
            Values::Integers(all) => Some(all[row].to_string()),
            _ => None,
        };
        let size = match table.column("distance").or(table.column("length")) {
            Some(Values::Numbers(all)) => Some(all[row]),
            _ => None,
        };
        Self { place, ids: ["a", "b"].into_iter().filter_map(id).collect(), size }
    }

    fn text(&self) -> String {
        let size = self.size.map_or(String::new(), |size| format!(": {}", rounded(size)));
        (self.ids.join(" – ") + &size).trim_start_matches(": ").into()
    }
}

/// To three digits.
pub fn rounded(size: f64) -> String {
    let short = format!("{size:.2e}").parse().unwrap_or(size);
    if short == 0.0 || (1e-4..1e7).contains(&short.abs()) { short.to_string() } else { format!("{short:e}") }
}

/// A label that would cover an earlier one is left out.
pub fn draw_labels(drawing: &mut Drawing, view: &View, labels: &[Label]) {
    let mut taken = Vec::<[f64; 3]>::new();
    for (label, [start, end]) in labels.iter().filter_map(|label| Some((label, view.line(label.place)?))) {
        let ([x, y], text) = ([0, 1].map(|axis| 0.5 * (start[axis] + end[axis])), label.text());
        let width = 0.55 * FONT_SIZE * text.chars().count() as f64;
        let ends_there = x + width > WIDTH - MARGIN;
        let (anchor, y) = (if ends_there { x - 9.0 } else { x + 9.0 }, (y - 9.0).max(FONT_SIZE));
        let left = if ends_there { anchor - width } else { anchor };
        if taken.iter().all(|&[from, to, line]| to < left || left + width < from || (line - y).abs() > FONT_SIZE) {
            taken.push([left, left + width, y]);
            drawing.text([anchor, y], ends_there, &text);
        }
    }
}

pub struct Hits {
    are_lines: bool,
    /// Those that differ on the screen, while they are few.
    strokes: Vec<[Pixel; 2]>,
    known: HashSet<[[i32; 2]; 2]>,
    density: Density,
}

impl Hits {
    pub fn new(view: &View, are_lines: bool) -> Self {
        Self { are_lines, strokes: Vec::new(), known: HashSet::new(), density: Density::new(view) }
    }

    fn is_dense(&self) -> bool {
        self.strokes.len() > if self.are_lines { MOST_VECTOR_SEGMENTS } else { MOST_VECTOR_HITS }
    }

    pub fn add(&mut self, line @ [start, end]: [Pixel; 2]) {
        match self.are_lines {
            true => self.density.add_line(line),
            false => self.density.add_point([0, 1].map(|axis| 0.5 * (start[axis] + end[axis]))),
        }
        if !self.is_dense() && (self.are_lines || self.known.insert(line.map(|pixel| pixel.map(|x| (x / 2.0) as i32))))
        {
            self.strokes.push(line);
        }
    }

    /// `ends` get a dot, which shows where one stretch stops and the next begins.
    pub fn draw(
        self,
        drawing: &mut Drawing,
        view: &View,
        ends: &[[Pixel; 2]],
        (rows, noun): (u64, &str),
    ) -> Result<Entry> {
        let is_dense = self.is_dense();
        if is_dense {
            let mut image = png::blank(view.height)?;
            self.density.paint(&mut image, COLOUR, 1.0)?;
            drawing.shapes.push(Shape::Image(image));
        } else if self.are_lines {
            drawing.lines(self.strokes, COLOUR, 2.0);
            drawing.hits(if rows > MOST_MARKED_LINES { &[] } else { ends }, COLOUR);
        } else {
            drawing.hits(&self.strokes, COLOUR);
        }
        let shading = if is_dense { ", darker where denser" } else { "" };
        Ok(Entry { colour: COLOUR, is_dot: !self.are_lines, text: counted(rows, noun) + shading })
    }
}
