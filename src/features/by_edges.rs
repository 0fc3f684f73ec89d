//! Finds pairs of features through joins of their edges, which run on any back end.
//!
//! This is how the GPU does it, and the host too where the features' boxes overlap too much to help.

use super::by_boxes::BoxSearch;
use super::layer::Edge;
use super::narrow_phase::Sides;
use super::prepared::Prepared;
use super::ranking::{Ranking, Wanted};
use super::space::Space;
use crate::engine::keepers::List;
use crate::engine::{Pair, Progress};
use crate::error::Result;
use crate::geometry::{Indexable, MAX_COORDINATE, Segment};
use crate::query::{KNearest, Near};
use crate::{Engine, JoinQuery, Set, parallel};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Rows or pairs in one task of the thread pool.
const TASK_LEN: usize = 1 << 10;
/// Spare guesses at a row's nearest, for those that are left out because they share a joint with it.
const SPARE_GUESSES: u32 = 4;

/// The chords of some edges, as capsules that hold them.
#[derive(Default)]
struct Chords<const D: usize> {
    segments: Vec<Segment<f64, D>>,
    radii: Vec<f64>,
    rows: Vec<u32>,
}

impl<const D: usize> Chords<D>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
{
    /// The first `most` edges of each row that `margin` has a number for, which is added to their radii.
    fn new<S: Space<D>>(layer: &Prepared<'_, S, D>, most: usize, margin: impl Fn(usize) -> Option<f64>) -> Self {
        let mut chords = Self::default();
        for (row, feature) in layer.features.iter().enumerate() {
            let Some(margin) = margin(row) else { continue };
            layer.edges(feature.number).take(most).for_each(|edge: Edge| {
                chords.segments.push(layer.space.chord(edge).into());
                chords.radii.push(with_room(layer.layout.radius(edge)) + layer.space.bulge(edge) + margin);
                chords.rows.push(row as u32);
            });
        }
        chords
    }

    /// In a self-join, the edges of one feature are not paired.
    fn axes(&self, is_self: bool) -> Set<'_, Segment<f64, D>> {
        if is_self { Set::new(&self.segments).groups(&self.rows) } else { Set::new(&self.segments) }
    }

    fn capsules(&self, is_self: bool) -> Set<'_, Segment<f64, D>> {
        let has_radii = self.radii.iter().any(|&radius| radius > 0.0);
        if has_radii { self.axes(is_self).radii(&self.radii) } else { self.axes(is_self) }
    }
}

pub(super) struct EdgeSearch<'s, S, const D: usize>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
{
    pub engine: &'s Engine,
    pub sides: &'s Sides<'s, S, D>,
    pub boxes: &'s BoxSearch<'s, S, D>,
    pub is_on_gpu: bool,
    /// Whether so many boxes overlap that a pass over those pairs is to be avoided.
    pub is_crowded: bool,
}

