use crate::for_both_precisions;
use crate::support::families::{distance, extent};
use crate::support::*;
use skewline::geometry::{ContactKind, EPSILON, NearestKind, Real};
use skewline::query::{IntersectWithin, Nearest, Project};
use skewline::{Backend, Error, Segment, Shape};

for_both_precisions! {
    segments_keep_the_bound_in_2d: segments<2>;
    segments_keep_the_bound_in_3d: segments<3>;
    segments_keep_the_bound_in_4d: segments<4>;
    rays_and_lines_keep_the_bound: unbounded;
    projections_keep_the_bound: projections;
    contacts_follow_the_tolerance: contacts;
    special_cases_are_as_documented: special_cases;
    steady_points_do_not_jump: steady;
}

fn at(line: &[f64], s: f64) -> Vec<f64> {
    let (start, end) = line.split_at(line.len() / 2);
    start.iter().zip(end).map(|(p, q)| p + s * (q - p)).collect()
}

fn check<T: Real, const N: usize>(rows: &[Vec<f64>], shapes: [Shape; 2], engines: &[(String, skewline::Engine)]) {
    let wanted: Vec<_> = rows.iter().map(|row| exact::distance(row, shapes)).collect();
    let (a, b) = items::<Segment<T, N>, Segment<T, N>>(rows);
    let reversed = |set: &[Segment<T, N>]| set.iter().map(|s| Segment::new(s.end, s.start)).collect::<Vec<_>>();
    for (name, engine) in engines {
        let found = answers(engine, Nearest::new().shapes(shapes[0], shapes[1]), (&a, &b), may_leave(&shapes));
        let mut twins =
            vec![answers(engine, Nearest::new().shapes(shapes[1], shapes[0]), (&b, &a), may_leave(&shapes))];
        if shapes == [Shape::Segment; 2] {
            twins.push(answers(engine, Nearest::new(), (&reversed(&a), &reversed(&b)), may_leave(&shapes)));
        }
        for (i, (row, &(wanted, sine))) in
            rows.iter().zip(&wanted).enumerate().filter(|(_, (row, _))| extent(row) >= 1e-30)
        {
            let r = found[i];
            // Rays and lines that rounding could have turned count as parallel, whatever the bound says.
            let is_turned = shapes != [Shape::Segment; 2] && sine > 0.0 && sine < 8.0 * EPSILON;
            let bound = if is_turned { EPSILON } else { epsilon::<T>(name) }
                * extent(row)
                * if shapes == [Shape::Segment; 2] { 8.0 } else { 16.0 / if sine > 0.0 { sine } else { 1.0 } };
            for r in twins.iter().map(|twin| twin[i]).chain([r]) {
                assert!(
                    (r.distance.widen() - wanted).abs() <= bound,
                    "{name} {shapes:?}: {r:?}, not {wanted}, for {row:?}"
                );
            }
            let (s, t) = (r.s.widen(), r.t.widen());
            for (shape, s) in [(shapes[0], s), (shapes[1], t)] {
                assert!(
                    shape == Shape::Line || (s >= 0.0 && (shape == Shape::Ray || s <= 1.0)),
                    "{name}: {r:?} for {row:?}"
                );
            }
            // A parameter beyond 1e38 has no f32.
            if s.is_finite() && t.is_finite() {
                let (c, d) = (at(&row[..2 * N], s), at(&row[2 * N..], t));
                let slack = bound + rounding::<T>(&[&row[..], &c, &d].concat());
                let offset: Vec<f64> = c.iter().zip(&d).map(|(c, d)| d - c).collect();
                for (found, wanted) in
                    [(r.c, &c), (r.d, &d), (r.p, &at(&[&c[..], &d].concat(), 0.5)), (r.offset, &offset)]
                {
                    assert!(distance(&wide(&found), wanted) <= slack, "{name} {shapes:?}: {r:?} for {row:?}");
                }
                assert!((distance(&c, &d) - r.distance.widen()).abs() <= slack, "{name} {shapes:?}: {r:?} for {row:?}");
            }
        }
    }
}

