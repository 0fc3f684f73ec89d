//! A keeper that computes each hit's result as soon as it has the hit, so that the host works while the GPU walks on.
//! On any back end, it also spares a query whose test is its result from computing that twice.
//! A card can compute the results of `f32` items itself, and the keeper then does only those that it is unsure of.

use super::keepers::{Count, Keeper, List};
use super::problem::Describe;
use crate::catalog::PairShader;
use crate::cpu::pair::Pair;
use crate::error::Result;
use crate::geometry::{Hit, Record};
use crate::gpu::keep::{Keep, UNSURE_BIT};
use crate::{locked, parallel};
use std::ops::Range;
use std::sync::Mutex;

/// Rows of A in a bucket, whose hits then usually fit the cache while they are sorted.
const BUCKET_ROWS: usize = 1 << 12;
/// Hits after these wait as bare pairs, so that a join that is refused for its size has not filled the memory first.
const MOST_EARLY: u64 = 1 << 21;

pub(super) struct Described<'d, R: Record> {
    problem: &'d dyn Describe<R>,
    buckets: Vec<Mutex<Vec<Hit<R>>>>,
    waiting: List,
    offered: Count,
    most: u64,
    shader: Option<PairShader>,
    /// All the hits, if they came with their results.
    finished: Mutex<Vec<Hit<R>>>,
}

impl<'d, R: Record> Described<'d, R> {
    pub fn new(problem: &'d dyn Describe<R>, rows: usize, most: u64, shader: Option<PairShader>) -> Self {
        let buckets = parallel::blocks(rows, BUCKET_ROWS).map(|_| Mutex::default()).collect();
        Self {
            problem,
            buckets,
            waiting: List::new(u64::MAX),
            offered: Count::new(false),
            most,
            shader,
            finished: Mutex::default(),
        }
    }

    /// The hits in their final order. Each bucket is freed as it is copied, so they are never all held twice.
    pub fn into_hits(mut self) -> Result<Vec<Hit<R>>> {
        let finished = std::mem::take(&mut *locked(&self.finished));
        if !finished.is_empty() {
            return Ok(finished);
        }
        let waiting = std::mem::replace(&mut self.waiting, List::new(0)).into_pairs().unwrap_or_default();
        parallel::map(waiting.chunks(parallel::GRAIN), |pairs| self.describe(pairs));
        drop(waiting);
        let buckets: Vec<_> = self.buckets.iter().map(|bucket| std::mem::take(&mut *locked(bucket))).collect();
        let mut hits = crate::engine::zeroed(buckets.iter().map(Vec::len).sum())?;
        let mut rest = &mut hits[..];
        let places = buckets.into_iter().filter_map(|bucket| Some((rest.split_off_mut(..bucket.len())?, bucket)));
        parallel::map(places, |(place, bucket)| {
            let order = in_order(bucket.iter().map(|hit| Pair::new(hit.a, hit.b)).zip(0..).collect());
            place.iter_mut().zip(order).for_each(|(hit, (_, at))| *hit = bucket[at]);
        });
        Ok(hits)
    }

    fn describe(&self, pairs: &[Pair]) {
        self.problem.described(pairs).into_iter().for_each(|hit| self.store(hit));
    }

    fn store(&self, hit: Hit<R>) {
        locked(&self.buckets[hit.a as usize / BUCKET_ROWS]).push(hit);
    }
}

impl<R: Record> Keeper for Described<'_, R> {
    fn on_gpu(&self) -> Keep {
        Keep::List
    }

    fn take(&self, hits: &[Pair], gap: &dyn Fn(usize) -> f64) {
        if let Some(is_miss) = self.problem.miss_test() {
            let mut hits = self.problem.described(hits);
            hits.retain(|hit| !is_miss(&hit.result));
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

    fn result_shader(&self) -> Option<&PairShader> {
        self.shader.as_ref()
    }

    fn take_results(&self, listed: &[[u32; 2]], records: &[u32]) -> Result<usize> {
        let Some(shader) = &self.shader else { return Ok(0) };
        let pair = |at: usize| Pair::new(listed[at][0] & !UNSURE_BIT, listed[at][1]);
        let is_unsure = |at: usize| listed[at][0] & UNSURE_BIT != 0;
        let misses_among = |places: Range<usize>| {
            Vec::from_iter(places.filter(|&at| is_unsure(at) && self.problem.gap(pair(at)).is_none()))
        };
        let blocks = parallel::blocks(listed.len(), parallel::GRAIN);
        let misses = parallel::map(blocks.clone(), misses_among);
        let count = listed.len() - misses.iter().map(Vec::len).sum::<usize>();
        self.offered.take_count(count as u64);
        if self.has_enough() {
            return Ok(0);
        }
        let (mut hits, words) = (crate::engine::zeroed::<Hit<R>>(count)?, shader.words as usize);
        let mut rest = &mut hits[..];
        let tasks = blocks
            .zip(misses)
            .filter_map(|(places, misses)| Some((rest.split_off_mut(..places.len() - misses.len())?, places, misses)));
        let computed = parallel::map(tasks, |(hits, places, misses)| {
            let mut computed = misses.len();
            for (hit, at) in hits.iter_mut().zip(places.filter(|at| misses.binary_search(at).is_err())) {
                let record = &records[at * words..][..words];
                if is_unsure(at) || !shader.answers(record[words - 1]) {
                    self.problem.describe(&[pair(at)], std::slice::from_mut(hit));
                    computed += 1;
                } else {
                    *hit = Hit::new(
                        pair(at).a(),
                        pair(at).b(),
                        bytemuck::pod_read_unaligned(bytemuck::cast_slice(record)),
                    );
                }
            }
            computed
        });
        *locked(&self.finished) = hits;
        Ok(computed.into_iter().sum())
    }

    fn takes_unsure(&self) -> bool {
        self.problem.miss_test().is_some()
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

fn in_order(mut places: Vec<(Pair, usize)>) -> Vec<(Pair, usize)> {
    places.sort_unstable_by_key(|&(pair, _)| pair);
    places
}
