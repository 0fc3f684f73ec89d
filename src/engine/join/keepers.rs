//! What a join keeps of its hits. The walks on the host feed these from every thread, and the GPU's
//! walk does the same work in `shaders/kernels/join/keep/` before anything is read back.

use crate::catalog::PairShader;
use crate::cpu::pair::Pair;
use crate::error::Result;
use crate::geometry::vector::lesser;
use crate::gpu::keep::{Keep, UNSURE_BIT};
use crate::locked;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Ordering;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) trait Keeper: Sync {
    /// The GPU's form of it.
    fn on_gpu(&self) -> Keep;

    /// `gap` measures the pair at a place in `hits`. It costs a test, so it is called only if needed.
    fn take(&self, hits: &[Pair], gap: &dyn Fn(usize) -> f64);

    /// Adds hits that were only counted. That happens only if [`on_gpu`](Self::on_gpu) is a count.
    fn take_count(&self, _count: u64) {}

    /// Adds pairs of groups that have a hit. That happens only if [`on_gpu`](Self::on_gpu) asks for them.
    fn take_groups(&self, _groups: &[Pair]) {}

    /// The group of each item of A and of B, if it reduces by them.
    fn groups(&self) -> Option<[&[u32]; 2]> {
        None
    }

    /// Whether its hits will be sorted, so that a GPU had better pass them in order.
    fn wants_order(&self) -> bool {
        false
    }

    /// Whether it tests pairs itself, so that a search may pass it those that it is unsure of.
    fn takes_unsure(&self) -> bool {
        false
    }

    /// The kernel that a GPU may compute its hits' results with.
    fn result_shader(&self) -> Option<&PairShader> {
        None
    }

    /// Takes all the listed pairs in their order, and that kernel's records of them. It gives how many it had to compute itself.
    fn take_results(&self, _listed: &[[u32; 2]], _records: &[u32]) -> Result<usize> {
        Ok(0)
    }

    /// Whether more hits would change nothing.
    fn has_enough(&self) -> bool {
        false
    }

    /// Forgets all, so that the search can start again elsewhere.
    fn clear(&self);
}

pub(crate) struct Count {
    count: AtomicU64,
    stops_at_first: bool,
}

impl Count {
    pub fn new(stops_at_first: bool) -> Self {
        Self { count: AtomicU64::new(0), stops_at_first }
    }

    pub fn get(&self) -> u64 {
        self.count.load(Relaxed)
    }
}

impl Keeper for Count {
    fn on_gpu(&self) -> Keep {
        if self.stops_at_first { Keep::Any } else { Keep::Count }
    }

    fn take(&self, hits: &[Pair], _: &dyn Fn(usize) -> f64) {
        self.take_count(hits.len() as u64);
    }

    fn take_count(&self, count: u64) {
        self.count.fetch_add(count, Relaxed);
    }

    fn has_enough(&self) -> bool {
        self.stops_at_first && self.get() > 0
    }

    fn clear(&self) {
        self.count.store(0, Relaxed);
    }
}

/// Every pair, unless there are more than `most`.
pub(crate) struct List {
    pairs: Mutex<Vec<Pair>>,
    offered: Count,
    most: u64,
    wants_order: bool,
}

impl List {
    pub fn new(most: u64) -> Self {
        Self { pairs: Mutex::default(), offered: Count::new(false), most, wants_order: false }
    }

    /// For pairs that will be sorted.
    pub fn to_be_sorted(most: u64) -> Self {
        Self { wants_order: true, ..Self::new(most) }
    }

    /// The pairs as they came, or nothing if there were too many.
    pub fn into_pairs(self) -> Option<Vec<Pair>> {
        (!self.has_enough()).then(|| std::mem::take(&mut *locked(&self.pairs)))
    }
}

impl Keeper for List {
    fn on_gpu(&self) -> Keep {
        Keep::List
    }

    fn take(&self, hits: &[Pair], _: &dyn Fn(usize) -> f64) {
        self.offered.take_count(hits.len() as u64);
        if !self.has_enough() {
            locked(&self.pairs).extend_from_slice(hits);
        }
    }

    fn wants_order(&self) -> bool {
        self.wants_order
    }

    fn has_enough(&self) -> bool {
        self.offered.get() > self.most
    }

    fn clear(&self) {
        self.offered.clear();
        locked(&self.pairs).clear();
    }
}

/// The group of each item of A and of B.
#[derive(Clone, Copy)]
pub(crate) struct Grouping<'g> {
    pub groups: [&'g [u32]; 2],
    /// The order of a self-join's two groups means nothing.
    pub is_self: bool,
}

impl Grouping<'_> {
    fn of(&self, hit: Pair) -> Pair {
        self.in_order(Pair::new(self.groups[0][hit.a() as usize], self.groups[1][hit.b() as usize]))
    }

    fn in_order(&self, groups: Pair) -> Pair {
        if self.is_self && groups.a() > groups.b() { Pair::new(groups.b(), groups.a()) } else { groups }
    }
}

