//! Walks the features' boxes, on the host. Nothing is built over the edges of a feature that has no candidate.

use super::narrow_phase::LayerPair;
use super::outline::Node;
use super::prepared::Prepared;
use super::runs::Surroundings;
use super::space::Space;
use super::strips::Strips;
use crate::cpu::capsules::{Capsules, View, rounded_up};
use crate::cpu::forest::Forest;
use crate::cpu::ids::Ids;
use crate::cpu::node::Line;
use crate::cpu::ranking::Wanted;
use crate::cpu::shrinking::Search;
use crate::cpu::tasks::{self, Side};
use crate::cpu::within::Visit;
use crate::engine::keepers::{Count, Keeper};
use crate::engine::tasks::{find_nearest, rank_every_pair, run_tasks};
use crate::engine::{Pair, Progress};
use crate::error::Result;
use crate::geometry::Items;
use crate::geometry::{Indexable, Segment};
use crate::{locked, parallel};
use fearless_simd::Level;
use std::ops::Range;
use std::sync::{Arc, Mutex};

/// The forests hold each box as its diagonal, and a feature can lie anywhere in its box. This line rules nothing out.
const ANYWHERE: Line<f64> = Line { start: [0.0; 3], step: [0.0; 3], reach: [0.0; 3] };

type Boxes = Arc<Forest<f64>>;

pub(super) struct BoxSearch<'s, S, const D: usize> {
    pub sides: &'s LayerPair<'s, S, D>,
    pub level: Level,
}

