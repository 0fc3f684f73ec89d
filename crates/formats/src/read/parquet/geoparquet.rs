//! The geometry column of a Parquet file, as WKB or in GeoArrow's nested lists.

use super::ParquetFile;
use super::column::{Cell, Column};
use crate::messages::quoted;
use crate::read::json::located;
use crate::read::table::Records;
use crate::read::{Crs, LayerBuilder, Reader, naming, wkb};
use crate::store::Vertex;
use anyhow::{Context, Result, bail};
use parquet::basic::LogicalType;
use serde_json::Value;

pub struct Geometry {
    column: String,
    /// `wkb`, or the one type of all the geometries. In lower case.
    encoding: String,
    crs: Crs,
    has_geodesic_edges: bool,
    /// The column of boxes round the geometries, which is an index and no attribute.
    boxes: Option<String>,
}

impl Geometry {
    /// By GeoParquet's metadata, or else by Parquet's own geometry types.
    pub fn find(file: &ParquetFile) -> Result<Option<Self>> {
        let Some(text) = file.property("geo") else { return Ok(Self::of_logical_type(file)) };
        let geo: Value = serde_json::from_str(text).map_err(|error| located(&error)).context("its geo metadata")?;
        let column = geo["primary_column"].as_str().context("its geo metadata names no primary column")?;
        let about = &geo["columns"][column];
        let crs = match about.get("crs") {
            None => Crs::crs84_in_full(),
            Some(Value::Null) => Crs::default(),
            Some(Value::String(text)) => Crs::from_prj(text),
            Some(projjson) => Crs::from_prj(&projjson.to_string()),
        };
        let encoding = about["encoding"].as_str().unwrap_or("wkb").to_lowercase();
        let has_geodesic_edges = about["edges"].as_str().is_some_and(|edges| edges != "planar");
        let boxes = about["covering"]["bbox"]["xmin"][0].as_str().map(String::from);
        Ok(Some(Self { column: column.into(), encoding, crs, has_geodesic_edges, boxes }))
    }

    fn of_logical_type(file: &ParquetFile) -> Option<Self> {
        file.leaves().iter().find_map(|leaf| {
            let (name, has_geodesic_edges) = match leaf.logical_type_ref()? {
                LogicalType::Geometry(geometry) => (geometry.crs.as_deref(), false),
                LogicalType::Geography(geography) => (geography.crs.as_deref(), true),
                _ => return None,
            };
            let crs = match name.map(|name| (name, name.split_once(':'))) {
                None => Crs::crs84_in_full(),
                Some((_, Some(("srid", "0")))) => Crs::default(),
                Some((_, Some(("srid", code)))) => Crs::from_code(code),
                Some((name, Some(("projjson", key)))) => Crs::from_prj(file.property(key).unwrap_or(name)),
                Some((name, _)) => Crs::from_prj(name),
            };
            Some(Self { column: leaf.name().into(), encoding: "wkb".into(), crs, has_geodesic_edges, boxes: None })
        })
    }

    pub fn read(self, file: &ParquetFile, reader: &Reader) -> Result<LayerBuilder> {
        let leaf = |name: &str| {
            let at = file
                .leaves()
                .iter()
                .position(|leaf| leaf.path().parts().first() == Some(&self.column) && leaf.name() == name);
            at.map(|at| Column::new(file, at))
        };
        let missing =
            || format!("its geometry column {} is missing, or is not {}", quoted(&self.column), self.encoding);
        let mut cells = match self.encoding.as_str() {
            "wkb" => Cells::Wkb(leaf(&self.column).with_context(missing)?),
            _ => Cells::Nested(
                Box::new([leaf("x").with_context(missing)?, leaf("y").with_context(missing)?]),
                Box::new([leaf("z"), leaf("m")]),
            ),
        };
        let (leaves, names) = file.plain_columns();
        let mut naming =
            naming::fields(&names, reader)?.map(|field| field.map(|at| (Column::new(file, leaves[at]), String::new())));
        let mut layer = LayerBuilder::of_map(&file.name);
        for number in 0..file.rows {
            let mut add = || {
                cells.add_next(&mut layer, &self.encoding)?;
                naming.iter_mut().flatten().try_for_each(|(column, text)| column.next_text(text))
            };
            add().with_context(|| format!("feature {number}"))?;
            layer.end_named(
                naming.each_ref().map(|field| field.as_ref().map(|(_, text)| text).filter(|text| !text.is_empty())),
            );
        }
        if reader.options.attributes {
            let is_geometry = |name: &str| name == self.column || Some(name) == self.boxes.as_deref();
            layer.about.attributes = file.attributes(&is_geometry)?.unwrap_or_default().into();
        }
        layer.about.has_geodesic_edges = self.has_geodesic_edges;
        layer.crs = self.crs;
        Ok(layer)
    }
}

#[expect(clippy::large_enum_variant, reason = "a file has one")]
enum Cells<'f> {
    Wkb(Column<'f>),
    /// x and y, and z and m if it has them.
    Nested(Box<[Column<'f>; 2]>, Box<[Option<Column<'f>>; 2]>),
}

impl Cells<'_> {
    fn add_next(&mut self, layer: &mut LayerBuilder, encoding: &str) -> Result<()> {
        let (xy, more) = match self {
            Self::Nested(xy, more) => (xy, more),
            Self::Wkb(column) => match column.next()? {
                Cell::Null => return Ok(()),
                Cell::Bytes(bytes) => return wkb::add(layer, bytes.data()),
                _ => bail!("its geometry is not binary"),
            },
        };
        // Each vertex, with how many lists it shares with the one before.
        let (mut vertices, mut shared) = (Vec::<(Vertex, i16)>::new(), 0);
        loop {
            let [z, m] = more.each_mut().map(|column| match column.as_mut().map(Column::next).transpose()? {
                Some(Cell::Float(value)) => anyhow::Ok(Some(value)),
                _ => Ok(None),
            });
            match (xy[0].next()?, xy[1].next()?) {
                // An empty point is all NaN.
                (Cell::Float(x), Cell::Float(y)) if x.is_nan() && y.is_nan() && encoding.ends_with("point") => {}
                (Cell::Float(x), Cell::Float(y)) => vertices.push(((x, y, z?, m?), shared)),
                (Cell::Null, Cell::Null) => {}
                _ => bail!("its coordinates are not floats"),
            }
            shared = xy[0].shared_lists();
            if shared == 0 {
                return add_nested(layer, encoding, &vertices);
            }
        }
    }
}

fn add_nested(layer: &mut LayerBuilder, encoding: &str, vertices: &[(Vertex, i16)]) -> Result<()> {
    /// The runs that lie in one list at this depth.
    fn lists(vertices: &[(Vertex, i16)], depth: i16) -> impl Iterator<Item = &[(Vertex, i16)]> {
        vertices.chunk_by(move |_, &(_, shared)| shared >= depth)
    }
    fn path(vertices: &[(Vertex, i16)]) -> impl Iterator<Item = Vertex> {
        vertices.iter().map(|&(vertex, _)| vertex)
    }
    match encoding {
        "point" | "multipoint" => path(vertices).try_for_each(|point| layer.push_point(point))?,
        "linestring" => layer.push_line(path(vertices))?,
        "multilinestring" => lists(vertices, 2).try_for_each(|line| layer.push_line(path(line)))?,
        "polygon" => layer.push_polygon(lists(vertices, 2).map(path))?,
        "multipolygon" => lists(vertices, 2).try_for_each(|polygon| layer.push_polygon(lists(polygon, 3).map(path)))?,
        other => bail!("its geometry has the unknown encoding {}", quoted(other)),
    }
    Ok(())
}
