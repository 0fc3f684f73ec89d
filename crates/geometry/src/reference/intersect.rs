//! Intersection of 2D segments, rays and lines.

use super::direction::Direction;
use super::sign::cross_sign;
use crate::geometry::vector::{Vector, along, greater, lesser, limit, sub};
use crate::geometry::{Intersection, IntersectionKind, Scalar, Segment2, Shape};
use crate::query::{Intersect, Meets};

/// Answers [`Intersect`] for one pair.
#[inline]
pub fn intersect(a: &Segment2<f64>, b: &Segment2<f64>, query: &Intersect) -> Intersection<f64> {
    classify(a, b, query.shapes).unwrap_or_else(|| crossing(a, b, query.shapes))
}

/// Answers [`Meets`] for one pair.
#[inline]
pub fn meets(a: &Segment2<f64>, b: &Segment2<f64>, query: &Meets) -> bool {
    classify(a, b, query.shapes).is_none_or(|shared| shared.kind() != IntersectionKind::Disjoint)
}

#[inline(always)]
#[doc(hidden)]
pub fn shared<T: Scalar>(kind: IntersectionKind, [start, end]: [[T; 2]; 2], shape: Shape) -> Intersection<T> {
    Intersection { start, end, shape: (shape as u32).into(), kind: kind.code() }
}

#[inline(always)]
#[doc(hidden)]
pub fn disjoint() -> Intersection<f64> {
    shared(IntersectionKind::Disjoint, [[0.0; 2]; 2], Shape::Segment)
}

/// The result for everything but a crossing, which alone needs new coordinates.
#[inline(always)]
pub(super) fn classify(a: &Segment2<f64>, b: &Segment2<f64>, shapes: [Shape; 2]) -> Option<Intersection<f64>> {
    let bounded = shapes == [Shape::Segment; 2];
    let apart = |i: usize| bounds(a, i)[0] > bounds(b, i)[1] || bounds(b, i)[0] > bounds(a, i)[1];
    if bounded && (apart(0) || apart(1)) {
        return Some(disjoint());
    }
    let turn = if bounded { 0 } else { cross_sign(a.start, a.end, b.start, b.end) };
    let (of_a, of_b) = (end_sides(a, shapes[0], b, -turn), end_sides(b, shapes[1], a, turn));
    if of_a[0] * of_a[1] > 0 || of_b[0] * of_b[1] > 0 {
        return Some(disjoint());
    }
    if (of_a, of_b) == ([0; 2], [0; 2]) {
        return Some(collinear(a, b, shapes));
    }
    let ends = [(of_a[0], a.start), (of_a[1], a.end), (of_b[0], b.start), (of_b[1], b.end)];
    ends.into_iter()
        .find(|&(side, _)| side == 0)
        .map(|(_, point)| shared(IntersectionKind::Touch, [point; 2], Shape::Segment))
}

#[inline(always)]
fn bounds(segment: &Segment2<f64>, axis: usize) -> [f64; 2] {
    [lesser(segment.start[axis], segment.end[axis]), greater(segment.start[axis], segment.end[axis])]
}

/// Where the ends of `own` lie from `other`. An unbounded end lies on the side that it is `heading` for.
#[inline(always)]
fn end_sides(own: &Segment2<f64>, shape: Shape, other: &Segment2<f64>, heading: i32) -> [i32; 2] {
    let side = |point: Vector<2>| cross_sign(other.start, other.end, other.start, point);
    [
        if heading != 0 && shape == Shape::Line { -heading } else { side(own.start) },
        if heading != 0 && shape != Shape::Segment { heading } else { side(own.end) },
    ]
}

/// The least and the greatest point of a shape, in order of x and then y.
fn stretch(own: &Segment2<f64>, shape: Shape) -> [Vector<2>; 2] {
    let ahead = if own.start < own.end { f64::INFINITY } else { f64::NEG_INFINITY };
    let [first, second] = match shape {
        Shape::Ray if own.start != own.end => [own.start, [ahead; 2]],
        Shape::Line if own.start != own.end => [[-ahead; 2], [ahead; 2]],
        _ => [own.start, own.end],
    };
    [lesser(first, second), greater(first, second)]
}

fn collinear(a: &Segment2<f64>, b: &Segment2<f64>, shapes: [Shape; 2]) -> Intersection<f64> {
    let (of_a, of_b) = (stretch(a, shapes[0]), stretch(b, shapes[1]));
    let [low, high] = [greater(of_b[0], of_a[0]), lesser(of_b[1], of_a[1])];
    if high < low {
        disjoint()
    } else if low[0].is_infinite() || high[0].is_infinite() {
        // The overlap is then the whole of one of the two shapes.
        let (whole, shape) = if [low, high] == of_a { (a, shapes[0]) } else { (b, shapes[1]) };
        shared(IntersectionKind::Overlap, [whole.start, whole.end], shape)
    } else if low == high {
        shared(IntersectionKind::Touch, [low; 2], Shape::Segment)
    } else {
        shared(IntersectionKind::Overlap, if a.end < a.start { [high, low] } else { [low, high] }, Shape::Segment)
    }
}

/// The point of two shapes that are known to cross.
#[inline(always)]
#[doc(hidden)]
pub fn crossing(a: &Segment2<f64>, b: &Segment2<f64>, shapes: [Shape; 2]) -> Intersection<f64> {
    let (u, v, w) =
        (Direction::new(sub(a.end, a.start)), Direction::new(sub(b.end, b.start)).step, sub(b.start, a.start));
    let turn = u.step[0] * v[1] - u.step[1] * v[0];
    let steps = (w[0] * v[1] - w[1] * v[0]) / greater(turn.abs(), 1e-100).copysign(turn);
    let mut point = along(a.start, u.step, limit(steps, u.limits(shapes[0])));
    for (segment, shape) in [(a, shapes[0]), (b, shapes[1])] {
        for axis in (0..2).filter(|_| shape != Shape::Line) {
            let (start, end) = (segment.start[axis], segment.end[axis]);
            // A ray's box is open ahead of it.
            let far = if shape == Shape::Ray && start != end { f64::INFINITY.copysign(end - start) } else { end };
            point[axis] = limit(point[axis], [lesser(start, far), greater(start, far)]);
        }
    }
    shared(IntersectionKind::Cross, [point; 2], Shape::Segment)
}
