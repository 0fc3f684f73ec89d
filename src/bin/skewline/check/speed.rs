//! `check --speed`: each join on this machine's adapter beside its CPU, as a Markdown table.

use crate::args::{Backend, Device};
use crate::messages::{counted, usage};
use crate::session::Session;
use anyhow::{Context, Result, ensure};
use skewline::geometry::Indexable;
use skewline::query::{Conflicts, Cross, KNearest, Near};
use skewline::{Engine, JoinQuery, Report, Segment, Track3, VectorLevel};
use std::time::{Duration, Instant};

const SIZES: [usize; 3] = [1 << 14, 1 << 17, 1 << 20];
/// A join that takes longer than this is not tried at the next size.
const LONG: Duration = Duration::from_millis(250);
/// The first run compiles the pipelines. The best of all is shown.
const RUNS: usize = 3;
const HEADING: &str = "| Join | Items | Pairs | `cpu`, ms | `gpu`, ms | Off the device, ms | `cpu` / `gpu` |\n|---|---|---|---|---|---|---|";

struct Race {
    session: Session,
    cpu: Engine,
    seed: u64,
    rows: Vec<String>,
}

pub fn run(device: Device, seed: u64) -> Result<()> {
    if !matches!(device.backend, Backend::Auto | Backend::Gpu) {
        return Err(usage("--speed compares an adapter with the CPU, so it needs --backend gpu or auto"));
    }
    let session = Session::new(&Device { backend: Backend::Gpu, ..device })?;
    let cpu = Engine::builder().backend(skewline::Backend::Cpu).build()?;
    let mut race = Race { session, cpu, seed, rows: Vec::new() };
    race.join("near, 3D", Near::within(0.25), scattered::<3>)?;
    race.join("cross, 2D", Cross::new(), scattered::<2>)?;
    race.join("conflicts, 3D", Conflicts::new(0.5, 1.0), tracks)?;
    race.join("4 nearest, 3D", KNearest::new(4), scattered::<3>)?;

    let report = race.session.report().context("no join ran")?;
    let driver = report.adapter.as_ref().map_or(String::new(), |info| format!("{} {}", info.driver, info.driver_info));
    let text = format!(
        "skewline {} on {} {}\n\n- {report}; driver: {}\n- cpu, {}, {}\n\n{HEADING}\n{}\n",
        env!("CARGO_PKG_VERSION"),
        std::env::consts::OS,
        std::env::consts::ARCH,
        driver.trim(),
        VectorLevel::default(),
        counted(rayon::current_num_threads(), "thread"),
        race.rows.join("\n")
    );
    let mut output = crate::output::destination(None)?;
    output.write(text.as_bytes())?;
    output.commit()?;
    race.session.summarise(
        race.rows.len() as u64,
        &format!("{} from generated segments", crate::messages::counted(race.rows.len(), "timing")),
    )
}

impl Race {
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
            let (gpu, found, Report { stages, .. }) =
                best(|| self.session.run(self.session.engine.self_join(query, &items).positions().with_report()))?;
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
fn best<R>(job: impl Fn() -> skewline::Result<(R, Report)>) -> Result<(Duration, R, Report)> {
    let timed = |_| {
        let clock = Instant::now();
        job().map(|(result, report)| (clock.elapsed(), result, report))
    };
    let runs = (0..RUNS).map(timed).collect::<skewline::Result<Vec<_>>>()?;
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
