//! Episodes against brute force in exact arithmetic, on every back end.

use crate::support::{engine, engines, seed};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use skewline::geodesy::{Craft, Position};
use skewline::query::Encounters;
use skewline::trajectories::Fix;
use skewline::{Backend, Error};
use std::collections::BTreeMap;

type Exact = BigRational;
type Fixes = Vec<Fix<[f64; 3]>>;

#[derive(Clone, Copy, Debug)]
struct Rules {
    within: f64,
    vertical: Option<f64>,
    max_gap: f64,
    speeds: [f64; 2],
}

impl Rules {
    fn query(&self, unit: f64) -> Encounters {
        let query = Encounters::within(self.within * unit)
            .max_gap(self.max_gap)
            .min_speed(self.speeds[0] * unit)
            .max_speed(self.speeds[1] * unit);
        self.vertical.map_or(query, |vertical| query.vertical(vertical * unit))
    }

    /// Each leg's two fixes, and whether it is fast enough to count.
    fn legs(&self, fixes: &Fixes) -> Vec<([Fix<[f64; 3]>; 2], bool)> {
        let latest = Vec::from_iter(
            BTreeMap::from_iter(fixes.iter().map(|fix| ((fix.id, fix.time as i64), *fix))).into_values(),
        );
        let speed = |ends: &[Fix<[f64; 3]>]| {
            (0..3).map(|i| (ends[1].position[i] - ends[0].position[i]).powi(2)).sum::<f64>().sqrt()
                / (ends[1].time - ends[0].time)
        };
        let is_leg = |ends: &&[Fix<_>]| {
            ends[0].id == ends[1].id && ends[1].time - ends[0].time <= self.max_gap && speed(ends) <= self.speeds[1]
        };
        latest.windows(2).filter(is_leg).map(|ends| ([ends[0], ends[1]], speed(ends) >= self.speeds[0])).collect()
    }

    /// The start, end, time and distance of two legs' episode. All is exact but two square roots.
    fn episode(&self, a: [Fix<[f64; 3]>; 2], b: [Fix<[f64; 3]>; 2]) -> Option<[f64; 4]> {
        let exact = |x: f64| Exact::from_float(x).unwrap();
        let (mut from, mut to) = Some((a[0].time.max(b[0].time), a[1].time.min(b[1].time)))
            .filter(|(from, to)| from <= to)
            .map(|(from, to)| (exact(from), exact(to)))?;
        let line = |[p, q]: [Fix<[f64; 3]>; 2], i: usize| {
            let rate = (exact(q.position[i]) - exact(p.position[i])) / exact(q.time - p.time);
            (exact(p.position[i]) - &rate * exact(p.time), rate)
        };
        let mut axes = Vec::from_iter((0..3).map(|i| (line(b, i).0 - line(a, i).0, line(b, i).1 - line(a, i).1)));
        if let Some(vertical) = self.vertical.map(exact) {
            let (height, climb) = axes.pop().unwrap();
            if climb.is_zero() {
                (height.abs() < vertical).then_some(())?;
            } else {
                let (first, second) = ((-&vertical - &height) / &climb, (vertical - height) / climb);
                let (enter, leave) = (first.clone().min(second.clone()), first.max(second));
                (enter < to && leave > from).then_some(())?;
                (from, to) = (from.max(enter), to.min(leave));
            }
        }
        let squared = |time: &Exact| axes.iter().map(|(start, rate)| (start + rate * time).pow(2)).sum::<Exact>();
        let speed: Exact = axes.iter().map(|(_, rate)| rate * rate).sum();
        let free = if speed.is_zero() {
            from.clone()
        } else {
            -axes.iter().map(|(start, rate)| start * rate).sum::<Exact>() / &speed
        };
        let (nearest, reach, float) =
            (free.clone().clamp(from.clone(), to.clone()), exact(self.within).pow(2), |x: &Exact| x.to_f64().unwrap());
        (squared(&nearest) <= reach).then_some(())?;
        let half = if speed.is_zero() { f64::INFINITY } else { float(&((reach - squared(&free)) / speed)).sqrt() };
        Some([
            float(&from).max(float(&free) - half),
            float(&to).min(float(&free) + half),
            float(&nearest),
            float(&squared(&nearest)).sqrt(),
        ])
    }

