//! Standard output, or a file that appears whole or not at all.

use super::draft::Draft;
use anyhow::{Context, Result, bail};
use std::fs::{self, File};
use std::io::{ErrorKind, Seek, Write};
use std::path::Path;

pub struct Destination {
    name: String,
    target: Target,
    outlasts_reader: bool,
}

enum Target {
    /// Standard output, a pipe or a device.
    Stream(Box<dyn Write + Send>),
    Draft(Draft),
    /// A pipe whose reader has left.
    Closed,
}

pub fn extension(path: &Path) -> Option<String> {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase())
}

fn open(path: &Path) -> std::io::Result<Target> {
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return Ok(Target::Stream(Box::new(File::options().write(true).open(path)?)));
    }
    Draft::new(path).map(Target::Draft)
}

impl Destination {
    pub fn new(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            let target = Target::Stream(Box::new(std::io::stdout()));
            return Ok(Self { name: "standard output".into(), target, outlasts_reader: false });
        };
        let name = path.display().to_string();
        Ok(Self { target: open(path).with_context(|| name.clone())?, name, outlasts_reader: false })
    }

    /// Makes a closed pipe no error, for a run that has other files to finish.
    pub fn outlasting_reader(self, outlasts_reader: bool) -> Self {
        Self { outlasts_reader, ..self }
    }

    pub fn is_closed(&self) -> bool {
        matches!(self.target, Target::Closed)
    }

    fn checked(&mut self, outcome: std::io::Result<()>) -> Result<()> {
        match outcome {
            Err(error) if self.outlasts_reader && error.kind() == ErrorKind::BrokenPipe => {
                self.target = Target::Closed;
                Ok(())
            }
            outcome => outcome.with_context(|| self.name.clone()),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.target {
            Target::Stream(stream) => stream.write_all(bytes),
            Target::Draft(draft) => draft.file.write_all(bytes),
            Target::Closed => Ok(()),
        };
        self.checked(written)
    }

    pub fn rewrite_start(&mut self, bytes: &[u8]) -> Result<()> {
        let Target::Draft(draft) = &mut self.target else { bail!("{}: this format needs a regular file", self.name) };
        draft.file.rewind().with_context(|| self.name.clone())?;
        self.write(bytes)
    }

    pub fn commit(mut self) -> Result<()> {
        let committed = match std::mem::replace(&mut self.target, Target::Closed) {
            Target::Stream(mut stream) => stream.flush(),
            Target::Draft(draft) => draft.commit(),
            Target::Closed => Ok(()),
        };
        self.checked(committed)
    }
}
