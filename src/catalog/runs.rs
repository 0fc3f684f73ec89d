//! The join of runs of a path's edges: its item, its test in WGSL, and that test's twin in `f64`.

use super::{JoinQuery, Seeks, Terms};
use crate::error::Result;
use crate::geometry::vector::{Vector, along, dot, greater, largest, length, lesser, sub};
use crate::geometry::{Indexable, Item, Meeting, Sealed, Segment};
use crate::query::KNearest;
use crate::reference::distance::{distance, rough_distance};
use bytemuck::{Pod, Zeroable};
use std::array::from_fn;

pub(crate) const RUN_EDGES: usize = 4;

/// Consecutive vertices of a path, which are in order already and so need no sort. A shorter run repeats its last.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct EdgeRun<const N: usize>(pub [Vector<N>; RUN_EDGES + 1]);

impl<const N: usize> Sealed for EdgeRun<N> {}
impl<const N: usize> Item for EdgeRun<N> {
    type Scalar = f64;
    const DIMENSIONS: usize = N;
    const VERTICES: usize = 1;
}

impl<const N: usize> Indexable for EdgeRun<N> {
    const BOUNDS_SHADER: &str = "items/run";
    const SWEPT: bool = false;

    #[inline(always)]
    fn ends(&self, _: f64) -> [[f64; 3]; 2] {
        [self.0[0], self.0[RUN_EDGES]].map(|end| from_fn(|axis| if axis < N { end[axis] } else { 0.0 }))
    }

    #[inline(always)]
    fn stray(&self) -> f64 {
        let chord = sub(self.0[RUN_EDGES], self.0[0]);
        let stray = |&vertex: &Vector<N>| {
            let offset = sub(vertex, self.0[0]);
            // A quotient of zeros is NaN, which this turns into 0.
            let share = lesser(greater(dot(offset, chord) / dot(chord, chord), 0.0), 1.0);
            length(along(offset, chord, -share)) + 8.0 * f64::EPSILON * largest(offset)
        };
        self.0[1..RUN_EDGES].iter().map(stray).fold(0.0, greater)
    }
}

impl<const N: usize> EdgeRun<N> {
    #[inline(always)]
    fn edges(&self) -> impl Iterator<Item = Segment<f64, N>> {
        let count = (1..RUN_EDGES).rfind(|&at| self.0[at] != self.0[at + 1]).map_or(1, |last| last + 1);
        self.0.windows(2).take(count).map(|ends| Segment::new(ends[0], ends[1]))
    }
}

/// The runs that come within a distance, plus their radii, or only each one's nearest of those.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunsWithin {
    pub within: f64,
    pub keeps_nearest: bool,
    /// The edges in the longest run of each side. It is 0 for a side of points.
    pub edges: [u32; 2],
}

impl Sealed for RunsWithin {}
impl<const N: usize> JoinQuery<EdgeRun<N>> for RunsWithin {
    type Output = Meeting<f64>;
    const SEEKS: Seeks = Seeks::Either;

    fn terms(&self, has_radii: bool) -> Result<Terms> {
        let Self { within, keeps_nearest, edges: [a, b] } = *self;
        let mut terms = match (keeps_nearest, a) {
            (true, 0) => Terms::near("join/distances/point_segment", within),
            (false, _) if N == 2 && within == 0.0 && !has_radii => Terms::cross(),
            _ => Terms::near("join/distances/segments", within),
        };
        // In a threshold join either side may ask.
        let [a, b] = if keeps_nearest { [a, b] } else { [a.max(b); 2] }.map(|edges| edges.max(1));
        terms.walk = terms.walk.choose("edges", "join/edges/runs").constant("A_EDGES", a).constant("B_EDGES", b);
        terms.walk = terms.walk.switch("STOPS_AT_FIRST", !keeps_nearest).float("runs.within", within);
        Ok(Terms {
            nearest: keeps_nearest.then(|| KNearest::new(1).within(within)),
            test_loops: a * b,
            // Exact signs for sixteen pairs of edges would pass the number of loops that a driver allows.
            is_rough: true,
            ..terms
        })
    }

    /// Unless the nearest are wanted, the gap is that of the first edges that are near enough, and only roughly.
    #[inline]
    fn test(&self, a: &EdgeRun<N>, b: &EdgeRun<N>, radii: f64) -> Option<f64> {
        let (mut limit, mut found) = (self.within + radii, None);
        for own in a.edges() {
            for other in b.edges() {
                let apart = |axis: usize| {
                    let [own, other] = [own, other].map(|edge| [edge.start[axis], edge.end[axis]]);
                    greater(
                        lesser(own[0], own[1]) - greater(other[0], other[1]),
                        lesser(other[0], other[1]) - greater(own[0], own[1]),
                    )
                };
                let size = largest(sub(own.end, own.start)) + largest(sub(other.end, other.start));
                if (0..N).map(apart).fold(0.0, greater) > limit + 64.0 * f64::EPSILON * (limit + size) {
                    continue;
                }
                let [least, most] = rough_distance(&own, &other);
                if most <= limit && !self.keeps_nearest {
                    return Some(most - radii);
                } else if let Some(exact) =
                    (least <= limit).then(|| distance(&own, &other)).filter(|&exact| exact <= limit)
                {
                    (limit, found) = (exact, Some(greater(exact - radii, 0.0)));
                }
            }
        }
        found
    }

    /// Runs are never described: their features are.
    fn result(&self, _: &EdgeRun<N>, _: &EdgeRun<N>, _: f64) -> Self::Output {
        Meeting::zeroed()
    }
}
