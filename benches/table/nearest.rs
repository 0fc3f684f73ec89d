//! Joins of the nearest: beside their peers, beside a threshold join, and at ten times the size.

use crate::joins::{COUNT, columns};
use crate::scenes::{self, Spread};
use crate::timing::{heading, median, milliseconds, output, race, ratio, seconds};
use crate::{Engines, peers};
use anyhow::{Context, Result, ensure};
use rstar::PointDistance;
use rstar::primitives::Line;
use skewline::query::{KNearest, Near};
use skewline::{Engine, Job, Segment, Segment2};
use std::process::Command;

/// The peers work in absolute `f32` coordinates, which reach 4,096 here.
const PEER_ROUNDING: f32 = 4e-3;

type Positions = Vec<[u32; 2]>;

/// Prints a row. Ties may name other items, so the distances are compared.
fn compare<const K: usize>(
    engines: &Engines,
    (name, targets): (&str, [f64; 2]),
    ours: impl Fn(&Engine) -> skewline::Result<Positions>,
    (peer_name, peer): (&str, &dyn Fn() -> Vec<[f32; K]>),
    distance: impl Fn([usize; 2]) -> f32,
) -> Result<()> {
    let (found, theirs) = (ours(&engines.cpu)?, peer().into_flattened());
    ensure!(found == ours(&engines.gpu)?, "the back ends disagree on {name}");
    let excess =
        Vec::from_iter(found.iter().zip(&theirs).map(|(pair, theirs)| distance(pair.map(|at| at as usize)) - theirs));
    ensure!(
        found.len() == theirs.len() && !excess.iter().any(|&excess| excess > PEER_ROUNDING),
        "the peer found nearer ones on {name}"
    );
    let agreement = match excess.iter().filter(|excess| excess.is_nan() || **excess < -PEER_ROUNDING).count() {
        0 => "the same".into(),
        wrong => format!("the peer is wrong on {wrong}"),
    };
    let [peer, cpu, gpu] =
        race([&mut || seconds(|| anyhow::Ok(peer())), &mut || seconds(|| ours(&engines.cpu)), &mut || {
            seconds(|| ours(&engines.gpu))
        }])?;
    let [cpu, gpu] = [ratio(peer, cpu, Some(targets[0])), ratio(peer, gpu, Some(targets[1]))];
    println!("| {name} | {}, {agreement} | {peer_name}, {} | {cpu} | {gpu} |", found.len(), milliseconds(peer));
    Ok(())
}

fn beside_fcpw(engine: &Engine, name: &str, points: &[[f32; 2]], lines: &[Segment2]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("points"), bytemuck::cast_slice(points))?;
    std::fs::write(folder.path().join("segments"), bytemuck::cast_slice(lines))?;
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/fcpw_nearest.py");
    let printed =
        output(Command::new("python3").arg(script).arg(folder.path())).context("it needs `pip install fcpw`")?;
    let (peer, total) = printed.trim().split_once(' ').context("FCPW printed no time")?;
    let (peer, total): (f64, f64) = (peer.parse()?, total.parse()?);
    let join = || engine.join_mixed(KNearest::new(1), points, lines);
    let ours: f64 = join().collect().run()?.iter().map(|hit| f64::from(hit.result.distance)).sum();
    ensure!((ours - total).abs() < 1e-3 * ours, "FCPW's distances add up to {total}, and ours to {ours}");
    let [cpu] = race([&mut || seconds(|| join().positions().run())])?;
    println!("| The same, {name} | | FCPW, {} | {} | – |", milliseconds(peer), ratio(peer, cpu, Some(1.5)));
    Ok(())
}

fn starts(lines: &[Segment2], shift: [f32; 2]) -> Vec<[f32; 2]> {
    lines.iter().map(|line| [0, 1].map(|axis| line.start[axis] + shift[axis])).collect()
}

