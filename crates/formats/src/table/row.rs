//! Fills a table, one cell after another.

use super::{Columns, Table, Values};
use crate::geometry::vector::in_space;

/// One row of a [`Writer`](crate::Writer), which takes its cells one after another.
#[derive(Debug)]
pub struct Row<'l> {
    schema: &'l Columns,
    table: Table,
    column: usize,
    /// Whether every row so far had the right number and types of cells.
    fits: bool,
}

impl<'l> Row<'l> {
    pub(super) fn new(schema: &'l Columns, rows: usize) -> Self {
        let mut table = Table::new(schema);
        table.columns.iter_mut().for_each(|column| column.reserve(rows));
        Self { schema, table, column: 0, fits: true }
    }

    pub(super) fn into_table(self) -> Option<Table> {
        self.fits.then_some(self.table)
    }

    #[inline]
    fn next_column(&mut self) -> Option<&mut Values> {
        self.column += 1;
        self.table.columns.get_mut(self.column - 1).map(|column| &mut column.values)
    }

    /// Marks the cell that comes next.
    fn mark_unused(&mut self) {
        if let Some(column) = self.table.columns.get_mut(self.column) {
            column.unused.resize(self.table.len, false);
            column.unused.push(true);
        }
    }

    /// A number as it is, with the sign of a zero.
    #[inline]
    pub fn number(&mut self, value: f64) {
        match self.next_column() {
            Some(Values::Numbers(all) | Values::Times(all)) => all.push(value),
            _ => self.fits = false,
        }
    }

    /// A cell for each number. A zero loses its sign.
    #[inline]
    pub fn numbers(&mut self, values: &[f64]) {
        for value in values {
            // Adding zero turns -0 into 0.
            self.number(value + 0.0);
        }
    }

    /// Three cells; z is 0 for a 2D point.
    #[doc(hidden)]
    #[inline]
    pub fn point(&mut self, point: &[f64]) {
        self.numbers(&in_space(point));
    }

    /// So many unused number cells.
    #[inline]
    pub fn blanks(&mut self, count: usize) {
        for _ in 0..count {
            self.mark_unused();
            self.number(f64::NAN);
        }
    }

    #[inline]
    fn signed(&mut self, value: i64) {
        match self.next_column() {
            Some(Values::Integers(all)) => all.push(value),
            _ => self.fits = false,
        }
    }

    /// A position or a count.
    #[inline]
    pub fn integer(&mut self, value: u32) {
        self.signed(value.into());
    }

    /// An unused integer cell, which is -1 in a `.npy` file.
    #[inline]
    pub fn blank_integer(&mut self) {
        self.mark_unused();
        self.signed(-1);
    }

    #[doc(hidden)]
    #[inline]
    pub fn optional_integer(&mut self, value: Option<u32>) {
        match value {
            Some(value) => self.integer(value),
            None => self.blank_integer(),
        }
    }

    /// A name from the input, or the number that stands in for one.
    #[inline]
    pub fn label(&mut self, (number, name): (u32, Option<&str>)) {
        match name {
            Some(name) => self.text(name),
            None => self.text(itoa::Buffer::new().format(number)),
        }
    }

    /// In CSV, text that a spreadsheet would run as a formula gets an apostrophe before it.
    #[inline]
    pub fn text(&mut self, text: &str) {
        match self.next_column() {
            Some(Values::Texts(all)) => all.push_str(text),
            _ => self.fits = false,
        }
    }

    /// The row's geometry in GeoJSON and GeoParquet: a line, or a point where its ends are the same.
    #[inline]
    pub fn place(&mut self, ends: Option<[[f64; 3]; 2]>) {
        match ends {
            Some([start, end]) if start == end => self.path(&[start]),
            Some(ends) => self.path(&ends),
            None => self.path(&[]),
        }
    }

    /// The same for any number of vertices.
    #[inline]
    #[doc(hidden)]
    pub fn path(&mut self, vertices: &[[f64; 3]]) {
        let places = &mut self.table.places;
        places.vertices.truncate(places.ends.last().copied().unwrap_or(0));
        if !self.schema.is_placeless && vertices.as_flattened().iter().all(|x| x.is_finite()) {
            places.vertices.extend(vertices);
        }
    }

    /// Adds a vertex to the row's line, with its m.
    #[doc(hidden)]
    #[inline]
    pub fn line_to(&mut self, vertex: [f64; 3], measure: f64) {
        if !self.schema.is_placeless {
            self.table.places.vertices.push(vertex);
            self.table.places.measures.extend(self.schema.has_m.then_some(measure));
        }
    }

    /// Makes a row of each item.
    #[doc(hidden)]
    #[inline]
    pub fn fill_each<T>(&mut self, items: impl IntoIterator<Item = T>, fill: impl Fn(T, &mut Self)) {
        for item in items {
            fill(item, self);
            self.end();
        }
    }

    #[inline]
    fn end(&mut self) {
        self.fits &= self.column == self.table.columns.len();
        self.column = 0;
        self.table.len += 1;
        if !self.schema.is_placeless {
            self.table.places.ends.push(self.table.places.vertices.len());
        }
    }
}
