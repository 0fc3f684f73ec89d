//! Plain `f64` versions of the WGSL geometry, one pair at a time and file for file.
//!
//! They check the other back ends, decide what `f32` cannot, and serve callers with a single pair.
//! They take items and options as they come: for values out of range the answer is meaningless.
//!
//! ```
//! use skewline::{Segment, query::Nearest, reference};
//!
//! let (a, b) = (Segment::new([0.0; 5], [1.0, 0.0, 0.0, 0.0, 0.0]), Segment::new([0.5, 0.0, 0.0, 0.0, 2.0], [3.0; 5]));
//! assert_eq!(reference::nearest(&a, &b, &Nearest::new()).distance, 2.0);
//! ```

pub(crate) mod approach;
pub(crate) mod collide;
pub(crate) mod conflict;
mod direction;
pub(crate) mod distance;
mod exact;
pub(crate) mod face;
mod grid;
pub(crate) mod intersect;
pub(crate) mod intersect_face;
pub(crate) mod intersect_within;
mod line_plane;
pub(crate) mod nearest;
mod pair;
mod planes;
pub(crate) mod project;
pub(crate) mod ray;
pub(crate) mod sign;
pub(crate) mod spheres;
mod steady;
#[cfg(feature = "io")]
mod stretch;
mod volume;

pub use approach::approach;
pub use collide::{collide_edges, collide_vertex_face};
pub use conflict::conflict;
pub use face::nearest_on_face;
pub use grid::intersect_grid;
pub use intersect::{intersect, meets};
pub use intersect_face::intersect_face;
pub use intersect_within::intersect_within;
pub use line_plane::line_plane;
pub use nearest::nearest;
pub use planes::{three_planes, two_planes};
pub use project::project;
pub use spheres::spheres;
