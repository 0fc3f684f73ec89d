//! The forms of a feature join.

use super::describe::Describe;
use super::flat::Flat;
use super::search::{Question, Request, Take, Taker};
use super::{FeatureHit, Features};
use crate::engine::forms::{self, Search, forms};
use crate::engine::{Boxed, Pair, Progress};
use crate::geometry::{Intersection, NearestPoints, Sealed};
use crate::query::{Cross, KNearest, Near};
use crate::{DEFAULT_HIT_LIMIT, Engine, Job, parallel};
use std::marker::PhantomData;

/// Pairs that one task of the thread pool describes, and that one call of a streaming callback gets.
const TASK_PAIRS: usize = 1 << 8;
const STREAM_PAIRS: usize = 1 << 15;

/// Starts a search in some space. Through this pointer each search is compiled once, in this crate.
pub type Start<const N: usize> = for<'r> fn(Request<'r, N>, Taker<'r, N>) -> Job<'r, ()>;

/// A query on features in `N` dimensions. The implementations below show which there are.
pub trait FeatureQuery<const N: usize>: Sealed + 'static {
    /// The result for the two segments that stand for a pair of features.
    type Output: Copy + Send;

    #[doc(hidden)]
    fn question(&self) -> (Question, Start<N>);

    #[doc(hidden)]
    fn describe(describer: &dyn Describe<N>, rows: [u32; 2]) -> Option<FeatureHit<Self::Output>>;
}

fn in_a_plane<'r>(request: Request<'r, 2>, taker: Taker<'r, 2>) -> Job<'r, ()> {
    Job::new(move |progress| request.run("flat", |places, _| Flat(places), taker, progress))
}

fn in_space<'r>(request: Request<'r, 3>, taker: Taker<'r, 3>) -> Job<'r, ()> {
    Job::new(move |progress| request.run("flat", |places, _| Flat(places), taker, progress))
}

macro_rules! feature_queries {
    ($($query:ty, $n:literal => $output:ty: $question:expr, $start:ident, $describe:ident;)+) => {$(
        impl FeatureQuery<$n> for $query {
            type Output = $output;

            fn question(&self) -> (Question, Start<$n>) {
                ($question(*self), $start)
            }

            fn describe(describer: &dyn Describe<$n>, rows: [u32; 2]) -> Option<FeatureHit<$output>> {
                describer.$describe(rows)
            }
        }
    )+};
}

feature_queries! {
    Near, 2 => NearestPoints<f64, 2>: Question::Near, in_a_plane, nearest;
    Near, 3 => NearestPoints<f64, 3>: Question::Near, in_space, nearest;
    KNearest, 2 => NearestPoints<f64, 2>: Question::Nearest, in_a_plane, nearest;
    KNearest, 3 => NearestPoints<f64, 3>: Question::Nearest, in_space, nearest;
    Cross, 2 => Intersection<f64>: |_| Question::Cross, in_a_plane, crossing;
}

/// A join of features that still needs a form: all its hits, a stream of them, their positions, their number, or
/// whether there is any.
///
/// Hits are sorted by `a` and then `b` (for [`KNearest`], by `a` and then distance), and are the same on every back end.
/// An error names a bad feature by its position.
#[derive(Debug)]
#[must_use = "choose a form, such as `collect`"]
pub struct FeatureJoin<'a, Q, const N: usize> {
    request: Request<'a, N>,
    pub(crate) start: Start<N>,
    limit: u64,
    query: PhantomData<fn() -> Q>,
}

impl Engine {
    /// Joins two layers by feature. [`features`](crate::features) has an example.
    pub fn join_features<'a, Q: FeatureQuery<N>, const N: usize>(
        &'a self,
        query: Q,
        a: &'a Features<'a, N>,
        b: &'a Features<'a, N>,
    ) -> FeatureJoin<'a, Q, N> {
        FeatureJoin::new(self, query, a, Some(b))
    }

    /// Joins a layer with itself. Each pair of features comes once, with `a < b`; for [`KNearest`], `a ≠ b`.
    pub fn self_join_features<'a, Q: FeatureQuery<N>, const N: usize>(
        &'a self,
        query: Q,
        layer: &'a Features<'a, N>,
    ) -> FeatureJoin<'a, Q, N> {
        FeatureJoin::new(self, query, layer, None)
    }
}

impl<'a, Q: FeatureQuery<N>, const N: usize> FeatureJoin<'a, Q, N> {
    pub(crate) fn new(engine: &'a Engine, query: Q, a: &'a Features<'a, N>, b: Option<&'a Features<'a, N>>) -> Self {
        let (question, start) = query.question();
        let request = Request {
            engine,
            question,
            a,
            b,
            outlines: false,
            ties: false,
            is_exclusive: false,
            groups: None,
            stops_at_first: false,
            predicate: None,
            limits: None,
        };
        Self { request, start, limit: DEFAULT_HIT_LIMIT, query: PhantomData }
    }

    #[cfg(feature = "io")]
    pub(crate) fn between_groups(mut self, groups: Option<&'a [std::sync::Arc<Vec<u32>>; 2]>) -> Self {
        self.request.groups = groups;
        self
    }

    /// Takes only the rings of polygons, and not their insides. In 3D that is always so.
    pub fn outlines(mut self) -> Self {
        self.request.outlines = true;
        self
    }

    forms!('a, FeatureHit<Q::Output>);

    /// Only the positions of the hits, on the terms of [`collect`](Self::collect). This is much quicker,
    /// since the test of two features can stop at the first segments that are near enough.
    pub fn positions(self) -> Job<'a, Vec<[u32; 2]>> {
        let limit = self.limit;
        forms::collect(Box::new(self.into_positions()), limit)
    }

