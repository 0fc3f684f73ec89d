//! Every query with its two sides swapped, and with each side reversed, against exact arithmetic.

use crate::for_both_precisions;
use crate::support::families::{Row, distance, extent};
use crate::support::*;
use skewline::geometry::*;
use skewline::query::*;
use skewline::{PairQuery, Shape};

for_both_precisions! {
    distances_do_not_depend_on_order: distances;
    approaches_do_not_depend_on_order: approaches;
    kinds_do_not_depend_on_order: kinds;
}

fn swapped(row: &[f64]) -> Row {
    [&row[row.len() / 2..], &row[..row.len() / 2]].concat()
}

/// Exchanges the two vectors of `len` values that start at `at`.
fn reversed(row: &[f64], at: usize, len: usize) -> Row {
    let mut row = row.to_vec();
    row[at..at + 2 * len].rotate_left(len);
    row
}

/// Negates the 3D vectors that start at each of `places`.
fn negated(row: &[f64], places: &[usize]) -> Row {
    (0..row.len()).map(|i| if places.contains(&(i - i % 3)) { -row[i] } else { row[i] }).collect()
}

/// `holds` gets each variant's result, the exact answer for the row that it came from, and the engine's ε.
fn check<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>, W>(
    query: Q,
    rows: &[Row],
    variants: impl Fn(&[f64]) -> Vec<Row>,
    exact: impl Fn(&[f64]) -> W,
    holds: impl Fn(&Q::Output, &W, f64) -> bool,
) {
    let wanted: Vec<W> = rows.iter().map(|row| exact(row)).collect();
    let all: Vec<Row> = rows.iter().flat_map(|row| variants(row)).collect();
    let (a, b) = items::<A, B>(&all);
    for (name, engine) in engines() {
        for (at, r) in answers(&engine, query, (&a, &b), MayLeave::Extremes).iter().enumerate() {
            let holds = holds(r, &wanted[at * rows.len() / all.len()], epsilon::<A::Scalar>(&name));
            assert!(holds, "{name}, {}: {:?}", std::any::type_name::<Q>(), all[at]);
        }
    }
}

fn both_ways(row: &[f64]) -> Vec<Row> {
    vec![swapped(row), reversed(row, 0, row.len() / 4), reversed(row, row.len() / 2, row.len() / 4)]
}

fn tame_rows<T: Scalar>(dimensions: usize) -> Vec<Row> {
    hard_rows::<T>(dimensions, 6).into_iter().filter(|row| !families::is_extreme(row)).collect()
}

fn distances<T: Real>() {
    let rows = tame_rows::<T>(3);
    let exact = |row: &[f64]| (exact::distance(row, [Shape::Segment; 2]).0, extent(row));
    let is_near =
        |found: T, &(wanted, size): &(f64, f64), epsilon: f64| (found.widen() - wanted).abs() <= 8.0 * epsilon * size;
    for query in [Nearest::new(), Nearest::new().steady()] {
        check::<_, Segment3<T>, Segment3<T>, _>(query, &rows, both_ways, exact, |r, wanted, e| {
            is_near(r.distance, wanted, e)
        });
    }
    check::<_, Segment3<T>, Segment3<T>, _>(IntersectWithin::new(0.0), &rows, both_ways, exact, |r, wanted, e| {
        is_near(r.distance, wanted, e) && (wanted.0 > 0.0 || r.kind() != ContactKind::Disjoint)
    });
    let lines: Vec<Row> = rows.iter().filter(|row| exact::distance(row, [Shape::Line; 2]).1 > 1e-5).cloned().collect();
    let apart = |row: &[f64]| {
        let (distance, sine) = exact::distance(row, [Shape::Line; 2]);
        (distance, 2.0 * extent(row) / sine)
    };
    check::<_, Segment3<T>, Segment3<T>, _>(
        Nearest::new().shapes(Shape::Line, Shape::Line),
        &lines,
        both_ways,
        apart,
        |r, wanted, e| is_near(r.distance, wanted, e),
    );
    let points: Vec<Row> = rows.iter().map(|row| row[3..].to_vec()).collect();
    let exact =
        |row: &[f64]| (exact::point_distance(&row[..3], &row[3..], Shape::Segment), extent(&[row, &row[..3]].concat()));
    check::<_, [T; 3], Segment3<T>, _>(
        Project::new(),
        &points,
        |row| vec![reversed(row, 3, 3)],
        exact,
        |r, wanted, e| is_near(r.distance, wanted, e),
    );
}

