//! What a segment or a ray shares with a triangle, or with a segment in space. The kinds are exact.

use super::face::{to_face, under};
use super::ray::{Beam, Cut};
use super::sign::cross_sign;
use super::volume::{Normal, Way, ratios};
use crate::geometry::vector::{Vector, along, greater, lesser, limit, main_axis, sub};
use crate::geometry::{FaceIntersection, IntersectionKind, RayHit, Segment3, Triangle};
use bytemuck::Zeroable;

/// The part of a beam that lies on something.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Shared {
    pub kind: IntersectionKind,
    pub enter: Cut,
    pub leave: Cut,
}

impl Shared {
    fn touch(cut: Cut) -> Self {
        Self { kind: IntersectionKind::Touch, enter: cut, leave: cut }
    }
}

/// The sign of the cross product of two ways, seen along an axis.
#[inline(always)]
pub(super) fn turn_seen(axis: usize, first: Way, second: Way) -> i32 {
    let seen = |point: Vector<3>| [point[(axis + 1) % 3], point[(axis + 2) % 3]];
    cross_sign(seen(first[0]), seen(first[1]), seen(second[0]), seen(second[1]))
}

pub(super) fn unit_way(axis: usize) -> Way {
    [[0.0; 3], [0, 1, 2].map(|i| f64::from(i == axis % 3))]
}

/// The plane at a level of one axis. It faces up that axis for the turns 1 and 2, and down it for 2 and 1.
pub(super) fn level_wall(axis: usize, level: f64, [first, second]: [usize; 2]) -> [Way; 2] {
    let base = [0, 1, 2].map(|i| if i == axis { level } else { 0.0 });
    [[base, along(base, unit_way(axis + first)[1], 1.0)], unit_way(axis + second)]
}

/// Seen along the z axis first, which is the only view that a plane needs.
const VIEWS: [usize; 3] = [2, 0, 1];

impl Beam {
    /// On which side it passes an edge.
    #[inline(always)]
    fn turn_round(&self, from: Vector<3>, to: Vector<3>) -> i32 {
        Normal::new([[from, to], self.way()]).side([from, self.origin])
    }

    /// What it shares with a triangle.
    #[inline]
    #[doc(hidden)]
    pub fn on_face(&self, corners @ [p, q, r]: [Vector<3>; 3]) -> Option<Shared> {
        let (first, second) = (self.turn_round(p, q), self.turn_round(q, r));
        if first * second < 0 {
            return None;
        }
        let third = self.turn_round(r, p);
        if first * third < 0 || second * third < 0 {
            return None;
        }
        let plane = [[p, q], [p, r]];
        let cut = match self.sides(&Normal::new(plane), p) {
            [0, 0] => return self.in_plane_of(corners),
            [near, far] if near == far => return None,
            [0, _] => Cut::Start,
            [_, 0] => Cut::End,
            _ if first * second * third == 0 => Cut::Plane(plane),
            _ => return Some(Shared { kind: IntersectionKind::Cross, ..Shared::touch(Cut::Plane(plane)) }),
        };
        Some(Shared::touch(cut))
    }

    /// Everything is in one plane. The first view that shows the triangle's area decides.
    #[cold]
    fn in_plane_of(&self, [p, q, r]: [Vector<3>; 3]) -> Option<Shared> {
        let seen = |axis: usize| Some((axis, turn_seen(axis, [p, q], [p, r]))).filter(|&(_, turn)| turn != 0);
        let Some((axis, turn)) = VIEWS.into_iter().find_map(seen) else {
            return self.on_segment(lesser(p, lesser(q, r)), greater(p, greater(q, r)));
        };
        // The normal of each wall points inward.
        let wall = |from: Vector<3>, to: Vector<3>| [if turn < 0 { [from, to] } else { [to, from] }, unit_way(axis)];
        self.between(&[wall(p, q), wall(q, r), wall(r, p)])
    }