    pub(crate) fn into_search(self) -> FeatureHits<'a, FeatureHit<Q::Output>, N> {
        self.describing(true, |pairs, describer, progress| described(pairs, describer, progress, Q::describe))
    }

    pub(crate) fn into_positions(self) -> FeatureHits<'a, [u32; 2], N> {
        self.describing(true, |pairs, describer, _| {
            parallel::collect(pairs.len(), |at| describer.numbers([pairs[at].a(), pairs[at].b()]))
        })
    }

    pub(crate) fn describing<H>(self, has_one_each: bool, describe: Hitting<H, N>) -> FeatureHits<'a, H, N> {
        FeatureHits { request: self.request, start: self.start, describe, has_one_each }
    }
}

/// Makes hits of some pairs of features.
type Hitting<H, const N: usize> = fn(&[Pair], &dyn Describe<N>, &Progress<'_>) -> Vec<H>;

/// A feature join without the type of its query.
pub(crate) struct FeatureHits<'a, H, const N: usize> {
    request: Request<'a, N>,
    start: Start<N>,
    describe: Hitting<H, N>,
    /// Whether each pair of features is one hit, so that hits can be counted without being made.
    has_one_each: bool,
}

impl<H: Clone + Send, const N: usize> Search for FeatureHits<'_, H, N> {
    type Hit = H;

    fn stream<'s>(&'s self, take: &'s mut forms::Take<'_, H>, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(async move {
            let mut count = 0;
            let describe: &mut Take<'_, N> = &mut |pairs, describer, progress| {
                for (number, some) in pairs.chunks(STREAM_PAIRS).enumerate() {
                    let hits = (self.describe)(some, describer, progress);
                    count += hits.len() as u64;
                    take(&hits)?;
                    progress.tick(number * STREAM_PAIRS, pairs.len())?;
                }
                Ok(())
            };
            (self.start)(self.request, Taker(describe)).within(progress).await?;
            Ok(count)
        })
    }

    fn tally<'s>(&'s self, stops_at_first: bool, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(async move {
            if !self.has_one_each && !stops_at_first {
                return self.stream(&mut |_| Ok(()), progress).await;
            }
            let mut count = 0;
            let add: &mut Take<'_, N> = &mut |pairs, _, _| {
                count += pairs.len() as u64;
                Ok(())
            };
            (self.start)(Request { stops_at_first, ..self.request }, Taker(add)).within(progress).await?;
            Ok(count)
        })
    }
}

impl<const N: usize> FeatureJoin<'_, KNearest, N> {
    /// Also lists all features that are as near as the k-th.
    pub fn ties(mut self) -> Self {
        self.request.ties = true;
        self
    }

    /// Passes over the features that equal the one which asks: those with the same vertices in the same order,
    /// and those that lie at the same single place.
    pub fn exclusive(mut self) -> Self {
        self.request.is_exclusive = true;
        self
    }
}

impl<'a, const N: usize> FeatureJoin<'a, Near, N> {
    /// A distance for each feature of `a`. A pair must be within that as well as the query's. It needs two layers.
    pub fn within_each(mut self, distances: &'a [f64]) -> Self {
        self.request.limits = Some(distances);
        self
    }
}

impl<'a> FeatureJoin<'a, Cross, 2> {
    /// Keeps the pairs that satisfy a predicate, and those for which it is undecided.
    #[cfg(feature = "io")]
    pub(crate) fn satisfying(mut self, predicate: Option<super::relate::Predicate>) -> Self {
        self.request.predicate = predicate;
        self
    }

    /// For each pair of features, each distinct place where their outlines meet, however many segments meet there.
    /// A shared stretch is one overlap for each pair of segments.
    ///
    /// ```
    /// use skewline::{Engine, features::Features, query::Cross};
    ///
    /// let corners = [[0.0, 0.0], [5.0, 5.0], [9.0, 0.0], [0.0, 9.0], [5.0, 5.0], [9.0, 9.0]];
    /// let roads = Features::lines(&corners, &[0, 3, 6]);
    /// let places = Engine::new().self_join_features(Cross::new(), &roads).places().run()?;
    /// assert_eq!((places.len(), places[0].result.start), (1, [5.0, 5.0]));
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn places(self) -> Job<'a, Vec<FeatureHit<Intersection<f64>>>> {
        let limit = self.limit;
        forms::collect(Box::new(self.into_places()), limit)
    }

    pub(crate) fn into_places(self) -> FeatureHits<'a, FeatureHit<Intersection<f64>>, 2> {
        self.outlines().describing(false, |pairs, describer, progress| {
            described(pairs, describer, progress, |describer, rows| describer.places(rows))
        })
    }
}

pub(crate) fn described<H: Send, Hits: IntoIterator<Item = H>, const N: usize>(
    pairs: &[Pair],
    describer: &dyn Describe<N>,
    progress: &Progress<'_>,
    describe: fn(&dyn Describe<N>, [u32; 2]) -> Hits,
) -> Vec<H> {
    progress.timed(
        |stages| &mut stages.results,
        || {
            describer.measure_lengths();
            let of_task = |pairs: &[Pair]| {
                Vec::from_iter(pairs.iter().flat_map(|pair| describe(describer, [pair.a(), pair.b()])))
            };
            parallel::map(pairs.chunks(TASK_PAIRS), of_task).into_iter().flatten().collect()
        },
    )
}
