//! Rays against triangles, segments and capsules, pair by pair and as joins.

use super::faces::corners;
use super::{JoinQuery, Narrowing, PairQuery, Seeks, Terms, pair_kernel, subtract_first, widened};
use crate::cpu::lanes;
use crate::cpu::pierce::{self, CapsuleMissLanes, FaceMissLanes};
use crate::error::{Result, require};
use crate::geometry::vector::in_space;
use crate::geometry::*;
use crate::query::{Cast, KNearest};
use crate::reference::ray::Beam;
use crate::shader::Kernel;
use fearless_simd::Level;

/// What a ray can hit.
trait Target<const N: usize>: Indexable {
    /// The parameter of the first hit, with the item so much thicker.
    fn entry(&self, beam: &Beam, radius: f64) -> Option<f64>;

    /// Those parameters of some hits that are quicker found together, in their order.
    fn entries<A: Indexable>(_hits: &[(A, Self)]) -> Vec<Option<f64>> {
        Vec::new()
    }

    fn hit(&self, beam: &Beam, s: Option<f64>) -> RayHit<f64, N>;

    /// As [`PairQuery::vectorized`].
    fn misses<A: Indexable<Scalar = Self::Scalar>>(
        level: Level,
        radius: f64,
        pairs: (&[A], &[Self]),
        out: &mut [RayHit<Self::Scalar, N>],
    ) -> Option<Vec<usize>>;
}

impl<T: Real> Target<3> for Triangle<T> {
    #[inline(always)]
    fn entry(&self, beam: &Beam, _: f64) -> Option<f64> {
        beam.face_entry(corners(self))
    }

    fn entries<A: Indexable>(hits: &[(A, Self)]) -> Vec<Option<f64>> {
        pierce::entries(&Vec::from_iter(hits.iter().map(|(ray, face)| (Beam::of(ray), corners(face)))))
    }

    fn hit(&self, beam: &Beam, s: Option<f64>) -> RayHit<f64, 3> {
        beam.face_hit(s, corners(self))
    }

    fn misses<A: Indexable<Scalar = T>>(
        level: Level,
        _: f64,
        (a, b): (&[A], &[Self]),
        out: &mut [RayHit<T, 3>],
    ) -> Option<Vec<usize>> {
        lanes::run(level, &FaceMissLanes::<8> { has_end: !A::SWEPT }, a, b, out)
    }
}

impl<T: Real, const N: usize> Target<N> for Segment<T, N>
where
    Self: Indexable<Scalar = T>,
{
    #[inline(always)]
    fn entry(&self, beam: &Beam, radius: f64) -> Option<f64> {
        beam.capsule_entry(&Segment::new(in_space(&self.start), in_space(&self.end)), radius)
    }

    fn hit(&self, beam: &Beam, s: Option<f64>) -> RayHit<f64, N> {
        beam.capsule_hit(s, &Segment::new(in_space(&self.start), in_space(&self.end)))
    }

    fn misses<A: Indexable<Scalar = T>>(
        level: Level,
        radius: f64,
        (a, b): (&[A], &[Self]),
        out: &mut [RayHit<T, N>],
    ) -> Option<Vec<usize>> {
        lanes::run(level, &CapsuleMissLanes::<N> { has_end: !A::SWEPT, radius }, a, b, out)
    }
}

/// Supplies all that `target.wgsl` declares.
fn attach<A: Indexable, B: Indexable>(query: &Cast, kernel: Kernel, has_radii: bool) -> Kernel {
    let is_thick = has_radii || query.within > 0.0;
    let target = if B::HAS_SPINE { 1 + u32::from(is_thick) } else { 0 };
    kernel.constant("TARGET", target).switch("HAS_END", !A::SWEPT).float("options.within", query.within)
}

fn check_against<B: Indexable>(query: &Cast, has_radii: bool) -> Result<()> {
    query.check()?;
    require(
        B::HAS_SPINE || (query.within == 0.0 && !has_radii),
        "within and radii",
        "do not apply to a cast at triangles",
    )
}

