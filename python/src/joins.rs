//! `near`, `nearest`, `cross`, `cast`, `clip`, `split` and `pairs`.

use crate::answer::{Answer, Execution};
use crate::arrays::{Float, ItemArrays, items, width};
use crate::call::{Call, FEW_VERTICES, call, call_briefly};
use crate::errors::refused;
use crate::files::Reading;
use crate::options::{self, choice, quantity};
use crate::shapes::Shapes;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewline::layers::front_end::{Items, Joinable, PairQuestion, Question, seconds};
use skewline::layers::{Input, Options};
use skewline::{Segment, Set, Shape, Side};
use std::path::PathBuf;

/// A side's own name, or that of its radii.
pub fn argument(side: Side, cause: &str) -> String {
    if cause.contains("radius") { format!("{side}_radii") } else { side.to_string() }
}

/// Each of the one or two layers may come with a radius for each feature, and the first with a direction for each point.
#[pyfunction]
pub fn join_layers(
    py: Python<'_>,
    kind: &str,
    layers: Vec<(Bound<'_, Shapes>, Option<PyReadonlyArray1<'_, f64>>)>,
    directions: Option<PyReadonlyArray2<'_, f64>>,
    keywords: &Bound<'_, PyDict>,
    run: Execution,
) -> PyResult<Answer> {
    let options = options::of_keywords(keywords)?;
    let (held, mut inputs) = (Vec::from_iter(layers.iter().map(|(shapes, _)| shapes.get().input(py))), Vec::new());
    for ((_, radii), held) in layers.iter().zip(&held) {
        let input = Input::from(&**held);
        inputs.push(match radii {
            Some(radii) => input.radii(radii.as_slice()?).map_err(refused)?,
            None => input,
        });
    }
    let (mut a, b) = (inputs.remove(0), inputs.pop());
    if let Some(directions) = &directions {
        a = a.directions(items(directions)?);
    }
    let is_brief =
        layers[0].0.get().vertices <= FEW_VERTICES && b.as_ref().is_some_and(Input::is_indexed) && run.is_plain();
    let work = |call: &Call| {
        let join = match (kind, b) {
            ("cast", Some(b)) => skewline::layers::cast(a, b, &options),
            ("clip", Some(b)) => skewline::layers::clip(a, b, &options),
            ("split", b) => skewline::layers::split(a, b, &options),
            (_, b) => options::question(kind)?.of_layers(a, b, &options),
        };
        run.answer(call, join, &argument)
    };
    if is_brief { call_briefly(py, work) } else { call(py, work) }
}

/// None if the options need the segments to be joined as layers. `groups` has one for each segment of a lone side.
#[pyfunction]
pub fn join_segments(
    kind: &str,
    sides: ItemArrays<'_>,
    radii: Vec<Option<Bound<'_, PyAny>>>,
    groups: Option<PyReadonlyArray1<'_, u32>>,
    keywords: &Bound<'_, PyDict>,
    run: Execution,
) -> PyResult<Option<Answer>> {
    let groups = groups.as_ref().map(|groups| groups.as_slice()).transpose()?;
    let asked = (keywords.py(), options::question(kind)?, &options::of_keywords(keywords)?, &run);
    match &sides {
        ItemArrays::Narrow(arrays) if width(&arrays[0]) == 4 => of_segments::<_, 2>(asked, arrays, &radii, groups),
        ItemArrays::Narrow(arrays) => of_segments::<_, 3>(asked, arrays, &radii, groups),
        ItemArrays::Wide(arrays) if width(&arrays[0]) == 4 => of_segments::<_, 2>(asked, arrays, &radii, groups),
        ItemArrays::Wide(arrays) => of_segments::<_, 3>(asked, arrays, &radii, groups),
    }
}

