//! Features that came from no file, held as the library takes them.

use crate::call::generation;
use crate::collector::Collected;
use crate::errors::raised;
use numpy::ndarray::ArrayView2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::features::Features;
use skewline::io::Crs;
use skewline::layers::Input;
use skewline::layers::front_end::true_unit;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// A coordinate system.
#[pyclass(frozen, module = "skewline._native")]
pub struct System(pub Crs);

#[pymethods]
impl System {
    #[new]
    fn new(definition: &str) -> Self {
        Self(Crs::from_prj(definition))
    }

    #[getter]
    fn is_lonlat(&self) -> Option<bool> {
        self.0.is_lonlat
    }

    #[getter]
    fn has_other_angles(&self) -> bool {
        self.0.degrees_a_unit.is_some()
    }

    fn is_equivalent(&self, other: &Self) -> bool {
        self.0.is_equivalent(&other.0)
    }

    /// The metres to its unit, if it is true to scale at these points.
    fn true_unit(&self, points: Vec<[f64; 2]>) -> Option<f64> {
        true_unit(&self.0, &points)
    }
}

/// How a side is to be taken: its name, its system, whether it is wanted in 3D, and whether it is a side of an index.
/// None for the third takes it in 3D if all its vertices have a z.
#[derive(FromPyObject)]
pub struct Taking(pub String, Option<Py<System>>, pub Option<bool>, bool);

#[pyclass(frozen, module = "skewline._native")]
pub struct Shapes {
    /// With the process that it serves. The lock is taken only with the GIL held, so no fork finds it locked.
    input: Mutex<(u32, Arc<Input<'static>>)>,
    pub vertices: usize,
    #[pyo3(get)]
    dimensions: usize,
    /// Whether z was dropped because only some vertices have one.
    #[pyo3(get)]
    lost_z: bool,
    len: usize,
    /// How many of its features have a vertex, or `usize::MAX` until that is asked.
    filled: AtomicUsize,
}

impl Shapes {
    pub fn of(mut collected: Collected, Taking(name, system, with_z, is_for_index): Taking) -> PyResult<Self> {
        if is_for_index {
            collected.drop_empty_points();
        }
        let [with, without] = if with_z == Some(false) { [0, 0] } else { collected.heights() };
        let is_solid = with_z.unwrap_or(with > 0 && without == 0);
        if is_solid && with == 0 && without > 0 {
            return Err(PyValueError::new_err(format!("{name} has no z; use_z=False measures in x and y alone")));
        }
        let vertices = collected.coordinates.len() / collected.dimensions;
        let (len, mut input) = if is_solid {
            let features = collected.into_features();
            (features.len(), Input::solid(name, features))
        } else {
            collected.drop_heights();
            let features = collected.into_features();
            (features.len(), Input::flat(name, features))
        };
        if let Some(system) = system {
            input = input.crs(system.get().0.clone());
        }
        let input = Mutex::new((generation(), Arc::new(input)));
        Ok(Self {
            input,
            vertices,
            dimensions: 2 + usize::from(is_solid),
            lost_z: !is_solid && with > 0,
            len,
            filled: usize::MAX.into(),
        })
    }

    /// A thread that was using it when the process forked may have left a lock of its index held, so the child starts anew.
    pub fn input(&self, _: Python<'_>) -> Arc<Input<'static>> {
        let (process, input) = &mut *self.input.lock().unwrap_or_else(PoisonError::into_inner);
        let has_forked = std::mem::replace(process, generation()) != *process;
        if has_forked && Arc::strong_count(input) > 1 {
            *input = Arc::new(Input::clone(input).indexed());
        }
        input.clone()
    }

    fn spread_of_each(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.flat(py, |features| {
            let mut spreads = Vec::with_capacity(features.len());
            for paths in features.paths().map_err(raised)? {
                let mut vertices = paths.flat_map(|(vertices, _)| vertices);
                spreads.push(vertices.next().map_or(0, |first| 1 + u8::from(vertices.any(|other| other != first))));
            }
            Ok(spreads)
        })
    }

    fn flat<R>(&self, py: Python<'_>, work: impl FnOnce(&Features<'_, 2>) -> PyResult<R>) -> PyResult<R> {
        work(self.input(py).flat_features().ok_or_else(|| PyValueError::new_err("the shapes are not flat"))?)
    }
}

/// The vertices of a point, line or ring, with a number that the rings of one polygon share.
type Path<'py> = (Bound<'py, PyArray2<f64>>, Option<u32>);

#[pymethods]
impl Shapes {
    /// From arrays that are laid out as in GeoArrow. `polygons` says which of the `parts` are; the default is all.
    #[new]
    #[pyo3(signature = (taking, coordinates, paths=None, parts=None, features=None, polygons=None))]
    fn new(
        taking: Taking,
        coordinates: PyReadonlyArray2<'_, f64>,
        paths: Option<PyReadonlyArray1<'_, u32>>,
        parts: Option<PyReadonlyArray1<'_, u32>>,
        features: Option<PyReadonlyArray1<'_, u32>>,
        polygons: Option<PyReadonlyArray1<'_, bool>>,
    ) -> PyResult<Self> {
        let [paths, parts, features] =
            [paths, parts, features].map(|level| level.map(|level| level.as_array().to_vec()));
        let dimensions = crate::arrays::width(&coordinates);
        if !(2..=3).contains(&dimensions) {
            return Err(PyValueError::new_err("a vertex has two or three coordinates"));
        }
        let parts = parts.map(|parts| {
            let all = || vec![true; parts.len().saturating_sub(1)];
            let is_polygon = polygons.map_or_else(all, |polygons| polygons.as_array().to_vec());
            (parts, is_polygon)
        });
        Self::of(
            Collected { coordinates: coordinates.as_slice()?.to_vec(), dimensions, paths, parts, features },
            taking,
        )
    }

    fn __len__(&self) -> usize {
        self.len
    }

    /// Makes it keep the index that the first query builds.
    fn keep_index(&self) {
        let (_, input) = &mut *self.input.lock().unwrap_or_else(PoisonError::into_inner);
        let nothing = Arc::new(Input::flat("", Features::points(&[])));
        *input = Arc::new(Arc::unwrap_or_clone(std::mem::replace(input, nothing)).indexed());
    }

    /// For each feature: 0 if it is empty, 1 if it lies at one place, and otherwise 2.
    fn spreads<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<u8>>> {
        Ok(self.spread_of_each(py)?.into_pyarray(py))
    }

    /// How many of its features are not empty.
    fn filled(&self, py: Python<'_>) -> PyResult<usize> {
        if self.filled.load(Relaxed) == usize::MAX {
            self.filled.store(self.spread_of_each(py)?.iter().filter(|&&spread| spread > 0).count(), Relaxed);
        }
        Ok(self.filled.load(Relaxed))
    }

    /// The features at some positions, which must rise.
    fn take(&self, py: Python<'_>, rows: PyReadonlyArray1<'_, i64>, taking: Taking) -> PyResult<Self> {
        self.flat(py, |features| Self::of(Collected::of_features(features, Some(rows.as_slice()?))?, taking))
    }

    /// The paths of each feature.
    fn paths<'py>(&self, py: Python<'py>) -> PyResult<Vec<Vec<Path<'py>>>> {
        let path =
            |(vertices, polygon): (&[[f64; 2]], _)| (PyArray2::from_array(py, &ArrayView2::from(vertices)), polygon);
        self.flat(py, |features| Ok(features.paths().map_err(raised)?.map(|paths| paths.map(path).collect()).collect()))
    }
}
