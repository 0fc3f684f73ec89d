//! Pair queries on segments, rays and lines.

use super::{Narrowing, PairQuery, origin, pair_kernel, subtract_first, widened};
use crate::cpu::{intersect::IntersectLanes, lanes, nearest::NearestLanes};
use crate::error::Result;
use crate::geometry::vector::along;
use crate::geometry::*;
use crate::query::{Intersect, IntersectGrid, IntersectWithin, Meets, Nearest, Project};
use crate::reference;
use crate::shader::Kernel;
use fearless_simd::Level;

fn with_shapes(kernel: Kernel, [a, b]: [Shape; 2]) -> Kernel {
    kernel.constant("A_SHAPE", a as u32).constant("B_SHAPE", b as u32)
}

impl<T: Real, const N: usize> PairQuery<Segment<T, N>, Segment<T, N>> for Nearest {
    type Output = NearestPoints<T, N>;
    const GPU_DIMENSIONS: usize = 4;

    fn check_options(&self) -> Result<()> {
        self.check()
    }

    fn kernel(&self) -> Kernel {
        let [below, above] = self.steady.unwrap_or_default();
        with_shapes(pair_kernel("pairs/nearest"), self.shapes)
            .switch("WIDENED", self.zero_length > 0.0)
            .switch("STEADY", self.steady.is_some())
            .float("options.zero_length", self.zero_length)
            .float("options.parallel_sine", self.parallel_sine)
            .float("options.steady_below", below)
            .float("options.steady_above", above)
    }

    #[inline]
    fn reference(&self, a: &Segment<T, N>, b: &Segment<T, N>) -> Self::Output {
        recast_record(&reference::nearest::nearest_as::<T, N>(&recast_item(a), &recast_item(b), self))
    }

    fn vectorized(
        &self,
        level: Level,
        a: &[Segment<T, N>],
        b: &[Segment<T, N>],
        out: &mut [Self::Output],
    ) -> Option<Vec<usize>> {
        let plain = self.steady.is_none() && self.zero_length == 0.0;
        plain.then(|| {
            lanes::run(level, &NearestLanes::<N> { shapes: self.shapes, parallel_sine: self.parallel_sine }, a, b, out)
        })?
    }

    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        // An exact shader takes the differences itself. A rounded B keeps its direction best as a vector.
        if narrowing == Narrowing::Rounded {
            (0..N).for_each(|axis| b[N + axis] -= b[axis]);
            subtract_first(a, &mut b[..N], [N, N], narrowing);
        }
    }

    fn widen(&self, a: &Segment<T, N>, b: &Segment<T, N>, record: &[u32], _: Narrowing) -> Self::Output {
        let found: NearestPoints<f64, N> = widened::<NearestPoints<f32, N>, _>(record);
        let placed = reference::nearest::place::<N>(&recast_item(a), &recast_item(b), found.s, found.t, found.kind());
        recast_record(&if found.kind() == NearestKind::Steady {
            NearestPoints { distance: found.distance, ..placed }
        } else {
            placed
        })
    }
}

impl<T: Real, const N: usize> PairQuery<[T; N], Segment<T, N>> for Project {
    type Output = Projection<T, N>;

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/project").constant("SHAPE", self.shape as u32)
    }

    #[inline]
    fn reference(&self, a: &[T; N], b: &Segment<T, N>) -> Self::Output {
        recast_record(&reference::project::<N>(&recast_item(a), &recast_item(b), self))
    }

    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        subtract_first(b, a, [N, N], narrowing);
    }

    fn widen(&self, a: &[T; N], b: &Segment<T, N>, record: &[u32], _: Narrowing) -> Self::Output {
        let found: Projection<f64, N> = widened::<Projection<f32, N>, _>(record);
        recast_record(&reference::project::place::<N>(&recast_item(a), &recast_item(b), found.s))
    }
}

impl<T: Real, const N: usize> PairQuery<Segment<T, N>, Segment<T, N>> for IntersectWithin {
    type Output = Contact<T, N>;

