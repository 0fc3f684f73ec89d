//! Pair queries on slices.

use super::device::{Gpu, Pending};
use super::job::{Boxed, Job, Progress, fill_chunks};
use super::pool::Lease;
use super::route::Route;
use super::{Engine, GRAIN, check_items, fits_f32, zeroed};
use crate::catalog::{MOST_PAIR_WORDS, Narrowing, PairQuery, recentred, record_words};
use crate::error::{Error, Result, Side, require_length};
use crate::geometry::{Item, Items};
use crate::gpu::pairs::Pairing;
use crate::gpu::plan::Plan;
use crate::gpu::source::Source;
use crate::parallel;
use fearless_simd::Level;
use std::borrow::Cow;
use std::ops::Range;
use web_time::Instant;

/// Pairs in one submission: enough to hide its cost, and few enough to overlap with the next.
const BATCH: usize = 1 << 17;
/// The kinds `SKEWLINE_INVALID` and `SKEWLINE_UNDECIDED`.
const LEFT_TO_THE_HOST: [u32; 2] = [0, u32::MAX];

impl Engine {
    /// Answers `query` for the items at each position of `a` and `b`, which must be equally long.
    /// Each [`query`](crate::query) has an example.
    ///
    /// An item that is NaN, infinite or larger than 10³⁰ is refused by its index.
    pub fn pairs<'a, Q: PairQuery<A, B> + 'a, A: Item, B: Item<Scalar = A::Scalar>>(
        &'a self,
        query: Q,
        a: &'a [A],
        b: &'a [B],
    ) -> Job<'a, Vec<Q::Output>> {
        Job::new(move |progress| async move {
            let mut out = zeroed(a.len())?;
            self.answer(&query, a, b, &mut out, &progress).await?;
            Ok(out)
        })
    }

    /// As [`pairs`](Self::pairs), into a slice that you reuse. After an error it holds no answer.
    ///
    /// ```
    /// use skewline::{Engine, Segment, query::Nearest};
    ///
    /// let (a, b) = ([Segment::new([0.0_f32, 0.0], [1.0, 0.0])], [Segment::new([0.0, 2.0], [0.0, 3.0])]);
    /// let mut out = [bytemuck::Zeroable::zeroed()];
    /// Engine::new().pairs_into(Nearest::new(), &a, &b, &mut out).run()?;
    /// assert_eq!(out[0].distance, 2.0);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn pairs_into<'a, Q: PairQuery<A, B> + 'a, A: Item, B: Item<Scalar = A::Scalar>>(
        &'a self,
        query: Q,
        a: &'a [A],
        b: &'a [B],
        out: &'a mut [Q::Output],
    ) -> Job<'a, ()> {
        Job::new(move |progress| async move {
            let outcome = self.answer(&query, a, b, out, &progress).await;
            if outcome.is_err() {
                // Zero is the kind `Invalid`.
                bytemuck::fill_zeroes(out);
            }
            outcome
        })
    }

    async fn answer<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
        &self,
        query: &Q,
        a: &[A],
        b: &[B],
        out: &mut [Q::Output],
        progress: &Progress<'_>,
    ) -> Result<()> {
        query.check_options()?;
        require_length("b", b.len(), a.len())?;
        require_length("the output", out.len(), a.len())?;
        self.answer_all(&Asked { query, a, b }, bytemuck::cast_slice_mut(out), progress).await
    }

    fn answer_all<'s>(
        &'s self,
        pairs: &'s dyn AnyPairs,
        out: &'s mut [u32],
        progress: &'s Progress<'_>,
    ) -> Boxed<'s, ()> {
        Box::pin(async move {
            let mut route = self.route(progress)?;
            if let Route::Gpu(gpu) = route {
                progress.timed(|stages| &mut stages.results, || pairs.check())?;
                match on_gpu(gpu, pairs, out, progress).await {
                    Ok(()) => return Ok(()),
                    Err(error) => route = self.fall_back(error, progress)?,
                }
            }
            let level = matches!(route, Route::Cpu).then(|| self.level());
            let result_words = pairs.words().result;
            let mut clock = Instant::now();
            fill_chunks(progress, out, GRAIN * result_words, |start, out| {
                pairs.on_host(level, start / result_words, out)
            })?;
            progress.charge(|stages| &mut stages.traversal, &mut clock);
            Ok(())
        })
    }
}

