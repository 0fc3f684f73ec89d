//! Runs a feature join: prepares the layers, picks a way to search, and hands on the pairs in order.

use super::Features;
use super::by_boxes::BoxSearch;
use super::by_edges::EdgeSearch;
use super::describe::{Describe, Describer};
use super::narrow_phase::LayerPair;
use super::prepared::{MOST_PLAIN_EDGES, Prepared};
use super::relate::Predicate;
use super::space::Space;
use super::twins;
use crate::catalog::runs::EdgeRun;
use crate::cpu::ids::Ids;
use crate::cpu::ranking::{Judge, Wanted};
use crate::engine::batches::Batches;
use crate::engine::keepers::List;
use crate::engine::{AnyProblem, shortlists};
use crate::engine::{Finder, Listed, Pair, Problem, Progress, Route, Unit, Work};
use crate::error::{Result, Side, require, require_length};
use crate::geometry::{Indexable, NearestPoints, Segment};
use crate::kept::Kept;
use crate::query::{KNearest, Near};
use crate::{Engine, JoinQuery};
use std::ops::Range;
use std::sync::Arc;

/// Rows of each layer that are paired to see how crowded the boxes are, and how many of those pairs are tested.
const SAMPLE_ROWS: usize = 128;
const SAMPLE_TESTS: usize = 32;
/// Joining the edges costs about as much as testing this many pairs of features for each vertex.
const TESTS_A_VERTEX: f64 = 8.0;
/// A search for any hit gives up a batch of rows after so many pairs, and tries a shorter one.
const PAIRS_FOR_ANY: u64 = 1 << 10;
/// If B has at most so many vertices, A is taken so many rows at a time, and all that a search reads then stays in the cache.
const CACHED_ROWS: usize = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub enum Question {
    Near(Near),
    Cross,
    Nearest(KNearest),
}

