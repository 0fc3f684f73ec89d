//! The walk with a reach that shrinks to each query's k-th nearest so far.
//!
//! The lanes keep the k least upper bounds, which give the reach, and log whatever may be below them. Where the bounds
//! of the logged pairs prove their order, nothing is measured in `f64`.

use super::forest::Bvh;
use super::gaps::{BoxesAlone, Gaps, Paths, ToFaces, ToPaths, ToSegments};
use super::lanes::{Lanes, Mask, bits, splat};
use super::level::dispatch;
use super::node::{Bounds, Node, WIDTH, equal_to};
use super::pair::Pair;
use super::ranking::{Judge, Ranking, SharedReach, Wanted};
use super::tasks::Task;
use super::walk::{Branch, Packet, Pending, Reach, Urgency, walk};
use super::within::Found;
use crate::geometry::vector::{binade, greater, lesser};
use crate::geometry::{Indexable, Real};
use fearless_simd::{Level, prelude::*};
use std::ops::ControlFlow;

/// The largest k for which the lanes rank. That costs k steps for each item.
const MOST_RANKED: u32 = 32;
/// A log longer than this, and this again for each of the k, is full of ties. It is then measured, which settles them.
const LOG_LEN: [usize; 2] = [64, 32];
/// Pairs handed over at a time.
const BATCH: usize = 1 << 10;

/// A search for the nearest, but for its trees.
#[derive(Clone, Copy)]
pub(crate) struct Search<'s> {
    pub wanted: Wanted,
    pub judge: &'s dyn Judge,
    /// No item is paired with the one of its own id.
    pub is_self: bool,
    /// Whether the judge leaves out more than that and pairs within a group.
    pub has_exclusions: bool,
    /// As [`Forest::repeats`](super::forest::Forest::repeats). It must be empty if copies are not left out alike.
    pub repeats: &'s [u32],
    pub shared: Option<&'s SharedReach<'s>>,
}

/// Takes the pairs of some whole rows. A row's pairs are together, nearest first.
pub(crate) type Take<'t> = dyn FnMut(&[Pair]) -> ControlFlow<()> + 't;

/// One item that may be among the nearest of the `askers`, which are in one vector.
#[derive(Clone, Copy)]
struct Logged<T> {
    id: u32,
    askers: u64,
    least: [T; WIDTH],
    most: [T; WIDTH],
}

struct Shrinking<'s, T, G, const N: usize> {
    task: &'s Task<'s, T>,
    search: Search<'s>,
    gaps: G,
    /// A power of two that keeps squared distances in range.
    scale: T,
    /// For each query, the largest distance that can still count, and the scaled square of how far a box can then be.
    reach: [T; WIDTH],
    squares: [T; WIDTH],
    /// The largest of those.
    widest_square: T,
    /// Each query's k least upper bounds, least first. It is empty if the lanes do not rank.
    bounds: Vec<[T; WIDTH]>,
    log: Vec<Logged<T>>,
    logged: usize,
    /// Whether the log holds an item that has no upper bound.
    is_unbounded: bool,
    /// What has been measured for each query.
    rankings: [Ranking; WIDTH],
    /// The queries that have k at distance 0, and so need only lower ids.
    touching: u64,
    /// A query's share of the log: the least and the most distance, and the id.
    open: [Vec<(T, T, u32)>; WIDTH],
    items_tested: u64,
}

