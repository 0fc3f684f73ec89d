//! Shapefiles. The `.shx`, `.dbf`, `.cpg` and `.prj` beside one are used if they are there.

use super::dbf::Attributes;
use super::{Crs, Document, LayerBuilder, Reader};
use crate::messages::counted;
use crate::store::Vertex;
use anyhow::{Context, Result, bail, ensure};
use shapefile::{Point, PointM, PointZ, PolygonRing, ReadableShape, Shape};
use std::io::Cursor;

const HEADER_BYTES: usize = 100;
const RECORD_HEADER_BYTES: usize = 8;
const SIGNATURE: [u8; 4] = 9994_u32.to_be_bytes();
/// Where a header has the file's length.
const LENGTH_AT: usize = 24;
const MULTIPATCH: &str = "multipatch surfaces are not supported; export them as OBJ";

fn word(bytes: &[u8], at: usize) -> [u8; 4] {
    bytes.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default()
}

/// Lengths and offsets count 16-bit words, and are big-endian.
fn length(bytes: &[u8], at: usize) -> usize {
    (u32::from_be_bytes(word(bytes, at)) as usize).saturating_mul(2)
}

pub fn read(document: Document, reader: &Reader) -> Result<LayerBuilder> {
    let mut layer = LayerBuilder::of_map(&document.name);
    let starts = record_starts(&document, reader)?;
    let attributes = Attributes::beside(&document, reader)?;
    ensure!(attributes.is_some() || reader.options.id.is_none(), "`id` needs a .dbf file beside it");
    if let Some(records) = attributes.as_ref().map(Attributes::len).filter(|&records| records != starts.len()) {
        let mismatch = format!("it has {} shapes but its .dbf has {records} records", starts.len());
        ensure!(!attributes.as_ref().is_some_and(Attributes::is_used), mismatch);
        reader.note(format!("{}: {mismatch}", document.name));
    }
    let (definition, mut deleted) = (document.beside("prj")?, 0);
    let bytes = document.into_bytes();
    for (number, start) in starts.into_iter().enumerate() {
        if attributes.as_ref().is_some_and(|attributes| attributes.is_deleted(number)) {
            deleted += 1;
        } else {
            shape(&bytes, start)
                .and_then(|shape| add(&mut layer, &shape))
                .with_context(|| format!("feature {number}"))?;
        }
        layer.end_named(attributes.as_ref().map_or([None, None], |attributes| attributes.names(number)));
    }
    attributes.iter().for_each(|attributes| attributes.add_to(layer.attributes_mut()));
    if deleted > 0 {
        reader.note(format!("{}: left out {}", layer.about.name, counted(deleted, "deleted record")));
    }
    // The registry of systems takes some megabytes, which need not add to the peak.
    drop(bytes);
    if let Some(definition) = definition.filter(|text| !text.trim_ascii().is_empty()) {
        layer.crs = Crs::from_prj(&encoding_rs::UTF_8.decode(&definition).0);
    }
    Ok(layer)
}

