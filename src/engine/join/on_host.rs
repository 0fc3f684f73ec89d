//! Joins on the host: through the forests, or by brute force for the reference, unless the caller keeps an index.

use super::keepers::Keeper;
use super::operand::{HostItems, Operand};
use super::patches::Planner;
use super::problem::{AnyProblem, Setting};
use super::tasks::{Proceed, find_best, find_nearest, rank_every_pair, run_tasks};
use crate::catalog::Terms;
use crate::cpu::best::{self, Goal};
use crate::cpu::capsules::{View, rounded_up};
use crate::cpu::discs::Discs;
use crate::cpu::forest::Forest;
use crate::cpu::ids::Ids;
use crate::cpu::pair::Pair;
use crate::cpu::pieces;
use crate::cpu::ranking::Wanted;
use crate::cpu::shrinking::{Search, Take};
use crate::cpu::tasks::{self, Side, Task};
use crate::engine::job::Progress;
use crate::error::Result;
use crate::geometry::vector::{largest, sub};
use crate::geometry::{Real, Triangle};
use crate::reference::ray::Beam;
use fearless_simd::Level;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

/// The rays that an index which is kept is made for.
const MANY_RAYS: usize = 1 << 20;
/// The nodes of an index of so many items fit a processor's cache.
const MOST_CACHED: usize = 1 << 16;
/// Fewer queries than this share few nodes, in whatever order they come.
const LEAST_ORDERED: usize = 1 << 13;
/// Discs save a query about the time that they take to make for so many triangles.
const FACES_A_QUERY: usize = 32;

/// The inner loops of a join on the host. Only they know the types of its query and its items.
/// `copies` are the items of A and of B, as their forests hold them.
pub(crate) trait HostKernels<T>: AnyProblem {
    fn host_items(&self) -> [&dyn HostItems<T>; 2];

    /// Tests the candidates of one task, and passes the hits to `keeper`.
    fn find_within(
        &self,
        walk: (Level, &Task<'_, T>, [T; 3]),
        copies: [&[T]; 2],
        keeper: &dyn Keeper,
        proceed: &mut Proceed<'_>,
    ) -> ControlFlow<()>;

    fn find_nearest(
        &self,
        walk: (Level, &Task<'_, T>, Search<'_>),
        copies: [&[T]; 2],
        take: &mut Take<'_>,
    ) -> ControlFlow<()>;

    /// As [`best::Search::queries`]. Fetched together, their cache misses overlap.
    fn beams(&self, rows: &[u32], within: f64) -> Vec<(Beam, f64)>;

    /// An item of B, if those are triangles.
    fn face(&self, id: usize) -> Triangle<T>;

    /// The distance of a pair with the item of B that is at `place` in the copy.
    fn distance_at(&self, pair: Pair, copy: &[T], place: usize) -> Option<f64>;
}

/// Each search passes the hits of some rows of A to `keeper`, and returns the share of the work that it got through.
pub(crate) trait HostSearch: Send + Sync {
    fn find_within(&mut self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64>;

    fn find_nearest(&mut self, rows: &Ids, wanted: Wanted, keeper: &dyn Keeper, progress: &Progress<'_>)
    -> Result<f64>;
}

/// The reference's test, with no filter before it.
fn test_each(candidates: impl Iterator<Item = Pair>, problem: &dyn AnyProblem, keeper: &dyn Keeper) {
    let (hits, gaps): (Vec<Pair>, Vec<f64>) = candidates.filter_map(|pair| Some((pair, problem.gap(pair)?))).unzip();
    keeper.take(&hits, &|hit| gaps[hit]);
}

/// The reference, which tries every pair.
pub(super) struct BruteForce<'f> {
    pub problem: &'f dyn AnyProblem,
    pub setting: Setting<'f>,
    pub reach: [f64; 3],
}

impl HostSearch for BruteForce<'_> {
    /// Only a comparison of boxes comes before the test.
    fn find_within(&mut self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        let Setting { a, b, is_self, .. } = self.setting;
        let reach = rounded_up::<f64>(self.reach);
        let boxes = Vec::from_iter((0..b.len as u32).map(|id| b.items.corners(&b.view, id)));
        run_tasks(rows.len(), keeper, progress, &|row, proceed| {
            let row = (rows.start + row) as u32;
            let [low, high] = a.items.corners(&a.view, row);
            let is_close = |other: &[[f64; 3]; 2]| {
                (0..3).all(|i| other[0][i] <= high[i] + reach[i] && low[i] - reach[i] <= other[1][i])
            };
            let others = (0..).zip(&boxes).skip(if is_self { row as usize } else { 0 });
            let candidates = others.filter(|(_, other)| is_close(other)).map(|(id, _)| Pair::new(row, id));
            test_each(candidates, self.problem, keeper);
            proceed()
        })
    }

    fn find_nearest(
        &mut self,
        rows: &Ids,
        wanted: Wanted,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        rank_every_pair(rows, self.setting.b.len, (wanted, self.problem), keeper, progress)
    }
}

pub(super) struct ForestSearch<'f, T> {
    kernels: &'f dyn HostKernels<T>,
    setting: Setting<'f>,
    terms: Terms,
    level: Level,
    /// Whether only the index rules pairs out, and the reference tests all the others.
    is_reference: bool,
    /// The index of B, kept from one batch of rows to the next.
    forest: Option<Arc<Forest<T>>>,
}

