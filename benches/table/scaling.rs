//! Ten times the segments at the same density.

use crate::scenes::{self, Spread, WITHIN};
use crate::timing::{heading, milliseconds, race, seconds};
use anyhow::{Context, Result};
use skewline::Backend;
use skewline::query::Near;
use std::process::Command;

const SIZES: [usize; 2] = [1_000_000, 10_000_000];

/// A line of Linux's `/proc/self/status`, in bytes; NaN elsewhere.
pub fn memory(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix(field)?.trim_end_matches("kB").trim().parse::<f64>().ok())
        .map_or(f64::NAN, |kilobytes| kilobytes * 1024.0)
}

/// Prints the seconds of a whole join, and the bytes a segment of a count: the input, the index and
/// all working space, above what the process holds with its pipelines compiled.
pub fn child(backend: &str, count: usize) -> Result<()> {
    let engine = crate::support::engine(if backend == "cpu" { Backend::Cpu } else { Backend::Gpu });
    engine.self_join(Near::within(WITHIN), &scenes::segments::<3>(10_000, Spread::Uniform, 1)).count().run()?;
    let before = memory("VmRSS:");
    let lines = scenes::segments::<3>(count, Spread::Uniform, 1);
    engine.self_join(Near::within(WITHIN), &lines).count().run()?;
    let bytes = (memory("VmHWM:") - before) / count as f64;
    let [time] = race([&mut || seconds(|| engine.self_join(Near::within(WITHIN), &lines).collect().run())])?;
    println!("{time} {bytes}");
    Ok(())
}

pub fn run() -> Result<()> {
    heading(&["3D self-join", "1 million", "10 million", "Growth (at most 13×)", "Peak bytes a segment (at most 300)"]);
    for (backend, name) in [("cpu", "`cpu`"), ("gpu", "WGSL")] {
        let [small, large] = SIZES.map(|count| -> Result<[f64; 2]> {
            let output =
                Command::new(std::env::current_exe()?).args(["--scale", backend, &count.to_string()]).output()?;
            let text = String::from_utf8(output.stdout)?;
            let (time, bytes) =
                text.trim().split_once(' ').with_context(|| String::from_utf8_lossy(&output.stderr).into_owned())?;
            Ok([time.parse()?, bytes.parse()?])
        });
        let ([short, few], [long, many]) = (small?, large?);
        let missed = |over: bool| if over { " **missed**" } else { "" };
        println!(
            "| {name} | {} | {} | {:.1}×{} | {few:.0} and {many:.0}{} |",
            milliseconds(short),
            milliseconds(long),
            long / short,
            missed(long > 13.0 * short),
            missed(few.max(many) > 300.0)
        );
    }
    Ok(())
}