    /// Its part that is on the inner side of every wall. They must bound a ray.
    fn between(&self, walls: &[[Way; 2]]) -> Option<Shared> {
        let (mut enter, mut leave) = (Cut::Start, (self.has_end || self.direction() == [0.0; 3]).then_some(Cut::End));
        let order = |first: Cut, second: Cut| self.order(&self.mark(first), &self.mark(second));
        for &wall in walls {
            let [near, far] = self.sides(&Normal::new(wall), wall[0][0]);
            let cut = if near == 0 {
                Cut::Start
            } else if far == 0 {
                Cut::End
            } else {
                Cut::Plane(wall)
            };
            if near < 0 && far < 0 {
                return None;
            } else if near < 0 && order(enter, cut).is_lt() {
                enter = cut;
            } else if far < 0 && leave.is_none_or(|leave| order(cut, leave).is_lt()) {
                leave = Some(cut);
            }
        }
        let (leave, is_point) = (leave?, self.direction() == [0.0; 3]);
        match order(enter, leave) {
            order if order.is_gt() => None,
            order if order.is_eq() || is_point => Some(Shared::touch(enter)),
            _ => Some(Shared { kind: IntersectionKind::Overlap, enter, leave }),
        }
    }

    /// What it shares with a segment. One point is always a touch.
    #[inline]
    #[doc(hidden)]
    pub fn on_segment(&self, p: Vector<3>, q: Vector<3>) -> Option<Shared> {
        let is_level = [self.origin, self.toward, p, q].iter().all(|point| point[2] == 0.0);
        let views = &VIEWS[..if is_level { 1 } else { 3 }];
        for &axis in views {
            let [of_p, of_q] = [p, q].map(|end| turn_seen(axis, self.way(), [self.origin, end]));
            if of_p * of_q > 0 {
                return None;
            } else if of_p == of_q {
                continue;
            }
            let wall = [[p, q], unit_way(axis)];
            let is_coplanar = is_level || Normal::new([[p, q], self.way()]).side([p, self.origin]) == 0;
            return is_coplanar.then(|| self.through(wall)).flatten().map(Shared::touch);
        }
        // Either the beam is a point, or the segment is on its line.
        if views.iter().any(|&axis| turn_seen(axis, [p, q], [p, self.origin]) != 0) {
            return None;
        }
        let (axis, is_point) = (main_axis(self.direction()), self.direction() == [0.0; 3]);
        if is_point {
            let is_between = |i: usize| lesser(p[i], q[i]) <= self.origin[i] && self.origin[i] <= greater(p[i], q[i]);
            return (0..3).all(is_between).then_some(Shared::touch(Cut::Start));
        }
        self.between(&[
            level_wall(axis, lesser(p[axis], q[axis]), [1, 2]),
            level_wall(axis, greater(p[axis], q[axis]), [2, 1]),
        ])
    }

    /// Where it meets a plane that it does not lie in.
    fn through(&self, plane: [Way; 2]) -> Option<Cut> {
        match self.sides(&Normal::new(plane), plane[0][0]) {
            [0, _] => Some(Cut::Start),
            [_, 0] => Some(Cut::End),
            [near, far] => (near != far).then_some(Cut::Plane(plane)),
        }
    }

    /// The weights of a triangle's second and third corners at the end of a way from the origin.
    #[inline]
    fn weights(&self, way: Vector<3>, [p, q, r]: [Vector<3>; 3]) -> [f64; 2] {
        let corners = [sub(p, self.origin), sub(q, self.origin), sub(r, self.origin)];
        under(way, way, corners).map_or_else(|| to_face(way, way, corners).weights, |place| place.weights)
    }

    /// The parameter at which it first meets a triangle.
    #[inline]
    #[doc(hidden)]
    pub fn face_entry(&self, corners: [Vector<3>; 3]) -> Option<f64> {
        self.on_face(corners).map(|shared| self.parameter(&shared.enter))
    }

