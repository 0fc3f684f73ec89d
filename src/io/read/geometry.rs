//! Adds a geometry that another crate has parsed to a layer.

use super::Layer;
use super::layer::Vertex;
use anyhow::{Result, bail};
use geo_traits::{
    CoordTrait, Dimensions, GeometryCollectionTrait, GeometryTrait, GeometryType, LineStringTrait,
    MultiLineStringTrait, MultiPointTrait, MultiPolygonTrait, PointTrait, PolygonTrait,
};

fn vertex(point: impl CoordTrait<T = f64>) -> Vertex {
    let has_z = matches!(point.dim(), Dimensions::Xyz | Dimensions::Xyzm);
    (point.x(), point.y(), has_z.then(|| point.nth(2)).flatten())
}

fn add_point(layer: &mut Layer, point: &impl PointTrait<T = f64>) {
    if let Some(point) = point.coord() {
        layer.push_point(Ok(vertex(point)));
    }
}

fn add_polygon(layer: &mut Layer, polygon: &impl PolygonTrait<T = f64>) -> Result<()> {
    let rings: Vec<_> = polygon.exterior().into_iter().chain(polygon.interiors()).collect();
    layer.push_polygon(rings.iter().map(|ring| ring.coords().map(vertex)))
}

/// It becomes part of the current feature.
pub fn add(layer: &mut Layer, geometry: &impl GeometryTrait<T = f64>) -> Result<()> {
    match geometry.as_type() {
        GeometryType::Point(point) => add_point(layer, point),
        GeometryType::MultiPoint(points) => points.points().for_each(|point| add_point(layer, &point)),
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
