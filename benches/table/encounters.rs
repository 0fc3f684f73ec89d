//! Encounters in a generated day of ships, beside rstar over boxes in space and time.

use crate::Engines;
use crate::scaling::memory;
use crate::timing::{heading, milliseconds, output, race, ratio, seconds};
use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{RTree, RTreeObject};
use rustc_hash::FxHashMap;
use skewline::query::Encounters;
use skewline::trajectories::Fix;
use std::f64::consts::TAU;
use std::process::Command;

const SHIPS: u32 = 5000;
const REPORTS_A_DAY: usize = 1000;
const INTERVAL: f64 = 86_400.0 / REPORTS_A_DAY as f64;
/// In metres: the sea's side, a harbour's side, and the distance asked for.
const SEA: f64 = 2e5;
const HARBOUR: f64 = 700.0;
const WITHIN: f64 = 100.0;
/// The peer builds a tree for each stretch of so many seconds, which lets it build on all cores.
const SLAB: f64 = 900.0;

type Report = Fix<[f64; 2]>;

/// In order of time, roughly. Two ships in five lie in one of 20 harbours, with some noise; the others wander at up to 16 knots.
fn reports(days: usize) -> Vec<Report> {
    let rng = &mut Rng::with_seed(1);
    let harbours = [(); 20].map(|()| [rng.f64() * SEA, rng.f64() * SEA]);
    let ship = |id: u32| match id % 5 < 2 {
        true => (harbours[rng.usize(..20)].map(|corner| corner + rng.f64() * HARBOUR), 0.0, 0.0),
        false => ([rng.f64() * SEA, rng.f64() * SEA], 2.0 + 6.0 * rng.f64(), TAU * rng.f64()),
    };
    let mut ships = Vec::from_iter((0..SHIPS).map(ship));
    let mut all = Vec::with_capacity(days * REPORTS_A_DAY * ships.len());
    for step in 0..days * REPORTS_A_DAY {
        for ((place, speed, course), id) in ships.iter_mut().zip(0..) {
            let is_ashore = place.iter().any(|x| !(0.0..SEA).contains(x));
            *course = if is_ashore {
                (SEA / 2.0 - place[1]).atan2(SEA / 2.0 - place[0]) + rng.f64() - 0.5
            } else {
                *course + 0.2 * (rng.f64() - 0.5)
            };
            let (velocity, delay) = ([*speed * course.cos(), *speed * course.sin()], 0.5 * INTERVAL * rng.f64());
            let seen = [0, 1].map(|i| place[i] + delay * velocity[i] + 6.0 * (rng.f64() - 0.5));
            all.push(Fix::new(id, 1.7e9 + step as f64 * INTERVAL + delay, seen));
            *place = [0, 1].map(|i| place[i] + INTERVAL * velocity[i]);
        }
    }
    all
}

/// Start, end, and the squared distance and the time of the closest approach.
type Stretch = [f64; 4];

/// The textbook closest approach of two legs, during the part of a slab in which both are under way.
fn overlap([a, b]: [&[Report]; 2], slab: [f64; 2]) -> Option<Stretch> {
    let (from, to) = (a[0].time.max(b[0].time).max(slab[0]), a[1].time.min(b[1].time).min(slab[1]));
    let state = |leg: &[Report], i: usize| {
        let velocity = (leg[1].position[i] - leg[0].position[i]) / (leg[1].time - leg[0].time);
        [leg[0].position[i] + (from - leg[0].time) * velocity, velocity]
    };
    let [[x, u], [y, v]] = [0, 1].map(|i| [0, 1].map(|part| state(b, i)[part] - state(a, i)[part]));
    let speed = (u * u + v * v).max(f64::MIN_POSITIVE);
    let (free, squared) = (-(x * u + y * v) / speed, |time: f64| (x + time * u).powi(2) + (y + time * v).powi(2));
    let nearest = free.min(to - from).max(0.0);
    (from <= to && squared(nearest) <= WITHIN * WITHIN).then(|| {
        let half = ((WITHIN * WITHIN - squared(free)).max(0.0) / speed).sqrt();
        [from.max(from + (free - half)), to.min(from + (free + half)), squared(nearest), from + nearest]
    })
}

fn merge(stretches: &mut Vec<([u32; 2], Stretch)>) {
    stretches.par_sort_unstable_by(|p, q| p.0.cmp(&q.0).then(p.1[0].total_cmp(&q.1[0])));
    stretches.dedup_by(|(ids, next), (kept_ids, kept)| ids == kept_ids && absorb(kept, next));
}

fn absorb(kept: &mut Stretch, next: &Stretch) -> bool {
    let meets = next[0] <= kept[1] && kept[0] <= next[1];
    if meets {
        let [_, _, squared, time] = if next[2] < kept[2] { *next } else { *kept };
        *kept = [kept[0].min(next[0]), kept[1].max(next[1]), squared, time];
    }
    meets
}

