//! The walk with a reach along a ray, which shrinks to the first hit so far.
//!
//! Rays part too soon to share a packet. So each goes alone, with a node's children in the lanes, nearest first.

use super::forest::Bvh;
use super::lanes::bits;
use super::level::dispatch;
use super::node::{Bounds, Node, Slabs, WIDTH};
use super::pair::Pair;
use super::ranking::{Rank, rank};
use super::walk::{Branch, Packet, Pending, Reach, Urgency, walk};
use super::within::Found;
use crate::geometry::Real;
use crate::geometry::vector::{length, lesser, unit};
use crate::reference::ray::Beam;
use fearless_simd::{Level, prelude::*};
use std::ops::ControlFlow;

/// A tree of 2³² items has no more levels than this.
const MOST_LEVELS: usize = 8;
const NO_HIT: Rank = (u64::MAX, u32::MAX);

/// A search for first hits, but for its rays.
#[derive(Clone, Copy)]
pub(crate) struct Casting<'c, T> {
    pub trees: &'c [Bvh<T>],
    /// As [`Forest::repeats`](super::forest::Forest::repeats).
    pub repeats: &'c [u32],
    /// A row's ray, and how far from it an item's box can be.
    pub ray: &'c (dyn Fn(u32) -> (Beam, f64) + Sync),
    /// How far along a row's ray it meets an item.
    pub judge: &'c (dyn Fn(u32, Found) -> Option<f64> + Sync),
    /// Whether a row is done at its first hit.
    pub takes_any: bool,
}

struct FirstHit<'c, T, const N: usize> {
    casting: Casting<'c, T>,
    row: u32,
    slabs: Slabs<T>,
    reach: T,
    best: Rank,
    /// Where the ray enters each child of the last node that was opened on each level.
    entries: [[T; WIDTH]; MOST_LEVELS],
    /// Room to sort one node's children in.
    order: [u64; WIDTH],
}

impl<T: Real, const N: usize> Reach<T> for FirstHit<'_, T, N> {
    #[inline(always)]
    fn askers<S: Simd>(
        &self,
        _: S,
        _: &Packet<'_, T>,
        branch: Branch,
        _: &Bounds<T>,
        least_id: u32,
    ) -> (u64, Option<Urgency>) {
        let (tree, level) = (&self.casting.trees[usize::from(branch.tree)], usize::from(branch.level) + 1);
        let is_reached =
            level == tree.levels.len() || self.entries[level % MOST_LEVELS][branch.node as usize % WIDTH] <= self.reach;
        let are_copies = !self.casting.repeats.is_empty() && self.are_copies(tree.places_below(branch));
        ((is_reached && (0, least_id) < self.best && !are_copies).into(), None)
    }

    #[inline(always)]
    fn orders<S: Simd>(
        &mut self,
        simd: S,
        branch: Branch,
        node: &Node<T>,
        children: u64,
        mut enter: impl FnMut(usize),
    ) -> bool {
        let entries = &mut self.entries[usize::from(branch.level) % MOST_LEVELS];
        let pierced = node.pierced(simd, N, &self.slabs, self.reach, entries) & children;
        // Most nodes have one such child or none, and nothing to sort.
        if pierced.count_ones() <= 1 {
            bits(pierced).for_each(enter);
            return true;
        }
        let sorted = nearest_first(entries, pierced, &mut self.order);
        sorted.iter().rev().for_each(|&key| enter(key as usize % WIDTH));
        true
    }

    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, _: &Packet<'_, T>, branch: Branch, _: u64, items: u64) -> ControlFlow<()> {
        let tree = &self.casting.trees[usize::from(branch.tree)];
        let (leaf, first) = (&tree.levels[0][branch.node as usize], tree.places.start + branch.node as usize * WIDTH);
        for at in
            bits(leaf.pierced(simd, N, &self.slabs, self.reach, &mut self.entries[0]) & items).map(|at| at % WIDTH)
        {
            let item = Found { id: leaf.ids[at], place: (first + at) as u32 };
            if self.entries[0][at] <= self.reach
                && let Some(distance) = (self.casting.judge)(self.row, item)
                && rank(distance, item.id) < self.best
            {
                self.best = rank(distance, item.id);
                self.reach = if self.casting.takes_any { T::narrow(-1.0) } else { rounded_up(distance) };
            }
        }
        ControlFlow::Continue(())
    }
}

