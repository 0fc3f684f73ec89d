//! Points and segments against triangles, pair by pair and as joins.

use super::joins::{Distance, refuse_radii};
use super::{JoinQuery, Narrowing, PairQuery, PairShader, Terms, ThresholdQuery, pair_kernel, widened};
use crate::cpu::face::{FaceExcessLanes, FaceLanes};
use crate::cpu::lanes;
use crate::cpu::pierce::{FaceMissLanes, OverheadLanes, PierceLanes};
use crate::error::Result;
use crate::geometry::vector::{dot, in_space, length, limit, sub, unit};
use crate::geometry::*;
use crate::query::{Cross, FaceIntersect, FaceNearest};
use crate::reference::distance::nonzero_in;
use crate::reference::face::{Place, closest, points_at};
use crate::reference::intersect_face::{self, Overhead, overhead};
use crate::reference::{self, ray::Beam};
use crate::shader::Kernel;
use bytemuck::Zeroable;
use fearless_simd::Level;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The most iterations of the loops in `skewline_meets_face`, and in `skewline_overhead`.
pub(super) const MEETING_LOOPS: u32 = 560;
/// A vertex of a mesh has six faces, on average.
pub(super) const FACES_AT_A_VERTEX: u32 = 6;

/// A point or a segment, as a segment in `f64`.
#[inline(always)]
fn as_segment<A: Item>(item: &A) -> Segment3<f64> {
    Segment::new(in_space(item.words()), in_space(&item.words()[3 * (A::VERTICES - 1)..]))
}

#[inline(always)]
pub(super) fn corners<T: Real>(triangle: &Triangle<T>) -> [[f64; 3]; 3] {
    triangle.corners.map(|corner| corner.map(T::widen))
}

fn contact(ends: u32) -> Terms {
    let terms = Terms::new("join/predicates/cross_face", 0.0);
    Terms { walk: terms.walk.constant("ENDS", ends), is_rough: true, exact_loops: MEETING_LOOPS, ..terms }
}

macro_rules! against_faces {
    ($($a:ty: $ends:literal, $shader:literal, $crossing:expr;)+) => {$(
        impl<T: Real> PairQuery<$a, Triangle<T>> for FaceNearest {
            type Output = FacePoints<T>;

            fn kernel(&self) -> Kernel {
                pair_kernel("pairs/face").constant("ENDS", $ends)
            }

            #[inline]
            fn reference(&self, a: &$a, b: &Triangle<T>) -> FacePoints<T> {
                let found = reference::nearest_on_face(&as_segment(a), &recast_item(b));
                recast_record(&FacePoints { distance: nonzero_in::<T>(found.distance), ..found })
            }

            fn vectorized(&self, level: Level, a: &[$a], b: &[Triangle<T>], out: &mut [FacePoints<T>]) -> Option<Vec<usize>> {
                lanes::run(level, &FaceLanes::<$ends>, a, b, out)
            }

            fn widen(&self, a: &$a, b: &Triangle<T>, record: &[u32], _: Narrowing) -> FacePoints<T> {
                let found @ FacePoints { distance, s, u, v, .. }: FacePoints<f64> = widened::<FacePoints<f32>, _>(record);
                let place = Place { distance, s, weights: [u, v], kind: found.kind() };
                recast_record(&points_at(&as_segment(a), &recast_item(b), place))
            }
        }

        impl<T: Real> Distance<Triangle<T>> for $a {
            const SHADER: &str = $shader;
            const TIES: u32 = FACES_AT_A_VERTEX;
            type Output = FacePoints<T>;

            #[inline]
            fn distance(&self, other: &Triangle<T>) -> f64 {
                closest(&as_segment(self), &recast_item(other)).distance
            }

            fn result(&self, other: &Triangle<T>) -> FacePoints<T> {
                FaceNearest::new().reference(self, other)
            }

            fn result_shader() -> PairShader {
                PairShader::of::<_, Self, Triangle<T>>(&FaceNearest::new())
            }

            fn contact() -> Option<Terms> {
                Some(contact($ends))
            }

            fn filter(level: Level, within: f64, a: &[Self], b: &[Triangle<T>], excess: &mut [[T; 2]]) -> bool {
                lanes::run(level, &FaceExcessLanes::<$ends> { within }, a, b, excess).is_some()
            }
        }

        impl<T: Real> ThresholdQuery<$a, Triangle<T>> for Cross {}
        impl<T: Real> JoinQuery<$a, Triangle<T>> for Cross {
            type Output = FaceIntersection<T>;

            fn terms(&self, has_radii: bool) -> Result<Terms> {
                refuse_radii(has_radii).map(|()| contact($ends))
            }

            #[inline]
            fn test(&self, a: &$a, b: &Triangle<T>, _: f64) -> Option<f64> {
                Beam::of(a).on_face(corners(b)).map(|_| 0.0)
            }

            fn filter(&self, level: Level, a: &[$a], b: &[Triangle<T>], excess: &mut [[T; 2]]) -> bool {
                lanes::run(level, &$crossing, a, b, excess).is_some()
            }

            fn result(&self, a: &$a, b: &Triangle<T>, _: f64) -> FaceIntersection<T> {
                recast_record(&reference::intersect_face(&as_segment(a), &recast_item(b)))
            }
        }
    )+};
}

