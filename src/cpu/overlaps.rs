//! Finds the pairs of items whose boxes overlap, between two forests or within one.

use super::forest::{CLASS_RATIO, Forest, Padded, Tree};
use super::lanes::bits;
use super::level::dispatch;
use super::node::{Bounds, Line, WIDTH};
use crate::geometry::Indexable;
use fearless_simd::{Level, prelude::*};
use std::ops::{ControlFlow, Range};

/// Query leaves in one task.
const TASK_LEAVES: usize = 256;
/// Candidates handed over at a time.
const BATCH: usize = 512;

/// A batch of candidate pairs, side by side. The first of each pair is from the first forest; within
/// one forest it has the lower id.
pub(crate) struct Candidates<I> {
    pub ids: Vec<[u32; 2]>,
    pub items: [Vec<I>; 2],
}

pub(crate) type Visit<'v, I> = dyn FnMut(&Candidates<I>) -> ControlFlow<()> + 'v;

/// Some leaves of one tree, to be run against another tree.
pub(crate) struct Task<'f, 'a, I: Indexable> {
    set: &'f Padded<'a, I>,
    queries: &'f Tree<I>,
    tree: &'f Tree<I>,
    leaves: Range<usize>,
    one_forest: bool,
    /// The queries are of the second forest.
    swapped: bool,
}

/// Between them the tasks give each pair once. Without `b`, the pairs within `a`.
pub(crate) fn tasks<'f, 'a, I: Indexable>(a: &'f Forest<'a, I>, b: Option<&'f Forest<'a, I>>) -> Vec<Task<'f, 'a, I>> {
    let (one_forest, b) = (b.is_none(), b.unwrap_or(a));
    let mut tasks = Vec::new();
    for (class, first) in a.trees.iter().enumerate() {
        for second in &b.trees[..if one_forest { class + 1 } else { b.trees.len() }] {
            // The longer items ask, because only a query can use its line as well as its box.
            let swapped = second.extent > first.extent;
            let (set, queries, tree) = if swapped { (&b.set, second, first) } else { (&a.set, first, second) };
            let count = queries.levels[0].len();
            let size = count.div_ceil(64).min(TASK_LEAVES);
            tasks.extend((0..count).step_by(size).map(|start| Task {
                set,
                queries,
                tree,
                leaves: start..count.min(start + size),
                one_forest,
                swapped,
            }));
        }
    }
    tasks
}

impl<I: Indexable> Task<'_, '_, I> {
    pub fn run(&self, level: Level, visit: &mut Visit<'_, I>) -> ControlFlow<()> {
        dispatch!(level, simd => self.run_at(simd, visit))
    }

    #[inline(always)]
    fn run_at<S: Simd>(&self, simd: S, visit: &mut Visit<'_, I>) -> ControlFlow<()> {
        let same_tree = std::ptr::eq(self.queries, self.tree);
        let one_by_one = self.queries.is_long || self.queries.extent > 0.5 * CLASS_RATIO * self.tree.extent;
        let (mut places, mut leaves, mut spare) = (Vec::with_capacity(2 * BATCH), Vec::new(), Vec::new());
        let mut batch = Candidates { ids: Vec::new(), items: [Vec::new(), Vec::new()] };
        for own in self.leaves.clone() {
            let block = &self.queries.levels[0][own];
            let members = WIDTH.min(self.queries.items.len() - own * WIDTH);
            for asking in 0..if one_by_one { members } else { 1 } {
                let line = one_by_one.then(|| self.set.line(block.ids[asking]));
                let bounds = if one_by_one { block.child(asking) } else { block.summary().0 };
                self.find_leaves(
                    simd,
                    &bounds,
                    line.as_ref(),
                    if same_tree { own } else { 0 },
                    &mut leaves,
                    &mut spare,
                );
                for &other in &leaves {
                    let leaf = &self.tree.levels[0][other];
                    let (askers, allowed) = match (&line, self.tree.levels.get(1)) {
                        (Some(line), _) => (1 << asking, leaf.beside(simd, I::DIMENSIONS, line)),
                        (None, Some(parents)) => {
                            (block.overlapping(simd, I::DIMENSIONS, &parents[other / WIDTH].child(other)), u64::MAX)
                        }
                        (None, None) => ((1 << members) - 1, u64::MAX),
                    };
                    for asker in bits(askers) {
                        let later = if same_tree && other == own { !1 << asker } else { u64::MAX };
                        for found in bits(leaf.overlapping(simd, I::DIMENSIONS, &block.child(asker)) & allowed & later)
                        {
                            places.push([(own * WIDTH + asker) as u32, (other * WIDTH + found) as u32]);
                        }
                    }
                    if places.len() >= BATCH {
                        self.hand_over(&mut places, &mut batch, visit)?;
                    }
                }
            }
        }
        self.hand_over(&mut places, &mut batch, visit)
    }

    /// The leaves from `first` on that the query may reach, found a level at a time.
    #[inline(always)]
    fn find_leaves<S: Simd>(
        &self,
        simd: S,
        bounds: &Bounds<I::Scalar>,
        line: Option<&Line<I::Scalar>>,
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
                let mut mask = node.overlapping(simd, I::DIMENSIONS, bounds)
                    & (u64::MAX << first_child.saturating_sub(parent * WIDTH));
                if let Some(line) = line {
                    mask &= node.beside(simd, I::DIMENSIONS, line);
                }
                for child in bits(mask) {
                    found.push(parent * WIDTH + child);
                }
            }
        }
    }

    fn hand_over(
        &self,
        places: &mut Vec<[u32; 2]>,
        batch: &mut Candidates<I>,
        visit: &mut Visit<'_, I>,
    ) -> ControlFlow<()> {
        batch.ids.clear();
        batch.items.iter_mut().for_each(Vec::clear);
        for [asker, found] in places.drain(..).map(|pair| pair.map(|place| place as usize)) {
            let ids = [self.queries.id(asker), self.tree.id(found)];
            let items = [&self.queries.items[asker], &self.tree.items[found]];
            let first = usize::from(if self.one_forest { ids[1] < ids[0] } else { self.swapped });
            batch.ids.push([ids[first], ids[1 - first]]);
            batch.items[0].push(*items[first]);
            batch.items[1].push(*items[1 - first]);
        }
        visit(batch)
    }
}
