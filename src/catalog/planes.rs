//! Pair queries on planes.

use super::{Narrowing, PairQuery, origin, pair_kernel, subtract_first, widened};
use crate::geometry::vector::{along, cross, main_axis, sub, unit};
use crate::geometry::*;
use crate::query::{LinePlane, Planes};
use crate::reference;
use crate::shader::Kernel;

/// From one plane's point to the next one's, past its normal.
const PLANE_WORDS: usize = 6;

impl<T: Real> PairQuery<Segment3<T>, Plane<T>> for LinePlane {
    type Output = PlaneHit<T>;
    const TWO_STAGES: bool = true;

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/line_plane").constant("SHAPE", self.shape as u32)
    }

    fn reference(&self, a: &Segment3<T>, b: &Plane<T>) -> Self::Output {
        recast_record(&reference::line_plane(&recast_item(a), &recast_item(b), self))
    }

    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        subtract_first(a, &mut b[..3], [3, 3], narrowing);
    }

    fn widen(&self, a: &Segment3<T>, _: &Plane<T>, record: &[u32], _: Narrowing) -> Self::Output {
        let (mut found, line): (PlaneHit<f64>, Segment3<f64>) = (widened::<PlaneHit<f32>, _>(record), recast_item(a));
        if found.kind() != PlaneHitKind::Disjoint {
            found.point = along(line.start, sub(line.end, line.start), found.s);
        }
        recast_record(&found)
    }
}

fn planes_kernel(three: bool) -> Kernel {
    pair_kernel("pairs/planes").switch("THREE", three)
}

/// The shader's answer for planes that were moved from `origin`.
fn moved_back(origin: [f64; 3], record: &[u32]) -> PlaneIntersection<f64> {
    let found: PlaneIntersection<f64> = widened::<PlaneIntersection<f32>, _>(record);
    let has_point = matches!(found.kind(), PlanesKind::Point | PlanesKind::Line | PlanesKind::Plane);
    PlaneIntersection { point: if has_point { along(origin, found.point, 1.0) } else { found.point }, ..found }
}

/// Slides a line's point to the true origin's coordinate plane, which can be far.
fn on_coordinate_plane(mut found: PlaneIntersection<f64>) -> PlaneIntersection<f64> {
    if found.kind() == PlanesKind::Line {
        let axis = main_axis(found.direction);
        found.point = along(found.point, found.direction, -found.point[axis] / found.direction[axis]);
        found.point[axis] = 0.0;
    }
    found
}

impl<T: Real> PairQuery<Plane<T>, Plane<T>> for Planes {
    type Output = PlaneIntersection<T>;
    const TWO_STAGES: bool = true;

    fn kernel(&self) -> Kernel {
        planes_kernel(false)
    }

    fn reference(&self, a: &Plane<T>, b: &Plane<T>) -> Self::Output {
        recast_record(&reference::two_planes(&recast_item(a), &recast_item(b)))
    }

    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        subtract_first(a, b, [3, PLANE_WORDS], narrowing);
    }

    fn widen(&self, a: &Plane<T>, b: &Plane<T>, record: &[u32], narrowing: Narrowing) -> Self::Output {
        let mut found = moved_back(origin::<Self, _, _, 3>(a, b, narrowing), record);
        if found.kind() == PlanesKind::Line && narrowing == Narrowing::Rounded {
            found.direction = unit(cross(unit(recast_item(&a.normal)), unit(recast_item(&b.normal))));
        }
        recast_record(&on_coordinate_plane(found))
    }
}

impl<T: Real> PairQuery<Plane<T>, [Plane<T>; 2]> for Planes {
    type Output = PlaneIntersection<T>;
    const TWO_STAGES: bool = true;

    fn kernel(&self) -> Kernel {
        planes_kernel(true)
    }

    fn reference(&self, a: &Plane<T>, [b, c]: &[Plane<T>; 2]) -> Self::Output {
        recast_record(&reference::three_planes(&recast_item(a), &recast_item(b), &recast_item(c)))
    }

    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        subtract_first(a, b, [3, PLANE_WORDS], narrowing);
    }

    fn widen(&self, a: &Plane<T>, b: &[Plane<T>; 2], record: &[u32], narrowing: Narrowing) -> Self::Output {
        recast_record(&on_coordinate_plane(moved_back(origin::<Self, _, _, 3>(a, b, narrowing), record)))
    }
}
