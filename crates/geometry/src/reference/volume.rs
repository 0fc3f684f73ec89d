//! The determinant of three vectors. Its sign says on which side of a plane a point is.
//!
//! Plain `f64` gives most signs. Sums that keep their rounding errors give most values, and big integers give the rest.

use super::exact::{Dyadic, in_proportion};
use super::intersect_face::unit_way;
use crate::geometry::vector::{Vector, cross, dot, largest, sub};
use std::ops::{Add, Mul, Sub};

/// A vector as the way from one point to another, since their difference would be rounded.
#[doc(hidden)]
pub type Way = [Vector<3>; 2];

/// No product of three differences of larger numbers underflows.
const LEAST_TAME: f64 = 1e-70;
/// Covers a product that underflowed, times a coordinate.
const UNDERFLOW: f64 = 1e-270;

/// The normal of the plane of two ways, with the sizes of the products that it is made of.
#[derive(Clone, Copy)]
pub(super) struct Normal {
    ways: [Way; 2],
    rounded: Vector<3>,
    sizes: Vector<3>,
}

impl Normal {
    #[inline(always)]
    pub fn new(ways: [Way; 2]) -> Self {
        let (u, v) = (sub(ways[0][1], ways[0][0]), sub(ways[1][1], ways[1][0]));
        let size = |i: usize, j: usize| (u[i] * v[j]).abs() + (u[j] * v[i]).abs();
        Self { ways, rounded: cross(u, v), sizes: [size(1, 2), size(2, 0), size(0, 1)] }
    }

    /// The sign of the determinant of its two ways and a third.
    #[inline(always)]
    pub fn side(&self, way: Way) -> i32 {
        let w = sub(way[1], way[0]);
        // Eight roundings of half an ulp each.
        let (height, bound) = (dot(self.rounded, w), 5.0 * f64::EPSILON * dot(self.sizes, w.map(f64::abs)) + UNDERFLOW);
        if height.abs() > bound { height.signum() as i32 } else { close_side(self.ways, way) }
    }
}

#[cold]
fn close_side(ways: [Way; 2], way: Way) -> i32 {
    // Points and shared corners are common, and need no integers.
    let all = [ways[0], ways[1], way];
    let points = all.as_flattened();
    let distinct = (0..points.len()).filter(|&at| !points[..at].contains(&points[at])).count();
    if distinct <= 3 || all.iter().any(|[tail, head]| tail == head) {
        return 0;
    }
    match twofold_heights(ways, [way]) {
        Some([height]) if height.value().abs() >= 2.0 * height.error() => {
            i32::from(height.value() > 0.0) - i32::from(height.value() < 0.0)
        }
        _ => exact_heights(ways, [way])[0].sign(),
    }
}

/// The determinant of two ways with `above`, over that with `below`, to two ulp. The second must not be zero.
#[inline]
pub(super) fn ratio(ways: [Way; 2], above: Way, below: Way) -> f64 {
    let is_close = |height: &Twofold| height.error() <= 0.125 * f64::EPSILON * height.value().abs();
    match twofold_heights(ways, [above, below]).filter(|heights| heights.iter().all(is_close)) {
        Some([above, below]) => above.value() / below.value(),
        None => {
            let [above, below] = exact_heights(ways, [above, below]);
            above.rounded().over(below.rounded())
        }
    }
}

/// The cross product of two ways times some positive number. It is zero only if they are exactly parallel.
pub(super) fn close_normal(ways: [Way; 2]) -> Vector<3> {
    let axes = [0, 1, 2].map(unit_way);
    if let Some(heights) = twofold_heights(ways, axes) {
        let normal = heights.map(Twofold::value);
        if heights.iter().all(|height| height.error() <= f64::EPSILON * largest(normal)) {
            return normal;
        }
    }
    in_proportion(exact_heights(ways, axes).map(|height| height.rounded()))
}

pub(super) fn exact_heights<const N: usize>(ways: [Way; 2], others: [Way; N]) -> [Dyadic; N] {
    heights(ways, others, |tail, head| Dyadic::from(head) - Dyadic::from(tail))
}

#[inline(always)]
fn twofold_heights<const N: usize>(ways: [Way; 2], others: [Way; N]) -> Option<[Twofold; N]> {
    let are_tame = |ways: &[Way]| {
        ways.as_flattened().as_flattened().iter().fold(true, |all, &x| all & ((x == 0.0) | (x.abs() > LEAST_TAME)))
    };
    (are_tame(&ways) && are_tame(&others)).then(|| heights(ways, others, |tail, head| Twofold::sum(head, -tail)))
}

#[inline(always)]
fn heights<X: Clone + Add<Output = X> + Sub<Output = X> + Mul<Output = X>, const N: usize>(
    ways: [Way; 2],
    others: [Way; N],
    difference: impl Fn(f64, f64) -> X,
) -> [X; N] {
    let vector =
        |[tail, head]: Way| [difference(tail[0], head[0]), difference(tail[1], head[1]), difference(tail[2], head[2])];
    // Every wall in the plane is upright, which leaves two products of the nine.
    if ways[1] == [[0.0; 3], [0.0, 0.0, 1.0]] {
        let flat = |[tail, head]: Way| [difference(tail[0], head[0]), difference(tail[1], head[1])];
        let [ux, uy] = flat(ways[0]);
        return others.map(flat).map(|[x, y]| uy.clone() * x - ux.clone() * y);
    }
    let (u, v) = (vector(ways[0]), vector(ways[1]));
    let minor = |i: usize, j: usize| u[i].clone() * v[j].clone() - u[j].clone() * v[i].clone();
    let normal = [minor(1, 2), minor(2, 0), minor(0, 1)];
    std::array::from_fn(
        #[inline(always)]
        |at| {
            let ([x, y, z], [nx, ny, nz]) = (vector(others[at]), normal.clone());
            nx * x + ny * y + nz * z
        },
    )
}

/// A rounded result, and what its roundings have lost. The method is Theodorus Dekker's.
#[derive(Clone, Copy)]
struct Twofold {
    high: f64,
    low: f64,
    /// The sizes of all that was added up in `low`. It is zero if nothing was rounded.
    doubt: f64,
}

impl Twofold {
    #[inline(always)]
    fn sum(x: f64, y: f64) -> Self {
        let high = x + y;
        let low = (x - (high - (high - x))) + (y - (high - x));
        Self { high, low, doubt: low.abs() }
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.high + self.low
    }

    /// No part of a determinant's `low` goes through more than sixteen roundings.
    #[inline(always)]
    fn error(self) -> f64 {
        8.0 * f64::EPSILON * self.doubt
    }
}

impl Add for Twofold {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let Self { high, low, doubt } = Self::sum(self.high, other.high);
        Self { high, low: low + (self.low + other.low), doubt: doubt + (self.doubt + other.doubt) }
    }
}

impl Sub for Twofold {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.add(Self { high: -other.high, low: -other.low, ..other })
    }
}

impl Mul for Twofold {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        // Halves of 26 bits have exact products.
        let halves = |x: f64| {
            let spread = x * f64::from((1 << 27) + 1);
            let upper = spread - (spread - x);
            (upper, x - upper)
        };
        let (high, (a, b), (c, d)) = (self.high * other.high, halves(self.high), halves(other.high));
        let lost = a * c - high + a * d + b * c + b * d;
        Self {
            high,
            low: lost + (self.high * other.low + self.low * (other.high + other.low)),
            doubt: lost.abs() + (self.high.abs() * other.doubt + self.doubt * (other.high.abs() + other.doubt)),
        }
    }
}
