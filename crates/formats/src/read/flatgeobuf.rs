//! FlatGeobuf, with its features in the order that they are stored.
//!
//! The crate's own reader allocates whatever a damaged size claims, so this walks the bytes and has the crate verify each table.

use super::attributes::{Kind, hex};
use super::{Crs, Document, LayerBuilder, Reader, naming, wkb};
use anyhow::{Context, Result, anyhow, bail, ensure};
use flatgeobuf::packed_r_tree::PackedRTree;
use flatgeobuf::{ColumnType, Geometry, GeometryType, Header};
use std::borrow::Cow;

const SIGNATURE: &[u8] = b"fgb\x03fgb";

/// Takes a table, with the size before it, from the front of `rest`.
fn take_table<'b>(rest: &mut &'b [u8]) -> Result<&'b [u8]> {
    let size = rest.first_chunk().map(|&size| (u32::from_le_bytes(size) as usize).saturating_add(4));
    size.and_then(|size| rest.split_off(..size)).context("it is truncated")
}

fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("it is damaged: {}", cause.to_string().lines().next().unwrap_or_default())
}

pub fn read(document: Document, reader: &Reader) -> Result<LayerBuilder> {
    let rest = document.bytes.strip_prefix(SIGNATURE).and_then(|rest| rest.get(1..));
    let mut rest = rest.context("it is not FlatGeobuf of version 3")?;
    let header =
        flatgeobuf::size_prefixed_root_as_header(take_table(&mut rest)?).map_err(damaged).context("its header")?;
    let count = header.features_count();
    ensure!(count <= rest.len() as u64, "its header claims {count} features, more than the file can hold");
    if count > 0 && header.index_node_size() > 0 {
        ensure!(header.index_node_size() >= 2, "its header is damaged");
        rest = rest
            .get(PackedRTree::index_size(count as usize, header.index_node_size())..)
            .context("its index is truncated")?;
    }
    let columns = || header.columns().into_iter().flatten();
    let types = Vec::from_iter(columns().map(|column| column.type_()));
    let fields = naming::fields(&Vec::from_iter(columns().map(|column| column.name())), reader)?;
    let mut layer = LayerBuilder::of_map(&document.name);
    let kept = columns().filter(|_| reader.options.attributes);
    let places =
        Vec::from_iter(kept.map(|column| layer.attributes_mut().declare(column.name(), Some(kind(column.type_())))));
    // A file that was written as a stream has no count.
    while if count > 0 { (layer.labels.len() as u64) < count } else { !rest.is_empty() } {
        let number = layer.labels.len();
        let mut add_feature = || {
            let table = take_table(&mut rest)?;
            let feature = flatgeobuf::size_prefixed_root_as_feature(table).map_err(damaged)?;
            let mut bytes_left = table.len();
            feature
                .geometry()
                .map_or(Ok(()), |geometry| add(&mut layer, geometry, header.geometry_type(), &mut bytes_left))?;
            let properties = feature.properties().filter(|_| fields != [None; 2] || !places.is_empty());
            let mut names = [None, None];
            let take = |column: usize, value| {
                if let Some(&place) = places.get(column) {
                    layer.attributes_mut().set(place, number, &label(types[column], value), None);
                }
                if let Some(slot) = fields.iter().position(|&field| field == Some(column)) {
                    names[slot] = Some(label(types[column], value));
                }
            };
            each_property(properties.map_or(&[][..], |bytes| bytes.bytes()), &types, take)
                .context("its properties are damaged")?;
            layer.end_named(names);
            anyhow::Ok(())
        };
        add_feature().with_context(|| format!("feature {number}"))?;
    }
    ensure!(rest.iter().all(|&byte| byte == 0), "it has more than the {count} features that its header claims");
    let (code, definition) = system(&header);
    // The registry of systems takes some megabytes, which need not add to the peak.
    drop(document);
    layer.crs = Crs::from_code_or(code, definition.as_deref());
    Ok(layer)
}

/// The EPSG code and the definition.
fn system(header: &Header<'_>) -> (Option<i64>, Option<String>) {
    header.crs().map_or((None, None), |crs| {
        let is_epsg = crs.org().is_none_or(|name| name.eq_ignore_ascii_case("EPSG")) && crs.code() > 0;
        (is_epsg.then_some(crs.code().into()), crs.wkt().map(String::from))
    })
}

