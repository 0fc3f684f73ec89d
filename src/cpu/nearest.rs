//! Nearest points in lanes; `nearest.wgsl` explains the method.

use super::direction::{Directions, Vectors, per_axis};
use super::lanes::{Columns, LaneKernel, Lanes, Mask, code, splat};
use crate::geometry::{EPSILON, NearestKind, PARALLEL_ULPS, Real, Shape};
use fearless_simd::prelude::*;

pub(super) struct Pairs<S: Simd, T: Real, const N: usize> {
    pub a: Directions<S, T, N>,
    pub b: Directions<S, T, N>,
    pub w: Vectors<S, T, N>,
    pub shapes: [Shape; 2],
}

#[inline(always)]
fn limit<S: Simd, T: Real>(simd: S, steps: Lanes<S, T>, size: Lanes<S, T>, shape: Shape) -> Lanes<S, T> {
    match shape {
        Shape::Segment => steps.max(splat::<S, T>(simd, 0.0)).min(size),
        Shape::Ray => steps.max(splat::<S, T>(simd, 0.0)),
        Shape::Line => steps,
    }
}

impl<S: Simd, T: Real, const N: usize> Pairs<S, T, N> {
    /// The steps along A that come nearest to B's infinite line, and the square of the steps' wedge.
    #[inline(always)]
    fn toward_line(&self, simd: S) -> (Lanes<S, T>, Lanes<S, T>) {
        let zero = splat::<S, T>(simd, 0.0);
        let mut square = zero;
        for i in 1..N {
            for j in 0..i {
                let n = self.a.step.wedge(self.b.step, i, j);
                square = n.mul_add(n, square);
            }
        }
        let inverse = splat::<S, T>(simd, 1.0) / square.max(splat::<S, T>(simd, T::ULP * T::ULP / 4.0));
        let mut steps = zero;
        for i in 1..N {
            for j in 0..i {
                steps = self.w.wedge(self.b.step, i, j).mul_add(self.a.step.wedge(self.b.step, i, j) * inverse, steps);
            }
        }
        (limit::<S, T>(simd, steps, self.a.size, self.shapes[0]), square)
    }

    #[inline(always)]
    fn onto_b(&self, simd: S, a_steps: Lanes<S, T>) -> Lanes<S, T> {
        let from_b = per_axis!(self.w, |i| self.a.step.0[i].mul_sub(a_steps, self.w.0[i]));
        limit::<S, T>(simd, self.b.foot(from_b), self.b.size, self.shapes[1])
    }

    #[inline(always)]
    fn onto_a(&self, simd: S, b_steps: Lanes<S, T>) -> Lanes<S, T> {
        limit::<S, T>(simd, self.a.foot(self.w.along(self.b.step, b_steps)), self.a.size, self.shapes[0])
    }

    #[inline(always)]
    fn gap(&self, a_steps: Lanes<S, T>, b_steps: Lanes<S, T>) -> Vectors<S, T, N> {
        self.w.along(self.b.step, b_steps).along(self.a.step, -a_steps)
    }

    /// The vectors from C to D, and their steps along A and B. These need no special cases.
    #[inline(always)]
    pub fn least(&self, simd: S) -> (Vectors<S, T, N>, Lanes<S, T>, Lanes<S, T>) {
        let b_steps = self.onto_b(simd, self.toward_line(simd).0);
        let a_steps = self.onto_a(simd, b_steps);
        (self.gap(a_steps, b_steps), a_steps, b_steps)
    }

    /// The middle of the part of segment A under segment B.
    #[inline(always)]
    fn middle(&self, simd: S) -> Lanes<S, T> {
        let (start, end) = (self.a.foot(self.w), self.a.foot(self.w.along(self.b.step, self.b.size)));
        let ends = limit::<S, T>(simd, start, self.a.size, Shape::Segment)
            + limit::<S, T>(simd, end, self.a.size, Shape::Segment);
        ends * T::narrow(0.5)
    }
}

