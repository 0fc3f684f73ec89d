//! PROJJSON as WKT 1, which a GeoPackage has beside WKT 2 for the programs that read nothing newer.

use super::definition::{code_of, name_of, quantity, size_of_unit, unbound, unit_of};
use super::methods::{Method, Role};
use super::system::System;
use serde_json::Value;

/// The EPSG code of each method that WKT 1 has a name for.
const PROJECTIONS: [(u32, &str); 18] = [
    (9807, "Transverse_Mercator"),
    (9808, "Transverse_Mercator_South_Orientated"),
    (9804, "Mercator_1SP"),
    (9805, "Mercator_2SP"),
    (9835, "Cylindrical_Equal_Area"),
    (9801, "Lambert_Conformal_Conic_1SP"),
    (9802, "Lambert_Conformal_Conic_2SP"),
    (9822, "Albers_Conic_Equal_Area"),
    (9810, "Polar_Stereographic"),
    (POLAR_ON_PARALLEL, "Polar_Stereographic"),
    (9809, "Oblique_Stereographic"),
    (9812, "Hotine_Oblique_Mercator"),
    (9815, "Hotine_Oblique_Mercator_Azimuth_Center"),
    (9820, "Lambert_Azimuthal_Equal_Area"),
    (9806, "Cassini_Soldner"),
    (9818, "Polyconic"),
    (9811, "New_Zealand_Map_Grid"),
    (WEB_MERCATOR, "Mercator_1SP"),
];
const POLAR_ON_PARALLEL: u32 = 9829;
const WEB_MERCATOR: u32 = 1024;
/// The methods that call their origin a centre.
const CENTRED: [u32; 4] = [9822, 9812, 9815, 9820];
/// WKT 1 cannot say that Web Mercator takes the ellipsoid for a sphere, so GDAL says it in an extension.
const ON_A_SPHERE: &str = r#"EXTENSION["PROJ4","+proj=merc +a=6378137 +b=6378137 +lat_ts=0 +lon_0=0 +x_0=0 +y_0=0 +k=1 +units=m +nadgrids=@null +wktext +no_defs"]"#;

fn node(keyword: &str, object: &Value, parts: impl IntoIterator<Item = String>) -> String {
    let authority =
        code_of(object).map(|code| format!("AUTHORITY[\"{}\"]", code.replace('"', "").replacen(':', "\",\"", 1)));
    let name = format!("\"{}\"", name_of(object).trim_end_matches(" ensemble").replace('"', "\"\""));
    format!("{keyword}[{}]", Vec::from_iter([name].into_iter().chain(parts).chain(authority)).join(","))
}

/// That of the system's first axis.
fn unit(system: &Value) -> Option<String> {
    let unit = &system["coordinate_system"]["axis"][0]["unit"];
    Some(format!("UNIT[\"{}\",{}]", unit.as_str().unwrap_or(name_of(unit)).replace('"', ""), size_of_unit(unit)?))
}

/// A way through another unit leaves noise in the last digit.
fn rounded(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

fn geographic(system: &Value) -> Option<String> {
    let datum = system.get("datum").or(system.get("datum_ensemble"))?;
    let shape = &datum["ellipsoid"];
    let major = quantity(shape.get("semi_major_axis").or(shape.get("radius"))?, "metre")?;
    let minor = shape.get("semi_minor_axis").and_then(|minor| quantity(minor, "metre")).filter(|&minor| minor != major);
    let flattening = shape["inverse_flattening"].as_f64().or(minor.map(|minor| major / (major - minor))).unwrap_or(0.0);
    let meridian = match datum.get("prime_meridian") {
        Some(own) => node("PRIMEM", own, [rounded(quantity(&own["longitude"], "degree")?.to_degrees()).to_string()]),
        None => "PRIMEM[\"Greenwich\",0]".into(),
    };
    let spheroid = node("SPHEROID", shape, [major.to_string(), flattening.to_string()]);
    Some(node("GEOGCS", system, [node("DATUM", datum, [spheroid]), meridian, unit(system)?]))
}

fn parameter_name(role: Role, method: u32) -> Option<&'static str> {
    Some(match role {
        Role::Latitude if CENTRED.contains(&method) => "latitude_of_center",
        Role::Longitude if CENTRED.contains(&method) => "longitude_of_center",
        Role::Latitude => "latitude_of_origin",
        Role::Longitude => "central_meridian",
        Role::FirstParallel if method == POLAR_ON_PARALLEL => "latitude_of_origin",
        Role::FirstParallel => "standard_parallel_1",
        Role::SecondParallel => "standard_parallel_2",
        Role::Azimuth => "azimuth",
        Role::Skew => "rectified_grid_angle",
        Role::Scale => "scale_factor",
        Role::Easting => "false_easting",
        Role::Northing => "false_northing",
        Role::Height | Role::Constant => return None,
    })
}

fn projected(system: &Value) -> Option<String> {
    let (base, conversion) = (&system["base_crs"], &system["conversion"]);
    let method = Method::of(&conversion["method"])?;
    let (_, projection) = PROJECTIONS.iter().find(|(code, _)| *code == method.code)?;
    let mut parts = vec![geographic(base)?, format!("PROJECTION[\"{projection}\"]")];
    for parameter in conversion["parameters"].as_array()? {
        let role = method.role_of(parameter)?;
        // WKT 1 gives angles and lengths in the system's own units.
        let size = match role.unit() {
            "degree" => unit_of(base)?,
            "metre" => unit_of(system)?,
            _ => 1.0,
        };
        let value = rounded(quantity(parameter, role.unit())? / size);
        parts.push(format!("PARAMETER[\"{}\",{value}]", parameter_name(role, method.code)?));
    }
    parts.push(unit(system)?);
    parts.extend((method.code == WEB_MERCATOR).then(|| ON_A_SPHERE.into()));
    Some(node("PROJCS", system, parts))
}

fn any_system(whole: &Value) -> Option<String> {
    let whole = unbound(whole);
    let axes = whole["coordinate_system"]["axis"].as_array().map_or(0, Vec::len);
    match whole["type"].as_str()? {
        "GeographicCRS" if axes == 2 => geographic(whole),
        "ProjectedCRS" if axes == 2 => projected(whole),
        "VerticalCRS" if whole["coordinate_system"]["axis"][0]["direction"] == "up" => {
            // The number says that heights are from the geoid.
            let datum = node("VERT_DATUM", whole.get("datum").or(whole.get("datum_ensemble"))?, ["2005".into()]);
            Some(node("VERT_CS", whole, [datum, unit(whole)?]))
        }
        "CompoundCRS" => {
            let parts: Vec<String> = whole["components"].as_array()?.iter().map(any_system).collect::<Option<_>>()?;
            Some(node("COMPD_CS", whole, parts))
        }
        _ => None,
    }
}

/// None unless it reads back as the same system, since WKT 1 has no words for some methods and axes.
pub(super) fn system(whole: &Value) -> Option<String> {
    let text = any_system(whole)?;
    let mut read = super::definition::parse(&text).ok()?;
    read.as_object_mut()?.remove("id");
    System::new(&read).ok()?.is_equivalent(&System::new(whole).ok()?).then_some(text)
}
