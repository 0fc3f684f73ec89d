//! Queries on whole sets: for each pair of item types, the test of a pair in WGSL and in `f64`.

use super::motion::ABSENT;
use super::{PairQuery, PairShader};
use crate::cpu::{lanes, nearest::ExcessLanes};
use crate::error::{Result, require};
use crate::geometry::*;
use crate::query::{Cast, Conflicts, Cross, Intersect, KNearest, Meets, Near, Nearest, Project};
use crate::reference;
use crate::shader::Kernel;
use fearless_simd::Level;

/// All that an index and its walk need to know of a join.
#[derive(Clone, Debug)]
pub struct Terms {
    /// How far apart on each axis the boxes of a pair can be, beyond their radii.
    pub(crate) reach: [f64; 3],
    /// How far ahead moving items are followed.
    pub(crate) horizon: f64,
    /// Set if only each query's nearest are kept.
    pub(crate) nearest: Option<KNearest>,
    /// The walk with this join's test of a pair, and the values that the test is given.
    pub(crate) walk: Kernel,
    /// The most iterations of the loops in that test, for a search for the nearest.
    pub(crate) test_loops: u32,
    /// Whether the shader must leave exact signs to the host, even for items that it has exactly.
    pub(crate) is_rough: bool,
    /// The same for the exact signs in any test, which run only where there is no host.
    pub(crate) exact_loops: u32,
    /// How many items are often exactly as near as the nearest, as the faces round a vertex are.
    pub(crate) ties: u32,
    /// Set if the queries are rays, and the nearest is the first along each.
    pub(crate) cast: Option<Cast>,
}

/// What a join looks for. The host compiles only the search that it needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seeks {
    Pairs,
    /// The nearest segments or triangles, whose distances the host can bound in vector lanes.
    Nearest,
    FirstHit,
    /// Pairs or the nearest boxes, as its terms say.
    Either,
}

impl Terms {
    pub(super) fn new(predicate: &'static str, reach: f64) -> Self {
        Self {
            reach: [reach; 3],
            horizon: 0.0,
            nearest: None,
            walk: Kernel::new("join/walk").choose("predicate", predicate),
            test_loops: 0,
            is_rough: false,
            exact_loops: 0,
            ties: 0,
            cast: None,
        }
    }

    pub(super) fn near(distance: &'static str, within: f64) -> Self {
        let terms = Self::new("join/predicates/near", within);
        Self { walk: terms.walk.choose("distance", distance).float("options.within", within), ..terms }
    }

    pub(crate) fn nearest_segments() -> Self {
        let query = KNearest::new(1);
        Self { nearest: Some(query), ..Self::near("join/distances/segments", query.reach()) }
    }

    pub(super) fn cross() -> Self {
        Self::new("join/predicates/cross", 0.0)
    }
}

/// A query that finds pairs of an `A` and a `B`. The implementations below show which items each takes.
pub trait JoinQuery<A: Indexable, B: Indexable<Scalar = <A as Item>::Scalar> = A>: Sealed + Copy + Send + Sync {
    /// The result for one pair that was found.
    type Output: Record<Scalar = A::Scalar>;

    /// Whether the test is only a look at the result, so that a list of results need not make it first.
    #[doc(hidden)]
    const TESTS_BY_RESULT: bool = false;

    #[doc(hidden)]
    const SEEKS: Seeks = Seeks::Pairs;

    /// Whether it reaches without limit along z, so that its items are best indexed as they are seen from above.
    #[doc(hidden)]
    const LOOKS_UP: bool = false;

    /// The look at a result that stands for the test.
    #[doc(hidden)]
    fn is_miss(_result: &Self::Output) -> bool {
        false
    }

    /// Fails if an option is out of range, or if the query takes no radii.
    #[doc(hidden)]
    fn terms(&self, has_radii: bool) -> Result<Terms>;

    /// If the pair passes the test in `f64`, its distance less `radii`, which is the sum of the two; or the time of its contact.
    /// Every back end decides close pairs with this, which is why they agree.
    #[doc(hidden)]
    fn test(&self, a: &A, b: &B, radii: f64) -> Option<f64>;

    /// A quick filter in vector lanes, or false if the query has none. `excess` gets the least and
    /// the most by which each pair can be beyond the threshold.
    #[doc(hidden)]
    fn filter(&self, _level: Level, _a: &[A], _b: &[B], _excess: &mut [[A::Scalar; 2]]) -> bool {
        false
    }