/// The distances of the threshold joins give about as many rows.
fn beside_near(engines: &Engines) -> Result<()> {
    let (solid, flat) =
        (scenes::segments::<3>(COUNT / 4, Spread::Uniform, 1), scenes::segments::<2>(COUNT, Spread::Uniform, 1));
    let points = starts(&scenes::segments(COUNT, Spread::Uniform, 2), [0.0; 2]);
    let walk = |job: Job<'_, Positions>| anyhow::Ok(job.with_report().run()?.1.stages.traversal.as_secs_f64());
    heading(&["The nearest's walk, in walks of a threshold join", "`cpu` (target 2)", "WGSL (target 3)"]);
    for (name, has_points) in [("The 4 nearest, 3D", false), ("Points' nearest segments", true)] {
        let share = |engine: &Engine| match has_points {
            true => anyhow::Ok(
                walk(engine.join_mixed(KNearest::new(1), &points, &flat).positions())?
                    / walk(engine.join_mixed(Near::within(0.37), &points, &flat).positions())?,
            ),
            false => Ok(walk(engine.self_join(KNearest::new(4), &solid).positions())?
                / walk(engine.self_join(Near::within(0.85), &solid).positions())?),
        };
        let typical = |engine| anyhow::Ok(median((0..3).map(|_| share(engine)).collect::<Result<_>>()?));
        println!("| {name} | {:.1} | {:.1} |", typical(&engines.cpu)?, typical(&engines.gpu)?);
    }
    Ok(())
}

fn growth(engine: &Engine) -> Result<()> {
    let sets = [COUNT / 4, 10 * COUNT / 4].map(|count| scenes::segments::<3>(count, Spread::Uniform, 1));
    let work = |at: usize| engine.self_join(KNearest::new(4), &sets[at]).positions().run();
    let [few, many] = race([&mut || seconds(|| work(0)), &mut || seconds(|| work(1))])?;
    let [least, most] = [0, 1].map(|at| crate::heap::peak_of(|| work(at)) as f64 / 1e6);
    heading(&["The 4 nearest, `cpu`", "2¹⁸", "Ten times that", "Growth"]);
    println!("| Time | {} | {} | {:.1}× (target 13×) |", milliseconds(few), milliseconds(many), many / few);
    println!("| Peak heap | {least:.0} MB | {most:.0} MB | {:.1}× (target 11×) |", most / least);
    Ok(())
}

pub fn run(engines: &Engines) -> Result<()> {
    columns();
    let scenes = [
        ("uniform", Spread::Uniform, false),
        ("clustered", Spread::Clustered, false),
        ("from far outside", Spread::Uniform, true),
    ];
    for (name, spread, is_far) in scenes {
        let solid = scenes::segments::<3>(COUNT / 4, spread, 1);
        let moved = |line: &Segment<f32, 3>| Segment::new(line.start.map(|x| x + 200.0), line.end.map(|x| x + 200.0));
        let queries = if is_far { solid.iter().map(moved).collect() } else { solid.clone() };
        let join = |engine: &Engine| {
            if is_far {
                engine.join(KNearest::new(4), &queries, &solid)
            } else {
                engine.self_join(KNearest::new(4), &solid)
            }
            .positions()
            .run()
        };
        compare(
            engines,
            (&format!("The 4 nearest of each of 2¹⁸, 3D, {name}"), [5.0, 1.0]),
            join,
            ("parry3d", &|| peers::parry_nearest_k::<4>(&queries, is_far.then_some(&solid))),
            |[a, b]| peers::parry_nearest(&queries[a], &solid[b]).2,
        )?;
    }
    for (name, spread, is_far) in scenes {
        let flat = scenes::segments::<2>(COUNT, spread, 1);
        let points = match spread {
            Spread::Clustered => starts(&flat, [3.3; 2]),
            _ => starts(&scenes::segments(COUNT, spread, 2), if is_far { [3000.0, 2000.0] } else { [0.0; 2] }),
        };
        compare(
            engines,
            (&format!("The nearest of 2²⁰ segments to 2²⁰ points, {name}"), [6.0, 1.0]),
            |engine| engine.join_mixed(KNearest::new(1), &points, &flat).positions().run(),
            ("rstar", &|| peers::rstar_nearest(&points, &flat)),
            |[a, b]| Line::new(flat[b].start, flat[b].end).distance_2(&points[a]).sqrt(),
        )?;
        beside_fcpw(&engines.cpu, name, &points, &flat)?;
    }
    crate::pairs::minima(engines)?;
    beside_near(engines).and_then(|()| growth(&engines.cpu))
}
