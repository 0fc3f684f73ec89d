//! Tables as one layer of a GeoPackage.
//!
//! The rows first go to a GeoPackage of their own. When that is whole it becomes the output, or, if the output is a
//! database already, its layer is copied there in one transaction. So a failed run changes nothing.

mod catalogue;

use super::Destination;
use crate::locked;
use crate::read::geopackage::SIGNATURE;
use crate::table::{Column, Columns, Table, Type, Values};
use anyhow::{Context, Result, ensure};
use catalogue::identifier;
use rusqlite::config::DbConfig;
use rusqlite::types::Null;
use rusqlite::{Connection, OpenFlags, Statement};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Mutex;
use tempfile::NamedTempFile;

#[derive(Debug)]
pub struct Encoder {
    /// The lock only lets a writer be shared between threads.
    database: Mutex<Connection>,
    file: NamedTempFile,
    layer: String,
    layout: Columns,
    system: i32,
    extent: Option<[f64; 4]>,
}

/// What comes before a geometry's WKB: a signature, a version, flags for little-endian with no envelope, and the system.
fn geometry_header(system: i32) -> Vec<u8> {
    [*b"GP\0\x01", system.to_le_bytes()].concat()
}

fn is_database(path: &Path) -> bool {
    let mut start = [0; SIGNATURE.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == SIGNATURE
}

impl Encoder {
    /// The layer is named after the file.
    pub fn new(layout: &Columns, path: &str) -> Result<Self> {
        let is_free = |name: &&str| !["gpkg", "sqlite_"].iter().any(|taken| name.to_lowercase().starts_with(taken));
        let layer = Path::new(path).file_stem().and_then(|stem| stem.to_str()).filter(is_free).unwrap_or("results");
        let file = NamedTempFile::new().context("a GeoPackage needs a temporary file")?;
        let database = Connection::open(file.path())?;
        database.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")?;
        catalogue::create(&database)?;
        let system = catalogue::add_layer(&database, layer, layout)?;
        Ok(Self { database: database.into(), file, layer: layer.into(), layout: layout.clone(), system, extent: None })
    }

    pub fn add(&mut self, table: &Table) -> Result<()> {
        let Columns { is_placeless, .. } = self.layout;
        let cells = ", ?".repeat(table.columns.len() + usize::from(!is_placeless));
        let database = locked(&self.database);
        let mut insert = database.prepare(&format!("INSERT INTO {} VALUES (NULL{cells})", identifier(&self.layer)))?;
        let (header, mut blob) = (geometry_header(self.system), Vec::new());
        for row in 0..table.len() {
            for (column, place) in table.columns.iter().zip(1_usize..) {
                bind(&mut insert, place, column, row)?;
            }
            if !is_placeless {
                let vertices = table.place(row);
                blob.clone_from(&header);
                super::wkb::put(&mut blob, table, row);
                insert.raw_bind_parameter(table.columns.len() + 1, Some(&blob).filter(|_| !vertices.is_empty()))?;
                for &[x, y, _] in vertices {
                    let [west, south, east, north] = self.extent.unwrap_or([x, y, x, y]);
                    self.extent = Some([west.min(x), south.min(y), east.max(x), north.max(y)]);
                }
            }
            insert.raw_execute()?;
        }
        Ok(())
    }

    pub fn finish(mut self, mut destination: Destination) -> Result<()> {
        catalogue::set_extent(&locked(&self.database), &self.layer, self.extent)?;
        locked(&self.database).execute_batch("COMMIT")?;
        let refusal = match destination.path().filter(|path| is_database(path)).map(|path| self.copy_layer_to(path)) {
            Some(Ok(())) => return Ok(()),
            Some(Err(cause)) => Some(std::io::Error::other(format!("{cause:#}"))),
            None => None,
        };
        let mut bytes = vec![0; 1 << 20];
        while let len @ 1.. = self.file.read(&mut bytes)? {
            destination.write(&bytes[..len])?;
        }
        match refusal {
            Some(cause) => Err(destination.commit_beside(cause).into()),
            None => Ok(destination.commit()?),
        }
    }

    /// Closing the database before the commit undoes all of it.
    fn copy_layer_to(&self, path: &Path) -> Result<()> {
        // An absolute path cannot be taken for a URI, which could set options.
        let target = Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        target.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
        // Dropping our layer must not delete the rows of other tables that refer to it.
        target.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
        ensure!(target.table_exists(Some("main"), "gpkg_contents")?, "it is an SQLite database, but no GeoPackage");
        target.execute("ATTACH ? AS staged", [self.file.path().to_string_lossy()])?;
        target.execute_batch("BEGIN IMMEDIATE")?;
        catalogue::remove_layer(&target, &self.layer)?;
        let system = catalogue::add_layer(&target, &self.layer, &self.layout)?;
        let table = identifier(&self.layer);
        target.execute(&format!("INSERT INTO main.{table} SELECT * FROM staged.{table}"), [])?;
        if system != self.system && !self.layout.is_placeless {
            let renumber = format!("UPDATE main.{table} SET geom = CAST(?1 || substr(geom, length(?1) + 1) AS BLOB)");
            target.execute(&renumber, [geometry_header(system)])?;
        }
        catalogue::set_extent(&target, &self.layer, self.extent)?;
        Ok(target.execute_batch("COMMIT")?)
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
            let padded = text.strip_suffix('Z').filter(|_| column.kind != Type::FineStamp).map(|time| {
                let (whole, decimals) = time.split_once('.').unwrap_or((time, ""));
                format!("{whole}.{decimals:0<3}Z")
            });
            insert.raw_bind_parameter(place, padded.unwrap_or(text))
        }
    }
}
