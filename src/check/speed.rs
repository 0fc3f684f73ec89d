//! `check --speed`: each join on this machine's adapter beside its CPU, as a Markdown table.

use super::Subject;
use crate::geometry::Indexable;
use crate::query::{Conflicts, Cross, KNearest, Near};
use crate::{Engine, JoinQuery, Report, Segment, Track3};
use anyhow::{Context, Result, ensure};
use std::time::{Duration, Instant};

const SIZES: [usize; 3] = [1 << 14, 1 << 17, 1 << 20];
/// A join that takes longer than this is not tried at the next size.
const LONG: Duration = Duration::from_millis(250);
/// The first run compiles the pipelines. The best of all is shown.
const RUNS: usize = 3;
pub const HEADING: &str = "| Join | Items | Pairs | `cpu`, ms | `gpu`, ms | Off the device, ms | `cpu` / `gpu` |\n|---|---|---|---|---|---|---|";

struct Race<'a> {
    subject: Subject<'a>,
    cpu: Engine,
    seed: u64,
    rows: Vec<String>,
}

/// The lines of the table below its heading.
pub fn rows(subject: Subject<'_>, seed: u64) -> Result<Vec<String>> {
    let cpu = Engine::builder().backend(crate::Backend::Cpu).build()?;
    let mut race = Race { subject, cpu, seed, rows: Vec::new() };
    race.join("near, 3D", Near::within(0.25), scattered::<3>)?;
    race.join("cross, 2D", Cross::new(), scattered::<2>)?;
    race.join("conflicts, 3D", Conflicts::new(0.5, 1.0), tracks)?;
    race.join("4 nearest, 3D", KNearest::new(4), scattered::<3>)?;
    Ok(race.rows)
}

impl Race<'_> {
    /// Times the sorted pairs of a self-join, with its index, at growing sizes.
    fn join<Q: JoinQuery<I>, I: Indexable>(
        &mut self,
        name: &str,
        query: Q,
        scene: fn(usize, u64) -> Vec<I>,
    ) -> Result<()> {
        for size in SIZES {
            let items = scene(size, self.seed);
            let (cpu, wanted, _) = best(|| self.cpu.self_join(query, &items).positions().with_report().run())?;
            let on_gpu = || self.subject.engine.self_join(query, &items).positions().with_report();
            let (gpu, found, Report { stages, .. }) =
                best(|| on_gpu().run().inspect(|(_, report)| (self.subject.record)(report)))?;
            ensure!(found == wanted, "the adapter's pairs are wrong for \"{name}\"; use --backend cpu on this machine");
            let times = [cpu, gpu, stages.off_device()];
            let times = times.map(|time| format!("{:.1}", 1e3 * time.as_secs_f64())).join(" | ");
            self.rows.push(format!(
                "| {name} | {size} | {} | {times} | {:.2} |",
                found.len(),
                cpu.div_duration_f64(gpu)
            ));
            if cpu.max(gpu) > LONG {
                break;
            }
        }
        Ok(())
    }
}

/// The time, the result and the report of the quickest run.
fn best<R>(job: impl Fn() -> crate::Result<(R, Report)>) -> Result<(Duration, R, Report)> {
    let timed = |_| {
        let clock = Instant::now();
        job().map(|(result, report)| (clock.elapsed(), result, report))
    };
    let runs = (0..RUNS).map(timed).collect::<crate::Result<Vec<_>>>()?;
    runs.into_iter().min_by_key(|(time, ..)| *time).context("no join ran")
}

/// Segments about one unit long, at one to a unit of volume.
fn scattered<const N: usize>(count: usize, seed: u64) -> Vec<Segment<f32, N>> {
    let (mut rng, side) = (fastrand::Rng::with_seed(seed), (count as f32).powf(1.0 / N as f32));
    let one = |_| {
        let start = [(); N].map(|()| side * rng.f32());
        Segment::new(start, start.map(|x| x + 2.0 * rng.f32() - 1.0))
    };
    (0..count).map(one).collect()
}

/// Each runs along such a segment in one unit of time.
fn tracks(count: usize, seed: u64) -> Vec<Track3> {
    let along =
        |line: Segment<f32, 3>| Track3::new(line.start, [0, 1, 2].map(|axis| line.end[axis] - line.start[axis]));
    scattered(count, seed).into_iter().map(along).collect()
}
