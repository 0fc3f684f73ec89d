//! Where two edges that are straight in longitude and latitude meet. This is exact.

use super::arc::step;
use crate::geometry::{Segment, Segment2};
use crate::query::{Meets, Nearest};
use crate::reference;

/// Geodesics that come within this many metres meet. They are computed to some nanometres.
pub(super) const SAME_PLACE: f64 = 1e-6;

/// An edge as one straight line, moved so many full turns east. It runs on past 180° if it crosses there.
pub(super) fn unrolled(segment: &Segment2<f64>, turns: f64) -> Segment2<f64> {
    let end_turns = ((segment.start[0] + step(segment)[0] - segment.end[0]) / 360.0).round();
    let turned = |[longitude, latitude]: [f64; 2], turns: f64| [longitude + 360.0 * turns, latitude];
    Segment::new(turned(segment.start, turns), turned(segment.end, turns + end_turns))
}

/// Whether two edges meet on the Earth exactly when they do on the map, as they lie: clear of the poles, and within half a turn.
#[inline(always)]
pub(super) fn are_as_on_the_map(a: &Segment2<f64>, b: &Segment2<f64>) -> bool {
    let is_near = |[longitude, latitude]: [f64; 2]| ((longitude - a.start[0]).abs() < 90.0) & (latitude.abs() < 90.0);
    is_near(a.start) & is_near(a.end) & is_near(b.start) & is_near(b.end)
}

/// The two edges, unrolled so that they meet, if they can be.
pub(super) fn unrolled_to_meet(a: &Segment2<f64>, b: &Segment2<f64>) -> Option<[Segment2<f64>; 2]> {
    if are_as_on_the_map(a, b) {
        return reference::meets(a, b, &Meets::new()).then_some([*a, *b]);
    }
    let mut pairs = [0.0, -1.0, 1.0, -2.0, 2.0].into_iter().map(|turns| [unrolled(a, 0.0), unrolled(b, turns)]);
    pairs.find(|[a, b]| reference::meets(a, b, &Meets::new()))
}

/// The parameters of a place that both have.
pub(super) fn straight_contact(a: &Segment2<f64>, b: &Segment2<f64>) -> Option<[f64; 2]> {
    let on_the_map = unrolled_to_meet(a, b).map(|[a, b]| reference::nearest(&a, &b, &Nearest::new()));
    // A pole is one place, whatever its longitude.
    let at_pole = |sign: f64| {
        let end = |edge: &Segment2<f64>| [edge.start, edge.end].iter().position(|end| sign * end[1] >= 90.0);
        Some([end(a)? as f64, end(b)? as f64])
    };
    on_the_map.map(|found| [found.s, found.t]).or_else(|| at_pole(1.0)).or_else(|| at_pole(-1.0))
}
