//! Tables as people save them.

mod columns;
mod dialect;
mod in_memory;
mod number;
mod quotes;
mod records;
mod row;

pub use columns::{Column, key};
pub use in_memory::{MemoryColumn, MemoryTable};
pub use records::{Records, Visit};
pub use row::{Row, Typed};

use super::parquet::ParquetFile;
use super::text::line_at;
use super::{Document, Format, Reader};
use crate::messages::counted;
use crate::options::Decimal;
use anyhow::{Context, Result, bail};
use dialect::Dialect;
use number::Marks;
use std::cell::RefCell;
use std::collections::BTreeSet;

/// What a reader looks for.
pub struct Schema<'s> {
    /// Our name for each column, then after `|` the others it goes by.
    pub columns: &'s [&'s str],
    /// The columns of a table without a header, told apart by their number.
    pub layouts: &'s [&'s str],
    /// SWC's comments are never a header, and its rows may have more cells.
    pub is_swc: bool,
}

pub struct Table<'t> {
    /// As messages call it.
    pub name: String,
    /// Empty if it has `records`.
    text: String,
    records: Option<Box<dyn Records + 't>>,
    /// The columns that have been looked up.
    asked: RefCell<BTreeSet<usize>>,
    dialect: Dialect,
    /// Each cell of the header as it is matched; from a layout if there is no header.
    keys: Vec<String>,
    /// Whether the ends are numbered 1 and 2 instead of 0 and 1.
    numbered_from_one: bool,
    reader: &'t Reader,
    schema: &'t Schema<'t>,
}

impl<'t> Table<'t> {
    pub fn open(document: Document, reader: &'t Reader, schema: &'t Schema<'t>) -> Result<Self> {
        if document.format == Format::Parquet {
            return Self::of_records(&document.name.clone(), ParquetFile::open(document, reader)?, reader, schema);
        }
        let name = document.name.clone();
        let mut text = document.into_text(reader)?;
        if schema.is_swc && text.contains('#') {
            // A comment may follow a node on its line.
            text = text.lines().flat_map(|line| [line.split('#').next().unwrap_or_default(), "\n"]).collect();
        }
        let mut dialect = Dialect::detect(&text, reader, schema)?;
        if dialect.titles > 0 {
            reader.note(format!("{name}: skipped {} above the table", counted(dialect.titles, "line")));
        }
        if dialect.delimiter == b' ' {
            let skipped = "\n".repeat(line_at(text.as_bytes(), dialect.start) - 1);
            let body: String =
                text[dialect.start..].lines().flat_map(|line| [dialect::tabbed(line), "\n".into()]).collect();
            (dialect.start, dialect.delimiter, text) = (skipped.len(), b'\t', skipped + &body);
        }
        Self::new(name, text, None, dialect, reader, schema)
    }

    fn new(
        name: String,
        text: String,
        records: Option<Box<dyn Records + 't>>,
        dialect: Dialect,
        reader: &'t Reader,
        schema: &'t Schema<'t>,
    ) -> Result<Self> {
        let asked = RefCell::default();
        let mut table =
            Self { name, text, records, asked, dialect, keys: Vec::new(), numbered_from_one: false, reader, schema };
        table.name_columns()?;
        Ok(table)
    }

    /// How a message about the header starts.
    fn header_place(&self) -> String {
        if self.records.is_some() { String::new() } else { format!("line {}: ", self.dialect.line) }
    }

