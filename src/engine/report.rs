//! What a job can tell after it has run.

use super::Backend;
use crate::error::Error;
use std::fmt;
use std::time::Duration;

/// Where a job ran. It displays as the back end and the adapter.
///
/// With the `serde` feature it serializes as the command line's `--report` does: the adapter by its name,
/// the fallback by its message, and the stages as `seconds`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The back end that finished the job; never `Auto`.
    pub backend: Backend,
    /// The adapter, if that was the GPU.
    pub adapter: Option<wgpu::AdapterInfo>,
    /// Why `Auto` left the GPU for the CPU, if it did.
    pub fallback: Option<Error>,
    /// Where the time went.
    pub stages: Stages,
    /// Pairs that a shader left to the host, or that the host tested again before it could count them.
    /// It is 0 on the other back ends.
    pub answered_by_host: u64,
    /// Compute dispatches on the GPU.
    pub dispatches: u64,
    /// The times that the host waited for the GPU.
    pub waits: u64,
    /// The pipelines that were compiled for it. An engine keeps them for later jobs.
    pub pipelines: u64,
    /// The boxes and the items that a join's queries tested, for the benchmark. A GPU counts them only if asked to.
    #[doc(hidden)]
    pub tested: [u64; 2],
}

impl Report {
    pub(super) fn new() -> Self {
        Self {
            backend: Backend::Cpu,
            adapter: None,
            fallback: None,
            stages: Stages::default(),
            answered_by_host: 0,
            dispatches: 0,
            waits: 0,
            pipelines: 0,
            tested: [0; 2],
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.adapter, &self.fallback) {
            (Some(adapter), _) => write!(f, "gpu, {}", super::adapters::describe(adapter)),
            (None, Some(error)) => write!(f, "cpu, because {error}"),
            (None, None) => f.write_str(if self.backend == Backend::Reference { "reference" } else { "cpu" }),
        }
    }
}

/// Wall-clock time in each stage of a job. Compiling pipelines is in none of them.
/// On the GPU, `build` and `traversal` are the device's time alone, and can overlap the other stages.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stages {
    /// Converting the input and copying it to the GPU.
    pub upload: Duration,
    /// Building indexes.
    pub build: Duration,
    /// Walking them, or answering pair by pair.
    pub traversal: Duration,
    /// Copying results from the GPU.
    pub read_back: Duration,
    /// The rest of the host's work: checking the input, testing unsure pairs in `f64`, sorting, and computing results.
    pub results: Duration,
}

impl Stages {
    /// Upload, read-back and the host's work together: what no faster GPU would shorten.
    pub fn off_device(&self) -> Duration {
        self.upload + self.read_back + self.results
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Report {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut fields = serializer.serialize_struct("Report", 8)?;
        fields.serialize_field("backend", &self.backend)?;
        fields.serialize_field("adapter", &self.adapter.as_ref().map(|adapter| &adapter.name))?;
        fields.serialize_field("fallback", &self.fallback.as_ref().map(Error::to_string))?;
        fields.serialize_field("answered_by_host", &self.answered_by_host)?;
        fields.serialize_field("dispatches", &self.dispatches)?;
        fields.serialize_field("waits", &self.waits)?;
        fields.serialize_field("pipelines", &self.pipelines)?;
        fields.serialize_field("seconds", &self.stages)?;
        fields.end()
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Stages {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let Self { upload, build, traversal, read_back, results } = *self;
        let stages = [
            ("upload", upload),
            ("build", build),
            ("traversal", traversal),
            ("read_back", read_back),
            ("host", results),
        ];
        let mut fields = serializer.serialize_struct("Stages", stages.len())?;
        stages.into_iter().try_for_each(|(name, time)| fields.serialize_field(name, &time.as_secs_f64()))?;
        fields.end()
    }
}
