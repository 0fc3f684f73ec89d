//! Pictures of the inputs and the hits.
//!
//! A few thousand shapes are drawn as shapes. More become a density image, so the file stays small
//! and crowded places still show their structure.

mod density;
mod drawing;
mod hits;
mod inputs;
mod legend;
mod png;
mod shades;
mod svg;
mod view;

pub use view::{Extent, Eye};

use crate::args::Output;
use crate::messages::{counted, usage};
use crate::output::{destination, extension};
use anyhow::{Result, ensure};
use drawing::{Drawing, INK};
use hits::{Hits, Label, MOST_LABELS, MOST_MARKED_LINES};
use legend::Entry;
use shades::Shades;
use skewline::io::{Columns, Destination, Table, Values};
use skewline::layers::front_end::Scene;
use std::path::Path;
use view::{Stroke, View};

const MOST_VECTOR_SEGMENTS: usize = 20_000;
/// The frame depends on all hits, so they wait for it. With more than these, it is that of the inputs.
const MOST_WAITING: usize = 1 << 19;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Svg,
    Png,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match extension(path).as_str() {
            "svg" => Ok(Self::Svg),
            "png" => Ok(Self::Png),
            _ => Err(usage("--plot writes .svg and .png files")),
        }
    }
}

struct Framed {
    view: View,
    hits: Hits,
    /// They stand in for the hits if those are coloured.
    shades: Option<Shades>,
}

fn number(values: &Values, row: usize) -> f64 {
    match values {
        Values::Numbers(all) => all[row],
        Values::Integers(all) => all[row] as f64,
        _ => f64::NAN,
    }
}

pub struct Plot {
    format: Format,
    destination: Destination,
    scene: Scene,
    extent: Extent,
    eye: Option<Eye>,
    waiting: Vec<Stroke>,
    /// The column that colours the hits, and its number for each stroke that waits.
    column: Option<String>,
    values: Vec<f64>,
    framed: Option<Framed>,
    /// Of the first rows.
    labels: Vec<Label>,
    ends: Vec<[f64; 3]>,
    rows: u64,
}

impl Plot {
    pub fn new(path: &Path, scene: Scene, columns: &Columns, output: &Output) -> Result<Self> {
        let empty = Table::new(columns);
        let has_numbers = |name: &&str| matches!(empty.column(name), Some(Values::Numbers(_) | Values::Integers(_)));
        if let Some(name) = output.colour.as_deref().filter(|name| !has_numbers(name)) {
            let known = Vec::from_iter(columns.names().filter(has_numbers)).join(", ");
            return Err(usage(format_args!("--colour needs a column of numbers, and {name:?} is none of {known}")));
        }
        ensure!(output.view.is_none() || !scene.is_lonlat, usage("--view does not apply to longitude and latitude"));
        Ok(Self {
            format: Format::of(path)?,
            destination: destination(Some(path))?,
            scene,
            extent: output.extent.unwrap_or(Extent::Hits),
            eye: output.view,
            waiting: Vec::new(),
            column: output.colour.clone(),
            values: Vec::new(),
            framed: None,
            labels: Vec::new(),
            ends: Vec::new(),
            rows: 0,
        })
    }

    pub fn add(&mut self, table: &Table) {
        let values = self.column.as_deref().and_then(|name| table.column(name));
        for (row, place) in (0..table.len()).map(|row| (row, table.place(row))) {
            let Some((&start, &end)) = place.first().zip(place.last()) else { continue };
            self.rows += 1;
            if self.rows <= MOST_MARKED_LINES {
                self.ends.extend([start, end]);
                let middle = [place[(place.len() - 1) / 2], place[place.len() / 2]];
                self.labels.push(Label::new(table, row, middle));
            }
            match self.scene.are_lines {
                true => self.waiting.extend(place.windows(2).map(|ends| [ends[0], ends[1]])),
                false => self.waiting.push([start, end]),
            }
            self.values.resize(self.waiting.len(), values.map_or(f64::NAN, |values| number(values, row)));
            if self.waiting.len() > MOST_WAITING {
                self.extent = if self.extent == Extent::Hits { Extent::All } else { self.extent };
                self.framed = Some(self.with_waiting(&[]));
            }
        }
    }

    /// Settles the frame if that is still to do, so that it shows `marks` too, and adds the hits that wait.
    fn with_waiting(&mut self, marks: &[Stroke]) -> Framed {
        let mut framed = self.framed.take().unwrap_or_else(|| {
            let view = View::new(&self.scene, &[&self.waiting, marks].concat(), self.extent, self.eye);
            let shades = self.column.as_ref().map(|_| Shades::new(&view, self.scene.are_lines));
            Framed { hits: Hits::new(&view, self.scene.are_lines), view, shades }
        });
        for (stroke, value) in self.waiting.drain(..).zip(self.values.drain(..)) {
            match (framed.view.line(stroke), &mut framed.shades) {
                (Some(line), Some(shades)) => shades.add(line, value),
                (Some(line), None) => framed.hits.add(line),
                (None, _) => {}
            }
        }
        framed
    }

    /// Writes the picture, which the caller then commits. `marks` are the strokes of two parts that touch.
    pub fn draw(mut self, marks: &[Stroke]) -> Result<Destination> {
        let (Framed { view, hits, shades }, mut drawing) = (self.with_waiting(marks), Drawing::default());
        self.labels.retain(|label| view.line(label.place).is_some());
        let ids = Vec::from_iter(self.labels.iter().flat_map(|label| label.ids.clone()));
        let mut legend = inputs::draw(&mut drawing, &view, &self.scene, &ids)?;
        if !marks.is_empty() {
            let lines = || marks.iter().filter_map(|&stroke| view.line(stroke));
            drawing.lines(lines(), INK, 3.5);
            drawing.dots(lines().flatten(), INK, 10.0);
            legend.push(Entry { colour: INK, is_dot: false, text: "the two parts, as they touch".into() });
        }
        if let Some(shades) = &shades {
            shades.draw(&mut drawing, &view)?;
            legend.push(Entry {
                colour: INK,
                is_dot: !self.scene.are_lines,
                text: counted(self.rows, self.scene.noun),
            });
        } else {
            let ends = Vec::from_iter(self.ends.iter().filter_map(|&end| view.line([end; 2])));
            legend.push(hits.draw(&mut drawing, &view, &ends, (self.rows, self.scene.noun))?);
        }
        if self.labels.len() <= MOST_LABELS && self.rows <= MOST_MARKED_LINES {
            hits::draw_labels(&mut drawing, &view, &self.labels);
        }
        let height = legend::draw(&mut drawing, &view, &legend, shades.as_ref().zip(self.column.as_deref()));
        let bytes = match self.format {
            Format::Svg => svg::write(&drawing, height)?,
            Format::Png => png::write(&drawing, height)?,
        };
        self.destination.write(&bytes)?;
        Ok(self.destination)
    }
}
