//! One vector layer of a GeoPackage, through SQLite.

use super::attributes::{Kind, hex};
use super::expand::Budget;
use super::table::{Records, Visit};
use super::{Crs, Document, LayerBuilder, Reader, naming, wkb};
use crate::messages::{counted, listed, quoted};
use anyhow::{Context, Result, anyhow, bail, ensure};
use rusqlite::config::DbConfig;
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, MAIN_DB, OpenFlags, OptionalExtension, Statement};
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::Path;

pub const SIGNATURE: &[u8] = b"SQLite format 3\0";
pub const HEADER_BYTES: u64 = 100;
/// Where the header says whether the database keeps a write-ahead log (2) or not (1).
const JOURNAL_AT: std::ops::Range<usize> = 18..20;
/// SQLite asks whether to go on after this many steps. A layer may be a view, and a view may never end.
const STEPS_A_CHECK: usize = 1 << 12;
/// Reading a table takes well under one step for each of its bytes.
const STEPS_A_BYTE: usize = 16;
const LEAST_STEPS: usize = 1 << 22;
/// The bytes of a geometry's envelope, by the code in its flags.
const ENVELOPE_BYTES: [usize; 5] = [0, 32, 48, 48, 64];

struct Table {
    name: String,
    geometry: String,
    srs_id: i64,
}

/// Whether a header is that of a database with no write-ahead log. Opening one of those writes nothing beside it.
pub fn opens_in_place(header: &[u8]) -> bool {
    header.starts_with(SIGNATURE) && header.get(JOURNAL_AT.start) != Some(&2)
}

/// The layer that the options choose.
pub struct GeoPackage {
    name: String,
    database: Connection,
    table: Table,
    /// Each with whether it is the key, and its declared type.
    columns: Vec<(String, bool, String)>,
    budget: Budget,
}

fn explained(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code) {
        Some(ErrorCode::OperationInterrupted) => {
            anyhow!("it has a view that takes far more work than the file's size explains")
        }
        _ => error,
    }
}

impl GeoPackage {
    pub fn open(document: Document, reader: &Reader) -> Result<Self> {
        let size = document.path.as_deref().map_or(document.bytes.len(), stored_len);
        let (name, budget) = (document.name.clone(), Budget::beyond(size, reader.options.max_expanded));
        let database = open(document, size)?;
        let table = choose(&name, &database, reader).map_err(explained)?;
        let columns = database
            .prepare("SELECT name, pk, type FROM pragma_table_info(?)")?
            .query_map([&table.name], |row| row.try_into())?
            .collect::<Result<_, _>>()?;
        Ok(Self { name, database, table, columns, budget })
    }

    pub fn geometries(&self, reader: &Reader) -> Result<LayerBuilder> {
        let features = self.features(reader).with_context(|| format!("layer {}", quoted(&self.table.name)));
        let mut layer = features.map_err(explained)?;
        layer.crs = system(&self.database, self.table.srs_id).map_err(explained)?;
        Ok(layer)
    }

    /// These columns of every row, in the order of the key. None stands for an empty column.
    fn select(&self, columns: impl IntoIterator<Item = Option<usize>>) -> Result<Statement<'_>> {
        // SQL cannot bind a name. So SQLite quotes those that its own schema has, and no other text gets into the statement.
        let identifier = |name: &String| {
            self.database.query_row(r#"SELECT format('"%w"', ?)"#, [name], |row| row.get::<_, String>(0))
        };
        let column = |at: Option<usize>| at.map_or(Ok("NULL".into()), |at| identifier(&self.columns[at].0));
        let selected = columns.into_iter().map(column).collect::<Result<Vec<_>, _>>()?.join(", ");
        let (table, key) =
            (identifier(&self.table.name)?, column(self.columns.iter().position(|&(_, is_key, _)| is_key))?);
        Ok(self.database.prepare(&format!("SELECT {selected} FROM {table} ORDER BY {key}"))?)
    }

