//! A file's bytes: fetched, unpacked and recognised, in this one place for every format.

use super::bundle::{self, Bundle, Visited};
use super::expand::Budget;
use super::reader::{Location, STANDARD_INPUT};
use super::{Format, Reader, Source, geopackage, recognise};
use crate::messages::{counted, listed, quoted};
use anyhow::{Context, Result, bail, ensure};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub struct Document {
    /// As messages call it.
    pub name: String,
    /// Set if the bytes are those of this file as it is on disk.
    pub path: Option<PathBuf>,
    /// All of it, unless it is a GeoPackage that has a `path`.
    pub bytes: Vec<u8>,
    pub format: Format,
    /// Where its companions are, and its own path there. None if it came from memory.
    home: Option<(Rc<Home>, PathBuf)>,
}

struct Home {
    bundle: Bundle,
    budget: Budget,
}

/// The files of one format in a folder or an archive.
pub struct Collection {
    /// As messages call it.
    pub name: String,
    home: Rc<Home>,
    members: Vec<PathBuf>,
}

pub enum Opened {
    One(Document),
    Many(Collection),
}

impl Opened {
    /// Several files are taken together only if they are of the format `together`.
    pub fn new(Source(origin): Source, reader: &Reader, together: Option<Format>, visited: &Visited) -> Result<Self> {
        let budget = Budget::new(reader.options.max_expanded);
        let (name, path, bytes) = match origin {
            Location::Memory { name, bytes } => (name, None, bytes),
            Location::StandardInput => {
                // The shell may have redirected a file to it.
                visited.borrow_mut().push("/dev/stdin".into());
                let mut bytes = Vec::new();
                std::io::stdin().read_to_end(&mut bytes).context(STANDARD_INPUT)?;
                (STANDARD_INPUT.into(), None, bytes)
            }
            Location::File(path) if path.is_dir() => {
                let name = path.display().to_string();
                let home = Home { bundle: Bundle::Folder(path, visited.clone()), budget };
                return Self::among(name, home, reader, together);
            }
            Location::File(path) => {
                visited.borrow_mut().push(path.clone());
                let bytes = stored_bytes(&path, reader).with_context(|| path.display().to_string())?;
                (path.display().to_string(), Some(path), bytes)
            }
        };
        let expanded = budget.expand(&bytes).with_context(|| name.clone())?;
        let stored_at = path.clone().filter(|path| expanded.is_none() && path.is_file());
        let bytes = expanded.unwrap_or(bytes);
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
            let bundle = Bundle::zip(bytes).with_context(|| name.clone())?;
            return Self::among(name, Home { bundle, budget }, reader, together);
        }
        let home = path.and_then(|path| {
            let bundle = Bundle::Folder(path.parent()?.into(), visited.clone());
            Some((Rc::new(Home { bundle, budget }), path.file_name()?.into()))
        });
        Ok(Self::One(Document { path: stored_at, ..Document::new(name, bytes, home, reader)? }))
    }

    /// As messages call it.
    pub fn name(&self) -> &str {
        let (Self::One(Document { name, .. }) | Self::Many(Collection { name, .. })) = self;
        name
    }

    pub fn only(self) -> Result<Document> {
        match self {
            Self::One(document) => Ok(document),
            Self::Many(collection) => bail!("{}: it holds several files; choose one with `layer`", collection.name),
        }
    }

    fn among(name: String, home: Home, reader: &Reader, together: Option<Format>) -> Result<Self> {
        let members = choose(&name, &home.bundle, reader, together).with_context(|| name.clone())?;
        let collection = Collection { name, home: Rc::new(home), members };
        match &collection.members[..] {
            [only] => collection.open(only, reader).map(Self::One),
            _ => Ok(Self::Many(collection)),
        }
    }
}

