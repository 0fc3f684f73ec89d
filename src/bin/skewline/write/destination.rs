//! Standard output, or a file that appears whole or not at all.

use anyhow::{Context, Result, bail};
use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub struct Destination {
    name: String,
    target: Target,
}

enum Target {
    /// Standard output, a pipe or a device.
    Stream(Box<dyn Write + Send>),
    /// Removed when dropped; renamed to the path when committed.
    Draft(NamedTempFile, PathBuf),
}

pub fn extension(path: &Path) -> Option<String> {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase())
}

fn open(path: &Path) -> std::io::Result<Target> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Ok(Target::Stream(Box::new(File::options().write(true).open(path)?)));
    }
    // Through a link, the file it points to is replaced.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // A plain new file, so that it has the usual permissions instead of a temporary file's.
    let draft = tempfile::Builder::new().prefix(".skewline-").make_in(folder, |path| File::create_new(path))?;
    existing.map_or(Ok(()), |metadata| draft.as_file().set_permissions(metadata.permissions()))?;
    Ok(Target::Draft(draft, path))
}

impl Destination {
    pub fn new(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self { name: "standard output".into(), target: Target::Stream(Box::new(std::io::stdout())) });
        };
        let name = path.display().to_string();
        Ok(Self { target: open(path).with_context(|| name.clone())?, name })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.target {
            Target::Stream(stream) => stream.write_all(bytes),
            Target::Draft(draft, _) => draft.as_file_mut().write_all(bytes),
        };
        written.with_context(|| self.name.clone())
    }

    pub fn rewrite_start(&mut self, bytes: &[u8]) -> Result<()> {
        let Target::Draft(draft, _) = &mut self.target else {
            bail!("{}: this format needs a regular file", self.name)
        };
        draft.rewind().with_context(|| self.name.clone())?;
        self.write(bytes)
    }

    pub fn commit(self) -> Result<()> {
        let committed = match self.target {
            Target::Stream(mut stream) => stream.flush(),
            Target::Draft(draft, path) => draft.persist(path).map(drop).map_err(|error| error.error),
        };
        committed.context(self.name)
    }
}
