//! Runs a pair kernel over slices, one pair in each vector lane.

use super::level::dispatch;
use crate::geometry::{Item, MAX_COORDINATE, Real};
use fearless_simd::{Level, prelude::*};

pub(super) type Lanes<S, T> = <T as Real>::Lanes<S>;
pub(super) type Mask<S, T> = <Lanes<S, T> as SimdBase<S>>::Mask;

/// The most lanes in a vector.
pub(super) const WIDEST: usize = 16;
/// The most words in an item or a result that lanes handle: nearest points in 4D.
const MOST_WORDS: usize = 20;

/// Word `k` of every lane's item or result.
pub(super) type Columns<S, T> = [Lanes<S, T>; MOST_WORDS];

pub(crate) trait LaneKernel<T: Real> {
    /// Fills `out` and returns the lanes whose result must come from the reference instead.
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T>;
}

#[inline(always)]
pub(super) fn splat<S: Simd, T: Real>(simd: S, value: f64) -> Lanes<S, T> {
    Lanes::<S, T>::splat(simd, T::narrow(value))
}

/// An integer in every lane, as bits that are only ever selected and stored.
#[inline(always)]
pub(super) fn code<S: Simd, T: Real>(simd: S, value: u32) -> Lanes<S, T> {
    Lanes::<S, T>::splat(simd, bytemuck::cast(T::Code::from(value)))
}

/// The positions of the set bits.
#[inline(always)]
pub(crate) fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// Returns the indices that are left to the reference, among them any that are out of range,
/// or nothing in dimensions that have no vector kernel.
pub(crate) fn run<T: Real, A: Item<Scalar = T>, B: Item<Scalar = T>, R: bytemuck::Pod>(
    level: Level,
    kernel: &impl LaneKernel<T>,
    a: &[A],
    b: &[B],
    out: &mut [R],
) -> Option<Vec<usize>> {
    if const { A::DIMENSIONS >= 2 && A::DIMENSIONS <= 4 } {
        Some(dispatch!(level, simd => run_at(simd, kernel, a, b, out)))
    } else {
        None
    }
}

#[inline(always)]
fn run_at<S: Simd, T: Real, A: Item<Scalar = T>, B: Item<Scalar = T>, R: bytemuck::Pod>(
    simd: S,
    kernel: &impl LaneKernel<T>,
    a: &[A],
    b: &[B],
    out: &mut [R],
) -> Vec<usize> {
    let (width, count) = (Lanes::<S, T>::LEN, out.len());
    let (a_words, b_words) = (size_of::<A>() / size_of::<T>(), size_of::<B>() / size_of::<T>());
    let record_words = size_of::<R>() / size_of::<T>();
    let (a, b, out): (&[T], &[T], &mut [T]) =
        (bytemuck::cast_slice(a), bytemuck::cast_slice(b), bytemuck::cast_slice_mut(out));
    let mut spare = [[T::default(); WIDEST * MOST_WORDS]; 3];
    let mut undecided = Vec::new();
    for first in (0..count).step_by(width) {
        let (a, b, out) = (&a[first * a_words..], &b[first * b_words..], &mut out[first * record_words..]);
        let used = width.min(count - first);
        // A last, short block goes through copies.
        let [spare_a, spare_b, spare_out] = &mut spare;
        if used < width {
            spare_a[..a.len()].copy_from_slice(a);
            spare_b[..b.len()].copy_from_slice(b);
        }
        let (from_a, from_b, to) =
            if used < width { (&spare_a[..], &spare_b[..], &mut spare_out[..]) } else { (a, b, &mut *out) };
        let (a, b) = (load::<S, T, A>(simd, from_a), load::<S, T, B>(simd, from_b));
        let mut results = [splat::<S, T>(simd, 0.0); MOST_WORDS];
        let doubtful = kernel.evaluate(simd, &a, &b, &mut results);
        store::<S, T, R>(results, to);
        if used < width {
            out.copy_from_slice(&spare_out[..out.len()]);
        }
        // As integers, NaN orders above every number.
        let mut largest = a[0].abs().to_bits();
        for word in 0..a_words.max(b_words) {
            largest = largest.max(a[word].abs().to_bits()).max(b[word].abs().to_bits());
        }
        let refused = largest.simd_gt(splat::<S, T>(simd, MAX_COORDINATE).to_bits());
        for lane in bits((doubtful | refused).to_bitmask() & ((1 << used) - 1)) {
            undecided.push(first + lane);
        }
    }
    undecided
}

/// One perfect shuffle of the first `R`-many words of `vectors`, or its inverse.
#[inline(always)]
fn shuffle<S: Simd, T: Real, R>(vectors: Columns<S, T>, inverse: bool) -> Columns<S, T> {
    let (half, mut mixed) = (size_of::<R>() / size_of::<T>() / 2, vectors);
    for i in 0..half {
        if inverse {
            (mixed[i], mixed[half + i]) = vectors[2 * i].deinterleave(vectors[2 * i + 1]);
        } else {
            (mixed[2 * i], mixed[2 * i + 1]) = vectors[i].interleave(vectors[half + i]);
        }
    }
    mixed
}

/// Turns consecutive records of an even number of words into columns, or `back`.
///
/// A perfect shuffle of n values doubles each one's position modulo n - 1, and the transposition
/// multiplies it by the width, or equally divides it by the number of words.
#[inline(always)]
fn transpose<S: Simd, T: Real, R>(mut vectors: Columns<S, T>, back: bool) -> Columns<S, T> {
    let (words, width) = (size_of::<R>() / size_of::<T>(), Lanes::<S, T>::LEN);
    let by_words = words.is_power_of_two() && words < width;
    let (factor, inverse) = if by_words { (words, !back) } else { (width, back) };
    // Spelled out, so that everything stays in registers.
    vectors = if factor > 1 { shuffle::<S, T, R>(vectors, inverse) } else { vectors };
    vectors = if factor > 2 { shuffle::<S, T, R>(vectors, inverse) } else { vectors };
    vectors = if factor > 4 { shuffle::<S, T, R>(vectors, inverse) } else { vectors };
    if factor > 8 { shuffle::<S, T, R>(vectors, inverse) } else { vectors }
}

#[inline(always)]
fn load<S: Simd, T: Real, I>(simd: S, items: &[T]) -> Columns<S, T> {
    let (words, width) = (size_of::<I>() / size_of::<T>(), Lanes::<S, T>::LEN);
    let (items, mut vectors) = (&items[..width * words], [splat::<S, T>(simd, 0.0); MOST_WORDS]);
    if words % 2 == 1 {
        for word in 0..words {
            for lane in 0..width {
                vectors[word][lane] = items[lane * words + word];
            }
        }
        return vectors;
    }
    for word in 0..words {
        vectors[word] = Lanes::<S, T>::from_slice(simd, &items[word * width..][..width]);
    }
    transpose::<S, T, I>(vectors, false)
}

#[inline(always)]
fn store<S: Simd, T: Real, R>(columns: Columns<S, T>, records: &mut [T]) {
    let (words, width) = (size_of::<R>() / size_of::<T>(), Lanes::<S, T>::LEN);
    let records = &mut records[..width * words];
    if words > 1 && words % 2 == 1 {
        return records.iter_mut().enumerate().for_each(|(at, word)| *word = columns[at % words][at / words]);
    }
    let vectors = transpose::<S, T, R>(columns, true);
    for word in 0..words {
        vectors[word].store_slice(&mut records[word * width..][..width]);
    }
}
