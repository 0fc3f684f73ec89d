//! First contact of two moving edges, or of a moving vertex and face, by conservative advancement.
//!
//! `collide.wgsl` explains the method and derives its bounds. Where the shader tries the two most promising
//! directions, this can try all five, and has far more steps.

use crate::geometry::vector::{Vector, along, binade, cross, dot, greater, largest, lesser, limit, scale, sub};
use crate::geometry::{CONTACT_FLOOR, Collision, CollisionKind, Moving, MovingEdge, MovingFace, MovingVertex};
use crate::query::Collide;
use bytemuck::Zeroable;
use std::array::from_fn;

/// In the pair's size: how far a step stays clear of contact, and how near is a hit.
const MARGIN: f64 = 56.0 * f64::EPSILON;
#[doc(hidden)]
pub const TOLERANCE: f64 = 1.0 / (1_u64 << 41) as f64;
/// For this many steps, a pair that is nearest inside its polygon tries only the polygon's normal.
const HASTY_STEPS: u32 = 8;
const MOST_STEPS: u32 = 1 << 20;
/// Squares below this count as 0. It is far below the tolerance, and its reciprocal can still be squared.
const TINY_SQUARE: f64 = 1e-70;

/// The four corners of the polygon of differences between a point of B and a point of A. A triangle repeats its last.
type Corners = [Vector<3>; 4];

/// Answers [`Collide`] for two edges.
pub fn collide_edges(a: &MovingEdge<f64>, b: &MovingEdge<f64>, query: &Collide) -> Collision<f64> {
    collide(a, b, query)
}

/// Answers [`Collide`] for a vertex and a face.
pub fn collide_vertex_face(a: &MovingVertex<f64>, b: &MovingFace<f64>, query: &Collide) -> Collision<f64> {
    collide(a, b, query)
}

/// For each corner of the polygon, the corner of A and of B whose difference it is.
#[doc(hidden)]
pub const fn corner_pairs(is_face: bool) -> [[usize; 2]; 4] {
    if is_face { [[0, 0], [0, 1], [0, 2], [0, 2]] } else { [[0, 0], [1, 0], [1, 1], [0, 1]] }
}

#[doc(hidden)]
pub fn miss() -> Collision<f64> {
    Collision { time: 1.0, kind: CollisionKind::Miss.code(), ..Zeroable::zeroed() }
}

#[doc(hidden)]
pub fn collide<const A: usize, const B: usize>(
    a: &Moving<f64, A>,
    b: &Moving<f64, B>,
    query: &Collide,
) -> Collision<f64> {
    let corners = |a: &[Vector<3>; A], b: &[Vector<3>; B]| corner_pairs(B == 3).map(|[i, j]| sub(b[j], a[i]));
    first_contact([corners(&a.start, &b.start), corners(&a.end, &b.end)], B == 3, query)
}

fn first_contact(frames: [Corners; 2], is_face: bool, query: &Collide) -> Collision<f64> {
    let factor = binade(largest(frames.map(|corners| largest(corners.map(largest))))).1;
    let [start, end] = frames.map(|corners| corners.map(|corner| scale(corner, factor)));
    let size = largest([start, end].map(|corners| largest(corners.map(|corner| dot(corner, corner))))).sqrt();
    let (motion, reach) = (from_fn(|k| sub(end[k], start[k])), query.gap * factor);
    let until = |reach: f64| advance([start, motion], is_face, [reach, size], query.horizon);
    let Some(share) = query.kept_share else { return until(reach) };
    let (distance, floor) =
        (Polygon::new(start, motion, is_face).nearest().0, CONTACT_FLOOR * greater(size - reach, 0.0));
    let (stop, is_stopped) = (reach + greater(share * (distance - reach), floor), distance - reach <= 2.0 * floor);
    let stops_by = |time: f64| advance([start, motion], is_face, [stop, size], time).kind() != CollisionKind::Miss;
    if !is_stopped && query.sweep.is_some_and(|(time, _)| !stops_by(time)) {
        return miss();
    }
    // A pair that is already too near may stay as near as it is.
    let found = until(limit(distance - 3.0 * TOLERANCE * size, [0.0, reach + floor]));
    if found.kind() == CollisionKind::Miss {
        return found;
    } else if is_stopped {
        return Collision { time: 0.0, ..found };
    }
    Some(until(stop)).filter(|short| short.time < found.time).unwrap_or(found)
}

