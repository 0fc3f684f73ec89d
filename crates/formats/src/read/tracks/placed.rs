//! Reports whose positions are the points of a map layer, as a table with columns for them.

use crate::read::table::{Records, Schema, Table, Typed, Visit, key};
use crate::read::{Crs, Layer, Reader};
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
        self.attributes.scan(asked, &mut |cells, typed| {
            (cells.len()..width + self.axes.len()).for_each(|_| cells.push_field(b""));
            typed.resize(width, Typed::Text);
            typed.extend(points.next().into_iter().flatten().take(self.axes.len()).map(|&x| Typed::Number(x)));
            visit(cells, typed)
        })
    }

    fn is_in_memory(&self) -> bool {
        self.attributes.is_in_memory()
    }
}

/// Columns of positions are used if there are any. Otherwise the file's points are, in WGS 84 if their system is known.
pub fn table<'t, R: Records + 't>(
    name: &str,
    attributes: R,
    geometries: impl FnOnce(&R) -> Result<Option<Layer>>,
    reader: &'t Reader,
    schema: &'t Schema<'t>,
) -> Result<Table<'t>> {
    let names = Vec::from_iter(attributes.names().iter().map(|name| key(name)));
    let is_position = |name: &String| POSITION_NAMES.contains(&name.as_str());
    let has_positions =
        names.iter().any(is_position) || reader.options.columns.iter().any(|(ours, _)| is_position(ours));
    let Some(mut layer) = (if has_positions { None } else { geometries(&attributes)? }) else {
        return Table::of_records(name, attributes, reader, schema);
    };
    let is_one_point_each =
        (0..layer.feature_count() as u32).all(|row| layer.stored.geometry.layout.vertices(row).len() <= 1);
    ensure!(is_one_point_each, "tracks need one point in each row, and it has other geometries");
    let mut axes = if layer.crs.is_stated() { vec!["lon", "lat", "altitude (m)"] } else { vec!["x", "y", "z"] };
    if layer.crs.is_stated()
        && let Some(note) = layer.convert_to(&Crs::crs84())?
    {
        reader.note(note);
    }
    let has_altitudes = names.iter().any(|name| name == "z" || name == "height" || name.contains("alt"));
    let geometry = &layer.stored.geometry;
    let has_heights = geometry.dimensions == 3 || geometry.heights.is_some();
    axes.truncate(if has_heights && !has_altitudes { 3 } else { 2 });
    let place = |row: u32| {
        let vertex = geometry.layout.vertices(row).next()?;
        let height = geometry.vertex(vertex).get(2).or(geometry.heights.as_ref().map(|all| &all[vertex as usize]));
        let [x, y] = geometry.in_plan(vertex);
        Some([x, y, height.copied().unwrap_or(f64::NAN)])
    };
    let points = (0..geometry.len() as u32).map(|row| place(row).unwrap_or([f64::NAN; 3])).collect();
    Table::of_records(name, Placed { attributes, axes, points }, reader, schema)
}
