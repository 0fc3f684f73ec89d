//! `check`: the hard families on this machine's adapter, against the reference.
//!
//! A pair that a shader leaves to the host is a failure too, since the host's answer would only
//! compare the reference with itself.

mod collisions;
mod families;
mod joins;
mod pairs;
mod recorded;
pub mod speed;
mod touching;

use crate::args::{Backend, Device};
use crate::messages::{counted, note};
use crate::session::Session;
use anyhow::{Result, ensure};
use families::{FAMILIES, Row, extent};
use skewline::geometry::{EPSILON, Item, Scalar};
use skewline::io::Columns;
use skewline::{Engine, Job};

const ROWS_A_FAMILY: usize = 1000;

struct Finding {
    kernel: &'static str,
    cases: usize,
    worst: f64,
    /// In eps times the pair's size, or 0 where the count of wrong answers is what is measured.
    bound: f64,
    answered_by_host: u64,
    /// Only for joins whose cases lie on the threshold, where `f32` cannot decide.
    host_may_answer: bool,
}

impl Finding {
    /// From each case's error: the worst of them, or with a bound of 0 their sum.
    fn new(kernel: &'static str, bound: f64, errors: impl Iterator<Item = f64>, answered_by_host: u64) -> Self {
        let errors: Vec<f64> = errors.map(|error| if error.is_nan() { f64::INFINITY } else { error }).collect();
        let worst =
            errors.iter().fold(0.0, |so_far, &error| if bound > 0.0 { error.max(so_far) } else { so_far + error });
        Self { kernel, cases: errors.len(), worst, bound, answered_by_host, host_may_answer: false }
    }

    fn passes(&self) -> bool {
        self.worst <= self.bound && (self.host_may_answer || self.answered_by_host == 0)
    }
}

struct Checker {
    session: Session,
    reference: Engine,
    seed: u64,
}

pub fn run(device: Device, seed: u64) -> Result<()> {
    if device.backend == Backend::Reference {
        note("this compares the reference with itself, which proves nothing; try --backend gpu or cpu");
    }
    let backend = if device.backend == Backend::Auto { Backend::Gpu } else { device.backend };
    let reference = Engine::builder().backend(skewline::Backend::Reference).build()?;
    let checker = Checker { session: Session::new(&Device { backend, ..device })?, reference, seed };
    let parts = [
        pairs::distances,
        pairs::motion,
        pairs::kinds,
        joins::joins,
        joins::every_pair,
        recorded::join,
        collisions::collisions,
    ];
    let findings: Vec<Finding> =
        parts.iter().map(|part| part(&checker)).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();

    let layout = Columns::default().words("kernel").integers("cases").numbers("worst,bound").words("unit,verdict");
    let mut sink = crate::output::table(layout.integers("answered_by_host"))?;
    sink.write(&findings, |finding, row| {
        row.text(finding.kernel);
        row.integer(finding.cases as u32);
        row.numbers(&[(finding.worst * 100.0).ceil() / 100.0, finding.bound]);
        row.text(if finding.bound > 0.0 { "eps L" } else { "wrong answers" });
        row.text(if finding.passes() { "ok" } else { "FAILED" });
        row.integer(finding.answered_by_host as u32);
    })?;
    sink.finish()?;
    let cases: usize = findings.iter().map(|finding| finding.cases).sum();
    checker.session.summarise(
        findings.len() as u64,
        &format!("{} from {}", counted(findings.len(), "check"), counted(cases, "case")),
    )?;
    let failed = findings.iter().filter(|finding| !finding.passes()).count();
    ensure!(failed == 0, "{} failed; use --backend cpu on this machine", counted(failed, "check"));
    Ok(())
}

fn item<I: Item>(values: &[f64]) -> I {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(
        &values.iter().map(|&x| I::Scalar::narrow(x)).collect::<Vec<_>>(),
    ))
}

/// The difference in eps times `size`.
fn gap(found: f32, wanted: f32, size: f64) -> f64 {
    if found == wanted { 0.0 } else { (f64::from(found) - f64::from(wanted)).abs() / (EPSILON * size) }
}

impl Checker {
    fn rows(&self, dimensions: usize) -> Vec<Row> {
        let all =
            FAMILIES.iter().flat_map(|&(_, family)| families::rows(family, dimensions, ROWS_A_FAMILY, self.seed, true));
        all.filter(|row| extent(row) >= 1e-30).collect()
    }

    /// A job's result, and how many pairs the host answered for it.
    fn run<'a, R: 'a>(&'a self, job: Job<'a, R>) -> Result<(R, u64)> {
        let (result, report) = self.session.run(job.with_report())?;
        Ok((result, report.answered_by_host))
    }
}
