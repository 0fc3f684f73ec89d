//! Streams rows as CSV, GeoJSON, Parquet or `.npy`.

mod cells;
mod columns;
mod destination;
mod draft;
mod npy;
mod parquet;
mod row;

pub use cells::Cells;
pub use columns::{Columns, OutputFormat};
pub use destination::Destination;
pub use row::Row;

use super::messages::{quoted, usage};
use super::{Error, Result};
use crate::parallel;

/// Rows that one task formats.
const TASK_ROWS: usize = 1 << 11;
/// Rows whose text is held at a time.
const BATCH_ROWS: usize = 1 << 15;
/// Enough bytes for most cells.
const CELL_BYTES: usize = 32;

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
}

impl Writer {
    /// Writes the header.
    pub fn new(mut destination: Destination, format: OutputFormat, columns: Columns) -> Result<Self> {
        let names: Vec<&str> = columns.columns.iter().map(|(name, _)| name.as_str()).collect();
        let is_plain =
            |name: &&str| !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if names.is_empty() || !names.iter().all(is_plain) {
            return Err(Error::new(usage(format_args!(
                "{} is not a list of plain column names",
                quoted(&names.join(","))
            ))));
        }
        let header = match format {
            OutputFormat::Csv => (names.join(",") + "\n").into_bytes(),
            OutputFormat::GeoJson => {
                let member = |name: String| {
                    format!(r#""crs":{{"type":"name","properties":{{"name":{}}}}},"#, serde_json::Value::from(name))
                };
                let crs = columns.system().geojson_name().map_or(String::new(), member);
                format!(r#"{{"type":"FeatureCollection",{crs}"features":["#).into_bytes()
            }
            OutputFormat::Npy => npy::header(&columns, 0),
            OutputFormat::Parquet => Vec::new(),
        };
        destination.write(&header)?;
        let parquet = (format == OutputFormat::Parquet)
            .then(|| parquet::Encoder::new(&columns).map(Box::new))
            .transpose()
            .map_err(Error::new)?;
        Ok(Self { format, columns, destination, rows: 0, parquet })
    }

    /// Writes a row for each item. `fill` gives its cells in the order of the columns, and is called from many threads.
    pub fn write<T: Sync>(&mut self, items: &[T], fill: impl Fn(&T, &mut Row<'_>) + Sync) -> Result<()> {
        let (format, columns) = (self.format, &self.columns);
        let text = |items: &[T]| {
            let mut row = Row::new(format, columns, CELL_BYTES * items.len() * columns.columns.len());
            for item in items {
                fill(item, &mut row);
                row.end();
            }
            row.into_bytes()
        };
        let mut is_first = self.rows == 0;
        self.rows += items.len() as u64;
        for batch in items.chunks(BATCH_ROWS) {
            if self.destination.is_closed() {
                break;
            }
            for bytes in parallel::map(batch.chunks(TASK_ROWS), text) {
                let bytes = bytes.ok_or_else(|| Error::new(usage("a row's cells do not match the columns")))?;
                // Every feature starts with a comma, which the first must lose.
                let start = usize::from(std::mem::take(&mut is_first) && format == OutputFormat::GeoJson);
                match &mut self.parquet {
                    Some(encoder) => self.destination.write(&encoder.add(&bytes).map_err(Error::new)?)?,
                    None => self.destination.write(&bytes[start..])?,
                }
            }
        }
        Ok(())
    }

    /// Only now does a file appear, or replace an earlier one.
    pub fn finish(mut self) -> Result<()> {
        match self.format {
            OutputFormat::Csv => {}
            OutputFormat::Parquet => {
                let rest = self.parquet.take().map(|encoder| encoder.finish()).transpose().map_err(Error::new)?;
                self.destination.write(&rest.unwrap_or_default())?;
            }
            OutputFormat::GeoJson => self.destination.write(b"\n]}\n")?,
            OutputFormat::Npy => self.destination.rewrite_start(&npy::header(&self.columns, self.rows))?,
        }
        self.destination.commit()
    }
}
