//! The schema of a table: the names and types of its columns.

use crate::io::Crs;

/// More than the longest word that names a kind.
const KIND_WIDTH: usize = 20;
/// The longest that `format_time` gets.
pub(crate) const TIME_WIDTH: usize = 28;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Type {
    Integer,
    Number,
    /// Of at most so many characters.
    Text(usize),
    /// Unix seconds, which a format with no type for them writes in ISO 8601.
    Time,
    /// The rest are those of attributes, which keep their types where a format has them. This one holds 0 or 1.
    Boolean,
    /// As a time, at midnight.
    Date,
    /// As a time.
    Stamp,
}

/// The columns of an output, and what else a format needs to know beforehand.
///
/// Each method adds columns of one type. It takes their names separated by commas, and a name is letters, digits and `_`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Columns {
    pub(crate) columns: Vec<(String, Type)>,
    /// The coordinate system of the places, by its code. It is used if `crs` says nothing.
    pub epsg: Option<u32>,
    /// The coordinate system of the places, for GeoJSON and GeoParquet.
    pub crs: Crs,
    /// Whether the places have a z.
    pub has_z: bool,
    /// Whether no row has a place.
    pub(crate) is_placeless: bool,
    /// Whether every row's place is a line.
    pub(crate) are_lines: bool,
    /// How many of the last are an input's attributes, whose names may be anything.
    pub(crate) attributes: usize,
}

impl Columns {
    pub(crate) fn system(&self) -> Crs {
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

    pub(crate) fn times(self, names: &str, are_stamps: bool) -> Self {
        self.with(names, if are_stamps { Type::Stamp } else { Type::Time })
    }

    /// The names, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|(name, _)| name.as_str())
    }

    /// For [`Row::text`](super::Row::text). `width` is the most characters, which a `.npy` file must know.
    pub fn texts(self, names: &str, width: usize) -> Self {
        self.with(names, Type::Text(width))
    }
}
