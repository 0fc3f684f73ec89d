//! A packed tree over the boxes of an `Index`. It says which geometries a query needs before any of them is copied.

use crate::call::call;
use crate::segments::Rows;
use crate::table::Table;
use geo_index::rtree::sort::HilbertSort;
use geo_index::rtree::{RTree, RTreeBuilder, RTreeIndex};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use rayon::prelude::*;

/// West, south, east and north. A missing or empty geometry has NaN.
type Bounds = [f64; 4];
/// Queries in one task of the thread pool.
const TASK_LEN: usize = 1 << 10;

#[pyclass(frozen, module = "skewline._native")]
pub struct BoxTree {
    /// None if it has no boxes.
    tree: Option<RTree<f64>>,
    /// The position and the box of each entry of the tree.
    entries: Vec<(u32, Bounds)>,
}

fn exists(bounds: &Bounds) -> bool {
    bounds.iter().all(|side| !side.is_nan())
}

#[pymethods]
impl BoxTree {
    #[new]
    fn new(py: Python<'_>, bounds: PyReadonlyArray2<'_, f64>) -> PyResult<Self> {
        let bounds: &[Bounds] = Rows::of(&bounds)?.items()?;
        call(py, |_| {
            let entries = Vec::from_iter((0..).zip(bounds.iter().copied()).filter(|(_, bounds)| exists(bounds)));
            let build = || {
                let mut builder = RTreeBuilder::new(entries.len() as u32);
                for &(_, [west, south, east, north]) in &entries {
                    builder.add(west, south, east, north);
                }
                builder.finish::<HilbertSort>()
            };
            Ok(Self { tree: (!entries.is_empty()).then(build), entries })
        })
    }

    /// The pairs of a given box and one of the tree's that touch or overlap, sorted.
    fn overlaps(&self, py: Python<'_>, bounds: PyReadonlyArray2<'_, f64>) -> PyResult<Table> {
        let bounds: &[Bounds] = Rows::of(&bounds)?.items()?;
        call(py, |call| {
            let search = |(task, some): (usize, &[Bounds])| {
                let mut pairs = Vec::new();
                for (&[west, south, east, north], a) in
                    some.iter().zip((task * TASK_LEN) as u32..).filter(|(own, _)| exists(own) && !call.is_interrupted())
                {
                    let mut found = self.tree.as_ref().map_or(Vec::new(), |tree| tree.search(west, south, east, north));
                    found.sort_unstable();
                    pairs.extend(found.into_iter().map(|entry| [a, self.entries[entry as usize].0]));
                }
                pairs
            };
            Ok(Table::of_positions(&bounds.par_chunks(TASK_LEN).enumerate().map(search).collect::<Vec<_>>().concat()))
        })
    }

    /// For each box, a distance within which its geometry is sure to have `k` of the tree's, or all of them.
    fn reach<'py>(
        &self,
        py: Python<'py>,
        bounds: PyReadonlyArray2<'py, f64>,
        k: usize,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let bounds: &[Bounds] = Rows::of(&bounds)?.items()?;
        let reach = |own: &Bounds| {
            let Some(tree) = self.tree.as_ref().filter(|_| exists(own)) else { return 0.0 };
            let farthest = |entry: u32| {
                let other = self.entries[entry as usize].1;
                let [across, up] = [0, 1].map(|axis| (own[axis + 2] - other[axis]).max(other[axis + 2] - own[axis]));
                across.hypot(up)
            };
            tree.neighbors(own[0], own[1], Some(k), None).into_iter().map(farthest).fold(0.0, f64::max)
        };
        Ok(call(py, |_| Ok(bounds.par_iter().map(reach).collect::<Vec<f64>>()))?.into_pyarray(py))
    }
}
