//! Geometries from WKB, as Arrow holds them and as any shapely can write them.

use crate::call::call;
use crate::collector::{Collected, Structure};
use crate::shapes::{Shapes, Taking};
use geo_traits::*;
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::io::for_each_wkb_part;

#[derive(Default)]
struct Gathered {
    structure: Structure,
    coordinates: Vec<[f64; 3]>,
}

impl Gathered {
    fn add_path(&mut self, points: impl Iterator<Item = impl CoordTrait<T = f64>>) {
        let before = self.coordinates.len();
        self.coordinates.extend(points.map(|point| {
            let has_z = matches!(point.dim(), Dimensions::Xyz | Dimensions::Xyzm);
            [point.x(), point.y(), point.nth(2).filter(|_| has_z).unwrap_or(f64::NAN)]
        }));
        self.structure.add_path((self.coordinates.len() - before) as u32);
    }

    fn add_line(&mut self, points: impl Iterator<Item = impl CoordTrait<T = f64>>) {
        self.add_path(points);
        self.structure.end_part(false);
    }

    fn add_polygon(&mut self, polygon: &impl PolygonTrait<T = f64>) {
        polygon.exterior().into_iter().chain(polygon.interiors()).for_each(|ring| self.add_path(ring.coords()));
        self.structure.end_part(true);
    }

    fn add_part(&mut self, geometry: &impl GeometryTrait<T = f64>) {
        match geometry.as_type() {
            GeometryType::Point(point) => self.add_line(point.coord().into_iter()),
            GeometryType::LineString(line) => self.add_line(line.coords()),
            GeometryType::Polygon(polygon) => self.add_polygon(polygon),
            // A collection comes one part at a time, and WKB has no other kind.
            _ => {}
        }
    }
}

/// The offsets of each chunk cut its bytes into cells, and an empty cell is a missing geometry. A vertex without a z gets NaN for it.
#[pyfunction]
pub fn from_wkb(
    py: Python<'_>,
    chunks: Vec<(PyReadonlyArray1<'_, u8>, PyReadonlyArray1<'_, i64>)>,
    taking: Taking,
) -> PyResult<Shapes> {
    let name = taking.0.clone();
    let chunks = chunks.iter().map(|(bytes, offsets)| Ok((bytes.as_slice()?, offsets.as_slice()?)));
    let chunks = chunks.collect::<PyResult<Vec<_>>>()?;
    call(py, |call| {
        let mut gathered = Gathered::default();
        let cells = chunks.iter().flat_map(|&(bytes, offsets)| offsets.windows(2).map(move |ends| (bytes, ends)));
        for (index, (bytes, ends)) in cells.enumerate().take_while(|_| !call.is_interrupted()) {
            let refused = |cause: &dyn std::fmt::Display| {
                PyValueError::new_err(format!("{name}[{index}] cannot be read as WKB: {cause}"))
            };
            let cell =
                bytes.get(ends[0] as usize..ends[1] as usize).ok_or_else(|| refused(&"it lies outside the buffer"))?;
            if !cell.is_empty() {
                let outcome = for_each_wkb_part(cell, |part| {
                    gathered.add_part(part);
                    Ok(())
                });
                outcome.map_err(|cause| refused(&cause))?;
            }
            gathered.structure.end_feature();
        }
        Shapes::of(Collected::new(gathered.coordinates.into_flattened(), 3, &[&gathered.structure])?, taking)
    })
}
