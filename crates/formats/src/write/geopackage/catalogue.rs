//! The tables in which a GeoPackage lists its layers and their coordinate systems.

use crate::Crs;
use crate::messages::quoted;
use crate::table::{Columns, Type};
use anyhow::{Result, bail};
use rusqlite::{Connection, OptionalExtension, params};

/// The tables that every GeoPackage has, with the standard's column for WKT 2. The first number spells "GPKG".
const CORE: &str = "
PRAGMA application_id = 1196444487; PRAGMA user_version = 10300;
CREATE TABLE gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT, definition_12_063 TEXT NOT NULL);
CREATE TABLE gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_extensions (table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL,
    scope TEXT NOT NULL, UNIQUE (table_name, column_name, extension_name));
INSERT INTO gpkg_extensions VALUES ('gpkg_spatial_ref_sys', 'definition_12_063', 'gpkg_crs_wkt',
    'http://www.geopackage.org/spec120/#extension_crs_wkt', 'read-write');
INSERT INTO gpkg_spatial_ref_sys VALUES ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL, 'undefined'),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL, 'undefined');";
/// A GeoPackage of rasters may lack it.
const GEOMETRY_COLUMNS: &str = "
CREATE TABLE IF NOT EXISTS gpkg_geometry_columns (table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name),
    column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));";
const UNDEFINED: &str = "undefined";
const NO_SYSTEM: i32 = -1;
/// Systems that have no EPSG code are numbered from here.
const FIRST_OWN_SYSTEM: i32 = 100_000;
const WGS84: u32 = 4326;
/// For 3D geometry. GeoPandas cannot open a layer of mixed types whose z is mandatory, which would be 1.
const OPTIONAL: u8 = 2;

pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\"").replace('\0', " "))
}

pub fn create(database: &Connection) -> Result<()> {
    database.execute_batch(CORE)?;
    add_system(database, &Crs::from_code(WGS84)).map(drop)
}

/// Gives its number, which is that of an equal one if the file has one.
fn add_system(database: &Connection, crs: &Crs) -> Result<i32> {
    let Some((code, [wkt1, wkt2])) = crs.geopackage_entry() else { return Ok(NO_SYSTEM) };
    let has_wkt2 = database.column_exists(Some("main"), "gpkg_spatial_ref_sys", "definition_12_063")?;
    // GDAL also reads WKT 2 from the first column.
    let first = wkt1.as_deref().or(wkt2.as_deref().filter(|_| !has_wkt2)).unwrap_or(UNDEFINED);
    let second = wkt2.as_deref().unwrap_or(UNDEFINED);
    let second_column = if has_wkt2 { "definition_12_063" } else { "?3" };
    let equal = format!(
        "SELECT srs_id FROM main.gpkg_spatial_ref_sys WHERE srs_id > 0 AND
        iif(?1 IS NULL, definition = ?2 AND {second_column} = ?3, upper(organization) = 'EPSG' AND organization_coordsys_id = ?1)"
    );
    if let Some(number) = database.query_row(&equal, params![code, first, second], |row| row.get(0)).optional()? {
        return Ok(number);
    }
    let free =
        "SELECT iif(?1 IS NULL OR max(srs_id = ?1), max(?2, max(srs_id) + 1), ?1) FROM main.gpkg_spatial_ref_sys";
    let number: i32 = database.query_row(free, params![code, FIRST_OWN_SYSTEM], |row| row.get(0))?;
    let name = crs.to_string();
    let organization = if code.is_some() { "EPSG" } else { "NONE" };
    let cells =
        params![name.trim_matches('"'), number, organization, code.map_or(number, |code| code as i32), first, second];
    let (more_columns, more_cells) = if has_wkt2 { (", definition_12_063", ", ?") } else { ("", "") };
    let insert = format!(
        "INSERT INTO main.gpkg_spatial_ref_sys (srs_name, srs_id, organization, organization_coordsys_id, definition{more_columns})
        VALUES (?, ?, ?, ?, ?{more_cells})"
    );
    database.execute(&insert, &cells[..cells.len() - usize::from(!has_wkt2)])?;
    Ok(number)
}

