//! Runs a feature join: prepares the layers, picks a way to search, and hands on the pairs in order.

use super::Features;
use super::by_boxes::BoxSearch;
use super::by_edges::EdgeSearch;
use super::describe::{Describe, Describer};
use super::narrow_phase::Sides;
use super::prepared::Prepared;
use super::ranking::Wanted;
use super::space::Space;
use super::strips::Strips;
use crate::engine::keepers::List;
use crate::engine::stretches::Stretches;
use crate::engine::{NarrowPhase, Pair, Problem, Progress, Route};
use crate::error::{Result, Side, require};
use crate::geometry::{Indexable, NearestPoints, Segment};
use crate::query::{KNearest, Near};
use crate::{Engine, JoinQuery, parallel};

/// About how many nearest are found at a time.
const NEAREST_BATCH: usize = 1 << 21;
/// Rows of each layer that are paired to see how crowded the boxes are, and how many of those pairs are tested.
const SAMPLE_ROWS: usize = 128;
const SAMPLE_TESTS: usize = 32;
/// Joining the edges costs about as much as testing this many pairs of features for each vertex.
const TESTS_A_VERTEX: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub enum Question {
    Near(Near),
    Cross,
    Nearest(KNearest),
}

impl Question {
    pub(super) fn limit(&self) -> f64 {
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
        self.a.check().and(self.b.map_or(Ok(()), Features::check))
    }

    /// The join of the sets that the layers were made of, if those leave any pairs out.
    fn exclusions(&self) -> Result<Option<Box<dyn NarrowPhase + Send + 'a>>> {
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

    /// `place` puts a layer's coordinates in the space that is measured in.
    pub(crate) async fn run<S, const D: usize>(
        self,
        place: impl Fn(&'a [[f64; N]]) -> S,
        Taker(take): Taker<'_, N>,
        progress: Progress<'_>,
    ) -> Result<()>
    where
        S: Space<D, Nearest = NearestPoints<f64, N>>,
        Segment<f64, D>: Indexable<Scalar = f64>,
        Near: JoinQuery<Segment<f64, D>>,
        KNearest: JoinQuery<Segment<f64, D>>,
    {
        self.check()?;
        let exclusions = self.exclusions()?;
        // Stopping at a pair's first hit saves the host more than a GPU could, so `Auto` starts there.
        let route = self.engine.route(&progress)?;
        let prepare = |side: Side, layer: &'a Features<'a, N>| {
            progress.timed(
                |stages| &mut stages.build,
                || Prepared::new(side, place(&layer.coordinates), &layer.layout, !self.outlines),
            )
        };
        let (a, b) = (prepare(Side::A, self.a)?, self.b.map(|b| prepare(Side::B, b)).transpose()?);
        let sides = &Sides {
            a: &a,
            b: b.as_ref().unwrap_or(&a),
            is_self: b.is_none(),
            exclusions: exclusions.as_deref().map(|sets| sets as &dyn NarrowPhase),
            is_reference: matches!(route, Route::Reference),
        };
        let (rows, limit) = (a.features.len(), self.question.limit());
        if rows == 0 || sides.b.features.is_empty() {
            return progress.tick(1, 1);
        }
        let wanted =
            if let Question::Nearest(query) = self.question { Some(Wanted { query, ties: self.ties }) } else { None };
        let (boxes, describer) = (&BoxSearch::new(sides, self.engine.level(), &progress), Describer::new(sides, limit));
        let mut take = |pairs: &[Pair], share: &Progress<'_>| take(pairs, &describer, &share.part(&(1..2), 2));
        let is_on_gpu = matches!(route, Route::Gpu(_));
        let is_crowded = !sides.is_reference && is_crowded(sides, if wanted.is_some() { 0.0 } else { limit });
        if is_on_gpu || is_crowded {
            let (edges, share) =
                (EdgeSearch { engine: self.engine, sides, boxes, is_on_gpu, is_crowded }, progress.part(&(0..1), 2));
            let pairs = match wanted {
                Some(wanted) => by_row(edges.nearest(wanted, &share).await?, 0..rows),
                None => edges.pairs(limit, &share).await?,
            };
            take(&pairs, &progress)?;
        } else if let Some(wanted) = wanted {
            for some in
                parallel::blocks(rows, NEAREST_BATCH.div_ceil(sides.b.features.len().min(wanted.query.k as usize)))
            {
                let share = progress.part(&some, rows);
                take(&by_row(boxes.nearest(some.clone(), |_| true, wanted, &share.part(&(0..1), 2))?, some), &share)?;
            }
        } else {
            let (mut stretches, strips) =
                (Stretches::new(rows), progress.timed(|stages| &mut stages.build, || Strips::new(sides)));
            while let Some((some, most)) = stretches.current() {
                let (share, list) = (progress.part(&some, rows), List::new(most));
                let done = boxes.pairs(
                    some,
                    limit,
                    strips.as_ref(),
                    |pair| sides.are_within(pair, limit),
                    &list,
                    &share.part(&(0..1), 2),
                )?;
                let Some(mut pairs) = list.into_pairs() else {
                    stretches.overflowed(done);
                    continue;
                };
                progress.timed(|stages| &mut stages.results, || parallel::sort(bytemuck::cast_slice_mut(&mut pairs)));
                take(&pairs, &share)?;
                stretches.advance(pairs.len());
            }
        }
        progress.tick(1, 1)
    }
}

/// Sorts by the row of A, and keeps each row's pairs in their order.
fn by_row(pairs: Vec<Pair>, rows: std::ops::Range<usize>) -> Vec<Pair> {
    let mut next = vec![0_usize; rows.len() + 1];
    pairs.iter().for_each(|pair| next[pair.a() as usize - rows.start + 1] += 1);
    (1..next.len()).for_each(|row| next[row] += next[row - 1]);
    let mut sorted = bytemuck::zeroed_vec(pairs.len());
    for pair in pairs {
        let place = &mut next[pair.a() as usize - rows.start];
        sorted[*place] = pair;
        *place += 1;
    }
    sorted
}

/// Whether a sample shows a great many pairs of boxes within `limit` whose features are not, as among streamlines.
fn is_crowded<S: Space<D>, const D: usize>(sides: &Sides<'_, S, D>, limit: f64) -> bool {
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
        all.filter(|&pair| !sides.leaves_out(pair) && sides.may_be_within(pair, limit)).collect();
    let estimate = candidates.len() as f64 / SAMPLE_ROWS.pow(2) as f64 * n as f64 * m as f64;
    let tested = || candidates.iter().step_by(candidates.len() / SAMPLE_TESTS).take(SAMPLE_TESTS);
    candidates.len() >= SAMPLE_TESTS
        && estimate > affordable
        && tested().filter(|&&pair| sides.are_within(pair, limit)).count() < SAMPLE_TESTS / 4
}