    #[doc(hidden)]
    #[inline]
    pub fn face_hit(&self, s: Option<f64>, corners: [Vector<3>; 3]) -> RayHit<f64, 3> {
        self.hit(s, |way| self.weights(way, corners))
    }

    /// The whole result, from its kind and its two parameters. Its places lie in the triangle's box.
    #[doc(hidden)]
    pub fn face_intersection(
        &self,
        kind: IntersectionKind,
        [s, last]: [f64; 2],
        corners @ [p, q, r]: [Vector<3>; 3],
    ) -> FaceIntersection<f64> {
        let bounds = |i: usize| [lesser(p[i], lesser(q[i], r[i])), greater(p[i], greater(q[i], r[i]))];
        let [start, end] = [s, last].map(|s| self.point(s)).map(|point| [0, 1, 2].map(|i| limit(point[i], bounds(i))));
        let [u, v] = self.weights(along([0.0; 3], self.direction(), s), corners);
        FaceIntersection { start, s, end, u, v, spare: [0.0; 2], kind: kind.code() }
    }
}

/// As [`Beam::face_entry`] for four beams that are known to meet their triangles. It gives none for one that might
/// start or end in its triangle's plane.
#[inline(always)]
#[doc(hidden)]
pub fn face_entries(four: &[(Beam, [Vector<3>; 3]); 4]) -> [Option<f64>; 4] {
    let mut ways = [[[[0.0; 3]; 2]; 4]; 4];
    for (ways, &(beam, [p, q, r])) in ways.iter_mut().zip(four) {
        *ways = [[p, q], [p, r], [beam.origin, p], beam.way()];
    }
    let mut entries = ratios(&ways);
    for (entry, (beam, _)) in entries.iter_mut().zip(four) {
        *entry = entry.filter(|&s| !beam.has_end || s < 1.0 - 4.0 * f64::EPSILON);
    }
    entries
}

/// Answers [`FaceIntersect`](crate::query::FaceIntersect) for one pair.
pub fn intersect_face(a: &Segment3<f64>, b: &Triangle<f64>) -> FaceIntersection<f64> {
    let beam = Beam::of(a);
    let Some(Shared { kind, enter, leave }) = beam.on_face(b.corners) else { return disjoint() };
    let s = beam.parameter(&enter);
    let last = if kind == IntersectionKind::Overlap { greater(s, beam.parameter(&leave)) } else { s };
    beam.face_intersection(kind, [s, last], b.corners)
}

#[doc(hidden)]
pub fn disjoint() -> FaceIntersection<f64> {
    FaceIntersection { kind: IntersectionKind::Disjoint.code(), ..FaceIntersection::zeroed() }
}

/// How a triangle lies to a point and the way straight up from it.
#[derive(Clone, Copy, PartialEq, Eq)]
#[doc(hidden)]
pub enum Overhead {
    Clear,
    Above,
    /// The point is on it.
    Touching,
}

/// The point counts as moved a little along x, and far less along y. So the way up from it never meets an edge, and
/// goes through exactly one of two triangles that lie side by side.
#[inline]
#[doc(hidden)]
pub fn overhead(point: Vector<3>, corners @ [p, q, r]: [Vector<3>; 3]) -> Overhead {
    let edges = [[p, q], [q, r], [r, p]];
    let turns = edges.map(|edge| turn_seen(2, edge, [edge[0], point]));
    if turns.contains(&1) && turns.contains(&-1) {
        return Overhead::Clear;
    }
    let side = Normal::new([[p, q], [p, r]]).side([p, point]);
    if side == 0 {
        return Beam::of(&point).on_face(corners).map_or(Overhead::Clear, |_| Overhead::Touching);
    }
    let nudged = |([from, to], turn): (Way, i32)| match turn {
        0 if [from[1], to[0]] > [to[1], from[0]] => 1,
        0 => -1,
        _ => turn,
    };
    if edges.into_iter().zip(turns).map(nudged).all(|turn| turn == -side) { Overhead::Above } else { Overhead::Clear }
}
