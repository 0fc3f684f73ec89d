//! Sizes submissions by how long the ones before them took.

use std::ops::Range;
use std::time::Duration;

/// How many queries go into the next submission.
pub(super) struct Window {
    size: u32,
    /// Lowered by an overflow, and then raised slowly back to `most`.
    ceiling: u32,
    most: u32,
}

impl Window {
    /// Far below the two seconds after which Windows resets a GPU.
    const TARGET: Duration = Duration::from_millis(250);
    /// Fewer queries than this would be mostly overhead.
    const LEAST: u32 = 256;

    /// Another input's queries may take so many times as long as those that set a pace.
    const CAUTION: f64 = 16.0;

    /// `pace` is the queries a second that the device has shown. The first window is `least`, unless that allows more.
    pub fn new(least: u32, pace: f64, most: u32) -> Self {
        let by_pace = (pace * Self::TARGET.as_secs_f64() / Self::CAUTION) as u32;
        Self { size: least.max(by_pace).min(most), ceiling: most, most }
    }

    pub fn from(&self, start: u32, count: u32) -> Range<u32> {
        start..count.min(start.saturating_add(self.size))
    }

    pub fn took(&mut self, time: Duration) {
        self.ceiling = (self.ceiling + self.ceiling / 8 + 1).min(self.most);
        let factor = (Self::TARGET.as_secs_f64() / time.as_secs_f64().max(1e-6)).clamp(0.25, 8.0);
        self.size = ((f64::from(self.size) * factor) as u32).clamp(self.ceiling.min(Self::LEAST), self.ceiling);
    }

    /// After a window of `len` queries had more hits or leftover work than there is room for.
    pub fn overflowed(&mut self, len: u32) {
        self.ceiling = (len / 3).max(1);
        self.size = self.ceiling;
    }
}
