//! Joins on the host: through the forests, or by brute force for the reference.

use super::keepers::Keeper;
use super::patches::Planner;
use super::problem::{NarrowPhase, Problem};
use super::set::Set;
use super::tasks::{find_first_hits, find_nearest, rank_every_pair, run_tasks};
use crate::catalog::{JoinQuery, Seeks, Terms};
use crate::cpu::capsules::{Capsules, rounded_up};
use crate::cpu::first_hit::Casting;
use crate::cpu::forest::Forest;
use crate::cpu::ids::Ids;
use crate::cpu::pair::Pair;
use crate::cpu::ranking::Wanted;
use crate::cpu::shrinking::Search;
use crate::cpu::tasks::{self, Side};
use crate::cpu::within::Found;
use crate::engine::job::Progress;
use crate::error::Result;
use crate::geometry::{Indexable, Neighbour, Scalar};
use crate::parallel;
use crate::reference::ray::Beam;
use fearless_simd::Level;
use std::ops::Range;
use std::sync::Arc;

pub(super) struct HostSearch<'f, Q, A: Indexable, B: Indexable> {
    problem: &'f Problem<'f, Q, A, B>,
    terms: Terms,
    /// None for the reference.
    level: Option<Level>,
    /// The index of B, kept from one stretch of rows to the next.
    forest: Option<Arc<Forest<B>>>,
}

/// The arrays that one task reuses for its batches.
struct Batch<A: Indexable, B> {
    a: Vec<A>,
    b: Vec<B>,
    excess: Vec<[A::Scalar; 2]>,
    hits: Vec<Pair>,
    /// Where each hit is in the batch, and its gap if that has been measured.
    origins: Vec<(usize, Option<f64>)>,
}

impl<'f, Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> HostSearch<'f, Q, A, B> {
    pub fn new(problem: &'f Problem<'f, Q, A, B>, terms: Terms, level: Option<Level>) -> Self {
        Self { problem, terms, level, forest: None }
    }

    /// False for the reference.
    pub fn is_indexed(&self) -> bool {
        self.level.is_some()
    }

    fn index<I: Indexable>(
        &self,
        level: Level,
        (set, capsules): (&Set<'_, I>, &Capsules<'_, I>),
        ids: &Ids,
        progress: &Progress<'_>,
    ) -> Arc<Forest<I>> {
        if let Some(built) = set.built.filter(|_| ids.len() == set.items.len()) {
            // A later join may leave out pairs within a group, even if this one does not.
            return built.on_host(level, &Capsules { groups: set.groups, ..*capsules }, progress);
        }
        let reach = if self.terms.nearest.is_some() { 0.0 } else { self.terms.reach[0] };
        progress.timed(|stages| &mut stages.build, || Arc::new(Forest::new(level, capsules, ids, reach)))
    }

    /// The forests of some of A and of all of B. The first is left out if it would be the second.
    fn forests(
        &mut self,
        level: Level,
        rows: &Ids,
        progress: &Progress<'_>,
    ) -> (Option<Arc<Forest<A>>>, Arc<Forest<B>>) {
        let (Problem { a, is_self, .. }, second) = (self.problem, self.forest_of_b(level, progress));
        let (is_symmetric, capsules) =
            (*is_self && rows.len() == a.items.len(), self.problem.capsules(self.terms.horizon).0);
        ((!is_symmetric).then(|| self.index(level, (a, &capsules), rows, progress)), second)
    }

    fn forest_of_b(&mut self, level: Level, progress: &Progress<'_>) -> Arc<Forest<B>> {
        let (b, capsules) = (&self.problem.b, self.problem.capsules(self.terms.horizon).1);
        let forest = self
            .forest
            .take()
            .unwrap_or_else(|| self.index(level, (b, &capsules), &Ids::Run(0..b.items.len()), progress));
        self.forest.insert(forest).clone()
    }

