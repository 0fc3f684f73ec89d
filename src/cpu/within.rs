//! The walk with a fixed reach. It hands over the pairs of boxes that come within it.

use super::forest::{Bvh, Forest};
use super::lanes::bits;
use super::level::dispatch;
use super::node::{Bounds, WIDTH};
use super::tasks::Task;
use super::walk::{Branch, Packet, Pending, Reach, Urgency, walk};
use crate::geometry::Real;
use fearless_simd::{Level, prelude::*};
use std::ops::ControlFlow;

/// Candidates handed over at a time.
const BATCH: usize = 512;

/// One item of a candidate pair: its position in its set, and its place in its forest's copy.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub id: u32,
    pub place: u32,
}

/// Takes a batch of candidates. The first of each pair is from the first forest; within one forest it has the lower id.
pub(crate) type Visit<'v> = dyn FnMut(&[[Found; 2]]) -> ControlFlow<()> + 'v;

struct Candidates<'c, 'v, T, const N: usize> {
    task: &'c Task<'c, T>,
    batch: Vec<[Found; 2]>,
    visit: &'c mut Visit<'v>,
}

impl<T: Real, const N: usize> Reach<T> for Candidates<'_, '_, T, N> {
    #[inline(always)]
    fn askers<S: Simd>(
        &self,
        simd: S,
        packet: &Packet<'_, T>,
        tree: &Bvh<T>,
        branch: Branch,
    ) -> (u64, Option<Urgency>) {
        let (bounds, _) = tree.summary(branch.level.into(), branch.node as usize);
        (if packet.line.is_some() { packet.members } else { packet.boxes.overlapping(simd, N, &bounds) }, None)
    }

    #[inline(always)]
    fn visit<S: Simd>(
        &mut self,
        simd: S,
        packet: &Packet<'_, T>,
        branch: Branch,
        askers: u64,
        items: u64,
    ) -> ControlFlow<()> {
        let (tree, number) = (&self.task.trees[0], branch.node as usize);
        let (leaf, first) = (&tree.levels[0].nodes[number], tree.places.start + tree.levels[0].children(number).start);
        let is_own = packet.own_leaf == Some(number);
        for asker in bits(askers) {
            let later = if is_own { !1 << asker } else { u64::MAX };
            let query = Found { id: packet.boxes.ids[asker % WIDTH], place: (packet.place + asker) as u32 };
            for at in bits(leaf.overlapping(simd, N, &packet.boxes.child(asker)) & items & later) {
                self.batch.push([query, Found { id: leaf.ids[at % WIDTH], place: (first + at) as u32 }]);
            }
        }
        if self.batch.len() >= BATCH { self.hand_over() } else { ControlFlow::Continue(()) }
    }
}

impl<T: Real, const N: usize> Candidates<'_, '_, T, N> {
    #[inline(always)]
    fn find<S: Simd>(mut self, simd: S, reach: [T; 3]) -> ControlFlow<()> {
        let (task, mut pending) = (self.task, Pending::default());
        for leaf in task.leaves.clone() {
            for number in task.packets(leaf) {
                walk::<S, T, N, _>(simd, task.trees, &task.packet(leaf, number, reach), &mut self, &mut pending)?;
            }
        }
        task.tested.add([pending.boxes, 0]);
        if self.batch.is_empty() { ControlFlow::Continue(()) } else { self.hand_over() }
    }

    fn hand_over(&mut self) -> ControlFlow<()> {
        for pair in &mut self.batch {
            // Indexing in place of a branch, which would be mispredicted half the time.
            let first = usize::from(if self.task.one_forest { pair[1].id < pair[0].id } else { self.task.swapped });
            *pair = [pair[first], pair[1 - first]];
        }
        self.task.tested.add([0, self.batch.len() as u64]);
        let flow = (self.visit)(&self.batch);
        self.batch.clear();
        flow
    }
}

impl<T: Real> Task<'_, T> {
    pub fn find_within(
        &self,
        level: Level,
        dimensions: usize,
        reach: [T; 3],
        visit: &mut Visit<'_>,
    ) -> ControlFlow<()> {
        let (task, batch) = (self, Vec::with_capacity(if self.leaves.len() > 1 { 2 * BATCH } else { 2 * WIDTH }));
        if dimensions == 2 {
            dispatch!(level, simd => Candidates::<T, 2> { task, batch, visit }.find(simd, reach))
        } else {
            dispatch!(level, simd => Candidates::<T, 3> { task, batch, visit }.find(simd, reach))
        }
    }
}

/// Passes on the ids of the items whose boxes overlap the hull of a packet.
struct Overlapping<'o>(&'o [Bvh<f64>], &'o mut dyn FnMut(u32));

impl Reach<f64> for Overlapping<'_> {
    #[inline(always)]
    fn askers<S: Simd>(&self, _: S, _: &Packet<'_, f64>, _: &Bvh<f64>, _: Branch) -> (u64, Option<Urgency>) {
        (1, None)
    }

    #[inline(always)]
    fn visit<S: Simd>(
        &mut self,
        simd: S,
        packet: &Packet<'_, f64>,
        branch: Branch,
        _: u64,
        items: u64,
    ) -> ControlFlow<()> {
        let leaf = &self.0[usize::from(branch.tree)].levels[0].nodes[branch.node as usize];
        bits(leaf.overlapping(simd, 3, &packet.hull) & items).for_each(|at| self.1(leaf.ids[at % WIDTH]));
        ControlFlow::Continue(())
    }
}

impl Forest<f64> {
    /// Passes on the id of each item whose box overlaps this one.
    pub fn overlapping(&self, level: Level, hull: Bounds<f64>, take: &mut dyn FnMut(u32)) {
        let (packet, mut reach) = (Packet { hull, ..Packet::of_one() }, Overlapping(&self.trees, take));
        let _ = dispatch!(level, simd => walk::<_, f64, 3, _>(simd, &self.trees, &packet, &mut reach, &mut Pending::default()));
    }
}
