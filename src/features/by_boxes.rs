//! Finds pairs of features on the host, from their boxes. Nothing is built over the edges of a feature that has no candidate.

use super::narrow_phase::Sides;
use super::ranking::{Ranking, Wanted};
use super::space::Space;
use super::strips::Strips;
use crate::cpu::capsules::{Capsules, rounded_up};
use crate::cpu::forest::Forest;
use crate::cpu::neighbours::{self, Pending, Query};
use crate::cpu::node::Line;
use crate::cpu::walk::{self, Found, Side};
use crate::engine::keepers::Keeper;
use crate::engine::tasks::run_tasks;
use crate::engine::{Pair, Progress, fill_chunks};
use crate::error::Result;
use crate::geometry::{Indexable, Segment};
use crate::parallel;
use fearless_simd::Level;
use std::ops::Range;

/// The most rows in one task of a search for the nearest, and the fewest tasks if there are that many rows.
const TASK_ROWS: usize = 512;
const LEAST_TASKS: usize = 64;

/// The forests hold each box as its diagonal, and a feature can lie anywhere in its box. This line rules nothing out.
const ANYWHERE: Line<f64> = Line { start: [0.0; 3], step: [0.0; 3], reach: [0.0; 3] };

pub(super) struct BoxSearch<'s, S, const D: usize>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
{
    sides: &'s Sides<'s, S, D>,
    level: Level,
    /// A's boxes.
    queries: Vec<Segment<f64, D>>,
    /// Over B's boxes. The reference has none.
    forest: Option<Forest<Segment<f64, D>>>,
}

fn capsules<const D: usize>(items: &[Segment<f64, D>]) -> Capsules<'_, Segment<f64, D>>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
{
    Capsules { items, radii: None, horizon: 0.0 }
}

impl<'s, S: Space<D>, const D: usize> BoxSearch<'s, S, D>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
{
    pub fn new(sides: &'s Sides<'s, S, D>, level: Level, progress: &Progress<'_>) -> Self {
        progress.timed(
            |stages| &mut stages.build,
            || {
                let (queries, others) = (sides.a.diagonals(), (!sides.is_self).then(|| sides.b.diagonals()));
                let boxes = others.as_ref().unwrap_or(&queries);
                let forest = (!sides.is_reference).then(|| Forest::new(level, &capsules(boxes), 0..boxes.len(), 0.0));
                Self { sides, level, queries, forest }
            },
        )
    }

    /// Gives `keeper` the pairs whose boxes are within `limit` and that pass a test. Returns the share of the work
    /// that it got through. `strips` may be given if the test is whether the features are within `limit`.
    pub fn pairs(
        &self,
        rows: Range<usize>,
        limit: f64,
        strips: Option<&Strips>,
        passes: impl Fn(Pair) -> bool + Sync,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let sides = self.sides;
        let is_wanted = |&pair: &Pair| (!sides.is_self || pair.a() < pair.b()) && !sides.leaves_out(pair);
        let is_hit = |pair: &Pair| is_wanted(pair) && passes(*pair);
        let Some(second) = &self.forest else {
            return run_tasks(rows.len(), keeper, progress, &|row, proceed| {
                let all = (0..sides.b.features.len() as u32).map(|b| Pair::new((rows.start + row) as u32, b));
                let hits: Vec<Pair> = all.filter(|&pair| sides.may_be_within(pair, limit)).filter(is_hit).collect();
                keeper.take(&hits, &|_| 0.0);
                proceed()
            });
        };
        let reach = S::longest_chord(limit);
        let build = || Forest::new(self.level, &capsules(&self.queries), rows.clone(), reach);
        let first = (!sides.is_self || rows.len() < self.queries.len())
            .then(|| progress.timed(|stages| &mut stages.build, build));
        let b = Side { trees: &second.trees, line: &|_| ANYWHERE };
        let tasks = match &first {
            Some(first) => walk::tasks(Side { trees: &first.trees, ..b }, Some(b), D),
            None => walk::tasks(b, None, D),
        };
        run_tasks(tasks.len(), keeper, progress, &|task, proceed| {
            let (mut hits, mut crossing) = (Vec::new(), Vec::new());
            tasks[task].run(self.level, D, rounded_up([reach; 3]), &mut |candidates| {
                hits.clear();
                hits.extend(candidates.iter().map(|[a, b]| Pair::new(a.id, b.id)));
                strips.into_iter().for_each(|strips| strips.sift(&mut hits, limit, &mut crossing));
                sides.warm(&hits);
                hits.retain(is_hit);
                hits.extend(crossing.drain(..).filter(is_wanted));
                keeper.take(&hits, &|_| 0.0);
                proceed()
            })
        })
    }

    /// The nearest of each of these rows. A row's pairs are together and in order, but the rows are in none.
    pub fn nearest(
        &self,
        rows: Range<usize>,
        is_asked: impl Fn(u32) -> bool,
        wanted: Wanted,
        progress: &Progress<'_>,
    ) -> Result<Vec<Pair>> {
        let queries = capsules(&self.queries);
        let mut order = progress.timed(|stages| &mut stages.build, || queries.sorted(self.level, rows));
        order.retain(|&row| is_asked(row));
        let grain = order.len().div_ceil(LEAST_TASKS).clamp(1, TASK_ROWS);
        let mut found: Vec<Vec<Pair>> = parallel::blocks(order.len(), grain).map(|_| Vec::new()).collect();
        let search = |task: usize, found: &mut [Vec<Pair>]| {
            let (mut ranking, mut pending, found) =
                (Ranking::new(self.sides, wanted), Pending::default(), &mut found[0]);
            let rows = &order[task * grain..order.len().min((task + 1) * grain)];
            // The rows lie all over memory. Read together, their cache misses overlap.
            self.sides.warm(&Vec::from_iter(rows.iter().map(|&row| Pair::new(row, 0))));
            let boxes = Vec::from_iter(rows.iter().map(|&row| queries.bounds(row)));
            for (&row, bounds) in rows.iter().zip(boxes) {
                ranking.start(row);
                if let Some(forest) = &self.forest {
                    // The row before lies nearby, so its answer gives a tight limit from the start.
                    let guess = found.last().map(|pair| pair.b());
                    guess.into_iter().for_each(|other| ranking.offer(other));
                    let worst = ranking.worst_box();
                    let visit = &mut |Found { id, .. }| {
                        if guess != Some(id) {
                            ranking.offer(id);
                        }
                        ranking.worst_box()
                    };
                    let query = Query { bounds, line: None, worst, visit };
                    neighbours::search(self.level, D, &forest.trees, query, &mut pending);
                } else {
                    (0..self.sides.b.features.len() as u32).for_each(|other| ranking.offer(other));
                }
                found.extend(ranking.finish());
            }
            Ok(())
        };
        progress.timed(|stages| &mut stages.traversal, || fill_chunks(progress, &mut found, 1, search))?;
        Ok(found.concat())
    }
}
