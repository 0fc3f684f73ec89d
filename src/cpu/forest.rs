//! The host's spatial index: one sixteen-way tree for each size class of items.
//!
//! Classes keep a few long items from inflating the boxes of many short ones. The trees hold only boxes
//! and ids, and a join's reach is added by its queries, so one index serves every join.

use super::capsules::Capsules;
use super::discs::Discs;
use super::ids::Ids;
use super::node::{Bounds, Node, WIDTH};
use super::order::{self, Cut};
use super::walk::Branch;
use crate::geometry::{Indexable, Real, Triangle};
use crate::parallel;
use fearless_simd::Level;
use std::array::from_fn;
use std::ops::Range;
use std::sync::OnceLock;

/// How many times larger each class is than the one before.
pub(super) const CLASS_RATIO: f64 = 8.0;
const CLASSES: usize = 4;
/// How many items are measured to find the typical extent.
const SAMPLES: usize = 255;
/// Nodes in one task of a build.
const TASK_NODES: usize = 32;
/// So many children fill as few nodes as they can, since full nodes then save more than tight boxes would.
/// Lines mostly walk in packets, whose lanes full leaves keep busy.
const PACKED_LINES: usize = 16 * WIDTH;
const PACKED_FACES: usize = 4 * WIDTH;
const PACKED_NODES: usize = 2 * WIDTH;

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
    pub(super) levels: Vec<Tier<T>>,
    /// The box around it, and its least id.
    pub(super) root: (Bounds<T>, u32),
}

/// The nodes of one level.
pub(super) struct Tier<T> {
    pub nodes: Vec<Node<T>>,
    /// Where each one's children start in the level below, and where the last one's end.
    starts: Vec<u32>,
    /// For each, the number of its parent times `WIDTH`, plus its own place in that. It is empty for the root.
    slots: Vec<u32>,
    /// For each child of each node, the group that all its items are in. It is empty if there are no groups.
    pub groups: Vec<[u32; WIDTH]>,
}

impl<T: Real> Tier<T> {
    /// `group` gives that of a child.
    fn new(nodes: Vec<Node<T>>, starts: Vec<u32>, group: Option<&(dyn Fn(usize) -> u32 + Sync)>) -> Self {
        let mut tier = Self { nodes, starts, slots: Vec::new(), groups: Vec::new() };
        if let Some(group) = group {
            let padded = |children: Range<usize>| from_fn(|at| group((children.start + at).min(children.end - 1)));
            tier.groups = parallel::collect(tier.nodes.len(), |node| padded(tier.children(node)));
        }
        tier
    }

    #[inline(always)]
    pub fn children(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// The group that all of a node's items are in, or `MIXED`.
    fn group(&self, node: usize) -> u32 {
        let own = self.groups[node];
        if own == [own[0]; WIDTH] { own[0] } else { MIXED }
    }

    /// `cuts` has the one before each of its nodes.
    fn parents(&mut self, cuts: &[Cut]) -> Self {
        let starts = order::runs(cuts, PACKED_NODES);
        let children = |node: usize| starts[node] as usize..starts[node + 1] as usize;
        let slots = (0..starts.len() - 1).flat_map(|node| (node * WIDTH..).take(children(node).len()));
        self.slots = slots.map(|slot| slot as u32).collect();
        let parent = |node| Node::new(self.nodes[children(node)].iter().map(Node::summary));
        let nodes = parallel::collect_by(TASK_NODES, starts.len() - 1, parent);
        let group = |node| self.group(node);
        Self::new(nodes, starts, (!self.groups.is_empty()).then_some(&group))
    }
}

impl<T: Real> Bvh<T> {
    /// The number of a node's parent, and its own place in that.
    #[inline(always)]
    pub(super) fn parent(&self, level: usize, node: usize) -> Option<(usize, usize)> {
        self.levels[level].slots.get(node).map(|&slot| (slot as usize / WIDTH, slot as usize % WIDTH))
    }

    /// The box around a node, and its least id.
    #[inline(always)]
    pub(super) fn summary(&self, level: usize, node: usize) -> (Bounds<T>, u32) {
        let Some((parent, at)) = self.parent(level, node) else { return self.root };
        let parent = &self.levels[level + 1].nodes[parent];
        (parent.child(at), parent.ids[at])
    }

    #[inline(always)]
    pub(super) fn places_below(&self, Branch { level, node, .. }: Branch) -> Range<usize> {
        let lower = |ends: [u32; 2], tier: &Tier<T>| ends.map(|end| tier.starts[end as usize]);
        let [start, end] = self.levels[..=level.into()].iter().rfold([node, node + 1], lower);
        self.places.start + start as usize..self.places.start + end as usize
    }

    /// The group that all of a node's items are in, if there is one.
    #[inline(always)]
    pub(super) fn group(&self, level: usize, node: usize) -> Option<u32> {
        let group = match self.parent(level, node) {
            Some((parent, at)) => self.levels[level + 1].groups.get(parent)?[at],
            None => self.levels[level].groups.first().map(|_| self.levels[level].group(node))?,
        };
        (group != MIXED).then_some(group)
    }

    /// In the order of their places.
    fn ids(&self) -> impl Iterator<Item = u32> + Clone {
        let leaves = &self.levels[0];
        (0..leaves.nodes.len()).flat_map(|leaf| &leaves.nodes[leaf].ids[..leaves.children(leaf).len()]).copied()
    }

