//! Longitude and latitude on the WGS 84 ellipsoid, in degrees, metres and seconds.
//!
//! Everything is placed in Earth-centred coordinates and joined there, so the poles and 180° need
//! no special care. A curved path is indexed by its chord, thickened by how far it strays.

mod arc;
mod chords;
pub(crate) mod conflicts;
mod contact;
mod craft;
mod ellipsoid;
mod lines;
mod separation;
#[cfg(feature = "io")]
pub(crate) mod stretch;
mod surface;

pub use arc::Edges;
pub use conflicts::{CraftJoin, conflicts};
pub(crate) use craft::leg_points;
pub use craft::{Craft, Encounter};
pub use ellipsoid::Position;
pub use lines::{Closest, near, nearest};

/// A foot, in metres.
pub const FOOT: f64 = 0.3048;
/// A knot, in metres a second.
pub const KNOT: f64 = 1852.0 / 3600.0;
