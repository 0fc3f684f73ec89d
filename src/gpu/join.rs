//! The plans of the joins.

use super::index::{DeviceBvh, Groups, VertexNumbers};
use super::keep::Keeping;
use super::plan::{Plan, trimmed};
use super::tuning::{Patience, Sizes};
use crate::catalog::Terms;
use crate::error::{Result, require, require_at_most};
use crate::shader::{Kernel, Range};

// A walk with a fixed reach takes these budgets on every adapter, since they share a heavy query out over the device.

/// Steps and candidates for a packet of queries, and for a single one.
const PACKET_BUDGET: [u32; 2] = [160, 64];
const SINGLE_BUDGET: [u32; 2] = [1024, 256];
/// For a packet whose candidates go through a filter. Its tests have short loops, and it has many candidates.
const FILTERED_PACKET_BUDGET: [u32; 2] = [320, 160];
/// Mesa allows 65,535 iterations to each group of up to 16 lanes that run together. Budgets that follow from this leave room for the rest.
const MOST_LOOPS: u32 = 48_000;
/// The least and the most leaves that a query with a shrinking reach looks at in one round, where loops have no limit.
const ROUND_LEAVES: [u64; 2] = [1 << 13, 1 << 16];
/// The steps in each batch of such a query.
const SHRINKING_STEPS: u32 = 24;
/// The candidates in one of those batches. The reach shrinks only between them.
pub(super) const SHRINKING_BATCH: u32 = 8;
/// The batches of a walk that has only one round. If a driver ends its loops sooner, it says so.
const MOST_LONE_BATCHES: u32 = 4096;
/// The iterations of the exact signs in one test of a shared end.
const EXACT_TEST_LOOPS: u32 = 100;
/// The longest list of the nearest that a query keeps in registers, and the longest that it keeps at all.
const MOST_IN_REGISTERS: u32 = 16;
pub(crate) const MOST_NEIGHBOURS: u32 = 256;
/// Trying every pair beats a walk only for the very smallest of sets that are already indexed.
const MOST_TILED_PAIRS: u64 = 1 << 12;
/// A task in each of the two queues, for a fixed reach and for one that shrinks.
const QUEUE_ENTRY_BYTES: [u64; 2] = [2 * 16, 2 * 24];
/// The level of a tile's root: `TILE_LEVEL` in `walk.wgsl`.
const TILE_LEVEL: u32 = 2;
/// The most children of a node.
const SLOTS: u32 = 7;
/// The last node of a batch can take it past its size by so many leaves.
const EXTRA_LEAVES: u32 = SLOTS - 1;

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
    pub a: &'t DeviceBvh,
    /// None for a self-join.
    pub b: Option<&'t DeviceBvh>,
    pub refinement: Refinement,
    /// A's items ask for all of B's, even the long ones. That spares a few queries a pass over all of B.
    pub one_way: bool,
    /// False if the groups are only there to be reduced by.
    pub skips_same_group: bool,
    /// Whether a pair kernel will compute the results of the pairs that the walk is sure of.
    pub has_results: bool,
}

/// Adds the first round of a walk, which fills the queue that is empty.
fn add_first_round(plan: &mut Plan<'_>, walk: Kernel, invocations: u64) -> Result<()> {
    let walk = walk.int("walk.queue", 1 - plan.empty_queue).int("walk.fan", 0).int("walk.splits_queries", 0);
    plan.add(walk, invocations)
}

/// Adds a round that takes what the one before has left, with `fan` invocations for each task.
fn add_round(plan: &mut Plan<'_>, walk: Kernel, fan: u32, splits_queries: bool) -> Result<()> {
    let walk = walk.int("walk.queue", plan.empty_queue).int("walk.fan", fan);
    plan.add_queued(walk.int("walk.splits_queries", splits_queries.into()), fan)
}

