//! Points, segments and rays against triangles and capsules, pair by pair.

use crate::for_both_precisions;
use crate::support::families::{Row, distance, extent, is_extreme};
use crate::support::*;
use num_traits::Zero;
use skewline::geometry::{CastKind, FacePoints, IntersectionKind, RayHit, Real};
use skewline::query::{Cast, FaceIntersect, FaceNearest};
use skewline::{Ray, Ray2, Ray3, Segment, Segment3, Shape, Triangle};

/// The first corner, plus u times the way to the second and v times the way to the third.
pub fn place_on(corners: &[f64], u: f64, v: f64) -> [f64; 3] {
    [0, 1, 2].map(|i| corners[i] + u * (corners[3 + i] - corners[i]) + v * (corners[6 + i] - corners[i]))
}

fn place_along(row: &[f64], s: f64) -> [f64; 3] {
    [0, 1, 2].map(|i| row[i] + s * (row[3 + i] - row[i]))
}

fn check_points<T: Real>(name: &str, found: &FacePoints<T>, row: &[f64], wanted: f64) {
    let (slack, case) = (8.0 * epsilon::<T>(name) * extent(row), format!("{name}: {found:?} for {row:?}"));
    let [s, u, v, said] = [found.s, found.u, found.v, found.distance].map(T::widen);
    assert!((said - wanted).abs() <= slack, "{wanted} is not {case}");
    assert!(name == "gpu" || (said == 0.0) == (wanted == 0.0), "{case}");
    assert!((0.0..=1.0).contains(&s) && u >= 0.0 && v >= 0.0 && u + v <= 1.0 + epsilon::<T>(name), "{case}");
    let (c, d, slack) = (place_along(row, s), place_on(&row[6..], u, v), slack + rounding::<T>(row));
    assert!(distance(&c, &wide(&found.c)).max(distance(&d, &wide(&found.d))) <= slack, "{case}");
    assert!((distance(&c, &d) - said).abs() <= slack, "{case}");
}

fn distances<T: Real>() {
    let rows = hard_face_rows::<T>(24);
    let points: Vec<Row> =
        rows.iter().map(|row| [&row[..3], &row[..3], &row[6..]].concat()).filter(|row| extent(row) >= 1e-30).collect();
    let wanted = [&rows, &points].map(|rows| Vec::from_iter(rows.iter().map(|row| exact::face_distance(row))));
    let (a, b) = items::<Segment3<T>, Triangle<T>>(&rows);
    let (alone, others) = items::<[T; 3], Triangle<T>>(&Vec::from_iter(points.iter().map(|row| row[3..].to_vec())));
    for (name, engine) in engines() {
        let of_segments = answers(&engine, FaceNearest::new(), (&a, &b), MayLeave::Nothing);
        let of_points = answers(&engine, FaceNearest::new(), (&alone, &others), MayLeave::Nothing);
        for ((found, rows), wanted) in [(of_segments, &rows), (of_points, &points)].into_iter().zip(&wanted) {
            found
                .iter()
                .zip(rows)
                .zip(wanted)
                .for_each(|((found, row), &wanted)| check_points(&name, found, row, wanted));
        }
    }
}

/// How far from the true place one may be.
fn place_slack<T: Real>(name: &str, size: f64) -> f64 {
    size * epsilon::<T>(name) * if name == "gpu" { 64.0 } else { 8.0 }
}

fn kinds<T: Real>() {
    let rows = hard_face_rows::<T>(100);
    let wanted = Vec::from_iter(rows.iter().map(|row| exact::face_intersection(row)));
    for kind in
        [IntersectionKind::Disjoint, IntersectionKind::Cross, IntersectionKind::Touch, IntersectionKind::Overlap]
    {
        assert!(wanted.iter().filter(|(own, _)| *own == kind).count() > 20, "{kind:?}");
    }
    let (a, b) = items::<Segment3<T>, Triangle<T>>(&rows);
    for (name, engine) in engines() {
        let found = answers(&engine, FaceIntersect::new(), (&a, &b), MayLeave::Nothing);
        for ((found, row), &(kind, [enter, leave])) in found.iter().zip(&rows).zip(&wanted) {
            let case = format!("{name}: {found:?} for {row:?}, from {enter} to {leave}");
            assert_eq!(found.kind(), kind, "{case}");
            let slack = place_slack::<T>(&name, extent(row)) + rounding::<T>(row);
            let starts = [
                wide(&found.start),
                place_along(row, found.s.widen()).into(),
                place_on(&row[6..], found.u.widen(), found.v.widen()).into(),
            ];
            let error = starts.iter().map(|start| distance(start, &place_along(row, enter))).fold(0.0, f64::max);
            assert!(
                kind == IntersectionKind::Disjoint
                    || error.max(distance(&wide(&found.end), &place_along(row, leave))) <= slack,
                "{case}"
            );
        }
    }
}

/// `row` is a ray's origin and its direction or its end, and then a triangle.
fn exact_entry(row: &[f64], has_end: bool) -> Option<f64> {
    let (origin, toward) = (exact::point(&row[..3]), exact::point(&row[3..6]));
    let direction =
        Vec::from_iter(toward.iter().zip(&origin).map(|(to, from)| if has_end { to - from } else { to.clone() }));
    let [enter, _] = exact::on_face(&origin, &direction, has_end.then(|| exact::number(1.0)), &row[6..])?;
    Some(if enter.is_zero() {
        0.0
    } else {
        exact::float(&(&enter * &enter * direction.iter().map(|x| x * x).sum::<num_rational::BigRational>())).sqrt()
    })
}

