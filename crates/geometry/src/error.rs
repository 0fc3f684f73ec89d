//! Everything that can go wrong, as one type.

use crate::parallel::{self, GRAIN};
use std::fmt;

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Which of a query's two inputs is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The first input, or the only one.
    A,
    /// The second input.
    B,
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::A { "a" } else { "b" })
    }
}

/// Why a call failed. A failed call never leaves a partial result that looks whole.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// An item holds NaN, infinity, a value above 10³⁰, a zero normal or a negative radius.
    #[error("{side}[{index}] {cause}")]
    InvalidItem { side: Side, index: usize, cause: &'static str },

    /// An option of the query is out of range, or does not apply to these inputs.
    #[error("{name} {cause}")]
    InvalidOption { name: &'static str, cause: &'static str },

    /// A layer cannot be used for this join. The message names it and the cause.
    #[error("{0}")]
    InvalidLayer(String),

    /// A mesh is a sheet that encloses nothing. So many of its edges are in an odd number of faces.
    #[error("the mesh is a sheet with {edges} open edges, and has no inside")]
    OpenMesh { edges: usize },

    /// Two inputs that must be equally long are not.
    #[error("{what} has {found} entries where {expected} are needed")]
    LengthMismatch { what: &'static str, found: usize, expected: usize },

    /// The input is more than this call can take on this device.
    #[error("{what} of {size} is over the limit of {limit}")]
    TooLarge { what: &'static str, size: u64, limit: u64 },

    /// A join has more hits than it may collect.
    #[error(
        "at least {count} hits are more than the {limit} that may be collected; stream them with `for_each`, or raise `limit`"
    )]
    TooManyHits { count: u64, limit: u64 },

    /// A buffer range is too short, or not a whole number of entries.
    #[error("the {buffer} buffer has {size} bytes where {needed} are needed")]
    BufferSize { buffer: &'static str, size: u64, needed: u64 },

    /// A buffer was created without a usage that the call needs.
    #[error("the {buffer} buffer lacks the usage {needed:?}")]
    BufferUsage { buffer: &'static str, needed: wgpu_types::BufferUsages },

    /// An offset or a stride is not aligned.
    #[error("the {buffer} buffer's offset or stride {value} is not a multiple of {alignment}")]
    BufferAlignment { buffer: &'static str, value: u64, alignment: u64 },

    /// One dispatch would read and write the same buffer, which WebGPU forbids even for separate ranges.
    #[error("the {buffer} buffer is written, so it cannot also be the {other} buffer")]
    BufferAliased { buffer: &'static str, other: &'static str },

    /// No adapter can run compute shaders, or none has the name asked for.
    #[error("no usable adapter: {0}")]
    NoAdapter(String),

    /// The device or the query cannot run on the GPU.
    #[error("not possible on the GPU: {0}")]
    Unsupported(&'static str),

    /// The device was lost or destroyed, or reported an error.
    #[error("the device failed: {0}")]
    Device(String),

    /// The host or the device could not allocate memory.
    #[error("out of memory")]
    OutOfMemory,

    /// A shader did not run to its end, as after a driver's loop limit or a watchdog.
    #[error("the driver stopped a shader before it finished")]
    StoppedEarly,

    /// A progress or hit callback asked to stop.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// Whether the CPU could still do the work.
    #[doc(hidden)]
    pub fn is_gpu_fault(&self) -> bool {
        matches!(
            self,
            Self::NoAdapter(_)
                | Self::Unsupported(_)
                | Self::Device(_)
                | Self::OutOfMemory
                | Self::StoppedEarly
                | Self::TooLarge { .. }
        )
    }
}

pub fn require(holds: bool, name: &'static str, cause: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::InvalidOption { name, cause }) }
}

pub fn require_length(what: &'static str, found: usize, expected: usize) -> Result<()> {
    if found == expected { Ok(()) } else { Err(Error::LengthMismatch { what, found, expected }) }
}

pub fn require_at_most(what: &'static str, size: u64, limit: u64) -> Result<()> {
    if size <= limit { Ok(()) } else { Err(Error::TooLarge { what, size, limit }) }
}

/// Refuses the first item that has a fault.
pub fn check_items<I: Sync>(side: Side, items: &[I], fault: impl Fn(&I) -> Option<&'static str> + Sync) -> Result<()> {
    check_each(side, items.len(), |at| fault(&items[at]))
}

pub fn check_each(side: Side, len: usize, fault: impl Fn(usize) -> Option<&'static str> + Sync) -> Result<()> {
    let first_in = |mut places: std::ops::Range<usize>| {
        places.find_map(|index| fault(index).map(|cause| Error::InvalidItem { side, index, cause }))
    };
    parallel::map(parallel::blocks(len, GRAIN), first_in).into_iter().flatten().next().map_or(Ok(()), Err)
}
