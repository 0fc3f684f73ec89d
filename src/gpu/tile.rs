//! The plan of the distance matrix.

use super::index::DeviceBvh;
use super::plan::{Plan, trimmed};
use crate::error::{Result, require};
use crate::shader::{Kernel, Range};

pub(super) fn require_plain(a: &DeviceBvh, b: &DeviceBvh) -> Result<()> {
    let plain = |tree: &DeviceBvh| !tree.has_radii && tree.groups.is_none() && !tree.skip_shared_ends;
    require(plain(a) && plain(b), "radii and exclusions", "apply only to joins")
}

/// B's items are the ones in registers, so that neighbouring invocations write neighbouring cells.
pub(crate) fn plan_matrix(plan: &mut Plan<'_>, a: &DeviceBvh, b: &DeviceBvh, output: Range) -> Result<()> {
    require_plain(a, b)?;
    let (output, sizes) = (trimmed(output, 4 * u64::from(a.len) * u64::from(b.len))?, plan.kernels.sizes);
    // A is cut into as many slices as keep the device busy.
    let lanes = b.len.div_ceil(sizes.tile_rows);
    let wanted_slices = sizes.occupancy.div_ceil(lanes.max(1)).clamp(1, a.len.div_ceil(64).max(1));
    let span = a.len.div_ceil(wanted_slices).clamp(1, sizes.tile_span);
    let slices = a.len.div_ceil(span);
    let kernel =
        a.attach(b.attach(Kernel::new("every_pair/tile"), "queries")?, "tree")?.constant("ROWS", sizes.tile_rows);
    plan.add(
        kernel.int("tile.span", span).int("tile.slices", slices).buffer("matrix", output),
        u64::from(lanes) * u64::from(slices),
    )
}
