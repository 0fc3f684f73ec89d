//! The forms of a join that follow from a stream of its hits.

use super::{Job, Progress};
use crate::error::{Error, Result};
use std::ops::ControlFlow;

/// Takes the next hits, in their final order.
pub(crate) type Take<'t, H> = dyn FnMut(&[H]) -> ControlFlow<()> + Send + 't;

/// A search that passes its hits on a few at a time.
pub(crate) trait Stream: Sync + Send {
    type Hit: Clone + Send;

    /// Ends early, with no error, if `take` breaks.
    fn stream(
        &self,
        take: &mut Take<'_, Self::Hit>,
        progress: &Progress<'_>,
    ) -> impl Future<Output = Result<()>> + Send;
}

pub(crate) fn collect<'a, S: Stream + 'a>(search: S, limit: u64) -> Job<'a, Vec<S::Hit>> {
    Job::new(move |progress| async move {
        let (mut all, mut count) = (Vec::new(), 0);
        let take = &mut |hits: &[S::Hit]| {
            count += hits.len() as u64;
            if count <= limit {
                all.extend_from_slice(hits);
            }
            ControlFlow::Continue(())
        };
        search.stream(take, &progress).await?;
        if count > limit { Err(Error::TooManyHits { count, limit }) } else { Ok(all) }
    })
}

pub(crate) fn for_each<'a, S: Stream + 'a>(
    search: S,
    mut take: impl FnMut(&[S::Hit]) -> ControlFlow<()> + Send + 'a,
) -> Job<'a, u64> {
    Job::new(move |progress| async move {
        let (mut count, mut flow) = (0, ControlFlow::Continue(()));
        let pass_on = &mut |hits: &[S::Hit]| {
            count += hits.len() as u64;
            if !hits.is_empty() {
                flow = take(hits);
            }
            flow
        };
        search.stream(pass_on, &progress).await?;
        if flow.is_break() { Err(Error::Cancelled) } else { Ok(count) }
    })
}

pub(crate) fn any<'a, S: Stream + 'a>(search: S) -> Job<'a, bool> {
    Job::new(move |progress| async move {
        let mut has_hit = false;
        let take = &mut |hits: &[S::Hit]| {
            has_hit |= !hits.is_empty();
            if has_hit { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        search.stream(take, &progress).await?;
        Ok(has_hit)
    })
}

/// Gives a type that is a [`Stream`] and has a field `limit` its public forms.
macro_rules! stream_forms {
    ($life:lifetime, $hit:ty) => {
        /// The most hits that [`collect`](Self::collect) takes. The default is [`DEFAULT_HIT_LIMIT`](crate::DEFAULT_HIT_LIMIT).
        pub fn limit(self, limit: u64) -> Self {
            Self { limit, ..self }
        }

        /// All the hits, or [`Error::TooManyHits`](crate::Error::TooManyHits) with their number if that is over the limit.
        pub fn collect(self) -> $crate::Job<$life, Vec<$hit>> {
            let limit = self.limit;
            $crate::engine::forms::collect(self, limit)
        }

        /// Passes the hits to `take` in order, some at a time, with no limit on their number.
        /// Gives that number, or [`Error::Cancelled`](crate::Error::Cancelled) if `take` breaks.
        pub fn for_each(
            self,
            take: impl FnMut(&[$hit]) -> std::ops::ControlFlow<()> + Send + $life,
        ) -> $crate::Job<$life, u64> {
            $crate::engine::forms::for_each(self, take)
        }

        /// How many hits there are, without storing them.
        pub fn count(self) -> $crate::Job<$life, u64> {
            self.for_each(|_| std::ops::ControlFlow::Continue(()))
        }

        /// Whether there is a hit.
        pub fn any(self) -> $crate::Job<$life, bool> {
            $crate::engine::forms::any(self)
        }
    };
}
pub(crate) use stream_forms;