impl<S: Space<D>, const D: usize> EdgeSearch<'_, S, D>
where
    Segment<f64, D>: Indexable<Scalar = f64>,
    Near: JoinQuery<Segment<f64, D>>,
    KNearest: JoinQuery<Segment<f64, D>>,
{
    /// All pairs of rows within `limit`, sorted.
    pub async fn pairs(&self, limit: f64, progress: &Progress<'_>) -> Result<Vec<Pair>> {
        let sides = self.sides;
        let has_candidate = [sides.a, sides.b]
            .map(|layer| Vec::from_iter(layer.features.iter().map(|_| AtomicBool::new(self.is_crowded))));
        let of_b = usize::from(!sides.is_self);
        let mut pairs = Vec::new();
        if !self.is_crowded || sides.has_fills() {
            let mark = |pair: Pair| {
                has_candidate[0][pair.a() as usize].store(true, Relaxed);
                has_candidate[of_b][pair.b() as usize].store(true, Relaxed);
                sides.inside(pair).is_some()
            };
            pairs = self.by_boxes(limit, mark, &progress.part(&(0..1), 8))?;
        }
        let chords = |side: usize| {
            Chords::new([sides.a, sides.b][side], usize::MAX, |row| {
                has_candidate[side][row].load(Relaxed).then_some(0.0)
            })
        };
        let both = progress.timed(|stages| &mut stages.upload, || parallel::map(0..=of_b, chords));
        let (a, b, query) = (
            &both[0],
            &both[of_b],
            Near::within(if sides.has_radii() { with_room(limit) } else { S::longest_chord(limit) }),
        );
        let join = if sides.is_self {
            self.engine.self_join(query, a.capsules(true))
        } else {
            self.engine.join(query, a.capsules(false), b.capsules(false))
        };
        let mut found = join.group_pairs([&a.rows, &b.rows], &progress.part(&(1..8), 8)).await?;
        found.retain(|&pair| !sides.leaves_out(pair));
        // Capsules only hold curved edges, and a sum of radii is rounded in another way than a gap.
        if S::IS_CURVED || sides.has_radii() {
            self.count_host_answers(found.len(), progress);
            let refine =
                |pairs: &[Pair]| Vec::from_iter(pairs.iter().copied().filter(|&pair| sides.are_within(pair, limit)));
            found =
                progress.timed(|stages| &mut stages.results, || parallel::map(found.chunks(TASK_LEN), refine).concat());
        }
        found.extend(pairs);
        Ok(progress.timed(|stages| &mut stages.results, || distinct(found)))
    }

    /// The nearest of every row, on the terms of [`BoxSearch::nearest`].
    pub async fn nearest(&self, wanted: Wanted, progress: &Progress<'_>) -> Result<Vec<Pair>> {
        let (sides, rows) = (self.sides, self.sides.a.features.len());
        let is_direct = wanted.query.k == 1 && !wanted.ties && !S::IS_CURVED && sides.exclusions.is_none();
        let (mut candidates, unbounded) = if is_direct {
            (self.of_nearest_edges(wanted.query, usize::MAX, progress).await?, vec![false; rows])
        } else {
            self.within_guesses(wanted, progress).await?
        };
        if sides.has_fills() {
            let inside = self.by_boxes(0.0, |pair| sides.inside(pair).is_some(), progress)?;
            let mirrored = inside.iter().filter(|_| sides.is_self).map(|pair| Pair::new(pair.b(), pair.a()));
            candidates.extend(mirrored.chain(inside.iter().copied()).filter(|pair| !unbounded[pair.a() as usize]));
        }
        let mut found = self.for_each_row(&distinct(candidates), wanted, is_direct, progress, |ranking, found| {
            found.extend(ranking.finish())
        });
        if unbounded.contains(&true) {
            let rest = self.boxes.nearest(0..rows, |row| unbounded[row as usize], wanted, progress)?;
            self.count_host_answers(rest.len(), progress);
            found.extend(rest);
        }
        Ok(found)
    }

    /// The pairs of rows that own the nearest edges of each row's first `most` edges.
    async fn of_nearest_edges(&self, query: KNearest, most: usize, progress: &Progress<'_>) -> Result<Vec<Pair>> {
        let sides = self.sides;
        let [a, b] = progress.timed(
            |stages| &mut stages.upload,
            || [sides.a, sides.b].map(|layer| Chords::new(layer, most, |_| Some(0.0))),
        );
        let join = self.engine.join(query, a.axes(sides.is_self), b.axes(sides.is_self)).limit(u64::MAX);
        let edges = join.sorted_pairs(progress).await?;
        Ok(edges.into_iter().map(|pair| Pair::new(a.rows[pair.a() as usize], b.rows[pair.b() as usize])).collect())
    }

    /// Any k features bound how far away a row's k nearest are. This guesses them by their first edges, and gives
    /// all pairs within those bounds, and for each row whether it found none.
    async fn within_guesses(&self, wanted: Wanted, progress: &Progress<'_>) -> Result<(Vec<Pair>, Vec<bool>)> {
        let sides = self.sides;
        let count = wanted.query.k.saturating_add(if sides.exclusions.is_some() { SPARE_GUESSES } else { 0 });
        let guesses = self.of_nearest_edges(KNearest::new(count), 1, &progress.part(&(0..1), 2)).await?;
        let mut limits = vec![wanted.query.reach(); sides.a.features.len()];
        let measured = self.for_each_row(&guesses, wanted, false, progress, |ranking, found| {
            found.push((ranking.row(), ranking.limit()))
        });
        measured.into_iter().for_each(|(row, limit)| limits[row as usize] = limit);
        let unbounded: Vec<bool> = limits.iter().map(|&limit| limit > MAX_COORDINATE / 2.0).collect();
        let a = Chords::new(sides.a, usize::MAX, |row| (!unbounded[row]).then(|| S::longest_chord(limits[row])));
        let b = Chords::new(sides.b, usize::MAX, |_| Some(0.0));
        let join = self.engine.join(Near::within(0.0), a.capsules(sides.is_self), b.capsules(sides.is_self));
        Ok((join.group_pairs([&a.rows, &b.rows], &progress.part(&(1..2), 2)).await?, unbounded))
    }

    /// Ranks each row's candidates, which must be together. With `are_decided`, a row's only candidate stands unmeasured.
    fn for_each_row<R: Clone + Send>(
        &self,
        candidates: &[Pair],
        wanted: Wanted,
        are_decided: bool,
        progress: &Progress<'_>,
        finish: impl Fn(&mut Ranking<'_, S, D>, &mut Vec<R>) + Sync,
    ) -> Vec<R> {
        let rows: Vec<&[Pair]> = candidates.chunk_by(|p, q| p.a() == q.a()).collect();
        let rank = |rows: &[&[Pair]]| {
            let (mut ranking, mut found) = (Ranking::new(self.sides, wanted), Vec::new());
            for row in rows {
                ranking.start(row[0].a());
                match row {
                    [only] if are_decided => ranking.accept(only.b()),
                    _ => row.iter().for_each(|pair| ranking.offer(pair.b())),
                }
                finish(&mut ranking, &mut found);
            }
            self.count_host_answers(
                rows.iter().map(|row| row.len()).filter(|&len| len > 1 || !are_decided).sum(),
                progress,
            );
            found
        };
        progress.timed(|stages| &mut stages.results, || parallel::map(rows.chunks(TASK_LEN), rank).concat())
    }

    fn by_boxes(&self, limit: f64, passes: impl Fn(Pair) -> bool + Sync, progress: &Progress<'_>) -> Result<Vec<Pair>> {
        let list = List::new(u64::MAX);
        self.boxes.pairs(0..self.sides.a.features.len(), limit, None, passes, &list, progress)?;
        let pairs = list.into_pairs().unwrap_or_default();
        self.count_host_answers(pairs.len(), progress);
        Ok(pairs)
    }

    fn count_host_answers(&self, pairs: usize, progress: &Progress<'_>) {
        progress.count_host_answers(if self.is_on_gpu { pairs } else { 0 });
    }
}

/// A little more than a length, so that no rounding of a sum with it can lose a pair.
fn with_room(length: f64) -> f64 {
    (length * (1.0 + 8.0 * f64::EPSILON)).min(MAX_COORDINATE)
}

fn distinct(mut pairs: Vec<Pair>) -> Vec<Pair> {
    parallel::sort(bytemuck::cast_slice_mut(&mut pairs));
    pairs.dedup();
    pairs
}
