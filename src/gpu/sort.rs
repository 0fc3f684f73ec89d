//! The plan of a radix sort of 64-bit records, a byte at a time.
//!
//! The `lampshade` crate is not used because, on a software adapter, its sort alone takes longer than a whole index build here.

use super::plan::Plan;
use crate::error::Result;
use crate::shader::{Kernel, Range};

const DIGITS: u32 = 256;
/// The records that each of a workgroup's `DIGITS` lanes holds of its tile.
const TILE_TURNS: u32 = 8;
/// The workgroup memory of `sort/tiles/scatter.wgsl`: half of each record, and four words for each digit.
const TILE_BYTES: u32 = 4 * DIGITS * (TILE_TURNS + 4);
/// The records and the counts of one invocation, where there are no tiles. Neither is a power of two,
/// so that neighbouring lanes do not share cache sets.
const RECORDS_A_RUN: u32 = 1000;
const COUNTS_A_RUN: u32 = 200;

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

/// One byte's pass.
struct Pass<'r> {
    from: &'r Range,
    to: &'r Range,
    byte: u32,
    listed: bool,
}

/// Sorts by the given bytes, least significant first, and returns the range that holds the result:
/// `records` itself after an even number of bytes. With `listed`, only as many as the join has listed are sorted.
pub(super) fn plan(plan: &mut Plan<'_>, records: Range, bytes: &[u32], listed: bool) -> Result<Range> {
    let limits = &plan.kernels.limits;
    let in_tiles = plan.kernels.sizes.uses_workgroup_memory
        && limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x) >= DIGITS
        && limits.max_compute_workgroup_storage_size >= TILE_BYTES;
    let (mut to, mut from) = (Range { size: records.size, ..plan.scratch("sort space", records.size)? }, records);
    for &byte in bytes {
        let pass = Pass { from: &from, to: &to, byte, listed };
        if in_tiles { pass.plan_tiles(plan) } else { pass.plan_runs(plan) }?;
        std::mem::swap(&mut from, &mut to);
    }
    Ok(from)
}

/// Sorts pairs in place, by their first number and then their second, which are below `ends`.
pub(crate) fn plan_pairs(plan: &mut Plan<'_>, pairs: Range, ends: [u32; 2], listed: bool) -> Result<()> {
    // The first number is in bytes 0 to 3 and the second in 4 to 7. High bytes that are always 0 are skipped.
    let [first, second] = ends.map(|end| (u32::BITS - end.saturating_sub(1).leading_zeros()).div_ceil(8));
    let mut order: Vec<u32> = (4..4 + second).chain(0..first).collect();
    // Each pass moves the pairs to the other buffer, so an odd count does its last once more.
    order.extend(order.last().copied().filter(|_| order.len() % 2 == 1));
    self::plan(plan, pairs, &order, listed).map(drop)
}

impl Pass<'_> {
    fn count(&self) -> u32 {
        (self.from.size / 8) as u32
    }

    /// A kernel that imports `sort/digit.wgsl`.
    fn kernel(&self, entry: &'static str, runs: u32, table: &Range) -> Kernel {
        Kernel::new(entry)
            .switch("LISTED", self.listed)
            .int("radix.count", self.count())
            .int("radix.runs", runs)
            .int("radix.shift", 8 * self.byte)
            .buffer("unsorted", self.from.clone())
            .buffer("table", table.clone())
    }

    fn plan_tiles(&self, plan: &mut Plan<'_>) -> Result<()> {
        let tiles = self.count().div_ceil(TILE_TURNS * DIGITS);
        let table = plan.scratch("digit counts", 4 * u64::from(DIGITS * (tiles + 1)))?;
        let kernel = |entry| self.kernel(entry, tiles, &table).constant("TURNS", TILE_TURNS);
        let scan = Kernel::new("sort/tiles/scan").int("scan.digits", DIGITS).int("scan.tiles", tiles);
        let usual = std::mem::replace(&mut plan.workgroup, DIGITS);
        plan.add(kernel("sort/tiles/count"), tiles * DIGITS)?;
        plan.add(scan.buffer("table", table.clone()), DIGITS * DIGITS)?;
        plan.add(kernel("sort/tiles/scatter").buffer("sorted", self.to.clone()), tiles * DIGITS)?;
        plan.workgroup = usual;
        Ok(())
    }

    fn plan_runs(&self, plan: &mut Plan<'_>) -> Result<()> {
        let runs = self.count().div_ceil(RECORDS_A_RUN);
        let sum = PrefixSum::new(plan, "digit counts", runs * DIGITS)?;
        let radix = |moves: bool| {
            let kernel = self.kernel("sort/radix", runs, &sum.table).constant("RUN", RECORDS_A_RUN);
            kernel.switch("MOVE", moves).buffer("sorted", moves.then(|| self.to.clone()))
        };
        plan.add(radix(false), runs)?;
        sum.plan(plan)?;
        plan.add(radix(true), runs)
    }
}

#[cfg(test)]
mod tests;
