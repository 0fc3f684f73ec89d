//! The plan of a pair query.

use super::plan::{Plan, trimmed};
use super::source::{Source, by_width, widest_unit};
use crate::catalog::{PairQuery, PairShader};
use crate::error::{Error, Result, require_length};
use crate::geometry::Item;
use crate::shader::{Kernel, Range};

/// Which pairs to evaluate.
#[derive(Clone)]
pub(crate) enum Pairing {
    /// The items at equal positions.
    InStep,
    /// The same, for items that were rounded from `f64`: undecided pairs are left to the host.
    Rounded,
    /// The pairs that a join listed, and where their number is unless they are all.
    Listed { pairs: Range, count: Option<Range> },
}

pub(crate) fn plan<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
    plan: &mut Plan<'_>,
    query: &Q,
    [a, b]: [&Source; 2],
    pairing: Pairing,
    output: Range,
) -> Result<()> {
    query.check_options()?;
    if !(1..=Q::GPU_DIMENSIONS).contains(&A::DIMENSIONS) {
        return Err(Error::Unsupported("the shader of this query has fewer dimensions"));
    }
    plan_shader(plan, PairShader::of::<Q, A, B>(query), [a, b], pairing, output)
}

pub(crate) fn plan_shader(
    plan: &mut Plan<'_>,
    shader: PairShader,
    [a, b]: [&Source; 2],
    pairing: Pairing,
    output: Range,
) -> Result<()> {
    let limits = &plan.kernels.limits;
    plan.workgroup = plan
        .kernels
        .sizes
        .pair_workgroup
        .min(limits.max_compute_invocations_per_workgroup)
        .min(limits.max_compute_workgroup_size_x)
        .max(plan.workgroup);
    let rounded = matches!(pairing, Pairing::Rounded);
    let (count, listed, listed_count) = match pairing {
        Pairing::Listed { pairs, count } => ((pairs.size / 8) as u32, Some(pairs), count),
        _ => require_length("b", b.len()? as usize, a.len()? as usize).and(a.len()).map(|len| (len, None, None))?,
    };
    let words = shader.words;
    let output = trimmed(output, 4 * u64::from(words) * u64::from(count))?;
    let two_stages = shader.has_two_stages && !rounded;
    let undecided = two_stages.then(|| plan.scratch("undecided pairs", 4 * u64::from(count))).transpose()?;
    let kernel = b.attach(a.attach(shader.kernel, "input_a")?, "input_b")?;
    let kernel = if a.end.is_some() { kernel.sharing("input_a", "input_b") } else { kernel };
    let kernel = by_width(kernel, "results", widest_unit(&[words]), output)
        .generated("record", shader.record)
        .constant("DIMENSIONS", shader.dimensions)
        .switch("ROUNDED", rounded)
        .switch("LISTED", listed.is_some())
        .int("pairs.room", count)
        .count_from("pairs.listed", listed_count)
        .buffer("listed", listed)
        .buffer("undecided", undecided);
    // The counters take one more binding.
    let fits = kernel.buffers.len() < plan.kernels.limits.max_storage_buffers_per_shader_stage as usize;
    let kernel = if fits || b.end.is_none() {
        kernel.buffer("gathered", None)
    } else {
        let (len, words) = (b.len()?, b.words + b.moving_corners);
        let gathered = plan.scratch("gathered items", 4 * u64::from(words + 1) * u64::from(len))?;
        let gathering = |kernel: Kernel| kernel.constant("GATHERED_WORDS", words).buffer("gathered", gathered.clone());
        plan.add(gathering(b.attach(Kernel::new("pairs/gather"), "input")?), len)?;
        gathering(kernel.without("input_b"))
    };
    plan.add(kernel.clone().switch("EXACT", false).switch("QUEUES", two_stages), count)?;
    if two_stages && count > 0 {
        plan.add_queued(kernel.switch("EXACT", true).switch("QUEUES", false), 1)?;
    }
    Ok(())
}
