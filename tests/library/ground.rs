//! Features on the ellipsoid, against plain searches along GeographicLib's geodesics.

use crate::support::*;
use fastrand::Rng;
use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use skewline::features::Features;
use skewline::geodesy::Edges;
use skewline::geometry::IntersectionKind;
use skewline::query::{Cross, KNearest, Near};
use skewline::{Backend, Segment, Segment2};
use std::sync::LazyLock;

static EARTH: LazyLock<Geodesic> = LazyLock::new(Geodesic::wgs84);

fn metres(p: [f64; 2], q: [f64; 2]) -> f64 {
    EARTH.inverse(p[1], p[0], q[1], q[0])
}

fn travel(from: [f64; 2], course: f64, metres: f64) -> [f64; 2] {
    let (latitude, longitude) = EARTH.direct(from[1], from[0], course, metres);
    [longitude, latitude]
}

fn path(&Segment { start, end }: &Segment2<f64>, edges: Edges) -> impl Fn(f64) -> [f64; 2] {
    let (length, course, _, _): (f64, f64, f64, f64) = EARTH.inverse(start[1], start[0], end[1], end[0]);
    let east = (end[0] - start[0] + 180.0).rem_euclid(360.0) - 180.0;
    move |s| {
        if edges == Edges::Geodesic {
            travel(start, course, s * length)
        } else {
            [start[0] + s * east, start[1] + s * (end[1] - start[1])]
        }
    }
}

/// The least on 0 to 1: the best of some samples, and then a golden-section search around it.
fn least(samples: u32, value: impl Fn(f64) -> f64) -> f64 {
    let step = 1.0 / f64::from(samples);
    let (found, at) = (0..=samples)
        .map(|i| (value(f64::from(i) * step), f64::from(i) * step))
        .min_by(|p, q| p.0.total_cmp(&q.0))
        .unwrap();
    let (mut low, mut high) = ((at - step).max(0.0), (at + step).min(1.0));
    for _ in 0..40 {
        let [left, right] = [0.382, 0.618].map(|share| low + share * (high - low));
        if value(left) < value(right) { high = right } else { low = left }
    }
    found.min(value(low))
}

fn is_close(found: f64, wanted: f64) -> bool {
    (found - wanted).abs() <= 1e-3 + 1e-9 * wanted
}

#[test]
fn a_point_is_measured_to_a_millimetre_at_any_range() {
    let rng = &mut Rng::with_seed(seed());
    let cpu = engine(Backend::Cpu);
    for case in 0..160 {
        let start = [
            [360.0 * rng.f64() - 180.0, 179.999][case % 2],
            [160.0 * rng.f64() - 80.0, 90.0 - rng.f64().powi(4)][case / 2 % 2],
        ];
        let [length, range] = [7.0, 7.3].map(|most| 10_f64.powf(most * rng.f64()));
        let edge = [Segment::new(start, travel(start, 360.0 * rng.f64(), length))];
        for edges in [Edges::Straight, Edges::Geodesic] {
            let along = path(&edge[0], edges);
            let point = [travel(along(rng.f64()), 360.0 * rng.f64(), range)];
            let wanted = least(60, |s| metres(along(s), point[0]));
            let (a, b) = (Features::points(&point), Features::segments(&edge));
            let hit = cpu.join_features(KNearest::new(1), &a, &b).on_earth(edges).collect().run().unwrap()[0];
            assert!(
                is_close(hit.gap, wanted) && is_close(metres(hit.result.c, hit.result.d), wanted),
                "{edges:?} {edge:?} {wanted} {hit:?}"
            );
        }
    }
}

/// Such edges take the shortcuts for a nearly straight arc.
#[test]
fn the_foot_on_a_street_and_the_way_to_it_are_right_to_a_millimetre() {
    let (rng, cpu) = (&mut Rng::with_seed(seed()), engine(Backend::Cpu));
    for _ in 0..200 {
        let start = [360.0 * rng.f64() - 180.0, 170.0 * rng.f64() - 85.0];
        let edge = [Segment::new(start, travel(start, 360.0 * rng.f64(), 50.0 + 600.0 * rng.f64()))];
        let (along, share) = (path(&edge[0], Edges::Straight), rng.f64());
        let [before, after] = [-0.01, 0.01].map(|step| along(share + step));
        let (_, first, last, _): (f64, f64, f64, f64) = EARTH.inverse(before[1], before[0], after[1], after[0]);
        let course = f64::midpoint(first, last);
        let point = [travel(along(share), course + 90.0, 0.1 + 100.0 * rng.f64())];
        let (a, b) = (Features::points(&point), Features::segments(&edge));
        let hit = cpu.join_features(KNearest::new(1), &a, &b).on_earth(Edges::Straight).collect().run().unwrap()[0];
        let way: f64 =
            (0..20).map(|i| [i, i + 1].map(|i| along(share * f64::from(i) / 20.0))).map(|[p, q]| metres(p, q)).sum();
        assert!(is_close(hit.gap, metres(point[0], along(share))), "{edge:?} {hit:?}");
        assert!(
            metres(hit.result.d, along(share)) < 2e-3 && (hit.along.unwrap()[1] - way).abs() < 2e-3,
            "{edge:?} {way} {hit:?}"
        );
    }
}

