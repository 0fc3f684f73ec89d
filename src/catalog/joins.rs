//! Queries on whole sets.

use super::PairQuery;
use super::motion::ABSENT;
use crate::cpu::{lanes, nearest::ExcessLanes};
use crate::error::{Result, require};
use crate::geometry::*;
use crate::kernel::{Kernel, kernel_files};
use crate::query::{Conflicts, Cross, Intersect, KNearest, Meets, Near, Nearest};
use crate::reference;
use crate::wgsl::Module;
use fearless_simd::Level;

/// A join's options without its item type.
#[derive(Clone, Copy, Debug)]
pub enum Rule {
    Near(Near),
    Cross,
    Conflicts(Conflicts),
    Nearest(KNearest),
}

impl Rule {
    pub(crate) fn check(&self, dimensions: usize) -> Result<()> {
        match self {
            Self::Near(query) => query.check(),
            Self::Cross => Ok(()),
            Self::Conflicts(query) => query.check(dimensions),
            Self::Nearest(query) => query.check(),
        }
    }

    pub(crate) fn check_extras(&self, has_radii: bool, has_groups: [bool; 2]) -> Result<()> {
        require(matches!(self, Self::Near(_)) || !has_radii, "radii", "apply only to a near join")?;
        require(has_groups[0] == has_groups[1], "groups", "must be given for both sets or for neither")
    }

    /// How far apart on each axis the boxes of a pair can be.
    pub(crate) fn reach(&self) -> [f64; 3] {
        match self {
            Self::Near(query) => [query.within; 3],
            Self::Conflicts(query) => [query.within, query.within, query.vertical.unwrap_or(query.within)],
            Self::Cross | Self::Nearest(_) => [0.0; 3],
        }
    }

    pub(crate) fn horizon(&self) -> f64 {
        if let Self::Conflicts(query) = self { query.horizon } else { 0.0 }
    }

    /// The shader that decides a pair, with the thresholds.
    pub(crate) fn kernel(&self) -> Kernel {
        const MODULES: &[Module] = &[Module::Nearest, Module::Intersect, Module::Conflict];
        let (label, files, within, vertical): (_, &[&str], _, _) = match self {
            Self::Near(query) => ("near", kernel_files!("join/predicates/near", "join/walk"), query.within, None),
            Self::Cross => ("cross", kernel_files!("join/predicates/cross", "join/walk"), 0.0, None),
            Self::Conflicts(query) => {
                ("conflicts", kernel_files!("join/predicates/conflicts", "join/walk"), query.within, query.vertical)
            }
            Self::Nearest(query) => ("k nearest", kernel_files!("join/rank", "join/neighbours"), query.reach(), None),
        };
        Kernel::new(label, MODULES, files)
            .float("within", within)
            .float("vertical", vertical.unwrap_or(ABSENT))
            .float("horizon", self.horizon())
    }
}

/// A query that finds pairs in one set of `I` or between two.
pub trait JoinQuery<I: Indexable>: Sealed + Copy + Send + Sync {
    /// The result for one pair that was found.
    type Output: Record<Scalar = I::Scalar>;

    #[doc(hidden)]
    fn rule(&self) -> Rule;

    /// The distance if the pair passes the threshold, in `f64`. Every back end ends with this
    /// test, which is why they agree. `radii` is the sum of the two.
    #[doc(hidden)]
    fn settle(&self, a: &I, b: &I, radii: f64) -> Option<f64>;

    /// A quick first look in lanes, if the query has one: `excess` gets the least and the most
    /// by which each pair can be beyond the threshold.
    #[doc(hidden)]
    fn screen(&self, _level: Level, _a: &[I], _b: &[I], _excess: &mut [[I::Scalar; 2]]) -> bool {
        false
    }

    #[doc(hidden)]
    fn result(&self, a: &I, b: &I) -> Self::Output;
}

/// A join that decides each pair on its own: every one but [`KNearest`].
pub trait ThresholdQuery<I: Indexable>: JoinQuery<I> {}

#[inline(always)]
fn distance<T: Real, const N: usize>(a: &Segment<T, N>, b: &Segment<T, N>) -> f64 {
    reference::distance::distance::<N>(&recast_item(a), &recast_item(b))
}

macro_rules! joins_in {
    ($($n:literal),+) => {$(
        impl<T: Real> ThresholdQuery<Segment<T, $n>> for Near {}
        impl<T: Real> JoinQuery<Segment<T, $n>> for Near {
            type Output = NearestPoints<T, $n>;

            fn rule(&self) -> Rule {
                Rule::Near(*self)
            }

            fn screen(&self, level: Level, a: &[Segment<T, $n>], b: &[Segment<T, $n>], excess: &mut [[T; 2]]) -> bool {
                lanes::run(level, &ExcessLanes::<$n> { within: self.within }, a, b, excess).is_some()
            }

            #[inline]
            fn settle(&self, a: &Segment<T, $n>, b: &Segment<T, $n>, radii: f64) -> Option<f64> {
                Some(distance(a, b)).filter(|&distance| distance <= self.within + radii)
            }

            #[inline]
            fn result(&self, a: &Segment<T, $n>, b: &Segment<T, $n>) -> Self::Output {
                Nearest::new().reference(a, b)
            }
        }

        impl<T: Real> JoinQuery<Segment<T, $n>> for KNearest {
            type Output = NearestPoints<T, $n>;

            fn rule(&self) -> Rule {
                Rule::Nearest(*self)
            }

            #[inline]
            fn settle(&self, a: &Segment<T, $n>, b: &Segment<T, $n>, _: f64) -> Option<f64> {
                Some(distance(a, b)).filter(|&distance| distance <= self.reach())
            }

            #[inline]
            fn result(&self, a: &Segment<T, $n>, b: &Segment<T, $n>) -> Self::Output {
                Nearest::new().reference(a, b)
            }
        }

        impl<T: Real> ThresholdQuery<Track<T, $n>> for Conflicts {}
        impl<T: Real> JoinQuery<Track<T, $n>> for Conflicts {
            type Output = Conflict<T, $n>;

            fn rule(&self) -> Rule {
                Rule::Conflicts(*self)
            }

            #[inline]
            fn settle(&self, a: &Track<T, $n>, b: &Track<T, $n>, _: f64) -> Option<f64> {
                let found = reference::conflict::conflict_as::<T, $n>(&recast_item(a), &recast_item(b), self);
                (found.kind() == ConflictKind::Found).then_some(found.distance)
            }

            #[inline]
            fn result(&self, a: &Track<T, $n>, b: &Track<T, $n>) -> Self::Output {
                self.reference(a, b)
            }
        }
    )+};
}
joins_in!(2, 3);

impl<T: Real> ThresholdQuery<Segment2<T>> for Cross {}
impl<T: Real> JoinQuery<Segment2<T>> for Cross {
    type Output = Intersection<T>;

    fn rule(&self) -> Rule {
        Rule::Cross
    }

    #[inline]
    fn settle(&self, a: &Segment2<T>, b: &Segment2<T>, _: f64) -> Option<f64> {
        reference::meets(&recast_item(a), &recast_item(b), &Meets::new()).then_some(0.0)
    }

    #[inline]
    fn result(&self, a: &Segment2<T>, b: &Segment2<T>) -> Self::Output {
        Intersect::new().reference(a, b)
    }
}
