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
mod svg;
mod view;

pub use view::{Extent, Eye};

use crate::args::Output;
use crate::messages::usage;
use crate::output::{destination, extension};
use anyhow::{Result, ensure};
use drawing::Drawing;
use hits::{Hits, Label, MOST_LABELS, MOST_MARKED_LINES};
use skewline::io::{Destination, Table};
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

pub struct Plot {
    format: Format,
    destination: Destination,
    scene: Scene,
    extent: Extent,
    eye: Option<Eye>,
    waiting: Vec<Stroke>,
    framed: Option<(View, Hits)>,
    /// Of the first rows.
    labels: Vec<Label>,
    ends: Vec<[f64; 3]>,
    rows: u64,
}

impl Plot {
    pub fn new(path: &Path, scene: Scene, output: &Output) -> Result<Self> {
        ensure!(output.view.is_none() || !scene.is_lonlat, usage("--view does not apply to longitude and latitude"));
        Ok(Self {
            format: Format::of(path)?,
            destination: destination(Some(path))?,
            scene,
            extent: output.extent.unwrap_or(Extent::Hits),
            eye: output.view,
            waiting: Vec::new(),
            framed: None,
            labels: Vec::new(),
            ends: Vec::new(),
            rows: 0,
        })
    }

    pub fn add(&mut self, table: &Table) {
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
            if self.waiting.len() > MOST_WAITING {
                self.extent = if self.extent == Extent::Hits { Extent::All } else { self.extent };
                self.framed = Some(self.with_waiting());
            }
        }
    }

    /// Settles the frame if that is still to do, and adds the hits that wait.
    fn with_waiting(&mut self) -> (View, Hits) {
        let (view, mut hits) = self.framed.take().unwrap_or_else(|| {
            let view = View::new(&self.scene, &self.waiting, self.extent, self.eye);
            let hits = Hits::new(&view, self.scene.are_lines);
            (view, hits)
        });
        self.waiting.drain(..).filter_map(|stroke| view.line(stroke)).for_each(|line| hits.add(line));
        (view, hits)
    }

    /// Writes the picture, which the caller then commits.
    pub fn draw(mut self) -> Result<Destination> {
        let ((view, hits), mut drawing) = (self.with_waiting(), Drawing::default());
        self.labels.retain(|label| view.line(label.place).is_some());
        let ids = Vec::from_iter(self.labels.iter().flat_map(|label| label.ids.clone()));
        let mut legend = inputs::draw(&mut drawing, &view, &self.scene, &ids)?;
        let ends = Vec::from_iter(self.ends.iter().filter_map(|&end| view.line([end; 2])));
        legend.push(hits.draw(&mut drawing, &view, &ends, (self.rows, self.scene.noun))?);
        if self.labels.len() <= MOST_LABELS && self.rows <= MOST_MARKED_LINES {
            hits::draw_labels(&mut drawing, &view, &self.labels);
        }
        let height = legend::draw(&mut drawing, &view, &legend);
        let bytes = match self.format {
            Format::Svg => svg::write(&drawing, height)?,
            Format::Png => png::write(&drawing, height)?,
        };
        self.destination.write(&bytes)?;
        Ok(self.destination)
    }
}