    fn features(&self, reader: &Reader) -> Result<LayerBuilder> {
        let names = self.names();
        let geometry = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(&self.table.geometry))
            .context("its table or its geometry column is missing")?;
        let [id, other_name] = naming::fields(&names, reader)?;
        let kept = (0..names.len()).filter(|&at| reader.options.attributes && at != geometry && !self.columns[at].1);
        let mut statement = self.select([Some(geometry), id, other_name].into_iter().chain(kept.clone().map(Some)))?;
        let (mut rows, mut layer) = (statement.query([])?, LayerBuilder::of_map(&self.name));
        let declare = |at: usize| layer.attributes_mut().declare(&names[at], declared_kind(&self.columns[at].2));
        let places = Vec::from_iter(kept.map(declare));
        while let Some(row) = rows.next()? {
            let (number, names) = (layer.labels.len(), [label(row.get_ref(1)?), label(row.get_ref(2)?)]);
            let blob = row
                .get_ref(0)?
                .as_blob_or_null()
                .with_context(|| format!("feature {number}: its geometry is not binary"))?;
            // A view can give one row any number of times.
            self.budget.spend(
                1 + blob.map_or(0, <[u8]>::len) + names.iter().flatten().map(|name| name.len()).sum::<usize>(),
            )?;
            blob.map_or(Ok(()), |blob| add(&mut layer, blob)).with_context(|| format!("feature {number}"))?;
            layer.end_named(names);
            for (&place, column) in places.iter().zip(3_usize..) {
                let Some(text) = attribute(row.get_ref(column)?) else { continue };
                self.budget.spend(text.len())?;
                layer.attributes_mut().set(place, number, &text, None);
            }
        }
        Ok(layer)
    }
}

impl Records for GeoPackage {
    fn names(&self) -> Vec<String> {
        self.columns.iter().map(|(name, ..)| name.clone()).collect()
    }

    fn scan(&self, asked: &BTreeSet<usize>, visit: Visit<'_>) -> Result<()> {
        let width = self.columns.len();
        let mut statement = self.select((0..width).map(|at| asked.get(&at).copied()))?;
        let (mut rows, mut cells) = (statement.query([])?, csv::ByteRecord::new());
        while let Some(row) = rows.next().map_err(|error| explained(error.into()))? {
            cells.clear();
            for at in 0..width {
                cells.push_field(label(row.get_ref(at)?).unwrap_or_default().as_bytes());
            }
            if visit(&mut cells, &mut Vec::new())? {
                break;
            }
        }
        Ok(())
    }
}

fn stored_len(path: &Path) -> usize {
    std::fs::metadata(path).map_or(0, |metadata| metadata.len() as usize)
}

/// Opens it so that nothing is written beside it, and so that nothing in it can run for long or call out.
fn open(mut document: Document, size: usize) -> Result<Connection> {
    ensure!(document.bytes.starts_with(SIGNATURE), "it is not a GeoPackage, or is truncated");
    let log_len = |path: &Path| {
        let mut log = path.as_os_str().to_owned();
        log.push("-wal");
        stored_len(log.as_ref())
    };
    // The log holds the edits of a program that still has the file open.
    let logged = document.path.as_deref().map_or(0, log_len);
    let size = size + logged;
    let mut database = match document.path.filter(|_| opens_in_place(&document.bytes) || logged > 0) {
        // An absolute path cannot be taken for a URI, which could set options.
        Some(path) => Connection::open_with_flags(
            std::path::absolute(path)?,
            OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )?,
        None => {
            if let Some(versions) = document.bytes.get_mut(JOURNAL_AT) {
                versions.fill(1);
            }
            let mut database = Connection::open_in_memory()?;
            database.deserialize_read_exact(MAIN_DB, &document.bytes[..], document.bytes.len(), true)?;
            database
        }
    };
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, true)?;
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
    database.set_limit(Limit::SQLITE_LIMIT_LENGTH, size.max(1 << 16).try_into().unwrap_or(i32::MAX))?;
    let mut steps_left = size.saturating_mul(STEPS_A_BYTE).max(LEAST_STEPS);
    let is_spent = move || {
        steps_left = steps_left.saturating_sub(STEPS_A_CHECK);
        steps_left == 0
    };
    database.progress_handler(STEPS_A_CHECK as i32, Some(is_spent))?;
    database.pragma_update(None, "cell_size_check", true)?;
    Ok(database)
}