    /// Passes the hits of some rows of A to `keeper`. Returns the share of the work that it got through.
    pub fn find(&mut self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        let Some(level) = self.level else { return self.brute_force(rows, keeper, progress) };
        let (problem, (first, second)) = (self.problem, self.forests(level, &Ids::Run(rows), progress));
        let capsules = problem.capsules(self.terms.horizon);
        let dimensions = capsules.0.dimensions();
        let (a_line, b_line) = (|id| capsules.0.line(id), |id| capsules.1.line(id));
        let b = Side { trees: &second.trees, line: &b_line };
        let (tasks, a_items) = match &first {
            Some(first) => {
                (tasks::for_pairs(Side { trees: &first.trees, line: &a_line }, Some(b), dimensions), &first.items[..])
            }
            // In a self-join A and B are one type.
            None => (tasks::for_pairs(b, None, dimensions), bytemuck::cast_slice(&second.items)),
        };
        let reach = rounded_up(self.terms.reach);
        run_tasks(tasks.len(), keeper, progress, &|task, proceed| {
            let mut batch =
                Batch { a: Vec::new(), b: Vec::new(), excess: Vec::new(), hits: Vec::new(), origins: Vec::new() };
            let mut unrelated = Vec::new();
            tasks[task].find_within(level, dimensions, reach, &mut |all| {
                let mut candidates = all;
                // In a mesh, a large share of the candidates are neighbours, whose items need not even be fetched.
                if A::MOVING_CORNERS > 0 {
                    unrelated.clear();
                    unrelated.extend(candidates.iter().filter(|[a, b]| !problem.share_a_corner(Pair::new(a.id, b.id))));
                    candidates = &unrelated;
                }
                batch.a.clear();
                batch.a.extend(candidates.iter().map(|[found, _]| a_items[found.place as usize]));
                batch.b.clear();
                batch.b.extend(candidates.iter().map(|[_, found]| second.items[found.place as usize]));
                self.test_batch(level, candidates, &mut batch, keeper);
                proceed()
            })
        })
    }

    fn test_batch(&self, level: Level, candidates: &[[Found; 2]], batch: &mut Batch<A, B>, keeper: &dyn Keeper) {
        let (problem, Batch { a, b, excess, hits, origins }) = (self.problem, batch);
        excess.resize(candidates.len(), Default::default());
        let (is_filtered, takes_unsure) = (problem.query.filter(level, a, b, excess), keeper.takes_unsure());
        hits.clear();
        origins.clear();
        for (at, [first, second]) in candidates.iter().enumerate() {
            let (pair, [least, most]) = (Pair::new(first.id, second.id), excess[at].map(Scalar::widen));
            let radii = problem.radii(pair);
            // A self-join of only some rows sees a pair from both sides, and keeps it from the lower.
            if (is_filtered && least > radii) || (problem.is_self && first.id > second.id) {
                continue;
            }
            let is_sure = takes_unsure || (is_filtered && most <= radii);
            let gap = if is_sure { None } else { problem.gap_of(pair, &a[at], &b[at]) };
            if gap.is_some() || (is_sure && !problem.excludes(pair, &a[at], &b[at])) {
                hits.push(pair);
                origins.push((at, gap));
            }
        }
        keeper.take(hits, &|hit| {
            let (at, gap) = origins[hit];
            gap.or_else(|| problem.gap_of(hits[hit], &a[at], &b[at])).unwrap_or(f64::INFINITY)
        });
    }

    /// Every pair, with only a comparison of boxes before the test.
    fn brute_force(&self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        let (problem, reach) = (self.problem, rounded_up::<f64>(self.terms.reach));
        let (first, second) = problem.capsules(self.terms.horizon);
        let boxes: Vec<_> = (0..second.items.len() as u32).map(|b| second.corners(b)).collect();
        run_tasks(rows.len(), keeper, progress, &|row, proceed| {
            let a = (rows.start + row) as u32;
            let [low, high] = first.corners(a);
            let is_close = |other: &[[f64; 3]; 2]| {
                (0..3).all(|i| other[0][i] <= high[i] + reach[i] && low[i] - reach[i] <= other[1][i])
            };
            let others = (0..).zip(&boxes).skip(if problem.is_self { a as usize } else { 0 });
            let candidates = others.filter(|(_, other)| is_close(other)).map(|(b, _)| Pair::new(a, b));
            let (hits, gaps): (Vec<Pair>, Vec<f64>) =
                candidates.filter_map(|pair| Some((pair, problem.gap(pair)?))).unzip();
            keeper.take(&hits, &|hit| gaps[hit]);
            proceed()
        })
    }

