//! A horizontal system as numbers: the way between its coordinates and longitude and latitude on its own datum.

use super::datum::Datum;
use super::definition::{code_of, horizontal, name_of, quantity, unit_of};
use super::methods::{Ellipsoid, KROVAK, Mapping, Method, Parameters, Role, SOUTH_ORIENTATED};
use anyhow::{Context, Result, bail};
use serde_json::Value;
use skewline_geometry::geometry::MAX_COORDINATE;
use skewline_geometry::messages::quoted;

/// Two wordings of one system put a place within this many metres of each other.
const SAME_PLACE: f64 = 2e-3;

/// For x and for y: which of the east and the north it measures, and its sign.
type Axes = [(usize, f64); 2];
const EAST_NORTH: Axes = [(0, 1.0), (1, 1.0)];

pub struct Map {
    mapping: Mapping,
    /// In degrees, with the longitude from the datum's prime meridian.
    origin: [f64; 2],
    /// In metres.
    false_origin: [f64; 2],
}

pub struct System {
    pub datum: Datum,
    /// None for longitude and latitude.
    pub map: Option<Map>,
    /// In metres on a map, and else in degrees.
    unit: f64,
    axes: Axes,
}

/// Files put the easting or the longitude first, whatever the definition says. Other orders are as it says.
fn axes(system: &Value) -> Result<Axes> {
    let direction = |axis: usize| match system["coordinate_system"]["axis"][axis]["direction"].as_str() {
        Some("east") => Ok((0, 1.0)),
        Some("west") => Ok((0, -1.0)),
        Some("north") => Ok((1, 1.0)),
        Some("south") => Ok((1, -1.0)),
        _ => bail!("its axes do not point east, north, west or south"),
    };
    let stated = [direction(0)?, direction(1)?];
    // From a pole, both axes point the same way.
    let is_usual = stated[0].0 == stated[1].0 || stated.iter().all(|&(_, sign)| sign > 0.0);
    Ok(if is_usual { EAST_NORTH } else { stated })
}

/// Also gives the axes that the method has unless others are stated.
fn map(conversion: &Value, datum: &Datum) -> Result<(Map, Axes)> {
    let name = quoted(name_of(&conversion["method"]));
    let method =
        Method::of(&conversion["method"]).with_context(|| format!("its projection, {name}, is not supported"))?;
    let value = |parameter: &Value| {
        let own = quoted(name_of(parameter));
        let role =
            method.role_of(parameter).with_context(|| format!("its projection, {name}, has no parameter {own}"))?;
        Ok((role, quantity(parameter, role.unit()).with_context(|| format!("its parameter {own} is not a number"))?))
    };
    let values: Vec<_> = conversion["parameters"].as_array().into_iter().flatten().map(value).collect::<Result<_>>()?;
    let clashes = |&(role, value): &(Role, f64)| {
        role != Role::Constant && values.iter().any(|other| other.0 == role && other.1 != value)
    };
    if values.iter().any(clashes) {
        bail!("its projection, {name}, has two values for one parameter");
    }
    let given = Parameters { ellipsoid: Ellipsoid::new(datum.figure.flattening), radius: datum.figure.radius, values };
    let mapping = (method.build)(&given).with_context(|| format!("its projection, {name}, cannot be used"))?;
    let latitude = [Role::Latitude, Role::FirstParallel].map(|role| given.get(role)).into_iter().find(|&at| at != 0.0);
    let origin = [given.get(Role::Longitude), latitude.unwrap_or(0.0)].map(f64::to_degrees);
    // Krovak's offsets are to the west and the south, whichever way the axes point.
    let sign = if KROVAK.contains(&method.code) { -1.0 } else { 1.0 };
    let false_origin = [Role::Easting, Role::Northing].map(|role| sign * given.get(role));
    let axes = match method.code {
        SOUTH_ORIENTATED => [(0, -1.0), (1, -1.0)],
        code if KROVAK[..2].contains(&code) => [(1, -1.0), (0, -1.0)],
        _ => EAST_NORTH,
    };
    Ok((Map { mapping, origin, false_origin }, axes))
}

