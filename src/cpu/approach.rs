//! Closest approach in lanes.

use super::direction::{Directions, Vectors};
use super::lanes::{Columns, LaneKernel, Mask, code, splat};
use crate::geometry::{ApproachKind, Real};
use fearless_simd::prelude::*;

pub(crate) struct ApproachLanes<const N: usize> {
    pub horizon: Option<f64>,
}

impl<T: Real, const N: usize> LaneKernel<T> for ApproachLanes<N> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let ((a, a_velocity), (b, b_velocity)) = (Vectors::<S, T, N>::of(simd, a), Vectors::<S, T, N>::of(simd, b));
        let (apart, velocity) = (b.minus(a), b_velocity.minus(a_velocity));
        let (closing, zero) = (Directions::new(simd, velocity), splat::<S, T>(simd, 0.0));
        let steps = zero - closing.foot(apart);
        let mut time = steps * closing.inverse_size;
        let underflows = time.abs().simd_lt(splat::<S, T>(simd, T::TINY)) & steps.simd_ne(zero);
        let equal = velocity.largest().simd_eq(zero);
        let mut kind = equal.select(
            code::<S, T>(simd, ApproachKind::EqualVelocities as u32),
            code::<S, T>(simd, ApproachKind::General as u32),
        );
        if let Some(horizon) = self.horizon {
            let horizon = splat::<S, T>(simd, horizon);
            kind = time.simd_gt(horizon).select(code::<S, T>(simd, ApproachKind::AtHorizon as u32), kind);
            kind = time.simd_lt(zero).select(code::<S, T>(simd, ApproachKind::AtStart as u32), kind);
            time = time.max(zero).min(horizon);
        }
        let (c, d) = (a.along(a_velocity, time), b.along(b_velocity, time));
        c.put(out, 0, time);
        d.put(out, 1, apart.along(velocity, time).length(simd));
        let p = c.midpoint(d);
        p.put(out, 2, kind);
        underflows | !time.is_finite() | !(c.largest() + d.largest()).is_finite()
    }
}
