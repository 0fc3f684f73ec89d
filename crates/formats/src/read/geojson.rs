//! GeoJSON: a collection, a feature or a geometry, or several of them in an array or one after another.

use super::attributes::{Attributes, Kind};
use super::json::{cause, located};
use super::{Crs, LayerBuilder, Reader};
use crate::store::Vertex;
use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Deserialize;

use serde_json::value::RawValue;
use std::collections::BTreeMap;

/// Any GeoJSON object. Features and coordinates stay text until their turn, so no tree of values is built.
#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON object")]
struct Object<'a> {
    #[serde(rename = "type")]
    kind: String,
    #[serde(borrow)]
    features: Option<Vec<&'a RawValue>>,
    geometry: Option<Box<Object<'a>>>,
    geometries: Option<Vec<Object<'a>>>,
    coordinates: Option<&'a RawValue>,
    id: Option<&'a RawValue>,
    properties: Option<&'a RawValue>,
    crs: Option<serde_json::Value>,
}

pub fn read(name: &str, text: &str, reader: &Reader) -> Result<LayerBuilder> {
    let mut map = Map {
        layer: LayerBuilder::of_map(name),
        chosen_id: reader.options.id.as_deref(),
        id_was_found: false,
        has_attributes: reader.options.attributes,
    };
    if text.trim_start().starts_with('[') {
        let members: Vec<&RawValue> = serde_json::from_str(text).map_err(|error| located(&error))?;
        members.into_iter().try_for_each(|member| map.add_object(&map.parse(member)?))?;
    } else {
        // RFC 8142 puts a record separator before each object of a sequence.
        for object in
            text.split('\u{1e}').flat_map(|record| serde_json::Deserializer::from_str(record).into_iter::<Object<'_>>())
        {
            map.add_object(&object.map_err(|error| located(&error))?)?;
        }
    }
    if let Some(id) = map.chosen_id.filter(|_| !map.id_was_found && !map.layer.labels.is_empty()) {
        bail!("no feature has the property \"{id}\" that `id` names");
    }
    Ok(map.layer)
}

struct Map<'r> {
    layer: LayerBuilder,
    chosen_id: Option<&'r str>,
    id_was_found: bool,
    has_attributes: bool,
}

impl Map<'_> {
    fn parse<'t>(&self, feature: &'t RawValue) -> Result<Object<'t>> {
        serde_json::from_str(feature.get())
            .map_err(|error| anyhow!("feature {}: {}", self.layer.labels.len(), cause(&error)))
    }

    fn add_object(&mut self, object: &Object<'_>) -> Result<()> {
        if let Some(named) = object.crs.as_ref().and_then(system) {
            let first = &self.layer.crs;
            ensure!(!first.is_stated() || first.is_equivalent(&named), "its objects are in both {first} and {named}");
            self.layer.crs = named;
        }
        if !object.kind.eq_ignore_ascii_case("FeatureCollection") {
            return self.add_feature(object);
        }
        let features = object.features.as_ref().context("the FeatureCollection has no features")?;
        features.iter().try_for_each(|feature| self.add_feature(&self.parse(feature)?))
    }

    fn add_feature(&mut self, feature: &Object<'_>) -> Result<()> {
        let number = self.layer.labels.len();
        add(&mut self.layer, feature).with_context(|| format!("feature {number}"))?;
        let properties = feature.properties.and_then(|raw| serde_json::from_str(raw.get()).ok()).unwrap_or_default();
        let names = id_and_name(feature, &properties, self.chosen_id);
        if self.has_attributes {
            add_attributes(self.layer.attributes_mut(), number, properties);
        }
        self.id_was_found |= names[0].is_some();
        self.layer.end_named(names);
        Ok(())
    }
}

/// The `crs` member of older GeoJSON has a name, a code or a link. A link is only read as a name.
fn system(member: &serde_json::Value) -> Option<Crs> {
    let properties = &member["properties"];
    let name = member.as_str().or(properties["name"].as_str()).or(properties["href"].as_str());
    name.map(Crs::from_prj).or_else(|| properties["code"].as_u64().map(Crs::from_code))
}

