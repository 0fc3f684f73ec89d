//! Results as named columns. Every join of layers gives these, and every writer takes them.

mod cells;
mod columns;
mod row;

pub use cells::Cells;
pub use cells::{Widen, on_map, short_way};
pub use columns::Columns;
pub use columns::{BATCH_BYTES, CELL_BYTES, Type};
pub use row::Row;

use crate::parallel;
use crate::{Labels, format_time, parse_time};
use std::ops::Range;

/// Rows that one task fills.
const TASK_ROWS: usize = 1 << 11;
/// A column that grows past the first of these gets room for the second. Only so large a block is backed by huge pages,
/// and what stays untouched takes no memory.
const LONG_COLUMN: [usize; 2] = [1 << 16, 1 << 20];

/// The cells of one column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Values {
    /// An unused cell holds -1.
    Integers(Vec<i64>),
    /// An unused cell holds NaN.
    Numbers(Vec<f64>),
    /// Names, and the words for kinds.
    Texts(Labels),
    /// Unix seconds.
    Times(Vec<f64>),
}

#[derive(Clone, Debug)]
pub struct Column {
    pub values: Values,
    pub kind: Type,
    /// It ends after the last unused cell.
    unused: Vec<bool>,
    /// An attribute's numbers as its file spelled them.
    pub spellings: Option<Labels>,
}

impl Column {
    fn new(kind: Type) -> Self {
        let values = match kind {
            Type::Integer | Type::Boolean => Values::Integers(Vec::new()),
            Type::Number => Values::Numbers(Vec::new()),
            Type::Text(_) | Type::Json(_) => Values::Texts(Labels::default()),
            Type::Time | Type::Date | Type::Stamp | Type::FineStamp => Values::Times(Vec::new()),
        };
        Self { values, kind, unused: Vec::new(), spellings: None }
    }

    /// From the text of each cell, which is empty where it is unused.
    pub fn parsed(kind: Type, cells: Labels, unused: Vec<bool>) -> Self {
        let integer = |text: &str| match text {
            "false" => 0,
            "true" => 1,
            _ => text.parse().unwrap_or(-1),
        };
        let mut column = Self { unused, ..Self::new(kind) };
        match &mut column.values {
            Values::Integers(all) => all.extend(cells.iter().map(integer)),
            Values::Numbers(all) => {
                all.extend(cells.iter().map(|text| text.parse().unwrap_or(f64::NAN)));
                column.spellings = Some(cells);
            }
            Values::Times(all) => all.extend(cells.iter().map(|text| parse_time(text).unwrap_or(f64::NAN))),
            Values::Texts(all) => *all = cells,
        }
        column
    }

    /// One of its times in ISO 8601.
    pub fn time_text(&self, seconds: f64) -> String {
        let to_the_microsecond = || jiff::Timestamp::from_microsecond((seconds * 1e6).round() as i64);
        match self.kind {
            Type::FineStamp => to_the_microsecond().map_or_else(|_| seconds.to_string(), |moment| moment.to_string()),
            Type::Date => format_time(seconds).split('T').take(1).collect(),
            _ => format_time(seconds),
        }
    }

    #[inline]
    pub fn is_unused(&self, row: usize) -> bool {
        self.unused.get(row) == Some(&true)
    }

    fn reserve(&mut self, rows: usize) {
        match &mut self.values {
            Values::Integers(all) => all.reserve(rows),
            Values::Numbers(all) | Values::Times(all) => all.reserve(rows),
            Values::Texts(_) => {}
        }
    }

    /// `len` is its number of cells so far.
    fn append(&mut self, other: &Self, len: usize) {
        if !other.unused.is_empty() {
            self.unused.resize(len, false);
            self.unused.extend(&other.unused);
        }
        if let Some(spellings) = &other.spellings {
            self.spellings.get_or_insert_default().append(spellings);
        }
        match (&mut self.values, &other.values) {
            (Values::Integers(all), Values::Integers(more)) => all.extend(more),
            (Values::Numbers(all), Values::Numbers(more)) | (Values::Times(all), Values::Times(more)) => {
                all.extend(more)
            }
            (Values::Texts(all), Values::Texts(more)) => all.append(more),
            // Only tables with the same columns are joined.
            _ => {}
        }
    }
}

/// Where each row is on a map: nowhere, at a point, or along a line.
#[derive(Clone, Debug, Default)]
struct Places {
    /// A z is NaN where a line has none, in a table whose other lines do.
    vertices: Vec<[f64; 3]>,
    /// The m of each, if the columns say that there are any.
    measures: Vec<f64>,
    /// Where each row's vertices end.
    ends: Vec<usize>,
}

/// The rows of a join, column by column. `layers` has an example.
#[derive(Clone, Debug)]
pub struct Table {
    schema: Columns,
    pub(crate) columns: Vec<Column>,
    places: Places,
    len: usize,
}

impl Table {
    #[doc(hidden)]
    pub fn new(schema: &Columns) -> Self {
        let columns = schema.columns.iter().map(|&(_, kind)| Column::new(kind)).collect();
        Self { schema: schema.clone(), columns, places: Places::default(), len: 0 }
    }

