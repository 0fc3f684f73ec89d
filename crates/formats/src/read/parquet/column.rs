//! The cells of one Parquet column, one after another.

use super::ParquetFile;
use super::guard::GuardedPages;
use crate::read::attributes::{Kind, hex};
use crate::read::expand::Budget;
use anyhow::{Context, Result, ensure};
use jiff::SignedDuration;
use jiff::civil::{self, Time};
use num_bigint::{BigInt, Sign};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{ByteArray, DataType};
use parquet::file::reader::FileReader;
use parquet::schema::types::ColumnDescPtr;
use std::fmt::Write;
use std::sync::Arc;

/// Rows that are decoded at a time.
const BATCH_ROWS: usize = 1 << 10;
/// Arrow's widest decimal has 256 bits.
const MOST_DECIMAL_BYTES: usize = 32;
const MOST_DECIMAL_PLACES: i32 = 76;
const NANOSECONDS_A_SECOND: i128 = 1_000_000_000;
const NANOSECONDS_A_DAY: i128 = 86_400 * NANOSECONDS_A_SECOND;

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
    /// Each of these three has so many nanoseconds to a tick.
    Time(i128),
    TimeOfDay(i128),
    Duration(i128),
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
            (Some(LogicalType::Time(time)), _) if time.unit == TimeUnit::NANOS => Self::TimeOfDay(1),
            (Some(LogicalType::Time(time)), _) if time.unit == TimeUnit::MICROS => Self::TimeOfDay(1000),
            (_, ConvertedType::TIME_MICROS) => Self::TimeOfDay(1000),
            (Some(LogicalType::Time(_)), _) | (_, ConvertedType::TIME_MILLIS) => Self::TimeOfDay(1_000_000),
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
    /// The rest of the batch, last first.
    cells: Vec<(Cell, Levels)>,
}

#[derive(Clone, Copy)]
struct Levels {
    /// How many of the optional and repeated nodes above the cell are there.
    definition: i16,
    /// It is 0 at the start of a row.
    repetition: i16,
}

/// Whole rows. A value is there only where the definition level is the leaf's greatest.
fn batch<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    leaf: &ColumnDescPtr,
    cell: impl Fn(T::T) -> Cell,
) -> Result<Vec<(Cell, Levels)>> {
    let (mut defined, mut repeated, mut values) = (Vec::new(), Vec::new(), Vec::new());
    let (_, _, levels) = reader.read_records(BATCH_ROWS, Some(&mut defined), Some(&mut repeated), &mut values)?;
    let entry = |at: usize| {
        let definition = defined.get(at).copied().unwrap_or(leaf.max_def_level());
        let value = (definition == leaf.max_def_level()).then(|| values.pop()).flatten();
        (value.map_or(Cell::Null, &cell), Levels { definition, repetition: repeated.get(at).copied().unwrap_or(0) })
    };
    Ok((0..levels).rev().map(entry).collect())
}

