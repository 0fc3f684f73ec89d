//! Exact signs of 2D cross products, for every finite `f64`, subnormals included.

use super::exact::split;
use crate::geometry::vector::{Vector, sub};

/// The sign of `(a1 - a0) × (b1 - b0)`.
#[inline(always)]
#[doc(hidden)]
pub fn cross_sign(a0: Vector<2>, a1: Vector<2>, b0: Vector<2>, b1: Vector<2>) -> i32 {
    let (u, v) = (sub(a1, a0), sub(b1, b0));
    let (left, right) = (u[0] * v[1], u[1] * v[0]);
    // Four roundings of half an ulp each, and underflow.
    if (left - right).abs() > 3.0 * f64::EPSILON * (left.abs() + right.abs()) + f64::MIN_POSITIVE {
        return if left > right { 1 } else { -1 };
    }
    // Shared vertices and shapes along an axis are common, and need no integers.
    if (a0 == b0 && a1 == b1) || ((u[0] == 0.0 || v[1] == 0.0) && (u[1] == 0.0 || v[0] == 0.0)) {
        return 0;
    }
    exact_sign([
        [a1[0], b1[1]],
        [-a1[0], b0[1]],
        [-a0[0], b1[1]],
        [a0[0], b0[1]],
        [-a1[1], b1[0]],
        [a1[1], b0[0]],
        [a0[1], b1[0]],
        [-a0[1], b0[0]],
    ])
}

/// Adds the 106-bit products from the largest exponent down. Once the sum passes 2¹⁰⁹ in the next
/// term's units, the rest cannot change its sign.
#[cold]
fn exact_sign(products: [[f64; 2]; 8]) -> i32 {
    let mut terms = products.map(|factors| {
        let [(x, x_exponent), (y, y_exponent)] = factors.map(split);
        (x_exponent + y_exponent, i128::from(x) * i128::from(y))
    });
    terms.sort_unstable_by_key(|&(exponent, _)| -exponent);
    let (mut sum, mut units) = (0_i128, 0);
    for (exponent, term) in terms {
        if sum != 0 {
            let up = (units - exponent) as u32;
            if sum.unsigned_abs().ilog2() + up >= 109 {
                break;
            }
            sum <<= up;
        }
        (sum, units) = (sum + term, exponent);
    }
    sum.signum() as i32
}

/// Whether two segments from one vertex run along each other.
#[doc(hidden)]
pub fn folds_back<const N: usize>(vertex: Vector<N>, p: Vector<N>, q: Vector<N>) -> bool {
    let same_way = (0..N).all(|i| p[i].partial_cmp(&vertex[i]) == q[i].partial_cmp(&vertex[i]));
    let collinear = |i: usize, j: usize| {
        let [vertex, p, q] = [vertex, p, q].map(|point| [point[i], point[j]]);
        cross_sign(vertex, p, vertex, q) == 0
    };
    same_way && p != vertex && (0..N).all(|i| (0..i).all(|j| collinear(i, j)))
}
