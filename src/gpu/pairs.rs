//! The plan of a pair query.

use super::input::{Source, widest_unit};
use super::plan::{Plan, trimmed};
use crate::catalog::PairQuery;
use crate::error::{Error, Result, require_length};
use crate::geometry::Item;
use crate::kernel::{Kernel, Range, kernel_files};

/// Which pairs to evaluate.
#[derive(Clone)]
pub(crate) enum Pairing {
    /// The items at equal positions.
    InStep,
    /// The same, for items that were rounded from `f64`: undecided pairs are left to the host.
    Rounded,
    /// The pairs that a join listed, and where their number is.
    Listed { pairs: Range, count: Range },
}

/// The 32-bit words of a query's record.
pub(crate) fn record_words<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>() -> usize {
    size_of::<Q::Output>() / size_of::<A::Scalar>()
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
        Pairing::Listed { pairs, count } => ((pairs.size / 8) as u32, Some(pairs), Some(count)),
        _ => require_length("b", b.len()? as usize, a.len()? as usize).and(a.len()).map(|len| (len, None, None))?,
    };
    let words = record_words::<Q, A, B>() as u32;
    let output = trimmed(output, 4 * u64::from(words) * u64::from(count))?;
    let two_stages = Q::TWO_STAGES && !rounded;
    let undecided = two_stages.then(|| plan.scratch("undecided pairs", 4 * u64::from(count))).transpose()?;
    let kernel = with_output(b.attach(a.attach(query.kernel(), "a")?, "b")?, words, output)
        .files(kernel_files!("item", "pairs"))
        .constant("DIMENSIONS", A::DIMENSIONS as u32)
        .switch("ROUNDED", rounded)
        .switch("LISTED", listed.is_some())
        .int("count", count)
        .count_from("listed_count", listed_count)
        .reads("listed", "vec2u", listed)
        .writes("undecided", "u32", undecided);
    plan.add(kernel.clone().switch("EXACT", false).switch("QUEUES", two_stages), count)?;
    if two_stages && count > 0 {
        plan.add_queued(kernel.switch("EXACT", true).switch("QUEUES", false).loops(true), 0, 1)?;
    }
    Ok(())
}

/// Adds the binding and `fn store(slot: u32)`, which writes `record` to it.
fn with_output(kernel: Kernel, words: u32, output: Range) -> Kernel {
    let (width, unit) = widest_unit(&[words]);
    let store = |at: u32| {
        let parts: Vec<String> = (0..width).map(|part| format!("record[{}]", at * width + part)).collect();
        format!("    results[slot * {}u + {at}u] = {unit}({});\n", words / width, parts.join(", "))
    };
    let body: String = (0..words / width).map(store).collect();
    kernel
        .rows(words)
        .constant("RECORD_WORDS", words)
        .writes("results", unit, output)
        .declare(format_args!("fn store(slot: u32) {{\n{body}}}"))
}
