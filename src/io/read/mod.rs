//! Reads files as people have them.

mod crs;
mod document;
mod feature_layer;
mod frames;
mod geojson;
mod labels;
mod layer;
mod mesh;
mod npy;
mod obj;
pub mod pairs;
mod ply;
mod reader;
mod segment_table;
mod shapefile;
mod swc;
mod table;
pub mod tracks;
mod wkt;

use crate::io::options::Format;
pub use crs::Crs;
use document::Document;
pub use feature_layer::FeatureLayer;
pub use frames::Frames;
pub use labels::Labels;
pub use layer::Layer;
use mesh::Mesh;
pub use reader::{Reader, Source};

use anyhow::{Context, Result, bail};

impl Reader {
    /// The segments or points of a map, mesh, skeleton, table or array.
    pub fn layer(&self, source: impl Into<Source>) -> super::Result<Layer> {
        Document::open(source.into(), self).and_then(|document| layer(document, self)).map_err(super::Error::new)
    }

    /// One mesh or set of lines at the start and at the end of a step. Files that differ in more than their
    /// vertices' places are an error that says how.
    pub fn frames(&self, start: impl Into<Source>, end: impl Into<Source>) -> super::Result<Frames> {
        let read = || frames::read([Document::open(start.into(), self)?, Document::open(end.into(), self)?], self);
        read().map_err(super::Error::new)
    }

    /// A table of tracks, or the reports of ships or aircraft.
    pub fn tracks(&self, source: impl Into<Source>) -> super::Result<tracks::Tracks> {
        Document::open(source.into(), self).and_then(|document| tracks::read(document, self)).map_err(super::Error::new)
    }

    /// A table or array with the two items of a pair query in each row.
    pub fn pairs(&self, source: impl Into<Source>, columns: pairs::PairColumns) -> super::Result<pairs::PairTable> {
        Document::open(source.into(), self)
            .and_then(|document| pairs::read(document, self, columns.layouts()))
            .map_err(super::Error::new)
    }
}

fn layer(document: Document, reader: &Reader) -> Result<Layer> {
    let radii = reader.options.radii;
    let name = document.name.clone();
    let read = || match document.format {
        Format::Table => segment_table::read(document, reader, radii),
        Format::Swc => swc::read(document, reader, radii),
        Format::Obj => obj::read(&name, &document.into_text(reader)?, reader).map(|mesh| mesh.into_layer(&name)),
        Format::Wkt => wkt::read(document, reader),
        Format::Json => geojson::read(&name, &document.into_text(reader)?, reader),
        Format::Shapefile => shapefile::read(&document, reader),
        Format::Npy => npy::read(&document),
        Format::Ply => ply::layer(document, reader),
    };
    let with_radii = |layer: Layer| {
        if radii && layer.radii.is_none() {
            bail!("--radii needs an SWC file or a table with a radius column")
        } else {
            Ok(layer)
        }
    };
    read().and_then(with_radii).and_then(|layer| layer.finished(reader)).context(name)
}
