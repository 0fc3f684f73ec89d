//! Aircraft as JSON: the snapshots of readsb and dump1090, readsb's traces, and OpenSky's state vectors.

use super::feed::{Report, Reports};
use super::time::from_unix;
use crate::earth::{FOOT, KNOT};
use crate::messages::quoted;
use crate::read::json::located;
use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::Value;

/// The members of all the forms.
#[derive(Deserialize)]
#[serde(expecting = "an object with aircraft, states or a trace")]
struct Sky {
    #[serde(alias = "time")]
    now: Option<f64>,
    #[serde(alias = "ac")]
    aircraft: Option<Vec<Aircraft>>,
    /// OpenSky's.
    states: Option<Vec<Vec<Value>>>,
    /// The points of one aircraft, `icao`, with times that count from `timestamp`.
    trace: Option<Vec<Vec<Value>>>,
    icao: Option<String>,
    timestamp: Option<f64>,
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
    // What dump1090 called gs, alt_baro and baro_rate.
    speed: Option<f64>,
    #[serde(default)]
    altitude: Value,
    vert_rate: Option<f64>,
    /// The first dump1090 gives 0 for what it does not know, and clears these.
    validposition: Option<u8>,
    validtrack: Option<u8>,
}

pub fn add(feed: &mut dyn Reports, text: &str) -> Result<()> {
    // The first dump1090 gives a bare list, with no time.
    if text.trim_start().starts_with('[') {
        let aircraft: Vec<Aircraft> = serde_json::from_str(text).map_err(|error| located(&error))?;
        return aircraft.iter().try_for_each(|aircraft| add_aircraft(feed, aircraft, 0.0));
    }
    for sky in serde_json::Deserializer::from_str(text).into_iter::<Sky>() {
        let sky = sky.map_err(|error| located(&error))?;
        let now = sky
            .now
            .or(sky.timestamp)
            .context("it has no member now, time or timestamp, so it is not a record of aircraft")?;
        let now = from_unix(now).with_context(|| format!("its time is {now}, not a Unix time"))?;
        sky.aircraft.iter().flatten().try_for_each(|aircraft| add_aircraft(feed, aircraft, now))?;
        for (number, state) in sky.states.iter().flatten().enumerate() {
            add_state(feed, state, now).with_context(|| format!("state {number}"))?;
        }
        for (number, point) in sky.trace.iter().flatten().enumerate() {
            let id = sky.icao.as_deref().context("the trace has no icao")?;
            add_trace_point(feed, id, point, now).with_context(|| format!("point {number} of the trace"))?;
        }
        // OpenSky gives null for the states of an empty sky.
        ensure!(
            sky.aircraft.is_some() || sky.trace.is_some() || text.contains("\"states\""),
            "it has no member aircraft, states or trace"
        );
    }
    Ok(())
}

/// The height and the climb in metres and seconds, from feet or "ground" and from feet a minute.
fn vertical(altitude: &Value, otherwise: Option<f64>, rate: Option<f64>) -> Result<[Option<f64>; 2]> {
    match altitude {
        Value::String(word) if word == "ground" => Ok([Some(0.0), None]),
        Value::Number(_) | Value::Null => {
            Ok([altitude.as_f64().or(otherwise).map(|feet| feet * FOOT), rate.map(|rate| rate * FOOT / 60.0)])
        }
        other => bail!("its altitude is {}, not a number or \"ground\"", quoted(&other.to_string())),
    }
}

fn add_aircraft(feed: &mut dyn Reports, aircraft: &Aircraft, now: f64) -> Result<()> {
    let altitude = if aircraft.alt_baro.is_null() { &aircraft.altitude } else { &aircraft.alt_baro };
    let rate = aircraft.baro_rate.or(aircraft.vert_rate).or(aircraft.geom_rate);
    let [height, climb] =
        vertical(altitude, aircraft.alt_geom, rate).with_context(|| format!("aircraft {}", quoted(&aircraft.hex)))?;
    let report = Report {
        time: Some(now),
        position_time: aircraft.seen_pos.map(|age| now - age),
        longitude: aircraft.lon,
        latitude: aircraft.lat.filter(|_| aircraft.validposition != Some(0)),
        speed: aircraft.gs.or(aircraft.speed).map(|knots| knots * KNOT),
        course: aircraft.track.filter(|_| aircraft.validtrack != Some(0)),
        height,
        climb,
    };
    feed.push(&aircraft.hex, &report);
    Ok(())
}

/// None for null, and past the end of a short row.
fn number(row: &[Value], at: usize) -> Result<Option<f64>> {
    let filled = row.get(at).filter(|value| !value.is_null());
    filled
        .map(|value| {
            value.as_f64().with_context(|| format!("entry {at} is {}, not a number", quoted(&value.to_string())))
        })
        .transpose()
}

/// A state is icao24, callsign, country, time of position, last contact, longitude, latitude, barometric altitude,
/// on ground, velocity, track, vertical rate, sensors and geometric altitude, in metres and seconds.
fn add_state(feed: &mut dyn Reports, state: &[Value], now: f64) -> Result<()> {
    let id = state.first().and_then(Value::as_str).context("it does not start with an icao24")?;
    let is_grounded = state.get(8) == Some(&Value::Bool(true));
    let report = Report {
        time: Some(now),
        position_time: number(state, 3)?,
        longitude: number(state, 5)?,
        latitude: number(state, 6)?,
        speed: number(state, 9)?,
        course: number(state, 10)?,
        height: if is_grounded { Some(0.0) } else { number(state, 7)?.or(number(state, 13)?) },
        climb: number(state, 11)?.filter(|_| !is_grounded),
    };
    feed.push(id, &report);
    Ok(())
}

/// A point is its time, latitude, longitude, altitude, ground speed, track, flags and vertical rate, in knots and feet.
fn add_trace_point(feed: &mut dyn Reports, id: &str, point: &[Value], start: f64) -> Result<()> {
    let [height, climb] = vertical(point.get(3).unwrap_or(&Value::Null), None, number(point, 7)?)?;
    let report = Report {
        time: number(point, 0)?.and_then(|offset| from_unix(start + offset)),
        position_time: None,
        longitude: number(point, 2)?,
        latitude: number(point, 1)?,
        speed: number(point, 4)?.map(|knots| knots * KNOT),
        course: number(point, 5)?,
        height,
        climb,
    };
    feed.push(id, &report);
    Ok(())
}
