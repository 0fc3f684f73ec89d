//! Data frames, which the library's readers take as they take files.

use crate::files::{FileTracks, FileTrajectories, Reading};
use crate::system::System;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use skewline::io::{MemoryColumn, MemoryTable, Reader, Tracks};
use std::path::PathBuf;

#[derive(FromPyObject)]
enum Cells<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Integers(PyReadonlyArray1<'py, i64>),
    /// Microseconds since 1970. The least integer is no time.
    Dates((PyReadonlyArray1<'py, i64>,)),
    Words(PyReadonlyArray1<'py, u32>, Vec<String>),
}

/// The Python class of this name.
#[derive(FromPyObject)]
pub struct Table<'py>(
    String,
    usize,
    Vec<(String, Cells<'py>)>,
    Option<PyReadonlyArray2<'py, f64>>,
    Option<Bound<'py, System>>,
);

#[derive(FromPyObject)]
pub enum Source<'py> {
    Path(PathBuf),
    Table(Table<'py>),
}

impl Table<'_> {
    fn copied(self) -> PyResult<MemoryTable> {
        let Self(name, rows, columns, points, system) = self;
        let seconds = |&ticks: &i64| if ticks == i64::MIN { f64::NAN } else { ticks as f64 / 1e6 };
        let column = |cells| match cells {
            Cells::Numbers(all) => MemoryColumn::Numbers(all.as_array().to_vec()),
            Cells::Integers(all) => MemoryColumn::Integers(all.as_array().to_vec()),
            Cells::Dates((all,)) => MemoryColumn::Dates(all.as_array().iter().map(seconds).collect()),
            Cells::Words(places, words) => MemoryColumn::Words(places.as_array().to_vec(), words),
        };
        let points = points.as_ref().map(crate::arrays::items).transpose()?.map(<[_]>::to_vec);
        let crs = system.map(|system| system.get().0.clone()).unwrap_or_default();
        let columns = columns.into_iter().map(|(name, cells)| (name, column(cells))).collect();
        Ok(MemoryTable { name, rows, columns, points: points.map(|points| (points, crs)) })
    }
}

/// A table that was made of a file's rows is given that file, so that no output replaces it.
#[pyfunction]
#[pyo3(signature = (source, reading, made_of=None))]
pub fn read_tracks(
    py: Python<'_>,
    source: Source<'_>,
    reading: Reading,
    made_of: Option<&FileTracks>,
) -> PyResult<(FileTracks, Vec<String>)> {
    let (mut tracks, notes) = match source {
        Source::Path(path) => reading.read(py, move |reader| reader.tracks(path))?,
        Source::Table(table) => {
            table.copied().and_then(|table| reading.read(py, |reader: &Reader| reader.tracks_of(table)))?
        }
    };
    if let (Tracks::Geodetic(feed), Some(FileTracks(Tracks::Geodetic(whole)))) = (&mut tracks, made_of) {
        feed.files = whole.files.clone();
    }
    Ok((FileTracks(tracks), notes))
}

#[pyfunction]
pub fn read_trajectories(
    py: Python<'_>,
    source: Source<'_>,
    reading: Reading,
) -> PyResult<(FileTrajectories, Vec<String>)> {
    match source {
        Source::Path(path) => reading.read(py, move |reader| reader.trajectories(path).map(FileTrajectories)),
        Source::Table(table) => {
            let table = table.copied()?;
            reading.read(py, move |reader| reader.trajectories_of(table).map(FileTrajectories))
        }
    }
}