/// Parts may point at the same bytes, so `bytes_left` keeps them from adding more than the feature holds.
fn add(layer: &mut LayerBuilder, geometry: Geometry<'_>, declared: GeometryType, bytes_left: &mut usize) -> Result<()> {
    let kind = if geometry.type_() == GeometryType::Unknown { declared } else { geometry.type_() };
    let (xy, z) = (geometry.xy().unwrap_or_default(), geometry.z());
    *bytes_left = bytes_left.checked_sub(4 + xy.bytes().len()).context("its parts overlap")?;
    let count = xy.len() / 2;
    ensure!(xy.len() % 2 == 0 && z.is_none_or(|z| z.len() == count), "its x, y and z differ in number");
    let m = geometry.m().filter(|m| m.len() == count);
    let vertex = |at: usize| (xy.get(2 * at), xy.get(2 * at + 1), z.map(|z| z.get(at)), m.map(|m| m.get(at)));
    let listed = geometry.ends().filter(|ends| !ends.is_empty());
    let ends = || listed.into_iter().flatten().map(|end| end as usize).chain(listed.is_none().then_some(count));
    ensure!(ends().is_sorted() && ends().last() == Some(count), "its parts do not fit its points");
    let mut paths = std::iter::once(0).chain(ends()).zip(ends()).map(|(start, end)| (start..end).map(vertex));
    match kind {
        GeometryType::Point | GeometryType::MultiPoint => (0..count).try_for_each(|at| layer.push_point(vertex(at)))?,
        GeometryType::LineString | GeometryType::MultiLineString => paths.try_for_each(|line| layer.push_line(line))?,
        GeometryType::Polygon | GeometryType::Triangle => layer.push_polygon(paths)?,
        GeometryType::MultiPolygon | GeometryType::GeometryCollection => {
            let member = if kind == GeometryType::MultiPolygon { GeometryType::Polygon } else { GeometryType::Unknown };
            geometry.parts().into_iter().flatten().try_for_each(|part| add(layer, part, member, bytes_left))?;
        }
        GeometryType::Unknown => ensure!(count == 0, "its geometry has no type"),
        _ => bail!(wkb::CURVES),
    }
    Ok(())
}

/// Each property is its column's number and then its value. None if they are damaged.
fn each_property<'b>(
    mut properties: &'b [u8],
    types: &[ColumnType],
    mut take: impl FnMut(usize, &'b [u8]),
) -> Option<()> {
    while let Some(&[low, high]) = properties.split_off(..2) {
        let column = usize::from(u16::from_le_bytes([low, high]));
        let kind = *types.get(column)?;
        let size = match kind {
            ColumnType::Byte | ColumnType::UByte | ColumnType::Bool => 1,
            ColumnType::Short | ColumnType::UShort => 2,
            ColumnType::Int | ColumnType::UInt | ColumnType::Float => 4,
            ColumnType::Long | ColumnType::ULong | ColumnType::Double => 8,
            _ => u32::from_le_bytes(properties.split_off(..4)?.try_into().ok()?) as usize,
        };
        take(column, properties.split_off(..size)?);
    }
    Some(())
}

fn kind(column: ColumnType) -> Kind {
    match column {
        ColumnType::Bool => Kind::Boolean,
        ColumnType::Float | ColumnType::Double => Kind::Number,
        ColumnType::DateTime => Kind::Stamp,
        ColumnType::String | ColumnType::Json | ColumnType::Binary => Kind::Text,
        _ => Kind::Integer,
    }
}

fn label(kind: ColumnType, value: &[u8]) -> Cow<'_, str> {
    let bits = || value.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    match kind {
        ColumnType::Byte | ColumnType::Short | ColumnType::Int | ColumnType::Long => {
            let unused = 64 - 8 * value.len();
            ((bits() << unused) as i64 >> unused).to_string().into()
        }
        ColumnType::Bool | ColumnType::UByte | ColumnType::UShort | ColumnType::UInt | ColumnType::ULong => {
            bits().to_string().into()
        }
        ColumnType::Float => f32::from_bits(bits() as u32).to_string().into(),
        ColumnType::Double => f64::from_bits(bits()).to_string().into(),
        ColumnType::Binary => hex(value).into(),
        _ => String::from_utf8_lossy(value),
    }
}
