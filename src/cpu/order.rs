//! Sorts items along a Hilbert curve through their centres, and parts them where the curve leaves a cell.

use super::capsules::Capsules;
use super::level::dispatch;
use super::node::WIDTH;
use crate::geometry::Indexable;
use crate::geometry::vector::{greater, largest, lesser, sub};
use crate::parallel::{self, GRAIN};
use fearless_simd::Level;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

const BLOCK: usize = 64;

/// How many leading bits an item's place on the curve shares with that of the one before. A tree splits where that is least.
pub(crate) type Cut = u16;
const NO_CUT: Cut = Cut::MAX;

/// `entries` hold an id in their low half; the high half is overwritten. It returns the cut before each.
///
/// Items that share a cell are sorted again within their own box, so no outlier or cluster can
/// use up the resolution. Equal items end up together, in the order of their ids.
pub(crate) fn sort<I: Indexable>(level: Level, set: &Capsules<'_, I>, entries: &mut [u64]) -> Vec<Cut> {
    let mut cuts = vec![NO_CUT; entries.len()];
    sort_cell(level, set, entries, &mut cuts, 0);
    cuts
}

fn sort_cell<I: Indexable>(level: Level, set: &Capsules<'_, I>, entries: &mut [u64], cuts: &mut [Cut], depth: Cut) {
    let (dimensions, centre) = (set.view.dimensions(I::DIMENSIONS), |id: u32| set.centre(id));
    let merge = |p: [[f64; 3]; 2], q: [[f64; 3]; 2]| {
        [[0, 1, 2].map(|i| lesser(p[0][i], q[0][i])), [0, 1, 2].map(|i| greater(p[1][i], q[1][i]))]
    };
    let nothing = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
    let bounds = |chunk: &[u64]| chunk.iter().fold(nothing, |so_far, &entry| merge(so_far, [centre(entry as u32); 2]));
    let [low, high] = parallel::map(entries.chunks(GRAIN), bounds).into_iter().fold(nothing, merge);
    let cells = f64::from((1_u32 << (30 / dimensions)) - 1) / largest(sub(high, low));
    if entries.len() <= WIDTH {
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
    let crowded = crowded_cells(entries, cuts, depth);
    parallel::map(crowded, |(cell, cuts)| sort_cell(level, set, cell, cuts, depth.saturating_add(u32::BITS as Cut)));
}

/// Sets the cuts between sorted entries, and returns the cells that have more of them than fit a leaf.
fn crowded_cells<'e>(
    entries: &'e mut [u64],
    mut cuts: &'e mut [Cut],
    depth: Cut,
) -> Vec<(&'e mut [u64], &'e mut [Cut])> {
    let key = |at: usize| (entries[at] >> 32) as u32;
    parallel::fill(&mut cuts[1..], |at| match key(at) ^ key(at + 1) {
        0 => NO_CUT,
        differing => depth.saturating_add(differing.leading_zeros() as Cut),
    });
    // Such a cell has two entries that are half a leaf apart, the first at a multiple of that.
    if !(WIDTH / 2..entries.len()).step_by(WIDTH / 2).any(|at| key(at) == key(at - WIDTH / 2)) {
        return Vec::new();
    }
    let cells = entries.chunk_by_mut(|p, q| p >> 32 == q >> 32);
    let with_cuts = cells.filter_map(|cell| Some((cuts.split_off_mut(..cell.len())?, cell)));
    with_cuts.filter(|(_, cell)| cell.len() > WIDTH).map(|(cuts, cell)| (cell, cuts)).collect()
}

/// Parts a level into the runs that make the nodes above it. It gives where each starts, and where the last ends.
///
/// A range is split at its deepest cut. Once it is no longer than `packed`, only cuts that need no extra node will do.
pub(super) fn runs(cuts: &[Cut], packed: usize) -> Vec<u32> {
    let (mut starts, mut ends) = (vec![0], vec![cuts.len()]);
    while let (Some(&start), Some(&end)) = (starts.last(), ends.last()) {
        let range = &cuts[start as usize..end];
        if range.len() <= WIDTH {
            starts.extend(ends.pop().map(|end| end as u32));
            continue;
        }
        let deepest = range[1..].iter().copied().fold(NO_CUT, Cut::min);
        let at = if deepest == NO_CUT {
            range.len().div_ceil(2 * WIDTH) * WIDTH
        } else if range.len() <= packed {
            let spare = range.len().next_multiple_of(WIDTH) - range.len();
            let free = (WIDTH..range.len()).step_by(WIDTH).flat_map(|full| full - spare..=full);
            free.min_by_key(|&at| range[at]).unwrap_or(WIDTH)
        } else {
            first_of(range, deepest)
        };
        ends.push(start as usize + at);
    }
    // Items that thin out toward one point would be peeled off one by one, and make the tree as deep as they are many.
    if 2 * starts.len() > cuts.len() + 4 {
        return (0..cuts.len()).step_by(WIDTH).chain([cuts.len()]).map(|at| at as u32).collect();
    }
    starts
}

/// Where a cut is, but for the first place. Whole blocks are tried first, since that vectorises.
fn first_of(cuts: &[Cut], wanted: Cut) -> usize {
    let has_it = |block: &[Cut]| block.iter().fold(false, |any, &cut| any | (cut == wanted));
    let start = 1 + BLOCK * cuts[1..].chunks(BLOCK).position(has_it).unwrap_or(0);
    start + cuts[start..].iter().position(|&cut| cut == wanted).unwrap_or(0)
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
