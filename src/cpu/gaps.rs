//! Bounds on the distances from a packet's queries to one item, a query to a lane.

use super::direction::{Directions, Vectors, per_axis};
use super::face::{Places, to_faces};
use super::face_pair::between_faces;
use super::lanes::{Lanes, splat};
use super::nearest::{Pairs, doubt};
use super::node::WIDTH;
use super::within::Found;
use crate::geometry::{Real, Shape, Triangle};
use fearless_simd::prelude::*;

pub(super) trait Gaps<T: Real> {
    /// If not, `bounds` never gives any.
    const MEASURES: bool = true;

    /// Takes the queries from a place in their forest's copy on.
    fn start(&mut self, _place: usize) {}

    /// A bit for each of the lanes from `first` on that may be within its reach of an item, if a quick test can tell.
    /// `squares` holds the squares of the reaches, each times `scale`.
    #[inline(always)]
    fn may_reach<S: Simd>(&self, _: S, _first: usize, _place: usize, _squares: Lanes<S, T>, _scale: T) -> u64 {
        u64::MAX
    }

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
    /// One end of the queries in the lanes from `first` on.
    #[inline(always)]
    fn ends<S: Simd>(&self, simd: S, first: usize, end: usize) -> Vectors<S, T, N> {
        let (zero, len) = (Vectors::<S, T, N>::zero(simd), Lanes::<S, T>::LEN);
        per_axis!(zero, |i| Lanes::<S, T>::from_slice(simd, &self.columns[end][i][first..][..len]))
    }

    #[inline(always)]
    fn measure<S: Simd>(&self, simd: S, first: usize, [from, to]: [&[T]; 2], are_points: bool) -> [Lanes<S, T>; 2] {
        let (zero, start) = (Vectors::<S, T, N>::zero(simd), self.ends(simd, first, 0));
        let b = Directions::new(simd, per_axis!(zero, |i| Lanes::<S, T>::splat(simd, to[i] - from[i])));
        let w = per_axis!(zero, |i| Lanes::<S, T>::splat(simd, from[i]) - start.0[i]);
        let (gap, sizes) = if are_points {
            (w.along(b.step, (-b.foot(w)).max(splat::<S, T>(simd, 0.0)).min(b.size)), b.size)
        } else {
            let a = Directions::new(simd, self.ends(simd, first, ENDS - 1).minus(start));
            (Pairs { a, b, w, shapes: [Shape::Segment; 2] }.least(simd).0, a.size + b.size)
        };
        let (distance, doubt) = (gap.length(simd), doubt::<S, T>(sizes + w.largest()));
        [distance - doubt, distance + doubt]
    }
}

/// From points, segments or triangles, which have three ends, to triangles.
pub(super) struct ToFaces<'g, T, const ENDS: usize>(pub ToSegments<'g, T, 3, ENDS>, pub &'g [Triangle<T>]);

impl<T: Real, const ENDS: usize> ToFaces<'_, T, ENDS> {
    #[inline(always)]
    fn corners<S: Simd>(&self, simd: S, place: usize) -> [Vectors<S, T, 3>; 3] {
        let (corners, zero) = (&self.1[place].corners, Vectors::<S, T, 3>::zero(simd));
        [
            per_axis!(zero, |i| Lanes::<S, T>::splat(simd, corners[0][i])),
            per_axis!(zero, |i| Lanes::<S, T>::splat(simd, corners[1][i])),
            per_axis!(zero, |i| Lanes::<S, T>::splat(simd, corners[2][i])),
        ]
    }
}

impl<T: Real, const ENDS: usize> Gaps<T> for ToFaces<'_, T, ENDS> {
    #[inline(always)]
    fn start(&mut self, place: usize) {
        self.0.start(place);
    }

    /// From afar, hundreds of slanted triangles have a box within reach. But a move by `e` from a corner `w` away leaves
    /// a squared distance of at least `w·w + 2 w·e`, which is nearly all of it.
    #[inline(always)]
    fn may_reach<S: Simd>(&self, simd: S, first: usize, place: usize, squares: Lanes<S, T>, scale: T) -> u64 {
        if ENDS == 3 {
            return u64::MAX;
        }
        let ([p, q, r], start) = (self.corners(simd, place), self.0.ends(simd, first, 0));
        let (zero, scale) = (splat::<S, T>(simd, 0.0), Lanes::<S, T>::splat(simd, scale * T::narrow(0.125)));
        let w = p.minus(start).times(scale);
        let mut nearer = w.dot(q.minus(p).times(scale)).min(w.dot(r.minus(p).times(scale))).min(zero);
        let mut size = q.minus(p).largest() + r.minus(p).largest();
        if ENDS == 2 {
            let step = self.0.ends(simd, first, ENDS - 1).minus(start);
            (nearer, size) = (nearer - w.dot(step.times(scale)).max(zero), size + step.largest());
        }
        let size = size * scale;
        let least = nearer.mul_add(splat::<S, T>(simd, 2.0), w.dot(w))
            - size.mul_add(size, w.dot(w)) * T::narrow(256.0 * T::BOUND_EPSILON);
        !least.simd_gt(squares * T::narrow(0.125 * 0.125) + T::narrow(16.0 * T::TINY)).to_bitmask() << first
    }

    #[inline(always)]
    fn bounds<S: Simd>(&self, simd: S, first: usize, item: Found) -> Option<[Lanes<S, T>; 2]> {
        let ends = [self.0.ends(simd, first, 0), self.0.ends(simd, first, ENDS - 1)];
        if const { ENDS == 3 } {
            let own = [ends[0], self.0.ends(simd, first, ENDS / 2), ends[1]];
            return Some(between_faces(simd, own, self.corners(simd, item.place as usize)));
        }
        let Places { distance, doubt, .. } = to_faces(simd, ends, self.corners(simd, item.place as usize), ENDS == 1);
        Some([distance - doubt, distance + doubt])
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
