//! Two triangles. Whatever they share, and the least distance between them, is reached on an edge of one of the two.

use super::distance::CONTACT_ULPS;
use super::face::{to_face, under};
use super::intersect_face::{Shared, turn_seen};
use super::ray::{Beam, Cut};
use super::volume::Normal;
use crate::geometry::vector::{Vector, along, cross, dot, greater, largest, length, lesser, main_axis, midpoint, sub};
use crate::geometry::{FaceKind, IntersectionKind, Segment, Triangle, TriangleIntersection, TrianglePoints};
use bytemuck::Zeroable;

type Corners = [Vector<3>; 3];

fn edge(corners: Corners, at: usize) -> Beam {
    Beam::of(&Segment::new(corners[at], corners[(at + 1) % 3]))
}

/// The axis of the first view that shows a triangle's area, and the way that it turns there.
fn view([p, q, r]: Corners) -> Option<(usize, i32)> {
    (0..3).map(|axis| (axis, turn_seen(axis, [p, q], [p, r]))).find(|&(_, turn)| turn != 0)
}

/// The side of a triangle's plane that each of some corners is on.
#[inline]
fn sides(corners: Corners, [p, q, r]: Corners) -> [i32; 3] {
    let normal = Normal::new([[p, q], [p, r]]);
    corners.map(|corner| normal.side([p, corner]))
}

/// What each edge of either shares with the other.
fn meetings(a: Corners, b: Corners) -> impl Iterator<Item = (Beam, Shared)> {
    let of_edges = |own, other| (0..3).filter_map(move |at| Some((edge(own, at), edge(own, at).on_face(other)?)));
    of_edges(a, b).chain(of_edges(b, a))
}

/// Whether two triangles have a point in common. Exact.
#[inline]
pub fn faces_meet(a: &Triangle<f64>, b: &Triangle<f64>) -> bool {
    let is_aside = |own, other| sides(own, other).into_iter().sum::<i32>().abs() == 3;
    let (a, b) = (a.corners, b.corners);
    !is_aside(a, b) && !is_aside(b, a) && meetings(a, b).next().is_some()
}

/// Whether each edge of `own` has a corner of `other` on its inner side. All lie in one plane.
fn reaches_into(own: Corners, other: Corners, axis: usize) -> bool {
    let turn = |at: usize, point| turn_seen(axis, [own[at], own[(at + 1) % 3]], [own[at], point]);
    (0..3).all(|at| other.into_iter().any(|corner| turn(at, corner) == turn(0, own[2])))
}

fn is_one_place((first, p): &(Beam, Cut), (second, q): &(Beam, Cut)) -> bool {
    if !matches!(p, Cut::Plane(_)) && !matches!(q, Cut::Plane(_)) {
        return first.point(first.parameter(p)) == second.point(second.parameter(q));
    }
    first.exact_point(p).iter().zip(&second.exact_point(q)).all(|(x, y)| x.order(y).is_eq())
}

/// What two triangles share. The kind is exact.
pub fn intersect_faces(a: &Triangle<f64>, b: &Triangle<f64>) -> TriangleIntersection<f64> {
    let (a, b) = in_order(a.corners, b.corners).0;
    let met = Vec::from_iter(meetings(a, b));
    let cuts = Vec::from_iter(met.iter().flat_map(|&(beam, shared)| [(beam, shared.enter), (beam, shared.leave)]));
    let Some(first) = cuts.first() else {
        return TriangleIntersection { kind: IntersectionKind::Disjoint.code(), ..Zeroable::zeroed() };
    };
    let has_kind = |kind| met.iter().any(|(_, shared)| shared.kind == kind);
    let is_pierced = has_kind(IntersectionKind::Cross);
    let is_point = !is_pierced && cuts.iter().all(|cut| is_one_place(first, cut));
    let straddles = |own, other| [-1, 1].iter().all(|side| sides(own, other).contains(side));
    let kind = match view(a).zip(view(b)) {
        _ if is_pierced => IntersectionKind::Cross,
        _ if is_point => IntersectionKind::Touch,
        None => IntersectionKind::Overlap,
        Some(_) if straddles(a, b) && straddles(b, a) => IntersectionKind::Cross,
        Some(((axis, _), _)) if sides(a, b) == [0; 3] && reaches_into(a, b, axis) && reaches_into(b, a, axis) => {
            IntersectionKind::Overlap
        }
        Some(_) => IntersectionKind::Touch,
    };
    let places =
        cuts[..if is_point { 1 } else { cuts.len() }].iter().map(|(beam, cut)| beam.point(beam.parameter(cut)));
    let places = Vec::from_iter(places);
    let farthest = |from: Vector<3>| {
        let apart = |place: &Vector<3>| length(sub(*place, from));
        places.iter().copied().max_by(|p, q| apart(p).total_cmp(&apart(q))).unwrap_or(from)
    };
    let (one, other) = (farthest(places[0]), farthest(farthest(places[0])));
    TriangleIntersection { start: lesser(one, other), spare: 0.0, end: greater(one, other), kind: kind.code() }
}

/// The two in an order that does not depend on which is A, and whether that swaps them.
#[inline(always)]
fn in_order(a: Corners, b: Corners) -> ((Corners, Corners), bool) {
    if b < a { ((b, a), true) } else { ((a, b), false) }
}

