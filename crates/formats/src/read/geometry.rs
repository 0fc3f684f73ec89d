//! Adds a geometry that another crate has parsed to a layer.

use crate::store::{Builder, Vertex};
use anyhow::{Result, bail};
use geo_traits::{
    CoordTrait, Dimensions, GeometryCollectionTrait, GeometryTrait, GeometryType, LineStringTrait,
    MultiLineStringTrait, MultiPointTrait, MultiPolygonTrait, PointTrait, PolygonTrait,
};

fn vertex(point: impl CoordTrait<T = f64>) -> Vertex {
    let (z, m) = match point.dim() {
        Dimensions::Xyz => (point.nth(2), None),
        Dimensions::Xym => (None, point.nth(2)),
        Dimensions::Xyzm => (point.nth(2), point.nth(3)),
        _ => (None, None),
    };
    (point.x(), point.y(), z, m)
}

fn add_point(layer: &mut Builder, point: &impl PointTrait<T = f64>) -> Result<()> {
    point.coord().map_or(Ok(()), |point| layer.push_point(vertex(point)))
}

fn add_polygon(layer: &mut Builder, polygon: &impl PolygonTrait<T = f64>) -> Result<()> {
    let rings: Vec<_> = polygon.exterior().into_iter().chain(polygon.interiors()).collect();
    layer.push_polygon(rings.iter().map(|ring| ring.coords().map(vertex)))
}

/// It becomes part of the current feature.
pub fn add(layer: &mut Builder, geometry: &impl GeometryTrait<T = f64>) -> Result<()> {
    match geometry.as_type() {
        GeometryType::Point(point) => add_point(layer, point)?,
        GeometryType::MultiPoint(points) => points.points().try_for_each(|point| add_point(layer, &point))?,
        GeometryType::LineString(line) => layer.push_line(line.coords().map(vertex))?,
        GeometryType::MultiLineString(lines) => {
            lines.line_strings().try_for_each(|line| layer.push_line(line.coords().map(vertex)))?
        }
        GeometryType::Polygon(polygon) => add_polygon(layer, polygon)?,
        GeometryType::MultiPolygon(polygons) => {
            polygons.polygons().try_for_each(|polygon| add_polygon(layer, &polygon))?
        }
        GeometryType::GeometryCollection(members) => members.geometries().try_for_each(|member| add(layer, &member))?,
        _ => bail!("it is not a point, a line or a polygon"),
    }
    Ok(())
}