fn choose(name: &str, database: &Connection, reader: &Reader) -> Result<Table> {
    // A database holds far fewer tables than this, unless the list is a view.
    let query = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns LIMIT 100000";
    let has_tiles = || {
        let query = "SELECT 1 FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')";
        database.query_row(query, [], |_| Ok(())).is_ok()
    };
    let without_layers = |cause| if has_tiles() { "it holds only raster tiles, and no vector layers" } else { cause };
    let mut listing = database
        .prepare(query)
        .map_err(|_| anyhow!(without_layers("it is damaged, or is an SQLite database with no vector layers")))?;
    let table = |row: &rusqlite::Row<'_>| Ok(Table { name: row.get(0)?, geometry: row.get(1)?, srs_id: row.get(2)? });
    let mut tables: Vec<Table> = listing.query_map([], table)?.collect::<Result<_, _>>()?;
    let known = listed(tables.iter().map(|table| &table.name));
    let chosen = reader.options.layer.as_deref();
    let at = match (
        tables.iter().position(|table| chosen.is_some_and(|chosen| table.name.eq_ignore_ascii_case(chosen))),
        chosen,
    ) {
        (Some(at), _) => at,
        _ if tables.is_empty() => bail!(without_layers("it has no vector layers")),
        (None, None) if tables.len() == 1 => 0,
        // One `layer` is given for both files of a join.
        (None, Some(chosen)) if tables.len() == 1 => {
            reader.note(format!("{name}: it has no layer {}, so its only one is read, {known}", quoted(chosen)));
            0
        }
        (None, None) => bail!("it has {}; choose one with `layer`: {known}", counted(tables.len(), "layer")),
        (None, Some(chosen)) => bail!("it has no layer {}, which `layer` names; it has {known}", quoted(chosen)),
    };
    Ok(tables.swap_remove(at))
}

fn system(database: &Connection, srs_id: i64) -> Result<Crs> {
    let of_row = |row: &rusqlite::Row<'_>| {
        let text = |column: &str| {
            row.get::<_, String>(column).ok().filter(|text| !text.is_empty() && !text.eq_ignore_ascii_case("undefined"))
        };
        let is_epsg = text("organization").is_some_and(|name| name.eq_ignore_ascii_case("EPSG"));
        // GDAL writes a placeholder by this name for a layer that has no system.
        let definition =
            text("definition").or_else(|| text("definition_12_063")).filter(|text| !text.contains("\"Undefined SRS\""));
        Ok(Crs::from_code_or(row.get("organization_coordsys_id").ok().filter(|_| is_epsg), definition.as_deref()))
    };
    let found =
        database.query_row("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ? AND srs_id > 0", [srs_id], of_row);
    Ok(found.optional().context("its table of coordinate systems")?.unwrap_or_default())
}

fn declared_kind(sql: &str) -> Option<Kind> {
    match sql.to_uppercase().as_str() {
        "BOOLEAN" => Some(Kind::Boolean),
        "DATE" => Some(Kind::Date),
        "DATETIME" => Some(Kind::Stamp),
        "FLOAT" | "DOUBLE" | "REAL" => Some(Kind::Number),
        other => other.contains("INT").then_some(Kind::Integer),
    }
}

fn label(cell: ValueRef<'_>) -> Option<Cow<'_, str>> {
    match cell {
        ValueRef::Integer(number) => Some(number.to_string().into()),
        ValueRef::Real(number) => Some(number.to_string().into()),
        ValueRef::Text(text) => Some(String::from_utf8_lossy(text)),
        ValueRef::Null | ValueRef::Blob(_) => None,
    }
}

fn attribute(cell: ValueRef<'_>) -> Option<Cow<'_, str>> {
    match cell {
        ValueRef::Real(number) => Some(zmij::Buffer::new().format(number).to_owned().into()),
        ValueRef::Blob(bytes) => Some(hex(bytes).into()),
        _ => label(cell),
    }
}

/// A geometry is a signature, a version, flags, a system, an envelope and then WKB.
fn add(layer: &mut LayerBuilder, blob: &[u8]) -> Result<()> {
    let [b'G', b'P', _, flags, _, _, _, _, rest @ ..] = blob else { bail!("its geometry has no GeoPackage header") };
    let envelope = ENVELOPE_BYTES.get(usize::from(flags >> 1 & 7));
    wkb::add(layer, envelope.and_then(|&envelope| rest.get(envelope..)).context("its geometry's header is damaged")?)
}
