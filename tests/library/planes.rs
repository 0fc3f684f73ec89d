use crate::for_both_precisions;
use crate::support::families::distance;
use crate::support::*;
use skewline::geometry::{EPSILON, PlaneHitKind, PlaneIntersection, PlanesKind, Real};
use skewline::query::{LinePlane, Planes};
use skewline::{Plane, Segment3};
use std::collections::HashSet;

for_both_precisions! {
    lines_meet_planes_with_the_exact_kind: lines;
    two_planes_have_the_exact_kind: two;
    three_planes_have_the_exact_kind: three;
}

/// Rows of (point, normal): small lattices for the special cases, nudged for the nearly special
/// ones, and with points and normals each at any scale.
fn plane_rows<T: Real>(planes: usize) -> Vec<Vec<f64>> {
    let mut rng = fastrand::Rng::with_seed(seed());
    let row = |style: usize| {
        let basis: [[f64; 3]; 3] = [(); 3].map(|()| [(); 3].map(|()| rng.i32(-3..=3).into()));
        let (rank, nudge) = (1 + style % 3, [0.0, 0.0, 10_f64.powf(-9.0 * rng.f64())][style / 3 % 3]);
        let (size, origin) = (2_f64.powi(rng.i32(-96..80)), [0.0, 5e4][style / 9 % 2]);
        let shared = [(); 3].map(|()| f64::from(rng.i32(-2..=2)));
        let plane = |_| {
            let (weights, length, moved) =
                ([(); 3].map(|()| f64::from(rng.i32(-2..=2))), 2_f64.powi(rng.i32(-99..94)), rng.u8(..3) == 0);
            let point =
                shared.map(|x| size * (origin + x + f64::from(moved) * f64::from(rng.i32(-2..=2)) + nudge * rng.f64()));
            let normal = [0, 1, 2]
                .map(|i| length * ((0..rank).map(|k| weights[k] * basis[k][i]).sum::<f64>() + nudge * rng.f64()));
            [point, normal].concat()
        };
        (0..planes).flat_map(plane).map(|x| T::narrow(x).widen()).collect::<Vec<_>>()
    };
    (0..900).map(row).filter(|row| row.chunks(6).all(|plane| plane[3..] != [0.0; 3])).collect()
}

fn check_on_planes<T: Real>(name: &str, point: &[f64], planes: &[f64], given: &[&[f64]]) {
    let reach = given.iter().map(|p| distance(p, point)).fold(0.0, f64::max);
    // Farther points have no f32.
    for plane in planes.chunks(6).filter(|_| reach < 1e37) {
        let off = exact::plane_distance(point, plane);
        assert!(
            off <= 16.0 * EPSILON * reach + rounding::<T>(point),
            "{name}: {point:?} is {off} off {plane:?}, given {given:?}"
        );
    }
}

fn check_planes<T: Real>(name: &str, found: &[PlaneIntersection<T>], rows: &[Vec<f64>], wanted: &[PlanesKind]) {
    for ((r, row), &wanted) in found.iter().zip(rows).zip(wanted) {
        assert_eq!(r.kind(), wanted, "{name}: {row:?}");
        let (point, direction) = (wide(&r.point), wide(&r.direction));
        if [PlanesKind::Point, PlanesKind::Line, PlanesKind::Plane].contains(&wanted) {
            check_on_planes::<T>(name, &point, row, &row.chunks(6).map(|plane| &plane[..3]).collect::<Vec<_>>());
        }
        if wanted == PlanesKind::Line {
            assert!((distance(&direction, &[0.0; 3]) - 1.0).abs() <= 4.0 * EPSILON, "{name}: {r:?}");
            assert!(
                row.chunks(6).all(
                    |plane| exact::plane_distance(&direction, &[&[0.0; 3], &plane[3..]].concat()) <= 16.0 * EPSILON
                ),
                "{name}: {r:?} for {row:?}"
            );
            assert!(
                (0..3).any(|i| point[i] == 0.0 && direction.iter().all(|x| x.abs() <= 1.001 * direction[i].abs())),
                "{name}: {r:?}"
            );
        }
    }
}

