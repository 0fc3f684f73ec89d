//! Pictures of the inputs and the hits.
//!
//! A few thousand shapes are drawn as shapes. More become a density image, so the file stays small
//! and crowded places still show their structure.

mod density;
mod drawing;
mod legend;
mod png;
mod svg;
mod view;

use crate::messages::{counted, usage};
use crate::output::{destination, extension};
use anyhow::Result;
use density::Density;
use drawing::{Colour, Drawing, Shape};
use legend::Entry;
use skewline::io::{Destination, Table};
use skewline::layers::front_end::Scene;
use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;
use view::{Pixel, View};

/// Blue and green for the inputs and vermilion for the hits stay apart under colour blindness.
const LAYER_COLOURS: [Colour; 2] = [[0x1f, 0x6f, 0xb4], [0x3a, 0xa6, 0x7c]];
const HIT_COLOUR: Colour = [0xd9, 0x3a, 0x0b];
const MOST_VECTOR_SEGMENTS: usize = 20_000;
const MOST_MARKED_LINES: u64 = 500;
const MOST_VECTOR_HITS: usize = 4_000;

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
    view: View,
    drawing: Drawing,
    legend: Vec<Entry>,
    /// Hits that differ on the screen, while they are few.
    marks: Vec<[Pixel; 2]>,
    marked: HashSet<[[i32; 2]; 2]>,
    /// The segments of the rows, if those are lines, while they are few.
    strokes: Option<Vec<[Pixel; 2]>>,
    hit_density: Density,
    hits: u64,
    noun: &'static str,
}

impl Plot {
    pub fn new(path: &Path, scene: &Scene) -> Result<Self> {
        let view = View::new(scene);
        let (mut drawing, mut legend) = (Drawing::default(), Vec::new());
        for (layer, colour) in scene.layers.iter().zip(LAYER_COLOURS) {
            let (count, lines) = (layer.ends().len(), layer.ends().map(|ends| view.project(ends)));
            let lines: Vec<[Pixel; 2]> = lines.collect();
            let (strokes, points) = lines.split_at(count - layer.points);
            let rings = |rings: &Vec<Range<usize>>| rings.iter().map(|ring| corners(&lines[ring.clone()])).collect();
            let mut areas = layer.polygons.iter().map(|polygon| Shape::tint(rings(polygon), colour));
            if count <= MOST_VECTOR_SEGMENTS {
                let (width, size) = if count < 500 { (1.5, 7.0) } else { (0.9, 3.0) };
                // A mesh or a fan of rays would hide the rest.
                let width = if layer.faces.is_some() || layer.is_rays { 0.35 * width } else { width };
                let beneath = drawing.shapes.len();
                drawing.shapes.extend(areas);
                drawing.lines(strokes.iter().copied(), colour, width);
                let starts = strokes.iter().filter(|_| layer.is_tracks).map(|&[start, _]| start);
                drawing.dots(starts, colour, 3.0 * width);
                drawing.lines(points.iter().copied(), colour, size);
                if layer.faces.is_some() {
                    drawing.shapes.rotate_left(beneath);
                }
            } else {
                let (mut density, mut image) = (Density::new(&view), png::blank(view.height)?);
                areas.try_for_each(|area| png::paint(&mut image, &area))?;
                strokes.iter().for_each(|&line| density.add_line(line));
                points.iter().for_each(|&[point, _]| density.add_point(point));
                density.paint(&mut image, colour, 0.8)?;
                // It goes below the layers that are drawn as shapes.
                let images = drawing.shapes.iter().take_while(|shape| matches!(shape, Shape::Image(_))).count();
                drawing.shapes.insert(images, Shape::Image(image));
            }
            let name = Path::new(&layer.name)
                .file_name()
                .map_or(Cow::Borrowed(layer.name.as_str()), |name| name.to_string_lossy());
            let from_dot =
                if layer.is_tracks && count <= MOST_VECTOR_SEGMENTS { ", each starting at its dot" } else { "" };
            let are_points = layer.points == count.max(1);
            let noun = if are_points {
                "point"
            } else if layer.is_tracks {
                "track"
            } else if layer.is_rays {
                "ray"
            } else {
                "segment"
            };
            let size = layer.faces.map_or(counted(count, noun), |faces| counted(faces, "triangle"));
            legend.push(Entry { colour, is_dot: are_points, text: format!("{name}: {size}{from_dot}") });
        }
        let (format, destination, hit_density) = (Format::of(path)?, destination(Some(path))?, Density::new(&view));
        Ok(Self {
            format,
            destination,
            view,
            drawing,
            legend,
            marks: Vec::new(),
            marked: HashSet::new(),
            strokes: scene.are_lines.then(Vec::new),
            hit_density,
            hits: 0,
            noun: scene.noun,
        })
    }