/// The 32-bit words of one result: as a shader stores it, and as the caller gets it.
#[derive(Clone, Copy)]
struct Words {
    record: usize,
    result: usize,
}

/// Some pairs without the types of their query and their items, so that batching is compiled once.
/// `out` holds the results of the pairs from `first` on.
trait AnyPairs: Sync {
    fn words(&self) -> Words;

    fn check(&self) -> Result<()>;

    /// Without a level, by the reference.
    fn on_host(&self, level: Option<Level>, first: usize, out: &mut [u32]) -> Result<()>;

    /// It fails if the query has no shader for these items.
    fn narrowing(&self) -> Result<Narrowing>;

    fn narrowed(&self, pairs: Range<usize>, narrowing: Narrowing) -> [Cow<'_, [f32]>; 2];

    fn plan(&self, plan: &mut Plan<'_>, inputs: [&Lease; 2], pairing: Pairing, output: &Lease) -> Result<()>;

    /// Makes results of a shader's records. Gives how many the shader left to the host.
    fn finish(&self, first: usize, records: &[u32], narrowing: Narrowing, out: &mut [u32]) -> usize;
}

struct Asked<'a, Q, A, B> {
    query: &'a Q,
    a: &'a [A],
    b: &'a [B],
}

impl<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>> Asked<'_, Q, A, B> {
    const IS_WIDE: bool = size_of::<A::Scalar>() == 8;

    #[inline(never)]
    fn reference(&self, at: usize) -> Q::Output {
        self.query.reference(&self.a[at], &self.b[at])
    }
}

impl<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>> AnyPairs for Asked<'_, Q, A, B> {
    fn words(&self) -> Words {
        Words { record: record_words::<Q, A, B>(), result: size_of::<Q::Output>() / size_of::<u32>() }
    }

    fn check(&self) -> Result<()> {
        check_items(Side::A, self.a, A::fault)?;
        check_items(Side::B, self.b, B::fault)
    }

    /// Items are checked as they are used, to read them only once. After a fault, `check` names the first.
    fn on_host(&self, level: Option<Level>, first: usize, out: &mut [u32]) -> Result<()> {
        let out: &mut [Q::Output] = bytemuck::cast_slice_mut(out);
        let (a, b) = (&self.a[first..][..out.len()], &self.b[first..][..out.len()]);
        let undecided = level.and_then(|level| self.query.vectorized(level, a, b, out));
        for at in undecided.unwrap_or_else(|| (0..a.len()).collect()) {
            if a[at].fault().or(b[at].fault()).is_some() {
                return self.check();
            }
            out[at] = self.reference(first + at);
        }
        Ok(())
    }

    fn narrowing(&self) -> Result<Narrowing> {
        if !(1..=Q::GPU_DIMENSIONS).contains(&A::DIMENSIONS) {
            return Err(Error::Unsupported("the shader of this query has fewer dimensions"));
        }
        let is_exact = fits_f32(Items::Packed(self.a).words()) && fits_f32(Items::Packed(self.b).words());
        Ok(if is_exact { Narrowing::Exact } else { Narrowing::Rounded })
    }

    fn narrowed(&self, pairs: Range<usize>, narrowing: Narrowing) -> [Cow<'_, [f32]>; 2] {
        let (a, b) = (&self.a[pairs.clone()], &self.b[pairs]);
        if Self::IS_WIDE {
            narrowed::<Q, A, B>(a, b, narrowing).map(Cow::Owned)
        } else {
            [bytemuck::cast_slice(a), bytemuck::cast_slice(b)].map(Cow::Borrowed)
        }
    }

    fn plan(&self, plan: &mut Plan<'_>, [a, b]: [&Lease; 2], pairing: Pairing, output: &Lease) -> Result<()> {
        let sources = [&Source::packed::<A>(a.range.clone()), &Source::packed::<B>(b.range.clone())];
        crate::gpu::pairs::plan(plan, self.query, sources, pairing, output.range.clone())
    }

    fn finish(&self, first: usize, records: &[u32], narrowing: Narrowing, out: &mut [u32]) -> usize {
        let (out, words): (&mut [Q::Output], _) = (bytemuck::cast_slice_mut(out), record_words::<Q, A, B>());
        let mut left_to_host = 0;
        for ((result, record), at) in out.iter_mut().zip(records.chunks_exact(words)).zip(first..) {
            *result = match record[words - 1] {
                kind if LEFT_TO_THE_HOST.contains(&kind) || Q::REFINED_KINDS.contains(&kind) => {
                    left_to_host += 1;
                    self.reference(at)
                }
                _ if Self::IS_WIDE => self.query.widen(&self.a[at], &self.b[at], record, narrowing),
                _ => bytemuck::pod_read_unaligned(bytemuck::cast_slice(record)),
            };
        }
        left_to_host
    }
}

