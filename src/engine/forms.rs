//! The four forms that every join has: all its hits, a stream of them, their number, and whether there is any.

use super::job::{Boxed, Job, Progress};
use crate::error::{Error, Result};
use std::ops::ControlFlow;

/// Takes the next hits, in their final order. An error ends the search.
pub(crate) type Take<'t, H> = dyn FnMut(&[H]) -> Result<()> + Send + 't;

/// A join that can stream its hits. One that has a quicker way to count or to list them says so too.
pub(crate) trait Search: Send + Sync {
    type Hit: Clone + Send;

    /// Gives their number.
    fn stream<'s>(&'s self, take: &'s mut Take<'_, Self::Hit>, progress: &'s Progress<'_>) -> Boxed<'s, u64>;

    /// With `stops_at_first`, only whether the number is 0 means anything.
    fn tally<'s>(&'s self, stops_at_first: bool, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(async move {
            let mut has_hit = false;
            let take = &mut |hits: &[Self::Hit]| {
                has_hit |= stops_at_first && !hits.is_empty();
                if has_hit { Err(Error::Cancelled) } else { Ok(()) }
            };
            let outcome = self.stream(take, progress).await;
            if has_hit { Ok(1) } else { outcome }
        })
    }

    /// Fails with [`Error::TooManyHits`] if there are more than `limit`.
    fn list<'s>(&'s self, limit: u64, progress: &'s Progress<'_>) -> Boxed<'s, Vec<Self::Hit>> {
        Box::pin(async move {
            let (mut all, mut is_over) = (Vec::new(), false);
            let take = &mut |hits: &[Self::Hit]| {
                is_over = (all.len() + hits.len()) as u64 > limit;
                if is_over {
                    return Err(Error::Cancelled);
                }
                all.extend_from_slice(hits);
                Ok(())
            };
            let outcome = self.stream(take, progress).await;
            if is_over {
                drop(all);
                return Err(Error::TooManyHits { count: self.tally(false, progress).await?, limit });
            }
            outcome.map(|_| all)
        })
    }
}

type AnySearch<'a, H> = Box<dyn Search<Hit = H> + 'a>;

pub(crate) fn collect<'a, H: Clone + Send + 'a>(search: AnySearch<'a, H>, limit: u64) -> Job<'a, Vec<H>> {
    Job::new(move |progress| async move { search.list(limit, &progress).await })
}

type Visit<'a, H> = Box<dyn FnMut(&[H]) -> ControlFlow<()> + Send + 'a>;

pub(crate) fn for_each<'a, H: Clone + Send + 'a>(search: AnySearch<'a, H>, mut take: Visit<'a, H>) -> Job<'a, u64> {
    Job::new(move |progress| async move {
        let pass_on = &mut |hits: &[H]| match hits.is_empty() || take(hits).is_continue() {
            true => Ok(()),
            false => Err(Error::Cancelled),
        };
        search.stream(pass_on, &progress).await
    })
}

pub(crate) fn count<'a, H: Clone + Send + 'a>(search: AnySearch<'a, H>) -> Job<'a, u64> {
    Job::new(move |progress| async move { search.tally(false, &progress).await })
}

pub(crate) fn any<'a, H: Clone + Send + 'a>(search: AnySearch<'a, H>) -> Job<'a, bool> {
    Job::new(move |progress| async move { Ok(search.tally(true, &progress).await? > 0) })
}

/// Gives a join that has a field `limit` and a method `into_search` its public forms.
macro_rules! forms {
    ($life:lifetime, $hit:ty) => {
        /// The most hits that [`collect`](Self::collect) and the other lists take.
        /// The default is [`DEFAULT_HIT_LIMIT`](crate::DEFAULT_HIT_LIMIT).
        pub fn limit(self, limit: u64) -> Self {
            Self { limit, ..self }
        }

        /// All the hits, or [`Error::TooManyHits`](crate::Error::TooManyHits) with their number if that is over the limit.
        pub fn collect(self) -> $crate::Job<$life, Vec<$hit>> {
            let limit = self.limit;
            $crate::engine::forms::collect(Box::new(self.into_search()), limit)
        }

        /// Passes the hits to `take` in order, some thousands at a time, in memory that does not grow with their number.
        /// Gives that number, or [`Error::Cancelled`](crate::Error::Cancelled) if `take` breaks.
        pub fn for_each(
            self,
            take: impl FnMut(&[$hit]) -> std::ops::ControlFlow<()> + Send + $life,
        ) -> $crate::Job<$life, u64> {
            $crate::engine::forms::for_each(Box::new(self.into_search()), Box::new(take))
        }

        /// How many hits there are, without storing them.
        pub fn count(self) -> $crate::Job<$life, u64> {
            $crate::engine::forms::count(Box::new(self.into_search()))
        }

        /// Whether there is a hit. It stops soon after the first.
        pub fn any(self) -> $crate::Job<$life, bool> {
            $crate::engine::forms::any(Box::new(self.into_search()))
        }
    };
}
pub(crate) use forms;
