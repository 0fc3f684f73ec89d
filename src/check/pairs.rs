//! Each pair kernel.

use super::families::{Row, distance, extent, is_extreme};
use super::{Checker, Finding, gap, item};
use crate::geometry::*;
use crate::query::*;
use crate::{PairQuery, reference};
use anyhow::Result;

impl Checker<'_> {
    /// `error` compares a result with the reference's.
    pub(super) fn pairs<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
        &self,
        (kernel, bound): (&'static str, f64),
        query: Q,
        rows: &[Row],
        error: impl Fn(&Q::Output, &Q::Output, &[f64]) -> f64,
    ) -> Result<Finding> {
        let split = |row: &Row| {
            let (a, b) = row.split_at(size_of::<A>() / 4);
            (item::<A>(a), item::<B>(b))
        };
        let rows: Vec<&Row> =
            rows.iter().filter(|row| split(row).0.fault().or(split(row).1.fault()).is_none()).collect();
        let (a, b): (Vec<A>, Vec<B>) = rows.iter().copied().map(split).unzip();
        let (found, by_host) = self.run(self.subject.engine.pairs(query, &a, &b))?;
        let wanted = self.reference.pairs(query, &a, &b).run()?;
        let errors = found.iter().zip(&wanted).zip(&rows).map(|((found, wanted), row)| error(found, wanted, row));
        Ok(Finding::new(kernel, bound, errors, by_host))
    }

    /// The rows whose answer surely fits `f32`, whatever the query.
    fn tame_rows(&self, dimensions: usize) -> Vec<Row> {
        self.rows(dimensions).into_iter().filter(|row| !is_extreme(row)).collect()
    }
}

/// The sine of the angle between two segments, or 1 when they are parallel or points.
fn sine(row: &[f64]) -> f64 {
    let [u, v] = [0, 6].map(|at| {
        [0, 1, 2].map(|i| (row[at + 3 + i] - row[at + i]) / distance(&row[at..at + 3], &row[at + 3..at + 6]))
    });
    Some(distance(&[0, 1, 2].map(|i| u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3]), &[0.0; 3]))
        .filter(|&sine| sine > 0.0)
        .unwrap_or(1.0)
}

/// How far apart two tracks start.
fn separation(row: &[f64]) -> f64 {
    distance(&row[..row.len() / 4], &row[row.len() / 2..][..row.len() / 4]).max(1e-30)
}

/// How far a result's point is from the reference's, in eps times `size`, beyond the rounding of its coordinates.
fn stray(found: &[f32], wanted: &[f32], size: f64) -> f64 {
    let beyond = |(&found, &wanted): (&f32, &f32)| gap(found, wanted, size + f64::from(wanted.abs()));
    found.iter().zip(wanted).map(beyond).max_by(f64::total_cmp).unwrap_or(0.0)
}

fn nearest<const N: usize>(checker: &Checker<'_>, kernel: &'static str, query: Nearest) -> Result<Finding> {
    checker.pairs::<_, Segment<f32, N>, Segment<f32, N>>((kernel, 8.0), query, &checker.rows(N), |r, wanted, row| {
        let size = extent(row);
        let joins_points = stray(&std::array::from_fn::<_, N, _>(|i| r.c[i] + r.offset[i]), &r.d, size);
        gap(r.distance, wanted.distance, size).max(joins_points)
    })
}

pub fn distances(checker: &Checker<'_>) -> Result<Vec<Finding>> {
    let (rows, unbounded) = (checker.rows(3), Nearest::new().shapes(Shape::Ray, Shape::Line));
    let points: Vec<Row> = rows.iter().map(|row| row[3..].to_vec()).collect();
    Ok(vec![
        nearest::<3>(checker, "nearest", Nearest::new())?,
        nearest::<2>(checker, "nearest in 2D", Nearest::new())?,
        nearest::<4>(checker, "nearest in 4D", Nearest::new())?,
        checker.pairs::<_, Segment3, Segment3>(
            ("nearest ray and line", 16.0),
            unbounded,
            &checker.tame_rows(3),
            |r, wanted, row| gap(r.distance, wanted.distance, extent(row) / sine(row)),
        )?,
        nearest::<3>(checker, "steady", Nearest::new().steady())?,
        checker.pairs::<_, Segment3, Segment3>(
            ("intersect within", 8.0),
            IntersectWithin::new(0.0),
            &rows,
            |r, wanted, row| {
                let is_missed = r.kind() == ContactKind::Disjoint && wanted.distance == 0.0;
                if is_missed { f64::INFINITY } else { gap(r.distance, wanted.distance, extent(row)) }
            },
        )?,
        checker.pairs::<_, [f32; 3], Segment3>(("project", 8.0), Project::new(), &points, |r, wanted, row| {
            let size = extent(&[row, &row[..3]].concat()).max(1e-30);
            gap(r.distance, wanted.distance, size).max(stray(&r.point, &wanted.point, size))
        })?,
    ])
}