impl<T: Real, G: Gaps<T>, const N: usize> Reach<T> for Shrinking<'_, T, G, N> {
    const SHRINKS: bool = true;

    #[inline(always)]
    fn askers<S: Simd>(
        &self,
        simd: S,
        packet: &Packet<'_, T>,
        tree: &Bvh<T>,
        branch: Branch,
    ) -> (u64, Option<Urgency>) {
        let (bounds, least_id) = tree.summary(branch.level.into(), branch.node as usize);
        let of_group = self.search.wanted.by_group.then(|| self.squares_of_group(branch)).flatten();
        let squares = of_group.as_ref().unwrap_or(&self.squares);
        let (mut askers, mut nearest) = packet.boxes.within(simd, N, &bounds, self.scale, squares, packet.members);
        if !G::MEASURES && askers != 0 && self.search.judge.sharpens(self.length_of(nearest), bounds.extent()) {
            (askers, nearest) = self.near_by_judge(packet, &bounds, askers, nearest);
        }
        for lane in bits(askers & self.touching) {
            askers &= !(u64::from(least_id > self.rankings[lane % WIDTH].worst().1) << lane);
        }
        if !self.search.repeats.is_empty() && self.are_spare_copies(tree.places_below(branch)) {
            askers = 0;
        }
        (askers, (nearest > T::default() || self.touching != 0).then_some((nearest.widen().to_bits(), least_id)))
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
        let (tree, len) = (&self.task.trees[usize::from(branch.tree)], Lanes::<S, T>::LEN);
        let (leaf, place) = (&tree.levels[0].nodes[branch.node as usize], tree.places_below(branch).start);
        let items = self.around(simd, packet, leaf, items).0;
        for first in (0..WIDTH).step_by(len).filter(|first| askers >> first & ((1 << len) - 1) != 0) {
            let own = askers & ((1 << len) - 1) << first;
            // The boxes are tested first, with no branch, so that the measuring of one item overlaps that of the next.
            let (mut reached, mut count) = ([(0, 0); WIDTH + 1], 0);
            let squares = Lanes::<S, T>::from_slice(simd, &self.squares[first..][..len]);
            for at in bits(items) {
                let apart = packet.boxes.squared_gaps(simd, N, &leaf.child(at), self.scale, first);
                reached[count] = (at, apart.simd_le(squares).to_bitmask() << first & own);
                count += usize::from(reached[count].1 != 0);
            }
            for &(at, mut askers) in &reached[..count] {
                askers &= self.gaps.may_reach(simd, first, place + at, squares, self.scale);
                if askers == 0 {
                    continue;
                }
                if self.search.is_self {
                    askers &= !equal_to(simd, &packet.boxes.ids, leaf.ids[at % WIDTH]);
                }
                if let Some(groups) = packet.groups {
                    askers &= !equal_to(simd, groups, tree.levels[0].groups[branch.node as usize][at % WIDTH]);
                }
                if self.search.repeats.is_empty() || !self.are_spare_copies(place + at..place + at + 1) {
                    self.offer(simd, packet, first, askers, (leaf, at, place + at));
                }
            }
        }
        if self.logged > LOG_LEN[0] + LOG_LEN[1] * self.search.wanted.k.min(MOST_RANKED) as usize {
            self.measure(simd, packet);
        }
        self.square(simd, packet);
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn widest(&self) -> T {
        T::narrow(self.length_of(self.widest_square))
    }

    #[inline(always)]
    fn around<S: Simd>(&self, simd: S, packet: &Packet<'_, T>, node: &Node<T>, children: u64) -> (u64, Urgency) {
        let (reached, nearest) = node.within(simd, N, &packet.hull, self.scale, &[self.widest_square; WIDTH], children);
        (reached, (nearest.widen().to_bits(), 0))
    }

    #[inline(always)]
    fn resumes<S: Simd>(&mut self, simd: S, packet: &Packet<'_, T>, (square, _): Urgency) -> bool {
        // With no upper bounds from the lanes, only measuring shrinks the reach.
        if (self.bounds.is_empty() || self.is_unbounded) && self.logged >= self.search.wanted.k as usize {
            self.measure(simd, packet);
            self.square(simd, packet);
        }
        square <= self.widest_square.widen().to_bits()
    }
}

impl<'s, T: Real, G: Gaps<T>, const N: usize> Shrinking<'s, T, G, N> {
    fn new(task: &'s Task<'s, T>, search: Search<'s>, gaps: G) -> Self {
        let (zeros, k) = ([T::default(); WIDTH], search.wanted.k);
        // One more leaf may be logged after it is full, and each of its items once for each vector.
        let room = LOG_LEN[0] + LOG_LEN[1] * k.min(MOST_RANKED) as usize + WIDTH * WIDTH / 2 + 1;
        Self {
            task,
            search,
            gaps,
            scale: T::default(),
            reach: zeros,
            squares: zeros,
            widest_square: T::default(),
            bounds: vec![
                zeros;
                if G::MEASURES && k <= MOST_RANKED && !search.wanted.by_group { k as usize } else { 0 }
            ],
            log: vec![Logged { id: 0, askers: 0, least: zeros, most: zeros }; room],
            logged: 0,
            is_unbounded: false,
            rankings: std::array::from_fn(|_| Ranking::new(search.wanted)),
            touching: 0,
            open: Default::default(),
            items_tested: 0,
        }
    }

