//! Features in a plane or in space.

use super::bounds::Bounds;
use super::space::{Probe, Space};
use crate::geometry::vector::{Vector, length, sub};
use crate::geometry::{Intersection, Item, NearestPoints, Segment, Segment2};
use crate::layout::Edge;
use crate::query::{Intersect, Meets, Nearest, Project};
use crate::reference::{
    self,
    distance::{distance, rough_distance},
    sign::cross_sign,
};
use std::ops::Range;

pub(super) struct Flat<'a, const N: usize>(pub &'a [Vector<N>]);

impl<const N: usize> Flat<'_, N> {
    #[inline(always)]
    fn segment(&self, edge: Edge) -> Segment<f64, N> {
        let [start, end] = self.chord(edge);
        Segment::new(start, end)
    }
}

impl<const N: usize> Space<N> for Flat<'_, N> {
    type Nearest = NearestPoints<f64, N>;

    const IS_CURVED: bool = false;
    const HAS_AREAS: bool = N == 2;

    #[inline(always)]
    fn places(&self) -> &[Vector<N>] {
        self.0
    }

    #[inline(always)]
    fn coordinates(&self, vertex: u32) -> Vector<2> {
        let point = self.0[vertex as usize];
        [point[0], point[1]]
    }

    #[inline(always)]
    fn checked_bounds(&self, vertices: Range<u32>) -> Result<Bounds<N>, &'static str> {
        let points = &self.0[vertices.start as usize..vertices.end as usize];
        // One pass does both. A box would pass over NaN, but a sum keeps it.
        let grow = |(bounds, sum): (Bounds<N>, Vector<N>), point: Vector<N>| {
            (bounds.union(Bounds::at(point)), sub(sum, point))
        };
        let (twos, rest) = points.as_chunks::<2>();
        let nothing = (Bounds::NOTHING, [0.0; N]);
        let [even, odd] = twos.iter().fold([nothing; 2], |[even, odd], two| [grow(even, two[0]), grow(odd, two[1])]);
        let (bounds, sum) = rest.iter().copied().fold((even.0.union(odd.0), sub(even.1, odd.1)), grow);
        let is_sound = sum.iter().all(|x| x.is_finite()) && bounds.low.fault().or(bounds.high.fault()).is_none();
        if is_sound { Ok(bounds) } else { points.iter().find_map(Item::fault).map_or(Ok(bounds), Err) }
    }

    #[inline(always)]
    fn bulge(&self, _: Edge) -> f64 {
        0.0
    }

    #[inline(always)]
    fn longest_chord(distance: f64) -> f64 {
        distance
    }

    #[inline(always)]
    fn distance(&self, edge: Edge, other: &Self, theirs: Edge, limit: f64) -> f64 {
        if N == 2 && limit == 0.0 {
            let meets = reference::meets(&self.drawn(edge), &other.drawn(theirs), &Meets::new());
            return if meets { 0.0 } else { f64::INFINITY };
        }
        let (a, b) = (self.segment(edge), other.segment(theirs));
        let [least, _] = rough_distance(&a, &b);
        if least > limit { least } else { measured(&a, &b) }
    }

    #[inline(always)]
    fn rough_distance(&self, edge: Edge, other: &Self, theirs: Edge, limit: f64) -> f64 {
        if limit == 0.0 {
            return self.distance(edge, other, theirs, limit);
        }
        let (a, b) = (self.segment(edge), other.segment(theirs));
        let [least, most] = rough_distance(&a, &b);
        if least > limit || most <= limit { most } else { measured(&a, &b) }
    }

    fn nearest(&self, edge: Edge, other: &Self, theirs: Edge) -> (Self::Nearest, [f64; 2]) {
        let found = reference::nearest(&self.segment(edge), &other.segment(theirs), &Nearest::new());
        (found, [found.s, found.t])
    }

    fn intersection(&self, edge: Edge, other: &Self, theirs: Edge) -> Intersection<f64> {
        reference::intersect(&self.drawn(edge), &other.drawn(theirs), &Intersect::new())
    }

    fn share(&self, edge: Edge, coordinates: Vector<2>) -> f64 {
        reference::project(&coordinates, &self.drawn(edge), &Project::new()).s
    }

    #[inline(always)]
    fn length(&self, edge: Edge, share: f64) -> f64 {
        let [start, end] = self.chord(edge);
        share * length(sub(end, start))
    }

    #[inline(always)]
    fn ray_may_cross(probe: &Probe<N>, bounds: &Bounds<N>) -> bool {
        bounds.overlaps(&probe.ray())
    }

    #[inline(always)]
    fn crosses_ray(&self, edge: Edge, probe: &Probe<N>) -> bool {
        let Segment { start, end } = self.drawn(edge);
        passes_above(&Segment::new(probe.turned(start), probe.turned(end)), probe.turned(probe.coordinates))
    }
}

/// Kept out of line, so that the loops over candidates stay small.
#[inline(never)]
fn measured<const N: usize>(a: &Segment<f64, N>, b: &Segment<f64, N>) -> f64 {
    distance(a, b)
}

/// Whether a segment crosses the ray that goes from a point toward higher y. It is exact, and a segment
/// includes its end of lower x but not its other.
#[inline(always)]
pub(crate) fn passes_above(&Segment { start, end }: &Segment2<f64>, point: Vector<2>) -> bool {
    let goes_right = start[0] <= point[0];
    goes_right != (end[0] <= point[0]) && cross_sign(start, end, start, point) == if goes_right { -1 } else { 1 }
}
