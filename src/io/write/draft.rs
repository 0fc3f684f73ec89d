//! A file that has no name until it is whole.
//!
//! The system frees a nameless file however the process ends, so Ctrl-C needs no handler and even a
//! killed run leaves nothing behind.

use std::fs::{self, File};
use std::io::{Result, Seek};
use std::path::{Path, PathBuf};

pub struct Draft {
    pub file: File,
    path: PathBuf,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        // Through a link, the file it points to is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let file = linkable::create(folder_of(&path)).or_else(|_| tempfile::tempfile_in(folder_of(&path)))?;
        Ok(Self { file, path })
    }

    /// Only a rename replaces a file in one step, so the draft briefly gets a hidden name first.
    pub fn commit(mut self) -> Result<()> {
        let (mut hidden, folder) = (tempfile::Builder::new(), folder_of(&self.path));
        hidden.prefix(".skewline-");
        let named = match hidden.make_in(folder, |name| linkable::link(&self.file, name)) {
            Ok(linked) => linked.into_temp_path(),
            Err(_) => {
                // A plain new file has the usual permissions, which a temporary one does not.
                let mut copy = hidden.make_in(folder, |name| File::create_new(name))?;
                self.file.rewind()?;
                std::io::copy(&mut self.file, copy.as_file_mut())?;
                copy.into_temp_path()
            }
        };
        if let Ok(earlier) = fs::metadata(&self.path) {
            fs::set_permissions(&named, earlier.permissions())?;
        }
        named.persist(&self.path).map_err(|failure| failure.error)
    }
}

/// Linux can give a nameless file a name, which saves copying it.
#[cfg(target_os = "linux")]
mod linkable {
    use super::{File, Path, Result};
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::os::fd::AsRawFd;

    pub fn create(folder: &Path) -> Result<File> {
        Ok(rustix::fs::open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, Mode::from(0o666))?.into())
    }

    pub fn link(file: &File, name: &Path) -> Result<()> {
        Ok(rustix::fs::linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod linkable {
    use super::{File, Path, Result};

    pub fn create(_: &Path) -> Result<File> {
        Err(std::io::ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
}

#[test]
fn a_draft_that_cannot_be_linked_is_copied() {
    use std::io::Write;
    let folder = tempfile::tempdir().unwrap();
    let (path, elsewhere) = (folder.path().join("out.csv"), tempfile::NamedTempFile::new().unwrap());
    let mut draft = Draft { file: elsewhere.into_file(), path: path.clone() };
    draft.file.write_all(b"whole").unwrap();
    draft.commit().unwrap();
    assert_eq!((fs::read(path).unwrap(), folder.path().read_dir().unwrap().count()), (b"whole".to_vec(), 1));
}
