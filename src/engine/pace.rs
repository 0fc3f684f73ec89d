//! Which pairs a step that stops short can stop at, by a given time.
//!
//! Such a pair has lost all but a share of its distance by then, and it can lose no more than its parts move relative to each other.

use crate::MovingMesh;
use crate::geometry::vector::{greater, in_space, length, lesser, sub};
use crate::geometry::{CONTACT_FLOOR, Real};
use std::array::from_fn;

/// How a mesh moves, and how large its parts are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// The least and the greatest move of a vertex, on each axis.
    moves: [[f64; 3]; 2],
    longest_edge: f64,
}

impl Pace {
    pub fn of<T: Real>(mesh: &MovingMesh<'_, T>, edges: &[[u32; 2]]) -> Self {
        let [start, end] = mesh.frames();
        let widen = |[low, high]: [[f64; 3]; 2], (from, to): (&[T; 3], &[T; 3])| {
            let moved = sub(in_space(to), in_space(from));
            [from_fn(|axis| lesser(low[axis], moved[axis])), from_fn(|axis| greater(high[axis], moved[axis]))]
        };
        let edge_length = |&[p, q]: &[u32; 2]| length(sub(in_space(&start[p as usize]), in_space(&start[q as usize])));
        Self {
            moves: start.iter().zip(end).fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], widen),
            longest_edge: edges.iter().map(edge_length).fold(0.0, greater),
        }
    }

    /// The [`sweep`](crate::query::Collide::sweep) that holds every pair of two meshes that stops by `time`.
    /// None if the whole step's boxes are no larger.
    pub fn sweep(&self, other: &Self, share: f64, time: f64) -> Option<(f64, f64)> {
        let ([low, high], [least, most]) = (self.moves, other.moves);
        let fastest = length::<3>(from_fn(|axis| greater(high[axis] - least[axis], most[axis] - low[axis])));
        let farthest_start = fastest * time / (1.0 - share);
        // A pair also stops at twice its floor, which is a share of its size.
        let floors = 4.0 * CONTACT_FLOOR * (farthest_start + fastest + self.longest_edge + other.longest_edge);
        let beyond_gap = share * farthest_start + floors;
        (fastest * time + 2.0 * beyond_gap < fastest).then_some((time, beyond_gap))
    }
}
