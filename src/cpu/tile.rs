//! Every distance between two sets of segments: one set in lanes, the other broadcast.

use super::direction::{Directions, Vectors, per_axis};
use super::lanes::Lanes;
use super::level::dispatch;
use super::nearest::Pairs;
use crate::geometry::{Real, Segment, Shape};
use fearless_simd::{Level, prelude::*};

/// Segments with their directions worked out, one array for each word.
pub(crate) struct Prepared<T, const N: usize> {
    len: usize,
    start: [Vec<T>; N],
    step: [Vec<T>; N],
    size: Vec<T>,
    inverse_square: Vec<T>,
}

type Loaded<S, T, const N: usize> = (Vectors<S, T, N>, Directions<S, T, N>);

impl<T: Real, const N: usize> Prepared<T, N> {
    pub fn new(segments: &[Segment<T, N>]) -> Self {
        use crate::geometry::vector::{binade, dot, largest, scale};
        let room = segments.len().next_multiple_of(super::lanes::WIDEST);
        let column = || vec![T::default(); room];
        let mut all = Self {
            len: segments.len(),
            start: [(); N].map(|()| column()),
            step: [(); N].map(|()| column()),
            size: column(),
            inverse_square: column(),
        };
        for (at, segment) in segments.iter().enumerate() {
            let v: [f64; N] = std::array::from_fn(|i| (segment.end[i] - segment.start[i]).widen());
            let (size, inverse) = binade(largest(v).max(T::TINY));
            let step = scale(v, inverse);
            for (i, step) in step.into_iter().enumerate() {
                (all.start[i][at], all.step[i][at]) = (segment.start[i], T::narrow(step));
            }
            (all.size[at], all.inverse_square[at]) =
                (T::narrow(size), T::narrow(1.0 / dot(step, step).max(T::ULP * T::ULP)));
        }
        all
    }

    /// A vector of segments from `at` on, or with `ONE` that segment in every lane.
    #[inline(always)]
    fn load<S: Simd, const ONE: bool>(&self, simd: S, at: usize) -> Loaded<S, T, N> {
        #[inline(always)]
        fn word<S: Simd, T: Real, const ONE: bool>(simd: S, column: &[T], at: usize) -> Lanes<S, T> {
            if ONE {
                Lanes::<S, T>::splat(simd, column[at])
            } else {
                Lanes::<S, T>::from_slice(simd, &column[at..][..Lanes::<S, T>::LEN])
            }
        }
        let zero = Vectors::<S, T, N>::zero(simd);
        let (size, inverse_square) =
            (word::<S, T, ONE>(simd, &self.size, at), word::<S, T, ONE>(simd, &self.inverse_square, at));
        let step = per_axis!(zero, |i| word::<S, T, ONE>(simd, &self.step[i], at));
        (
            per_axis!(zero, |i| word::<S, T, ONE>(simd, &self.start[i], at)),
            Directions { step, size, inverse_size: size, inverse_square },
        )
    }
}

#[inline(always)]
fn pairs<S: Simd, T: Real, const N: usize>(a: Loaded<S, T, N>, b: Loaded<S, T, N>) -> Pairs<S, T, N> {
    Pairs { a: a.1, b: b.1, w: b.0.minus(a.0), shapes: [Shape::Segment; 2] }
}

/// Fills one row of `out` for each of `a`.
pub(crate) fn matrix<T: Real, const N: usize>(level: Level, a: &Prepared<T, N>, b: &Prepared<T, N>, out: &mut [T]) {
    dispatch!(level, simd => matrix_at(simd, a, b, out));
}

#[inline(always)]
fn matrix_at<S: Simd, T: Real, const N: usize>(simd: S, a: &Prepared<T, N>, b: &Prepared<T, N>, out: &mut [T]) {
    let width = Lanes::<S, T>::LEN;
    for row in 0..a.len {
        let own = a.load::<S, true>(simd, row);
        for (block, cells) in out[row * b.len..][..b.len].chunks_mut(width).enumerate() {
            let distances = pairs(own, b.load::<S, false>(simd, block * width)).least(simd).0.length(simd);
            if cells.len() == width {
                distances.store_slice(cells);
            } else {
                cells.copy_from_slice(&distances.as_slice()[..cells.len()]);
            }
        }
    }
}
