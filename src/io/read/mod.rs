//! Reads files as people have them.

mod crs;
mod document;
mod geojson;
mod labels;
mod layer;
mod npy;
mod obj;
mod options;
pub mod pairs;
mod segment_table;
mod shapefile;
mod swc;
mod table;
pub mod tracks;
mod wkt;

#[cfg(any(test, fuzzing))]
pub mod exercise;
#[cfg(test)]
mod fuzz_tests;

pub use crs::Crs;
pub use document::Document;
pub use labels::Labels;
pub use layer::Layer;
pub use options::{Format, Options};

use anyhow::{Context, Result, bail};

/// The segments of a file in any format. Radii are read only if `radii` asks for them.
pub fn layer(document: Document, options: &Options, radii: bool) -> Result<Layer> {
    let name = document.name.clone();
    let read = || match document.format {
        Format::Table => segment_table::read(document, options, radii),
        Format::Swc => swc::read(document, options, radii),
        Format::Obj => obj::read(&name, &document.into_text(options)?),
        Format::Wkt => wkt::read(document, options),
        Format::Json => geojson::read(&name, &document.into_text(options)?, options),
        Format::Shapefile => shapefile::read(&document, options),
        Format::Npy => npy::read(&document),
    };
    let with_radii = |layer: Layer| {
        if radii && layer.radii.is_none() {
            bail!("--radii needs an SWC file or a table with a radius column")
        } else {
            Ok(layer)
        }
    };
    read().and_then(with_radii).map(Layer::finished).context(name)
}