/// Goes on until the polygon is within `reach` of the origin.
fn advance([start, motion]: [Corners; 2], is_face: bool, [reach, size]: [f64; 2], horizon: f64) -> Collision<f64> {
    let (mut time, mut steps) = (0.0, 0);
    loop {
        let now = Polygon::new(from_fn(|k| along(start[k], motion[k], time)), motion, is_face);
        let (distance, [s, t]) = now.nearest();
        let is_hit = distance <= reach + TOLERANCE * size;
        if is_hit || steps == MOST_STEPS {
            let kind = if is_hit { CollisionKind::Hit } else { CollisionKind::Unfinished };
            return Collision { normal: now.normal(), time, s, t, spare: 0.0, kind: kind.code() };
        }
        let mut next = time;
        // Over the inside of the polygon its normal is nearly always best, so the first steps try no other there.
        let is_inside = steps < HASTY_STEPS && s.min(t) > 0.0 && if is_face { s + t < 1.0 } else { s.max(t) < 1.0 };
        for direction in now.directions().take(if is_inside { 1 } else { 5 }) {
            next = greater(next, time + now.clear_time(direction, reach, MARGIN * size, 1.0 - time));
            if next >= 1.0 || next > horizon {
                return miss();
            }
        }
        (time, steps) = (next, steps + 1);
    }
}

/// A direction that turns with the polygon: after a time x it is `[0] + x [1] + x² [2]`. The first is a unit vector.
type Turning = [Vector<3>; 3];

/// The polygon of differences at one time.
struct Polygon {
    corners: Corners,
    motion: Corners,
    is_face: bool,
    /// From each corner to the next, with the reciprocals of their squares.
    sides: Corners,
    inverse_squares: [f64; 4],
    /// How many of each side lie under the origin; at least 0.
    feet: [f64; 4],
    /// The side from the first corner to the last is `across` plus `skew` times the first side.
    across: Vector<3>,
    skew: f64,
}

fn norm(v: Vector<3>) -> f64 {
    dot(v, v).sqrt()
}

fn least(values: [f64; 4]) -> f64 {
    values.into_iter().fold(f64::INFINITY, lesser)
}

impl Polygon {
    fn new(corners: Corners, motion: Corners, is_face: bool) -> Self {
        let sides: Corners = from_fn(|k| sub(corners[(k + 1) % 4], corners[k]));
        let inverse_squares = sides.map(|side| 1.0 / greater(dot(side, side), TINY_SQUARE));
        let feet = from_fn(|k| greater(-dot(corners[k], sides[k]) * inverse_squares[k], 0.0));
        let last = scale(sides[3], -1.0);
        let skew = dot(last, sides[0]) * inverse_squares[0];
        Self { corners, motion, is_face, sides, inverse_squares, feet, across: along(last, sides[0], -skew), skew }
    }

    /// The distance of the nearest point from the origin, and its parameters.
    fn nearest(&self) -> (f64, [f64; 2]) {
        let Self { corners, sides, across, .. } = *self;
        let on_first = -dot(corners[0], sides[0]) * self.inverse_squares[0];
        let beside = along(corners[0], sides[0], on_first);
        let t = limit(-dot(beside, across) / greater(dot(across, across), TINY_SQUARE), [0.0, 1.0]);
        let s = limit(on_first - t * self.skew, [0.0, if self.is_face { 1.0 - t } else { 1.0 }]);
        let inside = along(along(corners[0], sides[0], s), sides[3], -t);
        let mut best = (dot(inside, inside), [s, t]);
        let feet = self.feet.map(|foot| lesser(foot, 1.0));
        let [second, third] = if self.is_face { [1.0 - feet[1], 0.0] } else { [1.0, 1.0 - feet[2]] };
        let parameters = [[feet[0], 0.0], [second, feet[1]], [third, 1.0], [0.0, 1.0 - feet[3]]];
        for k in 0..4 {
            let point = along(corners[k], sides[k], feet[k]);
            best = if dot(point, point) < best.0 { (dot(point, point), parameters[k]) } else { best };
        }
        (best.0.sqrt(), best.1)
    }

