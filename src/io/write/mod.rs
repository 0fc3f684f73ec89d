//! Streams rows to standard output or to a file, as CSV, GeoJSON or `.npy`.

mod destination;
mod draft;
mod npy;
mod row;

pub use destination::{Destination, extension};
pub use row::{Row, in_space};

use crate::args::Output;
use crate::messages::usage;
use anyhow::Result;
use rayon::prelude::*;
use std::path::Path;

/// Rows that one task formats.
const TASK_ROWS: usize = 1 << 11;
/// Rows whose text is held at a time.
const BATCH_ROWS: usize = 1 << 15;
/// More than the longest word that names a kind.
const KIND_WIDTH: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Csv,
    GeoJson,
    Npy,
}

impl Format {
    pub fn of(path: Option<&Path>) -> Result<Self> {
        match path.and_then(extension).as_deref() {
            None | Some("csv") => Ok(Self::Csv),
            Some("geojson" | "json") => Ok(Self::GeoJson),
            Some("npy") => Ok(Self::Npy),
            Some(other) => {
                Err(usage(format_args!("-o cannot write .{other} files; it writes .csv, .geojson and .npy")))
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Type {
    Integer,
    Number,
    /// Of at most so many characters.
    Text(usize),
}

/// The columns, and what else a format needs to know beforehand.
#[derive(Default)]
pub struct Layout {
    columns: Vec<(&'static str, Type)>,
    /// For GeoJSON that is not in longitude and latitude.
    pub epsg: Option<u32>,
    /// Whether GeoJSON's positions have a z.
    pub has_z: bool,
}

impl Layout {
    fn with(mut self, names: &'static str, kind: Type) -> Self {
        self.columns.extend(names.split_terminator(',').map(|name| (name, kind)));
        self
    }

    pub fn integers(self, names: &'static str) -> Self {
        self.with(names, Type::Integer)
    }

    pub fn numbers(self, names: &'static str) -> Self {
        self.with(names, Type::Number)
    }

    pub fn words(self, names: &'static str) -> Self {
        self.with(names, Type::Text(KIND_WIDTH))
    }

    pub fn texts(self, names: &'static str, width: usize) -> Self {
        self.with(names, Type::Text(width))
    }
}

pub struct Sink {
    format: Format,
    layout: Layout,
    destination: Destination,
    only_counts: bool,
    pub rows: u64,
}

impl Sink {
    /// With `outlasts_reader`, a closed pipe only ends the rows, and the run goes on.
    pub fn new(output: &Output, layout: Layout, outlasts_reader: bool) -> Result<Self> {
        let format = Format::of(output.output.as_deref())?;
        let mut destination = Destination::new(output.output.as_deref())?.outlasting_reader(outlasts_reader);
        let header = match format {
            Format::Csv => {
                (layout.columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(",") + "\n").into_bytes()
            }
            Format::GeoJson => {
                let crs = |code: u32| {
                    format!(r#""crs":{{"type":"name","properties":{{"name":"urn:ogc:def:crs:EPSG::{code}"}}}},"#)
                };
                format!(r#"{{"type":"FeatureCollection",{}"features":["#, layout.epsg.map_or(String::new(), crs))
                    .into_bytes()
            }
            Format::Npy => npy::header(&layout, 0),
        };
        if !output.count {
            destination.write(&header)?;
        }
        Ok(Self { format, layout, destination, only_counts: output.count, rows: 0 })
    }

    /// `fill` gives a row's cells in the layout's order. It is called from many threads.
    pub fn write<T: Sync>(&mut self, items: &[T], fill: impl Fn(&T, &mut Row<'_>) + Sync) -> Result<()> {
        let text = |items: &[T]| {
            let mut row = Row::new(self.format, &self.layout, 32 * items.len() * self.layout.columns.len());
            for item in items {
                fill(item, &mut row);
                row.end();
            }
            row.into_bytes()
        };
        let mut is_first = self.rows == 0;
        self.rows += items.len() as u64;
        if self.only_counts || self.destination.is_closed() {
            return Ok(());
        }
        for batch in items.chunks(BATCH_ROWS) {
            let texts: Vec<Vec<u8>> = if batch.len() <= TASK_ROWS {
                vec![text(batch)]
            } else {
                batch.par_chunks(TASK_ROWS).map(text).collect()
            };
            for bytes in texts {
                // Every feature starts with a comma, which the first must lose.
                self.destination
                    .write(&bytes[usize::from(std::mem::take(&mut is_first) && self.format == Format::GeoJson)..])?;
            }
        }
        Ok(())
    }

    /// Only now does a file appear, or replace an earlier one.
    pub fn finish(self) -> Result<()> {
        let mut destination = self.destination;
        match self.format {
            _ if self.only_counts => destination.write(format!("{}\n", self.rows).as_bytes())?,
            Format::Csv => {}
            Format::GeoJson => destination.write(b"\n]}\n")?,
            Format::Npy => destination.rewrite_start(&npy::header(&self.layout, self.rows))?,
        }
        destination.commit()
    }
}
