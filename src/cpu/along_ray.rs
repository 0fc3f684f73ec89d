//! A ray as a [`Probe`]. A box's gap is how far along the ray it is entered.

use super::best::{Filtered, Probe};
use super::node::{Node, Slabs, WIDTH};
use super::walk::Branch;
use crate::geometry::Real;
use crate::geometry::vector::{Vector, cross, dot, greater, largest, length, lesser, sub};
use crate::reference::ray::Beam;
use fearless_simd::Simd;

/// A ray with no end is past everything in range after so long a way.
const LONGEST: f64 = 1e32;
/// A determinant has six products of three rounded differences. Each goes through eight roundings of half an ulp.
const DETERMINANT_ERROR: f64 = 32.0 * f64::EPSILON;
/// Covers a product that underflowed, times a coordinate.
const UNDERFLOW: f64 = 1e-270;
/// Covers the roundings of a quotient and of a length, here and in the reference.
const PARAMETER_ERROR: f64 = 16.0 * f64::EPSILON;

pub(super) struct AlongRay<T, const N: usize> {
    beam: Beam,
    /// Of its direction.
    length: f64,
    slabs: Slabs<T>,
    clearance: f64,
}

impl<T: Real, const N: usize> AlongRay<T, N> {
    pub fn new(clearance: Option<f64>) -> Self {
        let clearance = clearance.unwrap_or(f64::NEG_INFINITY);
        Self { beam: Beam::of(&[0.0; 3]), length: 0.0, slabs: Slabs::default(), clearance }
    }
}

impl<T: Real, const N: usize> Probe<T> for AlongRay<T, N> {
    const FOLLOWS: bool = false;

    #[inline(always)]
    fn start(&mut self, &beam: &Beam, radius: f64) -> f64 {
        // It covers the roundings of a distance to a plane, and the reference's own error.
        let slack = 8.0 * T::ULP + 64.0 * f64::EPSILON;
        let (direction, length) = (beam.direction(), length(beam.direction()));
        for (axis, step) in direction.into_iter().enumerate().take(N) {
            let (origin, inverse) = (beam.origin[axis], if length == 0.0 { f64::INFINITY } else { length / step });
            let pad = (radius + slack * (radius + origin.abs())).copysign(inverse);
            self.slabs.is_falling[axis] = inverse < 0.0;
            (self.slabs.origins[0][axis], self.slabs.origins[1][axis]) =
                (T::narrow(origin + pad), T::narrow(origin - pad));
            // A ray that seems level with an axis may still get there.
            self.slabs.inverses[0][axis] =
                T::narrow(lesser(inverse.abs() * (1.0 - slack), 1.0 / T::TINY).copysign(inverse));
            self.slabs.inverses[1][axis] = T::narrow(inverse * (1.0 + slack));
        }
        (self.beam, self.length) = (beam, length);
        if beam.has_end || length == 0.0 { length * (1.0 + PARAMETER_ERROR) } else { LONGEST }
    }

    #[inline(always)]
    fn gap_of(&self, distance: f64) -> T {
        T::narrow(distance * (1.0 + 4.0 * T::ULP) + T::TINY)
    }

    #[inline(always)]
    fn reached<S: Simd>(&self, simd: S, _: Branch, node: &Node<T>, reach: T, gaps: &mut [T; WIDTH]) -> u64 {
        node.pierced(simd, N, &self.slabs, reach, gaps)
    }

    #[inline(always)]
    fn filter(&self, corners: [Vector<3>; 3]) -> Filtered {
        let last = if self.beam.has_end { self.length * (1.0 - PARAMETER_ERROR) } else { LONGEST };
        match crossing(&self.beam, self.length, corners) {
            Filtered::Between([least, most]) if lesser(least, last - most) <= self.clearance => Filtered::Unsure,
            filtered => filtered,
        }
    }
}

/// It is sure of a hit only through the inside. The method is Tomas Möller's and Ben Trumbore's.
#[inline(always)]
fn crossing(beam: &Beam, length: f64, [p, q, r]: [Vector<3>; 3]) -> Filtered {
    let (direction, from_corner) = (beam.direction(), sub(beam.origin, p));
    let (first, second) = (sub(q, p), sub(r, p));
    let (across, round) = (cross(direction, second), cross(from_corner, first));
    // The two weights and the parameter, each times `whole`.
    let signed = dot(first, across);
    let (whole, sign) = (signed.abs(), 1.0_f64.copysign(signed));
    let [u, v, s] = [sign * dot(from_corner, across), sign * dot(direction, round), sign * dot(second, round)];

    let (size, range, speed) = (greater(largest(first), largest(second)), largest(from_corner), largest(direction));
    let error = |product: f64| DETERMINANT_ERROR * product + UNDERFLOW;
    let (of_whole, of_weight, of_s) =
        (error(speed * size * size), error(speed * size * range), error(range * size * size));
    let (rest, of_rest) = (whole - u - v, 2.0 * (of_whole + 2.0 * of_weight));
    let (to_end, of_end) = if beam.has_end { (whole - s, 2.0 * (of_whole + of_s)) } else { (1.0, 0.0) };
    if whole <= 2.0 * of_whole {
        Filtered::Unsure
    } else if (u < -of_weight) | (v < -of_weight) | (rest < -of_rest) | (s < -of_s) | (to_end < -of_end) {
        Filtered::Beyond
    } else if (u > of_weight) & (v > of_weight) & (rest > of_rest) & (s > of_s) & (to_end > of_end) {
        let least = (s - of_s) / (whole + of_whole) * (1.0 - PARAMETER_ERROR);
        let most = (s + of_s) / (whole - of_whole) * (1.0 + PARAMETER_ERROR) + f64::MIN_POSITIVE;
        Filtered::Between([least * length - f64::MIN_POSITIVE, most * length + f64::MIN_POSITIVE])
    } else {
        Filtered::Unsure
    }
}