/// Creates an empty layer, and gives the number of its system.
pub fn add_layer(database: &Connection, name: &str, layout: &Columns) -> Result<i32> {
    let system = add_system(database, &layout.crs)?;
    let shape = if layout.are_lines { "LINESTRING" } else { "GEOMETRY" };
    let field = |(name, kind): &(String, Type)| {
        let kind = match kind {
            Type::Integer => "INTEGER",
            Type::Number => "REAL",
            Type::Text(_) | Type::Json(_) | Type::FineStamp => "TEXT",
            Type::Boolean => "BOOLEAN",
            Type::Date => "DATE",
            Type::Time | Type::Stamp => "DATETIME",
        };
        format!("{} {kind}", identifier(name))
    };
    let geometry = (!layout.is_placeless).then(|| format!("geom {shape}"));
    let fields = Vec::from_iter(layout.columns.iter().map(field).chain(geometry)).join(", ");
    let table = identifier(name);
    database.execute(
        &format!("CREATE TABLE main.{table} (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, {fields})"),
        [],
    )?;
    // Another layer may have taken the name as its title.
    let contents = "INSERT INTO main.gpkg_contents (table_name, identifier, data_type, srs_id)
        VALUES (?1, iif(?1 IN (SELECT identifier FROM main.gpkg_contents), NULL, ?1), ?2, ?3)";
    database.execute(contents, params![name, if layout.is_placeless { "attributes" } else { "features" }, system])?;
    database.execute_batch(GEOMETRY_COLUMNS)?;
    if !layout.is_placeless {
        let [z, m] = [layout.has_z, layout.has_m].map(|has| if has { OPTIONAL } else { 0 });
        let entry = "INSERT INTO main.gpkg_geometry_columns VALUES (?, 'geom', ?, ?, ?, ?)";
        database.execute(entry, params![name, shape, system, z, m])?;
    }
    Ok(system)
}

/// `extent` is the least x and y, and then the greatest.
pub fn set_extent(database: &Connection, name: &str, extent: Option<[f64; 4]>) -> Result<()> {
    let Some([west, south, east, north]) = extent else { return Ok(()) };
    let update = "UPDATE main.gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = ?";
    database.execute(update, params![west, south, east, north, name])?;
    Ok(())
}

/// Removes the layer of this name, if there is one, with its spatial index and all that describes it.
pub fn remove_layer(database: &Connection, name: &str) -> Result<()> {
    let texts = |query: &str| -> Result<Vec<String>> {
        Ok(database.prepare(query)?.query_map([name], |row| row.get(0))?.collect::<Result<_, _>>()?)
    };
    let kinds = texts("SELECT data_type FROM main.gpkg_contents WHERE table_name = ? COLLATE NOCASE")?;
    let objects = texts("SELECT type FROM main.sqlite_schema WHERE name = ? COLLATE NOCASE")?;
    let is_vector_layer = kinds.iter().any(|kind| kind == "features" || kind == "attributes");
    if objects.iter().any(|object| object != "table" || !is_vector_layer) {
        bail!("it has a raster, a view or another table named {}", quoted(name));
    }
    database.execute_batch(GEOMETRY_COLUMNS)?;
    let indexes = "SELECT 'rtree_' || table_name || '_' || column_name FROM main.gpkg_geometry_columns
        WHERE table_name = ? COLLATE NOCASE";
    for table in [name.to_owned()].into_iter().chain(texts(indexes)?) {
        database.execute(&format!("DROP TABLE IF EXISTS main.{}", identifier(&table)), [])?;
    }
    for list in ["extensions", "geometry_columns", "ogr_contents", "data_columns", "metadata_reference", "contents"] {
        if database.table_exists(Some("main"), &format!("gpkg_{list}"))? {
            database.execute(&format!("DELETE FROM main.gpkg_{list} WHERE table_name = ? COLLATE NOCASE"), [name])?;
        }
    }
    Ok(())
}
