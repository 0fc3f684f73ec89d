//! Small cases on which rounding gives a plausible wrong answer.

use crate::for_both_precisions;
use crate::support::families::{Row, extent};
use crate::support::rig::Rig;
use crate::support::*;
use skewline::geodesy::{self, Craft, Position};
use skewline::geometry::{ConflictKind, Indexable, NearestKind, Neighbour, Real};
use skewline::gpu::{Hits, Index, Input};
use skewline::query::*;
use skewline::{Hit, Segment, Segment2, Segment3, Set, Shape, Track};

for_both_precisions! {
    a_distance_is_zero_exactly_when_segments_meet: zero_distances;
    segments_that_share_the_nearest_end_tie: ties;
    level_aircraft_exactly_the_limit_apart_are_clear: flight_levels;
}

fn positions<R>(hits: skewline::Result<Vec<Hit<R>>>) -> Vec<[u32; 2]> {
    hits.unwrap().iter().map(|hit| [hit.a, hit.b]).collect()
}

/// Flat pairs laid on a slanted plane in space, where they still meet or not.
fn slanted(rows: &[Row]) -> Vec<Row> {
    rows.iter().map(|row| row.chunks(2).flat_map(|p| [p[0], p[1], 2.0 * p[0]]).collect()).collect()
}

fn zero_distances<T: Real>() {
    let flat: Vec<Row> = hard_rows::<T>(2, 12).into_iter().filter(|row| extent(row) < 1e29).collect();
    let solid = [slanted(&flat), hard_rows::<T>(3, 8)].concat();
    let meets: Vec<bool> = solid.iter().map(|row| exact::meets(row)).collect();
    let ((a, b), (c, d)) = (items::<Segment2<T>, Segment2<T>>(&flat), items::<Segment3<T>, Segment3<T>>(&solid));
    for (name, engine) in engines() {
        let touching = engine.join(Near::within(0.0), &a, &b).collect().run().unwrap();
        assert!(touching.len() > 500 && touching.iter().all(|hit| hit.result.distance.widen() == 0.0), "{name}");
        assert!(positions(Ok(touching)) == positions(engine.join(Cross::new(), &a, &b).collect().run()), "{name}");
        let touching = positions(engine.join(Near::within(0.0), &c, &d).collect().run());
        for (i, &meets) in (0..).zip(&meets) {
            assert_eq!(touching.contains(&[i, i]), meets, "{name}: {:?}", solid[i as usize]);
        }
    }
}

fn indexed<I: Indexable<Scalar = f32>>(rig: &Rig, items: &[I]) -> Index<I> {
    let mut index = Index::new(&rig.kernels, items.len() as u32).unwrap();
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, Input::new(rig.upload(items).slice(..))))
        .unwrap();
    index
}

#[test]
fn a_recorded_join_within_zero_loses_no_pair_that_meets() {
    let (rig, flat) = (Rig::new(), scattered::<f32, 2>(600, 0.2, seed()));
    let wanted = positions(engine(skewline::Backend::Reference).self_join(Cross::new(), &flat).collect().run());
    let lift = |p: [f32; 2]| [p[0], p[1], 2.0 * p[0]];
    let solid: Vec<Segment3> = flat.iter().map(|s| Segment::new(lift(s.start), lift(s.end))).collect();
    let hits = Hits::new(&rig.kernels, wanted.len() as u32 + 9).unwrap();
    let (flat, solid) = (indexed(&rig, &flat), indexed(&rig, &solid));
    rig.frame(|encoder| rig.kernels.record(encoder).self_join(Near::within(0.0), &flat, &hits)).unwrap();
    assert!(rig.read::<[u32; 2]>(hits.pairs())[..hits.latest().unwrap().stored() as usize] == wanted);
    rig.frame(|encoder| rig.kernels.record(encoder).self_join(Near::within(0.0), &solid, &hits)).unwrap();
    let listed = rig.read::<[u32; 2]>(hits.pairs());
    assert!(
        wanted.len() > 1000 && wanted.iter().all(|pair| listed.contains(pair)) && !hits.latest().unwrap().overflowed()
    );
}

#[test]
fn tracks_that_collide_are_in_conflict_within_zero() {
    // All reach the origin at time 1/3, which no float is, but for the last, which passes a hair to one side.
    let mut tracks: Vec<_> =
        (1..20).map(f64::from).map(|i| Track::new([i, 7.0 - i * i], [-3.0 * i, 3.0 * i * i - 21.0])).collect();
    tracks.push(Track::new([1e-30, 5.0], [0.0, -15.0]));
    for (name, engine) in engines() {
        let hits = engine.self_join(Conflicts::new(0.0, 1.0), &tracks).collect().run().unwrap();
        assert!(hits.len() == 19 * 18 / 2 && hits.iter().all(|hit| hit.b < 19 && hit.result.distance == 0.0), "{name}");
    }
}

