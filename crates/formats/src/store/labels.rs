//! The names of a file's features, nodes or rows.

use std::fmt::{Display, Write};
use std::sync::Arc;

/// The names of a file's features, nodes, rows or craft. It is empty if they are only numbered.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    text: String,
    ends: Vec<usize>,
    /// Set if it has no text of its own.
    picked: Option<Picked>,
}

/// Some entries of another list, so that a long text that many rows have is held once.
#[derive(Clone, Debug)]
struct Picked {
    from: Arc<Labels>,
    /// A position beyond the list stands for an empty text.
    positions: Vec<u32>,
}

impl Labels {
    pub const fn new() -> Self {
        Self { text: String::new(), ends: Vec::new(), picked: None }
    }

    /// Nothing can be pushed to it, but others that are picked from the same list can be appended.
    pub(crate) fn picked(from: Arc<Self>, positions: Vec<u32>) -> Self {
        Self { picked: Some(Picked { from, positions }), ..Self::new() }
    }

    pub fn push(&mut self, label: impl Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{label}");
        self.ends.push(self.text.len());
    }

    #[inline]
    pub fn push_str(&mut self, label: &str) {
        self.text.push_str(label);
        self.ends.push(self.text.len());
    }

    pub fn append(&mut self, other: &Self) {
        if let Some(Picked { from, positions }) = &other.picked {
            let own = self.picked.get_or_insert_with(|| Picked { from: from.clone(), positions: Vec::new() });
            if Arc::ptr_eq(&own.from, from) && self.ends.is_empty() {
                return own.positions.extend(positions);
            }
        }
        if self.picked.is_some() || other.picked.is_some() {
            self.picked.take_if(|own| own.positions.is_empty());
            *self = self.iter().chain(other.iter()).collect();
            return;
        }
        let before = self.text.len();
        self.text.push_str(&other.text);
        self.ends.extend(other.ends.iter().map(|end| before + end));
    }

    /// Whether it has no names.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many names it has.
    pub fn len(&self) -> usize {
        self.picked.as_ref().map_or(self.ends.len(), |picked| picked.positions.len())
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).filter_map(|at| self.get(at))
    }

    /// The name of the one with this number.
    #[inline]
    pub fn get(&self, at: usize) -> Option<&str> {
        if let Some(Picked { from, positions }) = &self.picked {
            return Some(from.get(*positions.get(at)? as usize).unwrap_or_default());
        }
        Some(&self.text[..*self.ends.get(at)?][at.checked_sub(1).map_or(0, |before| self.ends[before])..])
    }

    /// The most characters in a label, or in a number that stands in for one.
    pub fn width(&self) -> usize {
        self.iter().map(|label| label.chars().count()).fold(10, usize::max)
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
