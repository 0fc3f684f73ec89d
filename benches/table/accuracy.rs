//! Each side's worst error on the hard families, against exact arithmetic.

use crate::support::families::{distance, extent};
use crate::support::rig::Rig;
use crate::support::{exact, hard_rows, items};
use crate::timing::heading;
use crate::{Engines, peers};
use anyhow::Result;
use rayon::prelude::*;
use skewline::geometry::{ClosestApproach, EPSILON, IntersectionKind, Item, Meeting, MeetingKind, NearestPoints};
use skewline::gpu::Input;
use skewline::query::{Approach, Meets, Nearest};
use skewline::{PairQuery, Segment2, Segment3, Shape, Track3};

const ROWS_A_FAMILY: usize = 500;

/// The worst error of each side's distances, in eps times each row's size.
fn print_errors(name: &str, peer: &str, wanted: &[(f64, f64)], sides: [Vec<f32>; 3]) {
    let [theirs, cpu, gpu] = sides.map(|found| {
        let errors = found
            .iter()
            .zip(wanted)
            .filter(|(_, (_, size))| *size >= 1e-30)
            .map(|(&found, (wanted, size))| (f64::from(found) - wanted).abs() / (EPSILON * size));
        let (finite, lost): (Vec<f64>, Vec<f64>) = errors.partition(|error| error.is_finite());
        format!(
            "{:.1}{}",
            finite.into_iter().fold(0.0, f64::max),
            if lost.is_empty() { String::new() } else { format!(", and {} not finite", lost.len()) }
        )
    });
    println!("| {name} | {peer}: {theirs} | {cpu} | {gpu} |");
}

/// The shader's own records, with no host to mend them. One that it gave up on holds NaN.
fn from_shader<Q: PairQuery<I, I>, I: Item<Scalar = f32>>(query: Q, a: &[I], b: &[I]) -> Result<Vec<Q::Output>> {
    let rig = Rig::new();
    let (output, [a, b]) =
        (rig.room_for::<Q::Output>(a.len()), [a, b].map(|items| Input::new(rig.upload(items).slice(..))));
    rig.frame(|encoder| rig.kernels.record(encoder).pairs(query, a, b, output.slice(..)))?;
    Ok(rig.read(&output))
}

pub fn run(engines: &Engines) -> Result<()> {
    let rows = hard_rows::<f32>(3, ROWS_A_FAMILY);
    heading(&[&format!("Worst of {} hard f32 pairs", rows.len()), "Peer", "`cpu`", "WGSL"]);
    let (a, b) = items::<Segment3, Segment3>(&rows);
    let wanted: Vec<_> =
        rows.par_iter().map(|row| (exact::distance(row, [Shape::Segment; 2]).0, extent(row))).collect();
    let distances = |found: Vec<NearestPoints<f32, 3>>| found.iter().map(|points| points.distance).collect();
    print_errors(
        "Distance, in ε L",
        "parry3d",
        &wanted,
        [
            a.iter().zip(&b).map(|(a, b)| peers::parry_nearest(a, b).2).collect(),
            distances(engines.cpu.pairs(Nearest::new(), &a, &b).run()?),
            distances(from_shader(Nearest::new(), &a, &b)?),
        ],
    );

    let (a, b) = items::<Track3, Track3>(&rows);
    let wanted: Vec<_> =
        rows.par_iter().map(|row| (exact::approach(row, Some(60.0)), distance(&row[..3], &row[6..9]))).collect();
    let query = Approach::new().horizon(60.0);
    let distances = |found: Vec<ClosestApproach<f32, 3>>| found.iter().map(|approach| approach.distance).collect();
    let theirs = a.iter().zip(&b).map(|(a, b)| peers::scalar_approach(a, b, 60.0)).collect();
    print_errors(
        "Closest approach, in ε of the separation",
        "scalar CPA",
        &wanted,
        [theirs, distances(engines.cpu.pairs(query, &a, &b).run()?), distances(from_shader(query, &a, &b)?)],
    );

    let rows = hard_rows::<f32>(2, ROWS_A_FAMILY);
    let (a, b) = items::<Segment2, Segment2>(&rows);
    let wanted: Vec<bool> = rows
        .par_iter()
        .map(|row| exact::intersection(row, [Shape::Segment; 2]).kind != IntersectionKind::Disjoint)
        .collect();
    let wrong =
        |found: &mut dyn Iterator<Item = bool>| found.zip(&wanted).filter(|(found, wanted)| found != *wanted).count();
    let ours = |found: Vec<Meeting<f32>>| {
        let kind = |meets: bool| if meets { MeetingKind::Meet } else { MeetingKind::Disjoint };
        found.iter().zip(&wanted).filter(|&(found, &meets)| found.kind() != kind(meets)).count()
    };
    let theirs = wrong(&mut a.iter().zip(&b).map(|(a, b)| peers::geo_intersect(a, b).is_some()));
    println!(
        "| 2D intersection, wrong answers | geo: {theirs} | {} | {} |",
        ours(engines.cpu.pairs(Meets::new(), &a, &b).run()?),
        ours(from_shader(Meets::new(), &a, &b)?)
    );
    Ok(())
}