/// The chosen children, nearest first. Each is in the low bits of its key, and the order need only be rough.
#[inline(always)]
fn nearest_first<'o, T: Real>(entries: &[T; WIDTH], chosen: u64, order: &'o mut [u64; WIDTH]) -> &'o [u64] {
    let mut count = 0;
    for child in bits(chosen) {
        let mut key = entries[child % WIDTH].widen().to_bits() / WIDTH as u64 * WIDTH as u64 + child as u64;
        for earlier in &mut order[..count % WIDTH] {
            (*earlier, key) = (key.min(*earlier), key.max(*earlier));
        }
        order[count % WIDTH] = key;
        count += 1;
    }
    &order[..count]
}

#[inline(always)]
fn rounded_up<T: Real>(length: f64) -> T {
    T::narrow(length * (1.0 + 4.0 * T::ULP) + T::TINY)
}

impl<T: Real, const N: usize> FirstHit<'_, T, N> {
    /// Whether each of these items follows an equal one.
    fn are_copies(&self, places: std::ops::Range<usize>) -> bool {
        self.casting.repeats[places.end - 1] as usize >= places.len()
    }

    #[inline(always)]
    fn start(&mut self, row: u32) {
        // It covers the roundings of a distance to a plane, and the reference's own error.
        let slack = 8.0 * T::ULP + 64.0 * f64::EPSILON;
        let (beam, radius) = (self.casting.ray)(row);
        let (direction, is_point) = (unit(beam.direction()), beam.direction() == [0.0; 3]);
        for (axis, slope) in direction.into_iter().enumerate().take(N) {
            let (origin, inverse) = (beam.origin[axis], 1.0 / slope);
            let pad = (radius + slack * (radius + origin.abs())).copysign(inverse);
            self.slabs.is_falling[axis] = inverse < 0.0;
            [self.slabs.origins[0][axis], self.slabs.origins[1][axis]] = [origin + pad, origin - pad].map(T::narrow);
            // A ray that seems level with an axis may still get there.
            self.slabs.inverses[0][axis] =
                T::narrow(lesser(inverse.abs() * (1.0 - slack), 1.0 / T::TINY).copysign(inverse));
            self.slabs.inverses[1][axis] = T::narrow(inverse * (1.0 + slack));
        }
        let reach = if beam.has_end || is_point { length(beam.direction()) } else { 1e32 };
        (self.row, self.reach, self.best) = (row, rounded_up(reach), NO_HIT);
    }

    #[inline(always)]
    fn find<S: Simd>(simd: S, casting: Casting<'_, T>, rows: &[u32], hits: &mut Vec<Pair>) {
        let (slabs, entries) = (Slabs::default(), [[T::default(); WIDTH]; MOST_LEVELS]);
        let mut search =
            FirstHit::<T, N> { casting, row: 0, slabs, reach: T::default(), best: NO_HIT, entries, order: [0; WIDTH] };
        let (packet, mut pending) = (Packet::of_a_ray(), Pending::default());
        for &row in rows {
            search.start(row);
            let _ = walk::<S, T, N, _>(simd, casting.trees, &packet, &mut search, &mut pending);
            hits.extend((search.best != NO_HIT).then_some(Pair::new(row, search.best.1)));
        }
    }
}

impl<T: Real> Casting<'_, T> {
    /// Appends the first hit of each of some rows that has one.
    pub fn find(self, level: Level, dimensions: usize, rows: &[u32], hits: &mut Vec<Pair>) {
        if dimensions == 2 {
            dispatch!(level, simd => FirstHit::<T, 2>::find(simd, self, rows, hits))
        } else {
            dispatch!(level, simd => FirstHit::<T, 3>::find(simd, self, rows, hits))
        }
    }
}
