//! A keeper that computes each hit's result as soon as it has the hit, so that the host works while the GPU walks on.
//! On any back end, it also spares a query whose test is its result from computing that twice.

use super::keepers::{Count, Keeper, List};
use super::problem::Problem;
use crate::catalog::JoinQuery;
use crate::cpu::pair::Pair;
use crate::error::Result;
use crate::geometry::{Hit, Indexable};
use crate::gpu::keep::Keep;
use crate::{locked, parallel};
use std::sync::Mutex;

/// Rows of A in a bucket, whose hits then usually fit the cache while they are sorted.
const BUCKET_ROWS: usize = 1 << 12;
/// Hits after these wait as bare pairs, so that a join that is refused for its size has not filled the memory first.
const MOST_EARLY: u64 = 1 << 21;

pub(super) struct Described<'d, Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> {
    problem: &'d Problem<'d, Q, A, B>,
    buckets: Vec<Mutex<Vec<Hit<Q::Output>>>>,
    waiting: List,
    offered: Count,
    most: u64,
}

impl<'d, Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> Described<'d, Q, A, B> {
    pub fn new(problem: &'d Problem<'d, Q, A, B>, most: u64) -> Self {
        let buckets = parallel::blocks(problem.a.items.len(), BUCKET_ROWS).map(|_| Mutex::default()).collect();
        Self { problem, buckets, waiting: List::new(u64::MAX), offered: Count::new(false), most }
    }

    /// The hits in their final order. Each bucket is freed as it is copied, so they are never all held twice.
    pub fn into_hits(mut self) -> Result<Vec<Hit<Q::Output>>> {
        let waiting = std::mem::replace(&mut self.waiting, List::new(0)).into_pairs().unwrap_or_default();
        parallel::map(waiting.chunks(parallel::GRAIN), |pairs| self.describe(pairs));
        drop(waiting);
        let buckets: Vec<_> = self.buckets.iter().map(|bucket| std::mem::take(&mut *locked(bucket))).collect();
        let mut hits = crate::engine::zeroed(buckets.iter().map(Vec::len).sum())?;
        let mut rest = &mut hits[..];
        let places = buckets.into_iter().filter_map(|bucket| Some((rest.split_off_mut(..bucket.len())?, bucket)));
        parallel::map(places, |(place, bucket)| {
            let mut order: Vec<(Pair, usize)> = bucket.iter().map(|hit| Pair::new(hit.a, hit.b)).zip(0..).collect();
            order.sort_unstable_by_key(|&(pair, _)| pair);
            place.iter_mut().zip(order).for_each(|(hit, (_, at))| *hit = bucket[at]);
        });
        Ok(hits)
    }

    fn describe(&self, pairs: &[Pair]) {
        self.problem.described(pairs).for_each(|hit| self.store(hit));
    }

    fn store(&self, hit: Hit<Q::Output>) {
        locked(&self.buckets[hit.a as usize / BUCKET_ROWS]).push(hit);
    }
}

impl<Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> Keeper for Described<'_, Q, A, B> {
    fn on_gpu(&self) -> Keep {
        Keep::List
    }

    fn take(&self, hits: &[Pair], gap: &dyn Fn(usize) -> f64) {
        if Q::TESTS_BY_RESULT {
            let hits: Vec<_> = self.problem.described(hits).filter(|hit| !Q::is_miss(&hit.result)).collect();
            self.offered.take_count(hits.len() as u64);
            return hits.into_iter().filter(|_| !self.has_enough()).for_each(|hit| self.store(hit));
        }
        self.offered.take_count(hits.len() as u64);
        match self.offered.get() {
            count if count > self.most => {}
            count if count > MOST_EARLY => self.waiting.take(hits, gap),
            _ => self.describe(hits),
        }
    }

    fn takes_unsure(&self) -> bool {
        Q::TESTS_BY_RESULT
    }

    fn has_enough(&self) -> bool {
        self.offered.get() > self.most
    }

    fn clear(&self) {
        self.offered.clear();
        self.waiting.clear();
        self.buckets.iter().for_each(|bucket| locked(bucket).clear());
    }
}
