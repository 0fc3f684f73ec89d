//! `conflicts`, `encounters` and `collide`.

use crate::answer::{Answer, Execution};
use crate::arrays::{Float, ItemArrays, items, width};
use crate::call::call;
use crate::errors::{raised_for, refused};
use crate::files::{FileFrames, FileTracks, FileTrajectories};
use crate::joins::argument;
use crate::options::{self, quantity};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewline::geometry::{Conflict, Indexable};
use skewline::io::InputFiles;
use skewline::layers::front_end::{self, TrackSet};
use skewline::layers::{self, Options};
use skewline::query::Conflicts;
use skewline::{Body, JoinQuery, MovingMesh, Side, Track};

/// What the readers gave, or arrays of positions and velocities.
#[derive(FromPyObject)]
pub enum Traffic<'py> {
    Tables(Vec<Bound<'py, FileTracks>>),
    Arrays(ItemArrays<'py>),
}

#[pyfunction]
pub fn conflicts(
    traffic: Traffic<'_>,
    horizon: &Bound<'_, PyAny>,
    keywords: &Bound<'_, PyDict>,
    run: Execution,
) -> PyResult<Answer> {
    let (options, horizon) = (&options::of_keywords(keywords)?, quantity("horizon", horizon, front_end::seconds)?);
    let py = keywords.py();
    let asked = (py, horizon, options, &run);
    match &traffic {
        Traffic::Tables(tables) => {
            let (a, b) = (&tables[0].get().0, tables.get(1).map(|b| &b.get().0));
            call(py, |call| run.answer(call, layers::conflicts(a, b, horizon, options), &argument))
        }
        Traffic::Arrays(ItemArrays::Narrow(arrays)) if width(&arrays[0]) == 4 => of_tracks::<_, 2>(asked, arrays),
        Traffic::Arrays(ItemArrays::Narrow(arrays)) => of_tracks::<_, 3>(asked, arrays),
        Traffic::Arrays(ItemArrays::Wide(arrays)) if width(&arrays[0]) == 4 => of_tracks::<_, 2>(asked, arrays),
        Traffic::Arrays(ItemArrays::Wide(arrays)) => of_tracks::<_, 3>(asked, arrays),
    }
}

fn of_tracks<T: Float, const N: usize>(
    (py, horizon, options, run): (Python<'_>, f64, &Options, &Execution),
    arrays: &[PyReadonlyArray2<'_, T>],
) -> PyResult<Answer>
where
    Track<T, N>: Indexable<Scalar = T>,
    Conflicts: JoinQuery<Track<T, N>, Output = Conflict<T, N>>,
{
    let mut sets = Vec::new();
    for (array, name) in arrays.iter().zip(["a", "b"]) {
        let files = InputFiles::default();
        sets.push(TrackSet::<T, N> { name, tracks: items(array)?, has_height: N == 3, labels: None, files });
    }
    call(py, |call| run.answer(call, front_end::conflicts_of_tracks(sets, horizon, options), &argument))
}

#[pyfunction]
pub fn encounters(
    sides: Vec<Bound<'_, FileTrajectories>>,
    keywords: &Bound<'_, PyDict>,
    run: Execution,
) -> PyResult<Answer> {
    let (options, a, b) = (options::of_keywords(keywords)?, &sides[0].get().0, sides.get(1).map(|b| &b.get().0));
    call(keywords.py(), |call| run.answer(call, layers::encounters(a, b, &options), &argument))
}

/// Two files, or the vertices at both moments with the mesh's triangles, lines and radii.
#[derive(FromPyObject)]
pub enum Step<'py> {
    Files(Bound<'py, FileFrames>),
    Arrays(ItemArrays<'py>, MeshParts<'py>),
}

/// The triangles, the lines, the radii and the groups.
#[derive(FromPyObject)]
pub struct MeshParts<'py>(
    PyReadonlyArray2<'py, u32>,
    PyReadonlyArray2<'py, u32>,
    Option<Bound<'py, PyAny>>,
    Option<PyReadonlyArray1<'py, u32>>,
);

impl MeshParts<'_> {
    fn with_mesh<T: Float, R>(
        &self,
        frames: &[PyReadonlyArray2<'_, T>],
        work: impl FnOnce(MovingMesh<'_, T>) -> PyResult<R>,
    ) -> PyResult<R> {
        let Self(triangles, lines, radii, groups) = self;
        let radii = radii.as_ref().map(|radii| radii.extract::<PyReadonlyArray1<'_, T>>()).transpose()?;
        let mut mesh = MovingMesh::<T>::new(items(&frames[0])?, items(&frames[frames.len() - 1])?);
        mesh = mesh.triangles(items(triangles)?).lines(items(lines)?);
        if let Some(radii) = &radii {
            mesh = mesh.radii(radii.as_slice()?);
        }
        if let Some(groups) = groups {
            mesh = mesh.groups(groups.as_slice()?);
        }
        work(mesh)
    }
}

#[pyclass(frozen, module = "skewline._native")]
pub struct Obstacle(layers::Obstacle);

#[pymethods]
impl Obstacle {
    #[new]
    fn new(py: Python<'_>, step: Step<'_>) -> PyResult<Self> {
        match &step {
            Step::Files(files) => {
                let frames = &files.get().0;
                call(py, |_| layers::Obstacle::new(frames.clone()).map(Self).map_err(refused))
            }
            Step::Arrays(ItemArrays::Wide(frames), parts) => parts.with_mesh(frames, |mesh| {
                call(py, |_| Ok(Self(Body::new(mesh).map_err(|error| raised_for(error, &mesh_argument))?.into())))
            }),
            Step::Arrays(..) => Err(PyValueError::new_err("a body must be in float64")),
        }
    }
}

/// The library takes the start, the radii and the lines as side A, and the end and the triangles as side B.
fn mesh_argument(side: Side, cause: &str) -> String {
    match side {
        Side::A if cause.contains("radius") => "radii",
        Side::A if cause.contains("line") => "lines",
        Side::A => "start",
        Side::B if cause.contains("triangle") => "triangles",
        Side::B => "end",
    }
    .into()
}

#[pyfunction]
pub fn collide(
    step: Step<'_>,
    obstacles: Vec<Bound<'_, Obstacle>>,
    keywords: &Bound<'_, PyDict>,
    run: Execution,
) -> PyResult<Answer> {
    let (py, options) = (keywords.py(), &options::of_keywords(keywords)?);
    let obstacles = &Vec::from_iter(obstacles.iter().map(|obstacle| &obstacle.get().0));
    match &step {
        Step::Files(files) => {
            let frames = &files.get().0;
            call(py, |call| run.answer(call, layers::collide_against(frames, obstacles, options), &mesh_argument))
        }
        Step::Arrays(ItemArrays::Wide(frames), parts) => parts.with_mesh(frames, |mesh| {
            call(py, |call| run.answer(call, front_end::collide_mesh_against(mesh, obstacles, options), &mesh_argument))
        }),
        Step::Arrays(ItemArrays::Narrow(frames), parts) if obstacles.is_empty() => parts.with_mesh(frames, |mesh| {
            call(py, |call| run.answer(call, front_end::collide_mesh(mesh, options), &mesh_argument))
        }),
        Step::Arrays(..) => Err(PyValueError::new_err("a mesh beside a body must be in float64")),
    }
}