/// The list of the nearest that each query keeps.
#[derive(Clone, Copy)]
pub(crate) struct Shortlist {
    pub len: u32,
    /// Beyond so many, it needs only those that might be as near.
    pub wanted: u32,
    /// Whether it names groups, each once, in place of items.
    pub by_group: bool,
}

impl Shortlist {
    pub fn of(k: u32) -> Self {
        Self { len: k, wanted: k, by_group: false }
    }
}

/// The lists of the nearest that one plan fills.
#[derive(Clone)]
pub(crate) struct Lists {
    pub shortlist: Shortlist,
    /// A query that has to look at more leaves than this may be marked unknown.
    pub most_leaves: u32,
    /// It has a list for every item of A, whichever of them ask.
    pub output: Range,
}

/// The share of a threshold join that one plan runs.
pub(crate) struct Pass {
    /// B's long items ask, instead of A's items.
    pub reverse: bool,
    pub queries: std::ops::Range<u32>,
    pub keeping: Keeping,
    /// How many unfinished ranges may wait after the first round and after a later one, which bounds the length of the pass.
    pub queue_room: [u32; 2],
}

impl<'t> Search<'t> {
    /// A search in which the shader has the last word.
    pub fn new(terms: &'t Terms, a: &'t DeviceBvh, b: Option<&'t DeviceBvh>) -> Self {
        Self { terms, a, b, refinement: Refinement::None, one_way: false, skips_same_group: true, has_results: false }
    }

    pub fn other(&self) -> &DeviceBvh {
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
        let has_ends = a.bounds_shader == b.bounds_shader || b.vertices == 3;
        require(has_ends || !self.skips_shared_ends(), "skip_shared_ends", "needs segments on both sides")?;
        let is_lopsided = matches!([a.groups, b.groups], [Some(Groups::OfItems), None] | [None, Some(Groups::OfItems)]);
        require(!is_lopsided, "groups", "must be given for both sets or for neither")
    }

    fn leaves_out_groups(&self) -> bool {
        self.skips_same_group
            && match [self.a.groups, self.other().groups] {
                [Some(Groups::Strips), Some(Groups::Strips)] => self.b.is_none() && !self.skips_shared_ends(),
                [a, b] => a.and(b).is_some(),
            }
    }

    /// A search of `tree` by `queries`, with the test of a pair.
    fn kernel(&self, [queries, tree]: [&DeviceBvh; 2], swapped: bool) -> Result<Kernel> {
        let kernel = self.terms.walk.clone().choose("bounds", queries.bounds_shader);
        let kernel = if self.skips_shared_ends() && self.other().vertices == 3 {
            let kernel = kernel.choose("exclusion", "join/exclusions/shared_corners");
            kernel.constant("QUERY_CORNERS", queries.vertices).constant("FOUND_CORNERS", tree.vertices)
        } else if self.skips_shared_ends() {
            kernel
                .choose("exclusion", "join/exclusions/shared_ends")
                .switch("SKIP_TWINS", queries.has_triangles || tree.has_triangles)
        } else if queries.vertex_numbers != VertexNumbers::None && queries.vertex_numbers == tree.vertex_numbers {
            let kernel = kernel.choose("exclusion", "join/exclusions/shared_vertices");
            kernel.constant("QUERY_CORNERS", queries.moving_corners).constant("FOUND_CORNERS", tree.moving_corners)
        } else {
            kernel
        };
        Ok(tree
            .attach(queries.attach(kernel, "queries")?, "tree")?
            .switch("HOST_REFINES", self.refinement != Refinement::None)
            .switch("ROUNDED", self.refinement == Refinement::OfRounded)
            .int("options.has_results", self.has_results.into())
            .switch("SKIP_SAME_GROUP", self.leaves_out_groups())
            // A test of two like items is symmetric, so both directions can share a pipeline.
            .switch("SWAPPED", swapped && queries.bounds_shader != tree.bounds_shader))
    }

    fn skips_shared_ends(&self) -> bool {
        self.a.skip_shared_ends || self.other().skip_shared_ends
    }

