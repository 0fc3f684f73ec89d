//! A file that gets its name only when it is whole.
//!
//! The system frees a draft however the process ends, so Ctrl-C needs no handler and even a
//! killed run leaves nothing behind.

use std::fs::{self, File};
use std::io::{Error, Result, Seek};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

pub struct Draft {
    pub file: File,
    /// The name that it has meanwhile, on a system that needs one.
    passing: PathBuf,
    pub path: PathBuf,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn hidden() -> tempfile::Builder<'static, 'static> {
    let mut hidden = tempfile::Builder::new();
    hidden.prefix(".skewline-");
    hidden
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        // Through a link, the file it points to is replaced.
        let path = if path.is_symlink() { fs::canonicalize(path).unwrap_or_else(|_| path.into()) } else { path.into() };
        #[cfg(windows)]
        system::require_free(&path)?;
        let plain = |_| tempfile::tempfile_in(folder_of(&path)).map(|file| (file, PathBuf::new()));
        let (file, passing) = system::create(folder_of(&path)).or_else(plain)?;
        Ok(Self { file, passing, path })
    }

    /// Only a rename replaces a file in one step, so the draft briefly gets a hidden name first.
    pub fn commit(self) -> Result<()> {
        let path = self.path.clone();
        self.into_hidden()?.persist(&path).map_err(|failure| kept_beside(failure.path, &path, failure.error))
    }

    pub fn commit_beside(self, cause: Error) -> Error {
        let path = self.path.clone();
        self.into_hidden().map_or_else(|error| error, |hidden| kept_beside(hidden, &path, cause))
    }

    fn into_hidden(self) -> Result<TempPath> {
        let Self { mut file, passing, path } = self;
        let named = match hidden().make_in(folder_of(&path), |name| system::link(&file, &passing, name)) {
            Ok(linked) => linked.into_temp_path(),
            Err(_) => {
                // A plain new file has the usual permissions, which a temporary one does not.
                let mut copy = hidden().make_in(folder_of(&path), |name| File::create_new(name))?;
                file.rewind()?;
                std::io::copy(&mut file, copy.as_file_mut())?;
                copy.into_temp_path()
            }
        };
        drop(file);
        if let Some(earlier) = fs::metadata(&path).ok().filter(fs::Metadata::is_file) {
            fs::set_permissions(&named, earlier.permissions())?;
        }
        Ok(named)
    }
}

/// A whole result may have taken hours, so it outlives a name that cannot be had. The error says where it is.
fn kept_beside(mut result: TempPath, wanted: &Path, cause: Error) -> Error {
    let stem = wanted.file_stem().unwrap_or_default().to_string_lossy();
    for number in 1..1000 {
        let mut name = PathBuf::from(format!("{stem}-{number}."));
        name.as_mut_os_string().push(wanted.extension().unwrap_or_default());
        match result.persist_noclobber(wanted.with_file_name(&name)) {
            Ok(()) => {
                let text = format!("it cannot be replaced ({cause}), so the result is in {}", name.display());
                return Error::new(cause.kind(), text);
            }
            Err(failure) => result = failure.path,
        }
    }
    cause
}

/// A file with no name can be given one, which saves copying it.
#[cfg(target_os = "linux")]
mod system {
    use super::{File, Path, PathBuf, Result};
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::os::fd::AsRawFd;

    pub fn create(folder: &Path) -> Result<(File, PathBuf)> {
        let file = rustix::fs::open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, Mode::from(0o666))?;
        Ok((file.into(), PathBuf::new()))
    }

    pub fn link(file: &File, _: &Path, name: &Path) -> Result<()> {
        Ok(rustix::fs::linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

/// Closing the draft deletes only its first name, so a second one keeps it without a copy.
#[cfg(windows)]
mod system {
    use super::{Error, File, Path, PathBuf, Result, fs, hidden};
    use std::os::windows::fs::OpenOptionsExt;

    const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
    const DELETE: u32 = 0x0001_0000;
    const ERROR_SHARING_VIOLATION: i32 = 32;

    /// A file that Excel or QGIS holds open cannot be replaced, and it is best to learn that before the work.
    pub fn require_free(path: &Path) -> Result<()> {
        match File::options().access_mode(DELETE).open(path) {
            Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => {
                Err(Error::other("another program has it open; close it there, or choose another name"))
            }
            _ => Ok(()),
        }
    }

    pub fn create(folder: &Path) -> Result<(File, PathBuf)> {
        let mut options = File::options();
        options.read(true).write(true).create_new(true).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
        let (file, name) = hidden().disable_cleanup(true).make_in(folder, |name| options.open(name))?.into_parts();
        Ok((file, name.to_path_buf()))
    }

    pub fn link(_: &File, passing: &Path, name: &Path) -> Result<()> {
        fs::hard_link(passing, name)
    }
}

/// The draft loses its name at once. APFS can then clone it, which copies no bytes.
#[cfg(not(any(target_os = "linux", windows)))]
mod system {
    use super::{File, Path, PathBuf, Result, hidden};

    pub fn create(folder: &Path) -> Result<(File, PathBuf)> {
        let draft = hidden().make_in(folder, |name| File::create_new(name))?;
        Ok((draft.into_file(), PathBuf::new()))
    }

    #[cfg(target_os = "macos")]
    pub fn link(file: &File, _: &Path, name: &Path) -> Result<()> {
        Ok(rustix::fs::fclonefileat(file, rustix::fs::CWD, name, rustix::fs::CloneFlags::empty())?)
    }

    #[cfg(not(target_os = "macos"))]
    pub fn link(_: &File, _: &Path, _: &Path) -> Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn a_draft_that_cannot_be_linked_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        let (path, elsewhere) = (folder.path().join("out.csv"), tempfile::NamedTempFile::new().unwrap());
        let mut draft = Draft { file: elsewhere.into_file(), passing: PathBuf::new(), path: path.clone() };
        draft.file.write_all(b"whole").unwrap();
        draft.commit().unwrap();
        assert_eq!((fs::read(path).unwrap(), folder.path().read_dir().unwrap().count()), (b"whole".to_vec(), 1));
    }
}