    fn check_options(&self) -> Result<()> {
        self.check()
    }

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/intersect_within").float("options.tolerance", self.tolerance)
    }

    #[inline]
    fn reference(&self, a: &Segment<T, N>, b: &Segment<T, N>) -> Self::Output {
        recast_record(&reference::intersect_within::intersect_within_as::<T, N>(&recast_item(a), &recast_item(b), self))
    }

    fn widen(&self, a: &Segment<T, N>, b: &Segment<T, N>, record: &[u32], narrowing: Narrowing) -> Self::Output {
        let mut found: Contact<f64, N> = widened::<Contact<f32, N>, _>(record);
        if found.kind() != ContactKind::Disjoint {
            [found.start, found.end] =
                [found.start, found.end].map(|point| along(origin::<Self, _, _, N>(a, b, narrowing), point, 1.0));
        }
        recast_record(&found)
    }
}

fn intersect_kernel(shapes: [Shape; 2], points: bool) -> Kernel {
    with_shapes(pair_kernel("pairs/intersect"), shapes).switch("POINTS", points)
}

impl<T: Real> PairQuery<Segment2<T>, Segment2<T>> for Intersect {
    type Output = Intersection<T>;
    const TWO_STAGES: bool = true;

    fn kernel(&self) -> Kernel {
        intersect_kernel(self.shapes, true)
    }

    #[inline]
    fn reference(&self, a: &Segment2<T>, b: &Segment2<T>) -> Self::Output {
        recast_record(&reference::intersect(&recast_item(a), &recast_item(b), self))
    }

    fn vectorized(
        &self,
        level: Level,
        a: &[Segment2<T>],
        b: &[Segment2<T>],
        out: &mut [Self::Output],
    ) -> Option<Vec<usize>> {
        (self.shapes == [Shape::Segment; 2]).then(|| lanes::run(level, &IntersectLanes::<true>, a, b, out))?
    }

    /// Exact input stays where it is, so that touch and overlap points come back as they went in.
    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        if narrowing == Narrowing::Rounded {
            subtract_first(a, b, [2, 2], narrowing);
        }
    }

    /// Rounded input only ever comes back disjoint or crossing.
    fn widen(&self, a: &Segment2<T>, b: &Segment2<T>, record: &[u32], _: Narrowing) -> Self::Output {
        let found: Intersection<f64> = widened::<Intersection<f32>, _>(record);
        let crosses = found.kind() == IntersectionKind::Cross;
        recast_record(&if crosses {
            reference::intersect::crossing(&recast_item(a), &recast_item(b), self.shapes)
        } else {
            found
        })
    }
}

impl<T: Real> PairQuery<Segment2<T>, Segment2<T>> for Meets {
    type Output = Meeting<T>;
    const TWO_STAGES: bool = true;

    fn kernel(&self) -> Kernel {
        intersect_kernel(self.shapes, false)
    }

    #[inline]
    fn reference(&self, a: &Segment2<T>, b: &Segment2<T>) -> Self::Output {
        let meets = reference::meets(&recast_item(a), &recast_item(b), self);
        Meeting { kind: if meets { MeetingKind::Meet } else { MeetingKind::Disjoint }.code() }
    }

    fn vectorized(
        &self,
        level: Level,
        a: &[Segment2<T>],
        b: &[Segment2<T>],
        out: &mut [Self::Output],
    ) -> Option<Vec<usize>> {
        (self.shapes == [Shape::Segment; 2]).then(|| lanes::run(level, &IntersectLanes::<false>, a, b, out))?
    }

    fn widen(&self, _: &Segment2<T>, _: &Segment2<T>, record: &[u32], _: Narrowing) -> Self::Output {
        Meeting { kind: record[0].into() }
    }
}

impl PairQuery<Segment2<i32>, Segment2<i32>> for IntersectGrid {
    type Output = Intersection<i32>;
    const TWO_STAGES: bool = true;

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/grid")
    }

    #[inline]
    fn reference(&self, a: &Segment2<i32>, b: &Segment2<i32>) -> Self::Output {
        reference::intersect_grid(a, b)
    }

    fn widen(&self, _: &Segment2<i32>, _: &Segment2<i32>, record: &[u32], _: Narrowing) -> Self::Output {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(record))
    }
}