    #[doc(hidden)]
    fn result(&self, a: &A, b: &B, radii: f64) -> Self::Output;

    /// Sets the results of pairs that have passed the test. `radii` takes a pair's place.
    #[doc(hidden)]
    #[inline]
    fn results(&self, pairs: &[(A, B)], radii: impl Fn(usize) -> f64, hits: &mut [Hit<Self::Output>]) {
        for (at, (hit, (a, b))) in hits.iter_mut().zip(pairs).enumerate() {
            hit.result = self.result(a, b, radii(at));
        }
    }

    /// The pair kernel that gives the results of the pairs which a walk is sure of.
    #[doc(hidden)]
    fn result_shader(&self) -> Option<PairShader> {
        None
    }
}

/// A join that decides each pair on its own: every one but [`KNearest`] and [`Cast`].
pub trait ThresholdQuery<A: Indexable, B: Indexable<Scalar = <A as Item>::Scalar> = A>: JoinQuery<A, B> {}

pub(super) fn refuse_radii(has_radii: bool) -> Result<()> {
    require(!has_radii, "radii", "apply only to a near join")
}

/// A distance between two kinds of item, from which `distance_joins` makes [`Near`] and [`KNearest`].
pub(super) trait Distance<B>: Indexable + Sized {
    /// The file in `shaders/kernels/` that measures it.
    const SHADER: &str;

    /// As in [`Terms`].
    const TIES: u32 = 0;
    const LOOPS: u32 = 0;

    type Output;

    fn distance(&self, other: &B) -> f64;

    fn result(&self, other: &B) -> Self::Output;

    fn result_shader() -> PairShader;

    /// A test that is exact for a distance of 0, if there is one.
    fn contact() -> Option<Terms> {
        None
    }

    /// As [`JoinQuery::filter`].
    fn filter(_: Level, _within: f64, _: &[Self], _: &[B], _: &mut [[Self::Scalar; 2]]) -> bool {
        false
    }
}

/// Takes the two item types and the type of a hit's result.
macro_rules! distance_joins {
    ($($a:ty, $b:ty => $output:ty;)+) => {$(
        impl<T: Real> ThresholdQuery<$a, $b> for Near {}
        impl<T: Real> JoinQuery<$a, $b> for Near {
            type Output = $output;

            fn terms(&self, has_radii: bool) -> Result<Terms> {
                self.check()?;
                let exact = <$a as Distance<$b>>::contact().filter(|_| self.within == 0.0 && !has_radii);
                Ok(exact.unwrap_or_else(|| Terms::near(<$a as Distance<$b>>::SHADER, self.within)))
            }

            #[inline]
            fn test(&self, a: &$a, b: &$b, radii: f64) -> Option<f64> {
                Some(a.distance(b)).filter(|&distance| distance <= self.within + radii).map(|distance| distance - radii)
            }

            fn filter(&self, level: Level, a: &[$a], b: &[$b], excess: &mut [[T; 2]]) -> bool {
                Distance::filter(level, self.within, a, b, excess)
            }

            #[inline]
            fn result(&self, a: &$a, b: &$b, _: f64) -> Self::Output {
                Distance::result(a, b)
            }

            /// Only the host can give pairs that touch a distance of exactly 0.
            fn result_shader(&self) -> Option<PairShader> {
                (self.within > 0.0).then(<$a as Distance<$b>>::result_shader)
            }
        }

        impl<T: Real> JoinQuery<$a, $b> for KNearest {
            type Output = $output;
            const SEEKS: Seeks = Seeks::Nearest;

            fn terms(&self, has_radii: bool) -> Result<Terms> {
                self.check().and(refuse_radii(has_radii))?;
                let terms = Terms::near(<$a as Distance<$b>>::SHADER, self.reach());
                let (ties, test_loops) = (<$a as Distance<$b>>::TIES, <$a as Distance<$b>>::LOOPS);
                Ok(Terms { nearest: Some(*self), ties, test_loops, ..terms })
            }

            #[inline]
            fn test(&self, a: &$a, b: &$b, _: f64) -> Option<f64> {
                Some(a.distance(b)).filter(|&distance| distance <= self.reach())
            }

            #[inline]
            fn result(&self, a: &$a, b: &$b, _: f64) -> Self::Output {
                Distance::result(a, b)
            }
        }
    )+};
}

