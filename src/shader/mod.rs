//! From the files in `shaders/kernels/` to a dispatch's source and arguments.

mod compose;
mod embed;
mod kernel;
mod parameters;

pub(crate) use compose::{Binding, Recipe, Shader, Text};
pub use kernel::Kernel;
pub(crate) use kernel::{Range, Word};
pub(crate) use parameters::BLOCK_BYTES;
