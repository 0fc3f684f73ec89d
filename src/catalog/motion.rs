//! Pair queries on things that move.

use super::{Narrowing, PairQuery, pair_kernel, subtract_first, widened};
use crate::cpu::{approach::ApproachLanes, lanes};
use crate::error::Result;
use crate::geometry::*;
use crate::query::{Approach, Conflicts, Spheres};
use crate::reference;
use crate::shader::Kernel;
use fearless_simd::Level;

/// Stands for an absent horizon or height in the shaders.
pub(super) const ABSENT: f64 = -1.0;

/// Both vectors of B become relative to A's.
fn recentre_tracks(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
    subtract_first(a, b, [a.len(), a.len()], narrowing);
}

/// The horizon that the shader saw was rounded.
fn within_horizon(time: f64, horizon: f64) -> f64 {
    if time >= f64::from(horizon as f32) { horizon } else { time.min(horizon) }
}

impl<T: Real, const N: usize> PairQuery<Track<T, N>, Track<T, N>> for Approach {
    type Output = ClosestApproach<T, N>;
    const GPU_DIMENSIONS: usize = 4;

    fn check_options(&self) -> Result<()> {
        self.check()
    }

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/approach").float("options.horizon", self.horizon.unwrap_or(ABSENT))
    }

    #[inline]
    fn reference(&self, a: &Track<T, N>, b: &Track<T, N>) -> Self::Output {
        recast_record(&reference::approach::<N>(&recast_item(a), &recast_item(b), self))
    }

    fn vectorized(
        &self,
        level: Level,
        a: &[Track<T, N>],
        b: &[Track<T, N>],
        out: &mut [Self::Output],
    ) -> Option<Vec<usize>> {
        lanes::run(level, &ApproachLanes::<N> { horizon: self.horizon }, a, b, out)
    }

    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        recentre_tracks(a, b, narrowing);
    }

    fn widen(&self, a: &Track<T, N>, b: &Track<T, N>, record: &[u32], _: Narrowing) -> Self::Output {
        let found: ClosestApproach<f64, N> = widened::<ClosestApproach<f32, N>, _>(record);
        let time = self.horizon.map_or(found.time, |horizon| within_horizon(found.time, horizon));
        recast_record(&reference::approach::place::<N>(&recast_item(a), &recast_item(b), time, found.kind()))
    }
}

impl<T: Real, const N: usize> PairQuery<Track<T, N>, Track<T, N>> for Conflicts {
    type Output = Conflict<T, N>;

    fn check_options(&self) -> Result<()> {
        self.check(N)
    }

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/conflict")
            .float("options.within", self.within)
            .float("options.vertical", self.vertical.unwrap_or(ABSENT))
            .float("options.horizon", self.horizon)
    }

    #[inline]
    fn reference(&self, a: &Track<T, N>, b: &Track<T, N>) -> Self::Output {
        recast_record(&reference::conflict::conflict_as::<T, N>(&recast_item(a), &recast_item(b), self))
    }

    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        recentre_tracks(a, b, narrowing);
    }

    fn widen(&self, a: &Track<T, N>, b: &Track<T, N>, record: &[u32], _: Narrowing) -> Self::Output {
        let found: Conflict<f64, N> = widened::<Conflict<f32, N>, _>(record);
        let [time, enter, leave] =
            [found.time, found.enter, found.leave].map(|time| within_horizon(time, self.horizon));
        let ClosestApproach { c, d, p, .. } =
            reference::approach::place::<N>(&recast_item(a), &recast_item(b), time, ApproachKind::General);
        recast_record(&Conflict { c, d, p, time, enter, leave, ..found })
    }
}

impl<T: Real, const N: usize> PairQuery<MovingSphere<T, N>, MovingSphere<T, N>> for Spheres {
    type Output = Impact<T, N>;

    fn kernel(&self) -> Kernel {
        pair_kernel("pairs/spheres")
    }

    #[inline]
    fn reference(&self, a: &MovingSphere<T, N>, b: &MovingSphere<T, N>) -> Self::Output {
        recast_record(&reference::spheres::<N>(&recast_item(a), &recast_item(b)))
    }

    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        recentre_tracks(&mut a[..N], &mut b[..N], narrowing);
        recentre_tracks(&mut a[N + 1..], &mut b[N + 1..], narrowing);
    }

    fn widen(&self, a: &MovingSphere<T, N>, b: &MovingSphere<T, N>, record: &[u32], _: Narrowing) -> Self::Output {
        let found: Impact<f64, N> = widened::<Impact<f32, N>, _>(record);
        recast_record(&reference::spheres::place::<N>(&recast_item(a), &recast_item(b), found.time, found.kind()))
    }
}
