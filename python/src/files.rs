//! The library's readers.

use crate::answer::{Column, Columns};
use crate::call::{call, call_owned};
use crate::errors::{refused, respelled};
use crate::options::{self, quantity};
use crate::shapes::Shapes;
use numpy::ndarray::ArrayView;
use numpy::{IntoPyArray, PyArray1, PyArray3};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::io::{self, AltitudeUnit, DateOrder, Decimal, Fixes, Format, Labels, Layer, Reader, Tracks};
use skewline::layers::{Input, front_end as units};
use skewline::trajectories::Fix;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The keyword arguments of the Python readers.
#[derive(FromPyObject)]
pub struct Reading {
    format: Option<String>,
    layer: Option<String>,
    crs: Option<String>,
    columns: Option<BTreeMap<String, String>>,
    id: Option<String>,
    delimiter: Option<char>,
    decimal: Option<String>,
    dates: Option<String>,
    encoding: Option<String>,
    altitude_unit: Option<String>,
    #[pyo3(from_py_with = size)]
    max_expanded: usize,
    radii: bool,
    points: bool,
    rays: bool,
    attributes: bool,
}

fn size(value: &Bound<'_, PyAny>) -> PyResult<usize> {
    quantity("max_expanded", value, |text| units::bytes(text).map(|bytes| bytes as f64)).map(|bytes| bytes as usize)
}

const FORMATS: [(&str, Format); 16] = [
    ("csv", Format::Table),
    ("swc", Format::Swc),
    ("obj", Format::Obj),
    ("wkt", Format::Wkt),
    ("json", Format::Json),
    ("geojson", Format::Json),
    ("shp", Format::Shapefile),
    ("npy", Format::Npy),
    ("ply", Format::Ply),
    ("gpkg", Format::GeoPackage),
    ("parquet", Format::Parquet),
    ("fgb", Format::FlatGeobuf),
    ("stl", Format::Stl),
    ("gltf", Format::Gltf),
    ("trk", Format::Trk),
    ("tck", Format::Tck),
];

fn choice<T: Copy>(name: &str, given: Option<String>, choices: &[(&str, T)]) -> PyResult<Option<T>> {
    given.map(|given| options::choice(name, &given, choices)).transpose()
}

