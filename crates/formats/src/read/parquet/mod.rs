//! Parquet files: GeoParquet as a map, and any other as a table.

mod arrow_schema;
mod column;
mod geoparquet;
mod guard;
mod nested;

use column::Column;

use super::attributes::{Attributes, Kind};
use super::expand::Budget;
use super::table::{Records, Table, Visit};
use super::{Document, LayerBuilder, Reader, segment_table};
use anyhow::{Context, Result, ensure};
use guard::{GuardedBytes, VALUE_BYTES};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;
use std::collections::BTreeSet;

pub struct ParquetFile {
    /// As messages call it.
    pub name: String,
    pub rows: usize,
    reader: SerializedFileReader<GuardedBytes>,
    len: usize,
    max_expanded: usize,
    /// For each leaf, the nanoseconds in a tick if it is a duration. It is empty if the file does not say.
    duration_units: Vec<Option<i128>>,
}

impl ParquetFile {
    pub fn open(document: Document, reader: &Reader) -> Result<Self> {
        let (name, len, max_expanded) = (document.name, document.bytes.len(), reader.options.max_expanded);
        ensure!(document.bytes.ends_with(b"PAR1"), "it is not Parquet, or is truncated or encrypted");
        let bytes = GuardedBytes { bytes: document.bytes.into(), largest_page: max_expanded.saturating_add(len) };
        let reader = SerializedFileReader::new(bytes).context("its footer is damaged")?;
        let mut groups = reader.metadata().row_groups().iter();
        let rows = groups.try_fold(0_usize, |rows, group| rows.checked_add(group.num_rows().try_into().ok()?));
        let rows = rows.context("its count of rows is damaged")?;
        let mut file = Self { name, rows, reader, len, max_expanded, duration_units: Vec::new() };
        let units = file.property("ARROW:schema").and_then(arrow_schema::duration_units);
        file.duration_units = units.filter(|units| units.len() == file.leaves().len()).unwrap_or_default();
        file.budget().spend(file.rows.saturating_mul(VALUE_BYTES)).map(|()| file)
    }

    /// For one column. Values that take a byte of the file each are free, so only those packed far tighter count.
    fn budget(&self) -> Budget {
        Budget::beyond(self.len.saturating_mul(VALUE_BYTES), self.max_expanded)
    }

    /// The columns as they are stored, with one for each leaf of a nested type.
    fn leaves(&self) -> &[ColumnDescPtr] {
        self.reader.metadata().file_metadata().schema_descr().columns()
    }

    /// The leaf and the name of each column that holds one plain value in a row.
    pub fn plain_columns(&self) -> (Vec<usize>, Vec<String>) {
        let is_plain =
            |(_, leaf): &(usize, &ColumnDescPtr)| leaf.path().parts().len() == 1 && leaf.max_rep_level() == 0;
        self.leaves().iter().enumerate().filter(is_plain).map(|(at, leaf)| (at, leaf.name().to_owned())).unzip()
    }

    /// None unless it is GeoParquet.
    pub fn geometries(&self, reader: &Reader) -> Result<Option<LayerBuilder>> {
        geoparquet::Geometry::find(self)?.map(|geometry| geometry.read(self, reader)).transpose()
    }

    fn duration_unit(&self, leaf: usize) -> Option<i128> {
        self.duration_units.get(leaf).copied().flatten()
    }

    fn property(&self, key: &str) -> Option<&str> {
        self.reader
            .metadata()
            .file_metadata()
            .key_value_metadata()?
            .iter()
            .find(|entry| entry.key == key)?
            .value
            .as_deref()
    }
}

impl Records for ParquetFile {
    fn names(&self) -> Vec<String> {
        self.plain_columns().1
    }

    /// A nested column is kept as JSON. The index that pandas saves is left out.
    fn attributes(&self, is_taken: &dyn Fn(&str) -> bool) -> Result<Option<Attributes>> {
        let (mut attributes, mut text, mut end) = (Attributes::default(), String::new(), 0);
        for field in self.reader.metadata().file_metadata().schema().get_fields() {
            let own_leaves = end..end + nested::leaf_count(field);
            end = own_leaves.end;
            if is_taken(field.name()) || field.name().starts_with("__index_level_") || own_leaves.is_empty() {
                continue;
            }
            let is_plain = field.is_primitive() && self.leaves()[own_leaves.start].max_rep_level() == 0;
            let mut leaves = Vec::from_iter(own_leaves.map(|leaf| Column::new(self, leaf)));
            let place = attributes.declare(field.name(), Some(if is_plain { leaves[0].kind() } else { Kind::Json }));
            for row in 0..self.rows {
                let kind = if is_plain {
                    leaves[0].next_attribute(&mut text)?
                } else {
                    text.clear();
                    nested::next_json(field, &mut leaves, &mut text)?;
                    (text != "null").then_some(Kind::Json)
                };
                if kind.is_some() {
                    attributes.set(place, row, &text, kind);
                }
            }
        }
        Ok(Some(attributes))
    }

    /// Only the columns that were asked for are decoded.
    fn scan(&self, asked: &BTreeSet<usize>, visit: Visit<'_>) -> Result<()> {
        let (leaves, _) = self.plain_columns();
        let needed = leaves.iter().enumerate().take(asked.last().map_or(0, |last| last + 1));
        let mut columns: Vec<Option<Column<'_>>> =
            needed.map(|(at, &leaf)| asked.contains(&at).then(|| Column::new(self, leaf))).collect();
        let (mut cells, mut text) = (csv::ByteRecord::new(), String::new());
        for _ in 0..self.rows {
            cells.clear();
            for column in &mut columns {
                text.clear();
                column.iter_mut().try_for_each(|column| column.next_text(&mut text))?;
                cells.push_field(text.as_bytes());
            }
            if visit(&mut cells, &mut Vec::new())? {
                break;
            }
        }
        Ok(())
    }
}

pub fn layer(document: Document, reader: &Reader) -> Result<LayerBuilder> {
    let file = ParquetFile::open(document, reader)?;
    // Mapped columns say that the table's own numbers are wanted.
    match geoparquet::Geometry::find(&file)?
        .filter(|_| reader.options.columns.iter().all(|(ours, _)| ours == "id" || ours == "name"))
    {
        Some(geometry) => geometry.read(&file, reader),
        None => {
            segment_table::read(&Table::of_records(&file.name.clone(), file, reader, &segment_table::SCHEMA)?, reader)
        }
    }
}
