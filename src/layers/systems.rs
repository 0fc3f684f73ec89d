//! Brings the layers of a join into one coordinate system and one number of dimensions.

use super::notes::Notes;
use super::{Coordinates, Input, Options};
use crate::geodesy::Edges;
use crate::io::Crs;
use anyhow::{Context, Result};
use std::borrow::Cow;
use std::cmp::Ordering;

/// Applies what the options say of the coordinates, converts B to A's system, and gives the layers one number of
/// dimensions: `wanted`, if the join has a need of its own.
pub fn align(layers: &mut [Input<'_>], options: &Options, wanted: Option<usize>, notes: &Notes) -> Result<()> {
    for layer in layers.iter_mut() {
        let said = options.coordinates.map(|kind| kind == Coordinates::Lonlat);
        let is_flat_unit = options.unit.map(|_| false).filter(|_| layer.crs.epsg.is_none());
        let differs = |&is_lonlat: &bool| layer.crs.is_lonlat != Some(is_lonlat) || layer.crs.degrees_a_unit.is_some();
        if let Some(is_lonlat) = said.or(is_flat_unit).filter(differs) {
            layer.crs = Cow::Owned(Crs { is_lonlat: Some(is_lonlat), ..Crs::default() });
        }
        if options.edges == Edges::Geodesic && layer.crs.is_lonlat.is_none() {
            layer.crs.to_mut().is_lonlat = Some(true);
        }
    }
    if let [a, b] = layers {
        convert(a, b, notes)?;
    }
    let dimensions = layers.iter().filter(|layer| !layer.is_empty()).map(Input::dimensions).max().unwrap_or(2);
    set_dimensions(
        layers,
        options,
        wanted.unwrap_or(if options.xy || is_lonlat(layers) { 2 } else { dimensions }),
        notes,
    );
    Ok(())
}

pub fn set_dimensions(layers: &mut [Input<'_>], options: &Options, dimensions: usize, notes: &Notes) {
    for layer in layers {
        match layer.dimensions().cmp(&dimensions) {
            _ if options.xy || layer.is_empty() => {}
            Ordering::Greater => notes.note(format_args!("{}: z is ignored", layer.name)),
            Ordering::Less => notes.note(format_args!(
                "{}: it has no z, so it lies at z = 0; `xy=true` ignores the other file's z instead",
                layer.name
            )),
            Ordering::Equal => {}
        }
        layer.set_dimensions(dimensions);
    }
}

pub fn is_lonlat(layers: &[Input<'_>]) -> bool {
    layers.iter().any(|layer| !layer.is_empty() && layer.crs.is_lonlat == Some(true))
        && layers.iter().all(Input::fits_lonlat)
}

/// The system that results are in: A's, or B's if A says nothing.
pub fn of_results(layers: &[Input<'_>]) -> Crs {
    let says = |layer: &&Input<'_>| layer.crs.is_stated() || layer.crs.metres_a_unit.is_some();
    let crs = &*layers.iter().find(says).unwrap_or(&layers[0]).crs;
    if crs.is_lonlat == Some(true) && !layers.iter().all(Input::fits_lonlat) { Crs::default() } else { crs.clone() }
}

fn convert(a: &Input<'_>, b: &mut Input<'_>, notes: &Notes) -> Result<()> {
    // What only an option calls longitude and latitude has no datum, so it is converted only to or from a projection.
    let is_placed = |layer: &Input<'_>| layer.crs.is_stated() || layer.crs.is_lonlat == Some(true);
    // A code that is not known is still a projection if its values are no degrees.
    let kind = |layer: &Input<'_>| {
        layer.crs.is_lonlat.or_else(|| (layer.crs.is_stated() && !layer.fits_lonlat()).then_some(false))
    };
    let kinds_differ = kind(a).zip(kind(b)).is_some_and(|(first, second)| first != second);
    if a.is_empty() || b.is_empty() {
        return Ok(());
    }
    if (a.crs.is_stated() && b.crs.is_stated()) || (kinds_differ && is_placed(a) && is_placed(b)) {
        let converted = b.convert_to(&a.crs).map_err(|error| anyhow::anyhow!("{error}"));
        if let Some(note) = converted.with_context(|| format!("{} and {} are in different systems", a.name, b.name))? {
            notes.note(note);
        }
    } else if kinds_differ {
        notes.warn(format_args!(
            "of {} and {}, only one is in longitude and latitude; `crs` can name the other's system, to convert between them",
            a.name, b.name
        ));
    }
    Ok(())
}
