//! Works out what a distance means on a pair of layers, and says so where it could mislead.

use crate::args::{self, Coordinates, Layers};
use crate::messages::{counted, note, say};
use crate::units::Length;
use anyhow::{Result, bail};
use skewline::geodesy::Edges;
use skewline::io::Layer;

#[derive(Clone, Copy)]
pub struct Measure {
    /// In metres on the ellipsoid, and otherwise in the layers' own unit.
    pub within: Option<f64>,
    /// Set if distances are measured on the ellipsoid.
    pub on_earth: Option<Edges>,
    /// What a length is multiplied by when it is written.
    pub scale: f64,
}

impl Measure {
    pub fn flat(within: Option<f64>) -> Self {
        Self { within, on_earth: None, scale: 1.0 }
    }
}

impl Layers {
    pub fn wants_metres(&self) -> bool {
        self.metres || self.edges == args::Edges::Geodesic
    }
}

/// Applies `--coordinates`, and gives the layers one dimension: 2 if `flat`.
pub fn align(layers: &mut [Layer], flags: &Layers, flat: bool) {
    for layer in layers.iter_mut() {
        layer.crs.is_lonlat = flags.coordinates.map(|kind| kind == Coordinates::Lonlat).or(layer.crs.is_lonlat);
        if flags.edges == args::Edges::Geodesic {
            layer.crs.is_lonlat.get_or_insert(true);
        }
    }
    if let [a, b] = &*layers {
        compare_systems(a, b);
    }
    let flat = flat || flags.xy || is_lonlat(layers);
    let dimensions = if flat {
        2
    } else {
        layers.iter().filter(|layer| !layer.is_empty()).map(|layer| layer.dimensions()).max().unwrap_or(2)
    };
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

/// In flat coordinates an edge from 170° to -170° goes the long way round, which is seldom what was meant.
pub fn warn_of_long_edges(layers: &[Layer]) {
    let is_certain = is_lonlat(layers);
    let may_be_lonlat = |layer: &&Layer| layer.crs.is_lonlat.is_none() && layer.is_map() && layer.fits_lonlat();
    for layer in layers.iter().filter(|layer| is_certain || may_be_lonlat(layer)) {
        let segments = layer.coordinates().chunks_exact(2 * layer.dimensions());
        let long = segments.filter(|ends| (ends[layer.dimensions()] - ends[0]).abs() > 180.0).count();
        if long > 0 {
            say(format_args!(
                "warning: {}: {}it has {} spanning over 180° of longitude, taken the long way round; --edges geodesic takes the short way",
                layer.name(),
                if is_certain { "" } else { "if its coordinates are degrees, " },
                counted(long, "edge")
            ));
        }
    }
}

fn compare_systems(a: &Layer, b: &Layer) {
    let names = format!("{} and {}", a.name(), b.name());
    match (&a.crs.definition, &b.crs.definition) {
        (Some(first), Some(second)) if first == second => {}
        (Some(_), Some(_)) if a.crs.is_equivalent(&b.crs) => {
            say(format_args!(
                "warning: the .prj files of {names} differ, though not in projection, ellipsoid or units"
            ));
        }
        (Some(_), Some(_)) => say(format_args!(
            "warning: the .prj files of {names} differ; nothing is reprojected, so the results may be meaningless"
        )),
        _ if a.len().min(b.len()) > 0
            && a.crs.is_lonlat.zip(b.crs.is_lonlat).is_some_and(|(first, second)| first != second) =>
        {
            say(format_args!("warning: of {names}, only one is in longitude and latitude; nothing is reprojected"));
        }
        _ => {}
    }
}

pub fn measure(layers: &[Layer], flags: &Layers, within: Option<Length>) -> Result<Measure> {
    let value = within.map(|length| length.value);
    if !flags.wants_metres() && !within.is_some_and(|length| length.has_unit) {
        if is_lonlat(layers) {
            note(
                "the coordinates are longitude and latitude, so distances are in degrees; --metres, or a unit as in --within 200m, measures on the ellipsoid",
            );
        } else if layers.iter().all(|layer| layer.crs.is_lonlat.is_none() && layer.is_map() && layer.fits_lonlat()) {
            note(
                "distances are in the coordinates' own units: degrees, if these are longitude and latitude (see --coordinates)",
            );
        }
        warn_of_long_edges(layers);
        return Ok(Measure::flat(value));
    }
    let is_geodesic = flags.edges == args::Edges::Geodesic;
    let is_projected =
        |layer: &&Layer| !layer.is_empty() && (layer.crs.is_lonlat == Some(false) || !layer.fits_lonlat());
    if let Some(layer) = layers.iter().find(is_projected).filter(|_| is_geodesic) {
        bail!("{}: its coordinates are not longitude and latitude, which --edges geodesic needs", layer.name());
    }
    if is_geodesic || is_lonlat(layers) {
        return Ok(Measure {
            on_earth: Some(if is_geodesic { Edges::Geodesic } else { Edges::Straight }),
            ..Measure::flat(value)
        });
    }
    if let Some(layer) = layers.iter().find(|layer| layer.crs.is_lonlat == Some(true) && !layer.is_empty()) {
        let beyond = layers.iter().find(|layer| !layer.fits_lonlat()).unwrap_or(layer);
        bail!(
            "{}: its coordinates are not longitude and latitude, as {} says they should be; --coordinates planar takes them as metres",
            beyond.name(),
            if flags.coordinates.is_some() { "--coordinates" } else { layer.name() }
        );
    }
    let said = layers.iter().any(|layer| layer.crs.is_lonlat.is_some());
    if !said && layers.iter().all(|layer| layer.fits_lonlat() && layer.dimensions() == 2) {
        bail!(
            "{}: its coordinates could be degrees or metres; say which with --coordinates lonlat or --coordinates planar",
            layers[0].name()
        );
    }
    let metres_a_unit = layers.iter().find_map(|layer| layer.crs.metres_a_unit);
    match metres_a_unit {
        None if flags.coordinates.is_none() => note("the coordinates are taken to be in metres"),
        Some(metres) if metres != 1.0 && flags.metres => {
            note(format_args!("lengths are in metres, and points in the layer's own unit of {metres} m"))
        }
        Some(metres) if metres != 1.0 => note(format_args!("results are in the layer's own unit of {metres} m")),
        _ => {}
    }
    let unit = metres_a_unit.unwrap_or(1.0);
    Ok(Measure { scale: if flags.metres { unit } else { 1.0 }, ..Measure::flat(value.map(|metres| metres / unit)) })
}
