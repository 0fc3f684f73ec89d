//! `check --speed`: each join on this machine's adapter beside its CPU, stage by stage, as a Markdown table.

use super::Subject;
use crate::geometry::MovingEdge;
use crate::query::{Cast, Collide, Conflicts, Cross, KNearest, Near};
use crate::{Engine, Job, Report, Segment, Track3, Triangle};
use anyhow::{Context, Result, ensure};
use std::time::{Duration, Instant};

const SIZES: [usize; 3] = [1 << 14, 1 << 17, 1 << 20];
/// A join that takes longer than this is not tried at the next size.
const LONG: Duration = Duration::from_millis(100);
/// The first run compiles the pipelines. The best of all is shown.
const RUNS: usize = 3;
pub const HEADING: &str = "| Join | Items | Pairs | `cpu`, ms | `gpu`, ms | Upload | Build | Walk | Read-back | Host | Dispatches | Waits | `cpu` / `gpu` |
|---|---|---|---|---|---|---|---|---|---|---|---|---|";

type Pairs = Vec<[u32; 2]>;

struct Race<'a> {
    subject: Subject<'a>,
    cpu: Engine,
    seed: u64,
    rows: Vec<String>,
}

/// The lines of the table below its heading. Each join gives its sorted pairs, and builds its index.
pub fn rows(subject: Subject<'_>, seed: u64) -> Result<Vec<String>> {
    let cpu = Engine::builder().backend(crate::Backend::Cpu).build()?;
    let mut race = Race { subject, cpu, seed, rows: Vec::new() };
    race.join("near, 3D", scattered::<3>, |on, lines| on.self_join(Near::within(0.25), lines).positions())?;
    race.join("near, 3D, with results", scattered::<3>, |on, lines| {
        on.self_join(Near::within(0.25), lines).collect().map(|hits| hits.iter().map(|hit| [hit.a, hit.b]).collect())
    })?;
    race.join("cross, 2D", scattered::<2>, |on, lines| on.self_join(Cross::new(), lines).positions())?;
    race.join("conflicts, 3D", tracks, |on, tracks| on.self_join(Conflicts::new(0.5, 1.0), tracks).positions())?;
    race.join("4 nearest, 3D", scattered::<3>, |on, lines| on.self_join(KNearest::new(4), lines).positions())?;
    race.join("cross faces", with_faces, |on, (lines, faces)| on.join_mixed(Cross::new(), lines, faces).positions())?;
    race.join("nearest face", with_faces, |on, (lines, faces)| {
        on.join_mixed(KNearest::new(1), lines, faces).positions()
    })?;
    race.join("cast at faces", with_faces, |on, (lines, faces)| on.join_mixed(Cast::new(), lines, faces).positions())?;
    race.join("moving edges", moving_edges, |on, edges| on.self_join(Collide::new(), edges).positions())?;
    Ok(race.rows)
}

impl Race<'_> {
    /// Times a join at growing sizes.
    fn join<S>(
        &mut self,
        name: &str,
        scene: fn(usize, u64) -> S,
        join: for<'j> fn(&'j Engine, &'j S) -> Job<'j, Pairs>,
    ) -> Result<()> {
        for size in SIZES {
            let items = scene(size, self.seed);
            if self.add_row(name, size, &|engine| join(engine, &items).with_report().run())? > LONG {
                break;
            }
        }
        Ok(())
    }

    /// Gives the longer of the two times.
    fn add_row(
        &mut self,
        name: &str,
        size: usize,
        run: &dyn Fn(&Engine) -> crate::Result<(Pairs, Report)>,
    ) -> Result<Duration> {
        let (cpu, wanted, _) = best(|| run(&self.cpu))?;
        let (gpu, found, Report { stages, dispatches, waits, .. }) =
            best(|| run(self.subject.engine).inspect(|(_, report)| (self.subject.record)(report)))?;
        ensure!(found == wanted, "the adapter's pairs are wrong for \"{name}\"; use --backend cpu on this machine");
        let times = [cpu, gpu, stages.upload, stages.build, stages.traversal, stages.read_back, stages.results];
        let times = times.map(|time| format!("{:.2}", 1e3 * time.as_secs_f64())).join(" | ");
        let (pairs, ratio) = (found.len(), cpu.div_duration_f64(gpu));
        self.rows.push(format!("| {name} | {size} | {pairs} | {times} | {dispatches} | {waits} | {ratio:.2} |"));
        Ok(cpu.max(gpu))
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

/// Such segments, and as many triangles of their size.
fn with_faces(count: usize, seed: u64) -> (Vec<Segment<f32, 3>>, Vec<Triangle>) {
    let face =
        |Segment { start, end }: Segment<f32, 3>| Triangle::new([start, end, [end[0], start[1], start[2] + 0.5]]);
    (scattered(count, seed), scattered(count, seed + 1).into_iter().map(face).collect())
}

/// Each such segment moves a quarter of a unit, one way or another.
fn moving_edges(count: usize, seed: u64) -> Vec<MovingEdge> {
    let moving = |(at, Segment { start, end }): (usize, Segment<f32, 3>)| {
        let moved = |point: [f32; 3]| std::array::from_fn(|axis| point[axis] + if axis == at % 3 { 0.25 } else { 0.0 });
        MovingEdge::new([start, end], [moved(start), moved(end)])
    };
    scattered(count, seed).into_iter().enumerate().map(moving).collect()
}
