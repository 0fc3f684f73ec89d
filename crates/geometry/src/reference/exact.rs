//! Sums of products of up to four `f64`, with an exact sign and nearly full precision.

use crate::geometry::vector::Vector;
use num_bigint::{BigInt, Sign};
use std::ops::{Add, Mul, Sub};

/// The factors of one product; unused ones are 1.
pub(super) type Term = [f64; 4];

/// `fraction * 2^exponent`, whose range exceeds `f64`'s. The fraction is 0 only for an exact 0.
#[derive(Clone, Copy)]
pub(super) struct Value {
    fraction: f64,
    exponent: i32,
}

impl Value {
    fn new(x: f64, exponent: i32) -> Self {
        let (mantissa, own) = split(x);
        Self { fraction: mantissa as f64, exponent: exponent + own }
    }

    pub fn sign(self) -> i32 {
        i32::from(self.fraction > 0.0) - i32::from(self.fraction < 0.0)
    }

    pub fn over(self, divisor: Self) -> f64 {
        let up = (self.exponent - divisor.exponent).clamp(-2000, 2000);
        self.fraction / divisor.fraction * 2_f64.powi(up / 2) * 2_f64.powi(up - up / 2)
    }
}

/// A signed integer mantissa and its power of two.
#[inline]
pub(super) fn split(x: f64) -> (i64, i32) {
    let biased = (x.to_bits() >> 52) as i32 & 0x7ff;
    let size = (x.to_bits() & ((1 << 52) - 1)) as i64 | i64::from(biased != 0) << 52;
    (if x < 0.0 { -size } else { size }, biased.max(1) - 1075)
}

/// Floats do when nothing underflows and at most 10 bits cancel, which leaves 38 good ones.
pub(super) fn sum(terms: impl Iterator<Item = Term> + Clone) -> Value {
    let terms = terms.filter(|term| !term.contains(&0.0));
    let (mut total, mut size, mut tame) = (0.0, 0.0, true);
    for term in terms.clone() {
        let product: f64 = term.iter().product();
        (total, size, tame) = (total + product, size + product.abs(), tame && term.iter().all(|x| x.abs() > 1e-70));
    }
    if tame && f64::abs(total) * 1024.0 >= size {
        return Value::new(total, 0);
    }
    let product = |term: Term| term.into_iter().map(Dyadic::from).fold(Dyadic::from(1.0), Mul::mul);
    terms.map(product).fold(Dyadic::from(0.0), Add::add).rounded()
}

/// An integer of any size times a power of two, which holds every sum and product of `f64` exactly.
#[derive(Clone, Debug)]
pub(crate) struct Dyadic {
    integer: BigInt,
    exponent: i32,
}

impl Dyadic {
    pub fn sign(&self) -> i32 {
        self.integer.sign() as i32 - Sign::NoSign as i32
    }

    pub(super) fn rounded(&self) -> Value {
        let dropped = self.integer.bits().saturating_sub(62);
        Value::new(i64::try_from(&self.integer >> dropped).unwrap_or(0) as f64, self.exponent + dropped as i32)
    }
}

impl From<f64> for Dyadic {
    fn from(x: f64) -> Self {
        let (mantissa, exponent) = split(x);
        let zeros = mantissa.trailing_zeros() % i64::BITS;
        Self { integer: (mantissa >> zeros).into(), exponent: if x == 0.0 { 0 } else { exponent + zeros as i32 } }
    }
}

impl Add for Dyadic {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (finer, coarser) = if self.exponent < other.exponent { (self, other) } else { (other, self) };
        Self { integer: (coarser.integer << coarser.exponent.abs_diff(finer.exponent)) + finer.integer, ..finer }
    }
}

impl Sub for Dyadic {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(Self { integer: -other.integer, ..other })
    }
}

impl Mul for Dyadic {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { integer: self.integer * other.integer, exponent: self.exponent + other.exponent }
    }
}

/// The two terms of `x * y * (p × q)[axis]`.
pub(super) fn minor([x, y]: [f64; 2], p: Vector<3>, q: Vector<3>, axis: usize) -> [Term; 2] {
    let (i, j) = ((axis + 1) % 3, (axis + 2) % 3);
    [[x, y, p[i], q[j]], [-x, y, p[j], q[i]]]
}

/// `normal · (end - start)`
pub(super) fn height(normal: Vector<3>, start: Vector<3>, end: Vector<3>) -> Value {
    sum((0..3).flat_map(|i| [[normal[i], end[i], 1.0, 1.0], [-normal[i], start[i], 1.0, 1.0]]))
}

/// `p × q` times some power of two; zero only when they are exactly parallel.
pub(super) fn cross(p: Vector<3>, q: Vector<3>) -> Vector<3> {
    in_proportion([0, 1, 2].map(|axis| sum(minor([1.0; 2], p, q, axis).into_iter())))
}

/// The values times one power of two, which brings the largest near 1.
pub(super) fn in_proportion(values: [Value; 3]) -> Vector<3> {
    let exponent = values.iter().filter(|value| value.sign() != 0).map(|value| value.exponent).max().unwrap_or(0);
    values.map(|value| if value.sign() == 0 { 0.0 } else { value.over(Value { fraction: 1.0, exponent }) })
}
