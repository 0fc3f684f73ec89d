//! What a file says about its coordinate system.

/// What a file says about its coordinate system.
#[non_exhaustive]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Crs {
    /// Whether x and y are longitude and latitude. None if the file does not say.
    pub is_lonlat: Option<bool>,
    /// The length of a projected system's unit, in metres.
    pub metres_a_unit: Option<f64>,
    /// The text of the `.prj` file.
    pub definition: Option<String>,
    /// Its code in the EPSG registry.
    pub epsg: Option<u32>,
}

/// The comma-separated contents after each `KEYWORD[`, up to the next bracket, in lower case.
fn entries(definition: &str, keyword: &str) -> Vec<Vec<String>> {
    let fields = |rest: &str| {
        rest.split(['[', ']'])
            .next()
            .unwrap_or_default()
            .split(',')
            .map(|field| field.trim().trim_matches('"').to_owned())
            .collect()
    };
    definition.to_lowercase().split(&format!("{keyword}[")).skip(1).map(fields).collect()
}

impl Crs {
    /// From well-known text, as a `.prj` file holds it.
    pub fn from_prj(definition: &str) -> Self {
        let definition = definition.trim().trim_start_matches('\u{feff}');
        let is_lonlat = ["projcs", "projcrs"].iter().all(|keyword| entries(definition, keyword).is_empty());
        let said =
            ["geogcs", "geogcrs", "projcs", "projcrs"].iter().any(|keyword| !entries(definition, keyword).is_empty());
        let last_value =
            |keyword: &str| entries(definition, keyword).pop().and_then(|fields| fields.get(1)?.parse::<f64>().ok());
        // Codes below 10,000 that start with 6 to 9 are those of a system's parts.
        let epsg = last_value("authority").map(|code| code as u32).filter(|code| !(6000..10_000).contains(code));
        let metres_a_unit = last_value("unit").filter(|&metres| !is_lonlat && metres > 0.0);
        Self { is_lonlat: said.then_some(is_lonlat), metres_a_unit, definition: Some(definition.into()), epsg }
    }

    /// From the `crs` member of older GeoJSON, such as "urn:ogc:def:crs:EPSG::26918".
    pub(super) fn from_name(name: &str) -> Self {
        let epsg = name.rsplit(':').next().and_then(|code| code.parse().ok());
        let is_lonlat = name.ends_with("CRS84") || epsg.is_some_and(|code| (4000..5000).contains(&code));
        Self { is_lonlat: Some(is_lonlat), epsg, ..Self::default() }
    }

    /// Whether two definitions differ at most in their wording.
    pub fn is_equivalent(&self, other: &Self) -> bool {
        self.definition.is_some() && self.essence() == other.essence()
    }

    /// The projection, ellipsoid, units and parameters, without the wording that tools differ in.
    fn essence(&self) -> Vec<String> {
        let definition = self.definition.as_deref().unwrap_or_default();
        let number = |field: &String| field.parse::<f64>().ok().map(|value| format!("{value:.9e}"));
        let mut essence: Vec<String> =
            entries(definition, "projection").concat().into_iter().filter(|field| field != "authority").collect();
        for keyword in ["spheroid", "ellipsoid", "primem", "unit", "parameter"] {
            for fields in entries(definition, keyword) {
                let name = fields.first().filter(|_| keyword == "parameter").map_or(keyword, String::as_str);
                essence.push(format!("{name} {:?}", fields.iter().filter_map(number).collect::<Vec<_>>()));
            }
        }
        essence.sort();
        essence
    }
}
