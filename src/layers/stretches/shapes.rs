//! The two sides of a clip or a split as plain segments: the lines that are cut, and the edges that cut them.

use crate::error::Result;
use crate::features::Features;
use crate::features::layer::{NONE, Offsets};
use crate::geodesy::stretch;
use crate::geometry::Indexable;
use crate::geometry::vector::{Vector, along, in_space, length, sub};
use crate::io::{self, FeatureLayer};
use crate::layers::Input;
use crate::layers::measure::Measure;
use crate::layers::pieces::{restore_height, to_scale};
use crate::reference::ray::Beam;
use crate::{Segment, Segment2, Set, parallel};
use std::ops::Range;

impl Input<'_> {
    /// `N` must be its dimension.
    pub(super) fn whole_features<const N: usize>(&self) -> Result<Features<'_, N>>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        match self.file() {
            Some(layer) => layer.by_feature().map(|whole: FeatureLayer<'_, N>| whole.drawn).map_err(io::Error::in_job),
            None => Ok(self.features().unwrap_or(Features::points(&[]))),
        }
    }
}

#[derive(Default)]
pub(super) struct Segments {
    pub dimensions: usize,
    coordinates: Vec<f64>,
    /// It is empty if they have none.
    radii: Vec<f64>,
}

impl Segments {
    pub fn new(dimensions: usize) -> Self {
        Self { dimensions, ..Self::default() }
    }

    fn with_room(dimensions: usize, count: usize) -> Self {
        Self { coordinates: Vec::with_capacity(2 * dimensions * count), ..Self::new(dimensions) }
    }

    #[inline]
    pub fn push(&mut self, ends: [&[f64]; 2], radius: Option<f64>) {
        ends.into_iter().for_each(|end| self.coordinates.extend(&end[..self.dimensions]));
        self.radii.extend(radius);
    }

    fn brought_to_scale(self, measure: &Measure) -> Self {
        Self { coordinates: to_scale(self.coordinates.into(), measure).into_owned(), ..self }
    }

    pub fn len(&self) -> usize {
        self.coordinates.len() / (2 * self.dimensions)
    }

    /// `I` must be a segment of their dimension.
    pub fn set<I: Indexable<Scalar = f64>>(&self) -> Set<'_, I> {
        Set { radii: self.has_radii().then_some(&self.radii), ..Set::new(bytemuck::cast_slice(&self.coordinates)) }
    }

    #[inline]
    pub fn ends(&self, at: u32) -> [Vector<3>; 2] {
        if self.dimensions == 2 {
            let [x0, y0, x1, y1] = self.coordinates.as_chunks().0[at as usize];
            return [[x0, y0, 0.0], [x1, y1, 0.0]];
        }
        bytemuck::cast(self.coordinates.as_chunks::<6>().0[at as usize])
    }

    #[inline]
    pub fn beam(&self, at: u32) -> Beam {
        Beam::of(&Segment::from(self.ends(at)))
    }

    pub fn flat(&self, at: u32) -> Segment2<f64> {
        self.ends(at).map(|[x, y, _]| [x, y]).into()
    }

    pub fn has_radii(&self) -> bool {
        !self.radii.is_empty()
    }

    pub fn radius(&self, at: u32) -> f64 {
        self.radii.get(at as usize).copied().unwrap_or(0.0)
    }

    /// Whether one goes the short way across 180°, if they are in degrees.
    pub fn wrap(&self) -> bool {
        let east = |at: u32| self.flat(at).end[0] - self.flat(at).start[0];
        (0..self.len() as u32).map(|at| east(at).abs()).any(|east| east > 180.0 && east != 360.0)
    }
}

/// The edges of B, with its points as edges of no length. Each belongs to a part: a polygon, a line or a point.
pub(super) struct Edges {
    pub segments: Segments,
    pub parts: Vec<u32>,
}

impl Edges {
    pub fn new<const N: usize>(features: &Features<'_, N>, measure: &Measure) -> Self {
        let (layout, mut segments, mut parts) = (&features.layout, Segments::new(N), Vec::new());
        for part in layout.features.span(0..features.len() as u32) {
            for vertices in layout.parts.of(part).map(|path| layout.paths.of(path)).filter(|path| !path.is_empty()) {
                let (first, last, point) =
                    (vertices.start, vertices.end - 1, |at: u32| &features.coordinates[at as usize][..]);
                let closes = first == last || (layout.is_polygon(part) && point(first) != point(last));
                for edge in (first..last).map(|at| [at, at + 1]).chain(closes.then_some([last, first])) {
                    segments.push(edge.map(point), layout.radii.as_ref().map(|_| layout.radius(edge)));
                    parts.push(part);
                }
            }
        }
        Self { segments: segments.brought_to_scale(measure), parts }
    }
}

/// Each part as a feature of its own.
pub(super) fn parts_of<'f, const N: usize>(features: &'f Features<'_, N>) -> Features<'f, N> {
    let mut parts = Features { kept: None, exclusions: None, ..features.view() };
    (parts.layout.features, parts.layout.radii) = (Offsets::Even { groups: parts.layout.parts.len(), size: 1 }, None);
    parts
}

