//! Sums and products that keep their rounding errors. The method is Theodorus Dekker's.

use std::ops::{Add, Mul, Sub};

pub(super) trait Number: Clone + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {}

impl<X: Clone + Add<Output = X> + Sub<Output = X> + Mul<Output = X>> Number for X {}

/// One `f64`, or several side by side.
pub(super) trait Floats: Number + Copy {
    fn each(self, change: impl Fn(f64) -> f64) -> Self;
}

impl Floats for f64 {
    #[inline(always)]
    fn each(self, change: impl Fn(f64) -> f64) -> Self {
        change(self)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Four(pub [f64; 4]);

impl Floats for Four {
    #[inline(always)]
    fn each(self, change: impl Fn(f64) -> f64) -> Self {
        Self([change(self.0[0]), change(self.0[1]), change(self.0[2]), change(self.0[3])])
    }
}

macro_rules! lane_by_lane {
    ($($trait:ident $name:ident),+) => {$(
        impl $trait for Four {
            type Output = Self;

            #[inline(always)]
            fn $name(self, Self(other): Self) -> Self {
                let Self(own) = self;
                Self([own[0].$name(other[0]), own[1].$name(other[1]), own[2].$name(other[2]), own[3].$name(other[3])])
            }
        }
    )+};
}
lane_by_lane!(Add add, Sub sub, Mul mul);

/// A rounded result, and what its roundings have lost.
#[derive(Clone, Copy)]
pub(super) struct Twofold<X = f64> {
    high: X,
    low: X,
    /// The sizes of all that was added up in `low`. It is zero if nothing was rounded.
    doubt: X,
}

impl<X: Floats> Twofold<X> {
    #[inline(always)]
    pub fn sum(x: X, y: X) -> Self {
        let high = x + y;
        let low = (x - (high - (high - x))) + (y - (high - x));
        Self { high, low, doubt: low.each(f64::abs) }
    }
}

impl Twofold<Four> {
    #[inline(always)]
    pub fn lane(self, at: usize) -> Twofold {
        Twofold { high: self.high.0[at], low: self.low.0[at], doubt: self.doubt.0[at] }
    }
}

impl Twofold {
    #[inline(always)]
    pub fn value(self) -> f64 {
        self.high + self.low
    }

    /// No part of a determinant's `low` goes through more than sixteen roundings.
    #[inline(always)]
    pub fn error(self) -> f64 {
        8.0 * f64::EPSILON * self.doubt
    }

    /// Whether its error is small beside the rounding of its value.
    #[inline(always)]
    pub fn is_close(&self) -> bool {
        self.error() <= 0.125 * f64::EPSILON * self.value().abs()
    }
}

impl<X: Floats> Add for Twofold<X> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let Self { high, low, doubt } = Self::sum(self.high, other.high);
        Self { high, low: low + (self.low + other.low), doubt: doubt + (self.doubt + other.doubt) }
    }
}

impl<X: Floats> Sub for Twofold<X> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.add(Self { high: other.high.each(|x| -x), low: other.low.each(|x| -x), ..other })
    }
}

/// Halves of 26 bits have exact products.
#[inline(always)]
fn halves<X: Floats>(x: X) -> (X, X) {
    let spread = x.each(|x| x * f64::from((1 << 27) + 1));
    let upper = spread - (spread - x);
    (upper, x - upper)
}

impl<X: Floats> Mul for Twofold<X> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (high, (a, b), (c, d)) = (self.high * other.high, halves(self.high), halves(other.high));
        let lost = a * c - high + a * d + b * c + b * d;
        let (size, other_size) = (self.high.each(f64::abs), other.high.each(f64::abs));
        Self {
            high,
            low: lost + (self.high * other.low + self.low * (other.high + other.low)),
            doubt: lost.each(f64::abs) + (size * other.doubt + self.doubt * (other_size + other.doubt)),
        }
    }
}
