//! `check`: the hard families on this machine's adapter, against the reference.

mod families;

use crate::args::{Backend, Device, Output};
use crate::messages::counted;
use crate::session::Session;
use crate::write::{Layout, Sink};
use anyhow::{Result, ensure};
use families::{FAMILIES, Row, distance, extent};
use skewline::geometry::{EPSILON, IntersectionKind, Item, MovingSphere, Real, Scalar};
use skewline::query::*;
use skewline::{Engine, Hit, JoinQuery, PairQuery, Plane, Segment2, Segment3, Shape, Track3};

const ROWS_A_FAMILY: usize = 1000;
/// More than the tiled kernel takes, so that the index is tried.
const JOIN_SIZE: usize = 2000;

struct Finding {
    kernel: &'static str,
    cases: usize,
    worst: f64,
    /// In eps times the pair's size, or 0 where the count of wrong answers is what is measured.
    bound: f64,
}

struct Checker {
    session: Session,
    reference: Engine,
    seed: u64,
    findings: Vec<Finding>,
}

pub fn run(device: Device, seed: u64) -> Result<()> {
    let backend = if device.backend == Backend::Auto { Backend::Gpu } else { device.backend };
    let reference = Engine::builder().backend(skewline::Backend::Reference).build()?;
    let mut checker =
        Checker { session: Session::new(&Device { backend, ..device })?, reference, seed, findings: Vec::new() };
    checker.distances()?;
    checker.kinds()?;
    checker.sets()?;

    let passes = |finding: &Finding| finding.worst <= finding.bound;
    let mut sink = Sink::new(
        &Output { output: None, plot: None, count: false },
        Layout::default().words("kernel").integers("cases").numbers("worst,bound").words("unit,verdict"),
        true,
    )?;
    sink.write(&checker.findings, |finding, row| {
        row.text(finding.kernel);
        row.integer(finding.cases as u32);
        row.numbers(&[(finding.worst * 100.0).ceil() / 100.0, finding.bound]);
        row.text(if finding.bound > 0.0 { "eps L" } else { "wrong answers" });
        row.text(if passes(finding) { "ok" } else { "FAILED" });
    })?;
    sink.finish()?;
    let cases: usize = checker.findings.iter().map(|finding| finding.cases).sum();
    checker.session.summarise(checker.findings.len() as u64, "check", &counted(cases, "case"))?;
    let failed = checker.findings.iter().filter(|finding| !passes(finding)).count();
    ensure!(failed == 0, "{} failed; use --backend cpu on this machine", counted(failed, "check"));
    Ok(())
}

fn item<I: Item>(values: &[f64]) -> I {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(
        &values.iter().map(|&x| I::Scalar::narrow(x)).collect::<Vec<_>>(),
    ))
}

fn gap<T: Real>(found: T, wanted: T, size: f64) -> f64 {
    if found == wanted { 0.0 } else { (found.widen() - wanted.widen()).abs() / (EPSILON * size) }
}

