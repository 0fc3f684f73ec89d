use crate::for_both_precisions;
use crate::support::families::distance;
use crate::support::*;
use skewline::geometry::{ApproachKind, ConflictKind, EPSILON, ImpactKind, MovingSphere, Real};
use skewline::query::{Approach, Conflicts, Nearest, Spheres};
use skewline::{Segment, Track};

for_both_precisions! {
    approaches_keep_the_bound_in_2d: approaches<2>;
    approaches_keep_the_bound_in_3d: approaches<3>;
    approaches_keep_the_bound_in_4d: approaches<4>;
    conflicts_begin_and_end_on_the_boundary: conflicts;
    cylinders_need_both_limits_at_once: cylinders;
    spheres_first_touch_at_the_time_given: spheres;
}

/// Each hard pair of segments as two tracks that cover them in one unit of time.
fn track_rows<T: Real>(dimensions: usize, each: usize) -> Vec<Vec<f64>> {
    let as_track = |line: &[f64]| {
        (0..2 * dimensions)
            .map(|i| T::narrow(if i < dimensions { line[i] } else { line[i] - line[i - dimensions] }).widen())
            .collect::<Vec<_>>()
    };
    let rows = hard_rows::<T>(dimensions, each)
        .into_iter()
        .map(|row| row.chunks(2 * dimensions).flat_map(as_track).collect::<Vec<_>>());
    rows.filter(|row| start_gap(row) == 0.0 || start_gap(row) >= 1e-30).collect()
}

fn start_gap(row: &[f64]) -> f64 {
    distance(&row[..row.len() / 4], &row[row.len() / 2..][..row.len() / 4])
}

