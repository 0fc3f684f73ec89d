//! The geometry of skewline: its plain data, its queries and their `f64` reference.
//!
//! It needs no GPU, so it compiles beside wgpu. Use it through that crate, which alone has a stable interface.

mod fix;
pub mod geometry;
pub mod query;
pub mod reference;
mod set;

#[doc(hidden)]
pub mod earth;
#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod joints;
#[doc(hidden)]
pub mod kept;
#[doc(hidden)]
pub mod layout;
#[doc(hidden)]
pub mod mesh_edges;
#[cfg(feature = "messages")]
#[doc(hidden)]
pub mod messages;
#[doc(hidden)]
pub mod moving_mesh;
#[doc(hidden)]
pub mod parallel;

pub use fix::Fix;
pub use set::Set;

/// Nothing in skewline is left half-changed under a lock, so poisoning can be ignored.
#[doc(hidden)]
pub fn locked<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
