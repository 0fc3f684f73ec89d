//! Decides where a job runs.

use super::device::Gpu;
use super::job::Progress;
use super::probe::Unit;
use super::rates::{Processor, Rates, Work};
use super::{Backend, Engine};
use crate::error::{Error, Result};
use crate::locked;
use std::sync::Mutex;
use web_time::Instant;

#[derive(Clone, Copy)]
pub(crate) enum Route<'e> {
    Gpu(&'e Gpu),
    Cpu,
    Reference,
}

/// Times a job whose route `Auto` chose, for its later choices.
pub(crate) struct Stopwatch<'e> {
    /// None if there was no choice.
    rates: Option<&'e Mutex<Rates>>,
    work: Work,
    /// With the number of pipelines that it had at the start.
    gpu: Option<(&'e Gpu, u64)>,
    started: Instant,
}

impl Stopwatch<'_> {
    /// Takes the result of a job that has done all its work. A GPU that failed is charged with the CPU's time too.
    pub fn stop<R>(&self, result: R) -> R {
        // Compiling is paid once, so a run that includes it says nothing of the next.
        if let Some(rates) = self.rates
            && self.gpu.is_none_or(|(gpu, pipelines)| gpu.kernels.created().pipelines == pipelines)
        {
            let processor = if self.gpu.is_some() { Processor::Gpu } else { Processor::Cpu };
            locked(rates).record(self.work, processor, self.started.elapsed().as_secs_f64());
        }
        result
    }
}

impl Engine {
    /// For work that the CPU finishes sooner than it could send it, and that `Auto` therefore keeps there.
    pub(crate) fn route(&self, progress: &Progress<'_>) -> Result<Route<'_>> {
        let route = match self.settings.backend {
            Backend::Reference => Route::Reference,
            Backend::Gpu => Route::Gpu(self.gpu()?),
            Backend::Auto if self.settings.prefer_gpu => match self.gpu() {
                Ok(gpu) => Route::Gpu(gpu),
                Err(error) => return self.fall_back(error, progress),
            },
            Backend::Auto | Backend::Cpu => Route::Cpu,
        };
        Ok(announced(route, progress))
    }

    /// For work that `Auto` gives to whichever processor has been faster at it.
    pub(crate) async fn weigh(
        &self,
        work: Work,
        unit: Unit,
        progress: &Progress<'_>,
    ) -> Result<(Route<'_>, Stopwatch<'_>)> {
        let has_no_choice = self.gpu.get().is_some() && self.hardware().is_none();
        if self.settings.backend != Backend::Auto || self.settings.prefer_gpu || has_no_choice {
            return Ok((self.route(progress)?, Stopwatch { rates: None, work, gpu: None, started: Instant::now() }));
        }
        let timed = locked(&self.rates).on_cpu(work);
        let on_cpu = if timed.is_some() { timed } else { self.probe(unit, work.size).await };
        let is_open = self.gpu.get().is_some() || self.settings.device.is_some();
        let chosen = on_cpu.map(|on_cpu| locked(&self.rates).choose(work, on_cpu, is_open));
        let gpu = if chosen == Some(Processor::Gpu) { self.hardware() } else { None };
        let stopwatch = Stopwatch {
            rates: Some(&self.rates),
            work,
            gpu: gpu.map(|gpu| (gpu, gpu.kernels.created().pipelines)),
            started: Instant::now(),
        };
        Ok((announced(gpu.map_or(Route::Cpu, Route::Gpu), progress), stopwatch))
    }

    /// A software adapter is the same cores with worse code, so it need not be timed.
    fn hardware(&self) -> Option<&Gpu> {
        self.gpu().ok().filter(|gpu| gpu.info.device_type != wgpu::DeviceType::Cpu)
    }

    /// After an error on the GPU route: the CPU if that is allowed and would help, else the error.
    pub(crate) fn fall_back(&self, error: Error, progress: &Progress<'_>) -> Result<Route<'_>> {
        if self.settings.backend != Backend::Auto || !error.is_gpu_fault() {
            return Err(error);
        }
        progress.report(|report| {
            (report.backend, report.adapter, report.fallback) = (Backend::Cpu, None, Some(error.clone()))
        });
        Ok(Route::Cpu)
    }
}

fn announced<'e>(route: Route<'e>, progress: &Progress<'_>) -> Route<'e> {
    progress.report(|report| {
        (report.backend, report.adapter) = match route {
            Route::Gpu(gpu) => (Backend::Gpu, Some(gpu.info.clone())),
            Route::Cpu => (Backend::Cpu, None),
            Route::Reference => (Backend::Reference, None),
        }
    });
    route
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::Cross;
    use crate::{EngineBuilder, Segment};
    use std::sync::{Arc, OnceLock};

    #[test]
    fn auto_tries_hardware_until_it_has_timed_it_and_passes_over_software() {
        let rungs: Vec<_> = (0..300_000).map(|y| Segment::new([0.0, y as f32], [1.0, y as f32])).collect();
        let work =
            Work { kind: [std::any::type_name::<(Cross, Segment<f32, 2>, Segment<f32, 2>)>(), "count"], size: 3e5 };
        for (device_type, first) in
            [(wgpu::DeviceType::DiscreteGpu, Backend::Gpu), (wgpu::DeviceType::Cpu, Backend::Cpu)]
        {
            let mut gpu = Gpu::open(&EngineBuilder::default()).unwrap();
            gpu.info.device_type = device_type;
            let engine = Engine { gpu: Arc::new(OnceLock::from(Ok(gpu))), ..Engine::new() };
            let backend = || engine.self_join(Cross::new(), &rungs).count().with_report().run().unwrap().1.backend;
            let is_timed = || locked(&engine.rates).own_timings(work).rates[Processor::Gpu as usize].is_some();
            locked(&engine.rates).record(Work { size: 1e3, ..work }, Processor::Cpu, 1.0);
            assert_eq!((backend(), is_timed()), (first, false), "the first run compiles");
            assert_eq!((backend(), is_timed()), (first, first == Backend::Gpu));
        }
    }
}
