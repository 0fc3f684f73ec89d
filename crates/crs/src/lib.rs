//! Coordinate systems: what a file says of its own, and how to get from one to another.
//!
//! Use it through `skewline::io`, which alone has a stable interface. The built-in systems are from the EPSG Dataset,
//! which IOGP owns and which is used under its terms, and from Esri's database (Apache-2.0), as PROJ distributes them.

mod conversion;
mod datum;
mod definition;
mod label;
mod methods;
mod proj_string;
mod projection;
mod registry;
mod shifts;
mod system;
mod to_wkt;
mod to_wkt1;
mod wkt;

#[doc(hidden)]
pub use conversion::Conversion;
pub use projection::MapProjection;

use anyhow::Context;
use definition::{code_in, epsg_code, horizontal, name_of, unit_of, vertical};
use serde_json::Value;
use skewline_geometry::messages::{quoted, usage};
use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;
use system::System;

const WGS84: u32 = 4326;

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
    /// The unit of longitude and latitude, in degrees, if it is not the degree itself.
    pub degrees_a_unit: Option<f64>,
    /// The length of the unit of z, in metres, if the system has a vertical part.
    pub metres_a_height_unit: Option<f64>,
    /// Its WKT, PROJJSON or other definition, unless the code in `epsg` says it all.
    pub definition: Option<String>,
    /// The code of its horizontal part in the EPSG registry.
    pub epsg: Option<u32>,
}

/// Its coordinates are lengths from the centre of the Earth.
fn is_geocentric(system: &Value) -> bool {
    system["type"] == "GeodeticCRS" && system["coordinate_system"]["subtype"] == "Cartesian"
}

impl Crs {
    /// From well-known text, as a `.prj` file holds it, or from any other form that `parse` takes.
    /// A definition that cannot be converted from keeps its text, and its units if it states them.
    pub fn from_prj(definition: &str) -> Self {
        let text = definition.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\0');
        let code = code_in(text).and_then(|code| code.strip_prefix("EPSG:")?.parse().ok());
        let mut crs = Self { epsg: code, definition: code.is_none().then(|| text.into()), ..Self::default() };
        let Ok(whole) = definition::parse(text) else { return crs };
        let (part, unit) = (horizontal(&whole).0, unit_of(horizontal(&whole).0));
        crs.is_lonlat = match part["type"].as_str() {
            None | Some("VerticalCRS") => return crs,
            Some("GeographicCRS") => Some(true),
            Some(kind) => Some(kind == "GeodeticCRS" && !is_geocentric(part)),
        };
        let is_in_angles = part["coordinate_system"]["subtype"] == "ellipsoidal";
        crs.metres_a_unit = unit.filter(|_| !is_in_angles && crs.is_lonlat == Some(false));
        crs.degrees_a_unit = unit.map(f64::to_degrees).filter(|&degrees| crs.is_lonlat == Some(true) && degrees != 1.0);
        crs.metres_a_height_unit = unit_of(vertical(&whole));
        // The parts of a registered compound system do not carry their own codes.
        let of_part = || label::namesakes(part).find_map(|entry| epsg_code(&entry.definition()));
        crs.epsg = epsg_code(part).or_else(|| of_part().filter(|_| code.is_some()));
        if crs.epsg != code {
            crs.definition = Some(text.into());
        }
        crs
    }

    #[doc(hidden)]
    pub fn from_code(code: impl fmt::Display) -> Self {
        Self::from_prj(&format!("EPSG:{code}"))
    }

    /// For a file that has both a code and a definition. The code is the more exact, if it is known.
    #[doc(hidden)]
    pub fn from_code_or(epsg: Option<i64>, definition: Option<&str>) -> Self {
        match (epsg.map(Self::from_code), definition) {
            (Some(coded), _) if coded.is_lonlat.is_some() => coded,
            (_, Some(definition)) => Self::from_prj(definition),
            (coded, None) => coded.unwrap_or_default(),
        }
    }

    /// What GeoParquet is in unless it says otherwise. It is spelled out, so that results are labelled with this very system.
    #[doc(hidden)]
    pub fn crs84_in_full() -> Self {
        Self { definition: Self::crs84().projjson().ok().map(|whole| whole.to_string()), ..Self::crs84() }
    }

    /// The longitude and latitude that GeoJSON is in unless it says otherwise.
    #[doc(hidden)]
    pub fn crs84() -> Self {
        Self { is_lonlat: Some(true), definition: Some("OGC:CRS84".into()), ..Self::default() }
    }

    /// The same, with another word on whether it is longitude and latitude.
    #[doc(hidden)]
    pub fn with_lonlat(self, is_lonlat: Option<bool>) -> Self {
        Self { is_lonlat, ..self }
    }

    /// Whether it names or defines a system, understood or not.
    pub fn is_stated(&self) -> bool {
        self.definition.is_some() || self.epsg.is_some()
    }

