//! Coordinate systems: what a file says of its own, and how to get from one to another.

mod conversion;
mod outline;
mod projection;
mod projjson;
mod spelling;

pub(super) use conversion::Conversion;
pub use projection::MapProjection;

use super::messages::{quoted, usage};
use anyhow::{Context, anyhow, ensure};
use outline::Outline;
use proj_core::{AxisOrder, CrsDef};
use std::fmt;

const WGS84: u32 = 4326;
const WEB_MERCATOR: u32 = 3857;
/// What Esri, Google and an earlier EPSG entry called Web Mercator.
const WEB_MERCATOR_ALIASES: [&str; 4] = ["102100", "102113", "900913", "3785"];
/// The registry's systems of longitude and latitude in grads. The projection library takes them as in degrees.
const IN_GRADS: [u32; 8] = [4807, 4810, 4811, 4816, 4819, 4821, 4901, 4902];
const DEGREES_A_GRAD: f64 = 0.9;
/// The codes that the EPSG registry gives to systems.
const EPSG_CODES: std::ops::Range<u32> = 2000..32_767;

/// What a file says about its coordinate system. x is always the longitude or the easting, as files store it.
///
/// ```
/// use skewline::io::Crs;
///
/// let long_island: Crs = "urn:ogc:def:crs:EPSG::2263".parse()?;
/// assert_eq!(long_island.is_lonlat, Some(false));
/// assert!(long_island.metres_a_unit.is_some_and(|metres| (metres - 1200.0 / 3937.0).abs() < 1e-12));
/// # Ok::<(), skewline::io::Error>(())
/// ```
#[non_exhaustive]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Crs {
    /// Whether x and y are longitude and latitude. None if the file does not say.
    pub is_lonlat: Option<bool>,
    /// The length of a projected system's unit, in metres.
    pub metres_a_unit: Option<f64>,
    /// The unit of longitude and latitude, in degrees, if it is not the degree itself. Such a system has a [`fault`](Self::fault).
    pub degrees_a_unit: Option<f64>,
    /// The length of the unit of z, in metres, if the system has a vertical part.
    pub metres_a_height_unit: Option<f64>,
    /// Its WKT, PROJJSON or other definition, unless it is given by an EPSG code alone.
    pub definition: Option<String>,
    /// The code of its horizontal part in the EPSG registry.
    pub epsg: Option<u32>,
}

/// A system that the projection library understands.
struct Known {
    /// The wording that the library accepted.
    text: String,
    whole: CrsDef,
}

impl Known {
    fn new(text: &str) -> anyhow::Result<Self> {
        outline::check_size(text)?;
        let text = spelling::respelled(text);
        Ok(Self { whole: proj_wkt::parse_crs(&text)?, text })
    }

    fn of_code(code: u32) -> anyhow::Result<Self> {
        Self::new(&format!("EPSG:{code}")).map_err(|_| anyhow!("EPSG:{code} is not among the known systems"))
    }

    fn horizontal(&self) -> CrsDef {
        self.whole.horizontal_crs().unwrap_or_else(|| self.whole.clone()).with_axis_order(AxisOrder::EastNorth)
    }
}

/// The code in "4326", "EPSG:4326", or a URN or URL that names one EPSG system.
fn code_in(text: &str) -> Option<u32> {
    let (before, code) = text.rsplit_once([':', '/', '#']).unwrap_or(("epsg", text));
    let before = before.to_lowercase();
    let is_name = !before.contains(['[', '{', ',', '&', ' ']);
    if is_name && WEB_MERCATOR_ALIASES.contains(&code) {
        return Some(WEB_MERCATOR);
    }
    code.parse().ok().filter(|_| is_name && before.contains("epsg"))
}

impl Crs {
    /// From well-known text, as a `.prj` file holds it, or from any other form that `parse` takes.
    /// A definition that cannot be converted from keeps its text, and its units if it states them.
    pub fn from_prj(definition: &str) -> Self {
        let text = definition.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\0');
        let mut crs = match code_in(text) {
            Some(code) => Self { epsg: Some(code), ..Self::default() },
            None => {
                let Outline { is_lonlat, metres_a_unit, degrees_a_unit, metres_a_height_unit, epsg, .. } =
                    Outline::new(text);
                Self {
                    is_lonlat,
                    metres_a_unit,
                    degrees_a_unit,
                    metres_a_height_unit,
                    epsg,
                    definition: Some(text.into()),
                }
            }
        };
        if crs.epsg.is_some_and(|code| IN_GRADS.contains(&code)) {
            (crs.is_lonlat, crs.degrees_a_unit) = (Some(true), Some(DEGREES_A_GRAD));
        }
        if let Ok(known) = crs.known() {
            let horizontal = known.horizontal();
            crs.is_lonlat = Some(horizontal.is_geographic());
            crs.metres_a_unit = match &horizontal {
                CrsDef::Projected(projected) => Some(projected.linear_unit_to_meter()),
                other => other.is_geocentric().then_some(1.0),
            };
            let height_unit = known.whole.vertical_crs().map(|vertical| vertical.linear_unit_to_meter());
            crs.metres_a_height_unit = height_unit.or(crs.metres_a_height_unit);
            crs.epsg = Some(horizontal.epsg()).filter(|&code| code != 0).or(crs.epsg);
        }
        crs
    }

