//! The host's spatial index: one packed sixteen-way tree for each size class of items.
//!
//! Classes keep a few long items from inflating the boxes of many short ones. The trees hold only boxes
//! and ids, and a join's reach is added by its queries, so one index serves every join.

use super::capsules::Capsules;
use super::ids::Ids;
use super::node::{Bounds, Node, WIDTH, equal_to};
use super::order;
use super::walk::Branch;
use crate::geometry::{Indexable, Real};
use crate::parallel;
use fearless_simd::{Level, Simd};
use std::ops::Range;
use std::sync::OnceLock;

/// How many times larger each class is than the one before.
pub(super) const CLASS_RATIO: f64 = 8.0;
const CLASSES: usize = 4;
/// How many items are measured to find the typical extent.
const SAMPLES: usize = 255;
/// Items, or nodes, in one task of a build.
const TASK_ITEMS: usize = 32 * WIDTH;

/// In place of a group, for a node whose items are in several.
const MIXED: u32 = u32::MAX;

pub(crate) struct Bvh<T> {
    /// About how large its items are.
    pub(super) extent: f64,
    pub(super) is_long: bool,
    /// Whether its items lie along lines, which can rule out more than their boxes do.
    pub(super) has_spines: bool,
    /// Where its items are in the forest's copy.
    pub(super) places: Range<usize>,
    /// From the leaves up to the single root.
    pub(super) levels: Vec<Vec<Node<T>>>,
    /// The box around it, and its least id.
    pub(super) root: (Bounds<T>, u32),
    /// For each child of each node, the group that all its items are in. It is empty if there are no groups.
    pub(super) groups: Vec<Vec<[u32; WIDTH]>>,
}

impl<T: Real> Bvh<T> {
    fn above(leaves: Vec<Node<T>>) -> Vec<Vec<Node<T>>> {
        let mut levels = vec![leaves];
        while let Some(below) = levels.last().filter(|nodes| nodes.len() > 1) {
            let mut above = bytemuck::zeroed_vec(below.len().div_ceil(WIDTH));
            parallel::map(below.chunks(TASK_ITEMS).zip(above.chunks_mut(TASK_ITEMS / WIDTH)), |(below, above)| {
                above
                    .iter_mut()
                    .zip(below.chunks(WIDTH))
                    .for_each(|(node, children)| *node = Node::new(children.iter().map(Node::summary)));
            });
            levels.push(above);
        }
        levels
    }

    /// The last level has only the group of the root.
    fn groups_above(mut below: Vec<u32>) -> Vec<Vec<[u32; WIDTH]>> {
        let mut levels = Vec::new();
        loop {
            let is_root = below.len() == 1 && !levels.is_empty();
            let node = |children: &[u32]| std::array::from_fn(|at| children[at.min(children.len() - 1)]);
            let level: Vec<[u32; WIDTH]> = below.chunks(WIDTH).map(node).collect();
            below = level.iter().map(|own| if *own == [own[0]; WIDTH] { own[0] } else { MIXED }).collect();
            levels.push(level);
            if is_root {
                return levels;
            }
        }
    }

    /// The box around a node, and its least id.
    #[inline(always)]
    pub(super) fn summary(&self, level: usize, node: usize) -> (Bounds<T>, u32) {
        let Some(parents) = self.levels.get(level + 1) else { return self.root };
        (parents[node / WIDTH].child(node), parents[node / WIDTH].ids[node % WIDTH])
    }

    /// A bit for each child that a node has.
    #[inline(always)]
    pub(super) fn children(&self, level: usize, node: usize) -> u64 {
        let below = if level == 0 { self.places.len() } else { self.levels[level - 1].len() };
        (1 << WIDTH.min(below - node * WIDTH)) - 1
    }

    #[inline(always)]
    pub(super) fn places_below(&self, Branch { level, node, .. }: Branch) -> Range<usize> {
        let size = 1_u64 << (WIDTH.ilog2() * u32::from(level + 1));
        let [start, end] = [0, 1].map(|next| ((u64::from(node) + next) * size).min(self.places.len() as u64) as usize);
        self.places.start + start..self.places.start + end
    }

    /// The group that all of a node's items are in, if there is one.
    pub(super) fn group(&self, level: usize, node: usize) -> Option<u32> {
        Some(self.groups.get(level + 1)?[node / WIDTH][node % WIDTH]).filter(|&group| group != MIXED)
    }

    /// A bit for each of `groups` that all of a node's items are in.
    #[inline(always)]
    pub(super) fn shares_group<S: Simd>(&self, simd: S, level: usize, node: usize, groups: &[u32; WIDTH]) -> u64 {
        let group = self.groups[level + 1][node / WIDTH][node % WIDTH];
        if group == MIXED { 0 } else { equal_to(simd, groups, group) }
    }

    pub(super) fn typical_leaf(&self) -> Bounds<T> {
        self.summary(0, (self.levels[0].len() - 1) / 2).0
    }
}

pub(crate) struct Forest<T> {
    /// Shortest class first. None is empty.
    pub trees: Vec<Bvh<T>>,
    /// The words of the items in leaf order, so that candidates are near each other in memory too.
    pub copy: Vec<T>,
    words_an_item: usize,
    pub horizon: f64,
    repeats: OnceLock<Vec<u32>>,
}

/// About how large the items of a class are, and their ids.
type Class = (f64, Vec<u64>);