fn segments<T: Real, const N: usize>() {
    check::<T, N>(&hard_rows::<T>(N, 60), [Shape::Segment; 2], &engines());
}

fn unbounded<T: Real>() {
    shape_pairs().skip(1).for_each(|shapes| check::<T, 3>(&hard_rows::<T>(3, 16), shapes, &engines()));
}

#[test]
fn any_dimension_works_on_the_cpu_and_is_refused_by_the_gpu() {
    check::<f32, 1>(&hard_rows::<f32>(1, 10), [Shape::Segment; 2], &engines());
    let rows = hard_rows::<f64>(7, 10);
    check::<f64, 7>(&rows, [Shape::Segment; 2], &[("auto".into(), engine(Backend::Auto))]);
    let (a, b) = items::<Segment<f64, 7>, Segment<f64, 7>>(&rows);
    assert!(matches!(GPU.pairs(Nearest::new(), &a, &b).run(), Err(Error::Unsupported(_))));
}

#[test]
fn a_subnormal_direction_is_still_a_direction() {
    let (ray, post) = ([Segment::new([0.0_f32; 2], [3e-42, 0.0])], [Segment::new([1e-20, 1e-21], [1e-20, 1e-19])]);
    for (name, engine) in engines() {
        let points = engine.pairs(Nearest::new().shapes(Shape::Ray, Shape::Segment), &ray, &post).run().unwrap()[0];
        let foot = engine.pairs(Project::new().shape(Shape::Ray), &[post[0].start], &ray).run().unwrap()[0];
        let tracks = [skewline::Track::new([0.0; 2], ray[0].end), skewline::Track::new(post[0].start, [0.0; 2])];
        let approach = engine.pairs(skewline::query::Approach::new(), &tracks[..1], &tracks[1..]).run().unwrap()[0];
        assert!(
            [points.distance, foot.distance, approach.distance]
                .iter()
                .all(|distance| (distance / 1e-21 - 1.0).abs() < 1e-3),
            "{name}"
        );
    }
}

#[test]
fn scaling_by_a_power_of_two_scales_the_answer() {
    let (a, b) = (scattered::<f32, 3>(500, 0.5, 1), scattered::<f32, 3>(500, 0.5, 2));
    for (name, engine) in engines() {
        let plain = answers(&engine, Nearest::new(), (&a, &b), MayLeave::Nothing);
        for factor in [2_f32.powi(-60), 2_f32.powi(90)] {
            let scaled = |set: &[Segment<f32, 3>]| {
                set.iter()
                    .map(|s| Segment::new(s.start.map(|x| x * factor), s.end.map(|x| x * factor)))
                    .collect::<Vec<_>>()
            };
            for (r, plain) in
                answers(&engine, Nearest::new(), (&scaled(&a), &scaled(&b)), MayLeave::Nothing).iter().zip(&plain)
            {
                assert_eq!((r.s, r.t, r.distance), (plain.s, plain.t, plain.distance * factor), "{name}");
            }
        }
    }
}

