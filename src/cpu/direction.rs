//! Vectors with one point in each lane, scaled by powers of two as in `direction.wgsl`.
//!
//! Plain loops stand in for iterators here: a closure that is not inlined loses the instruction set.

use super::lanes::{Columns, Lanes, splat};
use crate::geometry::Real;
use fearless_simd::prelude::*;

#[derive(Clone, Copy)]
pub(super) struct Vectors<S: Simd, T: Real, const N: usize>(pub [Lanes<S, T>; N]);

/// Builds [`Vectors`] from an expression for each axis.
macro_rules! per_axis {
    ($like:expr, |$axis:ident| $value:expr) => {{
        let mut result = $like;
        for $axis in 0..result.0.len() {
            result.0[$axis] = $value;
        }
        result
    }};
}
pub(super) use per_axis;

impl<S: Simd, T: Real, const N: usize> Vectors<S, T, N> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([splat::<S, T>(simd, 0.0); N])
    }

    /// An item's two vectors.
    #[inline(always)]
    pub fn of(simd: S, item: &Columns<S, T>) -> (Self, Self) {
        (per_axis!(Self::zero(simd), |i| item[i]), per_axis!(Self::zero(simd), |i| item[N + i]))
    }

    /// Writes the vector and a number after it, as the `slot`th such group of a result.
    #[inline(always)]
    pub fn put(self, out: &mut Columns<S, T>, slot: usize, after: Lanes<S, T>) {
        for axis in 0..N {
            out[slot * (N + 1) + axis] = self.0[axis];
        }
        out[slot * (N + 1) + N] = after;
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        per_axis!(self, |i| self.0[i] - other.0[i])
    }

    #[inline(always)]
    pub fn times(self, factor: Lanes<S, T>) -> Self {
        per_axis!(self, |i| self.0[i] * factor)
    }

    /// `self + amount * v`
    #[inline(always)]
    pub fn along(self, v: Self, amount: Lanes<S, T>) -> Self {
        per_axis!(self, |i| v.0[i].mul_add(amount, self.0[i]))
    }

    #[inline(always)]
    pub fn midpoint(self, other: Self) -> Self {
        per_axis!(self, |i| (self.0[i] + other.0[i]) * T::narrow(0.5))
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Lanes<S, T> {
        let mut sum = self.0[0] * other.0[0];
        for i in 1..N {
            sum = self.0[i].mul_add(other.0[i], sum);
        }
        sum
    }

    /// The component of the wedge product in the plane of two axes.
    #[inline(always)]
    pub fn wedge(self, other: Self, i: usize, j: usize) -> Lanes<S, T> {
        self.0[i].mul_sub(other.0[j], self.0[j] * other.0[i])
    }

    #[inline(always)]
    pub fn largest(self) -> Lanes<S, T> {
        let mut most = self.0[0].abs();
        for i in 1..N {
            most = most.max(self.0[i].abs());
        }
        most
    }

    #[inline(always)]
    pub fn length(self, simd: S) -> Lanes<S, T> {
        let (size, inverse) = binade::<S, T>(simd, self.largest());
        let scaled = self.times(inverse);
        scaled.dot(scaled).sqrt() * size
    }
}

impl<S: Simd, T: Real> Vectors<S, T, 3> {
    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self([self.wedge(other, 1, 2), self.wedge(other, 2, 0), self.wedge(other, 0, 1)])
    }

    /// A triangle's corners.
    #[inline(always)]
    pub fn corners(item: &Columns<S, T>) -> [Self; 3] {
        [Self([item[0], item[1], item[2]]), Self([item[3], item[4], item[5]]), Self([item[6], item[7], item[8]])]
    }
}

/// The largest power of two not above `x`, and its reciprocal. At least the smallest normal number.
#[inline(always)]
pub(super) fn binade<S: Simd, T: Real>(simd: S, x: Lanes<S, T>) -> (Lanes<S, T>, Lanes<S, T>) {
    let exponent = x.max(splat::<S, T>(simd, T::TINY)).to_bits() & splat::<S, T>(simd, f64::INFINITY).to_bits();
    (
        Lanes::<S, T>::from_bits(exponent),
        Lanes::<S, T>::from_bits(splat::<S, T>(simd, 2.0 / T::TINY).to_bits() - exponent),
    )
}

/// The vector is `step * size`.
#[derive(Clone, Copy)]
pub(super) struct Directions<S: Simd, T: Real, const N: usize> {
    pub step: Vectors<S, T, N>,
    pub size: Lanes<S, T>,
    pub inverse_size: Lanes<S, T>,
    pub inverse_square: Lanes<S, T>,
}

impl<S: Simd, T: Real, const N: usize> Directions<S, T, N> {
    #[inline(always)]
    pub fn new(simd: S, v: Vectors<S, T, N>) -> Self {
        let (size, inverse_size) = binade::<S, T>(simd, v.largest());
        let step = v.times(inverse_size);
        // The floor is below the square of any nonzero step, even a subnormal vector's.
        let square = step.dot(step).max(splat::<S, T>(simd, T::ULP * T::ULP));
        Self { step, size, inverse_size, inverse_square: splat::<S, T>(simd, 1.0) / square }
    }

    /// How many steps lie under the tip of `w`.
    #[inline(always)]
    pub fn foot(&self, w: Vectors<S, T, N>) -> Lanes<S, T> {
        w.dot(self.step) * self.inverse_square
    }
}
