//! The walk for a query's one best item: a ray's first hit, or a point's nearest triangle. The reach shrinks to the best so far.
//!
//! Such queries part too soon to share a packet. So each goes alone, with a node's children in the lanes, nearest first.
//! A filter bounds each distance, and only items whose bounds overlap at the end are measured by the judge.

use super::along_ray::AlongRay;
use super::discs::Discs;
use super::forest::Bvh;
use super::lanes::bits;
use super::level::dispatch;
use super::node::{Node, WIDTH};
use super::pair::Pair;
use super::ranking::rank;
use super::round_point::RoundPoint;
use super::walk::{Branch, Packet, Pending, Reach, Urgency, walk};
use super::within::Found;
use crate::geometry::vector::{Vector, lesser};
use crate::geometry::{Real, Triangle};
use crate::reference::ray::Beam;
use fearless_simd::{Level, prelude::*};
use std::ops::ControlFlow;

/// More contenders than this are mostly ties, and are measured at once.
const MOST_CONTENDERS: usize = 32;

/// What a filter knows of an item's distance.
pub(super) enum Filtered {
    Beyond,
    Between([f64; 2]),
    Unsure,
}

/// One query, as it is tested against boxes and triangles.
pub(super) trait Probe<T: Real> {
    /// Whether the best of the query before is likely to be near this one too.
    const FOLLOWS: bool;

    /// Takes a query and how far from it an item's box can be. It gives the largest distance that an item can have.
    fn start(&mut self, query: &Beam, radius: f64) -> f64;

    /// What no box's gap exceeds that holds an item at this distance.
    fn gap_of(&self, distance: f64) -> T;

    /// A bit for each child whose gap is at most `reach`. The gaps are below the largest `f32`.
    fn reached<S: Simd>(&self, simd: S, branch: Branch, node: &Node<T>, reach: T, gaps: &mut [T; WIDTH]) -> u64;

    /// Raises the gaps of some of a leaf's triangles, where it knows better than their boxes.
    #[inline(always)]
    fn sharpen<S: Simd>(&self, _: S, _faces: &[Triangle<T>], _chosen: u64, _gaps: &mut [T; WIDTH]) {}

    fn filter(&self, corners: [Vector<3>; 3]) -> Filtered;
}

/// What each query wants.
#[derive(Clone, Copy)]
pub(crate) enum Goal<'g, T> {
    FirstHit {
        dimensions: usize,
        /// Whether a row is done at the first hit that it finds.
        takes_any: bool,
        clearance: Option<f64>,
    },
    NearestFace {
        discs: &'g Discs<T>,
        within: f64,
    },
}

type Queries<'q> = dyn Fn(&[u32]) -> Vec<(Beam, f64)> + Sync + 'q;

/// A search for the best item of each query, but for its rows.
#[derive(Clone, Copy)]
pub(crate) struct Search<'s, T> {
    pub goal: Goal<'s, T>,
    pub trees: &'s [Bvh<T>],
    /// As [`Forest::repeats`](super::forest::Forest::repeats).
    pub repeats: &'s [u32],
    /// The forest's copy, if its items are triangles and are to be filtered.
    pub faces: &'s [Triangle<T>],
    /// The queries of some rows, and how far from each an item's box can be.
    pub queries: &'s Queries<'s>,
    /// The distance of a row's pair with an item, unless that is no hit.
    pub judge: &'s (dyn Fn(u32, Found) -> Option<f64> + Sync),
    /// Whether the judge may leave out a pair whatever its distance.
    pub has_exclusions: bool,
}

/// An item that is a hit, with the least and the most that its distance can be.
#[derive(Clone, Copy)]
struct Contender {
    item: Found,
    distances: [f64; 2],
}

struct Best<'s, T, P> {
    search: Search<'s, T>,
    probe: P,
    within: f64,
    row: u32,
    /// The largest distance that can still count, and the gap that a box then has at most.
    limit: f64,
    reach: T,
    contenders: Vec<Contender>,
    /// The least id of an item at distance 0, which only lower ids can beat.
    touching: u32,
    /// Of the children of the node that was opened last.
    gaps: [T; WIDTH],
    items_tested: u64,
}

