//! Walks runs of the features' edges, as any other join's items.
//!
//! This is how the GPU does it, and the host too where the features' boxes overlap too much to help.

use super::by_boxes::BoxSearch;
use super::narrow_phase::LayerPair;
use super::prepared::Prepared;
use super::runs::{Runs, Surroundings, with_room};
use super::space::Space;
use crate::catalog::runs::{EdgeRun, RunsWithin};
use crate::cpu::ids::Ids;
use crate::cpu::pair::sorted;
use crate::cpu::ranking::{Judge, Wanted};
use crate::engine::keepers::{GroupPairs, Grouping, Keeper, List};
use crate::engine::shortlists::{Shortlister, Shortlists};
use crate::engine::{Boxed, Finder, Listed, Pair, Problem, Progress};
use crate::error::Result;
use crate::geometry::{Indexable, Segment};
use crate::parallel;
use std::ops::Range;
use std::sync::Arc;

/// Pairs in one task of the thread pool.
const TASK_PAIRS: usize = 1 << 10;

pub(super) type RunJoin<'r, const D: usize> = Problem<'r, RunsWithin, EdgeRun<D>, EdgeRun<D>>;

impl<S: Space<D>, const D: usize> LayerPair<'_, S, D> {
    /// Without surroundings, all the runs of each layer.
    pub fn runs(&self, surroundings: Option<[Surroundings<D>; 2]>) -> [Arc<Runs<D>>; 2] {
        let own_reach = |row: u32| S::longest_chord(self.limit_of(row));
        let of = |side: usize, layer: &Prepared<'_, S, D>| match (self.limits.filter(|_| side == 0), &surroundings) {
            (None, None) => layer.kept.get(|| Runs::new(layer, None, None)),
            (limits, all) => {
                Arc::new(Runs::new(layer, limits.map(|_| &own_reach as _), all.as_ref().map(|all| &all[side])))
            }
        };
        let a = of(0, self.a);
        [a.clone(), if self.is_self { a } else { of(1, self.b) }]
    }

    pub fn join_of<'r>(&self, [a, b]: &'r [Arc<Runs<D>>; 2], keeps_nearest: bool) -> RunJoin<'r, D> {
        let reach = if self.has_radii() { with_room(self.limit) } else { S::longest_chord(self.limit) };
        let (within, edges) = (if self.limits.is_some() { 0.0 } else { reach }, [a.most_edges(), b.most_edges()]);
        let sets = (a.set(self.is_self && self.b.is_indexed), b.set(self.b.is_indexed));
        let mut join = Problem::new(RunsWithin { within, keeps_nearest, edges }, sets.0, sets.1, self.is_self);
        join.groups_exclude = self.is_self;
        join
    }
}

pub(super) struct EdgeSearch<'s, S, const D: usize> {
    pub boxes: &'s BoxSearch<'s, S, D>,
    pub runs: &'s [Arc<Runs<D>>; 2],
    pub finder: Finder<'s>,
}

impl<S: Space<D>, const D: usize> EdgeSearch<'_, S, D>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
{
    /// The pairs that some rows have within their limit, sorted. There may be at most `most`.
    pub async fn list_within(&mut self, rows: Range<usize>, most: u64, progress: &Progress<'_>) -> Result<Listed> {
        let (sides, [a, b]) = (self.boxes.sides, self.runs);
        let found = GroupPairs::new(Grouping { groups: [a.rows(), b.rows()], is_self: sides.is_self }, most);
        let [walking, filling] = progress.split(0.875);
        let share_done = self.finder.find(a.of(rows.clone()), &found, &walking).await?;
        if found.has_enough() {
            return Ok(Listed::TooMany { share_done });
        }
        let mut pairs = found.into_pairs();
        pairs.retain(|&pair| !sides.leaves_out(pair));
        // Capsules only hold curved edges, and a sum of radii is rounded in another way than a gap.
        if (a.has_radii() || b.has_radii()) && sides.predicate.is_none() {
            pairs = self.refined(&pairs, progress);
        }
        match self.inside(&Ids::Range(rows), most, &filling)? {
            Listed::All(inside) => pairs.extend(inside),
            too_many => return Ok(too_many),
        }
        pairs = progress.timed(|stages| &mut stages.results, || sorted(pairs));
        pairs.dedup();
        Ok(Listed::All(if sides.predicate.is_some() { self.refined(&pairs, progress) } else { pairs }))
    }