    /// Passes the nearest of some rows of A to `keeper`. Returns the share of the work that it got through.
    pub fn find_nearest(
        &mut self,
        rows: &Ids,
        wanted: Wanted,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let problem @ Problem { a, b, is_self, .. } = self.problem;
        let Some(level) = self.level else {
            return rank_every_pair(rows, b.items.len(), (wanted, problem), keeper, progress);
        };
        if const { matches!(Q::SEEKS, Seeks::FirstHit) } {
            return self.cast(level, rows, keeper, progress);
        }
        let search =
            Search { wanted, judge: problem, is_self: *is_self, has_exclusions: problem.skips_joints(), repeats: &[] };
        let planner =
            Planner { spines: [&|id| a.spine(id, 0.0), &|id| b.spine(id, 0.0)], reach: 0.0, is_on_gpu: false };
        let may_turn = B::HAS_SPINE && b.built.is_none() && self.forest.is_none();
        if let Some(pose) = may_turn.then(|| planner.better_pose(0..a.items.len(), b.items.len())).flatten() {
            // The boxes fit much better in another pose, where stand-ins take the items' places.
            let stand_ins = [(0, a.items.len()), (1, b.items.len())]
                .map(|(side, len)| pose.capsules(len, |id| planner.spines[side](id as u32)));
            let [queries, others] = stand_ins.each_ref().map(|stand_ins| stand_ins.set().capsules(0.0));
            let build = || {
                [Forest::new(level, &queries, rows, 0.0), Forest::new(level, &others, &Ids::Run(0..b.items.len()), 0.0)]
            };
            let [first, second] = progress.timed(|stages| &mut stages.build, build);
            let queries = Side { trees: &first.trees, line: &|id| queries.line(id) };
            return find_nearest(queries, &second.trees, keeper, progress, &|task, take| {
                task.find_nearest_boxes(level, 3, search, take)
            });
        }
        let ((first, second), capsules) = (self.forests(level, rows, progress), problem.capsules(0.0));
        let (trees, items) = match &first {
            Some(first) => (&first.trees, &first.items[..]),
            None => (&second.trees, bytemuck::cast_slice(&second.items)),
        };
        let search = Search { repeats: self.repeats(&second), ..search };
        find_nearest(Side { trees, line: &|id| capsules.0.line(id) }, &second.trees, keeper, progress, &|task, take| {
            if const { matches!(Q::SEEKS, Seeks::Nearest) } {
                task.find_nearest_items(level, (items, &second.items), search, take)
            } else {
                task.find_nearest_boxes(level, A::DIMENSIONS, search, take)
            }
        })
    }

    /// The copies in B that a search may pass over, because they would be left out or kept alike.
    fn repeats<'r>(&self, forest: &'r Forest<B>) -> &'r [u32] {
        let Problem { a, b, groups_exclude, .. } = self.problem;
        let differ = (*groups_exclude && b.groups.is_some()) || a.vertex_ids.is_some() || b.radii.is_some();
        if differ { &[] } else { forest.repeats(|_, _| true) }
    }

    fn cast(&mut self, level: Level, rows: &Ids, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        let (problem, cast, forest) =
            (self.problem, self.terms.cast.unwrap_or_default(), self.forest_of_b(level, progress));
        let ray = |row: u32| problem.a.items.get(row as usize);
        let judge = |row: u32, item: Found| {
            problem.gap_of(Pair::new(row, item.id), &ray(row), &forest.items[item.place as usize])
        };
        let casting = Casting {
            trees: &forest.trees,
            repeats: self.repeats(&forest),
            ray: &|row| (Beam::of(&ray(row)), cast.within + problem.a.radius(row)),
            judge: &judge,
            takes_any: cast.takes_any,
        };
        find_first_hits(casting, (level, A::DIMENSIONS), rows, keeper, progress)
    }

    /// The nearest of some rows, laid out as a GPU's lists by group would be. A group may come more than once.
    pub fn as_lists(&self, rows: &Ids, mut pairs: Vec<Pair>, len: usize) -> Vec<Neighbour> {
        pairs.sort_by_key(|pair| pair.a());
        let mut table = vec![Neighbour::new(None, f64::INFINITY); rows.len() * (len + 1)];
        parallel::chunks(&mut table, len + 1, |start, list| {
            let row = rows.get(start / (len + 1));
            let own = pairs[pairs.partition_point(|pair| pair.a() < row)..].iter().take_while(|pair| pair.a() == row);
            for (entry, &pair) in list.iter_mut().zip(own) {
                let least = (self.problem.gap(pair).unwrap_or(0.0) as f32).next_down().max(0.0);
                *entry = Neighbour::new(self.problem.b.groups.map(|groups| groups[pair.b() as usize]), least.into());
            }
        });
        table
    }
}
