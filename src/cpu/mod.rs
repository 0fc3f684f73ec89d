//! The fast host path: each kernel once over a lane type, and a wide tree for the joins.
//!
//! Lanes have the input's own precision. What they cannot decide they hand back by index.

mod along_ray;
pub(crate) mod approach;
pub(crate) mod best;
pub(crate) mod capsules;
pub(crate) mod collide;
mod direction;
pub(crate) mod discs;
pub(crate) mod face;
pub(crate) mod face_pair;
pub(crate) mod forest;
mod gaps;
pub(crate) mod ids;
pub(crate) mod intersect;
pub(crate) mod lanes;
mod level;
pub(crate) mod nearest;
pub(crate) mod node;
pub(crate) mod order;
pub(crate) mod pair;
pub(crate) mod pieces;
pub(crate) mod pierce;
pub(crate) mod ranking;
mod round_point;
pub(crate) mod shrinking;
pub(crate) mod tasks;
pub(crate) mod tile;
pub(crate) mod walk;
pub(crate) mod winding;
pub(crate) mod within;

pub use level::VectorLevel;
