//! The plan of a sort of 64-bit records: a radix sort, a byte at a time, or two merges for a small set on hardware.
//!
//! The `lampshade` crate is not used because, on a software adapter, its sort alone takes longer than a whole index build here.

use super::plan::Plan;
use crate::error::Result;
use crate::shader::{Kernel, Range};

const DIGITS: u32 = 256;
/// The records that each of a workgroup's `DIGITS` lanes holds of its tile.
const TILE_TURNS: u32 = 8;
/// The workgroup memory of `sort/tiles/scatter.wgsl`: half of each record, and four words for each digit.
const TILE_BYTES: u32 = 4 * DIGITS * (TILE_TURNS + 4) + 16;
/// The records and the counts of one invocation, where there are no tiles. Neither is a power of two,
/// so that neighbouring lanes do not share cache sets.
const RECORDS_A_RUN: u32 = 1000;
const COUNTS_A_RUN: u32 = 200;

/// The records that the first of two merges puts in order.
const MERGED_RUN: u32 = 512;
/// The most records that are merged, and the most room for listed pairs, which is seldom full.
const MOST_MERGED: [u64; 2] = [1 << 15, 1 << 17];
/// The bytes of an index's key above the id.
const KEY_BYTES: [u32; 5] = [3, 4, 5, 6, 7];

/// Replaces each of the first words of a table with the sum of those before it.
pub(super) struct PrefixSum {
    pub table: Range,
    /// The start and the length of each. A level follows the one that it sums.
    levels: Vec<(u32, u32)>,
}

impl PrefixSum {
    pub fn new(plan: &Plan<'_>, role: &'static str, words: u32) -> Result<Self> {
        let mut levels = vec![(0, words)];
        while let Some(&(start, len)) = levels.last().filter(|(_, len)| *len > COUNTS_A_RUN) {
            levels.push((start + len, len.div_ceil(COUNTS_A_RUN)));
        }
        Ok(Self { table: plan.scratch(role, levels.iter().map(|&(_, len)| 4 * u64::from(len)).sum())?, levels })
    }

    pub fn plan(&self, plan: &mut Plan<'_>) -> Result<()> {
        let up = self.levels[..self.levels.len() - 1].iter().map(|level| (level, false));
        for (&(start, len), spread) in up.chain(self.levels.iter().rev().map(|level| (level, true))) {
            let scan = Kernel::new("sort/scan").constant("RUN", COUNTS_A_RUN).switch("SPREAD", spread);
            let scan = scan.int("scan.start", start).int("scan.count", len);
            plan.add(scan.buffer("table", self.table.clone()), len.div_ceil(COUNTS_A_RUN))?;
        }
        Ok(())
    }
}

/// What is sorted.
#[derive(Clone, Copy, PartialEq)]
enum Records {
    Keys,
    Pairs,
    /// Only as many as the join has listed.
    ListedPairs,
}

struct Pass<'r> {
    from: &'r Range,
    to: &'r Range,
    records: Records,
}

/// Sorts by the given bytes, least significant first, and returns the range that holds the result:
/// `from` itself after an even number of bytes.
fn plan(plan: &mut Plan<'_>, mut from: Range, records: Records, bytes: &[u32]) -> Result<Range> {
    let (limits, is_hardware) = (&plan.kernels.limits, plan.kernels.sizes.uses_workgroup_memory);
    let in_tiles = is_hardware
        && limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x) >= DIGITS
        && limits.max_compute_workgroup_storage_size >= TILE_BYTES;
    let mut to = Range { size: from.size, ..plan.scratch("sort space", from.size)? };
    if is_hardware && from.size / 8 <= MOST_MERGED[usize::from(records == Records::ListedPairs)] {
        let mask = |byte: &u32| 0xff_u32.checked_shl(8 * byte).unwrap_or(0);
        let first_bits =
            if records == Records::Keys { 0 } else { bytes.iter().map(mask).fold(1, |all, own| all | own) };
        Pass { from: &from, to: &to, records }.plan_merge(plan, [1, MERGED_RUN], first_bits)?;
        Pass { from: &to, to: &from, records }.plan_merge(plan, [MERGED_RUN, u32::MAX], first_bits)?;
        return Ok(from);
    }
    for &byte in bytes {
        let pass = Pass { from: &from, to: &to, records };
        if in_tiles { pass.plan_tiles(plan, byte) } else { pass.plan_runs(plan, byte) }?;
        std::mem::swap(&mut from, &mut to);
    }
    Ok(from)
}

