//! The plan that tells which points are inside a closed mesh.

use super::hits::plan_walks;
use super::index::DeviceBvh;
use super::join::Search;
use super::keep::Keeping;
use super::plan::{Plan, trimmed};
use crate::catalog::faces::Above;
use crate::error::Result;
use crate::shader::{Kernel, Range};

/// Which winding numbers are inside.
#[derive(Clone, Copy)]
pub(super) enum FillRule {
    EvenOdd,
    NonZero,
}

pub(super) fn plan(plan: &mut Plan<'_>, [points, mesh]: [&DeviceBvh; 2], rule: FillRule, output: Range) -> Result<()> {
    let (terms, output) = (Above::terms(), trimmed(output, 4 * u64::from(points.len))?);
    let search = Search { skips_same_group: false, ..Search::new(&terms, points, Some(mesh)) };
    let clear = Kernel::new("fill").int("fill.value", 0).int("fill.words", points.len);
    plan.add(clear.buffer("filled", output.clone()), points.len)?;
    plan_walks(plan, &search, &Keeping::Winding(output.clone()))?;
    plan.add(Kernel::new("join/settle").int("settling.expected", plan.expected), 1_u32)?;
    let closing = mesh.attach(points.attach(Kernel::new("join/inside"), "points")?, "mesh")?;
    let mask = match rule {
        FillRule::EvenOdd => 3,
        FillRule::NonZero => u32::MAX,
    };
    plan.add(closing.int("filling.mask", mask).buffer("windings", output), points.len)
}
