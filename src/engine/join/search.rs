//! A join whose query and items have been erased. Only the type of its results is left.

use super::batches::Batches;
use super::described::Described;
use super::finder::{Finder, Listed};
use super::keepers::{Grouping, Keeper, Least, Lowest};
use super::problem::{AnyProblem, Describe, Setting};
use crate::cpu::pair::Pair;
use crate::engine::forms::{Search, Take};
use crate::engine::job::{Boxed, Progress};
use crate::engine::{Engine, zeroed};
use crate::error::{Error, Result, require, require_length};
use crate::geometry::{Hit, Record};
use crate::parallel;

/// Hits whose results one task of the thread pool computes.
const TASK_HITS: usize = 1 << 10;
/// Hits in one call of a streaming callback.
const STREAM_HITS: usize = 1 << 16;

/// The hits of a problem as bare pairs.
#[derive(Clone, Copy)]
pub(crate) struct Pairs<'a> {
    pub engine: &'a Engine,
    pub problem: &'a dyn AnyProblem,
}

impl<'a> Pairs<'a> {
    pub fn streamed<'s>(self, take: &'s mut Take<'_, Pair>, progress: &'s Progress<'_>) -> Boxed<'s, u64>
    where
        'a: 's,
    {
        Box::pin(async move {
            let (mut finder, stopwatch) = Finder::new(self.engine, self.problem, "stream", progress).await?;
            let whole = finder.all_rows().len();
            let (mut batches, mut total) = (Batches::new(whole), 0);
            while let Some((rows, most)) = batches.current() {
                let [finding, taking] = progress.part(&rows, whole).halves();
                let pairs = match finder.list(rows, most, &finding).await? {
                    Listed::All(pairs) => pairs,
                    Listed::TooMany { share_done } => {
                        batches.overflowed(share_done);
                        continue;
                    }
                };
                for (number, some) in pairs.chunks(STREAM_HITS).enumerate() {
                    take(some)?;
                    taking.tick(number * STREAM_HITS, pairs.len())?;
                }
                total += pairs.len() as u64;
                batches.advance(pairs.len());
            }
            progress.tick(1, 1).map(|()| stopwatch.stop(total))
        })
    }

    fn counted(self, stops_at_first: bool, progress: &'a Progress<'_>) -> Boxed<'a, u64> {
        Box::pin(async move {
            let form = if stops_at_first { "any" } else { "count" };
            let (mut finder, stopwatch) = Finder::new(self.engine, self.problem, form, progress).await?;
            finder.count(stops_at_first, progress).await.map(|count| stopwatch.stop(count))
        })
    }

    pub fn listed(self, limit: u64, progress: &'a Progress<'_>) -> Boxed<'a, Vec<Pair>> {
        Box::pin(async move {
            let (mut finder, stopwatch) = Finder::new(self.engine, self.problem, "positions", progress).await?;
            list(&mut finder, limit, progress).await.map(|pairs| stopwatch.stop(pairs))
        })
    }

    /// As [`Join::least_by`](super::Join::least_by).
    fn least_by(self, groups: [&'a [u32]; 2], progress: &'a Progress<'_>) -> Boxed<'a, Vec<Pair>> {
        Box::pin(async move {
            let Setting { a, b, is_self, .. } = self.problem.setting(0.0);
            require_length("a_groups", groups[0].len(), a.len)?;
            require_length("b_groups", groups[1].len(), b.len)?;
            require(!is_self || groups[0] == groups[1], "b_groups", "must equal a_groups in a self-join")?;
            let least = Least::new(Grouping { groups, is_self });
            self.keep("least", &least, progress).await?;
            Ok(progress.timed(|stages| &mut stages.results, || least.into_pairs()))
        })
    }

    fn keep(self, form: &'static str, keeper: &'a dyn Keeper, progress: &'a Progress<'_>) -> Boxed<'a, ()> {
        Box::pin(async move {
            let (mut finder, stopwatch) = Finder::new(self.engine, self.problem, form, progress).await?;
            finder.find(finder.all_rows(), keeper, progress).await.map(|_| stopwatch.stop(()))
        })
    }
}

