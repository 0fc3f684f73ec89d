//! Joins on slices.
//!
//! A back end decides the pairs that are clear of the threshold. The same `f64` test decides the rest
//! and the pairs are sorted, so every back end gives the same rows in the same order.

mod finder;
mod joints;
mod neighbours;
mod on_gpu;
mod on_host;
mod problem;
mod set;
pub(super) mod upload;

pub(crate) use problem::Problem;
pub use set::Set;

use super::Engine;
use super::job::{Job, Progress};
use crate::catalog::JoinQuery;
use crate::error::{Error, Result};
use crate::geometry::{Hit, Indexable};
use finder::{Finder, Goal};
use problem::Pair;
use std::ops::ControlFlow;
use std::time::Instant;

/// How many hits [`Join::collect`] takes unless told otherwise: 2²⁴, at most 2.3 GB.
pub const DEFAULT_HIT_LIMIT: u64 = 1 << 24;
/// Pairs held at a time while streaming; 8 bytes each.
const STREAM_PAIRS: u64 = 1 << 23;
/// Hits in one call of a streaming callback.
const STREAM_HITS: usize = 1 << 16;

/// A join that still needs a form: all its hits, a stream of them, their number, or whether there is any.
///
/// Hits are sorted by `a` and then `b` (for [`KNearest`](crate::query::KNearest), by `a` and then
/// distance), and are the same on every run and back end.
#[derive(Debug)]
#[must_use = "choose a form, such as `collect`"]
pub struct Join<'a, Q, I: Indexable> {
    engine: &'a Engine,
    problem: Problem<'a, Q, I>,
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
        Join { engine: self, problem: Problem::new(query, a.into(), Some(b.into())), limit: DEFAULT_HIT_LIMIT }
    }

    /// Joins a set with itself. Each pair comes once, with `a < b`; for `KNearest`, `a ≠ b`.
    pub fn self_join<'a, Q: JoinQuery<I>, I: Indexable>(
        &'a self,
        query: Q,
        set: impl Into<Set<'a, I>>,
    ) -> Join<'a, Q, I> {
        Join { engine: self, problem: Problem::new(query, set.into(), None), limit: DEFAULT_HIT_LIMIT }
    }
}

impl<'a, Q: JoinQuery<I> + 'a, I: Indexable> Join<'a, Q, I> {
    /// The most hits that [`collect`](Self::collect) takes. The default is [`DEFAULT_HIT_LIMIT`].
    pub fn limit(self, limit: u64) -> Self {
        Self { limit, ..self }
    }

    /// All the hits, or [`Error::TooManyHits`] with their number if that is over the limit.
    pub fn collect(self) -> Job<'a, Vec<Hit<Q::Output>>> {
        Job::new(move |progress| async move {
            let mut finder = Finder::new(self.engine, &self.problem, &progress)?;
            let all = 0..self.problem.a.items.len();
            match finder.find(all.clone(), Goal::List { most: self.limit }, &progress).await? {
                Ok(found) => {
                    drop(finder);
                    let mut hits = Vec::new();
                    self.results(&found.pairs, &mut hits, &progress).map(|()| hits)
                }
                Err(_) => {
                    Err(Error::TooManyHits { count: finder.count(Goal::Count, &progress).await?, limit: self.limit })
                }
            }
        })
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
            let mut finder = Finder::new(self.engine, &self.problem, &progress)?;
            let whole = self.problem.a.items.len();
            let (mut start, mut len, mut total, mut hits) = (0, whole, 0, Vec::new());
            while start < whole {
                // Rows of A are taken in stretches that are resized until their hits fit.
                let rows = start..whole.min(start + len);
                let most = if rows.len() == 1 { u64::MAX } else { STREAM_PAIRS };
                let share = progress.part(&rows, whole);
                let found = match finder.find(rows.clone(), Goal::List { most }, &share.part(&(0..1), 2)).await? {
                    Ok(found) => found,
                    Err(overflow) => {
                        len =
                            ((rows.len() as f64 * (0.6 * overflow.share_done).clamp(1.0 / 64.0, 0.5)) as usize).max(1);
                        continue;
                    }
                };
                for (number, pairs) in found.pairs.chunks(STREAM_HITS).enumerate() {
                    self.results(pairs, &mut hits, &progress)?;
                    if take(&hits).is_break() {
                        return Err(Error::Cancelled);
                    }
                    share.part(&(1..2), 2).tick(number * STREAM_HITS, found.pairs.len())?;
                }
                (start, total) = (rows.end, total + found.count);
                len *= if found.count < STREAM_PAIRS / 3 { 2 } else { 1 };
            }
            progress.tick(1, 1).map(|()| total)
        })
    }

    /// How many hits there are, without storing them.
    pub fn count(self) -> Job<'a, u64> {
        Job::new(move |progress| async move {
            Finder::new(self.engine, &self.problem, &progress)?.count(Goal::Count, &progress).await
        })
    }

    /// Whether there is a hit. It stops soon after the first.
    pub fn any(self) -> Job<'a, bool> {
        Job::new(move |progress| async move {
            Ok(Finder::new(self.engine, &self.problem, &progress)?.count(Goal::Any, &progress).await? > 0)
        })
    }

    fn results(&self, pairs: &[Pair], hits: &mut Vec<Hit<Q::Output>>, progress: &Progress<'_>) -> Result<()> {
        let mut clock = Instant::now();
        if hits.len() < pairs.len() {
            *hits = super::zeroed(pairs.len())?;
        }
        hits.truncate(pairs.len());
        crate::parallel::chunks(hits, 1 << 10, |start, hits| {
            let pairs = &pairs[start..][..hits.len()];
            for ((hit, pair), [a, b]) in hits.iter_mut().zip(pairs).zip(self.problem.fetch(pairs)) {
                *hit = Hit { a: pair.a(), b: pair.b(), result: self.problem.query.result(&a, &b) };
            }
        });
        progress.charge(|stages| &mut stages.results, &mut clock);
        Ok(())
    }
}
