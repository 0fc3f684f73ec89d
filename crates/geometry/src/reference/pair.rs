//! Two segments, rays or lines in a common frame, and the steps along each at which they are nearest.

use super::direction::Direction;
use crate::geometry::vector::{Vector, along, dot, greater, length, lesser, limit, scale, sub};
use crate::geometry::{NearestKind, PARALLEL_ULPS, Segment};
use crate::query::Nearest;

/// Two shapes seen from A's first point; `w` leads to B's first point.
pub(super) struct Pair<const N: usize> {
    pub a: Direction<N>,
    pub b: Direction<N>,
    pub w: Vector<N>,
    pub a_limits: [f64; 2],
    b_limits: [f64; 2],
}

/// Positions in steps along each direction.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    pub a: f64,
    pub b: f64,
    pub kind: NearestKind,
    pub sine_squared: f64,
}

impl<const N: usize> Pair<N> {
    #[inline(always)]
    pub fn new(first: &Segment<f64, N>, second: &Segment<f64, N>, query: &Nearest) -> Self {
        let direction = |shape: &Segment<f64, N>| {
            let v = sub(shape.end, shape.start);
            Direction::new(if query.zero_length > 0.0 && length(v) <= query.zero_length { [0.0; N] } else { v })
        };
        let (a, b) = (direction(first), direction(second));
        Self {
            a,
            b,
            w: sub(second.start, first.start),
            a_limits: a.limits(query.shapes[0]),
            b_limits: b.limits(query.shapes[1]),
        }
    }

    #[inline(always)]
    pub fn onto_b(&self, a_steps: f64) -> f64 {
        limit(self.b.foot(sub(scale(self.a.step, a_steps), self.w)), self.b_limits)
    }

    #[inline(always)]
    fn onto_a(&self, b_steps: f64) -> f64 {
        limit(self.a.foot(along(self.w, self.b.step, b_steps)), self.a_limits)
    }

    pub fn gap(&self, a_steps: f64, b_steps: f64) -> Vector<N> {
        along(along(self.w, self.b.step, b_steps), self.a.step, -a_steps)
    }

    /// The part of A under B's projection, in steps. It is reversed when there is none.
    pub fn shadow(&self) -> [f64; 2] {
        let rate = self.a.foot(self.b.step);
        let [first, second] =
            self.b_limits.map(|steps| self.a.foot(self.w) + if rate == 0.0 { 0.0 } else { steps * rate });
        [greater(lesser(first, second), self.a_limits[0]), lesser(greater(first, second), self.a_limits[1])]
    }

    /// The choice for parallel shapes: the shadow's middle, its only end, or A's first point.
    pub fn middle(&self) -> f64 {
        let [low, high] = self.shadow();
        let steps = match (low.is_finite(), high.is_finite()) {
            (true, true) => 0.5 * (low + high),
            (true, false) => low,
            (false, true) => high,
            (false, false) => 0.0,
        };
        limit(steps, self.a_limits)
    }

    /// Works on what is left of A and `w` across B, where the shaders use wedge products.
    #[inline(always)]
    pub fn solve(&self, parallel_sine: f64) -> Steps {
        let across = |v: Vector<N>| along(v, self.b.step, -self.b.foot(v));
        let (u, w) = (across(self.a.step), across(self.w));
        let sine_squared = dot(u, u) * self.a.inverse_square;
        let kind = match (self.a.size == 0.0, self.b.size == 0.0) {
            (true, true) => NearestKind::Points,
            (true, false) => NearestKind::PointA,
            (false, true) => NearestKind::PointB,
            _ if sine_squared <= greater(parallel_sine, PARALLEL_ULPS * f64::EPSILON).powi(2) => NearestKind::Parallel,
            _ => NearestKind::General,
        };
        let first = match kind {
            NearestKind::General => limit(dot(w, u) / dot(u, u), self.a_limits),
            NearestKind::Parallel => self.middle(),
            _ => 0.0,
        };
        let b = self.onto_b(first);
        Steps { a: if kind == NearestKind::Parallel { first } else { self.onto_a(b) }, b, kind, sine_squared }
    }
}
