//! `conflicts`, `encounters` and `collide`.

use crate::answer::{Answer, Run};
use crate::arrays::{Float, Sides, items, width};
use crate::call::call;
use crate::errors::{raised_for, refused};
use crate::files::{FileFrames, FileTracks, FileTrajectories};
use crate::joins::argument;
use crate::options::{self, quantity};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewline::geodesy::{Craft, Position};
use skewline::geometry::{Conflict, Indexable};
use skewline::io::{Fixes, InputFiles, Labels, Tracks, Trajectories};
use skewline::layers::front_end::{self, Fleet, TrackSet};
use skewline::layers::{self, Options};
use skewline::query::Conflicts;
use skewline::trajectories::Fix;
use skewline::{Body, JoinQuery, MovingMesh, Side, Track};
use std::borrow::Cow;

/// One side's name, its ids if it has any, whether it has heights, and the file that its rows came from.
#[derive(FromPyObject)]
pub struct About(String, Option<Vec<String>>, bool, Option<Py<FileTracks>>);

impl About {
    fn labels(&self) -> Option<Labels> {
        self.1.as_ref().map(Labels::from_iter)
    }

    fn files(&self) -> InputFiles {
        match self.3.as_ref().map(|file| &file.get().0) {
            Some(Tracks::Plain(table)) => table.files.clone(),
            Some(Tracks::Geodetic(feed)) => feed.files.clone(),
            None => InputFiles::default(),
        }
    }
}

