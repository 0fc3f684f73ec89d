//! Every wording of a system becomes PROJJSON, and the rest of the module reads only that.

use super::registry::{Entry, SYSTEMS};
use super::{proj_string, wkt};
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

/// Real definitions are a few thousand bytes.
const LONGEST: usize = 1 << 16;
pub const TOO_LARGE: &str = "its definition is too long or too deeply nested";
/// What Esri, Google and an earlier EPSG entry called Web Mercator.
const WEB_MERCATOR_ALIASES: [&str; 4] = ["102100", "102113", "900913", "3785"];

/// The registry's code in "4326", "ESRI:102003", or a URN or URL that names one system.
pub fn code_in(text: &str) -> Option<String> {
    let (before, code) = text.rsplit_once([':', '/', '#']).unwrap_or(("EPSG", text));
    let (before, code) = (before.to_uppercase(), code.to_uppercase());
    if before.contains(['[', '{', ',', '&', ' ']) {
        return None;
    } else if WEB_MERCATOR_ALIASES.contains(&code.as_str()) {
        return Some("EPSG:3857".into());
    } else if code.starts_with("CRS") || (before == "CRS" && code.len() == 2) {
        return Some(format!("OGC:CRS{}", code.trim_start_matches("CRS")));
    }
    let authority = ["EPSG", "ESRI"].into_iter().find(|name| before.contains(name))?;
    Some(format!("{authority}:{}", code.parse::<u32>().ok()?))
}

pub fn of_code(code: &str) -> Result<Value> {
    // GDAL and PostGIS have long put Esri's codes under EPSG's name.
    let found = SYSTEMS.coded(code).or_else(|| SYSTEMS.coded(&code.replace("EPSG", "ESRI")));
    found.map(Entry::definition).with_context(|| format!("{code} is not among the known systems"))
}

/// The two codes in "EPSG:26918+6360", or in a URN that names two systems.
fn codes_in(text: &str) -> Option<[String; 2]> {
    let (horizontal, vertical) = text.strip_prefix("urn:ogc:def:crs,").unwrap_or(text).split_once(['+', ','])?;
    Some([code_in(horizontal)?, code_in(vertical)?])
}

pub fn parse(text: &str) -> Result<Value> {
    ensure!(text.len() <= LONGEST, TOO_LARGE);
    if let Some(code) = code_in(text) {
        of_code(&code)
    } else if let Some([horizontal, vertical]) = codes_in(text) {
        Ok(compound(of_code(&horizontal)?, of_code(&vertical)?))
    } else if text.starts_with('{') {
        serde_json::from_str(text).context("its PROJJSON cannot be read")
    } else if text.contains("proj=") && !text.contains('[') {
        proj_string::parse(text)
    } else {
        wkt::parse(text)
    }
}

pub fn compound(horizontal: Value, vertical: Value) -> Value {
    let name = format!("{} + {}", name_of(unbound(&horizontal)), name_of(&vertical));
    json!({"type": "CompoundCRS", "name": name, "components": [horizontal, vertical]})
}

/// A system with the Helmert shift to WGS 84 that its file states: metres, seconds of arc, and parts in a million.
pub fn bound(system: Value, shift: &[f64]) -> Result<Value> {
    const AXES: [&str; 3] = ["X", "Y", "Z"];
    ensure!(matches!(shift.len(), 3 | 7), "its shift to WGS 84 has neither 3 numbers nor 7");
    let seconds =
        json!({"type": "AngularUnit", "name": "arc-second", "conversion_factor": 1_f64.to_radians() / 3600.0});
    let millionths = json!({"type": "ScaleUnit", "name": "parts per million", "conversion_factor": 1e-6});
    let parameter = |place: usize| {
        let (name, unit) = match place {
            0..3 => (format!("{}-axis translation", AXES[place]), &json!("metre")),
            3..6 => (format!("{}-axis rotation", AXES[place - 3]), &seconds),
            _ => ("Scale difference".into(), &millionths),
        };
        json!({"name": name, "value": shift.get(place).unwrap_or(&0.0), "unit": unit, "id": epsg_id(8605 + place as u32)})
    };
    let transformation = json!({
        "name": "to WGS 84",
        "method": {"name": "Position Vector transformation (geog2D domain)", "id": epsg_id(9606)},
        "parameters": (0..7).map(parameter).collect::<Vec<_>>(),
    });
    Ok(
        json!({"type": "BoundCRS", "source_crs": system, "target_crs": of_code("EPSG:4326")?, "transformation": transformation}),
    )
}

