//! The names of a file's features, nodes or rows.

use std::fmt::{Display, Write};

/// The names of a file's features, nodes, rows or craft. It is empty if they are only numbered.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    text: String,
    ends: Vec<usize>,
}

impl Labels {
    pub(crate) const fn new() -> Self {
        Self { text: String::new(), ends: Vec::new() }
    }

    pub(crate) fn push(&mut self, label: impl Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{label}");
        self.ends.push(self.text.len());
    }

    #[inline]
    pub(crate) fn push_str(&mut self, label: &str) {
        self.text.push_str(label);
        self.ends.push(self.text.len());
    }

    pub(crate) fn append(&mut self, other: &Self) {
        let before = self.text.len();
        self.text.push_str(&other.text);
        self.ends.extend(other.ends.iter().map(|end| before + end));
    }

    pub(crate) fn len(&self) -> usize {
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

impl<T: AsRef<str>> FromIterator<T> for Labels {
    fn from_iter<I: IntoIterator<Item = T>>(names: I) -> Self {
        let mut labels = Self::new();
        for name in names {
            labels.push_str(name.as_ref());
        }
        labels
    }
}