/// A file of reports, or rows of longitude, latitude, height, speed, course and climb.
#[derive(FromPyObject)]
pub enum CraftSide<'py> {
    File(Bound<'py, FileTracks>),
    Rows(PyReadonlyArray2<'py, f64>),
}

/// Flat tracks, or craft on the Earth.
#[derive(FromPyObject)]
pub enum Traffic<'py> {
    Flat { tracks: Sides<'py> },
    OnEarth { craft: Vec<CraftSide<'py>> },
}

#[pyfunction]
pub fn conflicts(
    traffic: Traffic<'_>,
    about: Vec<About>,
    horizon: &Bound<'_, PyAny>,
    keywords: &Bound<'_, PyDict>,
    run: Run,
) -> PyResult<Answer> {
    let labels = Vec::from_iter(about.iter().map(About::labels));
    let (options, horizon) = (options::of_keywords(keywords)?, quantity("horizon", horizon, front_end::seconds)?);
    let asked = Prediction { py: keywords.py(), about: &about, labels: &labels, horizon, options: &options, run: &run };
    match &traffic {
        Traffic::Flat { tracks: Sides::Narrow(arrays) } if width(&arrays[0]) == 4 => asked.of_tracks::<_, 2>(arrays),
        Traffic::Flat { tracks: Sides::Narrow(arrays) } => asked.of_tracks::<_, 3>(arrays),
        Traffic::Flat { tracks: Sides::Wide(arrays) } if width(&arrays[0]) == 4 => asked.of_tracks::<_, 2>(arrays),
        Traffic::Flat { tracks: Sides::Wide(arrays) } => asked.of_tracks::<_, 3>(arrays),
        Traffic::OnEarth { craft } => asked.of_craft(craft),
    }
}

#[derive(Clone, Copy)]
struct Prediction<'a> {
    py: Python<'a>,
    about: &'a [About],
    labels: &'a [Option<Labels>],
    horizon: f64,
    options: &'a Options,
    run: &'a Run,
}

impl Prediction<'_> {
    fn of_tracks<T: Float, const N: usize>(&self, arrays: &[PyReadonlyArray2<'_, T>]) -> PyResult<Answer>
    where
        Track<T, N>: Indexable<Scalar = T>,
        Conflicts: JoinQuery<Track<T, N>, Output = Conflict<T, N>>,
    {
        let (Self { py, horizon, options, run, .. }, mut sets) = (*self, Vec::new());
        for ((array, about @ About(name, _, has_height, _)), labels) in arrays.iter().zip(self.about).zip(self.labels) {
            sets.push(TrackSet::<T, N> {
                name,
                tracks: items(array)?,
                has_height: *has_height,
                labels: labels.as_ref(),
                files: about.files(),
            });
        }
        call(py, |call| run.answer(call, front_end::conflicts_of_tracks(sets, horizon, options), &argument))
    }

    fn of_craft(&self, sides: &[CraftSide<'_>]) -> PyResult<Answer> {
        let craft = |&[longitude, latitude, height, speed, course, climb]: &[f64; 6]| {
            Craft::new(Position { longitude, latitude, height }, speed, course).climbing(climb)
        };
        let mut held = Vec::new();
        for side in sides {
            held.push(if let CraftSide::Rows(rows) = side {
                items(rows)?.iter().map(craft).collect()
            } else {
                Vec::new()
            });
        }
        let (Self { py, horizon, options, run, .. }, mut fleets) = (*self, Vec::new());
        for (at, side) in sides.iter().enumerate() {
            fleets.push(match side {
                CraftSide::Rows(_) => Fleet::Craft {
                    name: &self.about[at].0,
                    craft: &held[at],
                    labels: self.labels[at].as_ref(),
                    files: self.about[at].files(),
                },
                CraftSide::File(file) => match &file.get().0 {
                    Tracks::Geodetic(feed) => Fleet::Reports(feed),
                    Tracks::Plain(table) => {
                        return Err(PyValueError::new_err(format!("{} has no latitudes", table.name)));
                    }
                },
            });
        }
        call(py, |call| run.answer(call, front_end::conflicts_of_craft(fleets, horizon, options), &argument))
    }
}

/// A file, or each fix's id and a row of its time and three coordinates.
#[derive(FromPyObject)]
pub enum Recording<'py> {
    File(Bound<'py, FileTrajectories>),
    Table {
        about: About,
        numbers: PyReadonlyArray1<'py, u32>,
        rows: PyReadonlyArray2<'py, f64>,
        has_dates: bool,
        on_earth: bool,
    },
}

impl Recording<'_> {
    fn trajectories(&self) -> PyResult<Cow<'_, Trajectories>> {
        let (about, numbers, rows, has_dates, on_earth) = match self {
            Self::File(file) => return Ok(Cow::Borrowed(&file.get().0)),
            Self::Table { about, numbers, rows, has_dates, on_earth } => (about, numbers, rows, *has_dates, *on_earth),
        };
        let rows = numbers.as_slice()?.iter().zip(items::<[f64; 4], _>(rows)?);
        let fixes = if on_earth {
            let fix = |(&id, &[time, longitude, latitude, height]): (&u32, &[f64; 4])| {
                Fix::new(id, time, Position { longitude, latitude, height })
            };
            Fixes::Geodetic(rows.map(fix).collect())
        } else {
            Fixes::Plain(rows.map(|(&id, &[time, x, y, z])| Fix::new(id, time, [x, y, z])).collect())
        };
        Ok(Cow::Owned(Trajectories::new(
            about.0.clone(),
            about.labels().unwrap_or_default(),
            has_dates,
            about.2,
            fixes,
        )))
    }
}

#[pyfunction]
pub fn encounters(sides: Vec<Recording<'_>>, keywords: &Bound<'_, PyDict>, run: Run) -> PyResult<Answer> {
    let (options, sides) =
        (options::of_keywords(keywords)?, sides.iter().map(Recording::trajectories).collect::<PyResult<Vec<_>>>()?);
    call(keywords.py(), |call| {
        run.answer(call, layers::encounters(&sides[0], sides.get(1).map(|b| &**b), &options), &argument)
    })
}

/// For each of our names for a column, the position among a table's names that a file would be read by.
#[pyfunction]
pub fn position_columns(names: Vec<String>) -> Vec<(&'static str, usize)> {
    front_end::position_columns(names)
}

/// Two files, or the vertices at both moments with the mesh's triangles, lines and radii.
#[derive(FromPyObject)]
pub enum Step<'py> {
    Files(Bound<'py, FileFrames>),
    Arrays(Sides<'py>, MeshParts<'py>),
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
            Step::Arrays(Sides::Wide(frames), parts) => parts.with_mesh(frames, |mesh| {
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
    run: Run,
) -> PyResult<Answer> {
    let (py, options) = (keywords.py(), &options::of_keywords(keywords)?);
    let obstacles = &Vec::from_iter(obstacles.iter().map(|obstacle| &obstacle.get().0));
    match &step {
        Step::Files(files) => {
            let frames = &files.get().0;
            call(py, |call| run.answer(call, layers::collide_against(frames, obstacles, options), &mesh_argument))
        }
        Step::Arrays(Sides::Wide(frames), parts) => parts.with_mesh(frames, |mesh| {
            call(py, |call| run.answer(call, front_end::collide_mesh_against(mesh, obstacles, options), &mesh_argument))
        }),
        Step::Arrays(Sides::Narrow(frames), parts) if obstacles.is_empty() => parts.with_mesh(frames, |mesh| {
            call(py, |call| run.answer(call, front_end::collide_mesh(mesh, options), &mesh_argument))
        }),
        Step::Arrays(..) => Err(PyValueError::new_err("a mesh beside a body must be in float64")),
    }
}