impl Question {
    fn name(&self) -> &'static str {
        if let Self::Nearest(_) = self { "nearest features" } else { "features" }
    }

    fn limit(&self) -> f64 {
        match self {
            Self::Near(query) => query.within,
            Self::Cross => 0.0,
            Self::Nearest(query) => query.reach(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Request<'a, const N: usize> {
    pub(crate) engine: &'a Engine,
    pub(crate) question: Question,
    pub(crate) a: &'a Features<'a, N>,
    /// None in a self-join.
    pub(crate) b: Option<&'a Features<'a, N>>,
    pub(crate) outlines: bool,
    pub(crate) ties: bool,
    pub(crate) is_exclusive: bool,
    /// For each feature of A and of B, none of which may be empty. The pairs within a group are left out.
    pub(crate) groups: Option<&'a [Arc<Vec<u32>>; 2]>,
    pub(crate) stops_at_first: bool,
    pub(crate) predicate: Option<Predicate>,
    /// A distance for each feature of A.
    pub(crate) limits: Option<&'a [f64]>,
}

/// Takes the next pairs of rows, in their final order.
pub(crate) type Take<'t, const N: usize> =
    dyn FnMut(&[Pair], &dyn Describe<N>, &Progress<'_>) -> Result<()> + Send + 't;

/// What a join does with its pairs.
pub struct Taker<'t, const N: usize>(pub(crate) &'t mut Take<'t, N>);

impl<'a, const N: usize> Request<'a, N>
where
    Segment<f64, N>: Indexable<Scalar = f64>,
    Near: JoinQuery<Segment<f64, N>>,
{
    pub(crate) fn has_radii(&self) -> bool {
        self.a.layout.radii.is_some() || self.b.is_some_and(|b| b.layout.radii.is_some())
    }

    fn check(&self) -> Result<()> {
        match self.question {
            Question::Near(query) => query.check()?,
            Question::Nearest(query) => query.check()?,
            Question::Cross => {}
        }
        require(!self.has_radii() || matches!(self.question, Question::Near(_)), "radii", "apply only to a near join")?;
        let Some(limits) = self.limits else { return Ok(()) };
        require(self.b.is_some(), "within_each", "needs two layers")?;
        require_length("within_each", limits.len(), self.a.len())?;
        require(
            limits.iter().all(|&limit| limit >= 0.0),
            "within_each",
            "must hold no distance that is negative or NaN",
        )
    }

    /// The join of the sets that the layers were made of, if those leave any pairs out.
    fn exclusions(&self) -> Result<Option<Box<dyn Judge + Send + 'a>>> {
        let b = self.b.unwrap_or(self.a);
        if !self.a.has_exclusions() && !b.has_exclusions() {
            return Ok(None);
        }
        let sets = self.a.as_set().zip(b.as_set());
        require(sets.is_some(), "a set's exclusions", "need each feature of both layers to be one segment")?;
        let problem = sets.map(|(a, b)| Problem::new(Near::within(0.0), a, b, self.b.is_none()));
        problem.as_ref().map(Problem::checked_terms).transpose()?;
        Ok(problem.map(|problem| Box::new(problem) as _))
    }

    /// For `Auto`, about as many items as a join of segments would have that takes as long.
    fn size(&self) -> f64 {
        let unbuilt = self.b.filter(|b| b.kept.is_none());
        unbuilt.into_iter().chain([self.a]).map(|layer| layer.len() + layer.coordinates.len() / 8).sum::<usize>() as f64
    }

    /// `place` puts a layer's coordinates in the space that is measured in, which `space` tells from all others.
    pub(crate) async fn run<S, const D: usize>(
        self,
        space: &'static str,
        place: impl Fn(&'a [[f64; N]], &Kept) -> S,
        Taker(take): Taker<'_, N>,
        progress: Progress<'_>,
    ) -> Result<()>
    where
        S: Space<D, Nearest = NearestPoints<f64, N>>,
        Segment<f64, D>: Indexable<Scalar = f64>,
    {
        self.check()?;
        let exclusions = self.exclusions()?;
        let work = Work { kind: [space, self.question.name()], size: self.size() };
        let (route, stopwatch) = self.engine.weigh(work, Unit::Item, &progress).await?;
        let prepare = |side: Side, layer: &'a Features<'a, N>| {
            progress.timed(|stages| &mut stages.build, || Prepared::new((side, layer), (space, &place), !self.outlines))
        };
        let (a, second) = (&prepare(Side::A, self.a)?, self.b.map(|b| prepare(Side::B, b)).transpose()?);
        let b = second.as_ref().unwrap_or(a);
        if a.features.is_empty() || b.features.is_empty() {
            return progress.tick(1, 1);
        }
        let sides = &LayerPair {
            a,
            b,
            is_self: second.is_none(),
            exclusions: exclusions.as_deref().map(|sets| sets as &dyn Judge),
            groups: self.is_exclusive.then(|| twins::groups(a, b)).or_else(|| self.groups.cloned()),
            limit: self.question.limit(),
            limits: self.limits,
            predicate: self.predicate,
            undecided: Default::default(),
            is_reference: matches!(route, Route::Reference),
        };
        let wanted = match self.question {
            Question::Nearest(query) => {
                Some(Wanted { k: query.k, within: query.reach(), ties: self.ties, by_group: false })
            }
            _ => None,
        };
        let (engine, boxes, describer) =
            (self.engine, &BoxSearch { sides, level: self.engine.level() }, Describer::new(sides));
        // Edges say nothing of whether boxes meet.
        let may_use_edges =
            !sides.is_reference && !matches!(self.predicate, Some(Predicate::BoxesMeet | Predicate::SameBox));
        let is_on_gpu = may_use_edges && matches!(route, Route::Gpu(_));
        let is_crowded = may_use_edges && is_crowded(sides, wanted.is_some());
        let are_long =
            a.space.places().len() + b.space.places().len() > MOST_PLAIN_EDGES * (a.features.len() + b.features.len());
        // Only the edges near another feature's box need go to the GPU, unless all are wanted for a kept index or a ranking.
        let boxes_rule_out_edges = are_long && !is_crowded;
        let needs_all_edges = wanted.is_some() || b.is_indexed;
        let trims = is_on_gpu && boxes_rule_out_edges && !needs_all_edges;
        let [preparing, _] = progress.split(0.0);
        let surroundings = if trims { Some(boxes.surroundings(&preparing)?) } else { None };
        let runs =
            (is_on_gpu || is_crowded).then(|| progress.timed(|stages| &mut stages.upload, || sides.runs(surroundings)));
        let join = runs.as_ref().map(|runs| sides.join_of(runs, wanted.is_some()));
        let mut edges = None;
        if let Some((runs, join)) = runs.as_ref().zip(join.as_ref()) {
            let terms = JoinQuery::<EdgeRun<D>>::terms(&join.query, runs.iter().any(|runs| runs.has_radii()))?;
            edges = Some(EdgeSearch { boxes, runs, finder: Finder::on(route, engine, join, terms) });
        }
        let mut batches = match self.stops_at_first {
            true => Batches::holding(a.features.len(), PAIRS_FOR_ANY),
            false => Batches::new(a.features.len()),
        };
        if edges.is_none() && !sides.is_self && b.space.places().len() <= CACHED_ROWS {
            batches = batches.of_at_most(CACHED_ROWS);
        }
        while let Some((rows, most)) = batches.current() {
            let [finding, taking] = progress.part(&rows, a.features.len()).halves();
            match list((engine, boxes, edges.as_mut()), rows, wanted, most, &finding).await? {
                Listed::TooMany { share_done } => batches.overflowed(share_done),
                Listed::All(pairs) => {
                    take(&pairs, &describer, &taking)?;
                    if self.stops_at_first && !pairs.is_empty() {
                        break;
                    }
                    batches.advance(pairs.len());
                }
            }
        }
        stopwatch.stop(progress.tick(1, 1))
    }
}

/// The pairs of some rows, in their final order. There may be at most `most`.
async fn list<S: Space<D>, const D: usize>(
    (engine, boxes, edges): (&Engine, &BoxSearch<'_, S, D>, Option<&mut EdgeSearch<'_, S, D>>),
    rows: Range<usize>,
    wanted: Option<Wanted>,
    most: u64,
    progress: &Progress<'_>,
) -> Result<Listed>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
{
    let list = List::new(most);
    let share_done = match (edges, wanted) {
        (Some(edges), None) => return edges.list_within(rows, most, progress).await,
        (Some(edges), Some(wanted)) => {
            shortlists::find_nearest(engine, edges, Ids::Range(rows.clone()), (wanted, boxes.sides), &list, progress)
                .await?
        }
        (None, Some(wanted)) => boxes.find_nearest(&Ids::Range(rows.clone()), wanted, &list, progress)?,
        (None, None) => boxes.find_within(rows.clone(), &list, progress)?,
    };
    Ok(Listed::of(list, share_done, wanted.map(|_| rows), progress))
}

/// Whether a sample shows a great many pairs of boxes within their limit whose features are not, as among streamlines.
fn is_crowded<S: Space<D>, const D: usize>(sides: &LayerPair<'_, S, D>, seeks_nearest: bool) -> bool {
    let limit = |pair: Pair| if seeks_nearest { 0.0 } else { sides.limit_of(pair.a()) };
    let [n, m] = [sides.a, sides.b].map(|layer| layer.features.len());
    let affordable = TESTS_A_VERTEX * (sides.a.space.places().len() + sides.b.space.places().len()) as f64;
    if n as f64 * m as f64 <= affordable {
        return false;
    }
    // The two samples are staggered, so that layers in the same order do not seem to overlap more than they do.
    let sample =
        |len: usize, phase: usize| (0..SAMPLE_ROWS).map(move |at| ((3 * at + phase) * len / (3 * SAMPLE_ROWS)) as u32);
    let all = sample(n, 0).flat_map(|a| sample(m, 1).map(move |b| Pair::new(a, b)));
    let candidates: Vec<Pair> =
        all.filter(|&pair| !sides.leaves_out(pair) && sides.may_be_within(pair, limit(pair))).collect();
    let estimate = candidates.len() as f64 / SAMPLE_ROWS.pow(2) as f64 * n as f64 * m as f64;
    let tested = || candidates.iter().step_by(candidates.len() / SAMPLE_TESTS).take(SAMPLE_TESTS);
    candidates.len() >= SAMPLE_TESTS
        && estimate > affordable
        && tested().filter(|&&pair| sides.are_within(pair, limit(pair))).count() < SAMPLE_TESTS / 4
}
