//! What `--report` writes.

use serde::Serialize;
use skewline::{Backend, Report};

#[derive(Serialize)]
struct Run<'a> {
    backend: &'static str,
    adapter: Option<&'a str>,
    rows: u64,
    answered_by_host: u64,
    dispatches: u64,
    seconds: Seconds,
}

#[derive(Serialize)]
struct Seconds {
    upload: f64,
    build: f64,
    traversal: f64,
    read_back: f64,
    host: f64,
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
    let stages = report.stages;
    let [upload, build, traversal, read_back, host] =
        [stages.upload, stages.build, stages.traversal, stages.read_back, stages.results]
            .map(|time| time.as_secs_f64());
    let run = Run {
        backend: match report.backend {
            Backend::Gpu => "gpu",
            Backend::Reference => "reference",
            _ => "cpu",
        },
        adapter: report.adapter.as_ref().map(|adapter| adapter.name.as_str()),
        rows,
        answered_by_host: report.answered_by_host,
        dispatches: report.dispatches,
        seconds: Seconds { upload, build, traversal, read_back, host },
    };
    serde_json::to_string_pretty(&run).map(|text| text + "\n")
}
