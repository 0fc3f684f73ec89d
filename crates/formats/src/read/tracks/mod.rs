//! Track tables, and reports of ships and aircraft.

mod aircraft_json;
mod feed;
mod heights;
mod placed;
mod report_table;
mod sources;
pub mod time;
pub mod trajectories;

use feed::Reports;
pub use feed::{Feed, Snapshot};

use super::LayerBuilder;
use super::geopackage::GeoPackage;
use super::parquet::ParquetFile;
use super::table::MemoryTable;
use super::table::{Schema, Table};
use super::{Document, Format, Labels, Opened, Reader, json};
use crate::InputFiles;
use crate::geometry::Track3;
use crate::messages::counted;
use crate::store::Origin;
use anyhow::{Context, Result, bail};
use std::collections::BTreeMap;

const SCHEMA: Schema = Schema {
    columns: &[
        "id|individuallocalidentifier",
        "name",
        "x",
        "y",
        "z",
        "vx",
        "vy",
        "vz",
        "mmsi",
        "icao24|hex",
        "time|basedatetime|timestamp|datetime|timeposition|t",
        "position_time|lastposupdate|lastposition",
        "lat|latitude|locationlat",
        "lon|longitude|long|lng|locationlong",
        "sog|speedoverground|speedknots",
        "groundspeed|gs",
        "velocity|speedms",
        "course|cog|courseoverground|truetrack|track",
        "altitude|baroaltitude|alt|altbaro|altitudeft|altft|altitudem|altm|height",
        "geoaltitude|altgeom",
        "climb|vertrate|verticalrate|barorate",
        "onground",
    ],
    layouts: &["id,x,y,vx,vy", "id,x,y,z,vx,vy,vz", "x,y,vx,vy", "x,y,z,vx,vy,vz"],
    is_swc: false,
};

/// The two kinds of file that hold things in motion.
#[derive(Clone, Debug)]
pub enum Tracks {
    /// Positions and velocities.
    Plain(TrackTable),
    /// Reports with latitude, longitude, speed and course.
    Geodetic(Feed),
}

/// Tracks in the file's own coordinates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrackTable {
    /// The file, as messages call it.
    pub name: String,
    /// Whether it has z columns. Without them z is 0.
    pub has_height: bool,
    /// One for each row.
    pub tracks: Vec<Track3<f64>>,
    /// The rows' ids.
    pub labels: Labels,
    /// What it was read from.
    pub files: InputFiles,
}

fn add_json(opened: Opened, reader: &Reader, reports: &mut dyn Reports) -> Result<()> {
    let mut add = |document: Document| {
        let name = document.name.clone();
        json::text(document, reader).and_then(|text| aircraft_json::add(reports, &text)).context(name)
    };
    match opened {
        Opened::One(document) => add(document),
        Opened::Many(files) => files.documents(reader).try_for_each(|document| add(document?)),
    }
}

/// How the note on a file's reports ends if none was skipped.
pub(super) const ALL_READ: &str = "each could be read";

fn note_reports(reader: &Reader, name: &str, [reports, ids]: [usize; 2], skipped: &BTreeMap<&str, usize>) {
    let causes = Vec::from_iter(skipped.iter().map(|(cause, count)| format!("{count} with {cause}")));
    let skipped = if causes.is_empty() { ALL_READ.into() } else { format!("skipped {}", causes.join(", ")) };
    reader.note(format!("{name}: {} of {}; {skipped}", counted(reports, "report"), counted(ids, "id")));
}

fn open_table<'t>(document: Document, reader: &'t Reader, schema: &'t Schema<'t>) -> Result<Table<'t>> {
    let (name, format) = (document.name.clone(), document.format);
    match format {
        Format::Table => Table::open(document, reader, schema),
        Format::Parquet => {
            let points = |file: &ParquetFile| Ok(file.geometries(reader)?.map(|layer| layer.finish(format, reader)));
            placed::table(&name, ParquetFile::open(document, reader)?, points, reader, schema)
        }
        Format::GeoPackage => {
            let points = |file: &GeoPackage| Ok(Some(file.geometries(reader)?.finish(format, reader)));
            placed::table(&name, GeoPackage::open(document, reader)?, points, reader, schema)
        }
        _ => bail!(
            "tracks must come from a table, from points in GeoParquet or a GeoPackage, or from the JSON of readsb, dump1090 or OpenSky"
        ),
    }
}

fn table_in_memory<'t>(table: MemoryTable, reader: &'t Reader, schema: &'t Schema<'t>) -> Result<Table<'t>> {
    let name = table.name.clone();
    let points = |table: &MemoryTable| {
        let Some((points, crs)) = &table.points else { return Ok(None) };
        let mut layer = LayerBuilder::new(&name, Origin::Table);
        for &[x, y, z] in points {
            if !x.is_nan() && !y.is_nan() {
                layer.push_point((x, y, Some(z).filter(|z| !z.is_nan()), None))?;
            }
            layer.layout.end_feature();
        }
        layer.crs = crs.clone();
        Ok(Some(layer.finish(Format::Table, reader)))
    };
    placed::table(&name, table, points, reader, schema)
}

pub(super) fn of_table(table: MemoryTable, reader: &Reader) -> Result<Tracks> {
    let name = table.name.clone();
    table_in_memory(table, reader, &SCHEMA).and_then(|table| from_table(&table, reader)).context(name)
}

pub(super) fn read(opened: Opened, reader: &Reader) -> Result<Tracks> {
    let name = opened.name().to_owned();
    match opened {
        Opened::One(document) if document.format != Format::Json => {
            open_table(document, reader, &SCHEMA).and_then(|table| from_table(&table, reader)).context(name)
        }
        json => {
            let mut feed = Feed::new(&name);
            add_json(json, reader, &mut feed).map(|()| Tracks::Geodetic(feed.finished(reader)))
        }
    }
}

fn from_table(table: &Table<'_>, reader: &Reader) -> Result<Tracks> {
    if table.find("vx")?.is_none() && (table.find("lat")?.is_some() || table.find("lon")?.is_some()) {
        report_table::feed(table, reader).map(Tracks::Geodetic)
    } else {
        plain(&table.name, table).map(Tracks::Plain)
    }
}

fn plain(name: &str, table: &Table<'_>) -> Result<TrackTable> {
    let (columns, id) = (table.need_either(SCHEMA.layouts[2], SCHEMA.layouts[3])?, table.id_column()?);
    let dimensions = columns.len() / 2;
    let mut plain = TrackTable {
        name: name.into(),
        has_height: dimensions == 3,
        tracks: Vec::new(),
        labels: Labels::default(),
        files: InputFiles::default(),
    };
    table.for_each(&columns, |row| {
        let mut vectors = [[0.0; 3]; 2];
        for (at, column) in columns.iter().enumerate() {
            vectors[at / dimensions][at % dimensions] = row.number(column)?;
        }
        plain.tracks.push(vectors.into());
        id.iter().try_for_each(|id| row.label(id).map(|label| plain.labels.push(label)))
    })?;
    Ok(plain)
}