/// PROJJSON's `coordinate_system`, from its axes' directions.
pub fn axes(subtype: &str, directions: &[&str], unit: &Value) -> Value {
    let axis = |&direction: &&str| {
        let name = match (subtype, direction) {
            ("ellipsoidal", "east" | "west") => "Longitude".into(),
            ("ellipsoidal", "north" | "south") => "Latitude".into(),
            (_, "up") => "Height".into(),
            (_, "down") => "Depth".into(),
            _ => format!("{direction}ing"),
        };
        json!({"name": name, "abbreviation": "", "direction": direction, "unit": unit})
    };
    json!({"subtype": subtype, "axis": directions.iter().map(axis).collect::<Vec<_>>()})
}

pub fn length_unit(name: &str, metres: f64) -> Value {
    if metres == 1.0 {
        "metre".into()
    } else {
        json!({"type": "LinearUnit", "name": name, "conversion_factor": metres})
    }
}

pub fn epsg_id(code: u32) -> Value {
    json!({"authority": "EPSG", "code": code})
}

pub fn name_of(object: &Value) -> &str {
    object["name"].as_str().unwrap_or_default()
}

/// Such as "EPSG:2056".
pub fn code_of(object: &Value) -> Option<String> {
    let id = object.get("id").unwrap_or(&object["ids"][0]);
    let code = id["code"].as_str().map_or_else(|| id["code"].to_string(), str::to_owned);
    Some(format!("{}:{code}", id["authority"].as_str()?.to_uppercase()))
}

pub fn epsg_code(object: &Value) -> Option<u32> {
    code_of(object)?.strip_prefix("EPSG:")?.parse().ok()
}

/// A system without the shift of datum that may be wrapped around it.
pub fn unbound(system: &Value) -> &Value {
    system.get("source_crs").unwrap_or(system)
}

/// The horizontal part, and the shift of datum that is stated for it or else null.
pub fn horizontal(whole: &Value) -> (&Value, &Value) {
    let part = unbound(whole)["components"].get(0).unwrap_or(unbound(whole));
    (unbound(part), if part.get("source_crs").is_some() { part } else { whole })
}

pub fn vertical(whole: &Value) -> &Value {
    unbound(&unbound(whole)["components"][1])
}

/// In metres or radians.
pub fn size_of_unit(unit: &Value) -> Option<f64> {
    match unit.as_str() {
        Some("metre" | "unity") => Some(1.0),
        Some("degree") => Some(1_f64.to_radians()),
        _ => unit["conversion_factor"].as_f64().filter(|size| (1e-30..1e30).contains(size)).map(unrounded),
    }
}

/// Files round the degree to as few as five digits.
fn unrounded(size: f64) -> f64 {
    if (size.to_degrees() - 1.0).abs() < 1e-3 { 1_f64.to_radians() } else { size }
}

/// The unit of a system's first axis.
pub fn unit_of(system: &Value) -> Option<f64> {
    size_of_unit(&system["coordinate_system"]["axis"][0]["unit"])
}

/// A number with its unit, in metres or radians. A bare number is in the unit given.
pub fn quantity(value: &Value, unit: &str) -> Option<f64> {
    let size = size_of_unit(value.get("unit").unwrap_or(&unit.into()))?;
    Some(value.get("value").unwrap_or(value).as_f64()? * size)
}