/// Values that are all `f32` take the exact shader even when they come as `f64`.
#[test]
fn f64_planes_that_fit_f32_keep_their_precision_far_from_the_origin() {
    let [two, three] = [2, 3].map(plane_rows::<f32>);
    let kinds = |rows: &[Vec<f64>]| rows.iter().map(|row| exact::planes(row)).collect::<Vec<_>>();
    let (a, b) = items::<Plane<f64>, Plane<f64>>(&two);
    check_planes("gpu", &answers(&GPU, Planes::new(), (&a, &b), MayLeave::Nothing), &two, &kinds(&two));
    let (a, b) = items::<Plane<f64>, [Plane<f64>; 2]>(&three);
    check_planes("gpu", &answers(&GPU, Planes::new(), (&a, &b), MayLeave::Nothing), &three, &kinds(&three));
}

fn two<T: Real>() {
    let rows = plane_rows::<T>(2);
    let wanted: Vec<_> = rows.iter().map(|row| exact::planes(row)).collect();
    assert_eq!(wanted.iter().collect::<HashSet<_>>().len(), 3);
    let (a, b) = items::<Plane<T>, Plane<T>>(&rows);
    engines().iter().take(3).for_each(|(name, engine)| {
        check_planes(name, &answers(engine, Planes::new(), (&a, &b), MayLeave::Nothing), &rows, &wanted)
    });
}

fn three<T: Real>() {
    let rows = plane_rows::<T>(3);
    let wanted: Vec<_> = rows.iter().map(|row| exact::planes(row)).collect();
    assert_eq!(wanted.iter().collect::<HashSet<_>>().len(), 6);
    let (a, b) = items::<Plane<T>, [Plane<T>; 2]>(&rows);
    engines().iter().take(3).for_each(|(name, engine)| {
        check_planes(name, &answers(engine, Planes::new(), (&a, &b), MayLeave::Nothing), &rows, &wanted)
    });
}

/// The points of three planes as a line and a plane, and then the hard families.
fn line_rows<T: Real>() -> Vec<Vec<f64>> {
    let special = plane_rows::<T>(3).into_iter().take(300).map(|row| [&row[..3], &row[6..9], &row[12..]].concat());
    special.chain(hard_rows::<T>(3, 20)).filter(|row| row[9..] != [0.0; 3]).collect()
}

fn lines<T: Real>() {
    let rows = line_rows::<T>();
    let (a, b) = items::<Segment3<T>, Plane<T>>(&rows);
    for shape in SHAPES {
        let wanted: Vec<_> = rows.iter().map(|row| exact::line_plane(row, shape)).collect();
        assert_eq!(wanted.iter().collect::<HashSet<_>>().len(), 3);
        for (name, engine) in engines().iter().take(3) {
            for ((r, row), &wanted) in answers(engine, LinePlane::new().shape(shape), (&a, &b), MayLeave::Extremes)
                .iter()
                .zip(&rows)
                .zip(&wanted)
            {
                assert_eq!(r.kind(), wanted, "{name} {shape:?}: {row:?}");
                if wanted == PlaneHitKind::Point && r.s.widen().abs() < 1e37 {
                    let on_line: Vec<f64> = (0..3).map(|i| row[i] + r.s.widen() * (row[3 + i] - row[i])).collect();
                    check_on_planes::<T>(name, &wide(&r.point), &row[6..], &[&row[..3], &row[3..6], &row[6..9]]);
                    let slack = 2.0 * rounding::<T>(&[&row[..6], &on_line].concat());
                    assert!(distance(&wide(&r.point), &on_line) <= slack || slack > 1e30, "{name}: {r:?} for {row:?}");
                }
            }
        }
    }
}