fn wrong(differs: bool) -> f64 {
    f64::from(differs)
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

impl Checker {
    fn rows(&self, dimensions: usize) -> Vec<Row> {
        let all =
            FAMILIES.iter().flat_map(|&(_, family)| families::rows(family, dimensions, ROWS_A_FAMILY, self.seed, true));
        all.filter(|row| extent(row) >= 1e-30).collect()
    }

    /// `error` compares a result with the reference's.
    fn pairs<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
        &mut self,
        kernel: &'static str,
        bound: f64,
        query: Q,
        rows: &[Row],
        error: impl Fn(&Q::Output, &Q::Output, &[f64]) -> f64,
    ) -> Result<()> {
        let split = |row: &Row| {
            let (a, b) = row.split_at(size_of::<A>() / 4);
            (item::<A>(a), item::<B>(b))
        };
        let rows: Vec<&Row> =
            rows.iter().filter(|row| split(row).0.fault().or(split(row).1.fault()).is_none()).collect();
        let (a, b): (Vec<A>, Vec<B>) = rows.iter().copied().map(split).unzip();
        let (found, wanted) =
            (self.session.run(self.session.engine.pairs(query, &a, &b))?, self.reference.pairs(query, &a, &b).run()?);
        let errors = found
            .iter()
            .zip(&wanted)
            .zip(&rows)
            .map(|((found, wanted), row)| error(found, wanted, row))
            .map(|error| if error.is_nan() { f64::INFINITY } else { error });
        self.findings.push(Finding {
            kernel,
            cases: rows.len(),
            worst: if bound > 0.0 { errors.fold(0.0, f64::max) } else { errors.sum() },
            bound,
        });
        Ok(())
    }

    fn distances(&mut self) -> Result<()> {
        let rows = self.rows(3);
        let apart = |row: &[f64]| distance(&row[..3], &row[6..9]).max(1e-30);
        self.pairs::<_, Segment3, Segment3>("nearest", 8.0, Nearest::new(), &rows, |r, wanted, row| {
            gap(r.distance, wanted.distance, extent(row))
        })?;
        let unbounded = Nearest::new().shapes(Shape::Ray, Shape::Line);
        self.pairs::<_, Segment3, Segment3>("nearest ray and line", 16.0, unbounded, &rows, |r, wanted, row| {
            gap(r.distance, wanted.distance, extent(row) / sine(row))
        })?;
        self.pairs::<_, Segment3, Segment3>("steady", 8.0, Nearest::new().steady(), &rows, |r, wanted, row| {
            gap(r.distance, wanted.distance, extent(row))
        })?;
        self.pairs::<_, Segment3, Segment3>(
            "intersect within",
            8.0,
            IntersectWithin::new(0.0),
            &rows,
            |r, wanted, row| gap(r.distance, wanted.distance, extent(row)),
        )?;
        self.pairs::<_, Track3, Track3>("closest approach", 8.0, Approach::new(), &rows, |r, wanted, row| {
            gap(r.distance, wanted.distance, apart(row))
        })?;
        let points: Vec<Row> = rows.iter().map(|row| row[3..].to_vec()).collect();
        self.pairs::<_, [f32; 3], Segment3>("project", 8.0, Project::new(), &points, |r, wanted, row| {
            gap(r.distance, wanted.distance, extent(&[row, &row[..3]].concat()).max(1e-30))
        })?;
        // Each B is aimed at its A, so that the contact is head-on and its time well conditioned.
        let aimed = |row: &Row| {
            [
                &row[..3],
                &[0.25 * apart(row), 0.0, 0.0, 0.0],
                &row[6..9],
                &[0.0],
                &[0, 1, 2].map(|i| row[i] - row[6 + i]),
            ]
            .concat()
        };
        let balls: Vec<Row> = rows.iter().filter(|row| apart(row) > 1e-29).map(aimed).collect();
        self.pairs::<_, MovingSphere<f32, 3>, MovingSphere<f32, 3>>(
            "spheres",
            16.0,
            Spheres::new(),
            &balls,
            |r, wanted, _| gap(r.time, wanted.time, 1.0),
        )
    }

    fn kinds(&mut self) -> Result<()> {
        let (flat, solid) = (self.rows(2), self.rows(3));
        for (kernel, query) in [
            ("intersect", Intersect::new()),
            ("intersect ray and line", Intersect::new().shapes(Shape::Ray, Shape::Line)),
        ] {
            self.pairs::<_, Segment2, Segment2>(kernel, 0.0, query, &flat, |r, wanted, _| {
                wrong(r != wanted && [r.kind(), wanted.kind()] != [IntersectionKind::Cross; 2])
            })?;
        }
        self.pairs::<_, Segment2, Segment2>("meets", 0.0, Meets::new(), &flat, |r, wanted, _| wrong(r != wanted))?;
        let grid: Vec<Row> = flat.iter().map(|row| row.iter().map(|x| x * 1e9).collect()).collect();
        self.pairs::<_, Segment2<i32>, Segment2<i32>>(
            "intersect grid",
            0.0,
            IntersectGrid::new(),
            &grid,
            |r, wanted, _| wrong(r != wanted),
        )?;
        self.pairs::<_, Segment3, Plane>("line-plane", 0.0, LinePlane::new(), &solid, |r, wanted, _| {
            wrong(r.kind() != wanted.kind())
        })?;
        let triples: Vec<Row> = solid.windows(2).step_by(4).map(|two| [&two[0], &two[1][..6]].concat()).collect();
        self.pairs::<_, Plane, [Plane; 2]>("planes", 0.0, Planes::new(), &triples, |r, wanted, _| {
            wrong(r.kind() != wanted.kind())
        })
    }

    fn join<Q: JoinQuery<I>, I: skewline::geometry::Indexable>(
        &mut self,
        kernel: &'static str,
        query: Q,
        items: &[I],
    ) -> Result<()> {
        let positions =
            |hits: Vec<Hit<Q::Output>>| hits.iter().map(|hit| (hit.a, hit.b)).collect::<std::collections::HashSet<_>>();
        let found = positions(self.session.run(self.session.engine.self_join(query, items).collect())?);
        let wanted = positions(self.reference.self_join(query, items).collect().run()?);
        self.findings.push(Finding {
            kernel,
            cases: wanted.len(),
            worst: found.symmetric_difference(&wanted).count() as f64,
            bound: 0.0,
        });
        Ok(())
    }

    fn sets(&mut self) -> Result<()> {
        let sample = |rows: Vec<Row>| {
            rows.iter().step_by(rows.len() / JOIN_SIZE).map(|row| row[..row.len() / 2].to_vec()).collect::<Vec<_>>()
        };
        let (flat, solid) = (sample(self.rows(2)), sample(self.rows(3)));
        let segments: Vec<Segment3> = solid.iter().map(|row| item(row)).collect();
        self.join("near join", Near::within(0.01), &segments)?;
        self.join("k-nearest join", KNearest::new(3), &segments)?;
        self.join("cross join", Cross::new(), &flat.iter().map(|row| item(row)).collect::<Vec<Segment2>>())?;
        self.join(
            "conflicts join",
            Conflicts::new(0.01, 0.5),
            &solid.iter().map(|row| item(row)).collect::<Vec<Track3>>(),
        )?;
        let (a, b) = (&segments[..], &segments.iter().step_by(16).copied().collect::<Vec<_>>());
        let (found, wanted) =
            (self.session.run(self.session.engine.distance_matrix(a, b))?, self.reference.distance_matrix(a, b).run()?);
        let error = |(at, (found, wanted)): (usize, (f32, f32))| {
            gap(found, wanted, extent(&[&solid[at / b.len()][..], &solid[at % b.len() * 16]].concat()).max(1e-30))
        };
        let (cases, worst) =
            (found.len(), found.into_iter().zip(wanted).enumerate().map(error).max_by(f64::total_cmp).unwrap_or(0.0));
        self.findings.push(Finding { kernel: "distance matrix", cases, worst, bound: 8.0 });
        Ok(())
    }
}
