//! The plans of the every-pair forms.

use super::index::Tree;
use super::plan::{Plan, trimmed};
use crate::error::{Result, require};
use crate::shader::{Kernel, Range};

fn kernel(
    plan: &Plan<'_>,
    queries: &Tree,
    streamed: &Tree,
    [start, span, slices]: [u32; 3],
    matrix: Option<Range>,
    minima: Option<Range>,
) -> Kernel {
    streamed
        .attach(queries.attach(Kernel::new("every_pair/tile"), "queries"), "tree")
        .constant("ROWS", plan.kernels.sizes.tile_rows)
        .switch("MATRIX", matrix.is_some())
        .int("tile.start", start)
        .int("tile.span", span)
        .int("tile.slices", slices)
        .buffer("matrix", matrix)
        .buffer("minima", minima)
}

fn check(a: &Tree, b: &Tree) -> Result<()> {
    let plain = |tree: &Tree| !tree.has_radii && !tree.has_groups && !tree.skip_shared_ends;
    require(plain(a) && plain(b), "radii and exclusions", "apply only to joins")
}

/// The invocations that hold the queries, how many slices of the other set would keep the device
/// busy, and how long each is.
fn split(plan: &Plan<'_>, queries: &Tree, streamed: &Tree) -> [u32; 3] {
    let sizes = plan.kernels.sizes;
    let lanes = queries.len.div_ceil(sizes.tile_rows);
    let slices = sizes.occupancy.div_ceil(lanes.max(1)).clamp(1, streamed.len.div_ceil(64).max(1));
    [lanes, slices, streamed.len.div_ceil(slices).clamp(1, sizes.tile_span)]
}

/// B's items are the ones in registers, so that neighbouring invocations write neighbouring cells.
pub(crate) fn plan_matrix(plan: &mut Plan<'_>, a: &Tree, b: &Tree, output: Range) -> Result<()> {
    check(a, b)?;
    let output = trimmed(output, 4 * u64::from(a.len) * u64::from(b.len))?;
    let [lanes, _, span] = split(plan, b, a);
    let slices = a.len.div_ceil(span);
    plan.add(kernel(plan, b, a, [0, span, slices], Some(output), None), u64::from(lanes) * u64::from(slices))
}

pub(crate) fn plan_minima(plan: &mut Plan<'_>, a: &Tree, b: &Tree, output: Range) -> Result<()> {
    check(a, b)?;
    let output = trimmed(output, 8 * u64::from(a.len))?;
    let [lanes, slices, span] = split(plan, a, b);
    let slices = slices.min((plan.kernels.binding_limit() / output.size.max(1)) as u32).max(1);
    let partial = plan.scratch("partial minima", u64::from(slices) * output.size)?;
    for start in (0..b.len.max(1)).step_by((slices * span) as usize) {
        plan.add(
            kernel(plan, a, b, [start, span, slices], None, Some(partial.clone())),
            u64::from(lanes) * u64::from(slices),
        )?;
    }
    let merge = Kernel::new("every_pair/minima").int("merge.queries", a.len).int("merge.slices", slices);
    plan.add(merge.buffer("minima", partial).buffer("merged", output), a.len)
}
