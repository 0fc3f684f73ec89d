//! The point of a segment, ray or line nearest to a given point.

use super::direction::{Direction, point_at};
use crate::geometry::vector::{along, length, limit, sub};
use crate::geometry::{Projection, ProjectionKind, Segment};
use crate::query::Project;

/// Answers [`Project`] for one pair.
#[inline]
pub fn project<const N: usize>(point: &[f64; N], shape: &Segment<f64, N>, query: &Project) -> Projection<f64, N> {
    let direction = Direction::new(sub(shape.end, shape.start));
    let steps = limit(direction.foot(sub(*point, shape.start)), direction.limits(query.shape));
    place(point, shape, steps * direction.inverse_size)
}

/// The whole result from the parameter.
#[inline]
#[doc(hidden)]
pub fn place<const N: usize>(point: &[f64; N], shape: &Segment<f64, N>, s: f64) -> Projection<f64, N> {
    let distance = length(along(sub(shape.start, *point), sub(shape.end, shape.start), s));
    let kind = if shape.start == shape.end { ProjectionKind::ZeroLength } else { ProjectionKind::General };
    Projection { point: point_at(shape, s), s, distance, spare: [0.0; 2], kind: kind.code() }
}
