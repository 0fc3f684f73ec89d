//! Triangles against triangles, pair by pair and as joins.

use super::faces::{FACES_AT_A_VERTEX, MEETING_LOOPS};
use super::joins::{Distance, refuse_radii};
use super::{JoinQuery, Narrowing, PairQuery, PairShader, Terms, ThresholdQuery, pair_kernel, widened};
use crate::cpu::face_pair::FacePairExcessLanes;
use crate::cpu::lanes;
use crate::error::{Result, require};
use crate::geometry::*;
use crate::query::{Cross, FaceNearest, Meets};
use crate::reference::distance::nonzero_in;
use crate::reference::face_pair::points_on;
use crate::reference::{faces_meet, intersect_faces, nearest_faces};
use crate::shader::Kernel;
use fearless_simd::Level;

/// Of both triangles.
const EDGES: u32 = 6;

fn contact() -> Terms {
    Terms { is_rough: true, exact_loops: EDGES * MEETING_LOOPS, ..Terms::new("join/predicates/cross_faces", 0.0) }
}

impl<T: Real> PairQuery<Triangle<T>, Triangle<T>> for FaceNearest {
    type Output = TrianglePoints<T>;

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/face_pair")
    }

    fn reference(&self, a: &Triangle<T>, b: &Triangle<T>) -> Self::Output {
        let found = nearest_faces(&recast_item(a), &recast_item(b));
        recast_record(&TrianglePoints { distance: nonzero_in::<T>(found.distance), ..found })
    }

    fn widen(&self, a: &Triangle<T>, b: &Triangle<T>, record: &[u32], _: Narrowing) -> Self::Output {
        let found @ TrianglePoints { s, t, u, v, distance, .. } = widened::<TrianglePoints<f32>, _>(record);
        recast_record(&points_on(&recast_item(a), &recast_item(b), [[s, t], [u, v]], distance, found.kind()))
    }
}

impl<T: Real> PairQuery<Triangle<T>, Triangle<T>> for Meets {
    type Output = Meeting<T>;
    const TWO_STAGES: bool = true;

    fn check_options(&self) -> Result<()> {
        require(*self == Self::new(), "shapes", "do not apply to triangles")
    }

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/faces_meet")
    }

    fn reference(&self, a: &Triangle<T>, b: &Triangle<T>) -> Self::Output {
        let meet = faces_meet(&recast_item(a), &recast_item(b));
        Meeting { kind: if meet { MeetingKind::Meet } else { MeetingKind::Disjoint }.code() }
    }

    fn widen(&self, _: &Triangle<T>, _: &Triangle<T>, record: &[u32], _: Narrowing) -> Self::Output {
        Meeting { kind: record[0].into() }
    }
}

impl<T: Real> Distance<Self> for Triangle<T> {
    const SHADER: &str = "join/distances/faces";
    const TIES: u32 = FACES_AT_A_VERTEX;
    const LOOPS: u32 = EDGES + 1;
    type Output = TrianglePoints<T>;

    fn distance(&self, other: &Self) -> f64 {
        nearest_faces(&recast_item(self), &recast_item(other)).distance
    }

    fn result(&self, other: &Self) -> Self::Output {
        FaceNearest::new().reference(self, other)
    }

    fn result_shader() -> PairShader {
        PairShader::of::<_, Self, Self>(&FaceNearest::new())
    }

    fn contact() -> Option<Terms> {
        Some(contact())
    }

    fn filter(level: Level, within: f64, a: &[Self], b: &[Self], excess: &mut [[T; 2]]) -> bool {
        lanes::run(level, &FacePairExcessLanes { within }, a, b, excess).is_some()
    }
}

impl<T: Real> ThresholdQuery<Triangle<T>> for Cross {}
impl<T: Real> JoinQuery<Triangle<T>> for Cross {
    type Output = TriangleIntersection<T>;

    fn terms(&self, has_radii: bool) -> Result<Terms> {
        refuse_radii(has_radii).map(|()| contact())
    }

    #[inline]
    fn test(&self, a: &Triangle<T>, b: &Triangle<T>, _: f64) -> Option<f64> {
        faces_meet(&recast_item(a), &recast_item(b)).then_some(0.0)
    }

    fn filter(&self, level: Level, a: &[Triangle<T>], b: &[Triangle<T>], excess: &mut [[T; 2]]) -> bool {
        Distance::filter(level, 0.0, a, b, excess)
    }

    fn result(&self, a: &Triangle<T>, b: &Triangle<T>, _: f64) -> Self::Output {
        recast_record(&intersect_faces(&recast_item(a), &recast_item(b)))
    }
}
