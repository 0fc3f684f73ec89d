//! PROJJSON as WKT 2, for the formats that take nothing else.

use super::definition::{code_of, name_of, size_of_unit};
use serde_json::Value;

/// A keyword with the object's name, its parts and its code.
fn node(keyword: &str, object: &Value, parts: impl IntoIterator<Item = String>) -> String {
    let id = code_of(object).and_then(|code| {
        let (authority, code) = code.split_once(':')?;
        Some(if code.parse::<u32>().is_ok() {
            format!("ID[\"{authority}\",{code}]")
        } else {
            format!("ID[\"{authority}\",\"{code}\"]")
        })
    });
    let name = format!("\"{}\"", name_of(object).replace('"', "\"\""));
    format!("{keyword}[{}]", Vec::from_iter([name].into_iter().chain(parts).chain(id)).join(","))
}

fn unit(unit: &Value) -> Option<String> {
    let keyword = match unit.as_str().or(unit["type"].as_str())? {
        "degree" | "AngularUnit" => "ANGLEUNIT",
        "unity" | "ScaleUnit" => "SCALEUNIT",
        _ => "LENGTHUNIT",
    };
    Some(format!("{keyword}[\"{}\",{}]", unit.as_str().unwrap_or(name_of(unit)).replace('"', ""), size_of_unit(unit)?))
}

/// A bare number, or an object with a value and perhaps a unit.
fn quantity(value: &Value, usual_unit: &str) -> Option<[String; 2]> {
    Some([
        value.get("value").unwrap_or(value).as_f64()?.to_string(),
        unit(value.get("unit").unwrap_or(&usual_unit.into()))?,
    ])
}

fn datum(system: &Value) -> Option<Vec<String>> {
    let datum = system.get("datum").or(system.get("datum_ensemble"))?;
    let shape = &datum["ellipsoid"];
    let [major, length_unit] = quantity(shape.get("semi_major_axis").or(shape.get("radius"))?, "metre")?;
    let of_minor = || {
        let (major, minor): (f64, f64) =
            (major.parse().ok()?, quantity(shape.get("semi_minor_axis")?, "metre")?[0].parse().ok()?);
        (major != minor).then(|| major / (major - minor))
    };
    let flattening = shape["inverse_flattening"].as_f64().or_else(of_minor).unwrap_or(0.0).to_string();
    let mut parts = vec![node("DATUM", datum, [node("ELLIPSOID", shape, [major, flattening, length_unit])])];
    if let Some(meridian) = datum.get("prime_meridian") {
        parts.push(node("PRIMEM", meridian, quantity(&meridian["longitude"], "degree")?));
    }
    Some(parts)
}

fn axes(system: &Value) -> Option<Vec<String>> {
    let (kind, axes) =
        (system["coordinate_system"]["subtype"].as_str()?, system["coordinate_system"]["axis"].as_array()?);
    let axis = |axis: &Value| {
        let meridian = axis.get("meridian").and_then(|meridian| quantity(&meridian["longitude"], "degree"));
        let meridian = meridian.map(|parts| format!("MERIDIAN[{}]", parts.join(",")));
        Some(node(
            "AXIS",
            axis,
            [axis["direction"].as_str()?.into()].into_iter().chain(meridian).chain(unit(&axis["unit"])),
        ))
    };
    [Some(format!("CS[{kind},{}]", axes.len()))].into_iter().chain(axes.iter().map(axis)).collect()
}

/// The method and the parameters of a conversion or a shift.
fn operation(keyword: &str, operation: &Value) -> Option<String> {
    let parameter = |parameter: &Value| Some(node("PARAMETER", parameter, quantity(parameter, "unity")?));
    let parameters =
        operation["parameters"].as_array().into_iter().flatten().map(parameter).collect::<Option<Vec<_>>>()?;
    Some(node(keyword, operation, [node("METHOD", &operation["method"], [])].into_iter().chain(parameters)))
}

/// A shift to WGS 84 that is bound to it is left out. None for a kind of system that has no layers.
pub(super) fn system(whole: &Value) -> Option<String> {
    Some(match whole["type"].as_str()? {
        "GeographicCRS" => node("GEOGCRS", whole, [datum(whole)?, axes(whole)?].concat()),
        "GeodeticCRS" => node("GEODCRS", whole, [datum(whole)?, axes(whole)?].concat()),
        "ProjectedCRS" => {
            let base = &whole["base_crs"];
            let angles = unit(&base["coordinate_system"]["axis"][0]["unit"]);
            let base = node("BASEGEOGCRS", base, datum(base)?.into_iter().chain(angles));
            node(
                "PROJCRS",
                whole,
                [base, operation("CONVERSION", &whole["conversion"])?].into_iter().chain(axes(whole)?),
            )
        }
        "VerticalCRS" => {
            let datum = whole.get("datum").or(whole.get("datum_ensemble"))?;
            node("VERTCRS", whole, [node("VDATUM", datum, [])].into_iter().chain(axes(whole)?))
        }
        "CompoundCRS" => {
            node("COMPOUNDCRS", whole, whole["components"].as_array()?.iter().map(system).collect::<Option<Vec<_>>>()?)
        }
        _ => system(whole.get("source_crs")?)?,
    })
}
