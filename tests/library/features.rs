//! Feature joins: which segments stand for a pair, lengths, radii, places and refusals.

use crate::support::*;
use skewline::features::Features;
use skewline::geometry::IntersectionKind;
use skewline::query::{Cross, KNearest, Near};
use skewline::{Backend, Error, Segment, Set, Side};

/// Winding fibres of 24 segments whose boxes overlap, with a radius for each vertex.
fn fibres(count: u32) -> (Vec<[f64; 3]>, Vec<u32>, Vec<f64>) {
    let (mut rng, mut at) = (fastrand::Rng::with_seed(seed()), [0.0; 3]);
    let next = |vertex: u32| {
        at = at.map(|x| if vertex.is_multiple_of(25) { rng.f64() } else { x + 0.3 * (rng.f64() - 0.5) });
        at
    };
    let coordinates = (0..25 * count).map(next).collect();
    (coordinates, (0..=count).map(|fibre| 25 * fibre).collect(), (0..25 * count).map(|_| 1e-3 * rng.f64()).collect())
}

#[test]
fn a_pair_of_fibres_is_the_pair_of_their_segments_with_the_least_gap() {
    // The larger scene is crowded enough that the host joins its edges too.
    for (count, within) in [(40, 0.05), (1200, 0.0)] {
        let (coordinates, offsets, radii) = fibres(count);
        let starts = Vec::from_iter((0..25 * count).filter(|vertex| vertex % 25 < 24));
        let segments = Vec::from_iter(
            starts.iter().map(|&at| Segment::new(coordinates[at as usize], coordinates[at as usize + 1])),
        );
        let (groups, sizes): (Vec<u32>, Vec<f64>) = starts.iter().map(|&at| (at / 25, radii[at as usize])).unzip();
        let (cpu, set) = (engine(Backend::Cpu), Set::new(&segments).radii(&sizes).groups(&groups));
        let wanted = cpu.self_join(Near::within(within), set).least_by(&groups, &groups).run().unwrap();
        let layer = Features::lines(&coordinates, &offsets).radii(&radii);
        let mut engines = vec![GPU.clone(), cpu.clone()];
        engines.extend((count < 100).then(|| engine(Backend::Reference)));
        for engine in engines {
            let hits = engine.self_join_features(Near::within(within), &layer).collect().run().unwrap();
            assert!(hits.len() == wanted.len() && hits.len() > 50);
            for (hit, least) in hits.iter().zip(&wanted) {
                let [a, b] = [least.a, least.b].map(|segment| segment as usize);
                assert_eq!((hit.vertices, hit.result), (Some([starts[a], starts[b]]), least.result));
                assert_eq!(hit.gap, least.result.distance - (sizes[a] + sizes[b]));
            }
        }
    }
}

#[test]
fn lengths_count_along_all_parts_and_inside_has_none() {
    let road = [[0.0, 0.0], [3.0, 4.0], [10.0, 0.0], [10.0, 6.0], [20.0, 6.0]];
    let yard = [[12.0, 7.0], [18.0, 7.0], [18.0, 20.0], [12.0, 20.0]];
    let (road, yard) =
        (Features::lines(&road, &[0, 2, 5]).multipart(&[0, 0, 2]), Features::polygons(&yard, &[0, 4], &[0, 1]));
    let posts = Features::points(&[[13.0, 8.0], [11.0, 10.0]]);
    for (name, engine) in engines() {
        let hit = engine.join_features(KNearest::new(1), &posts, &road).collect().run().unwrap()[0];
        assert_eq!(
            (hit.b, hit.vertices, hit.along, hit.result.d),
            (1, Some([0, 3]), Some([0.0, 14.0]), [13.0, 6.0]),
            "{name}"
        );
        let hits = engine.join_features(Near::within(1.0), &yard, &posts).collect().run().unwrap();
        assert_eq!(
            (hits[0].vertices, hits[0].along, hits[0].result.c, hits[0].gap),
            (None, None, [13.0, 8.0], 0.0),
            "{name}"
        );
        // The ring is not closed, so this is the segment that closes it.
        assert_eq!((hits[1].vertices, hits[1].along), (Some([3, 1]), Some([35.0, 0.0])), "{name}");
    }
}

