//! Plain data: the items that go in and the results that come out.
//!
//! Every type is [`Pod`](bytemuck::Pod) and has no padding. With `f32` it has the layout that the
//! kernels read and write, so slices cast straight to and from GPU buffers.
//! The `serde` feature serializes them by their fields, with each kind as the word that the command line prints.

mod coded;
mod convert;
mod items;
mod kinds;
mod mesh;
mod moving;
mod results;
mod scalar;
#[doc(hidden)]
pub mod vector;

#[doc(hidden)]
pub use items::radius_fault;
pub use items::{
    Indexable, Item, MovingSphere, Plane, Ray, Ray2, Ray3, Segment, Segment2, Segment3, Shape, Track, Track2, Track3,
    Triangle,
};
pub use kinds::*;
#[doc(hidden)]
pub use mesh::Items;
pub use mesh::Mesh;
#[doc(hidden)]
pub use moving::{CONTACT_FLOOR, CONTACT_SLACK};
pub use moving::{Moving, MovingEdge, MovingFace, MovingVertex};
#[doc(hidden)]
pub use results::recast_record;
pub use results::*;
pub use scalar::{EPSILON, MAX_COORDINATE, Real, Scalar};
#[doc(hidden)]
pub use scalar::{PARALLEL_ULPS, Sealed, recast, recast_item};
