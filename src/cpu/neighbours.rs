//! The k nearest items in a forest: depth first, nearer boxes first, with a shrinking radius.

use super::capsules::rounded_up;
use super::forest::Tree;
use super::lanes::bits;
use super::level::dispatch;
use super::node::{Bounds, Line, WIDTH};
use super::overlaps::Found;
use crate::geometry::Real;
use fearless_simd::{Level, prelude::*};
use std::collections::BinaryHeap;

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

/// One search: its item's box and line, and the distance to a found item, or nothing to leave that out.
pub(crate) struct Query<'q, T> {
    pub bounds: Bounds<T>,
    pub line: Line<T>,
    pub distance: &'q dyn Fn(Found) -> Option<f64>,
}

pub(crate) fn search<T: Real>(
    level: Level,
    dimensions: usize,
    trees: &[Tree<T>],
    query: &Query<'_, T>,
    best: &mut Shortlist,
) {
    if dimensions == 2 {
        dispatch!(level, simd => search_at::<_, T, 2>(simd, trees, query, best));
    } else {
        dispatch!(level, simd => search_at::<_, T, 3>(simd, trees, query, best));
    }
}

#[inline(always)]
fn search_at<S: Simd, T: Real, const N: usize>(simd: S, trees: &[Tree<T>], query: &Query<'_, T>, best: &mut Shortlist) {
    // Each entry is a bound, the levels below it (none for an item) and its place.
    let mut stack: Vec<(Rank, usize, usize)> = Vec::with_capacity(8 * WIDTH);
    for tree in trees {
        stack.push(((0, 0), tree.levels.len(), 0));
        while let Some((bound, levels, place)) = stack.pop() {
            let worst = best.worst();
            if bound >= worst {
                continue;
            }
            if levels == 0 {
                if let Some(distance) =
                    (query.distance)(Found { id: bound.1, place: (tree.places.start + place) as u32 })
                {
                    best.offer(rank(distance, bound.1));
                }
                continue;
            }
            let node = &tree.levels[levels - 1][place];
            let distances = node.distances(N, &query.bounds);
            let line = query.line.widened(rounded_up([f64::from_bits(worst.0); 3]));
            let before = stack.len();
            for child in bits(node.beside(simd, N, &line) & ((1 << WIDTH) - 1)) {
                let bound = rank(distances[child], node.ids[child]);
                if bound < worst {
                    stack.push((bound, levels - 1, place * WIDTH + child));
                }
            }
            stack[before..].sort_unstable_by_key(|entry| std::cmp::Reverse(entry.0));
        }
    }
}