    /// Those that pass the host's own test.
    fn refined(&self, pairs: &[Pair], progress: &Progress<'_>) -> Vec<Pair> {
        let sides = self.boxes.sides;
        self.count_host_answers(pairs.len(), progress);
        let refine = |pairs: &[Pair]| Vec::from_iter(pairs.iter().copied().filter(|&pair| sides.is_hit(pair)));
        progress.timed(|stages| &mut stages.results, || parallel::map(pairs.chunks(TASK_PAIRS), refine).concat())
    }

    /// The edges say nothing of a feature that lies inside another.
    fn inside(&self, rows: &Ids, most: u64, progress: &Progress<'_>) -> Result<Listed> {
        let list = List::new(most);
        let share_done =
            if self.boxes.sides.has_fills() { self.boxes.find_inside(rows, &list, progress)? } else { 1.0 };
        let Some(pairs) = list.into_pairs() else { return Ok(Listed::TooMany { share_done }) };
        self.count_host_answers(pairs.len(), progress);
        Ok(Listed::All(pairs))
    }

    fn count_host_answers(&self, pairs: usize, progress: &Progress<'_>) {
        progress.count_host_answers(if self.finder.is_on_gpu() { pairs } else { 0 });
    }

    async fn lists(&mut self, rows: &Ids, len: u32, progress: &Progress<'_>) -> Result<Shortlists> {
        let (sides, [a, b]) = (self.boxes.sides, self.runs);
        let (mut ids, mut offsets, mut run) = (Vec::new(), vec![0], 0);
        for row in rows.iter(0..rows.len()) {
            if a.rows().get(run) != Some(&row) {
                run = a.of(row as usize..0).start;
            }
            while a.rows().get(run) == Some(&row) {
                ids.push(run as u32);
                run += 1;
            }
            offsets.push(ids.len() as u32);
        }
        let is_unbroken = run - ids[0] as usize == ids.len();
        let ids = if is_unbroken { Ids::Range(ids[0] as usize..run) } else { Ids::Chosen(ids) };
        let lists =
            self.finder.nearest_lists(&ids, len + 2 * u32::from(sides.exclusions.is_some()), true, progress).await?;
        // A self-join gives each pair once, under its lower row.
        let all = Ids::Range(0..sides.a.features.len());
        let Listed::All(mut others) = self.inside(if sides.is_self { &all } else { rows }, u64::MAX, progress)? else {
            return Ok(lists);
        };
        if sides.is_self {
            others.extend(Vec::from_iter(others.iter().map(|pair| Pair::new(pair.b(), pair.a()))));
        }
        let are_tight = lists.are_tight && !a.has_radii() && !b.has_radii();
        Ok(Shortlists { offsets, are_tight, others: sorted(others), ..lists })
    }
}

impl<S: Space<D>, const D: usize> Shortlister for EdgeSearch<'_, S, D>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
{
    fn has_shortlists(&self) -> bool {
        true
    }

    fn is_on_gpu(&self) -> bool {
        self.finder.is_on_gpu()
    }

    fn leave_gpu(&mut self) {
        self.finder.leave_gpu();
    }

    fn walk(&mut self, rows: &Ids, wanted: Wanted, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        self.boxes.find_nearest(rows, wanted, keeper, progress)
    }

    fn shortlists<'s>(&'s mut self, rows: &'s Ids, len: u32, progress: &'s Progress<'_>) -> Boxed<'s, Shortlists> {
        Box::pin(self.lists(rows, len, progress))
    }
}
