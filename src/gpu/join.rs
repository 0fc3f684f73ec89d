//! The plans of the joins.

use super::index::{Tree, VertexNumbers};
use super::keep::Keeping;
use super::plan::{Plan, trimmed};
use super::tuning::Sizes;
use crate::catalog::Terms;
use crate::error::{Result, require, require_at_most};
use crate::shader::{Kernel, Range};

// Mesa allows 65,535 loop iterations to each group of up to 16 lanes that run together. These
// budgets keep the sum of their walks, and of the exact tests of their candidates, below that.

/// Steps and candidates for a packet of queries, and for a single one.
const PACKET_BUDGET: [u32; 2] = [384, 64];
const SINGLE_BUDGET: [u32; 2] = [1024, 256];
/// For a packet whose candidates go through a filter. Its tests have short loops, and it has many candidates.
const FILTERED_PACKET_BUDGET: [u32; 2] = [768, 160];
/// A range of leaves that a single query always finishes within its budget.
const SURE_SPAN: u32 = 256;
/// Steps and moved entries of one nearest-neighbour search in one round.
const NEIGHBOUR_BUDGET: u32 = 3000;
/// Its tests, if each may loop over exact signs. All lanes test together, so these do not add up over them.
const EXACT_TEST_BUDGET: u32 = 300;
pub(crate) const MOST_NEIGHBOURS: u32 = 256;
/// Trying every pair beats a walk only for the very smallest of sets that are already indexed.
const MOST_TILED_PAIRS: u64 = 1 << 12;
const TASK_BYTES: u64 = 16;
/// A task in each of the two queues.
const QUEUE_ENTRY_BYTES: u64 = 2 * TASK_BYTES;
/// The leaves that one invocation tries without a tree: `TILE_SPAN` in `walk.wgsl`.
const TILE_SPAN: u32 = 32;

/// Whether the host tests the pairs that the shader is unsure of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refinement {
    /// The shader's best guess stands.
    None,
    OfExact,
    /// The shader must also allow for its items having been rounded from `f64`.
    OfRounded,
}

#[derive(Clone, Copy)]
pub(crate) struct Search<'t> {
    pub terms: &'t Terms,
    pub a: &'t Tree,
    /// None for a self-join.
    pub b: Option<&'t Tree>,
    pub refinement: Refinement,
    /// A's items ask for all of B's, even the long ones. That spares a few queries a pass over all of B.
    pub one_way: bool,
    /// False if the groups are only there to be reduced by.
    pub skips_same_group: bool,
}

/// The share of a threshold join that one plan runs.
pub(crate) struct Pass {
    /// B's long items ask, instead of A's items.
    pub reverse: bool,
    pub queries: std::ops::Range<u32>,
    pub keeping: Keeping,
    /// How many unfinished ranges may wait for a round, which bounds the length of the pass.
    pub queue_room: u32,
}

impl<'t> Search<'t> {
    /// A search in which the shader has the last word.
    pub fn new(terms: &'t Terms, a: &'t Tree, b: Option<&'t Tree>) -> Self {
        Self { terms, a, b, refinement: Refinement::None, one_way: false, skips_same_group: true }
    }

    pub fn other(&self) -> &Tree {
        self.b.unwrap_or(self.a)
    }

    /// Whether every pair is tried, with no use of the trees.
    pub fn is_tiled(&self) -> bool {
        self.a.flat || self.other().flat || u64::from(self.a.len) * u64::from(self.other().len) <= MOST_TILED_PAIRS
    }

    /// Each direction that a threshold join needs, with its number of queries.
    pub fn directions(&self) -> Vec<(bool, u32)> {
        let reverse = self.b.filter(|_| !self.is_tiled() && !self.one_way).map(|b| (true, b.len));
        [Some((false, self.a.len)), reverse]
            .into_iter()
            .flatten()
            .filter(|_| self.a.len > 0 && self.other().len > 0)
            .collect()
    }

    pub fn check(&self) -> Result<()> {
        let (a, b) = (self.a, self.other());
        require(
            self.terms.horizon <= a.horizon.min(b.horizon),
            "horizon",
            "is beyond the one that the index was built with",
        )?;
        let is_one_kind = a.bounds_shader == b.bounds_shader;
        require(is_one_kind || !self.skips_shared_ends(), "skip_shared_ends", "needs segments on both sides")?;
        require(a.has_groups == b.has_groups, "groups", "must be given for both sets or for neither")
    }

    /// A search of `tree` by `queries`, with the test of a pair.
    fn kernel(&self, entry: &'static str, [queries, tree]: [&Tree; 2], swapped: bool) -> Kernel {
        let kernel = self.terms.walk.clone().with_entry(entry).choose("bounds", queries.bounds_shader);
        let kernel = if self.skips_shared_ends() {
            kernel
                .choose("exclusion", "join/exclusions/shared_ends")
                .switch("SKIP_TWINS", queries.has_triangles || tree.has_triangles)
        } else if queries.vertex_numbers != VertexNumbers::None && queries.vertex_numbers == tree.vertex_numbers {
            let kernel = kernel.choose("exclusion", "join/exclusions/shared_vertices");
            kernel.constant("QUERY_CORNERS", queries.moving_corners).constant("FOUND_CORNERS", tree.moving_corners)
        } else {
            kernel
        };
        tree.attach(queries.attach(kernel, "queries"), "tree")
            .switch("HOST_REFINES", self.refinement != Refinement::None)
            .switch("ROUNDED", self.refinement == Refinement::OfRounded)
            .switch("SKIP_SAME_GROUP", queries.has_groups && self.skips_same_group)
            // A test of two like items is symmetric, so both directions can share a pipeline.
            .switch("SWAPPED", swapped && queries.bounds_shader != tree.bounds_shader)
    }

