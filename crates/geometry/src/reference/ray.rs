//! Rays, the exact places along them, and where one enters a capsule.

use super::conflict::window;
use super::direction::Direction;
use super::exact::Dyadic;
use super::volume::{Normal, Way, exact_heights, ratio};
use crate::geometry::vector::{Vector, along, greater, in_space, length, lesser, limit, sub};
use crate::geometry::{CastKind, Indexable, RayHit, Segment};
use bytemuck::Zeroable;
use std::cmp::Ordering;

/// A ray with no end is past everything in range after so many steps.
const MOST_STEPS: f64 = 1e32;

/// A segment or a ray, as it was given. One in the plane has z = 0.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Beam {
    #[doc(hidden)]
    pub origin: Vector<3>,
    /// Its end if it has one, and otherwise its direction.
    #[doc(hidden)]
    pub toward: Vector<3>,
    #[doc(hidden)]
    pub has_end: bool,
}

/// An exact place along a beam.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub enum Cut {
    Start,
    End,
    /// Where it goes through the plane of two ways that starts at the first one's tail. It is not parallel to that plane.
    Plane([Way; 2]),
}

/// A cut with its parameter, which is costly and decides nearly every comparison.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Mark {
    pub cut: Cut,
    pub parameter: f64,
}

/// A numerator and a denominator that is not zero.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Fraction(Dyadic, Dyadic);

impl Fraction {
    pub fn order(&self, other: &Self) -> Ordering {
        let difference = self.0.clone() * other.1.clone() - other.0.clone() * self.1.clone();
        (difference.sign() * self.1.sign() * other.1.sign()).cmp(&0)
    }
}

impl Beam {
    /// Of a point, a segment or a ray.
    #[inline(always)]
    #[doc(hidden)]
    pub fn of<I: Indexable>(item: &I) -> Self {
        let (origin, last) = (&item.words()[..I::DIMENSIONS], &item.words()[I::DIMENSIONS * (I::VERTICES - 1)..]);
        Self { origin: in_space(origin), toward: in_space(last), has_end: !I::SWEPT }
    }

    #[inline(always)]
    pub(super) fn way(&self) -> Way {
        [if self.has_end { self.origin } else { [0.0; 3] }, self.toward]
    }

    #[inline(always)]
    #[doc(hidden)]
    pub fn direction(&self) -> Vector<3> {
        sub(self.toward, self.way()[0])
    }

    /// The sides of a plane through `base` that it starts and ends on. A ray ends on the side that it is heading for.
    #[inline(always)]
    pub(super) fn sides(&self, normal: &Normal, base: Vector<3>) -> [i32; 2] {
        let (near, far) =
            (normal.side([base, self.origin]), normal.side([if self.has_end { base } else { [0.0; 3] }, self.toward]));
        [near, if far == 0 && !self.has_end { near } else { far }]
    }

    /// The parameter of a cut that lies on it, to two ulp.
    #[inline]
    #[doc(hidden)]
    pub fn parameter(&self, cut: &Cut) -> f64 {
        match *cut {
            Cut::Start => 0.0,
            Cut::End => 1.0,
            Cut::Plane(ways) => {
                let s = ratio(ways, [self.origin, ways[0][0]], self.way()).abs();
                if self.has_end { lesser(s, 1.0) } else { s }
            }
        }
    }

    fn exact_parameter(&self, cut: &Cut) -> Fraction {
        let Cut::Plane(ways) = *cut else { return Fraction(self.parameter(cut).into(), 1.0.into()) };
        let [above, below] = exact_heights(ways, [[self.origin, ways[0][0]], self.way()]);
        Fraction(above, below)
    }

    /// The exact coordinates of a cut.
    #[doc(hidden)]
    pub fn exact_point(&self, cut: &Cut) -> [Fraction; 3] {
        let (Fraction(above, below), [tail, head]) = (self.exact_parameter(cut), self.way());
        [0, 1, 2].map(|i| {
            let step = Dyadic::from(head[i]) - tail[i].into();
            Fraction(below.clone() * self.origin[i].into() + above.clone() * step, below.clone())
        })
    }

    #[inline]
    #[doc(hidden)]
    pub fn mark(&self, cut: Cut) -> Mark {
        Mark { cut, parameter: self.parameter(&cut) }
    }

