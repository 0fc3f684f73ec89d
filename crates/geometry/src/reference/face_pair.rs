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
    // No branch could be predicted here.
    let is_at = |p: &Vector<3>, q: &Vector<3>| u32::from((p[0] == q[0]) & (p[1] == q[1]) & (p[2] == q[2]));
    let among_b = |p: &Vector<3>| is_at(p, &b[0]) | is_at(p, &b[1]) << 1 | is_at(p, &b[2]) << 2;
    let shared = among_b(&a[0]) | among_b(&a[1]) << 3 | among_b(&a[2]) << 6;
    if shared == 0 {
        return false;
    }
    let first = shared.trailing_zeros() as usize;
    let (corner, at, other_at) = (a[first / 3 % 3], first / 3, first % 3);
    let (own, other) = ([a[(at + 1) % 3], a[(at + 2) % 3]], [b[(other_at + 1) % 3], b[(other_at + 2) % 3]]);
    let second = (!shared.is_power_of_two()).then(|| own.into_iter().find(|end| *end != corner && other.contains(end)));
    match second.flatten() {
        Some(end) => {
            let apex = |ends: [Vector<3>; 2]| ends[usize::from(ends[0] == end)];
            !folds([corner, end], [apex(own), apex(other)])
        }
        None => !meet_beyond(corner, own, other),
    }
}

/// Whether two triangles on one edge lie on each other.
#[inline]
fn folds(edge @ [start, end]: [Vector<3>; 2], [p, q]: [Vector<3>; 2]) -> bool {
    let (way, to_p, to_q) = (sub(end, start), sub(p, start), sub(q, start));
    let size = largest(way) * greater(largest(to_p), largest(to_q));
    if dot(cross(way, to_p), cross(way, to_q)) < -256.0 * f64::EPSILON * size * size - f64::MIN_POSITIVE {
        return false;
    }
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
    let (p, q, r, s) = (sub(own[0], corner), sub(own[1], corner), sub(other[0], corner), sub(other[1], corner));
    let size = greater(greater(largest(p), largest(q)), greater(largest(r), largest(s)));
    // The side of a plane through the corner that both of two ways are surely on. Its normal has parts of this size.
    let side = |normal: Vector<3>, parts: f64, first: Vector<3>, second: Vector<3>| {
        let (heights, bound) =
            ([dot(normal, first), dot(normal, second)], 32.0 * f64::EPSILON * size * parts + f64::MIN_POSITIVE);
        i32::from(lesser(heights[0], heights[1]) > bound) - i32::from(greater(heights[0], heights[1]) < -bound)
    };
    let between = sub(along(p, q, 1.0), along(r, s, 1.0));
    let are_opposite = side(between, largest(between), p, q) * side(between, largest(between), r, s) < 0;
    if are_opposite | (side(cross(p, q), size * size, r, s) != 0) | (side(cross(r, s), size * size, p, q) != 0) {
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
