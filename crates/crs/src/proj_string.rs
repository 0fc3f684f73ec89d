//! A PROJ string, such as "+proj=utm +zone=33 +datum=WGS84", as PROJJSON.

use super::definition::{axes, bound, compound, length_unit, of_code};
use super::methods::{self, Role};
use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};
use skewline_geometry::messages::quoted;

/// Each with the registry's system of longitude and latitude on it.
const DATUMS: &[(&str, u32)] = &[
    ("WGS84", 4326),
    ("NAD83", 4269),
    ("NAD27", 4267),
    ("OSGB36", 4277),
    ("potsdam", 4314),
    ("nzgd49", 4272),
    ("GGRS87", 4121),
    ("ire65", 4299),
    ("carthage", 4223),
    ("hermannskogel", 4312),
];
/// Each with a system of the registry that uses it.
const ELLIPSOIDS: &[(&str, u32)] = &[
    ("WGS84", 4326),
    ("GRS80", 4269),
    ("clrk66", 4267),
    ("clrk80", 4263),
    ("clrk80ign", 4275),
    ("intl", 4230),
    ("bessel", 4314),
    ("airy", 4277),
    ("mod_airy", 4299),
    ("krass", 4284),
    ("WGS72", 4322),
    ("GRS67", 4237),
    ("aust_SA", 4202),
    ("evrst30", 4240),
    ("evrstSS", 4298),
    ("evrst48", 4245),
    ("evrst69", 4751),
    ("bess_nam", 4293),
    ("GSK2011", 7683),
    ("IAU76", 4610),
    ("helmert", 4229),
    ("sphere", 4052),
];
const MERIDIANS: &[(&str, f64)] = &[
    ("greenwich", 0.0),
    ("paris", 2.337_229_17),
    ("ferro", -17.0 - 40.0 / 60.0),
    ("athens", 23.716_337_5),
    ("rome", 12.0 + 27.14 / 60.0),
    ("lisbon", -9.0 - 7.914_366_667 / 60.0),
    ("madrid", -3.0 - 41.242_5 / 60.0),
    ("bern", 7.0 + 26.375 / 60.0),
    ("brussels", 4.367_975),
    ("oslo", 10.0 + 43.375 / 60.0),
    ("jakarta", 106.0 + 48.463_166_667 / 60.0),
];
const UNITS: &[(&str, f64)] = &[
    ("m", 1.0),
    ("km", 1e3),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("ft", 0.3048),
    ("us-ft", 1200.0 / 3937.0),
    ("yd", 0.9144),
    ("mi", 1609.344),
    ("link", 0.201_168),
    ("ch", 20.1168),
];

/// The words that have not been read yet. One that is left at the end is refused.
struct Words<'t>(Vec<(&'t str, &'t str)>);

impl<'t> Words<'t> {
    fn has(&self, name: &str) -> bool {
        self.0.iter().any(|&(own, _)| own == name)
    }

    fn take(&mut self, name: &str) -> Option<&'t str> {
        self.0.iter().position(|&(own, _)| own == name).map(|place| self.0.remove(place).1)
    }

    fn number(&mut self, name: &str) -> Result<Option<f64>> {
        self.take(name).map(|text| number(name, text)).transpose()
    }

    fn choice<T: Copy>(&mut self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let chosen = |text: &str| {
            let found = choices.iter().find(|(own, _)| own.eq_ignore_ascii_case(text));
            found.map(|&(_, value)| value).with_context(|| format!("its +{name}, {}, is not supported", quoted(text)))
        };
        self.take(name).map(chosen).transpose()
    }

    fn supply(&mut self, name: &'t str, value: &'t str) {
        if !self.has(name) {
            self.0.push((name, value));
        }
    }

    fn peek(&self, name: &str) -> Option<&'t str> {
        self.0.iter().find(|&&(own, _)| own == name).map(|&(_, value)| value)
    }
}

fn number(name: &str, text: &str) -> Result<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).with_context(|| format!("its +{name} is not a number"))
}