    pub fn add(&mut self, table: &Table) {
        for place in (0..table.len()).map(|row| table.place(row)) {
            if self.strokes.is_some() {
                self.trace(place);
            } else if let Some((&start, &end)) = place.first().zip(place.last()) {
                self.mark([start, end]);
            }
        }
    }

    fn trace(&mut self, vertices: &[[f64; 3]]) {
        self.hits += 1;
        for line in vertices.windows(2).map(|ends| self.view.project([ends[0], ends[1]])) {
            self.hit_density.add_line(line);
            self.strokes.iter_mut().filter(|all| all.len() <= MOST_VECTOR_SEGMENTS).for_each(|all| all.push(line));
        }
        // A dot at each end shows where one stretch stops and the next begins.
        let ends = vertices.first().into_iter().chain(vertices.last()).filter(|_| self.hits <= MOST_MARKED_LINES);
        self.marks.extend(ends.map(|&end| self.view.project([end; 2])));
    }

    fn mark(&mut self, ends: [[f64; 3]; 2]) {
        let line = self.view.project(ends);
        self.hits += 1;
        self.hit_density.add_point([0, 1].map(|axis| 0.5 * (line[0][axis] + line[1][axis])));
        if self.marks.len() <= MOST_VECTOR_HITS && self.marked.insert(line.map(|pixel| pixel.map(|x| (x / 2.0) as i32)))
        {
            self.marks.push(line);
        }
    }

    /// Writes the picture, which the caller then commits.
    pub fn draw(mut self) -> Result<Destination> {
        let are_lines = self.strokes.is_some();
        let strokes = self.strokes.unwrap_or_default();
        let is_dense = self.marks.len() > MOST_VECTOR_HITS || strokes.len() > MOST_VECTOR_SEGMENTS;
        if is_dense {
            let mut image = png::blank(self.view.height)?;
            self.hit_density.paint(&mut image, HIT_COLOUR, 1.0)?;
            self.drawing.shapes.push(Shape::Image(image));
        } else {
            self.drawing.lines(strokes, HIT_COLOUR, 2.0);
            self.drawing.hits(if are_lines && self.hits > MOST_MARKED_LINES { &[] } else { &self.marks }, HIT_COLOUR);
        }
        let shading = if is_dense { ", darker where denser" } else { "" };
        self.legend.push(Entry {
            colour: HIT_COLOUR,
            is_dot: !are_lines,
            text: counted(self.hits, self.noun) + shading,
        });
        let height = legend::draw(&mut self.drawing, &self.view, &self.legend);
        let bytes = match self.format {
            Format::Svg => svg::write(&self.drawing, height)?,
            Format::Png => png::write(&self.drawing, height)?,
        };
        self.destination.write(&bytes)?;
        Ok(self.destination)
    }
}

fn corners(ring: &[[Pixel; 2]]) -> Vec<Pixel> {
    ring.iter().map(|&[start, _]| start).chain(ring.last().map(|&[_, end]| end)).collect()
}
