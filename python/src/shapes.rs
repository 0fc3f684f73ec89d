//! One side of a join, held in the library's store.

use crate::arrays::width;
use crate::call::{call, generation};
use crate::errors::{raised, refused, respelled};
use crate::options::choice;
use crate::system::System;
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::layers::Input;
use skewline::layers::front_end::{
    About, Geometry, Kind, Kinds, Layout, LayoutBuilder, Offsets, Origin, Stored, converted_like,
};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

const ORIGINS: [(&str, Origin); 5] = [
    ("map", Origin::Map),
    ("table", Origin::Table),
    ("curves", Origin::Curves),
    ("skeletons", Origin::Skeletons),
    ("mesh", Origin::Mesh),
];

/// In the order of their numbers in `_arrays.py`.
const KINDS: [Kind; 4] = [Kind::Line, Kind::Area, Kind::Surface, Kind::Tree];

/// The Python class of this name.
#[derive(FromPyObject)]
pub struct Facts(pub String, Option<Py<System>>, String, bool, bool);

/// The Python class of this name.
#[derive(FromPyObject)]
pub struct Nested<'py>(
    PyReadonlyArray2<'py, f64>,
    Level<'py>,
    Level<'py>,
    Level<'py>,
    PyReadonlyArray1<'py, u8>,
    Option<PyReadonlyArray1<'py, u32>>,
);

/// How many entries each group has, or their offsets.
#[derive(FromPyObject)]
enum Level<'py> {
    // The commoner comes first, since each that is tried in vain makes an exception.
    Even(std::num::NonZeroU32),
    Listed(PyReadonlyArray1<'py, u32>),
}

impl Level<'_> {
    fn over(&self, entries: usize) -> Offsets<'static> {
        match self {
            Self::Listed(offsets) => Offsets::Listed(offsets.as_array().to_vec().into()),
            Self::Even(size) => Offsets::Even { groups: entries / size.get() as usize, size: size.get() },
        }
    }
}

impl Nested<'_> {
    fn geometry(&self) -> PyResult<Geometry<'static>> {
        let Self(coordinates, paths, parts, features, kinds, corners) = self;
        let (dimensions, coordinates) = (width(coordinates), coordinates.as_slice()?.to_vec());
        if !(2..=3).contains(&dimensions) {
            return Err(PyValueError::new_err("a vertex has two or three coordinates"));
        }
        let corners = corners.as_ref().map(|corners| corners.as_array().to_vec());
        let paths = paths.over(corners.as_ref().map_or(coordinates.len() / dimensions, Vec::len));
        let parts = parts.over(paths.len());
        let kind = |number: u8| KINDS[usize::from(number) % KINDS.len()];
        let kinds = match *kinds.as_slice()? {
            [all] => Kinds::All(kind(all)),
            ref each => Kinds::Listed(each.iter().copied().map(kind).collect()),
        };
        let layout = Layout { features: features.over(parts.len()), parts, kinds, ..Layout::of_paths(paths) };
        let geometry = Geometry { corners: corners.map(Into::into), ..Geometry::new(coordinates, dimensions, layout) };
        geometry.check().map_err(raised).map(|()| geometry)
    }
}

/// Takes each point that is all NaN as empty, which is how WKB writes an empty point.
fn drop_empty_points(geometry: &mut Geometry<'_>) {
    if geometry.corners.is_some() || !geometry.coordinates.iter().step_by(geometry.dimensions).any(|x| x.is_nan()) {
        return;
    }
    let (mut kept, mut offsets) = (Vec::new(), vec![0]);
    for path in 0..geometry.layout.paths.len() as u32 {
        let vertices = geometry.layout.paths.of(path);
        if vertices.len() != 1 || !geometry.vertex(vertices.start).iter().all(|value| value.is_nan()) {
            vertices.for_each(|vertex| kept.extend(geometry.vertex(vertex)));
        }
        offsets.push((kept.len() / geometry.dimensions) as u32);
    }
    geometry.coordinates = kept.into();
    geometry.layout.paths = Offsets::Listed(offsets.into());
}

#[pyclass(frozen, module = "skewline._native")]
pub struct Shapes {
    /// With the process that it serves. The lock is taken only with the GIL held, so no fork finds it locked.
    input: Mutex<(u32, Arc<Input<'static>>)>,
    pub vertices: usize,
    /// How many of its features have a vertex, or `usize::MAX` until that is asked.
    filled: AtomicUsize,
}

impl From<Input<'static>> for Shapes {
    fn from(input: Input<'static>) -> Self {
        let vertices = input.stored().geometry.vertex_count();
        Self { input: Mutex::new((generation(), Arc::new(input))), vertices, filled: usize::MAX.into() }
    }
}

impl Shapes {
    /// A z that is NaN was left out, unless `is_z_given` says that the source has it.
    pub fn of(mut geometry: Geometry<'static>, facts: Facts, is_z_given: bool) -> PyResult<Self> {
        let Facts(name, system, origin, is_for_index, has_geodesic_edges) = facts;
        if is_for_index {
            drop_empty_points(&mut geometry);
        }
        let about =
            About { name, origin: choice("origin", &origin, &ORIGINS)?, has_geodesic_edges, ..About::default() };
        // A mesh has no meaning without its z, so there the join refuses the vertex.
        let geometry = if geometry.corners.is_some() { geometry } else { geometry.with_missing_heights(is_z_given) };
        let input = Input::of_geometry(geometry, about);
        Ok(Self::from(match system {
            Some(system) => input.crs(system.get().0.clone()),
            None => input,
        }))
    }

