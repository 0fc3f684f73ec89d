//! Shapefiles. The `.dbf` and `.prj` beside one are used if they are there.

use super::layer::Vertex;
use super::{Crs, Document, Layer, Reader};
use anyhow::{Context, Result, bail, ensure};
use shapefile::dbase::{self, FieldValue};
use shapefile::{Point, PointM, PointZ, PolygonRing, Shape, ShapeReader};
use std::io::Cursor;
use std::path::{Path, PathBuf};

const HEADER_BYTES: usize = 100;

fn beside(document: &Document, extension: &str) -> Option<PathBuf> {
    let path = document.path.as_ref()?;
    [extension.to_owned(), extension.to_uppercase()]
        .into_iter()
        .map(|extension| path.with_extension(extension))
        .find(|path| path.is_file())
}

pub fn read(document: &Document, reader: &Reader) -> Result<Layer> {
    check_lengths(&document.bytes)?;
    let mut layer = Layer::new(&document.name, 3);
    let labels = match (
        beside(document, "dbf").map(|path| labels(&path, reader).with_context(|| path.display().to_string())),
        &reader.options.id,
    ) {
        (Some(Err(error)), None) => {
            reader.note(format!("{error:#}; features go by their numbers"));
            Vec::new()
        }
        (None, Some(_)) => bail!("--id needs a .dbf file beside it"),
        (labels, _) => labels.transpose()?.unwrap_or_default(),
    };
    for (number, shape) in ShapeReader::new(Cursor::new(&document.bytes))?.iter_shapes().enumerate() {
        shape
            .map_err(anyhow::Error::from)
            .and_then(|shape| add(&mut layer, &shape))
            .with_context(|| format!("feature {number}"))?;
        layer.end_feature(labels.get(number).and_then(Option::as_ref));
    }
    ensure!(
        labels.is_empty() || labels.len() == layer.labels.len(),
        "it has {} shapes but its .dbf has {} records",
        layer.labels.len(),
        labels.len()
    );
    if let Some(path) = beside(document, "prj") {
        layer.crs =
            Crs::from_prj(&String::from_utf8_lossy(&std::fs::read(&path).with_context(|| path.display().to_string())?));
    }
    Ok(layer)
}

/// Refuses counts that the file cannot hold, before anything is allocated for them.
fn check_lengths(bytes: &[u8]) -> Result<()> {
    let word = |at: usize| bytes.get(at..at + 4).and_then(|word| <[u8; 4]>::try_from(word).ok()).unwrap_or_default();
    let (length, count) =
        (|at| 2 * u32::from_be_bytes(word(at)) as usize, |at| u64::from(u32::from_le_bytes(word(at))));
    ensure!(bytes.len() >= HEADER_BYTES && word(0) == 9994_u32.to_be_bytes(), "it is not a shapefile, or is truncated");
    ensure!(
        length(24) == bytes.len(),
        "it is truncated or damaged: its header claims {} bytes and it has {}",
        length(24),
        bytes.len()
    );
    let (mut at, mut number) = (HEADER_BYTES, 0);
    while at < bytes.len() {
        let size = length(at + 4);
        let (parts, points) = match count(at + 8) {
            3 | 5 | 13 | 15 | 23 | 25 | 31 => (count(at + 44), count(at + 48)),
            8 | 18 | 28 => (0, count(at + 44)),
            _ => (0, 0),
        };
        ensure!(
            at + 8 + size <= bytes.len() && 4 * parts + 16 * points <= size as u64,
            "feature {number}: it claims more data than the file has"
        );
        ensure!(
            (0..parts as usize).all(|part| count(at + 52 + 4 * part) <= points),
            "feature {number}: a part starts beyond its points"
        );
        (at, number) = (at + 8 + size, number + 1);
    }
    Ok(())
}

