//! The attributes of a file's features, with their types.

use super::Labels;
use crate::io::parse_time;
use crate::table::{Row, Type};
use std::collections::HashMap;

/// What a cell's text stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Boolean,
    Integer,
    Number,
    Date,
    Stamp,
    Text,
}

impl Kind {
    /// For a format with no types. A leading zero or plus marks a code, such as a postal one.
    pub fn of_text(text: &str) -> Self {
        let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
        match digits {
            [b'0', b'0'..=b'9', ..] => Self::Text,
            [b'0'..=b'9' | b'.', ..] if digits.iter().all(u8::is_ascii_digit) => Self::Integer,
            [b'0'..=b'9' | b'.', ..] => Self::Number,
            _ => Self::Text,
        }
    }

    /// Itself if the text is of this kind, and otherwise `Text`.
    fn fitting(self, text: &str) -> Self {
        let fits = match self {
            Self::Boolean => matches!(text, "0" | "1"),
            Self::Integer => text.parse::<i64>().is_ok(),
            Self::Number => text.parse::<f64>().is_ok(),
            Self::Date | Self::Stamp => parse_time(text).is_some(),
            Self::Text => true,
        };
        if fits { self } else { Self::Text }
    }

    /// The kind that holds both.
    fn with(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Integer | Self::Number, Self::Integer | Self::Number) => Self::Number,
            (Self::Date | Self::Stamp, Self::Date | Self::Stamp) => Self::Stamp,
            _ => Self::Text,
        }
    }
}

/// One attribute. Only the features that have a value take any room.
#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub name: String,
    kind: Option<Kind>,
    features: Vec<u32>,
    cells: Labels,
}

impl Attribute {
    pub fn column_type(&self) -> Type {
        match self.kind.unwrap_or(Kind::Text) {
            Kind::Boolean => Type::Boolean,
            Kind::Integer => Type::Integer,
            Kind::Number => Type::Number,
            Kind::Date => Type::Date,
            Kind::Stamp => Type::Stamp,
            Kind::Text => Type::Text(self.cells.width()),
        }
    }

    /// Adds a feature's cell to a row.
    pub fn fill(&self, feature: u32, row: &mut Row<'_>) {
        let is_dense = self.features.get(feature as usize) == Some(&feature);
        let at = if is_dense { Some(feature as usize) } else { self.features.binary_search(&feature).ok() };
        let Some((text, kind)) = at.and_then(|at| self.cells.get(at)).zip(self.kind) else { return row.blank() };
        match kind {
            Kind::Boolean | Kind::Integer => row.signed(text.parse().unwrap_or_default()),
            Kind::Number => row.number(text.parse().unwrap_or(f64::NAN)),
            Kind::Date | Kind::Stamp => row.number(parse_time(text).unwrap_or(f64::NAN)),
            Kind::Text => row.text(text),
        }
    }
}

/// In the order that the file names them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attributes {
    pub all: Vec<Attribute>,
    places: HashMap<String, usize>,
}

impl Attributes {
    /// The place of an attribute, which is added if it is new. `kind` is the type that the file declares, if any.
    pub fn declare(&mut self, name: &str, kind: Option<Kind>) -> usize {
        if let Some(&place) = self.places.get(name) {
            return place;
        }
        self.places.insert(name.into(), self.all.len());
        self.all.push(Attribute { name: name.into(), kind, features: Vec::new(), cells: Labels::new() });
        self.all.len() - 1
    }

    /// Features must come in order. Without a `kind` of its own, a cell has the declared one.
    pub fn set(&mut self, place: usize, feature: usize, text: &str, kind: Option<Kind>) {
        let attribute = &mut self.all[place];
        if attribute.features.last() != Some(&(feature as u32)) {
            let kind = kind.or(attribute.kind).unwrap_or(Kind::Text).fitting(text);
            attribute.kind = Some(attribute.kind.map_or(kind, |so_far| so_far.with(kind)));
            attribute.features.push(feature as u32);
            attribute.cells.push_str(text);
        }
    }
}
