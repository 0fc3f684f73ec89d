//! Intersection of 2D segments with `i32` coordinates.

use super::intersect::{classify, shared};
use crate::geometry::{Intersection, IntersectionKind, Segment2, Shape, recast_item, recast_record};

/// Answers [`IntersectGrid`](crate::query::IntersectGrid) for one pair.
pub fn intersect_grid(a: &Segment2<i32>, b: &Segment2<i32>) -> Intersection<i32> {
    // Every i32 is an f64, so the exact classification serves as it is.
    if let Some(found) = classify(&recast_item(a), &recast_item(b), [Shape::Segment; 2]) {
        return recast_record(&found);
    }
    let step = |from: [i32; 2], to: [i32; 2]| [0, 1].map(|i| i128::from(to[i]) - i128::from(from[i]));
    let (u, v, w) = (step(a.start, a.end), step(b.start, b.end), step(a.start, b.start));
    let (part, whole) = ((w[0] * v[1] - w[1] * v[0]).abs(), (u[0] * v[1] - u[1] * v[0]).abs());
    let point = [0, 1].map(|i| (i128::from(a.start[i]) + (2 * u[i] * part + whole).div_euclid(2 * whole)) as i32);
    shared(IntersectionKind::Cross, [point; 2], Shape::Segment)
}