impl<T: Real, P: Probe<T>> Reach<T> for Best<'_, T, P> {
    #[inline(always)]
    fn askers<S: Simd>(&self, _: S, _: &Packet<'_, T>, tree: &Bvh<T>, branch: Branch) -> (u64, Option<Urgency>) {
        let is_reached = f64::from(f32::from_bits(branch.gap)) <= self.reach.widen();
        let least_id = || tree.summary(branch.level.into(), branch.node as usize).1;
        let is_beaten = self.touching != u32::MAX && least_id() >= self.touching;
        let are_copies = !self.search.repeats.is_empty() && self.are_copies(tree.places_below(branch));
        ((is_reached && !is_beaten && !are_copies).into(), None)
    }

    #[inline(always)]
    fn orders<S: Simd>(
        &mut self,
        simd: S,
        branch: Branch,
        node: &Node<T>,
        children: u64,
        mut enter: impl FnMut(usize, u32),
    ) -> bool {
        let reached = self.probe.reached(simd, branch, node, self.reach, &mut self.gaps) & children;
        for &key in farthest_first(&self.gaps, reached, &mut [0; WIDTH]) {
            enter(key as usize % WIDTH, key.saturating_sub(2 * WIDTH as u32));
        }
        true
    }

    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, _: &Packet<'_, T>, branch: Branch, _: u64, items: u64) -> ControlFlow<()> {
        let tree = &self.search.trees[usize::from(branch.tree)];
        let leaves = &tree.levels[0];
        let (leaf, first) =
            (&leaves.nodes[branch.node as usize], tree.places.start + leaves.children(branch.node as usize).start);
        let reached = self.probe.reached(simd, branch, leaf, self.reach, &mut self.gaps) & items;
        if first < self.search.faces.len() {
            self.probe.sharpen(simd, &self.search.faces[first..], reached, &mut self.gaps);
        }
        for at in bits(reached).map(|at| at % WIDTH) {
            if self.gaps[at] <= self.reach {
                self.test(Found { id: leaf.ids[at], place: (first + at) as u32 });
            }
        }
        ControlFlow::Continue(())
    }
}

/// A key for each chosen child: the bits of its gap in `f32`, with the child in place of the last four.
#[inline(always)]
fn farthest_first<'k, T: Real>(gaps: &[T; WIDTH], chosen: u64, keys: &'k mut [u32; WIDTH]) -> &'k [u32] {
    let mut count = 0;
    for child in bits(chosen) {
        let mut key = (gaps[child % WIDTH].widen().abs() as f32).to_bits() & !(WIDTH as u32 - 1) | child as u32;
        for farther in &mut keys[..count % WIDTH] {
            (*farther, key) = (key.max(*farther), key.min(*farther));
        }
        keys[count % WIDTH] = key;
        count += 1;
    }
    &keys[..count]
}

