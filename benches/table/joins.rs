//! Self-joins, from the caller's slice to the sorted pairs. The peers list theirs in any order.

use crate::Engines;
use crate::peers::{self, Pairs};
use crate::scenes::{self, Spread, WITHIN};
use crate::support::{exact, families::extent, wide};
use crate::timing::{heading, milliseconds, race, ratio, seconds};
use anyhow::{Context, Result, ensure};
use parry3d::partitioning::BvhBuildStrategy::{Binned, Ploc};
use skewline::geometry::{EPSILON, Indexable, IntersectionKind};
use skewline::query::{Conflicts, Cross, Near};
use skewline::{JoinQuery, Segment2, Segment3, Shape, Track3};
use std::collections::HashSet;

pub const COUNT: usize = 1 << 20;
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
) -> Result<()> {
    let ours = |engine: &skewline::Engine| engine.self_join(query, items).limit(u64::MAX).positions().run();
    let found = ours(&engines.cpu)?;
    ensure!(found == ours(&engines.gpu)?, "the back ends disagree on {name}");
    let found: HashSet<[u32; 2]> = found.into_iter().collect();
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

    let [peer, cpu, gpu] =
        race([&mut || seconds(|| anyhow::Ok(peer())), &mut || seconds(|| ours(&engines.cpu)), &mut || {
            seconds(|| ours(&engines.gpu))
        }])?;
    println!(
        "| {name} | {}, {agreement} | {peer_name}, {} | {} | {} |",
        found.len(),
        milliseconds(peer),
        ratio(peer, cpu, targets[0]),
        ratio(peer, gpu, targets[1])
    );
    Ok(())
}

pub fn near(engines: &Engines, name: &str, targets: Targets, lines: &[Segment3], within: f64) -> Result<()> {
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

pub fn cross(engines: &Engines, name: &str, targets: Targets, lines: &[Segment2]) -> Result<()> {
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

fn conflicts(engines: &Engines, name: &str, targets: Targets, tracks: &[Track3]) -> Result<()> {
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
    for spread in [Spread::Uniform, Spread::Clustered, Spread::Uneven] {
        let named = |work: &str| format!("{work}, {}", format!("{spread:?}").to_lowercase());
        let targets = |cpu: f64| [(spread == Spread::Uniform).then_some(cpu), Some(2.0)];
        near(engines, &named("3D self-join, 2²⁰"), targets(4.0), &scenes::segments(COUNT, spread, 1), WITHIN)?;
        cross(engines, &named("2D crossings, 2²⁰"), targets(3.0), &scenes::segments(COUNT, spread, 1))?;
        conflicts(engines, &named("Conflicts, 100,000 tracks"), targets(3.0), &scenes::tracks(TRACKS, spread))?;
    }
    Ok(())
}
