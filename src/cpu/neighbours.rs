//! The k nearest items in a forest: depth first, nearer boxes first, with a shrinking radius.

use super::capsules::rounded_up;
use super::forest::Tree;
use super::lanes::bits;
use super::level::dispatch;
use super::node::{Bounds, Line, WIDTH};
use super::walk::Found;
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

    pub fn clear(&mut self) {
        self.ranks.clear();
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

/// One search.
pub(crate) struct Query<'q, T> {
    pub bounds: Bounds<T>,
    /// Its item's line, if it has one that rules out more than its box does.
    pub line: Option<Line<T>>,
    /// What a box has to beat at first.
    pub worst: Rank,
    /// Measures an item, and gives what a box has to beat from then on.
    pub visit: &'q mut dyn FnMut(Found) -> Rank,
}

/// The boxes that a search has still to open. Each has a bound, the levels below it (none for an item) and its place.
#[derive(Default)]
pub(crate) struct Pending(Vec<(Rank, u32, u32)>);

pub(crate) fn search<T: Real>(
    level: Level,
    dimensions: usize,
    trees: &[Tree<T>],
    query: Query<'_, T>,
    pending: &mut Pending,
) {
    if dimensions == 2 {
        dispatch!(level, simd => search_at::<_, T, 2>(simd, trees, query, pending));
    } else {
        dispatch!(level, simd => search_at::<_, T, 3>(simd, trees, query, pending));
    }
}

#[inline(always)]
fn search_at<S: Simd, T: Real, const N: usize>(
    simd: S,
    trees: &[Tree<T>],
    query: Query<'_, T>,
    Pending(stack): &mut Pending,
) {
    let mut worst = query.worst;
    for tree in trees {
        stack.push(((0, 0), tree.levels.len() as u32, 0));
        while let Some((bound, levels, place)) = stack.pop() {
            if bound >= worst {
                continue;
            }
            if levels == 0 {
                worst = (query.visit)(Found { id: bound.1, place: tree.places.start as u32 + place });
                continue;
            }
            let (node, reach) =
                (&tree.levels[levels as usize - 1][place as usize], rounded_up([f64::from_bits(worst.0); 3]));
            let mut children = node.within(simd, N, &query.bounds, reach[0]);
            if let Some(line) = query.line {
                children &= node.beside(simd, N, &line.widened(reach));
            }
            let before = stack.len();
            for child in bits(children) {
                let bound = rank(query.bounds.distance(N, &node.child(child)), node.ids[child % WIDTH]);
                if bound < worst {
                    stack.push((bound, levels - 1, place * WIDTH as u32 + child as u32));
                }
            }
            stack[before..].sort_unstable_by_key(|entry| std::cmp::Reverse(entry.0));
        }
    }
}
