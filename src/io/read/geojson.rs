//! GeoJSON: a collection, a feature or a geometry, or several of them one after another.

use super::layer::Vertex;
use super::{Crs, Layer, Reader};
use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::error::Category;
use serde_json::value::RawValue;
use std::collections::BTreeMap;

/// Any GeoJSON object. Coordinates stay text until the type is known, so no tree of values is built.
#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON object")]
struct Object<'a> {
    #[serde(rename = "type")]
    kind: String,
    #[serde(borrow)]
    features: Option<Vec<Object<'a>>>,
    geometry: Option<Box<Object<'a>>>,
    geometries: Option<Vec<Object<'a>>>,
    coordinates: Option<&'a RawValue>,
    id: Option<&'a RawValue>,
    properties: Option<&'a RawValue>,
    crs: Option<serde_json::Value>,
}

/// Names the place as the other readers do.
pub(super) fn located(error: &serde_json::Error) -> anyhow::Error {
    let cause = match error.classify() {
        Category::Eof => "the file is truncated: ",
        Category::Syntax => "it cannot be read as JSON: ",
        _ => "",
    };
    let message = error.to_string().replace("recursion limit exceeded", "it is nested too deeply");
    anyhow::anyhow!(
        "line {}, column {}: {cause}{}",
        error.line(),
        error.column(),
        message.split(" at line ").next().unwrap_or_default()
    )
}

pub fn read(name: &str, text: &str, reader: &Reader) -> Result<Layer> {
    let mut layer = Layer::new(name, 3);
    ensure!(!text.trim().is_empty(), "it is empty");
    let mut id_was_found = false;
    // RFC 8142 puts a record separator before each object of a sequence.
    for object in
        text.split('\u{1e}').flat_map(|record| serde_json::Deserializer::from_str(record).into_iter::<Object<'_>>())
    {
        let object = object.map_err(|error| located(&error))?;
        if let Some(name) = object.crs.as_ref().and_then(|crs| crs["properties"]["name"].as_str()) {
            layer.crs = Crs::from_name(name);
        }
        let is_collection = object.kind.eq_ignore_ascii_case("FeatureCollection");
        for feature in if is_collection {
            object.features.as_deref().context("the FeatureCollection has no features")?
        } else {
            std::slice::from_ref(&object)
        } {
            let number = layer.labels.len();
            add(&mut layer, feature).with_context(|| format!("feature {number}"))?;
            let label = label(feature, reader.options.id.as_deref());
            id_was_found |= label.is_some();
            layer.end_feature(label);
        }
    }
    layer.take_points(reader)?;
    if let Some(id) = reader.options.id.as_ref().filter(|_| !id_was_found && !layer.is_empty()) {
        bail!("no feature has the property \"{id}\" that --id names");
    }
    layer.crs.is_lonlat = layer.crs.is_lonlat.or(Some(layer.fits_lonlat()));
    Ok(layer)
}

fn label(feature: &Object<'_>, chosen: Option<&str>) -> Option<String> {
    let text = |value: &RawValue| {
        Some(serde_json::from_str(value.get()).unwrap_or_else(|_| value.get().to_owned()))
            .filter(|_| value.get() != "null")
    };
    let properties: BTreeMap<String, &RawValue> =
        feature.properties.and_then(|raw| serde_json::from_str(raw.get()).ok()).unwrap_or_default();
    let property = |name: &str| {
        properties.iter().filter(|(key, _)| key.eq_ignore_ascii_case(name)).find_map(|(_, value)| text(value))
    };
    match chosen {
        Some(name) if !name.eq_ignore_ascii_case("id") => property(name),
        Some(_) => property("id").or_else(|| feature.id.and_then(text)),
        None => feature.id.and_then(text).or_else(|| property("id")).or_else(|| property("name")),
    }
}

type Path = Vec<Vec<f64>>;

fn coordinates<'a, T: Deserialize<'a>>(object: &Object<'a>) -> Result<T> {
    let raw = object.coordinates.with_context(|| format!("its {} has no coordinates", object.kind))?;
    serde_json::from_str(raw.get()).map_err(|error| {
        anyhow::anyhow!(
            "the coordinates do not fit a {}: {}",
            object.kind,
            error.to_string().split(" at line ").next().unwrap_or_default()
        )
    })
}

fn vertex(position: &[f64]) -> Result<Vertex> {
    ensure!(position.len() >= 2, "a position has fewer than two numbers");
    Ok((position[0], position[1], position.get(2).copied()))
}

fn vertices(paths: Vec<Path>) -> Result<impl Iterator<Item = impl Iterator<Item = Vertex>>> {
    let of_path = |path: Path| path.iter().map(|position| vertex(position)).collect::<Result<Vec<_>>>();
    Ok(paths.into_iter().map(of_path).collect::<Result<Vec<_>>>()?.into_iter().map(Vec::into_iter))
}

fn add_points(layer: &mut Layer, positions: Result<Path>) -> Result<()> {
    match positions {
        // An empty point has no numbers.
        Ok(positions) => positions
            .iter()
            .filter(|position| !position.is_empty())
            .for_each(|position| layer.push_point(vertex(position))),
        Err(error) => layer.push_point(Err(error)),
    }
    Ok(())
}

fn add(layer: &mut Layer, object: &Object<'_>) -> Result<()> {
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
        _ => bail!("{} is not a GeoJSON geometry", crate::io::messages::quoted(&object.kind)),
    }
}
