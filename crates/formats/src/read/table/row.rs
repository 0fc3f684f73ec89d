//! The cells of one row.

use super::Column;
use super::number::{self, Fault, Marks};
use crate::messages::quoted;
use crate::options::Decimal;
use crate::store::in_range;
use anyhow::{Context, Result, bail, ensure};
use std::borrow::Cow;

/// How tools spell a missing value, in lower case.
const MISSING: [&str; 8] = ["", "nan", "na", "n/a", "#n/a", "null", "none", "\\n"];

/// A cell whose value is known without reading its text, which may then be empty. NaN is a missing value.
#[derive(Clone, Copy, Debug)]
pub enum Typed {
    Text,
    Number(f64),
    /// In Unix seconds.
    Date(f64),
}

pub struct Row<'r> {
    pub(super) cells: &'r csv::ByteRecord,
    /// It may end before the cells do.
    pub(super) typed: &'r [Typed],
    /// Where it starts in the text.
    pub offset: usize,
    pub(super) marks: Marks,
}

impl Row<'_> {
    #[inline]
    pub fn typed(&self, column: &Column) -> Typed {
        self.typed.get(column.at).copied().unwrap_or(Typed::Text)
    }

    /// The cell as a name.
    pub fn label(&self, column: &Column) -> Result<Cow<'_, str>> {
        Ok(match (self.text(column)?, self.typed(column)) {
            ("", Typed::Number(value) | Typed::Date(value)) if !value.is_nan() => value.to_string().into(),
            (text, _) => text.into(),
        })
    }

    pub fn text(&self, column: &Column) -> Result<&str> {
        let cell = self
            .cells
            .get(column.at)
            .with_context(|| format!("{} is missing; the row ends after {} cells", column.name, self.cells.len()))?;
        let cell = std::str::from_utf8(cell)?;
        // After a space or a spreadsheet's "=", the csv reader leaves quotes in place. Any others are the cell's own.
        let inner = cell.trim().trim_start_matches('=').strip_prefix('"').and_then(|inner| inner.strip_suffix('"'));
        Ok(inner.filter(|inner| !cell.starts_with('"') && !inner.contains('"')).unwrap_or(cell.trim()))
    }

    #[inline(always)]
    pub fn number(&self, column: &Column) -> Result<f64> {
        if let Typed::Number(value) = self.typed(column) {
            return if in_range(value) { Ok(value) } else { self.unusual_number(column) };
        }
        let plain = self
            .cells
            .get(column.at)
            .filter(|_| self.marks.decimal == Decimal::Point)
            .and_then(|cell| fast_float2::parse(cell).ok());
        match plain {
            Some(value) if in_range(value) => Ok(value),
            _ => self.unusual_number(column),
        }
    }

    #[cold]
    fn unusual_number(&self, column: &Column) -> Result<f64> {
        if let Typed::Number(value) = self.typed(column) {
            bail!("{} is {value}, which is NaN, infinite or larger than 1e30", column.name);
        }
        let (name, cell) = (&column.name, self.text(column)?);
        match number::parse(cell, self.marks) {
            Ok(value) if in_range(value) => Ok(value),
            Ok(value) if value.is_finite() => bail!("{name} is {}, larger than 1e30", quoted(cell)),
            Ok(_) => bail!("{name} is {}, not a finite number", quoted(cell)),
            Err(Fault::Ambiguous) => bail!(
                "{name} is {}, whose mark could be decimal or for thousands; say which with `decimal=point` or `decimal=comma`",
                quoted(cell)
            ),
            Err(Fault::NotANumber) if cell.is_empty() => bail!("{name} is empty"),
            Err(Fault::NotANumber) if number::looks_numeric(cell) => {
                bail!("{name} is {}, but the table's decimal mark is the other one; see `decimal`", quoted(cell))
            }
            Err(Fault::NotANumber) => bail!("{name} is {}, not a number", quoted(cell)),
        }
    }

    pub fn is_missing(&self, column: &Column) -> Result<bool> {
        if let Typed::Number(value) | Typed::Date(value) = self.typed(column) {
            return Ok(value.is_nan());
        }
        let cell = self.text(column)?;
        Ok(MISSING.iter().any(|missing| cell.eq_ignore_ascii_case(missing)))
    }

    /// None without the column, or if the cell says that there is no value.
    pub fn optional(&self, column: Option<&Column>) -> Result<Option<f64>> {
        match column {
            Some(column) if !self.is_missing(column)? => self.number(column).map(Some),
            _ => Ok(None),
        }
    }

    pub fn size(&self, column: &Column) -> Result<f64> {
        let value = self.number(column)?;
        ensure!(value >= 0.0, "{} is {value}, which is negative", column.name);
        Ok(value)
    }

    pub fn integer(&self, column: &Column) -> Result<i64> {
        if let Ok(exact) = self.text(column)?.parse() {
            return Ok(exact);
        }
        let value = self.number(column)?;
        ensure!(value.fract() == 0.0 && value.abs() < 9e15, "{} is {value}, not a whole number", column.name);
        Ok(value as i64)
    }
}
