//! What `--report` writes.

use serde::Serialize;
use skewline::Report;

#[derive(Serialize)]
struct Summary<'a> {
    rows: u64,
    #[serde(flatten)]
    report: &'a Report,
    seconds_off_device: f64,
    /// None without rows.
    answered_by_host_per_row: Option<f64>,
}

/// Adds a later job of the same run. If one job fell back to the CPU, the run is said to have.
pub fn add(total: &mut Report, job: Report) {
    total.answered_by_host += job.answered_by_host;
    total.dispatches += job.dispatches;
    total.stages.upload += job.stages.upload;
    total.stages.build += job.stages.build;
    total.stages.traversal += job.stages.traversal;
    total.stages.read_back += job.stages.read_back;
    total.stages.results += job.stages.results;
    if job.fallback.is_some() {
        (total.backend, total.adapter, total.fallback) = (job.backend, job.adapter, job.fallback);
    }
}

pub fn json(report: &Report, rows: u64) -> serde_json::Result<String> {
    let seconds_off_device = report.stages.off_device().as_secs_f64();
    let answered_by_host_per_row = (rows > 0).then(|| report.answered_by_host as f64 / rows as f64);
    serde_json::to_string_pretty(&Summary { rows, report, seconds_off_device, answered_by_host_per_row })
        .map(|text| text + "\n")
}