    /// A thread that was using it when the process forked may have left a lock of its index held, so the child starts anew.
    pub fn input(&self, _: Python<'_>) -> Arc<Input<'static>> {
        let (process, input) = &mut *self.input.lock().unwrap_or_else(PoisonError::into_inner);
        let has_forked = std::mem::replace(process, generation()) != *process;
        if has_forked && Arc::strong_count(input) > 1 {
            *input = Arc::new(Input::clone(input).afresh());
        }
        input.clone()
    }

    /// As an index sees it.
    fn in_plan(&self, py: Python<'_>) -> Stored<'static> {
        let mut stored = self.input(py).stored().clone();
        if stored.contents().faces {
            stored.take_faces_as_areas();
        }
        stored.take_edges();
        stored.take_dimensions(2);
        stored
    }

    fn spread_of_each(&self, py: Python<'_>) -> Vec<u8> {
        let geometry = self.in_plan(py).geometry;
        let spread = |feature: u32| {
            let mut places = geometry.layout.vertices(feature).map(|vertex| geometry.in_plan(vertex));
            places.next().map_or(0, |first| 1 + u8::from(places.any(|other| other != first)))
        };
        (0..geometry.len() as u32).map(spread).collect()
    }
}

#[pymethods]
impl Shapes {
    #[new]
    fn new(facts: Facts, nested: Nested<'_>) -> PyResult<Self> {
        Self::of(nested.geometry()?, facts, true)
    }

    fn __len__(&self, py: Python<'_>) -> usize {
        self.input(py).stored().geometry.len()
    }

    /// The same, keeping each index that a query builds.
    fn indexed(&self, py: Python<'_>) -> Self {
        Input::clone(&self.input(py)).indexed().into()
    }

    /// The same, said to be in a system.
    fn in_system(&self, py: Python<'_>, system: &System) -> Self {
        Input::clone(&self.input(py)).crs(system.0.clone()).into()
    }

    /// The same in the system of others, with the notes on that. What that system does not reach is left empty.
    fn converted_like(&self, py: Python<'_>, other: &Self) -> PyResult<(Self, Vec<String>)> {
        let (own, other) = (self.in_plan(py), other.input(py));
        let own = Input::clone(&self.input(py)).viewed_as(own);
        let (converted, notes) = call(py, |_| converted_like(own, &other).map_err(refused))?;
        Ok((converted.into(), notes.iter().map(|note| respelled(note)).collect()))
    }

    /// For each feature: 0 if it is empty, 1 if it lies at one place, and otherwise 2.
    fn spreads<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<u8>> {
        self.spread_of_each(py).into_pyarray(py)
    }

    /// Whether it has both points and larger shapes.
    fn mixes_points(&self, py: Python<'_>) -> bool {
        let contents = self.input(py).stored().contents();
        contents.points && !contents.is_only_points()
    }

    /// How many of its features are not empty.
    fn filled(&self, py: Python<'_>) -> usize {
        if self.filled.load(Relaxed) == usize::MAX {
            self.filled.store(self.spread_of_each(py).iter().filter(|&&spread| spread > 0).count(), Relaxed);
        }
        self.filled.load(Relaxed)
    }

    /// The features at some positions, in plan and in no system.
    fn take(&self, py: Python<'_>, rows: PyReadonlyArray1<'_, i64>) -> PyResult<Self> {
        let Stored { geometry, about, .. } = self.in_plan(py);
        let (mut coordinates, mut taken, layout) = (Vec::new(), LayoutBuilder::default(), &geometry.layout);
        for &row in rows.as_slice()? {
            for part in layout.features.of(row as u32) {
                for vertices in layout.parts.of(part).map(|path| layout.paths.of(path)) {
                    taken.add_path(vertices.len() as u32);
                    coordinates.extend(vertices.flat_map(|vertex| geometry.in_plan(vertex)));
                }
                taken.end_part(layout.kind(part));
            }
            taken.end_feature();
        }
        let about = About { name: about.name.clone(), ..About::default() };
        Ok(Input::of_geometry(Geometry::new(coordinates, 2, taken.finish()), about).into())
    }

    /// Its origin, and the fields of a `Nested`.
    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let Stored { geometry, about, .. } = self.input(py).stored().clone();
        let Geometry { coordinates, dimensions, layout, corners, .. } = &*geometry;
        let coordinates = PyArray1::from_slice(py, coordinates).reshape([geometry.vertex_count(), *dimensions])?;
        let [paths, parts, features] = [&layout.paths, &layout.parts, &layout.features]
            .map(|level| PyArray1::from_iter(py, (0..=level.len() as u32).map(|group| level.span(group..group).start)));
        let number = |part: u32| KINDS.iter().position(|&kind| kind == layout.kind(part)).unwrap_or(0) as u8;
        let kinds = PyArray1::from_iter(py, (0..layout.parts.len() as u32).map(number));
        let corners = corners.as_ref().map(|corners| PyArray1::from_slice(py, corners));
        let origin = ORIGINS.iter().find(|(_, origin)| *origin == about.origin).map(|&(word, _)| word);
        Ok((origin, (coordinates, paths, parts, features, kinds, corners)).into_pyobject(py)?.into_any())
    }
}