fn special_cases<T: Real>() {
    use NearestKind::*;
    use Shape::{Line, Ray};
    let plain = Nearest::new();
    let cases = [
        (plain, [0., 0., 4., 0., 1., 1., 9., 1.], Parallel, 0.625, 0.1875),
        (plain, [0., 0., 4., 0., 9., 1., 1., 1.], Parallel, 0.625, 0.8125),
        (plain, [0., 0., 4., 0., 9., 1., 6., 1.], Parallel, 1.0, 1.0),
        (plain.shapes(Line, Line), [0., 0., 4., 0., 2., 1., 3., 1.], Parallel, 0.0, -2.0),
        (plain.shapes(Ray, Ray), [0., 0., 4., 0., 8., 1., 9., 1.], Parallel, 2.0, 0.0),
        (plain.shapes(Ray, Ray), [0., 0., 4., 0., 8., 1., 7., 1.], Parallel, 1.0, 4.0),
        (plain.shapes(Line, Shape::Segment), [0., 0., 1., 0., 8., 1., 6., 1.], Parallel, 7.0, 0.5),
        (plain.shapes(Line, Ray), [1., 1., 1., 1., 0., 0., 4., 0.], PointA, 0.0, 0.25),
        (plain, [0., 0., 4., 0., 1., 1., 1., 1.], PointB, 0.25, 0.0),
        (plain.shapes(Ray, Line), [1., 2., 1., 2., 3., 4., 3., 4.], Points, 0.0, 0.0),
        (plain.zero_length(0.5), [0., 0., 4., 0., 1., 1., 1.25, 0.75], PointB, 0.25, 0.0),
        (plain, [0., 0., 4., 0., 0., 1., 4., 1.0625], General, 0.0, 0.0),
        (plain.parallel_angle(0.1), [0., 1., 4., 1.0625, -4., 0., 12., 0.], Parallel, 0.5, 0.375),
    ];
    for (name, engine) in engines() {
        for (query, row, kind, s, t) in cases {
            let r = answers(
                &engine,
                query,
                (&[item::<Segment<T, 2>>(&row[..4])], &[item::<Segment<T, 2>>(&row[4..])]),
                MayLeave::Nothing,
            )[0];
            assert!(r.kind() == kind && distance(&wide(&[r.s, r.t]), &[s, t]) < 1e-6, "{name}: {r:?} for {row:?}");
        }
    }
}

fn projections<T: Real>() {
    let rows: Vec<_> = hard_rows::<T>(3, 30).iter().map(|row| [&row[6..9], &row[..6]].concat()).collect();
    let (points, lines) = items::<[T; 3], Segment<T, 3>>(&rows);
    for shape in SHAPES {
        let wanted: Vec<_> = rows.iter().map(|row| exact::point_distance(&row[..3], &row[3..], shape)).collect();
        for (name, engine) in engines() {
            for ((r, row), wanted) in
                answers(&engine, Project::new().shape(shape), (&points, &lines), may_leave(&[shape]))
                    .iter()
                    .zip(&rows)
                    .zip(&wanted)
            {
                let bound = 8.0 * epsilon::<T>(&name) * extent(&[row, &row[..3]].concat()) + 1e-37;
                assert!(
                    (r.distance.widen() - wanted).abs() <= bound,
                    "{name} {shape:?}: {r:?}, not {wanted}, for {row:?}"
                );
                if r.s.widen().is_finite() {
                    assert!(
                        distance(&wide(&r.point), &at(&row[3..], r.s.widen())) <= bound + rounding::<T>(row),
                        "{name}: {r:?} for {row:?}"
                    );
                    assert!(
                        (distance(&wide(&r.point), &row[..3]) - wanted).abs() <= bound + rounding::<T>(row),
                        "{name}: {r:?} for {row:?}"
                    );
                }
            }
        }
    }
}

