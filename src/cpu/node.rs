//! Sixteen boxes, tested against one query at a time.

use super::lanes::{Lanes, Mask, splat};
use crate::geometry::Real;
use crate::geometry::vector::{greater, largest, lesser};
use fearless_simd::{prelude::*, u32x16};

pub(super) const WIDTH: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Bounds<T> {
    pub low: [T; 3],
    pub high: [T; 3],
}

impl<T: Real> Bounds<T> {
    /// Its longest side.
    pub(super) fn extent(&self) -> f64 {
        largest([0, 1, 2].map(|axis| self.high[axis].widen() - self.low[axis].widen()))
    }

    /// Its largest coordinate.
    #[inline(always)]
    pub(super) fn magnitude(&self) -> f64 {
        greater(largest(self.low.map(T::widen)), largest(self.high.map(T::widen)))
    }
}

/// A bit for each of `values` that is `wanted`.
#[inline(always)]
pub(super) fn equal_to<S: Simd>(simd: S, values: &[u32; WIDTH], wanted: u32) -> u64 {
    u32x16::from_slice(simd, values).simd_eq(wanted).to_bitmask()
}

/// A query's infinite line, thickened by `reach` along each axis.
#[derive(Clone, Copy)]
pub(crate) struct Line<T> {
    pub start: [T; 3],
    pub step: [T; 3],
    pub reach: [T; 3],
}

impl<T: Real> Line<T> {
    #[inline(always)]
    pub(super) fn widened(self, more: [T; 3]) -> Self {
        Self { reach: [0, 1, 2].map(|axis| self.reach[axis] + more[axis]), ..self }
    }
}

/// A ray, as the distances at which it passes the planes across each axis: `(plane - origin) * inverse`.
/// The first of each two is for entering a box, and errs early. The second is for leaving, and errs late.
#[derive(Clone, Copy, Default)]
pub(super) struct Slabs<T> {
    pub origins: [[T; 3]; 2],
    pub inverses: [[T; 3]; 2],
    pub is_falling: [bool; 3],
}

/// Unused places hold reversed boxes, which overlap nothing.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(64))]
pub(super) struct Node<T> {
    low: [[T; WIDTH]; 3],
    high: [[T; WIDTH]; 3],
    /// The least id in each box. In a leaf, that is the item's own.
    pub ids: [u32; WIDTH],
}

impl<T: Real> Node<T> {
    #[inline(always)]
    pub fn new(children: impl Iterator<Item = (Bounds<T>, u32)>) -> Self {
        let mut node = Self {
            low: [[T::narrow(f64::INFINITY); WIDTH]; 3],
            high: [[T::narrow(f64::NEG_INFINITY); WIDTH]; 3],
            ids: [u32::MAX; WIDTH],
        };
        for (at, (bounds, id)) in children.enumerate() {
            for axis in 0..3 {
                (node.low[axis][at], node.high[axis][at]) = (bounds.low[axis], bounds.high[axis]);
            }
            node.ids[at] = id;
        }
        node
    }

    #[inline(always)]
    pub fn child(&self, at: usize) -> Bounds<T> {
        let at = at % WIDTH;
        Bounds {
            low: [self.low[0][at], self.low[1][at], self.low[2][at]],
            high: [self.high[0][at], self.high[1][at], self.high[2][at]],
        }
    }

    /// Every box grown by `reach` on each side.
    #[inline(always)]
    pub fn widened(mut self, reach: [T; 3]) -> Self {
        for (axis, reach) in reach.into_iter().enumerate() {
            for at in 0..WIDTH {
                (self.low[axis][at], self.high[axis][at]) = (self.low[axis][at] - reach, self.high[axis][at] + reach);
            }
        }
        self
    }

    /// The box around all children, and their least id.
    #[inline(always)]
    pub fn summary(&self) -> (Bounds<T>, u32) {
        let mut bounds = self.child(0);
        for at in 1..WIDTH {
            for axis in 0..3 {
                (bounds.low[axis], bounds.high[axis]) =
                    (lesser(bounds.low[axis], self.low[axis][at]), greater(bounds.high[axis], self.high[axis][at]));
            }
        }
        (bounds, self.ids.into_iter().fold(u32::MAX, u32::min))
    }

    #[inline(always)]
    fn edges<S: Simd>(&self, simd: S, axis: usize, first: usize) -> (Lanes<S, T>, Lanes<S, T>) {
        let width = Lanes::<S, T>::LEN;
        (
            Lanes::<S, T>::from_slice(simd, &self.low[axis][first..][..width]),
            Lanes::<S, T>::from_slice(simd, &self.high[axis][first..][..width]),
        )
    }

