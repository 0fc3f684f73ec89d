//! Intersection of two segments within a tolerance.

use super::direction::point_at;
use super::pair::Pair;
use crate::geometry::vector::{along, length};
use crate::geometry::{Contact, ContactKind, Real, Segment};
use crate::query::{IntersectWithin, Nearest};

/// Answers [`IntersectWithin`] for one pair.
pub fn intersect_within<const N: usize>(
    a: &Segment<f64, N>,
    b: &Segment<f64, N>,
    query: &IntersectWithin,
) -> Contact<f64, N> {
    intersect_within_as::<f64, N>(a, b, query)
}

/// The same for coordinates that were stored as `T`, whose precision is added to the tolerance.
#[doc(hidden)]
pub fn intersect_within_as<T: Real, const N: usize>(
    a: &Segment<f64, N>,
    b: &Segment<f64, N>,
    query: &IntersectWithin,
) -> Contact<f64, N> {
    let pair = Pair::new(a, b, &Nearest::new());
    let steps = pair.solve(0.0);
    let gap = pair.gap(steps.a, steps.b);
    let distance = length(gap);
    let extent: [f64; N] =
        std::array::from_fn(|i| (a.end[i] - a.start[i]).abs() + (b.end[i] - b.start[i]).abs() + pair.w[i].abs());
    let reach = query.tolerance + 4.0 * T::BOUND_EPSILON * length(extent);
    let shadow = pair.shadow();
    let close = |steps: &f64| length(pair.gap(*steps, pair.onto_b(*steps))) <= reach;
    let on_a = |steps: f64| point_at(a, steps * pair.a.inverse_size);
    let (kind, [start, end]) = if distance > reach {
        (ContactKind::Disjoint, [[0.0; N]; 2])
    } else if shadow.iter().all(close) && shadow[1] - shadow[0] > reach * pair.a.inverse_square.sqrt() {
        (ContactKind::Overlap, shadow.map(on_a))
    } else {
        (ContactKind::Point, [along(on_a(steps.a), gap, 0.5); 2])
    };
    Contact { start, distance, end, kind: kind.code() }
}
