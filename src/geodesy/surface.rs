//! The ellipsoid as a space for feature joins. Boxes are drawn in Earth-centred coordinates.

use super::arc::{Arc, Edges, step};
use super::chords::{self, SHORT, longest_chord, short_distance};
use super::contact::{SAME_PLACE, are_as_on_the_map, unrolled, unrolled_to_meet};
use super::ellipsoid::{EQUATORIAL_RADIUS, Position, Site, geodesic};
use super::separation::{Point, SLACK, Separation, between, separation, to_arc};
use crate::features::bounds::Bounds;
use crate::features::flat::passes_above;
use crate::features::space::{Probe, Space};
use crate::geometry::vector::{Vector, greater, lesser, midpoint};
use crate::geometry::{Intersection, IntersectionKind, NearestKind, NearestPoints, Segment, Shape};
use crate::kept::Kept;
use crate::layout::Edge;
use crate::parallel;
use crate::query::{Intersect, Meets};
use crate::reference::{
    self,
    distance::rough_distance,
    intersect::{disjoint, shared},
};
use std::f64::consts::TAU;
use std::ops::Range;

/// Where the surface reaches farthest along each axis.
const SUMMITS: [[f64; 2]; 6] = [[0.0, 0.0], [180.0, 0.0], [90.0, 0.0], [-90.0, 0.0], [0.0, 90.0], [0.0, -90.0]];

pub(super) struct Surface<'a> {
    edges: Edges,
    degrees: &'a [[f64; 2]],
    places: std::sync::Arc<Vec<[f64; 3]>>,
}

impl<'a> Surface<'a> {
    pub fn new(edges: Edges, degrees: &'a [[f64; 2]], kept: &Kept) -> Self {
        let places = kept.get(|| parallel::collect(degrees.len(), |vertex| Site::new(degrees[vertex]).place));
        Self { edges, degrees, places }
    }

    #[inline(always)]
    fn arc(&self, edge: Edge) -> Arc {
        Arc::new(self.edges, self.drawn(edge), self.chord(edge).into())
    }

    /// None unless the map alone tells.
    #[inline(always)]
    fn meets(&self, edge: Edge, other: &Self, theirs: Edge) -> Option<bool> {
        let (a, b) = (self.drawn(edge), other.drawn(theirs));
        (self.edges == Edges::Straight && are_as_on_the_map(&a, &b)).then(|| reference::meets(&a, &b, &Meets::new()))
    }

    /// Degrees east from a longitude to another, from -180 up to 180.
    fn east(from: f64, to: f64) -> f64 {
        let east = to - from;
        east - 360.0 * ((east + 180.0) / 360.0).floor()
    }

    /// The ends of either geodesic that lie on the other, in A's order.
    fn shared_ends(a: &Arc, b: &Arc) -> Vec<Point> {
        let ends = [a.end(0), a.end(1), b.end(0), b.end(1)].into_iter().zip([b, b, a, a]);
        let mut shared: Vec<Point> =
            ends.filter(|&(end, other)| to_arc(end, other, 0.0).0 <= SAME_PLACE).map(|(end, _)| end).collect();
        shared.sort_by(|p, q| between(a.end(0), *p).total_cmp(&between(a.end(0), *q)));
        shared
    }
}

