//! First contact of two spheres during one time step.

use super::conflict::window;
use crate::geometry::vector::{along, length, sub, unit};
use crate::geometry::{Impact, ImpactKind, MovingSphere};
use bytemuck::Zeroable;

/// Answers [`Spheres`](crate::query::Spheres) for one pair.
pub fn spheres<const N: usize>(a: &MovingSphere<f64, N>, b: &MovingSphere<f64, N>) -> Impact<f64, N> {
    let (apart, reach) = (sub(b.centre, a.centre), a.radius + b.radius);
    if length(apart) <= reach {
        return place(a, b, 0.0, ImpactKind::AlreadyTouching);
    }
    match window(apart, sub(b.motion, a.motion), reach, [0.0, 1.0]) {
        Some([time, _]) => place(a, b, time, ImpactKind::Hit),
        None => place(a, b, 0.0, ImpactKind::Miss),
    }
}

/// The whole result from the time.
#[doc(hidden)]
pub fn place<const N: usize>(
    a: &MovingSphere<f64, N>,
    b: &MovingSphere<f64, N>,
    time: f64,
    kind: ImpactKind,
) -> Impact<f64, N> {
    if kind == ImpactKind::Miss {
        return Impact { kind: kind.code(), ..Zeroable::zeroed() };
    }
    let between = along(sub(b.centre, a.centre), sub(b.motion, a.motion), time);
    let share = a.radius / (a.radius + b.radius).max(f64::MIN_POSITIVE);
    Impact {
        point: along(along(a.centre, a.motion, time), between, share),
        time,
        normal: unit(between),
        kind: kind.code(),
    }
}
