//! A join's inputs, and the one test in `f64` that decides which pairs belong to it.

use super::on_host::{ForestSearch, HostSearch};
use super::operand::Operand;
use crate::Set;
use crate::catalog::{JoinQuery, PairShader, Terms};
use crate::cpu::capsules::View;
use crate::cpu::pair::Pair;
use crate::cpu::ranking::{Judge, SharedReach};
use crate::error::{Result, Side, require};
use crate::geometry::vector::in_space;
use crate::geometry::{Hit, Indexable, MAX_COORDINATE, Record, Scalar};
use crate::parallel::{self, GRAIN};
use crate::reference::face_pair::only_share_corners;
use crate::reference::sign::folds_back;
use fearless_simd::Level;
use skewline_geometry::joints::Joints;

/// What the driver needs to know of a problem.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub a: Operand<'a>,
    pub b: Operand<'a>,
    pub is_self: bool,
    /// Whether pairs can be left out for a vertex that they share.
    pub skips_joints: bool,
    /// As in [`Problem`].
    pub ranks_groups: bool,
    pub shared_reach: Option<&'a SharedReach<'a>>,
    /// Tells this kind of join from all others.
    pub name: &'static str,
}

/// A problem without the types of its query and its items.
pub(crate) trait AnyProblem: Judge + Send {
    /// The query's terms, once the options and both sets have been checked.
    fn checked_terms(&self) -> Result<Terms>;

    fn setting(&self, horizon: f64) -> Setting<'_>;

    /// The distance less the radii, or the time of contact, of a pair that passes the test and is not left out.
    fn gap(&self, pair: Pair) -> Option<f64>;

    /// Those of the pairs that are hits, in their order.
    fn refine(&self, pairs: &[Pair]) -> Vec<Pair>;

    fn forest_search(&self, terms: &Terms, level: Level, is_reference: bool) -> Box<dyn HostSearch + '_>;
}

/// The same with the type of its results.
pub(crate) trait Describe<R: Record>: AnyProblem {
    /// Sets a hit for each pair.
    fn describe(&self, pairs: &[Pair], hits: &mut [Hit<R>]);

    /// Set if the test is only a look at the result, so that a list of results need not make it first.
    fn miss_test(&self) -> Option<fn(&R) -> bool>;

    /// The kernel that gives its results, if they are in `f32`.
    fn result_shader(&self) -> Option<PairShader>;
}

impl<R: Record> dyn Describe<R> + '_ {
    pub fn described(&self, pairs: &[Pair]) -> Vec<Hit<R>> {
        let mut hits = bytemuck::zeroed_vec(pairs.len());
        self.describe(pairs, &mut hits);
        hits
    }
}

/// In a self-join `a` and `b` are the same.
#[derive(Debug)]
pub(crate) struct Problem<'a, Q, A: Indexable, B: Indexable> {
    pub query: Q,
    pub a: Set<'a, A>,
    pub b: Set<'a, B>,
    pub is_self: bool,
    /// False if the sets' groups only say which feature each item is of.
    pub groups_exclude: bool,
    /// Whether a search for the nearest takes only one item from each of B's groups.
    pub ranks_groups: bool,
    pub shared_reach: Option<SharedReach<'a>>,
    joints: Joints,
    /// As in [`View`].
    drift: [f64; 3],
}

/// The median move of a sample of moving parts.
fn drift<I: Indexable>(items: &[I]) -> [f64; 3] {
    const SAMPLES: usize = 63;
    let median = |axis: usize| {
        let moved = |item: &I| item.words()[3 * I::MOVING_CORNERS + axis].widen() - item.words()[axis].widen();
        let mut moves = Vec::from_iter(items.iter().step_by((items.len() / SAMPLES) | 1).map(moved));
        moves.sort_unstable_by(f64::total_cmp);
        // A larger one could take a place out of range.
        moves.get(moves.len() / 2).copied().filter(|moved| moved.abs() <= MAX_COORDINATE / 1e9).unwrap_or(0.0)
    };
    [0, 1, 2].map(median)
}

