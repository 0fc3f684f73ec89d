//! The host's spatial index: one packed sixteen-way tree for each size class of items.
//!
//! Classes keep a few long items from inflating the boxes of many short ones.

use super::node::{Bounds, Line, Node, WIDTH};
use super::order;
use crate::geometry::vector::{binade, greater, largest, lesser, midpoint, scale, sub};
use crate::geometry::{Indexable, Real, Scalar};
use crate::parallel;
use fearless_simd::Level;
use std::ops::Range;

/// How many times larger each class is than the one before.
pub(super) const CLASS_RATIO: f64 = 8.0;
const CLASSES: usize = 4;

/// A set of items and how far each reaches.
#[derive(Clone, Copy)]
pub(crate) struct Padded<'a, I: Indexable> {
    pub items: &'a [I],
    pub radii: Option<&'a [I::Scalar]>,
    /// Added on each axis, on top of the radius.
    pub pad: [f64; 3],
    pub horizon: f64,
}

impl<I: Indexable> Padded<'_, I> {
    #[inline(always)]
    fn radius(&self, id: u32) -> f64 {
        self.radii.map_or(0.0, |radii| radii[id as usize].widen())
    }

    /// With room for rounding the box, and for the reference's own error.
    #[inline(always)]
    fn reach(&self, id: u32, [start, end]: [[f64; 3]; 2]) -> [f64; 3] {
        let (radius, size) = (self.radius(id), greater(largest(start), largest(end)));
        let rounding = 2.0 * I::Scalar::ULP + 16.0 * f64::EPSILON;
        self.pad.map(|pad| pad + radius + rounding * (size + pad + radius) + I::Scalar::TINY)
    }

    /// The low and high corners of a box that surely holds the padded item.
    #[inline(always)]
    pub fn corners(&self, id: u32) -> [[f64; 3]; 2] {
        let [start, end] = self.items[id as usize].ends(self.horizon);
        let reach = self.reach(id, [start, end]);
        [
            [0, 1, 2].map(|i| lesser(start[i], end[i]) - reach[i]),
            [0, 1, 2].map(|i| greater(start[i], end[i]) + reach[i]),
        ]
    }

    #[inline(always)]
    pub fn centre(&self, id: u32) -> [f64; 3] {
        let [start, end] = self.items[id as usize].ends(self.horizon);
        midpoint(start, end)
    }

    #[inline(always)]
    fn extent(&self, id: u32) -> f64 {
        let [start, end] = self.items[id as usize].ends(self.horizon);
        largest(sub(end, start)) + 2.0 * (self.radius(id) + self.pad[0])
    }

    #[inline(always)]
    pub(super) fn bounds(&self, id: u32) -> Bounds<I::Scalar> {
        let [low, high] = self.corners(id).map(|corner| corner.map(I::Scalar::narrow));
        Bounds { low, high }
    }

    pub(super) fn line(&self, id: u32) -> Line<I::Scalar> {
        let [start, end] = self.items[id as usize].ends(self.horizon);
        let step = scale(sub(end, start), binade(largest(sub(end, start))).1);
        let [start, step, reach] = [start, step, self.reach(id, [start, end])].map(|v| v.map(I::Scalar::narrow));
        Line { start, step, reach }
    }

    /// The ids in `range`, in an order that keeps neighbours together.
    pub(super) fn sorted(&self, level: Level, range: Range<usize>) -> Vec<u64> {
        let mut entries: Vec<u64> = (range.start as u64..range.end as u64).collect();
        order::sort(level, I::DIMENSIONS, &mut entries, &|id| self.centre(id));
        entries
    }
}

pub(super) struct Tree<I: Indexable> {
    /// About how large its items are.
    pub extent: f64,
    pub is_long: bool,
    /// The items in leaf order, so that candidates are near each other in memory too.
    pub items: Vec<I>,
    /// From the leaves up to the single root.
    pub levels: Vec<Vec<Node<I::Scalar>>>,
}

impl<I: Indexable> Tree<I> {
    fn new(level: Level, set: &Padded<'_, I>, mut entries: Vec<u64>, extent: f64, is_long: bool) -> Self {
        order::sort(level, I::DIMENSIONS, &mut entries, &|id| set.centre(id));
        let (mut items, mut leaves): (Vec<I>, Vec<Node<I::Scalar>>) =
            (bytemuck::zeroed_vec(entries.len()), bytemuck::zeroed_vec(entries.len().div_ceil(WIDTH)));
        let stretch = 32 * WIDTH;
        parallel::map(
            entries.chunks(stretch).zip(items.chunks_mut(stretch)).zip(leaves.chunks_mut(stretch / WIDTH)),
            |((entries, copies), leaves)| {
                // A bare gather keeps many cache misses in flight, and leaves the items cached for the boxes.
                copies.iter_mut().zip(entries).for_each(|(copy, &entry)| *copy = set.items[entry as u32 as usize]);
                for (leaf, block) in leaves.iter_mut().zip(entries.chunks(WIDTH)) {
                    *leaf = Node::new(block.iter().map(|&entry| (set.bounds(entry as u32), entry as u32)));
                }
            },
        );
        let mut levels = vec![leaves];
        while let Some(below) = levels.last().filter(|nodes| nodes.len() > 1) {
            let mut above = bytemuck::zeroed_vec(below.len().div_ceil(WIDTH));
            parallel::map(below.chunks(stretch).zip(above.chunks_mut(stretch / WIDTH)), |(below, above)| {
                above
                    .iter_mut()
                    .zip(below.chunks(WIDTH))
                    .for_each(|(node, children)| *node = Node::new(children.iter().map(Node::summary)));
            });
            levels.push(above);
        }
        Self { extent, is_long, items, levels }
    }

    #[inline(always)]
    pub fn id(&self, place: usize) -> u32 {
        self.levels[0][place / WIDTH].ids[place % WIDTH]
    }
}

pub(crate) struct Forest<'a, I: Indexable> {
    pub(super) set: Padded<'a, I>,
    /// Shortest class first. None is empty.
    pub(super) trees: Vec<Tree<I>>,
}

impl<'a, I: Indexable> Forest<'a, I> {
    /// Indexes the items in `range`.
    pub fn new(level: Level, set: Padded<'a, I>, range: Range<usize>) -> Self {
        let mut sample: Vec<f64> =
            range.clone().step_by((range.len() / 255) | 1).map(|id| set.extent(id as u32)).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let typical = sample.get(sample.len() / 2).copied().unwrap_or(0.0);
        let extents: [f64; CLASSES] = std::array::from_fn(|class| typical * CLASS_RATIO.powi(class as i32));
        let class = |id: usize| {
            let extent = set.extent(id as u32);
            extents[1..].iter().filter(|&&most| extent > most).count() as u8
        };
        let mut classes = vec![0_u8; range.len()];
        parallel::fill(&mut classes, |at| class(range.start + at));
        let mut members: [Vec<u64>; CLASSES] = Default::default();
        members[0].reserve(range.len());
        for (id, class) in range.zip(classes) {
            members[usize::from(class)].push(id as u64);
        }
        let filled = members.into_iter().enumerate().filter(|(_, entries)| !entries.is_empty());
        Self {
            set,
            trees: filled.map(|(class, entries)| Tree::new(level, &set, entries, extents[class], class > 0)).collect(),
        }
    }
}