/// The pairs of groups that have a hit, unless there are more than `most`.
pub(crate) struct GroupPairs<'g> {
    grouping: Grouping<'g>,
    /// Those that came in order, as they do from a GPU that sorted them.
    ascending: Mutex<Vec<Pair>>,
    others: Mutex<FxHashSet<Pair>>,
    most: u64,
}

impl<'g> GroupPairs<'g> {
    pub fn new(grouping: Grouping<'g>, most: u64) -> Self {
        Self { grouping, ascending: Mutex::default(), others: Mutex::default(), most }
    }

    /// Some may come twice. From a GPU, most are in order.
    pub fn into_pairs(self) -> Vec<Pair> {
        let mut pairs = std::mem::take(&mut *locked(&self.ascending));
        pairs.extend(locked(&self.others).drain());
        pairs
    }
}

impl Keeper for GroupPairs<'_> {
    fn on_gpu(&self) -> Keep {
        let last = self.grouping.groups.into_iter().flatten().fold(0, |last, &group| last.max(group));
        if last < UNSURE_BIT { Keep::Groups { end: last + 1 } } else { Keep::Least }
    }

    fn wants_order(&self) -> bool {
        true
    }

    fn take_groups(&self, groups: &[Pair]) {
        let (mut ascending, mut others) = (locked(&self.ascending), locked(&self.others));
        for pair in groups.iter().map(|&pair| self.grouping.in_order(pair)) {
            match Some(&pair).cmp(&ascending.last()) {
                Ordering::Greater => ascending.push(pair),
                Ordering::Equal => {}
                Ordering::Less => drop(others.insert(pair)),
            }
        }
    }

    fn groups(&self) -> Option<[&[u32]; 2]> {
        Some(self.grouping.groups)
    }

    fn take(&self, hits: &[Pair], _: &dyn Fn(usize) -> f64) {
        let mut groups: Vec<Pair> = hits.iter().map(|&hit| self.grouping.of(hit)).collect();
        groups.dedup();
        locked(&self.others).extend(groups);
    }

    fn has_enough(&self) -> bool {
        let ascending = locked(&self.ascending).len();
        (ascending + locked(&self.others).len()) as u64 > self.most
    }

    fn clear(&self) {
        locked(&self.ascending).clear();
        locked(&self.others).clear();
    }
}

/// For each pair of groups, the hit with the least gap; of equals, the earliest.
pub(crate) struct Least<'g> {
    grouping: Grouping<'g>,
    best: Mutex<FxHashMap<Pair, (f64, Pair)>>,
}

impl<'g> Least<'g> {
    pub fn new(grouping: Grouping<'g>) -> Self {
        Self { grouping, best: Mutex::default() }
    }

    /// In the order of their groups.
    pub fn into_pairs(self) -> Vec<Pair> {
        let mut best: Vec<(Pair, Pair)> = locked(&self.best).drain().map(|(groups, (_, hit))| (groups, hit)).collect();
        best.sort_unstable();
        best.into_iter().map(|(_, hit)| hit).collect()
    }
}

impl Keeper for Least<'_> {
    fn on_gpu(&self) -> Keep {
        Keep::Least
    }

    fn groups(&self) -> Option<[&[u32]; 2]> {
        Some(self.grouping.groups)
    }

    fn take(&self, hits: &[Pair], gap: &dyn Fn(usize) -> f64) {
        let offer = |(at, &hit): (usize, &Pair)| (self.grouping.of(hit), (gap(at), hit));
        // Measured before the lock is taken.
        let offers: Vec<_> = hits.iter().enumerate().map(offer).collect();
        let mut best = locked(&self.best);
        for (groups, offered) in offers {
            best.entry(groups).and_modify(|kept| *kept = lesser(offered, *kept)).or_insert(offered);
        }
    }

    fn clear(&self) {
        locked(&self.best).clear();
    }
}

/// The one hit with the least gap; of equals, the earliest.
#[derive(Default)]
pub(crate) struct Lowest(Mutex<Option<(f64, Pair)>>);

impl Lowest {
    pub fn get(&self) -> Option<(f64, Pair)> {
        *locked(&self.0)
    }
}

impl Keeper for Lowest {
    fn on_gpu(&self) -> Keep {
        Keep::List
    }

    fn take(&self, hits: &[Pair], gap: &dyn Fn(usize) -> f64) {
        if let Some(offered) = hits.iter().enumerate().map(|(at, &hit)| (gap(at), hit)).reduce(lesser) {
            let mut best = locked(&self.0);
            *best = Some(best.map_or(offered, |kept| lesser(offered, kept)));
        }
    }

    fn clear(&self) {
        *locked(&self.0) = None;
    }
}
