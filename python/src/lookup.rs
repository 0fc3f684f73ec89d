//! The queries of an `Index`.

use crate::call::{Call, call, call_briefly};
use crate::errors::{raised_for, refused, respelled};
use crate::options::{choice, question};
use crate::shapes::Shapes;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use skewline::Side;
use skewline::geodesy::Edges;
use skewline::io::Values;
use skewline::layers::front_end::{Lookup, Predicate};
use skewline::layers::{By, Coordinates, Input, Options};

/// A query with at most so many vertices is answered on the calling thread.
const FEW_VERTICES: usize = 256;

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

/// `ground` is how distances are measured: "plane" in the coordinates as they are, "lonlat" in metres with those as degrees,
/// "system" in metres by the sides' own systems, and "ellipsoid" the same with no projection taken as true to scale.
#[pyfunction]
#[pyo3(signature = (
    kind, asked, index, ground, is_geodesic, backend, *,
    predicate=None, within=None, within_each=None, k=1, ties=false, exclusive=false, with_distances=false, with_a=true
))]
#[expect(clippy::too_many_arguments, reason = "keywords cost a small query less than an object that holds them")]
pub fn look_up<'py>(
    py: Python<'py>,
    kind: &str,
    asked: &Shapes,
    index: &Shapes,
    ground: &str,
    is_geodesic: bool,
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
    options.metres = ground != "plane";
    options.edges = if is_geodesic { Edges::Geodesic } else { Edges::Straight };
    options.coordinates = match ground {
        "plane" => Some(Coordinates::Planar),
        "lonlat" => Some(Coordinates::Lonlat),
        _ => None,
    };
    options.lookup = Some(Lookup {
        predicate: predicate.map(|name| choice("predicate", name, &PREDICATES)).transpose()?,
        on_ellipsoid: ground == "ellipsoid",
        with_distances,
        exclusive,
        within_each: within_each.map(|each| each.as_array().to_vec()),
    });
    let (question, sides) = (question(kind)?, [asked.input(py), index.input(py)]);
    let work = |call: &Call| {
        let [mut a, b] = sides.each_ref().map(|side| Input::from(&**side));
        // The index stays as it is built, and no point of the answer shows which side moved.
        let converted = if options.metres { a.convert_like(&b).map_err(refused)? } else { None };
        let join = question.of_layers(a, Some(b), &options).map_err(refused)?.limit(u64::MAX).without_places();
        let table = call.run(join.collect(&call.engine(backend, None)?));
        let table =
            table.map_err(|error| raised_for(error, &|side, _| sides[usize::from(side == Side::B)].name().into()))?;
        let warnings = join.take_notes().into_iter().filter(|note| note.is_warning).map(|note| respelled(&note.text));
        Ok((table, converted.into_iter().chain(warnings).collect()))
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