fn approaches<T: Real, const N: usize>() {
    let rows = track_rows::<T>(N, 40);
    let (a, b) = items::<Track<T, N>, Track<T, N>>(&rows);
    for horizon in [None, Some(0.0), Some(0.7)] {
        let query = horizon.map_or(Approach::new(), |horizon| Approach::new().horizon(horizon));
        let wanted: Vec<_> = rows.iter().map(|row| exact::approach(row, horizon)).collect();
        for (name, engine) in engines() {
            for ((r, row), wanted) in
                answers(&engine, query, (&a, &b), MayLeave::Extremes).iter().zip(&rows).zip(&wanted)
            {
                let (bound, time) = (8.0 * epsilon::<T>(&name) * start_gap(row), r.time.widen());
                assert!(
                    (r.distance.widen() - wanted).abs() <= bound,
                    "{name} {horizon:?}: {r:?}, not {wanted}, for {row:?}"
                );
                assert!(
                    horizon.is_none_or(|horizon| (0.0..=T::narrow(horizon).widen()).contains(&time)),
                    "{name}: {r:?}"
                );
                assert!(
                    row[N..2 * N] != row[3 * N..] || (time == 0.0 && r.kind() == ApproachKind::EqualVelocities),
                    "{name}: {r:?} for {row:?}"
                );
                let [c, d] =
                    [0, 2 * N].map(|at| (0..N).map(|i| row[at + i] + time * row[at + N + i]).collect::<Vec<_>>());
                // Times and places beyond these have no f32.
                if (1e-37..1e37).contains(&time.abs()) && c.iter().chain(&d).all(|x| x.abs() < 1e37) {
                    assert!((exact::separation(row, time) - wanted).abs() <= bound, "{name}: {r:?} for {row:?}");
                    let slack = rounding::<T>(&[&row[..N], &row[2 * N..3 * N], &c, &d].concat());
                    let p: Vec<f64> = c.iter().zip(&d).map(|(c, d)| (c + d) / 2.0).collect();
                    assert!(
                        distance(&wide(&[r.c, r.d, r.p].concat()), &[c, d, p].concat()) <= 2.0 * slack,
                        "{name}: {r:?} for {row:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn approaches_work_in_any_dimension_on_the_cpu() {
    let rows = track_rows::<f64>(6, 5);
    let (a, b) = items::<Track<f64, 6>, Track<f64, 6>>(&rows);
    for (r, row) in skewline::Engine::new().pairs(Approach::new(), &a, &b).run().unwrap().iter().zip(&rows) {
        assert!((r.distance - exact::approach(row, None)).abs() <= 8.0 * EPSILON * start_gap(row), "{r:?} for {row:?}");
    }
}

fn conflicts<T: Real>() {
    for scale in [2_f64.powi(-95), 1.0, 2_f64.powi(95)] {
        let tame = |row: &Vec<f64>| row.iter().all(|x| *x == 0.0 || (1e-3..9.0).contains(&x.abs()));
        let rows: Vec<Vec<f64>> = track_rows::<T>(3, 20)
            .into_iter()
            .filter(tame)
            .map(|row| row.iter().map(|x| x * scale).collect())
            .collect();
        let (a, b) = items::<Track<T, 3>, Track<T, 3>>(&rows);
        let within = 0.25 * scale;
        for (name, engine) in engines().into_iter().take(3) {
            let found = answers(&engine, Conflicts::new(within, 2.0), (&a, &b), MayLeave::Nothing);
            assert!(found.iter().any(|r| r.enter.widen() > 0.0));
            for (r, row) in found.iter().zip(&rows) {
                let (bound, least) =
                    (8.0 * epsilon::<T>(&name) * start_gap(row).max(within), exact::approach(row, Some(2.0)));
                assert!((r.distance.widen() - least).abs() <= bound, "{name}: {r:?} for {row:?}");
                assert!(
                    if r.kind() == ConflictKind::Found { least <= within + bound } else { least > within - bound },
                    "{name}: {r:?} for {row:?}"
                );
                for (time, edge) in [(r.enter.widen(), 0.0), (r.leave.widen(), 2.0)]
                    .into_iter()
                    .filter(|_| r.kind() == ConflictKind::Found)
                {
                    let gap = exact::separation(row, time) - within;
                    assert!(if time == edge { gap } else { gap.abs() } <= 2.0 * bound, "{name}: {r:?} for {row:?}");
                }
            }
        }
    }
}

fn cylinders<T: Real>() {
    // B against an A that rests at the origin, within 5 across and 2 up.
    let cases = [
        ([-10., 3., 1., 1., 0., 0.], Some([6., 14.])),
        ([-10., 3., 2., 1., 0., 0.], None),
        ([-10., 3., -12., 1., 0., 1.], Some([10., 14.])),
        ([-10., 3., -3., 1., 0., 1.], None),
        ([1., 1., 30., 0., 0., -2.], Some([14., 16.])),
        ([1., 1., 2., 0., 0., 1.], None),
        ([1., 1., 42., 0., 0., -2.], None),
        ([0., 5., 0., 0., 0., 0.], Some([0., 20.])),
    ];
    for (name, engine) in engines() {
        for (other, wanted) in cases {
            let r = answers(
                &engine,
                Conflicts::new(5.0, 20.0).vertical(2.0),
                (&[item::<Track<T, 3>>(&[0.0; 6])], &[item::<Track<T, 3>>(&other)]),
                MayLeave::Nothing,
            )[0];
            let found = (r.kind() == ConflictKind::Found)
                .then(|| [r.enter, r.leave].map(|time| (time.widen() * 1e4).round() / 1e4));
            assert_eq!(found, wanted, "{name}: {other:?}");
        }
    }
}

fn spheres<T: Real>() {
    let rows = track_rows::<T>(3, 30);
    let radius = |row: &[f64]| T::narrow(start_gap(row) * if row[0] > row[1] { 0.15 } else { 0.55 });
    let sphere = |row: &[f64], at: usize| {
        MovingSphere::new(item::<[T; 3]>(&row[at..at + 3]), radius(row), item(&row[at + 3..at + 6]))
    };
    let (a, b): (Vec<_>, Vec<_>) = rows.iter().map(|row| (sphere(row, 0), sphere(row, 6))).unzip();
    let wanted: Vec<_> = rows.iter().map(|row| exact::approach(row, Some(1.0))).collect();
    for (name, engine) in engines().into_iter().take(3) {
        let found = answers(&engine, Spheres::new(), (&a, &b), MayLeave::Nothing);
        assert!(
            [ImpactKind::Miss, ImpactKind::Hit, ImpactKind::AlreadyTouching]
                .iter()
                .all(|&kind| found.iter().any(|r| r.kind() == kind))
        );
        for ((r, row), &least) in found.iter().zip(&rows).zip(&wanted) {
            let (reach, bound, time) = (2.0 * radius(row).widen(), 16.0 * EPSILON * start_gap(row), r.time.widen());
            let holds = match r.kind() {
                ImpactKind::Miss => least > reach - bound,
                ImpactKind::AlreadyTouching => time == 0.0 && start_gap(row) <= reach + bound,
                // The second test shows that it is the first touch; the third excuses a time that has no f32.
                _ => {
                    ((exact::separation(row, time) - reach).abs() <= bound
                        && exact::approach(row, Some(time)) >= reach - bound)
                        || time < 1e-37
                }
            };
            assert!(holds, "{name}: {r:?} for {row:?}");
            if r.kind() == ImpactKind::Hit && time > 1e-37 {
                // The spheres are equally large, so they touch halfway between their centres.
                let [c, d] = [0, 6].map(|at| [0, 1, 2].map(|i| row[at + i] + time * row[at + 3 + i]));
                let slack = bound + rounding::<T>(&[c, d, [row[0], row[1], row[2]]].concat());
                assert!(
                    distance(&wide(&r.point), &[0, 1, 2].map(|i| (c[i] + d[i]) / 2.0)) <= slack,
                    "{name}: {r:?} for {row:?}"
                );
                assert!(
                    distance(&r.normal.map(|x| x.widen() * reach), &[0, 1, 2].map(|i| d[i] - c[i])) <= 2.0 * slack,
                    "{name}: {r:?} for {row:?}"
                );
            }
        }
    }
}

#[test]
fn paths_can_cross_while_the_spheres_miss() {
    // B goes through the crossing at the start of the step, and A only at its end.
    let a = MovingSphere::new([-9.0, 0.0, 0.0], 1.0, [10.0, 0.0, 0.0]);
    let b = MovingSphere::new([0.0, -1.0, 0.0], 1.0, [0.0, 10.0, 0.0]);
    let paths = [Segment::new([-9.0, 0.0, 0.0], [1.0, 0.0, 0.0]), Segment::new([0.0, -1.0, 0.0], [0.0, 9.0, 0.0])];
    let head_on = MovingSphere::new([3.0, 0.0, 0.0], 1.0, [-10.0, 0.0, 0.0]);
    for (name, engine) in engines() {
        assert!(
            answers(&engine, Nearest::new(), (&paths[..1], &paths[1..]), MayLeave::Nothing)[0].distance < 1e-6,
            "{name}"
        );
        let found = answers(&engine, Spheres::new(), (&[a, a], &[b, head_on]), MayLeave::Nothing);
        assert_eq!([found[0].kind(), found[1].kind()], [ImpactKind::Miss, ImpactKind::Hit], "{name}");
        let hit = [&[found[1].time][..], &found[1].point, &found[1].normal].concat();
        assert!(distance(&hit, &[0.5, -3.0, 0.0, 0.0, 1.0, 0.0, 0.0]) < 1e-5, "{name}: {hit:?}");
    }
}
