//! Pair-by-pair and every-pair work.

use crate::support::scattered;
use crate::timing::{heading, milliseconds, race, ratio, seconds};
use crate::{Engines, kernels, peers};
use anyhow::{Result, ensure};
use bytemuck::zeroed_vec;
use rayon::prelude::*;
use skewline::Segment3;
use skewline::geometry::{IntersectionKind, NearestPoints};
use skewline::query::{Intersect, Nearest};
use std::hint::black_box;

/// Few enough for the second-level cache, and for our engine to stay on one thread like the peers.
const IN_CACHE: usize = 4096;
const REPEATS: usize = 500;
const STREAMED: usize = 1 << 22;
const EVERY: usize = 8192;

fn repeated<R>(mut work: impl FnMut() -> skewline::Result<R>) -> Result<f64> {
    seconds(|| (0..REPEATS).try_for_each(|_| black_box(work()).map(drop)))
}

pub fn run(engines: &Engines) -> Result<()> {
    heading(&["Work", "Peer", "`cpu`", "WGSL"]);
    nearest_in_cache(engines)?;
    nearest_streamed(engines)?;
    intersect_in_cache(engines)
}

fn nearest_in_cache(engines: &Engines) -> Result<()> {
    let (a, b) = (scattered::<f32, 3>(IN_CACHE, 1.0, 1), scattered::<f32, 3>(IN_CACHE, 1.0, 2));
    let (mut theirs, mut ours) = (vec![Default::default(); IN_CACHE], zeroed_vec(IN_CACHE));
    let [peer, cpu] = race([
        &mut || {
            repeated(|| {
                black_box(&mut theirs)
                    .iter_mut()
                    .zip(a.iter().zip(&b))
                    .for_each(|(out, (a, b))| *out = peers::parry_nearest(a, b));
                Ok(())
            })
        },
        &mut || repeated(|| engines.cpu.pairs_into(Nearest::new(), &a, &b, &mut ours).run()),
    ])?;
    ensure!(
        ours.iter().zip(&theirs).all(|(ours, theirs)| (ours.distance - theirs.2).abs() < 1e-3),
        "parry3d found other distances"
    );
    println!(
        "| Nearest points, {REPEATS} × {IN_CACHE} pairs in cache | parry3d, {} | {} | – |",
        milliseconds(peer),
        ratio(peer, cpu, Some(5.0))
    );
    Ok(())
}

fn nearest_streamed(engines: &Engines) -> Result<()> {
    let (a, b) = (scattered::<f32, 3>(STREAMED, 1.0, 1), scattered::<f32, 3>(STREAMED, 1.0, 2));
    let (mut copies, mut ours): (Vec<[f32; 16]>, Vec<NearestPoints<f32, 3>>) =
        (zeroed_vec(STREAMED), zeroed_vec(STREAMED));
    let copy = |((out, a), b): ((&mut [f32; 16], &Segment3), &Segment3)| {
        let (a, b): ([f32; 6], [f32; 6]) = (bytemuck::cast(*a), bytemuck::cast(*b));
        *out = std::array::from_fn(|word| if word % 12 < 6 { a[word % 12] } else { b[word - 6] });
    };
    let [peer, cpu] = race([
        &mut || {
            seconds(|| {
                black_box(&mut copies).par_iter_mut().zip(&a).zip(&b).with_min_len(1 << 13).for_each(copy);
                anyhow::Ok(())
            })
        },
        &mut || seconds(|| engines.cpu.pairs_into(Nearest::new(), &a, &b, &mut ours).run()),
    ])?;
    let (device, mut copy_kernel, mut resident) = (kernels::device()?, 0.0, 0.0);
    for pairs in a.chunks(kernels::CHUNK).zip(b.chunks(kernels::CHUNK)) {
        let [copy, own] = skewline::check::kernels::resident(&device, Nearest::new(), pairs)?;
        (copy_kernel, resident) = (copy_kernel + copy, resident + own);
    }
    let (peers, gpu) = (
        format!("a copy of the same bytes, {}; a copy kernel, {}", milliseconds(peer), milliseconds(copy_kernel)),
        ratio(copy_kernel, resident, Some(0.85)),
    );
    println!("| The same, 2²² pairs | {peers} | {} | {gpu} |", ratio(peer, cpu, Some(0.7)));
    Ok(())
}

pub fn minima(engines: &Engines) -> Result<()> {
    let (a, b) = (
        crate::scenes::segments::<3>(EVERY, crate::scenes::Spread::Uniform, 1),
        crate::scenes::segments::<3>(EVERY, crate::scenes::Spread::Uniform, 2),
    );
    let with_parry = || peers::parry_nearest_k::<1>(&a, Some(&b));
    let theirs = with_parry();
    for engine in [&engines.cpu, &engines.gpu] {
        ensure!(
            engine
                .min_distances(&a, &b)
                .run()?
                .iter()
                .zip(&theirs)
                .all(|(ours, theirs)| (ours.distance - theirs[0]).abs() < 1e-3),
            "parry3d found other minima"
        );
    }
    let [peer, cpu, gpu] = race([
        &mut || seconds(|| anyhow::Ok(with_parry())),
        &mut || seconds(|| engines.cpu.min_distances(&a, &b).run()),
        &mut || seconds(|| engines.gpu.min_distances(&a, &b).run()),
    ])?;
    println!(
        "| Every-pair minimum, 8,192² | 8192, the same | parry3d's tree, {} | {} | {} |",
        milliseconds(peer),
        ratio(peer, cpu, Some(3.0)),
        ratio(peer, gpu, Some(0.5))
    );
    Ok(())
}

fn intersect_in_cache(engines: &Engines) -> Result<()> {
    let (a, b) = (scattered::<f32, 2>(IN_CACHE, 1.0, 1), scattered::<f32, 2>(IN_CACHE, 1.0, 2));
    let lines: Vec<[geo::Line<f32>; 2]> = a.iter().zip(&b).map(|(a, b)| [a, b].map(peers::geo_line)).collect();
    let (mut theirs, mut ours) = (vec![None; IN_CACHE], zeroed_vec(IN_CACHE));
    let [peer, cpu] = race([
        &mut || {
            repeated(|| {
                black_box(&mut theirs)
                    .iter_mut()
                    .zip(&lines)
                    .for_each(|(out, &[a, b])| *out = geo::line_intersection::line_intersection(a, b));
                Ok(())
            })
        },
        &mut || repeated(|| engines.cpu.pairs_into(Intersect::new(), &a, &b, &mut ours).run()),
    ])?;
    ensure!(
        ours.iter().zip(&theirs).all(|(ours, theirs)| (ours.kind() != IntersectionKind::Disjoint) == theirs.is_some()),
        "geo found other hits"
    );
    println!(
        "| 2D intersection, {REPEATS} × {IN_CACHE} pairs in cache | geo, {} | {} | – |",
        milliseconds(peer),
        ratio(peer, cpu, Some(4.0))
    );
    Ok(())
}
