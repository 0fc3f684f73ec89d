//! The parts of a mesh during one time step.

use super::vector::{along, greater, largest, lesser, sub};
use super::{Indexable, Item, Real, Scalar, Sealed};
use bytemuck::{Pod, Zeroable};

/// Pairs count as touching a little before they do, by less than this share of their coordinates. Boxes must allow for it.
#[doc(hidden)]
pub const CONTACT_SLACK: f64 = 1.0 / (1_u64 << 38) as f64;

/// A step that stops short keeps this share of a pair's size clear.
#[doc(hidden)]
pub const CONTACT_FLOOR: f64 = 1.0 / 1024.0;

/// A vertex, edge or triangle whose corners each move straight, at constant speed, from time 0 to time 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "T: serde::Serialize", deserialize = "T: serde::Deserialize<'de>"))
)]
#[repr(C)]
pub struct Moving<T, const CORNERS: usize> {
    /// The corners at time 0.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub start: [[T; 3]; CORNERS],
    /// The corners at time 1.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub end: [[T; 3]; CORNERS],
}

/// A point during one step.
pub type MovingVertex<T = f32> = Moving<T, 1>;
/// A segment during one step.
pub type MovingEdge<T = f32> = Moving<T, 2>;
/// A triangle during one step.
pub type MovingFace<T = f32> = Moving<T, 3>;

impl<T, const CORNERS: usize> Moving<T, CORNERS> {
    /// The shape that goes from `start` to `end`.
    pub const fn new(start: [[T; 3]; CORNERS], end: [[T; 3]; CORNERS]) -> Self {
        Self { start, end }
    }
}

// SAFETY: the type is `repr(C)` and all its fields are made of one `Pod` type, so it has no padding.
unsafe impl<T: Scalar, const CORNERS: usize> Zeroable for Moving<T, CORNERS> {}
// SAFETY: as above.
unsafe impl<T: Scalar, const CORNERS: usize> Pod for Moving<T, CORNERS> {}
impl<T: Scalar, const CORNERS: usize> Sealed for Moving<T, CORNERS> {}
impl<T: Scalar, const CORNERS: usize> Item for Moving<T, CORNERS> {
    type Scalar = T;
    const DIMENSIONS: usize = 3;
    const VERTICES: usize = 2 * CORNERS;
    const MOVING_CORNERS: usize = CORNERS;
}

impl<T: Real, const CORNERS: usize> Moving<T, CORNERS> {
    /// The low and high corners of the box that it stays in from time 0 to `horizon`.
    #[inline(always)]
    fn swept_box(&self, horizon: f64, drift: [f64; 3]) -> [[f64; 3]; 2] {
        let (mut low, mut high, mut size) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3], largest(drift));
        for (start, end) in self.start.iter().zip(&self.end) {
            let (start, end) = (start.map(T::widen), end.map(T::widen));
            let last = along(start, sub(sub(end, start), drift), horizon);
            for axis in 0..3 {
                low[axis] = lesser(low[axis], lesser(start[axis], last[axis]));
                high[axis] = greater(high[axis], greater(start[axis], last[axis]));
            }
            size = greater(size, greater(largest(start), largest(end)));
        }
        // A pair's size is less than twice the sum of its two boxes' longest sides.
        let pad = CONTACT_SLACK * size + 2.0 * CONTACT_FLOOR * largest(sub(high, low));
        [low.map(|x| x - pad), high.map(|x| x + pad)]
    }
}

macro_rules! indexable {
    ($($corners:literal: $shader:literal),+) => {$(
        impl<T: Real> Indexable for Moving<T, $corners> {
            const BOUNDS_SHADER: &str = $shader;
            const SWEPT: bool = false;
            const HAS_SPINE: bool = false;

            #[inline(always)]
            fn ends(&self, horizon: f64) -> [[f64; 3]; 2] {
                self.swept_box(horizon, [0.0; 3])
            }

            #[inline(always)]
            fn drifting_ends(&self, horizon: f64, drift: [f64; 3]) -> [[f64; 3]; 2] {
                self.swept_box(horizon, drift)
            }
        }
    )+};
}
indexable!(1: "items/moving_vertex", 2: "items/moving_edge", 3: "items/moving_face");
