//! The inner loops of a join on the host, which are compiled for each query and pair of items.

use super::keepers::Keeper;
use super::on_host::HostKernels;
use super::operand::HostItems;
use super::problem::Problem;
use super::tasks::Proceed;
use crate::catalog::{JoinQuery, Seeks};
use crate::cpu::face_pair::NeighbourLanes;
use crate::cpu::lanes;
use crate::cpu::pair::Pair;
use crate::cpu::shrinking::{Search, Take};
use crate::cpu::tasks::Task;
use crate::cpu::within::Found;
use crate::geometry::{Indexable, Real, Scalar, Triangle};
use crate::reference::ray::Beam;
use bytemuck::{Zeroable, cast_slice};
use fearless_simd::Level;
use std::ops::ControlFlow;

/// The arrays that one task reuses for its batches of candidates.
struct Batch<A: Indexable, B> {
    a: Vec<A>,
    b: Vec<B>,
    excess: Vec<[A::Scalar; 2]>,
    hits: Vec<Pair>,
    /// Where each hit is in the batch, and its gap if that has been measured.
    origins: Vec<(usize, Option<f64>)>,
}

impl<A: Indexable, B: Indexable<Scalar = A::Scalar>> Batch<A, B> {
    /// Drops most pairs of triangles that only share corners, and gives the candidates that are left.
    fn without_neighbours(&mut self, level: Level, candidates: &[[Found; 2]]) -> Vec<[Found; 2]> {
        self.excess.resize(candidates.len(), Default::default());
        let Some(left) = lanes::run(level, &NeighbourLanes, &self.a, &self.b, &mut self.excess) else {
            return candidates.to_vec();
        };
        self.a = left.iter().map(|&at| self.a[at]).collect();
        self.b = left.iter().map(|&at| self.b[at]).collect();
        left.iter().map(|&at| candidates[at]).collect()
    }
}

impl<Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> Problem<'_, Q, A, B> {
    fn test_batch(&self, level: Level, candidates: &[[Found; 2]], batch: &mut Batch<A, B>, keeper: &dyn Keeper) {
        let Batch { a, b, excess, hits, origins } = batch;
        excess.resize(candidates.len(), Default::default());
        let is_filtered = self.query.filter(level, a, b, excess);
        let takes_unsure = keeper.takes_unsure();
        hits.clear();
        origins.clear();
        for (at, [first, second]) in candidates.iter().enumerate() {
            let pair = Pair::new(first.id, second.id);
            let [least, most] = excess[at].map(Scalar::widen);
            let radii = self.radii(pair);
            // A self-join of only some rows sees a pair from both sides, and keeps it from the lower.
            if (is_filtered && least > radii) || (self.is_self && first.id > second.id) {
                continue;
            }
            let is_sure = takes_unsure || (is_filtered && most <= radii);
            let gap = if is_sure { None } else { self.gap_of(pair, &a[at], &b[at]) };
            if gap.is_some() || (is_sure && !self.excludes(pair, &a[at], &b[at])) {
                hits.push(pair);
                origins.push((at, gap));
            }
        }
        keeper.take(hits, &|hit| {
            let (at, gap) = origins[hit];
            gap.or_else(|| self.gap_of(hits[hit], &a[at], &b[at])).unwrap_or(f64::INFINITY)
        });
    }
}

// The conditions on `SEEKS` are constants, so that a query's other searches are never compiled.
impl<T: Real, Q: JoinQuery<A, B>, A: Indexable<Scalar = T>, B: Indexable<Scalar = T>> HostKernels<T>
    for Problem<'_, Q, A, B>
{
    fn host_items(&self) -> [&dyn HostItems<T>; 2] {
        [&self.a, &self.b]
    }

    fn find_within(
        &self,
        (level, task, reach): (Level, &Task<'_, T>, [T; 3]),
        [a_copy, b_copy]: [&[T]; 2],
        keeper: &dyn Keeper,
        proceed: &mut Proceed<'_>,
    ) -> ControlFlow<()> {
        if const { matches!(Q::SEEKS, Seeks::Nearest | Seeks::FirstHit) } {
            return ControlFlow::Break(());
        }
        let (a_copy, b_copy): (&[A], &[B]) = (cast_slice(a_copy), cast_slice(b_copy));
        let mut batch =
            Batch { a: Vec::new(), b: Vec::new(), excess: Vec::new(), hits: Vec::new(), origins: Vec::new() };
        let mut unrelated = Vec::new();
        let dimensions = if self.is_flattened() { 2 } else { A::DIMENSIONS };
        task.find_within(level, dimensions, reach, &mut |all| {
            let mut candidates = all;
            // In a mesh, a large share of the candidates are neighbours, whose items need not even be fetched.
            if const { A::MOVING_CORNERS > 0 } {
                unrelated.clear();
                unrelated.extend(candidates.iter().filter(|[a, b]| !self.share_a_corner(Pair::new(a.id, b.id))));
                candidates = &unrelated;
            }
            batch.a.clear();
            batch.a.extend(candidates.iter().map(|[found, _]| a_copy[found.place as usize]));
            batch.b.clear();
            batch.b.extend(candidates.iter().map(|[_, found]| b_copy[found.place as usize]));
            if const { A::VERTICES == 3 && B::VERTICES == 3 && A::MOVING_CORNERS == 0 } && self.skips_joints() {
                unrelated = batch.without_neighbours(level, all);
                candidates = &unrelated;
            }
            self.test_batch(level, candidates, &mut batch, keeper);
            proceed()
        })
    }

    fn find_nearest(
        &self,
        (level, task, search): (Level, &Task<'_, T>, Search<'_>),
        [a_copy, b_copy]: [&[T]; 2],
        take: &mut Take<'_>,
    ) -> ControlFlow<()> {
        if const { matches!(Q::SEEKS, Seeks::Nearest) } {
            task.find_nearest_items::<A, B>(level, (cast_slice(a_copy), cast_slice(b_copy)), search, take)
        } else if const { matches!(Q::SEEKS, Seeks::Pairs | Seeks::FirstHit) } {
            ControlFlow::Break(())
        } else {
            task.find_nearest_boxes(level, A::DIMENSIONS, search, take)
        }
    }

    fn beams(&self, rows: &[u32], within: f64) -> Vec<(Beam, f64)> {
        rows.iter().map(|&row| (Beam::of(&self.a.items.get(row as usize)), within + self.a.radius(row))).collect()
    }

    fn face(&self, id: usize) -> Triangle<T> {
        bytemuck::try_cast(self.b.items.get(id)).unwrap_or(Zeroable::zeroed())
    }

    fn distance_at(&self, pair: Pair, copy: &[T], place: usize) -> Option<f64> {
        if const { !matches!(Q::SEEKS, Seeks::FirstHit | Seeks::Nearest) } {
            return None;
        }
        self.gap_of(pair, &self.a.items.get(pair.a() as usize), &cast_slice(copy)[place])
    }
}
