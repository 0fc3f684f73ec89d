//! What a feature join needs to know of the space that a layer lies in.

use super::bounds::Bounds;
use crate::geometry::vector::Vector;
use crate::geometry::{Intersection, Segment2};
use crate::layout::Edge;
use std::ops::Range;

/// A point from which a ray is cast, to count the edges of a polygon that it crosses.
#[derive(Clone, Copy)]
pub(crate) struct Probe<const D: usize> {
    pub coordinates: Vector<2>,
    pub place: Vector<D>,
    /// The axis that the ray goes along in a plane, and 1 or -1. On the Earth it always goes north.
    pub heading: (usize, f64),
}

impl<const D: usize> Probe<D> {
    pub fn northward(coordinates: Vector<2>, place: Vector<D>) -> Self {
        Self { coordinates, place, heading: (1, 1.0) }
    }

    /// Takes the shortest way out of a box, so that the ray does not run the length of a narrow polygon.
    #[inline(always)]
    pub fn leaving(self, Bounds { low, high }: &Bounds<D>) -> Self {
        let way_out = |axis: usize| {
            let (up, down) = (high[axis] - self.place[axis], self.place[axis] - low[axis]);
            if down < up { (down, (axis, -1.0)) } else { (up, (axis, 1.0)) }
        };
        let (along_x, along_y) = (way_out(0), way_out(1));
        Self { heading: if along_x.0 < along_y.0 { along_x.1 } else { along_y.1 }, ..self }
    }

    /// The box round its ray in a plane.
    #[inline(always)]
    pub fn ray(&self) -> Bounds<D> {
        let (mut far, (axis, sign)) = (self.place, self.heading);
        far[axis] = sign * f64::INFINITY;
        Bounds::between(self.place, far)
    }

    /// Exactly, in coordinates in which its ray goes toward higher y.
    #[inline(always)]
    pub fn turned(&self, [x, y]: Vector<2>) -> Vector<2> {
        let (axis, sign) = self.heading;
        if axis == 1 { [x, sign * y] } else { [y, sign * x] }
    }
}

/// One layer's vertices in a plane, in space or on the Earth. Boxes are drawn around their *places*, which are
/// in `D` flat dimensions. Methods with a second edge take the layer that it belongs to.
pub(crate) trait Space<const D: usize>: Send + Sync {
    /// The nearest points of two edges.
    type Nearest: Send;

    /// If not, an edge is the chord between its two places, and distances are those between places.
    const IS_CURVED: bool;
    /// Whether a ring has an inside.
    const HAS_AREAS: bool;

    fn places(&self) -> &[Vector<D>];

    /// The first two coordinates, as they were given.
    fn coordinates(&self, vertex: u32) -> Vector<2>;

    /// The box around the places of some vertices, or why one of them is refused.
    fn checked_bounds(&self, vertices: Range<u32>) -> Result<Bounds<D>, &'static str>;

    /// The most by which an edge strays from its chord.
    fn bulge(&self, edge: Edge) -> f64;

    /// How far apart the places of two points can be that are `distance` apart.
    fn longest_chord(distance: f64) -> f64;

    /// As [`Judge::sharpens`](crate::cpu::ranking::Judge::sharpens).
    fn chords_are_too_rough(_chord: f64, _size: f64) -> bool {
        false
    }

    /// As [`Judge::between_boxes`](crate::cpu::ranking::Judge::between_boxes).
    fn between_boxes(_corners: [[Vector<3>; 2]; 2]) -> f64 {
        0.0
    }

    /// It is 0 exactly when the edges meet. Beyond `limit`, any larger number will do.
    fn distance(&self, edge: Edge, other: &Self, theirs: Edge, limit: f64) -> f64;

    /// The distance, or anything else on the same side of `limit` that is quicker to find.
    fn rough_distance(&self, edge: Edge, other: &Self, theirs: Edge, limit: f64) -> f64;

    /// With the parameters along both edges.
    fn nearest(&self, edge: Edge, other: &Self, theirs: Edge) -> (Self::Nearest, [f64; 2]);

    fn intersection(&self, edge: Edge, other: &Self, theirs: Edge) -> Intersection<f64>;

    /// The parameter along an edge of a point on it.
    fn share(&self, edge: Edge, coordinates: Vector<2>) -> f64;

    /// From its start to the parameter `share`.
    fn length(&self, edge: Edge, share: f64) -> f64;

    fn ray_may_cross(probe: &Probe<D>, bounds: &Bounds<D>) -> bool;

    /// A ray through a vertex counts for just one of the edges that pass it there.
    fn crosses_ray(&self, edge: Edge, probe: &Probe<D>) -> bool;

    /// Whether the place where all rays end is inside a ring.
    fn encloses_ray_end(&self, _ring: impl Iterator<Item = Edge>) -> bool {
        false
    }

    /// The points that would lie outside the box of an outline, if they were inside the outline.
    fn summits(_outline: &Bounds<D>) -> impl Iterator<Item = Probe<D>> {
        std::iter::empty()
    }

    #[inline(always)]
    fn probe(&self, vertex: u32) -> Probe<D> {
        Probe::northward(self.coordinates(vertex), self.places()[vertex as usize])
    }

    /// Whether an edge's ends are given alike.
    #[inline(always)]
    fn are_one_place(&self, edge @ [first, second]: Edge) -> bool {
        let [start, end] = self.chord(edge);
        start == end && self.coordinates(first) == self.coordinates(second)
    }

    /// An edge in its first two coordinates.
    #[inline(always)]
    fn drawn(&self, [start, end]: Edge) -> Segment2<f64> {
        Segment2::new(self.coordinates(start), self.coordinates(end))
    }

    #[inline(always)]
    fn chord(&self, edge: Edge) -> [Vector<D>; 2] {
        [self.places()[edge[0] as usize], self.places()[edge[1] as usize]]
    }
}