    /// A bit for each child that overlaps `bounds`.
    #[inline(always)]
    pub fn overlapping<S: Simd>(&self, simd: S, dimensions: usize, bounds: &Bounds<T>) -> u64 {
        let mut mask = 0;
        for block in 0..WIDTH / Lanes::<S, T>::LEN {
            let first = block * Lanes::<S, T>::LEN;
            let mut all = <Lanes<S, T> as SimdBase<S>>::Mask::splat(simd, true);
            for axis in 0..dimensions {
                let (low, high) = self.edges(simd, axis, first);
                all = all
                    & low.simd_le(Lanes::<S, T>::splat(simd, bounds.high[axis]))
                    & high.simd_ge(Lanes::<S, T>::splat(simd, bounds.low[axis]));
            }
            mask |= all.to_bitmask() << first;
        }
        mask
    }

    /// The squared distances to `bounds`, times the square of `scale`, of the children in the lanes from `first` on.
    #[inline(always)]
    pub fn squared_gaps<S: Simd>(
        &self,
        simd: S,
        dimensions: usize,
        bounds: &Bounds<T>,
        scale: T,
        first: usize,
    ) -> Lanes<S, T> {
        let zero = splat::<S, T>(simd, 0.0);
        let mut squares = zero;
        for axis in 0..dimensions {
            let (low, high) = self.edges(simd, axis, first);
            let gap =
                (low - bounds.high[axis]).max(Lanes::<S, T>::splat(simd, bounds.low[axis]) - high).max(zero) * scale;
            squares = gap.mul_add(gap, squares);
        }
        squares
    }

    /// Which of `children` have a square of at most their own in `most`, and the least square among those.
    /// A square that overflows or underflows loses none.
    #[inline(always)]
    pub fn within<S: Simd>(
        &self,
        simd: S,
        dimensions: usize,
        bounds: &Bounds<T>,
        scale: T,
        most: &[T; WIDTH],
        children: u64,
    ) -> (u64, T) {
        let (len, mut mask, mut least) = (Lanes::<S, T>::LEN, 0, splat::<S, T>(simd, f64::INFINITY));
        for block in 0..WIDTH / len {
            let (first, squares) = (block * len, self.squared_gaps(simd, dimensions, bounds, scale, block * len));
            let is_near = squares.simd_le(Lanes::<S, T>::from_slice(simd, &most[first..][..len]))
                & Mask::<S, T>::from_bitmask(simd, children >> first);
            mask |= is_near.to_bitmask() << first;
            least = is_near.select(least.min(squares), least);
        }
        (mask, least.reduce_min())
    }

    /// A bit for each child that a ray enters within `reach`. `entries` gets how far along it that is.
    #[inline(always)]
    pub fn pierced<S: Simd>(
        &self,
        simd: S,
        dimensions: usize,
        ray: &Slabs<T>,
        reach: T,
        entries: &mut [T; WIDTH],
    ) -> u64 {
        let (len, mut mask) = (Lanes::<S, T>::LEN, 0);
        for block in 0..WIDTH / len {
            let (first, mut enter, mut leave) =
                (block * len, splat::<S, T>(simd, 0.0), Lanes::<S, T>::splat(simd, reach));
            for axis in 0..dimensions {
                let (low, high) = (&self.low[axis], &self.high[axis]);
                let (near, far) = if ray.is_falling[axis] { (high, low) } else { (low, high) };
                let (near, far) = (
                    Lanes::<S, T>::from_slice(simd, &near[first..][..len]),
                    Lanes::<S, T>::from_slice(simd, &far[first..][..len]),
                );
                enter = enter.max((near - ray.origins[0][axis]) * ray.inverses[0][axis]);
                leave = leave.min((far - ray.origins[1][axis]) * ray.inverses[1][axis]);
            }
            enter.store_slice(&mut entries[first..][..len]);
            mask |= enter.simd_le(leave).to_bitmask() << first;
        }
        mask
    }

    /// A bit for each child that a separating axis across `line` does not rule out.
    #[inline(always)]
    pub fn beside<S: Simd>(&self, simd: S, dimensions: usize, line: &Line<T>) -> u64 {
        let mut apart = 0;
        for block in 0..WIDTH / Lanes::<S, T>::LEN {
            let first = block * Lanes::<S, T>::LEN;
            let (mut centre, mut half) = ([splat::<S, T>(simd, 0.0); 3], [splat::<S, T>(simd, 0.0); 3]);
            for axis in 0..dimensions {
                let (low, high) = self.edges(simd, axis, first);
                let (low, high) =
                    (low - line.start[axis] - line.reach[axis], high - line.start[axis] + line.reach[axis]);
                centre[axis] = (low + high) * T::narrow(0.5);
                half[axis] = (high - low) * T::narrow(0.5)
                    + low.abs().max(high.abs()) * T::narrow(8.0 * T::ULP)
                    + T::narrow(T::TINY);
            }
            for i in 1..dimensions {
                for j in 0..i {
                    let across = (centre[i] * line.step[j] - centre[j] * line.step[i]).abs();
                    let room = (half[i] * line.step[j]).abs() + (half[j] * line.step[i]).abs();
                    apart |= across.simd_gt(room).to_bitmask() << first;
                }
            }
        }
        !apart
    }
}
