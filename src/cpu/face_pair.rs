//! Quick tests of two triangles, in lanes.

use super::direction::{Directions, Vectors, binade, per_axis};
use super::lanes::{Columns, LaneKernel, Lanes, Mask, splat};
use crate::geometry::Real;
use fearless_simd::prelude::*;

type Points<S, T> = Vectors<S, T, 3>;
type Corners<S, T> = [Points<S, T>; 3];
type Ways<S, T> = [Points<S, T>; 5];

/// The ways from the first corner to the other five, in a unit that leaves each coordinate under 2.
/// With them come the largest coordinate before that, and the unit.
#[inline(always)]
fn scaled_ways<S: Simd, T: Real>(
    simd: S,
    a: Corners<S, T>,
    b: Corners<S, T>,
) -> (Ways<S, T>, Lanes<S, T>, Lanes<S, T>) {
    let (mut ways, mut extent) = ([a[1], a[2], b[0], b[1], b[2]], splat::<S, T>(simd, 0.0));
    for way in &mut ways {
        *way = way.minus(a[0]);
        extent = extent.max(way.largest());
    }
    let (unit, inverse_unit) = binade::<S, T>(simd, extent);
    for way in &mut ways {
        *way = way.times(inverse_unit);
    }
    (ways, extent, unit)
}

/// The least and the most that the distance can be. The first is how far apart the two lie along the way between their
/// middles, which is nearly all of it from afar, or along either's normal.
#[inline(always)]
pub(super) fn between_faces<S: Simd, T: Real>(simd: S, a: Corners<S, T>, b: Corners<S, T>) -> [Lanes<S, T>; 2] {
    let (zero, one) = (splat::<S, T>(simd, 0.0), splat::<S, T>(simd, 1.0));
    let ([first, second, p, q, r], extent, unit) = scaled_ways(simd, a, b);
    let between = per_axis!(p, |i| (p.0[i] + q.0[i] + r.0[i] - first.0[i] - second.0[i]) * T::narrow(1.0 / 3.0));
    let mut least = zero;
    for way in [between, first.cross(second), q.minus(p).cross(r.minus(p))] {
        let way = Directions::new(simd, way).step;
        let (own, other) = ([way.dot(first), way.dot(second)], [way.dot(p), way.dot(q), way.dot(r)]);
        let ahead = other[0].min(other[1]).min(other[2]) - own[0].max(own[1]).max(zero);
        let behind = own[0].min(own[1]).min(zero) - other[0].max(other[1]).max(other[2]);
        least = least.max(ahead.max(behind) / way.dot(way).max(one).sqrt());
    }
    // L is under 4 times the extent. The reference is within 8 eps L, and these bounds within twice that.
    let doubt = extent * T::narrow(96.0 * T::BOUND_EPSILON) + T::narrow(64.0 * T::TINY);
    [least * unit - doubt, between.dot(between).sqrt() * unit + doubt]
}

/// The least and the most by which two triangles can be farther apart than `within`.
pub(crate) struct FacePairExcessLanes {
    pub within: f64,
}

impl<T: Real> LaneKernel<T> for FacePairExcessLanes {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let [least, most] = between_faces(simd, Points::<S, T>::corners(a), Points::<S, T>::corners(b));
        let rounding = 4.0 * T::ULP * self.within;
        (out[0], out[1]) = (least - T::narrow(self.within + rounding), most - T::narrow(self.within - rounding));
        Mask::<S, T>::splat(simd, false)
    }
}

/// Leaves undecided all pairs but those that surely [only share corners](crate::reference::face_pair::only_share_corners).
/// In a mesh, those are nearly all the pairs whose boxes overlap.
pub(crate) struct NeighbourLanes;

/// Turns a triangle so that its first corner is the only one that is shared, or the only one that is not.
/// It also gives the lanes that share just one corner, and those that share just two.
#[inline(always)]
fn odd_corner_first<S: Simd, T: Real>(
    [p, q, r]: Corners<S, T>,
    shared: [Mask<S, T>; 3],
) -> (Corners<S, T>, [Mask<S, T>; 2]) {
    let (not_first, not_second) = (shared[1] ^ shared[2], shared[0] ^ shared[2]);
    let mut turned = [p, q, r];
    for at in 0..3 {
        let (own, next, last) = ([p, q, r][at], [q, r, p][at], [r, p, q][at]);
        turned[at] = per_axis!(p, |i| not_first.select(not_second.select(last.0[i], next.0[i]), own.0[i]));
    }
    let (differ, is_odd) = (not_first | not_second, shared[0] ^ not_first);
    (turned, [differ & is_odd, differ & !is_odd])
}

/// Whether, seen along `normal`, two ways lie beyond one side of the angle from `first` to `last`. No coordinate is over 2.
#[inline(always)]
fn are_parted<S: Simd, T: Real>(normal: Points<S, T>, [first, last, p, q]: [Points<S, T>; 4]) -> Mask<S, T> {
    // A height's products add up to 24 times the normal's size at most, and each is rounded seven times.
    let doubt = normal.largest() * T::narrow(128.0 * T::ULP) + T::narrow(64.0 * T::TINY);
    let (before, after) = (first.cross(normal), normal.cross(last));
    let beyond = before.dot(p).min(before.dot(q)).max(after.dot(p).min(after.dot(q)));
    beyond.min(-before.dot(last)).simd_gt(doubt)
}

impl<T: Real> LaneKernel<T> for NeighbourLanes {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, _: &mut Columns<S, T>) -> Mask<S, T> {
        let (a, b) = (Points::<S, T>::corners(a), Points::<S, T>::corners(b));
        let mut shared = [[Mask::<S, T>::splat(simd, false); 3]; 2];
        for i in 0..3 {
            for j in 0..3 {
                let (p, q) = (a[i].0, b[j].0);
                let is_same = p[0].simd_eq(q[0]) & p[1].simd_eq(q[1]) & p[2].simd_eq(q[2]);
                (shared[0][i], shared[1][j]) = (shared[0][i] | is_same, shared[1][j] | is_same);
            }
        }
        let ((a, of_a), (b, of_b)) = (odd_corner_first(a, shared[0]), odd_corner_first(b, shared[1]));
        let ([p, q, apex, r, s], ..) = scaled_ways(simd, a, b);
        let normal = p.cross(q);
        let meet_at_corner = are_parted(normal, [p, q, r, s]) | are_parted(r.cross(s), [r, s, p, q]);
        // The products add up to 768 at most, and each is rounded under twenty times.
        let is_unfolded = normal.dot(p.minus(apex).cross(q.minus(apex))).simd_lt(splat::<S, T>(simd, -8192.0 * T::ULP));
        !((of_a[0] & of_b[0] & meet_at_corner) | (of_a[1] & of_b[1] & is_unfolded))
    }
}
