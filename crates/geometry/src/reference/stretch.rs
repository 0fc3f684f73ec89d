//! What cutting a segment needs: whether it passes from one side of a rim to the other, and its part near a triangle.
//!
//! For the first, the segment counts as moved a little along x, far less along y, and less again along z. It then never
//! meets a corner or runs along an edge, so an odd number of passes means exactly that it has changed sides.

use super::intersect_face::{level_wall, turn_seen, unit_way};
use super::ray::{Beam, Cut};
use super::volume::{Normal, Way};
use crate::geometry::Segment;
use crate::geometry::vector::{Vector, along, cross, dot, length, main_axis, sub, unit};

/// The side that a moved point is on, of the plane of two ways through `base`. It is 0 only if they span no plane.
fn moved_side(ways: [Way; 2], base: Vector<3>, point: Vector<3>) -> i32 {
    match Normal::new(ways).side([base, point]) {
        0 => (0..3).map(|axis| turn_seen(axis, ways[0], ways[1])).find(|&turn| turn != 0).unwrap_or(0),
        side => side,
    }
}

impl Beam {
    fn changes_side(&self, plane: [Way; 2]) -> bool {
        moved_side(plane, plane[0][0], self.origin) != moved_side(plane, plane[0][0], self.toward)
    }

    /// Whether it passes through an edge in the plane z = 0.
    #[doc(hidden)]
    pub fn passes_edge(&self, [p, q]: [Vector<3>; 2]) -> bool {
        let side = |end: Vector<3>| moved_side([unit_way(2), self.way()], end, self.origin);
        side(p) != side(q) && self.changes_side([[p, q], unit_way(2)])
    }

    /// Whether it passes through a triangle.
    #[doc(hidden)]
    pub fn passes_face(&self, [p, q, r]: [Vector<3>; 3]) -> bool {
        let turn = |from: Vector<3>, to: Vector<3>| moved_side([[from, to], self.way()], from, self.origin);
        self.changes_side([[p, q], [p, r]]) && turn(p, q) == turn(q, r) && turn(p, q) == turn(r, p)
    }

    /// 1 if it starts in front of a triangle, from where that turns anticlockwise, and otherwise -1.
    #[doc(hidden)]
    pub fn side_of_face(&self, [p, q, r]: [Vector<3>; 3]) -> i32 {
        moved_side([[p, q], [p, r]], p, self.origin)
    }

    /// The cut at a point that is on it, or within rounding of it. It must have a length.
    #[doc(hidden)]
    pub fn cut_at(&self, point: Vector<3>) -> Cut {
        let axis = main_axis(self.direction());
        let sign = self.direction()[axis].signum();
        match sign * point[axis] {
            level if level <= sign * self.origin[axis] => Cut::Start,
            level if level >= sign * self.toward[axis] => Cut::End,
            _ => Cut::Plane(level_wall(axis, point[axis], [1, 2])),
        }
    }

    /// The parameters between which it is within `radius` of a triangle: of one of its edges, or straight over its inside.
    #[doc(hidden)]
    pub fn near_face(&self, corners @ [p, q, r]: [Vector<3>; 3], radius: f64) -> Option<[f64; 2]> {
        let by_edges = [[p, q], [q, r], [r, p]].map(|ends| self.in_capsule(&Segment::from(ends), radius));
        let ranges = by_edges.into_iter().chain([self.over_face(corners, radius)]).flatten();
        ranges.reduce(|[low, high], [enter, leave]| [low.min(enter), high.max(leave)])
    }

    fn over_face(&self, mut corners: [Vector<3>; 3], radius: f64) -> Option<[f64; 2]> {
        // The normal of a sliver is sound only if it is taken from the longest edge and the height over that.
        let edge_length = |at: &usize| length(sub(corners[(at + 1) % 3], corners[*at]));
        let longest = (0..3).max_by(|i, j| edge_length(i).total_cmp(&edge_length(j)))?;
        corners.rotate_left(longest);
        let [p, q, r] = corners;
        let (base, square) = (unit(sub(q, p)), |way: Vector<3>, to: Vector<3>| along(way, to, -dot(way, to)));
        let height = square(square(sub(r, p), base), base);
        if length(height) <= 8.0 * f64::EPSILON * length(sub(q, p)) {
            return None;
        }
        let normal = cross(base, unit(height));
        let sides = [[p, q], [q, r], [r, p]].map(|[from, to]| (from, cross(normal, unit(sub(to, from))), 0.0));
        let [mut enter, mut leave] = [0.0_f64, 1.0_f64];
        for (point, inward, room) in sides.into_iter().chain([(p, normal, radius), (p, normal.map(|x| -x), radius)]) {
            match [self.origin, self.toward].map(|end| dot(sub(end, point), inward) + room) {
                [near, far] if near < 0.0 && far < 0.0 => return None,
                [near, far] if near < 0.0 => enter = enter.max(near / (near - far)),
                [near, far] if far < 0.0 => leave = leave.min(near / (near - far)),
                _ => {}
            }
        }
        (enter <= leave).then_some([enter, leave])
    }
}
