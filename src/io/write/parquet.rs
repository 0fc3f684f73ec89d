//! Turns rows into the columns of a Parquet file, a row group at a time.
//!
//! A row arrives as its cells one after another: 8 bytes for a number, and a length before a text or a geometry.
//! An unused cell is NaN, -1 or an empty geometry there, and null in the file.

use super::columns::{Columns, Type};
use anyhow::{Context, Result};
use bytes::{Buf, Bytes};
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type as Field;
use std::sync::Arc;

const GROUP_ROWS: usize = 1 << 17;
const GEOMETRY: &str = "geometry";

pub fn put_sized(row: &mut Vec<u8>, cell: &[u8]) {
    row.extend((cell.len() as u32).to_le_bytes());
    row.extend(cell);
}

/// As little-endian WKB: a line, or a point where its ends are the same.
pub fn put_place(row: &mut Vec<u8>, place: Option<[[f64; 3]; 2]>, layout: &Columns) {
    const POINT: u32 = 1;
    const LINE: u32 = 2;
    const WITH_Z: u32 = 1000;
    if layout.is_placeless {
        return;
    }
    let mut wkb = Vec::new();
    if let Some(ends) = place {
        let (kind, count) = if ends[0] == ends[1] { (POINT, 1) } else { (LINE, 2) };
        wkb.push(1);
        wkb.extend((kind + if layout.has_z { WITH_Z } else { 0 }).to_le_bytes());
        wkb.extend((kind == LINE).then_some(2_u32.to_le_bytes()).into_iter().flatten());
        wkb.extend(
            ends[..count].iter().flat_map(|end| &end[..2 + usize::from(layout.has_z)]).flat_map(|x| x.to_le_bytes()),
        );
    }
    put_sized(row, &wkb);
}

#[derive(Debug)]
enum Values {
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    Texts(Vec<ByteArray>),
    Geometries(Vec<ByteArray>),
}

#[derive(Debug)]
pub struct Encoder {
    writer: SerializedFileWriter<Vec<u8>>,
    /// Each column's values in the current group, and for each row 1 if it has one.
    columns: Vec<(Values, Vec<i16>)>,
}

impl Encoder {
    pub fn new(layout: &Columns) -> Result<Self> {
        let values = |kind: Type| match kind {
            Type::Integer => Values::Integers(Vec::new()),
            Type::Number => Values::Numbers(Vec::new()),
            Type::Text(_) => Values::Texts(Vec::new()),
        };
        let geometry = (!layout.is_placeless).then(|| (GEOMETRY, Values::Geometries(Vec::new())));
        let named =
            Vec::from_iter(layout.columns.iter().map(|(name, kind)| (name.as_str(), values(*kind))).chain(geometry));
        let field = |(name, values): &(&str, Values)| {
            let (physical, logical) = match values {
                Values::Integers(_) => (Physical::INT64, None),
                Values::Numbers(_) => (Physical::DOUBLE, None),
                Values::Texts(_) => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
                Values::Geometries(_) => (Physical::BYTE_ARRAY, None),
            };
            Field::primitive_type_builder(name, physical)
                .with_repetition(Repetition::OPTIONAL)
                .with_logical_type(logical)
                .build()
                .map(Arc::new)
        };
        let schema = Field::group_type_builder("schema")
            .with_fields(named.iter().map(field).collect::<Result<_, _>>()?)
            .build()?;
        let about =
            serde_json::json!({"encoding": "WKB", "geometry_types": [], "crs": layout.system().geoparquet_value()});
        let geo = serde_json::json!({"version": "1.1.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: about}});
        let metadata = (!layout.is_placeless).then(|| vec![KeyValue::new("geo".into(), geo.to_string())]);
        let properties =
            WriterProperties::builder().set_compression(Compression::SNAPPY).set_key_value_metadata(metadata).build();
        let writer = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties))?;
        Ok(Self { writer, columns: named.into_iter().map(|(_, values)| (values, Vec::new())).collect() })
    }

    /// Takes whole rows, and gives the bytes of the file that are ready.
    pub fn add(&mut self, rows: &[u8]) -> Result<Vec<u8>> {
        let mut rows = Bytes::copy_from_slice(rows);
        let sized = |rows: &mut Bytes| {
            let len = rows.get_u32_le() as usize;
            ByteArray::from(rows.split_to(len))
        };
        while !rows.is_empty() {
            for (values, levels) in &mut self.columns {
                let is_there = match values {
                    Values::Integers(all) => {
                        Some(rows.get_i64_le()).filter(|&value| value >= 0).map(|value| all.push(value))
                    }
                    Values::Numbers(all) => {
                        Some(rows.get_f64_le()).filter(|value| !value.is_nan()).map(|value| all.push(value))
                    }
                    Values::Texts(all) => Some(sized(&mut rows)).map(|value| all.push(value)),
                    Values::Geometries(all) => {
                        Some(sized(&mut rows)).filter(|value| !value.is_empty()).map(|value| all.push(value))
                    }
                };
                levels.push(is_there.is_some().into());
            }
        }
        if self.columns[0].1.len() >= GROUP_ROWS {
            self.write_group()?;
        }
        Ok(std::mem::take(self.writer.inner_mut()))
    }

    fn write_group(&mut self) -> Result<()> {
        let mut group = self.writer.next_row_group()?;
        for (values, levels) in &mut self.columns {
            let mut column = group.next_column()?.context("the schema has too few columns")?;
            let levels = Some(&std::mem::take(levels)[..]);
            match values {
                Values::Integers(all) => column.typed::<Int64Type>().write_batch(&std::mem::take(all), levels, None),
                Values::Numbers(all) => column.typed::<DoubleType>().write_batch(&std::mem::take(all), levels, None),
                Values::Texts(all) | Values::Geometries(all) => {
                    column.typed::<ByteArrayType>().write_batch(&std::mem::take(all), levels, None)
                }
            }?;
            column.close()?;
        }
        Ok(group.close().map(drop)?)
    }

    /// The rest of the file.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        if !self.columns[0].1.is_empty() {
            self.write_group()?;
        }
        Ok(self.writer.into_inner()?)
    }
}