/// Between −180 and 180. Either of those stays as it is.
fn wrapped(longitude: f64) -> f64 {
    if longitude.abs() <= 180.0 + 1e-9 { longitude } else { (longitude + 180.0).rem_euclid(360.0) - 180.0 }
}

impl System {
    pub fn new(whole: &Value) -> Result<Self> {
        let (system, bound) = horizontal(whole);
        let is_projected = match (system["type"].as_str(), system["coordinate_system"]["subtype"].as_str()) {
            (Some("ProjectedCRS"), _) => true,
            (Some("GeographicCRS" | "GeodeticCRS"), Some("ellipsoidal")) => false,
            (Some("EngineeringCRS"), _) => bail!("it is a local system, with no place on the Earth"),
            _ => bail!("it is neither a map's system, nor longitude and latitude"),
        };
        let mut datum = Datum::of(if is_projected { &system["base_crs"] } else { system })?;
        // The registry has a shift for each region, where a definition has room for only one.
        if code_of(system).is_none() || datum.registered.is_none() {
            datum.bind(bound);
        }
        let (unit, stated) = (unit_of(system).context("it has no unit")?, axes(system)?);
        if !is_projected {
            return Ok(Self { datum, map: None, unit: unit.to_degrees(), axes: stated });
        }
        let (map, usual) = map(&system["conversion"], &datum)?;
        Ok(Self { datum, map: Some(map), unit, axes: if stated == EAST_NORTH { usual } else { stated } })
    }

    /// In degrees, from Greenwich. None for a point off the map.
    pub fn to_lonlat(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        let mut place = [0.0; 2];
        for (coordinate, (axis, sign)) in point.into_iter().zip(self.axes) {
            place[axis] = sign * coordinate * self.unit;
        }
        if let Some(Map { mapping, origin, false_origin }) = &self.map {
            let [x, y] = [0, 1].map(|axis| (place[axis] - false_origin[axis]) / self.datum.figure.radius);
            place = (mapping.inverse)(x, y).map(f64::to_degrees);
            place[0] = wrapped(place[0] + origin[0] + self.datum.prime_meridian);
        } else {
            place[0] += self.datum.prime_meridian;
        }
        (place[0].is_finite() && place[1].abs() <= 90.0 + 1e-9).then(|| [place[0], place[1].clamp(-90.0, 90.0)])
    }

    /// None for a place that the map does not show.
    pub fn to_coordinates(&self, [longitude, latitude]: [f64; 2]) -> Option<[f64; 2]> {
        let mut point = [longitude - self.datum.prime_meridian, latitude];
        if let Some(Map { mapping, origin, false_origin }) = &self.map {
            let on_map = (mapping.forward)(wrapped(point[0] - origin[0]).to_radians(), latitude.to_radians());
            point = [0, 1].map(|axis| on_map[axis] * self.datum.figure.radius + false_origin[axis]);
        }
        let point = self.axes.map(|(axis, sign)| sign * point[axis] / self.unit);
        (latitude.abs() <= 90.0 && point.iter().all(|value| value.abs() <= MAX_COORDINATE)).then_some(point)
    }

    /// That of an angle is its length along the equator.
    pub fn metres_a_unit(&self) -> f64 {
        if self.map.is_some() { self.unit } else { self.unit.to_radians() * self.datum.figure.radius }
    }

    /// Whether the two give places the same coordinates, each on its own datum.
    fn agrees_with(&self, other: &Self) -> bool {
        let [longitude, latitude] = self.map.as_ref().map_or([0.0; 2], |map| map.origin);
        let agree = |[east, north]: [f64; 2]| {
            let place = [longitude + self.datum.prime_meridian + east, latitude.clamp(-80.0, 80.0) + north];
            let points = self.to_coordinates(place).zip(other.to_coordinates(place));
            points.is_some_and(|([x, y], [u, v])| (x - u).hypot(y - v) * self.metres_a_unit() <= SAME_PLACE)
        };
        self.map.is_some() == other.map.is_some() && [[3.0, 1.0], [-2.0, 4.0], [1.0, -5.0]].into_iter().all(agree)
    }

    pub fn is_equivalent(&self, other: &Self) -> bool {
        self.datum.is_twin_of(&other.datum) && self.agrees_with(other)
    }
}
