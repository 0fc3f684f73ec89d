//! Encodes cells, one after another, in any of the formats.

use super::columns::{Columns, OutputFormat, Type};
use crate::geometry::vector::in_space;

/// One row of a [`Writer`](super::Writer), which takes its cells one after another.
#[derive(Debug)]
pub struct Row<'l> {
    format: OutputFormat,
    layout: &'l Columns,
    bytes: Vec<u8>,
    column: usize,
    place: Option<[[f64; 3]; 2]>,
    /// Whether every row so far had the right number and types of cells.
    fits: bool,
}

impl<'l> Row<'l> {
    pub(super) fn new(format: OutputFormat, layout: &'l Columns, capacity: usize) -> Self {
        Self { format, layout, bytes: Vec::with_capacity(capacity), column: 0, place: None, fits: true }
    }

    pub(super) fn into_bytes(self) -> Option<Vec<u8>> {
        self.fits.then_some(self.bytes)
    }

    fn put(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
    }

    #[inline]
    fn next_cell(&mut self, given: Type) -> Type {
        let (name, kind) = self.layout.columns.get(self.column).map_or(("", given), |(name, kind)| (name, *kind));
        self.fits &= std::mem::discriminant(&kind) == std::mem::discriminant(&given);
        match (self.format, self.column) {
            (OutputFormat::Csv, 1..) => self.bytes.push(b','),
            (OutputFormat::GeoJson, column) => {
                let opening = if column == 0 { ",\n{\"type\":\"Feature\",\"properties\":{\"" } else { ",\"" };
                [opening, name, "\":"].into_iter().for_each(|text| self.put(text));
            }
            _ => {}
        }
        self.column += 1;
        kind
    }

    /// The shortest digits that read back as the same number.
    #[inline]
    fn put_number(&mut self, value: f64) {
        match self.format {
            OutputFormat::Npy | OutputFormat::Parquet => self.bytes.extend(value.to_le_bytes()),
            OutputFormat::GeoJson if !value.is_finite() => self.put("null"),
            _ => self.put(zmij::Buffer::new().format(value)),
        }
    }

    /// A number as it is, with the sign of a zero.
    #[inline]
    pub fn number(&mut self, value: f64) {
        self.next_cell(Type::Number);
        self.put_number(value);
    }

    /// A cell for each number. A zero loses its sign.
    pub fn numbers(&mut self, values: &[f64]) {
        // Adding zero turns -0 into 0.
        values.iter().for_each(|value| self.number(value + 0.0));
    }

    /// Three cells; z is 0 for a 2D point.
    pub(super) fn point(&mut self, point: &[f64]) {
        self.numbers(&in_space(point));
    }

    /// So many unused number cells.
    pub fn blanks(&mut self, count: usize) {
        for _ in 0..count {
            self.next_cell(Type::Number);
            if self.format != OutputFormat::Csv {
                self.put_number(f64::NAN);
            }
        }
    }

    /// A position or a count.
    #[inline]
    pub fn integer(&mut self, value: u32) {
        self.next_cell(Type::Integer);
        if matches!(self.format, OutputFormat::Npy | OutputFormat::Parquet) {
            self.bytes.extend(i64::from(value).to_le_bytes())
        } else {
            self.put(itoa::Buffer::new().format(value))
        }
    }

    /// An unused integer cell, which is -1 in a `.npy` file.
    pub fn blank_integer(&mut self) {
        self.next_cell(Type::Integer);
        match self.format {
            OutputFormat::Csv => {}
            OutputFormat::GeoJson => self.put("null"),
            OutputFormat::Npy | OutputFormat::Parquet => self.bytes.extend((-1_i64).to_le_bytes()),
        }
    }

    /// A name from the input, or the number that stands in for one.
    #[inline]
    pub fn label(&mut self, (number, name): (u32, Option<&str>)) {
        self.text(name.unwrap_or(itoa::Buffer::new().format(number)));
    }

    /// In CSV, text that a spreadsheet would run as a formula gets an apostrophe before it.
    pub fn text(&mut self, text: &str) {
        match (self.next_cell(Type::Text(0)), self.format) {
            (Type::Text(width), OutputFormat::Npy) => self
                .bytes
                .extend(text.chars().map(u32::from).chain(std::iter::repeat(0)).take(width).flat_map(u32::to_le_bytes)),
            (_, OutputFormat::Parquet) => super::parquet::put_sized(&mut self.bytes, text.as_bytes()),
            (_, OutputFormat::GeoJson) => self.put(&serde_json::Value::from(text).to_string()),
            _ if text.bytes().all(|byte| byte.is_ascii_alphanumeric()) => self.put(text),
            _ => {
                // A spreadsheet would run this as a formula, unless an apostrophe marks it as text.
                let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
                    && !text.parse::<f64>().is_ok_and(f64::is_finite);
                let quote = if text.contains([',', ';', '"', '\t', '\r', '\n']) { "\"" } else { "" };
                [quote, if is_formula { "'" } else { "" }, &text.replace('"', "\"\""), quote]
                    .into_iter()
                    .for_each(|part| self.put(part));
            }
        }
    }

    /// The row's geometry in GeoJSON and GeoParquet: a line, or a point where its ends are the same.
    #[inline]
    pub fn place(&mut self, ends: Option<[[f64; 3]; 2]>) {
        self.place = ends;
    }

    fn put_position(&mut self, point: [f64; 3]) {
        for (axis, value) in point.into_iter().take(2 + usize::from(self.layout.has_z)).enumerate() {
            self.put(if axis == 0 { "[" } else { "," });
            self.put_number(value);
        }
        self.put("]");
    }

    pub(super) fn end(&mut self) {
        self.fits &= self.column == self.layout.columns.len();
        self.column = 0;
        match (self.format, self.place.take().filter(|ends| ends.as_flattened().iter().all(|x| x.is_finite()))) {
            (OutputFormat::Npy, _) => {}
            (OutputFormat::Parquet, place) => super::parquet::put_place(&mut self.bytes, place, self.layout),
            (OutputFormat::Csv, _) => self.bytes.push(b'\n'),
            (OutputFormat::GeoJson, None) => self.put(r#"},"geometry":null}"#),
            (OutputFormat::GeoJson, Some([start, end])) if start == end => {
                self.put(r#"},"geometry":{"type":"Point","coordinates":"#);
                self.put_position(start);
                self.put("}}");
            }
            (OutputFormat::GeoJson, Some([start, end])) => {
                self.put(r#"},"geometry":{"type":"LineString","coordinates":["#);
                self.put_position(start);
                self.put(",");
                self.put_position(end);
                self.put("]}}");
            }
        }
    }
}
