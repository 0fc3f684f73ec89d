//! A thick disc round each low node of a tree of triangles.
//!
//! From afar, the boxes of a slanted surface are nearer than it is by about their own size, so hundreds are within reach.
//! A disc lies along the surface, and is nearer only by as much as that is curved.

use super::direction::{Vectors, per_axis};
use super::forest::Bvh;
use super::lanes::{Lanes, splat};
use super::node::{Bounds, WIDTH};
use super::walk::Branch;
use crate::geometry::vector::{
    Vector, along, binade, cross, dot, greater, largest, lesser, midpoint, scale, sub, unit,
};
use crate::geometry::{Real, Triangle};
use crate::parallel;
use fearless_simd::prelude::*;

/// Higher nodes are seldom flat.
const LEVELS: usize = 3;
/// The triangles of a node whose normals give its own.
const SAMPLES: usize = 16;
/// Parents of leaves in one task of the thread pool.
const TASK_PARENTS: usize = 1 << 8;

/// In ε of a length: its own roundings, the normal's, and the 8 ε L by which the reference's distance can be too small.
const ROUNDING: f64 = 64.0;

/// Those of the children of one node.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Siblings<T> {
    centres: [[T; WIDTH]; 3],
    /// Each has the length 1, or 0.
    normals: [[T; WIDTH]; 3],
    /// The least and the most height of a corner above the centre.
    heights: [[T; WIDTH]; 2],
    radii: [T; WIDTH],
}

/// By tree, level and parent.
#[derive(Default)]
pub(crate) struct Discs<T>(Vec<Vec<Vec<Siblings<T>>>>);

impl<T: Real> Discs<T> {
    pub(super) fn new(trees: &[Bvh<T>], faces: &[Triangle<T>]) -> Self {
        let of_level = |number: usize, level: usize| {
            let (tree, parents) = (&trees[number], &trees[number].levels[level + 1]);
            parallel::collect_by(TASK_PARENTS >> (4 * level), parents.nodes.len(), |parent| {
                let mut siblings: Siblings<T> = bytemuck::Zeroable::zeroed();
                for (at, child) in parents.children(parent).enumerate() {
                    let own = &faces[tree.places_below(Branch::new(number, level, child))];
                    siblings.set(at, parents.nodes[parent].child(at), own);
                }
                siblings
            })
        };
        let levels = |number: usize| 0..LEVELS.min(trees[number].levels.len() - 1);
        Self((0..trees.len()).map(|number| levels(number).map(|level| of_level(number, level)).collect()).collect())
    }

    #[inline(always)]
    pub(super) fn of_children(&self, Branch { tree, level, node, .. }: Branch) -> Option<&Siblings<T>> {
        self.0.get(usize::from(tree))?.get(usize::from(level).wrapping_sub(1))?.get(node as usize)
    }
}

impl<T: Real> Siblings<T> {
    fn set(&mut self, at: usize, bounds: Bounds<T>, faces: &[Triangle<T>]) {
        let centre = midpoint(bounds.low.map(T::widen), bounds.high.map(T::widen)).map(T::narrow);
        // In this unit no square overflows, and what underflows is far within the rounding.
        let (size, inverse) = binade(bounds.extent());
        let corners =
            |face: &Triangle<T>| face.corners.map(|p| scale(sub(p.map(T::widen), centre.map(T::widen)), inverse));
        let add_normal = |sum: Vector<3>, [p, q, r]: [Vector<3>; 3]| {
            let normal = cross(sub(q, p), sub(r, p));
            along(sum, normal, 1.0_f64.copysign(dot(sum, normal)))
        };
        let sample = faces.iter().step_by(faces.len().div_ceil(SAMPLES));
        let normal = unit(sample.map(corners).fold([0.0; 3], add_normal)).map(T::narrow);
        let (up, mut heights, mut square) = (normal.map(T::widen), [f64::MAX, f64::MIN], 0.0);
        for corner in faces.iter().flat_map(corners) {
            let height = dot(corner, up);
            let level = along(corner, up, -height);
            heights = [lesser(heights[0], height), greater(heights[1], height)];
            square = greater(square, dot(level, level));
        }
        let rounding = ROUNDING * T::BOUND_EPSILON * (largest(heights) + square.sqrt()) + T::TINY.sqrt();
        for axis in 0..3 {
            (self.centres[axis][at], self.normals[axis][at]) = (centre[axis], normal[axis]);
        }
        self.heights[0][at] = T::narrow((heights[0] - rounding) * size - T::TINY);
        self.heights[1][at] = T::narrow((heights[1] + rounding) * size + T::TINY);
        self.radii[at] = T::narrow((square.sqrt() + rounding) * size + T::TINY);
    }

    /// Lower bounds on a point's squared distances, times the square of `scale`, from the children in the lanes from `first` on.
    #[inline(always)]
    pub fn squared_gaps<S: Simd>(&self, simd: S, point: [T; 3], scale: T, first: usize) -> Lanes<S, T> {
        macro_rules! lanes {
            ($column:expr) => {
                Lanes::<S, T>::from_slice(simd, &$column[first..][..Lanes::<S, T>::LEN])
            };
        }
        let (zero, like) = (splat::<S, T>(simd, 0.0), Vectors::<S, T, 3>::zero(simd));
        let way = per_axis!(like, |i| (lanes!(self.centres[i]) - point[i]) * (T::default() - scale));
        let up = per_axis!(like, |i| lanes!(self.normals[i]));
        let height = way.dot(up);
        let level = way.along(up, -height);
        let rounding = way.largest() * T::narrow(ROUNDING * T::BOUND_EPSILON);
        let above = (height - lanes!(self.heights[1]) * scale).max(lanes!(self.heights[0]) * scale - height);
        let beside = level.dot(level).sqrt() - lanes!(self.radii) * scale;
        let (above, beside) = ((above - rounding).max(zero), (beside - rounding).max(zero));
        above.mul_add(above, beside * beside)
    }
}
