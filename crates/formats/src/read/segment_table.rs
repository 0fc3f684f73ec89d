//! Tables with a segment, a point, a ray or a geometry in each row.

use super::attributes::Kind;
use super::table::{Column, Schema, Table};
use super::{LayerBuilder, Reader, wkt};
use crate::layout;
use crate::store::Origin;
use anyhow::{Result, ensure};

pub const SCHEMA: Schema = Schema {
    columns: &[
        "x0|startx|xstart",
        "y0|starty|ystart",
        "z0|startz|zstart",
        "x1|endx|xend",
        "y1|endy|yend",
        "z1|endz|zend",
        "x|easting",
        "y|northing",
        "z",
        "lon|longitude|lng|long|locationlong",
        "lat|latitude|locationlat",
        "dx",
        "dy",
        "dz",
        "radius",
        "id",
        "name",
        "wkt|geometry|geom|thegeom|wktgeom|wkb|wkbgeometry|geomwkb",
    ],
    layouts: &["x0,y0,x1,y1", "x0,y0,z0,x1,y1,z1"],
    is_swc: false,
};

pub fn read(table: &Table<'_>, reader: &Reader) -> Result<LayerBuilder> {
    let (name, radii) = (&table.name, reader.options.radii);
    let id = table.id_column()?;
    if let (Some(geometry), None) = (table.find("wkt")?, table.find("x0")?) {
        let (mut geometries, other_name) = (wkt::Geometries::new(name), table.find("name").ok().flatten());
        table.for_each(&[], |row| {
            if !row.is_missing(&geometry)? {
                geometries.add(row.text(&geometry)?)?;
            }
            let id = id.as_ref().map(|id| row.text(id)).transpose()?;
            geometries.layer.end_named([id, other_name.as_ref().and_then(|name| row.text(name).ok())]);
            Ok(())
        })?;
        return with_attributes(geometries.layer, table, &[geometry], reader);
    }
    let has = |ours: &str| matches!(table.find(ours), Ok(Some(_)));
    let is_named = |ours: &str| has(ours) || reader.options.columns.iter().any(|(mapped, _)| mapped == ours);
    // Half of a segment's columns must stay an error, and not pass for a point.
    let first_of_point = ["x", "lon"].into_iter().find(|ours| is_named(ours)).filter(|_| !has("x0") && !has("x1"));
    let mut columns = match first_of_point {
        Some("x") => table.need_either("x,y", "x,y,z")?,
        Some(_) => table.need_all(["lon", "lat"])?,
        None => table.need_either(SCHEMA.layouts[0], SCHEMA.layouts[1])?,
    };
    let coordinates = columns.len();
    let dimensions = if first_of_point.is_some() { coordinates } else { coordinates / 2 };
    let mut layer = LayerBuilder::new(name, Origin::Table);
    layer.crs.is_lonlat = (first_of_point == Some("lon")).then_some(true);
    columns.extend(table.need_all(radii.then_some("radius"))?);
    let before_heading = columns.len();
    if reader.options.rays && first_of_point.is_some() {
        columns.extend(table.need_all(["dx", "dy", "dz"].into_iter().take(coordinates))?);
        ensure!(coordinates == 3 || !has("dz"), "its rays have a dz, and no z");
        layer.directions = Some(Vec::new());
    }
    let (ends, radius, heading) =
        (&columns[..coordinates], &columns[coordinates..before_heading], &columns[before_heading..]);
    let mut sizes = Vec::new();
    table.for_each(&columns, |row| {
        let mut values = [0.0; 6];
        for (value, column) in values.iter_mut().zip(ends) {
            *value = match row.number(column) {
                // A row with no position keeps its number, and matches nothing.
                Err(_) if heading.is_empty() && ends.iter().all(|column| row.is_missing(column).unwrap_or(false)) => {
                    layer.layout.end_feature();
                    return id.iter().try_for_each(|id| row.text(id).map(|label| layer.labels.push_str(label)));
                }
                number => number?,
            };
        }
        for vertex in values[..coordinates].chunks_exact(dimensions) {
            layer.push_vertex((vertex[0], vertex[1], vertex.get(2).copied(), None))?;
        }
        layer.layout.add_path((coordinates / dimensions) as u32);
        layer.layout.end_part(layout::Kind::Line);
        layer.layout.end_feature();
        if let Some(directions) = &mut layer.directions {
            let along = |axis: usize| heading.get(axis).map_or(Ok(0.0), |column| row.number(column));
            directions.push([along(0)?, along(1)?, along(2)?]);
        }
        if let Some(radius) = radius.first() {
            sizes.resize(layer.vertex_count(), row.size(radius)?);
        }
        if let Some(id) = &id {
            layer.labels.push_str(row.text(id)?);
        }
        Ok(())
    })?;
    if dimensions == 2 {
        layer.take_as_flat();
    }
    layer.radii = radii.then_some(sizes);
    with_attributes(layer, table, &columns, reader)
}

/// In a text file, a column's type is what all its cells look like.
fn with_attributes(
    mut layer: LayerBuilder,
    table: &Table<'_>,
    geometry: &[Column],
    reader: &Reader,
) -> Result<LayerBuilder> {
    if !reader.options.attributes {
        return Ok(layer);
    }
    if let Some(typed) = table.typed_attributes(geometry)? {
        layer.about.attributes = typed.into();
        return Ok(layer);
    }
    let (columns, attributes, mut feature) = (table.others(geometry), layer.attributes_mut(), 0);
    let places = Vec::from_iter(columns.iter().map(|column| attributes.declare(&column.name, None)));
    // The geometry's columns say which rows are comments, as they did when it was read.
    let numeric = if geometry.len() > 1 { geometry } else { &[] };
    table.for_each(numeric, |row| {
        for (column, &place) in columns.iter().zip(&places) {
            if let Some(text) = row.text(column).ok().filter(|text| !text.is_empty()) {
                attributes.set(place, feature, text, Some(Kind::of_text(text)));
            }
        }
        feature += 1;
        Ok(())
    })?;
    Ok(layer)
}
