//! Track tables, and reports of ships and aircraft.

mod aircraft_json;
mod feed;
mod report_table;
pub mod time;

pub use feed::{Feed, Snapshot};

use super::table::{Schema, Table};
use super::{Document, Format, Labels, Opened, Reader, json};
use crate::Track3;
use anyhow::{Context, Result, ensure};

const SCHEMA: Schema = Schema {
    columns: &[
        "id",
        "name",
        "x",
        "y",
        "z",
        "vx",
        "vy",
        "vz",
        "mmsi",
        "icao24|hex",
        "time|basedatetime|timestamp|datetime|timeposition",
        "position_time|lastposupdate|lastposition",
        "lat|latitude",
        "lon|longitude|long|lng",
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
}

pub(super) fn read(opened: Opened, reader: &Reader) -> Result<Tracks> {
    let add_json = |feed: &mut Feed, document: Document| {
        let name = document.name.clone();
        json::text(document, reader).and_then(|text| aircraft_json::add(feed, &text)).context(name)
    };
    let feed = match opened {
        Opened::Many(files) => {
            let mut feed = Feed::new(&files.name);
            files.documents(reader).try_for_each(|document| add_json(&mut feed, document?))?;
            feed
        }
        Opened::One(document) if document.format == Format::Json => {
            let mut feed = Feed::new(&document.name);
            add_json(&mut feed, document)?;
            feed
        }
        Opened::One(document) => {
            let name = document.name.clone();
            return from_table(document, reader).context(name);
        }
    };
    Ok(Tracks::Geodetic(feed.finished(reader)))
}

fn from_table(document: Document, reader: &Reader) -> Result<Tracks> {
    ensure!(
        matches!(document.format, Format::Table | Format::Parquet),
        "tracks must come from a table, or from the JSON of readsb, dump1090 or OpenSky"
    );
    let table = Table::open(document, reader, &SCHEMA)?;
    if table.find("vx")?.is_none() && (table.find("lat")?.is_some() || table.find("lon")?.is_some()) {
        report_table::read(&table, reader).map(Tracks::Geodetic)
    } else {
        plain(&table.name, &table).map(Tracks::Plain)
    }
}

fn plain(name: &str, table: &Table<'_>) -> Result<TrackTable> {
    let (columns, id) = (table.need_either(SCHEMA.layouts[2], SCHEMA.layouts[3])?, table.id_column()?);
    let dimensions = columns.len() / 2;
    let mut plain =
        TrackTable { name: name.into(), has_height: dimensions == 3, tracks: Vec::new(), labels: Labels::default() };
    table.for_each(&columns, |row| {
        let mut vectors = [[0.0; 3]; 2];
        for (at, column) in columns.iter().enumerate() {
            vectors[at / dimensions][at % dimensions] = row.number(column)?;
        }
        plain.tracks.push(vectors.into());
        id.iter().try_for_each(|id| row.text(id).map(|label| plain.labels.push(label)))
    })?;
    Ok(plain)
}
