//! Nearest points of a point or a segment and a triangle; `face.wgsl` explains the method.
//!
//! As for two segments, the distance is 0 exactly when they meet, and triangles that share their nearest corner tie exactly.

use super::direction::{Direction, point_at};
use super::distance::{CONTACT_ULPS, roughly_closest, to_point};
use super::ray::Beam;
use super::volume::close_normal;
use crate::geometry::vector::{
    Vector, along, binade, cross, dot, greater, largest, length, lesser, midpoint, scale, sub, unit,
};
use crate::geometry::{FaceKind, FacePoints, Segment, Segment3, Triangle};

/// A point of the segment and one of the triangle.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Place {
    pub distance: f64,
    pub s: f64,
    /// Of the second and the third corner.
    pub weights: [f64; 2],
    pub kind: FaceKind,
}

/// The place under the segment's point that is nearest to the triangle's plane, if that is inside the triangle.
#[inline(always)]
pub(super) fn under(start: Vector<3>, end: Vector<3>, corners @ [p, q, r]: [Vector<3>; 3]) -> Option<Place> {
    let edges = [sub(q, p), sub(r, q), sub(p, r)];
    let first = [1, 2]
        .into_iter()
        .fold(0, |longest, at| if largest(edges[at]) > largest(edges[longest]) { at } else { longest });
    let (origin, base, to_apex) =
        (corners[first], Direction::new(edges[first]), sub(corners[(first + 2) % 3], corners[first]));
    // What one subtraction leaves of a sliver's height is still partly along the base.
    let rest = along(to_apex, base.step, -base.foot(to_apex));
    let (apex, height) =
        (base.foot(to_apex) + base.foot(rest), Direction::new(along(rest, base.step, -base.foot(rest))));

    let (mut point, mut s) = (sub(start, origin), 0.0);
    if start != end {
        let normal = cross(base.step, height.step);
        let (near, far) = (dot(normal, point), dot(normal, sub(end, origin)));
        s = if (near < 0.0) != (far < 0.0) { near / (near - far) } else { f64::from(far.abs() < near.abs()) };
        point = if s == 1.0 { sub(end, origin) } else { along(point, sub(end, start), s) };
    }
    let steps = base.foot(point);
    let rest = along(point, base.step, -steps);
    let up = height.foot(rest);
    let third = up * height.inverse_size;
    let second = (steps - third * apex) * base.inverse_size;
    let own = [1.0 - second - third, second, third];
    own.iter().all(|&weight| weight > 0.0).then(|| Place {
        distance: length(along(rest, height.step, -up)),
        s,
        weights: [own[(4 - first) % 3], own[(5 - first) % 3]],
        kind: FaceKind::Face,
    })
}

/// A contact may come out a rounding error apart.
#[inline]
pub(super) fn to_face(start: Vector<3>, end: Vector<3>, corners: [Vector<3>; 3]) -> Place {
    let inside = under(start, end, corners);
    if let Some(place) = inside.filter(|_| start == end) {
        return place;
    }
    let mut best = inside.unwrap_or(Place { distance: f64::INFINITY, s: 0.0, weights: [0.0; 2], kind: FaceKind::Edge });
    for at in 0..3 {
        let edge = Segment::new(corners[at], corners[(at + 1) % 3]);
        let (distance, s, t) = if start == end {
            let found = to_point(&edge, &Direction::new(sub(edge.end, edge.start)), start);
            (found.distance, 0.0, found.s)
        } else {
            let found = roughly_closest(&Segment::new(start, end), &edge);
            (found.distance, found.s, found.t)
        };
        if distance < best.distance {
            best = Place { distance, s, weights: [[t, 0.0], [1.0 - t, t], [0.0, 1.0 - t]][at], kind: FaceKind::Edge };
        }
    }
    best
}

#[inline]
#[doc(hidden)]
pub fn closest(a: &Segment3<f64>, b: &Triangle<f64>) -> Place {
    let found = to_face(a.start, a.end, b.corners);
    let size = b
        .corners
        .into_iter()
        .fold(largest(sub(a.end, a.start)), |most, corner| greater(most, largest(sub(corner, a.start))));
    if found.distance > CONTACT_ULPS * f64::EPSILON * size {
        return found;
    }
    let meets = Beam::of(a).on_face(b.corners).is_some();
    Place { distance: if meets { 0.0 } else { greater(found.distance, f64::MIN_POSITIVE) }, ..found }
}

/// Answers [`FaceNearest`](crate::query::FaceNearest) for one pair. A point is a segment of no length.
#[inline]
pub fn nearest_on_face(a: &Segment3<f64>, b: &Triangle<f64>) -> FacePoints<f64> {
    points_at(a, b, closest(a, b))
}

/// The whole result from the parameters.
#[inline(always)]
#[doc(hidden)]
pub fn points_at(
    a: &Segment3<f64>,
    b: &Triangle<f64>,
    Place { distance, s, weights: [u, v], kind }: Place,
) -> FacePoints<f64> {
    let (v, c) = (lesser(v, 1.0 - u), point_at(a, s));
    let d = place_on(b.corners, [u, v]);
    FacePoints { c, s, d, u, p: midpoint(c, d), v, distance, spare: [0.0; 2], kind: kind.code() }
}

/// A corner is given as it is stored.
#[inline(always)]
pub(super) fn place_on([p, q, r]: [Vector<3>; 3], weights: [f64; 2]) -> Vector<3> {
    match weights {
        [1.0, _] => q,
        [_, 1.0] => r,
        [u, v] => along(p, along(along([0.0; 3], sub(q, p), u), sub(r, p), v), 1.0),
    }
}

/// The unit normal that a triangle's corners turn anticlockwise round, unless it has no area.
#[inline]
#[doc(hidden)]
pub fn unit_normal([p, q, r]: [Vector<3>; 3]) -> Option<Vector<3>> {
    /// Below this sine, a rounded cross product has lost too many digits.
    const SLIVER: f64 = 1.0 / 64.0;
    let scaled = |way: Vector<3>| scale(way, binade(largest(way)).1);
    let mut normal = cross(scaled(sub(q, p)), scaled(sub(r, p)));
    if largest(normal) < SLIVER {
        normal = close_normal([[p, q], [p, r]]);
    }
    (normal != [0.0; 3]).then(|| unit(normal))
}