    fn brute_force(&self, a: &Fixes, b: Option<&Fixes>) -> Vec<([u32; 2], [f64; 4])> {
        let (first, second, mut found) = (self.legs(a), self.legs(b.unwrap_or(a)), Vec::new());
        for &(p, is_fast) in &first {
            let others = second
                .iter()
                .filter(|(q, is_other_fast)| (b.is_some() || p[0].id < q[0].id) && (is_fast || *is_other_fast));
            found.extend(others.filter_map(|&(q, _)| Some(([p[0].id, q[0].id], self.episode(p, q)?))));
        }
        found.sort_by(|p, q| p.partial_cmp(q).unwrap());
        found.dedup_by(|(ids, next), (kept_ids, kept)| {
            let meets = ids == kept_ids && next[0] <= kept[1];
            if meets {
                let [_, _, time, distance] = if next[3] < kept[3] { *next } else { *kept };
                *kept = [kept[0], kept[1].max(next[1]), time, distance];
            }
            meets
        });
        found
    }
}

/// Ids that lie still, drift, cruise or jump, with gaps and repeated times, in no order. Every number is whole.
fn herd(rng: &mut Rng, ids: u32, is_flat: bool) -> Fixes {
    let mut fixes = Vec::new();
    for id in 0..ids {
        let (mut time, mut place) = (rng.i32(0..40), [(); 3].map(|()| rng.i32(-15..15)));
        let (pace, course) = ([0, 0, 1, 5][rng.usize(..4)], [(); 3].map(|()| rng.i32(-1..=1) * rng.i32(0..2)));
        for _ in 0..rng.usize(1..45) {
            time += [0, 1, 2, 2, 3, 4, 9][rng.usize(..7)];
            place = [0, 1, 2].map(|i| place[i] + course[i] + rng.i32(-pace..=pace));
            fixes.push(Fix::new(
                id * 1000,
                time.into(),
                [place[0], place[1], if is_flat { 0 } else { place[2] / 3 }].map(f64::from),
            ));
        }
    }
    rng.shuffle(&mut fixes);
    fixes
}

#[test]
fn episodes_equal_brute_force() {
    let (rng, engines, mut total) = (&mut Rng::with_seed(seed()), engines(), 0);
    for round in 0..12 {
        let (a, b) = (herd(rng, 18, round % 3 == 0), (round % 4 == 1).then(|| herd(rng, 8, false)));
        let speeds = if round % 5 == 4 { [0.51, 3.01] } else { [0.0, 1e9] };
        let rules = Rules {
            within: 3.0 + 9.0 * rng.f64(),
            vertical: (round % 3 == 2).then_some(2.37),
            max_gap: [8.0, 600.0][round % 2],
            speeds,
        };
        let wanted = rules.brute_force(&a, b.as_ref());
        total += wanted.len();
        // A power of two scales the answer, and neither a far origin nor today's date changes it.
        let (unit, origin, epoch) =
            [(1.0, 0.0, 0.0), (2_f64.powi(-80), 0.0, 0.0), (2_f64.powi(60), 5e6, 1_714_564_800.125)][round / 4];
        let moved = |fixes: &Fixes| {
            Vec::from_iter(
                fixes.iter().map(|fix| Fix::new(fix.id, fix.time + epoch, fix.position.map(|x| (x + origin) * unit))),
            )
        };
        for (name, engine) in &engines {
            let found = engine
                .join_trajectories(rules.query(unit), &moved(&a), b.as_ref().map(moved).as_deref())
                .collect()
                .run()
                .unwrap();
            assert_eq!(found.len(), wanted.len(), "{name}, round {round}, {rules:?}");
            for (hit, (ids, numbers)) in found.iter().zip(&wanted) {
                let own = [
                    hit.result.start - epoch,
                    hit.result.end - epoch,
                    hit.result.time - epoch,
                    hit.result.distance / unit,
                ];
                let agree = own.iter().zip(numbers).all(|(found, wanted)| (found - wanted).abs() < 1e-6);
                assert!([hit.a, hit.b] == *ids && agree, "{name}, round {round}: {own:?} is not {numbers:?}");
            }
        }
    }
    assert!(total > 200, "{total}");
}

