//! What a walk does with the pairs that it finds.

use super::plan::Plan;
use crate::error::Result;
use crate::shader::{Kernel, Range};

/// Set in the first position of a listed pair that the shader could not decide.
pub(crate) const UNSURE_BIT: u32 = 1 << 31;

/// Unsure pairs are listed whatever is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    List,
    Count,
    /// Counts, but starts no new work after the first.
    Any,
}

impl Keep {
    /// Gives `walk` the file that keeps pairs, and all that it declares.
    pub(super) fn plan(self, _plan: &mut Plan<'_>, walk: Kernel, hits: Range) -> Result<Kernel> {
        let walk = walk.int("listing.capacity", (hits.size / 8) as u32).buffer("hits", hits);
        Ok(walk
            .choose("keep", "join/keep/pairs")
            .int("keeping.only_counts", (self != Self::List).into())
            .int("keeping.stops_at_first", (self == Self::Any).into()))
    }
}