impl<T: Real, P: Probe<T>> Best<'_, T, P> {
    /// Whether each of these items follows an equal one.
    fn are_copies(&self, places: std::ops::Range<usize>) -> bool {
        self.search.repeats[places.end - 1] as usize >= places.len()
    }

    #[inline(always)]
    fn filter(&self, item: Found) -> Filtered {
        let Some(Triangle { corners: [p, q, r] }) = self.search.faces.get(item.place as usize) else {
            return Filtered::Unsure;
        };
        let wide = |[x, y, z]: &[T; 3]| [x.widen(), y.widen(), z.widen()];
        match self.probe.filter([wide(p), wide(q), wide(r)]) {
            Filtered::Between([least, _]) if least > self.limit => Filtered::Beyond,
            Filtered::Between([_, most]) if most > self.within || self.search.has_exclusions => Filtered::Unsure,
            filtered => filtered,
        }
    }

    #[inline(always)]
    fn shrink_to(&mut self, distance: f64) {
        self.limit = lesser(self.limit, distance);
        self.reach = self.probe.gap_of(self.limit);
    }

    #[inline(always)]
    fn test(&mut self, item: Found) {
        self.items_tested += 1;
        let distances = match self.filter(item) {
            Filtered::Beyond => return,
            Filtered::Between(distances) => distances,
            Filtered::Unsure => match (self.search.judge)(self.row, item) {
                Some(distance) if distance <= self.limit => [distance; 2],
                _ => return,
            },
        };
        self.contenders.push(Contender { item, distances });
        self.shrink_to(distances[1]);
        if matches!(self.search.goal, Goal::FirstHit { takes_any: true, .. }) {
            self.reach = T::narrow(-1.0);
        } else if self.contenders.len() > MOST_CONTENDERS || distances[1] == 0.0 {
            self.settle();
        }
    }

    /// Leaves only the best contender.
    #[inline(never)]
    fn settle(&mut self) {
        let Self { contenders, search, row, limit, .. } = self;
        contenders.retain(|contender| contender.distances[0] <= *limit);
        if contenders.len() > 1 {
            for Contender { item, distances } in
                contenders.iter_mut().filter(|own| own.distances[0] != own.distances[1])
            {
                *distances = [(search.judge)(*row, *item).unwrap_or(f64::INFINITY); 2];
            }
        }
        let Some(&best) = contenders.iter().min_by_key(|own| rank(own.distances[1], own.item.id)) else { return };
        contenders.clear();
        contenders.push(best);
        self.touching = if best.distances[1] == 0.0 { best.item.id } else { u32::MAX };
        self.shrink_to(best.distances[1]);
    }

    #[inline(always)]
    fn find<S: Simd>(simd: S, (search, probe): (Search<'_, T>, P), rows: &[u32], hits: &mut Vec<Pair>) -> [u64; 2] {
        let mut best = Best {
            search,
            probe,
            within: if let Goal::NearestFace { within, .. } = search.goal { within } else { f64::INFINITY },
            row: 0,
            limit: 0.0,
            reach: T::default(),
            contenders: Vec::new(),
            touching: 0,
            gaps: [T::default(); WIDTH],
            items_tested: 0,
        };
        let (packet, mut pending) = (Packet::of_one(), Pending::default());
        for (&row, (query, radius)) in rows.iter().zip((search.queries)(rows)) {
            (best.row, best.limit, best.touching) = (row, best.within, u32::MAX);
            let farthest = best.probe.start(&query, radius);
            best.shrink_to(farthest);
            if let Some(before) = best.contenders.pop().filter(|_| P::FOLLOWS)
                && let Filtered::Between([_, most]) = best.filter(before.item)
            {
                best.shrink_to(most);
            }
            // The walk takes its dimensions only for a packet.
            let _ = walk::<S, T, 3, _>(simd, search.trees, &packet, &mut best, &mut pending);
            if best.contenders.len() > 1 {
                best.settle();
            }
            hits.extend(best.contenders.first().map(|best| Pair::new(row, best.item.id)));
        }
        [pending.boxes, best.items_tested]
    }
}

impl<T: Real> Search<'_, T> {
    /// Appends the best pair of each of some rows that has one. It gives how many boxes and items they tested.
    pub fn find(self, level: Level, rows: &[u32], hits: &mut Vec<Pair>) -> [u64; 2] {
        match self.goal {
            Goal::FirstHit { dimensions: 2, clearance, .. } => {
                dispatch!(level, simd => Best::find(simd, (self, AlongRay::<T, 2>::new(clearance)), rows, hits))
            }
            Goal::FirstHit { clearance, .. } => {
                dispatch!(level, simd => Best::find(simd, (self, AlongRay::<T, 3>::new(clearance)), rows, hits))
            }
            Goal::NearestFace { discs, .. } => {
                dispatch!(level, simd => Best::find(simd, (self, RoundPoint::new(self.trees, discs)), rows, hits))
            }
        }
    }
}
