//! Streams rows as CSV, GeoJSON, GeoPackage, Parquet or `.npy`.

mod destination;
mod draft;
mod format;
mod geopackage;
mod npy;
mod parquet;
mod text;
mod wkb;

pub use destination::Destination;
pub use format::OutputFormat;

use super::messages::{quoted, usage};
use super::{Error, Result};
use crate::parallel;
use crate::table::{BATCH_BYTES, Columns, Row, Table};

/// Rows that one task formats.
const TASK_ROWS: usize = 1 << 11;

/// Writes rows as they come, formatting them on all cores.
///
/// ```
/// use skewline::io::{Cells, Columns, Destination, OutputFormat, Writer};
/// use skewline::{Engine, Segment, geometry::Intersection, query::Cross};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("crossings.csv");
/// let bow = [Segment::new([0.0, 0.0], [2.0, 2.0]), Segment::new([0.0, 2.0], [2.0, 0.0])];
/// let columns = Intersection::<f64>::columns(Columns::default().integers("b"));
/// let mut writer = Writer::new(Destination::file(&path)?, OutputFormat::Csv, columns)?;
/// writer.write(&Engine::new().self_join(Cross::new(), &bow).collect().run()?, |hit, row| {
///     row.integer(hit.b);
///     hit.result.fill(row);
/// })?;
/// writer.finish()?;
/// assert_eq!(std::fs::read_to_string(&path)?, "b,kind,x0,y0,x1,y1\n1,cross,1.0,1.0,,\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Writer {
    format: OutputFormat,
    columns: Columns,
    destination: Destination,
    rows: u64,
    parquet: Option<Box<parquet::Encoder>>,
    geopackage: Option<Box<geopackage::Encoder>>,
}

impl Writer {
    /// Writes the header. It refuses a file that is one of the [inputs](Columns::input_files).
    pub fn new(mut destination: Destination, format: OutputFormat, columns: Columns) -> Result<Self> {
        destination.path().iter().try_for_each(|path| columns.input_files.require_spared("output", path))?;
        let names: Vec<&str> = columns.columns.iter().map(|(name, _)| name.as_str()).collect();
        let is_plain =
            |name: &&str| !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if names.is_empty() || !names[..names.len() - columns.attributes].iter().all(is_plain) {
            return Err(Error::new(usage(format_args!(
                "{} is not a list of plain column names",
                quoted(&names.join(","))
            ))));
        }
        let header = match format {
            OutputFormat::Csv => text::csv_header(&columns),
            OutputFormat::GeoJson => text::geojson_header(&columns),
            OutputFormat::Npy => npy::header(&columns, 0),
            OutputFormat::Parquet | OutputFormat::GeoPackage => Vec::new(),
        };
        if format == OutputFormat::Npy && header.len() > u16::MAX.into() {
            return Err(Error::new(usage("there are too many columns for a .npy file")));
        }
        let geopackage =
            (format == OutputFormat::GeoPackage).then(|| geopackage::Encoder::new(&columns, destination.name()));
        let geopackage = geopackage.transpose().map_err(Error::new)?.map(Box::new);
        destination.write(&header)?;
        let parquet = (format == OutputFormat::Parquet)
            .then(|| parquet::Encoder::new(&columns).map(Box::new))
            .transpose()
            .map_err(Error::new)?;
        Ok(Self { format, columns, destination, rows: 0, parquet, geopackage })
    }

    /// Writes a row for each item. `fill` gives its cells in the order of the columns, and is called from many threads.
    pub fn write<T: Sync>(&mut self, items: &[T], fill: impl Fn(&T, &mut Row<'_>) + Sync) -> Result<()> {
        for batch in items.chunks(self.columns.batch_rows()) {
            let table = Table::of(&self.columns, batch, &fill);
            self.write_table(&table.ok_or_else(|| Error::new(usage("a row's cells do not match the columns")))?)?;
        }
        Ok(())
    }

    /// Writes the rows of a table that has this writer's columns.
    pub fn write_table(&mut self, table: &Table) -> Result<()> {
        if table.columns().columns != self.columns.columns {
            return Err(Error::new(usage("the table's columns are not the writer's")));
        }
        let mut is_first = self.rows == 0;
        self.rows += table.len() as u64;
        if let Some(encoder) = &mut self.parquet {
            return encoder.add(table, &mut self.destination).map_err(Error::new);
        }
        if let Some(encoder) = &mut self.geopackage {
            return encoder.add(table).map_err(Error::new);
        }
        let encode = match self.format {
            OutputFormat::GeoJson => text::geojson,
            OutputFormat::Npy => npy::records,
            _ => text::csv,
        };
        // Every record of a `.npy` file is as long as the longest.
        let fixed_bytes = (self.format == OutputFormat::Npy).then(|| self.columns.most_row_bytes());
        let row_bytes = |row: usize| fixed_bytes.unwrap_or_else(|| table.row_bytes(row));
        for batch in parallel::blocks_by_weight(table.len(), BATCH_BYTES, row_bytes) {
            if self.destination.is_closed() {
                break;
            }
            let tasks =
                parallel::blocks(batch.len(), TASK_ROWS).map(|rows| batch.start + rows.start..batch.start + rows.end);
            for bytes in parallel::map(tasks, |rows| encode(table, rows)) {
                let comma = usize::from(std::mem::take(&mut is_first) && self.format == OutputFormat::GeoJson);
                self.destination.write(&bytes[comma..])?;
            }
        }
        Ok(())
    }

    /// Only now does a file appear, or replace an earlier one. Of an earlier GeoPackage, only one layer is replaced.
    pub fn finish(mut self) -> Result<()> {
        if let Some(encoder) = self.geopackage {
            return encoder.finish(self.destination).map_err(Error::new);
        }
        if let Some(encoder) = self.parquet {
            encoder.finish(&mut self.destination).map_err(Error::new)?;
        }
        match self.format {
            OutputFormat::GeoJson => self.destination.write(text::GEOJSON_END)?,
            OutputFormat::Npy => self.destination.rewrite_start(&npy::header(&self.columns, self.rows))?,
            _ => {}
        }
        self.destination.commit()
    }
}