pub(crate) struct NearestLanes<const N: usize> {
    pub shapes: [Shape; 2],
    pub parallel_sine: f64,
}

impl<T: Real, const N: usize> LaneKernel<T> for NearestLanes<N> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let ((a0, a1), (b0, b1)) = (Vectors::<S, T, N>::of(simd, a), Vectors::<S, T, N>::of(simd, b));
        let (u, v) = (a1.minus(a0), b1.minus(b0));
        let pairs =
            Pairs { a: Directions::new(simd, u), b: Directions::new(simd, v), w: b0.minus(a0), shapes: self.shapes };
        let (mut first, square) = pairs.toward_line(simd);
        let sine_squared = square * pairs.a.inverse_square * pairs.b.inverse_square;
        let parallel =
            sine_squared.simd_le(splat::<S, T>(simd, self.parallel_sine.max(PARALLEL_ULPS * T::ULP).powi(2)));
        // Zero lengths, parallel rays and lines, and f64 directions that rounding may have turned
        // are rare enough for the reference.
        let mut doubtful = u.largest().min(v.largest()).simd_lt(splat::<S, T>(simd, T::TINY));
        if T::ULP < EPSILON {
            doubtful |= !parallel & sine_squared.simd_le(splat::<S, T>(simd, (PARALLEL_ULPS * EPSILON).powi(2)));
        }
        if self.shapes != [Shape::Segment; 2] {
            doubtful |= parallel;
        } else if parallel.any_true() {
            first = parallel.select(pairs.middle(simd), first);
        }
        let b_steps = pairs.onto_b(simd, first);
        let a_steps = parallel.select(first, pairs.onto_a(simd, b_steps));
        let (s, t) = (a_steps * pairs.a.inverse_size, b_steps * pairs.b.inverse_size);
        let one = splat::<S, T>(simd, 1.0);
        let c = per_axis!(a0, |i| s.simd_eq(one).select(a1.0[i], pairs.a.step.0[i].mul_add(a_steps, a0.0[i])));
        let d = per_axis!(b0, |i| t.simd_eq(one).select(b1.0[i], pairs.b.step.0[i].mul_add(b_steps, b0.0[i])));
        let offset = pairs.gap(a_steps, b_steps);
        c.put(out, 0, s);
        d.put(out, 1, t);
        c.midpoint(d).put(out, 2, offset.length(simd));
        offset.put(
            out,
            3,
            parallel.select(
                code::<S, T>(simd, NearestKind::Parallel as u32),
                code::<S, T>(simd, NearestKind::General as u32),
            ),
        );
        doubtful
    }
}

/// The most by which a distance in lanes differs from the reference's. `sizes` is the sum of the two segments' sizes and of the
/// largest coordinate between their starts. L is under 4 times that, and both distances are within 5 eps L.
#[inline(always)]
pub(super) fn doubt<S: Simd, T: Real>(sizes: Lanes<S, T>) -> Lanes<S, T> {
    sizes * T::narrow(40.0 * EPSILON) + T::narrow(64.0 * T::TINY)
}

/// The least and the most by which two segments can be farther apart than `within`.
pub(crate) struct ExcessLanes<const N: usize> {
    pub within: f64,
}

impl<T: Real, const N: usize> LaneKernel<T> for ExcessLanes<N> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let ((a0, a1), (b0, b1)) = (Vectors::<S, T, N>::of(simd, a), Vectors::<S, T, N>::of(simd, b));
        let (a, b, w) = (Directions::new(simd, a1.minus(a0)), Directions::new(simd, b1.minus(b0)), b0.minus(a0));
        let doubt = doubt::<S, T>(a.size + b.size + w.largest()) + T::narrow(4.0 * EPSILON * self.within);
        let excess = Pairs { a, b, w, shapes: [Shape::Segment; 2] }.least(simd).0.length(simd) - T::narrow(self.within);
        (out[0], out[1]) = (excess - doubt, excess + doubt);
        Mask::<S, T>::splat(simd, false)
    }
}
