//! The projection methods that can be converted. `python/tests/test_systems.py` holds each one to PROJ's values.

mod conic;
mod cylindrical;
mod ellipsoid;
mod mapping;
mod oblique;
mod parameters;
mod survey;

pub use ellipsoid::Ellipsoid;
pub use mapping::Mapping;
pub use parameters::{Parameters, Role};

use super::definition::{epsg_code, epsg_id, name_of};
use super::registry::key;
use anyhow::{Result, ensure};
use parameters::*;
use serde_json::{Value, json};

type Build = fn(&Parameters) -> Result<Mapping>;

pub struct Method {
    /// In the EPSG registry. It is 0 for a method that only PROJ names.
    pub code: u32,
    pub name: &'static str,
    terms: &'static [&'static [Term]],
    pub build: Build,
}

const fn method(code: u32, name: &'static str, terms: &'static [&'static [Term]], build: Build) -> Method {
    Method { code, name, terms, build }
}

pub const SOUTH_ORIENTATED: u32 = 9808;
/// Krovak's methods. The first two have their axes to the south and the west.
pub const KROVAK: [u32; 4] = [9819, 1042, 1041, 1043];

const AT_ORIGIN: &[&[Term]] = &[ORIGIN, OFFSETS];
const SCALED: &[&[Term]] = &[SCALED_ORIGIN, OFFSETS];
const ON_PARALLEL: &[&[Term]] = &[PARALLEL, OFFSETS];
const ON_MERIDIAN: &[&[Term]] = &[MERIDIAN, OFFSETS];
const SECANT: &[&[Term]] = &[FALSE_ORIGIN, TWO_PARALLELS, FALSE_OFFSETS];

#[rustfmt::skip]
const METHODS: &[Method] = &[
    method(9807, "Transverse Mercator", SCALED, cylindrical::transverse_mercator),
    method(9808, "Transverse Mercator (South Orientated)", SCALED, cylindrical::transverse_mercator),
    method(1111, "Transverse Mercator 3D", SCALED, cylindrical::transverse_mercator),
    method(9804, "Mercator (variant A)", SCALED, cylindrical::mercator),
    method(9805, "Mercator (variant B)", ON_PARALLEL, cylindrical::mercator),
    method(1024, "Popular Visualisation Pseudo Mercator", AT_ORIGIN, |given| cylindrical::mercator(&given.on_sphere())),
    method(1029, "Equidistant Cylindrical (Spherical)", &[ONE_PARALLEL, ORIGIN, OFFSETS], cylindrical::plate_carree),
    method(1028, "Equidistant Cylindrical", &[ONE_PARALLEL, ORIGIN, OFFSETS], |given| spheres_only(given, cylindrical::plate_carree)),
    method(9835, "Lambert Cylindrical Equal Area", ON_PARALLEL, cylindrical::equal_area),
    method(9834, "Lambert Cylindrical Equal Area (Spherical)", ON_PARALLEL, |given| on_authalic_sphere(given, cylindrical::equal_area)),
    method(1078, "Equal Earth", ON_MERIDIAN, cylindrical::equal_earth),
    method(0, "Miller Cylindrical", ON_MERIDIAN, |given| on_authalic_sphere(given, cylindrical::miller)),
    method(0, "Mollweide", ON_MERIDIAN, cylindrical::mollweide),
    method(0, "Sinusoidal", ON_MERIDIAN, cylindrical::sinusoidal),
    method(9801, "Lambert Conic Conformal (1SP)", SCALED, conic::lambert),
    method(1102, "Lambert Conic Conformal (1SP variant B)", &[TANGENT_PARALLEL, FALSE_ORIGIN, FALSE_OFFSETS], conic::lambert),
    method(9802, "Lambert Conic Conformal (2SP)", SECANT, conic::lambert),
    method(1051, "Lambert Conic Conformal (2SP Michigan)", &[FALSE_ORIGIN, TWO_PARALLELS, FALSE_OFFSETS, ENLARGED], conic::lambert),
    method(9822, "Albers Equal Area", SECANT, conic::albers),
    method(1119, "Equidistant Conic", SECANT, conic::equidistant),
    method(9827, "Bonne", AT_ORIGIN, conic::bonne),
    method(9810, "Polar Stereographic (variant A)", SCALED, conic::polar_stereographic),
    method(9829, "Polar Stereographic (variant B)", &[POLAR_PARALLEL, OFFSETS], conic::polar_stereographic),
    method(0, "Stereographic", SCALED, oblique::stereographic),
    method(9809, "Oblique Stereographic", SCALED, oblique::double_stereographic),
    method(9812, "Hotine Oblique Mercator (variant A)", &[CENTRE, SKEWED, OFFSETS], |given| oblique::hotine(given, false)),
    method(9815, "Hotine Oblique Mercator (variant B)", &[CENTRE, SKEWED, CENTRE_OFFSETS], |given| oblique::hotine(given, true)),
    method(9813, "Laborde Oblique Mercator", &[CENTRE, OFFSETS], oblique::laborde),
    method(9819, "Krovak", &[TILTED_CONE, OFFSETS], oblique::krovak),
    method(1041, "Krovak (North Orientated)", &[TILTED_CONE, OFFSETS], oblique::krovak),
    method(1042, "Krovak Modified", &[TILTED_CONE, OFFSETS, CORRECTIONS], oblique::modified_krovak),
    method(1043, "Krovak Modified (North Orientated)", &[TILTED_CONE, OFFSETS, CORRECTIONS], oblique::modified_krovak),
    method(9820, "Lambert Azimuthal Equal Area", AT_ORIGIN, oblique::equal_area),
    method(1027, "Lambert Azimuthal Equal Area (Spherical)", AT_ORIGIN, |given| on_authalic_sphere(given, oblique::equal_area)),
    method(1125, "Azimuthal Equidistant", AT_ORIGIN, oblique::equidistant),
    method(9832, "Modified Azimuthal Equidistant", AT_ORIGIN, oblique::equidistant),
    method(9806, "Cassini-Soldner", AT_ORIGIN, |given| survey::cassini(given, false)),
    method(9833, "Hyperbolic Cassini-Soldner", AT_ORIGIN, |given| survey::cassini(given, true)),
    method(9818, "American Polyconic", AT_ORIGIN, survey::polyconic),
    method(9831, "Guam Projection", AT_ORIGIN, survey::guam),
    method(1052, "Colombia Urban", &[ORIGIN, OFFSETS, RAISED], survey::colombia_urban),
    method(9811, "New Zealand Map Grid", AT_ORIGIN, survey::new_zealand),
];

fn all_terms() -> impl Iterator<Item = Term> {
    METHODS.iter().flat_map(Method::terms)
}

fn spheres_only(given: &Parameters, build: Build) -> Result<Mapping> {
    ensure!(given.ellipsoid.e2 == 0.0, "programs disagree by kilometres on what it means on an ellipsoid");
    build(given)
}

fn on_authalic_sphere(given: &Parameters, build: Build) -> Result<Mapping> {
    Ok(build(&given.on_sphere())?.scaled(given.ellipsoid.authalic_radius()))
}

impl Method {
    /// By the code in PROJJSON's `method`, or without one by its name.
    pub fn of(method: &Value) -> Option<&'static Self> {
        let (code, name) = (epsg_code(method), key(name_of(method)));
        // The registry has renumbered the Plate Carrée.
        let code = code.map(|code| if code == 9823 { 1029 } else { code });
        METHODS.iter().find(|own| code.map_or_else(|| key(own.name) == name, |code| code == own.code))
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        METHODS.iter().find(|own| own.name == name)
    }

    fn terms(&self) -> impl Iterator<Item = Term> {
        self.terms.iter().copied().flatten().copied()
    }

    /// What one of PROJJSON's `parameters` means to this method, if anything.
    pub fn role_of(&self, parameter: &Value) -> Option<Role> {
        let (code, name) = (epsg_code(parameter), key(name_of(parameter)));
        let is_named = |term: &Term| code == Some(term.0) || key(term.1) == name;
        let by_meaning = || {
            let elsewhere = || all_terms().find(is_named).map(|term| term.2);
            Role::named(&name).or_else(elsewhere).filter(|&role| self.terms().any(|term| term.2 == role))
        };
        self.terms().find(is_named).map(|term| term.2).or_else(by_meaning)
    }
}

