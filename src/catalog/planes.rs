//! Pair queries on planes.

use super::{PairQuery, recentre, widened};
use crate::geometry::vector::{along, cross, main_axis, sub, unit};
use crate::geometry::*;
use crate::kernel::{Kernel, kernel_files};
use crate::query::{LinePlane, Planes};
use crate::reference;
use crate::wgsl::Module;

/// From one plane's point to the next one's, past its normal.
const PLANE_WORDS: usize = 6;

impl<T: Real> PairQuery<Segment3<T>, Plane<T>> for LinePlane {
    type Output = PlaneHit<T>;
    const TWO_STAGES: bool = true;

    fn kernel(&self) -> Kernel {
        Kernel::new("line plane", &[Module::LinePlane], kernel_files!("pairs/line_plane"))
            .constant("SHAPE", self.shape as u32)
    }

    fn reference(&self, a: &Segment3<T>, b: &Plane<T>) -> Self::Output {
        recast_record(&reference::line_plane(&recast_item(a), &recast_item(b), self))
    }

    fn lower(a: &mut [f64], b: &mut [f64]) {
        recentre(a, &mut b[..3], 3, 3);
    }

    fn raise(&self, a: &Segment3<T>, _: &Plane<T>, record: &[u32]) -> Self::Output {
        let (mut found, line): (PlaneHit<f64>, Segment3<f64>) = (widened::<PlaneHit<f32>, _>(record), recast_item(a));
        if found.kind() == PlaneHitKind::Point {
            found.point = along(line.start, sub(line.end, line.start), found.s);
        }
        recast_record(&found)
    }
}

fn planes_kernel(three: bool) -> Kernel {
    Kernel::new("planes", &[Module::Planes], kernel_files!("pairs/planes")).switch("THREE", three)
}

/// Lowered planes only ever come back as a point or, for two, a line.
fn moved_back<T: Real>(first: &Plane<T>, record: &[u32]) -> PlaneIntersection<f64> {
    let found: PlaneIntersection<f64> = widened::<PlaneIntersection<f32>, _>(record);
    PlaneIntersection { point: along(recast_item(&first.point), found.point, 1.0), ..found }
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

    fn lower(a: &mut [f64], b: &mut [f64]) {
        recentre(a, b, 3, PLANE_WORDS);
    }

    /// The point slides along the line to the true origin's coordinate plane, which can be far.
    fn raise(&self, a: &Plane<T>, b: &Plane<T>, record: &[u32]) -> Self::Output {
        let mut found = moved_back(a, record);
        found.direction = unit(cross(unit(recast_item(&a.normal)), unit(recast_item(&b.normal))));
        let axis = main_axis(found.direction);
        found.point = along(found.point, found.direction, -found.point[axis] / found.direction[axis]);
        found.point[axis] = 0.0;
        recast_record(&found)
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

    fn lower(a: &mut [f64], b: &mut [f64]) {
        recentre(a, b, 3, PLANE_WORDS);
    }

    fn raise(&self, a: &Plane<T>, _: &[Plane<T>; 2], record: &[u32]) -> Self::Output {
        recast_record(&moved_back(a, record))
    }
}
