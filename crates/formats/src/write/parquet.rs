//! Tables as the row groups of a Parquet file. An unused cell is null there.

use super::Destination;
use crate::parallel;
use crate::table::{Column, Columns, Table, Type, Values};
use anyhow::{Context, Result};
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::Type as Field;
use std::ops::Range;
use std::sync::Arc;

/// A group is written once its rows take this much, and takes at most twice that.
const GROUP_BYTES: usize = 64 << 20;
const GEOMETRY: &str = "geometry";

#[derive(Debug)]
pub struct Encoder {
    writer: SerializedFileWriter<Vec<u8>>,
    /// The rows of the current group.
    waiting: Table,
    waiting_bytes: usize,
}

fn field(name: &str, physical: Physical, logical: Option<LogicalType>) -> Result<Arc<Field>> {
    let builder = Field::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
    Ok(Arc::new(builder.with_logical_type(logical).build()?))
}

impl Encoder {
    pub fn new(layout: &Columns) -> Result<Self> {
        let mut fields = Vec::new();
        for (name, kind) in &layout.columns {
            fields.push(match kind {
                Type::Integer => field(name, Physical::INT64, None),
                Type::Number => field(name, Physical::DOUBLE, None),
                Type::Text(_) | Type::Time => field(name, Physical::BYTE_ARRAY, Some(LogicalType::String)),
                Type::Json(_) => field(name, Physical::BYTE_ARRAY, Some(LogicalType::Json)),
                Type::Boolean => field(name, Physical::BOOLEAN, None),
                Type::Date => field(name, Physical::INT32, Some(LogicalType::Date)),
                Type::Stamp | Type::FineStamp => {
                    field(name, Physical::INT64, Some(LogicalType::timestamp(true, TimeUnit::MICROS)))
                }
            }?);
        }
        let mut properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
        // Only words repeat enough for a dictionary to repay its making.
        properties = properties.set_dictionary_enabled(false);
        for (name, _) in
            layout.columns.iter().filter(|(_, kind)| matches!(kind, Type::Text(_) | Type::Json(_) | Type::Time))
        {
            properties = properties.set_column_dictionary_enabled(name.as_str().into(), true);
        }
        if !layout.is_placeless {
            fields.push(field(GEOMETRY, Physical::BYTE_ARRAY, None)?);
            let about =
                serde_json::json!({"encoding": "WKB", "geometry_types": [], "crs": layout.crs.geoparquet_value()});
            let geo = serde_json::json!({"version": "1.1.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: about}});
            properties = properties.set_key_value_metadata(Some(vec![KeyValue::new("geo".into(), geo.to_string())]));
        }
        let schema = Field::group_type_builder("schema").with_fields(fields).build()?;
        let writer = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))?;
        Ok(Self { writer, waiting: Table::new(layout), waiting_bytes: 0 })
    }

    pub fn add(&mut self, table: &Table, destination: &mut Destination) -> Result<()> {
        self.waiting.append(std::slice::from_ref(table));
        self.waiting_bytes += (0..table.len()).map(|row| table.row_bytes(row)).sum::<usize>();
        if self.waiting_bytes >= GROUP_BYTES { self.flush(destination) } else { Ok(()) }
    }

    fn flush(&mut self, destination: &mut Destination) -> Result<()> {
        let empty = Table::new(self.waiting.columns());
        let table = std::mem::replace(&mut self.waiting, empty);
        self.waiting_bytes = 0;
        for rows in parallel::blocks_by_weight(table.len(), 2 * GROUP_BYTES, |row| table.row_bytes(row)) {
            self.write_group(&table, rows)?;
            destination.write(&std::mem::take(self.writer.inner_mut()))?;
        }
        Ok(())
    }

    fn write_group(&mut self, table: &Table, rows: Range<usize>) -> Result<()> {
        let mut group = self.writer.next_row_group()?;
        for column in &table.columns {
            write_values(&mut group, column, rows.clone())?;
        }
        if !table.columns().is_placeless {
            let geometry = |row: usize| {
                let mut wkb = (!table.place(row).is_empty()).then(Vec::new)?;
                super::wkb::put(&mut wkb, table, row);
                Some(ByteArray::from(wkb))
            };
            write_cells::<ByteArrayType>(&mut group, rows, &geometry)?;
        }
        group.close()?;
        Ok(())
    }

    pub fn finish(mut self, destination: &mut Destination) -> Result<()> {
        self.flush(destination)?;
        Ok(destination.write(&self.writer.into_inner()?)?)
    }
}

type Group<'g> = SerializedRowGroupWriter<'g, Vec<u8>>;

fn write_values(group: &mut Group<'_>, column: &Column, rows: Range<usize>) -> Result<()> {
    let used = |row: usize| (!column.is_unused(row)).then_some(row);
    match &column.values {
        Values::Integers(all) if column.kind == Type::Boolean => {
            write_cells::<BoolType>(group, rows, &|row| Some(all[used(row)?] != 0))
        }
        Values::Times(all) if column.kind == Type::Date => {
            write_cells::<Int32Type>(group, rows, &|row| Some((all[used(row)?] / 86_400.0).floor() as i32))
        }
        Values::Times(all) if column.kind != Type::Time => {
            write_cells::<Int64Type>(group, rows, &|row| Some((all[used(row)?] * 1e6).round() as i64))
        }
        Values::Integers(all) => write_cells::<Int64Type>(group, rows, &|row| Some(all[used(row)?])),
        Values::Numbers(all) => write_cells::<DoubleType>(group, rows, &|row| Some(all[row]).filter(|x| !x.is_nan())),
        Values::Texts(all) => {
            write_cells::<ByteArrayType>(group, rows, &|row| all.get(used(row)?).map(ByteArray::from))
        }
        Values::Times(all) => write_cells::<ByteArrayType>(group, rows, &|row| {
            Some(column.time_text(all[used(row)?]).into_bytes().into())
        }),
    }
}

fn write_cells<T: DataType>(
    group: &mut Group<'_>,
    rows: Range<usize>,
    cell: &dyn Fn(usize) -> Option<T::T>,
) -> Result<()> {
    let (mut values, mut is_there) = (Vec::with_capacity(rows.len()), Vec::with_capacity(rows.len()));
    for cell in rows.map(cell) {
        is_there.push(i16::from(cell.is_some()));
        values.extend(cell);
    }
    let mut column = group.next_column()?.context("the schema has too few columns")?;
    column.typed::<T>().write_batch(&values, Some(&is_there), None)?;
    Ok(column.close()?)
}