/// PROJJSON's `conversion`, from the parameters of WKT 1 or of a PROJ string, in degrees and metres.
/// What the method has no place for stays under its own name, so that it is refused later and never lost.
pub fn conversion(method_name: &str, mut given: Vec<(String, f64)>) -> Value {
    let method = Method::named(method_name);
    let mut parameters = Vec::new();
    for Term(code, name, role) in method.iter().flat_map(|method| method.terms()) {
        let is_same_name = given.iter().position(|(own, _)| key(own) == key(name));
        let value = match is_same_name.or_else(|| given.iter().position(|(own, _)| Role::named(own) == Some(role))) {
            Some(place) => given.remove(place).1,
            None => role.neutral(),
        };
        parameters.push(json!({"name": name, "value": value, "unit": role.unit(), "id": epsg_id(code)}));
    }
    for (name, value) in given {
        let role = Role::named(&name);
        if method.is_none() || role.is_none_or(|role| value != role.neutral()) {
            parameters.push(json!({"name": name, "value": value, "unit": role.map_or("unity", Role::unit)}));
        }
    }
    let mut conversion = json!({"name": "unnamed", "method": {"name": method_name}, "parameters": parameters});
    if let Some(method) = method.filter(|method| method.code != 0) {
        conversion["method"]["id"] = epsg_id(method.code);
    }
    conversion
}