    pub(super) fn from_code(code: impl fmt::Display) -> Self {
        Self::from_prj(&format!("EPSG:{code}"))
    }

    /// For a file that has both a code and a definition. The code is the more exact, if it is known.
    pub(super) fn from_code_or(epsg: Option<i64>, definition: Option<&str>) -> Self {
        match (epsg.map(Self::from_code), definition) {
            (Some(coded), _) if coded.is_lonlat.is_some() => coded,
            (_, Some(definition)) => Self::from_prj(definition),
            (coded, None) => coded.unwrap_or_default(),
        }
    }

    /// The longitude and latitude that GeoJSON and GeoParquet are in unless they say otherwise.
    pub(super) fn crs84() -> Self {
        Self { is_lonlat: Some(true), definition: Some("OGC:CRS84".into()), ..Self::default() }
    }

    /// Whether it names or defines a system, understood or not.
    pub fn is_stated(&self) -> bool {
        self.definition.is_some() || self.epsg.is_some()
    }

    /// Why nothing can be converted to or from a stated system, if that is so.
    pub fn fault(&self) -> Option<String> {
        self.known().err().filter(|_| self.is_stated()).map(|error| format!("{error:#}"))
    }

    /// Whether two systems differ at most in their wording and their heights.
    pub fn is_equivalent(&self, other: &Self) -> bool {
        let is_same_text = self.is_stated() && (&self.definition, self.epsg) == (&other.definition, other.epsg);
        is_same_text
            || (self.epsg.is_some() && self.epsg == other.epsg)
            || matches!((self.known(), other.known()), (Ok(p), Ok(q)) if p.horizontal().semantically_equivalent(&q.horizontal()))
    }

    /// The length of the unit of z. Without a vertical part it is that of x and y, or beside degrees a metre.
    pub(super) fn height_unit(&self) -> f64 {
        self.metres_a_height_unit.or(self.metres_a_unit).unwrap_or(1.0)
    }

    /// Tries the whole definition, then its horizontal part, then its code. Bare longitude and latitude are WGS 84.
    fn known(&self) -> anyhow::Result<Known> {
        ensure!(self.degrees_a_unit.is_none(), "the longitude and latitude of {self} are not in degrees");
        let code = self.epsg.or((self.is_lonlat == Some(true) && !self.is_stated()).then_some(WGS84));
        let by_code = || Known::of_code(code.context("it names no system")?);
        let Some(text) = &self.definition else { return by_code() };
        Known::new(text).or_else(|error| {
            let part = Outline::new(text).horizontal.and_then(|part| Known::new(&part).ok());
            part.or_else(|| by_code().ok()).ok_or(error)
        })
    }

    /// The system's own code, or that of a registered one with the same definition. Esri's WKT has no codes.
    fn identified(&self) -> Option<u32> {
        self.epsg.or_else(|| {
            let own = self.known().ok()?.horizontal();
            // The library takes all datums that need no shift from WGS 84 as equivalent, but a label must name the very one.
            let datum = Some(own.datum().epsg()).filter(|&code| code != 0);
            let is_same = |&code: &u32| {
                datum.is_some_and(|datum| proj_core::lookup_datum_code_for_crs(code) == Some(datum))
                    && proj_core::lookup_epsg(code).is_some_and(|other| other.semantically_equivalent(&own))
            };
            // Some systems are registered twice, with either axis first.
            let is_north_first =
                |&code: &u32| proj_core::lookup_authority_axis_order(code) == Some(AxisOrder::NorthEast);
            let registered = || EPSG_CODES.clone().filter(is_same).min_by_key(is_north_first);
            Some(own.epsg()).filter(|&code| code != 0).or_else(registered)
        })
    }

    /// What the `crs` member of GeoJSON calls it. None for that format's default, and if there is no system.
    pub(super) fn geojson_name(&self) -> Option<String> {
        match self.identified() {
            Some(WGS84) => None,
            Some(code) => Some(format!("urn:ogc:def:crs:EPSG::{code}")),
            None => self.definition.clone(),
        }
    }

    /// What GeoParquet calls it: PROJJSON, or failing that its code or its own text, or null if there is no system.
    pub(super) fn geoparquet_value(&self) -> serde_json::Value {
        let known = self.identified().and_then(|code| Known::of_code(code).ok()).or_else(|| self.known().ok());
        known.and_then(|known| projjson::of(known.horizontal())).unwrap_or_else(|| self.geojson_name().into())
    }
}

/// Takes a code, a URN, a URL, WKT, PROJJSON or a PROJ string. A URL is only a name, and is never opened.
impl std::str::FromStr for Crs {
    type Err = super::Error;

    fn from_str(text: &str) -> super::Result<Self> {
        let crs = Self::from_prj(text);
        match crs.fault().filter(|_| crs.is_lonlat.is_none() || crs.degrees_a_unit.is_some()) {
            Some(cause) => Err(super::Error::new(usage(cause))),
            None => Ok(crs),
        }
    }
}

/// Its code, or the name in its definition.
impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.epsg, &self.definition) {
            (Some(code), _) => write!(f, "EPSG:{code}"),
            (_, Some(text)) => f.write_str(&quoted(&Outline::new(text).name.unwrap_or_else(|| text.clone()))),
            _ if self.is_lonlat == Some(true) => f.write_str("longitude and latitude"),
            _ => f.write_str("no stated system"),
        }
    }
}
