//! The parameters of projections: what each is called, and what it means.

use super::ellipsoid::Ellipsoid;
use crate::registry::key;

/// What a parameter means, whatever a method calls it.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Latitude,
    Longitude,
    FirstParallel,
    SecondParallel,
    Azimuth,
    Skew,
    Scale,
    Easting,
    Northing,
    Height,
    /// A number that the method has built in.
    Constant,
}
use Role::*;

/// What WKT 1, PROJ strings and earlier editions of the registry call each, as keys.
const NAMES: [(Role, &[&str]); 10] = [
    (Latitude, &["latitudeoforigin", "latitudeofcenter", "lat0"]),
    (Longitude, &["centralmeridian", "longitudeofcenter", "longitudeoforigin", "lon0", "lonc"]),
    (FirstParallel, &["standardparallel1", "pseudostandardparallel1", "lat1", "latts"]),
    (SecondParallel, &["standardparallel2", "lat2"]),
    (Azimuth, &["azimuth", "azimuthofinitialline", "alpha", "azi"]),
    (Skew, &["rectifiedgridangle", "xyplanerotation", "gamma"]),
    (Scale, &["scalefactor", "scalefactoroninitialline", "k", "k0"]),
    (Easting, &["falseeasting", "x0"]),
    (Northing, &["falsenorthing", "y0"]),
    (Height, &["height", "h0"]),
];

impl Role {
    pub fn named(name: &str) -> Option<Self> {
        let name = key(name);
        let in_registry = || super::all_terms().find(|term| key(term.1) == name).map(|term| term.2);
        NAMES.iter().find(|(_, names)| names.contains(&name.as_str())).map(|&(role, _)| role).or_else(in_registry)
    }

    /// As PROJJSON calls it.
    pub fn unit(self) -> &'static str {
        match self {
            Latitude | Longitude | FirstParallel | SecondParallel | Azimuth | Skew => "degree",
            Easting | Northing | Height => "metre",
            Scale | Constant => "unity",
        }
    }

    /// The value that is the same as leaving the parameter out.
    pub fn neutral(self) -> f64 {
        if self == Scale { 1.0 } else { 0.0 }
    }
}

/// A parameter's code and name in the EPSG registry.
#[derive(Clone, Copy)]
pub struct Term(pub u32, pub &'static str, pub Role);

const LATITUDE: Term = Term(8801, "Latitude of natural origin", Latitude);
const LONGITUDE: Term = Term(8802, "Longitude of natural origin", Longitude);
const SCALE: Term = Term(8805, "Scale factor at natural origin", Scale);
const EASTING: Term = Term(8806, "False easting", Easting);
const NORTHING: Term = Term(8807, "False northing", Northing);
const FIRST_PARALLEL: Term = Term(8823, "Latitude of 1st standard parallel", FirstParallel);
const SECOND_PARALLEL: Term = Term(8824, "Latitude of 2nd standard parallel", SecondParallel);
const ORIGIN_LONGITUDE: Term = Term(8833, "Longitude of origin", Longitude);
const CENTRE_LATITUDE: Term = Term(8811, "Latitude of projection centre", Latitude);

// The groups that methods' parameters come in.
pub const OFFSETS: &[Term] = &[EASTING, NORTHING];
pub const MERIDIAN: &[Term] = &[LONGITUDE];
pub const ORIGIN: &[Term] = &[LATITUDE, LONGITUDE];
pub const SCALED_ORIGIN: &[Term] = &[LATITUDE, LONGITUDE, SCALE];
pub const PARALLEL: &[Term] = &[FIRST_PARALLEL, LONGITUDE];
pub const POLAR_PARALLEL: &[Term] = &[Term(8832, "Latitude of standard parallel", FirstParallel), ORIGIN_LONGITUDE];
pub const ONE_PARALLEL: &[Term] = &[FIRST_PARALLEL];
pub const TWO_PARALLELS: &[Term] = &[FIRST_PARALLEL, SECOND_PARALLEL];
pub const TANGENT_PARALLEL: &[Term] = &[Term(LATITUDE.0, LATITUDE.1, FirstParallel), SCALE];
pub const FALSE_ORIGIN: &[Term] =
    &[Term(8821, "Latitude of false origin", Latitude), Term(8822, "Longitude of false origin", Longitude)];
pub const FALSE_OFFSETS: &[Term] =
    &[Term(8826, "Easting at false origin", Easting), Term(8827, "Northing at false origin", Northing)];
pub const ENLARGED: &[Term] = &[Term(1038, "Ellipsoid scaling factor", Scale)];
pub const RAISED: &[Term] = &[Term(1039, "Projection plane origin height", Height)];
pub const CENTRE: &[Term] = &[
    CENTRE_LATITUDE,
    Term(8812, "Longitude of projection centre", Longitude),
    Term(8813, "Azimuth at projection centre", Azimuth),
    Term(8815, "Scale factor at projection centre", Scale),
];
pub const SKEWED: &[Term] = &[Term(8814, "Angle from Rectified to Skew Grid", Skew)];
pub const CENTRE_OFFSETS: &[Term] =
    &[Term(8816, "Easting at projection centre", Easting), Term(8817, "Northing at projection centre", Northing)];
pub const TILTED_CONE: &[Term] = &[
    CENTRE_LATITUDE,
    ORIGIN_LONGITUDE,
    Term(1036, "Co-latitude of cone axis", Azimuth),
    Term(8818, "Latitude of pseudo standard parallel", FirstParallel),
    Term(8819, "Scale factor on pseudo standard parallel", Scale),
];
pub const CORRECTIONS: &[Term] = &[
    Term(8617, "Ordinate 1 of evaluation point", Constant),
    Term(8618, "Ordinate 2 of evaluation point", Constant),
    Term(1026, "C1", Constant),
    Term(1027, "C2", Constant),
    Term(1028, "C3", Constant),
    Term(1029, "C4", Constant),
    Term(1030, "C5", Constant),
    Term(1031, "C6", Constant),
    Term(1032, "C7", Constant),
    Term(1033, "C8", Constant),
    Term(1034, "C9", Constant),
    Term(1035, "C10", Constant),
];

/// The values that one system gives its method, in radians and metres.
pub struct Parameters {
    pub ellipsoid: Ellipsoid,
    /// Of the equator, in metres.
    pub radius: f64,
    pub values: Vec<(Role, f64)>,
}

impl Parameters {
    pub fn stated(&self, role: Role) -> Option<f64> {
        self.values.iter().find(|(own, _)| *own == role).map(|&(_, value)| value)
    }

    pub fn get(&self, role: Role) -> f64 {
        self.stated(role).unwrap_or(role.neutral())
    }

    /// The same, on a sphere with the equator's radius.
    pub fn on_sphere(&self) -> Self {
        Self { ellipsoid: Ellipsoid::new(0.0), radius: self.radius, values: self.values.clone() }
    }
}
