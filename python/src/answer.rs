//! Runs a join of layers, and turns its table into NumPy's arrays.

use crate::call::Call;
use crate::errors::{Naming, raised_for, refused, respelled};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewline::io::{self, Destination, Labels, OutputFormat, Table, Values, Writer};
use skewline::layers::Join;
use skewline::layers::front_end::Scene;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// Where a join runs, and what becomes of its rows.
#[derive(FromPyObject)]
pub struct Execution {
    backend: String,
    adapter: Option<String>,
    limit: u64,
    count: bool,
    output: Option<PathBuf>,
    /// Whether the answer has each row's vertices.
    places: bool,
    /// Whether it has the inputs too, as a picture shows them.
    scene: bool,
}

/// Each input's name and the `ends` of its strokes; whether those are in degrees; whether rows are lines; and what a row is.
type Picture = (Vec<(String, Columns)>, bool, bool, &'static str);

/// `marks` become a last layer.
fn picture(scene: Scene, marks: Vec<[[f64; 3]; 2]>) -> Picture {
    let inputs = scene.layers.iter().map(|layer| (layer.name.clone(), Vec::from_iter(layer.ends())));
    let layers = inputs.chain((!marks.is_empty()).then(|| ("the two parts".into(), marks))).map(|(name, ends)| {
        (name, Columns(vec![("ends".into(), Column::Numbers(ends.into_flattened().into_flattened()))]))
    });
    (layers.collect(), scene.is_lonlat, scene.are_lines, scene.noun)
}

/// The fields of the Python class `Answer`.
#[derive(IntoPyObject)]
pub struct Answer {
    columns: Columns,
    /// `coordinates`, three for each vertex; `measures`, if they have any; and `ends`, where each row's vertices end.
    places: Columns,
    scene: Option<Picture>,
    count: u64,
    notes: Vec<String>,
}

/// It becomes a dict of arrays.
#[derive(Default)]
pub struct Columns(pub Vec<(String, Column)>);

pub enum Column {
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    /// Each cell's place in a list of words, so that Python makes each word once.
    Words(Vec<u32>, Vec<String>),
    /// Unix seconds.
    Times(Vec<f64>),
}

impl Column {
    fn of_texts(texts: &Labels) -> Self {
        let (mut known, mut words, mut last) = (HashMap::new(), Vec::new(), None);
        let mut codes = Vec::new();
        for text in (0..).map_while(|row| texts.get(row)) {
            let code = match last {
                Some((before, code)) if before == text => code,
                _ => *known.entry(text).or_insert_with(|| {
                    words.push(text.to_owned());
                    words.len() as u32 - 1
                }),
            };
            last = Some((text, code));
            codes.push(code);
        }
        Self::Words(codes, words)
    }
}

impl Columns {
    fn of(table: Table) -> PyResult<Self> {
        let column = |(name, values): (String, Values)| match values {
            Values::Integers(all) => Ok((name, Column::Integers(all))),
            Values::Numbers(all) => Ok((name, Column::Numbers(all))),
            Values::Texts(all) => Ok((name, Column::of_texts(&all))),
            Values::Times(all) => Ok((name, Column::Times(all))),
            _ => Err(PyValueError::new_err(format!("the column {name} has a type that NumPy is not given"))),
        };
        table.into_columns().map(column).collect::<PyResult<_>>().map(Self)
    }

    /// Adds a column of numbers for each of the names, which commas part.
    pub fn numbers<const K: usize>(mut self, names: &str, rows: impl Iterator<Item = [f64; K]> + Clone) -> Self {
        for (at, name) in names.split(',').enumerate() {
            self.0.push((name.into(), Column::Numbers(rows.clone().map(|row| row[at]).collect())));
        }
        self
    }
}

impl<'py> IntoPyObject<'py> for Columns {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let columns = PyDict::new(py);
        for (name, column) in self.0 {
            match column {
                Column::Integers(values) => columns.set_item(name, values.into_pyarray(py)),
                Column::Numbers(values) => columns.set_item(name, values.into_pyarray(py)),
                Column::Words(codes, words) => columns.set_item(name, (codes.into_pyarray(py), words)),
                Column::Times(seconds) => {
                    // NumPy takes the least integer for no time.
                    let ticks =
                        |seconds: &f64| if seconds.is_nan() { i64::MIN } else { (seconds * 1e6).round() as i64 };
                    let microseconds = Vec::from_iter(seconds.iter().map(ticks));
                    columns.set_item(name, microseconds.into_pyarray(py).call_method1("view", ("datetime64[us]",))?)
                }
            }?;
        }
        Ok(columns)
    }
}

impl Execution {
    /// Whether nothing but the size of its input can make the join take long.
    pub fn is_plain(&self) -> bool {
        matches!(&*self.backend, "auto" | "cpu") && self.adapter.is_none() && self.output.is_none() && !self.scene
    }

    pub fn answer(&self, call: &Call, join: io::Result<Join<'_>>, argument: Naming<'_>) -> PyResult<Answer> {
        let (engine, join) =
            (call.engine(&self.backend, self.adapter.as_deref())?, join.map_err(refused)?.limit(self.limit));
        let join = if self.output.is_some() || self.places { join } else { join.without_places() };
        let writer = self.output.as_deref().map(|path| writer(path, &join)).transpose()?;
        let mut places = Columns::default();
        let (columns, count) = if self.count && writer.is_none() {
            (Columns::default(), call.run(join.count(&engine)).map_err(|error| raised_for(error, argument))?)
        } else {
            let mut table = call.run(join.collect(&engine)).map_err(|error| raised_for(error, argument))?;
            if let Some(mut writer) = writer {
                writer.write_table(&table).and_then(|()| writer.finish()).map_err(refused)?;
            }
            if self.places {
                let (vertices, measures, ends) = table.take_places();
                let ends = Column::Integers(ends.into_iter().map(|end| end as i64).collect());
                places.0 = vec![
                    ("coordinates".into(), Column::Numbers(vertices.into_flattened())),
                    ("measures".into(), Column::Numbers(measures)),
                    ("ends".into(), ends),
                ];
            }
            let count = table.len() as u64;
            (Columns::of(table)?, count)
        };
        Ok(Answer {
            columns,
            places,
            scene: self
                .scene
                .then(|| join.scene().map(|scene| picture(scene, join.marks())))
                .transpose()
                .map_err(|error| raised_for(error, argument))?,
            count,
            notes: join.take_notes().iter().map(|note| respelled(&note.text)).collect(),
        })
    }
}

fn writer(path: &Path, join: &Join<'_>) -> PyResult<Writer> {
    let format = OutputFormat::of(path)
        .ok_or_else(|| PyValueError::new_err("output must be a .csv, .geojson, .gpkg, .parquet or .npy file"))?;
    Destination::file(path).and_then(|file| Writer::new(file, format, join.columns().clone())).map_err(refused)
}
