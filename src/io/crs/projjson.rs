//! A system as PROJJSON that PROJ reads as it is meant.
//!
//! The projection library writes the names of WKT 1, which PROJ knows only there, and puts the easting first under any code.

use proj_core::{AxisOrder, CrsDef};
use serde_json::{Value, json};

/// A name in WKT 1, with the name and the code in the EPSG registry.
type Term = (&'static str, &'static str, u32);

const AT_NATURAL_ORIGIN: &[Term] = &[
    ("latitude_of_origin", "Latitude of natural origin", 8801),
    ("central_meridian", "Longitude of natural origin", 8802),
    ("scale_factor", "Scale factor at natural origin", 8805),
    ("false_easting", "False easting", 8806),
    ("false_northing", "False northing", 8807),
];
const AT_FALSE_ORIGIN: &[Term] = &[
    ("latitude_of_origin", "Latitude of false origin", 8821),
    ("central_meridian", "Longitude of false origin", 8822),
    ("standard_parallel_1", "Latitude of 1st standard parallel", 8823),
    ("standard_parallel_2", "Latitude of 2nd standard parallel", 8824),
    ("false_easting", "Easting at false origin", 8826),
    ("false_northing", "Northing at false origin", 8827),
];
/// Each with its parameters.
const METHODS: [(Term, &[Term]); 8] = [
    (("Transverse_Mercator", "Transverse Mercator", 9807), AT_NATURAL_ORIGIN),
    (("Popular_Visualisation_Pseudo_Mercator", "Popular Visualisation Pseudo Mercator", 1024), AT_NATURAL_ORIGIN),
    (("Lambert_Azimuthal_Equal_Area", "Lambert Azimuthal Equal Area", 9820), AT_NATURAL_ORIGIN),
    (("Oblique_Stereographic", "Oblique Stereographic", 9809), AT_NATURAL_ORIGIN),
    (("Cassini_Soldner", "Cassini-Soldner", 9806), AT_NATURAL_ORIGIN),
    (("Polyconic", "American Polyconic", 9818), AT_NATURAL_ORIGIN),
    (("Lambert_Conformal_Conic_2SP", "Lambert Conic Conformal (2SP)", 9802), AT_FALSE_ORIGIN),
    (("Albers_Equal_Area", "Albers Equal Area", 9822), AT_FALSE_ORIGIN),
];

fn rename(object: &mut Value, &(_, name, code): &Term) {
    (object["name"], object["id"]) = (name.into(), json!({"authority": "EPSG", "code": code}));
}

fn reword(conversion: &mut Value) -> Option<()> {
    let (method, terms) = METHODS.iter().find(|(method, _)| conversion["method"]["name"] == method.0)?;
    rename(&mut conversion["method"], method);
    for parameter in conversion["parameters"].as_array_mut()? {
        let term = terms.iter().find(|term| parameter["name"] == term.0)?;
        rename(parameter, term);
    }
    Some(())
}

/// None for a projection that is not among the common ones.
pub fn of(system: CrsDef) -> Option<Value> {
    let order = proj_core::lookup_authority_axis_order(system.epsg()).unwrap_or(AxisOrder::EastNorth);
    let mut whole: Value = serde_json::from_str(&proj_wkt::to_projjson(&system.with_axis_order(order)).ok()?).ok()?;
    // A system that states its own shift of datum is wrapped in another.
    let own = if whole["type"] == "BoundCRS" { &mut whole["source_crs"] } else { &mut whole };
    if own["type"] == "ProjectedCRS" {
        reword(&mut own["conversion"])?;
        own["base_crs"]["coordinate_system"]["axis"].as_array_mut()?.sort_by_key(|axis| axis["direction"] != "north");
    }
    Some(whole)
}