    fn skips_shared_ends(&self) -> bool {
        self.a.skip_shared_ends || self.other().skip_shared_ends
    }

    pub fn plan_walk(&self, plan: &mut Plan<'_>, pass: &Pass) -> Result<()> {
        let (Sizes { packet, fan, .. }, tiled) = (plan.kernels.sizes, self.is_tiled());
        let packets = (pass.queries.len() as u32).div_ceil(packet);
        let room = pass.queue_room.min((plan.kernels.binding_limit() / QUEUE_ENTRY_BYTES) as u32);
        let queue = plan.scratch("unfinished walks", QUEUE_ENTRY_BYTES * u64::from(packets.max(room)))?;
        let sides = if pass.reverse { [self.other(), self.a] } else { [self.a, self.other()] };
        let [x, y, z] = self.terms.reach;
        let walk = self
            .kernel("join/walk", sides, pass.reverse)
            .switch("TILED", tiled)
            .switch("IN_WORKGROUP", plan.kernels.sizes.uses_workgroup_memory)
            .int("walk.first_query", pass.queries.start)
            .int("walk.end_query", pass.queries.end)
            .float("walk.reach_x", x)
            .float("walk.reach_y", y)
            .float("walk.reach_z", z)
            .int("walk.is_self", self.b.is_none().into())
            .int("walk.one_way", (self.b.is_none() || self.one_way).into())
            .int("walk.reverse", pass.reverse.into())
            .int("walk.queue_capacity", packets.max(room))
            .buffer("queue", queue);
        let walk = pass.keeping.plan(plan, walk, pass.queries.len())?;
        let packet_budget =
            if walk.recipe.choices.contains_key("filter") { FILTERED_PACKET_BUDGET } else { PACKET_BUDGET };
        let round = |number: u32, rows: u32, fan: u32| {
            let [steps, candidates] = if rows == 1 { SINGLE_BUDGET } else { packet_budget };
            walk.clone()
                .constant("ROWS", rows)
                .switch("RESUMED", number > 0)
                .int("walk.steps", steps)
                .int("walk.candidates", candidates)
                .int("walk.queue", number % 2)
                .int("walk.queue_room", if number == 0 { packets } else { room })
                .int("walk.fan", fan)
                .int("walk.splits_queries", (number == 1 && packet > 1).into())
        };
        let mut span = sides[1].len;
        if tiled {
            return plan.add(round(0, packet, 1), u64::from(packets) * u64::from(span.div_ceil(TILE_SPAN)));
        }
        plan.add(round(0, packet, 1), packets)?;
        let mut number = 1;
        if packet > 1 {
            plan.add_queued(vec![round(number, 1, packet)], number, packet)?;
            number += 1;
        }
        // Ending on an even round leaves the queue empty that the next direction starts to fill.
        while span > SURE_SPAN || number % 2 == 0 || number == 1 {
            plan.add_queued(vec![round(number, 1, fan)], number % 2, fan)?;
            (number, span) = (number + 1, span.div_ceil(fan));
        }
        Ok(())
    }

    /// The entries in a row of neighbours. For the host there is one more, with the row's error bound.
    pub fn row_len(&self, k: u32) -> u32 {
        k + u32::from(self.refinement != Refinement::None)
    }

    /// `output` has a row for every item of A, whatever `queries` is. A search that is not over after
    /// `rounds` is marked unknown.
    pub fn plan_neighbours(
        &self,
        plan: &mut Plan<'_>,
        k: u32,
        queries: std::ops::Range<u32>,
        rounds: u32,
        output: Range,
    ) -> Result<()> {
        require_at_most("k", k.into(), MOST_NEIGHBOURS.into())?;
        require(!self.other().flat, "the searched index", "must not be flat")?;
        let output = trimmed(output, 8 * u64::from(self.row_len(k)) * u64::from(self.a.len))?;
        let tests = if self.skips_shared_ends() { EXACT_TEST_BUDGET } else { NEIGHBOUR_BUDGET };
        let search = self
            .kernel("join/neighbours", [self.a, self.other()], false)
            .int("search.first_query", queries.start)
            .int("search.end_query", queries.end)
            .int("search.k", k)
            .float("search.within", self.terms.reach[0])
            .int("search.is_self", self.b.is_none().into())
            .int("search.steps", NEIGHBOUR_BUDGET)
            .int("search.tests", tests)
            .buffer("queue", plan.scratch("unfinished walks", TASK_BYTES * queries.len() as u64)?)
            .buffer("neighbours", output);
        // Each leaf costs at most two steps, a whole insertion and one test.
        let leaves = u64::from(self.other().len);
        let most_rounds = 1 + leaves * u64::from(2 + k) / u64::from(NEIGHBOUR_BUDGET) + leaves / u64::from(tests);
        let rounds = most_rounds.min(rounds.into()) as u32;
        let round = |number: u32| {
            search.clone().switch("RESUMED", number > 0).int("search.is_last_round", (number + 1 == rounds).into())
        };
        if queries.is_empty() {
            return Ok(());
        }
        plan.add(round(0), queries.len() as u64)?;
        plan.add_queued((1..rounds).map(round).collect(), 0, 1)
    }
}
