//! What a walk does with the pairs that it finds.

use super::plan::Plan;
use crate::error::Result;
use crate::shader::{Kernel, Range};

/// Set in the first position of a listed pair that the shader could not decide.
pub(crate) const UNSURE_BIT: u32 = 1 << 31;

/// The sizes of a hash table of groups. Where a host picks out the least, one that is too small only lets more pairs through.
const SLOTS_AN_ENTRY: u64 = 4;
const LEAST_SLOTS: u64 = 1 << 14;
const MOST_SLOTS: u64 = 1 << 22;

/// What is kept of the sure hits. An unsure pair that could matter is always listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    List,
    Count,
    /// Counts, but starts no new work after the first.
    Any,
    /// Lists the pairs that may have the least gap of their two groups.
    Least,
    /// Lists the pairs of groups themselves, now and then more than once. All groups are below `end`.
    Groups {
        end: u32,
    },
}

/// An empty hash table with a slot for each pair of groups.
#[derive(Clone)]
pub(crate) struct GroupTable {
    slots: u32,
    slot_words: u32,
    words: Range,
}

impl GroupTable {
    /// A slot has the two groups and `kept_words` more.
    pub(super) fn plan(plan: &mut Plan<'_>, entries: u64, kept_words: u32) -> Result<Self> {
        let slot_words = 2 + kept_words;
        let fitting = (plan.kernels.binding_limit() / u64::from(4 * slot_words)).min(MOST_SLOTS);
        let slots = (SLOTS_AN_ENTRY * entries).next_power_of_two().max(LEAST_SLOTS).min(1 << fitting.ilog2()) as u32;
        let words = plan.scratch("least gaps", u64::from(4 * slot_words * slots))?;
        let clear = Kernel::new("fill").int("fill.value", u32::MAX).int("fill.words", slot_words * slots);
        plan.add(clear.buffer("filled", words.clone()), slot_words * slots)?;
        Ok(Self { slots, slot_words, words })
    }

    pub(super) fn attach(&self, kernel: Kernel) -> Kernel {
        kernel
            .constant("SLOT_WORDS", self.slot_words)
            .int("table.mask", self.slots - 1)
            .buffer("slots", self.words.clone())
    }

    /// Lists the pair that the sweeps of [`Keeping::Sweep`] left in each slot.
    pub(super) fn plan_list(&self, plan: &mut Plan<'_>, hits: Range) -> Result<()> {
        plan.add(listing(self.attach(Kernel::new("join/list_least")), hits, 0), self.slots)
    }
}

fn listing(kernel: Kernel, hits: Range, kept: u32) -> Kernel {
    kernel.int("listing.kept", kept).int("listing.room", (hits.size / 8) as u32 - kept).buffer("hits", hits)
}

/// Where one walk leaves its pairs.
#[derive(Clone)]
pub(crate) enum Keeping {
    Output {
        keep: Keep,
        hits: Range,
        /// The pairs at the start of `hits` that are not overwritten.
        kept: u32,
    },
    /// One of the walks that leave exactly the least pair of each two groups in a table.
    Sweep { table: GroupTable, number: u32, is_self: bool },
    /// Only the earliest time of a contact, in the call's counters.
    Earliest,
    /// For each item of A, a word that holds the sum of its hits' turns.
    Winding(Range),
}

impl Keeping {
    /// Each finds one word: the gap, the first position, the second.
    pub(super) const SWEEPS: u32 = 3;

    /// Gives `walk` the file that keeps pairs, and all that it declares.
    pub(super) fn plan(&self, plan: &mut Plan<'_>, walk: Kernel, queries: usize) -> Result<Kernel> {
        Ok(match self {
            Self::Earliest => walk.choose("keep", "join/keep/earliest"),
            Self::Winding(words) => walk.choose("keep", "join/keep/winding").buffer("windings", words.clone()),
            Self::Sweep { table, number, is_self } => table
                .attach(walk.choose("keep", "join/keep/only_least"))
                .int("sweep.number", *number)
                .int("sweep.is_self", (*is_self).into()),
            Self::Output { keep: keep @ (Keep::Least | Keep::Groups { .. }), hits, kept } => {
                let file = if *keep == Keep::Least { "join/keep/least" } else { "join/keep/groups" };
                GroupTable::plan(plan, queries as u64, 1)?
                    .attach(listing(walk, hits.clone(), *kept).choose("keep", file))
            }
            Self::Output { keep, hits, kept } => listing(walk, hits.clone(), *kept)
                .choose("keep", "join/keep/pairs")
                .int("keeping.only_counts", (*keep != Keep::List).into())
                .int("keeping.stops_at_first", (*keep == Keep::Any).into()),
        })
    }
}
