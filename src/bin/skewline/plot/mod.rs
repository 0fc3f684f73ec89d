//! Pictures of the inputs and the hits.
//!
//! A few thousand shapes are drawn as shapes. More become a density image, so the file stays small
//! and crowded places still show their structure.

mod density;
mod svg;
mod view;

use crate::messages::{counted, usage};
use crate::output::{destination, extension};
use anyhow::{Context, Result};
use base64::Engine;
use density::Density;
use resvg::{tiny_skia, usvg};
use skewline::io::{Destination, Table};
use skewline::layers::front_end::Scene;
use std::borrow::Cow;
use std::collections::HashSet;
use std::path::Path;
use svg::{Entry, Svg};
use view::{Pixel, View};

/// Blue and green for the inputs and vermilion for the hits stay apart under colour blindness.
const LAYER_COLOURS: [[u8; 3]; 2] = [[0x1f, 0x6f, 0xb4], [0x3a, 0xa6, 0x7c]];
const HIT_COLOUR: [u8; 3] = [0xd9, 0x3a, 0x0b];
const FILL_OPACITY: f32 = 0.18;
const MOST_VECTOR_SEGMENTS: usize = 20_000;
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
    svg: Svg,
    legend: Vec<Entry>,
    /// The layers that are too dense for shapes.
    image: Option<tiny_skia::Pixmap>,
    /// Hits that differ on the screen, while they are few.
    marks: Vec<[Pixel; 2]>,
    marked: HashSet<[[i32; 2]; 2]>,
    hit_density: Density,
    hits: u64,
    noun: &'static str,
}

impl Plot {
    pub fn new(path: &Path, scene: &Scene) -> Result<Self> {
        let view = View::new(scene);
        let (mut svg, mut legend, mut image) = (Svg::default(), Vec::new(), None);
        for (layer, colour) in scene.layers.iter().zip(LAYER_COLOURS) {
            let (count, lines) = (layer.ends().len(), layer.ends().map(|ends| view.project(ends)));
            let lines: Vec<[Pixel; 2]> = lines.collect();
            let (strokes, points) = lines.split_at(count - layer.points);
            let polygons =
                layer.polygons.iter().map(|rings| rings.iter().map(|ring| corners(&lines[ring.clone()])).collect());
            if count <= MOST_VECTOR_SEGMENTS {
                svg.areas(polygons, colour);
                svg.lines(strokes.iter().copied(), colour, if count < 500 { 1.5 } else { 0.9 }, layer.is_tracks);
                svg.points(points, colour, if count < 500 { 7.0 } else { 3.0 });
            } else {
                let mut density = Density::new(&view);
                density.fill(&mut image, polygons, colour)?;
                strokes.iter().for_each(|&line| density.add_line(line));
                points.iter().for_each(|&[point, _]| density.add_point(point));
                density.paint(&mut image, colour, 0.8)?;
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
            } else {
                "segment"
            };
            legend.push(Entry {
                colour,
                is_dot: are_points,
                text: format!("{name}: {}{from_dot}", counted(count, noun)),
            });
        }
        let (format, destination, hit_density) = (Format::of(path)?, destination(Some(path))?, Density::new(&view));
        Ok(Self {
            format,
            destination,
            view,
            svg,
            legend,
            image,
            marks: Vec::new(),
            marked: HashSet::new(),
            hit_density,
            hits: 0,
            noun: scene.noun,
        })
    }

    pub fn add(&mut self, table: &Table) {
        for place in (0..table.len()).map(|row| table.place(row)) {
            if let Some((&start, &end)) = place.first().zip(place.last()) {
                self.mark([start, end]);
            }
        }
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
        let is_dense = self.marks.len() > MOST_VECTOR_HITS;
        let mut above = None;
        if is_dense {
            self.hit_density.paint(&mut above, HIT_COLOUR, 1.0)?;
        } else {
            self.svg.hits(&self.marks, HIT_COLOUR);
        }
        let shading = if is_dense { ", darker where denser" } else { "" };
        self.legend.push(Entry { colour: HIT_COLOUR, is_dot: true, text: counted(self.hits, self.noun) + shading });
        let images = [self.image, above];
        let bytes = match self.format {
            Format::Svg => {
                let embed = |image: &tiny_skia::Pixmap| {
                    image.encode_png().map(|png| base64::engine::general_purpose::STANDARD.encode(png))
                };
                let [below, above] = images.each_ref().map(|image| image.as_ref().map(embed).transpose());
                self.svg.finish(&self.view, &self.legend, [below?, above?], true).into_bytes()
            }
            Format::Png => rasterise(&self.svg.finish(&self.view, &self.legend, [None, None], false), &images)?,
        };
        self.destination.write(&bytes)?;
        Ok(self.destination)
    }
}

fn corners(ring: &[[Pixel; 2]]) -> Vec<Pixel> {
    ring.iter().map(|&[start, _]| start).chain(ring.last().map(|&[_, end]| end)).collect()
}

/// The font is built in, so that a machine without any still gets a legend.
fn rasterise(svg: &str, [below, above]: &[Option<tiny_skia::Pixmap>; 2]) -> Result<Vec<u8>> {
    let mut fonts = usvg::fontdb::Database::new();
    fonts.load_font_data(epaint_default_fonts::UBUNTU_LIGHT.to_vec());
    fonts.set_sans_serif_family("Ubuntu");
    let tree = usvg::Tree::from_str(
        svg,
        &usvg::Options::default(),
        &usvg::Resolvers { font: &usvg::FontdbResolver::new(move || fonts), ..Default::default() },
    )?;
    let size = tree.size().to_int_size();
    let mut canvas = tiny_skia::Pixmap::new(size.width(), size.height()).context("the picture has no size")?;
    let overlay = |canvas: &mut tiny_skia::Pixmap, image: &Option<tiny_skia::Pixmap>| {
        image
            .iter()
            .for_each(|image| canvas.draw_pixmap(0, 0, image.as_ref(), &Default::default(), Default::default(), None));
    };
    canvas.fill(tiny_skia::Color::WHITE);
    overlay(&mut canvas, below);
    resvg::render(&tree, Default::default(), &mut canvas.as_mut());
    overlay(&mut canvas, above);
    Ok(canvas.encode_png()?)
}
