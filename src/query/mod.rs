//! The questions that can be asked, with their options. Both host layers take these.
//!
//! In the bounds, ε is 2⁻²³ and L is the largest distance between any two of a pair's points.
//! Stored points also carry the rounding of their own type.

mod joins;
mod lines;
mod motion;
mod planes;

pub use joins::{Cross, KNearest, Near};
pub use lines::{Intersect, IntersectGrid, IntersectWithin, Meets, Nearest, Project};
pub use motion::{Approach, Conflicts, Spheres};
pub use planes::{LinePlane, Planes};

use crate::error::{Result, require};
use crate::geometry::MAX_COORDINATE;

fn require_size(name: &'static str, value: f64) -> Result<()> {
    require((0.0..=MAX_COORDINATE).contains(&value), name, "must be between 0 and 1e30")
}
