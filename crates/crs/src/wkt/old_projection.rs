//! The projection of WKT 1, where one name may mean several methods and its parameters say which.

use super::node::Node;
use crate::definition::{epsg_code, unit_of};
use crate::methods::{self, Role};
use crate::registry::key;
use serde_json::Value;

const PSEUDO_MERCATOR: &str = "Popular Visualisation Pseudo Mercator";
/// Each method, with the keys of the names that always mean it.
const NAMES: &[(&str, &[&str])] = &[
    ("Transverse Mercator", &["transversemercator", "gausskruger", "transversemercatorcomplex"]),
    ("Transverse Mercator (South Orientated)", &["transversemercatorsouthorientated"]),
    ("Mercator (variant A)", &["mercator1sp"]),
    ("Mercator (variant B)", &["mercator2sp", "mercator"]),
    (PSEUDO_MERCATOR, &["popularvisualisationpseudomercator", "pseudomercator", "mercatorauxiliarysphere"]),
    ("Equidistant Cylindrical (Spherical)", &["platecarree"]),
    ("Equidistant Cylindrical", &["equirectangular", "equidistantcylindrical"]),
    ("Lambert Cylindrical Equal Area", &["cylindricalequalarea", "behrmann"]),
    ("Equal Earth", &["equalearth"]),
    ("Miller Cylindrical", &["millercylindrical"]),
    ("Lambert Conic Conformal (1SP)", &["lambertconformalconic1sp"]),
    ("Lambert Conic Conformal (2SP)", &["lambertconformalconic2sp", "lambertconformalconic"]),
    ("Albers Equal Area", &["albers", "albersconicequalarea", "albersequalarea"]),
    ("Equidistant Conic", &["equidistantconic"]),
    ("Polar Stereographic (variant B)", &["stereographicnorthpole", "stereographicsouthpole"]),
    ("Polar Stereographic (variant A)", &["polarstereographic", "polarstereographicvarianta"]),
    ("Oblique Stereographic", &["obliquestereographic", "doublestereographic"]),
    (
        "Hotine Oblique Mercator (variant A)",
        &[
            "hotineobliquemercator",
            "hotineobliquemercatorazimuthnaturalorigin",
            "rectifiedskeworthomorphicnaturalorigin",
        ],
    ),
    (
        "Hotine Oblique Mercator (variant B)",
        &["hotineobliquemercatorazimuthcenter", "rectifiedskeworthomorphiccenter", "obliquemercator"],
    ),
    ("Laborde Oblique Mercator", &["labordeobliquemercator"]),
    ("Krovak (North Orientated)", &["krovak"]),
    ("Lambert Azimuthal Equal Area", &["lambertazimuthalequalarea"]),
    ("Azimuthal Equidistant", &["azimuthalequidistant"]),
    ("Cassini-Soldner", &["cassinisoldner", "cassini"]),
    ("American Polyconic", &["polyconic"]),
    ("Colombia Urban", &["igacplanocartesiano"]),
    ("New Zealand Map Grid", &["newzealandmapgrid"]),
];
/// The codes of methods that WKT 1 writes as another one, and of that one.
const WRITTEN_AS: [(u32, u32); 4] = [(1027, 9820), (9834, 9835), (9819, 1041), (9833, 9806)];

/// In degrees and metres.
struct Given(Vec<(String, f64)>);

impl Given {
    fn place(&self, role: Role) -> Option<usize> {
        self.0.iter().position(|(name, _)| Role::named(name) == Some(role))
    }

    fn get(&self, role: Role) -> Option<f64> {
        self.place(role).map(|place| self.0[place].1)
    }

    fn take(&mut self, role: Role) -> Option<f64> {
        self.place(role).map(|place| self.0.remove(place).1)
    }

    /// Removes these parameters if all of them have these values.
    fn take_exactly(&mut self, wanted: &[(&str, f64)]) -> bool {
        let is_wanted = |(name, value): &(String, f64)| wanted.contains(&(&key(name), *value));
        let has_all = self.0.iter().filter(|own| is_wanted(own)).count() == wanted.len();
        self.0.retain(|own| !(has_all && is_wanted(own)));
        has_all
    }

    fn supply(&mut self, name: &str, value: Option<f64>) {
        if Role::named(name).and_then(|role| self.place(role)).is_none() {
            self.0.extend(value.map(|value| (name.into(), value)));
        }
    }
}