    /// Which of two marks on it comes first. Exact.
    #[doc(hidden)]
    pub fn order(&self, first: &Mark, second: &Mark) -> Ordering {
        let (p, q) = (first.parameter, second.parameter);
        if (p - q).abs() > 4.0 * f64::EPSILON * (p + q) + f64::MIN_POSITIVE || first.cut == second.cut {
            return p.total_cmp(&q);
        }
        self.exact_parameter(&first.cut).order(&self.exact_parameter(&second.cut))
    }

    /// The end itself, where the parameter is that of an end.
    #[inline(always)]
    #[doc(hidden)]
    pub fn point(&self, s: f64) -> Vector<3> {
        if s == 1.0 && self.has_end { self.toward } else { along(self.origin, self.direction(), s) }
    }

    #[inline(always)]
    #[doc(hidden)]
    pub fn distance(&self, s: f64) -> f64 {
        s * length(self.direction())
    }

    /// Whether the place at a parameter is more than `clearance` from both its ends.
    #[inline(always)]
    #[doc(hidden)]
    pub fn is_clear(&self, s: f64, clearance: Option<f64>) -> bool {
        clearance.is_none_or(|least| self.distance(if self.has_end { lesser(s, 1.0 - s) } else { s }) > least)
    }

    /// The result for a parameter, or for a miss. `weights` is given the way from the origin to the hit.
    pub(super) fn hit<const N: usize>(
        &self,
        s: Option<f64>,
        weights: impl Fn(Vector<3>) -> [f64; 2],
    ) -> RayHit<f64, N> {
        let Some(s) = s else { return RayHit { kind: CastKind::Miss.code(), ..RayHit::zeroed() } };
        let (point, [u, v]) = (self.point(s), weights(along([0.0; 3], self.direction(), s)));
        RayHit {
            point: std::array::from_fn(|i| point[i]),
            s,
            distance: self.distance(s),
            u,
            v,
            kind: CastKind::Hit.code(),
        }
    }

    /// The parameters between which it is within `radius` of a segment.
    /// It enters and leaves by the ball round one of the ends, or by the side of the cylinder between them.
    #[inline]
    #[doc(hidden)]
    pub fn in_capsule(&self, axis: &Segment<f64, 3>, radius: f64) -> Option<[f64; 2]> {
        let Direction { step, size, inverse_size, .. } = Direction::new(self.direction());
        let limits = [0.0, if self.has_end || size == 0.0 { size } else { MOST_STEPS }];
        let (w, spine) = (sub(self.origin, axis.start), Direction::new(sub(axis.end, axis.start)));
        let (foot, slide) = (spine.foot(w), spine.foot(step));
        let side = window(along(w, spine.step, -foot), along(step, spine.step, -slide), radius, limits);
        let beside = side.into_iter().flatten().filter(|steps| (0.0..=spine.size).contains(&(foot + steps * slide)));
        let balls = [w, sub(self.origin, axis.end)].map(|apart| window(apart, step, radius, limits));
        let bounds = balls.into_iter().flatten().flatten().chain(beside);
        let [enter, leave] =
            bounds.fold([MOST_STEPS, -1.0], |[low, high], steps| [lesser(low, steps), greater(high, steps)]);
        (leave >= 0.0).then(|| [enter, leave].map(|steps| steps * inverse_size))
    }

    /// The parameter at which it is first within `radius` of a segment. With a radius of 0, whether it ever is is exact.
    #[inline]
    #[doc(hidden)]
    pub fn capsule_entry(&self, axis: &Segment<f64, 3>, radius: f64) -> Option<f64> {
        if radius > 0.0 {
            return self.in_capsule(axis, radius).map(|[enter, _]| enter);
        }
        self.on_segment(axis.start, axis.end).map(|shared| self.parameter(&shared.enter))
    }

    #[doc(hidden)]
    pub fn capsule_hit<const N: usize>(&self, s: Option<f64>, axis: &Segment<f64, 3>) -> RayHit<f64, N> {
        let spine = Direction::new(sub(axis.end, axis.start));
        let steps =
            |way: Vector<3>| limit(spine.foot(along(sub(self.origin, axis.start), way, 1.0)), [0.0, spine.size]);
        self.hit(s, |way| [steps(way) * spine.inverse_size, 0.0])
    }
}