fn check_entries<T: Real, const N: usize>(name: &str, found: &[RayHit<T, N>], rows: &[Row], wanted: &[Option<f64>]) {
    assert!(wanted.iter().flatten().count() > rows.len() / 8);
    for ((found, row), wanted) in found.iter().zip(rows).zip(wanted) {
        let (case, size) = (
            format!("{name}: {found:?} for {row:?}, not {wanted:?}"),
            extent(&[&row[..3], &row[..3], &row[6..]].concat()),
        );
        assert_eq!(found.kind() == CastKind::Hit, wanted.is_some(), "{case}");
        assert!(
            (found.distance.widen() - wanted.unwrap_or(0.0)).abs() <= place_slack::<T>(name, size) + 1e-37,
            "{case}"
        );
    }
}

/// A segment becomes a ray with about its direction.
fn as_ray<T: Real>(row: &Row) -> Row {
    [&row[..3], &[0, 1, 2].map(|i| T::narrow(row[3 + i] - row[i]).widen()), &row[6..]].concat()
}

fn rays<T: Real>() {
    let segments = Vec::from_iter(hard_face_rows::<T>(50).into_iter().filter(|row| !is_extreme(row)));
    let rays = Vec::from_iter(segments.iter().map(as_ray::<T>));
    // A segment is a triangle with no area.
    let wires = Vec::from_iter(rays.iter().map(|row| [&row[..12], &row[9..12]].concat()));
    let walls = Vec::from_iter(
        wires.iter().map(|row| Row::from_iter(row.chunks(3).flat_map(|point| [point[0], point[1], 0.0]))),
    );
    let wanted = [(&segments, true), (&rays, false), (&wires, false), (&walls, false)]
        .map(|(rows, has_end)| Vec::from_iter(rows.iter().map(|row| exact_entry(row, has_end))));
    let (ended, faces) = items::<Segment3<T>, Triangle<T>>(&segments);
    let (endless, edges) = items::<Ray3<T>, Segment3<T>>(&Vec::from_iter(wires.iter().map(|row| row[..12].to_vec())));
    let flat = |[x, y, _]: [T; 3]| [x, y];
    let flat_rays = Vec::from_iter(endless.iter().map(|ray| Ray2::new(flat(ray.origin), flat(ray.direction))));
    let flat_edges = Vec::from_iter(edges.iter().map(|edge| Segment::new(flat(edge.start), flat(edge.end))));
    for (name, engine) in engines() {
        check_entries(
            &name,
            &answers(&engine, Cast::new(), (&ended, &faces), MayLeave::Nothing),
            &segments,
            &wanted[0],
        );
        check_entries(&name, &answers(&engine, Cast::new(), (&endless, &faces), MayLeave::Nothing), &rays, &wanted[1]);
        check_entries(&name, &answers(&engine, Cast::new(), (&endless, &edges), MayLeave::Nothing), &wires, &wanted[2]);
        check_entries(
            &name,
            &answers(&engine, Cast::new(), (&flat_rays, &flat_edges), MayLeave::Nothing),
            &walls,
            &wanted[3],
        );
    }
}

/// A ray stays outside the capsule until its hit, and is then on it or in it.
fn capsules<T: Real>() {
    const RADIUS: f64 = 0.25;
    let rows = hard_rows::<T>(3, 16).into_iter().filter(|row| (0.1..1e3).contains(&extent(row)) && !is_extreme(row));
    let rows = Vec::from_iter(rows.map(|row| as_ray::<T>(&row)));
    let (rays, axes) = items::<Ray<T, 3>, Segment3<T>>(&rows);
    for (name, engine) in engines() {
        let found = answers(&engine, Cast::within(RADIUS), (&rays, &axes), MayLeave::Nothing);
        assert!(found.iter().filter(|hit| hit.s > T::default()).count() > 20);
        for (found, row) in found.iter().zip(&rows) {
            let axis = Row::from_iter((0..6).map(|at| row[6 + at] - row[at % 3]));
            let size = extent(&[&[0.0; 6], &axis[..]].concat()) + RADIUS;
            let (case, slack) = (format!("{name}: {found:?} for {row:?}"), 16.0 * epsilon::<T>(&name) * size);
            let (s, shape) =
                if found.kind() == CastKind::Hit { (found.s.widen(), Shape::Segment) } else { (1.0, Shape::Ray) };
            let way = [3, 4, 5].map(|i| s * row[i]);
            let clearance = exact::distance(&[&[0.0; 3], &way, &axis[..]].concat(), [shape, Shape::Segment]).0;
            assert!(s == 0.0 || clearance >= RADIUS - slack, "{case}");
            assert!(
                shape == Shape::Ray || exact::point_distance(&way, &axis, Shape::Segment) <= RADIUS + slack,
                "{case}"
            );
        }
    }
}

for_both_precisions! {
    distances_to_triangles_keep_the_bound: distances;
    kinds_against_triangles_are_exact: kinds;
    whether_a_ray_hits_is_exact: rays;
    a_ray_stops_on_the_surface_of_a_capsule: capsules;
}