fn of_segments<T: Float, const N: usize>(
    (py, question, options, run): (Python<'_>, Question, &Options, &Execution),
    arrays: &[PyReadonlyArray2<'_, T>],
    radii: &[Option<Bound<'_, PyAny>>],
    groups: Option<&[u32]>,
) -> PyResult<Option<Answer>>
where
    Segment<T, N>: Joinable<Scalar = T>,
{
    let mut held = Vec::new();
    for own in radii {
        held.push(own.as_ref().map(|own| own.extract::<PyReadonlyArray1<'_, T>>()).transpose()?);
    }
    let mut sets = Vec::new();
    for (array, radii) in arrays.iter().zip(&held) {
        let mut set = Set::<Segment<T, N>>::new(items(array)?);
        if let Some(radii) = radii {
            set = set.radii(radii.as_slice()?);
        }
        sets.push(groups.map_or(set, |groups| set.groups(groups)));
    }
    let Some(join) = question.of_segments(sets, options) else { return Ok(None) };
    call(py, |call| run.answer(call, Ok(join), &argument).map(Some))
}

/// Two arrays, or a file with the way to read it.
#[derive(FromPyObject)]
#[expect(clippy::large_enum_variant, reason = "a call has one")]
pub enum PairSource<'py> {
    File(PathBuf, Reading),
    Arrays(ItemArrays<'py>),
}

fn pair_question(kind: &str, keywords: &Bound<'_, PyDict>) -> PyResult<PairQuestion> {
    let given = |name: &str| Ok::<_, PyErr>(keywords.get_item(name)?.filter(|value| !value.is_none()));
    let shape = |name: &str| match given(name)? {
        Some(word) => {
            choice(name, word.extract()?, &[("segment", Shape::Segment), ("ray", Shape::Ray), ("line", Shape::Line)])
        }
        None => Ok(Shape::Segment),
    };
    let shapes = [shape("a_as")?, shape("b_as")?];
    Ok(match kind {
        "nearest" => {
            let degrees = given("steady_angles")?.map(|angles| angles.extract::<[f64; 2]>()).transpose()?;
            let is_steady = given("steady")?.map_or(Ok(false), |steady| steady.is_truthy())?;
            PairQuestion::Nearest { shapes, is_steady, angles: degrees.map(|both| both.map(f64::to_radians)) }
        }
        "intersect" => PairQuestion::Intersect { shapes },
        "cpa" => PairQuestion::Approach {
            horizon: given("horizon")?.map(|time| quantity("horizon", &time, seconds)).transpose()?,
        },
        "line_plane" => PairQuestion::LinePlane { shape: shapes[0] },
        "planes" => PairQuestion::Planes,
        _ => {
            let options = options::of_keywords(keywords)?;
            PairQuestion::Collide { gap: options.gap, unit: options.unit }
        }
    })
}

#[pyfunction]
pub fn pairs(
    kind: &str,
    source: PairSource<'_>,
    keywords: &Bound<'_, PyDict>,
    run: Execution,
) -> PyResult<(Answer, Vec<String>)> {
    fn of_arrays<T: Float>(
        py: Python<'_>,
        question: PairQuestion,
        arrays: &[PyReadonlyArray2<'_, T>],
        run: &Execution,
    ) -> PyResult<Answer> {
        let side = |array: usize| {
            Ok::<_, PyErr>(Items { values: arrays[array].as_slice()?.into(), width: width(&arrays[array]) })
        };
        let sides = [side(0)?, side(arrays.len() - 1)?];
        call(py, |call| run.answer(call, question.of_items(sides), &argument))
    }
    let (py, question) = (keywords.py(), pair_question(kind, keywords)?);
    match source {
        PairSource::File(path, reading) => {
            let (table, notes) = reading.read(py, move |reader| reader.pairs(path, question.columns()))?;
            Ok((call(py, |call| run.answer(call, question.of_table(&table), &argument))?, notes))
        }
        PairSource::Arrays(ItemArrays::Narrow(arrays)) => Ok((of_arrays(py, question, &arrays, &run)?, Vec::new())),
        PairSource::Arrays(ItemArrays::Wide(arrays)) => Ok((of_arrays(py, question, &arrays, &run)?, Vec::new())),
    }
}