/// A track is reversed by starting it backward in time, or by mirroring all of space.
fn approaches<T: Real>() {
    let rows = tame_rows::<T>(3);
    let exact = |horizon| move |row: &[f64]| (exact::approach(row, horizon), distance(&row[..3], &row[6..9]));
    let is_near =
        |found: T, &(wanted, size): &(f64, f64), epsilon: f64| (found.widen() - wanted).abs() <= 8.0 * epsilon * size;
    let backward = |row: &[f64]| vec![swapped(row), negated(row, &[3, 9])];
    check::<_, Track3<T>, Track3<T>, _>(Approach::new(), &rows, backward, exact(None), |r, wanted, e| {
        is_near(r.distance, wanted, e)
    });
    let mirrored = |row: &[f64]| vec![swapped(row), negated(row, &[0, 3, 6, 9])];
    let agrees = |is_hit: bool, &(least, size): &(f64, f64), e: f64| {
        is_hit == (least <= 0.5) || (least - 0.5).abs() <= 16.0 * e * size
    };
    check::<_, Track3<T>, Track3<T>, _>(Conflicts::new(0.5, 1.0), &rows, mirrored, exact(Some(1.0)), |r, wanted, e| {
        is_near(r.distance, wanted, e) && agrees(r.kind() == ConflictKind::Found, wanted, e)
    });
    let with_radii = |row: Row| [&row[..3], &[0.25], &row[3..9], &[0.25], &row[9..]].concat();
    let balls = |row: &[f64]| mirrored(row).into_iter().map(with_radii).collect();
    check::<_, MovingSphere<T, 3>, MovingSphere<T, 3>, _>(
        Spheres::new(),
        &rows,
        balls,
        exact(Some(1.0)),
        |r, wanted, e| agrees(r.kind() != ImpactKind::Miss, wanted, e),
    );
}

fn kinds<T: Real>() {
    let (flat, exact) = (tame_rows::<T>(2), |row: &[f64]| exact::intersection(row, [Shape::Segment; 2]).kind);
    check::<_, Segment2<T>, Segment2<T>, _>(Intersect::new(), &flat, both_ways, exact, |r, &kind, _| r.kind() == kind);
    check::<_, Segment2<T>, Segment2<T>, _>(Meets::new(), &flat, both_ways, exact, |r, &kind, _| {
        r.meets() == (kind != IntersectionKind::Disjoint)
    });
    let grid: Vec<Row> = flat.iter().map(|row| row.iter().map(|x| f64::from((x * 1e5) as i32)).collect()).collect();
    check::<_, Segment2<i32>, Segment2<i32>, _>(IntersectGrid::new(), &grid, both_ways, exact, |r, &kind, _| {
        r.kind() == kind
    });

    let has_normals = |row: &Row| row.chunks(6).all(|plane| plane[3..] != [0.0; 3]);
    let rows: Vec<Row> = tame_rows::<T>(3).into_iter().filter(has_normals).collect();
    let flipped = |row: &[f64]| vec![reversed(row, 0, 3), negated(row, &[9])];
    check::<_, Segment3<T>, Plane<T>, _>(
        LinePlane::new(),
        &rows,
        flipped,
        |row| exact::line_plane(row, Shape::Segment),
        |r, &kind, _| r.kind() == kind,
    );
    let reordered = |row: &[f64]| vec![[&row[6..], &row[..6]].concat(), negated(row, &[3])];
    check::<_, Plane<T>, Plane<T>, _>(Planes::new(), &rows, reordered, exact::planes, |r, &kind, _| r.kind() == kind);
    let triples: Vec<Row> = rows.windows(2).map(|two| [&two[0], &two[1][..6]].concat()).collect();
    check::<_, Plane<T>, [Plane<T>; 2], _>(Planes::new(), &triples, reordered, exact::planes, |r, &kind, _| {
        r.kind() == kind
    });
}
