//! Joins on slices.
//!
//! A back end decides the pairs that are clear of the threshold. The same `f64` test decides the rest
//! and the pairs are sorted, so every back end gives the same rows in the same order.

mod built;
mod described;
mod finder;
mod indexed;
mod joints;
pub(crate) mod keepers;
mod listing;
mod on_gpu;
mod on_host;
mod patches;
mod pose;
mod problem;
mod set;
pub(crate) mod shortlists;
pub(crate) mod stretches;
pub(crate) mod tasks;
pub(super) mod upload;
mod window;

pub(crate) use crate::cpu::pair::Pair;
pub(crate) use built::Built;
pub(crate) use finder::{Finder, Listed};
pub use indexed::Indexed;
#[cfg(feature = "io")]
pub(crate) use joints::Joints;
pub(crate) use problem::Problem;
pub use set::Set;

use super::Engine;
use super::job::{Job, Progress};
use super::route::Stopwatch;
use crate::catalog::{JoinQuery, ThresholdQuery};
use crate::error::{Error, Result, require, require_length};
use crate::geometry::{Hit, Indexable};
use crate::query::Cast;
use described::Described;
use keepers::{Grouping, Keeper, Least, Lowest};
use std::ops::ControlFlow;
use stretches::Stretches;
use web_time::Instant;

/// How many hits [`Join::collect`] takes unless told otherwise: 2²⁴, at most 2.3 GB.
pub const DEFAULT_HIT_LIMIT: u64 = 1 << 24;
/// Hits whose results one task of the thread pool computes.
const TASK_HITS: usize = 1 << 10;
/// Hits in one call of a streaming callback.
const STREAM_HITS: usize = 1 << 16;

/// A join that still needs a form: all its hits, a stream of them, their positions, the least for each pair
/// of groups, their number, or whether there is any.
///
/// Hits are sorted by `a` and then `b` (for [`KNearest`](crate::query::KNearest), by `a` and then
/// distance), and are the same on every run and back end.
#[derive(Debug)]
#[must_use = "choose a form, such as `collect`"]
pub struct Join<'a, Q, A: Indexable, B: Indexable = A> {
    engine: &'a Engine,
    problem: Problem<'a, Q, A, B>,
    limit: u64,
}

impl Engine {
    /// Joins two sets. Each join in [`query`](crate::query) has an example.
    pub fn join<'a, Q: JoinQuery<I>, I: Indexable>(
        &'a self,
        query: Q,
        a: impl Into<Set<'a, I>>,
        b: impl Into<Set<'a, I>>,
    ) -> Join<'a, Q, I> {
        self.join_mixed(query, a, b)
    }

    /// Joins two sets whose items may differ in kind. [`JoinQuery`] lists the kinds that each query takes.
    ///
    /// ```
    /// use skewline::{Engine, Segment, query::KNearest};
    ///
    /// let roads = [0.0, 5.0].map(|y| Segment::new([0.0, y], [8.0, y]));
    /// let hits = Engine::new().join_mixed(KNearest::new(1), &[[2.0, 4.0]], &roads).collect().run()?;
    /// assert_eq!((hits[0].b, hits[0].result.point, hits[0].result.distance), (1, [2.0, 5.0], 1.0));
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn join_mixed<'a, Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>>(
        &'a self,
        query: Q,
        a: impl Into<Set<'a, A>>,
        b: impl Into<Set<'a, B>>,
    ) -> Join<'a, Q, A, B> {
        self.join_sets(query, (a.into(), b.into()), false)
    }

    /// In a self-join the two sets are the same.
    pub(super) fn join_sets<'a, Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>>(
        &'a self,
        query: Q,
        (a, b): (Set<'a, A>, Set<'a, B>),
        is_self: bool,
    ) -> Join<'a, Q, A, B> {
        Join { engine: self, problem: Problem::new(query, a, b, is_self), limit: DEFAULT_HIT_LIMIT }
    }

    /// Joins a set with itself. Each pair comes once, with `a < b`; for `KNearest`, `a ≠ b`.
    pub fn self_join<'a, Q: JoinQuery<I>, I: Indexable>(
        &'a self,
        query: Q,
        set: impl Into<Set<'a, I>>,
    ) -> Join<'a, Q, I> {
        let set = set.into();
        self.join_sets(query, (set, set), true)
    }
}

impl<'a, A: Indexable, B: Indexable<Scalar = A::Scalar>> Join<'a, Cast, A, B>
where
    Cast: JoinQuery<A, B>,
{
    /// Whether each ray hits anything, as for a line of sight. Its search ends at the first hit that it finds.
    pub fn blocked(mut self) -> Job<'a, Vec<bool>> {
        let mut blocked = vec![false; self.problem.a.items.len()];
        self.problem.query = self.problem.query.any();
        self.limit(u64::MAX).positions().map(move |hits| {
            hits.into_iter().for_each(|[ray, _]| blocked[ray as usize] = true);
            blocked
        })
    }
}