#[test]
fn each_place_comes_once_and_a_shared_stretch_by_segment() {
    use IntersectionKind::{Cross as Crossing, Overlap, Touch};
    // The second line passes over the same stretch of its own twice, which crosses the first at a point that has no `f64`.
    let corners = [
        [0.0, 0.0],
        [4.0, 0.0],
        [6.0, 0.0],
        [9.0, 0.0],
        [0.0, -1.0],
        [1.0, 2.0],
        [-1.0, -4.0],
        [3.0, -4.0],
        [4.0, 0.0],
        [5.0, -1.0],
        [5.0, 0.0],
        [7.0, 0.0],
        [8.0, 1.0],
    ];
    for (name, engine) in engines() {
        let places =
            engine.self_join_features(Cross::new(), &Features::lines(&corners, &[0, 4, 13])).places().run().unwrap();
        let found = Vec::from_iter(places.iter().map(|hit| (hit.result.kind(), (3.0 * hit.result.start[0]).round())));
        assert_eq!(found, [(Crossing, 1.0), (Touch, 12.0), (Overlap, 15.0), (Overlap, 18.0)], "{name}");
    }
}

#[test]
fn invalid_polygons_are_named() {
    let rings: [&[[f64; 2]]; 5] = [
        &[[0.0, 0.0], [0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [4.0, 4.0], [0.0, 0.0]],
        &[[0.0, 0.0], [4.0, 4.0], [4.0, 0.0], [0.0, 4.0], [0.0, 0.0]],
        &[[0.0, 0.0], [4.0, 0.0], [4.0, 4.0]],
        &[[0.0, 0.0], [2.0, 2.0], [4.0, 4.0], [4.0, 0.0], [2.0, 2.0], [0.0, 4.0], [0.0, 0.0]],
        &[],
    ];
    let coordinates = rings.concat();
    let layer = Features::polygons(&coordinates, &[0, 6, 11, 14, 21, 21], &[0, 1, 2, 3, 4, 5]);
    assert_eq!(layer.invalid_polygons().unwrap(), [1, 2, 3]);
}

#[test]
fn bad_layers_and_options_are_refused() {
    let (engine, points) = (engine(Backend::Cpu), [[0.0, 0.0], [1.0, 1.0], [f64::NAN, 0.0]]);
    let good = Features::points(&points[..2]);
    let error =
        |layer: Features<'_, 2>| engine.join_features(Near::within(9.0), &good, &layer).count().run().unwrap_err();
    assert!(matches!(error(Features::lines(&points, &[0, 2, 3])), Error::InvalidItem { side: Side::B, index: 1, .. }));
    assert!(matches!(error(good.clone().radii(&[0.0, -1.0])), Error::InvalidItem { index: 1, .. }));
    assert!(matches!(error(good.clone().radii(&[0.0])), Error::LengthMismatch { what: "radii", .. }));
    for layer in [
        Features::lines(&points, &[0, 4]),
        Features::lines(&points, &[2, 1]),
        Features::polygons(&points, &[0, 2], &[0, 2]),
        good.clone().multipart(&[0, 3]),
    ] {
        assert!(matches!(error(layer), Error::InvalidOption { name: "offsets", .. }));
    }
    let segments = [Segment::new([0.0; 2], [1.0; 2])];
    assert!(matches!(error(Features::segments(Set::new(&segments).skip_shared_ends())), Error::InvalidOption { .. }));
    let join = || engine.join_features(Near::within(9.0), &good, &good);
    assert_eq!(join().limit(3).positions().run(), Err(Error::TooManyHits { count: 4, limit: 3 }));
    assert_eq!(join().for_each(|_| std::ops::ControlFlow::Break(())).run(), Err(Error::Cancelled));
    for empty in [Features::lines(&[], &[]), Features::polygons(&points, &[], &[0, 0])] {
        assert_eq!(engine.join_features(Near::within(9.0), &good, &empty).collect().run(), Ok(Vec::new()));
    }
}

#[test]
fn lines_that_touch_double_back_or_close_are_decided_as_by_the_reference() {
    let rng = &mut fastrand::Rng::with_seed(crate::support::seed());
    for (unit, origin) in [(1.0, 0.0), (0.1, 5e6), (1e-28, 0.0)] {
        let mut line = |number: u32| {
            let (start, step, bend) =
                ([(); 2].map(|()| rng.i32(0..40)), [(); 2].map(|()| rng.i32(-4..=4)), rng.i32(0..4));
            // One in 40 is long enough to have a tree.
            let steps = Vec::from_iter((0..if number.is_multiple_of(40) { 40 } else { 3 }).chain([rng.i32(0..4)]));
            let place =
                |at: i32| [0, 1].map(|i| origin + unit * f64::from(start[i] + at * step[i] + rng.i32(0..=bend)));
            Vec::from_iter(steps.into_iter().map(place))
        };
        let (mut vertices, mut offsets) = (Vec::new(), vec![0]);
        for number in 0..400 {
            vertices.extend(line(number));
            offsets.push(vertices.len() as u32);
        }
        let lines = Features::lines(&vertices, &offsets);
        for within in [0.0, unit, 2.5 * unit] {
            let [found, wanted] = [skewline::Backend::Cpu, skewline::Backend::Reference].map(|backend| {
                crate::support::engine(backend)
                    .self_join_features(Near::within(within), &lines)
                    .positions()
                    .run()
                    .unwrap()
            });
            assert!(found == wanted && wanted.len() > 400, "within {within}");
        }
        // On a lattice many lines are equally near a point, and rounding must lose none of them.
        let points = Vec::from_iter((0..1600).map(|at| [at / 40, at % 40].map(|x| origin + unit * 1.5 * f64::from(x))));
        let [found, wanted] = [skewline::Backend::Cpu, skewline::Backend::Reference].map(|backend| {
            let (engine, points) = (crate::support::engine(backend), Features::points(&points));
            engine.join_features(KNearest::new(1), &points, &lines).ties().collect().run().unwrap()
        });
        assert!(found == wanted && wanted.len() > 1600);
    }
}

#[test]
fn a_rest_at_one_place_is_one_crossing_and_no_fault() {
    let track = |y: f64| [vec![[0.0, y]], vec![[5.0, 5.0]; 50_000], vec![[9.0, y], [0.0, y]]].concat();
    let (low, high, ends) = (track(0.0), track(9.0), [0, 50_003]);
    let (cpu, [a, b]) = (engine(Backend::Cpu), [&low, &high].map(|track| Features::lines(track, &ends)));
    let places = cpu.join_features(Cross::new(), &a, &b).places().run().unwrap();
    assert_eq!((places.len(), places[0].result.start, places[0].vertices), (1, [5.0, 5.0], Some([0, 0])));
    assert_eq!(Features::polygons(&low, &ends, &[0, 1]).invalid_polygons(), Ok(vec![]));
}

#[test]
fn an_index_of_crowded_fibres_serves_a_join_and_then_a_self_join() {
    let ((coordinates, offsets, _), cpu) = (fibres(1200), engine(Backend::Cpu));
    let (plain, some) = (Features::lines(&coordinates, &offsets), Features::lines(&coordinates, &offsets[..1000]));
    let both = |layer: &Features<'_, 3>| {
        let near = cpu.join_features(Near::within(1e-4), &some, layer).positions().run().unwrap();
        (near, cpu.self_join_features(KNearest::new(2), layer).positions().run().unwrap())
    };
    let (near, nearest) = both(&plain.clone().indexed());
    assert!(near.len() > 1000 && nearest.len() == 2400 && (near, nearest) == both(&plain));
}

#[test]
fn the_shader_decides_features_that_neither_touch_nor_tie() {
    let (coordinates, offsets, _) = fibres(200);
    let flat = Vec::from_iter(coordinates.iter().map(|&[x, y, z]| [x + 9.0 * z, y]));
    let (a, b) = (Features::lines(&flat, &offsets[..101]), Features::lines(&flat, &offsets[100..]));
    let far = Vec::from_iter((0..500).map(|at| [f64::from(at) / 50.0, 3.0]));
    let (cpu, far) = (engine(Backend::Cpu), Features::points(&far));
    let jobs = |engine| {
        let engine: &skewline::Engine = engine;
        [
            engine.join_features(Cross::new(), &a, &b).positions(),
            engine.join_features(Near::within(0.1), &a, &b).positions(),
            engine.join_features(KNearest::new(1), &far, &b).positions(),
        ]
    };
    for (job, wanted) in jobs(&GPU).into_iter().zip(jobs(&cpu)) {
        let (found, report) = job.with_report().run().unwrap();
        assert!(found == wanted.run().unwrap() && found.len() >= 500 && report.answered_by_host < 10, "{report:?}");
    }
}
