//! The distance of two segments, as every join measures it.
//!
//! Beyond its error bound it makes two promises that rounding would otherwise break. It is 0 exactly
//! when the segments meet. And where an end point is nearest, it is computed from that point and the
//! other segment alone, so all segments that share the point tie exactly.

use super::direction::Direction;
use super::intersect::meets;
use super::pair::{Pair, Steps};
use super::volume::Normal;
use crate::geometry::vector::{Vector, along, binade, dot, greater, largest, length, lesser, scale, sub};
use crate::geometry::{Real, Segment};
use crate::query::{Meets, Nearest};

/// An end point is taken as nearest if it is farther by at most this many ulp of the pair's size.
const TIE_ULPS: f64 = 4.0;
/// Segments that meet cannot come out farther apart than this: the bound is 16 ulp of L, and L is
/// under eight times the pair's size.
pub(super) const CONTACT_ULPS: f64 = 128.0;

/// Where two segments are nearest.
#[derive(Clone, Copy)]
pub(super) struct Closest<const N: usize> {
    pub s: f64,
    pub t: f64,
    /// From the point on A to the point on B.
    pub offset: Vector<N>,
    pub distance: f64,
}

#[inline(always)]
#[doc(hidden)]
pub fn distance<const N: usize>(a: &Segment<f64, N>, b: &Segment<f64, N>) -> f64 {
    let pair = Pair::new(a, b, &Nearest::new());
    closest(a, b, &pair, pair.solve(0.0)).distance
}

/// Bounds on [`distance`] for a fraction of its cost. They are close unless the pair is nearly parallel.
///
/// Any two points of the segments give the upper bound. The lower one is how far apart the segments lie
/// along the line between those points.
#[inline(always)]
#[doc(hidden)]
pub fn rough_distance<const N: usize>(a: &Segment<f64, N>, b: &Segment<f64, N>) -> [f64; 2] {
    let (u, v, w) = (sub(a.end, a.start), sub(b.end, b.start), sub(b.start, a.start));
    let (uu, uv, vv, uw, vw) = (dot(u, u), dot(u, v), dot(v, v), dot(u, w), dot(v, w));
    // A quotient of zeros is NaN, which this turns into 0.
    let share = |part: f64, whole: f64| lesser(greater(part / whole, 0.0), 1.0);
    let t = share(share(uw * vv - uv * vw, uu * vv - uv * uv) * uv - vw, vv);
    let s = share(t * uv + uw, uu);
    let offset = along(along(w, v, t), u, -s);
    let (between, size) = (dot(offset, offset).sqrt(), largest(u) + largest(v) + largest(w));
    // The last term covers squares that underflow.
    let error = CONTACT_ULPS * f64::EPSILON * size + f64::MIN_POSITIVE.sqrt() * 4.0;
    let apart = dot(w, offset) + lesser(dot(v, offset), 0.0) - greater(dot(u, offset), 0.0);
    [if between > error { apart / between - error } else { 0.0 }, between + error]
}

/// `least` is the pair's solution with no tolerance for parallel.
#[inline(always)]
pub(super) fn closest<const N: usize>(
    a: &Segment<f64, N>,
    b: &Segment<f64, N>,
    pair: &Pair<N>,
    least: Steps,
) -> Closest<N> {
    let ulp = ulp_of(pair);
    zero_only_at_contact(preferring_ends(a, b, pair, least, TIE_ULPS * ulp), a, b, ulp)
}

#[inline(always)]
#[doc(hidden)]
pub fn point_distance<const N: usize>(point: Vector<N>, segment: &Segment<f64, N>) -> f64 {
    let direction = Direction::new(sub(segment.end, segment.start));
    let ulp = f64::EPSILON * greater(largest(sub(point, segment.start)), 2.0 * direction.size);
    zero_only_at_contact(to_point(segment, &direction, point), segment, &Segment::new(point, point), ulp).distance
}

/// A distance that is too small for `T` must not pass for a contact once it is stored as one.
#[inline(always)]
#[doc(hidden)]
pub fn nonzero_in<T: Real>(distance: f64) -> f64 {
    if distance > 0.0 && T::narrow(distance).widen() == 0.0 { T::TINY } else { distance }
}

/// `ulp` is that of the pair's size.
#[inline(always)]
fn zero_only_at_contact<const N: usize>(
    found: Closest<N>,
    a: &Segment<f64, N>,
    b: &Segment<f64, N>,
    ulp: f64,
) -> Closest<N> {
    if N > 3 || found.distance > CONTACT_ULPS * ulp {
        found
    } else if share_a_point(a, b) {
        Closest { offset: [0.0; N], distance: 0.0, ..found }
    } else if found.distance == 0.0 {
        Closest { distance: f64::MIN_POSITIVE, ..found }
    } else {
        found
    }
}

