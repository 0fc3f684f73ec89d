//! Moving edges, and a moving vertex and face, pair by pair and as joins.

use super::{JoinQuery, Narrowing, PairQuery, Terms, ThresholdQuery, pair_kernel, widened};
use crate::cpu::collide::{ClearanceLanes, MissLanes};
use crate::cpu::lanes;
use crate::error::Result;
use crate::geometry::*;
use crate::query::Collide;
use crate::reference::collide::collide;
use crate::shader::Kernel;
use fearless_simd::Level;

/// Supplies all that `contact.wgsl` declares.
fn attach(query: &Collide, kernel: Kernel, is_face: bool) -> Kernel {
    let kernel = kernel
        .switch("STOPS_SHORT", query.kept_share.is_some())
        .float("options.share", query.kept_share.unwrap_or(0.0));
    kernel.switch("IS_FACE", is_face).float("options.gap", query.gap).float("options.horizon", query.horizon)
}

#[inline]
fn in_f64<T: Real, const A: usize, const B: usize>(
    query: &Collide,
    a: &Moving<T, A>,
    b: &Moving<T, B>,
    radii: f64,
) -> Collision<f64> {
    collide::<A, B>(&recast_item(a), &recast_item(b), &query.gap(query.gap + radii))
}

/// A plainer query, for the filter. It passes every pair that this one needs.
fn as_swept(query: &Collide) -> Collide {
    let Some((horizon, beyond_gap)) = query.sweep else { return *query };
    let mut wider = query.gap(query.gap + beyond_gap);
    wider.horizon = horizon;
    wider
}

/// The time is rounded down, so that it is still not late.
fn narrowed<T: Real>(found: Collision<f64>) -> Collision<T> {
    let rounded: Collision<T> = recast_record(&found);
    let is_late = rounded.time.widen() > found.time;
    Collision {
        time: if is_late { T::narrow((found.time as f32).next_down().into()) } else { rounded.time },
        ..rounded
    }
}

macro_rules! collisions {
    ($($a:literal against $b:literal),+) => {$(
        impl<T: Real> PairQuery<Moving<T, $a>, Moving<T, $b>> for Collide {
            type Output = Collision<T>;
            const REFINED_KINDS: &[u32] = &[CollisionKind::Hit as u32, CollisionKind::Unfinished as u32];

            fn check_options(&self) -> Result<()> {
                self.check()
            }

            fn kernel(&self) -> Kernel {
                attach(self, pair_kernel("pairs/collide"), $b == 3)
            }

            fn reference(&self, a: &Moving<T, $a>, b: &Moving<T, $b>) -> Collision<T> {
                narrowed(in_f64(self, a, b, 0.0))
            }

            fn vectorized(&self, level: Level, a: &[Moving<T, $a>], b: &[Moving<T, $b>], out: &mut [Collision<T>]) -> Option<Vec<usize>> {
                lanes::run(level, &MissLanes::<$a, $b>(*self), a, b, out)
            }

            /// Only misses come here, and they hold no place.
            fn widen(&self, _: &Moving<T, $a>, _: &Moving<T, $b>, record: &[u32], _: Narrowing) -> Collision<T> {
                narrowed(widened::<Collision<f32>, _>(record))
            }
        }

        impl<T: Real> ThresholdQuery<Moving<T, $a>, Moving<T, $b>> for Collide {}
        impl<T: Real> JoinQuery<Moving<T, $a>, Moving<T, $b>> for Collide {
            type Output = Collision<T>;
            const TESTS_BY_RESULT: bool = true;

            fn is_miss(result: &Collision<T>) -> bool {
                result.kind() == CollisionKind::Miss
            }

            fn terms(&self, _: bool) -> Result<Terms> {
                self.check()?;
                let (horizon, beyond_gap) = self.sweep.unwrap_or((self.horizon, 0.0));
                let terms = Terms::new("join/predicates/collide", (self.gap + beyond_gap) * (1.0 + CONTACT_SLACK));
                let walk = attach(self, terms.walk.choose("filter", "join/filters/collide"), $b == 3);
                Ok(Terms { horizon, walk, ..terms })
            }

            fn test(&self, a: &Moving<T, $a>, b: &Moving<T, $b>, radii: f64) -> Option<f64> {
                let found = in_f64(self, a, b, radii);
                (found.kind() != CollisionKind::Miss).then_some(found.time)
            }

            fn filter(&self, level: Level, a: &[Moving<T, $a>], b: &[Moving<T, $b>], excess: &mut [[T; 2]]) -> bool {
                lanes::run(level, &ClearanceLanes::<$a, $b>(as_swept(self)), a, b, excess).is_some()
            }

            fn result(&self, a: &Moving<T, $a>, b: &Moving<T, $b>, radii: f64) -> Collision<T> {
                narrowed(in_f64(self, a, b, radii))
            }
        }
    )+};
}
collisions!(2 against 2, 1 against 3);

/// So that moving faces can search an index of vertices. The result is still that of the vertex against the face.
impl<T: Real> ThresholdQuery<MovingFace<T>, MovingVertex<T>> for Collide {}
impl<T: Real> JoinQuery<MovingFace<T>, MovingVertex<T>> for Collide {
    type Output = Collision<T>;
    const TESTS_BY_RESULT: bool = true;

    fn is_miss(result: &Collision<T>) -> bool {
        result.kind() == CollisionKind::Miss
    }

    fn terms(&self, has_radii: bool) -> Result<Terms> {
        let terms = JoinQuery::<MovingVertex<T>, MovingFace<T>>::terms(self, has_radii)?;
        Ok(Terms { walk: terms.walk.switch("IS_FACE_FIRST", true), ..terms })
    }

    fn test(&self, face: &MovingFace<T>, vertex: &MovingVertex<T>, radii: f64) -> Option<f64> {
        self.test(vertex, face, radii)
    }

    fn filter(
        &self,
        level: Level,
        faces: &[MovingFace<T>],
        vertices: &[MovingVertex<T>],
        excess: &mut [[T; 2]],
    ) -> bool {
        self.filter(level, vertices, faces, excess)
    }

    fn result(&self, face: &MovingFace<T>, vertex: &MovingVertex<T>, radii: f64) -> Collision<T> {
        self.result(vertex, face, radii)
    }
}
