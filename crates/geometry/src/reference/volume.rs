//! The determinant of three vectors. Its sign says on which side of a plane a point is.
//!
//! Plain `f64` gives most signs. Sums that keep their rounding errors give most values, and big integers give the rest.

use super::exact::{Dyadic, in_proportion};
use super::intersect_face::unit_way;
use super::twofold::{Four, Number, Twofold};
use crate::geometry::vector::{Vector, cross, dot, largest, sub};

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
    match twofold_heights(ways, [above, below]).filter(|heights| heights.iter().all(Twofold::is_close)) {
        Some([above, below]) => above.value() / below.value(),
        None => {
            let [above, below] = exact_heights(ways, [above, below]);
            above.rounded().over(below.rounded())
        }
    }
}

/// As [`ratio`] for four at a time, which share vector instructions. It gives none that needs integers, or that is zero.
#[inline(always)]
pub(super) fn ratios(four: &[[Way; 4]; 4]) -> [Option<f64>; 4] {
    let (mut vectors, mut are_tame) = ([[Twofold::sum(Four([0.0; 4]), Four([0.0; 4])); 3]; 4], [true; 4]);
    for (way, vector) in vectors.iter_mut().enumerate() {
        for (axis, difference) in vector.iter_mut().enumerate() {
            let (mut tail, mut head) = ([0.0; 4], [0.0; 4]);
            for lane in 0..4 {
                (tail[lane], head[lane]) = (-four[lane][way][0][axis], four[lane][way][1][axis]);
                are_tame[lane] &= is_tame(tail[lane]) & is_tame(head[lane]);
            }
            *difference = Twofold::sum(Four(head), Four(tail));
        }
    }
    let normal = normal_of(&vectors[0], &vectors[1]);
    let (above, below) = (height_of(&normal, vectors[2]), height_of(&normal, vectors[3]));
    let mut found = [None; 4];
    for (lane, found) in found.iter_mut().enumerate() {
        let (above, below) = (above.lane(lane), below.lane(lane));
        let is_known = are_tame[lane] & above.is_close() & below.is_close() & (above.value() * below.value() != 0.0);
        *found = is_known.then_some(above.value() / below.value());
    }
    found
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
fn is_tame(x: f64) -> bool {
    (x == 0.0) | (x.abs() > LEAST_TAME)
}

#[inline(always)]
fn twofold_heights<const N: usize>(ways: [Way; 2], others: [Way; N]) -> Option<[Twofold; N]> {
    let are_tame = |ways: &[Way]| ways.as_flattened().as_flattened().iter().fold(true, |all, &x| all & is_tame(x));
    (are_tame(&ways) && are_tame(&others)).then(|| heights(ways, others, |tail, head| Twofold::sum(head, -tail)))
}

#[inline(always)]
fn heights<X: Number, const N: usize>(ways: [Way; 2], others: [Way; N], difference: impl Fn(f64, f64) -> X) -> [X; N] {
    let vector =
        |[tail, head]: Way| [difference(tail[0], head[0]), difference(tail[1], head[1]), difference(tail[2], head[2])];
    // Every wall in the plane is upright, which leaves two products of the nine.
    if ways[1] == [[0.0; 3], [0.0, 0.0, 1.0]] {
        let flat = |[tail, head]: Way| [difference(tail[0], head[0]), difference(tail[1], head[1])];
        let [ux, uy] = flat(ways[0]);
        return others.map(flat).map(|[x, y]| uy.clone() * x - ux.clone() * y);
    }
    let normal = normal_of(&vector(ways[0]), &vector(ways[1]));
    others.map(|way| height_of(&normal, vector(way)))
}

#[inline(always)]
fn normal_of<X: Number>([ux, uy, uz]: &[X; 3], [vx, vy, vz]: &[X; 3]) -> [X; 3] {
    [
        uy.clone() * vz.clone() - uz.clone() * vy.clone(),
        uz.clone() * vx.clone() - ux.clone() * vz.clone(),
        ux.clone() * vy.clone() - uy.clone() * vx.clone(),
    ]
}

#[inline(always)]
fn height_of<X: Number>([nx, ny, nz]: &[X; 3], [x, y, z]: [X; 3]) -> X {
    nx.clone() * x + ny.clone() * y + nz.clone() * z
}
