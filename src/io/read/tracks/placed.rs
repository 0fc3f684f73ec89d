//! Reports whose positions are the points of a map layer, as a table with columns for them.

use crate::io::read::table::{Records, Schema, Table, Visit, key};
use crate::io::read::{Crs, Format, Layer, Reader};
use anyhow::{Result, ensure};
use std::collections::BTreeSet;

const POSITION_NAMES: [&str; 6] = ["lat", "latitude", "locationlat", "x", "vx", "y"];

struct Placed<R> {
    attributes: R,
    /// What the added columns are called.
    axes: Vec<&'static str>,
    /// Of each row. It is NaN for one with no geometry.
    points: Vec<[f64; 3]>,
}

impl<R: Records> Records for Placed<R> {
    fn names(&self) -> Vec<String> {
        self.attributes.names().into_iter().chain(self.axes.iter().map(|&axis| axis.into())).collect()
    }

    fn scan(&self, asked: &BTreeSet<usize>, visit: Visit<'_>) -> Result<()> {
        let (width, mut points) = (self.attributes.names().len(), self.points.iter());
        self.attributes.scan(asked, &mut |cells| {
            (cells.len()..width).for_each(|_| cells.push_field(b""));
            for &coordinate in points.next().into_iter().flatten().take(self.axes.len()) {
                cells.push_field(zmij::Buffer::new().format(coordinate).as_bytes());
            }
            visit(cells)
        })
    }
}

/// Columns of positions are used if there are any. Otherwise the file's points are, in WGS 84 if their system is known.
pub fn table<'t, R: Records + 't>(
    (name, format): (&str, Format),
    attributes: R,
    geometries: impl FnOnce(&R) -> Result<Option<Layer>>,
    reader: &'t Reader,
    schema: &'t Schema<'t>,
) -> Result<Table<'t>> {
    let names = Vec::from_iter(attributes.names().iter().map(|name| key(name)));
    let is_position = |name: &String| POSITION_NAMES.contains(&name.as_str());
    let has_positions =
        names.iter().any(is_position) || reader.options.columns.iter().any(|(ours, _)| is_position(ours));
    let Some(layer) = (if has_positions { None } else { geometries(&attributes)? }) else {
        return Table::of_records(name, attributes, reader, schema);
    };
    let mut layer = layer.finished(format, reader)?;
    let is_one_point_each = layer.point_count() == layer.len() && layer.features.is_sorted_by(|p, q| p < q);
    ensure!(is_one_point_each, "tracks need one point in each row, and it has other geometries");
    let mut axes = if layer.crs.is_stated() { vec!["lon", "lat", "altitude (m)"] } else { vec!["x", "y", "z"] };
    if layer.crs.is_stated()
        && let Some(note) = layer.convert_to(&Crs::crs84())?
    {
        reader.note(note);
    }
    let has_altitudes = names.iter().any(|name| name == "z" || name == "height" || name.contains("alt"));
    axes.truncate(if has_altitudes { 2 } else { layer.dimensions() });
    let mut points = vec![[f64::NAN; 3]; layer.labels.len()];
    for (ends, &row) in layer.coordinates().chunks_exact(2 * layer.dimensions()).zip(&layer.features) {
        points[row as usize][..axes.len()].copy_from_slice(&ends[..axes.len()]);
    }
    Table::of_records(name, Placed { attributes, axes, points }, reader, schema)
}
