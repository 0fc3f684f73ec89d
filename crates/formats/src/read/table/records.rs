//! The rows of a binary file as those of a text table, so that every reader of tables takes both.

use super::Typed;
use super::dialect::Dialect;
use super::number::Marks;
use super::{Column, Row, Schema, Table};
use crate::options::Decimal;
use crate::read::Reader;
use crate::read::attributes::Attributes;
use anyhow::{Context, Result};
use csv::ByteRecord;
use std::collections::BTreeSet;

/// Gives true to stop the scan.
pub type Visit<'v> = &'v mut dyn FnMut(&mut ByteRecord, &mut Vec<Typed>) -> Result<bool>;

pub trait Records {
    fn names(&self) -> Vec<String>;

    fn is_in_memory(&self) -> bool {
        false
    }

    /// Visits each row. Cells that were not `asked` for may be empty, or missing from its end.
    fn scan(&self, asked: &BTreeSet<usize>, visit: Visit<'_>) -> Result<()>;

    /// Every column that is not taken, with the type that the file gives it. None if it gives none.
    fn attributes(&self, _is_taken: &dyn Fn(&str) -> bool) -> Result<Option<Attributes>> {
        Ok(None)
    }
}

impl<'t> Table<'t> {
    pub fn of_records(
        name: &str,
        records: impl Records + 't,
        reader: &'t Reader,
        schema: &'t Schema<'t>,
    ) -> Result<Self> {
        let names = records.names();
        let mut dialect = Dialect { width: names.len(), header: Some(names), ..Dialect::default() };
        // An array that pandas saved has only numbers for names, and may be followed by its index.
        let named = dialect.header.iter().flatten().filter(|name| !name.starts_with("__index_level_"));
        if let Some(width) =
            named.zip(0..).try_fold(0, |width, (name, number)| (name.parse() == Ok(number)).then_some(width + 1))
        {
            (dialect.header, dialect.width) = (None, width);
        }
        Self::new(name.into(), String::new(), Some(Box::new(records)), dialect, reader, schema)
    }

    pub fn is_in_memory(&self) -> bool {
        self.records.as_ref().is_some_and(|records| records.is_in_memory())
    }

    /// As [`Records::attributes`], for a table with a header.
    pub fn typed_attributes(&self, taken: &[Column]) -> Result<Option<Attributes>> {
        let Some((records, header)) = self.records.as_ref().zip(self.dialect.header.as_ref()) else { return Ok(None) };
        records.attributes(&|name| taken.iter().any(|column| header[column.at] == name))
    }

    /// Visits rows until `visit` gives true.
    pub(super) fn scan_records(
        &self,
        records: &dyn Records,
        mut visit: impl FnMut(&Row<'_>) -> Result<bool>,
    ) -> Result<()> {
        let (asked, marks, mut count) =
            (self.asked.borrow().clone(), Marks { decimal: Decimal::Point, is_given: false }, 0);
        let mut visit_cells = |cells: &mut ByteRecord, typed: &mut Vec<Typed>| {
            visit(&Row { cells, typed, offset: 0, marks }).inspect(|_| count += 1)
        };
        let outcome = if asked.is_empty() { Ok(()) } else { records.scan(&asked, &mut visit_cells) };
        outcome.with_context(|| format!("row {count}"))
    }
}
