//! Well-known text, one geometry a line or in a table's cells.

use super::layer::Vertex;
use super::{Document, Layer, Reader};
use anyhow::{Context, Result, anyhow, ensure};
use wkt::Wkt;
use wkt::types::{LineString, Point, Polygon};

/// The parser recurses, so deeper nesting could overflow the stack.
const DEEPEST: i32 = 64;
const KEYWORDS: [&str; 7] =
    ["POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION"];

/// Splits off the "SRID=4326;" of PostGIS's extended form.
fn without_srid(text: &str) -> (Option<&str>, &str) {
    match text.trim().split_once(';') {
        Some((prefix, rest)) if prefix.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("SRID=")) => {
            (Some(&prefix[5..]), rest.trim())
        }
        _ => (None, text.trim()),
    }
}

pub fn looks_like(text: &str) -> bool {
    let start = without_srid(text).1.chars().take(40).collect::<String>().to_uppercase();
    let opens = |rest: &str| rest.trim_start_matches([' ', 'Z', 'M']).starts_with('(') || rest.contains("EMPTY");
    KEYWORDS.iter().any(|keyword| start.strip_prefix(keyword).is_some_and(opens))
}

pub fn read(document: Document, reader: &Reader) -> Result<Layer> {
    let mut layer = Layer::new(&document.name, 3);
    for (line, number) in document
        .into_text(reader)?
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
    {
        add(&mut layer, line.trim_matches('"').trim_end_matches(';')).with_context(|| format!("line {number}"))?;
        layer.end_feature(None::<&str>);
    }
    ensure!(layer.labels.len() > 0, "it is empty");
    Ok(layer)
}

/// Adds one geometry to the current feature.
pub fn add(layer: &mut Layer, text: &str) -> Result<()> {
    let (srid, text) = without_srid(text);
    if let Some(srid) = srid {
        layer.crs = super::Crs::from_name(srid);
    }
    let mut depth = 0;
    for (at, byte) in text.bytes().enumerate() {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        ensure!(depth <= DEEPEST, "it is nested more than {DEEPEST} deep");
        // The parser would stop here and ignore the rest.
        ensure!(byte != b')' || depth > 0 || at + 1 == text.len(), "there is more text after the geometry");
    }
    add_geometry(
        layer,
        &text.parse().map_err(|cause| anyhow!("{} is not valid WKT: {cause}", crate::io::messages::quoted(text)))?,
    )
}

fn vertices(path: &LineString<f64>) -> impl Iterator<Item = Vertex> {
    path.coords().iter().map(|point| (point.x, point.y, point.z))
}

fn add_geometry(layer: &mut Layer, geometry: &Wkt<f64>) -> Result<()> {
    let add_polygon =
        |layer: &mut Layer, polygon: &Polygon<f64>| layer.push_polygon(polygon.rings().iter().map(vertices));
    let mut add_points = |points: &[Point<f64>]| {
        points.iter().filter_map(Point::coord).for_each(|point| layer.push_point(Ok((point.x, point.y, point.z))));
        Ok(())
    };
    match geometry {
        Wkt::Point(point) => add_points(std::slice::from_ref(point)),
        Wkt::MultiPoint(points) => add_points(points.points()),
        Wkt::LineString(path) => layer.push_line(vertices(path)),
        Wkt::Polygon(polygon) => add_polygon(layer, polygon),
        Wkt::MultiLineString(paths) => paths.line_strings().iter().try_for_each(|path| layer.push_line(vertices(path))),
        Wkt::MultiPolygon(polygons) => polygons.polygons().iter().try_for_each(|polygon| add_polygon(layer, polygon)),
        Wkt::GeometryCollection(members) => {
            members.geometries().iter().try_for_each(|member| add_geometry(layer, member))
        }
    }
}
