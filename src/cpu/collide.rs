//! Proves in lanes that most pairs of moving edges, or of a vertex and a face, never touch.
//!
//! Their differences fill a polygon whose corners move straight. If all corners are beyond the gap along one
//! direction at both ends of the step, they are so throughout. The few other pairs need `f64` anyway, for their time.

use super::direction::{Vectors, binade, per_axis};
use super::lanes::{Columns, LaneKernel, Lanes, Mask, code, splat};
use crate::geometry::{CONTACT_FLOOR, CollisionKind, Real};
use crate::query::Collide;
use crate::reference::collide::{TOLERANCE, corner_pairs};
use fearless_simd::prelude::*;

/// In ulp of the farthest corner: the errors of a corner's place, of its height, and of the direction's length.
const HEIGHT_ERROR: f64 = 32.0;
/// No corner is this far from the origin once it is scaled.
const MOST_SIZE: f64 = 3.5;

type Points<S, T> = Vectors<S, T, 3>;

/// Writes the misses, and leaves the rest to the reference. `A` and `B` are the two items' numbers of corners.
pub(crate) struct MissLanes<const A: usize, const B: usize>(pub Collide);

/// Writes the least and the most by which each pair can stay beyond the gap.
pub(crate) struct ClearanceLanes<const A: usize, const B: usize>(pub Collide);

impl<T: Real, const A: usize, const B: usize> LaneKernel<T> for MissLanes<A, B> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let zero = Points::<S, T>::zero(simd);
        zero.put(out, 0, splat::<S, T>(simd, 1.0));
        zero.put(out, 1, code::<S, T>(simd, CollisionKind::Miss as u32));
        !clearance::<S, T, A, B>(simd, a, b, &self.0).simd_gt(splat::<S, T>(simd, 0.0))
    }
}

impl<T: Real, const A: usize, const B: usize> LaneKernel<T> for ClearanceLanes<A, B> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        (out[0], out[1]) = (clearance::<S, T, A, B>(simd, a, b, &self.0), splat::<S, T>(simd, f64::INFINITY));
        Mask::<S, T>::splat(simd, false)
    }
}

/// A lower bound on the distance until the horizon, less the gap and the reference's tolerance.
#[inline(always)]
fn clearance<S: Simd, T: Real, const A: usize, const B: usize>(
    simd: S,
    a: &Columns<S, T>,
    b: &Columns<S, T>,
    query: &Collide,
) -> Lanes<S, T> {
    let zero = Points::<S, T>::zero(simd);
    // The four corners at time 0, and then at the horizon.
    let (mut corners, mut largest) = ([zero; 8], zero.0[0]);
    for k in 0..4 {
        let [i, j] = corner_pairs(B == 3)[k];
        corners[k] = per_axis!(zero, |axis| b[3 * j + axis] - a[3 * i + axis]);
        corners[4 + k] = per_axis!(zero, |axis| b[3 * (B + j) + axis] - a[3 * (A + i) + axis]);
        largest = largest.max(corners[k].largest()).max(corners[4 + k].largest());
    }
    let (size, inverse) = binade::<S, T>(simd, largest);
    let mut middle = [zero; 4];
    for k in 0..4 {
        corners[k] = corners[k].times(inverse);
        let motion = corners[4 + k].times(inverse).minus(corners[k]);
        corners[4 + k] = corners[k].along(motion, splat::<S, T>(simd, query.horizon));
        middle[k] = corners[k].midpoint(corners[4 + k]);
    }
    let centre = middle[0].midpoint(middle[1]).midpoint(middle[2].midpoint(middle[3]));
    let (first, last) = (middle[1].minus(middle[0]), middle[3].minus(middle[0]));
    let mut best = beyond(simd, &corners, centre);
    best = best.max(beyond(simd, &corners, per_axis!(zero, |axis| first.wedge(last, (axis + 1) % 3, (axis + 2) % 3))));
    let floor = query.kept_share.map_or(0.0, |_| CONTACT_FLOOR);
    let (allowance, gap) =
        (T::narrow(MOST_SIZE * (HEIGHT_ERROR * T::ULP + 2.0 * TOLERANCE + floor)), T::narrow(query.gap + T::TINY));
    let so_far = (best - allowance) * size - gap;
    if so_far.simd_gt(zero.0[0]).all_true() {
        return so_far;
    }
    for k in 0..4 {
        let side = middle[(k + 1) % 4].minus(middle[k]);
        let square_to_side = middle[k].times(side.dot(side)).minus(side.times(side.dot(middle[k])));
        best = best.max(beyond(simd, &corners, square_to_side));
    }
    (best - allowance) * size - gap
}

/// How far all corners are from the origin, one way or the other along a direction. It is 0 or less if they straddle it.
#[inline(always)]
fn beyond<S: Simd, T: Real>(simd: S, corners: &[Points<S, T>; 8], direction: Points<S, T>) -> Lanes<S, T> {
    let mut low = corners[0].dot(direction);
    let mut high = low;
    for corner in &corners[1..] {
        let height = corner.dot(direction);
        (low, high) = (low.min(height), high.max(height));
    }
    // The floor can only shorten the answer. It keeps a square that underflows from lengthening it.
    let square = direction.dot(direction).max(splat::<S, T>(simd, T::TINY / T::ULP));
    low.max(splat::<S, T>(simd, 0.0) - high) / square.sqrt()
}