#[test]
fn lines_that_meet_on_the_ellipsoid_are_zero_apart() {
    let lines = scattered::<f64, 2>(60, 0.5, seed());
    let crossing = positions(GPU.self_join(Cross::new(), &lines).collect().run());
    assert!(
        crossing.len() > 50
            && positions(geodesy::near(&GPU, Near::within(0.0), Set::new(&lines), None).run()) == crossing
    );
    let dateline = [Segment::new([179.9, 0.1], [-179.7, 0.3]), Segment::new([-179.9, 0.0], [-179.8, 0.9])];
    assert_eq!(positions(geodesy::near(&GPU, Near::within(0.0), Set::new(&dateline), None).run()), [[0, 1]]);
}

/// Spokes from one hub, every other one pointing inward, and probes that pass the hub on the far side.
fn wheel<T: Real>() -> [Vec<Segment3<T>>; 2] {
    let mut rng = fastrand::Rng::with_seed(seed());
    let mut between = |low: f64, high: f64| low + (high - low) * rng.f64();
    let spoke = |i: usize| {
        let ends = [0.1, 0.7, 0.3, between(1.0, 9.0), between(1.0, 9.0), 0.3];
        item(&if i.is_multiple_of(2) { [&ends[3..], &ends[..3]].concat() } else { ends.to_vec() })
    };
    let spokes = (0..40).map(spoke).collect();
    let probe = |_| {
        item(&[between(-6.0, -5.0), between(2.0, 3.0), between(0.0, 1.0), between(2.0, 3.0), between(-6.0, -5.0), 0.0])
    };
    [spokes, (0..200).map(probe).collect()]
}

fn ties<T: Real>() {
    let [spokes, probes] = wheel::<T>();
    // Straight above the hub, each spoke is square to the gap, and rounding could place the foot inside it.
    let overhead = [item::<Segment3<T>>(&[0.1, 0.7, 2.0, 0.1, 0.7, 3.0])];
    for (name, engine) in engines() {
        for probes in [&probes[..], &overhead] {
            let hits = engine.join(KNearest::new(3), probes, &spokes).collect().run().unwrap();
            assert!(hits.chunks(3).all(|row| row.iter().map(|hit| hit.b).eq(0..3)), "{name}");
            let hits = engine.join(Near::within(99.0), &spokes, &probes[..1]).collect().run().unwrap();
            assert!(
                hits.len() == 40 && hits.iter().all(|hit| hit.result.distance == hits[0].result.distance),
                "{name}"
            );
        }
    }
}

#[test]
fn recorded_neighbours_that_share_the_nearest_end_tie() {
    let (rig, [spokes, probes]) = (Rig::new(), wheel::<f32>());
    let (spokes, probes, output) = (indexed(&rig, &spokes), indexed(&rig, &probes), rig.room_for::<Neighbour>(200));
    rig.frame(|encoder| {
        rig.kernels.record(encoder).k_nearest(KNearest::new(1), &probes, Some(&spokes), output.slice(..))
    })
    .unwrap();
    assert!(rig.read::<Neighbour>(&output).iter().all(|nearest| nearest.index() == Some(0)));
}

#[test]
fn f64_lines_are_parallel_only_if_rounding_explains_the_angle() {
    let rails = [Segment::new([0.0, 0.0], [10_000.0, 0.0]), Segment::new([0.0, -0.0005], [10_000.0, 0.004])];
    let typed = [
        Segment::new([512_345.1, 5_412_345.2], [512_355.4, 5_412_350.9]),
        Segment::new([512_347.3, 5_412_348.1], [512_357.6, 5_412_353.8]),
    ];
    for (name, engine) in engines() {
        let hits = engine.self_join(Near::within(1e-6), &rails).collect().run().unwrap();
        assert!(hits.len() == 1 && f64::abs(hits[0].result.s - 1.0 / 9.0) < 1e-12, "{name}: {hits:?}");
        for shape in [Shape::Segment, Shape::Line] {
            let r = engine.pairs(Nearest::new().shapes(shape, shape), &typed[..1], &typed[1..]).run().unwrap()[0];
            assert!(r.kind() == NearestKind::Parallel && f64::abs(r.distance - 1.4721) < 1e-3, "{name}: {r:?}");
        }
    }
}

