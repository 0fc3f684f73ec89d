//! Items as an index sees them: each lies within a radius of a segment.

use super::node::{Bounds, Line};
use super::order;
use crate::geometry::vector::{binade, greater, largest, lesser, midpoint, scale, sub};
use crate::geometry::{CONTACT_SLACK, Indexable, Real, Scalar};
use fearless_simd::Level;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Capsules<'a, I: Indexable> {
    pub items: &'a [I],
    pub radii: Option<&'a [I::Scalar]>,
    /// How far ahead moving items are followed.
    pub horizon: f64,
}

impl<I: Indexable> Capsules<'_, I> {
    #[inline(always)]
    fn radius(&self, id: u32) -> f64 {
        self.radii.map_or(0.0, |radii| radii[id as usize].widen())
    }

    /// The radius, with room for rounding the box, for widening it later, and for the reference's own error.
    #[inline(always)]
    fn padding(&self, id: u32, [start, end]: [[f64; 3]; 2]) -> f64 {
        let (radius, size) = (self.radius(id), greater(largest(start), largest(end)));
        radius * (1.0 + CONTACT_SLACK)
            + (2.0 * I::Scalar::ULP + 16.0 * f64::EPSILON) * (size + radius)
            + I::Scalar::TINY
    }

    /// The low and high corners of a box that surely holds the item.
    #[inline(always)]
    pub fn corners(&self, id: u32) -> [[f64; 3]; 2] {
        let [start, end] = self.items[id as usize].ends(self.horizon);
        let padding = self.padding(id, [start, end]);
        [[0, 1, 2].map(|i| lesser(start[i], end[i]) - padding), [0, 1, 2].map(|i| greater(start[i], end[i]) + padding)]
    }

    #[inline(always)]
    pub fn centre(&self, id: u32) -> [f64; 3] {
        let [start, end] = self.items[id as usize].ends(self.horizon);
        midpoint(start, end)
    }

    #[inline(always)]
    pub(super) fn extent(&self, id: u32) -> f64 {
        let [start, end] = self.items[id as usize].ends(self.horizon);
        largest(sub(end, start)) + 2.0 * self.radius(id)
    }

    #[inline(always)]
    pub fn bounds(&self, id: u32) -> Bounds<I::Scalar> {
        let [low, high] = self.corners(id).map(|corner| corner.map(I::Scalar::narrow));
        Bounds { low, high }
    }

    pub fn line(&self, id: u32) -> Line<I::Scalar> {
        let [start, end] = self.items[id as usize].ends(self.horizon);
        // A moving part of a mesh has no line. A step of zero rules nothing out.
        let step = if I::MOVING_CORNERS > 0 { [0.0; 3] } else { sub(end, start) };
        let step = scale(step, binade(largest(step)).1);
        let [start, step, reach] = [start, step, [self.padding(id, [start, end]); 3]].map(|v| v.map(I::Scalar::narrow));
        Line { start, step, reach }
    }

    /// The ids in `range`, in an order that keeps neighbours together.
    pub fn sorted(&self, level: Level, range: Range<usize>) -> Vec<u32> {
        let mut entries: Vec<u64> = (range.start as u64..range.end as u64).collect();
        order::sort(level, I::DIMENSIONS, &mut entries, &|id| self.centre(id));
        entries.into_iter().map(|entry| entry as u32).collect()
    }
}

/// `reach`, with room for the rounding of adding it to a box.
pub(crate) fn rounded_up<T: Real>(reach: [f64; 3]) -> [T; 3] {
    reach.map(|reach| T::narrow(reach * (1.0 + 4.0 * T::ULP + 32.0 * f64::EPSILON)))
}
