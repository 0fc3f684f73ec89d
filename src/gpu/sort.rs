//! The plan of a radix sort of 64-bit records.
//!
//! The `lampshade` crate is not used because, on a software adapter, its sort alone takes longer than a whole index build here.

use super::plan::Plan;
use crate::error::Result;
use crate::shader::{Kernel, Range};

/// Sorts by the given bytes, least significant first, and returns the range that holds the result:
/// `records` itself after an even number of digits. With `listed`, only as many as the join has listed are sorted.
pub(super) fn plan(plan: &mut Plan<'_>, records: Range, bytes: &[u32], listed: bool) -> Result<Range> {
    let sizes = plan.kernels.sizes;
    let count = (records.size / 8) as u32;
    let runs = count.div_ceil(sizes.sort_run);
    // Each level of the scan follows the one it sums.
    let mut levels = vec![(0, runs << sizes.digit_bits)];
    while let Some(&(start, len)) = levels.last().filter(|(_, len)| *len > sizes.scan_run) {
        levels.push((start + len, len.div_ceil(sizes.scan_run)));
    }
    let table = plan.scratch("digit counts", levels.iter().map(|&(_, len)| 4 * u64::from(len)).sum())?;
    let (mut from, mut to) = (records, plan.scratch("sort space", 8 * u64::from(count))?);
    for shift in bytes.iter().flat_map(|byte| (8 * byte..8 * byte + 8).step_by(sizes.digit_bits as usize)) {
        let radix = |moves: bool| {
            Kernel::new("sort/radix")
                .constant("DIGIT_BITS", sizes.digit_bits)
                .constant("RUN", sizes.sort_run)
                .switch("LISTED", listed)
                .switch("MOVE", moves)
                .int("radix.count", count)
                .int("radix.runs", runs)
                .int("radix.shift", shift)
                .buffer("unsorted", from.clone())
                .buffer("sorted", moves.then(|| to.clone()))
                .buffer("table", table.clone())
        };
        plan.add(radix(false), runs)?;
        let up = levels[..levels.len() - 1].iter().map(|level| (level, false));
        for (&(start, len), spread) in up.chain(levels.iter().rev().map(|level| (level, true))) {
            let scan = Kernel::new("sort/scan").constant("RUN", sizes.scan_run).switch("SPREAD", spread);
            plan.add(
                scan.int("scan.start", start).int("scan.count", len).buffer("table", table.clone()),
                len.div_ceil(sizes.scan_run),
            )?;
        }
        plan.add(radix(true), runs)?;
        std::mem::swap(&mut from, &mut to);
    }
    Ok(from)
}
