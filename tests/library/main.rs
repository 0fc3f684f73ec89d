//! The library against exact arithmetic and brute force, on the adapter that wgpu's variables select.

#[path = "../support/mod.rs"]
mod support;

mod batching;
mod bodies;
mod caller;
mod card;
mod collide;
mod collide_meshes;
mod drivers;
mod encounters;
mod every_pair;
mod face_pairs;
mod faces;
mod faults;
#[cfg(feature = "geo-types")]
mod feature_maps;
mod features;
mod forms;
mod frame;
mod geodesy;
mod ground;
mod host_share;
mod ill_fitting;
mod indexed;
mod intersect;
#[cfg(feature = "io")]
mod io;
mod joins;
mod k_nearest;
mod least;
mod margins;
mod meshes;
mod motion;
mod nearest;
mod pitfalls;
mod planes;
mod points;
mod recorded_joins;
mod recorded_pairs;
#[cfg(all(feature = "serde", feature = "io"))]
mod serialized;
mod shaders;
mod solids;
mod surfaces;
mod symmetry;
mod trees;