/// A place on a line: a segment, and a parameter below 1. The end of a segment is the start of the next.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Spot(pub u32, pub f64);

impl Spot {
    pub fn new(segment: u32, share: f64) -> Self {
        if share < 1.0 { Self(segment, share) } else { Self(segment + 1, 0.0) }
    }

    /// The same as the end of a stretch, which lies on the segment before it.
    pub fn as_end(self) -> (u32, f64) {
        if self.1 == 0.0 { (self.0 - 1, 1.0) } else { (self.0, self.1) }
    }
}

/// Segments that follow each other.
pub(super) struct Line {
    pub feature: u32,
    pub segments: Range<u32>,
}

/// The lines of A, without their segments of no length.
pub(super) struct Lines<'m> {
    pub segments: Segments,
    pub all: Vec<Line>,
    /// How many points were left out.
    pub points: usize,
    /// How far along its feature each segment starts.
    starts: Vec<f64>,
    measure: &'m Measure,
}

impl<'m> Lines<'m> {
    pub fn new<const N: usize>(features: &Features<'_, N>, measure: &'m Measure) -> Self {
        let (layout, room) = (&features.layout, features.coordinates.len().saturating_sub(features.layout.paths.len()));
        let (mut segments, mut all) = (Segments::with_room(N, room), Vec::<Line>::with_capacity(features.len()));
        let (mut points, mut first_vertices, mut last_path) = (0, Vec::with_capacity(room), NONE);
        for feature in 0..features.len() as u32 {
            for path in layout.path_numbers(feature) {
                let (vertices, before) = (layout.paths.of(path), segments.len() as u32);
                for start in vertices.start..vertices.end.saturating_sub(1) {
                    let ends = [start, start + 1].map(|at| &features.coordinates[at as usize][..]);
                    if ends[0] != ends[1] {
                        segments.push(ends, layout.radii.as_ref().map(|_| layout.radius([start, start + 1])));
                        first_vertices.push(start);
                    }
                }
                // In a skeleton each segment is a path, and most continue the one before.
                let continues = layout
                    .continues
                    .as_ref()
                    .is_some_and(|parents| last_path != NONE && parents[path as usize] == last_path);
                let (own, is_point) = (before..segments.len() as u32, before == segments.len() as u32);
                match all.last_mut() {
                    Some(line) if continues => line.segments.end = own.end,
                    _ if is_point => points += usize::from(!vertices.is_empty() && layout.continues.is_none()),
                    _ => all.push(Line { feature, segments: own }),
                }
                last_path = if is_point && !continues { NONE } else { path };
            }
        }
        let mut lines = Self { segments: segments.brought_to_scale(measure), all, points, starts: Vec::new(), measure };
        let edge_length = |edge: [u32; 2]| {
            let ends = edge.map(|at| in_space(&features.coordinates[at as usize]));
            lines.measured(ends.map(|[x, y, z]| [x, y, z * measure.height_factor]), 1.0)
        };
        let lengths = crate::features::lengths::from_starts(features.coordinates.len(), layout, edge_length);
        lines.starts = parallel::collect(first_vertices.len(), |at| lengths.0[first_vertices[at] as usize]);
        lines
    }

    /// From the start of an edge to a parameter, in the unit of the rows.
    #[inline(always)]
    fn measured(&self, [start, end]: [Vector<3>; 2], share: f64) -> f64 {
        match self.measure {
            Measure { projection: None, on_earth: None, scale, .. } => share * length(sub(end, start)) * scale,
            _ => self.on_ground(Segment::new([start[0], start[1]], [end[0], end[1]]), share),
        }
    }

    fn on_ground(&self, edge: Segment2<f64>, share: f64) -> f64 {
        let Some(projection) = &self.measure.projection else { return stretch::length(edge, share) };
        projection.ground_distance(edge.start, along(edge.start, sub(edge.end, edge.start), share)).unwrap_or(f64::NAN)
    }

    fn on_segment(&self, segment: u32, share: f64) -> f64 {
        if share == 0.0 { 0.0 } else { self.measured(self.segments.ends(segment), share) }
    }

    /// How far along its feature a stretch starts.
    pub fn along(&self, Spot(segment, share): Spot) -> f64 {
        self.starts[segment as usize] + self.on_segment(segment, share)
    }

    /// Two places that differ by less than rounding still have a length between them.
    pub fn length(&self, Spot(first, from): Spot, (last, to): (u32, f64)) -> f64 {
        let whole: f64 = (first..last).map(|segment| self.on_segment(segment, 1.0)).sum();
        let length = whole - self.on_segment(first, from) + self.on_segment(last, to);
        if length > 0.0 { length } else { 0.25 * f64::EPSILON * self.on_segment(first, 1.0) }
    }

    /// With its height as it is measured.
    pub fn point(&self, segment: u32, share: f64) -> Vector<3> {
        match self.measure {
            Measure { on_earth: Some(_), projection: None, .. } => {
                in_space(&stretch::point(self.segments.flat(segment), share))
            }
            _ => self.segments.beam(segment).point(share),
        }
    }

    /// In the layer's own coordinates.
    pub fn restored(&self, mut point: Vector<3>) -> Vector<3> {
        restore_height(&mut point, self.measure);
        point
    }
}
