//! Self-joins, from the caller's slice to sorted hits with their results.

use crate::Engines;
use crate::peers::{self, Pairs};
use crate::scenes::{self, Spread, WITHIN};
use crate::support::{exact, families::extent, wide};
use crate::timing::{heading, milliseconds, race, ratio, seconds};
use anyhow::{Context, Result, ensure};
use parry3d::partitioning::BvhBuildStrategy::{Binned, Ploc};
use skewline::geometry::{EPSILON, Indexable, IntersectionKind};
use skewline::query::{Conflicts, Cross, Near};
use skewline::{JoinQuery, Segment, Segment2, Segment3, Shape, Stages, Track3};
use std::collections::HashSet;

const COUNT: usize = 1 << 20;
const TRACKS: usize = 100_000;
const SEPARATION: f64 = 3000.0;
const HORIZON: f64 = 120.0;

type Peer<'p> = (&'p str, &'p dyn Fn() -> Pairs);
/// The targets of the `cpu` back end and of the WGSL.
type Targets = [Option<f64>; 2];

pub fn columns() {
    heading(&["Work, with build", "Hits", "Fastest peer", "`cpu`", "WGSL"]);
}

/// Prints a row. `truth` decides a pair that only one side found; none if it may fall on either side.
fn compare<Q: JoinQuery<I>, I: Indexable>(
    engines: &Engines,
    name: &str,
    targets: Targets,
    (query, items): (Q, &[I]),
    peers: &[Peer<'_>],
    truth: impl Fn(&I, &I) -> Option<bool>,
) -> Result<[Stages; 2]> {
    let ours = |engine: &skewline::Engine| engine.self_join(query, items).limit(u64::MAX).collect().with_report().run();
    let found = ours(&engines.cpu)?.0;
    ensure!(
        found.iter().map(|hit| (hit.a, hit.b)).eq(ours(&engines.gpu)?.0.iter().map(|hit| (hit.a, hit.b))),
        "the back ends disagree on {name}"
    );
    let found: HashSet<[u32; 2]> = found.iter().map(|hit| [hit.a, hit.b]).collect();
    let timed: Vec<_> =
        peers.iter().map(|peer| Ok((seconds(|| anyhow::Ok(peer.1()))?, peer))).collect::<Result<_>>()?;
    let &(peer_name, peer) = timed.into_iter().min_by(|p, q| p.0.total_cmp(&q.0)).context("there is no peer")?.1;
    let theirs: HashSet<[u32; 2]> = peer().into_iter().collect();
    let we_are_right = |pair: &[u32; 2]| {
        truth(&items[pair[0] as usize], &items[pair[1] as usize]).map(|is_hit| is_hit == found.contains(pair))
    };
    let disputed: Vec<bool> = found.symmetric_difference(&theirs).filter_map(we_are_right).collect();
    ensure!(disputed.iter().all(|&right| right), "exact arithmetic shows our hits to be wrong on {name}");
    let agreement =
        if disputed.is_empty() { "the same".into() } else { format!("the peer is wrong on {}", disputed.len()) };

    let [mut on_cpu, mut on_gpu] = [Stages::default(); 2];
    let timed = |engine, stages: &mut Stages| seconds(|| ours(engine).inspect(|(_, report)| *stages = report.stages));
    let [peer, cpu, gpu] = race([&mut || seconds(peer), &mut || timed(&engines.cpu, &mut on_cpu), &mut || {
        timed(&engines.gpu, &mut on_gpu)
    }])?;
    println!(
        "| {name} | {}, {agreement} | {peer_name}, {} | {} | {} |",
        found.len(),
        milliseconds(peer),
        ratio(peer, cpu, targets[0]),
        ratio(peer, gpu, targets[1])
    );
    Ok([on_cpu, on_gpu])
}

pub fn near(engines: &Engines, name: &str, targets: Targets, lines: &[Segment3], within: f64) -> Result<[Stages; 2]> {
    let join = |strategy, dual| peers::parry_self_join(lines, within as f32, strategy, dual);
    let peers: [Peer<'_>; 3] = [
        ("parry3d, binned", &|| join(Binned, true)),
        ("parry3d, PLOC", &|| join(Ploc, true)),
        ("parry3d, PLOC, a query each", &|| join(Ploc, false)),
    ];
    // parry3d works in absolute coordinates, so its rounding grows with them.
    let truth = |a: &Segment3, b: &Segment3| {
        let row = wide([a.start, a.end, b.start, b.end].as_flattened());
        let excess = exact::distance(&row, [Shape::Segment; 2]).0 - within;
        (excess.abs() > 8.0 * EPSILON * extent(&row) + crate::support::rounding::<f32>(&row)).then_some(excess < 0.0)
    };
    compare(engines, name, targets, (Near::within(within), lines), &peers, truth)
}

pub fn cross(engines: &Engines, name: &str, targets: Targets, lines: &[Segment2]) -> Result<[Stages; 2]> {
    let peers: [Peer<'_>; 2] =
        [("geo-index and geo", &|| peers::geo_index_cross(lines)), ("rstar and geo", &|| peers::rstar_cross(lines))];
    let truth = |a: &Segment2, b: &Segment2| {
        Some(
            exact::intersection(&wide([a.start, a.end, b.start, b.end].as_flattened()), [Shape::Segment; 2]).kind
                != IntersectionKind::Disjoint,
        )
    };
    compare(engines, name, targets, (Cross::new(), lines), &peers, truth)
}

fn conflicts(engines: &Engines, name: &str, targets: Targets, tracks: &[Track3]) -> Result<[Stages; 2]> {
    let peer: Peer<'_> =
        ("rstar and scalar CPA", &|| peers::rstar_conflicts(tracks, SEPARATION as f32, HORIZON as f32));
    let truth = |a: &Track3, b: &Track3| {
        let excess =
            exact::approach(&wide([a.position, a.velocity, b.position, b.velocity].as_flattened()), Some(HORIZON))
                - SEPARATION;
        (excess.abs() > 1.0).then_some(excess < 0.0)
    };
    compare(engines, name, targets, (Conflicts::new(SEPARATION, HORIZON), tracks), &[peer], truth)
}

pub fn run(engines: &Engines) -> Result<()> {
    columns();
    let mut stages = Vec::new();
    for spread in [Spread::Uniform, Spread::Clustered, Spread::Uneven] {
        let named = |work: &str| format!("{work}, {}", format!("{spread:?}").to_lowercase());
        let targets = |cpu: f64, gpu: f64| [cpu, gpu].map(|target| (spread == Spread::Uniform).then_some(target));
        stages.push((
            "3D self-join",
            near(engines, &named("3D self-join, 2²⁰"), targets(4.0, 1.3), &scenes::segments(COUNT, spread, 1), WITHIN)?,
        ));
        stages.push((
            "2D crossings",
            cross(engines, &named("2D crossings, 2²⁰"), targets(3.0, 1.3), &scenes::segments(COUNT, spread, 1))?,
        ));
        stages.push((
            "Conflicts",
            conflicts(
                engines,
                &named("Conflicts, 100,000 tracks"),
                targets(3.0, 1.0),
                &scenes::tracks(TRACKS, spread),
            )?,
        ));
    }
    heading(&["Uniform scene", "Upload", "Build", "Traversal", "Read-back", "Host tests and results"]);
    for (name, both) in &stages[..3] {
        for (backend, stages) in ["`cpu`", "WGSL"].iter().zip(both) {
            let times = [stages.upload, stages.build, stages.traversal, stages.read_back, stages.results]
                .map(|time| milliseconds(time.as_secs_f64()));
            println!("| {name}, {backend} | {} |", times.join(" | "));
        }
    }
    Ok(())
}

/// Shapes that defeat simple indexes, beside a uniform scene of the same size.
pub fn hard_shapes(engines: &Engines) -> Result<()> {
    const SIZE: usize = 1 << 18;
    let uniform = scenes::segments::<2>(SIZE, Spread::Uniform, 1);
    let with = |more: Vec<Segment2>| [&uniform[more.len()..], &more].concat();
    let shuffled = |i: usize| (i * 7919 % SIZE) as f32;
    let scenes: [(&str, Vec<Segment2>); 6] = [
        ("uniform", uniform.clone()),
        (
            "one long across all the others",
            (1..SIZE)
                .map(|i| Segment::new([shuffled(i), -1.0], [shuffled(i), 1.0]))
                .chain([Segment::new([0.0, 0.0], [SIZE as f32, 0.5])])
                .collect(),
        ),
        ("all on one line", (0..SIZE).map(|i| Segment::new([shuffled(i); 2], [shuffled(i) + 1.5; 2])).collect()),
        ("one outlier 10⁹ times farther", with(vec![Segment::new([5e11; 2], [6e11; 2])])),
        (
            "1,000 long diagonals",
            with((0..1000).map(|i| Segment::new([0.1 * i as f32, 0.0], [400.0 + 0.1 * i as f32, 512.0])).collect()),
        ),
        ("2,000 identical", vec![uniform[0]; 2000]),
    ];
    heading(&["Crossings among 2¹⁸ segments", "Hits", "`cpu`", "WGSL"]);
    for (name, lines) in &scenes {
        let join = |engine: &skewline::Engine| engine.self_join(Cross::new(), lines).collect().run();
        let [cpu, gpu] = race([&mut || seconds(|| join(&engines.cpu)), &mut || seconds(|| join(&engines.gpu))])?;
        let hits = join(&engines.cpu)?;
        ensure!(hits == join(&engines.gpu)?, "the back ends disagree on {name}");
        println!("| {name} | {} | {} | {} |", hits.len(), milliseconds(cpu), milliseconds(gpu));
    }
    Ok(())
}

/// Shapes whose boxes say little, at two sizes. A quadratic join would take 16 times as long for the larger.
pub fn ill_fitting_shapes(engines: &Engines) -> Result<()> {
    heading(&["Crossings in `f64`", "`cpu`, 50,000", "`cpu`, 200,000", "WGSL, 50,000", "WGSL, 200,000"]);
    for (name, scene) in crate::support::ill_fitting::SCENES {
        let scenes = [50_000, 200_000].map(scene);
        let count =
            |engine: &skewline::Engine, size: usize| engine.self_join(Cross::new(), &scenes[size]).count().run();
        ensure!(count(&engines.cpu, 0)? == count(&engines.gpu, 0)?, "the back ends disagree on {name}");
        let times = |engine| race([&mut || seconds(|| count(engine, 0)), &mut || seconds(|| count(engine, 1))]);
        let times = [times(&engines.cpu)?, times(&engines.gpu)?];
        println!(
            "| {name} | {} |",
            Vec::from_iter(times.as_flattened().iter().map(|&time| milliseconds(time))).join(" | ")
        );
    }
    Ok(())
}
