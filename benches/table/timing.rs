//! Timing, and the tables' layout.

use anyhow::Result;
use std::hint::black_box;
use std::time::Instant;

/// Rounds after the one that warms up.
const ROUNDS: usize = 3;

/// Work that fails has no time, so its error ends the benchmark.
pub fn seconds<R, E: Into<anyhow::Error>>(work: impl FnOnce() -> Result<R, E>) -> Result<f64> {
    let started = Instant::now();
    let result = black_box(work());
    let elapsed = started.elapsed().as_secs_f64();
    result.map(|_| elapsed).map_err(Into::into)
}

/// The median of each contender's own timings. They take turns, so that noise falls on all alike.
pub fn race<const N: usize>(mut contenders: [&mut dyn FnMut() -> Result<f64>; N]) -> Result<[f64; N]> {
    let mut times = [(); N].map(|()| Vec::new());
    for _ in 0..=ROUNDS {
        for (contender, times) in contenders.iter_mut().zip(&mut times) {
            times.push(contender()?);
        }
    }
    Ok(times.map(|times| median(times[1..].to_vec())))
}

pub fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

pub fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn milliseconds(seconds: f64) -> String {
    format!("{:.*} ms", usize::from(seconds < 0.01), seconds * 1e3)
}

/// Our time beside the peer's, and beside the target if there is one.
pub fn ratio(peer: f64, ours: f64, target: Option<f64>) -> String {
    let verdict = |target: f64| format!(", target {target}×{}", if peer / ours < target { " **missed**" } else { "" });
    format!(
        "{:.*}× ({}{})",
        1 + usize::from(peer < 2.0 * ours),
        peer / ours,
        milliseconds(ours),
        target.map_or(String::new(), verdict)
    )
}

/// What a program prints, if it succeeds.
pub fn output(command: &mut std::process::Command) -> Result<String> {
    let done = command.output()?;
    anyhow::ensure!(done.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&done.stderr));
    Ok(String::from_utf8(done.stdout)?)
}