impl<'f> Column<'f> {
    pub fn new(file: &'f ParquetFile, leaf: usize) -> Self {
        let budget = Arc::new(file.budget());
        Self {
            file,
            leaf,
            meaning: file.duration_unit(leaf).map_or_else(|| Meaning::of(&file.leaves()[leaf]), Meaning::Duration),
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
            (Meaning::TimeOfDay(_) | Meaning::Duration(_), _) => Kind::Text,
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

    fn require_a_cell(&mut self) -> Result<()> {
        if self.cells.is_empty() {
            self.refill().with_context(|| format!("column {}", self.file.leaves()[self.leaf].path()))?;
        }
        Ok(())
    }

    pub fn next(&mut self) -> Result<Cell> {
        self.require_a_cell()?;
        Ok(self.cells.pop().map_or(Cell::Null, |(cell, _)| cell))
    }

    /// The definition level of the cell that comes next.
    pub fn next_definition(&mut self) -> Result<i16> {
        self.require_a_cell()?;
        Ok(self.cells.last().map_or(0, |(_, levels)| levels.definition))
    }

    /// In a nested column: how many of the lists that the last cell was in, the next one is in too. It is 0 at a row's end.
    pub fn shared_lists(&self) -> i16 {
        self.cells.last().map_or(0, |(_, levels)| levels.repetition)
    }

    /// Replaces `text` with the next cell as a table of names and coordinates would have it. Null is nothing.
    pub fn next_text(&mut self, text: &mut String) -> Result<()> {
        text.clear();
        match self.next()? {
            // An id that has been through a column of floats is still that id.
            Cell::Float(value) if value.fract() == 0.0 && value.abs() < 1e15 && value.is_sign_positive() => {
                text.push_str(itoa::Buffer::new().format(value as i64));
            }
            cell => self.spell(cell, text)?,
        }
        Ok(())
    }

    /// Replaces `text` with the next cell, and gives the kind that holds it. None for null.
    pub fn next_attribute(&mut self, text: &mut String) -> Result<Option<Kind>> {
        text.clear();
        let cell = self.next()?;
        if let Cell::Null = cell {
            return Ok(None);
        }
        self.spell(cell, text)?;
        let digits = || text.trim_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
        let would_round = matches!(self.meaning, Meaning::Decimal(1..)) && digits() > f64::DIGITS as usize;
        Ok(Some(if would_round { Kind::Text } else { self.kind() }))
    }

    /// Appends the next cell.
    pub fn next_json(&mut self, json: &mut String) -> Result<()> {
        let mut text = String::new();
        match self.next_attribute(&mut text)? {
            Some(Kind::Boolean) => json.push_str(if text == "0" { "false" } else { "true" }),
            Some(Kind::Integer | Kind::Number) if text.parse().is_ok_and(f64::is_finite) => json.push_str(&text),
            None | Some(Kind::Integer | Kind::Number) => json.push_str("null"),
            Some(_) => json.push_str(&super::nested::quoted(&text)),
        }
        Ok(())
    }

    /// Appends a cell: a time or a duration in ISO 8601, and binary in hex.
    fn spell(&self, cell: Cell, text: &mut String) -> Result<()> {
        const EPOCH: civil::DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);
        match (cell, self.meaning) {
            (Cell::Null, _) => {}
            (Cell::Float(value), _) => text.push_str(zmij::Buffer::new().format(value)),
            (Cell::Integer(days), Meaning::Time(NANOSECONDS_A_DAY)) => {
                write!(text, "{}", EPOCH.checked_add(duration(days, NANOSECONDS_A_DAY)?)?.date())?
            }
            (Cell::Integer(ticks), Meaning::Time(tick)) => {
                write!(text, "{}Z", EPOCH.checked_add(duration(ticks, tick)?)?)?
            }
            (Cell::Integer(ticks), Meaning::TimeOfDay(tick)) => {
                write!(text, "{}", Time::midnight().wrapping_add(duration(ticks, tick)?))?
            }
            (Cell::Integer(ticks), Meaning::Duration(tick)) => write!(text, "{}", duration(ticks, tick)?)?,
            (Cell::Integer(digits), Meaning::Decimal(places)) => text.push_str(&decimal(digits.into(), places)?),
            (Cell::Integer(value), _) => text.push_str(itoa::Buffer::new().format(value)),
            (Cell::Bytes(bytes), Meaning::Decimal(places)) if bytes.len() <= MOST_DECIMAL_BYTES => {
                text.push_str(&decimal(BigInt::from_signed_bytes_be(bytes.data()), places)?)
            }
            (Cell::Bytes(bytes), Meaning::Text) => text.push_str(&String::from_utf8_lossy(bytes.data())),
            // Older writers do not mark their text as such.
            (Cell::Bytes(bytes), _) => match bytes.as_utf8() {
                Ok(own) if !own.contains(char::is_control) => text.push_str(own),
                _ => text.push_str(&hex(bytes.data())),
            },
        }
        Ok(())
    }
}

fn duration(ticks: i128, tick: i128) -> Result<SignedDuration> {
    let nanoseconds = ticks.saturating_mul(tick);
    let seconds = i64::try_from(nanoseconds / NANOSECONDS_A_SECOND).context("a time is out of range")?;
    Ok(SignedDuration::new(seconds, (nanoseconds % NANOSECONDS_A_SECOND) as i32))
}

/// With every digit, and the point before the last `places` of them.
fn decimal(digits: BigInt, places: i32) -> Result<String> {
    ensure!((0..=MOST_DECIMAL_PLACES).contains(&places), "a decimal has {places} places");
    let (sign, places) = (if digits.sign() == Sign::Minus { "-" } else { "" }, places as usize);
    let padded = format!("{:0>1$}", digits.magnitude().to_string(), places + 1);
    let (whole, fraction) = padded.split_at(padded.len() - places);
    Ok(format!("{sign}{whole}{}{fraction}", if places > 0 { "." } else { "" }))
}
