//! Cuts a search into tasks, each of which walks some packets through some trees.

use super::forest::{Bvh, CLASS_RATIO};
use super::node::{Bounds, Line, WIDTH};
use super::walk::{Packet, Tested};
use crate::geometry::Real;
use crate::parallel::{GRAIN, blocks};
use std::ops::Range;

/// Query leaves in one task: at most this many, and few enough for `TASKS_A_TREE` tasks.
const TASK_LEAVES: usize = 256;
const TASKS_A_TREE: usize = 64;
/// A query's way down a tree costs about as much as ruling out this many others, a leaf at a time.
const DESCENT_COST: f64 = 16.0;

/// A forest's trees, and the line of each of its items by id.
#[derive(Clone, Copy)]
pub(crate) struct Side<'f, T> {
    pub trees: &'f [Bvh<T>],
    pub line: &'f (dyn Fn(u32) -> Line<T> + Sync),
}

pub(crate) struct Task<'f, T> {
    line: &'f (dyn Fn(u32) -> Line<T> + Sync),
    queries: &'f Bvh<T>,
    pub(super) leaves: Range<usize>,
    /// Which packets of each leaf it takes.
    share: Range<usize>,
    pub(super) trees: &'f [Bvh<T>],
    /// Whether each query goes alone, because a whole leaf's box would be far larger than the leaves that it looks for.
    one_by_one: bool,
    /// Each pair is wanted once, and not from both sides.
    pub(super) one_forest: bool,
    /// The queries are of the second forest.
    pub(super) swapped: bool,
    pub tested: Tested,
}

/// Whether the items of `second` should ask for those of `first`.
///
/// As a rule the longer ones ask, because only a query can use its line as well as its box. But a few
/// short items must not make all of a large index ask, unless most of its boxes would catch them.
fn second_asks<T: Real>(first: &Bvh<T>, second: &Bvh<T>, dimensions: usize) -> bool {
    let second_is_longer = second.extent > first.extent;
    let (long, short) = if second_is_longer { (second, first) } else { (first, second) };
    let Bounds { low, high } = long.root.0;
    let share_of_axis = |axis: usize| (CLASS_RATIO * long.extent / (high[axis] - low[axis]).widen()).min(1.0);
    let caught = (0..dimensions).map(share_of_axis).product::<f64>() * long.places.len() as f64;
    let short_is_cheaper = short.places.len() as f64 * (DESCENT_COST + caught) < long.places.len() as f64;
    second_is_longer != short_is_cheaper
}

fn leaf_blocks<T>(queries: &Bvh<T>) -> impl Iterator<Item = Range<usize>> {
    let count = queries.levels[0].nodes.len();
    blocks(count, count.div_ceil(TASKS_A_TREE).min(TASK_LEAVES))
}

/// Between them the tasks give each pair once. Without `b`, the pairs within `a`.
pub(crate) fn for_pairs<'f, T: Real>(a: Side<'f, T>, b: Option<Side<'f, T>>, dimensions: usize) -> Vec<Task<'f, T>> {
    let (one_forest, b) = (b.is_none(), b.unwrap_or(a));
    let mut tasks = Vec::new();
    for (class, first) in a.trees.iter().enumerate() {
        for second in &b.trees[..if one_forest { class + 1 } else { b.trees.len() }] {
            let swapped = second_asks(first, second, dimensions);
            let (line, queries, tree) = if swapped { (b.line, second, first) } else { (a.line, first, second) };
            let is_sparse = queries.places.len() * WIDTH < tree.places.len();
            let gains_by_its_line = queries.has_spines && queries.extent > 0.5 * CLASS_RATIO * tree.extent;
            let one_by_one = is_sparse || queries.is_long || gains_by_its_line;
            let trees = std::slice::from_ref(tree);
            // A few long queries can be most of the work, as when districts ask for a million points.
            let is_few = one_by_one && queries.places.len() < TASKS_A_TREE * WIDTH / 4 && tree.places.len() > GRAIN;
            for leaves in leaf_blocks(queries) {
                for share in blocks(queries.places.len().min(WIDTH), if is_few { 1 } else { WIDTH }) {
                    let leaves = leaves.clone();
                    tasks.push(Task {
                        line,
                        queries,
                        leaves,
                        share,
                        trees,
                        one_by_one,
                        one_forest,
                        swapped,
                        tested: Tested::default(),
                    });
                }
            }
        }
    }
    tasks
}

/// Each query is in one task, where it searches all the trees.
pub(crate) fn for_rows<'f, T: Real>(a: Side<'f, T>, trees: &'f [Bvh<T>]) -> Vec<Task<'f, T>> {
    let leaf = trees.iter().max_by_key(|tree| tree.places.len()).map_or(0.0, |tree| tree.typical_leaf().extent());
    let mut tasks = Vec::new();
    for queries in a.trees {
        let one_by_one = queries.extent > 2.0 * leaf;
        let task = |leaves| Task {
            line: a.line,
            queries,
            leaves,
            share: 0..WIDTH,
            trees,
            one_by_one,
            one_forest: false,
            swapped: false,
            tested: Tested::default(),
        };
        tasks.extend(leaf_blocks(queries).map(task));
    }
    // The first few then sample the whole set, which soon shrinks a reach that rows share.
    tasks.sort_by_key(|task| (task.leaves.start / task.leaves.len()).reverse_bits());
    tasks
}

impl<'f, T: Real> Task<'f, T> {
    /// The numbers of its packets in one of its leaves.
    pub(super) fn packets(&self, leaf: usize) -> Range<usize> {
        let count = if self.one_by_one { self.queries.levels[0].children(leaf).len() } else { 1 };
        self.share.start..self.share.end.min(count)
    }

    #[inline(always)]
    pub(super) fn packet(&self, leaf: usize, number: usize, reach: [T; 3]) -> Packet<'f, T> {
        let leaves = &self.queries.levels[0];
        let boxes = leaves.nodes[leaf].widened(reach);
        let (members, hull) = if self.one_by_one {
            (1 << number, boxes.child(number))
        } else {
            ((1 << leaves.children(leaf).len()) - 1, boxes.summary().0)
        };
        Packet {
            boxes,
            members,
            hull,
            place: self.queries.places.start + leaves.children(leaf).start,
            line: self.one_by_one.then(|| (self.line)(boxes.ids[number]).widened(reach)),
            groups: leaves.groups.get(leaf).filter(|_| !self.trees[0].levels[0].groups.is_empty()),
            own_leaf: (self.one_forest && std::ptr::eq(self.queries, &self.trees[0])).then_some(leaf),
        }
    }
}
