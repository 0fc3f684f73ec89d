//! Tables as one layer of a GeoPackage. SQLite needs a file of its own, which is copied out when it is whole.

use super::Destination;
use crate::io::Crs;
use crate::locked;
use crate::table::{Column, Columns, Table, Type, Values};
use anyhow::{Context, Result};
use rusqlite::types::Null;
use rusqlite::{Connection, Statement, params};
use std::io::Read;
use std::path::Path;
use std::sync::Mutex;
use tempfile::NamedTempFile;

/// The tables that every GeoPackage has, with the standard's column for WKT 2. The first number spells "GPKG".
const PREAMBLE: &str = "
PRAGMA application_id = 1196444487; PRAGMA user_version = 10300; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
BEGIN;
CREATE TABLE gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT, definition_12_063 TEXT NOT NULL);
CREATE TABLE gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name), column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id), z TINYINT NOT NULL,
    m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
CREATE TABLE gpkg_extensions (table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL,
    scope TEXT NOT NULL, UNIQUE (table_name, column_name, extension_name));
INSERT INTO gpkg_extensions VALUES ('gpkg_spatial_ref_sys', 'definition_12_063', 'gpkg_crs_wkt',
    'http://www.geopackage.org/spec120/#extension_crs_wkt', 'read-write');
INSERT INTO gpkg_spatial_ref_sys VALUES ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL, 'undefined'),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL, 'undefined');";
const NO_SYSTEM: i32 = -1;
/// The number of a system that has no EPSG code.
const OWN_SYSTEM: i32 = 100_000;
const WGS84: u32 = 4326;

#[derive(Debug)]
pub struct Encoder {
    database: Mutex<Connection>,
    file: NamedTempFile,
    insert: String,
    system: i32,
}

fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\"").replace('\0', " "))
}

/// Gives its number.
fn add_system(database: &Connection, crs: &Crs) -> Result<i32> {
    let Some((code, text)) = crs.geopackage_entry() else { return Ok(NO_SYSTEM) };
    let number = code.map_or(OWN_SYSTEM, |code| code as i32);
    let is_first_version = ["PROJCS", "GEOGCS", "COMPD_CS", "LOCAL_CS"].iter().any(|word| text.starts_with(word));
    let [first, second] = [is_first_version, !is_first_version].map(|is_own| if is_own { &text } else { "undefined" });
    let (name, organization) = (crs.to_string(), if code.is_some() { "EPSG" } else { "NONE" });
    database.execute(
        "INSERT OR REPLACE INTO gpkg_spatial_ref_sys VALUES (?1, ?2, ?3, ?2, ?4, NULL, ?5)",
        params![name.trim_matches('"'), number, organization, first, second],
    )?;
    Ok(number)
}

impl Encoder {
    /// The layer is named after the file.
    pub fn new(layout: &Columns, path: &str) -> Result<Self> {
        let file = NamedTempFile::new().context("a GeoPackage needs a temporary file")?;
        let database = Connection::open(file.path())?;
        database.execute_batch(PREAMBLE)?;
        add_system(&database, &Crs::from_code(WGS84))?;
        let (system, stem) =
            (add_system(&database, &layout.system())?, Path::new(path).file_stem().unwrap_or_default());
        let is_free = |name: &&str| !["gpkg", "sqlite_"].iter().any(|taken| name.to_lowercase().starts_with(taken));
        let name = stem.to_str().filter(is_free).unwrap_or("results");
        let shape = if layout.are_lines { "LINESTRING" } else { "GEOMETRY" };
        let field = |(name, kind): &(String, Type)| {
            let kind = match kind {
                Type::Integer => "INTEGER",
                Type::Number => "REAL",
                Type::Text(_) => "TEXT",
                Type::Boolean => "BOOLEAN",
                Type::Date => "DATE",
                Type::Time | Type::Stamp => "DATETIME",
            };
            format!("{} {kind}", identifier(name))
        };
        let geometry = (!layout.is_placeless).then(|| format!("geom {shape}"));
        let (fields, table) = (Vec::from_iter(layout.columns.iter().map(field).chain(geometry)), identifier(name));
        database
            .execute(&format!("CREATE TABLE {table} (fid INTEGER PRIMARY KEY NOT NULL, {})", fields.join(", ")), [])?;
        database.execute(
            "INSERT INTO gpkg_contents (table_name, identifier, data_type, srs_id) VALUES (?1, ?1, ?2, ?3)",
            params![name, if layout.is_placeless { "attributes" } else { "features" }, system],
        )?;
        if !layout.is_placeless {
            let entry = params![name, shape, system, layout.has_z];
            database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, ?, 0)", entry)?;
        }
        let insert = format!("INSERT INTO {table} VALUES (NULL{})", ", ?".repeat(fields.len()));
        Ok(Self { database: database.into(), file, insert, system })
    }

    pub fn add(&self, table: &Table) -> Result<()> {
        let (database, mut blob) = (locked(&self.database), Vec::new());
        let mut insert = database.prepare(&self.insert)?;
        for row in 0..table.len() {
            for (column, place) in table.columns.iter().zip(1_usize..) {
                bind(&mut insert, place, column, row)?;
            }
            if !table.columns().is_placeless {
                // A signature, a version, flags for little-endian with no envelope, the system, and then WKB.
                blob.clear();
                blob.extend(b"GP\0\x01".iter().chain(&self.system.to_le_bytes()));
                super::wkb::put(&mut blob, table.place(row), table.columns().has_z);
                let geometry = Some(&blob).filter(|_| !table.place(row).is_empty());
                insert.raw_bind_parameter(table.columns.len() + 1, geometry)?;
            }
            insert.raw_execute()?;
        }
        Ok(())
    }

    pub fn finish(mut self, destination: &mut Destination) -> Result<()> {
        locked(&self.database).execute_batch("COMMIT")?;
        let mut bytes = vec![0; 1 << 20];
        while let len @ 1.. = self.file.read(&mut bytes)? {
            destination.write(&bytes[..len])?;
        }
        Ok(())
    }
}

fn bind(insert: &mut Statement<'_>, place: usize, column: &Column, row: usize) -> rusqlite::Result<()> {
    match &column.values {
        _ if column.is_unused(row) => insert.raw_bind_parameter(place, Null),
        Values::Integers(all) => insert.raw_bind_parameter(place, all[row]),
        Values::Numbers(all) => insert.raw_bind_parameter(place, all[row]),
        Values::Texts(all) => insert.raw_bind_parameter(place, all.get(row).unwrap_or_default()),
        Values::Times(all) => {
            // The standard wants exactly three decimals.
            let text = column.time_text(all[row]);
            let padded = text.strip_suffix('Z').map(|time| {
                let (whole, decimals) = time.split_once('.').unwrap_or((time, ""));
                format!("{whole}.{decimals:0<3}Z")
            });
            insert.raw_bind_parameter(place, padded.unwrap_or(text))
        }
    }
}
