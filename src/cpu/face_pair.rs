//! Bounds on the distance between two triangles, in lanes.

use super::direction::{Directions, Vectors, binade, per_axis};
use super::lanes::{Columns, LaneKernel, Lanes, Mask, splat};
use crate::geometry::Real;
use fearless_simd::prelude::*;

type Points<S, T> = Vectors<S, T, 3>;

/// The least and the most that the distance can be. The first is how far apart the two lie along the way between their
/// middles, which is nearly all of it from afar, or along either's normal.
#[inline(always)]
pub(super) fn between_faces<S: Simd, T: Real>(simd: S, a: [Points<S, T>; 3], b: [Points<S, T>; 3]) -> [Lanes<S, T>; 2] {
    let (zero, one) = (splat::<S, T>(simd, 0.0), splat::<S, T>(simd, 1.0));
    let (mut ways, mut extent) = ([a[1], a[2], b[0], b[1], b[2]], zero);
    for way in &mut ways {
        *way = way.minus(a[0]);
        extent = extent.max(way.largest());
    }
    let (unit, inverse_unit) = binade::<S, T>(simd, extent);
    for way in &mut ways {
        *way = way.times(inverse_unit);
    }
    let [first, second, p, q, r] = ways;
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