distance_joins! {
    Segment2<T>, Segment2<T> => NearestPoints<T, 2>;
    Segment3<T>, Segment3<T> => NearestPoints<T, 3>;
    [T; 2], Segment2<T> => Projection<T, 2>;
    [T; 3], Segment3<T> => Projection<T, 3>;
    [T; 3], Triangle<T> => FacePoints<T>;
    Segment3<T>, Triangle<T> => FacePoints<T>;
    Triangle<T>, Triangle<T> => TrianglePoints<T>;
}

impl<T: Real, const N: usize> Distance<Segment<T, N>> for [T; N]
where
    Self: Indexable<Scalar = T>,
{
    const SHADER: &str = "join/distances/point_segment";
    type Output = Projection<T, N>;

    #[inline(always)]
    fn distance(&self, other: &Segment<T, N>) -> f64 {
        reference::distance::point_distance::<N>(recast_item(self), &recast_item(other))
    }

    fn result(&self, other: &Segment<T, N>) -> Self::Output {
        let distance = reference::distance::nonzero_in::<T>(self.distance(other));
        Projection { distance: T::narrow(distance), ..Project::new().reference(self, other) }
    }

    fn result_shader() -> PairShader {
        PairShader::of::<_, Self, Segment<T, N>>(&Project::new())
    }
}

impl<T: Real, const N: usize> Distance<Self> for Segment<T, N>
where
    Self: Indexable<Scalar = T>,
{
    const SHADER: &str = "join/distances/segments";
    type Output = NearestPoints<T, N>;

    #[inline(always)]
    fn distance(&self, other: &Self) -> f64 {
        reference::distance::distance::<N>(&recast_item(self), &recast_item(other))
    }

    #[inline]
    fn result(&self, other: &Self) -> Self::Output {
        Nearest::new().reference(self, other)
    }

    fn result_shader() -> PairShader {
        PairShader::of::<_, Self, Self>(&Nearest::new())
    }

    fn contact() -> Option<Terms> {
        (N == 2).then(Terms::cross)
    }

    fn filter(level: Level, within: f64, a: &[Self], b: &[Self], excess: &mut [[T; 2]]) -> bool {
        lanes::run(level, &ExcessLanes::<N> { within }, a, b, excess).is_some()
    }
}

impl<T: Real> ThresholdQuery<Segment2<T>> for Cross {}
impl<T: Real> JoinQuery<Segment2<T>> for Cross {
    type Output = Intersection<T>;

    fn terms(&self, has_radii: bool) -> Result<Terms> {
        refuse_radii(has_radii).map(|()| Terms::cross())
    }

    #[inline]
    fn test(&self, a: &Segment2<T>, b: &Segment2<T>, _: f64) -> Option<f64> {
        reference::meets(&recast_item(a), &recast_item(b), &Meets::new()).then_some(0.0)
    }

    #[inline]
    fn result(&self, a: &Segment2<T>, b: &Segment2<T>, _: f64) -> Self::Output {
        Intersect::new().reference(a, b)
    }

    fn result_shader(&self) -> Option<PairShader> {
        Some(PairShader::of::<_, Segment2<T>, Segment2<T>>(&Intersect::new()))
    }
}

macro_rules! conflicts_in {
    ($($n:literal),+) => {$(
        impl<T: Real> ThresholdQuery<Track<T, $n>> for Conflicts {}
        impl<T: Real> JoinQuery<Track<T, $n>> for Conflicts {
            type Output = Conflict<T, $n>;

            fn terms(&self, has_radii: bool) -> Result<Terms> {
                self.check($n).and(refuse_radii(has_radii))?;
                let Self { within, horizon, vertical } = *self;
                let terms = Terms::new("join/predicates/conflicts", within);
                let walk = terms.walk.float("options.within", within).float("options.horizon", horizon);
                let walk = walk.float("options.vertical", vertical.unwrap_or(ABSENT));
                Ok(Terms { reach: [within, within, vertical.unwrap_or(within)], horizon, walk, ..terms })
            }

            #[inline]
            fn test(&self, a: &Track<T, $n>, b: &Track<T, $n>, _: f64) -> Option<f64> {
                let found = reference::conflict::conflict_as::<T, $n>(&recast_item(a), &recast_item(b), self);
                (found.kind() == ConflictKind::Found).then_some(found.distance)
            }

            #[inline]
            fn result(&self, a: &Track<T, $n>, b: &Track<T, $n>, _: f64) -> Self::Output {
                self.reference(a, b)
            }

            fn result_shader(&self) -> Option<PairShader> {
                Some(PairShader::of::<_, Track<T, $n>, Track<T, $n>>(self))
            }
        }
    )+};
}
conflicts_in!(2, 3);
