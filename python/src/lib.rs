//! The native part of the Python package. The Python side checks and converts the arguments; this side runs the jobs.

mod boxes;
mod call;
mod collector;
mod encounters;
mod features;
mod files;
mod geos;
mod motion;
mod segments;
mod table;
mod well_known;

use pyo3::prelude::*;

// A fork can only come while the forking thread holds the GIL, which the state in `call` relies on.
#[pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::{
        boxes::BoxTree,
        call::adapters,
        encounters::{encounters, read_trajectories},
        features::join_features,
        files::{FileLayer, read, read_frames, read_tracks},
        geos::Geos,
        motion::{collide, conflicts, conflicts_on_earth},
        segments::{join_segments, pairs},
        well_known::from_wkb,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