impl Space<3> for Surface<'_> {
    type Nearest = NearestPoints<f64, 2>;

    const IS_CURVED: bool = true;
    const HAS_AREAS: bool = true;

    #[inline(always)]
    fn places(&self) -> &[Vector<3>] {
        &self.places
    }

    #[inline(always)]
    fn coordinates(&self, vertex: u32) -> Vector<2> {
        self.degrees[vertex as usize]
    }

    fn checked_bounds(&self, vertices: Range<u32>) -> Result<Bounds<3>, &'static str> {
        let span = vertices.start as usize..vertices.end as usize;
        let fault = self.degrees[span.clone()]
            .iter()
            .find_map(|&[longitude, latitude]| Position::new(longitude, latitude).fault());
        fault.map_or_else(|| Ok(Bounds::around(&self.places[span])), Err)
    }

    #[inline(always)]
    fn bulge(&self, edge: Edge) -> f64 {
        self.arc(edge).whole().bulge + SLACK
    }

    #[inline(always)]
    fn longest_chord(distance: f64) -> f64 {
        longest_chord(distance)
    }

    fn chords_are_too_rough(chord: f64, size: f64) -> bool {
        chords::are_too_rough(chord, size)
    }

    fn between_boxes(corners: [[Vector<3>; 2]; 2]) -> f64 {
        chords::between_boxes(corners)
    }

    #[inline(always)]
    fn distance(&self, edge: Edge, other: &Self, theirs: Edge, limit: f64) -> f64 {
        match self.meets(edge, other, theirs) {
            Some(true) => 0.0,
            Some(false) if limit == 0.0 => f64::INFINITY,
            _ => separation(&self.arc(edge), &other.arc(theirs), limit).metres,
        }
    }

    #[inline(always)]
    fn rough_distance(&self, edge: Edge, other: &Self, theirs: Edge, limit: f64) -> f64 {
        match self.meets(edge, other, theirs) {
            Some(true) => return 0.0,
            Some(false) if limit == 0.0 => return f64::INFINITY,
            _ => {}
        }
        let (a, b) = (self.arc(edge), other.arc(theirs));
        let ([least, most], bulges) = (rough_distance(&a.chord, &b.chord), self.bulge(edge) + other.bulge(theirs));
        if least - bulges > limit {
            f64::INFINITY
        } else if most + bulges <= SHORT && short_distance(most + bulges) <= limit {
            limit
        } else {
            separation(&a, &b, limit).metres
        }
    }

    fn nearest(&self, edge: Edge, other: &Self, theirs: Edge) -> (Self::Nearest, [f64; 2]) {
        let (a, b) = (self.arc(edge), other.arc(theirs));
        let Separation { metres: distance, shares: [s, t] } = separation(&a, &b, f64::INFINITY);
        let c = a.degrees(s);
        let d = if distance == 0.0 { c } else { b.degrees(t) };
        let offset = [Self::east(c[0], d[0]), d[1] - c[1]];
        // The middle in degrees is good enough only where the meridians are as good as parallel.
        let p = if offset[0].abs().to_radians() * distance <= SLACK {
            a.in_range(midpoint(c, [c[0] + offset[0], d[1]]))
        } else {
            Arc::new(Edges::Geodesic, Segment::new(c, d), [c, d].map(|end| Site::new(end).place).into()).middle()
        };
        let kind = [[NearestKind::General, NearestKind::PointB], [NearestKind::PointA, NearestKind::Points]];
        let kind = kind[usize::from(a.is_point())][usize::from(b.is_point())].code();
        (NearestPoints { c, s, d, t, p, distance, offset, kind }, [s, t])
    }

    fn intersection(&self, edge: Edge, other: &Self, theirs: Edge) -> Intersection<f64> {
        let (a, b) = (self.arc(edge), other.arc(theirs));
        let at = |kind: IntersectionKind, ends: [[f64; 2]; 2]| shared(kind, ends, Shape::Segment);
        if let Some([first, second]) =
            (self.edges == Edges::Straight).then(|| unrolled_to_meet(&a.ends, &b.ends)).flatten()
        {
            let found = reference::intersect(&first, &second, &Intersect::new());
            return at(found.kind(), [found.start, found.end].map(|end| a.in_range(end)));
        }
        let found = separation(&a, &b, 0.0);
        match Self::shared_ends(&a, &b)[..] {
            _ if found.metres > 0.0 => disjoint(),
            [] => at(IntersectionKind::Cross, [a.degrees(found.shares[0]); 2]),
            [first, .., last] if between(first, last) > SAME_PLACE => {
                at(IntersectionKind::Overlap, [first.degrees, last.degrees])
            }
            [first, ..] => at(IntersectionKind::Touch, [first.degrees; 2]),
        }
    }

    fn share(&self, edge: Edge, degrees: Vector<2>) -> f64 {
        to_arc(Point { degrees, place: Site::new(degrees).place }, &self.arc(edge), f64::INFINITY).1
    }

    #[inline(always)]
    fn length(&self, edge: Edge, share: f64) -> f64 {
        self.arc(edge).length(share)
    }

    /// The ray goes up the probe's meridian to the north pole.
    fn ray_may_cross(&Probe { place: [x, y, z], .. }: &Probe<3>, Bounds { low, high }: &Bounds<3>) -> bool {
        let range = |axis: usize, factor: f64| {
            let (first, second) = (low[axis] * factor, high[axis] * factor);
            [lesser(first, second), greater(first, second)]
        };
        let (across, outward) = ([range(1, x), range(0, -y)], range(0, x)[1] + range(1, y)[1]);
        high[2] >= z && outward >= 0.0 && across[0][0] + across[1][0] <= 0.0 && across[0][1] + across[1][1] >= 0.0
    }

    fn crosses_ray(&self, edge: Edge, &Probe { coordinates: point, .. }: &Probe<3>) -> bool {
        let ends = self.drawn(edge);
        if self.edges == Edges::Straight {
            // The edge is turned, and the point left alone, so that neighbouring edges agree on their vertex.
            return (-2..=2).any(|turns| passes_above(&unrolled(&ends, turns.into()), point));
        }
        let [from, to] = [ends.start, ends.end].map(|end| Self::east(point[0], end[0]));
        let spans = (from <= 0.0) != (to <= 0.0) && (to - from).abs() <= 180.0;
        // Seen from the western end, what lies south of the edge has the greater course.
        let (west, east) = if from <= 0.0 { (ends.start, ends.end) } else { (ends.end, ends.start) };
        spans && geodesic(west, point).1.abs() > geodesic(west, east).1.abs()
    }

    /// The inside is the smaller side, but a straight ring that does not go round the Earth is as on the map.
    fn encloses_ray_end(&self, ring: impl Iterator<Item = Edge>) -> bool {
        // On a unit sphere, the area of the side without the north pole is the integral of (1 + sin φ) dλ.
        let (mut turned, mut area) = (0.0, 0.0);
        for ends in ring.map(|edge| self.drawn(edge)) {
            let [first, second] = [ends.start[1], ends.end[1]].map(|latitude| (0.5 * latitude.to_radians()).tan());
            let sine = (first + second) / (1.0 + first * second).max(f64::MIN_POSITIVE);
            let is_straight = self.edges == Edges::Straight;
            let east = if is_straight { step(&ends)[0] } else { Self::east(ends.start[0], ends.end[0]) }.to_radians();
            turned += east;
            area += east + if is_straight { east * sine } else { 2.0 * ((0.5 * east).tan() * sine).atan() };
        }
        area.abs() > TAU && (self.edges == Edges::Geodesic || turned.abs() > 0.5 * TAU)
    }

    fn summits(outline: &Bounds<3>) -> impl Iterator<Item = Probe<3>> {
        // No part of a polygon is farther than this from the box of its outline.
        let around = outline.grown((2.0 * outline.extent()).min(2.0 * EQUATORIAL_RADIUS));
        let probes = SUMMITS.into_iter().map(|coordinates| Probe::northward(coordinates, Site::new(coordinates).place));
        probes.filter(move |probe| around.is_within(&Bounds::at(probe.place), 0.0))
    }
}
