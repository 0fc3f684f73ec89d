//! The floating-point filters of a segment or a ray against a triangle or a capsule, in lanes.
//!
//! They decide the misses, which are most pairs. The place of a hit needs more than the lanes' precision.

use super::direction::{Directions, Vectors, binade, per_axis};
use super::lanes::{Columns, LaneKernel, Mask, code, splat};
use super::level::dispatch;
use super::nearest::Pairs;
use crate::geometry::{Real, Shape};
use crate::reference::intersect_face::face_entries;
use crate::reference::ray::Beam;
use fearless_simd::{Level, prelude::*};

type Points<S, T> = Vectors<S, T, 3>;

/// Which lanes surely have a positive determinant, and which a negative one. The vectors are at most 4 in size.
#[inline(always)]
fn signs<S: Simd, T: Real>(u: Points<S, T>, v: Points<S, T>, w: Points<S, T>) -> [Mask<S, T>; 2] {
    let sizes =
        per_axis!(u, |i| (u.0[(i + 1) % 3] * v.0[(i + 2) % 3]).abs() + (u.0[(i + 2) % 3] * v.0[(i + 1) % 3]).abs());
    // Eight roundings of half an ulp, and underflow.
    let bound = sizes.dot(per_axis!(w, |i| w.0[i].abs())) * T::narrow(5.0 * T::ULP) + T::narrow(64.0 * T::TINY);
    let volume = u.cross(v).dot(w);
    [volume.simd_gt(bound), volume.simd_lt(-bound)]
}

/// Which lanes surely miss their triangle, and which surely cross it.
#[inline(always)]
fn pierce<S: Simd, T: Real>(simd: S, a: &Columns<S, T>, b: &Columns<S, T>, has_end: bool) -> [Mask<S, T>; 2] {
    let ((origin, toward), [p, q, r]) = (Points::<S, T>::of(simd, a), Points::<S, T>::corners(b));
    let step = Directions::new(simd, if has_end { toward.minus(origin) } else { toward }).step;
    let (ways, edges) = ([origin.minus(p), origin.minus(q), origin.minus(r)], [q.minus(p), r.minus(q), p.minus(r)]);
    let size = edges[0].largest().max(edges[2].largest());
    let (inverse_size, inverse_range) =
        (binade::<S, T>(simd, size).1, binade::<S, T>(simd, ways[0].largest() + size).1);
    let edges = [edges[0].times(inverse_size), edges[1].times(inverse_size), edges[2].times(inverse_size)];
    let mut turns = [[Mask::<S, T>::splat(simd, false); 2]; 3];
    for at in 0..3 {
        turns[at] = signs(edges[at], step, ways[at].times(inverse_range));
    }
    let [first, second, third] = turns;
    let near = signs(edges[2], edges[0], ways[0].times(inverse_range));
    let far = signs(edges[2], edges[0], if has_end { Directions::new(simd, toward.minus(p)).step } else { step });
    let passes_by = (first[0] | second[0] | third[0]) & (first[1] | second[1] | third[1]);
    let goes_through = (first[0] & second[0] & third[0]) | (first[1] & second[1] & third[1]);
    [passes_by | (near[0] & far[0]) | (near[1] & far[1]), goes_through & ((near[0] & far[1]) | (near[1] & far[0]))]
}

/// Whether each segment can be beyond its triangle, and whether it must be, as an excess of -1 or 1.
pub(crate) struct PierceLanes;

impl<T: Real> LaneKernel<T> for PierceLanes {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let ([misses, crosses], one) = (pierce::<S, T>(simd, a, b, true), splat::<S, T>(simd, 1.0));
        (out[0], out[1]) = (misses.select(one, -one), crosses.select(-one, one));
        Mask::<S, T>::splat(simd, false)
    }
}

/// The same for whether each triangle is straight above its point. A point that may be on it is never decided.
pub(crate) struct OverheadLanes;

