//! The number types that coordinates can have.

use bytemuck::Pod;
use fearless_simd::{Simd, SimdFloat, SimdFloatElement};
use std::fmt::Debug;
use std::ops::{Add, Mul, Sub};

/// The ε of the error bounds for `f32` input, and for all pair-by-pair work on the GPU: 2⁻²³.
/// Elsewhere `f64` input has an ε of 2⁻⁵¹.
pub const EPSILON: f64 = f32::EPSILON as f64;

/// The largest size of a coordinate: 10³⁰, as rounded to `f32`.
pub const MAX_COORDINATE: f64 = 1e30_f32 as f64;

/// Arithmetic alone can turn exactly parallel directions by 3.2 ulp, so a sine up to this counts as parallel.
#[doc(hidden)]
pub const PARALLEL_ULPS: f64 = 4.0;

#[doc(hidden)]
pub trait Sealed {}

/// A coordinate type: `f32`, `f64`, or `i32` for grids.
pub trait Scalar: Sealed + Pod + Debug + PartialOrd + Default + Send + Sync {
    /// The unsigned integer of the same size, which holds a result's kind.
    type Code: Pod + Debug + PartialEq + Default + Send + Sync + From<u32> + Into<u64>;
    #[doc(hidden)]
    const IS_FLOAT: bool;
    #[doc(hidden)]
    fn widen(self) -> f64;
    #[doc(hidden)]
    fn narrow(value: f64) -> Self;
}

/// A floating-point coordinate type: `f32` or `f64`.
pub trait Real: Scalar + SimdFloatElement + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    #[doc(hidden)]
    type Lanes<S: Simd>: SimdFloat<S, Element = Self>;
    /// The gap between 1 and the next number.
    #[doc(hidden)]
    const ULP: f64;
    /// The ε of the error bounds for input of this type.
    #[doc(hidden)]
    const BOUND_EPSILON: f64;
    /// The smallest normal number.
    #[doc(hidden)]
    const TINY: f64;
}

macro_rules! scalar {
    ($type:ty, $code:ty, $is_float:literal) => {
        impl Sealed for $type {}
        impl Scalar for $type {
            type Code = $code;
            const IS_FLOAT: bool = $is_float;
            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as Self
            }
        }
    };
}
scalar!(f32, u32, true);
scalar!(f64, u64, true);
scalar!(i32, u32, false);

impl Real for f32 {
    type Lanes<S: Simd> = S::f32s;
    const ULP: f64 = f32::EPSILON as f64;
    const BOUND_EPSILON: f64 = EPSILON;
    const TINY: f64 = f32::MIN_POSITIVE as f64;
}

impl Real for f64 {
    type Lanes<S: Simd> = S::f64s;
    const ULP: f64 = f64::EPSILON;
    const BOUND_EPSILON: f64 = 2.0 * f64::EPSILON;
    const TINY: f64 = f64::MIN_POSITIVE;
}

/// The same record in another scalar type. Its last `codes` words are integers.
#[inline(always)]
#[doc(hidden)]
pub fn recast<S: Scalar, T: Scalar, To: Pod>(from: &[S], codes: usize) -> To {
    let mut record = To::zeroed();
    let words: &mut [T] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut record));
    let numbers = words.len() - codes;
    for (word, value) in words[..numbers].iter_mut().zip(from) {
        *word = T::narrow(value.widen());
    }
    for (word, value) in words[numbers..].iter_mut().zip(&from[numbers..]) {
        let code: u64 = bytemuck::cast::<S, S::Code>(*value).into();
        *word = bytemuck::cast(T::Code::from(code as u32));
    }
    record
}

/// The same item in another scalar type.
#[inline(always)]
#[doc(hidden)]
pub fn recast_item<From: super::Item, To: super::Item>(item: &From) -> To {
    recast::<From::Scalar, To::Scalar, To>(item.words(), 0)
}
