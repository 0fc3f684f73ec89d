//! Joins that are cut into patches give what the plain index gives.

use crate::support::ill_fitting::SCENES;
use crate::support::*;
use skewline::query::{Conflicts, Cross, KNearest, Near};
use skewline::{Backend, Set, Track};

#[test]
fn patches_lose_and_repeat_nothing() {
    let cpu = engine(Backend::Cpu);
    for (name, scene) in SCENES {
        let lines = scene(14_000);
        let groups = Vec::from_iter((0..14_000).map(|at| at / 3));
        // An index that the caller builds is never cut.
        let (set, whole) =
            (Set::new(&lines).groups(&groups), cpu.index(Set::new(&lines).groups(&groups)).run().unwrap());
        let wanted = cpu.self_join(Cross::new(), &whole).positions().run().unwrap();
        assert!(wanted.len() > 20, "{name}");
        for engine in [&cpu, &GPU] {
            let (found, report) = engine.self_join(Cross::new(), set).positions().with_report().run().unwrap();
            // Left whole, the clusters would send the host millions of pairs.
            assert!(found == wanted && report.answered_by_host < 100_000, "{name}: {report:?}");
        }
    }
}

#[test]
fn slanted_segments_have_their_true_neighbours() {
    let (cpu, lines) = (engine(Backend::Cpu), SCENES[0].1(6000));
    let whole = cpu.index(&lines).run().unwrap();
    let found = cpu.self_join(KNearest::new(2), &lines).positions().run().unwrap();
    assert_eq!(
        found[..400],
        cpu.join(KNearest::new(3), &lines[..200], &whole)
            .positions()
            .run()
            .unwrap()
            .into_iter()
            .filter(|[a, b]| a != b)
            .collect::<Vec<_>>()
    );
    let near = |b: Set<'_, _>| cpu.join(Near::within(0.8), &lines, b).count().run().unwrap();
    assert_eq!(near(Set::new(&lines)), near(Set::from(&whole)));
}

#[test]
fn far_clusters_of_tracks_are_parted_on_the_gpu() {
    let tracks = Vec::from_iter(
        SCENES[3].1(14_000).iter().map(|line| Track::new(line.start, [0, 1].map(|i| line.end[i] - line.start[i]))),
    );
    let conflicts = |engine: &skewline::Engine| {
        engine.self_join(Conflicts::new(0.1, 0.7), &tracks).positions().with_report().run().unwrap()
    };
    let ((found, report), (wanted, _)) = (conflicts(&GPU), conflicts(&engine(Backend::Cpu)));
    assert!(found == wanted && wanted.len() > 100 && report.answered_by_host < 100_000, "{report:?}");
}
