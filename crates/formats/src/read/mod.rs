//! Reads files as people have them.

pub mod attributes;
mod bundle;
mod converted;
mod dbf;
mod document;
mod expand;
mod flatgeobuf;
mod frames;
mod geojson;
mod geometry;
pub(super) mod geopackage;
mod gltf;
mod json;
mod layer;
mod layer_builder;
mod mesh;
mod naming;
mod npy;
mod obj;
pub mod pairs;
mod parquet;
mod ply;
mod reader;
mod recognise;
mod segment_table;
mod shapefile;
mod stl;
mod swc;
mod table;
mod tck;
mod text;
pub mod tracks;
mod trk;
mod wkb;
mod wkt;

pub use crate::store::Labels;
use crate::{Crs, Format, InputFiles};
pub use converted::{Converted, Following, SystemChange};
use document::{Document, Opened};
pub use frames::Frames;
pub use layer::Layer;
use layer_builder::LayerBuilder;
use mesh::MeshBuilder;
pub use reader::{Reader, Source};
pub use table::{MemoryColumn, MemoryTable};
pub use wkb::add as add_wkb;

use crate::store::Origin;
use anyhow::{Context, Result, anyhow, ensure};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

impl Reader {
    /// The segments or points of a map, mesh, skeleton, tractogram, table or array, or of a folder or archive of skeletons.
    pub fn layer(&self, source: impl Into<Source>) -> super::Result<Layer> {
        let (mut layer, files) = self.read(source.into(), Some(Format::Swc), |opened| match opened {
            Opened::One(document) => layer(document, self),
            Opened::Many(skeletons) => Ok(swc::read_all(&skeletons, self)?.finish(Format::Swc, self)),
        })?;
        Arc::make_mut(&mut layer.stored.about).files = files;
        Ok(layer)
    }

    /// One mesh or set of lines at the start and at the end of a step. Files that differ in more than their
    /// vertices' places are an error that says how.
    pub fn frames(&self, start: impl Into<Source>, end: impl Into<Source>) -> super::Result<Frames> {
        let frame = |source| self.read(source, None, |opened| layer(opened.only()?, self));
        let (start, start_files) = frame(start.into())?;
        let (end, end_files) = frame(end.into())?;
        frames::pair([start, end], InputFiles::union([&start_files, &end_files]), self).map_err(super::Error::new)
    }

    /// A table of tracks, or the reports of ships or aircraft.
    pub fn tracks(&self, source: impl Into<Source>) -> super::Result<tracks::Tracks> {
        let (mut tracks, files) = self.read(source.into(), Some(Format::Json), |opened| tracks::read(opened, self))?;
        match &mut tracks {
            tracks::Tracks::Plain(table) => table.files = files,
            tracks::Tracks::Geodetic(feed) => feed.files = files,
        }
        Ok(tracks)
    }

    /// Every position in a file of reports, or in a table with the columns `id,t,x,y` and perhaps `z`.
    pub fn trajectories(&self, source: impl Into<Source>) -> super::Result<tracks::trajectories::Trajectories> {
        let read = |opened| tracks::trajectories::read(opened, self);
        let (mut trajectories, files) = self.read(source.into(), Some(Format::Json), read)?;
        trajectories.files = files;
        Ok(trajectories)
    }

    /// As [`tracks`](Self::tracks), of a table that is in memory.
    #[doc(hidden)]
    pub fn tracks_of(&self, table: MemoryTable) -> super::Result<tracks::Tracks> {
        self.in_memory(tracks::of_table(table, self))
    }

    /// The same for [`trajectories`](Self::trajectories).
    #[doc(hidden)]
    pub fn trajectories_of(&self, table: MemoryTable) -> super::Result<tracks::trajectories::Trajectories> {
        self.in_memory(tracks::trajectories::of_table(table, self))
    }

    /// Whoever holds a table knows its size, so that is worth no note.
    fn in_memory<T>(&self, read: anyhow::Result<T>) -> super::Result<T> {
        self.take_notes().into_iter().filter(|note| !note.ends_with(tracks::ALL_READ)).for_each(|note| self.note(note));
        read.map_err(super::Error::new)
    }

    /// A table or array with the two items of a pair query in each row.
    pub fn pairs(&self, source: impl Into<Source>, columns: pairs::PairColumns) -> super::Result<pairs::PairTable> {
        let read = |opened: Opened| pairs::read(opened.only()?, self, columns.layouts());
        let (mut table, files) = self.read(source.into(), None, read)?;
        table.files = files;
        Ok(table)
    }

    /// What `parse` makes of a source, and the files that it opened. `together` is as for [`Opened::new`].
    fn read<T>(
        &self,
        source: Source,
        together: Option<Format>,
        parse: impl FnOnce(Opened) -> Result<T>,
    ) -> super::Result<(T, InputFiles)> {
        let name = source.name();
        let visited = bundle::Visited::default();
        let read = || parse(Opened::new(source, self, together, &visited)?);
        // Some of the crates that parse a format panic on damage that they did not foresee. That is an error like any other.
        let outcome = catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|panic| {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(anyhow!("{name}: it is damaged, and its parser gave up: {}", cause.unwrap_or("no cause was given")))
        });
        Ok((outcome.map_err(super::Error::new)?, InputFiles::new(&visited.borrow())))
    }
}

fn layer(document: Document, reader: &Reader) -> Result<Layer> {
    let (name, format, radii) = (document.name.clone(), document.format, reader.options.radii);
    let read = || {
        let layer = match format {
            Format::Table => {
                segment_table::read(&table::Table::open(document, reader, &segment_table::SCHEMA)?, reader)
            }
            Format::Parquet => parquet::layer(document, reader),
            Format::Swc => swc::read(document, reader),
            Format::Obj => obj::read(&name, &document.into_text(reader)?).map(MeshBuilder::into_layer),
            Format::Ply => ply::read(document, reader).map(MeshBuilder::into_layer),
            Format::Stl => stl::read(document, reader).map(MeshBuilder::into_layer),
            Format::Gltf => gltf::read(&document, reader).map(MeshBuilder::into_layer),
            Format::Wkt => wkt::read(document, reader),
            Format::Json => geojson::read(&name, &json::text(document, reader)?, reader),
            Format::Shapefile => shapefile::read(document, reader),
            Format::GeoPackage => geopackage::GeoPackage::open(document, reader)?.geometries(reader),
            Format::FlatGeobuf => flatgeobuf::read(document, reader),
            Format::Npy => npy::read(&document),
            Format::Trk => trk::read(document, reader),
            Format::Tck => tck::read(document),
        }?;
        // A mesh has no radii, and a join adds only those of the other side.
        let is_bare = layer.radii.is_none() && layer.about.origin != Origin::Mesh;
        ensure!(!(radii && is_bare), "`radii=true` needs an SWC file or a table with a radius column");
        Ok(layer.finish(format, reader))
    };
    read().context(name)
}
