//! The host's spatial index: one packed sixteen-way tree for each size class of items.
//!
//! Classes keep a few long items from inflating the boxes of many short ones. The trees hold only boxes
//! and ids, and a join's reach is added by its queries, so one index serves every join.

use super::capsules::Capsules;
use super::node::{Node, WIDTH};
use super::order;
use crate::geometry::{Indexable, Real};
use crate::parallel;
use fearless_simd::Level;
use std::ops::Range;

/// How many times larger each class is than the one before.
pub(super) const CLASS_RATIO: f64 = 8.0;
const CLASSES: usize = 4;
/// How many items are measured to find the typical extent.
const SAMPLES: usize = 255;
/// Items, or nodes, in one task of a build.
const STRETCH: usize = 32 * WIDTH;

pub(crate) struct Tree<T> {
    /// About how large its items are.
    pub(super) extent: f64,
    pub(super) is_long: bool,
    /// Where its items are in the forest's copy.
    pub(super) places: Range<usize>,
    /// From the leaves up to the single root.
    pub(super) levels: Vec<Vec<Node<T>>>,
}

impl<T: Real> Tree<T> {
    fn above(leaves: Vec<Node<T>>) -> Vec<Vec<Node<T>>> {
        let mut levels = vec![leaves];
        while let Some(below) = levels.last().filter(|nodes| nodes.len() > 1) {
            let mut above = bytemuck::zeroed_vec(below.len().div_ceil(WIDTH));
            parallel::map(below.chunks(STRETCH).zip(above.chunks_mut(STRETCH / WIDTH)), |(below, above)| {
                above
                    .iter_mut()
                    .zip(below.chunks(WIDTH))
                    .for_each(|(node, children)| *node = Node::new(children.iter().map(Node::summary)));
            });
            levels.push(above);
        }
        levels
    }
}

pub(crate) struct Forest<I: Indexable> {
    /// Shortest class first. None is empty.
    pub trees: Vec<Tree<I::Scalar>>,
    /// The items in leaf order, so that candidates are near each other in memory too.
    pub items: Vec<I>,
    pub horizon: f64,
}

impl<I: Indexable> Forest<I> {
    /// Indexes the items in `range`. Differences in size below `reach` do not make a class.
    pub fn new(level: Level, set: &Capsules<'_, I>, range: Range<usize>, reach: f64) -> Self {
        let extent = |id: usize| set.extent(id as u32) + reach;
        let mut sample: Vec<f64> = range.clone().step_by((range.len() / SAMPLES) | 1).map(extent).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let [quartile, median] = [4, 2].map(|parts| sample.get(sample.len() / parts).copied().unwrap_or(0.0));
        // Where most items are long, the many short ones still need a class of their own.
        let typical = if quartile > 0.0 && median > CLASS_RATIO.powi(2) * quartile { quartile } else { median };
        let extents: [f64; CLASSES] = std::array::from_fn(|class| typical * CLASS_RATIO.powi(class as i32));
        let mut classes = vec![0_u8; range.len()];
        parallel::fill(&mut classes, |at| {
            let own = extent(range.start + at);
            extents[1..].iter().filter(|&&most| own > most).count() as u8
        });
        let mut members: [Vec<u64>; CLASSES] = Default::default();
        members[0].reserve(range.len());
        let mut forest = Self { trees: Vec::new(), items: bytemuck::zeroed_vec(range.len()), horizon: set.horizon };
        for (id, class) in range.zip(classes) {
            members[usize::from(class)].push(id as u64);
        }
        for (class, entries) in members.into_iter().enumerate().filter(|(_, entries)| !entries.is_empty()) {
            let start = forest.trees.last().map_or(0, |tree| tree.places.end);
            let places = start..start + entries.len();
            let levels = Tree::above(leaves(level, set, entries, &mut forest.items[places.clone()]));
            forest.trees.push(Tree { extent: extents[class], is_long: class > 0, places, levels });
        }
        forest
    }
}

/// Sorts the items whose ids are in `entries`, copies them to `copies` in that order, and boxes them.
fn leaves<I: Indexable>(
    level: Level,
    set: &Capsules<'_, I>,
    mut entries: Vec<u64>,
    copies: &mut [I],
) -> Vec<Node<I::Scalar>> {
    order::sort(level, I::DIMENSIONS, &mut entries, &|id| set.centre(id));
    let mut leaves = bytemuck::zeroed_vec(entries.len().div_ceil(WIDTH));
    parallel::map(
        entries.chunks(STRETCH).zip(copies.chunks_mut(STRETCH)).zip(leaves.chunks_mut(STRETCH / WIDTH)),
        |((entries, copies), leaves)| {
            // A bare gather keeps many cache misses in flight, and leaves the items cached for the boxes.
            copies.iter_mut().zip(entries).for_each(|(copy, &entry)| *copy = set.items[entry as u32 as usize]);
            for (leaf, block) in leaves.iter_mut().zip(entries.chunks(WIDTH)) {
                *leaf = Node::new(block.iter().map(|&entry| (set.bounds(entry as u32), entry as u32)));
            }
        },
    );
    leaves
}
