//! The cells of one Parquet column, one after another.

use super::ParquetFile;
use super::guard::GuardedPages;
use crate::io::read::attributes::Kind;
use crate::io::read::expand::Budget;
use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{ByteArray, DataType};
use parquet::file::reader::FileReader;
use parquet::schema::types::ColumnDescPtr;
use std::fmt::Write;
use std::sync::Arc;

/// Rows that are decoded at a time.
const BATCH_ROWS: usize = 1 << 10;
const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

#[derive(Clone)]
pub enum Cell {
    Null,
    Integer(i128),
    Float(f64),
    Bytes(ByteArray),
}

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Text,
    /// With so many nanoseconds to a tick.
    Time(i128),
    /// With so many decimal places.
    Decimal(i32),
}

impl Meaning {
    fn of(leaf: &ColumnDescPtr) -> Self {
        match (leaf.logical_type_ref(), leaf.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::NANOS => Self::Time(1),
            _ if leaf.physical_type() == parquet::basic::Type::INT96 => Self::Time(1),
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Time(1000),
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Time(1_000_000),
            (_, ConvertedType::DATE) => Self::Time(NANOSECONDS_A_DAY),
            (_, ConvertedType::DECIMAL) => Self::Decimal(leaf.type_scale()),
            (_, ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON) => Self::Text,
            _ => Self::Plain,
        }
    }
}

pub struct Column<'f> {
    file: &'f ParquetFile,
    leaf: usize,
    meaning: Meaning,
    next_group: usize,
    reader: Option<ColumnReader>,
    budget: Arc<Budget>,
    /// The rest of the batch, last first, each with its repetition level. That is 0 at the start of a row.
    cells: Vec<(Cell, i16)>,
}

/// Whole rows. A value is there only where the definition level is the leaf's greatest.
fn batch<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    leaf: &ColumnDescPtr,
    cell: impl Fn(T::T) -> Cell,
) -> Result<Vec<(Cell, i16)>> {
    let (mut defined, mut repeated, mut values) = (Vec::new(), Vec::new(), Vec::new());
    let (_, _, levels) = reader.read_records(BATCH_ROWS, Some(&mut defined), Some(&mut repeated), &mut values)?;
    let entry = |at: usize| {
        let value = defined.get(at).is_none_or(|&level| level == leaf.max_def_level()).then(|| values.pop()).flatten();
        (value.map_or(Cell::Null, &cell), repeated.get(at).copied().unwrap_or(0))
    };
    Ok((0..levels).rev().map(entry).collect())
}

impl<'f> Column<'f> {
    pub fn new(file: &'f ParquetFile, leaf: usize) -> Self {
        let budget = Arc::new(file.budget());
        Self {
            file,
            leaf,
            meaning: Meaning::of(&file.leaves()[leaf]),
            next_group: 0,
            reader: None,
            budget,
            cells: Vec::new(),
        }
    }

    pub fn kind(&self) -> Kind {
        use parquet::basic::Type::{BOOLEAN, DOUBLE, FLOAT, INT32, INT64};
        match (self.meaning, self.file.leaves()[self.leaf].physical_type()) {
            (Meaning::Time(NANOSECONDS_A_DAY), _) => Kind::Date,
            (Meaning::Time(_), _) => Kind::Stamp,
            (Meaning::Decimal(1..), _) | (_, FLOAT | DOUBLE) => Kind::Number,
            (Meaning::Decimal(_), _) | (_, INT32 | INT64) => Kind::Integer,
            (_, BOOLEAN) => Kind::Boolean,
            _ => Kind::Text,
        }
    }

