//! Longitude and latitude on the WGS 84 ellipsoid, in degrees, metres and seconds.
//!
//! Everything is placed in Earth-centred coordinates and joined there, so the poles and 180° need
//! no special care. A curved path is indexed by its chord, thickened by how far it strays.

mod arc;
mod chords;
pub(crate) mod conflicts;
mod contact;
mod lines;
mod separation;
#[cfg(feature = "io")]
pub(crate) mod stretch;
mod surface;

pub use arc::Edges;
pub use conflicts::{CraftJoin, conflicts};
pub(crate) use craft::leg_points;
pub use lines::{near, nearest};
pub use skewline_geometry::earth::{Closest, Craft, Encounter, FOOT, KNOT, Position};
use skewline_geometry::earth::{craft, ellipsoid};
