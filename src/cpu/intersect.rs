//! The floating-point filter of 2D segment intersection, in lanes.

use super::direction::{Directions, Vectors, binade};
use super::lanes::{Columns, LaneKernel, Lanes, Mask, code, splat};
use crate::geometry::{IntersectionKind, Real};
use fearless_simd::prelude::*;

/// With `POINTS` the result is an `Intersection`, otherwise a `Meeting`.
pub(crate) struct IntersectLanes<const POINTS: bool>;

/// `p × q`, and whether its sign is sure: four roundings of half an ulp, and underflow.
#[inline(always)]
fn side<S: Simd, T: Real>(simd: S, p: Vectors<S, T, 2>, q: Vectors<S, T, 2>) -> (Lanes<S, T>, Mask<S, T>) {
    let (left, right) = (p.0[0] * q.0[1], p.0[1] * q.0[0]);
    let bound = (left.abs() + right.abs()).mul_add(splat::<S, T>(simd, 3.0 * T::ULP), splat::<S, T>(simd, T::TINY));
    (left - right, (left - right).abs().simd_gt(bound))
}

/// Whether two ends are surely on one side, and whether both sides are sure.
#[inline(always)]
fn ends<S: Simd, T: Real>(
    simd: S,
    line: Vectors<S, T, 2>,
    first: Vectors<S, T, 2>,
    second: Vectors<S, T, 2>,
) -> (Mask<S, T>, Mask<S, T>) {
    let ((first, first_sure), (second, second_sure)) = (side(simd, line, first), side(simd, line, second));
    let (zero, sure) = (splat::<S, T>(simd, 0.0), first_sure & second_sure);
    (sure & !(first.simd_gt(zero) ^ second.simd_gt(zero)), sure)
}

impl<T: Real, const POINTS: bool> LaneKernel<T> for IntersectLanes<POINTS> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let ((a0, a1), (b0, b1)) = (Vectors::<S, T, 2>::of(simd, a), Vectors::<S, T, 2>::of(simd, b));
        let (u, v, w) = (a1.minus(a0), b1.minus(b0), b0.minus(a0));
        let (_, scale) = binade::<S, T>(simd, u.largest().max(v.largest()).max(w.largest()));
        let (b_aside, b_sure) = ends(simd, u.times(scale), w.times(scale), b1.minus(a0).times(scale));
        let (a_aside, a_sure) = ends(simd, v.times(scale), a0.minus(b0).times(scale), a1.minus(b0).times(scale));
        let (mut low, mut high) = (a0, a0);
        for i in 0..2 {
            low.0[i] = a0.0[i].min(a1.0[i]).max(b0.0[i].min(b1.0[i]));
            high.0[i] = a0.0[i].max(a1.0[i]).min(b0.0[i].max(b1.0[i]));
        }
        let disjoint = low.0[0].simd_gt(high.0[0]) | low.0[1].simd_gt(high.0[1]) | a_aside | b_aside;
        let kind = disjoint.select(
            code::<S, T>(simd, IntersectionKind::Disjoint as u32),
            code::<S, T>(simd, IntersectionKind::Cross as u32),
        );
        out[if POINTS { 5 } else { 0 }] = kind;
        let mut decided = a_sure & b_sure;
        if POINTS {
            let (along, other, zero) =
                (Directions::new(simd, u), Directions::new(simd, v).step, splat::<S, T>(simd, 0.0));
            let steps = w.wedge(other, 0, 1) / along.step.wedge(other, 0, 1);
            decided &= steps.is_finite();
            let point = a0.along(along.step, steps.max(zero).min(along.size));
            for i in 0..2 {
                out[i] = disjoint.select(zero, point.0[i].max(low.0[i]).min(high.0[i]));
                out[2 + i] = out[i];
            }
        }
        !(disjoint | decided)
    }
}
