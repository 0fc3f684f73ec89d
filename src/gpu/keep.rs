//! What a walk does with the pairs that it finds.

use super::plan::Plan;
use crate::error::Result;
use crate::shader::{Kernel, Range};

/// Set in the first position of a listed pair that the shader could not decide.
pub(crate) const UNSURE_BIT: u32 = 1 << 31;

/// The hash table of least gaps. One that is too small only lets more pairs through.
const SLOT_WORDS: u64 = 3;
const SLOTS_A_QUERY: u64 = 4;
const LEAST_SLOTS: u64 = 1 << 14;
const MOST_SLOTS: u64 = 1 << 21;

/// What is kept of the sure hits. An unsure pair that could matter is always listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    List,
    Count,
    /// Counts, but starts no new work after the first.
    Any,
    /// Lists the pairs that may have the least gap of their two groups.
    Least,
}

impl Keep {
    /// Gives `walk` the file that keeps pairs, and all that it declares.
    pub(super) fn plan(self, plan: &mut Plan<'_>, walk: Kernel, queries: usize, hits: Range) -> Result<Kernel> {
        let walk = walk.int("listing.capacity", (hits.size / 8) as u32).buffer("hits", hits);
        if self == Self::Least {
            let fitting = (plan.kernels.binding_limit() / (4 * SLOT_WORDS)).min(MOST_SLOTS);
            let slots = (SLOTS_A_QUERY * queries as u64).next_power_of_two().max(LEAST_SLOTS).min(1 << fitting.ilog2());
            let (table, words) = (plan.scratch("least gaps", 4 * SLOT_WORDS * slots)?, (SLOT_WORDS * slots) as u32);
            let clear = Kernel::new("fill").int("fill.value", u32::MAX).int("fill.words", words);
            plan.add(clear.buffer("filled", table.clone()), words)?;
            return Ok(walk
                .choose("keep", "join/keep/least")
                .int("table.mask", slots as u32 - 1)
                .buffer("slots", table));
        }
        Ok(walk
            .choose("keep", "join/keep/pairs")
            .int("keeping.only_counts", (self != Self::List).into())
            .int("keeping.stops_at_first", (self == Self::Any).into()))
    }
}