/// Sorts an index's keys, which are in the order of their ids. It returns the range that holds the result.
pub(super) fn plan_keys(plan: &mut Plan<'_>, keys: Range) -> Result<Range> {
    self::plan(plan, keys, Records::Keys, &KEY_BYTES)
}

/// Sorts pairs in place, by their first number and then their second, which are below `ends`.
/// With `listed`, only as many as the join has listed are sorted.
pub(crate) fn plan_pairs(plan: &mut Plan<'_>, pairs: Range, ends: [u32; 2], listed: bool) -> Result<()> {
    // The first number is in bytes 0 to 3 and the second in 4 to 7. High bytes that are always 0 are skipped.
    let [first, second] = ends.map(|end| (u32::BITS - end.saturating_sub(1).leading_zeros()).div_ceil(8));
    let mut order: Vec<u32> = (4..4 + second).chain(0..first).collect();
    // Each pass moves the pairs to the other buffer, so an odd count does its last once more.
    order.extend(order.last().copied().filter(|_| order.len() % 2 == 1));
    self::plan(plan, pairs, if listed { Records::ListedPairs } else { Records::Pairs }, &order).map(drop)
}

impl Pass<'_> {
    fn count(&self) -> u32 {
        (self.from.size / 8) as u32
    }

    /// A kernel that imports `sort/records.wgsl`.
    fn reading(&self, entry: &'static str) -> Kernel {
        Kernel::new(entry)
            .int("records.count", self.count())
            .int("records.are_listed", (self.records == Records::ListedPairs).into())
            .buffer("unsorted", self.from.clone())
    }

    /// A kernel that imports `sort/digit.wgsl`.
    fn kernel(&self, entry: &'static str, [run, byte]: [u32; 2], table: &Range) -> Kernel {
        self.reading(entry).int("radix.run", run).int("radix.shift", 8 * byte).buffer("table", table.clone())
    }

    fn plan_merge(&self, plan: &mut Plan<'_>, [run, merged]: [u32; 2], first_bits: u32) -> Result<()> {
        let merge = self.reading("sort/merge").int("merging.first_bits", first_bits);
        let merge = merge.int("merging.run", run).int("merging.merged", merged);
        plan.add(merge.buffer("sorted", self.to.clone()), self.count())
    }

    fn plan_tiles(&self, plan: &mut Plan<'_>, byte: u32) -> Result<()> {
        let tiles = self.count().div_ceil(TILE_TURNS * DIGITS);
        let table = plan.scratch("digit counts", 4 * u64::from(DIGITS * (tiles + 1)))?;
        let kernel = |entry| self.kernel(entry, [TILE_TURNS * DIGITS, byte], &table);
        let usual = std::mem::replace(&mut plan.workgroup, DIGITS);
        plan.add(kernel("sort/tiles/count").constant("TURNS", TILE_TURNS), tiles * DIGITS)?;
        plan.add(kernel("sort/tiles/scan"), DIGITS * DIGITS)?;
        let scatter = kernel("sort/tiles/scatter").constant("TURNS", TILE_TURNS);
        plan.add(scatter.buffer("sorted", self.to.clone()), tiles * DIGITS)?;
        plan.workgroup = usual;
        Ok(())
    }

    fn plan_runs(&self, plan: &mut Plan<'_>, byte: u32) -> Result<()> {
        let runs = self.count().div_ceil(RECORDS_A_RUN);
        let sum = PrefixSum::new(plan, "digit counts", runs * DIGITS)?;
        let radix = |moves: bool| {
            let kernel = self.kernel("sort/radix", [RECORDS_A_RUN, byte], &sum.table);
            kernel.switch("MOVE", moves).buffer("sorted", moves.then(|| self.to.clone()))
        };
        plan.add(radix(false), runs)?;
        sum.plan(plan)?;
        plan.add(radix(true), runs)
    }
}

#[cfg(test)]
mod tests;
