//! The folder or the zip archive that files lie in. Nothing outside it is opened on a file's say.

use super::expand::Budget;
use crate::messages::quoted;
use anyhow::{Context, Result, ensure};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use zip::ZipArchive;

/// The files on disk that one read has opened so far.
pub type Visited = Rc<RefCell<Vec<PathBuf>>>;

pub enum Bundle {
    Folder(PathBuf, Visited),
    Zip {
        archive: RefCell<ZipArchive<Cursor<Vec<u8>>>>,
        /// The place in the archive of each file.
        entries: BTreeMap<PathBuf, usize>,
    },
}

/// What an operating system leaves among a user's files.
fn is_litter(path: &Path) -> bool {
    path.iter().any(|part| part.as_encoded_bytes().starts_with(b".") || part == "__MACOSX")
}

/// A path without its `.` and `..`, or an error if it would leave where it starts.
pub fn enclosed(path: &Path) -> Result<PathBuf> {
    let mut inner = PathBuf::new();
    for part in path.components() {
        let stays = match part {
            Component::Normal(name) => {
                inner.push(name);
                true
            }
            Component::CurDir => true,
            Component::ParentDir => inner.pop(),
            Component::RootDir | Component::Prefix(_) => false,
        };
        ensure!(stays, "the path {} leaves its folder or archive", quoted(&path.to_string_lossy()));
    }
    Ok(inner)
}

impl Bundle {
    pub fn zip(bytes: Vec<u8>) -> Result<Self> {
        let archive = ZipArchive::new(Cursor::new(bytes)).context("the zip archive is damaged or truncated")?;
        let mut entries = BTreeMap::new();
        for (place, name) in archive.file_names().enumerate() {
            let name = name?.replace('\\', "/");
            let path = enclosed(Path::new(&name))?;
            if !name.ends_with('/') {
                ensure!(entries.insert(path, place).is_none(), "it holds two files named {}", quoted(&name));
            }
        }
        Ok(Self::Zip { archive: archive.into(), entries })
    }

    /// Its files at any depth, by name.
    pub fn members(&self) -> Result<Vec<PathBuf>> {
        let root = match self {
            Self::Zip { entries, .. } => return Ok(entries.keys().filter(|path| !is_litter(path)).cloned().collect()),
            Self::Folder(root, _) => root,
        };
        let (mut members, mut folders) = (Vec::new(), vec![PathBuf::new()]);
        while let Some(folder) = folders.pop() {
            for entry in root.join(&folder).read_dir()? {
                let entry = entry?;
                let path = folder.join(entry.file_name());
                // A link to a folder is listed and not followed, so no loop of links is walked.
                let list = if entry.file_type()?.is_dir() { &mut folders } else { &mut members };
                list.extend((!is_litter(&path)).then_some(path));
            }
        }
        members.sort();
        Ok(members)
    }

    /// None if there is no such file.
    pub fn read(&self, member: &Path, budget: &Budget) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Folder(root, visited) if root.join(member).is_file() => {
                visited.borrow_mut().push(root.join(member));
                Ok(Some(std::fs::read(root.join(member))?))
            }
            Self::Folder(..) => Ok(None),
            Self::Zip { archive, entries } => {
                entries.get(member).map(|&place| budget.read(archive.borrow_mut().by_index(place)?, "zip")).transpose()
            }
        }
    }

    /// The same for a path that came from a listing or from another file, which a link must not lead outside.
    pub fn read_inside(&self, member: &Path, budget: &Budget) -> Result<Vec<u8>> {
        if let Self::Folder(root, _) = self
            && let (Ok(root), Ok(target)) = (root.join(".").canonicalize(), root.join(member).canonicalize())
        {
            ensure!(target.starts_with(root), "it is a link that leaves its folder");
        }
        self.read(member, budget)?.context("there is no such file")
    }
}
