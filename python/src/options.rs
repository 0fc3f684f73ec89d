//! Keyword arguments as the library's options.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewline::geodesy::Edges;
use skewline::geometry::MAX_COORDINATE;
use skewline::layers::front_end::{self as units, Conventions, Question};
use skewline::layers::{By, Coordinates, Keep, Length, Options};

pub fn choice<T: Copy>(name: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let words = || Vec::from_iter(choices.iter().map(|&(word, _)| word));
    let found = choices.iter().find(|(word, _)| *word == given).map(|&(_, value)| value);
    found.ok_or_else(|| PyValueError::new_err(format!("{name} is {given:?}, not one of {:?}", words())))
}

pub fn question(name: &str) -> PyResult<Question> {
    choice("the join", name, &[("near", Question::Near), ("nearest", Question::Nearest), ("cross", Question::Cross)])
}

/// A number, or text with a unit as the command line takes it.
pub fn quantity<T: From<f64>, E: std::fmt::Display>(
    name: &str,
    value: &Bound<'_, PyAny>,
    parse: impl Fn(&str) -> Result<T, E>,
) -> PyResult<T> {
    if let Ok(text) = value.extract::<&str>() {
        return parse(text).map_err(|cause| PyValueError::new_err(format!("{name} is {text:?}, but {cause}")));
    }
    let wrong = |_| PyTypeError::new_err(format!("{name} must be a number, or text with a unit"));
    let number: f64 = value.extract().map_err(wrong)?;
    Ok(if number == f64::INFINITY { MAX_COORDINATE } else { number }.into())
}

/// None stands for an option's default.
pub fn of_keywords(keywords: &Bound<'_, PyDict>) -> PyResult<Options> {
    let mut options = Options::default();
    options.conventions = Conventions::Python;
    for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let (name, value) = (name.extract::<&str>()?, &value);
        let length = || quantity(name, value, str::parse::<Length>);
        let speed = || quantity(name, value, units::speed);
        let seconds = || quantity(name, value, units::seconds);
        match name {
            "within" => options.within = Some(length()?),
            "k" => options.k = value.extract()?,
            "ties" => options.ties = value.is_truthy()?,
            "radii" => options.radii = value.is_truthy()?,
            "by" => {
                let choices = [("segment", By::Segment), ("feature", By::Feature), ("point", By::Point)];
                options.by = choice(name, value.extract()?, &choices)?;
            }
            "points" => options.points = value.is_truthy()?,
            "outlines" => options.outlines = value.is_truthy()?,
            "faces" => options.faces = value.is_truthy()?,
            "outside" => options.outside = value.is_truthy()?,
            "keep" if value.eq("all")? => options.keep = Keep::All,
            "keep" => options.keep = Keep::Named(value.extract()?),
            "signed" => options.signed = value.is_truthy()?,
            "all" => options.all = value.is_truthy()?,
            "clearance" => options.clearance = Some(length()?),
            "any" => options.any = value.is_truthy()?,
            "metres" => options.metres = value.is_truthy()?,
            "edges" => state_edges(&mut options, value.extract()?)?,
            "wireframe" => options.wireframe = value.is_truthy()?,
            "use_z" if value.is_truthy()? => options.in_3d = true,
            "use_z" => options.xy = true,
            "adjacent" => options.adjacent = value.is_truthy()?,
            "between" => options.between = value.is_truthy()?,
            "xy" => options.xy |= value.is_truthy()?,
            "coordinates" => {
                let choices = [("lonlat", Coordinates::Lonlat), ("planar", Coordinates::Planar)];
                options.coordinates = Some(choice(name, value.extract()?, &choices)?);
            }
            "unit" => options.unit = Some(unit(value)?),
            "output_unit" => options.output_unit = Some(quantity(name, value, units::unit)?),
            "crs" => options.crs = Some(value.cast::<crate::system::System>()?.get().0.clone()),
            "vertical" => options.vertical = Some(length()?),
            "min_speed" => options.min_speed = Some(speed()?),
            "both_moving" => options.both_moving = value.is_truthy()?,
            "timestamps" => options.timestamps = value.is_truthy()?,
            "max_speed" => options.max_speed = Some(quantity(name, value, units::top_speed)?),
            "at" => options.at = Some(quantity(name, value, units::time)?),
            "every" => options.every = Some(quantity(name, value, units::interval)?),
            "max_age" => options.max_age = Some(seconds()?),
            "max_gap" => options.max_gap = seconds()?,
            "min_duration" => options.min_duration = seconds()?,
            "gap" => options.gap = length()?,
            "stop_short" => options.stop_short = Some(value.extract()?),
            "first" => options.first = value.is_truthy()?,
            _ => return Err(PyTypeError::new_err(format!("{name} is no option"))),
        }
    }
    Ok(options)
}

pub fn state_edges(options: &mut Options, word: &str) -> PyResult<()> {
    options.edges = choice("edges", word, &[("straight", Edges::Straight), ("geodesic", Edges::Geodesic)])?;
    options.edges_are_stated = true;
    Ok(())
}

/// In metres.
fn unit(value: &Bound<'_, PyAny>) -> PyResult<f64> {
    let metres = quantity("unit", value, units::unit)?;
    if metres > 0.0 { Ok(metres) } else { Err(PyValueError::new_err("unit must be more than 0 metres")) }
}
