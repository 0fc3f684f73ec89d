//! What a person should hear of a join.

use crate::locked;
use std::fmt::{self, Display};
use std::sync::Mutex;

/// Something that a join assumed, skipped or converted. It displays as a line that starts with "note:" or "warning:".
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// It names an option in backticks, as the [readers](crate::io) do.
    pub text: String,
    /// Whether the rows are likely to be other than was meant.
    pub is_warning: bool,
}

impl Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_warning { "warning" } else { "note" }, self.text)
    }
}

#[derive(Debug, Default)]
pub(super) struct Notes(Mutex<Vec<Note>>);

impl Notes {
    pub fn note(&self, text: impl Display) {
        locked(&self.0).push(Note { text: text.to_string(), is_warning: false });
    }

    pub fn warn(&self, text: impl Display) {
        locked(&self.0).push(Note { text: text.to_string(), is_warning: true });
    }

    pub fn take(&self) -> Vec<Note> {
        std::mem::take(&mut locked(&self.0))
    }
}