fn approach<const N: usize>(checker: &Checker<'_>, kernel: &'static str, query: Approach) -> Result<Finding> {
    checker.pairs::<_, Track<f32, N>, Track<f32, N>>((kernel, 8.0), query, &checker.tame_rows(N), |r, wanted, row| {
        gap(r.distance, wanted.distance, separation(row))
    })
}

pub fn motion(checker: &Checker<'_>) -> Result<Vec<Finding>> {
    // Each B is aimed at its A, so that the contact is head-on and its time well conditioned.
    let toward_a = |row: &Row| [0, 1, 2].map(|i| row[i] - row[6 + i]);
    let rows: Vec<Row> = checker.tame_rows(3).into_iter().filter(|row| separation(row) > 1e-29).collect();
    let ball =
        |row: &Row| [&row[..3], &[0.25 * separation(row), 0.0, 0.0, 0.0], &row[6..9], &[0.0], &toward_a(row)].concat();
    let balls: Vec<Row> = rows.iter().map(ball).collect();
    let track = |row: &Row| [&row[..3], &[0.0; 3], &row[6..9], &toward_a(row)].concat();
    let tracks: Vec<Row> = rows.iter().filter(|row| distance(&row[..2], &row[6..8]) > 0.1).map(track).collect();
    let conflict = |kernel, query: Conflicts| {
        checker.pairs::<_, Track3, Track3>((kernel, 16.0), query, &tracks, |r, wanted, row| {
            // A radius below the rounding of the separation can be missed.
            let is_sure = separation(row) < 1e3;
            if is_sure { stray(&[r.enter, r.leave], &[wanted.enter, wanted.leave], 1.0) } else { 0.0 }.max(gap(
                r.distance,
                wanted.distance,
                separation(row),
            ))
        })
    };
    Ok(vec![
        approach::<3>(checker, "closest approach", Approach::new())?,
        approach::<4>(checker, "closest approach in 4D", Approach::new().horizon(0.5))?,
        conflict("conflict", Conflicts::new(0.05, 2.0))?,
        conflict("conflict in a cylinder", Conflicts::new(0.05, 2.0).vertical(0.02))?,
        checker.pairs::<_, MovingSphere<f32, 3>, MovingSphere<f32, 3>>(
            ("spheres", 16.0),
            Spheres::new(),
            &balls,
            |r, wanted, _| gap(r.time, wanted.time, 1.0),
        )?,
    ])
}

pub fn kinds(checker: &Checker<'_>) -> Result<Vec<Finding>> {
    let (flat, solid) = (checker.rows(2), checker.tame_rows(3));
    let intersect = |kernel, query: Intersect, rows: &[Row]| {
        checker.pairs::<_, Segment2, Segment2>((kernel, 0.0), query, rows, |r, wanted, _| {
            f64::from(r != wanted && [r.kind(), wanted.kind()] != [IntersectionKind::Cross; 2])
        })
    };
    let grid: Vec<Row> = flat.iter().map(|row| row.iter().map(|x| x * 1e9).collect()).collect();
    let triples: Vec<Row> = solid
        .windows(2)
        .step_by(4)
        .map(|two| [&two[0], &two[1][..6]].concat())
        .filter(|row| !is_extreme(row))
        .collect();
    // Planes that are all but parallel can meet farther away than any f32.
    let is_within_reach = |row: &&Row| {
        let [a, b] = [0, 6].map(|at| item(&row[at..at + 6]));
        let met = if row.len() == 12 {
            reference::two_planes(&a, &b)
        } else {
            reference::three_planes(&a, &b, &item(&row[12..]))
        };
        met.point.iter().all(|x| x.abs() < 1e36)
    };
    let [twos, triples] =
        [&solid, &triples].map(|rows| rows.iter().filter(is_within_reach).cloned().collect::<Vec<Row>>());
    let same_planes =
        |r: &PlaneIntersection<f32>, wanted: &PlaneIntersection<f32>, _: &[f64]| f64::from(r.kind() != wanted.kind());
    Ok(vec![
        intersect("intersect", Intersect::new(), &flat)?,
        intersect("intersect ray and line", Intersect::new().shapes(Shape::Ray, Shape::Line), &checker.tame_rows(2))?,
        checker.pairs::<_, Segment2, Segment2>(("meets", 0.0), Meets::new(), &flat, |r, wanted, _| {
            f64::from(r != wanted)
        })?,
        checker.pairs::<_, Segment2<i32>, Segment2<i32>>(
            ("intersect grid", 0.0),
            IntersectGrid::new(),
            &grid,
            |r, wanted, _| f64::from(r != wanted),
        )?,
        checker.pairs::<_, Segment3, Plane>(("line-plane", 0.0), LinePlane::new(), &solid, |r, wanted, _| {
            f64::from(r.kind() != wanted.kind())
        })?,
        checker.pairs::<_, Plane, Plane>(("two planes", 0.0), Planes::new(), &twos, same_planes)?,
        checker.pairs::<_, Plane, [Plane; 2]>(("planes", 0.0), Planes::new(), &triples, same_planes)?,
    ])
}
