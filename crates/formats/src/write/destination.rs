//! A stream, or a file that appears whole or not at all.

use super::draft::Draft;
use crate::{Error, Result};
use std::fmt;
use std::fs::{self, File};
use std::io::{ErrorKind, Seek, Write};
use std::path::Path;

/// Where bytes go. Dropping it without a [`commit`](Self::commit) leaves no file, and an earlier one as it was.
pub struct Destination {
    name: String,
    target: Target,
    outlasts_reader: bool,
}

enum Target {
    /// A pipe, a device or the caller's own writer.
    Stream(Box<dyn Write + Send>),
    Draft(Draft),
    /// A pipe whose reader has left.
    Closed,
}

fn failure(name: &str, error: std::io::Error) -> Error {
    Error::new(anyhow::Error::new(error).context(name.to_owned()))
}

impl Destination {
    /// A file that appears, or replaces an earlier one, on commit. A pipe or a device is written at once.
    pub fn file(path: impl AsRef<Path>) -> Result<Self> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        let target = if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            File::options().write(true).open(path).map(|device| Target::Stream(Box::new(device)))
        } else {
            Draft::new(path).map(Target::Draft)
        };
        Ok(Self { target: target.map_err(|error| failure(&name, error))?, name, outlasts_reader: false })
    }

    /// Any writer. Errors call it `name`.
    pub fn stream(name: impl Into<String>, stream: impl Write + Send + 'static) -> Self {
        Self { name: name.into(), target: Target::Stream(Box::new(stream)), outlasts_reader: false }
    }

    /// Makes a closed pipe no error, for a run that has other files to finish. The rest of the bytes are dropped.
    #[must_use]
    pub fn outlasting_reader(self) -> Self {
        Self { outlasts_reader: true, ..self }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// The file that a commit would replace.
    pub(super) fn path(&self) -> Option<&Path> {
        if let Target::Draft(draft) = &self.target { Some(&draft.path) } else { None }
    }

    /// Saves a file under another name, since its own cannot be had. The error says why, and which.
    pub(super) fn commit_beside(self, cause: std::io::Error) -> Error {
        match self.target {
            Target::Draft(draft) => failure(&self.name, draft.commit_beside(cause)),
            _ => failure(&self.name, cause),
        }
    }

    pub(super) fn is_closed(&self) -> bool {
        matches!(self.target, Target::Closed)
    }

    fn checked(&mut self, outcome: std::io::Result<()>) -> Result<()> {
        match outcome {
            Err(error) if self.outlasts_reader && error.kind() == ErrorKind::BrokenPipe => {
                self.target = Target::Closed;
                Ok(())
            }
            outcome => outcome.map_err(|error| failure(&self.name, error)),
        }
    }

    /// Appends bytes.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.target {
            Target::Stream(stream) => stream.write_all(bytes),
            Target::Draft(draft) => draft.file.write_all(bytes),
            Target::Closed => Ok(()),
        };
        self.checked(written)
    }

    pub(super) fn rewrite_start(&mut self, bytes: &[u8]) -> Result<()> {
        let rewound = match &mut self.target {
            Target::Draft(draft) => draft.file.rewind(),
            _ => Err(std::io::Error::other("this format needs a regular file")),
        };
        self.checked(rewound).and_then(|()| self.write(bytes))
    }

    /// Flushes a stream, or gives a file its name.
    pub fn commit(mut self) -> Result<()> {
        let committed = match std::mem::replace(&mut self.target, Target::Closed) {
            Target::Stream(mut stream) => stream.flush(),
            Target::Draft(draft) => draft.commit(),
            Target::Closed => Ok(()),
        };
        self.checked(committed)
    }
}

impl fmt::Debug for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Destination").field("name", &self.name).finish_non_exhaustive()
    }
}
