//! The questions that can be asked, with their options. Both host layers take these.
//!
//! In the bounds, L is the largest distance between any two of a pair's points. ε is 2⁻²³ for `f32` input
//! and 2⁻⁵¹ for `f64`, except that pair-by-pair work on the GPU always has 2⁻²³, and planes have 2⁻³⁸.
//! Stored points also carry the rounding of their own type.

mod encounters;
mod faces;
mod joins;
mod lines;
mod motion;
mod planes;

pub use encounters::Encounters;
pub use faces::{Cast, FaceIntersect, FaceNearest};
pub use joins::{Cross, KNearest, Near};
pub use lines::{Intersect, IntersectGrid, IntersectWithin, Meets, Nearest, Project};
pub use motion::{Approach, Collide, Conflicts, Spheres};
pub use planes::{LinePlane, Planes};

use crate::error::{Result, require};
use crate::geometry::MAX_COORDINATE;

fn require_size(name: &'static str, value: f64) -> Result<()> {
    require((0.0..=MAX_COORDINATE).contains(&value), name, "must be between 0 and 1e30")
}

macro_rules! sealed {
    ($($query:ty),+) => { $(impl crate::geometry::Sealed for $query {})+ };
}
sealed!(
    Nearest,
    FaceNearest,
    FaceIntersect,
    Cast,
    Project,
    Intersect,
    Meets,
    IntersectGrid,
    IntersectWithin,
    Approach,
    Collide,
    Conflicts,
    Spheres,
    LinePlane,
    Planes,
    Near,
    Cross,
    KNearest
);
