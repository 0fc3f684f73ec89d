//! Positions and craft on the WGS 84 ellipsoid, as plain data.

pub mod craft;
pub mod ellipsoid;
pub mod fleet;

use crate::geometry::Sealed;
pub use craft::{Craft, Encounter};
pub use ellipsoid::Position;
pub use fleet::Fleet;

/// A foot, in metres.
pub const FOOT: f64 = 0.3048;
/// A knot, in metres a second.
pub const KNOT: f64 = 1852.0 / 3600.0;

/// Where two segments A and B on the ellipsoid are nearest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Closest {
    /// Where C is along A, from 0 to 1.
    pub s: f64,
    /// Where D is along B.
    pub t: f64,
    /// The point of A nearest to B.
    pub c: Position,
    /// The point of B nearest to A.
    pub d: Position,
    /// Their midpoint.
    pub p: Position,
    /// Metres from C to D along the surface.
    pub distance: f64,
}

impl Closest {
    #[doc(hidden)]
    pub fn new([s, t]: [f64; 2], [c, d, p]: [Position; 3], distance: f64) -> Self {
        Self { s, t, c, d, p, distance }
    }
}

impl Sealed for Closest {}
impl Sealed for Encounter {}
impl Sealed for Position {}
