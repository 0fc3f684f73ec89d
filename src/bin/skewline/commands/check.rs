//! `check`, and `check --speed`.

use crate::args::{Backend, Device};
use crate::messages::{counted, note, usage};
use crate::session::Session;
use anyhow::{Context, Result, ensure};
use skewline::VectorLevel;
use skewline::check::own_device::OwnDevice;
use skewline::check::{self, Subject, kernels, speed};
use skewline::io::Columns;

/// The pairs that each kernel is timed on, on a software adapter and on hardware.
const KERNEL_PAIRS: [usize; 2] = [1 << 16, 1 << 21];

pub fn accuracy(device: Device, seed: u64) -> Result<()> {
    if device.backend == Backend::Reference {
        note("this compares the reference with itself, which proves nothing; try --backend gpu or cpu");
    }
    let backend = if device.backend == Backend::Auto { Backend::Gpu } else { device.backend };
    let session = Session::new(&Device { backend, ..device })?;
    let findings =
        check::findings(Subject { engine: &session.engine, record: &|report| session.record(report) }, seed)?;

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
    let summary = format!("{} from {}", counted(findings.len(), "check"), counted(cases, "case"));
    session.summarise(findings.len() as u64, &summary)?;
    let failed = findings.iter().filter(|finding| !finding.passes()).count();
    ensure!(failed == 0, "{} failed; use --backend cpu on this machine", counted(failed, "check"));
    Ok(())
}

pub fn speed(device: Device, seed: u64) -> Result<()> {
    if !matches!(device.backend, Backend::Auto | Backend::Gpu) {
        return Err(usage("--speed compares an adapter with the CPU, so it needs --backend gpu or auto"));
    }
    let session = Session::new(&Device { backend: Backend::Gpu, ..device })?;
    let rows = speed::rows(Subject { engine: &session.engine, record: &|report| session.record(report) }, seed)?;
    let report = session.report().context("no join ran")?;
    let info = report.adapter.as_ref().context("no join ran on an adapter")?;
    let driver = format!("{} {}", info.driver, info.driver_info);
    let pairs = KERNEL_PAIRS[usize::from(info.device_type != skewline::wgpu::DeviceType::Cpu)];
    let kernel_rows = kernels::rows(&OwnDevice::on(info)?, pairs, seed)?;
    let text = format!(
        "skewline {} on {} {}\n\n- {report}; driver: {}\n- cpu, {}, {}\n\n{}\n{}\n\n{}\n{}\n",
        env!("CARGO_PKG_VERSION"),
        std::env::consts::OS,
        std::env::consts::ARCH,
        driver.trim(),
        VectorLevel::default(),
        counted(rayon::current_num_threads(), "thread"),
        speed::HEADING,
        rows.join("\n"),
        kernels::HEADING,
        kernel_rows.join("\n")
    );
    let mut output = crate::output::destination(None)?;
    output.write(text.as_bytes())?;
    output.commit()?;
    let timings = rows.len() + kernel_rows.len();
    session.summarise(timings as u64, &format!("{} from generated shapes", counted(timings, "timing")))
}