impl<T: Real> LaneKernel<T> for OverheadLanes {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let ((point, _), [p, q, r]) = (Points::<S, T>::of(simd, a), Points::<S, T>::corners(b));
        let (ways, one) = ([p.minus(point).0, q.minus(point).0, r.minus(point).0], splat::<S, T>(simd, 1.0));
        let (mut height, mut height_bound) = (splat::<S, T>(simd, 0.0), splat::<S, T>(simd, 4.0 * T::TINY));
        let mut turns = [[Mask::<S, T>::splat(simd, false); 2]; 3];
        for at in 0..3 {
            let (from, to, rise) = (ways[(at + 1) % 3], ways[(at + 2) % 3], ways[at][2]);
            let (left, right) = (from[0] * to[1], from[1] * to[0]);
            // Eight roundings of half an ulp on the way to the height, and underflow. What overflows decides nothing.
            let bound = (left.abs() + right.abs()) * T::narrow(5.0 * T::ULP) + T::narrow(4.0 * T::TINY);
            turns[at] = [(left - right).simd_gt(bound), (left - right).simd_lt(-bound)];
            (height, height_bound) = (height + (left - right) * rise, height_bound + bound * rise.abs());
        }
        let ([first, second, third], is_finite) = (turns, height.abs().simd_lt(splat::<S, T>(simd, f64::INFINITY)));
        let passes_by = (first[0] | second[0] | third[0]) & (first[1] | second[1] | third[1]);
        let windings = [first[0] & second[0] & third[0] & is_finite, first[1] & second[1] & third[1] & is_finite];
        let sides = [height.simd_gt(height_bound), height.simd_lt(-height_bound)];
        let is_above = (windings[0] & sides[0]) | (windings[1] & sides[1]);
        let is_below = (windings[0] & sides[1]) | (windings[1] & sides[0]);
        (out[0], out[1]) = ((passes_by | is_below).select(one, -one), is_above.select(-one, one));
        Mask::<S, T>::splat(simd, false)
    }
}

/// The code of a miss, and of a disjoint pair.
const MISS: u32 = 1;

/// Writes the misses, as records of so many words.
pub(crate) struct FaceMissLanes<const WORDS: usize> {
    pub has_end: bool,
}

impl<T: Real, const WORDS: usize> LaneKernel<T> for FaceMissLanes<WORDS> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        out[WORDS - 1] = code::<S, T>(simd, MISS);
        !pierce::<S, T>(simd, a, b, self.has_end)[0]
    }
}

/// Writes the misses of capsules.
pub(crate) struct CapsuleMissLanes<const N: usize> {
    pub has_end: bool,
    pub radius: f64,
}

impl<T: Real, const N: usize> LaneKernel<T> for CapsuleMissLanes<N> {
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, a: &Columns<S, T>, b: &Columns<S, T>, out: &mut Columns<S, T>) -> Mask<S, T> {
        let ((origin, toward), (start, end)) = (Vectors::<S, T, N>::of(simd, a), Vectors::<S, T, N>::of(simd, b));
        let (mut ray, axis, w) = (
            Directions::new(simd, if self.has_end { toward.minus(origin) } else { toward }),
            Directions::new(simd, end.minus(start)),
            start.minus(origin),
        );
        let is_faint = ray.step.largest().simd_lt(splat::<S, T>(simd, 1.0));
        // A ray has passed the whole axis after so many steps.
        let extent = w.largest() + axis.size;
        ray.size = if self.has_end { ray.size } else { extent * T::narrow(4.0) };
        let doubt = (extent + ray.size + T::narrow(self.radius)) * T::narrow(64.0 * T::BOUND_EPSILON)
            + T::narrow(64.0 * T::TINY);
        let distance = Pairs { a: ray, b: axis, w, shapes: [Shape::Segment; 2] }.least(simd).0.length(simd);
        out[N + 4] = code::<S, T>(simd, MISS);
        is_faint | !distance.simd_gt(doubt + T::narrow(self.radius))
    }
}

/// The [`face_entries`] of each whole four of some hits. They are the same bits at every vector level.
pub(crate) fn entries(hits: &[(Beam, [[f64; 3]; 3])]) -> Vec<Option<f64>> {
    let mut entries = Vec::with_capacity(hits.len());
    dispatch!(Level::new(), _simd => for four in hits.as_chunks().0 {
        entries.extend_from_slice(&face_entries(four));
    });
    entries
}
