//! The broad phase on the host: the pairs of boxes that come within a reach, between two forests or within one.

use super::forest::{CLASS_RATIO, Tree};
use super::lanes::bits;
use super::level::dispatch;
use super::node::{Bounds, Line, WIDTH};
use crate::geometry::Real;
use fearless_simd::{Level, prelude::*};
use std::ops::{ControlFlow, Range};

/// Query leaves in one task: at most this many, and few enough for `TASKS_A_TREE` tasks.
const TASK_LEAVES: usize = 256;
const TASKS_A_TREE: usize = 64;
/// Candidates handed over at a time.
const BATCH: usize = 512;
/// A query's way down a tree costs about as much as ruling out this many others, a leaf at a time.
const DESCENT_COST: f64 = 16.0;

/// One item of a candidate pair: its position in its set, and its place in its forest's copy.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub id: u32,
    pub place: u32,
}

/// Takes a batch of candidates. The first of each pair is from the first forest; within one forest it has the lower id.
pub(crate) type Visit<'v> = dyn FnMut(&[[Found; 2]]) -> ControlFlow<()> + 'v;

/// A forest's trees, and the line of each of its items by id.
#[derive(Clone, Copy)]
pub(crate) struct Side<'f, T> {
    pub trees: &'f [Tree<T>],
    pub line: &'f (dyn Fn(u32) -> Line<T> + Sync),
}

/// Some leaves of one tree, to be run against another tree.
pub(crate) struct Task<'f, T> {
    line: &'f (dyn Fn(u32) -> Line<T> + Sync),
    queries: &'f Tree<T>,
    tree: &'f Tree<T>,
    leaves: Range<usize>,
    one_forest: bool,
    /// The queries are of the second forest.
    swapped: bool,
}

/// Whether the items of `second` should ask for those of `first`.
///
/// As a rule the longer ones ask, because only a query can use its line as well as its box. But a few
/// short items must not make all of a large index ask, unless most of its boxes would catch them.
fn second_asks<T: Real>(first: &Tree<T>, second: &Tree<T>, dimensions: usize) -> bool {
    let second_is_longer = second.extent > first.extent;
    let (long, short) = if second_is_longer { (second, first) } else { (first, second) };
    let Bounds { low, high } = long.levels[long.levels.len() - 1][0].summary().0;
    let share_of_axis = |axis: usize| (CLASS_RATIO * long.extent / (high[axis] - low[axis]).widen()).min(1.0);
    let caught = (0..dimensions).map(share_of_axis).product::<f64>() * long.places.len() as f64;
    let short_is_cheaper = short.places.len() as f64 * (DESCENT_COST + caught) < long.places.len() as f64;
    second_is_longer != short_is_cheaper
}

/// Between them the tasks give each pair once. Without `b`, the pairs within `a`.
pub(crate) fn tasks<'f, T: Real>(a: Side<'f, T>, b: Option<Side<'f, T>>, dimensions: usize) -> Vec<Task<'f, T>> {
    let (one_forest, b) = (b.is_none(), b.unwrap_or(a));
    let mut tasks = Vec::new();
    for (class, first) in a.trees.iter().enumerate() {
        for second in &b.trees[..if one_forest { class + 1 } else { b.trees.len() }] {
            let swapped = second_asks(first, second, dimensions);
            let (line, queries, tree) = if swapped { (b.line, second, first) } else { (a.line, first, second) };
            let count = queries.levels[0].len();
            let stretches = crate::parallel::blocks(count, count.div_ceil(TASKS_A_TREE).min(TASK_LEAVES));
            tasks.extend(stretches.map(|leaves| Task { line, queries, tree, leaves, one_forest, swapped }));
        }
    }
    tasks
}