/// While one batch computes, the next is uploaded and the one before is read back.
async fn on_gpu(gpu: &Gpu, pairs: &dyn AnyPairs, out: &mut [u32], progress: &Progress<'_>) -> Result<()> {
    let narrowing = progress.timed(|stages| &mut stages.upload, || pairs.narrowing())?;
    let pairing = if narrowing == Narrowing::Exact { Pairing::InStep } else { Pairing::Rounded };
    let words = pairs.words();
    let len = out.len() / words.result;
    let send = |batch: Range<usize>| -> Result<(Range<usize>, Pending<'_>)> {
        let mut clock = Instant::now();
        let [a, b] = pairs.narrowed(batch.clone(), narrowing);
        let a = gpu.upload("input", bytemuck::cast_slice(&a))?;
        let b = gpu.upload("input", bytemuck::cast_slice(&b))?;
        progress.charge(|stages| &mut stages.upload, &mut clock);
        let output = gpu.lease("output", (4 * words.record * batch.len()) as u64)?;
        let pending = gpu.submit(&[&output.range], &mut |plan| pairs.plan(plan, [&a, &b], pairing.clone(), &output))?;
        Ok((batch, pending))
    };
    let most = gpu.transfer_limit() as usize / (4 * words.record.max(MOST_PAIR_WORDS));
    let mut batches = parallel::blocks(len, most.clamp(1, BATCH));
    let mut in_flight = batches.next().map(send).transpose()?;
    while let Some((batch, pending)) = in_flight {
        in_flight = batches.next().map(send).transpose()?;
        let (records, _) = pending.read(progress, |stages| &mut stages.traversal).await?;
        let out = &mut out[batch.start * words.result..batch.end * words.result];
        let mut clock = Instant::now();
        fill_chunks(&progress.part(&batch, len), out, GRAIN * words.result, |start, out| {
            let first = start / words.result;
            progress.count_host_answers(pairs.finish(
                batch.start + first,
                &records[first * words.record..],
                narrowing,
                out,
            ));
            Ok(())
        })?;
        progress.charge(|stages| &mut stages.results, &mut clock);
    }
    Ok(())
}

/// The `f32` words of `f64` pairs. A rounded pair that `f32` cannot hold becomes NaN, so that the
/// shader leaves it to the host.
fn narrowed<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
    a: &[A],
    b: &[B],
    narrowing: Narrowing,
) -> [Vec<f32>; 2] {
    let [a_len, b_len] = [size_of::<A>(), size_of::<B>()].map(|bytes| bytes / size_of::<A::Scalar>());
    let (mut first, mut second) = (vec![0.0; a.len() * a_len], vec![0.0; b.len() * b_len]);
    let narrow = |first: &mut [f32], second: &mut [f32], a: &A, b: &B| {
        let mut wide = recentred::<Q, A, B>(a, b, narrowing);
        let is_lost = |x: &f64| *x != 0.0 && x.abs() < f64::from(f32::MIN_POSITIVE);
        if narrowing == Narrowing::Rounded && wide[..a_len + b_len].iter().any(is_lost) {
            wide[0] = f64::NAN;
        }
        first.iter_mut().chain(second).zip(wide).for_each(|(word, value)| *word = value as f32);
    };
    parallel::map(
        first.chunks_mut(GRAIN * a_len).zip(second.chunks_mut(GRAIN * b_len)).enumerate(),
        |(block, (first, second))| {
            for ((first, second), at) in
                first.chunks_exact_mut(a_len).zip(second.chunks_exact_mut(b_len)).zip(block * GRAIN..)
            {
                narrow(first, second, &a[at], &b[at]);
            }
        },
    );
    [first, second]
}
