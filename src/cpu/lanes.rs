//! Runs a pair kernel over slices, one pair in each vector lane.

use super::level::dispatch;
use crate::geometry::{Item, MAX_COORDINATE, Real, Record};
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
pub(super) fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// Returns the indices that are left to the reference, among them any that are out of range,
/// or nothing in dimensions that have no vector kernel.
pub(crate) fn run<T: Real, I: Item<Scalar = T>, R: Record<Scalar = T>>(
    level: Level,
    kernel: &impl LaneKernel<T>,
    a: &[I],
    b: &[I],
    out: &mut [R],
) -> Option<Vec<usize>> {
    if const { I::DIMENSIONS >= 2 && I::DIMENSIONS <= 4 } {
        Some(dispatch!(level, simd => run_at(simd, kernel, a, b, out)))
    } else {
        None
    }
}

#[inline(always)]
fn run_at<S: Simd, T: Real, I: Item<Scalar = T>, R: Record<Scalar = T>>(
    simd: S,
    kernel: &impl LaneKernel<T>,
    a: &[I],
    b: &[I],
    out: &mut [R],
) -> Vec<usize> {
    let (width, count) = (Lanes::<S, T>::LEN, out.len());
    let (item_words, record_words) = (size_of::<I>() / size_of::<T>(), size_of::<R>() / size_of::<T>());
    let (a, b, out): (&[T], &[T], &mut [T]) =
        (bytemuck::cast_slice(a), bytemuck::cast_slice(b), bytemuck::cast_slice_mut(out));
    let mut spare = [[T::default(); WIDEST * (MOST_WORDS + 1)]; 3];
    let mut unsettled = Vec::new();
    for first in (0..count).step_by(width) {
        let (a, b, out) = (&a[first * item_words..], &b[first * item_words..], &mut out[first * record_words..]);
        let used = width.min(count - first);
        // Loads and stores run up to a vector past their block, so the last blocks go through copies.
        let roomy = a.len() >= width * (item_words + 1) && out.len() >= width * (record_words + 1);
        let [spare_a, spare_b, spare_out] = &mut spare;
        if !roomy {
            spare_a[..used * item_words].copy_from_slice(&a[..used * item_words]);
            spare_b[..used * item_words].copy_from_slice(&b[..used * item_words]);
        }
        let (from_a, from_b, to) =
            if roomy { (a, b, &mut *out) } else { (&spare_a[..], &spare_b[..], &mut spare_out[..]) };
        let (a, b) = (load::<S, T>(simd, from_a, item_words), load::<S, T>(simd, from_b, item_words));
        let mut results = [splat::<S, T>(simd, 0.0); MOST_WORDS];
        let doubtful = kernel.evaluate(simd, &a, &b, &mut results);
        store::<S, T>(&results, to, record_words);
        if !roomy {
            out[..used * record_words].copy_from_slice(&spare_out[..used * record_words]);
        }
        // As integers, NaN orders above every number.
        let mut largest = a[0].abs().to_bits();
        for word in 0..item_words {
            largest = largest.max(a[word].abs().to_bits()).max(b[word].abs().to_bits());
        }
        let refused = largest.simd_gt(splat::<S, T>(simd, MAX_COORDINATE).to_bits());
        for lane in bits((doubtful | refused).to_bitmask() & ((1 << used) - 1)) {
            unsettled.push(first + lane);
        }
    }
    unsettled
}

/// One perfect shuffle of a square block; as many as the width has bits transpose it.
#[inline(always)]
fn shuffle<S: Simd, V: SimdBase<S>>(rows: [V; WIDEST]) -> [V; WIDEST] {
    let mut mixed = rows;
    for i in 0..V::LEN / 2 {
        (mixed[2 * i], mixed[2 * i + 1]) = rows[i].interleave(rows[i + V::LEN / 2]);
    }
    mixed
}

#[inline(always)]
fn transpose<S: Simd, V: SimdBase<S>>(mut rows: [V; WIDEST]) -> [V; WIDEST] {
    // Spelled out, so that the compiler sees which shuffles lead to unused rows.
    rows = shuffle(rows);
    rows = if V::LEN > 2 { shuffle(rows) } else { rows };
    rows = if V::LEN > 4 { shuffle(rows) } else { rows };
    if V::LEN > 8 { shuffle(rows) } else { rows }
}

#[inline(always)]
fn load<S: Simd, T: Real>(simd: S, items: &[T], words: usize) -> Columns<S, T> {
    let (width, zero) = (Lanes::<S, T>::LEN, splat::<S, T>(simd, 0.0));
    let items = &items[..width * (words + 1)];
    let mut columns = [zero; MOST_WORDS];
    for block in 0..words.div_ceil(width) {
        let mut rows = [zero; WIDEST];
        for lane in 0..width {
            rows[lane] = Lanes::<S, T>::from_slice(simd, &items[lane * words + block * width..][..width]);
        }
        let rows = transpose(rows);
        for word in 0..width.min(words - block * width) {
            columns[block * width + word] = rows[word];
        }
    }
    columns
}

/// A short last block spills into the next record, so it is written first.
#[inline(always)]
fn store<S: Simd, T: Real>(columns: &Columns<S, T>, records: &mut [T], words: usize) {
    let width = Lanes::<S, T>::LEN;
    let records = &mut records[..width * (words + 1)];
    for block in (0..words.div_ceil(width)).rev() {
        let mut rows = [columns[0]; WIDEST];
        for word in 0..width.min(words - block * width) {
            rows[word] = columns[block * width + word];
        }
        let rows = transpose(rows);
        for lane in 0..width {
            rows[lane].store_slice(&mut records[lane * words + block * width..][..width]);
        }
    }
}
