//! Sorts items along a Hilbert curve through their centres.

use super::capsules::Capsules;
use super::level::dispatch;
use crate::geometry::Indexable;
use crate::geometry::vector::{greater, largest, lesser, sub};
use crate::parallel::{self, GRAIN};
use fearless_simd::Level;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

const BLOCK: usize = 64;

/// `entries` hold an id in their low half; the high half is overwritten.
///
/// Items that share a cell are sorted again within their own box, so no outlier or cluster can
/// use up the resolution. Equal items end up together, in the order of their ids.
pub(super) fn sort<I: Indexable>(level: Level, set: &Capsules<'_, I>, entries: &mut [u64]) {
    let (dimensions, centre) = (set.view.dimensions(I::DIMENSIONS), |id: u32| set.centre(id));
    let merge = |p: [[f64; 3]; 2], q: [[f64; 3]; 2]| {
        [[0, 1, 2].map(|i| lesser(p[0][i], q[0][i])), [0, 1, 2].map(|i| greater(p[1][i], q[1][i]))]
    };
    let nothing = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
    let bounds = |chunk: &[u64]| chunk.iter().fold(nothing, |so_far, &entry| merge(so_far, [centre(entry as u32); 2]));
    let [low, high] = parallel::map(entries.chunks(GRAIN), bounds).into_iter().fold(nothing, merge);
    let cells = f64::from((1_u32 << (30 / dimensions)) - 1) / largest(sub(high, low));
    if entries.len() <= super::node::WIDTH {
        return;
    } else if !cells.is_finite() {
        let shape = |id: u32| FxBuildHasher.hash_one(bytemuck::bytes_of(&set.items.get(id as usize)));
        entries.iter_mut().for_each(|entry| *entry = shape(*entry as u32) << 32 | u64::from(*entry as u32));
        return parallel::sort(entries);
    }
    parallel::chunks(entries, GRAIN, |_, chunk| {
        for block in chunk.chunks_mut(BLOCK) {
            let mut axes = [[0; BLOCK]; 3];
            for (at, &entry) in block.iter().enumerate() {
                let offset = sub(centre(entry as u32), low);
                for axis in 0..3 {
                    axes[axis][at] = (offset[axis] * cells) as u32;
                }
            }
            let keys = keys(level, dimensions, &axes);
            for (entry, key) in block.iter_mut().zip(keys) {
                *entry = u64::from(key) << 32 | u64::from(*entry as u32);
            }
        }
    });
    parallel::sort(entries);
    let crowded: Vec<&mut [u64]> =
        entries.chunk_by_mut(|p, q| p >> 32 == q >> 32).filter(|cell| cell.len() > super::node::WIDTH).collect();
    parallel::map(crowded, |cell| sort(level, set, cell));
}

fn keys(level: Level, dimensions: usize, axes: &[[u32; BLOCK]; 3]) -> [u32; BLOCK] {
    dispatch!(level, _simd => if dimensions == 2 { hilbert::<2>(*axes) } else { hilbert::<3>(*axes) })
}

/// John Skilling's transform, with the items innermost so that it vectorises.
#[inline(always)]
fn hilbert<const N: usize>(mut axes: [[u32; BLOCK]; 3]) -> [u32; BLOCK] {
    let mut keys = [0; BLOCK];
    for level in (0..30 / N).rev() {
        let below = (1 << level) - 1;
        for axis in 0..N {
            for at in 0..BLOCK {
                let bit = (axes[axis][at] >> level) & 1;
                keys[at] = keys[at] << 1 | (bit ^ (keys[at] & 1));
                let swapped = (axes[0][at] ^ axes[axis][at]) & below & bit.wrapping_sub(1);
                axes[0][at] ^= swapped | (below & bit.wrapping_neg());
                axes[axis][at] ^= swapped;
            }
        }
    }
    keys
}
