//! The queries of an `Index`.

use crate::call::{Call, FEW_VERTICES, call, call_briefly};
use crate::errors::{raised_for, respelled};
use crate::options::{choice, question, state_edges};
use crate::shapes::Shapes;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::Side;
use skewline::geodesy::Edges;
use skewline::io::Values;
use skewline::layers::front_end::{Conventions, Lookup, Predicate};
use skewline::layers::{By, Coordinates, Input, Note, Options};

const PREDICATES: [(&str, Predicate); 7] = [
    ("boxes", Predicate::BoxesMeet),
    ("same_box", Predicate::SameBox),
    ("within", Predicate::Within),
    ("contains", Predicate::Contains),
    ("covered_by", Predicate::CoveredBy),
    ("covers", Predicate::Covers),
    ("contains_properly", Predicate::ContainsProperly),
];

/// The positions in both sides (in the first only if they are wanted), the distances or which pairs are undecided, and the warnings.
type Found<'py> =
    (Option<Bound<'py, PyArray1<i64>>>, Bound<'py, PyArray1<i64>>, Option<Bound<'py, PyAny>>, Vec<String>);

/// The Python class of this name: `use_z`, `metres`, `edges`, and whether no projection is taken as true to scale.
#[derive(FromPyObject)]
pub struct Measuring(bool, Option<bool>, Option<String>, bool);

#[pyfunction]
#[pyo3(signature = (
    kind, asked, index, measuring, backend, *,
    predicate=None, within=None, within_each=None, k=1, ties=false, exclusive=false, with_distances=false, with_a=true
))]
#[expect(clippy::too_many_arguments, reason = "keywords cost a small query less than an object that holds them")]
pub fn look_up<'py>(
    py: Python<'py>,
    kind: &str,
    asked: &Shapes,
    index: &Shapes,
    measuring: Measuring,
    backend: &str,
    predicate: Option<&str>,
    within: Option<f64>,
    within_each: Option<PyReadonlyArray1<'py, f64>>,
    k: u32,
    ties: bool,
    exclusive: bool,
    with_distances: bool,
    with_a: bool,
) -> PyResult<Found<'py>> {
    let mut options = Options::default();
    (options.by, options.within, options.k, options.ties) = (By::Feature, within.map(Into::into), k, ties);
    let Measuring(use_z, metres, edges, on_ellipsoid) = measuring;
    options.conventions = Conventions::Python;
    options.in_3d = use_z;
    options.xy = !use_z;
    options.wireframe = use_z;
    options.metres = metres == Some(true);
    edges.iter().try_for_each(|word| state_edges(&mut options, word))?;
    options.coordinates = (metres == Some(false) && options.edges == Edges::Straight).then_some(Coordinates::Planar);
    options.lookup = Some(Lookup {
        predicate: predicate.map(|name| choice("predicate", name, &PREDICATES)).transpose()?,
        on_ellipsoid,
        with_distances,
        exclusive,
        within_each: within_each.map(|each| each.as_array().to_vec()),
    });
    let (question, sides) = (question(kind)?, [asked.input(py), index.input(py)]);
    let work = |call: &Call| {
        let [a, b] = sides.each_ref().map(|side| Input::from(&**side));
        let join = question.of_layers(a, Some(b), &options).map_err(refused_by_index)?.limit(u64::MAX).without_places();
        let table = call.run(join.collect(&call.engine(backend, None)?));
        let table =
            table.map_err(|error| raised_for(error, &|side, _| sides[usize::from(side == Side::B)].name().into()))?;
        let is_said = |note: &Note| note.is_warning || note.text.contains(": converted from ");
        Ok((table, Vec::from_iter(join.take_notes().into_iter().filter(is_said).map(|note| respelled(&note.text)))))
    };
    let is_brief = asked.vertices <= FEW_VERTICES && matches!(backend, "auto" | "cpu");
    let (table, warnings) = if is_brief { call_briefly(py, work) } else { call(py, work) }?;
    let (mut positions, mut last) = ([Vec::new(), Vec::new()], None);
    for (at, (_, values)) in table.into_columns().enumerate() {
        match values {
            Values::Integers(all) if at < 2 => positions[at] = all,
            Values::Integers(all) => last = Some(all.into_pyarray(py).into_any()),
            Values::Numbers(all) => last = Some(all.into_pyarray(py).into_any()),
            _ => {}
        }
    }
    let [a, b] = positions;
    Ok((with_a.then(|| a.into_pyarray(py)), b.into_pyarray(py), last, warnings))
}

/// An index has one keyword for two of the commands' options.
fn refused_by_index(error: skewline::io::Error) -> PyErr {
    let message = error.to_string().replace("`coordinates=planar`", "`metres=false`").replace("`crs`", "set_crs");
    PyValueError::new_err(respelled(&message))
}