    /// Those that could part the polygon from the origin: its normal, and the way to each side.
    fn directions(&self) -> impl Iterator<Item = Turning> {
        (0..5).filter_map(|k| if k == 0 { self.to_plane() } else { self.to_side(k - 1) })
    }

    fn to_plane(&self) -> Option<Turning> {
        let (first, across) = (self.sides[0], self.across);
        let first_rate = sub(self.motion[1], self.motion[0]);
        let across_rate = along(sub(self.motion[3], self.motion[0]), first_rate, -self.skew);
        let normal = cross(first, across);
        let rate = along(cross(first, across_rate), cross(first_rate, across), 1.0);
        let factor = dot(normal, self.corners[0]).signum() / norm(normal);
        (dot(normal, normal) > TINY_SQUARE)
            .then(|| [normal, rate, cross(first_rate, across_rate)].map(|v| scale(v, factor)))
    }

    fn to_side(&self, k: usize) -> Option<Turning> {
        let (side, inverse_square) = (self.sides[k], self.inverse_squares[k]);
        let mut toward = along(self.corners[k], side, self.feet[k]);
        if self.feet[k] > 0.0 {
            toward = along(toward, side, -dot(toward, side) * inverse_square);
        }
        let (unit, side_rate) = (scale(toward, 1.0 / norm(toward)), sub(self.motion[(k + 1) % 4], self.motion[k]));
        let rate = along(scale(unit, dot(side_rate, side)), side, -dot(side_rate, unit));
        (dot(toward, toward) > TINY_SQUARE).then_some([unit, scale(rate, inverse_square), [0.0; 3]])
    }

    /// The direction that parts them best.
    fn normal(&self) -> Vector<3> {
        let height = |direction: &Vector<3>| least(self.corners.map(|corner| dot(corner, *direction)));
        let directions = self.directions().map(|[direction, ..]| direction);
        directions.reduce(|best, other| if height(&other) > height(&best) { other } else { best }).unwrap_or_default()
    }

    /// For how long every corner stays beyond `reach` along a direction, held still or turning.
    fn clear_time(&self, [direction, rate, bend]: Turning, reach: f64, margin: f64, time_left: f64) -> f64 {
        let Self { corners, motion, .. } = self;
        let clearance = corners.map(|corner| dot(corner, direction) - (reach + margin));
        if least(clearance) <= 0.0 {
            return 0.0;
        }
        let climb = motion.map(|velocity| dot(velocity, direction));
        let held = least(from_fn(|k| clearance[k] / greater(-climb[k], TINY_SQUARE)));
        if held >= 1.0 {
            return 1.0;
        }
        let growth = [dot(rate, direction), dot(bend, direction)];
        let sideways = norm(along(rate, direction, -growth[0])) + norm(along(bend, direction, -growth[1]));
        let needed =
            [reach * growth[0] + margin * norm(rate), reach * (growth[1] + sideways * sideways) + margin * norm(bend)];
        let root = |k: usize| {
            let linear = climb[k] + dot(corners[k], rate) - needed[0];
            let cubic = lesser(dot(motion[k], bend), 0.0) * time_left;
            let fall = greater(needed[1] - dot(motion[k], rate) - dot(corners[k], bend) - cubic, TINY_SQUARE);
            let sum = linear.abs() + (linear * linear + 4.0 * fall * clearance[k]).sqrt();
            if linear > 0.0 { sum / (2.0 * fall) } else { 2.0 * clearance[k] / sum }
        };
        let until_halved = 0.5 / greater(-lesser(growth[0], 0.0) - lesser(growth[1], 0.0), 0.25);
        greater(held, lesser(least(from_fn(root)), until_halved)) * (1.0 - 16.0 * f64::EPSILON)
    }
}