/// The forest of a whole set that keeps its index. It is built again only for a longer horizon.
pub(super) fn kept_forest<T: Real>(
    level: Level,
    (operand, items): (&Operand<'_>, &dyn HostItems<T>),
    progress: &Progress<'_>,
) -> Option<Arc<Forest<T>>> {
    let kept = operand.kept?;
    let built = kept.find::<Forest<T>>().filter(|forest| forest.horizon >= operand.view.horizon);
    // A later join may leave out pairs within a group, even if this one does not.
    let view = View { groups: operand.groups, ..operand.view };
    let build = || kept.put(items.forest(level, &view, &operand.all(), 0.0));
    Some(built.unwrap_or_else(|| progress.timed(|stages| &mut stages.build, build)))
}

impl<'f, T: Real> ForestSearch<'f, T> {
    pub fn new(kernels: &'f dyn HostKernels<T>, terms: &Terms, level: Level, is_reference: bool) -> Self {
        let setting = kernels.setting(terms.horizon);
        Self { kernels, setting, terms: terms.clone(), level, is_reference, forest: None }
    }

    fn index(&self, side: usize, ids: &Ids, progress: &Progress<'_>) -> Arc<Forest<T>> {
        let operand = [&self.setting.a, &self.setting.b][side];
        let items = self.kernels.host_items()[side];
        if ids.len() == operand.len
            && let Some(forest) = kept_forest(self.level, (operand, items), progress)
        {
            return forest;
        }
        let reach = if self.terms.nearest.is_some() { 0.0 } else { self.terms.reach[0] };
        progress.timed(|stages| &mut stages.build, || Arc::new(items.forest(self.level, &operand.view, ids, reach)))
    }

    fn forest_of_b(&mut self, progress: &Progress<'_>) -> Arc<Forest<T>> {
        let forest = self.forest.take().unwrap_or_else(|| self.index(1, &self.setting.b.all(), progress));
        self.forest.insert(forest).clone()
    }

    /// The forests of some of A and of all of B. They are one if a whole set is joined with itself.
    fn forests(&mut self, rows: &Ids, progress: &Progress<'_>) -> [Arc<Forest<T>>; 2] {
        let second = self.forest_of_b(progress);
        let is_symmetric = self.setting.is_self && rows.len() == self.setting.a.len;
        [if is_symmetric { second.clone() } else { self.index(0, rows, progress) }, second]
    }

    /// The copies in B that a search may pass over, because they would be left out or kept alike.
    fn repeats<'r>(&self, forest: &'r Forest<T>) -> &'r [u32] {
        let Setting { a, b, .. } = self.setting;
        let copies_differ = b.view.groups.is_some() || a.has_vertex_ids || b.has_radii;
        if copies_differ { &[] } else { forest.repeats(&|_, _| true) }
    }

    /// The forest that rays walk. One that is kept may serve any number of them.
    fn forest_for_rays(&mut self, progress: &Progress<'_>) -> Arc<Forest<T>> {
        struct InPieces<T>(Option<Arc<Forest<T>>>);
        let Setting { a, b, .. } = self.setting;
        if b.is_faces && self.forest.is_none() {
            let (kernels, level) = (self.kernels, self.level);
            let cut = |rays| InPieces(pieces::forest(level, b.len, &|id| kernels.face(id), rays).map(Arc::new));
            let build = || b.kept.map_or_else(|| cut(a.len).0, |kept| kept.get(|| cut(MANY_RAYS)).0.clone());
            self.forest = progress.timed(|stages| &mut stages.build, build);
        }
        self.forest_of_b(progress)
    }

    /// Queries that start all over a large index are put in order, so that each finds most of its nodes in the cache.
    fn in_order(&self, rows: &Ids) -> Vec<u32> {
        let Setting { a, b, .. } = self.setting;
        let origin = |at: usize| a.spine(rows.get(at % rows.len())).axis.start;
        let apart = |step: usize| -> f64 {
            let sample = (0..rows.len()).step_by(rows.len() / 64 + 1);
            sample.map(|at| largest(sub(origin(at), origin(at + step)))).sum()
        };
        if b.len > MOST_CACHED && rows.len() > LEAST_ORDERED && 4.0 * apart(1) > apart(rows.len() / 3) {
            return self.kernels.host_items()[0].in_order(self.level, rows);
        }
        rows.iter(0..rows.len()).collect()
    }

    fn find_best(
        &self,
        (forest, goal): (&Forest<T>, Goal<'_, T>),
        rows: &Ids,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let (kernels, Setting { b, is_self, skips_joints, .. }) = (self.kernels, self.setting);
        let thickness = self.terms.cast.map_or(0.0, |cast| cast.within);
        let search = best::Search {
            goal,
            trees: &forest.trees,
            repeats: self.repeats(forest),
            faces: if b.is_faces && !self.is_reference { forest.faces() } else { &[] },
            queries: &|rows| kernels.beams(rows, thickness),
            judge: &|row, item| kernels.distance_at(Pair::new(row, item.id), &forest.copy, item.place as usize),
            has_exclusions: is_self || skips_joints || b.view.groups.is_some(),
        };
        let rows = progress.timed(|stages| &mut stages.build, || self.in_order(rows));
        find_best(search, self.level, &rows, keeper, progress)
    }

    /// Searches among stand-ins for the items, if their boxes fit much better in another pose.
    fn find_nearest_turned(
        &self,
        rows: &Ids,
        search: Search<'_>,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Option<Result<f64>> {
        let Setting { a, b, .. } = self.setting;
        let planner = Planner { spines: [&|id| a.spine(id), &|id| b.spine(id)], reach: 0.0, is_on_gpu: false };
        let may_turn = b.has_spine && b.kept.is_none() && self.forest.is_none() && !search.wanted.by_group;
        let pose = may_turn.then(|| planner.better_pose(0..a.len, b.len)).flatten()?;
        let stand_ins = [a, b].map(|operand| pose.capsules(operand.len, |id| operand.spine(id as u32)));
        let [queries, others] = stand_ins.each_ref().map(|stand_ins| stand_ins.set());
        let (level, view) = (self.level, &View::default());
        let build = || [queries.forest(level, view, rows, 0.0), others.forest(level, view, &b.all(), 0.0)];
        let [first, second] = progress.timed(|stages| &mut stages.build, build);
        let queries = Side { trees: &first.trees, line: &|id| queries.line(view, id) };
        Some(find_nearest(queries, &second.trees, keeper, progress, &|task, take| {
            task.find_nearest_boxes(level, 3, search, take)
        }))
    }
}