    fn refill(&mut self) -> Result<()> {
        let leaf = &self.file.leaves()[self.leaf];
        let is_unsigned = matches!(leaf.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
        let is_half = leaf.logical_type_ref() == Some(&LogicalType::Float16);
        while self.cells.is_empty() {
            self.cells = match &mut self.reader {
                Some(ColumnReader::BoolColumnReader(reader)) => {
                    batch(reader, leaf, |value| Cell::Integer(value.into()))
                }
                Some(ColumnReader::Int32ColumnReader(reader)) => batch(reader, leaf, |value| {
                    Cell::Integer(if is_unsigned { (value as u32).into() } else { value.into() })
                }),
                Some(ColumnReader::Int64ColumnReader(reader)) => batch(reader, leaf, |value| {
                    Cell::Integer(if is_unsigned { (value as u64).into() } else { value.into() })
                }),
                Some(ColumnReader::Int96ColumnReader(reader)) => {
                    batch(reader, leaf, |value| Cell::Integer(value.to_nanos().into()))
                }
                Some(ColumnReader::FloatColumnReader(reader)) => batch(reader, leaf, |value| Cell::Float(value.into())),
                Some(ColumnReader::DoubleColumnReader(reader)) => batch(reader, leaf, Cell::Float),
                Some(ColumnReader::ByteArrayColumnReader(reader)) => batch(reader, leaf, Cell::Bytes),
                Some(ColumnReader::FixedLenByteArrayColumnReader(reader)) if is_half => batch(reader, leaf, |value| {
                    value
                        .data()
                        .try_into()
                        .map_or(Cell::Null, |bytes| Cell::Float(half::f16::from_le_bytes(bytes).into()))
                }),
                Some(ColumnReader::FixedLenByteArrayColumnReader(reader)) => {
                    batch(reader, leaf, |value| Cell::Bytes(value.into()))
                }
                None => Ok(Vec::new()),
            }?;
            if self.cells.is_empty() {
                ensure!(self.next_group < self.file.reader.num_row_groups(), "it ends before the last row");
                let pages = self.file.reader.get_row_group(self.next_group)?.get_column_page_reader(self.leaf)?;
                self.reader = Some(get_column_reader(
                    leaf.clone(),
                    Box::new(GuardedPages { pages, budget: self.budget.clone() }),
                ));
                self.next_group += 1;
            }
        }
        // A dictionary can give one long value to every row.
        self.budget
            .spend(self.cells.iter().map(|(cell, _)| if let Cell::Bytes(bytes) = cell { bytes.len() } else { 0 }).sum())
    }

    pub fn next(&mut self) -> Result<Cell> {
        if self.cells.is_empty() {
            self.refill().with_context(|| format!("column {}", self.file.leaves()[self.leaf].path()))?;
        }
        Ok(self.cells.pop().map_or(Cell::Null, |(cell, _)| cell))
    }

    /// In a nested column: how many of the lists that the last cell was in, the next one is in too. It is 0 at a row's end.
    pub fn shared_lists(&self) -> i16 {
        self.cells.last().map_or(0, |&(_, level)| level)
    }

    /// Replaces `text` with the next cell as a CSV file would spell it: a time in ISO 8601, binary in hex, and null as nothing.
    pub fn next_text(&mut self, text: &mut String) -> Result<()> {
        text.clear();
        match (self.next()?, self.meaning) {
            (Cell::Null, _) => {}
            (Cell::Float(value), _) if value.fract() == 0.0 && value.abs() < 1e15 && value.is_sign_positive() => {
                text.push_str(itoa::Buffer::new().format(value as i64))
            }
            (Cell::Float(value), _) => text.push_str(zmij::Buffer::new().format(value)),
            (Cell::Integer(ticks), Meaning::Time(tick)) => {
                write!(text, "{}", Timestamp::from_nanosecond(ticks.saturating_mul(tick))?)?
            }
            (Cell::Integer(digits), Meaning::Decimal(places @ 1..)) => write!(text, "{digits}e-{places}")?,
            (Cell::Integer(value), _) => text.push_str(itoa::Buffer::new().format(value)),
            (Cell::Bytes(bytes), Meaning::Decimal(places)) if bytes.len() <= size_of::<i128>() => {
                let sign = -i128::from(bytes.data().first().is_some_and(|&first| first >= 0x80));
                write!(text, "{}", bytes.data().iter().fold(sign, |digits, &byte| digits << 8 | i128::from(byte)))?;
                (places > 0).then(|| write!(text, "e-{places}")).transpose()?;
            }
            (Cell::Bytes(bytes), Meaning::Text) => text.push_str(&String::from_utf8_lossy(bytes.data())),
            // Older writers do not mark their text as such.
            (Cell::Bytes(bytes), _) => match bytes.as_utf8() {
                Ok(own) if !own.contains(char::is_control) => text.push_str(own),
                _ => bytes.data().iter().try_for_each(|byte| write!(text, "{byte:02x}"))?,
            },
        }
        Ok(())
    }
}
