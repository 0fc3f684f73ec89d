//! Parquet files: GeoParquet as a map, and any other as a table.

mod column;
mod geoparquet;
mod guard;

use column::Column;

use super::expand::Budget;
use super::table::{Records, Table, Visit};
use super::{Document, Layer, Reader, segment_table};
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
}

impl ParquetFile {
    pub fn open(document: Document, reader: &Reader) -> Result<Self> {
        let (name, len, max_expanded) = (document.name, document.bytes.len(), reader.options.max_expanded);
        ensure!(document.bytes.ends_with(b"PAR1"), "it is not Parquet, or is truncated or encrypted");
        let bytes = GuardedBytes { bytes: document.bytes.into(), largest_page: max_expanded.saturating_add(len) };
        let reader = SerializedFileReader::new(bytes).context("its footer is damaged")?;
        let mut groups = reader.metadata().row_groups().iter();
        let rows = groups.try_fold(0_usize, |rows, group| rows.checked_add(group.num_rows().try_into().ok()?));
        let file = Self { name, rows: rows.context("its count of rows is damaged")?, reader, len, max_expanded };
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
    pub fn geometries(&self, reader: &Reader) -> Result<Option<Layer>> {
        geoparquet::Geometry::find(self)?.map(|geometry| geometry.read(self, reader)).transpose()
    }

    /// Reads every plain column but the geometry and the index that pandas saves.
    fn add_attributes(&self, layer: &mut Layer, geometry: &str) -> Result<()> {
        let ((leaves, names), mut text) = (self.plain_columns(), String::new());
        for (leaf, name) in
            leaves.into_iter().zip(names).filter(|(_, name)| name != geometry && !name.starts_with("__index_level_"))
        {
            let mut column = Column::new(self, leaf);
            let place = layer.attributes_mut().declare(&name, Some(column.kind()));
            for row in 0..self.rows {
                column.next_text(&mut text)?;
                if !text.is_empty() {
                    layer.attributes_mut().set(place, row, &text, None);
                }
            }
        }
        Ok(())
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
            if visit(&mut cells)? {
                break;
            }
        }
        Ok(())
    }
}

pub fn layer(document: Document, reader: &Reader) -> Result<Layer> {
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
