//! The inputs of a join, as a picture shows them.

#![allow(missing_docs, reason = "it is for the command line and the Python package alone")]

use crate::geometry::vector::in_space;
use crate::io::{Format, Labels, Layer};
use std::ops::Range;

/// One input, as both ends of each stroke.
pub struct Strokes {
    pub name: String,
    pub is_tracks: bool,
    pub dimensions: usize,
    pub coordinates: Vec<f64>,
    /// How many of the last strokes are points.
    pub points: usize,
    /// The rings of each polygon to fill, as ranges of strokes.
    pub polygons: Vec<Vec<Range<usize>>>,
    /// How many triangles the strokes are the edges of, if the join takes those.
    pub faces: Option<usize>,
    /// Whether each stroke is the start of a ray.
    pub is_rays: bool,
    /// The files of a folder, or the ids of tracks, each with its strokes.
    pub groups: Vec<(String, Range<usize>)>,
}

impl Strokes {
    pub(super) fn new(name: &str, dimensions: usize, coordinates: Vec<f64>) -> Self {
        Self {
            name: name.into(),
            is_tracks: false,
            dimensions,
            coordinates,
            points: 0,
            polygons: Vec::new(),
            faces: None,
            is_rays: false,
            groups: Vec::new(),
        }
    }

    pub(super) fn of_layer(layer: &Layer, is_filled: bool) -> Self {
        let (points, polygons) = (layer.point_count(), layer.polygons().filter(|_| is_filled).collect());
        let strokes =
            Self { points, polygons, ..Self::new(layer.name(), layer.dimensions(), layer.coordinates().to_vec()) };
        let is_folder = layer.format() == Format::Swc && layer.feature_count() > 1;
        if is_folder { strokes.grouped(&layer.owners(), Some(layer.feature_names())) } else { strokes }
    }

    /// `owners` has a number for each stroke, and equal ones stand together.
    pub(super) fn grouped(self, owners: &[u32], names: Option<&Labels>) -> Self {
        let (mut groups, mut end) = (Vec::new(), 0);
        for own in owners.chunk_by(u32::eq) {
            let name = names.and_then(|names| names.get(own[0] as usize));
            groups.push((name.map_or_else(|| own[0].to_string(), str::to_owned), end..end + own.len()));
            end += own.len();
        }
        Self { groups, ..self }
    }

    /// From positions and velocities, as far as they go in so much time.
    pub(super) fn of_tracks(name: &str, dimensions: usize, values: &[f64], time: f64) -> Self {
        let mut coordinates = values.to_vec();
        for track in coordinates.chunks_exact_mut(2 * dimensions) {
            (0..dimensions).for_each(|axis| track[dimensions + axis] = track[axis] + time * track[dimensions + axis]);
        }
        Self::new(name, dimensions, coordinates).into_tracks()
    }

    pub(super) fn into_tracks(self) -> Self {
        Self { is_tracks: true, ..self }
    }

    pub fn stroke(&self, at: usize) -> [[f64; 3]; 2] {
        [2 * at, 2 * at + 1].map(|end| in_space(&self.coordinates[end * self.dimensions..][..self.dimensions]))
    }

    pub fn ends(&self) -> impl ExactSizeIterator<Item = [[f64; 3]; 2]> {
        (0..self.coordinates.len() / (2 * self.dimensions)).map(|at| self.stroke(at))
    }
}

#[derive(Default)]
pub struct Scene {
    pub layers: Vec<Strokes>,
    pub is_lonlat: bool,
    pub metres_a_unit: Option<f64>,
    /// The metres in the unit that the user speaks in.
    pub asked_unit: Option<f64>,
    /// Whether each row is a line, to be drawn whole.
    pub are_lines: bool,
    /// What one row is.
    pub noun: &'static str,
}