/// PROJJSON's `conversion` for a `PROJCS`, whose other parts are in `system`.
pub fn conversion(node: &Node, system: &Value) -> Value {
    let (metres, degrees) = (unit_of(system).unwrap_or(1.0), unit_of(&system["base_crs"]).map_or(1.0, f64::to_degrees));
    let parameter = |parameter: &Node| {
        let size = match Role::named(parameter.name()).map(Role::unit) {
            Some("degree") => degrees,
            Some("metre") => metres,
            _ => 1.0,
        };
        (parameter.name().to_owned(), parameter.number(1).unwrap_or(f64::NAN) * size)
    };
    let mut given = Given(node.all(&["PARAMETER"]).map(parameter).collect());
    let written = node.child(&["PROJECTION"]).map_or("", Node::name);
    let usual =
        NAMES.iter().find(|(_, names)| names.contains(&key(written).as_str())).map_or(written, |&(name, _)| name);
    let method = variant(node, usual, &mut given).unwrap_or(usual);
    methods::conversion(method, given.0)
}

/// The method that the parameters mean, if it is not the name's usual one. It rewords them to suit.
fn variant(node: &Node, usual: &str, given: &mut Given) -> Option<&'static str> {
    let (latitude, first) = (given.get(Role::Latitude), given.get(Role::FirstParallel));
    match usual {
        "Mercator (variant A)" | "Mercator (variant B)" if is_web_mercator(node) => Some(PSEUDO_MERCATOR),
        "Mercator (variant B)" if first.is_none() => Some("Mercator (variant A)"),
        PSEUDO_MERCATOR => given.take_exactly(&[("auxiliaryspheretype", 0.0)]).then_some(PSEUDO_MERCATOR),
        "Transverse Mercator" => {
            given.take_exactly(&[("scalefactor", -1.0)]).then_some("Transverse Mercator (South Orientated)")
        }
        "Lambert Cylindrical Equal Area" => {
            given.supply(
                "lat_ts",
                node.child(&["PROJECTION"]).filter(|name| key(name.name()) == "behrmann").map(|_| 30.0),
            );
            None
        }
        "Lambert Conic Conformal (1SP)" | "Lambert Conic Conformal (2SP)" => {
            let second = given.get(Role::SecondParallel).or(first);
            if first.is_none() || (first == second && first == latitude) {
                given.take(Role::FirstParallel).and(given.take(Role::SecondParallel));
                return Some("Lambert Conic Conformal (1SP)");
            }
            given.supply("lat_2", second);
            let is_enlarged = given.get(Role::Scale).is_some_and(|scale| scale != 1.0);
            Some(if is_enlarged { "Lambert Conic Conformal (2SP Michigan)" } else { "Lambert Conic Conformal (2SP)" })
        }
        "Bonne" => {
            let parallel = given.take(Role::FirstParallel);
            given.supply("lat_0", parallel);
            None
        }
        "Stereographic" if latitude.map(f64::abs) == Some(90.0) => Some("Polar Stereographic (variant A)"),
        "Polar Stereographic (variant A)" if latitude.map(f64::abs) != Some(90.0) => {
            let parallel = given.take(Role::Latitude);
            given.supply("lat_ts", parallel);
            Some("Polar Stereographic (variant B)")
        }
        "Hotine Oblique Mercator (variant A)" | "Hotine Oblique Mercator (variant B)" => {
            given.supply("gamma", given.get(Role::Azimuth));
            None
        }
        "Krovak (North Orientated)" => {
            given.take_exactly(&[("xscale", -1.0), ("yscale", 1.0), ("xyplanerotation", 90.0)]);
            given.take_exactly(&[("xscale", 1.0), ("yscale", 1.0)]).then_some("Krovak")
        }
        _ => None,
    }
}

/// GDAL writes it as plain Mercator, and tells the truth in an extension that older files lack.
fn is_web_mercator(node: &Node) -> bool {
    let is_on_sphere = |extension: &Node| {
        extension.values.iter().any(|text| text.contains("+b=6378137") && text.contains("+proj=merc"))
    };
    let name = key(node.name());
    node.all(&["EXTENSION"]).any(is_on_sphere)
        || ["pseudomercator", "webmercator", "googlemaps"].iter().any(|word| name.contains(word))
}

/// What a registered method comes back as from WKT 1, if that may be the one that was read.
pub fn as_written(registered: &Value, read: &Value) -> Value {
    let is_twin = epsg_code(registered).zip(epsg_code(read)).is_some_and(|pair| WRITTEN_AS.contains(&pair));
    if is_twin { read } else { registered }.clone()
}
