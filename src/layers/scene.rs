//! The inputs of a join, as a picture shows them.

#![allow(missing_docs, reason = "it is for the command line and the Python package alone")]

use super::Input;
use super::settle::Settled;
use crate::geometry::vector::in_space;
use crate::io::Labels;
use crate::layout::Kind;
use crate::store::{Geometry, Origin};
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

    fn of_geometry(input: &Input<'_>, geometry: &Geometry<'_>, is_filled: bool) -> Self {
        let edges = geometry.corners.is_some().then(|| geometry.wireframe());
        let segments = edges.as_ref().unwrap_or(geometry).by_segment(2);
        let mut strokes = Self::new(input.name(), geometry.dimensions, segments.coordinates.to_vec());
        strokes.points = segments.points_last + geometry.points_last * usize::from(!geometry.is_rows_of(1));
        let (layout, mut next) = (&geometry.layout, 0);
        for part in layout.features.span(0..geometry.len() as u32).filter(|_| is_filled && edges.is_none()) {
            let lengths = layout.parts.of(part).map(|path| layout.paths.of(path).len().saturating_sub(1));
            let rings = Vec::from_iter(lengths.map(|length| {
                next += length;
                next - length..next
            }));
            strokes.polygons.extend((layout.kind(part) == Kind::Area).then_some(rings));
        }
        let names = &input.stored.about.labels;
        if input.origin() != Origin::Skeletons || names.len() < 2 {
            return strokes;
        }
        let files = Vec::from_iter((0..segments.len() as u32).map(|segment| geometry.owner(segments.owner(segment))));
        strokes.grouped(&files, Some(names))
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

impl Settled<'_> {
    /// `is_filled` says of each side whether its polygons have an inside.
    pub(super) fn scene(&self, is_filled: &dyn Fn(usize) -> bool) -> Scene {
        let projection = self.measure.projection.as_ref().filter(|_| self.measure.on_earth.is_some());
        let strokes = |(side, input): (usize, &Input<'_>)| {
            let is_filled = is_filled(side) && self.fills();
            let mut strokes = match (&input.drawn, projection) {
                (Some(drawn), _) if drawn.is_on_map => Strokes::of_geometry(input, &drawn.stored.geometry, is_filled),
                (Some(_), Some(projection)) if self.inputs[0].drawn.is_some() => {
                    let mut strokes = Strokes::of_geometry(input, input.geometry(), false);
                    let ends = strokes.coordinates.as_chunks::<4>().0.iter();
                    let on_map = ends.filter_map(|&[x0, y0, x1, y1]| {
                        Some([projection.to_map([x0, y0])?, projection.to_map([x1, y1])?])
                    });
                    strokes.coordinates = on_map.flatten().flatten().collect();
                    Strokes { points: strokes.points.min(strokes.coordinates.len() / 4), groups: Vec::new(), ..strokes }
                }
                _ => Strokes::of_geometry(input, input.geometry(), is_filled),
            };
            strokes.faces = self.has_faces(side).then(|| input.geometry().layout.paths.len());
            strokes
        };
        let twice = usize::from(self.is_self && self.mesh.is_some());
        Scene {
            layers: self.inputs.iter().enumerate().skip(twice).map(strokes).collect(),
            is_lonlat: self.crs.is_lonlat == Some(true),
            metres_a_unit: self.measure.metres_a_unit,
            asked_unit: self.options.asked_unit(),
            ..Scene::default()
        }
    }
}
