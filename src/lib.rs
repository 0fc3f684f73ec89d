//! Segment geometry on the GPU that stays right when shapes are near parallel, tiny, collinear or
//! far from the origin.
//!
//! ```
//! use skewline::{Engine, Segment, query::Near};
//!
//! let fibres = [Segment::new([0.0, 0.0, 0.0], [4.0, 0.0, 0.0]), Segment::new([1.0, -2.0, 0.5], [1.0, 2.0, 0.5])];
//! let hits = Engine::new().self_join(Near::within(1.0), &fibres).collect().run()?;
//! assert_eq!((hits[0].a, hits[0].b, hits[0].result.p), (0, 1, [1.0, 0.0, 0.25]));
//! # Ok::<(), skewline::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | choose a question | [`query`] |
//! | answer it for slices, on the GPU or the CPU | [`Engine`] |
//! | answer it for whole points, lines and polygons | [`features`] |
//! | answer it for recorded ships, aircraft or animals | [`trajectories`] |
//! | answer it for buffers, inside your own wgpu frame | [`gpu`] |
//! | answer it in your own shader | [`wgsl`] |
//! | answer it for one pair | [`reference`](mod@reference) |
//! | answer it for files, with their systems and units | `layers`, with the feature `io` |
//! | read and write files | `io`, with the feature of that name |
//! | work in longitude and latitude | [`geodesy`] |

mod catalog;
#[cfg(all(feature = "cli", not(test)))]
#[doc(hidden)]
pub mod check;
mod cpu;
mod engine;
pub mod features;
pub mod geodesy;
pub mod gpu;
#[cfg(feature = "io")]
pub mod io;
#[cfg(feature = "io")]
pub mod layers;
mod shader;
pub mod trajectories;
pub mod wgsl;

pub use catalog::{JoinQuery, PairQuery, ThresholdQuery};
pub use cpu::VectorLevel;
#[cfg(not(target_family = "wasm"))]
pub use engine::adapters;
pub use engine::{
    Backend, Body, Collisions, DEFAULT_HIT_LIMIT, Engine, EngineBuilder, Indexed, Job, Join, MeshHit, Report, Set,
    Stages, Touching,
};
pub use error::{Error, Result, Side};
pub use geometry::{
    Hit, Mesh, Plane, Ray, Ray2, Ray3, Segment, Segment2, Segment3, Shape, Track, Track2, Track3, Triangle,
};
pub use skewline_geometry::mesh_edges::MeshEdges;
pub use skewline_geometry::moving_mesh::MovingMesh;
#[doc(inline)]
pub use skewline_geometry::{geometry, query, reference};
pub use wgpu;

#[cfg(feature = "io")]
use skewline_formats::{store, table};
use skewline_geometry::{error, kept, layout, locked, parallel};

/// Compiles and runs the examples in the manual.
#[cfg(doctest)]
#[doc = concat!(include_str!("../README.md"), include_str!("../docs/tutorial.md"), include_str!("../docs/queries.md"), include_str!("../docs/embedding.md"))]
#[doc = include_str!("../tests/released/programs.md")]
struct Manual;
