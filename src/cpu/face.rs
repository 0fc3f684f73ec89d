//! Nearest points of a point or a segment and a triangle, in lanes; `face.wgsl` explains the method.

use super::direction::{Directions, Vectors, binade, per_axis};
use super::lanes::{Columns, LaneKernel, Lanes, Mask, code, splat};
use super::nearest::Pairs;
use crate::geometry::{FaceKind, Real, Shape};
use fearless_simd::prelude::*;

type Points<S, T> = Vectors<S, T, 3>;

/// A point of each segment and one of its triangle.
pub(super) struct Places<S: Simd, T: Real> {
    pub distance: Lanes<S, T>,
    /// The most by which that differs from the reference's distance.
    pub doubt: Lanes<S, T>,
    s: Lanes<S, T>,
    /// Of the second and the third corner.
    weights: [Lanes<S, T>; 2],
    is_inside: Mask<S, T>,
}

/// The one of three that the masks choose: the first, or else the second, or else the third.
#[inline(always)]
fn pick<S: Simd, T: Real>([first, second]: [Mask<S, T>; 2], [p, q, r]: [Lanes<S, T>; 3]) -> Lanes<S, T> {
    first.select(p, second.select(q, r))
}

/// With `are_points`, the ends are not looked at.
#[inline(always)]
pub(super) fn to_faces<S: Simd, T: Real>(
    simd: S,
    [start, end]: [Points<S, T>; 2],
    [p, q, r]: [Points<S, T>; 3],
    are_points: bool,
) -> Places<S, T> {
    let (zero, one) = (splat::<S, T>(simd, 0.0), splat::<S, T>(simd, 1.0));
    let (ways, edges) = ([p.minus(start), q.minus(start), r.minus(start)], [q.minus(p), r.minus(q), p.minus(r)]);
    let sizes = [edges[0].largest(), edges[1].largest(), edges[2].largest()];
    let step = if are_points { Points::<S, T>::zero(simd) } else { end.minus(start) };
    let extent = ways[0].largest() + sizes[0].max(sizes[2]) + step.largest();
    // A gap whose square underflows in this unit is far below the error.
    let (unit, inverse_unit) = binade::<S, T>(simd, extent);

    let longest = [sizes[0].simd_ge(sizes[1].max(sizes[2])), sizes[1].simd_ge(sizes[2])];
    let base =
        Directions::new(simd, per_axis!(p, |i| pick::<S, T>(longest, [edges[0].0[i], edges[1].0[i], edges[2].0[i]])));
    let to_apex = per_axis!(p, |i| -pick::<S, T>(longest, [edges[2].0[i], edges[0].0[i], edges[1].0[i]]));
    let mut point = per_axis!(p, |i| -pick::<S, T>(longest, [ways[0].0[i], ways[1].0[i], ways[2].0[i]]));
    let rest = to_apex.along(base.step, -base.foot(to_apex));
    let (apex, height) =
        (base.foot(to_apex) + base.foot(rest), Directions::new(simd, rest.along(base.step, -base.foot(rest))));
    let mut s = zero;
    if !are_points {
        let normal = base.step.cross(height.step);
        let climb = normal.dot(step);
        s = climb.simd_eq(zero).select(zero, -normal.dot(point) / climb).max(zero).min(one);
        point = point.along(step, s);
    }
    let rest = point.along(base.step, -base.foot(point));
    let third = height.foot(rest) * height.inverse_size;
    let second = (base.foot(point) - third * apex) * base.inverse_size;
    let first = one - second - third;
    let mut is_inside = first.simd_gt(zero) & second.simd_gt(zero) & third.simd_gt(zero);
    let mut weights = [pick::<S, T>(longest, [second, first, third]), pick::<S, T>(longest, [third, second, first])];
    let gap = rest.along(height.step, -height.foot(rest)).times(inverse_unit);
    let mut least = is_inside.select(gap.dot(gap), splat::<S, T>(simd, f64::INFINITY));

    let a = Directions::new(simd, step);
    for at in 0..3 {
        let (b, w) = (Directions::new(simd, edges[at]), ways[at]);
        let (gap, a_steps, b_steps) = if are_points {
            let steps = (-b.foot(w)).max(zero).min(b.size);
            (w.along(b.step, steps), zero, steps)
        } else {
            Pairs { a, b, w, shapes: [Shape::Segment; 2] }.least(simd)
        };
        let (gap, t) = (gap.times(inverse_unit), b_steps * b.inverse_size);
        let (is_nearer, [u, v]) = (gap.dot(gap).simd_lt(least), [[t, zero], [one - t, t], [zero, one - t]][at]);
        (least, is_inside) = (least.min(gap.dot(gap)), is_inside & !is_nearer);
        s = is_nearer.select(a_steps * a.inverse_size, s);
        weights = [is_nearer.select(u, weights[0]), is_nearer.select(v, weights[1])];
    }
    // L is under 4 times the extent, and both distances are within 8 eps L.
    let doubt = extent * T::narrow(64.0 * T::BOUND_EPSILON) + T::narrow(64.0 * T::TINY);
    Places { distance: least.sqrt() * unit, doubt, s, weights, is_inside }
}

/// A point has one end, and a segment two.
#[inline(always)]
fn ends<S: Simd, T: Real, const ENDS: usize>(simd: S, item: &Columns<S, T>) -> [Points<S, T>; 2] {
    let (start, end) = Points::<S, T>::of(simd, item);
    [start, if ENDS == 1 { start } else { end }]
}

pub(crate) struct FaceLanes<const ENDS: usize>;

impl<T: Real, const ENDS: usize> LaneKernel<T> for FaceLanes<ENDS> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let (ends @ [start, end], corners @ [p, q, r]) = (ends::<S, T, ENDS>(simd, a), Points::<S, T>::corners(b));
        let Places { distance, doubt, s, weights: [u, v], is_inside } = to_faces(simd, ends, corners, ENDS == 1);
        let one = splat::<S, T>(simd, 1.0);
        let (v, step) = (v.min(one - u), end.minus(start));
        let (on_segment, on_face) = (start.along(step, s), p.along(q.minus(p).times(u).along(r.minus(p), v), one));
        let c = per_axis!(start, |i| s.simd_eq(one).select(end.0[i], on_segment.0[i]));
        let d = per_axis!(p, |i| pick::<S, T>([u.simd_eq(one), v.simd_eq(one)], [q.0[i], r.0[i], on_face.0[i]]));
        c.put(out, 0, s);
        d.put(out, 1, u);
        c.midpoint(d).put(out, 2, v);
        out[12] = distance;
        out[15] =
            is_inside.select(code::<S, T>(simd, FaceKind::Face as u32), code::<S, T>(simd, FaceKind::Edge as u32));
        // Only the reference can tell whether they meet.
        !distance.simd_gt(doubt)
    }
}

/// The least and the most by which a point or a segment can be farther than `within` from a triangle.
pub(crate) struct FaceExcessLanes<const ENDS: usize> {
    pub within: f64,
}

impl<T: Real, const ENDS: usize> LaneKernel<T> for FaceExcessLanes<ENDS> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let found = to_faces(simd, ends::<S, T, ENDS>(simd, a), Points::<S, T>::corners(b), ENDS == 1);
        let (excess, doubt) =
            (found.distance - T::narrow(self.within), found.doubt + T::narrow(4.0 * T::ULP * self.within));
        (out[0], out[1]) = (excess - doubt, excess + doubt);
        Mask::<S, T>::splat(simd, false)
    }
}
