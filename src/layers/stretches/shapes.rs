//! The two sides of a clip or a split as plain segments: the lines that are cut, and the edges that cut them.

use crate::features::Features;
use crate::geodesy::stretch;
use crate::geometry::vector::{Vector, in_space, length, sub};
use crate::layers::Input;
use crate::layers::segments::Segments;
use crate::layers::settle::Measure;
use crate::layout::{NONE, Offsets};
use crate::store::Geometry;
use crate::{Segment, parallel};
use std::ops::Range;

/// The edges of B, with its points as edges of no length. Each belongs to a part: a polygon, a line or a point.
pub(super) struct Edges {
    pub segments: Segments<'static>,
    pub parts: Vec<u32>,
}

impl Edges {
    pub fn new(input: &Input<'_>) -> Self {
        let (geometry, layout) = (input.geometry(), &input.geometry().layout);
        let (mut segments, mut parts) = (Segments::with_room(geometry.dimensions, 0), Vec::new());
        for part in layout.features.span(0..geometry.len() as u32) {
            for vertices in layout.parts.of(part).map(|path| layout.paths.of(path)).filter(|path| !path.is_empty()) {
                let (first, last) = (vertices.start, vertices.end - 1);
                let closes =
                    first == last || (layout.is_polygon(part) && geometry.vertex(first) != geometry.vertex(last));
                for edge in (first..last).map(|at| [at, at + 1]).chain(closes.then_some([last, first])) {
                    segments.push(edge.map(|at| geometry.vertex(at)), input.has_radii().then(|| layout.radius(edge)));
                    parts.push(part);
                }
            }
        }
        Self { segments, parts }
    }
}

/// Each part as a feature of its own.
pub(super) fn parts_of<'f>(input: &'f Input<'_>) -> Features<'f, 2> {
    let mut parts = Features { kept: input.kept_index("parts"), ..input.features() };
    parts.layout.features = Offsets::each_alone(parts.layout.parts.len());
    parts.layout.radii = None;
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
    /// With those before its first segment and after its last, which are upright or have no length.
    pub vertices: Range<u32>,
}

/// The lines of A, without their segments of no length. One that is upright in plan keeps a single such segment.
pub(super) struct Lines<'m> {
    pub segments: Segments<'static>,
    pub all: Vec<Line>,
    /// How many points were left out.
    pub points: usize,
    /// The vertex that each segment starts at, and how far along its feature that is.
    first_vertices: Vec<u32>,
    starts: Vec<f64>,
    geometry: &'m Geometry<'m>,
    /// Those that the coordinates leave out, unless the rows do too.
    heights: Option<&'m [f64]>,
    measure: &'m Measure,
}

impl<'m> Lines<'m> {
    pub fn new(input: &'m Input<'m>, ignores_z: bool, measure: &'m Measure) -> Self {
        let (geometry, layout) = (input.geometry(), &input.geometry().layout);
        let heights = geometry.heights.as_deref().filter(|_| !ignores_z);
        let room = geometry.vertex_count().saturating_sub(layout.paths.len());
        let (mut segments, mut all) =
            (Segments::with_room(geometry.dimensions, room), Vec::<Line>::with_capacity(geometry.len()));
        let (mut points, mut first_vertices, mut last_path) = (0, Vec::with_capacity(room), NONE);
        for feature in 0..geometry.len() as u32 {
            for path in layout.path_numbers(feature) {
                let (vertices, before) = (layout.paths.of(path), segments.len() as u32);
                // In a skeleton each segment is a path, and most continue the one before.
                let parent = layout.continues.as_ref().map(|parents| parents[path as usize]);
                let continues = last_path != NONE && parent == Some(last_path);
                let starts = vertices.start..vertices.end.saturating_sub(1);
                let mut kept =
                    starts.clone().filter(|&start| geometry.vertex(start) != geometry.vertex(start + 1)).peekable();
                let rises =
                    |&start: &u32| heights.is_some_and(|z| (z[start as usize] - z[start as usize + 1]).abs() > 0.0);
                let upright = (kept.peek().is_none() && !continues).then(|| starts.clone().find(rises)).flatten();
                for start in kept.chain(upright) {
                    let ends = [start, start + 1];
                    segments.push(ends.map(|at| geometry.vertex(at)), input.has_radii().then(|| layout.radius(ends)));
                    first_vertices.push(start);
                }
                let own = before..segments.len() as u32;
                last_path = if own.is_empty() && !continues { NONE } else { path };
                match all.last_mut() {
                    Some(line) if continues => (line.segments.end, line.vertices.end) = (own.end, vertices.end),
                    _ if own.is_empty() => points += usize::from(!vertices.is_empty() && parent.is_none()),
                    _ => all.push(Line { feature, segments: own, vertices }),
                }
            }
        }
        let mut lines = Self { segments, all, points, first_vertices, starts: Vec::new(), geometry, heights, measure };
        let edge_length = |edge: [u32; 2]| lines.measured(edge.map(|at| in_space(geometry.vertex(at))), 1.0);
        let lengths = crate::features::lengths::from_starts(geometry.vertex_count(), layout, edge_length);
        lines.starts = parallel::collect(lines.segments.len(), |at| lengths.0[lines.first_vertices[at] as usize]);
        lines
    }