/// Answers [`FaceNearest`](crate::query::FaceNearest) for two triangles. The distance is 0 exactly when they meet,
/// and is the same in both orders.
#[inline]
pub fn nearest_faces(a: &Triangle<f64>, b: &Triangle<f64>) -> TrianglePoints<f64> {
    let ((first, second), is_swapped) = in_order(a.corners, b.corners);
    let (mut distance, mut weights, mut kind) = (f64::INFINITY, [[0.0; 2]; 2], FaceKind::Edge);
    for at in 0..3 {
        let on_edge = |s: f64| [[s, 0.0], [1.0 - s, s], [0.0, 1.0 - s]][at];
        let place = to_face(first[at], first[(at + 1) % 3], second);
        if place.distance < distance {
            (distance, weights, kind) = (place.distance, [on_edge(place.s), place.weights], place.kind);
        }
        // Each pair of edges has been measured from the other side.
        if let Some(place) = under(second[at], second[(at + 1) % 3], first).filter(|place| place.distance < distance) {
            (distance, weights, kind) = (place.distance, [place.weights, on_edge(place.s)], place.kind);
        }
    }
    let size = first.into_iter().chain(second).fold(0.0, |most, corner| greater(most, largest(sub(corner, first[0]))));
    if distance <= CONTACT_ULPS * f64::EPSILON * size {
        distance = if faces_meet(a, b) { 0.0 } else { greater(distance, f64::MIN_POSITIVE) };
    }
    if is_swapped {
        weights.reverse();
    }
    points_on(a, b, weights, distance, kind)
}

/// The whole result from the weights on both triangles.
#[inline(always)]
#[doc(hidden)]
pub fn points_on(
    a: &Triangle<f64>,
    b: &Triangle<f64>,
    weights: [[f64; 2]; 2],
    distance: f64,
    kind: FaceKind,
) -> TrianglePoints<f64> {
    let [[s, t], [u, v]] = weights.map(|[second, third]| [second, lesser(third, 1.0 - second)]);
    let (c, d) = (super::face::place_on(a.corners, [s, t]), super::face::place_on(b.corners, [u, v]));
    TrianglePoints { c, s, d, t, p: midpoint(c, d), u, v, distance, spare: 0.0, kind: kind.code() }
}

/// Whether two triangles have a corner in common, and meet only at such corners and on the edges between those.
#[inline]
#[doc(hidden)]
pub fn only_share_corners(a: Corners, b: Corners) -> bool {
    let Some(corner) = a.into_iter().find(|corner| b.contains(corner)) else { return false };
    let beside = |[p, q, r]: Corners| match () {
        () if p == corner => [q, r],
        () if q == corner => [r, p],
        () => [p, q],
    };
    let (own, other) = (beside(a), beside(b));
    match own.into_iter().find(|end| *end != corner && other.contains(end)) {
        Some(end) => !folds([corner, end], [own, other].map(|[p, q]| if p == end { q } else { p })),
        None => !meet_beyond(corner, own, other),
    }
}

/// Whether two triangles on one edge lie on each other.
#[inline]
fn folds(edge @ [start, end]: [Vector<3>; 2], [p, q]: [Vector<3>; 2]) -> bool {
    let mut has_area = false;
    for axis in 0..3 {
        let turn = turn_seen(axis, edge, [start, p]);
        if turn != turn_seen(axis, edge, [start, q]) {
            return false;
        }
        has_area |= turn != 0;
    }
    if has_area {
        return Normal::new([edge, [start, p]]).side([start, q]) == 0;
    }
    let [start, end, p, q] = [start, end, p, q].map(|point| point[main_axis(sub(end, start))]);
    p != q && (lesser(p, q) > greater(start, end) || greater(p, q) < lesser(start, end))
}

/// Whether two triangles with one corner in common meet anywhere else. Each is given by its other two.
#[inline]
fn meet_beyond(corner: Vector<3>, own: [Vector<3>; 2], other: [Vector<3>; 2]) -> bool {
    let [p, q, r, s] = [own[0], own[1], other[0], other[1]].map(|end| sub(end, corner));
    let between = sub(along(p, q, 1.0), along(r, s, 1.0));
    let size = greater(greater(largest(p), largest(q)), greater(largest(r), largest(s)));
    // Three products of a rounded difference, and underflow.
    let bound = 8.0 * f64::EPSILON * size * largest(between) + f64::MIN_POSITIVE;
    if lesser(dot(between, p), dot(between, q)) > bound && greater(dot(between, r), dot(between, s)) < -bound {
        return false;
    }
    let axis = main_axis(cross(p, q));
    let turn = |from, to| turn_seen(axis, [corner, from], [corner, to]);
    let is_parted = |[first, last]: [Vector<3>; 2], [p, q]: [Vector<3>; 2]| {
        let out = -turn(first, last);
        out != 0 && ((turn(first, p) == out && turn(first, q) == out) || (turn(p, last) == out && turn(q, last) == out))
    };
    if is_parted(own, other) || is_parted(other, own) {
        return false;
    }
    let whole = |[p, q]: [Vector<3>; 2]| [corner, p, q];
    let shared = |ends: [Vector<3>; 2], rest| Beam::of(&Segment::from(ends)).on_face(whole(rest));
    // The far edge of a triangle with no area may run through the corner.
    match [(own, other), (other, own)].into_iter().find(|&(ends, _)| view(whole(ends)).is_none()) {
        Some((ends, rest)) => ends
            .into_iter()
            .any(|end| shared([corner, end], rest).is_some_and(|part| part.kind == IntersectionKind::Overlap)),
        None => shared(own, other).or_else(|| shared(other, own)).is_some(),
    }
}