#[test]
fn f64_joins_keep_the_f64_bound_at_any_angle() {
    let mut rng = fastrand::Rng::with_seed(seed());
    let row = |_| {
        let [angle, gap] = [(); 2].map(|()| 10_f64.powf(-4.0 - 12.0 * rng.f64()));
        let [centre, heading, turn, aside] = [(); 4].map(|()| [(); 3].map(|()| rng.f64() - 0.5));
        let point = |along: f64, own: f64| {
            [0, 1, 2].map(|i| centre[i] + along * heading[i] + own * (along * angle * turn[i] + gap * aside[i]))
        };
        [point(-0.7, 0.0), point(0.9, 0.0), point(-0.4, 1.0), point(1.3, 1.0)].concat()
    };
    let rows: Vec<Row> = (0..150).map(row).collect();
    let wanted: Vec<f64> = rows.iter().map(|row| exact::distance(row, [Shape::Segment; 2]).0).collect();
    let (a, b) = items::<Segment3<f64>, Segment3<f64>>(&rows);
    for (name, engine) in engines() {
        let joined = engine.join(Near::within(1e-3), &a, &b).collect().run().unwrap();
        let joined: Vec<f64> = joined.iter().filter(|hit| hit.a == hit.b).map(|hit| hit.result.distance).collect();
        let (paired, minima) =
            (engine.pairs(Nearest::new(), &a, &b).run().unwrap(), engine.min_distances(&a, &b).run().unwrap());
        for (i, row) in rows.iter().enumerate() {
            let error = |found: f64| (found - wanted[i]).abs() / extent(row);
            assert!(error(joined[i]).max(error(minima[i].distance)) <= 8.0 * epsilon::<f64>("host"), "{name}: {row:?}");
            assert!(error(paired[i].distance) <= 8.0 * epsilon::<f64>(&name), "{name}: {row:?}");
        }
    }
}

/// Two aircraft head-on at each of 40 flight levels, with heights converted from feet or typed in metres.
fn levels(feet_apart: u32) -> impl Iterator<Item = [f64; 2]> {
    let converted = move |level: u32| [1000 * level, 1000 * level + feet_apart].map(|feet| f64::from(feet) * 0.3048);
    (1..=40).map(converted).flat_map(|heights| [heights, heights.map(|metres| (metres * 100.0).round() / 100.0)])
}

fn flight_levels<T: Real>() {
    let query = Conflicts::new(9260.0, 300.0).vertical(1000.0 * 0.3048);
    for (feet_apart, is_conflict) in [(1000, false), (975, true)] {
        let row = |([low, high], y): ([f64; 2], u32)| {
            vec![0.0, 1e5 * f64::from(y), low, 200.0, 0.0, 0.0, 2e4, 1e5 * f64::from(y), high, -200.0, 0.0, 0.0]
        };
        let (a, b) = items::<Track<T, 3>, Track<T, 3>>(&levels(feet_apart).zip(0..).map(row).collect::<Vec<_>>());
        for (name, engine) in engines() {
            let found = answers(&engine, query, (&a, &b), MayLeave::Nothing);
            assert!(found.iter().all(|r| (r.kind() == ConflictKind::Found) == is_conflict), "{name}");
            assert_eq!(engine.join(query, &a, &b).count().run(), Ok(80 * u64::from(is_conflict)), "{name}");
        }
        for [low, high] in levels(feet_apart) {
            let craft = [(8.0, low, 90.0), (8.1, high, 270.0)].map(|(longitude, height, course)| {
                Craft::new(Position { longitude, latitude: 50.0, height }, 200.0, course)
            });
            assert_eq!(
                geodesy::conflicts(&skewline::Engine::new(), query, &craft, None).run().unwrap().len(),
                usize::from(is_conflict)
            );
        }
    }
}

#[test]
fn a_repeated_vertex_is_one_joint() {
    let path = |points: &[[f64; 2]]| points.windows(2).map(|ends| Segment::new(ends[0], ends[1])).collect::<Vec<_>>();
    let ids: Vec<[u32; 2]> = (0..5).map(|i| [i, i + 1]).collect();
    let stutter = path(&[[0.0, 0.0], [5.0, 0.0], [5.0, 0.0], [5.0, 0.0], [9.0, 3.0], [2.0, -1.0]]);
    let backtrack = path(&[[0.0, 0.0], [5.0, 0.0], [5.0, 0.0], [4.0, 0.0], [4.0, 0.0], [4.0, 0.0]]);
    for (name, engine) in engines() {
        let hits = |lines| positions(engine.self_join(Cross::new(), Set::new(lines).vertex_ids(&ids)).collect().run());
        assert_eq!((hits(&stutter), hits(&backtrack)), (vec![[0, 4]], vec![[0, 2], [0, 3], [0, 4]]), "{name}");
    }
}