    /// The walk of some queries, with all but its keeper and its round. `room` tasks fit each of its queues.
    fn walk(&self, plan: &mut Plan<'_>, reverse: bool, queries: &std::ops::Range<u32>, room: u32) -> Result<Kernel> {
        let sides = if reverse { [self.other(), self.a] } else { [self.a, self.other()] };
        let [x, y, z] = if self.terms.nearest.is_some() { [0.0; 3] } else { self.terms.reach };
        let one_way = self.b.is_none() || self.one_way || self.terms.nearest.is_some();
        let is_shared = plan.kernels.sizes.uses_workgroup_memory;
        let candidates = if is_shared { "join/candidates/workgroup" } else { "join/candidates/private" };
        Ok(self
            .kernel(sides, reverse)?
            .choose("candidates", candidates)
            .switch("COUNTS_TESTS", plan.kernels.counts_tests)
            .int("walk.first_query", queries.start)
            .int("walk.end_query", queries.end)
            .float("walk.reach_x", x)
            .float("walk.reach_y", y)
            .float("walk.reach_z", z)
            .int("walk.is_self", self.b.is_none().into())
            .int("walk.one_way", one_way.into())
            .int("walk.reverse", reverse.into())
            .int("walk.queue_capacity", room)
            .buffer("queue", plan.scratch("unfinished walks", self.queue_entry_bytes() * u64::from(room))?))
    }

    fn queue_entry_bytes(&self) -> u64 {
        QUEUE_ENTRY_BYTES[usize::from(self.terms.nearest.is_some())]
    }

    fn most_queued(&self, plan: &Plan<'_>) -> u32 {
        (plan.kernels.binding_limit() / self.queue_entry_bytes()) as u32
    }

    pub fn plan_walk(&self, plan: &mut Plan<'_>, pass: &Pass) -> Result<()> {
        let (Sizes { packet, fan, batch, .. }, tiled) = (plan.kernels.sizes, self.is_tiled());
        // A query that may be left to the exact signs goes alone, so that its tests are in the order of the leaves.
        let exact_loops = if self.refinement == Refinement::None { self.terms.exact_loops } else { 0 };
        let packet = if exact_loops > 0 { 1 } else { packet };
        let most_tests = match plan.kernels.patience {
            Patience::Loops if !tiled => MOST_LOOPS / exact_loops.max(1),
            _ => u32::MAX,
        };
        let batch = batch.min(most_tests - EXTRA_LEAVES);
        let most_candidates = SINGLE_BUDGET[1].min(most_tests / (batch + EXTRA_LEAVES) * batch);
        let packets = (pass.queries.len() as u32).div_ceil(packet);
        let (first_room, room) = (packets.min(pass.queue_room[0]), pass.queue_room[1].min(self.most_queued(plan)));
        let walk = self.walk(plan, pass.reverse, &pass.queries, first_room.max(room))?;
        let walk = pass.keeping.plan(plan, walk.switch("TILED", tiled).constant("BATCH", batch), pass.queries.len())?;
        let packet_budget =
            if walk.recipe.choices.contains_key("filter") { FILTERED_PACKET_BUDGET } else { PACKET_BUDGET };
        let round = |rows: u32, room: u32| {
            let [steps, candidates] = if rows == 1 { [SINGLE_BUDGET[0], most_candidates] } else { packet_budget };
            walk.clone()
                .constant("ROWS", rows)
                .constant("UNROLLED_SLOTS", if rows == 1 { SLOTS } else { 0 })
                .int("walk.steps", steps)
                .int("walk.batch_steps", steps)
                .int("walk.batches", candidates / batch)
                .int("walk.queue_room", room)
        };
        let tree = if pass.reverse { self.a } else { self.other() };
        if tiled {
            return add_first_round(plan, round(packet, 0), u64::from(packets) * u64::from(tree.level_len(TILE_LEVEL)));
        }
        let mut first = round(packet, first_room);
        if exact_loops > 0 {
            first = first.switch("LEAVES_EXACT", true).int("walk.batches", SINGLE_BUDGET[1] / batch);
        }
        add_first_round(plan, first, packets.into())?;
        if packet > 1 || exact_loops > 0 {
            add_round(plan, round(1, room), packet, true)?;
        }
        // A single query always finishes a range of as many leaves as it may have candidates.
        let mut span = tree.len;
        while span > most_candidates {
            add_round(plan, round(1, room), fan, false)?;
            span = span.div_ceil(fan);
        }
        Ok(())
    }

