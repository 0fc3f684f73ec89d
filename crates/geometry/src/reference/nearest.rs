//! Nearest points of two segments, rays or lines.

use super::direction::point_at;
use super::distance::{Closest, closest, nonzero_in};
use super::pair::Pair;
use crate::geometry::vector::{along, greater, largest, length, lesser, midpoint, sub};
use crate::geometry::{EPSILON, NearestKind, NearestPoints, PARALLEL_ULPS, Real, Segment, Shape};
use crate::query::Nearest;

/// Answers [`Nearest`] for one pair.
#[inline]
pub fn nearest<const N: usize>(a: &Segment<f64, N>, b: &Segment<f64, N>, query: &Nearest) -> NearestPoints<f64, N> {
    nearest_as::<f64, N>(a, b, query)
}

/// The same for coordinates that were stored as `T`, whose rounding decides what counts as parallel.
#[inline]
#[doc(hidden)]
pub fn nearest_as<T: Real, const N: usize>(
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
    let distance = nonzero_in::<T>(distance);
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
#[doc(hidden)]
pub fn place<const N: usize>(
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
