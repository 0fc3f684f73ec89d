//! Pair queries on slices.

use super::device::{Gpu, Pending};
use super::job::{Job, Progress, fill_chunks};
use super::route::Route;
use super::{Engine, GRAIN, check_items, fits_f32, zeroed};
use crate::catalog::{MOST_PAIR_WORDS, Narrowing, PairQuery, recentred};
use crate::error::{Error, Result, Side, require_length};
use crate::geometry::{Item, Items};
use crate::gpu::pairs::{Pairing, record_words};
use crate::gpu::source::Source;
use crate::parallel;
use std::borrow::Cow;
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
        let check = || check_items(Side::A, a, A::fault).and_then(|()| check_items(Side::B, b, B::fault));
        let mut route = self.route(progress)?;
        if let Route::Gpu(gpu) = route {
            progress.timed(|stages| &mut stages.results, check)?;
            match on_gpu(gpu, query, a, b, out, progress).await {
                Ok(()) => return Ok(()),
                Err(error) => route = self.fall_back(error, progress)?,
            }
        }
        // Items are checked as they are used, to read them only once. After a fault, `check` names the first.
        let mut clock = Instant::now();
        fill_chunks(progress, out, GRAIN, |start, out| {
            let (a, b) = (&a[start..][..out.len()], &b[start..][..out.len()]);
            let undecided = if matches!(route, Route::Cpu) { query.vectorized(self.level(), a, b, out) } else { None };
            let answer = |at: usize| match a[at].fault().or(b[at].fault()) {
                Some(_) => check(),
                None => {
                    out[at] = query.reference(&a[at], &b[at]);
                    Ok(())
                }
            };
            match undecided {
                Some(few) => few.into_iter().try_for_each(answer),
                None => (0..a.len()).try_for_each(answer),
            }
        })?;
        progress.charge(|stages| &mut stages.traversal, &mut clock);
        Ok(())
    }
}

/// While one batch computes, the next is uploaded and the one before is read back.
async fn on_gpu<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
    gpu: &Gpu,
    query: &Q,
    a: &[A],
    b: &[B],
    out: &mut [Q::Output],
    progress: &Progress<'_>,
) -> Result<()> {
    if !(1..=Q::GPU_DIMENSIONS).contains(&A::DIMENSIONS) {
        return Err(Error::Unsupported("the shader of this query has fewer dimensions"));
    }
    let words = record_words::<Q, A, B>();
    let batch = (gpu.transfer_limit() as usize / (4 * words.max(MOST_PAIR_WORDS))).clamp(1, BATCH);
    let is_wide = size_of::<A::Scalar>() == 8;
    let is_exact = progress.timed(
        |stages| &mut stages.upload,
        || fits_f32(Items::Packed(a).words()) && fits_f32(Items::Packed(b).words()),
    );
    let narrowing = if is_exact { Narrowing::Exact } else { Narrowing::Rounded };
    let send = |(a, b): (&[A], &[B])| -> Result<Pending<'_>> {
        let mut clock = Instant::now();
        let [a_words, b_words] = if is_wide {
            narrowed::<Q, A, B>(a, b, narrowing).map(Cow::Owned)
        } else {
            [bytemuck::cast_slice(a), bytemuck::cast_slice(b)].map(Cow::Borrowed)
        };
        let (first, second) = (
            gpu.upload("input", bytemuck::cast_slice(&a_words))?,
            gpu.upload("input", bytemuck::cast_slice(&b_words))?,
        );
        progress.charge(|stages| &mut stages.upload, &mut clock);
        let output = gpu.lease("output", (4 * words * a.len()) as u64)?;
        let sources = [&Source::packed::<A>(first.range.clone()), &Source::packed::<B>(second.range.clone())];
        let pairing = if is_exact { Pairing::InStep } else { Pairing::Rounded };
        gpu.submit(Some(&output.range), &mut |plan| {
            crate::gpu::pairs::plan(plan, query, sources, pairing.clone(), output.range.clone())
        })
    };
    let inputs = |start: usize| {
        (start < a.len()).then(|| (&a[start..a.len().min(start + batch)], &b[start..a.len().min(start + batch)]))
    };
    let (mut start, mut in_flight) = (0, inputs(0).map(send).transpose()?);
    while let Some(pending) = in_flight {
        in_flight = inputs(start + batch).map(send).transpose()?;
        let range = start..a.len().min(start + batch);
        let (records, _) = pending.read(progress, |stages| &mut stages.traversal).await?;
        let mut clock = Instant::now();
        fill_chunks(&progress.part(&range, a.len()), &mut out[range], GRAIN, |first, out| {
            let mut left_to_host = 0;
            for ((result, record), at) in
                out.iter_mut().zip(records[first * words..].chunks_exact(words)).zip(start + first..)
            {
                *result = match record[words - 1] {
                    kind if LEFT_TO_THE_HOST.contains(&kind) || Q::REFINED_KINDS.contains(&kind) => {
                        left_to_host += 1;
                        query.reference(&a[at], &b[at])
                    }
                    _ if is_wide => query.widen(&a[at], &b[at], record, narrowing),
                    _ => bytemuck::pod_read_unaligned(bytemuck::cast_slice(record)),
                };
            }
            progress.count_host_answers(left_to_host);
            Ok(())
        })?;
        progress.charge(|stages| &mut stages.results, &mut clock);
        start += batch;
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