    #[inline(always)]
    fn find<S: Simd>(mut self, simd: S, take: &mut Take<'_>) -> ControlFlow<()> {
        let (task, mut pending, mut pairs) = (self.task, Pending::default(), Vec::new());
        let size = task.trees.iter().map(|tree| tree.root.0.magnitude()).fold(0.0, greater);
        let limit = self.reach_of(self.search.wanted.within);
        for leaf in task.leaves.clone() {
            for number in task.packets(leaf) {
                let packet = &task.packet(leaf, number, [T::default(); 3]);
                // The largest gap's square then just fits, which leaves the most room for the small ones.
                let unit = 32.0 * T::TINY.sqrt() * greater(size, packet.hull.magnitude());
                self.scale = T::narrow(binade(greater(unit, T::TINY)).1);
                (self.reach, self.touching) = ([limit; WIDTH], 0);
                if let Some(shared) = self.search.shared {
                    for lane in bits(packet.members) {
                        self.reach[lane] = lesser(limit, self.reach_of(shared.of(packet.boxes.ids[lane])));
                    }
                }
                self.bounds.fill(self.reach);
                self.gaps.start(packet.place);
                if !G::MEASURES && packet.members.count_ones() > 1 {
                    self.search.judge.prepare(&packet.boxes.ids[..packet.members.count_ones() as usize]);
                }
                self.square(simd, packet);
                walk::<S, T, N, _>(simd, task.trees, packet, &mut self, &mut pending)?;
                self.finish(simd, packet, &mut pairs);
                if let Some(shared) = self.search.shared {
                    bits(packet.members)
                        .for_each(|lane| shared.lower(packet.boxes.ids[lane], self.reach[lane].widen()));
                }
                // Measuring may be slow, and the caller may want to stop.
                if pairs.len() >= BATCH || !G::MEASURES || packet.line.is_some() {
                    take(&pairs)?;
                    pairs.clear();
                }
            }
        }
        task.tested.add([pending.boxes, self.items_tested]);
        take(&pairs)
    }

    /// From a scaled square.
    #[inline(always)]
    fn length_of(&self, square: T) -> f64 {
        square.widen().sqrt() / self.scale.widen()
    }

    /// Those of `askers` that reach a box by the judge's own bound too, and the least square among them.
    #[cold]
    fn near_by_judge(&self, packet: &Packet<'_, T>, bounds: &Bounds<T>, askers: u64, to_box: T) -> (u64, T) {
        let corners = |Bounds { low, high }: Bounds<T>| [low, high].map(|corner| corner.map(T::widen));
        let (judge, mut near, mut least) = (self.search.judge, 0, f64::INFINITY);
        for lane in bits(askers) {
            let gap = judge.between_boxes([packet.boxes.child(lane), *bounds].map(corners));
            if gap <= self.rankings[lane].limit() {
                (near, least) = (near | 1 << lane, lesser(least, gap));
            }
        }
        (near, greater(to_box, T::narrow((judge.reach(least) * self.scale.widen()).powi(2))))
    }

    /// Rounded up.
    fn reach_of(&self, distance: f64) -> T {
        T::narrow(self.search.judge.reach(distance) * (1.0 + 4.0 * T::ULP) + T::TINY)
    }

    /// The queries' squares for a node whose items are all of one group. Only what beats that group's best can count.
    #[cold]
    fn squares_of_group(&self, Branch { tree, level, node, .. }: Branch) -> Option<[T; WIDTH]> {
        let group = self.task.trees[usize::from(tree)].group(level.into(), node as usize)?;
        Some(std::array::from_fn(|lane| {
            let scaled = self.reach_of(self.rankings[lane].limit_of(group)).widen() * self.scale.widen();
            lesser(self.squares[lane], T::narrow(scaled * scaled * (1.0 + 16.0 * T::ULP) + T::TINY))
        }))
    }

    /// Whether each of these items follows so many equal ones that it cannot be among the nearest.
    fn are_spare_copies(&self, places: std::ops::Range<usize>) -> bool {
        let needed = self.search.wanted.k as usize + usize::from(self.search.is_self);
        self.search.repeats[places.end - 1] as usize >= places.len() - 1 + needed
    }