impl<T: Real> HostSearch for ForestSearch<'_, T> {
    fn find_within(&mut self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        let [first, second] = self.forests(&Ids::Range(rows), progress);
        let (Setting { a, b, .. }, [a_items, b_items]) = (self.setting, self.kernels.host_items());
        let queries = Side { trees: &first.trees, line: &|id| a_items.line(&a.view, id) };
        let others = Side { trees: &second.trees, line: &|id| b_items.line(&b.view, id) };
        let dimensions = a.view.dimensions(a.dimensions);
        let tasks = match Arc::ptr_eq(&first, &second) && self.setting.is_self {
            true => tasks::for_pairs(others, None, dimensions),
            false => tasks::for_pairs(queries, Some(others), dimensions),
        };
        let reach = rounded_up(self.terms.reach);
        let share = run_tasks(tasks.len(), keeper, progress, &|task, proceed| {
            if self.is_reference {
                return tasks[task].find_within(self.level, dimensions, reach, &mut |candidates| {
                    let pairs = candidates.iter().map(|[first, second]| Pair::new(first.id, second.id));
                    test_each(pairs.filter(|pair| !self.setting.is_self || pair.a() <= pair.b()), self.kernels, keeper);
                    proceed()
                });
            }
            self.kernels.find_within((self.level, &tasks[task], reach), [&first.copy, &second.copy], keeper, proceed)
        });
        tasks.iter().for_each(|task| progress.count_tests(task.tested.take()));
        share
    }

    fn find_nearest(
        &mut self,
        rows: &Ids,
        wanted: Wanted,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let Setting { a, b, is_self, skips_joints, shared_reach: shared, .. } = self.setting;
        if let Some(cast) = self.terms.cast {
            let goal =
                Goal::FirstHit { dimensions: a.dimensions, takes_any: cast.takes_any, clearance: cast.clearance };
            let forest = self.forest_for_rays(progress);
            return self.find_best((&forest, goal), rows, keeper, progress);
        }
        let wants_one = wanted.k == 1 && !wanted.ties && !wanted.by_group;
        if wants_one && b.is_faces && a.is_points && !a.has_radii && !b.has_radii && b.view.groups.is_none() {
            let (forest, none) = (self.forest_of_b(progress), Discs::default());
            let pay = b.kept.is_some() || rows.len() * FACES_A_QUERY > b.len;
            let discs = if pay { progress.timed(|stages| &mut stages.build, || forest.discs()) } else { &none };
            return self.find_best(
                (&forest, Goal::NearestFace { discs, within: wanted.within }),
                rows,
                keeper,
                progress,
            );
        }
        let search =
            Search { wanted, judge: self.kernels, is_self, has_exclusions: skips_joints, repeats: &[], shared };
        if let Some(outcome) = self.find_nearest_turned(rows, search, keeper, progress) {
            return outcome;
        }
        let [first, second] = self.forests(rows, progress);
        let search = Search { repeats: self.repeats(&second), ..search };
        let [a_items, _] = self.kernels.host_items();
        let queries = Side { trees: &first.trees, line: &|id| a_items.line(&a.view, id) };
        find_nearest(queries, &second.trees, keeper, progress, &|task, take| match self.is_reference {
            true => task.find_nearest_boxes(self.level, a.dimensions, search, take),
            false => self.kernels.find_nearest((self.level, task, search), [&first.copy, &second.copy], take),
        })
    }
}