impl<'a, Q: JoinQuery<A, B> + 'a, A: Indexable, B: Indexable<Scalar = A::Scalar>> Join<'a, Q, A, B> {
    /// The most hits that [`collect`](Self::collect) and the other lists take. The default is [`DEFAULT_HIT_LIMIT`].
    pub fn limit(self, limit: u64) -> Self {
        Self { limit, ..self }
    }

    /// All the hits, or [`Error::TooManyHits`] with their number if that is over the limit.
    pub fn collect(self) -> Job<'a, Vec<Hit<Q::Output>>> {
        Job::new(move |progress| async move {
            let (mut finder, stopwatch) = self.finder("collect", &progress).await?;
            if finder.walks_on_gpu() || Q::TESTS_BY_RESULT {
                let described = Described::new(&self.problem, self.limit);
                finder.find(finder.all_rows(), &described, &progress).await?;
                if described.has_enough() {
                    return Err(self.too_many(&mut finder, &progress).await?);
                }
                return progress
                    .timed(|stages| &mut stages.results, || described.into_hits())
                    .map(|hits| stopwatch.stop(hits));
            }
            let (pairs, mut hits) = (self.list(&mut finder, &progress).await?, Vec::new());
            self.results(&pairs, &mut hits, &progress).map(|()| stopwatch.stop(hits))
        })
    }

    /// Only the positions of the hits, on the terms of [`collect`](Self::collect). No result is computed.
    ///
    /// ```
    /// use skewline::{Engine, Segment, query::Near};
    ///
    /// let rungs = [0.0, 1.0, 5.0].map(|y| Segment::new([0.0, y], [1.0, y]));
    /// assert_eq!(Engine::new().self_join(Near::within(4.5), &rungs).positions().run()?, [[0, 1], [1, 2]]);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn positions(self) -> Job<'a, Vec<[u32; 2]>> {
        Job::new(move |progress| async move {
            let (mut finder, stopwatch) = self.finder("positions", &progress).await?;
            let pairs = self.list(&mut finder, &progress).await?;
            Ok(stopwatch.stop(pairs.into_iter().map(|pair| [pair.a(), pair.b()]).collect()))
        })
    }

    async fn finder(
        &self,
        form: &'static str,
        progress: &Progress<'_>,
    ) -> Result<(Finder<'_, Q, A, B>, Stopwatch<'_>)> {
        Finder::new(self.engine, &self.problem, form, progress).await
    }

    async fn list(&self, finder: &mut Finder<'_, Q, A, B>, progress: &Progress<'_>) -> Result<Vec<Pair>> {
        match finder.list(finder.all_rows(), self.limit, progress).await? {
            Listed::All(pairs) => Ok(pairs),
            Listed::TooMany { .. } => Err(self.too_many(finder, progress).await?),
        }
    }

    /// The refusal of a list, for which the hits have to be counted.
    async fn too_many(&self, finder: &mut Finder<'_, Q, A, B>, progress: &Progress<'_>) -> Result<Error> {
        Ok(Error::TooManyHits { count: finder.count(false, progress).await?, limit: self.limit })
    }

    /// Passes the hits to `take` in order, some thousands at a time, in memory that does not grow
    /// with their number. Gives that number, or [`Error::Cancelled`] if `take` breaks.
    ///
    /// ```
    /// use skewline::{Engine, Segment, query::Cross};
    /// use std::ops::ControlFlow;
    ///
    /// let spokes: Vec<_> = (0..100).map(|i| Segment::new([-1.0, -f64::from(i)], [1.0, f64::from(i)])).collect();
    /// let engine = Engine::new();
    /// let print = |hits: &[skewline::Hit<_>]| ControlFlow::Continue(println!("{} more", hits.len()));
    /// assert_eq!(engine.self_join(Cross::new(), &spokes).for_each(print).run()?, 4950);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn for_each(self, mut take: impl FnMut(&[Hit<Q::Output>]) -> ControlFlow<()> + Send + 'a) -> Job<'a, u64> {
        Job::new(move |progress| async move {
            let mut hits = Vec::new();
            let describe = &mut |pairs: &[Pair]| {
                self.results(pairs, &mut hits, &progress)?;
                take(&hits).continue_value().ok_or(Error::Cancelled)
            };
            self.stream(describe, &progress).await
        })
    }

    /// The same for the bare pairs.
    pub(crate) async fn stream(
        &self,
        take: &mut (dyn FnMut(&[Pair]) -> Result<()> + Send + '_),
        progress: &Progress<'_>,
    ) -> Result<u64> {
        let (mut finder, stopwatch) = self.finder("stream", progress).await?;
        let whole = self.problem.a.items.len();
        let (mut stretches, mut total) = (Stretches::new(whole), 0);
        while let Some((rows, most)) = stretches.current() {
            let share = progress.part(&rows, whole);
            let [finding, describing] = share.halves();
            let pairs = match finder.list(rows.clone(), most, &finding).await? {
                Listed::All(pairs) => pairs,
                Listed::TooMany { share_done } => {
                    stretches.overflowed(share_done);
                    continue;
                }
            };
            for (number, some) in pairs.chunks(STREAM_HITS).enumerate() {
                take(some)?;
                describing.tick(number * STREAM_HITS, pairs.len())?;
            }
            total += pairs.len() as u64;
            stretches.advance(pairs.len());
        }
        progress.tick(1, 1).map(|()| stopwatch.stop(total))
    }

    /// One hit for each pair of groups that has any: the one with the least distance less the radii, or with the first contact.
    /// Of equals it is the earliest. Memory follows the pairs of groups, not the hits behind them.
    ///
    /// `a_groups` and `b_groups` give each item's group; in a self-join they are the same. Hits still hold
    /// the items' positions, and are sorted by their groups, in a self-join by the lower group first.
    ///
    /// ```
    /// use skewline::{Engine, Segment, query::Near};
    ///
    /// let road = [Segment::new([0.0, 0.0], [9.0, 0.0])];
    /// let rivers = [3.0, 1.0, 2.0].map(|y| Segment::new([0.0, y], [9.0, y]));
    /// let hits = Engine::new().join(Near::within(5.0), &road, &rivers).least_by(&[0], &[7, 7, 8]).run()?;
    /// assert_eq!(hits.iter().map(|hit| (hit.b, hit.result.distance)).collect::<Vec<_>>(), [(1, 1.0), (2, 2.0)]);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn least_by(self, a_groups: &'a [u32], b_groups: &'a [u32]) -> Job<'a, Vec<Hit<Q::Output>>>
    where
        Q: ThresholdQuery<A, B>,
    {
        Job::new(move |progress| async move {
            let Problem { a, b, is_self, .. } = &self.problem;
            require_length("a_groups", a_groups.len(), a.items.len())?;
            require_length("b_groups", b_groups.len(), b.items.len())?;
            require(!is_self || a_groups == b_groups, "b_groups", "must equal a_groups in a self-join")?;
            let (mut finder, stopwatch) = self.finder("least", &progress).await?;
            let least = Least::new(Grouping { groups: [a_groups, b_groups], is_self: *is_self });
            finder.find(finder.all_rows(), &least, &progress).await?;
            let (pairs, mut hits) = (progress.timed(|stages| &mut stages.results, || least.into_pairs()), Vec::new());
            if pairs.len() as u64 > self.limit {
                return Err(Error::TooManyHits { count: pairs.len() as u64, limit: self.limit });
            }
            self.results(&pairs, &mut hits, &progress).map(|()| stopwatch.stop(hits))
        })
    }

    /// The hit with the least gap, and that gap in `f64`.
    pub(crate) async fn lowest(self, progress: &Progress<'_>) -> Result<Option<(f64, Hit<Q::Output>)>> {
        let ((mut finder, stopwatch), lowest) = (self.finder("lowest", progress).await?, Lowest::default());
        finder.find(finder.all_rows(), &lowest, progress).await?;
        Ok(stopwatch.stop(lowest.get().and_then(|(gap, pair)| Some((gap, self.problem.described(&[pair]).next()?)))))
    }

    /// How many hits there are, without storing them.
    pub fn count(self) -> Job<'a, u64> {
        Job::new(move |progress| async move {
            let (mut finder, stopwatch) = self.finder("count", &progress).await?;
            finder.count(false, &progress).await.map(|count| stopwatch.stop(count))
        })
    }

    /// Whether there is a hit. It stops soon after the first.
    pub fn any(self) -> Job<'a, bool> {
        Job::new(move |progress| async move {
            let (mut finder, stopwatch) = self.finder("any", &progress).await?;
            finder.count(true, &progress).await.map(|count| stopwatch.stop(count > 0))
        })
    }

    fn results(&self, pairs: &[Pair], hits: &mut Vec<Hit<Q::Output>>, progress: &Progress<'_>) -> Result<()> {
        let mut clock = Instant::now();
        if hits.len() < pairs.len() {
            *hits = super::zeroed(pairs.len())?;
        }
        hits.truncate(pairs.len());
        crate::parallel::chunks(hits, TASK_HITS, |start, hits| {
            let pairs = &pairs[start..][..hits.len()];
            hits.iter_mut().zip(self.problem.described(pairs)).for_each(|(place, hit)| *place = hit);
        });
        progress.charge(|stages| &mut stages.results, &mut clock);
        Ok(())
    }
}