/// The number of episodes.
fn peer(reports: &[Report]) -> usize {
    let mut paths = vec![Vec::new(); SHIPS as usize];
    reports.iter().for_each(|report| paths[report.id as usize].push(*report));
    paths.par_iter_mut().for_each(|path| path.sort_by(|p, q| p.time.total_cmp(&q.time)));
    let [first, last] = reports
        .iter()
        .fold([f64::MAX, f64::MIN], |[first, last], report| [first.min(report.time), last.max(report.time)]);
    let in_slab = |number: usize| {
        let slab = [number, number + 1].map(|edge| first + edge as f64 * SLAB);
        let legs = paths.iter().flat_map(|path| {
            let start = path.partition_point(|report| report.time <= slab[0]).saturating_sub(1);
            path[start..].windows(2).take_while(move |leg| leg[0].time < slab[1])
        });
        let boxed = |leg: &'_ [Report]| {
            let corner = |pick: fn(f64, f64) -> f64, margin: f64, time: f64| {
                [
                    pick(leg[0].position[0], leg[1].position[0]) + margin,
                    pick(leg[0].position[1], leg[1].position[1]) + margin,
                    time - slab[0],
                ]
                .map(|x| x as f32)
            };
            // The extra centimetres cover the rounding to f32.
            Rectangle::from_corners(
                corner(f64::min, -0.501 * WITHIN, leg[0].time),
                corner(f64::max, 0.501 * WITHIN, leg[1].time),
            )
        };
        let entries = Vec::from_iter(legs.map(|leg| GeomWithData::new(boxed(leg), leg)));
        let (tree, mut stretches, mut latest) =
            (RTree::bulk_load(entries.clone()), Vec::<([u32; 2], Stretch)>::new(), FxHashMap::default());
        // A ship's legs ask in order of time, so most stretches join the latest one of their pair at once.
        for own in entries.chunk_by(|p, q| p.data[0].id == q.data[0].id) {
            latest.clear();
            for (own, other) in own.iter().flat_map(|own| {
                tree.locate_in_envelope_intersecting(own.envelope()).map(move |other| (own.data, other.data))
            }) {
                if let Some(stretch) = (own[0].id < other[0].id).then(|| overlap([own, other], slab)).flatten()
                    && !latest.get(&other[0].id).is_some_and(|&at: &usize| absorb(&mut stretches[at].1, &stretch))
                {
                    latest.insert(other[0].id, stretches.len());
                    stretches.push(([own[0].id, other[0].id], stretch));
                }
            }
        }
        merge(&mut stretches);
        stretches
    };
    let mut all: Vec<_> = (0..=((last - first) / SLAB) as usize).into_par_iter().flat_map_iter(in_slab).collect();
    merge(&mut all);
    all.len()
}

/// Prints the seconds for so many days, and the peak bytes a report, the reports' own included.
pub fn child(days: usize) -> Result<()> {
    let (engine, before) = (crate::support::engine(skewline::Backend::Cpu), memory("VmRSS:"));
    let reports = reports(days);
    let mut run = || seconds(|| engine.join_trajectories(Encounters::within(WITHIN), &reports, None).collect().run());
    run()?;
    let bytes = (memory("VmHWM:") - before) / reports.len() as f64;
    println!("{} {bytes}", race([&mut run])?[0]);
    Ok(())
}

pub fn run(engines: &Engines) -> Result<()> {
    let day = reports(1);
    let ours = |engine: &skewline::Engine| {
        engine.join_trajectories(Encounters::within(WITHIN), &day, None).collect().run().map(|found| found.len())
    };
    let counts = [peer(&day), ours(&engines.cpu)?, ours(&engines.gpu)?];
    ensure!(counts == [counts[0]; 3], "the peer and the two back ends found {counts:?} episodes");
    let [peer, cpu, gpu] =
        race([&mut || seconds(|| anyhow::Ok(peer(&day))), &mut || seconds(|| ours(&engines.cpu)), &mut || {
            seconds(|| ours(&engines.gpu))
        }])?;
    heading(&["Work, with build", "Episodes", "rstar", "`cpu`", "WGSL"]);
    println!(
        "| 5 million reports of 5,000 ships | {} | {} | {} | {} |",
        counts[0],
        milliseconds(peer),
        ratio(peer, cpu, Some(5.0)),
        ratio(peer, gpu, Some(1.5))
    );
    let measure = |days: &str| -> Result<[f64; 2]> {
        let text = output(Command::new(std::env::current_exe()?).args(["--days", days]))?;
        let (time, bytes) = text.trim().split_once(' ').context("the child printed no figures")?;
        Ok([time.parse()?, bytes.parse()?])
    };
    let ([short, few], [long, many]) = (measure("1")?, measure("10")?);
    heading(&["`cpu`", "One day", "Ten days", "Growth (at most 12×)", "Peak bytes a report (at most 300)"]);
    println!(
        "| Encounters | {} | {} | {:.1}× | {few:.0} and {many:.0} |",
        milliseconds(short),
        milliseconds(long),
        long / short
    );
    Ok(())
}
