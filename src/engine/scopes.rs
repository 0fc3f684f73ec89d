//! Catches wgpu's errors with scopes, which are per thread and leave a device's own handlers alone.

use crate::error::{Error, Result};
use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use wgpu::ErrorFilter;

/// wgpu 30 panics if a browser's scope holds an internal error. Left alone, that causes a validation error next.
const FILTERS: &[ErrorFilter] = if cfg!(target_family = "wasm") {
    &[ErrorFilter::OutOfMemory, ErrorFilter::Validation]
} else {
    &[ErrorFilter::OutOfMemory, ErrorFilter::Internal, ErrorFilter::Validation]
};

/// The first error of some calls. A native device knows it at once, and a browser only later.
pub(super) struct Caught(pub Pin<Box<dyn Future<Output = Result<()>> + Send>>);

/// Runs `work`, whose calls to `device` are watched.
pub(super) fn watch<R>(device: &wgpu::Device, work: impl FnOnce() -> R) -> (R, Caught) {
    let scopes = open(device);
    (work(), close(scopes))
}

/// The innermost is first, which is the order in which they must be popped or dropped.
fn open(device: &wgpu::Device) -> Vec<wgpu::ErrorScopeGuard> {
    let mut scopes: Vec<_> = FILTERS.iter().map(|&filter| device.push_error_scope(filter)).collect();
    scopes.reverse();
    scopes
}

fn close(scopes: Vec<wgpu::ErrorScopeGuard>) -> Caught {
    let popped: Vec<_> = scopes.into_iter().map(wgpu::ErrorScopeGuard::pop).collect();
    Caught(Box::pin(async move {
        // Running out of memory goes first, since it causes the other errors.
        for error in popped.into_iter().rev() {
            match error.await {
                Some(wgpu::Error::OutOfMemory { .. }) => return Err(Error::OutOfMemory),
                Some(error) => {
                    return Err(Error::Device(Vec::from_iter(error.to_string().split_whitespace()).join(" ")));
                }
                None => {}
            }
        }
        Ok(())
    }))
}

impl Caught {
    /// The outcome, if it is known.
    pub fn now(&mut self) -> Option<Result<()>> {
        match self.0.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(outcome) => Some(outcome),
            Poll::Pending => None,
        }
    }
}

impl fmt::Debug for Caught {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Caught").finish_non_exhaustive()
    }
}