    #[inline(always)]
    fn square<S: Simd>(&mut self, simd: S, packet: &Packet<'_, T>) {
        let (len, mut widest) = (Lanes::<S, T>::LEN, splat::<S, T>(simd, 0.0));
        for first in (0..WIDTH).step_by(len) {
            let scaled = Lanes::<S, T>::from_slice(simd, &self.reach[first..][..len]) * self.scale;
            let squares = scaled * scaled * T::narrow(1.0 + 16.0 * T::ULP) + T::narrow(T::TINY);
            squares.store_slice(&mut self.squares[first..][..len]);
            widest = Mask::<S, T>::from_bitmask(simd, packet.members >> first).select(widest.max(squares), widest);
        }
        self.widest_square = widest.reduce_max();
    }

    /// Offers one item of a leaf, which is also given by its place, to some of the queries in the lanes from `first` on.
    #[inline(always)]
    fn offer<S: Simd>(
        &mut self,
        simd: S,
        packet: &Packet<'_, T>,
        first: usize,
        mut askers: u64,
        (leaf, at, place): (&Node<T>, usize, usize),
    ) {
        let (id, lanes) = (leaf.ids[at % WIDTH], first..first + Lanes::<S, T>::LEN);
        self.items_tested += u64::from(askers.count_ones());
        let [least, most] = match self.gaps.bounds(simd, first, Found { id, place: place as u32 }) {
            Some(bounds) => bounds,
            None => {
                let squares = packet.boxes.squared_gaps(simd, N, &leaf.child(at), self.scale, first);
                self.is_unbounded = true;
                // A square that has overflowed still shows the distance to be at least 1 before scaling.
                let least = squares.min(splat::<S, T>(simd, 1.0 / T::TINY)).sqrt()
                    * T::narrow((1.0 - 8.0 * T::ULP) / self.scale.widen());
                [least, splat::<S, T>(simd, f64::INFINITY)]
            }
        };
        let reach = Lanes::<S, T>::from_slice(simd, &self.reach[lanes.clone()]);
        askers &= least.simd_le(reach).to_bitmask() << first;
        if self.search.has_exclusions && G::MEASURES {
            for lane in bits(askers) {
                askers ^=
                    u64::from(self.search.judge.leaves_out(Pair::new(packet.boxes.ids[lane % WIDTH], id))) << lane;
            }
        }
        let entry = &mut self.log[self.logged];
        (entry.id, entry.askers) = (id, askers);
        least.store_slice(&mut entry.least[lanes.clone()]);
        most.store_slice(&mut entry.most[lanes.clone()]);
        self.logged += usize::from(askers != 0);

        let mut carried =
            Mask::<S, T>::from_bitmask(simd, askers >> first).select(most, splat::<S, T>(simd, f64::INFINITY));
        let mut kept = reach;
        for bounds in &mut self.bounds {
            let own = Lanes::<S, T>::from_slice(simd, &bounds[lanes.clone()]);
            (kept, carried) = (own.min(carried), own.max(carried));
            kept.store_slice(&mut bounds[lanes.clone()]);
        }
        reach.min(kept).store_slice(&mut self.reach[lanes]);
    }