fn list<'s>(finder: &'s mut Finder<'_>, limit: u64, progress: &'s Progress<'_>) -> Boxed<'s, Vec<Pair>> {
    Box::pin(async move {
        match finder.list(finder.all_rows(), limit, progress).await? {
            Listed::All(pairs) => Ok(pairs),
            Listed::TooMany { .. } => Err(too_many(finder, limit, progress).await?),
        }
    })
}

/// The refusal of a list, for which the hits have to be counted.
fn too_many<'s>(finder: &'s mut Finder<'_>, limit: u64, progress: &'s Progress<'_>) -> Boxed<'s, Error> {
    Box::pin(async move { Ok(Error::TooManyHits { count: finder.count(false, progress).await?, limit }) })
}

/// The hits of a problem with their results.
pub(crate) struct Hits<'a, R> {
    pub engine: &'a Engine,
    pub problem: Box<dyn Describe<R> + 'a>,
}

impl<R: Record> Hits<'_, R> {
    pub fn pairs(&self) -> Pairs<'_> {
        Pairs { engine: self.engine, problem: &*self.problem }
    }

    /// Replaces `hits`, whose memory is used again.
    fn describe(&self, pairs: &[Pair], hits: &mut Vec<Hit<R>>, progress: &Progress<'_>) -> Result<()> {
        progress.timed(
            |stages| &mut stages.results,
            || {
                if hits.len() < pairs.len() {
                    *hits = zeroed(pairs.len())?;
                }
                hits.truncate(pairs.len());
                parallel::chunks(hits, TASK_HITS, |start, hits| {
                    self.problem.describe(&pairs[start..][..hits.len()], hits)
                });
                Ok(())
            },
        )
    }

    /// As [`Join::least_by`](super::Join::least_by).
    pub async fn least_by(&self, groups: [&[u32]; 2], limit: u64, progress: &Progress<'_>) -> Result<Vec<Hit<R>>> {
        let pairs = self.pairs().least_by(groups, progress).await?;
        if pairs.len() as u64 > limit {
            return Err(Error::TooManyHits { count: pairs.len() as u64, limit });
        }
        let mut hits = Vec::new();
        self.describe(&pairs, &mut hits, progress).map(|()| hits)
    }

    /// The hit with the least gap, and that gap in `f64`.
    pub async fn lowest(&self, progress: &Progress<'_>) -> Result<Option<(f64, Hit<R>)>> {
        let lowest = Lowest::default();
        self.pairs().keep("lowest", &lowest, progress).await?;
        Ok(lowest.get().map(|(gap, pair)| (gap, self.problem.described(&[pair])[0])))
    }
}

impl<R: Record> Search for Hits<'_, R> {
    type Hit = Hit<R>;

    fn stream<'s>(&'s self, take: &'s mut Take<'_, Hit<R>>, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(async move {
            let mut hits = Vec::new();
            let describe = &mut |pairs: &[Pair]| {
                self.describe(pairs, &mut hits, progress)?;
                take(&hits)
            };
            self.pairs().streamed(describe, progress).await
        })
    }

    fn tally<'s>(&'s self, stops_at_first: bool, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        self.pairs().counted(stops_at_first, progress)
    }

    fn list<'s>(&'s self, limit: u64, progress: &'s Progress<'_>) -> Boxed<'s, Vec<Hit<R>>> {
        Box::pin(async move {
            let (mut finder, stopwatch) = Finder::new(self.engine, &*self.problem, "collect", progress).await?;
            if finder.walks_on_gpu() || self.problem.miss_test().is_some() {
                let shader = finder.may_compute_on_device().then(|| self.problem.result_shader()).flatten();
                let described = Described::new(&*self.problem, finder.all_rows().len(), limit, shader);
                finder.find(finder.all_rows(), &described, progress).await?;
                if described.has_enough() {
                    return Err(too_many(&mut finder, limit, progress).await?);
                }
                let hits = progress.timed(|stages| &mut stages.results, || described.into_hits())?;
                return Ok(stopwatch.stop(hits));
            }
            let pairs = list(&mut finder, limit, progress).await?;
            let mut hits = Vec::new();
            self.describe(&pairs, &mut hits, progress).map(|()| stopwatch.stop(hits))
        })
    }
}