/// Of a database that SQLite will read from the disk itself, only the header.
fn stored_bytes(path: &Path, reader: &Reader) -> std::io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
    (&mut file).take(geopackage::HEADER_BYTES).read_to_end(&mut bytes)?;
    let may_be_database = reader.options.format.is_none_or(|format| format == Format::GeoPackage);
    if !(may_be_database && geopackage::opens_in_place(&bytes) && path.is_file()) {
        file.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

/// The one file to read, or all those of the format `together`.
fn choose(name: &str, bundle: &Bundle, reader: &Reader, together: Option<Format>) -> Result<Vec<PathBuf>> {
    recognise::refuse_foreign(name, &[])?;
    let all = bundle.members()?;
    ensure!(
        !all.iter().any(|member| member.starts_with("xl") || member == Path::new("content.xml")),
        "it is a workbook, which is not read; save the sheet as CSV"
    );
    let format_of = |member: &PathBuf| recognise::by_extension(&member.to_string_lossy());
    let is_wanted =
        |member: &&PathBuf| format_of(member).is_some_and(|own| reader.options.format.is_none_or(|given| given == own));
    let mut members: Vec<&PathBuf> =
        if all.len() == 1 { all.iter().collect() } else { all.iter().filter(is_wanted).collect() };
    if let Some(layer) = reader.options.layer.as_deref().filter(|_| members.len() > 1) {
        let is_named = |member: &&PathBuf| member.ends_with(layer) || member.with_extension("").ends_with(layer);
        let known = listed(members.iter().map(|member| member.to_string_lossy()));
        members.retain(is_named);
        ensure!(!members.is_empty(), "it has no file {}, which `layer` names; it has {known}", quoted(layer));
    }
    // Tables and JSON beside files of geometry only describe them.
    let describes = |member: &&PathBuf| {
        format_of(member) == Some(Format::Table) || member.extension().is_some_and(|extension| extension == "json")
    };
    if !members.iter().all(describes) {
        members.retain(|member| !describes(member));
    }
    if members.is_empty() {
        all.iter().try_for_each(|member| recognise::refuse_foreign(&member.to_string_lossy(), &[]))?;
        bail!("it holds no file in a format that is read");
    }
    ensure!(
        members.len() == 1 || members.iter().all(|member| format_of(member) == together),
        "it holds {}; choose one with `layer`: {}",
        counted(members.len(), "file"),
        listed(members.iter().map(|member| member.to_string_lossy()))
    );
    let is_companion = |other: &&PathBuf| other.with_extension("") == members[0].with_extension("");
    let others = all.len() - if members.len() == 1 { all.iter().filter(is_companion).count() } else { members.len() };
    if others > 0 && reader.options.layer.is_none() {
        reader.note(format!(
            "{name}: read {}, and passed over {}",
            counted(members.len(), "file"),
            counted(others, "other")
        ));
    }
    Ok(members.into_iter().cloned().collect())
}

impl Collection {
    fn open(&self, member: &Path, reader: &Reader) -> Result<Document> {
        let (name, Home { bundle, budget }) = (Path::new(&self.name).join(member).display().to_string(), &*self.home);
        let bytes = bundle
            .read_inside(member, budget)
            .and_then(|bytes| Ok(budget.expand(&bytes)?.unwrap_or(bytes)))
            .with_context(|| name.clone())?;
        Document::new(name, bytes, Some((self.home.clone(), member.into())), reader)
    }

    /// Each file in turn, by name.
    pub fn documents(&self, reader: &Reader) -> impl Iterator<Item = Result<Document>> {
        self.members.iter().map(move |member| self.open(member, reader))
    }
}

impl Document {
    fn new(name: String, bytes: Vec<u8>, home: Option<(Rc<Home>, PathBuf)>, reader: &Reader) -> Result<Self> {
        let format =
            reader.options.format.map_or_else(|| recognise::format(&name, &bytes), Ok).with_context(|| name.clone())?;
        Ok(Self { name, path: None, bytes, format, home })
    }

    /// Lets go of the archive that it came from, which can be nearly as large.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// The file of the same name with another extension, in either letter case, if there is one.
    pub fn beside(&self, extension: &str) -> Result<Option<Vec<u8>>> {
        let Some((home, member)) = &self.home else { return Ok(None) };
        let read = |extension: &str| home.bundle.read(&member.with_extension(extension), &home.budget).transpose();
        read(extension)
            .or_else(|| read(&extension.to_uppercase()))
            .transpose()
            .with_context(|| format!("its .{extension} file"))
    }

    /// A file that this one names by a relative path, which must stay in its folder or archive.
    pub fn linked(&self, path: &str) -> Result<Vec<u8>> {
        let (home, member) = self.home.as_ref().context("a file that is read from a stream has no folder")?;
        let path = bundle::enclosed(&member.with_file_name("").join(path))?;
        home.bundle.read_inside(&path, &home.budget)
    }
}
