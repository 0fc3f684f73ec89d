//! The formats that can be written.

use std::path::Path;

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// With a header, and with digits that read back as the same numbers.
    Csv,
    /// A feature for each row, with the columns as its properties.
    GeoJson,
    /// A NumPy structured array. It needs a regular file.
    Npy,
    /// GeoParquet with each row's place as its geometry, or plain Parquet for results that have no place.
    Parquet,
    /// One layer with each row's place as its geometry, or a plain table for results that have no place.
    GeoPackage,
}

impl OutputFormat {
    /// By a path's extension; CSV if it has none.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            None | Some("csv") => Some(Self::Csv),
            Some("geojson" | "json") => Some(Self::GeoJson),
            Some("gpkg") => Some(Self::GeoPackage),
            Some("npy") => Some(Self::Npy),
            Some("parquet" | "geoparquet") => Some(Self::Parquet),
            Some(_) => None,
        }
    }
}
