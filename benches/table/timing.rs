//! Timing, and the tables' layout.

use std::hint::black_box;
use std::time::Instant;

/// Rounds after the one that warms up.
const ROUNDS: usize = 3;

pub fn seconds<R>(work: impl FnOnce() -> R) -> f64 {
    let started = Instant::now();
    let result = black_box(work());
    let elapsed = started.elapsed().as_secs_f64();
    drop(result);
    elapsed
}

/// The median of each contender's own timings. They take turns, so that noise falls on all alike.
pub fn race<const N: usize>(mut contenders: [&mut dyn FnMut() -> f64; N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> =
        (0..=ROUNDS).map(|_| contenders.each_mut().map(|contender| contender())).skip(1).collect();
    std::array::from_fn(|at| {
        let mut times: Vec<f64> = rounds.iter().map(|round| round[at]).collect();
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    })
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
