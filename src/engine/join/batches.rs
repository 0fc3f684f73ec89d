//! The rows of A, in batches that are resized until their hits fit in memory.

use std::ops::Range;

/// Pairs held at a time while streaming; 8 bytes each.
const STREAM_PAIRS: u64 = 1 << 23;

pub(crate) struct Batches {
    start: usize,
    len: usize,
    whole: usize,
    /// The most pairs in a batch of several rows.
    most: u64,
    longest: usize,
}

impl Batches {
    pub fn new(whole: usize) -> Self {
        Self::holding(whole, STREAM_PAIRS)
    }

    pub fn holding(whole: usize, most: u64) -> Self {
        Self { start: 0, len: whole, whole, most, longest: whole }
    }

    pub fn of_at_most(self, rows: usize) -> Self {
        Self { len: self.len.min(rows), longest: rows, ..self }
    }

    fn rows(&self) -> Range<usize> {
        self.start..self.whole.min(self.start + self.len)
    }

    /// The rows to try, and the most pairs that they may have.
    pub fn current(&self) -> Option<(Range<usize>, u64)> {
        let most = if self.rows().len() == 1 { u64::MAX } else { self.most };
        (self.start < self.whole).then(|| (self.rows(), most))
    }

    /// Takes somewhat fewer rows than filled the list, since their hits are not spread evenly.
    pub fn overflowed(&mut self, share_done: f64) {
        self.len = ((self.rows().len() as f64 * (0.6 * share_done).clamp(1.0 / 64.0, 0.5)) as usize).max(1);
    }

    pub fn advance(&mut self, pairs: usize) {
        self.start = self.rows().end;
        if (pairs as u64) < self.most / 3 {
            self.len = (2 * self.len).min(self.longest);
        }
    }
}
