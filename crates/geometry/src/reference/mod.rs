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

#[doc(hidden)]
pub mod approach;
#[doc(hidden)]
pub mod collide;
#[doc(hidden)]
pub mod conflict;
mod direction;
#[doc(hidden)]
pub mod distance;
mod exact;
#[doc(hidden)]
pub mod face;
#[doc(hidden)]
pub mod face_pair;
mod grid;
#[doc(hidden)]
pub mod intersect;
#[doc(hidden)]
pub mod intersect_face;
#[doc(hidden)]
pub mod intersect_within;
mod line_plane;
#[doc(hidden)]
pub mod nearest;
mod pair;
mod planes;
#[doc(hidden)]
pub mod project;
#[doc(hidden)]
pub mod ray;
#[doc(hidden)]
pub mod sign;
#[doc(hidden)]
pub mod spheres;
mod steady;
mod stretch;
mod twofold;
mod volume;

pub use approach::approach;
pub use collide::{collide_edges, collide_vertex_face};
pub use conflict::conflict;
pub use face::nearest_on_face;
pub use face_pair::{faces_meet, intersect_faces, nearest_faces};
pub use grid::intersect_grid;
pub use intersect::{intersect, meets};
pub use intersect_face::intersect_face;
pub use intersect_within::intersect_within;
pub use line_plane::line_plane;
pub use nearest::nearest;
pub use planes::{three_planes, two_planes};
pub use project::project;
pub use spheres::spheres;