/// Where each record starts. An edited file keeps stale bytes between its records, which only the index steps over.
fn record_starts(document: &Document, reader: &Reader) -> Result<Vec<usize>> {
    let (bytes, is_whole) =
        (&document.bytes, |bytes: &[u8]| bytes.len() >= HEADER_BYTES && bytes.starts_with(&SIGNATURE));
    ensure!(is_whole(bytes), "it is not a shapefile, or is truncated");
    let claimed = length(bytes, LENGTH_AT);
    ensure!(
        claimed <= bytes.len(),
        "it is truncated or damaged: its header claims {claimed} bytes and it has {}",
        bytes.len()
    );
    match document.beside("shx")? {
        Some(index) if is_whole(&index) && (HEADER_BYTES..=index.len()).contains(&length(&index, LENGTH_AT)) => {
            let entries = index[HEADER_BYTES..length(&index, LENGTH_AT)].chunks_exact(8);
            let starts: Vec<usize> = entries.map(|entry| length(entry, 0)).collect();
            // An index that named one large record many times would fill the memory.
            let total = starts.iter().fold(0_usize, |total, &start| {
                total.saturating_add(length(bytes, start.saturating_add(4)).min(bytes.len()))
            });
            ensure!(total <= bytes.len(), "its .shx file lists more data than it has; one of the two is damaged");
            return Ok(starts);
        }
        Some(_) => {
            reader.note(format!("{}: its .shx file is damaged, so the records are read in order", document.name))
        }
        None => {}
    }
    let (mut starts, mut at) = (Vec::new(), HEADER_BYTES);
    let end = claimed.min(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
    while at < end {
        starts.push(at);
        at = at.saturating_add(RECORD_HEADER_BYTES).saturating_add(length(bytes, at + 4));
    }
    if bytes.get(at..).is_some_and(|rest| rest.iter().any(|&byte| byte != 0)) {
        reader.note(format!(
            "{}: passed over {} after the end that its header gives",
            document.name,
            counted(bytes.len() - at, "byte")
        ));
    }
    Ok(starts)
}

/// Refuses counts that the record cannot hold, before anything is allocated for them, and cuts off its padding.
fn shape(bytes: &[u8], start: usize) -> Result<Shape> {
    const TOO_SHORT: &str = "it claims more data than the file has";
    let rest = bytes.get(start..).filter(|_| start >= HEADER_BYTES).and_then(|rest| rest.get(RECORD_HEADER_BYTES..));
    let record = rest.and_then(|rest| rest.get(..length(bytes, start + 4))).context(TOO_SHORT)?;
    let count = |at: usize| u64::from(u32::from_le_bytes(word(record, at)));
    // The tens of a type say that it has z (1) or only measures (2). Measures come last, and may be left out.
    let (kind, has_z, has_measures) = (count(0) % 10, count(0) / 10 == 1, count(0) >= 10);
    let (parts, points, fixed) = match kind {
        _ if count(0) == 31 => bail!(MULTIPATCH),
        1 => (0, 1, 4),
        3 | 5 => (count(36), count(40), 44),
        8 => (0, count(36), 40),
        _ => (0, 0, 4),
    };
    let column = 8 * points + if kind == 1 { 0 } else { 16 };
    let needed = fixed + 4 * parts + 16 * points + u64::from(has_z) * column;
    ensure!(needed <= record.len() as u64, TOO_SHORT);
    let part_starts = (0..parts as usize).map(|part| count(44 + 4 * part));
    ensure!(part_starts.chain([points]).is_sorted(), "a part starts beyond its points, or before the last part");
    let size = Some(needed + column).filter(|&size| has_measures && size <= record.len() as u64).unwrap_or(needed);
    Ok(Shape::read_from(&mut Cursor::new(record), size.try_into()?)?)
}

fn add(layer: &mut LayerBuilder, shape: &Shape) -> Result<()> {
    fn points<P>(layer: &mut LayerBuilder, points: &[P], vertex: fn(&P) -> Vertex) -> Result<()> {
        points.iter().try_for_each(|point| layer.push_point(vertex(point)))
    }
    fn lines<P>(layer: &mut LayerBuilder, lines: &[Vec<P>], vertex: fn(&P) -> Vertex) -> Result<()> {
        lines.iter().try_for_each(|line| layer.push_line(line.iter().map(vertex)))
    }
    // A shapefile does not say which shell a hole is in, so all the rings make one polygon.
    fn area<P>(layer: &mut LayerBuilder, rings: &[PolygonRing<P>], vertex: fn(&P) -> Vertex) -> Result<()> {
        layer.push_polygon(rings.iter().map(|ring| ring.points().iter().map(vertex)))
    }
    let flat = |p: &Point| (p.x, p.y, None, None);
    let measured = |p: &PointM| (p.x, p.y, None, Some(p.m));
    let with_z = |p: &PointZ| (p.x, p.y, Some(p.z), Some(p.m));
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
        Shape::Multipatch(_) => bail!(MULTIPATCH),
        Shape::NullShape => Ok(()),
    }
}
