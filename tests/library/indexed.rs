//! An index that is built once and asked many times.

use crate::support::*;
use skewline::query::{Cast, Conflicts, Cross, KNearest, Near};
use skewline::{Backend, Error, Mesh, Segment, Set, Track};
use std::time::Duration;

#[test]
fn threads_share_one_index_on_every_back_end() {
    let far = |s: &Segment<f64, 2>| Segment::new(s.start.map(|x| x + 5e6), s.end.map(|x| x + 5e6));
    let lines: Vec<_> = [scattered(5000, 0.01, seed()), scattered(9, 0.8, 2)].concat().iter().map(far).collect();
    let (lines, reference) = (&lines, &engine(Backend::Reference));
    for (name, engine) in ALL.iter() {
        let indexed = &engine.index(lines).run().unwrap();
        std::thread::scope(|scope| {
            for (thread, len) in [(1, 1), (2, 4), (3, 300)] {
                scope.spawn(move || {
                    let own: Vec<_> = scattered(len, 0.1, thread).iter().map(far).collect();
                    let (near, nearest) = (Near::within(0.01 * thread as f64), KNearest::new(2));
                    assert!(
                        engine.join(near, &own, indexed).collect().run()
                            == reference.join(near, &own, lines).collect().run(),
                        "{name}"
                    );
                    assert!(
                        engine.join(Cross::new(), &own, indexed).positions().run()
                            == reference.join(Cross::new(), &own, lines).positions().run(),
                        "{name}"
                    );
                    assert!(
                        engine.join(nearest, &own, indexed).positions().run()
                            == reference.join(nearest, &own, lines).positions().run(),
                        "{name}"
                    );
                });
            }
        });
        let (count, report) = engine.self_join(Cross::new(), indexed).count().with_report().run().unwrap();
        assert_eq!(
            (Ok(count), report.stages.build),
            (reference.self_join(Cross::new(), lines).count().run(), Duration::ZERO),
            "{name}"
        );
    }
}

#[test]
fn the_reference_tests_only_the_pairs_that_a_kept_index_leaves() -> skewline::Result<()> {
    let ((vertices, faces), reference) = (ball::<f64>(30), engine(Backend::Reference));
    let (mesh, rods) = (Mesh::new(&vertices, &faces), scattered::<f64, 3>(60, 1.0, seed()));
    let indexed = reference.index(mesh).run()?;
    macro_rules! compare {
        ($($query:expr),+) => {$(
            let (found, report) = reference.join_mixed($query, &rods, &indexed).positions().with_report().run()?;
            assert!(!found.is_empty() && found == reference.join_mixed($query, &rods, mesh).positions().run()?);
            assert!((1..rods.len() * faces.len() / 4).contains(&(report.tested[1] as usize)), "{report:?}");
        )+};
    }
    compare!(Cross::new(), KNearest::new(2), Cast::new());
    let points = Vec::from_iter(rods.iter().map(|rod| rod.start));
    let nearest = |mesh: Set<'_, _>| reference.join_mixed(KNearest::new(1), &points, mesh).positions().run();
    assert_eq!(nearest((&indexed).into())?, nearest(mesh.into())?);
    Ok(())
}

#[test]
fn an_index_of_tracks_is_built_again_only_for_a_longer_horizon() {
    let tracks: Vec<_> = scattered::<f32, 2>(2000, 0.01, seed())
        .iter()
        .map(|s| Track::new(s.start, [0, 1].map(|i| s.end[i] - s.start[i])))
        .collect();
    for engine in [&*GPU, &engine(Backend::Cpu)] {
        let indexed = engine.index(&tracks).run().unwrap();
        for (horizon, builds) in [(2.0, true), (1.0, false), (0.0, false), (9.0, true)] {
            let query = Conflicts::new(0.005, horizon);
            let (found, report) = engine.self_join(query, &indexed).positions().with_report().run().unwrap();
            assert!(Ok(found) == engine.self_join(query, &tracks).positions().run());
            assert_eq!(report.stages.build > Duration::ZERO, builds, "{horizon}");
        }
    }
}

#[test]
fn an_index_follows_its_set_to_another_engine_and_past_a_change() {
    let (lines, cpu, other) = (scattered::<f32, 3>(2000, 0.05, seed()), engine(Backend::Cpu), engine(Backend::Gpu));
    let (indexed, query, radii) = (GPU.index(&lines).run().unwrap(), Near::within(0.01), vec![0.01; 2000]);
    for engine in [&cpu, &other, &GPU] {
        assert_eq!(engine.self_join(query, &indexed).count().run(), cpu.self_join(query, &lines).count().run());
        let [changed, plain] =
            [Set::from(&indexed), Set::new(&lines)].map(|set| engine.self_join(query, set.radii(&radii)).count().run());
        assert_eq!(changed, plain);
    }
    assert!(matches!(cpu.index(&[[0.0, f32::NAN]]).run(), Err(Error::InvalidItem { index: 0, .. })));
}