impl Reading {
    /// What `read` gives, with the reader's notes.
    pub fn read<R: Send + 'static>(
        self,
        py: Python<'_>,
        read: impl FnOnce(&Reader) -> io::Result<R> + Send + 'static,
    ) -> PyResult<(R, Vec<String>)> {
        let mut options = io::Options::default();
        options.format = choice("format", self.format, &FORMATS)?;
        options.decimal = choice("decimal", self.decimal, &[("point", Decimal::Point), ("comma", Decimal::Comma)])?;
        options.dates =
            choice("dates", self.dates, &[("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)])?;
        options.altitude_unit =
            choice("altitude_unit", self.altitude_unit, &[("ft", AltitudeUnit::Feet), ("m", AltitudeUnit::Metres)])?;
        options.delimiter = self
            .delimiter
            .map(u8::try_from)
            .transpose()
            .map_err(|_| PyValueError::new_err("delimiter must be ASCII"))?;
        options.crs = self.crs.map(|name| name.parse()).transpose().map_err(refused)?;
        (options.layer, options.id, options.encoding) = (self.layer, self.id, self.encoding);
        (options.columns, options.max_expanded) = (self.columns.into_iter().flatten().collect(), self.max_expanded);
        (options.radii, options.points, options.rays) = (self.radii, self.points, self.rays);
        options.attributes = self.attributes;
        call_owned(py, move || {
            let reader = Reader::new(options);
            Ok((read(&reader).map_err(refused)?, reader.take_notes().iter().map(|note| respelled(note)).collect()))
        })
    }
}

#[pyclass(frozen, module = "skewline._native")]
pub struct FileLayer(pub Layer);

#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<(FileLayer, Vec<String>)> {
    reading.read(py, move |reader| reader.layer(path).map(FileLayer))
}

fn name((number, label): (u32, Option<&str>)) -> String {
    label.map_or_else(|| number.to_string(), str::to_owned)
}

#[pymethods]
impl FileLayer {
    fn segments(this: Bound<'_, Self>) -> PyResult<Bound<'_, PyArray3<f64>>> {
        let layer = &this.get().0;
        let view = ArrayView::from_shape([layer.len(), 2, layer.dimensions()], layer.coordinates());
        let view = view.map_err(|error| PyValueError::new_err(error.to_string()))?;
        // SAFETY: the array keeps the layer alive, and a frozen layer never moves its coordinates.
        Ok(unsafe { PyArray3::borrow_from_array(&view, this.clone().into_any()) })
    }

    fn segment_ids(&self) -> Vec<String> {
        (0..self.0.len() as u32).map(|segment| name(self.0.feature(segment))).collect()
    }

    fn radii<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<f64>>> {
        self.0.radii().map(|radii| radii.to_vec().into_pyarray(py))
    }

    /// A name that pyproj takes, and whether it is longitude and latitude.
    fn crs(&self) -> (Option<String>, Option<bool>) {
        let crs = &self.0.crs;
        (crs.definition.clone().or(crs.epsg.map(|code| format!("EPSG:{code}"))), crs.is_lonlat)
    }

    fn ids(&self) -> Vec<String> {
        names(self.0.feature_names(), self.0.feature_count())
    }

    fn __len__(&self) -> usize {
        self.0.feature_count()
    }

    fn shapes(&self) -> Shapes {
        Input::from(self.0.clone()).into()
    }

    fn to_crs(&self, py: Python<'_>, crs: &str) -> PyResult<(Self, Option<String>)> {
        call(py, |_| {
            let mut layer = self.0.clone();
            let note = crs.parse().and_then(|crs| layer.convert_to(&crs)).map_err(refused)?;
            Ok((Self(layer), note))
        })
    }
}

fn names(labels: &Labels, count: usize) -> Vec<String> {
    (0..count).map(|at| name((at as u32, labels.get(at)))).collect()
}

/// A table that starts with the column `id`.
fn with_ids(numbers: Vec<u32>, labels: &Labels) -> Columns {
    let count = numbers.iter().max().map_or(0, |&last| last as usize + 1);
    Columns(vec![("id".into(), Column::Words(numbers, names(labels, count)))])
}

#[pyclass(frozen, module = "skewline._native")]
pub struct FileTracks(pub Tracks);

#[pymethods]
impl FileTracks {
    #[getter]
    fn on_earth(&self) -> bool {
        matches!(self.0, Tracks::Geodetic(_))
    }

    /// With a note, if reports were advanced: to `at`, or to the file's last time.
    fn columns(&self, at: &Bound<'_, PyAny>, max_age: &Bound<'_, PyAny>) -> PyResult<(Columns, Option<String>)> {
        let feed = match &self.0 {
            Tracks::Geodetic(feed) => feed,
            Tracks::Plain(table) => {
                let rows = table.tracks.iter().map(|&track| bytemuck::cast::<_, [f64; 6]>(track));
                return Ok((
                    with_ids((0..rows.len() as u32).collect(), &table.labels).numbers("x,y,z,vx,vy,vz", rows),
                    None,
                ));
            }
        };
        let at = if at.is_none() { feed.span.map_or(0.0, |[_, last]| last) } else { quantity("at", at, units::time)? };
        let max_age = quantity("max_age", max_age, units::seconds)?;
        let snapshot = feed.at(at, max_age);
        let note =
            format!("{}: at {}, skipped {} older than {max_age} s", feed.name, io::format_time(at), snapshot.stale);
        let rows = snapshot.craft.iter().map(|craft| {
            let place = craft.position;
            [place.longitude, place.latitude, place.height, craft.speed, craft.course, craft.climb]
        });
        Ok((with_ids(snapshot.ids.clone(), &feed.labels).numbers("lon,lat,alt,speed,course,climb", rows), Some(note)))
    }
}

#[pyclass(frozen, module = "skewline._native")]
pub struct FileTrajectories(pub io::Trajectories);

#[pymethods]
impl FileTrajectories {
    #[getter]
    fn on_earth(&self) -> bool {
        matches!(self.0.fixes, Fixes::Geodetic(_))
    }

    /// The column that the ids came from, and how many there are.
    fn ids(&self) -> (Option<&str>, usize) {
        (self.0.id_column.as_deref(), self.0.labels.len())
    }

    fn columns(&self) -> Columns {
        match &self.0.fixes {
            Fixes::Plain(fixes) => self.timed(fixes).numbers("x,y,z", fixes.iter().map(|fix| fix.position)),
            Fixes::Geodetic(fixes) => {
                let places =
                    fixes.iter().map(|fix| [fix.position.longitude, fix.position.latitude, fix.position.height]);
                self.timed(fixes).numbers("lon,lat,alt", places)
            }
        }
    }
}

impl FileTrajectories {
    fn timed<P>(&self, fixes: &[Fix<P>]) -> Columns {
        let mut columns = with_ids(fixes.iter().map(|fix| fix.id).collect(), &self.0.labels);
        let times = fixes.iter().map(|fix| fix.time).collect();
        columns.0.push(("time".into(), if self.0.has_dates { Column::Times(times) } else { Column::Numbers(times) }));
        columns
    }
}

#[pyclass(frozen, module = "skewline._native")]
pub struct FileFrames(pub io::Frames);

#[pyfunction]
pub fn read_frames(
    py: Python<'_>,
    start: PathBuf,
    end: PathBuf,
    reading: Reading,
) -> PyResult<(FileFrames, Vec<String>)> {
    reading.read(py, move |reader| reader.frames(start, end).map(FileFrames))
}

#[pymethods]
impl FileFrames {
    /// The numbers of the vertices at the start and at the end, of the triangles and of the lines, and the radii.
    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let frames = &self.0;
        let [start, end] = frames.vertices().map(|vertices| PyArray1::from_slice(py, vertices.as_flattened()));
        let [triangles, lines] =
            [frames.triangles().as_flattened(), frames.lines().as_flattened()].map(|ids| PyArray1::from_slice(py, ids));
        let radii = frames.radii().map(|radii| PyArray1::from_slice(py, radii));
        Ok((start, end, triangles, lines, radii).into_pyobject(py)?.into_any())
    }
}
