//! The options of a series of reads, and the notes that they leave.

use crate::locked;
use crate::messages::{quoted, usage};
use crate::{Crs, Options};
use encoding_rs::Encoding;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

pub(super) const STANDARD_INPUT: &str = "standard input";

/// Reads files with one set of options, and collects notes on them.
#[derive(Debug, Default)]
pub struct Reader {
    pub(super) options: Options,
    notes: Mutex<Vec<String>>,
}

/// What to read. Any path converts to one.
#[derive(Clone, Debug)]
pub struct Source(pub(super) Location);

#[derive(Clone, Debug)]
pub(super) enum Location {
    File(PathBuf),
    StandardInput,
    Memory { name: String, bytes: Vec<u8> },
}

impl Source {
    /// A file that is already in memory. Messages use `name`, and its extension can tell the format.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self(Location::Memory { name: name.into(), bytes: bytes.into() })
    }

    /// All that the process's standard input gives.
    pub fn standard_input() -> Self {
        Self(Location::StandardInput)
    }

    /// As messages call it.
    pub(super) fn name(&self) -> String {
        match &self.0 {
            Location::File(path) => path.display().to_string(),
            Location::StandardInput => STANDARD_INPUT.into(),
            Location::Memory { name, .. } => name.clone(),
        }
    }
}

impl<P: AsRef<Path>> From<P> for Source {
    fn from(path: P) -> Self {
        Self(Location::File(path.as_ref().into()))
    }
}

impl Reader {
    /// With other options than the default ones.
    pub fn new(mut options: Options) -> Self {
        options.columns.iter_mut().for_each(|(ours, _)| ours.make_ascii_lowercase());
        Self { options, notes: Mutex::default() }
    }

    /// What was assumed, skipped or mended since the last call, also by a read that then failed.
    /// Each note is a line that starts with its file's name.
    pub fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut locked(&self.notes))
    }

    pub(super) fn note(&self, note: String) {
        locked(&self.notes).push(note);
    }

    /// The system that a file is in: its own, or else the one in the options.
    pub(super) fn system(&self, name: &str, own: Crs) -> Crs {
        match &self.options.crs {
            Some(given) if !own.is_stated() || (own.fault().is_some() && own.degrees_a_unit.is_none()) => given.clone(),
            Some(given) if !given.is_equivalent(&own) => {
                self.note(format!("{name}: it names its own system, {own}, so `crs` does not apply to it"));
                own
            }
            _ => own,
        }
    }

    pub(super) fn encoding(&self) -> anyhow::Result<Option<&'static Encoding>> {
        let named = |label: &String| {
            Encoding::for_label_no_replacement(label.as_bytes())
                .ok_or_else(|| usage(format_args!("no encoding is named {}", quoted(label))))
        };
        self.options.encoding.as_ref().map(named).transpose()
    }
}