pub fn parse(text: &str) -> Result<Value> {
    let words = text.split_whitespace().map(|word| word.trim_start_matches('+'));
    let mut words = Words(words.map(|word| word.split_once('=').unwrap_or((word, ""))).collect());
    words.0.retain(|(name, _)| !["no_defs", "wktext", "type", "title", "geoidgrids", "geoid_crs"].contains(name));
    let projection = words.take("proj").unwrap_or_default();
    // A null grid says that the longitudes and latitudes are WGS 84's, though the map takes them as a sphere's.
    let is_web_mercator = projection == "merc"
        && ["R", "b"].iter().any(|name| words.peek(name).is_some_and(|radius| radius.parse() == Ok(6_378_137.0)))
        && words.peek("nadgrids") == Some("@null");
    let mut system = geographic(&mut words)?;
    let shift = words
        .take("towgs84")
        .map(|list| list.split(',').map(|text| number("towgs84", text)).collect::<Result<Vec<_>>>());
    let (height_unit, metres) = (words.choice("vunits", UNITS)?, words.choice("units", UNITS)?);
    let unit = length_unit("unnamed", words.number("to_meter")?.or(metres).unwrap_or(1.0));
    let directions = directions(words.take("axis").unwrap_or("enu"))?;
    match projection {
        "longlat" | "lonlat" | "latlong" | "latlon" => {
            system["coordinate_system"] = axes("ellipsoidal", &directions, &"degree".into())
        }
        "geocent" | "cart" => {
            system["type"] = "GeodeticCRS".into();
            system["coordinate_system"] = axes("Cartesian", &["geocentricX", "geocentricY", "geocentricZ"], &unit);
        }
        _ => {
            let base = if is_web_mercator { of_code("EPSG:4326")? } else { system };
            let conversion = conversion(if is_web_mercator { "webmerc" } else { projection }, &mut words)?;
            let axes = axes("Cartesian", &directions, &unit);
            system =
                json!({"type": "ProjectedCRS", "base_crs": base, "conversion": conversion, "coordinate_system": axes});
        }
    }
    system["name"] = text.into();
    if let Some((name, _)) = words.0.first() {
        bail!("its parameter {} is not supported", quoted(name));
    }
    if let Some(shift) = shift {
        system = bound(system, &shift?)?;
    }
    let vertical = |metres: f64| {
        let axes = axes("vertical", &["up"], &length_unit("unnamed", metres));
        json!({"type": "VerticalCRS", "name": "unknown", "datum": {"type": "VerticalReferenceFrame", "name": "unknown"}, "coordinate_system": axes})
    };
    Ok(match height_unit {
        Some(unit) => compound(system, vertical(unit)),
        None => system,
    })
}

fn directions(letters: &str) -> Result<[&'static str; 2]> {
    let direction = |place: usize| {
        let word =
            ["east", "north", "west", "south"].into_iter().find(|word| letters.get(place..=place) == word.get(..1));
        word.context("its +axis is not supported")
    };
    Ok([direction(0)?, direction(1)?])
}

fn geographic(words: &mut Words) -> Result<Value> {
    let registered = |code: u32| of_code(&format!("EPSG:{code}"));
    let (datum, named) = (words.choice("datum", DATUMS)?, words.choice("ellps", ELLIPSOIDS)?);
    let meridian = match words.peek("pm").is_some_and(|text| text.parse::<f64>().is_ok()) {
        true => words.number("pm")?,
        false => words.choice("pm", MERIDIANS)?,
    };
    ensure!(words.take("nadgrids").is_none_or(|grids| grids == "@null") || datum.is_some(), "its datum needs a grid");
    let (radius, inverse) = (words.number("a")?, words.number("rf")?.or(words.number("f")?.map(f64::recip)));
    let ellipsoid =
        match (words.number("R")?, radius, words.number("b")?, inverse.filter(|inverse| inverse.is_finite())) {
            (None, Some(radius), Some(polar), _) => {
                Some(json!({"name": "unknown", "semi_major_axis": radius, "semi_minor_axis": polar}))
            }
            (None, Some(radius), _, Some(inverse)) => {
                Some(json!({"name": "unknown", "semi_major_axis": radius, "inverse_flattening": inverse}))
            }
            (Some(radius), ..) | (_, Some(radius), ..) => Some(json!({"name": "unknown", "radius": radius})),
            _ => None,
        };
    let mut base = registered(datum.or(named).unwrap_or(4326))?;
    let frame = super::datum::frame_of(&base).clone();
    if ellipsoid.is_some() || meridian.is_some_and(|longitude| longitude != 0.0) || (datum.is_none() && named.is_some())
    {
        let name = if datum.is_some() { &frame["name"] } else { &json!("unknown") };
        let mut frame = json!({"type": "GeodeticReferenceFrame", "name": name, "ellipsoid": ellipsoid.as_ref().unwrap_or(&frame["ellipsoid"])});
        frame["prime_meridian"] = json!({"name": if meridian.is_some() { "unknown" } else { "Greenwich" }, "longitude": meridian.unwrap_or(0.0)});
        base = json!({"type": "GeographicCRS", "name": "unknown", "datum": frame, "coordinate_system": base["coordinate_system"]});
    }
    base.as_object_mut().and_then(|members| members.remove("id"));
    Ok(base)
}