/// As [`closest`], but a contact may come out a rounding error apart.
#[inline(always)]
pub(super) fn roughly_closest<const N: usize>(a: &Segment<f64, N>, b: &Segment<f64, N>) -> Closest<N> {
    let pair = Pair::new(a, b, &Nearest::new());
    preferring_ends(a, b, &pair, pair.solve(0.0), TIE_ULPS * ulp_of(&pair))
}

#[inline(always)]
fn ulp_of<const N: usize>(pair: &Pair<N>) -> f64 {
    f64::EPSILON * greater(largest(pair.w), 2.0 * greater(pair.a.size, pair.b.size))
}

#[inline(always)]
fn preferring_ends<const N: usize>(
    a: &Segment<f64, N>,
    b: &Segment<f64, N>,
    pair: &Pair<N>,
    least: Steps,
    tolerance: f64,
) -> Closest<N> {
    let offset = pair.gap(least.a, least.b);
    // Sliding a point by x from the optimum adds at least (x sin θ)² to the squared distance.
    // That rules out most ends without measuring them.
    let most_added = 8.0 * tolerance * (largest(offset) + tolerance);
    let nearer_end = |shape: &Segment<f64, N>, steps: f64, size: f64| {
        let slide = lesser(steps, size - steps);
        let (point, parameter) = if slide == steps { (shape.start, 0.0) } else { (shape.end, 1.0) };
        (slide * slide * least.sine_squared <= most_added).then_some((point, parameter, slide == 0.0))
    };
    if let Some((point, t, is_there)) = nearer_end(b, least.b, pair.b.size) {
        let found = Closest { t, ..to_point(a, &pair.a, point) };
        if is_there || found.distance <= length(offset) + tolerance {
            return found;
        }
    }
    if let Some((point, s, is_there)) = nearer_end(a, least.a, pair.a.size) {
        let found = to_point(b, &pair.b, point);
        if is_there || found.distance <= length(offset) + tolerance {
            return Closest { s, t: found.s, offset: sub([0.0; N], found.offset), ..found };
        }
    }
    Closest { s: least.a * pair.a.inverse_size, t: least.b * pair.b.inverse_size, offset, distance: length(offset) }
}

/// From a segment to a point. It is measured from the nearer end, so reversing the segment changes nothing.
#[inline(always)]
pub(super) fn to_point<const N: usize>(
    segment: &Segment<f64, N>,
    direction: &Direction<N>,
    point: Vector<N>,
) -> Closest<N> {
    let (from_start, from_end) = (sub(point, segment.start), sub(point, segment.end));
    let (past_start, past_end) = (direction.foot(from_start), direction.foot(from_end));
    let (w, steps, end) =
        if past_start <= -past_end { (from_start, past_start, 0.0) } else { (from_end, past_end, 1.0) };
    if past_start <= 0.0 || past_end >= 0.0 {
        return Closest { s: end, t: 0.0, offset: w, distance: length(w) };
    }
    // On a lattice the wedge products are exact, so equal distances come out equal.
    let (size, inverse) = binade(largest(w));
    let (scaled, v) = (scale(w, inverse), direction.step);
    let mut area_squared = 0.0;
    for i in 1..N {
        for j in 0..i {
            area_squared += (scaled[i] * v[j] - scaled[j] * v[i]).powi(2);
        }
    }
    let distance = (area_squared / dot(v, v)).sqrt() * size;
    Closest { s: end + steps * direction.inverse_size, t: 0.0, offset: along(w, v, -steps), distance }
}

/// Exact, in up to three dimensions. Segments in one plane meet if their shadows along every axis do,
/// because at least one of those views keeps the plane's points apart.
#[cold]
fn share_a_point<const N: usize>(a: &Segment<f64, N>, b: &Segment<f64, N>) -> bool {
    if [a.start, a.end].iter().any(|end| [b.start, b.end].contains(end)) {
        return true;
    }
    let points = [a.start, a.end, b.start, b.end].map(|point| [0, 1, 2].map(|i| point.get(i).copied().unwrap_or(0.0)));
    let shadows_meet = |axis: usize| {
        let [a0, a1, b0, b1] = points.map(|point| [point[(axis + 1) % 3], point[(axis + 2) % 3]]);
        meets(&Segment::new(a0, a1), &Segment::new(b0, b1), &Meets::new())
    };
    let are_coplanar = |[p, q, r, s]: [Vector<3>; 4]| Normal::new([[p, q], [p, r]]).side([p, s]) == 0;
    match (0..3).find(|&axis| points.iter().all(|point| point[axis] == points[0][axis])) {
        Some(level_axis) => shadows_meet(level_axis),
        None => (0..3).all(shadows_meet) && are_coplanar(points),
    }
}
