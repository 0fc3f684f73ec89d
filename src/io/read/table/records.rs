//! A Parquet file's rows as those of a text table, so that every reader of tables takes both.

use super::dialect::Dialect;
use super::number::Marks;
use super::{Row, Schema, Table};
use crate::io::options::Decimal;
use crate::io::read::Reader;
use crate::io::read::parquet::{Column, ParquetFile};
use anyhow::{Context, Result};

impl<'t> Table<'t> {
    pub fn of_parquet(file: ParquetFile, reader: &'t Reader, schema: &'t Schema<'t>) -> Result<Self> {
        let (_, names) = file.plain_columns();
        let mut dialect = Dialect { width: names.len(), header: Some(names), ..Dialect::default() };
        // An array that pandas saved has only numbers for names, and may be followed by its index.
        let named = dialect.header.iter().flatten().filter(|name| !name.starts_with("__index_level_"));
        if let Some(width) =
            named.zip(0..).try_fold(0, |width, (name, number)| (name.parse() == Ok(number)).then_some(width + 1))
        {
            (dialect.header, dialect.width) = (None, width);
        }
        Self::new(file.name.clone(), String::new(), Some(file), dialect, reader, schema)
    }

    /// Visits rows until `visit` gives true. Only the columns that were asked for are decoded.
    pub(super) fn scan_parquet(
        &self,
        file: &ParquetFile,
        mut visit: impl FnMut(&Row<'_>) -> Result<bool>,
    ) -> Result<()> {
        let (leaves, _) = file.plain_columns();
        let asked = self.asked.borrow().clone();
        let needed = leaves.iter().enumerate().take(asked.last().map_or(0, |last| last + 1));
        let mut columns: Vec<Option<Column<'_>>> =
            needed.map(|(at, &leaf)| asked.contains(&at).then(|| Column::new(file, leaf))).collect();
        let (mut cells, mut text) = (csv::ByteRecord::new(), String::new());
        for number in 0..if columns.is_empty() { 0 } else { file.rows } {
            let mut visit_row = || {
                cells.clear();
                for column in &mut columns {
                    text.clear();
                    column.iter_mut().try_for_each(|column| column.next_text(&mut text))?;
                    cells.push_field(text.as_bytes());
                }
                visit(&Row { cells: &cells, offset: 0, marks: Marks { decimal: Decimal::Point, is_given: false } })
            };
            if visit_row().with_context(|| format!("row {number}"))? {
                break;
            }
        }
        Ok(())
    }
}
