//! A layer from the geometries of `geo-types`.

use super::Features;
use super::builder::Builder;
use geo_types::{Coord, Geometry, Polygon};

impl<G: Into<Geometry>> FromIterator<G> for Features<'_, 2> {
    fn from_iter<I: IntoIterator<Item = G>>(geometries: I) -> Self {
        let mut layer = Builder::new();
        for geometry in geometries {
            add(&mut layer, &geometry.into());
            layer.end_feature();
        }
        layer.finish()
    }
}

fn add(layer: &mut Builder<2>, geometry: &Geometry) {
    match geometry {
        Geometry::Point(point) => add_line(layer, &[point.0]),
        Geometry::Line(line) => add_line(layer, &[line.start, line.end]),
        Geometry::LineString(line) => add_line(layer, &line.0),
        Geometry::Polygon(polygon) => add_polygon(layer, polygon),
        Geometry::Rect(rect) => add_polygon(layer, &rect.to_polygon()),
        Geometry::Triangle(triangle) => add_polygon(layer, &triangle.to_polygon()),
        Geometry::MultiPoint(points) => points.iter().for_each(|point| add_line(layer, &[point.0])),
        Geometry::MultiLineString(lines) => lines.iter().for_each(|line| add_line(layer, &line.0)),
        Geometry::MultiPolygon(polygons) => polygons.iter().for_each(|polygon| add_polygon(layer, polygon)),
        Geometry::GeometryCollection(members) => members.iter().for_each(|member| add(layer, member)),
    }
}

fn add_path(layer: &mut Builder<2>, vertices: &[Coord]) {
    layer.coordinates.extend(vertices.iter().map(|vertex| [vertex.x, vertex.y]));
    layer.end_path();
}

fn add_line(layer: &mut Builder<2>, vertices: &[Coord]) {
    add_path(layer, vertices);
    layer.end_part(false);
}

fn add_polygon(layer: &mut Builder<2>, polygon: &Polygon) {
    std::iter::once(polygon.exterior()).chain(polygon.interiors()).for_each(|ring| add_path(layer, &ring.0));
    layer.end_part(true);
}