#[test]
fn the_shader_keeps_every_pair_and_never_lists_another_day() {
    // Each day, 20 new ids lie at the same berths in a row, and each is near its two neighbours.
    let fix = |at: u32| {
        Fix::new(
            at / 2,
            1.7e9 + f64::from(at / 40) * 86_400.0 + f64::from(at % 2) * 500.0,
            [f64::from(at / 2 % 20), 0.0],
        )
    };
    let fixes = Vec::from_iter((0..8000).map(fix));
    let (found, report) = engine(Backend::Gpu)
        .join_trajectories(Encounters::within(1.5), &fixes, None)
        .collect()
        .with_report()
        .run()
        .unwrap();
    assert_eq!((found.len(), report.answered_by_host, report.backend), (200 * 19, 200 * 19, Backend::Gpu));
    assert!(found.iter().all(|hit| hit.b == hit.a + 1 && hit.result.end - hit.result.start == 500.0));
}

#[test]
fn the_shader_keeps_a_grazing_pass_and_spares_the_host_a_near_miss() {
    // One pair after another passes head on, each at its own heading. The even ones graze, and the odd ones miss.
    let pass = |pair: u32| {
        let (abeam, start) = ([1.0 - 1e-9, 1.05][pair as usize % 2], f64::from(pair) * 128.0);
        let (sin, cos) = f64::from(pair).sin_cos();
        let fix = |ship: u32, time: f64, x: f64, y: f64| {
            Fix::new(2 * pair + ship, start + time, [x * cos - y * sin, x * sin + y * cos])
        };
        [fix(0, 0.0, -8.0, 0.0), fix(0, 64.0, 8.0, 0.0), fix(1, 0.0, 8.0, abeam), fix(1, 64.0, -8.0, abeam)]
    };
    let fixes = Vec::from_iter((0..100).flat_map(pass));
    let (found, report) = engine(Backend::Gpu)
        .join_trajectories(Encounters::within(1.0), &fixes, None)
        .collect()
        .with_report()
        .run()
        .unwrap();
    assert_eq!((found.len(), report.answered_by_host), (50, 50));
    assert!(found.iter().all(|hit| hit.a.is_multiple_of(4) && hit.b == hit.a + 1));
}

#[test]
fn what_is_skipped_is_counted_and_what_is_bad_is_named() {
    let mut fixes = [(0.0, 0.0), (0.0, 1.0), (10.0, 2.0), (20.0, 900.0), (999.0, 900.0)]
        .map(|(time, x)| Fix::new(7, time, [x, 0.0]));
    let (engine, query) = (engine(Backend::Cpu), Encounters::within(1.0).max_speed(9.0));
    let skipped = engine.join_trajectories(query, &fixes, None).skipped().run().unwrap();
    assert_eq!([skipped[0].repeated, skipped[0].gaps, skipped[0].too_fast, skipped[0].alone], [1, 1, 1, 2]);
    assert!(engine.join_trajectories(query, &fixes[..0], Some(&fixes)).collect().run().unwrap().is_empty());
    assert!(matches!(
        engine.join_trajectories(query.vertical(1.0), &fixes, None).collect().run(),
        Err(Error::InvalidOption { name: "vertical", .. })
    ));
    fixes[3].time = f64::NAN;
    assert!(matches!(
        engine.join_trajectories(query, &fixes, None).collect().run(),
        Err(Error::InvalidItem { index: 3, .. })
    ));
}

#[test]
fn a_long_leg_follows_the_earth_across_180_degrees_and_flight_levels_are_clear() {
    let flight = Craft::new(Position { height: 35_000.0 * 0.3048, ..Position::new(179.0, 60.0) }, 250.0, 80.0);
    let below = |feet: f64| Position { height: (35_000.0 - feet) * 0.3048, ..flight.advanced(300.0).position };
    let mut fixes = Vec::from_iter([0.0, 600.0].map(|time| Fix::new(0, time, flight.advanced(time).position)));
    fixes.extend(
        [(1, 100.0), (2, 1000.0)]
            .into_iter()
            .flat_map(|(id, feet)| [0.0, 600.0].map(|time| Fix::new(id, time, below(feet)))),
    );
    for (name, engine) in engines() {
        let found =
            |query: Encounters| engine.join_trajectories(query.min_speed(1.0), &fixes, None).collect().run().unwrap();
        let (sphere, cylinder) = (found(Encounters::within(100.0)), found(Encounters::within(100.0).vertical(304.8)));
        assert!(sphere.len() == 1 && (sphere[0].result.distance - 30.48).abs() < 0.3, "{name}: {sphere:?}");
        let passing = cylinder[0].result;
        assert!(
            cylinder.len() == 1 && (passing.start - 299.6).abs() < 0.01 && passing.p.distance_to(below(0.0)) < 0.3,
            "{name}: {cylinder:?}"
        );
    }
}
