//! Encodes cells, one after another, in any of the formats.

use super::{Format, Layout, Type};

pub struct Row<'l> {
    format: Format,
    layout: &'l Layout,
    bytes: Vec<u8>,
    column: usize,
    place: Option<[[f64; 3]; 2]>,
}

impl<'l> Row<'l> {
    pub(super) fn new(format: Format, layout: &'l Layout, capacity: usize) -> Self {
        Self { format, layout, bytes: Vec::with_capacity(capacity), column: 0, place: None }
    }

    pub(super) fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    fn put(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
    }

    #[inline]
    fn next_cell(&mut self) -> Type {
        let (name, kind) = self.layout.columns[self.column];
        match (self.format, self.column) {
            (Format::Csv, 1..) => self.bytes.push(b','),
            (Format::GeoJson, column) => {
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
            Format::Npy => self.bytes.extend(value.to_le_bytes()),
            Format::GeoJson if !value.is_finite() => self.put("null"),
            _ => self.put(zmij::Buffer::new().format(value)),
        }
    }

    #[inline]
    pub fn number(&mut self, value: f64) {
        self.next_cell();
        self.put_number(value);
    }

    pub fn numbers(&mut self, values: &[f64]) {
        // Adding zero turns -0 into 0.
        values.iter().for_each(|value| self.number(value + 0.0));
    }

    /// Three cells; z is 0 for a 2D point.
    pub fn point(&mut self, point: &[f64]) {
        self.numbers(&in_space(point));
    }

    /// So many unused number cells.
    pub fn blanks(&mut self, count: usize) {
        for _ in 0..count {
            self.next_cell();
            if self.format != Format::Csv {
                self.put_number(f64::NAN);
            }
        }
    }

    #[inline]
    pub fn integer(&mut self, value: u32) {
        self.next_cell();
        if self.format == Format::Npy {
            self.bytes.extend(i64::from(value).to_le_bytes())
        } else {
            self.put(itoa::Buffer::new().format(value))
        }
    }

    /// A name from the input, or the number that stands in for one.
    #[inline]
    pub fn label(&mut self, (number, name): (u32, Option<&str>)) {
        self.text(name.unwrap_or(itoa::Buffer::new().format(number)));
    }

    pub fn text(&mut self, text: &str) {
        match (self.next_cell(), self.format) {
            (Type::Text(width), Format::Npy) => self
                .bytes
                .extend(text.chars().map(u32::from).chain(std::iter::repeat(0)).take(width).flat_map(u32::to_le_bytes)),
            (_, Format::GeoJson) => self.put(&serde_json::Value::from(text).to_string()),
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

    /// The row's geometry in GeoJSON: a line, or a point where its ends are the same.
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
        debug_assert_eq!(self.column, self.layout.columns.len());
        self.column = 0;
        match (self.format, self.place.take().filter(|ends| ends.as_flattened().iter().all(|x| x.is_finite()))) {
            (Format::Npy, _) => {}
            (Format::Csv, _) => self.bytes.push(b'\n'),
            (Format::GeoJson, None) => self.put(r#"},"geometry":null}"#),
            (Format::GeoJson, Some([start, end])) if start == end => {
                self.put(r#"},"geometry":{"type":"Point","coordinates":"#);
                self.put_position(start);
                self.put("}}");
            }
            (Format::GeoJson, Some([start, end])) => {
                self.put(r#"},"geometry":{"type":"LineString","coordinates":["#);
                self.put_position(start);
                self.put(",");
                self.put_position(end);
                self.put("]}}");
            }
        }
    }
}

pub fn in_space(point: &[f64]) -> [f64; 3] {
    std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0))
}
