//! The columns of an output, and the formats that can hold them.

use crate::io::Crs;
use std::path::Path;

/// More than the longest word that names a kind.
const KIND_WIDTH: usize = 20;

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// With a header, and with digits that read back as the same numbers.
    Csv,
    /// A feature for each row, with the columns as its properties.
    GeoJson,
    /// A NumPy structured array. It needs a regular file.
    Npy,
    /// GeoParquet with each row's place as its geometry, or plain Parquet for results that have no place.
    Parquet,
}

impl OutputFormat {
    /// By a path's extension; CSV if it has none.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            None | Some("csv") => Some(Self::Csv),
            Some("geojson" | "json") => Some(Self::GeoJson),
            Some("npy") => Some(Self::Npy),
            Some("parquet" | "geoparquet") => Some(Self::Parquet),
            Some(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Type {
    Integer,
    Number,
    /// Of at most so many characters.
    Text(usize),
}

/// The columns of an output, and what else a format needs to know beforehand.
///
/// Each method adds columns of one type. It takes their names separated by commas, and a name is letters, digits and `_`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Columns {
    pub(super) columns: Vec<(String, Type)>,
    /// The coordinate system of the places, by its code. It is used if `crs` says nothing.
    pub epsg: Option<u32>,
    /// The coordinate system of the places, for GeoJSON and GeoParquet.
    pub crs: Crs,
    /// Whether the places have a z.
    pub has_z: bool,
    /// Whether no row has a place.
    pub(super) is_placeless: bool,
}

impl Columns {
    pub(super) fn system(&self) -> Crs {
        self.epsg.filter(|_| !self.crs.is_stated()).map_or_else(|| self.crs.clone(), Crs::from_code)
    }

    fn with(mut self, names: &str, kind: Type) -> Self {
        self.columns.extend(names.split_terminator(',').map(|name| (name.to_owned(), kind)));
        self
    }

    /// For [`Row::integer`](super::Row::integer).
    pub fn integers(self, names: &str) -> Self {
        self.with(names, Type::Integer)
    }

    /// For [`Row::number`](super::Row::number).
    pub fn numbers(self, names: &str) -> Self {
        self.with(names, Type::Number)
    }

    /// For short words, such as the name of a kind.
    pub fn words(self, names: &str) -> Self {
        self.with(names, Type::Text(KIND_WIDTH))
    }

    /// For [`Row::text`](super::Row::text). `width` is the most characters, which a `.npy` file must know.
    pub fn texts(self, names: &str, width: usize) -> Self {
        self.with(names, Type::Text(width))
    }
}
