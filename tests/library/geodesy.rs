use crate::support::*;
use skewline::geodesy::{self, Craft, Position};
use skewline::query::{Conflicts, KNearest, Near};
use skewline::{Error, Segment, Set};

#[test]
fn cartesian_coordinates_round_trip() {
    assert_eq!(Position::new(0.0, 0.0).to_cartesian(), [6_378_137.0, 0.0, 0.0]);
    assert!((Position::new(77.0, 90.0).to_cartesian()[2] - 6_356_752.314_245).abs() < 1e-5);
    for (longitude, latitude, height) in [(-74.0, 40.7, 0.0), (179.999, -89.999, 12_000.0), (3.0, 1e-9, -400.0)] {
        let back = Position::from_cartesian(Position { longitude, latitude, height }.to_cartesian());
        assert!(
            (back.longitude - longitude).abs() < 1e-9
                && (back.latitude - latitude).abs() < 1e-9
                && (back.height - height).abs() < 1e-5,
            "{back:?}"
        );
    }
}

#[test]
fn craft_meet_over_the_pole_and_across_180_degrees() {
    // A degree of latitude is 111,694 m at the pole; one of longitude is 111,319.5 m on the equator.
    for (first, second, metres) in
        [((0.0, 89.99, 0.0), (180.0, 89.99, 0.0), 1116.94), ((179.99, 0.0, 90.0), (-179.99, 0.0, 270.0), 1113.195)]
    {
        let ships = [first, second]
            .map(|(longitude, latitude, course)| Craft::new(Position::new(longitude, latitude), 10.0, course));
        for (name, engine) in engines() {
            let met = geodesy::conflicts(&engine, Conflicts::new(100.0, 600.0), &ships, None).run().unwrap()[0].result;
            let times = [met.enter + 5.0, met.time, met.leave - 5.0];
            assert!(
                met.distance < 0.1 && times.iter().all(|time| (time - metres / 10.0).abs() < 0.01),
                "{name}: {met:?}"
            );
        }
    }
}

#[test]
fn a_fast_aircraft_follows_the_curve_of_the_earth() {
    // A straight line would pass 1.2 km above the balloon.
    let jet = Craft::new(Position { longitude: 5.0, latitude: 50.0, height: 3000.0 }, 250.0, 60.0);
    let balloon =
        |above: f64| Craft::new(Position { height: 3000.0 + above, ..jet.advanced(500.0).position }, 0.0, 0.0);
    let others = [balloon(20.0), balloon(400.0), balloon(900.0).climbing(-1.8)];
    for (query, wanted) in
        [(Conflicts::new(50.0, 600.0), [20.0, 0.0]), (Conflicts::new(5000.0, 600.0).vertical(300.0), [0.0, 0.0])]
    {
        let hits = geodesy::conflicts(&GPU, query, &[jet], Some(&others)).run().unwrap();
        assert_eq!(hits.iter().map(|hit| hit.b).collect::<Vec<_>>(), [0, 2]);
        assert!(
            hits.iter().zip(wanted).all(
                |(hit, wanted)| (hit.result.distance - wanted).abs() < 5.5 && (hit.result.time - 500.0).abs() < 0.1
            ),
            "{hits:?}"
        );
    }
}

#[test]
fn lines_are_measured_in_metres() {
    let long = [Segment::new([170.0, 0.0], [-170.0, 0.0])];
    let posts = [0.001, 0.003, 0.002].map(|latitude| Segment::new([-179.0, latitude], [-179.0, 1.0]));
    let hits = geodesy::near(&GPU, Near::within(250.0), Set::new(&long), Some(Set::new(&posts))).run().unwrap();
    // A degree of latitude is 110,574.3 m at the equator.
    assert_eq!(
        hits.iter().map(|hit| (hit.b, (hit.result.distance * 10.0).round())).collect::<Vec<_>>(),
        [(0, 1106.0), (2, 2211.0)]
    );
    assert!((hits[0].result.s - 0.55).abs() < 1e-6 && (hits[0].result.c.longitude + 179.0).abs() < 1e-6);
    let all = [long[0], posts[1], Segment::new([175.0, -0.001], [175.0, -1.0])];
    let hits = geodesy::nearest(&GPU, KNearest::new(1).within(500.0), Set::new(&all), None).run().unwrap();
    assert_eq!(hits.iter().map(|hit| (hit.a, hit.b)).collect::<Vec<_>>(), [(0, 2), (1, 0), (2, 0)]);
    let projected = [Segment::new([0.0, 0.0], [500_000.0, 4_000_000.0])];
    assert!(matches!(
        geodesy::near(&GPU, Near::within(1.0), Set::new(&projected), None).run(),
        Err(Error::InvalidItem { .. })
    ));
}
