//! Leaves out the copies of an item that no search for the nearest can list.
//!
//! A shader cannot prove that two distances are equal, so it would measure every copy for every query.

use crate::engine::scattered;
use rustc_hash::FxHashMap;

const SAMPLES: usize = 1 << 10;
/// With fewer copies than this of the typical item, finding them costs more than measuring them.
const MANY: usize = 16;

/// The ids that are among the first `most` with their words. None if a sample shows few copies.
pub(crate) fn first_copies(len: usize, most: u32, words: &dyn Fn(u32) -> Vec<u64>) -> Option<Vec<u32>> {
    let stride = Some(len / SAMPLES).filter(|&stride| stride > 0)?;
    let earlier_copies = || {
        let mut counts = FxHashMap::<Vec<u64>, u32>::default();
        move |id: u32| {
            let count = counts.entry(words(id)).or_default();
            std::mem::replace(count, *count + 1)
        }
    };
    let sample = scattered(len, stride).take(SAMPLES).map(|id| id as u32);
    let equal_pairs: usize = sample.map(earlier_copies()).map(|copies| copies as usize).sum();
    let mut copies = earlier_copies();
    (2 * equal_pairs * stride > MANY * SAMPLES).then(|| (0..len as u32).filter(|&id| copies(id) < most).collect())
}