    /// A row for each item, filled on all cores. None if a row's cells do not match the columns.
    #[doc(hidden)]
    pub fn of<T: Sync>(schema: &Columns, items: &[T], fill: impl Fn(&T, &mut Row<'_>) + Sync) -> Option<Self> {
        Some(Self::of_pieces(schema, Self::pieces(schema, items, &|items, row| row.fill_each(items, &fill))?))
    }

    /// The same as a table for each run of items. `fill` makes the rows of a run.
    #[doc(hidden)]
    pub fn pieces<T: Sync>(
        schema: &Columns,
        items: &[T],
        fill: &(dyn Fn(&[T], &mut Row<'_>) + Sync),
    ) -> Option<Vec<Self>> {
        Self::in_runs(schema, items.len(), &|rows, row| fill(&items[rows], row))
    }

    fn in_runs(schema: &Columns, len: usize, fill: &(dyn Fn(Range<usize>, &mut Row<'_>) + Sync)) -> Option<Vec<Self>> {
        let piece = |rows: Range<usize>| {
            let mut row = Row::new(schema, rows.len());
            fill(rows, &mut row);
            row.into_table()
        };
        parallel::map(parallel::blocks(len, TASK_ROWS), piece).into_iter().collect()
    }

    #[doc(hidden)]
    pub fn of_pieces(schema: &Columns, pieces: Vec<Self>) -> Self {
        <[Self; 1]>::try_from(pieces).map_or_else(
            |pieces| {
                let mut table = Self::new(schema);
                table.append(&pieces);
                table
            },
            |[only]| only,
        )
    }

    /// Adds columns that have a cell for each row. `schema` has the old ones and the new.
    #[doc(hidden)]
    pub fn beside(mut self, columns: Vec<Column>, schema: &Columns) -> Self {
        self.columns.extend(columns);
        Self { schema: schema.clone(), ..self }
    }

    /// Changes the numbers in the columns with these names, and with an axis that coordinate of the places too.
    #[doc(hidden)]
    pub fn change(&mut self, names: &[&str], axis: Option<usize>, change: &dyn Fn(f64) -> f64) {
        for (name, column) in self.schema.names().zip(&mut self.columns) {
            if let (Values::Numbers(all), true) = (&mut column.values, names.contains(&name)) {
                all.iter_mut().for_each(|value| *value = change(*value));
            }
        }
        if let Some(axis) = axis {
            self.places.vertices.iter_mut().for_each(|vertex| vertex[axis] = change(vertex[axis]));
        }
    }

    /// Adds the rows of tables that have the same columns.
    #[doc(hidden)]
    pub fn append(&mut self, others: &[Self]) {
        let more = others.iter().map(Self::len).sum::<usize>();
        let is_long = self.len > 0 && self.len + more > LONG_COLUMN[0];
        let room = if is_long { more.max(LONG_COLUMN[1].saturating_sub(self.len)) } else { more };
        let append_column = |(at, column): (usize, &mut Column)| {
            let mut len = self.len;
            column.reserve(room);
            for other in others {
                column.append(&other.columns[at], len);
                len += other.len;
            }
        };
        if more > TASK_ROWS {
            parallel::map(self.columns.iter_mut().enumerate(), append_column);
        } else {
            self.columns.iter_mut().enumerate().for_each(append_column);
        }
        for other in others {
            let before = self.places.vertices.len();
            self.places.vertices.extend(&other.places.vertices);
            self.places.measures.extend(&other.places.measures);
            self.places.ends.extend(other.places.ends.iter().map(|end| before + end));
            self.len += other.len;
        }
    }

    /// About how many bytes a row takes once it is written.
    pub(crate) fn row_bytes(&self, row: usize) -> usize {
        let text_bytes = |column: &Column| match &column.values {
            Values::Texts(all) => all.get(row).map_or(0, str::len),
            _ => 0,
        };
        let numbers = self.columns.len() + self.place(row).as_flattened().len();
        CELL_BYTES * numbers + self.columns.iter().map(text_bytes).sum::<usize>()
    }

    /// How many rows it has.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The names and types of its columns, and the coordinate system of its places.
    pub fn columns(&self) -> &Columns {
        &self.schema
    }

    /// The column with this name.
    pub fn column(&self, name: &str) -> Option<&Values> {
        self.schema.names().position(|own| own == name).map(|at| &self.columns[at].values)
    }

    /// Each column with its name.
    pub fn into_columns(self) -> impl Iterator<Item = (String, Values)> {
        self.schema.columns.into_iter().zip(self.columns).map(|((name, _), column)| (name, column.values))
    }

    /// The vertices of every row's place, their m if they have any, and where each row's end.
    #[doc(hidden)]
    pub fn take_places(&mut self) -> (Vec<[f64; 3]>, Vec<f64>, Vec<usize>) {
        let Places { vertices, measures, ends } = std::mem::take(&mut self.places);
        (vertices, measures, ends)
    }

    /// Where a row is on a map: one vertex for a point, several for a line, or none.
    pub fn place(&self, row: usize) -> &[[f64; 3]] {
        &self.places.vertices[self.places.of(row)]
    }

    /// Whether a row's place has heights.
    #[doc(hidden)]
    pub fn has_z(&self, row: usize) -> bool {
        self.schema.has_z && self.place(row).iter().all(|vertex| !vertex[2].is_nan())
    }

    /// The m of its vertices. It is empty if it has none.
    #[doc(hidden)]
    pub fn measures(&self, row: usize) -> &[f64] {
        let own = self.places.measures.get(self.places.of(row)).unwrap_or_default();
        if own.iter().all(|m| m.is_nan()) { &[] } else { own }
    }
}

impl Places {
    fn of(&self, row: usize) -> std::ops::Range<usize> {
        let start = row.checked_sub(1).and_then(|before| self.ends.get(before)).copied().unwrap_or(0);
        self.ends.get(row).map_or(0..0, |&end| start..end)
    }
}
