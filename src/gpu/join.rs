//! The plans of the joins.

use super::index::Tree;
use super::plan::{Plan, trimmed};
use crate::catalog::Rule;
use crate::error::{Result, require, require_at_most};
use crate::kernel::{Kernel, Range, kernel_files};

// Mesa allows 65,535 loop iterations to each group of up to 16 lanes that run together. These
// budgets keep the sum of their walks, and of the exact tests of their candidates, below that.

/// Steps and batches of candidates for a packet of queries, and for a single one.
const PACKET_BUDGET: [u32; 2] = [384, 2];
const SINGLE_BUDGET: [u32; 2] = [1024, 8];
/// A range of leaves that a single query always finishes within its budget.
const SURE_SPAN: u32 = 256;
/// Steps and moved entries of one nearest-neighbour search in one round.
pub(crate) const NEIGHBOUR_BUDGET: u32 = 3000;
pub(crate) const MOST_NEIGHBOURS: u32 = 256;
/// Into how many pieces each round splits an unfinished range.
const FAN: u32 = 16;
/// `CANDIDATES` in `walk.wgsl`.
const TILE_SPAN: u32 = 32;

/// What a join does with the pairs it is sure of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    List,
    Count,
    /// Counts, but stops starting new work after the first.
    Any,
}

/// Who has the last word on a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Gpu,
    /// The GPU lists every pair that the host might accept.
    Host,
    /// The same, allowing for input that was rounded from `f64`.
    HostRounded,
}

pub(crate) struct Search<'t> {
    pub rule: Rule,
    pub a: &'t Tree,
    /// None for a self-join.
    pub b: Option<&'t Tree>,
    pub verdict: Verdict,
}

/// The share of a threshold join that one plan runs.
pub(crate) struct Pass {
    /// B's long items ask, instead of A's items.
    pub reverse: bool,
    pub queries: std::ops::Range<u32>,
    pub form: Form,
    pub hits: Range,
    /// How many unfinished ranges may wait for a round, which bounds the length of the pass.
    pub queue_room: u32,
}

