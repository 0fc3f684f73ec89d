//! The names of a file's features, nodes or rows.

use std::fmt::{Display, Write};

/// The names of a file's features, nodes, rows or craft. It is empty if they are only numbered.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    text: String,
    ends: Vec<usize>,
}

impl Labels {
    pub(super) fn push(&mut self, label: impl Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{label}");
        self.ends.push(self.text.len());
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The name of the one with this number.
    pub fn get(&self, at: usize) -> Option<&str> {
        Some(&self.text[..*self.ends.get(at)?][at.checked_sub(1).map_or(0, |before| self.ends[before])..])
    }

    /// The most characters in a label, or in a number that stands in for one.
    pub fn width(&self) -> usize {
        (0..self.len()).filter_map(|at| self.get(at)).map(|label| label.chars().count()).fold(10, usize::max)
    }
}
