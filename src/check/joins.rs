//! Each join, and the every-pair forms.

use super::families::{Row, extent};
use super::{Checker, Finding, gap, item};
use crate::geometry::Indexable;
use crate::query::{Conflicts, Cross, KNearest, Near};
use crate::{Engine, Hit, JoinQuery, Segment, Segment2, Segment3, Track, Track3};
use anyhow::Result;
use std::collections::BTreeSet;

/// More than the tiled kernel takes, so that the index is tried.
const JOIN_SIZE: usize = 2000;

/// One error of 1 for each pair in only one of the two, and one of 0 for each in both.
pub fn differences<'a>(found: &'a BTreeSet<[u32; 2]>, wanted: &'a BTreeSet<[u32; 2]>) -> impl Iterator<Item = f64> {
    found.union(wanted).map(|pair| f64::from(found.contains(pair) != wanted.contains(pair)))
}

pub fn positions<R>(hits: &[Hit<R>]) -> BTreeSet<[u32; 2]> {
    hits.iter().map(|hit| [hit.a, hit.b]).collect()
}

impl Checker<'_> {
    /// Joins the items with themselves as a list, and one half with the other as a count.
    fn join<Q: JoinQuery<I>, I: Indexable>(&self, kernel: &'static str, query: Q, items: &[I]) -> Result<Finding> {
        let (engine, reference): (&Engine, _) = (self.subject.engine, &self.reference);
        let (a, b) = items.split_at(items.len() / 2);
        let (found, listed_by_host) = self.run(engine.self_join(query, items).collect())?;
        let (count, counted_by_host) = self.run(engine.join(query, a, b).count())?;
        let miscounted = count.abs_diff(reference.join(query, a, b).count().run()?) as f64;
        let (found, wanted) = (positions(&found), positions(&reference.self_join(query, items).collect().run()?));
        Ok(Finding::new(
            kernel,
            0.0,
            differences(&found, &wanted).chain([miscounted]),
            listed_by_host + counted_by_host,
        ))
    }

    /// The first segment of some of the hard pairs.
    fn hard_segments(&self, dimensions: usize) -> Vec<Row> {
        let rows = self.rows(dimensions);
        rows.iter().step_by(rows.len() / JOIN_SIZE).map(|row| row[..row.len() / 2].to_vec()).collect()
    }

    /// Short segments between small whole numbers. They touch and overlap, but their squared distances
    /// are fractions with small denominators, so none is within rounding of the thresholds used here.
    pub fn lattice<const N: usize>(&self) -> Vec<Segment<f32, N>> {
        let mut rng = fastrand::Rng::with_seed(self.seed);
        let side = (JOIN_SIZE as f32).powf(1.0 / N as f32) as i8;
        let one = |_| {
            let start = [(); N].map(|()| f32::from(rng.i8(0..side)));
            Segment::new(start, start.map(|x| x + f32::from(rng.i8(-1..=1))))
        };
        (0..JOIN_SIZE).map(one).collect()
    }
}

pub fn joins(checker: &Checker<'_>) -> Result<Vec<Finding>> {
    let (flat, solid) = (checker.hard_segments(2), checker.hard_segments(3));
    let segments: Vec<Segment3> = solid.iter().map(|row| item(row)).collect();
    let tracks: Vec<Track3> = solid.iter().map(|row| item(row)).collect();
    let hard = |finding: Finding| Finding { host_may_answer: true, ..finding };
    let lattice = checker.lattice::<3>();
    let steps: Vec<Track3> =
        lattice.iter().map(|s| Track::new(s.start, [0, 1, 2].map(|i| s.end[i] - s.start[i]))).collect();
    // Threes of rungs at 0, 1 and 3, far from other threes, so that no rung's two nearest tie.
    let rung = |i: usize| [(10 * (i / 3 % 30) + [0, 1, 3][i % 3]) as f32, (10 * (i / 90)) as f32];
    let ladder: Vec<Segment2> =
        (0..JOIN_SIZE / 3 * 3).map(rung).map(|[x, y]| Segment::new([x, y], [x, y + 1.0])).collect();
    Ok(vec![
        hard(checker.join("near join", Near::within(0.01), &segments)?),
        checker.join("near join, clear cases", Near::within(0.61), &lattice)?,
        hard(checker.join("k-nearest join", KNearest::new(3), &segments)?),
        checker.join("k-nearest join, clear cases", KNearest::new(2), &ladder)?,
        checker.join("cross join", Cross::new(), &flat.iter().map(|row| item(row)).collect::<Vec<Segment2>>())?,
        hard(checker.join("conflicts join", Conflicts::new(0.01, 0.5), &tracks)?),
        checker.join("conflicts join, clear cases", Conflicts::new(0.61, 1.0), &steps)?,
    ])
}

pub fn every_pair(checker: &Checker<'_>) -> Result<Vec<Finding>> {
    let rows = checker.hard_segments(3);
    let columns: Vec<&Row> = rows.iter().step_by(16).collect();
    let (a, b): (Vec<Segment3>, Vec<Segment3>) =
        (rows.iter().map(|row| item(row)).collect(), columns.iter().map(|row| item(row)).collect());
    let wanted = checker.reference.distance_matrix(&a, &b).run()?;
    let size = |row: usize, column: usize| extent(&[&rows[row][..], columns[column]].concat()).max(1e-30);

    let (matrix, by_host) = checker.run(checker.subject.engine.distance_matrix(&a, &b))?;
    let cell = |(at, &found): (usize, &f32)| gap(found, wanted[at], size(at / b.len(), at % b.len()));
    let matrix = Finding::new("distance matrix", 8.0, matrix.iter().enumerate().map(cell), by_host);

    // A minimum must be the distance to the segment that it names, and no greater than any other.
    let (minima, by_host) = checker.run(checker.subject.engine.min_distances(&a, &b))?;
    let errors = minima.iter().zip(wanted.chunks(b.len())).enumerate().map(|(row, (least, wanted))| {
        let error = |(column, &other): (usize, &f32)| {
            let counts = least.index() == Some(column as u32) || other < least.distance;
            if counts { gap(least.distance, other, size(row, column)) } else { 0.0 }
        };
        wanted
            .iter()
            .enumerate()
            .map(error)
            .max_by(f64::total_cmp)
            .filter(|_| least.index().is_some())
            .unwrap_or(f64::NAN)
    });
    Ok(vec![matrix, Finding { host_may_answer: true, ..Finding::new("minimum distances", 8.0, errors, by_host) }])
}
