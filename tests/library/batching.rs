use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{MovingSphere, NearestKind};
use skewline::query::*;
use skewline::{Backend, Engine, Error, Plane, Segment, Segment3, Set, Side, Track};

/// Pair `i` is `i` apart, so a result in the wrong place shows.
fn check_length(name: &str, engine: &Engine, len: usize) {
    let rung = |y: usize| Segment::new([0.0, y as f32, 0.0], [1.0, y as f32, 0.0]);
    let (a, b): (Vec<_>, Vec<_>) = (0..len).map(|i| (rung(i), rung(2 * i))).unzip();
    let found = answers(engine, Nearest::new(), (&a, &b), MayLeave::Nothing);
    assert_eq!(found.len(), len);
    assert!(
        found.iter().enumerate().all(|(i, r)| (r.distance - i as f32).abs() < 0.1 && r.kind() == NearestKind::Parallel),
        "{name}: {len}"
    );
}

#[test]
fn every_length_round_lane_workgroup_and_batch_edges() {
    for (name, engine) in engines() {
        (0..70).chain([127, 128, 129, 8191, 8192, 8193]).for_each(|len| check_length(&name, &engine, len));
    }
    [(1 << 17) - 1, 1 << 17, (1 << 17) + 1, (3 << 17) + 5].into_iter().for_each(|len| check_length("gpu", &GPU, len));
    let cramped = Rig::cramped().engine();
    [511, 512, 513, 1024, 1025, 5000].into_iter().for_each(|len| check_length("cramped", &cramped, len));
}

#[test]
fn values_out_of_range_are_refused_by_index() {
    for (name, engine) in engines() {
        for bad in [f32::NAN, f32::INFINITY, -2e30] {
            let (a, mut b) = (scattered::<f32, 3>(20_000, 0.1, 1), scattered::<f32, 3>(20_000, 0.1, 2));
            (b[17_001].end[2], b[19_000].start[0]) = (bad, bad);
            let at_fault = |error| matches!(error, Some(Error::InvalidItem { side: Side::B, index: 17_001, .. }));
            assert!(at_fault(engine.pairs(Nearest::new(), &a, &b).run().err()), "{name}");
            assert!(at_fault(engine.join(Near::within(0.1), &a, &b).count().run().err()), "{name}");
            assert!(at_fault(engine.min_distances(&a, &b).run().err()), "{name}");
        }
        let refused = |error| matches!(error, Some(Error::InvalidItem { index: 0, .. }));
        let (line, ball) = ([Segment3::new([0.0; 3], [1e30; 3])], [MovingSphere::new([0.0; 3], -1.0, [0.0; 3])]);
        assert!(engine.pairs(Nearest::new(), &line, &line).run().is_ok(), "{name}");
        assert!(
            refused(engine.pairs(LinePlane::new(), &line, &[Plane::new([1.0; 3], [0.0; 3])]).run().err()),
            "{name}"
        );
        assert!(refused(engine.pairs(Spheres::new(), &ball, &ball).run().err()), "{name}");
        assert!(
            refused(engine.self_join(Near::within(1.0), Set::new(&line).radii(&[-1.0])).any().run().err()),
            "{name}"
        );
        assert!(
            refused(engine.self_join(Conflicts::new(1.0, 1e20), &[Track::new([0.0; 2], [1e20; 2])]).any().run().err()),
            "{name}"
        );
    }
}

