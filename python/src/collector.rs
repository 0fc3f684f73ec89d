//! Gathers geometries of any mix of kinds into the arrays that a feature join takes.

use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// How many of the level below are in each path, part and feature. Vertices make paths, paths make parts, and parts make features.
#[derive(Default)]
pub struct Structure {
    pub path_lens: Vec<u32>,
    part_lens: Vec<u32>,
    feature_lens: Vec<u32>,
    is_polygon: Vec<bool>,
    /// The paths of the part, and the parts of the feature, that are not ended yet.
    open: [u32; 2],
}

impl Structure {
    pub fn add_path(&mut self, vertices: u32) {
        self.path_lens.push(vertices);
        self.open[0] += 1;
    }

    pub fn end_part(&mut self, is_polygon: bool) {
        self.part_lens.push(std::mem::take(&mut self.open[0]));
        self.is_polygon.push(is_polygon);
        self.open[1] += 1;
    }

    pub fn end_feature(&mut self) {
        self.feature_lens.push(std::mem::take(&mut self.open[1]));
    }

    pub fn vertex_count(&self) -> usize {
        self.path_lens.iter().map(|&len| len as usize).sum()
    }
}

/// It becomes the arguments of the Python class `Shapes`.
pub struct Collected {
    coordinates: Vec<f64>,
    dimensions: usize,
    paths: Vec<u32>,
    /// Left out where every entry holds exactly one of the level below, and for parts also no polygon.
    parts: Option<(Vec<u32>, Vec<bool>)>,
    features: Option<Vec<u32>>,
}

impl Collected {
    /// The structures follow one another in the coordinates.
    pub fn new(coordinates: Vec<f64>, dimensions: usize, structures: &[&Structure]) -> PyResult<Self> {
        if coordinates.len() / dimensions >= u32::MAX as usize {
            return Err(PyValueError::new_err("a layer can have at most 4,294,967,294 vertices"));
        }
        let offsets = |lens: fn(&Structure) -> &[u32]| {
            let mut offsets = Vec::with_capacity(1 + structures.iter().map(|some| lens(some).len()).sum::<usize>());
            let mut end = 0;
            offsets.push(end);
            for some in structures {
                offsets.extend(lens(some).iter().map(|len| {
                    end += len;
                    end
                }));
            }
            offsets
        };
        let are_single =
            |lens: fn(&Structure) -> &[u32]| structures.iter().all(|some| lens(some).iter().all(|&len| len == 1));
        let has_parts =
            !are_single(|some| &some.part_lens) || structures.iter().any(|some| some.is_polygon.contains(&true));
        Ok(Self {
            coordinates,
            dimensions,
            paths: offsets(|some| &some.path_lens),
            parts: has_parts.then(|| {
                (
                    offsets(|some| &some.part_lens),
                    structures.iter().flat_map(|some| &some.is_polygon).copied().collect(),
                )
            }),
            features: (!are_single(|some| &some.feature_lens)).then(|| offsets(|some| &some.feature_lens)),
        })
    }
}

impl<'py> IntoPyObject<'py> for Collected {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let shape = [self.coordinates.len() / self.dimensions, self.dimensions];
        let (parts, is_polygon) =
            self.parts.map(|(parts, is_polygon)| (parts.into_pyarray(py), is_polygon.into_pyarray(py))).unzip();
        let features = self.features.map(|features| features.into_pyarray(py));
        (self.coordinates.into_pyarray(py).reshape(shape)?, self.paths.into_pyarray(py), parts, features, is_polygon)
            .into_pyobject(py)
    }
}
