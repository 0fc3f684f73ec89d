//! The library's readers.

use crate::call::{call, call_owned, raised};
use crate::collector::{Collected, Structure};
use crate::table::Table;
use numpy::ndarray::ArrayView;
use numpy::{IntoPyArray, PyArray1, PyArray3};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::Segment;
use skewline::geometry::Indexable;
use skewline::io::{self, AltitudeUnit, DateOrder, Decimal, Format, Labels, Layer, Reader, Tracks};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The keyword arguments of the Python readers.
#[derive(FromPyObject)]
pub struct Options {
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
    max_expanded: usize,
    radii: bool,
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
    let find = |given: String| {
        let words = || Vec::from_iter(choices.iter().map(|&(word, _)| word));
        let found = choices.iter().find(|(word, _)| *word == given).map(|&(_, value)| value);
        found.ok_or_else(|| PyValueError::new_err(format!("{name} is {given:?}, not one of {:?}", words())))
    };
    given.map(find).transpose()
}

/// A file that cannot be opened gives the `OSError` that Python would.
fn refused(error: io::Error) -> PyErr {
    use std::io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};
    match error.io_kind() {
        Some(kind @ (NotFound | NotADirectory | PermissionDenied)) => {
            std::io::Error::new(kind, error.to_string()).into()
        }
        _ => PyValueError::new_err(error.to_string()),
    }
}

impl Options {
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
        (options.radii, options.points) = (self.radii, true);
        call_owned(py, move || {
            let reader = Reader::new(options);
            Ok((read(&reader).map_err(refused)?, reader.take_notes()))
        })
    }
}

#[pyclass(frozen, module = "skewline._native")]
pub struct FileLayer(Layer);

#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf, options: Options) -> PyResult<(FileLayer, Vec<String>)> {
    options.read(py, move |reader| reader.layer(path).map(FileLayer))
}

impl FileLayer {
    /// The features' arrays and their names.
    fn by_feature<const N: usize>(&self) -> PyResult<(Collected, Vec<String>)>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let layer = self.0.by_feature::<N>().map_err(refused)?;
        let (mut structure, mut coordinates) = (Structure::default(), Vec::new());
        for paths in layer.features().paths().map_err(raised)? {
            let mut paths = paths.peekable();
            while let Some((vertices, polygon)) = paths.next() {
                coordinates.extend_from_slice(vertices.as_flattened());
                structure.add_path(vertices.len() as u32);
                if polygon.is_none() || paths.peek().is_none_or(|&(_, next)| next != polygon) {
                    structure.end_part(polygon.is_some());
                }
            }
            structure.end_feature();
        }
        let names = (0..layer.features().len() as u32).map(|position| name(layer.label(position))).collect();
        Ok((Collected::new(coordinates, N, &[&structure])?, names))
    }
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

    fn has_other_angles(&self) -> bool {
        self.0.crs.degrees_a_unit.is_some()
    }

    fn features(&self, py: Python<'_>) -> PyResult<(Collected, Vec<String>)> {
        call(py, |_| if self.0.dimensions() == 2 { self.by_feature::<2>() } else { self.by_feature::<3>() })
    }

    fn to_crs(&self, py: Python<'_>, crs: &str) -> PyResult<(Self, Option<String>)> {
        call(py, |_| {
            let mut layer = self.0.clone();
            let note = crs.parse().and_then(|crs| layer.convert_to(&crs)).map_err(refused)?;
            Ok((Self(layer), note))
        })
    }
}

pub fn names(labels: &Labels, count: usize) -> Vec<String> {
    (0..count).map(|at| name((at as u32, labels.get(at)))).collect()
}

/// Reports are advanced to `at`, in Unix seconds, or to the file's last time.
#[pyfunction]
pub fn read_tracks(
    py: Python<'_>,
    path: PathBuf,
    at: Option<f64>,
    max_age: f64,
    options: Options,
) -> PyResult<(Table, Vec<String>)> {
    let (tracks, mut notes) = options.read(py, move |reader| reader.tracks(path))?;
    let table = match tracks {
        Tracks::Plain(plain) => {
            let (count, rows) = (plain.tracks.len(), plain.tracks.iter());
            let table = Table::default().words("id", (0..count as u32).collect(), names(&plain.labels, count));
            table.numbers("x,y,z,vx,vy,vz", rows.map(|&track| bytemuck::cast::<_, [f64; 6]>(track)))
        }
        Tracks::Geodetic(feed) => {
            let at = at.or(feed.span.map(|[_, last]| last)).unwrap_or(0.0);
            let snapshot = feed.at(at, max_age);
            notes.push(format!(
                "{}: at {}, skipped {} older than {max_age} s",
                feed.name,
                io::format_time(at),
                snapshot.stale
            ));
            let ids = names(&feed.labels, snapshot.ids.last().map_or(0, |&last| last as usize + 1));
            let rows = snapshot.craft.iter().map(|craft| {
                [
                    craft.position.longitude,
                    craft.position.latitude,
                    craft.position.height,
                    craft.speed,
                    craft.course,
                    craft.climb,
                ]
            });
            Table::default().words("id", snapshot.ids.clone(), ids).numbers("lon,lat,alt,speed,course,climb", rows)
        }
    };
    Ok((table, notes))
}

/// The numbers of the vertices at the start and at the end, of the triangles and of the lines, and the radii.
#[pyfunction]
pub fn read_frames<'py>(
    py: Python<'py>,
    start: PathBuf,
    end: PathBuf,
    options: Options,
) -> PyResult<(Bound<'py, PyAny>, Vec<String>)> {
    let (frames, notes) = options.read(py, move |reader| reader.frames(start, end))?;
    let [start, end] = frames.vertices().map(|vertices| PyArray1::from_slice(py, vertices.as_flattened()));
    let [triangles, lines] =
        [frames.triangles().as_flattened(), frames.lines().as_flattened()].map(|ids| PyArray1::from_slice(py, ids));
    let radii = frames.radii().map(|radii| PyArray1::from_slice(py, radii));
    Ok(((start, end, triangles, lines, radii).into_pyobject(py)?.into_any(), notes))
}