    pub(super) fn typical_leaf(&self) -> Bounds<T> {
        self.summary(0, (self.levels[0].nodes.len() - 1) / 2).0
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
    discs: OnceLock<Discs<T>>,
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
        let mut forest = Self {
            trees: Vec::new(),
            copy,
            words_an_item,
            horizon: set.view.horizon,
            repeats: OnceLock::new(),
            discs: OnceLock::new(),
        };
        for (class, (extent, entries)) in classes(ids, |at| set.extent(ids.get(at)) + reach).iter_mut().enumerate() {
            if !entries.is_empty() {
                let cuts = order::sort(level, set, entries);
                let starts = order::runs(&cuts, if I::HAS_SPINE { PACKED_LINES } else { PACKED_FACES });
                let copies = &mut bytemuck::cast_slice_mut(&mut forest.copy)
                    [forest.trees.last().map_or(0, |tree| tree.places.end)..];
                let nodes = leaves(set, entries, &starts, copies);
                let group = set.view.groups.map(|groups| |at: usize| groups[entries[at] as u32 as usize]);
                let leaves = Tier::new(nodes, starts, group.as_ref().map(|group| group as _));
                forest.plant(leaves, cuts, (*extent, class > 0, I::HAS_SPINE));
            }
        }
        forest
    }

    /// `cuts` has the one before each item.
    fn plant(&mut self, leaves: Tier<T>, mut cuts: Vec<Cut>, (extent, is_long, has_spines): (f64, bool, bool)) {
        let start = self.trees.last().map_or(0, |tree| tree.places.end);
        let places = start..start + cuts.len();
        let mut levels = vec![leaves];
        while let Some(below) = levels.last_mut().filter(|tier| tier.nodes.len() > 1) {
            cuts = below.starts[..below.nodes.len()].iter().map(|&first| cuts[first as usize]).collect();
            let above = below.parents(&cuts);
            levels.push(above);
        }
        let root = levels[levels.len() - 1].nodes[0].summary();
        self.trees.push(Bvh { extent, is_long, has_spines, places, levels, root });
    }

    /// The same boxes with a triangle in place of each item. `owners` gives its id, and never falls.
    pub(super) fn standing_for(mut self, owners: &[u32], face: &(dyn Fn(u32) -> Triangle<T> + Sync)) -> Self {
        self.repeats(&|first, second| face(owners[first as usize]) == face(owners[second as usize]));
        for tree in &mut self.trees {
            let nodes = tree.levels.iter_mut().flat_map(|tier| &mut tier.nodes);
            for id in nodes.flat_map(|node| &mut node.ids).chain([&mut tree.root.1]) {
                *id = owners.get(*id as usize).copied().unwrap_or(*id);
            }
        }
        let ids = Vec::from_iter(self.trees.iter().flat_map(Bvh::ids));
        self.words_an_item = size_of::<Triangle<T>>() / size_of::<T>();
        self.copy = bytemuck::cast_vec(parallel::collect(ids.len(), |place| face(ids[place])));
        self
    }

    /// Its copy. Its items must be triangles.
    pub fn faces(&self) -> &[Triangle<T>] {
        bytemuck::cast_slice(&self.copy)
    }

    /// Those round its nodes. Its items must be triangles.
    pub fn discs(&self) -> &Discs<T> {
        // No lock is held meanwhile, since the thread pool could hand this thread a task that wants it too.
        let built = self.discs.get().is_none().then(|| Discs::new(&self.trees, self.faces()));
        self.discs.get_or_init(|| built.unwrap_or_default())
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
                let ids = tree.ids();
                for (place, (before, id)) in tree.places.clone().skip(1).zip(ids.clone().zip(ids.skip(1))) {
                    if words(place - 1) == words(place) && before < id && are_same(before, id) {
                        repeats[place] = repeats[place - 1] + 1;
                    }
                }
            }
            repeats
        })
    }
}

/// Copies the items whose ids are in `entries` to the start of `copies` in that order, and boxes each run of them.
fn leaves<I: Indexable>(
    set: &Capsules<'_, I>,
    entries: &[u64],
    starts: &[u32],
    mut copies: &mut [I],
) -> Vec<Node<I::Scalar>> {
    // The allocator would clear nodes on one thread, because of their alignment.
    let mut leaves = parallel::collect_by(TASK_NODES, starts.len() - 1, |_| bytemuck::Zeroable::zeroed());
    let entries_of = |leaves: Range<usize>| &entries[starts[leaves.start] as usize..starts[leaves.end] as usize];
    let blocks = parallel::blocks(leaves.len(), TASK_NODES);
    let blocks = blocks.filter_map(|block| Some((copies.split_off_mut(..entries_of(block.clone()).len())?, block)));
    parallel::map(blocks.zip(leaves.chunks_mut(TASK_NODES)), |((copies, block), leaves)| {
        // A bare gather keeps many cache misses in flight, and leaves the items cached for the boxes.
        for (copy, &entry) in copies.iter_mut().zip(entries_of(block.clone())) {
            *copy = set.items.get(entry as u32 as usize);
        }
        for (leaf, at) in leaves.iter_mut().zip(block) {
            *leaf = Node::new(entries_of(at..at + 1).iter().map(|&entry| (set.bounds(entry as u32), entry as u32)));
        }
    });
    leaves
}