impl<T: Real> Task<'_, T> {
    pub fn run(&self, level: Level, dimensions: usize, reach: [T; 3], visit: &mut Visit<'_>) -> ControlFlow<()> {
        if dimensions == 2 {
            dispatch!(level, simd => self.run_at::<_, 2>(simd, reach, visit))
        } else {
            dispatch!(level, simd => self.run_at::<_, 3>(simd, reach, visit))
        }
    }

    #[inline(always)]
    fn run_at<S: Simd, const N: usize>(&self, simd: S, reach: [T; 3], visit: &mut Visit<'_>) -> ControlFlow<()> {
        let (queries, tree) = (self.queries, self.tree);
        let same_tree = self.one_forest && std::ptr::eq(queries, tree);
        // A whole leaf asks at once, unless its box would be far larger than the leaves that it looks for.
        let is_sparse = queries.places.len() * WIDTH < tree.places.len();
        let one_by_one = is_sparse || queries.is_long || queries.extent > 0.5 * CLASS_RATIO * tree.extent;
        let (mut batch, mut leaves, mut spare) = (Vec::with_capacity(2 * BATCH), Vec::new(), Vec::new());
        for own in self.leaves.clone() {
            let block = queries.levels[0][own].widened(reach);
            let members = WIDTH.min(queries.places.len() - own * WIDTH);
            for asking in 0..if one_by_one { members } else { 1 } {
                let line = one_by_one.then(|| (self.line)(block.ids[asking]).widened(reach));
                let bounds = if one_by_one { block.child(asking) } else { block.summary().0 };
                let first = if same_tree { own } else { 0 };
                self.find_leaves::<S, N>(simd, &bounds, line.as_ref(), first, &mut leaves, &mut spare);
                for &other in &leaves {
                    let leaf = &tree.levels[0][other];
                    let (askers, allowed) = match (&line, tree.levels.get(1)) {
                        (Some(line), _) => (1 << asking, leaf.beside(simd, N, line)),
                        (None, Some(parents)) => {
                            (block.overlapping(simd, N, &parents[other / WIDTH].child(other)), u64::MAX)
                        }
                        (None, None) => ((1 << members) - 1, u64::MAX),
                    };
                    for asker in bits(askers) {
                        let later = if same_tree && other == own { !1 << asker } else { u64::MAX };
                        let query = Found {
                            id: block.ids[asker % WIDTH],
                            place: (queries.places.start + own * WIDTH + asker) as u32,
                        };
                        for at in bits(leaf.overlapping(simd, N, &block.child(asker)) & allowed & later) {
                            batch.push([
                                query,
                                Found {
                                    id: leaf.ids[at % WIDTH],
                                    place: (tree.places.start + other * WIDTH + at) as u32,
                                },
                            ]);
                        }
                    }
                    if batch.len() >= BATCH {
                        self.hand_over(&mut batch, visit)?;
                    }
                }
            }
        }
        self.hand_over(&mut batch, visit)
    }

    /// The leaves from `first` on that the query may reach, found a level at a time.
    #[inline(always)]
    fn find_leaves<S: Simd, const N: usize>(
        &self,
        simd: S,
        bounds: &Bounds<T>,
        line: Option<&Line<T>>,
        first: usize,
        found: &mut Vec<usize>,
        parents: &mut Vec<usize>,
    ) {
        found.clear();
        found.push(0);
        for depth in (1..self.tree.levels.len()).rev() {
            std::mem::swap(found, parents);
            found.clear();
            let first_child = first >> (WIDTH.ilog2() as usize * (depth - 1));
            for &parent in parents.iter() {
                let node = &self.tree.levels[depth][parent];
                let mut mask =
                    node.overlapping(simd, N, bounds) & (u64::MAX << first_child.saturating_sub(parent * WIDTH));
                if let Some(line) = line {
                    mask &= node.beside(simd, N, line);
                }
                for child in bits(mask) {
                    found.push(parent * WIDTH + child);
                }
            }
        }
    }

    fn hand_over(&self, batch: &mut Vec<[Found; 2]>, visit: &mut Visit<'_>) -> ControlFlow<()> {
        for pair in batch.iter_mut() {
            // Indexing in place of a branch, which would be mispredicted half the time.
            let first = usize::from(if self.one_forest { pair[1].id < pair[0].id } else { self.swapped });
            *pair = [pair[first], pair[1 - first]];
        }
        let flow = visit(batch);
        batch.clear();
        flow
    }
}
