//! A system's datum: its figure of the Earth, and which of the registry's it is.

use super::definition::{code_of, epsg_code, name_of, quantity};
use super::registry::{DATUMS, Entry, SYSTEMS, key};
use anyhow::{Context, Result};
use serde_json::Value;

pub const WGS84_FAMILY: &str = "EPSG:6326";

#[derive(Clone, Copy)]
pub struct Figure {
    /// Of the equator, in metres.
    pub radius: f64,
    pub flattening: f64,
}

impl Figure {
    pub const WGS84: Self = Self { radius: 6_378_137.0, flattening: 1.0 / 298.257_223_563 };

    /// From PROJJSON's `datum`.
    pub fn of(frame: &Value) -> Option<Self> {
        let length = |name: &str| quantity(&frame["ellipsoid"][name], "metre");
        let radius = length("semi_major_axis").or(length("radius")).filter(|&radius| radius > 0.0)?;
        let flattening = match frame["ellipsoid"]["inverse_flattening"].as_f64() {
            Some(0.0) => 0.0,
            Some(inverse) => inverse.recip(),
            None => 1.0 - length("semi_minor_axis").or(length("radius"))? / radius,
        };
        // The series of the projections are exact only for a nearly round body.
        (0.0..0.02).contains(&flattening).then_some(Self { radius, flattening })
    }

    /// To a centimetre, which takes GRS 80 for WGS 84.
    pub fn matches(self, other: Self) -> bool {
        (self.radius - other.radius).abs() < 0.01 && self.radius * (self.flattening - other.flattening).abs() < 0.01
    }

    /// A system of another size is another body's.
    pub fn is_earth(self) -> bool {
        (6.3e6..6.4e6).contains(&self.radius)
    }
}

/// The `datum` or `datum_ensemble` of a geographic system.
pub fn frame_of(base: &Value) -> &Value {
    base.get("datum").unwrap_or(&base["datum_ensemble"])
}

/// In degrees east of Greenwich.
fn prime_meridian(frame: &Value) -> Option<f64> {
    let stated = |meridian: &Value| quantity(&meridian["longitude"], "degree").map(f64::to_degrees);
    frame.get("prime_meridian").map_or(Some(0.0), stated)
}

#[derive(Clone)]
pub struct Datum {
    pub figure: Figure,
    pub prime_meridian: f64,
    pub registered: Option<&'static Entry>,
    name: String,
    /// The Helmert shift to WGS 84 that the definition itself states.
    pub stated_shift: Option<[f64; 7]>,
}

impl Datum {
    /// From a geographic system.
    pub fn of(base: &Value) -> Result<Self> {
        let frame = frame_of(base);
        let figure = Figure::of(frame).context("it has no ellipsoid")?;
        let prime_meridian = prime_meridian(frame).context("its prime meridian has no longitude")?;
        let of_system = code_of(base).and_then(|code| DATUMS.coded(SYSTEMS.coded(&code)?.datum));
        let coded = code_of(frame).and_then(|code| DATUMS.coded(&code)).into_iter().chain(of_system);
        // A name or a code that comes with another ellipsoid is mistaken.
        let fits = |entry: &&Entry| Figure::of(frame_of(&entry.definition())).is_some_and(|own| own.matches(figure));
        let shares_meridian = |entry: &&Entry| {
            self::prime_meridian(frame_of(&entry.definition())).is_some_and(|own| (own - prime_meridian).abs() < 1e-6)
        };
        let named = || DATUMS.named(name_of(frame));
        // Some names are shared by several datums, and then the system's own name decides.
        let of_base = SYSTEMS.named(name_of(base)).filter_map(|system| DATUMS.coded(system.datum));
        let of_base = of_base.filter(|entry| named().any(|other| other.datum == entry.datum));
        let registered = coded.chain(of_base.chain(named()).filter(shares_meridian)).chain(named()).find(fits);
        // Programs go on in different words after "unknown".
        let name = Some(key(name_of(frame))).filter(|name| !name.starts_with("unknown")).unwrap_or_default();
        Ok(Self { figure, prime_meridian, registered, name, stated_shift: None })
    }

    /// Takes the shift of a `BoundCRS`, if that is a Helmert shift to WGS 84.
    pub fn bind(&mut self, bound: &Value) {
        let (method, parameters) = (&bound["transformation"]["method"], &bound["transformation"]["parameters"]);
        let is_to_wgs84 = Self::of(&bound["target_crs"]).is_ok_and(|target| target.family() == Some(WGS84_FAMILY));
        let turn = match key(name_of(method)) {
            name if name.starts_with("coordinateframe") => -1.0,
            name if name.starts_with("positionvector") || name.starts_with("geocentrictranslation") => 1.0,
            _ => return,
        };
        let mut shift = [0.0; 7];
        for (parameter, place) in parameters.as_array().into_iter().flatten().zip(0..) {
            let place = epsg_code(parameter).map_or(place, |code| code.wrapping_sub(8605) as usize);
            let unit = if place < 3 { "metre" } else { "" };
            let (Some(slot), Some(value)) = (shift.get_mut(place), quantity(parameter, unit)) else { return };
            *slot = if (3..6).contains(&place) { turn * value } else { value };
        }
        // Without a unit, WKT 2 gives the scale itself and not its difference from 1.
        shift[6] -= shift[6].round();
        self.stated_shift = Some(shift).filter(|_| is_to_wgs84);
    }

    pub fn family(&self) -> Option<&'static str> {
        self.registered.map(|entry| entry.datum)
    }

    /// Whether the two differ at most in their prime meridians.
    pub fn is_twin_of(&self, other: &Self) -> bool {
        match (self.family(), other.family()) {
            (None, None) => {
                self.name == other.name && self.figure.matches(other.figure) && self.stated_shift == other.stated_shift
            }
            (own, others) => own == others,
        }
    }
}
