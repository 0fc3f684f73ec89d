//! The `check` command: the hard families on this machine's adapter, against the reference. It is no part of the interface,
//! and is here so that its joins are compiled once, with the library's own.
//!
//! A pair that a shader leaves to the host is a failure too, since the host's answer would only
//! compare the reference with itself.

#![allow(missing_docs, reason = "it is for the command line alone")]

mod collisions;
mod families;
mod joins;
pub mod kernels;
pub mod own_device;
mod pairs;
mod recorded;
pub mod speed;
mod surfaces;
mod touching;

use crate::geometry::{EPSILON, Item, Scalar};
use crate::{Backend, Engine, Job, Report};
use anyhow::Result;
use families::{FAMILIES, Row, extent};
use std::cell::RefCell;

const ROWS_A_FAMILY: usize = 1000;

/// The engine that is checked, and what takes the report of each of its jobs.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub engine: &'a Engine,
    pub record: &'a dyn Fn(&Report),
}

pub struct Finding {
    pub kernel: &'static str,
    pub cases: usize,
    pub worst: f64,
    /// In eps times the pair's size, or 0 where the count of wrong answers is what is measured.
    pub bound: f64,
    pub answered_by_host: u64,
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

    pub fn passes(&self) -> bool {
        self.worst <= self.bound && (self.host_may_answer || self.answered_by_host == 0)
    }
}

struct Checker<'a> {
    subject: Subject<'a>,
    /// The one that the last job ran on.
    adapter: RefCell<Option<wgpu::AdapterInfo>>,
    reference: Engine,
    seed: u64,
}

pub fn findings(subject: Subject<'_>, seed: u64) -> Result<Vec<Finding>> {
    let reference = Engine::builder().backend(Backend::Reference).build()?;
    let checker = Checker { subject, adapter: RefCell::default(), reference, seed };
    let parts = [
        pairs::distances,
        pairs::motion,
        pairs::kinds,
        joins::joins,
        joins::every_pair,
        recorded::join,
        collisions::collisions,
        surfaces::surfaces,
    ];
    let mut findings = Vec::new();
    for part in parts {
        findings.extend(part(&checker)?);
    }
    Ok(findings)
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

impl Checker<'_> {
    fn rows(&self, dimensions: usize) -> Vec<Row> {
        let all =
            FAMILIES.iter().flat_map(|&(_, family)| families::rows(family, dimensions, ROWS_A_FAMILY, self.seed, true));
        all.filter(|row| extent(row) >= 1e-30).collect()
    }

    /// A job's result, and how many pairs the host answered for it.
    fn run<'a, R: 'a>(&'a self, job: Job<'a, R>) -> Result<(R, u64)> {
        let (result, report) = job.with_report().run()?;
        (self.subject.record)(&report);
        self.adapter.replace(report.adapter);
        Ok((result, report.answered_by_host))
    }
}
