//! Arithmetic on `f64` vectors of any length.

use std::array::from_fn;

pub type Vector<const N: usize> = [f64; N];

#[inline(always)]
pub fn sub<const N: usize>(p: Vector<N>, q: Vector<N>) -> Vector<N> {
    from_fn(|i| p[i] - q[i])
}

#[inline(always)]
pub fn scale<const N: usize>(v: Vector<N>, factor: f64) -> Vector<N> {
    from_fn(|i| v[i] * factor)
}

/// `p + amount * v`
#[inline(always)]
pub fn along<const N: usize>(p: Vector<N>, v: Vector<N>, amount: f64) -> Vector<N> {
    from_fn(|i| p[i] + amount * v[i])
}

#[inline(always)]
pub fn midpoint<const N: usize>(p: Vector<N>, q: Vector<N>) -> Vector<N> {
    from_fn(|i| 0.5 * (p[i] + q[i]))
}

#[inline(always)]
pub fn dot<const N: usize>(p: Vector<N>, q: Vector<N>) -> f64 {
    (0..N).map(|i| p[i] * q[i]).sum()
}

#[inline(always)]
pub fn cross(p: Vector<3>, q: Vector<3>) -> Vector<3> {
    [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]]
}

/// The larger of two numbers that are not NaN, in one instruction.
#[inline(always)]
pub fn greater<T: PartialOrd>(x: T, y: T) -> T {
    if x > y { x } else { y }
}

#[inline(always)]
pub fn lesser<T: PartialOrd>(x: T, y: T) -> T {
    if x < y { x } else { y }
}

#[inline(always)]
pub fn limit(x: f64, [low, high]: [f64; 2]) -> f64 {
    lesser(greater(x, low), high)
}

#[inline(always)]
pub fn largest<const N: usize>(v: Vector<N>) -> f64 {
    v.iter().fold(0.0, |most, x| greater(most, x.abs()))
}

/// The largest power of two not above `x`, and its reciprocal. At least the smallest normal number.
#[inline(always)]
pub fn binade(x: f64) -> (f64, f64) {
    let bits = (x.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE.to_bits());
    (f64::from_bits(bits), f64::from_bits((0x7fe_u64 << 52).saturating_sub(bits)))
}

#[inline(always)]
pub fn length<const N: usize>(v: Vector<N>) -> f64 {
    let (size, inverse) = binade(largest(v));
    let scaled = scale(v, inverse);
    dot(scaled, scaled).sqrt() * size
}

/// The zero vector stays zero.
#[inline(always)]
pub fn unit<const N: usize>(v: Vector<N>) -> Vector<N> {
    let scaled = scale(v, binade(largest(v)).1);
    let size = length(scaled);
    if size == 0.0 { scaled } else { scaled.map(|x| x / size) }
}

/// The index of the largest coordinate; the first of equals.
pub fn main_axis<const N: usize>(v: Vector<N>) -> usize {
    v.iter().position(|x| x.abs() == largest(v)).unwrap_or(0)
}

/// The first three coordinates, with 0 for those that it lacks.
#[inline(always)]
pub fn in_space<T: super::Scalar>(point: &[T]) -> [f64; 3] {
    std::array::from_fn(|axis| point.get(axis).map_or(0.0, |x| x.widen()))
}