impl Search<'_> {
    pub fn other(&self) -> &Tree {
        self.b.unwrap_or(self.a)
    }

    /// Trying every pair beats a walk only for the very smallest of sets that are already indexed.
    pub fn is_tiled(&self) -> bool {
        self.a.flat || self.other().flat || u64::from(self.a.len) * u64::from(self.other().len) <= 1 << 12
    }

    /// Each direction that a threshold join needs, with its number of queries.
    pub fn directions(&self) -> Vec<(bool, u32)> {
        let reverse = self.b.filter(|_| !self.is_tiled()).map(|b| (true, b.len));
        [Some((false, self.a.len)), reverse]
            .into_iter()
            .flatten()
            .filter(|_| self.a.len > 0 && self.other().len > 0)
            .collect()
    }

    pub fn check(&self) -> Result<()> {
        let (a, b) = (self.a, self.other());
        self.rule.check(a.dimensions as usize)?;
        require(
            self.rule.horizon() <= a.horizon.min(b.horizon),
            "horizon",
            "is beyond the one that the index was built with",
        )?;
        self.rule.check_extras(a.has_radii || b.has_radii, [a, b].map(|tree| tree.groups.is_some()))
    }

    /// Adds `sides.wgsl` and binds the two trees.
    pub fn sides(kernel: Kernel, queries: &Tree, tree: &Tree, rounded: bool) -> Kernel {
        queries
            .layout(kernel, queries.has_radii || tree.has_radii)
            .files(kernel_files!("join/side"))
            .loops(true)
            .switch("ROUNDED", rounded)
            .int("query_count", queries.len)
            .int("tree_count", tree.len)
            .reads("queries", "vec4u", queries.entries.clone())
            .reads("tree", "vec4u", tree.entries.clone())
    }

    fn kernel(&self, reverse: bool, window: &std::ops::Range<u32>, queue: &Range) -> Kernel {
        let (queries, tree) = if reverse { (self.other(), self.a) } else { (self.a, self.other()) };
        Self::sides(self.rule.kernel(), queries, tree, self.verdict == Verdict::HostRounded)
            .files(kernel_files!("join/probe", "join/exclude"))
            .int("is_self", self.b.is_none().into())
            .switch("HOST_SETTLES", self.verdict != Verdict::Gpu)
            .switch("GROUPS", queries.groups.is_some())
            .switch("SKIP_SHARED_ENDS", queries.skip_shared_ends || tree.skip_shared_ends)
            .float("query_horizon", queries.horizon)
            .float("tree_horizon", tree.horizon)
            .int("top", tree.top())
            .int("first_query", window.start)
            .int("end_query", window.end)
            .int("queue_capacity", (queue.size / 32) as u32)
            .reads("query_groups", "u32", queries.groups.clone())
            .reads("tree_groups", "u32", tree.groups.clone())
            .writes("queue", "vec4u", queue.clone())
    }

    pub fn plan_walk(&self, plan: &mut Plan<'_>, pass: &Pass) -> Result<()> {
        let (packet, tiled) = (plan.kernels.sizes.packet, self.is_tiled());
        let packets = (pass.queries.len() as u32).div_ceil(packet);
        let room = pass.queue_room.min((plan.kernels.binding_limit() / 32) as u32);
        let queue = plan.scratch("unfinished walks", 32 * u64::from(packets.max(room)))?;
        let round = |number: u32, rows: u32, fan: u32| {
            let [steps, batches] = if rows == 1 { SINGLE_BUDGET } else { PACKET_BUDGET };
            self.kernel(pass.reverse, &pass.queries, &queue)
                .rows(rows)
                .switch("TILED", tiled)
                .switch("RESUMED", number > 0)
                .int("only_counts", (pass.form != Form::List).into())
                .int("stops_at_first", (pass.form == Form::Any).into())
                .int("reverse", pass.reverse.into())
                .int("steps", steps)
                .int("batches", batches)
                .int("queue", number % 2)
                .int("queue_room", if number == 0 { packets } else { room })
                .int("fan", fan)
                .int("by_row", (number == 1).into())
                .int("capacity", (pass.hits.size / 8) as u32)
                .writes("hits", "vec2u", pass.hits.clone())
        };
        let mut span = if pass.reverse { self.a.len } else { self.other().len };
        if tiled {
            return plan.add(round(0, packet, 1), u64::from(packets) * u64::from(span.div_ceil(TILE_SPAN)));
        }
        plan.add(round(0, packet, 1), packets)?;
        plan.add_queued(round(1, 1, packet), 1, packet)?;
        let mut number = 2;
        // Ending on an even round leaves the queue empty that the next direction starts to fill.
        while span > SURE_SPAN || number % 2 == 0 {
            plan.add_queued(round(number, 1, FAN), number % 2, FAN)?;
            (number, span) = (number + 1, span.div_ceil(FAN));
        }
        Ok(())
    }

    /// `output` has a row of `k` for every item of A, whatever `queries` is. A search that is not
    /// over after `rounds` is marked unknown. `budget` is the effort of one round.
    pub fn plan_neighbours(
        &self,
        plan: &mut Plan<'_>,
        k: u32,
        queries: std::ops::Range<u32>,
        [rounds, budget]: [u32; 2],
        output: Range,
    ) -> Result<()> {
        require_at_most("k", k.into(), MOST_NEIGHBOURS.into())?;
        require(!self.other().flat, "the searched index", "must not be flat")?;
        let output =
            trimmed(output, 8 * u64::from(k + u32::from(self.verdict != Verdict::Gpu)) * u64::from(self.a.len))?;
        let queue = plan.scratch("unfinished walks", 32 * queries.len() as u64)?;
        // Each leaf costs at most a step or two, its tests and a whole insertion.
        let most_effort = u64::from(self.other().len) * u64::from(k + 34);
        let rounds = most_effort.div_ceil(budget.into()).clamp(1, rounds.into()) as u32;
        for number in 0..if queries.is_empty() { 0 } else { rounds } {
            let kernel = self
                .kernel(false, &queries, &queue)
                .switch("RESUMED", number > 0)
                .int("k", k)
                .int("steps", budget)
                .int("queue", number % 2);
            let kernel =
                kernel.int("last_round", (number + 1 == rounds).into()).writes("neighbours", "vec2u", output.clone());
            match number {
                0 => plan.add(kernel, queries.len() as u64)?,
                _ => plan.add_queued(kernel, number % 2, 1)?,
            }
        }
        Ok(())
    }
}