fn add(layer: &mut Layer, shape: &Shape) -> Result<()> {
    fn points<P>(layer: &mut Layer, points: &[P], vertex: fn(&P) -> Vertex) -> Result<()> {
        points.iter().for_each(|point| layer.push_point(Ok(vertex(point))));
        Ok(())
    }
    fn lines<P>(layer: &mut Layer, lines: &[Vec<P>], vertex: fn(&P) -> Vertex) -> Result<()> {
        lines.iter().try_for_each(|line| layer.push_line(line.iter().map(vertex)))
    }
    // A shapefile does not say which shell a hole is in, so all the rings make one polygon.
    fn area<P>(layer: &mut Layer, rings: &[PolygonRing<P>], vertex: fn(&P) -> Vertex) -> Result<()> {
        layer.push_polygon(rings.iter().map(|ring| ring.points().iter().map(vertex)))
    }
    let flat = |p: &Point| (p.x, p.y, None);
    let measured = |p: &PointM| (p.x, p.y, None);
    let with_z = |p: &PointZ| (p.x, p.y, Some(p.z));
    match shape {
        Shape::Point(point) => points(layer, &[*point], flat),
        Shape::PointM(point) => points(layer, &[*point], measured),
        Shape::PointZ(point) => points(layer, &[*point], with_z),
        Shape::Multipoint(shape) => points(layer, shape.points(), flat),
        Shape::MultipointM(shape) => points(layer, shape.points(), measured),
        Shape::MultipointZ(shape) => points(layer, shape.points(), with_z),
        Shape::Polyline(shape) => lines(layer, shape.parts(), flat),
        Shape::PolylineM(shape) => lines(layer, shape.parts(), measured),
        Shape::PolylineZ(shape) => lines(layer, shape.parts(), with_z),
        Shape::Polygon(shape) => area(layer, shape.rings(), flat),
        Shape::PolygonM(shape) => area(layer, shape.rings(), measured),
        Shape::PolygonZ(shape) => area(layer, shape.rings(), with_z),
        Shape::Multipatch(_) => bail!("multipatch surfaces are not supported; export them as OBJ"),
        Shape::NullShape => Ok(()),
    }
}

/// Empty if the table has no field that names the features.
fn labels(path: &Path, reader: &Reader) -> Result<Vec<Option<String>>> {
    let declared = std::fs::read(path.with_extension("cpg")).ok().and_then(|label| {
        let label = String::from_utf8_lossy(&label);
        [label.trim().to_owned(), format!("windows-{}", label.trim())]
            .iter()
            .find_map(|label| encoding_rs::Encoding::for_label(label.as_bytes()))
    });
    let source = Cursor::new(std::fs::read(path)?);
    let mut table = match reader.encoding()?.or(declared) {
        Some(encoding) => {
            dbase::ReaderBuilder::new().with_encoding(dbase::encoding::EncodingRs::from(encoding)).build(source)?
        }
        None => dbase::Reader::new(source)?,
    };
    let field = |name: &str| {
        table.fields().iter().map(|field| field.name().to_owned()).find(|own| own.eq_ignore_ascii_case(name))
    };
    let Some(field) = reader.options.id.as_deref().map_or_else(|| field("id").or_else(|| field("name")), field) else {
        ensure!(reader.options.id.is_none(), "it does not have the field that --id names");
        return Ok(Vec::new());
    };
    let label = |record: dbase::Record| match record.get(&field)? {
        FieldValue::Character(text) => text.clone(),
        FieldValue::Numeric(number) => number.map(|number| number.to_string()),
        FieldValue::Float(number) => number.map(|number| number.to_string()),
        FieldValue::Integer(number) => Some(number.to_string()),
        FieldValue::Double(number) => Some(number.to_string()),
        other => Some(other.to_string()),
    };
    let claimed = table.header().num_records as usize;
    let labels: Vec<_> = table.iter_records().map(|record| record.map(label)).collect::<Result<_, _>>()?;
    // The crate passes over deleted records, which would shift every later name.
    ensure!(labels.len() == claimed, "it has deleted or missing records");
    Ok(labels)
}
