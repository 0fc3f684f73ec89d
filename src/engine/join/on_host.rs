//! Joins on the host: through the forests, or by brute force for the reference.

use super::keepers::Keeper;
use super::patches::Planner;
use super::pose::Pose;
use super::problem::{NarrowPhase, Problem};
use super::rows::{Row, TASK_QUERIES};
use super::set::Set;
use super::tasks::run_tasks;
use crate::catalog::{JoinQuery, Terms};
use crate::cpu::capsules::{Capsules, rounded_up};
use crate::cpu::forest::{Forest, Tree};
use crate::cpu::neighbours::{self, Pending, Query, Shortlist, rank};
use crate::cpu::pair::Pair;
use crate::cpu::walk::{self, Found, Side};
use crate::engine::job::{Progress, fill_chunks};
use crate::error::Result;
use crate::geometry::{Indexable, Scalar, Segment3};
use crate::query::KNearest;
use fearless_simd::Level;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub(super) struct HostSearch<'f, Q, A: Indexable, B: Indexable> {
    problem: &'f Problem<'f, Q, A, B>,
    terms: Terms,
    /// None for the reference.
    level: Option<Level>,
    /// The index of B, kept from one stretch of rows to the next.
    forest: Option<Arc<Forest<B>>>,
    /// What a search for the nearest uses instead, if B's boxes fit much better in another pose.
    turned: OnceLock<Option<(Pose, Forest<Segment3<f64>>)>>,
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
        Self { problem, terms, level, forest: None, turned: OnceLock::new() }
    }

    /// False for the reference.
    pub fn is_indexed(&self) -> bool {
        self.level.is_some()
    }

    fn index<I: Indexable>(
        &self,
        level: Level,
        set: &Set<'_, I>,
        rows: Range<usize>,
        progress: &Progress<'_>,
    ) -> Arc<Forest<I>> {
        if let Some(built) = set.built.filter(|_| rows.len() == set.items.len()) {
            return built.on_host(level, &set.capsules(self.terms.horizon), progress);
        }
        let reach = if self.terms.nearest.is_some() { 0.0 } else { self.terms.reach[0] };
        let build = || Arc::new(Forest::new(level, &set.capsules(self.terms.horizon), rows, reach));
        progress.timed(|stages| &mut stages.build, build)
    }

    fn index_b(&mut self, level: Level, progress: &Progress<'_>) -> Arc<Forest<B>> {
        let set = &self.problem.b;
        let forest = self.forest.take().unwrap_or_else(|| self.index(level, set, 0..set.items.len(), progress));
        self.forest.insert(forest).clone()
    }

    /// Passes the hits of some rows of A to `keeper`. Returns the share of the work that it got through.
    pub fn find(&mut self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        let Some(level) = self.level else { return self.brute_force(rows, keeper, progress) };
        let (problem, second) = (self.problem, self.index_b(level, progress));
        let is_symmetric = problem.is_self && rows.len() == problem.a.items.len();
        let first = (!is_symmetric).then(|| self.index(level, &problem.a, rows, progress));
        let capsules = (problem.a.capsules(self.terms.horizon), problem.b.capsules(self.terms.horizon));
        let (a_line, b_line) = (|id| capsules.0.line(id), |id| capsules.1.line(id));
        let b = Side { trees: &second.trees, line: &b_line };
        let (tasks, a_items) = match &first {
            Some(first) => {
                (walk::tasks(Side { trees: &first.trees, line: &a_line }, Some(b), A::DIMENSIONS), &first.items[..])
            }
            // In a self-join A and B are one type.
            None => (walk::tasks(b, None, A::DIMENSIONS), bytemuck::cast_slice(&second.items)),
        };
        let reach = rounded_up(self.terms.reach);
        run_tasks(tasks.len(), keeper, progress, &|task, proceed| {
            let mut batch =
                Batch { a: Vec::new(), b: Vec::new(), excess: Vec::new(), hits: Vec::new(), origins: Vec::new() };
            let mut unrelated = Vec::new();
            tasks[task].run(level, A::DIMENSIONS, reach, &mut |all| {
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
        let (first, second) = (problem.a.capsules(self.terms.horizon), problem.b.capsules(self.terms.horizon));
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

    /// Rows with no neighbours yet, in an order in which one search warms the cache for the next.
    pub fn unknown_rows(&self, rows: Range<usize>) -> Vec<Row> {
        let order = match self.level {
            Some(level) => self.problem.a.capsules(0.0).sorted(level, rows),
            None => (rows.start as u32..rows.end as u32).collect(),
        };
        order.into_iter().map(|a| Row { a, nearest: None }).collect()
    }

    fn turned(&self, level: Level, progress: &Progress<'_>) -> Option<(Pose, Forest<Segment3<f64>>)> {
        let Problem { a, b, .. } = self.problem;
        let planner =
            Planner { spines: [&|id| a.spine(id, 0.0), &|id| b.spine(id, 0.0)], reach: 0.0, is_on_gpu: false };
        let pose = b.built.is_none().then(|| planner.better_pose(0..a.items.len(), b.items.len()))??;
        let stand_ins = || pose.capsules(b.items.len(), |id| b.spine(id as u32, 0.0));
        let build = || Forest::new(level, &stand_ins().set().capsules(0.0), 0..b.items.len(), 0.0);
        Some((pose, progress.timed(|stages| &mut stages.build, build)))
    }

    /// Finds the neighbours of the rows that have none yet.
    pub fn complete(&mut self, query: KNearest, rows: &mut [Row], progress: &Progress<'_>) -> Result<()> {
        let level = self.level.filter(|_| rows.iter().any(|row| row.nearest.is_none()));
        let is_turned = |level| self.turned.get_or_init(|| self.turned(level, progress)).is_some();
        let forest = level.filter(|&level| !is_turned(level)).map(|level| self.index_b(level, progress));
        let (problem, queries) = (self.problem, self.problem.a.capsules(0.0));
        let search = |a: u32, pending: &mut Pending| {
            let (mut best, own) = (Shortlist::new(query.k, query.reach()), &problem.a.items[a as usize]);
            let by_id = |found: Found| problem.gap(Pair::new(a, found.id));
            match (level, &forest, self.turned.get()) {
                (Some(level), Some(forest), _) => {
                    let by_place =
                        |found: Found| problem.gap_of(Pair::new(a, found.id), own, &forest.items[found.place as usize]);
                    search_forest(level, &forest.trees, (&queries, a), by_place, &mut best, pending);
                }
                (Some(level), None, Some(Some((pose, forest)))) => {
                    let spine = pose.apply(problem.a.spine(a, 0.0));
                    let stand_in = Capsules { items: &[spine.axis], radii: Some(&[spine.radius]), horizon: 0.0 };
                    search_forest(level, &forest.trees, (&stand_in, 0), by_id, &mut best, pending);
                }
                _ => {
                    let all = 0..problem.b.items.len() as u32;
                    all.filter_map(|b| Some(rank(problem.gap(Pair::new(a, b))?, b)))
                        .for_each(|ranked| best.offer(ranked));
                }
            }
            best.into_ids().collect()
        };
        progress.timed(
            |stages| &mut stages.traversal,
            || {
                fill_chunks(progress, rows, TASK_QUERIES, |_, rows| {
                    let mut pending = Pending::default();
                    rows.iter_mut()
                        .filter(|row| row.nearest.is_none())
                        .for_each(|row| row.nearest = Some(search(row.a, &mut pending)));
                    Ok(())
                })
            },
        )
    }
}

/// Offers `best` what is nearest to one of `queries`. `gap` measures a found item, or leaves it out.
fn search_forest<I: Indexable>(
    level: Level,
    trees: &[Tree<I::Scalar>],
    (queries, id): (&Capsules<'_, I>, u32),
    gap: impl Fn(Found) -> Option<f64>,
    best: &mut Shortlist,
    pending: &mut Pending,
) {
    let worst = best.worst();
    let visit = &mut |found: Found| {
        if let Some(gap) = gap(found) {
            best.offer(rank(gap, found.id));
        }
        best.worst()
    };
    let query = Query { bounds: queries.bounds(id), line: Some(queries.line(id)), worst, visit };
    neighbours::search(level, I::DIMENSIONS, trees, query, pending);
}