#[test]
fn bad_options_and_lengths_are_refused() {
    let (engine, lines) = (Engine::new(), scattered::<f64, 2>(3, 0.1, 1));
    let named = |error| if let Some(Error::InvalidOption { name, .. }) = error { name } else { "" };
    assert_eq!(named(engine.self_join(Near::within(-1.0), &lines).count().run().err()), "within");
    assert_eq!(named(engine.self_join(Near::within(f64::NAN), &lines).count().run().err()), "within");
    assert_eq!(named(engine.self_join(KNearest::new(0), &lines).count().run().err()), "k");
    assert_eq!(named(engine.self_join(Cross::new(), Set::new(&lines).radii(&[0.0; 3])).count().run().err()), "radii");
    assert_eq!(
        named(engine.join(Cross::new(), Set::new(&lines).groups(&[0; 3]), &lines).count().run().err()),
        "groups"
    );
    assert_eq!(
        named(engine.pairs(Nearest::new().steady_between(0.2, 0.1), &lines, &lines).run().err()),
        "the steady angles"
    );
    assert_eq!(
        named(
            engine
                .self_join(Conflicts::new(1.0, 1.0).vertical(1.0), &[Track::new([0.0; 2], [0.0; 2])])
                .any()
                .run()
                .err()
        ),
        "vertical"
    );
    assert!(matches!(
        engine.pairs(Nearest::new(), &lines, &lines[1..]).run(),
        Err(Error::LengthMismatch { found: 2, expected: 3, .. })
    ));
    assert!(matches!(
        engine.self_join(Cross::new(), Set::new(&lines).groups(&[0])).count().run(),
        Err(Error::LengthMismatch { .. })
    ));
}

#[test]
fn reports_say_where_a_job_ran() {
    let lines = scattered::<f32, 3>(10, 0.1, 1);
    let report = |engine: &Engine| engine.pairs(Nearest::new(), &lines, &lines).with_report().run().unwrap().1;
    assert_eq!(report(&GPU).adapter.map(|info| info.name), Some(skewline::adapters()[0].get_info().name));
    assert_eq!(
        (report(&Engine::new()).backend, report(&engine(Backend::Reference)).backend),
        (Backend::Cpu, Backend::Reference)
    );
    let missing = Engine::builder().adapter("no such adapter");
    assert!(matches!(missing.clone().backend(Backend::Gpu).build(), Err(Error::NoAdapter(_))));
    assert!(matches!(report(&missing.prefer_gpu().build().unwrap()).fallback, Some(Error::NoAdapter(_))));
}

#[cfg(all(feature = "glam", feature = "mint", feature = "geo-types"))]
#[test]
fn other_crates_types_convert() {
    let wanted = Segment::new([1.0, 2.0], [3.0, 4.0]);
    assert_eq!(Segment::from([[1.0, 2.0], [3.0, 4.0]]), wanted);
    assert_eq!(Segment::from((glam::dvec2(1.0, 2.0), glam::dvec2(3.0, 4.0))), wanted);
    assert_eq!(Segment::from([mint::Point2 { x: 1.0, y: 2.0 }, mint::Point2 { x: 3.0, y: 4.0 }]), wanted);
    assert_eq!(Segment::from(geo_types::Line::new((1.0, 2.0), (3.0, 4.0))), wanted);
    assert_eq!(Track::from((glam::Vec3::X, glam::Vec3::Y)), Track::new([1.0, 0.0, 0.0], [0.0, 1.0, 0.0]));
}

#[cfg(feature = "glam033")]
#[test]
fn the_glam_that_bevy_uses_converts() {
    let segment = Segment::from([glam033::Vec3A::X, glam033::Vec3A::Z]);
    assert_eq!(segment, Segment::new([1.0, 0.0, 0.0], [0.0, 0.0, 1.0]));
}

#[test]
fn an_engine_can_be_built_without_blocking() {
    let build =
        |backend, name: &str| pollster::block_on(Engine::builder().backend(backend).adapter(name).build_async());
    let lines = scattered::<f32, 2>(9, 0.5, 1);
    let place = |engine: Engine| engine.self_join(Cross::new(), &lines).count().with_report().run().unwrap().1.backend;
    assert_eq!(place(build(Backend::Gpu, "").unwrap()), Backend::Gpu);
    assert_eq!(place(build(Backend::Auto, "no such adapter").unwrap()), Backend::Cpu);
    assert!(matches!(build(Backend::Gpu, "no such adapter"), Err(Error::NoAdapter(_))));
}
