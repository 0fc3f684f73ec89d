//! A layer from the geometries of `geo-types`.

use super::Features;
use crate::layout::{Kind, LayoutBuilder};
use geo_types::{Coord, Geometry, Polygon};

#[derive(Default)]
struct Collected {
    coordinates: Vec<[f64; 2]>,
    layout: LayoutBuilder,
}

impl<G: Into<Geometry>> FromIterator<G> for Features<'_, 2> {
    fn from_iter<I: IntoIterator<Item = G>>(geometries: I) -> Self {
        let mut layer = Collected::default();
        for geometry in geometries {
            add(&mut layer, &geometry.into());
            layer.layout.end_feature();
        }
        Self { coordinates: layer.coordinates.into(), layout: layer.layout.finish(), exclusions: None, kept: None }
    }
}

fn add(layer: &mut Collected, geometry: &Geometry) {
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

fn add_path(layer: &mut Collected, vertices: &[Coord]) {
    layer.coordinates.extend(vertices.iter().map(|vertex| [vertex.x, vertex.y]));
    layer.layout.add_path(vertices.len() as u32);
}

fn add_line(layer: &mut Collected, vertices: &[Coord]) {
    add_path(layer, vertices);
    layer.layout.end_part(Kind::Line);
}

fn add_polygon(layer: &mut Collected, polygon: &Polygon) {
    std::iter::once(polygon.exterior()).chain(polygon.interiors()).for_each(|ring| add_path(layer, &ring.0));
    layer.layout.end_part(Kind::Area);
}
