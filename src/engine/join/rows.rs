//! The rows of a k-nearest join while they are being found.

use crate::cpu::pair::Pair;

/// Queries in one task of the thread pool.
pub(super) const TASK_QUERIES: usize = 256;

pub(super) struct Row {
    pub a: u32,
    /// Positions in B, nearest first. None while they are not known.
    pub nearest: Option<Vec<u32>>,
}

pub(super) fn in_order(mut rows: Vec<Row>) -> Vec<Pair> {
    rows.sort_unstable_by_key(|row| row.a);
    rows.into_iter()
        .flat_map(|Row { a, nearest }| nearest.into_iter().flatten().map(move |b| Pair::new(a, b)))
        .collect()
}
