//! The fast host path: each kernel once over a lane type, and a wide tree for the joins.
//!
//! Lanes have the input's own precision. What they cannot decide they hand back by index.

pub(crate) mod approach;
pub(crate) mod capsules;
pub(crate) mod collide;
mod direction;
pub(crate) mod face;
pub(crate) mod first_hit;
pub(crate) mod forest;
mod gaps;
pub(crate) mod ids;
pub(crate) mod intersect;
pub(crate) mod lanes;
mod level;
pub(crate) mod nearest;
pub(crate) mod node;
mod order;
pub(crate) mod pair;
pub(crate) mod pierce;
pub(crate) mod ranking;
pub(crate) mod shrinking;
pub(crate) mod tasks;
pub(crate) mod tile;
mod walk;
pub(crate) mod within;

pub use level::VectorLevel;
