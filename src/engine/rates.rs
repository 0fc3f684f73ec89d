//! What an engine has seen of its CPU's and its GPU's speed, and which of them a job should therefore get.

use rustc_hash::FxHashMap;

/// Jobs that the CPU does in fewer seconds than this stay there. They take less than a GPU's few round trips.
const LEAST_WORTH_SENDING: f64 = 0.002;
/// Opening a device cannot be timed before it is paid for. So the CPU works for this many seconds first,
/// which is about what the opening may then cost.
const PATIENCE: f64 = 0.5;
/// The slower side is tried again once the faster has worked this many times as long as that try would take.
/// That mends a timing from odd input or a busy moment, and costs at most a twentieth of the time.
const RETRY_RATIO: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Processor {
    Cpu,
    Gpu,
}

/// A job, as far as its time can be foreseen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Work {
    /// The query with its items, and the form. Only jobs of one kind are compared.
    pub kind: [&'static str; 2],
    /// A number that the time grows in step with.
    pub size: f64,
}

impl Work {
    /// Sizes within a factor of two share their timings.
    fn class(&self) -> i32 {
        self.size.max(1.0).log2() as i32
    }
}

/// Of one kind and class of job.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timings {
    /// The latest seconds for a size of 1, on each processor.
    pub rates: [Option<f64>; 2],
    /// Seconds that each has worked since the other last did.
    streaks: [f64; 2],
}

#[derive(Debug, Default)]
pub(super) struct Rates {
    timings: FxHashMap<[&'static str; 2], FxHashMap<i32, Timings>>,
    /// Of the jobs that were worth sending.
    cpu_seconds: f64,
}

impl Rates {
    pub fn record(&mut self, work: Work, processor: Processor, seconds: f64) {
        let timings = self.timings.entry(work.kind).or_default().entry(work.class()).or_default();
        let own = processor as usize;
        timings.rates[own] = Some(seconds / work.size.max(1.0));
        timings.streaks[own] += seconds;
        timings.streaks[1 - own] = 0.0;
        if processor == Processor::Cpu && seconds >= LEAST_WORTH_SENDING {
            self.cpu_seconds += seconds;
        }
    }

    fn classes(&self, work: Work) -> impl Iterator<Item = (i32, Timings)> {
        self.timings.get(&work.kind).into_iter().flatten().map(|(&class, &timings)| (class, timings))
    }

    pub fn own_timings(&self, work: Work) -> Timings {
        self.classes(work).find(|&(class, _)| class == work.class()).unwrap_or_default().1
    }

    /// From the nearest size that the CPU has done, since its time has almost no fixed part.
    pub fn on_cpu(&self, work: Work) -> Option<f64> {
        let known = self.classes(work).filter_map(|(class, timings)| Some((class, timings.rates[0]?)));
        known.min_by_key(|&(class, _)| (class.abs_diff(work.class()), class)).map(|(_, rate)| rate * work.size)
    }

    /// `on_cpu` is the CPU's expected time. `is_open` says that the device costs no start-up.
    pub fn choose(&self, work: Work, on_cpu: f64, is_open: bool) -> Processor {
        if on_cpu < LEAST_WORTH_SENDING || (!is_open && self.cpu_seconds + on_cpu < PATIENCE) {
            return Processor::Cpu;
        }
        let takes_gpu =
            if let Timings { rates: [_, Some(rate)], streaks: [cpu_streak, gpu_streak] } = self.own_timings(work) {
                let on_gpu = rate * work.size;
                if on_gpu < on_cpu { gpu_streak < RETRY_RATIO * on_cpu } else { cpu_streak >= RETRY_RATIO * on_gpu }
            } else {
                // A GPU's fixed costs weigh less on a larger job. If it lost even there, it need not be tried here.
                let has_lost = |Timings { rates: [cpu, gpu], .. }| cpu.zip(gpu).is_some_and(|(cpu, gpu)| gpu > cpu);
                !self.classes(work).any(|(class, timings)| class > work.class() && has_lost(timings))
            };
        if takes_gpu { Processor::Gpu } else { Processor::Cpu }
    }
}

#[cfg(test)]
mod tests;