    /// From the start of an edge to a parameter.
    #[inline(always)]
    pub fn measured(&self, [start, end]: [Vector<3>; 2], share: f64) -> f64 {
        match self.measure.is_on_ground {
            true => self.measure.ground_length(Segment::new([start[0], start[1]], [end[0], end[1]]), share),
            false => share * length(sub(end, start)),
        }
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

    /// In plan its z is 0.
    pub fn point(&self, segment: u32, share: f64) -> Vector<3> {
        match self.measure {
            Measure { on_earth: Some(_), projection: None, is_shifted: false, .. } => {
                in_space(&stretch::point(self.segments.flat(segment), share))
            }
            _ => self.segments.beam(segment).point(share),
        }
    }

    /// Whether the join is in plan, and the rows still have a z.
    pub fn keeps_heights(&self) -> bool {
        self.heights.is_some()
    }

    /// The z and m of a vertex. They are NaN where it has none.
    #[inline]
    fn profile(&self, vertex: u32) -> Profile {
        let value = |values: Option<&[f64]>| values.map_or(f64::NAN, |values| values[vertex as usize]);
        [value(self.heights), value(self.geometry.measures.as_deref())]
    }

    fn profile_within(&self, segment: u32, share: f64) -> Profile {
        let first = self.first_vertices[segment as usize];
        let [start, end] = [self.profile(first), self.profile(first + 1)];
        [0, 1].map(|at| start[at] + share * (end[at] - start[at]))
    }

    /// The first and the last whole vertex of a stretch. The first is beyond the last if it lies within one segment.
    fn whole_vertices(&self, line: &Line, from: Spot, to: Spot) -> [u32; 2] {
        let after = |segment: u32| self.first_vertices[segment as usize] + 1;
        // Whatever is upright at a cut goes with the stretch that follows.
        let first = match from {
            Spot(segment, 0.0) if segment == line.segments.start => line.vertices.start,
            Spot(segment, 0.0) => after(segment - 1),
            Spot(segment, _) => after(segment),
        };
        let last = match to {
            Spot(segment, 0.0) if segment == line.segments.end => line.vertices.end - 1,
            Spot(segment, 0.0) => after(segment - 1),
            Spot(segment, _) => after(segment) - 1,
        };
        [first, last]
    }

    /// The z and m at both ends of a stretch.
    pub fn end_profiles(&self, line: &Line, from: Spot, to: Spot) -> [Profile; 2] {
        let vertices = self.whole_vertices(line, from, to);
        [(from, vertices[0]), (to, vertices[1])].map(|(Spot(segment, share), vertex)| match share {
            0.0 => self.profile(vertex),
            _ => self.profile_within(segment, share),
        })
    }

    /// The vertices of a stretch but for its two ends, each with its z and m.
    pub fn inner_vertices(&self, line: &Line, from: Spot, to: Spot) -> impl Iterator<Item = (Vector<3>, Profile)> {
        let [first, last] = self.whole_vertices(line, from, to);
        let inner = first + u32::from(from.1 == 0.0)..last + u32::from(to.1 != 0.0);
        inner.map(|vertex| (in_space(self.geometry.vertex(vertex)), self.profile(vertex)))
    }
}

/// A z that the coordinates leave out, and an m.
pub(super) type Profile = [f64; 2];
