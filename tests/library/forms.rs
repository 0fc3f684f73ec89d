//! Every join can be collected, streamed, counted and asked whether it has any hit, and the four agree.

use crate::support::{engines, scattered};
use skewline::features::Features;
use skewline::geodesy::{Craft, Position};
use skewline::query::{Collide, Conflicts, Encounters, Near};
use skewline::trajectories::Fix;
use skewline::{Engine, Error, MovingMesh};
use std::ops::ControlFlow;

/// `$join` is evaluated for each form. Gives the number of hits.
macro_rules! assert_forms_agree {
    ($join:expr) => {{
        let (all, mut streamed) = ($join.collect().run().unwrap(), Vec::new());
        let keep = |some: &[_]| {
            streamed.extend_from_slice(some);
            ControlFlow::Continue(())
        };
        let count = $join.for_each(keep).run().unwrap();
        assert_eq!((&streamed, count), (&all, all.len() as u64));
        assert_eq!(($join.count().run(), $join.any().run()), (Ok(count), Ok(count > 0)));
        if count > 0 {
            assert_eq!($join.for_each(|_| ControlFlow::Break(())).run(), Err(Error::Cancelled));
            let refusal = $join.limit(count - 1).collect().run();
            assert_eq!(refusal, Err(Error::TooManyHits { count, limit: count - 1 }));
        }
        count
    }};
}

#[test]
fn features_have_every_form() {
    let segments = scattered::<f64, 2>(300, 0.0, 1);
    let points = Vec::from_iter(segments.iter().map(|segment| segment.start));
    let points = Features::points(&points);
    for (name, engine) in engines() {
        let counts =
            [0.0, 1e3].map(|reach| assert_forms_agree!(engine.self_join_features(Near::within(reach), &points)));
        assert_eq!(counts, [0, 300 * 299 / 2], "{name}");
    }
}

#[test]
fn collisions_have_every_form() {
    let start = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [1.0, 1.0, 1.0], [-1.0, 1.0, 1.0_f64]];
    for (name, engine) in engines() {
        let counts = [0.5, -1.0].map(|z| {
            let end = [start[0], start[1], start[2], [1.0, 1.0, z], [-1.0, 1.0, z]];
            let mesh = MovingMesh::new(&start, &end).triangles(&[[0, 1, 2]]).lines(&[[3, 4]]);
            assert_forms_agree!(engine.collide(Collide::new(), mesh))
        });
        assert_eq!(counts, [0, 2], "{name}");
    }
}

#[test]
fn encounters_and_conflicts_on_the_earth_have_every_form() {
    let place = |ship: u32, step: u32| Position::new(1e-3 * f64::from(ship), 50.0 + 1e-3 * f64::from(step));
    let fixes = Vec::from_iter((0..40).map(|at| Fix::new(at / 4, f64::from(at % 4), place(at / 4, at % 4))));
    let ships = Vec::from_iter((0..10).map(|ship| Craft::new(place(ship, 0), 5.0, 0.0)));
    for (name, engine) in engines() {
        for (reach, wanted) in [(50.0, 0), (100.0, 9)] {
            let episodes = assert_forms_agree!(engine.join_trajectories(Encounters::within(reach), &fixes, None));
            let conflicts = assert_forms_agree!(engine.join_craft(Conflicts::new(reach, 3600.0), &ships, None));
            assert_eq!([episodes, conflicts], [wanted; 2], "{name}");
        }
    }
}

#[test]
fn a_harbour_with_more_conflicts_than_are_held_at_a_time_is_streamed_in_order() {
    let moored = Vec::from_iter((0..1500).map(|at| Craft::new(Position::new(1e-7 * f64::from(at), 50.0), 0.0, 0.0)));
    let (engine, mut last) = (Engine::new(), None);
    let count = engine.join_craft(Conflicts::new(100.0, 60.0), &moored, None).for_each(|hits| {
        for hit in hits {
            assert!(last.replace((hit.a, hit.b)) < Some((hit.a, hit.b)));
        }
        ControlFlow::Continue(())
    });
    assert_eq!(count.run(), Ok(1500 * 1499 / 2));
}
