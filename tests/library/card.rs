//! What a card would be given, run on whatever adapter there is.

use crate::support::card::{card, counts};
use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{EPSILON, Neighbour};
use skewline::gpu::{Hits, Index, Input, Kernels};
use skewline::query::{Cross, Near};
use skewline::{Backend, Engine, Result, Segment, Segment3, Set, Triangle};

#[test]
fn no_count_of_dispatches_waits_or_pipelines_grows() -> Result<()> {
    let found = counts(40_000)?;
    assert!(found.iter().all(|(_, count, most)| count <= most), "{found:#?}");
    assert_eq!(Vec::from_iter(found[..4].iter().map(|(_, count, _)| *count)), [21, 14, 29, 55]);
    Ok(())
}

#[test]
fn a_set_that_is_all_one_group_costs_no_dispatch() -> Result<()> {
    let (lines, mut groups, engine) = (scattered::<f32, 2>(500, 0.2, seed()), [7; 500], card());
    let count =
        |groups: &[u32]| engine.self_join(Cross::new(), Set::new(&lines).groups(groups)).count().with_report().run();
    let (pairs, report) = count(&groups)?;
    assert_eq!((pairs, report.dispatches, report.pipelines), (0, 0, 0));
    groups[499] = 8;
    assert!(count(&groups)?.1.dispatches > 0);
    Ok(())
}

#[test]
fn results_from_the_device_are_the_hosts_within_their_bound() -> Result<()> {
    let mut lines = scattered::<f32, 3>(3000, 0.05, seed());
    for at in (0..300).step_by(2) {
        lines[at + 1].start = lines[at].end;
    }
    let near = |engine: &Engine| engine.self_join(Near::within(0.03), &lines).collect().with_report().run();
    let ((found, report), (wanted, _)) = (near(&card())?, near(&engine(Backend::Cpu))?);
    assert!(
        found.len() == wanted.len() && (150..400).contains(&report.answered_by_host) && found.len() > 1000,
        "{report:?}"
    );
    for (found, wanted) in found.iter().zip(&wanted) {
        let [own, true_one] = [found, wanted].map(|hit| f64::from(hit.result.distance));
        assert!((found.a, found.b, own == 0.0) == (wanted.a, wanted.b, true_one == 0.0) && own <= 0.03);
        assert!((own - true_one).abs() <= 16.0 * EPSILON * 0.2, "{found:?} {wanted:?}");
    }
    let limited = card().self_join(Near::within(0.03), &lines).limit(10).collect().run().map(|hits| hits.len());
    assert_eq!(limited, Err(skewline::Error::TooManyHits { count: wanted.len() as u64, limit: 10 }));

    // `Auto` may choose either processor, so it must give the same bits on both.
    assert!(near(&Engine::builder().prefer_gpu().as_on_a_card().build()?)?.0 == wanted);
    Ok(())
}

/// Every second segment ends on the sheet, so each walk meets sure pairs before and after those that need exact signs.
#[test]
fn walks_that_are_left_to_the_exact_signs_lose_and_repeat_nothing() -> Result<()> {
    let corner = |x: u32, y: u32, z: u32| [x, y, z].map(|v| v as f32);
    let square = |at: u32| {
        let (x, y, z) = (at % 9, at / 9 % 9, at / 81);
        [corner(x + 1, y, z), corner(x, y + 1, z)]
            .map(|side| Triangle::new([corner(x, y, z), side, corner(x + 1, y + 1, z)]))
    };
    let (faces, mut rng) = (Vec::from_iter((0..81 * 5).flat_map(square)), fastrand::Rng::with_seed(seed()));
    let line = |at: u32| {
        let [x, y] = [(); 2].map(|()| rng.u32(..36) as f32 / 4.0);
        Segment::new([x + 0.1, y + 0.3, -0.5], [x, y, (at % 9) as f32 / 2.0])
    };
    let lines = Vec::from_iter((0..400).map(line));
    let wanted = engine(Backend::Reference).join_mixed(Cross::new(), &lines, &faces).positions().run()?;
    let rig = Rig::new();
    let (mut asking, mut mesh) =
        (Index::<Segment3>::new(&rig.kernels, 400)?, Index::<Triangle>::new(&rig.kernels, 810)?);
    let hits = Hits::new(&rig.kernels, wanted.len() as u32)?;
    rig.frame(|encoder| {
        rig.kernels.record(encoder).build(&mut asking, Input::new(rig.upload(&lines).slice(..)))?;
        rig.kernels.record(encoder).build(&mut mesh, Input::new(rig.upload(&faces).slice(..)))?;
        rig.kernels.record(encoder).join_mixed(Cross::new(), &asking, &mesh, &hits)
    })?;
    assert_eq!(hits.latest().map(|status| (status.total(), status.is_complete())), Some((wanted.len() as u64, true)));
    assert!(rig.read::<[u32; 2]>(hits.pairs()) == wanted);
    Ok(())
}

/// Every segment of a ring is about as near to its centre, so the one query must look at them all.
#[test]
fn a_cards_long_round_never_passes_for_finished_where_the_driver_cuts_it_short() -> Result<()> {
    let (rig, count) = (Rig::new(), 120_000);
    let at = |step: u32| <[f32; 2]>::from((std::f32::consts::TAU * step as f32 / count as f32).sin_cos());
    let mut ring = Vec::from_iter((0..count).map(|step| Segment::new(at(step), at(step + 1))));
    ring[77].start = ring[77].start.map(|x| 0.99999 * x);
    let (kernels, output) = (Kernels::as_on_a_card(&rig.device), rig.room_for::<Neighbour>(1));
    let (mut centre, mut index) = (Index::<Segment<f32, 2>>::flat(&kernels, 1)?, Index::flat(&kernels, count)?);
    fastrand::Rng::with_seed(1).shuffle(&mut ring[78..]);
    rig.frame(|encoder| {
        kernels.record(encoder).build(&mut centre, Input::new(rig.upload(&[0.0_f32; 4]).slice(..)))?;
        kernels.record(encoder).build(&mut index, Input::new(rig.upload(&ring).slice(..)))?;
        kernels.record(encoder).min_distances(&centre, &index, output.slice(..))
    })?;
    let found = rig.read::<Neighbour>(&output)[0];
    let ends_loops = rig.device.adapter_info().name.contains("llvmpipe");
    assert!(found.index() == Some(77) || (ends_loops && found.distance.is_nan()), "{found:?}");
    Ok(())
}
