//! Well-known text of either version, in GDAL's or Esri's wording, as PROJJSON.
//!
//! What the text lacks is left out, so that a fragment still gives its name and its unit.

mod node;
mod old_projection;

use super::definition::{axes, bound, compound, length_unit, size_of_unit};
use super::label::namesakes;
use super::registry::Entry;
use super::system::System;
use anyhow::{Context, Result, bail};
use node::Node;
use serde_json::{Value, json};

const GEODETIC: &[&str] =
    &["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEOCCS", "GEODCRS", "GEODETICCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const UNITS: &[&str] = &["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"];

pub fn parse(text: &str) -> Result<Value> {
    parts(&Node::parse(text)?)
}

/// The one system among a node's children, or a horizontal and a vertical one.
fn parts(parent: &Node) -> Result<Value> {
    let mut systems =
        parent.children.iter().filter(|child| child.keyword.ends_with("CS") || child.keyword.ends_with("CRS"));
    let first = system(systems.next().context("its definition holds no system")?)?;
    Ok(match systems.next() {
        Some(second) => compound(first, system(second)?),
        None => first,
    })
}

/// An object with the node's name and code, and those of these members that are not null.
fn named(node: &Node, mut members: Value) -> Value {
    members["name"] = node.name().into();
    if let Some([authority, code, ..]) = node.child(&["ID", "AUTHORITY"]).map(|id| &id.values[..]) {
        members["id"] = json!({"authority": authority, "code": code.parse::<u32>().map_or(json!(code), Value::from)});
    }
    if let Some(members) = members.as_object_mut() {
        members.retain(|_, value| !value.is_null());
    }
    members
}

fn system(node: &Node) -> Result<Value> {
    let required = |keywords: &[&str]| node.child(keywords).with_context(|| format!("it has no {}", keywords[0]));
    let plain = match node.keyword.as_str() {
        "COMPD_CS" | "COMPOUNDCRS" => named(node, parts(node)?),
        "BOUNDCRS" => json!({
            "type": "BoundCRS",
            "source_crs": parts(required(&["SOURCECRS"])?)?,
            "target_crs": parts(required(&["TARGETCRS"])?)?,
            "transformation": operation(required(&["ABRIDGEDTRANSFORMATION"])?),
        }),
        "PROJCS" | "PROJCRS" | "PROJECTEDCRS" => projected(node),
        "VERT_CS" | "VERTCS" | "VERTCRS" | "VERTICALCRS" => {
            let datum = node.child(&["VERT_DATUM", "VDATUM", "VERTICALDATUM"]).unwrap_or(node);
            let datum = named(datum, json!({"type": "VerticalReferenceFrame"}));
            named(
                node,
                json!({"type": "VerticalCRS", "datum": datum, "coordinate_system": stated_axes(node, "vertical", &["up"])}),
            )
        }
        "LOCAL_CS" | "ENGCRS" | "ENGINEERINGCRS" => {
            let datum = named(node.child(&["LOCAL_DATUM", "EDATUM"]).unwrap_or(node), json!({}));
            let axes = stated_axes(node, "Cartesian", &["east", "north"]);
            named(node, json!({"type": "EngineeringCRS", "datum": datum, "coordinate_system": axes}))
        }
        keyword if GEODETIC.contains(&keyword) => geodetic(node),
        keyword => bail!("{} is not a kind of system that is supported", skewline_geometry::messages::quoted(keyword)),
    };
    let datum = node.child(GEODETIC).unwrap_or(node).child(&["DATUM"]).filter(|_| plain.get("components").is_none());
    match datum.and_then(|datum| datum.child(&["TOWGS84"])) {
        Some(shift) => {
            bound(plain, &(0..shift.values.len()).map_while(|place| shift.number(place)).collect::<Vec<_>>())
        }
        None => Ok(plain),
    }
}

/// The unit among a node's children.
fn unit(parent: &Node, is_angle: bool) -> Option<Value> {
    let node = parent.child(UNITS)?;
    let (name, size) = (node.name(), node.number(1)?);
    let other = |kind: &str| json!({"type": kind, "name": name, "conversion_factor": size});
    Some(match node.keyword.as_str() {
        "SCALEUNIT" => other("ScaleUnit"),
        "LENGTHUNIT" => length_unit(name, size),
        "UNIT" if !is_angle => length_unit(name, size),
        _ if size_of_unit(&other("")) == size_of_unit(&"degree".into()) => "degree".into(),
        _ => other("AngularUnit"),
    })
}

/// PROJJSON's `coordinate_system`. A unit stands in each axis, or once beside them.
fn stated_axes(node: &Node, subtype: &str, usual: &[&str]) -> Value {
    let is_angle = subtype == "ellipsoidal";
    let of_first_axis = || unit(node.child(&["AXIS"])?, is_angle);
    let shared = unit(node, is_angle).or_else(of_first_axis).or(is_angle.then(|| "degree".into())).unwrap_or_default();
    let axis = |axis: &Node| {
        let (name, abbreviation) = axis.name().trim_end_matches(')').split_once('(').unwrap_or((axis.name(), ""));
        let direction =
            axis.values.get(1).map_or(String::new(), |word| word.to_lowercase().replace("other", "unspecified"));
        let direction = direction
            .strip_prefix("geocentric")
            .map_or(direction.clone(), |axis| format!("geocentric{}", axis.to_uppercase()));
        let unit = unit(axis, is_angle).unwrap_or(shared.clone());
        let mut own = json!({"name": name.trim(), "abbreviation": abbreviation, "direction": direction, "unit": unit});
        if let Some(longitude) = axis.child(&["MERIDIAN"]).and_then(|meridian| meridian.number(0)) {
            own["meridian"] = json!({"longitude": longitude});
        }
        own
    };
    let stated: Vec<_> = node.all(&["AXIS"]).map(axis).collect();
    if stated.len() < usual.len() { axes(subtype, usual, &shared) } else { json!({"subtype": subtype, "axis": stated}) }
}

fn geodetic(node: &Node) -> Value {
    let frame = node.child(&["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"]).map(|datum| {
        let ellipsoid = datum.child(&["SPHEROID", "ELLIPSOID"]).map(|figure| {
            let radius = json!({"value": figure.number(1), "unit": unit(figure, false).unwrap_or("metre".into())});
            match figure.number(2) {
                Some(0.0) => named(figure, json!({"radius": radius})),
                inverse => named(figure, json!({"semi_major_axis": radius, "inverse_flattening": inverse})),
            }
        });
        let meridian = node.child(&["PRIMEM", "PRIMEMERIDIAN"]).filter(|meridian| meridian.number(1) != Some(0.0));
        let meridian = meridian.map(|meridian| named(meridian, json!({"longitude": prime_meridian(meridian)})));
        named(datum, json!({"type": "GeodeticReferenceFrame", "ellipsoid": ellipsoid, "prime_meridian": meridian}))
    });
    let is_geocentric = node.keyword == "GEOCCS"
        || node.child(&["CS"]).is_some_and(|axes| axes.name().eq_ignore_ascii_case("Cartesian"));
    let (kind, axes) = match (is_geocentric, node.child(GEODETIC)) {
        (true, _) => ("GeodeticCRS", stated_axes(node, "Cartesian", &["geocentricX", "geocentricY", "geocentricZ"])),
        (false, Some(_)) => ("DerivedGeographicCRS", stated_axes(node, "ellipsoidal", &["north", "east"])),
        (false, None) => ("GeographicCRS", stated_axes(node, "ellipsoidal", &["north", "east"])),
    };
    named(node, json!({"type": kind, "datum": frame, "coordinate_system": axes}))
}

/// In WKT 1 it is in degrees whatever the system's unit, but some writers give that of Paris in grads.
fn prime_meridian(meridian: &Node) -> Value {
    const PARIS_IN_GRADS: f64 = 2.596_921_3;
    match (meridian.number(1), unit(meridian, true)) {
        (longitude, Some(unit)) => json!({"value": longitude, "unit": unit}),
        (Some(grads), None) if (grads - PARIS_IN_GRADS).abs() < 1e-6 => json!(0.9 * grads),
        (degrees, None) => json!(degrees),
    }
}

/// A conversion or a shift of WKT 2.
fn operation(node: &Node) -> Value {
    let parameter = |parameter: &Node| {
        // The shift of a bound system has fixed units.
        let is_turn = node.keyword == "ABRIDGEDTRANSFORMATION" && parameter.name().ends_with("rotation");
        let seconds =
            json!({"type": "AngularUnit", "name": "arc-second", "conversion_factor": 1_f64.to_radians() / 3600.0});
        let is_scale = parameter.name() == "Scale difference";
        let unit = unit(parameter, false).or(is_turn.then_some(seconds)).or(is_scale.then(|| "unity".into()));
        named(parameter, json!({"value": parameter.number(1), "unit": unit}))
    };
    let method = node.child(&["METHOD", "PROJECTION"]).map(|method| named(method, json!({})));
    named(node, json!({"method": method, "parameters": node.all(&["PARAMETER"]).map(parameter).collect::<Vec<_>>()}))
}

fn projected(node: &Node) -> Value {
    let axes = stated_axes(node, "Cartesian", &["east", "north"]);
    let base = node.child(GEODETIC).map(geodetic);
    let mut system = named(node, json!({"type": "ProjectedCRS", "base_crs": base, "coordinate_system": axes}));
    if let Some(conversion) = node.child(&["CONVERSION"]) {
        system["conversion"] = operation(conversion);
        return system;
    }
    system["conversion"] = old_projection::conversion(node, &system);
    as_registered(&system, node.child(&["AXIS"]).is_some()).unwrap_or(system)
}

/// WKT 1 cannot tell a method from its spherical twin, and its writers leave out axes that point south or west.
/// So where a registered system of the same code or name is written in these very words, that system is meant.
fn as_registered(system: &Value, has_axes: bool) -> Option<Value> {
    let own = System::new(system).ok()?;
    let in_old_words = |registered: &Value| {
        let mut worded = registered.clone();
        worded["conversion"]["method"] =
            old_projection::as_written(&registered["conversion"]["method"], &system["conversion"]["method"]);
        for place in (0..2).filter(|_| !has_axes) {
            worded["coordinate_system"]["axis"][place]["direction"] = ["east", "north"][place].into();
        }
        worded
    };
    let is_meant = |registered: &Value| {
        registered["type"] == "ProjectedCRS"
            && System::new(&in_old_words(registered)).is_ok_and(|other| own.is_equivalent(&other))
    };
    let meant = namesakes(system).map(Entry::definition).find(is_meant)?;
    let mut corrected = system.clone();
    corrected["conversion"] = meant["conversion"].clone();
    corrected["coordinate_system"] = meant["coordinate_system"].clone();
    Some(corrected)
}