fn contacts<T: Real>() {
    let rows: Vec<_> = hard_rows::<T>(3, 24).into_iter().filter(|row| extent(row) >= 1e-30).collect();
    let wanted: Vec<_> = rows.iter().map(|row| exact::distance(row, [Shape::Segment; 2]).0).collect();
    let (a, b) = items::<Segment<T, 3>, Segment<T, 3>>(&rows);
    for (name, engine) in engines().into_iter().take(3) {
        for tolerance in [0.0, 1e-3] {
            for ((r, row), &wanted) in answers(&engine, IntersectWithin::new(tolerance), (&a, &b), MayLeave::Nothing)
                .iter()
                .zip(&rows)
                .zip(&wanted)
            {
                let reach = tolerance + 20.0 * epsilon::<T>(&name) * extent(row);
                assert!(
                    if r.kind() == ContactKind::Disjoint { wanted > tolerance } else { wanted <= reach },
                    "{name}: {r:?} at {wanted} for {row:?}"
                );
                for end in [r.start, r.end].into_iter().filter(|_| r.kind() != ContactKind::Disjoint) {
                    let stray = row
                        .chunks(6)
                        .map(|line| exact::point_distance(&wide(&end), line, Shape::Segment))
                        .fold(0.0, f64::max);
                    assert!(stray <= reach + rounding::<T>(row), "{name}: {r:?} for {row:?}");
                }
            }
        }
        let kind = |row: [f64; 12]| {
            let r = answers(
                &engine,
                IntersectWithin::new(0.0),
                (&[item::<Segment<T, 3>>(&row[..6])], &[item::<Segment<T, 3>>(&row[6..])]),
                MayLeave::Nothing,
            )[0];
            (r.kind(), wide(&[r.start, r.end].concat()).iter().map(|x| (x * 1e4).round() / 1e4).collect::<Vec<_>>())
        };
        assert_eq!(
            kind([0., 0., 0., 3., 6., 9., 5., 10., 15., 1., 2., 3.]),
            (ContactKind::Overlap, vec![1., 2., 3., 3., 6., 9.]),
            "{name}"
        );
        assert_eq!(
            kind([0., 0., 0., 3., 6., 9., 3., 6., 9., 5., 10., 15.]),
            (ContactKind::Point, vec![3., 6., 9., 3., 6., 9.]),
            "{name}"
        );
        assert_eq!(
            kind([0., 0., 0., 3., 6., 9., 0., 2., 3., 3., 2., 3.]),
            (ContactKind::Point, vec![1., 2., 3., 1., 2., 3.]),
            "{name}"
        );
    }
}

/// B turns from -15° to 15° in steps of 0.05°, above A.
fn steady<T: Real>() {
    let degrees: Vec<f64> = (-300..=300).map(|step| f64::from(step) / 20.0).collect();
    for scale in [1e-29, 1.0, 1e29] {
        let frame = |degrees: &f64| {
            let (y, x) = degrees.to_radians().sin_cos();
            wide(
                &[-1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.1 - 0.8 * x, 0.5 - 0.8 * y, 0.1, 0.1 + 0.8 * x, 0.5 + 0.8 * y, 0.1]
                    .map(|v| T::narrow(v * scale)),
            )
        };
        let rows: Vec<_> = degrees.iter().map(frame).collect();
        let exact: Vec<_> = rows.iter().step_by(10).map(|row| exact::distance(row, [Shape::Segment; 2]).0).collect();
        let (a, b) = items::<Segment<T, 3>, Segment<T, 3>>(&rows);
        for (name, engine) in engines() {
            let [plain, steady] = [Nearest::new(), Nearest::new().steady()]
                .map(|query| answers(&engine, query, (&a, &b), MayLeave::Nothing));
            let step = |frames: &[skewline::geometry::NearestPoints<T, 3>]| {
                frames
                    .windows(2)
                    .map(|w| distance(&wide(&[w[0].c, w[0].d].concat()), &wide(&[w[1].c, w[1].d].concat())) / scale)
                    .fold(0.0, f64::max)
            };
            assert!(
                step(&plain) > 0.7 && step(&steady) < 0.02,
                "{name}: steps of {} and {}",
                step(&plain),
                step(&steady)
            );
            for (r, wanted) in steady.iter().step_by(10).zip(&exact) {
                assert!((r.distance.widen() - wanted).abs() <= 16.0 * EPSILON * scale, "{name}: {r:?}");
            }
            for ((steady, plain), degrees) in steady.iter().zip(&plain).zip(&degrees) {
                assert!(
                    degrees.abs() < 10.1 || (steady.s.widen() - plain.s.widen()).abs() < 1e-6,
                    "{name} at {degrees}"
                );
                assert!(degrees.abs() > 4.9 || (steady.s.widen() - 0.55).abs() < 1e-6, "{name} at {degrees}");
            }
        }
    }
}