#[test]
fn two_long_curved_edges_are_measured_to_a_millimetre() {
    let pairs = [
        [Segment::new([10.0, 60.0], [12.0, 60.0]), Segment::new([10.2, 60.01], [11.9, 60.01])],
        [Segment::new([0.0, 70.0], [40.0, 89.0]), Segment::new([30.0, 70.0], [40.0, 83.0])],
        [Segment::new([-90.0, 80.0], [89.0, 88.0]), Segment::new([-20.0, 60.0], [50.0, 70.0])],
    ];
    for [a, b] in pairs {
        let (first, second) = (path(&a, Edges::Straight), path(&b, Edges::Straight));
        let wanted = least(12, |s| least(12, |t| metres(first(s), second(t))));
        let hits =
            skewline::geodesy::nearest(&GPU, KNearest::new(1), (&[a]).into(), Some((&[b]).into())).run().unwrap();
        assert!(is_close(hits[0].result.distance, wanted), "{wanted} {hits:?}");
    }
}

#[test]
fn every_back_end_finds_the_same_on_the_ground() {
    let rng = &mut Rng::with_seed(seed());
    let edge = |_| {
        let start = [360.0 * rng.f64() - 180.0, 90.0 - 40.0 * rng.f64().powi(2)];
        Segment::new(start, travel(start, 360.0 * rng.f64(), 2e6 * rng.f64().powi(4)))
    };
    let lines = Vec::from_iter((0..120).map(edge));
    let layer = Features::segments(&lines);
    for edges in [Edges::Straight, Edges::Geodesic] {
        let answers = |engine: &skewline::Engine| {
            let near = engine.self_join_features(Near::within(1e5), &layer).on_earth(edges).collect().run().unwrap();
            let nearest = engine.self_join_features(KNearest::new(2), &layer).on_earth(edges).collect().run().unwrap();
            (near, nearest, engine.self_join_features(Cross::new(), &layer).on_earth(edges).positions().run().unwrap())
        };
        let wanted = answers(&engine(Backend::Reference));
        let touching = wanted.0.iter().filter(|hit| hit.gap == 0.0).map(|hit| [hit.a, hit.b]);
        assert!(touching.eq(wanted.2.iter().copied()) && wanted.2.len() > 5 && wanted.1.len() == 240);
        assert!(answers(&GPU) == wanted && answers(&engine(Backend::Cpu)) == wanted, "{edges:?}");
    }
}

#[test]
fn streets_of_several_edges_are_joined_as_by_the_reference_anywhere_on_earth() {
    let rng = &mut Rng::with_seed(seed());
    for (town, block) in [([0.0, 0.0], 80.0), ([179.999, -45.0], 80.0), ([30.0, 89.99], 300.0), ([-70.0, 60.0], 4e4)] {
        let street = |_| {
            // Half of them run side by side, so that they cross at shallow angles.
            let (start, course) =
                (travel(town, 360.0 * rng.f64(), 4.0 * block * rng.f64()), [0.01, 360.0][rng.usize(..2)] * rng.f64());
            let bend = rng.f64().powi(6);
            [0, 1, 2, 3].map(|step| travel(start, course + 30.0 * bend * rng.f64(), block * f64::from(step)))
        };
        let (vertices, offsets) = (Vec::from_iter((0..90).flat_map(street)), Vec::from_iter((0..=90).map(|at| 4 * at)));
        let layer = Features::lines(&vertices, &offsets);
        for (edges, within) in [(Edges::Straight, 0.0), (Edges::Straight, 0.2), (Edges::Geodesic, 0.01)] {
            let [found, wanted] = [Backend::Cpu, Backend::Reference].map(|backend| {
                engine(backend)
                    .self_join_features(Near::within(within * block), &layer)
                    .on_earth(edges)
                    .positions()
                    .run()
                    .unwrap()
            });
            assert!(found == wanted && wanted.len() > 50, "{town:?} {edges:?} {within}");
        }
    }
}