impl<S: Space<D>, const D: usize> BoxSearch<'_, S, D>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
{
    /// The forests of some of A, for a walk with this reach, and of all of B. The first is left out if it would be the second.
    fn forests(&self, rows: &Ids, reach: f64, progress: &Progress<'_>) -> (Option<Boxes>, Boxes) {
        let LayerPair { a, b, is_self, groups, .. } = self.sides;
        let forest = |layer: &Prepared<'_, S, D>, side: usize, rows: &Ids, reach: f64| {
            let own_reach = |row: usize| S::longest_chord(self.sides.limit_of(row as u32));
            let radii =
                (side == 0 && self.sides.limits.is_some()).then(|| parallel::collect(layer.features.len(), own_reach));
            // Each batch of A's rows needs them again.
            let is_partial = rows.len() < layer.features.len();
            let diagonals = if is_partial { layer.kept.get(|| layer.diagonals()) } else { Arc::new(layer.diagonals()) };
            let groups = groups.as_ref().map(|groups| &groups[side][..]);
            let view = View { groups, ..View::default() };
            Forest::new(
                self.level,
                &Capsules { items: Items::Packed(&diagonals), radii: radii.as_deref(), view },
                rows,
                reach,
            )
        };
        let build = || {
            let of_b = || forest(b, 1, &Ids::Range(0..b.features.len()), 0.0);
            let second = if groups.is_some() { b.kept.section(["in groups", ""]).get(of_b) } else { b.kept.get(of_b) };
            ((!is_self || rows.len() < a.features.len()).then(|| Arc::new(forest(a, 0, rows, reach))), second)
        };
        progress.timed(|stages| &mut stages.build, build)
    }

    /// Gives `keeper` the pairs that are within their limit. Returns the share of the work that it got through.
    pub fn find_within(&self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        let (sides, strips) = (self.sides, progress.timed(|stages| &mut stages.build, || Strips::new(self.sides)));
        let passes = |pair: Pair| sides.is_hit(pair);
        if !sides.is_reference {
            return self.walk(&Ids::Range(rows), (self.shared_reach(), strips.as_ref()), passes, keeper, progress);
        }
        run_tasks(rows.len(), keeper, progress, &|row, proceed| {
            let all = (0..sides.b.features.len() as u32).map(|b| Pair::new((rows.start + row) as u32, b));
            let near = all.filter(|&pair| sides.may_be_within(pair, sides.limit) && sides.is_wanted(pair));
            keeper.take(&Vec::from_iter(near.filter(|&pair| passes(pair))), &|_| 0.0);
            proceed()
        })
    }

    /// The same for the pairs of which one has a part that starts inside the other.
    pub fn find_inside(&self, rows: &Ids, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        self.walk(rows, (0.0, None), |pair| self.sides.inside(pair).is_some(), keeper, progress)
    }

    /// Long features mostly lie far from all others. With this, only the edges near those need be indexed.
    pub fn surroundings(&self, progress: &Progress<'_>) -> Result<[Surroundings<D>; 2]> {
        let sides = self.sides;
        let boxes = Mutex::new([sides.a, sides.b].map(|layer| vec![Node::NOTHING; layer.features.len()]));
        let widen = |pair: Pair| {
            let ([a, b], mut boxes) = (sides.features(pair), locked(&boxes));
            for (side, row, other) in [(0, pair.a(), b), (usize::from(!sides.is_self), pair.b(), a)] {
                boxes[side][row as usize] = boxes[side][row as usize].union(other.node);
            }
            false
        };
        self.walk(
            &Ids::Range(0..sides.a.features.len()),
            (self.shared_reach(), None),
            widen,
            &Count::new(false),
            progress,
        )?;
        Ok(locked(&boxes).each_mut().map(|boxes| Surroundings { boxes: std::mem::take(boxes), limit: sides.limit }))
    }

    /// Rows with limits of their own carry those as radii.
    fn shared_reach(&self) -> f64 {
        if self.sides.limits.is_some() { 0.0 } else { S::longest_chord(self.sides.limit) }
    }

    fn walk(
        &self,
        rows: &Ids,
        (reach, strips): (f64, Option<&Strips<D>>),
        passes: impl Fn(Pair) -> bool + Sync,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let (sides, (first, second)) = (self.sides, self.forests(rows, reach, progress));
        let b = Side { trees: &second.trees, line: &|_| ANYWHERE };
        let tasks = match &first {
            Some(first) => tasks::for_pairs(Side { trees: &first.trees, ..b }, Some(b), D),
            None => tasks::for_pairs(b, None, D),
        };
        // Waking the thread pool would take longer than a lone query does.
        let batches = Vec::from_iter(tasks.chunks(if rows.len() == 1 { tasks.len().max(1) } else { 1 }));
        run_tasks(batches.len(), keeper, progress, &|batch, proceed| {
            let (mut hits, mut crossing) = (Vec::new(), Vec::new());
            let take: &mut Visit<'_> = &mut |candidates| {
                hits.clear();
                hits.extend(candidates.iter().map(|[a, b]| Pair::new(a.id, b.id)));
                if let Some(strips) = strips {
                    strips.sift(&mut hits, sides.limit, &mut crossing);
                }
                sides.warm(&hits);
                hits.retain(|&pair| sides.is_wanted(pair) && passes(pair));
                hits.extend(crossing.drain(..).filter(|&pair| sides.is_wanted(pair)));
                keeper.take(&hits, &|_| 0.0);
                proceed()
            };
            batches[batch].iter().try_for_each(|task| task.find_within(self.level, D, rounded_up([reach; 3]), take))
        })
    }

    /// The same for the nearest. A row's pairs are passed together and in order.
    pub fn find_nearest(
        &self,
        rows: &Ids,
        wanted: Wanted,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let sides @ LayerPair { b, is_self, exclusions, .. } = self.sides;
        if sides.is_reference {
            return rank_every_pair(rows, b.features.len(), (wanted, sides), keeper, progress);
        }
        let (first, second) = self.forests(rows, 0.0, progress);
        let has_spare_copies = !wanted.ties && exclusions.is_none();
        let repeats =
            if has_spare_copies { second.repeats(&|one, other| b.drawing(one) == b.drawing(other)) } else { &[] };
        let search = Search {
            wanted,
            judge: sides,
            is_self: *is_self,
            has_exclusions: exclusions.is_some(),
            repeats,
            shared: None,
        };
        let (first, paths) = (first.as_ref().unwrap_or(&second), |row: u32| b.short_path(row).as_flattened());
        let are_points = !S::IS_CURVED && first.copy.chunks_exact(2 * D).all(|ends| ends[..D] == ends[D..]);
        find_nearest(
            Side { trees: &first.trees, line: &|_| ANYWHERE },
            &second.trees,
            keeper,
            progress,
            &|task, take| {
                if are_points {
                    task.find_nearest_paths::<D>(self.level, (&first.copy, &paths), search, take)
                } else {
                    task.find_nearest_boxes(self.level, D, search, take)
                }
            },
        )
    }
}
