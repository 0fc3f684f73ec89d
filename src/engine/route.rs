//! Decides where a job runs.

use super::device::Gpu;
use super::job::Progress;
use super::{Backend, Engine};
use crate::error::{Error, Result};

/// Seconds to find an adapter, open it and compile a job's pipelines; an estimate for hardware.
const START_UP: f64 = 0.5;
/// Seconds for the round trips of a job on an open device; likewise.
const LATENCY: f64 = 0.003;
/// Bytes a second to or from a GPU, staging copies included; likewise.
const TRANSFER_RATE: f64 = 4e9;

#[derive(Clone, Copy)]
pub(crate) enum Route<'e> {
    Gpu(&'e Gpu),
    Cpu,
    Reference,
}

/// What a job would gain and lose on a GPU.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    /// Seconds of one core's work that the GPU would take over.
    pub core_seconds: f64,
    pub bytes_moved: f64,
}

impl Cost {
    /// Pair-by-pair work, which the CPU finishes sooner than it could send it.
    pub const NOT_WORTH_SENDING: Self = Self { core_seconds: 0.0, bytes_moved: 0.0 };

    fn favours_gpu(self, is_open: bool, cores: impl FnOnce() -> usize) -> bool {
        let overhead = if is_open { LATENCY } else { START_UP } + self.bytes_moved / TRANSFER_RATE;
        self.core_seconds > overhead && self.core_seconds / cores() as f64 > overhead
    }
}

impl Engine {
    pub(crate) fn route(&self, cost: Cost, progress: &Progress<'_>) -> Result<Route<'_>> {
        let settings = &self.settings;
        let route = match settings.backend {
            Backend::Reference => Route::Reference,
            Backend::Gpu => Route::Gpu(self.gpu()?),
            Backend::Auto if settings.prefer_gpu => match self.gpu() {
                Ok(gpu) => Route::Gpu(gpu),
                Err(error) => return self.fall_back(error, progress),
            },
            // A software adapter is the same cores, with worse code.
            Backend::Auto if cost.favours_gpu(self.gpu.get().is_some(), rayon::current_num_threads) => self
                .gpu()
                .ok()
                .filter(|gpu| gpu.info.device_type != wgpu::DeviceType::Cpu)
                .map_or(Route::Cpu, Route::Gpu),
            Backend::Auto | Backend::Cpu => Route::Cpu,
        };
        progress.report(|report| {
            (report.backend, report.adapter) = match route {
                Route::Gpu(gpu) => (Backend::Gpu, Some(gpu.info.clone())),
                Route::Cpu => (Backend::Cpu, None),
                Route::Reference => (Backend::Reference, None),
            }
        });
        Ok(route)
    }

    /// After an error on the GPU route: the CPU if that is allowed and would help, else the error.
    pub(super) fn fall_back(&self, error: Error, progress: &Progress<'_>) -> Result<Route<'_>> {
        if self.settings.backend != Backend::Auto || !error.is_gpu_fault() {
            return Err(error);
        }
        progress.report(|report| {
            (report.backend, report.adapter, report.fallback) = (Backend::Cpu, None, Some(error.clone()))
        });
        Ok(Route::Cpu)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gpu_must_repay_start_up_and_transfer() {
        let cost = |core_seconds, bytes_moved| Cost { core_seconds, bytes_moved };
        assert!(!Cost::NOT_WORTH_SENDING.favours_gpu(true, || 1));
        assert!(cost(0.2, 1e6).favours_gpu(true, || 8));
        assert!(!cost(0.2, 1e6).favours_gpu(false, || 8));
        assert!(!cost(0.2, 1e9).favours_gpu(true, || 8));
        assert!(cost(60.0, 1e9).favours_gpu(false, || 8));
    }
}