against_faces! {
    [T; 3]: 1, "join/distances/point_face", FaceExcessLanes::<1> { within: 0.0 };
    Segment3<T>: 2, "join/distances/segment_face", PierceLanes;
}

impl<T: Real> PairQuery<Segment3<T>, Triangle<T>> for FaceIntersect {
    type Output = FaceIntersection<T>;
    const TWO_STAGES: bool = true;

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/intersect_face")
    }

    fn reference(&self, a: &Segment3<T>, b: &Triangle<T>) -> Self::Output {
        Cross::new().result(a, b, 0.0)
    }

    fn vectorized(
        &self,
        level: Level,
        a: &[Segment3<T>],
        b: &[Triangle<T>],
        out: &mut [Self::Output],
    ) -> Option<Vec<usize>> {
        lanes::run(level, &FaceMissLanes::<12> { has_end: true }, a, b, out)
    }

    fn widen(&self, a: &Segment3<T>, b: &Triangle<T>, record: &[u32], _: Narrowing) -> Self::Output {
        let (found, beam): (FaceIntersection<f64>, _) = (widened::<FaceIntersection<f32>, _>(record), Beam::of(a));
        if found.kind() == IntersectionKind::Disjoint {
            return recast_record(&intersect_face::disjoint());
        }
        let (overlap, direction) = (sub(found.end, found.start), beam.direction());
        let share = if overlap == [0.0; 3] { 0.0 } else { dot(overlap, unit(direction)) / length(direction) };
        recast_record(&beam.face_intersection(
            found.kind(),
            [found.s, limit(found.s + share, [found.s, 1.0])],
            corners(b),
        ))
    }
}

/// The triangles that are straight above each point. They say whether it is inside a closed mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Above<'f> {
    /// Set once a point has been found on a triangle, for which they mean nothing. Only the host can find one.
    pub has_contact: &'f AtomicBool,
}

impl Above<'_> {
    pub fn terms() -> Terms {
        let terms = Terms::new("join/predicates/overhead", 0.0);
        Terms { reach: [0.0, 0.0, 4.0 * MAX_COORDINATE], is_rough: true, exact_loops: MEETING_LOOPS, ..terms }
    }
}

impl Sealed for Above<'_> {}
impl<T: Real> JoinQuery<[T; 3], Triangle<T>> for Above<'_> {
    type Output = Meeting<T>;
    const LOOKS_UP: bool = true;

    fn terms(&self, _: bool) -> Result<Terms> {
        Ok(Self::terms())
    }

    #[inline]
    fn test(&self, a: &[T; 3], b: &Triangle<T>, _: f64) -> Option<f64> {
        let found = overhead(in_space(a), corners(b));
        if found == Overhead::Touching {
            self.has_contact.store(true, Relaxed);
        }
        (found == Overhead::Above).then_some(0.0)
    }

    fn filter(&self, level: Level, a: &[[T; 3]], b: &[Triangle<T>], excess: &mut [[T; 2]]) -> bool {
        lanes::run(level, &OverheadLanes, a, b, excess).is_some()
    }

    /// Its pairs are only counted.
    fn result(&self, _: &[T; 3], _: &Triangle<T>, _: f64) -> Self::Output {
        Meeting::zeroed()
    }
}
