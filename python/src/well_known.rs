//! Geometries from WKB, as Arrow holds them and as any shapely can write them.

use crate::call::call;
use crate::shapes::{Facts, Shapes};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::io::add_wkb;
use skewline::layers::front_end::Builder;

/// The offsets of each chunk cut its bytes into cells, and an empty cell is a missing geometry.
#[pyfunction]
pub fn from_wkb(
    py: Python<'_>,
    chunks: Vec<(PyReadonlyArray1<'_, u8>, PyReadonlyArray1<'_, i64>)>,
    facts: Facts,
) -> PyResult<Shapes> {
    let chunks = chunks.iter().map(|(bytes, offsets)| Ok((bytes.as_slice()?, offsets.as_slice()?)));
    let chunks = chunks.collect::<PyResult<Vec<_>>>()?;
    call(py, |call| {
        let mut builder = Builder::default();
        let cells = chunks.iter().flat_map(|&(bytes, offsets)| offsets.windows(2).map(move |ends| (bytes, ends)));
        for (index, (bytes, ends)) in cells.enumerate().take_while(|_| !call.is_interrupted()) {
            let refused = |cause: &dyn std::fmt::Display| {
                PyValueError::new_err(format!("{}[{index}] cannot be read as WKB: {cause}", facts.0))
            };
            let cell =
                bytes.get(ends[0] as usize..ends[1] as usize).ok_or_else(|| refused(&"it lies outside the buffer"))?;
            if !cell.is_empty() {
                add_wkb(&mut builder, cell).map_err(|cause| refused(&cause))?;
            }
            builder.layout.end_feature();
        }
        Shapes::of(builder.finish(), facts, false)
    })
}
