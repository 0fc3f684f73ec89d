//! A join's inputs, and the one test that decides which pairs belong to it.

use super::Set;
use super::joints::Joints;
use crate::catalog::{JoinQuery, Terms};
use crate::cpu::forest::Padded;
use crate::error::{Result, Side, require};
use crate::geometry::Indexable;
use crate::reference::sign::folds_back;

/// Two positions, packed so that they sort by `a` and then `b`.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct Pair(u64);

impl Pair {
    #[inline(always)]
    pub fn new(a: u32, b: u32) -> Self {
        Self(u64::from(a) << 32 | u64::from(b))
    }

    #[inline(always)]
    pub fn a(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn b(self) -> u32 {
        self.0 as u32
    }
}

/// In a self-join `a` and `b` are the same.
#[derive(Debug)]
pub(crate) struct Problem<'a, Q, I: Indexable> {
    pub query: Q,
    pub a: Set<'a, I>,
    pub b: Set<'a, I>,
    pub is_self: bool,
    joints: Joints,
}

impl<'a, Q: JoinQuery<I>, I: Indexable> Problem<'a, Q, I> {
    pub fn new(query: Q, a: Set<'a, I>, b: Option<Set<'a, I>>) -> Self {
        let joints = b.map_or_else(|| Joints::of(&[&a]), |b| Joints::of(&[&a, &b]));
        Self { query, a, b: b.unwrap_or(a), is_self: b.is_none(), joints }
    }

    pub fn terms(&self) -> Result<Terms> {
        self.query.terms(self.a.radii.or(self.b.radii).is_some())
    }

    pub fn check(&self) -> Result<()> {
        let (terms, Self { a, b, .. }) = (self.terms()?, self);
        require(a.groups.is_some() == b.groups.is_some(), "groups", "must be given for both sets or for neither")?;
        require(
            a.vertex_ids.is_some() == b.vertex_ids.is_some(),
            "vertex_ids",
            "must be given for both sets or for neither",
        )?;
        a.check(Side::A, terms.horizon)?;
        if self.is_self { Ok(()) } else { b.check(Side::B, terms.horizon) }
    }

    pub fn padded(&self) -> [Padded<'a, I>; 2] {
        let threshold = self.terms().ok().filter(|terms| terms.nearest.is_none());
        let (reach, horizon) = threshold.map_or(([0.0; 3], 0.0), |terms| (terms.reach, terms.horizon));
        [&self.a, &self.b].map(|set| set.padded(reach, horizon))
    }

    pub fn has_exclusions(&self) -> bool {
        self.a.groups.is_some() || self.a.vertex_ids.is_some() || self.a.skip_shared_ends || self.b.skip_shared_ends
    }

    /// Whether a search of `rows` sees each pair once. Otherwise a self-join sees it from both
    /// sides, and keeps the one with `a < b`.
    pub fn is_symmetric(&self, rows: &std::ops::Range<usize>) -> bool {
        self.is_self && rows.len() == self.a.items.len()
    }

    /// Whether a pair that passes the threshold is a hit.
    #[inline(always)]
    pub fn keeps(&self, [a, b]: [u32; 2], items: [&I; 2]) -> bool {
        !((self.is_self && a > b) || self.leaves_out([a, b], items))
    }

    #[inline(always)]
    pub fn accepts(&self, [a, b]: [u32; 2], items: [&I; 2]) -> bool {
        self.keeps([a, b], items) && self.query.test(items[0], items[1], self.a.radius(a) + self.b.radius(b)).is_some()
    }

    #[inline(always)]
    pub fn items(&self, [a, b]: [u32; 2]) -> [&'a I; 2] {
        [&self.a.items[a as usize], &self.b.items[b as usize]]
    }

    /// Copies of the pairs' items. Fetched apart from any arithmetic, their cache misses overlap.
    pub(super) fn fetch(&self, pairs: &[Pair]) -> Vec<[I; 2]> {
        pairs.iter().map(|pair| [self.a.items[pair.a() as usize], self.b.items[pair.b() as usize]]).collect()
    }

    /// The distance of a pair that passes the threshold and is not left out.
    #[inline(always)]
    pub fn measure(&self, [a, b]: [u32; 2], items: [&I; 2]) -> Option<f64> {
        if self.leaves_out([a, b], items) {
            return None;
        }
        self.query.test(items[0], items[1], self.a.radius(a) + self.b.radius(b))
    }

    #[inline(always)]
    pub fn leaves_out(&self, [a, b]: [u32; 2], items: [&I; 2]) -> bool {
        (self.is_self && a == b) || (self.has_exclusions() && self.excludes(a as usize, b as usize, items))
    }

    fn excludes(&self, a: usize, b: usize, items: [&I; 2]) -> bool {
        if self.a.groups.zip(self.b.groups).is_some_and(|(first, second)| first[a] == second[b]) {
            return true;
        }
        let [p, q] = items.map(|item| item.ends(0.0));
        let by_place = self.a.skip_shared_ends || self.b.skip_shared_ends;
        let ids = self.a.vertex_ids.zip(self.b.vertex_ids).map(|(first, second)| (first[a], second[b]));
        let joined = |&(i, j): &(usize, usize)| {
            let is_one_joint = |x: u32, y: u32| x == y || (p[i] == q[j] && self.joints.get(x) == self.joints.get(y));
            (by_place && p[i] == q[j]) || ids.is_some_and(|(first, second)| is_one_joint(first[i], second[j]))
        };
        [(0, 0), (0, 1), (1, 0), (1, 1)]
            .into_iter()
            .find(joined)
            .is_some_and(|(i, j)| !folds_back(p[i], p[1 - i], q[1 - j]))
    }
}
