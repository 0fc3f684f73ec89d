//! The native part of the Python package. The Python side checks and converts the arguments; this side runs the jobs.

mod answer;
mod arrays;
mod call;
mod errors;
mod files;
mod geos;
mod joins;
mod lookup;
mod motion;
mod options;
mod shapes;
mod system;
mod tables;
mod well_known;

use pyo3::prelude::*;
use skewline::layers::front_end::HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

// A fork can only come while the forking thread holds the GIL, which the state in `call` relies on.
#[pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::{
        call::adapters,
        files::{FileFrames, FileLayer, FileTracks, FileTrajectories, read, read_frames},
        geos::Geos,
        joins::{join_layers, join_segments, pairs},
        lookup::look_up,
        motion::{Obstacle, collide, conflicts, encounters},
        shapes::Shapes,
        system::System,
        tables::{read_tracks, read_trajectories},
        well_known::from_wkb,
    };

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        super::call::count_forks();
        Ok(())
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
