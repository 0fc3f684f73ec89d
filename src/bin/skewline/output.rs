//! Where the flags send the output.

use crate::messages::usage;
use anyhow::Result;
use skewline::io::{Columns, Destination, OutputFormat, Writer};
use std::path::Path;

/// Standard output without a path, or with "-".
pub fn destination(path: Option<&Path>) -> Result<Destination> {
    Ok(match path.filter(|path| *path != Path::new("-")) {
        Some(path) => Destination::file(path)?,
        None => Destination::stream("standard output", std::io::stdout()),
    })
}

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn format(path: Option<&Path>) -> Result<OutputFormat> {
    let Some(path) = path else { return Ok(OutputFormat::Csv) };
    OutputFormat::of(path).ok_or_else(|| {
        usage(format_args!(
            "-o cannot write .{} files; it writes .csv, .geojson, .gpkg, .parquet and .npy",
            extension(path)
        ))
    })
}

/// A small table on standard output. The exit status still tells the outcome if its reader leaves.
pub fn table(columns: Columns) -> Result<Writer> {
    Ok(Writer::new(destination(None)?.outlasting_reader(), OutputFormat::Csv, columns)?)
}
