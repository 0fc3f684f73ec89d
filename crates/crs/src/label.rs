//! What a result calls its system, so that other programs take it for the very one that the input had.

use super::Crs;
use super::datum::frame_of;
use super::definition::{self, code_of, horizontal, name_of, vertical};
use super::registry::{Entry, SYSTEMS};
use super::system::System;
use serde_json::Value;

const SCHEMA: &str = "https://proj.org/schemas/v0.7/projjson.schema.json";

/// The registered systems that a definition's code or name may mean.
pub fn namesakes(system: &Value) -> impl Iterator<Item = &'static Entry> + use<> {
    code_of(system).and_then(|code| SYSTEMS.coded(&code)).into_iter().chain(SYSTEMS.named(name_of(system)))
}

/// The registry's entry for the horizontal part. Esri's WKT has no codes, so it is also sought by what it does.
fn identified(whole: &Value) -> Option<&'static Entry> {
    let part = horizontal(whole).0;
    let Ok(own) = System::new(whole) else {
        return namesakes(part).find(|entry| entry.definition()["type"] == part["type"]);
    };
    let datum = own.datum.registered.filter(|_| own.datum.stated_shift.is_none())?.code;
    let is_same = |entry: &&Entry| System::new(&entry.definition()).is_ok_and(|other| own.is_equivalent(&other));
    let on_datum = SYSTEMS.entries.iter().filter(|entry| entry.datum == datum);
    let axes = |system: &Value| system["coordinate_system"]["axis"].as_array().map(Vec::len);
    namesakes(part).chain(on_datum).filter(is_same).find(|entry| axes(&entry.definition()) == axes(part))
}

/// WKT 1 spells names its own way, and PROJ tells datums apart by their names.
fn with_registered_datum(whole: &Value) -> Value {
    let (part, bound) = horizontal(whole);
    let mut part = part.clone();
    let base = if part.get("base_crs").is_some() { &mut part["base_crs"] } else { &mut part };
    if let (Ok(system), Some(base)) = (System::new(whole), base.as_object_mut())
        && let Some(Value::Object(frame)) = system.datum.registered.map(Entry::definition)
        && frame_of(&frame.clone().into()).get("prime_meridian").is_some() == (system.datum.prime_meridian != 0.0)
    {
        base.retain(|name, _| !name.starts_with("datum"));
        base.extend(frame);
    }
    let mut bound = bound.clone();
    bound.get_mut("source_crs").map(|source| *source = part.clone()).map_or(part, |()| bound)
}

impl Crs {
    /// What the `crs` member of GeoJSON calls it. None for that format's default, and if there is no system.
    #[doc(hidden)]
    pub fn geojson_name(&self) -> Option<String> {
        let own = self.epsg.map(|code| format!("EPSG:{code}"));
        match own.or_else(|| Some(identified(&self.projjson().ok()?)?.code.into())).as_deref() {
            Some("EPSG:4326" | "OGC:CRS84") => None,
            Some(code) => Some(format!("urn:ogc:def:crs:{}", code.replace(':', "::"))),
            None => self.definition.clone(),
        }
    }

    /// For a GeoPackage: its EPSG code, if that says it all, and its WKT 1 and WKT 2. None if there is no system.
    #[doc(hidden)]
    pub fn geopackage_entry(&self) -> Option<(Option<u32>, [Option<String>; 2])> {
        let whole = self.geoparquet_value();
        let code = definition::epsg_code(&whole).or(self.epsg.filter(|_| !whole.is_object()));
        let is_first_version =
            |text: &String| ["PROJCS", "GEOGCS", "COMPD_CS", "LOCAL_CS"].iter().any(|word| text.starts_with(word));
        let given = self.definition.clone().filter(|text| text.ends_with([']', ')']));
        let wordings = match given {
            // WKT 2 would lose the shift of datum that is bound to it, and is read first.
            Some(text) if is_first_version(&text) && code.is_none() => [Some(text), None],
            Some(text) if is_first_version(&text) => [Some(text), super::to_wkt::system(&whole)],
            given => [super::to_wkt1::system(&whole), given.or_else(|| super::to_wkt::system(&whole))],
        };
        (code.is_some() || wordings != [None, None]).then_some((code, wordings))
    }

    /// GeoParquet's `crs`: PROJJSON, or the code or text of a system that cannot be read, or null if there is none.
    #[doc(hidden)]
    pub fn geoparquet_value(&self) -> Value {
        // GDAL and GeoPandas take GeoJSON's longitude and latitude for EPSG:4326, which differs only in its order of axes.
        if self.definition.as_deref().and_then(definition::code_in).is_some_and(|code| code == "OGC:CRS84") {
            return Self::from_code(super::WGS84).geoparquet_value();
        }
        let Ok(whole) = self.projjson() else { return self.geojson_name().into() };
        let is_projjson = |text: &String| text.starts_with('{') || definition::code_in(text).is_some();
        let mut value = if self.definition.as_ref().is_none_or(is_projjson) {
            whole
        } else {
            let flat = identified(&whole).map_or_else(|| with_registered_datum(&whole), Entry::definition);
            let height = vertical(&whole);
            let is_same = |other: &Value| {
                other["type"] == height["type"] && definition::unit_of(other) == definition::unit_of(height)
            };
            match height {
                Value::Null => flat,
                _ => definition::compound(
                    flat,
                    namesakes(height).map(Entry::definition).find(is_same).unwrap_or(height.clone()),
                ),
            }
        };
        value.as_object_mut().map(|members| members.entry("$schema").or_insert(SCHEMA.into()));
        value
    }
}
