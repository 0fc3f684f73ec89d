//! The schema of a table: the names and types of its columns.

use crate::{Crs, InputFiles};

/// More than the longest word that names a kind.
const KIND_WIDTH: usize = 20;
/// The longest that `format_time` gets.
const TIME_WIDTH: usize = 28;
/// Enough for a number as text.
pub const CELL_BYTES: usize = 24;
/// What the rows that are made or encoded at a time may take.
pub const BATCH_BYTES: usize = 32 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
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
    /// The same with microseconds, which a GeoPackage's own type cannot hold.
    FineStamp,
    /// A list or a record, as text of at most so many characters.
    Json(usize),
}

impl Type {
    /// The most characters in a cell that is written as text.
    pub fn width(self) -> Option<usize> {
        match self {
            Self::Integer | Self::Number | Self::Boolean => None,
            Self::Text(width) | Self::Json(width) => Some(width),
            Self::Time | Self::Date | Self::Stamp | Self::FineStamp => Some(TIME_WIDTH),
        }
    }
}

/// The columns of an output, and what else a format needs to know beforehand.
///
/// Each method adds columns of one type. It takes their names separated by commas, and a name is letters, digits and `_`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Columns {
    #[doc(hidden)]
    pub columns: Vec<(String, Type)>,
    /// The coordinate system of the places.
    pub crs: Crs,
    /// Whether the places have a z.
    pub has_z: bool,
    /// Whether they have an m.
    #[doc(hidden)]
    pub has_m: bool,
    /// Whether no row has a place.
    #[doc(hidden)]
    pub is_placeless: bool,
    /// Whether every row's place is a line.
    #[doc(hidden)]
    pub are_lines: bool,
    /// How many of the last are an input's attributes, whose names may be anything.
    #[doc(hidden)]
    pub attributes: usize,
    /// What the rows come from. A [`Writer`](crate::Writer) refuses to replace any of these.
    pub input_files: InputFiles,
}

impl Columns {
    /// The most bytes that a row's cells can take in any format.
    pub(crate) fn most_row_bytes(&self) -> usize {
        self.columns.iter().map(|(_, kind)| CELL_BYTES + size_of::<char>() * kind.width().unwrap_or(0)).sum()
    }

    /// How many rows are sure to fit in one batch.
    #[doc(hidden)]
    pub fn batch_rows(&self) -> usize {
        (BATCH_BYTES / self.most_row_bytes().max(1)).max(1)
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

    #[doc(hidden)]
    pub fn times(self, names: &str, are_stamps: bool) -> Self {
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
