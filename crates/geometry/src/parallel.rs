//! The only door to the thread pool.
//!
//! Tasks go through one `dyn` call, so rayon is compiled once here instead of once for every query
//! and item type in every crate that uses this one.

use crate::locked;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Mutex;

/// Items that one task takes. Less work than this stays on the calling thread and wakes no pool.
pub const GRAIN: usize = 1 << 13;

fn run(tasks: usize, task: &(dyn Fn(usize) + Sync)) {
    if tasks <= 1 { (0..tasks).for_each(task) } else { (0..tasks).into_par_iter().for_each(task) }
}

/// What `work` gives for each input, in order.
#[inline]
pub fn map<T: Send, R: Send>(inputs: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    map_erased(&mut inputs.into_iter(), &work)
}

#[inline(never)]
fn map_erased<T: Send, R: Send>(inputs: &mut dyn Iterator<Item = T>, work: &(dyn Fn(T) -> R + Sync)) -> Vec<R> {
    let mut slots = Vec::with_capacity(inputs.size_hint().0);
    for input in inputs {
        slots.push(Mutex::new((Some(input), None)));
    }
    run(slots.len(), &|task| {
        let (input, result) = &mut *locked(&slots[task]);
        *result = input.take().map(work);
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in &slots {
        if let Some(result) = locked(slot).1.take() {
            results.push(result);
        }
    }
    results
}

pub fn blocks(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..len).step_by(size.max(1)).map(move |start| start..len.min(start + size.max(1)))
}

/// Consecutive blocks that each weigh at most `most`, or are one entry.
pub fn blocks_by_weight(
    len: usize,
    most: usize,
    weight: impl Fn(usize) -> usize,
) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let mut total = 0;
        let is_over = |&at: &usize| {
            total += weight(at);
            total > most && at > start
        };
        let end = (start..len).find(is_over).unwrap_or(len);
        (start < len).then(|| std::mem::replace(&mut start, end)..end)
    })
}

/// `work` gets each chunk of `out` and where it starts.
pub fn chunks<T: Send, R: Send>(out: &mut [T], grain: usize, work: impl Fn(usize, &mut [T]) -> R + Sync) -> Vec<R> {
    map(out.chunks_mut(grain).enumerate(), |(number, chunk)| work(number * grain, chunk))
}

/// Sets each entry of `out` from its position.
pub fn fill<T: Send>(out: &mut [T], value: impl Fn(usize) -> T + Sync) {
    chunks(out, GRAIN, |start, chunk| chunk.iter_mut().zip(start..).for_each(|(entry, at)| *entry = value(at)));
}

/// A list whose entries follow from their positions. Each task is the first to touch its memory, so page faults are shared too.
pub fn collect<T: Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    collect_by(GRAIN, len, value)
}

/// The same with at least `grain` entries in a task.
pub fn collect_by<T: Send>(grain: usize, len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let value: &(dyn Fn(usize) -> T + Sync) = &value;
    if len <= grain {
        (0..len).map(value).collect()
    } else {
        (0..len).into_par_iter().with_min_len(grain).map(value).collect()
    }
}

/// Whether something holds of every block of so many positions.
pub fn all(len: usize, holds: &(dyn Fn(Range<usize>) -> bool + Sync)) -> bool {
    !map(blocks(len, GRAIN), holds).contains(&false)
}

/// Costs only one look at values that are in order already, and little more if most of them are.
pub fn sort(values: &mut [u64]) {
    let in_order = values.windows(2).position(|pair| pair[0] > pair[1]).map_or(values.len(), |last| last + 1);
    if in_order < values.len() / 2 {
        sort_in_buckets(values);
    } else if in_order < values.len() {
        sort_in_buckets(&mut values[in_order..]);
        // The stable sort finds the two runs and merges them.
        values.sort();
    }
}

/// Sorts by dealing into buckets on the leading bits that differ, which are then small enough for the cache.
fn sort_in_buckets(values: &mut [u64]) {
    const BUCKET_BITS: u32 = 10;
    if values.len() <= 2 * GRAIN {
        return values.sort_unstable();
    }
    let share = values.len().div_ceil(rayon::current_num_threads()).max(GRAIN);
    let differing = map(values.chunks(share), |chunk| chunk.iter().fold(0, |bits, value| bits | (value ^ values[0])))
        .into_iter()
        .fold(0, |bits, more| bits | more);
    let shift = (u64::BITS - differing.leading_zeros()).saturating_sub(BUCKET_BITS);
    let bucket = |value: u64| (value >> shift) as usize % (1 << BUCKET_BITS);
    let dealt = map(values.chunks(share), |chunk| {
        let mut ends = vec![0; (1 << BUCKET_BITS) + 1];
        chunk.iter().for_each(|&value| ends[bucket(value) + 1] += 1);
        (1..ends.len()).for_each(|at| ends[at] += ends[at - 1]);
        let (mut next, mut grouped) = (ends.clone(), vec![0; chunk.len()]);
        for &value in chunk {
            grouped[next[bucket(value)]] = value;
            next[bucket(value)] += 1;
        }
        (grouped, ends)
    });
    let pieces = |bucket: usize| dealt.iter().map(move |(grouped, ends)| &grouped[ends[bucket]..ends[bucket + 1]]);
    let mut rest = values;
    let buckets = (0..1 << BUCKET_BITS)
        .filter_map(|bucket| Some((bucket, rest.split_off_mut(..pieces(bucket).map(<[u64]>::len).sum())?)));
    map(buckets, |(bucket, out)| {
        out.iter_mut().zip(pieces(bucket).flatten()).for_each(|(slot, &value)| *slot = value);
        if shift > 0 {
            sort_in_buckets(out);
        }
    });
}

#[test]
fn sorting_agrees_with_the_standard_library() {
    let mut rng = fastrand::Rng::with_seed(1);
    let draws: [fn(u64) -> u64; 4] = [|x| x, |x| x % 3, |x| x >> (x % 64), |_| 7];
    for draw in draws {
        let mut values: Vec<u64> = (0..100_000).map(|_| draw(rng.u64(..))).collect();
        let mut wanted = values.clone();
        wanted.sort_unstable();
        let mut mostly_sorted = values.clone();
        mostly_sorted[..70_000].sort_unstable();
        sort(&mut values);
        sort(&mut mostly_sorted);
        assert!(values == wanted && mostly_sorted == wanted);
    }
}