fn terms_for<A: Indexable, B: Indexable>(query: &Cast, has_radii: bool) -> Result<Terms> {
    check_against::<B>(query, has_radii)?;
    let first = KNearest::new(1);
    let terms = Terms::new("join/predicates/cast", first.reach());
    let walk = attach::<A, B>(query, terms.walk.choose("probe", "join/probes/ray"), has_radii);
    let walk = walk.int("casting.takes_any", query.takes_any.into());
    let walk = walk.int("casting.has_clearance", query.clearance.is_some().into());
    let walk = walk.float("casting.clearance", query.clearance.unwrap_or(0.0));
    Ok(Terms { nearest: Some(first), cast: Some(*query), walk, is_rough: true, ..terms })
}

macro_rules! casts {
    ($($a:ty, $b:ty, $n:literal;)+) => {$(
        impl<T: Real> JoinQuery<$a, $b> for Cast {
            type Output = RayHit<T, $n>;
            const SEEKS: Seeks = Seeks::FirstHit;

            fn terms(&self, has_radii: bool) -> Result<Terms> {
                terms_for::<$a, $b>(self, has_radii)
            }

            #[inline]
            fn test(&self, a: &$a, b: &$b, radii: f64) -> Option<f64> {
                let beam = Beam::of(a);
                let entry = b.entry(&beam, self.within + radii).filter(|&s| beam.is_clear(s, self.clearance));
                entry.map(|s| if self.takes_any { 0.0 } else { beam.distance(s) })
            }

            fn result(&self, a: &$a, b: &$b, radii: f64) -> Self::Output {
                let beam = Beam::of(a);
                recast_record(&b.hit(&beam, b.entry(&beam, self.within + radii)))
            }

            fn results(&self, pairs: &[($a, $b)], radii: impl Fn(usize) -> f64, hits: &mut [Hit<Self::Output>]) {
                let entries = Target::entries(pairs);
                for (at, (hit, (a, b))) in hits.iter_mut().zip(pairs).enumerate() {
                    hit.result = match entries.get(at) {
                        Some(&Some(s)) => recast_record(&b.hit(&Beam::of(a), Some(s))),
                        _ => self.result(a, b, radii(at)),
                    };
                }
            }
        }

        impl<T: Real> PairQuery<$a, $b> for Cast {
            type Output = RayHit<T, $n>;
            const TWO_STAGES: bool = true;

            fn check_options(&self) -> Result<()> {
                require(self.clearance.is_none(), "clearance", "applies only to a join")?;
                check_against::<$b>(self, false)
            }

            fn kernel(&self) -> Kernel {
                attach::<$a, $b>(self, pair_kernel("pairs/cast"), false)
            }

            fn reference(&self, a: &$a, b: &$b) -> Self::Output {
                self.result(a, b, 0.0)
            }

            fn vectorized(&self, level: Level, a: &[$a], b: &[$b], out: &mut [Self::Output]) -> Option<Vec<usize>> {
                Target::misses(level, self.within, (a, b), out)
            }

            fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
                subtract_first(if <$a>::SWEPT { &mut a[..$n] } else { a }, b, [$n, $n], narrowing);
            }

            fn widen(&self, a: &$a, b: &$b, record: &[u32], _: Narrowing) -> Self::Output {
                let found: RayHit<f64, $n> = widened::<RayHit<f32, $n>, _>(record);
                recast_record(&b.hit(&Beam::of(a), (found.kind() == CastKind::Hit).then_some(found.s)))
            }
        }
    )+};
}

casts! {
    Ray3<T>, Triangle<T>, 3;
    Ray3<T>, Segment3<T>, 3;
    Ray2<T>, Segment2<T>, 2;
    Segment3<T>, Triangle<T>, 3;
    Segment3<T>, Segment3<T>, 3;
    Segment2<T>, Segment2<T>, 2;
}
