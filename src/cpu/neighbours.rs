//! The k nearest items in a forest: depth first, nearer boxes first, with a shrinking radius.

use super::forest::{Forest, Padded};
use super::lanes::bits;
use super::level::dispatch;
use super::node::WIDTH;
use crate::geometry::{Indexable, Scalar};
use fearless_simd::{Level, prelude::*};
use std::collections::BinaryHeap;
use std::ops::Range;

/// A distance's bits and an id, which order by distance and then by id.
pub(crate) type Rank = (u64, u32);

pub(crate) fn rank(distance: f64, id: u32) -> Rank {
    (distance.abs().to_bits(), id)
}

/// The best ranks so far.
pub(crate) struct Shortlist {
    ranks: BinaryHeap<Rank>,
    k: usize,
    limit: Rank,
}

impl Shortlist {
    pub fn new(k: u32, within: f64) -> Self {
        Self { ranks: BinaryHeap::new(), k: k as usize, limit: rank(within, u32::MAX) }
    }

    /// What a newcomer has to beat.
    #[inline]
    pub fn worst(&self) -> Rank {
        self.ranks.peek().copied().filter(|_| self.ranks.len() == self.k).unwrap_or(self.limit)
    }

    #[inline]
    pub fn offer(&mut self, offered: Rank) {
        if offered < self.worst() {
            if self.ranks.len() == self.k {
                self.ranks.pop();
            }
            self.ranks.push(offered);
        }
    }

    pub fn into_ids(self) -> impl Iterator<Item = u32> {
        self.ranks.into_sorted_vec().into_iter().map(|(_, id)| id)
    }
}

/// The ids in `range` in an order in which one search warms the cache for the next.
pub(crate) fn query_order<I: Indexable>(level: Level, set: &Padded<'_, I>, range: Range<usize>) -> Vec<u32> {
    set.sorted(level, range).into_iter().map(|entry| entry as u32).collect()
}

/// `measure` gives the distance to an item, or nothing to leave it out.
pub(crate) fn search<I: Indexable>(
    level: Level,
    forest: &Forest<'_, I>,
    set: &Padded<'_, I>,
    id: u32,
    measure: &dyn Fn(u32, &I) -> Option<f64>,
    best: &mut Shortlist,
) {
    dispatch!(level, simd => search_at(simd, forest, set, id, measure, best));
}

#[inline(always)]
fn search_at<S: Simd, I: Indexable>(
    simd: S,
    forest: &Forest<'_, I>,
    set: &Padded<'_, I>,
    id: u32,
    measure: &dyn Fn(u32, &I) -> Option<f64>,
    best: &mut Shortlist,
) {
    let (bounds, line) = (set.bounds(id), set.line(id));
    // Each entry is a bound, the levels below it (none for an item) and its place.
    let mut stack: Vec<(Rank, usize, usize)> = Vec::with_capacity(8 * WIDTH);
    for tree in &forest.trees {
        stack.push(((0, 0), tree.levels.len(), 0));
        while let Some((bound, levels, place)) = stack.pop() {
            let worst = best.worst();
            if bound >= worst {
                continue;
            }
            if levels == 0 {
                if let Some(distance) = measure(bound.1, &tree.items[place]) {
                    best.offer(rank(distance, bound.1));
                }
                continue;
            }
            let node = &tree.levels[levels - 1][place];
            let distances = node.distances(I::DIMENSIONS, &bounds);
            let mut wide = line;
            for reach in &mut wide.reach {
                *reach += I::Scalar::narrow(f64::from_bits(worst.0) * 1.001);
            }
            let before = stack.len();
            for child in bits(node.beside(simd, I::DIMENSIONS, &wide) & ((1 << WIDTH) - 1)) {
                let bound = rank(distances[child], node.ids[child]);
                if bound < worst {
                    stack.push((bound, levels - 1, place * WIDTH + child));
                }
            }
            stack[before..].sort_unstable_by_key(|entry| std::cmp::Reverse(entry.0));
        }
    }
}