/// `extent` takes a position among the ids.
fn classes(ids: &Ids, extent: impl Fn(usize) -> f64 + Sync) -> [Class; CLASSES] {
    let extents = class_extents(ids.len(), &extent);
    let mut classes = vec![0_u8; ids.len()];
    parallel::fill(&mut classes, |at| {
        let own = extent(at);
        extents[1..].iter().filter(|&&most| own > most).count() as u8
    });
    deal(ids, &classes, extents)
}

fn class_extents(len: usize, extent: &dyn Fn(usize) -> f64) -> [f64; CLASSES] {
    let mut sample: Vec<f64> = (0..len).step_by((len / SAMPLES) | 1).map(extent).collect();
    sample.sort_unstable_by(f64::total_cmp);
    let [quartile, median] = [4, 2].map(|parts| sample.get(sample.len() / parts).copied().unwrap_or(0.0));
    // Where most items are long, the many short ones still need a class of their own.
    let typical = if quartile > 0.0 && median > CLASS_RATIO.powi(2) * quartile { quartile } else { median };
    std::array::from_fn(|class| typical * CLASS_RATIO.powi(class as i32))
}

fn deal(ids: &Ids, classes: &[u8], extents: [f64; CLASSES]) -> [Class; CLASSES] {
    let mut members = extents.map(|extent| (extent, Vec::new()));
    members[0].1.reserve(ids.len());
    for (id, &class) in ids.iter(0..ids.len()).zip(classes) {
        members[usize::from(class)].1.push(id.into());
    }
    members
}

impl<T: Real> Forest<T> {
    /// Differences in size below `reach` do not make a class.
    pub fn new<I: Indexable<Scalar = T>>(level: Level, set: &Capsules<'_, I>, ids: &Ids, reach: f64) -> Self {
        let words_an_item = size_of::<I>() / size_of::<T>();
        let copy = bytemuck::zeroed_vec(ids.len() * words_an_item);
        let mut forest =
            Self { trees: Vec::new(), copy, words_an_item, horizon: set.view.horizon, repeats: OnceLock::new() };
        for (class, (extent, entries)) in classes(ids, |at| set.extent(ids.get(at)) + reach).iter_mut().enumerate() {
            if !entries.is_empty() {
                order::sort(level, set, entries);
                let copies = &mut bytemuck::cast_slice_mut(&mut forest.copy)
                    [forest.trees.last().map_or(0, |tree| tree.places.end)..];
                let leaves = leaves(set, entries, &mut copies[..entries.len()]);
                forest.plant(leaves, entries, (*extent, class > 0, I::HAS_SPINE), set.view.groups);
            }
        }
        forest
    }

    fn plant(
        &mut self,
        leaves: Vec<Node<T>>,
        entries: &[u64],
        (extent, is_long, has_spines): (f64, bool, bool),
        groups: Option<&[u32]>,
    ) {
        let start = self.trees.last().map_or(0, |tree| tree.places.end);
        let levels = Bvh::above(leaves);
        let in_order = |groups: &[u32]| entries.iter().map(|&entry| groups[entry as u32 as usize]).collect();
        let groups = groups.map(in_order).map(Bvh::<T>::groups_above).unwrap_or_default();
        let root = levels[levels.len() - 1][0].summary();
        self.trees.push(Bvh {
            extent,
            is_long,
            has_spines,
            places: start..start + entries.len(),
            levels,
            root,
            groups,
        });
    }

    /// For each place, how many equal items come right before it. It is empty if there are never many.
    /// `are_same` is asked about the ids of items that are stored alike, and must be the same at every call.
    pub fn repeats(&self, are_same: &dyn Fn(u32, u32) -> bool) -> &[u32] {
        self.repeats.get_or_init(|| {
            let len = self.copy.len() / self.words_an_item;
            let words = |place: usize| &self.copy[place * self.words_an_item..][..self.words_an_item];
            // Shorter rows than this would show cost a search too little to matter.
            if !(WIDTH..len).step_by(WIDTH).any(|place| words(place - WIDTH) == words(place)) {
                return Vec::new();
            }
            let mut repeats = vec![0; len];
            for tree in &self.trees {
                let id = |at: usize| tree.levels[0][at / WIDTH].ids[at % WIDTH];
                for (at, place) in tree.places.clone().enumerate().skip(1) {
                    if words(place - 1) == words(place) && id(at - 1) < id(at) && are_same(id(at - 1), id(at)) {
                        repeats[place] = repeats[place - 1] + 1;
                    }
                }
            }
            repeats
        })
    }
}

/// Copies the items whose ids are in `entries` to `copies` in that order, and boxes them.
fn leaves<I: Indexable>(set: &Capsules<'_, I>, entries: &[u64], copies: &mut [I]) -> Vec<Node<I::Scalar>> {
    // The allocator would clear nodes on one thread, because of their alignment.
    let mut leaves = parallel::collect_by(TASK_ITEMS, entries.len().div_ceil(WIDTH), |_| bytemuck::Zeroable::zeroed());
    parallel::map(
        entries.chunks(TASK_ITEMS).zip(copies.chunks_mut(TASK_ITEMS)).zip(leaves.chunks_mut(TASK_ITEMS / WIDTH)),
        |((entries, copies), leaves)| {
            // A bare gather keeps many cache misses in flight, and leaves the items cached for the boxes.
            copies.iter_mut().zip(entries).for_each(|(copy, &entry)| *copy = set.items.get(entry as u32 as usize));
            for (leaf, block) in leaves.iter_mut().zip(entries.chunks(WIDTH)) {
                *leaf = Node::new(block.iter().map(|&entry| (set.bounds(entry as u32), entry as u32)));
            }
        },
    );
    leaves
}