    /// The entries in a row of neighbours. For the host there is one more, with the row's error bound.
    pub fn row_len(&self, k: u32) -> u32 {
        k + u32::from(self.refinement != Refinement::None)
    }

    pub fn plan_nearest(&self, plan: &mut Plan<'_>, queries: std::ops::Range<u32>, lists: Lists) -> Result<()> {
        let Lists { shortlist: Shortlist { len: k, wanted, by_group }, most_leaves, output } = lists.clone();
        let count = queries.len() as u32;
        require_at_most("k", k.into(), MOST_NEIGHBOURS.into())?;
        let output = trimmed(output, 8 * u64::from(self.row_len(k)) * u64::from(self.a.len))?;
        if count == 0 {
            return Ok(());
        }
        let room = if self.a.is_in_place() { 0 } else { count };
        if room > self.most_queued(plan) {
            let middle = queries.start + count / 2;
            let half = |queries| self.plan_nearest(plan, queries, lists.clone());
            return [queries.start..middle, middle..queries.end].into_iter().try_for_each(half);
        }
        let walk = self
            .walk(plan, false, &queries, room)?
            .choose("reach", "join/reach/shrinking")
            .choose("keep", "join/keep/nearest")
            .constant("ROWS", 1)
            .constant("BATCH", SHRINKING_BATCH)
            .constant("K", k)
            .constant("WANTED", wanted)
            .constant("UNROLLED_K", if k <= MOST_IN_REGISTERS { k } else { 0 })
            .switch("BY_GROUP", by_group)
            .float("shrinking.within", self.terms.reach[0])
            .int("walk.steps", u32::MAX)
            .int("walk.batch_steps", SHRINKING_STEPS)
            .int("walk.queue_room", count)
            .buffer("neighbours", output);
        let batches = self.batches_a_round(plan.kernels.patience, k, count);
        if self.a.is_in_place() {
            let batches = if self.refinement == Refinement::None { MOST_LONE_BATCHES } else { batches };
            let walk = walk.int("walk.batches", batches).int("shrinking.is_last_round", 1);
            return add_first_round(plan, walk.without("queue"), count.into());
        }
        // A batch that is not full has opened so many nodes that such batches are few.
        let last = self.other().len.min(most_leaves) / ((SHRINKING_BATCH - 1) * batches);
        let round = |number: u32| {
            walk.clone().int("walk.batches", batches).int("shrinking.is_last_round", (number == last).into())
        };
        add_first_round(plan, round(0), count.into())?;
        (1..=last).try_for_each(|number| add_round(plan, round(number), 1, false))
    }

    /// For `count` queries with lists of `k`.
    fn batches_a_round(&self, patience: Patience, k: u32, count: u32) -> u32 {
        let Patience::Tests(tests) = patience else {
            let test_loops = self.terms.test_loops
                + if self.skips_shared_ends() { EXACT_TEST_LOOPS } else { 0 }
                + if k > MOST_IN_REGISTERS { k } else { 0 };
            return MOST_LOOPS / (SHRINKING_STEPS + (SHRINKING_BATCH + EXTRA_LEAVES) * (test_loops + 2));
        };
        let leaves = (tests / u64::from(count)).clamp(ROUND_LEAVES[0], ROUND_LEAVES[1]) as u32;
        leaves / (SHRINKING_BATCH - 1) / (self.terms.test_loops.max(1) + k / MOST_IN_REGISTERS)
    }
}