    /// Deals what is still within reach in the log out to the queries.
    #[inline(always)]
    fn deal<S: Simd>(&mut self, simd: S) {
        let len = Lanes::<S, T>::LEN;
        self.is_unbounded = false;
        for entry in &self.log[..std::mem::take(&mut self.logged)] {
            let first = entry.askers.trailing_zeros() as usize % WIDTH / len * len;
            let least = Lanes::<S, T>::from_slice(simd, &entry.least[first..][..len]);
            let is_reached = least.simd_le(Lanes::<S, T>::from_slice(simd, &self.reach[first..][..len]));
            for lane in bits(entry.askers & is_reached.to_bitmask() << first).map(|lane| lane % WIDTH) {
                self.open[lane].push((entry.least[lane], entry.most[lane], entry.id));
            }
        }
    }

    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, packet: &Packet<'_, T>) {
        self.deal(simd);
        for lane in bits(packet.members) {
            self.measure_open(lane, packet.boxes.ids[lane]);
        }
    }

    /// Nearest first, so that the rest may be spared.
    fn measure_open(&mut self, lane: usize, row: u32) {
        let (mut open, k) = (std::mem::take(&mut self.open[lane]), self.search.wanted.k as usize);
        let order =
            |&(least, _, id): &(T, T, u32)| u128::from(greater(least.widen(), 0.0).to_bits()) << 32 | u128::from(id);
        // The first k shrink the reach, and few are then left to be sorted.
        if open.len() > k && self.rankings[lane].is_empty() {
            open.select_nth_unstable_by_key(k - 1, order);
            open[..k].iter().for_each(|&(least, _, id)| self.measure_one(lane, Pair::new(row, id), least));
            let mut kept = 0;
            for at in k..open.len() {
                open[kept] = open[at];
                kept += usize::from(open[at].0 <= self.reach[lane]);
            }
            open.truncate(kept);
        }
        open.sort_unstable_by_key(order);
        open.drain(..).for_each(|(least, _, id)| self.measure_one(lane, Pair::new(row, id), least));
        self.open[lane] = open;
    }

    #[inline(always)]
    fn measure_one(&mut self, lane: usize, pair: Pair, least: T) {
        if least > self.reach[lane] || (self.touching >> lane & 1 != 0 && pair.b() > self.rankings[lane].worst().1) {
            return;
        }
        self.rankings[lane].offer(pair, self.search.judge);
        let limit = self.rankings[lane].limit();
        self.reach[lane] = lesser(self.reach[lane], self.reach_of(limit));
        self.touching |= u64::from(limit == 0.0) << lane;
    }

    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, packet: &Packet<'_, T>, pairs: &mut Vec<Pair>) {
        self.deal(simd);
        let Wanted { k, within, by_group, .. } = self.search.wanted;
        for lane in bits(packet.members).map(|lane| lane % WIDTH) {
            let (row, open) = (packet.boxes.ids[lane], &mut self.open[lane]);
            if G::MEASURES && !by_group && open.len() <= k as usize && self.rankings[lane].is_empty() {
                open.sort_unstable_by(|p, q| p.0.widen().total_cmp(&q.0.widen()));
                if open.is_sorted_by(|p, q| p.1 < q.0) && open.last().is_none_or(|last| last.1.widen() <= within) {
                    pairs.extend(open.drain(..).map(|(.., id)| Pair::new(row, id)));
                    continue;
                }
            }
            self.measure_open(lane, row);
            self.rankings[lane].finish(row, pairs);
        }
    }
}

impl<T: Real> Task<'_, T> {
    /// By the boxes and the judge alone.
    pub fn find_nearest_boxes(
        &self,
        level: Level,
        dimensions: usize,
        search: Search<'_>,
        take: &mut Take<'_>,
    ) -> ControlFlow<()> {
        if dimensions == 2 {
            dispatch!(level, simd => Shrinking::<T, _, 2>::new(self, search, BoxesAlone).find(simd, take))
        } else {
            dispatch!(level, simd => Shrinking::<T, _, 3>::new(self, search, BoxesAlone).find(simd, take))
        }
    }

    /// From points, segments or triangles to segments or triangles, which are given as their forests' copies.
    pub fn find_nearest_items<A: Indexable<Scalar = T>, B: Indexable<Scalar = T>>(
        &self,
        level: Level,
        (a, b): (&[A], &[B]),
        search: Search<'_>,
        take: &mut Take<'_>,
    ) -> ControlFlow<()> {
        let words = [bytemuck::cast_slice(a), bytemuck::cast_slice(b)];
        macro_rules! with {
            ($n:literal, $ends:literal) => {
                if const { A::DIMENSIONS == $n && A::VERTICES == $ends && !B::HAS_SPINE } {
                    let gaps = ToFaces::<T, $ends>(ToSegments::new(words), bytemuck::cast_slice(b));
                    return dispatch!(level, simd => Shrinking::<T, _, 3>::new(self, search, gaps).find(simd, take));
                } else if const { A::DIMENSIONS == $n && A::VERTICES == $ends } {
                    let gaps = ToSegments::<T, $n, $ends>::new(words);
                    return dispatch!(level, simd => Shrinking::<T, _, $n>::new(self, search, gaps).find(simd, take));
                }
            };
        }
        with!(2, 1);
        with!(2, 2);
        with!(3, 1);
        with!(3, 2);
        with!(3, 3);
        ControlFlow::Break(())
    }
}

impl Task<'_, f64> {
    /// From points, which are given as their forest's copy, to features of which most are short paths.
    pub fn find_nearest_paths<'p, const N: usize>(
        &self,
        level: Level,
        (points, paths): (&'p [f64], &'p Paths<'p>),
        search: Search<'_>,
        take: &mut Take<'_>,
    ) -> ControlFlow<()> {
        let gaps = ToPaths::<N>(ToSegments::new([points, &[]]), paths);
        dispatch!(level, simd => Shrinking::<f64, _, N>::new(self, search, gaps).find(simd, take))
    }
}
