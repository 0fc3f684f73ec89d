//! The name, kind and units of a definition, read from its outer nodes.
//!
//! The projection library refuses a whole definition if it lacks the projection or the vertical datum.
//! Such a layer can still be measured in its own unit.

use anyhow::{Result, ensure};
use serde_json::Value;

/// The library's parsers recurse, and real definitions are a few thousand bytes and ten levels.
const LONGEST: usize = 1 << 16;
const DEEPEST: i32 = 32;

#[derive(Default)]
pub struct Outline {
    pub name: Option<String>,
    pub is_lonlat: Option<bool>,
    pub metres_a_unit: Option<f64>,
    pub degrees_a_unit: Option<f64>,
    pub metres_a_height_unit: Option<f64>,
    pub epsg: Option<u32>,
    /// The definition of the horizontal part.
    pub horizontal: Option<String>,
}

/// Each byte's offset, with how many brackets are open after it. Quoted text is passed over.
fn depths(text: &str) -> impl Iterator<Item = (usize, i32)> {
    let (mut depth, mut in_quotes) = (0, false);
    text.bytes().enumerate().filter_map(move |(at, byte)| {
        in_quotes ^= byte == b'"';
        depth += if in_quotes { 0 } else { i32::from(b"[({".contains(&byte)) - i32::from(b"])}".contains(&byte)) };
        (!in_quotes).then_some((at, depth))
    })
}

pub fn check_size(text: &str) -> Result<()> {
    ensure!(
        text.len() <= LONGEST && depths(text).all(|(_, depth)| depth <= DEEPEST),
        "its definition is too long or too deeply nested"
    );
    Ok(())
}

/// The pieces between the commas that are outside all brackets.
fn pieces(text: &str) -> Vec<&str> {
    let commas = depths(text).filter(|&(at, depth)| depth == 0 && text.as_bytes()[at] == b',').map(|(at, _)| at);
    let mut start = 0;
    commas.chain([text.len()]).map(|end| text[std::mem::replace(&mut start, end + 1)..end].trim()).collect()
}

/// The arguments of a WKT node, if it has one of these keywords.
fn arguments<'t>(node: &'t str, keywords: &[&str]) -> Option<Vec<&'t str>> {
    let (keyword, rest) = node.split_once(['[', '('])?;
    keywords.iter().find(|wanted| keyword.trim().eq_ignore_ascii_case(wanted))?;
    rest.strip_suffix([']', ')']).map(pieces)
}

fn child<'t>(nodes: &[&'t str], keywords: &[&str]) -> Option<Vec<&'t str>> {
    nodes.iter().find_map(|node| arguments(node, keywords))
}

fn is_unit(size: &f64) -> bool {
    (1e-30..1e30).contains(size)
}

/// In metres or radians. A system's unit stands among its own arguments, or in its first axis.
fn wkt_unit(system: &[&str]) -> Option<f64> {
    let unit = |nodes: &[&str]| child(nodes, &["UNIT", "LENGTHUNIT", "ANGLEUNIT"])?.get(1)?.parse().ok();
    unit(system).or_else(|| unit(&child(system, &["AXIS"])?)).filter(is_unit)
}

fn json_unit(system: &Value) -> Option<f64> {
    let unit = &system["coordinate_system"]["axis"][0]["unit"];
    if unit == "metre" { Some(1.0) } else { unit["conversion_factor"].as_f64().filter(is_unit) }
}

/// None for the degree itself, which files round to as few as five digits.
fn other_angle(radians: f64) -> Option<f64> {
    Some(radians.to_degrees()).filter(|degrees| (degrees - 1.0).abs() > 1e-3)
}

impl Outline {
    pub fn new(text: &str) -> Self {
        let outline = || if text.starts_with('{') { Self::of_json(text) } else { Self::of_wkt(text) };
        check_size(text).ok().and_then(|()| outline()).unwrap_or_default()
    }

    fn of_wkt(text: &str) -> Option<Self> {
        // Esri lists a horizontal and a vertical system with nothing around them.
        let parts = arguments(text, &["COMPD_CS", "COMPOUNDCRS"]).unwrap_or_else(|| pieces(text));
        let flat = ["PROJCS", "PROJCRS", "PROJECTEDCRS", "LOCAL_CS", "ENGCRS"];
        let kinds = [(false, &flat[..]), (true, &["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS"][..])];
        let (part, is_lonlat, system) = parts.iter().find_map(|&part| {
            kinds.iter().find_map(|&(is_lonlat, keywords)| Some((part, is_lonlat, arguments(part, keywords)?)))
        })?;
        let id = child(&system, &["AUTHORITY", "ID"]).filter(|id| id[0].eq_ignore_ascii_case("\"EPSG\""));
        Some(Self {
            name: Some(system[0].trim_matches('"').into()),
            is_lonlat: Some(is_lonlat),
            metres_a_unit: wkt_unit(&system).filter(|_| !is_lonlat),
            degrees_a_unit: wkt_unit(&system).filter(|_| is_lonlat).and_then(other_angle),
            metres_a_height_unit: child(&parts, &["VERTCS", "VERT_CS", "VERTCRS", "VERTICALCRS"])
                .and_then(|system| wkt_unit(&system)),
            epsg: id.and_then(|id| id.get(1)?.trim_matches('"').parse().ok()),
            horizontal: Some(part.into()),
        })
    }

    fn of_json(text: &str) -> Option<Self> {
        let whole: Value = serde_json::from_str(text).ok()?;
        let system = whole["components"].get(0).or(whole.get("source_crs")).unwrap_or(&whole);
        let is_lonlat = system["type"].as_str()? == "GeographicCRS";
        Some(Self {
            name: system["name"].as_str().map(str::to_owned),
            is_lonlat: Some(is_lonlat),
            metres_a_unit: json_unit(system).filter(|_| !is_lonlat),
            degrees_a_unit: json_unit(system).filter(|_| is_lonlat).and_then(other_angle),
            metres_a_height_unit: json_unit(&whole["components"][1]),
            epsg: system["id"]["code"]
                .as_u64()
                .filter(|_| system["id"]["authority"] == "EPSG")
                .and_then(|code| code.try_into().ok()),
            horizontal: Some(system.to_string()),
        })
    }
}
