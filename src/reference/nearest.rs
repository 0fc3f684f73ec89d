//! Nearest points of two segments, rays or lines.

use super::direction::{Direction, point_at};
use super::distance::{Closest, closest};
use crate::geometry::vector::{Vector, along, dot, greater, largest, length, lesser, limit, midpoint, scale, sub};
use crate::geometry::{EPSILON, NearestKind, NearestPoints, PARALLEL_ULPS, Real, Segment, Shape};
use crate::query::Nearest;

/// Answers [`Nearest`] for one pair.
#[inline]
pub fn nearest<const N: usize>(a: &Segment<f64, N>, b: &Segment<f64, N>, query: &Nearest) -> NearestPoints<f64, N> {
    nearest_as::<f64, N>(a, b, query)
}

/// The same for coordinates that were stored as `T`, whose rounding decides what counts as parallel.
#[inline]
pub(crate) fn nearest_as<T: Real, const N: usize>(
    a: &Segment<f64, N>,
    b: &Segment<f64, N>,
    query: &Nearest,
) -> NearestPoints<f64, N> {
    let pair = Pair::new(a, b, query);
    let (least, rounding) = (pair.solve(0.0), rounding_sine::<T, N>(a, b, &pair));
    let tolerance = greater(query.parallel_sine, rounding);
    let exact = if least.sine_squared <= tolerance * tolerance { pair.solve(tolerance) } else { least };
    let steps = query.steady.map_or(exact, |sines| super::steady::steady(&pair, exact, sines));
    let placed = || place(a, b, steps.a * pair.a.inverse_size, steps.b * pair.b.inverse_size, steps.kind);
    let is_widened = query.zero_length > 0.0 || (exact.kind != least.kind && least.sine_squared > rounding * rounding);
    if is_widened || query.shapes != [Shape::Segment; 2] {
        let points = placed();
        let is_steady = steps.kind == NearestKind::Steady;
        return NearestPoints {
            distance: if is_steady { length(pair.gap(exact.a, exact.b)) } else { points.distance },
            ..points
        };
    }
    let Closest { s, t, offset, distance } = closest(a, b, &pair, least);
    // A gap too small for `T` must not pass for a contact.
    let distance = if distance > 0.0 && T::narrow(distance).widen() == 0.0 { T::TINY } else { distance };
    if matches!(steps.kind, NearestKind::Parallel | NearestKind::Steady) {
        return NearestPoints { distance, ..placed() };
    }
    let (c, d) = (point_at(a, s), point_at(b, t));
    NearestPoints { c, s, d, t, p: midpoint(c, d), distance, offset, kind: steps.kind.code() }
}

/// The sine of the largest angle that rounding the coordinates to `T` can explain.
///
/// Rounding moves each end by half an ulp of its own size on each axis, which turns a short shape far
/// from the origin the most. The limit for `f32` caps it, since two very close points explain any angle.
#[inline(always)]
fn rounding_sine<T: Real, const N: usize>(a: &Segment<f64, N>, b: &Segment<f64, N>, pair: &Pair<N>) -> f64 {
    let size = |shape: &Segment<f64, N>| greater(largest(shape.start), largest(shape.end));
    let ulps = PARALLEL_ULPS + 2.0 * (size(a) * pair.a.inverse_size + size(b) * pair.b.inverse_size);
    lesser(ulps * T::ULP, PARALLEL_ULPS * EPSILON)
}

/// The whole result from the two parameters.
#[inline(always)]
pub(crate) fn place<const N: usize>(
    a: &Segment<f64, N>,
    b: &Segment<f64, N>,
    s: f64,
    t: f64,
    kind: NearestKind,
) -> NearestPoints<f64, N> {
    let (c, d) = (point_at(a, s), point_at(b, t));
    // Measured from the nearer ends, so that segments which share an end are exactly 0 apart.
    let anchor = |shape: &Segment<f64, N>, at: f64| if at == 1.0 { (shape.end, 0.0) } else { (shape.start, at) };
    let ((from, past_from), (to, past_to)) = (anchor(a, s), anchor(b, t));
    let offset = along(along(sub(to, from), sub(b.end, b.start), past_to), sub(a.start, a.end), past_from);
    NearestPoints { c, s, d, t, p: midpoint(c, d), distance: length(offset), offset, kind: kind.code() }
}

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