fn conversion(projection: &str, words: &mut Words) -> Result<Value> {
    let mut given = Vec::new();
    let is_polar = words.peek("lat_0").is_some_and(|text| text.parse().map(f64::abs) == Ok(90.0));
    let method = match projection {
        "utm" => {
            let zone = words
                .number("zone")?
                .filter(|zone| (1.0..=60.0).contains(zone))
                .context("its +zone is not from 1 to 60")?;
            let northing = if words.take("south").is_some() { 1e7 } else { 0.0 };
            given = [("lon_0", 6.0 * zone - 183.0), ("k", 0.9996), ("x_0", 5e5), ("y_0", northing)]
                .map(|(name, value)| (name.into(), value))
                .into();
            "Transverse Mercator"
        }
        "tmerc" | "etmerc" => "Transverse Mercator",
        "merc" if words.peek("lat_ts").is_some_and(|text| text.parse() != Ok(0.0)) => "Mercator (variant B)",
        "merc" => "Mercator (variant A)",
        "webmerc" => "Popular Visualisation Pseudo Mercator",
        "eqc" => "Equidistant Cylindrical (Spherical)",
        "cea" => "Lambert Cylindrical Equal Area",
        "eqearth" => "Equal Earth",
        "moll" => "Mollweide",
        "sinu" => "Sinusoidal",
        "lcc" => {
            if let Some(first) = words.peek("lat_1").filter(|_| !words.has("lat_2")) {
                words.supply("lat_2", first);
                words.supply("lat_0", first);
            }
            let is_scaled = ["k", "k_0"].iter().any(|name| words.has(name));
            if is_scaled { "Lambert Conic Conformal (2SP Michigan)" } else { "Lambert Conic Conformal (2SP)" }
        }
        "aea" => "Albers Equal Area",
        "eqdc" => "Equidistant Conic",
        "stere" if is_polar && words.peek("lat_ts").is_some_and(|text| text.parse().map(f64::abs) != Ok(90.0)) => {
            let (pole, parallel) = (words.number("lat_0")?.unwrap_or(1.0), words.number("lat_ts")?.unwrap_or(0.0));
            given.push(("lat_ts".into(), parallel.copysign(pole)));
            "Polar Stereographic (variant B)"
        }
        "stere" if is_polar => {
            words.take("lat_ts");
            "Polar Stereographic (variant A)"
        }
        "stere" => "Stereographic",
        "sterea" => "Oblique Stereographic",
        "omerc" | "somerc" => {
            let azimuth =
                words.peek("alpha").or((projection == "somerc").then_some("90")).context("it has no +alpha")?;
            words.supply("alpha", azimuth);
            words.supply("gamma", azimuth);
            let starts_at_equator = words.take("no_uoff").or(words.take("no_off")).is_some();
            if starts_at_equator {
                "Hotine Oblique Mercator (variant A)"
            } else {
                "Hotine Oblique Mercator (variant B)"
            }
        }
        "krovak" => {
            for (name, usual) in [
                ("lat_0", "49.5"),
                ("lon_0", "24.833333333333333"),
                ("alpha", "30.288139752777778"),
                ("lat_ts", "78.5"),
            ] {
                words.supply(name, usual);
            }
            words.supply(if words.has("k_0") { "k_0" } else { "k" }, "0.9999");
            "Krovak (North Orientated)"
        }
        "laea" => "Lambert Azimuthal Equal Area",
        "aeqd" => "Azimuthal Equidistant",
        "cass" => "Cassini-Soldner",
        "poly" => "American Polyconic",
        "col_urban" => "Colombia Urban",
        "nzmg" => "New Zealand Map Grid",
        other => bail!("its projection, {}, is not supported", quoted(other)),
    };
    for (name, text) in words.0.extract_if(.., |(name, _)| Role::named(name).is_some()) {
        given.push((name.into(), number(name, text)?));
    }
    Ok(methods::conversion(method, given))
}
