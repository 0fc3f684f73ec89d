//! Joins of whole points, lines and polygons.

use crate::call::{Call, call};
use crate::segments::{Question, Rows};
use crate::table::{Columns, Table};
use numpy::{Element, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use skewline::Engine;
use skewline::features::{FeatureJoin, FeatureQuery, Features};
use skewline::geodesy::Edges;
use skewline::query::{Cross, KNearest, Near};

/// The arrays of the Python class of this name.
#[derive(FromPyObject)]
pub struct Shapes<'py> {
    coordinates: PyReadonlyArray2<'py, f64>,
    paths: Option<PyReadonlyArray1<'py, u32>>,
    parts: Option<PyReadonlyArray1<'py, u32>>,
    features: Option<PyReadonlyArray1<'py, u32>>,
    polygons: Option<PyReadonlyArray1<'py, bool>>,
    radii: Option<PyReadonlyArray1<'py, f64>>,
}

fn slice<'a, T: Element>(array: &'a Option<PyReadonlyArray1<'_, T>>) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(|array| array.as_slice()).transpose()?)
}

impl Shapes<'_> {
    fn features<const N: usize>(&self) -> PyResult<Features<'_, N>> {
        let coordinates = Rows::of(&self.coordinates)?.items()?;
        let layer = match (slice(&self.paths)?, slice(&self.parts)?.zip(slice(&self.polygons)?)) {
            (None, _) => Features::points(coordinates),
            (Some(paths), None) => Features::lines(coordinates, paths),
            (Some(paths), Some((parts, is_polygon))) => Features::polygons(coordinates, paths, parts).mixed(is_polygon),
        };
        let layer = slice(&self.features)?.into_iter().fold(layer, Features::multipart);
        Ok(slice(&self.radii)?.into_iter().fold(layer, Features::radii))
    }
}

type Layers<'a, const N: usize> = (Features<'a, N>, Option<Features<'a, N>>);

fn start<'a, Q: FeatureQuery<N>, const N: usize>(
    engine: &'a Engine,
    query: Q,
    (a, b): &'a Layers<'a, N>,
) -> FeatureJoin<'a, Q, N> {
    match b {
        Some(b) => engine.join_features(query, a, b),
        None => engine.self_join_features(query, a),
    }
}

impl Question {
    fn tied<'a, const N: usize>(&self, join: FeatureJoin<'a, KNearest, N>) -> FeatureJoin<'a, KNearest, N> {
        let join = if self.exclusive { join.exclusive() } else { join };
        if self.ties { join.ties() } else { join }
    }

    fn placed<'a, Q>(&self, join: FeatureJoin<'a, Q, 2>) -> FeatureJoin<'a, Q, 2> {
        let edges =
            self.edges.as_deref().map(|name| if name == "geodesic" { Edges::Geodesic } else { Edges::Straight });
        edges.into_iter().fold(join, FeatureJoin::on_earth)
    }

    fn answer<'a, Q: FeatureQuery<N, Output: Columns>, const N: usize>(
        &self,
        call: &'a Call,
        join: FeatureJoin<'a, Q, N>,
    ) -> PyResult<Table> {
        let join = if self.outlines { join.outlines() } else { join }.limit(self.limit);
        if self.output == "positions" {
            return call.run(join.positions()).map(|positions| Table::of_positions(&positions));
        }
        let hits = call.run(join.collect())?;
        let table = Table::default().integers("a,b", hits.iter().map(|hit| [hit.a, hit.b].map(i64::from)));
        let gaps = hits.iter().map(|hit| [hit.gap]);
        if self.output == "distances" {
            return Ok(table.numbers("gap", gaps));
        }
        Ok(Q::Output::add(table, hits.iter().map(|hit| &hit.result))
            .numbers("gap", gaps)
            .integers(
                "a_vertex,b_vertex",
                hits.iter().map(|hit| hit.vertices.map_or([-1; 2], |both| both.map(i64::from))),
            )
            .numbers("a_along,b_along", hits.iter().map(|hit| hit.along.unwrap_or([f64::NAN; 2]))))
    }
}

fn limited<'a, const N: usize>(
    join: FeatureJoin<'a, Near, N>,
    distances: Option<&'a [f64]>,
) -> FeatureJoin<'a, Near, N> {
    distances.into_iter().fold(join, FeatureJoin::within_each)
}

/// `distances` has one for each feature of `a`.
#[pyfunction]
#[pyo3(signature = (question, a, b, distances=None))]
pub fn join_features(
    py: Python<'_>,
    question: Question,
    a: Shapes<'_>,
    b: Option<Shapes<'_>>,
    distances: Option<PyReadonlyArray1<'_, f64>>,
) -> PyResult<Table> {
    let (asked, distances) = (&question, slice(&distances)?);
    if Rows::of(&a.coordinates)?.width == 2 {
        let layers: &Layers<'_, 2> = &(a.features()?, b.as_ref().map(Shapes::features).transpose()?);
        return call(py, |call| {
            let engine = &call.engine(&asked.backend)?;
            match asked.kind.as_str() {
                "near" => asked.answer(call, asked.placed(limited(start(engine, asked.near(), layers), distances))),
                "nearest" => asked.answer(call, asked.placed(asked.tied(start(engine, asked.nearest(), layers)))),
                _ => asked.answer(call, asked.placed(start(engine, Cross::new(), layers))),
            }
        });
    }
    let layers: &Layers<'_, 3> = &(a.features()?, b.as_ref().map(Shapes::features).transpose()?);
    call(py, |call| {
        let engine = &call.engine(&asked.backend)?;
        match asked.kind.as_str() {
            "nearest" => asked.answer(call, asked.tied(start(engine, asked.nearest(), layers))),
            _ => asked.answer(call, limited(start(engine, asked.near(), layers), distances)),
        }
    })
}
