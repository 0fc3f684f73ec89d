//! Slices in, results out: picks a back end, batches, retries and reads back.

mod adapters;
mod body;
mod builder;
mod collide;
pub(crate) mod device;
mod every_pair;
pub(crate) mod forms;
mod job;
mod join;
mod mesh_parts;
mod pace;
mod pairs;
#[cfg_attr(target_family = "wasm", path = "poller_web.rs")]
mod poller;
mod pool;
mod probe;
mod rates;
mod report;
mod route;
mod scopes;
pub(crate) mod solids;
#[cfg(test)]
mod stopped_tests;

pub(crate) use crate::error::check_items;
#[cfg(not(target_family = "wasm"))]
pub use adapters::adapters;
pub use body::Body;
pub use builder::{Backend, EngineBuilder};
pub use collide::{Collisions, MeshHit, Touching};
pub use job::Job;
pub(crate) use job::{Boxed, Progress};
pub(crate) use join::{AnyProblem, Describe, Finder, Hits, Listed, Pair, Problem, batches, keepers, shortlists, tasks};
pub use join::{DEFAULT_HIT_LIMIT, Indexed, Join, Set};
pub use report::{Report, Stages};
pub(crate) use route::Route;
pub(crate) use {probe::Unit, rates::Work};

use crate::error::{Error, Result};
use crate::geometry::Scalar;
use crate::parallel::{self, GRAIN};
use device::Gpu;
use std::sync::{Arc, Mutex, OnceLock};

/// Answers queries on slices of `f32` or `f64` items.
///
/// It is cheap to make and to clone, and any number of threads can share one. It opens a device
/// and compiles pipelines only when a job needs them, and then keeps them. Its clones share those,
/// and the timings by which [`Auto`](Backend::Auto) chooses.
///
/// ```
/// use skewline::{Backend, Engine, Segment, query::Nearest};
///
/// let engine = Engine::builder().backend(Backend::Gpu).build()?;
/// let a = [Segment::new([512_345.0, 5_412_345.678], [512_346.0, 5_412_345.678])];
/// let b = [Segment::new([512_345.5, 5_412_345.679], [512_345.5, 5_412_346.0])];
/// let (found, report) = engine.pairs(Nearest::new(), &a, &b).with_report().run()?;
/// assert!(f64::abs(found[0].distance - 0.001) < 1e-6);
/// println!("on {report}");
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Engine {
    settings: EngineBuilder,
    gpu: Arc<OnceLock<Result<Gpu>>>,
    rates: Arc<Mutex<rates::Rates>>,
}

impl Engine {
    /// An engine with the [`Auto`](Backend::Auto) back end, which always works.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts an engine with other settings.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::default()
    }

    /// As [`Kernels::shaders`](crate::gpu::Kernels::shaders), for the jobs that this engine has run on a GPU.
    pub fn shaders(&self) -> Vec<String> {
        self.gpu.get().and_then(|gpu| gpu.as_ref().ok()).map_or(Vec::new(), |gpu| gpu.kernels.shaders())
    }

    /// The buffers and the bind groups that it has made on a GPU. For the benchmark and the tests.
    #[doc(hidden)]
    pub fn made(&self) -> [u64; 2] {
        self.gpu().map_or([0; 2], |gpu| [gpu.kernels.created().buffers, gpu.kernels.bind_groups_made()])
    }

    fn gpu(&self) -> Result<&Gpu> {
        self.gpu.get_or_init(|| Gpu::open(&self.settings)).as_ref().map_err(Error::clone)
    }

    pub(crate) fn level(&self) -> fearless_simd::Level {
        self.settings.vectors.0
    }
}

/// Whether every value is exactly an `f32`.
fn fits_f32<T: Scalar>(values: &[T]) -> bool {
    let fits = |x: &T| f64::from(x.widen() as f32) == x.widen();
    size_of::<T>() == 4 || parallel::all(values.len(), &|places| values[places].iter().all(fits))
}

/// One position in each `stride`, picked by a hash so that data which repeats evenly cannot line up with it.
fn scattered(len: usize, stride: usize) -> impl Iterator<Item = usize> {
    const GOLDEN: usize = 2_654_435_761;
    parallel::blocks(len, stride)
        .enumerate()
        .map(|(at, block)| block.start + (at.wrapping_mul(GOLDEN) >> 16) % block.len())
}

fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(len).map_err(|()| Error::OutOfMemory)
}
