//! Bounds on the distances from a packet's queries to one item, a query to a lane.

use super::direction::{Directions, Vectors, per_axis};
use super::lanes::{Lanes, splat};
use super::nearest::{Pairs, doubt};
use super::node::WIDTH;
use super::within::Found;
use crate::geometry::{Real, Shape};
use fearless_simd::prelude::*;

pub(super) trait Gaps<T: Real> {
    /// If not, `bounds` never gives any.
    const MEASURES: bool = true;

    /// Takes the queries from a place in their forest's copy on.
    fn start(&mut self, _place: usize) {}

    /// The least and the most that the distances can be, from the queries in the lanes from `first` on to an item.
    /// With none, only the boxes bound them, and only from below.
    #[inline(always)]
    fn bounds<S: Simd>(&self, _: S, _first: usize, _item: Found) -> Option<[Lanes<S, T>; 2]> {
        None
    }
}

pub(super) struct BoxesAlone;

impl<T: Real> Gaps<T> for BoxesAlone {
    const MEASURES: bool = false;
}

/// From points, which have one end, or from segments to segments.
pub(super) struct ToSegments<'g, T, const N: usize, const ENDS: usize> {
    /// The words of both forests' copies.
    queries: &'g [T],
    segments: &'g [T],
    /// For each end of the packet's queries and each axis.
    columns: [[[T; WIDTH]; N]; ENDS],
}

impl<'g, T: Real, const N: usize, const ENDS: usize> ToSegments<'g, T, N, ENDS> {
    pub fn new([queries, segments]: [&'g [T]; 2]) -> Self {
        Self { queries, segments, columns: [[[T::default(); WIDTH]; N]; ENDS] }
    }
}

impl<T: Real, const N: usize, const ENDS: usize> Gaps<T> for ToSegments<'_, T, N, ENDS> {
    #[inline(always)]
    fn start(&mut self, place: usize) {
        for (lane, query) in self.queries[place * N * ENDS..].chunks_exact(N * ENDS).take(WIDTH).enumerate() {
            for (word, &value) in query.iter().enumerate() {
                self.columns[word / N][word % N][lane] = value;
            }
        }
    }

    #[inline(always)]
    fn bounds<S: Simd>(&self, simd: S, first: usize, item: Found) -> Option<[Lanes<S, T>; 2]> {
        let segment = &self.segments[item.place as usize * 2 * N..][..2 * N];
        Some(self.measure(simd, first, [&segment[..N], &segment[N..]], ENDS == 1))
    }
}

impl<T: Real, const N: usize, const ENDS: usize> ToSegments<'_, T, N, ENDS> {
    #[inline(always)]
    fn measure<S: Simd>(&self, simd: S, first: usize, [from, to]: [&[T]; 2], are_points: bool) -> [Lanes<S, T>; 2] {
        let (zero, len) = (Vectors::<S, T, N>::zero(simd), Lanes::<S, T>::LEN);
        let b = Directions::new(simd, per_axis!(zero, |i| Lanes::<S, T>::splat(simd, to[i] - from[i])));
        let start = per_axis!(zero, |i| Lanes::<S, T>::from_slice(simd, &self.columns[0][i][first..][..len]));
        let w = per_axis!(zero, |i| Lanes::<S, T>::splat(simd, from[i]) - start.0[i]);
        let (gap, sizes) = if are_points {
            (w.along(b.step, (-b.foot(w)).max(splat::<S, T>(simd, 0.0)).min(b.size)), b.size)
        } else {
            let end = per_axis!(zero, |i| Lanes::<S, T>::from_slice(simd, &self.columns[ENDS - 1][i][first..][..len]));
            let a = Directions::new(simd, end.minus(start));
            (Pairs::least_gap(simd, Pairs { a, b, w, shapes: [Shape::Segment; 2] }), a.size + b.size)
        };
        let (distance, doubt) = (gap.length(simd), doubt::<S, T>(sizes + w.largest()));
        [distance - doubt, distance + doubt]
    }
}

/// The coordinates of the short path that has an id. They are empty for anything else.
pub(crate) type Paths<'p> = dyn Fn(u32) -> &'p [f64] + Sync + 'p;

/// From points, which are stored as segments of no length, to paths.
pub(super) struct ToPaths<'g, const N: usize>(pub ToSegments<'g, f64, N, 2>, pub &'g Paths<'g>);

impl<const N: usize> Gaps<f64> for ToPaths<'_, N> {
    #[inline(always)]
    fn start(&mut self, place: usize) {
        self.0.start(place);
    }

    #[inline(always)]
    fn bounds<S: Simd>(&self, simd: S, first: usize, item: Found) -> Option<[Lanes<S, f64>; 2]> {
        let (vertices, mut bounds) = (self.1(item.id).as_chunks::<N>().0, [splat::<S, f64>(simd, f64::INFINITY); 2]);
        let last = vertices.len().checked_sub(1)?;
        for at in 0..last.max(1) {
            let [least, most] = self.0.measure(simd, first, [&vertices[at], &vertices[last.min(at + 1)]], true);
            bounds = [bounds[0].min(least), bounds[1].min(most)];
        }
        Some(bounds)
    }
}