/// A list or an object stays JSON.
fn add_attributes(attributes: &mut Attributes, feature: usize, properties: BTreeMap<String, &RawValue>) {
    let mut in_order = Vec::from_iter(properties);
    in_order.sort_by_key(|(_, value)| value.get().as_ptr());
    for (name, value) in in_order {
        let place = attributes.named(&name);
        let (text, kind) = match value.get() {
            "null" => continue,
            json @ ("false" | "true") => (json.into(), Kind::Boolean),
            json if json.starts_with(['[', '{']) => (json.into(), Kind::Json),
            json if json.starts_with('"') => (serde_json::from_str(json).unwrap_or(json.to_owned()), Kind::Text),
            json if json.contains(['.', 'e', 'E']) => (json.into(), Kind::Number),
            json => (json.into(), Kind::Integer),
        };
        attributes.set(place, feature, &text, Some(kind));
    }
}

fn id_and_name(
    feature: &Object<'_>,
    properties: &BTreeMap<String, &RawValue>,
    chosen: Option<&str>,
) -> [Option<String>; 2] {
    let text = |value: &RawValue| {
        Some(serde_json::from_str(value.get()).unwrap_or_else(|_| value.get().to_owned()))
            .filter(|_| value.get() != "null")
    };
    let property = |name: &str| {
        properties.iter().filter(|(key, _)| key.eq_ignore_ascii_case(name)).find_map(|(_, value)| text(value))
    };
    match chosen {
        Some(name) if !name.eq_ignore_ascii_case("id") => [property(name), None],
        Some(_) => [property("id").or_else(|| feature.id.and_then(text)), None],
        None => [feature.id.and_then(text).or_else(|| property("id")), property("name")],
    }
}

type Path = Vec<Vec<f64>>;

fn coordinates<'a, T: Deserialize<'a>>(object: &Object<'a>) -> Result<T> {
    let raw = object.coordinates.with_context(|| format!("its {} has no coordinates", object.kind))?;
    serde_json::from_str(raw.get())
        .map_err(|error| anyhow!("the coordinates do not fit a {}: {}", object.kind, cause(&error)))
}

fn vertex(position: &[f64]) -> Result<Vertex> {
    ensure!(position.len() >= 2, "a position has fewer than two numbers");
    Ok((position[0], position[1], position.get(2).copied(), position.get(3).copied()))
}

fn vertices(paths: Vec<Path>) -> Result<impl Iterator<Item = impl Iterator<Item = Vertex>>> {
    let of_path = |path: Path| path.iter().map(|position| vertex(position)).collect::<Result<Vec<_>>>();
    Ok(paths.into_iter().map(of_path).collect::<Result<Vec<_>>>()?.into_iter().map(Vec::into_iter))
}

fn add_points(layer: &mut LayerBuilder, positions: Result<Path>) -> Result<()> {
    // An empty point has no numbers.
    positions?
        .iter()
        .filter(|position| !position.is_empty())
        .try_for_each(|position| layer.push_point(vertex(position)?))
}

fn add(layer: &mut LayerBuilder, object: &Object<'_>) -> Result<()> {
    match object.kind.to_lowercase().as_str() {
        "feature" => object.geometry.iter().try_for_each(|geometry| add(layer, geometry)),
        "geometrycollection" => {
            let members = object.geometries.as_ref().context("its GeometryCollection has no geometries")?;
            members.iter().try_for_each(|geometry| add(layer, geometry))
        }
        "point" => add_points(layer, coordinates(object).map(|position| vec![position])),
        "multipoint" => add_points(layer, coordinates(object)),
        "linestring" => vertices(vec![coordinates(object)?])?.try_for_each(|line| layer.push_line(line)),
        "multilinestring" => vertices(coordinates(object)?)?.try_for_each(|line| layer.push_line(line)),
        "polygon" => layer.push_polygon(vertices(coordinates(object)?)?),
        "multipolygon" => coordinates::<Vec<Vec<Path>>>(object)?
            .into_iter()
            .try_for_each(|rings| layer.push_polygon(vertices(rings)?)),
        _ => bail!("{} is not a GeoJSON geometry", crate::messages::quoted(&object.kind)),
    }
}
