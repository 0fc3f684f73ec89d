//! Closest point of approach of two tracks.

use super::direction::Direction;
use crate::geometry::vector::{Vector, along, length, midpoint, sub};
use crate::geometry::{ApproachKind, ClosestApproach, Track};
use crate::query::Approach;

/// Answers [`Approach`] for one pair.
#[inline]
pub fn approach<const N: usize>(a: &Track<f64, N>, b: &Track<f64, N>, query: &Approach) -> ClosestApproach<f64, N> {
    let (time, kind) = closest_time(sub(b.position, a.position), sub(b.velocity, a.velocity), query.horizon);
    place(a, b, time, kind)
}

#[inline(always)]
pub(super) fn closest_time<const N: usize>(
    apart: Vector<N>,
    velocity: Vector<N>,
    horizon: Option<f64>,
) -> (f64, ApproachKind) {
    let closing = Direction::new(velocity);
    let free = -closing.foot(apart) * closing.inverse_size;
    match horizon {
        _ if closing.size == 0.0 => (0.0, ApproachKind::EqualVelocities),
        Some(_) if free < 0.0 => (0.0, ApproachKind::AtStart),
        Some(horizon) if free > horizon => (horizon, ApproachKind::AtHorizon),
        _ => (free, ApproachKind::General),
    }
}

/// The whole result from the time.
#[inline(always)]
#[doc(hidden)]
pub fn place<const N: usize>(
    a: &Track<f64, N>,
    b: &Track<f64, N>,
    time: f64,
    kind: ApproachKind,
) -> ClosestApproach<f64, N> {
    let (c, d) = (along(a.position, a.velocity, time), along(b.position, b.velocity, time));
    let distance = length(along(sub(b.position, a.position), sub(b.velocity, a.velocity), time));
    ClosestApproach { c, time, d, distance, p: midpoint(c, d), kind: kind.code() }
}