#[test]
fn geodesics_cross_at_any_angle_and_touch_and_overlap() {
    let (cpu, place) = (engine(Backend::Cpu), [179.9, 64.0]);
    let meeting = |lines: [Segment2<f64>; 2]| {
        let hits = cpu
            .self_join_features(Cross::new(), &Features::segments(&lines))
            .on_earth(Edges::Geodesic)
            .collect()
            .run()
            .unwrap();
        hits.first().map(|hit| hit.result)
    };
    for (angle, length) in [(90.0, 3.0), (30.0, 4e6), (0.01, 1e6), (0.001, 5e3), (179.0, 7e4)] {
        let through = |course: f64| Segment::new(travel(place, course, -0.3 * length), travel(place, course, length));
        let found = meeting([through(70.0), through(70.0 + angle)]).unwrap();
        let slide = 1e-6 / f64::to_radians(angle).sin();
        assert!(found.kind() == IntersectionKind::Cross && metres(found.start, place) <= slide, "{angle}: {found:?}");
    }
    let meridian = Segment::new([10.0, 0.0], [10.0, 50.0]);
    let kind =
        |start, end| meeting([meridian, Segment::new(start, end)]).map(|found| (found.kind(), found.start, found.end));
    assert_eq!(kind([10.0, 20.0], [30.0, 20.0]), Some((IntersectionKind::Touch, [10.0, 20.0], [10.0, 20.0])));
    assert_eq!(kind([10.0, 70.0], [10.0, 20.0]), Some((IntersectionKind::Overlap, [10.0, 20.0], [10.0, 50.0])));
    assert_eq!(kind([10.000_000_001, 20.0], [30.0, 20.0]), None);
}

#[test]
fn a_polygon_is_its_smaller_side_round_a_pole_and_across_180() {
    let points = [[0.0, 90.0], [45.0, 72.0], [-179.0, 1.0], [0.0, 0.0], [100.0, -89.0], [180.0, 0.0]];
    let cap = |latitude: f64| vec![[0.0, latitude], [90.0, latitude], [180.0, latitude], [-90.0, latitude]];
    let cases: [(_, [&[u32]; 2]); 5] = [
        // A geodesic between corners at 70° rises above 75°.
        (cap(70.0), [&[0, 1], &[0]]),
        (cap(-70.0), [&[4], &[4]]),
        (vec![[170.0, -5.0], [-170.0, -5.0], [-170.0, 5.0], [170.0, 5.0]], [&[2, 5], &[2, 5]]),
        (vec![[-60.0, -40.0], [60.0, -40.0], [60.0, 40.0], [-60.0, 40.0]], [&[3], &[3]]),
        (
            vec![[-180.0, -60.0], [-60.0, -60.0], [60.0, -60.0], [180.0, -60.0], [180.0, -90.0], [-180.0, -90.0]],
            [&[4], &[4]],
        ),
    ];
    for (mut ring, wanted) in cases {
        for (edges, wanted) in [Edges::Straight, Edges::Geodesic].into_iter().zip(wanted).flat_map(|case| [case; 2]) {
            ring.reverse();
            let rings = [0, ring.len() as u32];
            let (a, b) = (Features::points(&points), Features::polygons(&ring, &rings, &[0, 1]));
            for engine in [GPU.clone(), engine(Backend::Cpu), engine(Backend::Reference)] {
                let found = engine.join_features(Cross::new(), &a, &b).on_earth(edges).positions().run().unwrap();
                assert!(found.iter().map(|pair| &pair[0]).eq(wanted), "{edges:?} {ring:?}: {found:?}");
            }
        }
    }
}

#[test]
fn the_nearest_across_the_earth_is_found_without_measuring_all() {
    let mut rng = Rng::with_seed(seed());
    let mut region = |count: usize, [east, north]: [f64; 2]| {
        Vec::from_iter((0..count).map(|_| [east + 3.0 * rng.f64(), north + 3.0 * rng.f64()]))
    };
    let (spain, quite_far, opposite) =
        (region(8000, [-5.0, 39.0]), region(12, [100.0, 0.0]), region(12, [174.0, -42.0]));
    for asking in [quite_far, opposite] {
        let layers = [&asking, &spain].map(|points| Features::points(points));
        let (found, report) = engine(Backend::Cpu)
            .join_features(KNearest::new(1), &layers[0], &layers[1])
            .on_earth(Edges::Geodesic)
            .positions()
            .with_report()
            .run()
            .unwrap();
        for ([_, nearest], &point) in found.into_iter().zip(&asking) {
            let least = spain.iter().map(|&other| metres(point, other)).fold(f64::INFINITY, f64::min);
            assert!(metres(point, spain[nearest as usize]) <= least + 1e-3);
        }
        assert!(report.tested[1] < 12 * 800, "{report:?}");
    }
}

#[test]
fn lengths_are_on_the_ground() {
    let (point, line) =
        (Features::points(&[[20.0, 61.0]]), Features::lines(&[[0.0, 0.0], [0.0, 60.0], [40.0, 60.0]], &[0, 3]));
    let along = |edges| {
        GPU.join_features(KNearest::new(1), &point, &line).on_earth(edges).collect().run().unwrap()[0].along.unwrap()[1]
    };
    let meridian = metres([0.0, 0.0], [0.0, 60.0]);
    assert!(is_close(along(Edges::Geodesic), meridian + 0.5 * metres([0.0, 60.0], [40.0, 60.0])));
    assert!(is_close(along(Edges::Straight), meridian + 2e4 * metres([0.0, 60.0], [0.001, 60.0])));
}
