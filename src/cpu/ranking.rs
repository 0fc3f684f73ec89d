//! What "nearest" means: by the distance in `f64`, and of equals the earlier. Every back end ranks with this.

use super::pair::Pair;
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A distance's bits and an id, which order by distance and then by id.
pub(crate) type Rank = (u64, u32);

pub(crate) fn rank(distance: f64, id: u32) -> Rank {
    (distance.abs().to_bits(), id)
}

/// Which of each row's pairs are kept.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wanted {
    pub k: u32,
    pub within: f64,
    /// Also all that are as near as the k-th.
    pub ties: bool,
    /// Only the nearest of each of the judge's [groups](Judge::group) counts.
    pub by_group: bool,
}

/// One reach for all the rows of each owner, as for the triangles of one object. A row need not look beyond another's
/// k-th nearest, so its own list holds only as far as that.
#[derive(Debug)]
pub(crate) struct SharedReach<'o> {
    owners: &'o [u32],
    /// The bits of a distance for each owner.
    reaches: Vec<AtomicU64>,
}

impl<'o> SharedReach<'o> {
    #[cfg(feature = "io")]
    pub fn new(owners: &'o [u32]) -> Self {
        let count = owners.iter().max().map_or(0, |&last| last + 1);
        Self { owners, reaches: (0..count).map(|_| f64::INFINITY.to_bits().into()).collect() }
    }

    pub fn of(&self, row: u32) -> f64 {
        f64::from_bits(self.reaches[self.owners[row as usize] as usize].load(Relaxed))
    }

    /// The largest reach of an owner that has rows.
    pub fn widest(&self) -> f64 {
        self.runs().map(|rows| self.of(rows.start as u32)).fold(0.0, f64::max)
    }

    /// Rows from all over each owner, unless the owners have too few for that to pay.
    pub fn sample(&self) -> Option<Vec<u32>> {
        const LEAST_ROWS: usize = 256;
        let are_large = self.reaches.len() * LEAST_ROWS <= self.owners.len();
        // An odd step does not keep to one column of a grid.
        let spread = |rows: Range<usize>| rows.clone().step_by((2 * rows.len().isqrt()) | 1).map(|row| row as u32);
        are_large.then(|| self.runs().flat_map(spread).collect())
    }

    /// Of rows with one owner.
    fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let after = |end: &mut usize, run: &[u32]| Some(std::mem::replace(end, *end + run.len())..*end);
        self.owners.chunk_by(u32::eq).scan(0, after)
    }

    pub fn lower(&self, row: u32, reach: f64) {
        if reach < self.of(row) {
            self.reaches[self.owners[row as usize] as usize].fetch_min(reach.abs().to_bits(), Relaxed);
        }
    }
}

/// Measures the pairs that the quick bounds leave open.
pub(crate) trait Judge: Sync {
    /// None if the pair is left out. If it is farther apart than `limit`, none will also do.
    fn distance(&self, pair: Pair, limit: f64) -> Option<f64>;

    /// Whether the pair is left out, whatever its distance.
    fn leaves_out(&self, pair: Pair) -> bool;

    /// The group of an item of B.
    fn group(&self, other: u32) -> u32 {
        other
    }

    /// How far apart the boxes of a pair can be that has this distance.
    fn reach(&self, distance: f64) -> f64 {
        distance
    }

    /// Whether [`reach`](Self::reach) is too rough for a box of this size that is so far away.
    fn sharpens(&self, _apart: f64, _size: f64) -> bool {
        false
    }

    /// If it is: a lower bound on the distance of anything in one box from anything in another.
    fn between_boxes(&self, _corners: [[[f64; 3]; 2]; 2]) -> f64 {
        0.0
    }

    /// Says which rows are about to be measured, so that their cache misses can overlap.
    fn prepare(&self, _rows: &[u32]) {}
}

/// The best of one row so far.
pub(crate) struct Ranking {
    wanted: Wanted,
    best: BinaryHeap<Rank>,
    /// The others that are as near as the worst of those, if ties are wanted.
    tied: Vec<Rank>,
    /// The best that each group has offered, if groups are ranked.
    of_groups: FxHashMap<u32, Rank>,
}

impl Ranking {
    pub fn new(wanted: Wanted) -> Self {
        Self { wanted, best: BinaryHeap::new(), tied: Vec::new(), of_groups: FxHashMap::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.best.is_empty()
    }

    /// What a newcomer has to beat.
    #[inline]
    pub fn worst(&self) -> Rank {
        match self.best.peek().filter(|_| self.best.len() == self.wanted.k as usize) {
            Some(&(distance, id)) => (distance, if self.wanted.ties { u32::MAX } else { id }),
            None => rank(self.wanted.within, u32::MAX),
        }
    }

    /// The largest distance that can still count.
    #[inline]
    pub fn limit(&self) -> f64 {
        f64::from_bits(self.worst().0)
    }

    /// No pair may be offered twice.
    #[inline]
    pub fn offer(&mut self, pair: Pair, judge: &dyn Judge) {
        let offered = judge.distance(pair, self.limit()).map(|distance| rank(distance, pair.b()));
        let Some(offered) = offered.filter(|&offered| offered < self.worst()) else { return };
        if self.wanted.by_group {
            self.offer_for_group(offered, judge.group(pair.b()));
        } else {
            self.admit(offered);
        }
    }

    #[inline]
    fn admit(&mut self, offered: Rank) {
        self.best.push(offered);
        if self.best.len() > self.wanted.k as usize {
            match self.best.pop().filter(|dropped| self.wanted.ties && dropped.0 == self.worst().0) {
                Some(dropped) => self.tied.push(dropped),
                None => self.tied.clear(),
            }
        }
    }

    /// It takes the place of its group's earlier offer, if it is better.
    pub fn offer_for_group(&mut self, offered: Rank, group: u32) {
        let earlier = self.of_groups.get(&group).copied();
        if offered >= self.worst() || earlier.is_some_and(|earlier| earlier <= offered) {
            return;
        }
        self.of_groups.insert(group, offered);
        if let Some(earlier) = earlier {
            self.best.retain(|&kept| kept != earlier);
            self.tied.retain(|&kept| kept != earlier);
        }
        self.admit(offered);
        let worst = self.worst().0;
        self.tied.retain(|tied| tied.0 == worst);
    }

    /// The largest distance at which an item of this group can still count.
    pub fn limit_of(&self, group: u32) -> f64 {
        self.of_groups.get(&group).map_or(self.limit(), |&(distance, _)| f64::from_bits(distance).min(self.limit()))
    }

    /// Appends the row's pairs, nearest first, and is then ready for another row.
    pub fn finish(&mut self, row: u32, pairs: &mut Vec<Pair>) {
        self.tied.extend(self.best.drain());
        self.tied.sort_unstable();
        self.of_groups.clear();
        pairs.extend(self.tied.drain(..).map(|(_, other)| Pair::new(row, other)));
    }

    pub fn clear(&mut self) {
        self.best.clear();
        self.of_groups.clear();
        self.tied.clear();
    }
}