impl<'a, Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> Problem<'a, Q, A, B> {
    pub fn new(query: Q, a: Set<'a, A>, b: Set<'a, B>, is_self: bool) -> Self {
        let repeats =
            if is_self { repeated_vertices(&a) } else { [repeated_vertices(&a), repeated_vertices(&b)].concat() };
        let drift = if B::MOVING_CORNERS > 0 && a.kept.is_none() && b.kept.is_none() {
            drift(b.items.packed())
        } else {
            [0.0; 3]
        };
        Self {
            query,
            a,
            b,
            is_self,
            groups_exclude: true,
            ranks_groups: false,
            shared_reach: None,
            joints: Joints::new(&repeats),
            drift,
        }
    }

    /// Whether its items are indexed as they are seen from above.
    pub(super) fn is_flattened(&self) -> bool {
        Q::LOOKS_UP && self.a.kept.is_none() && self.b.kept.is_none()
    }

    pub(super) fn skips_joints(&self) -> bool {
        self.a.vertex_ids.is_some() || self.a.skip_shared_ends || self.b.skip_shared_ends
    }

    #[inline(always)]
    pub fn radii(&self, pair: Pair) -> f64 {
        self.a.radius(pair.a()) + self.b.radius(pair.b())
    }

    #[inline(always)]
    pub fn items(&self, pair: Pair) -> (A, B) {
        (self.a.items.get(pair.a() as usize), self.b.items.get(pair.b() as usize))
    }

    /// Copies of the pairs' items. Fetched apart from any arithmetic, their cache misses overlap.
    fn fetch(&self, pairs: &[Pair]) -> Vec<(A, B)> {
        pairs.iter().map(|&pair| self.items(pair)).collect()
    }

    /// As [`AnyProblem::gap`], for items that are at hand.
    #[inline(always)]
    pub fn gap_of(&self, pair: Pair, a: &A, b: &B) -> Option<f64> {
        if self.excludes(pair, a, b) {
            return None;
        }
        self.query.test(a, b, self.radii(pair))
    }

    /// As [`Judge::leaves_out`], for items that are at hand.
    #[inline(always)]
    pub fn excludes(&self, pair: Pair, a: &A, b: &B) -> bool {
        let [i, j] = [pair.a(), pair.b()].map(|id| id as usize);
        (self.is_self && i == j)
            || (self.groups_exclude
                && self.a.groups.zip(self.b.groups).is_some_and(|(first, second)| first[i] == second[j]))
            || self.share_a_corner(pair)
            || (self.skips_joints()
                && match B::VERTICES {
                    3 if A::VERTICES == 3 => only_share_corners(corners(a), corners(b)),
                    3 => self.ends_at_a_corner([i, j], a, b),
                    _ => self.only_share_a_joint([i, j], [a.ends(0.0), b.ends(0.0)]),
                })
    }

    fn ends_at_a_corner(&self, [i, j]: [usize; 2], segment: &A, triangle: &B) -> bool {
        let is_corner = |end: &[A::Scalar]| triangle.words().chunks(3).any(|corner| corner == end);
        let ids = self.a.vertex_ids.zip(self.b.items.mesh()).map(|(ends, mesh)| (ends[i], mesh.faces[j]));
        ids.is_some_and(|(ends, corners)| ends.iter().any(|end| corners.contains(end)))
            || ((self.a.skip_shared_ends || self.b.skip_shared_ends) && segment.words().chunks(3).any(is_corner))
    }

    #[inline(always)]
    pub fn share_a_corner(&self, pair: Pair) -> bool {
        let Some((first, second)) = self.a.corners(pair.a()).zip(self.b.corners(pair.b())) else { return false };
        first.iter().fold(false, |any, own| second.iter().fold(any, |any, other| any | (own == other)))
    }