    /// The line of the row that starts at `offset`, after any blank lines there.
    pub fn line(&self, offset: usize) -> usize {
        let blank = self.text.as_bytes()[offset..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        line_at(self.text.as_bytes(), offset + blank)
    }

    /// Visits rows until `visit` gives true, passing over blank ones, comments and repeats of the header.
    fn scan(&self, numeric: &[Column], marks: Marks, mut visit: impl FnMut(&Row<'_>) -> Result<bool>) -> Result<()> {
        if let Some(records) = &self.records {
            return self.scan_records(&**records, visit);
        }
        let Dialect { start, delimiter, ref header, width, .. } = self.dialect;
        let mut records = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(&self.text.as_bytes()[start..]);
        let starts_with_number = numeric.iter().any(|column| column.at == 0);
        let mut cells = csv::ByteRecord::new();
        while records.read_byte_record(&mut cells)? {
            let offset = start + cells.position().map_or(0, |position| position.byte() as usize);
            if cells.as_slice().contains(&b'\n') {
                let record = &self.text[offset..start + records.position().byte() as usize];
                quotes::check(record, delimiter, width, numeric)
                    .with_context(|| format!("line {}", self.line(offset)))?;
            }
            let first = cells.get(0).unwrap_or_default().trim_ascii();
            if !first.first().is_some_and(u8::is_ascii_digit) {
                let filled = cells.iter().filter(|cell| !cell.trim_ascii().is_empty()).count();
                let is_comment =
                    dialect::is_comment(first) && (starts_with_number || cells.len() < width || filled == 1);
                let is_header = header
                    .as_ref()
                    .is_some_and(|header| cells.iter().map(<[u8]>::trim_ascii).eq(header.iter().map(String::as_bytes)));
                if filled == 0 || is_comment || is_header {
                    continue;
                }
            }
            let row = Row { cells: &cells, typed: &[], offset, marks };
            let surplus = cells.len() > width
                && !self.schema.is_swc
                && cells.iter().skip(width).any(|cell| !cell.trim_ascii().is_empty());
            let mut checked = || {
                if surplus {
                    let hint = if delimiter == b',' {
                        "; numbers with a decimal comma need quotes or another delimiter"
                    } else {
                        ""
                    };
                    bail!("it has {} cells where the table has {width}{hint}", cells.len());
                }
                let is_total = || {
                    ["total", "totals", "sum", "grand total"]
                        .iter()
                        .any(|word| first.eq_ignore_ascii_case(word.as_bytes()))
                };
                if is_total() && self.text[start + records.position().byte() as usize..].trim().is_empty() {
                    bail!("the last row is a total, not data; remove it");
                }
                visit(&row)
            };
            if checked().with_context(|| format!("line {}", self.line(row.offset)))? {
                break;
            }
        }
        Ok(())
    }

    /// Visits each row; errors get its line. The decimal mark is worked out from the `numeric` columns.
    pub fn for_each(&self, numeric: &[Column], mut visit: impl FnMut(&Row<'_>) -> Result<()>) -> Result<()> {
        self.scan(numeric, self.marks(numeric)?, |row| visit(row).map(|()| false))
    }

    /// Looks at the text of rows until `is_enough` says so.
    pub fn until(&self, mut is_enough: impl FnMut(&Row<'_>) -> Result<bool>) -> Result<()> {
        self.scan(&[], Marks { decimal: Decimal::Point, is_given: false }, &mut is_enough)
    }

    fn marks(&self, numeric: &[Column]) -> Result<Marks> {
        if let Some(decimal) = self.reader.options.decimal {
            return Ok(Marks { decimal, is_given: true });
        }
        let (mut shown, mut seen_point) = (None, false);
        let may_have_commas =
            self.text[self.dialect.start..].contains(if self.dialect.delimiter == b',' { '"' } else { ',' });
        if may_have_commas && !numeric.is_empty() {
            self.scan(numeric, Marks { decimal: Decimal::Point, is_given: false }, |row| {
                let mut cells = numeric.iter().filter_map(|column| row.text(column).ok());
                seen_point |= cells.clone().any(|cell| cell.contains('.'));
                shown = cells.find_map(number::shown_mark);
                Ok(shown.is_some())
            })?;
        }
        // Semicolons are what spreadsheets use where the comma is the decimal mark.
        let usual = if may_have_commas && self.dialect.delimiter == b';' && !seen_point {
            Decimal::Comma
        } else {
            Decimal::Point
        };
        Ok(Marks { decimal: shown.unwrap_or(usual), is_given: false })
    }
}
