//! The `aircraft.json` of readsb, and the services that copy its form.

use super::feed::{Feed, Report};
use crate::geodesy::{FOOT, KNOT};
use crate::io::read::Reader;
use crate::io::read::geojson::located;
use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
#[serde(expecting = "readsb's object with now and aircraft")]
struct Sky {
    now: f64,
    #[serde(alias = "ac")]
    aircraft: Vec<Aircraft>,
}

/// In knots, feet and feet a minute.
#[derive(Deserialize)]
struct Aircraft {
    hex: String,
    lat: Option<f64>,
    lon: Option<f64>,
    /// Seconds before `now`.
    seen_pos: Option<f64>,
    gs: Option<f64>,
    track: Option<f64>,
    #[serde(default)]
    alt_baro: Value,
    alt_geom: Option<f64>,
    baro_rate: Option<f64>,
    geom_rate: Option<f64>,
}

pub fn read(name: &str, text: &str, reader: &Reader) -> Result<Feed> {
    let mut feed = Feed::new(name);
    anyhow::ensure!(!text.trim().is_empty(), "it is empty");
    for sky in serde_json::Deserializer::from_str(text).into_iter::<Sky>() {
        let sky = sky.map_err(|error| located(&error))?;
        let now = super::time::from_unix(sky.now).with_context(|| format!("now is {}, not a Unix time", sky.now))?;
        for aircraft in sky.aircraft {
            let (feet, rate) = match &aircraft.alt_baro {
                Value::String(word) if word == "ground" => (Some(0.0), None),
                Value::Number(_) | Value::Null => {
                    (aircraft.alt_baro.as_f64().or(aircraft.alt_geom), aircraft.baro_rate.or(aircraft.geom_rate))
                }
                other => bail!(
                    "aircraft {}: alt_baro is {other}, not a number or \"ground\"",
                    crate::io::messages::quoted(&aircraft.hex)
                ),
            };
            let report = Report {
                time: Some(now),
                position_time: aircraft.seen_pos.map(|age| now - age),
                longitude: aircraft.lon,
                latitude: aircraft.lat,
                speed: aircraft.gs.map(|knots| knots * KNOT),
                course: aircraft.track,
                height: feet.map(|feet| feet * FOOT),
                climb: rate.map(|rate| rate * FOOT / 60.0),
            };
            feed.push(&aircraft.hex, &report);
        }
    }
    Ok(feed.finished(reader))
}