    fn only_share_a_joint(&self, [a, b]: [usize; 2], [p, q]: [[[f64; 3]; 2]; 2]) -> bool {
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

impl<Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> Judge for Problem<'_, Q, A, B> {
    fn distance(&self, pair: Pair, _: f64) -> Option<f64> {
        self.gap(pair)
    }

    /// An item is never paired with itself.
    fn leaves_out(&self, pair: Pair) -> bool {
        let (a, b) = self.items(pair);
        self.excludes(pair, &a, &b)
    }

    fn group(&self, other: u32) -> u32 {
        self.b.groups.map_or(other, |groups| groups[other as usize])
    }
}

impl<Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> AnyProblem for Problem<'_, Q, A, B> {
    fn checked_terms(&self) -> Result<Terms> {
        let Self { a, b, .. } = self;
        let terms = self.query.terms(a.radii.or(b.radii).is_some())?;
        let both_or_neither = "must be given for both sets or for neither";
        require(a.groups.is_some() == b.groups.is_some() || self.ranks_groups, "groups", both_or_neither)?;
        let is_numbered_alike = a.vertex_ids.is_some() == b.vertex_ids.is_some() || b.items.mesh().is_some();
        require(is_numbered_alike, "vertex_ids", both_or_neither)?;
        let has_ends = A::BOUNDS_SHADER == B::BOUNDS_SHADER || B::VERTICES == 3;
        require(has_ends || !self.skips_joints(), "skip_shared_ends", "needs segments on both sides")?;
        a.check(Side::A, terms.horizon)?;
        if !self.is_self {
            b.check(Side::B, terms.horizon)?;
        }
        Ok(terms)
    }

    fn setting(&self, horizon: f64) -> Setting<'_> {
        let Self { a, b, is_self, groups_exclude, ranks_groups, drift, .. } = self;
        let view = View { horizon, drift: *drift, is_flattened: self.is_flattened(), groups: None };
        // An index that is kept must serve any later horizon too.
        let kept_horizon = if B::MOVING_CORNERS > 0 && b.kept.is_some() { 1.0 } else { horizon };
        Setting {
            a: Operand::of(a, View { groups: a.groups.filter(|_| *groups_exclude), ..view }),
            b: Operand::of(b, View { groups: b.groups.filter(|_| *groups_exclude), horizon: kept_horizon, ..view }),
            is_self: *is_self,
            skips_joints: self.skips_joints(),
            ranks_groups: *ranks_groups,
            shared_reach: self.shared_reach.as_ref(),
            name: std::any::type_name::<(Q, A, B)>(),
        }
    }

    fn forest_search(&self, terms: &Terms, level: Level, is_reference: bool) -> Box<dyn HostSearch + '_> {
        Box::new(ForestSearch::new(self, terms, level, is_reference))
    }

    fn gap(&self, pair: Pair) -> Option<f64> {
        let (a, b) = self.items(pair);
        self.gap_of(pair, &a, &b)
    }

    fn refine(&self, pairs: &[Pair]) -> Vec<Pair> {
        let candidates = pairs.iter().zip(self.fetch(pairs));
        candidates.filter(|(pair, (a, b))| self.gap_of(**pair, a, b).is_some()).map(|(&pair, _)| pair).collect()
    }
}

impl<Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> Describe<Q::Output> for Problem<'_, Q, A, B> {
    fn describe(&self, pairs: &[Pair], hits: &mut [Hit<Q::Output>]) {
        hits.iter_mut().zip(pairs).for_each(|(hit, pair)| (hit.a, hit.b) = (pair.a(), pair.b()));
        self.query.results(&self.fetch(pairs), |at| self.radii(pairs[at]), hits);
    }

    fn miss_test(&self) -> Option<fn(&Q::Output) -> bool> {
        Q::TESTS_BY_RESULT.then_some(Q::is_miss)
    }

    fn result_shader(&self) -> Option<PairShader> {
        if const { size_of::<A::Scalar>() == size_of::<f32>() } { self.query.result_shader() } else { None }
    }
}

#[inline(always)]
fn corners<I: Indexable>(triangle: &I) -> [[f64; 3]; 3] {
    [0, 3, 6].map(|first| in_space(&triangle.words()[first..]))
}

/// The two vertex ids of each zero-length segment.
fn repeated_vertices<I: Indexable>(set: &Set<'_, I>) -> Vec<[u32; 2]> {
    let is_point = |item: &I| matches!(item.ends(0.0), [start, end] if start == end);
    let chunks = set.items.packed().chunks(GRAIN).zip(set.vertex_ids.unwrap_or_default().chunks(GRAIN));
    let in_chunk = |(items, ids): (&[I], &[[u32; 2]])| -> Vec<[u32; 2]> {
        items.iter().zip(ids).filter(|(item, _)| is_point(item)).map(|(_, &ids)| ids).collect()
    };
    parallel::map(chunks, in_chunk).concat()
}
