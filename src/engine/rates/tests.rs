use super::Processor::{Cpu, Gpu};
use super::{Processor, Rates, Work};

/// Each processor's fixed seconds for a join, and its seconds for a million segments.
struct Machine {
    cpu: [f64; 2],
    gpu: [f64; 2],
}

/// Two cores and lavapipe, rounded from the benchmark.
const SOFTWARE: Machine = Machine { cpu: [0.0, 0.2], gpu: [0.003, 0.8] };
/// These two are assumed, since no card has been run: 8 threads with an integrated GPU, and 32 with a discrete one.
const LAPTOP: Machine = Machine { cpu: [0.0, 0.07], gpu: [0.008, 0.04] };
const WORKSTATION: Machine = Machine { cpu: [0.0, 0.025], gpu: [0.002, 0.008] };

fn join(size: f64) -> Work {
    Work { kind: ["near", "count"], size }
}

impl Machine {
    fn seconds(&self, processor: Processor, size: f64) -> f64 {
        let [fixed, a_million] = if processor == Cpu { self.cpu } else { self.gpu };
        fixed + a_million * size / 1e6
    }

    /// Where so many equal joins run. The first guess of the CPU's time is half of the truth, as a probe in the cache gives.
    fn run(&self, rates: &mut Rates, size: f64, is_open: bool, jobs: usize) -> Vec<Processor> {
        let one = |_| {
            let on_cpu = rates.on_cpu(join(size)).unwrap_or(self.seconds(Cpu, size) / 2.0);
            let processor = rates.choose(join(size), on_cpu, is_open);
            rates.record(join(size), processor, self.seconds(processor, size));
            processor
        };
        (0..jobs).map(one).collect()
    }
}

#[test]
fn every_machine_comes_within_a_tenth_of_its_best_choice_at_every_size() {
    for (name, machine) in [("software", SOFTWARE), ("laptop", LAPTOP), ("workstation", WORKSTATION)] {
        for size in [1e3, 3e4, 2e5, 1e6, 1e7] {
            let places = machine.run(&mut Rates::default(), size, true, 200);
            let spent: f64 = places.iter().map(|&place| machine.seconds(place, size)).sum();
            let best = 200.0 * machine.seconds(Cpu, size).min(machine.seconds(Gpu, size));
            assert!(spent <= 1.1 * best, "{name} at {size}: {spent} s, not {best} s");
        }
    }
}

#[test]
fn many_threads_do_not_keep_a_large_join_from_an_open_device() {
    assert_eq!(WORKSTATION.run(&mut Rates::default(), 1e6, true, 3), [Gpu; 3]);
    assert_eq!(WORKSTATION.run(&mut Rates::default(), 1e4, true, 3), [Cpu; 3]);
}

#[test]
fn a_device_is_opened_only_for_enough_work() {
    let places = LAPTOP.run(&mut Rates::default(), 1e6, false, 8);
    assert_eq!(places, [Cpu, Cpu, Cpu, Cpu, Cpu, Cpu, Cpu, Gpu]);
    assert_eq!(LAPTOP.run(&mut Rates::default(), 2e7, false, 1), [Gpu]);
    assert_eq!(LAPTOP.run(&mut Rates::default(), 1e3, false, 9999), [Cpu; 9999]);
}

#[test]
fn a_gpu_that_lost_is_not_tried_on_smaller_jobs() {
    let mut rates = Rates::default();
    assert_eq!(SOFTWARE.run(&mut rates, 1e6, true, 3), [Gpu, Cpu, Cpu]);
    assert_eq!(SOFTWARE.run(&mut rates, 1e5, true, 3), [Cpu; 3]);
    assert_eq!(rates.choose(Work { kind: ["cross", "count"], size: 1e5 }, 0.02, true), Gpu);
}

#[test]
fn one_slow_run_does_not_lose_the_gpu_for_good() {
    let mut rates = Rates::default();
    rates.record(join(1e6), Gpu, 0.1);
    let places = WORKSTATION.run(&mut rates, 1e6, true, 100);
    assert_eq!((places[0], places[99]), (Cpu, Gpu));
}