    /// Why nothing can be converted to or from a stated system, if that is so.
    pub fn fault(&self) -> Option<String> {
        let is_geocentric = || self.projjson().is_ok_and(|whole| is_geocentric(horizontal(&whole).0));
        self.system().err().filter(|_| self.is_stated() && !is_geocentric()).map(|error| format!("{error:#}"))
    }

    /// Whether two systems differ at most in their wording and their heights.
    pub fn is_equivalent(&self, other: &Self) -> bool {
        let is_same_text = self.is_stated() && (&self.definition, self.epsg) == (&other.definition, other.epsg);
        is_same_text
            || (self.epsg.is_some() && self.epsg == other.epsg)
            || matches!((self.system(), other.system()), (Ok(own), Ok(other)) if own.is_equivalent(&other))
    }

    /// Whether x and y are longitude and latitude in degrees.
    #[doc(hidden)]
    pub fn is_in_degrees(&self) -> bool {
        self.is_lonlat == Some(true) && self.degrees_a_unit.is_none()
    }

    /// About how many metres its unit is, if that is not the degree.
    #[doc(hidden)]
    pub fn metres_across(&self) -> f64 {
        const METRES_A_DEGREE: f64 = 111_320.0;
        self.metres_a_unit.or(self.degrees_a_unit.map(|degrees| degrees * METRES_A_DEGREE)).unwrap_or(1.0)
    }

    /// Whether it says that it is a map projection, understood or not.
    #[doc(hidden)]
    pub fn is_projected(&self) -> bool {
        let own = self.definition.as_deref().map_or_else(|| self.projjson(), definition::parse);
        own.is_ok_and(|whole| horizontal(&whole).0["type"] == "ProjectedCRS")
    }

    /// Whether it is known to be a system of some other body than the Earth.
    #[doc(hidden)]
    pub fn is_unearthly(&self) -> bool {
        self.is_stated() && self.system().is_ok_and(|system| !system.datum.figure.is_earth())
    }

    /// The length of the unit of z. Without a vertical part it is that of x and y, or beside degrees a metre.
    #[doc(hidden)]
    pub fn height_unit(&self) -> f64 {
        self.metres_a_height_unit.or(self.metres_a_unit).unwrap_or(1.0)
    }

    /// Its definition, or its code if the registry can do more with that. Bare longitude and latitude are WGS 84.
    fn projjson(&self) -> anyhow::Result<Value> {
        let code = self.epsg.or((self.is_lonlat == Some(true) && !self.is_stated()).then_some(WGS84));
        let by_code = || definition::of_code(&format!("EPSG:{}", code.context("it names no system")?));
        match self.definition.as_deref().map(definition::parse) {
            Some(Ok(whole)) if System::new(&whole).is_ok() => Ok(whole),
            Some(own) => by_code().or(own),
            None => by_code(),
        }
    }

    /// The last few are remembered, because reading a definition takes far longer than a small query.
    fn system(&self) -> anyhow::Result<Arc<System>> {
        const REMEMBERED: usize = 4;
        thread_local!(static KNOWN: RefCell<Vec<(Crs, Arc<System>)>> = const { RefCell::new(Vec::new()) });
        if let Some(known) =
            KNOWN.with_borrow(|known| known.iter().find(|(crs, _)| crs == self).map(|(_, known)| known.clone()))
        {
            return Ok(known);
        }
        let system = Arc::new(System::new(&self.projjson()?)?);
        KNOWN.with_borrow_mut(|known| {
            known.truncate(REMEMBERED - 1);
            known.insert(0, (self.clone(), system.clone()));
        });
        Ok(system)
    }
}

/// Takes a code, a URN, a URL, WKT, PROJJSON or a PROJ string. A URL is only a name, and is never opened.
impl std::str::FromStr for Crs {
    type Err = skewline_geometry::messages::Error;

    fn from_str(text: &str) -> skewline_geometry::messages::Result<Self> {
        let crs = Self::from_prj(text);
        match crs.fault().filter(|_| crs.is_lonlat.is_none()) {
            Some(cause) => Err(skewline_geometry::messages::Error::new(usage(cause))),
            None => Ok(crs),
        }
    }
}

/// Its code, or the name in its definition.
impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.epsg, &self.definition) {
            (Some(code), _) => write!(f, "EPSG:{code}"),
            (_, Some(text)) => {
                let whole = definition::parse(text).ok().filter(|_| code_in(text).is_none()).unwrap_or_default();
                f.write_str(&quoted(
                    Some(name_of(horizontal(&whole).0)).filter(|name| !name.is_empty()).unwrap_or(text),
                ))
            }
            _ if self.is_lonlat == Some(true) => f.write_str("longitude and latitude"),
            _ => f.write_str("no stated system"),
        }
    }
}
