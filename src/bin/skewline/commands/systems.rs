//! Brings the layers of a join into one coordinate system and one number of dimensions.

use crate::args::{self, Coordinates, Layers};
use crate::messages::{note, say};
use anyhow::{Context, Result};
use skewline::io::{Crs, Layer};

/// Applies `--coordinates`, converts B to A's system, and gives the layers one dimension: 2 if `flat`.
pub fn align(layers: &mut [Layer], flags: &Layers, flat: bool) -> Result<()> {
    for layer in layers.iter_mut() {
        let said = flags.coordinates.map(|kind| kind == Coordinates::Lonlat);
        let is_flat_unit = flags.files.reading.unit.map(|_| false).filter(|_| layer.crs.epsg.is_none());
        let differs = |&is_lonlat: &bool| layer.crs.is_lonlat != Some(is_lonlat) || layer.crs.degrees_a_unit.is_some();
        if let Some(is_lonlat) = said.or(is_flat_unit).filter(differs) {
            layer.crs = Crs::default();
            layer.crs.is_lonlat = Some(is_lonlat);
        }
        if flags.edges == args::Edges::Geodesic {
            layer.crs.is_lonlat.get_or_insert(true);
        }
    }
    if let [a, b] = layers {
        convert(a, b)?;
    }
    let dimensions = layers.iter().filter(|layer| !layer.is_empty()).map(Layer::dimensions).max().unwrap_or(2);
    set_dimensions(layers, flags, if flat || flags.xy || is_lonlat(layers) { 2 } else { dimensions });
    Ok(())
}

pub fn set_dimensions(layers: &mut [Layer], flags: &Layers, dimensions: usize) {
    for layer in layers {
        match layer.dimensions().cmp(&dimensions) {
            _ if flags.xy || layer.is_empty() => {}
            std::cmp::Ordering::Greater => note(format_args!("{}: z is ignored", layer.name())),
            std::cmp::Ordering::Less => note(format_args!(
                "{}: it has no z, so it lies at z = 0; --xy ignores the other file's z instead",
                layer.name()
            )),
            std::cmp::Ordering::Equal => {}
        }
        layer.set_3d(dimensions == 3);
    }
}

pub fn is_lonlat(layers: &[Layer]) -> bool {
    layers.iter().any(|layer| !layer.is_empty() && layer.crs.is_lonlat == Some(true))
        && layers.iter().all(Layer::fits_lonlat)
}

/// The system that results are in: A's, or B's if A says nothing.
pub fn of_results(layers: &[Layer]) -> Crs {
    let says = |layer: &&Layer| layer.crs.is_stated() || layer.crs.metres_a_unit.is_some();
    let crs = layers.iter().find(says).unwrap_or(&layers[0]).crs.clone();
    if crs.is_lonlat == Some(true) && !layers.iter().all(Layer::fits_lonlat) { Crs::default() } else { crs }
}

fn convert(a: &Layer, b: &mut Layer) -> Result<()> {
    // What only a flag calls longitude and latitude has no datum, so it is converted only to or from a projection.
    let is_placed = |layer: &Layer| layer.crs.is_stated() || layer.crs.is_lonlat == Some(true);
    // A code that is not known is still a projection if its values are no degrees.
    let kind = |layer: &Layer| {
        layer.crs.is_lonlat.or_else(|| (layer.crs.is_stated() && !layer.fits_lonlat()).then_some(false))
    };
    let kinds_differ = kind(a).zip(kind(b)).is_some_and(|(first, second)| first != second);
    if a.is_empty() || b.is_empty() {
        return Ok(());
    }
    if (a.crs.is_stated() && b.crs.is_stated()) || (kinds_differ && is_placed(a) && is_placed(b)) {
        let names = format!("{} and {} are in different systems", a.name(), b.name());
        b.convert_to(&a.crs).map_err(|error| anyhow::anyhow!("{error}")).context(names)?.into_iter().for_each(note);
    } else if kinds_differ {
        say(format_args!(
            "warning: of {} and {}, only one is in longitude and latitude; --crs can name the other's system, to convert between them",
            a.name(),
            b.name()
        ));
    }
    Ok(())
}
