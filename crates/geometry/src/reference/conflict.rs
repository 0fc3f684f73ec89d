//! Whether and when two tracks are within a sphere or a cylinder of each other.

use super::approach::closest_time;
use super::direction::Direction;
use super::exact::sum;
use super::sign::cross_sign;
use crate::geometry::vector::{Vector, along, greater, largest, length, lesser, limit, midpoint, sub};
use crate::geometry::{Conflict, ConflictKind, Real, Track};
use crate::query::Conflicts;

/// Tracks that collide cannot come out farther apart than this many ulp of their starting separation.
const COLLISION_ULPS: f64 = 64.0;

/// Answers [`Conflicts`] for one pair.
#[inline]
pub fn conflict<const N: usize>(a: &Track<f64, N>, b: &Track<f64, N>, query: &Conflicts) -> Conflict<f64, N> {
    conflict_as::<f64, N>(a, b, query)
}

/// The same for heights that were stored as `T`.
#[inline]
#[doc(hidden)]
pub fn conflict_as<T: Real, const N: usize>(
    a: &Track<f64, N>,
    b: &Track<f64, N>,
    query: &Conflicts,
) -> Conflict<f64, N> {
    let (mut apart, mut velocity) = (sub(b.position, a.position), sub(b.velocity, a.velocity));
    let level = match (query.vertical, apart.last_mut(), velocity.last_mut()) {
        (Some(vertical), Some(height), Some(climb)) => {
            *height = 0.0;
            let above = height_apart::<T>(a.position[N - 1], b.position[N - 1], vertical);
            level_window(above, std::mem::take(climb), vertical, query.horizon)
        }
        _ => Some([0.0, query.horizon]),
    };

    let (time, _) = closest_time(apart, velocity, Some(query.horizon));
    let rounded = length(along(apart, velocity, time));
    let distance = if rounded > COLLISION_ULPS * f64::EPSILON * largest(apart) {
        rounded
    } else if collide(a, b, N - usize::from(query.vertical.is_some()), query.horizon) {
        0.0
    } else {
        greater(rounded, f64::MIN_POSITIVE)
    };
    let inside = level
        .filter(|_| distance <= query.within)
        .and_then(|times| window(apart, velocity, greater(query.within, rounded), times));
    let kind = if inside.is_some() { ConflictKind::Found } else { ConflictKind::Clear };
    let [enter, leave] = inside.unwrap_or_default();
    let (c, d) = (along(a.position, a.velocity, time), along(b.position, b.velocity, time));
    Conflict { c, time, d, distance, p: midpoint(c, d), enter, leave, spare: [0.0; 2], kind: kind.code() }
}

/// Whether two tracks are at exactly one place, on their first `axes`, at some time up to the horizon.
#[cold]
fn collide<const N: usize>(a: &Track<f64, N>, b: &Track<f64, N>, axes: usize, horizon: f64) -> bool {
    let is_head_on = |i: usize, j: usize| {
        let [p, q, u, v] = [a.position, b.position, a.velocity, b.velocity].map(|vector| [vector[i], vector[j]]);
        cross_sign(p, q, u, v) == 0
    };
    let draws_level = |i: usize| {
        let terms = [[b.position[i], 1.0], [-a.position[i], 1.0], [b.velocity[i], horizon], [-a.velocity[i], horizon]];
        let at_horizon = sum(terms.into_iter().map(|[x, y]| [x, y, 1.0, 1.0])).sign();
        let at_start = b.position[i] - a.position[i];
        at_start == 0.0 || f64::from(at_horizon) * at_start <= 0.0
    };
    (0..axes).all(|i| draws_level(i) && (0..i).all(|j| is_head_on(i, j)))
}

/// The part of `times` during which `|apart + time * velocity| <= radius`.
#[inline(always)]
pub(super) fn window<const N: usize>(
    apart: Vector<N>,
    velocity: Vector<N>,
    radius: f64,
    times: [f64; 2],
) -> Option<[f64; 2]> {
    let closing = Direction::new(velocity);
    let free = -closing.foot(apart);
    if length(along(apart, velocity, limit(free * closing.inverse_size, times))) > radius {
        return None;
    }
    if closing.size == 0.0 {
        return Some(times);
    }
    let miss = length(along(apart, closing.step, free));
    let half_chord = (greater(radius - miss, 0.0) * (radius + miss) * closing.inverse_square).sqrt();
    Some([free - half_chord, free + half_chord].map(|steps| limit(steps * closing.inverse_size, times)))
}

/// `b - a`, but exactly `vertical` in size where the rounding of the two heights explains the difference.
/// Flight levels 1000 ft apart are otherwise a hair under 304.8 m apart as often as over.
/// The second limit keeps heights far from the origin from swallowing a small `vertical`.
#[doc(hidden)]
pub fn height_apart<T: Real>(a: f64, b: f64, vertical: f64) -> f64 {
    let rounding = lesser(2.0 * T::ULP * (a.abs() + b.abs()), T::ULP.sqrt() * vertical);
    if ((b - a).abs() - vertical).abs() <= rounding { vertical.copysign(b - a) } else { b - a }
}

/// The part of `[0, horizon]` during which `|height + time * climb| < vertical`.
fn level_window(height: f64, climb: f64, vertical: f64, horizon: f64) -> Option<[f64; 2]> {
    if climb == 0.0 {
        return (height.abs() < vertical).then_some([0.0, horizon]);
    }
    let [first, second] = [-vertical, vertical].map(|edge| (edge - height) / climb);
    let (enter, leave) = (lesser(first, second), greater(first, second));
    (vertical > 0.0 && leave > 0.0 && enter < horizon).then_some([greater(enter, 0.0), lesser(leave, horizon)])
}
