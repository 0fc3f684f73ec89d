//! The attributes of a file's features, with their types.

use super::Labels;
use crate::layout::NONE;
use crate::parse_time;
use crate::table::{Column, Type};
use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

/// `f64` holds every integer up to this size.
const EXACT_INTEGERS: u64 = 1 << f64::MANTISSA_DIGITS;

/// What a cell's text stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Boolean,
    Integer,
    Number,
    Date,
    Stamp,
    /// A time with more than three decimals.
    FineStamp,
    Json,
    Text,
}

impl Kind {
    /// For a format with no types. A number is what a program would print for its value, so that `007`, `1.10` and
    /// `12E3` are codes, and stay text.
    pub fn of_text(text: &str) -> Self {
        if text.parse::<i64>().is_ok_and(|value| value.to_string() == text) {
            return Self::Integer;
        }
        let Some(value) = text.parse::<f64>().ok().filter(|value| value.is_finite()) else { return Self::Text };
        let is_shortest = text.contains('.') && value.to_string() == text.strip_suffix(".0").unwrap_or(text);
        let has_signed_exponent = ["e-", "e+"].iter().any(|mark| text.contains(mark))
            || (text.contains('.') && ["E-", "E+"].iter().any(|mark| text.contains(mark)));
        if is_shortest || has_signed_exponent { Self::Number } else { Self::Text }
    }

    /// The kind that holds this text with nothing lost, which is `Text` if no other does.
    fn fitting(self, text: &str) -> Self {
        let decimals =
            || text.rsplit_once('.').map_or(0, |(_, rest)| rest.bytes().take_while(u8::is_ascii_digit).count());
        match self {
            Self::Boolean if matches!(text, "0" | "1" | "false" | "true") => self,
            Self::Integer if text.parse::<i64>().is_ok() => self,
            Self::Number if text.parse::<f64>().is_ok() => self,
            Self::Date if parse_time(text).is_some() => self,
            Self::Stamp | Self::FineStamp if parse_time(text).is_some() => match decimals() {
                0..=3 => Self::Stamp,
                4..=6 => Self::FineStamp,
                _ => Self::Text,
            },
            Self::Json => self,
            _ => Self::Text,
        }
    }

    /// The kind that holds both.
    fn with(self, other: Self) -> Self {
        use Kind::*;
        match (self, other) {
            _ if self == other => self,
            (Integer | Number, Integer | Number) => Number,
            (Date | Stamp, Date | Stamp) => Stamp,
            (Date | Stamp | FineStamp, Date | Stamp | FineStamp) => FineStamp,
            _ => Text,
        }
    }
}

/// Binary data as text.
pub fn hex(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(2 * bytes.len());
    for byte in bytes {
        // Writing to a string cannot fail.
        let _ = write!(text, "{byte:02x}");
    }
    text
}

/// One attribute. Only the features that have a value take any room.
#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: String,
    kind: Option<Kind>,
    /// Whether some cell is an integer that `f64` would round.
    has_long_integers: bool,
    features: Vec<u32>,
    cells: Arc<Labels>,
}

impl Attribute {
    pub fn column_type(&self) -> Type {
        match self.kind.unwrap_or(Kind::Text) {
            Kind::Boolean => Type::Boolean,
            Kind::Integer => Type::Integer,
            Kind::Number if !self.has_long_integers => Type::Number,
            Kind::Date => Type::Date,
            Kind::Stamp => Type::Stamp,
            Kind::FineStamp => Type::FineStamp,
            Kind::Json => Type::Json(self.cells.width()),
            Kind::Number | Kind::Text => Type::Text(self.cells.width()),
        }
    }

    /// The cells of these features. Their text is shared, however many rows have it.
    pub fn column(&self, kind: Type, features: &[u32]) -> Column {
        let cell_of = |&feature: &u32| {
            let is_dense = self.features.get(feature as usize) == Some(&feature);
            if is_dense { feature } else { self.features.binary_search(&feature).map_or(NONE, |at| at as u32) }
        };
        let cells: Vec<u32> = features.iter().map(cell_of).collect();
        let unused = cells.iter().map(|&cell| cell == NONE).collect();
        Column::parsed(kind, Labels::picked(self.cells.clone(), cells), unused)
    }
}

/// In the order that the file names them.
#[derive(Clone, Debug, Default)]
pub struct Attributes {
    #[doc(hidden)]
    pub all: Vec<Attribute>,
    places: HashMap<String, usize>,
}

impl Attributes {
    /// Adds a table's column and gives its place. Two may have one name. `kind` is the type that the file declares, if any.
    #[doc(hidden)]
    pub fn declare(&mut self, name: &str, kind: Option<Kind>) -> usize {
        let cells = Arc::default();
        self.all.push(Attribute { name: name.into(), kind, has_long_integers: false, features: Vec::new(), cells });
        self.all.len() - 1
    }

    /// The place of a property that each feature names anew.
    pub fn named(&mut self, name: &str) -> usize {
        self.places.get(name).copied().unwrap_or_else(|| {
            self.places.insert(name.into(), self.all.len());
            self.declare(name, None)
        })
    }

    /// Features must come in order. Without a `kind` of its own, a cell has the declared one.
    #[doc(hidden)]
    pub fn set(&mut self, place: usize, feature: usize, text: &str, kind: Option<Kind>) {
        let attribute = &mut self.all[place];
        if attribute.features.last() == Some(&(feature as u32)) {
            return;
        }
        let kind = kind.or(attribute.kind).unwrap_or(Kind::Text).fitting(text);
        attribute.kind = Some(attribute.kind.map_or(kind, |so_far| so_far.with(kind)));
        let digits = text.trim_start_matches('-');
        attribute.has_long_integers |= matches!(kind, Kind::Integer | Kind::Number)
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && !digits.parse::<u64>().is_ok_and(|size| size <= EXACT_INTEGERS);
        attribute.features.push(feature as u32);
        Arc::make_mut(&mut attribute.cells).push_str(text);
    }
}
