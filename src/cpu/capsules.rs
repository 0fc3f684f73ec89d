//! Items as an index sees them: each lies within a radius of a segment.

use super::node::{Bounds, Line};
use crate::geometry::vector::{binade, greater, largest, lesser, midpoint, scale, sub};
use crate::geometry::{CONTACT_SLACK, Indexable, Items, Real, Scalar};

/// How one join sees a set.
#[derive(Clone, Copy, Default)]
pub(crate) struct View<'a> {
    /// How far ahead moving items are followed.
    pub horizon: f64,
    /// Set if pairs within a group are left out.
    pub groups: Option<&'a [u32]>,
    /// A move that all the moving parts of a mesh share. Their boxes are those that someone who makes it too would see.
    pub drift: [f64; 3],
    /// Whether the items are seen from above, so that every z is 0.
    pub is_flattened: bool,
}

impl View<'_> {
    /// Those of the boxes, for items in so many.
    pub fn dimensions(&self, of_items: usize) -> usize {
        if self.is_flattened { 2 } else { of_items }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Capsules<'a, I: Indexable> {
    pub items: Items<'a, I>,
    pub radii: Option<&'a [I::Scalar]>,
    pub view: View<'a>,
}

impl<I: Indexable> Capsules<'_, I> {
    #[inline(always)]
    pub fn ends(&self, id: u32) -> [[f64; 3]; 2] {
        let ends = self.items.get(id as usize).drifting_ends(self.view.horizon, self.view.drift);
        ends.map(|[x, y, z]| [x, y, if self.view.is_flattened { 0.0 } else { z }])
    }

    #[inline(always)]
    pub fn radius(&self, id: u32) -> f64 {
        self.radii.map_or(0.0, |radii| radii[id as usize].widen()) + self.items.stray(id as usize)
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
        let [start, end] = self.ends(id);
        let padding = self.padding(id, [start, end]);
        [[0, 1, 2].map(|i| lesser(start[i], end[i]) - padding), [0, 1, 2].map(|i| greater(start[i], end[i]) + padding)]
    }

    #[inline(always)]
    pub fn centre(&self, id: u32) -> [f64; 3] {
        let [start, end] = self.ends(id);
        midpoint(start, end)
    }

    #[inline(always)]
    pub(super) fn extent(&self, id: u32) -> f64 {
        let [start, end] = self.ends(id);
        largest(sub(end, start)) + 2.0 * self.radius(id)
    }

    #[inline(always)]
    pub fn bounds(&self, id: u32) -> Bounds<I::Scalar> {
        let [low, high] = self.corners(id).map(|corner| corner.map(I::Scalar::narrow));
        Bounds { low, high }
    }

    pub fn line(&self, id: u32) -> Line<I::Scalar> {
        let [start, end] = self.ends(id);
        // A step of zero rules nothing out.
        let step = if I::HAS_SPINE { sub(end, start) } else { [0.0; 3] };
        let step = scale(step, binade(largest(step)).1);
        let [start, step, reach] = [start, step, [self.padding(id, [start, end]); 3]].map(|v| v.map(I::Scalar::narrow));
        Line { start, step, reach }
    }
}

/// `reach`, with room for the rounding of adding it to a box.
pub(crate) fn rounded_up<T: Real>(reach: [f64; 3]) -> [T; 3] {
    reach.map(|reach| T::narrow(reach * (1.0 + 4.0 * T::ULP + 32.0 * f64::EPSILON)))
}
