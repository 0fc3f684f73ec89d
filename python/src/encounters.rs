//! Encounters over recorded trajectories.

use crate::call::{Call, call};
use crate::files::{Options, names};
use crate::segments::Rows;
use crate::table::Table;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use skewline::geodesy::Position;
use skewline::io::Fixes;
use skewline::query::Encounters;
use skewline::trajectories::{Episodes, Fix, Place};
use std::path::PathBuf;

#[derive(FromPyObject)]
pub struct Closeness {
    within: f64,
    vertical: Option<f64>,
    max_gap: f64,
    min_duration: f64,
    min_speed: f64,
    max_speed: f64,
    on_earth: bool,
    backend: String,
}

/// Each fix's id, and a row of its time and three coordinates.
type Side<'py> = (PyReadonlyArray1<'py, u32>, PyReadonlyArray2<'py, f64>);
/// The episodes, and for each side its repeated fixes, its gaps and its legs that are too fast.
type Found = (Table, Vec<[usize; 5]>);

impl Closeness {
    fn search<P: Place>(
        &self,
        call: &Call,
        sides: &[(&[u32], &[[f64; 4]])],
        place: fn([f64; 3]) -> P,
    ) -> PyResult<(Table, Episodes<P>)> {
        let query = Encounters::within(self.within).max_gap(self.max_gap).min_duration(self.min_duration);
        let query = self
            .vertical
            .into_iter()
            .fold(query.min_speed(self.min_speed).max_speed(self.max_speed), Encounters::vertical);
        let fixes = |&(ids, rows): &(&[u32], &[[f64; 4]])| {
            Vec::from_iter(ids.iter().zip(rows).map(|(&id, &[time, x, y, z])| Fix::new(id, time, place([x, y, z]))))
        };
        let (engine, a, b) =
            (call.engine(&self.backend)?, sides.first().map(fixes).unwrap_or_default(), sides.get(1).map(fixes));
        let found = call.run(engine.encounters(query, &a, b.as_deref()))?;
        let table = Table::default().integers("a,b", found.episodes.iter().map(|hit| [hit.a, hit.b].map(i64::from)));
        let times =
            found.episodes.iter().map(|hit| hit.result).map(|episode| {
                [episode.start, episode.end, episode.time, episode.end - episode.start, episode.distance]
            });
        Ok((table.numbers("start,end,time,duration,distance", times), found))
    }
}

fn counts<P>(found: &Episodes<P>) -> Vec<[usize; 5]> {
    found
        .skipped
        .iter()
        .map(|skipped| [skipped.repeated, skipped.gaps, skipped.too_fast, skipped.alone, skipped.implausible])
        .collect()
}

#[pyfunction]
pub fn encounters(py: Python<'_>, closeness: Closeness, sides: Vec<Side<'_>>) -> PyResult<Found> {
    let sides = sides
        .iter()
        .map(|(ids, rows)| Ok((ids.as_slice()?, Rows::of(rows)?.items()?)))
        .collect::<PyResult<Vec<_>>>()?;
    call(py, |call| {
        if !closeness.on_earth {
            let (table, found) = closeness.search(call, &sides, |place| place)?;
            return Ok((table.numbers("px,py,pz", found.episodes.iter().map(|hit| hit.result.p)), counts(&found)));
        }
        let (table, found) =
            closeness.search(call, &sides, |[longitude, latitude, height]| Position { longitude, latitude, height })?;
        let middles = found.episodes.iter().map(|hit| hit.result.p);
        let table = table.numbers("px,py,pz", middles.clone().map(Position::to_cartesian));
        Ok((table.numbers("lat,lon,alt", middles.map(|p| [p.latitude, p.longitude, p.height])), counts(&found)))
    })
}

/// The table, whether its times were dates, and the notes.
#[pyfunction]
pub fn read_trajectories(py: Python<'_>, path: PathBuf, options: Options) -> PyResult<(Table, bool, Vec<String>)> {
    fn table<P: Copy>(
        fixes: &[Fix<P>],
        labels: &skewline::io::Labels,
        columns: &'static str,
        numbers: fn(P) -> [f64; 3],
    ) -> Table {
        let ids = Vec::from_iter(fixes.iter().map(|fix| fix.id));
        let words = names(labels, ids.iter().max().map_or(0, |&last| last as usize + 1));
        let table = Table::default().words("id", ids, words).numbers("time", fixes.iter().map(|fix| [fix.time]));
        table.numbers(columns, fixes.iter().map(|fix| numbers(fix.position)))
    }
    let read = move |reader: &skewline::io::Reader| {
        let file = reader.trajectories(path)?;
        let fixes = match &file.fixes {
            Fixes::Plain(fixes) => table(fixes, &file.labels, "x,y,z", |place| place),
            Fixes::Geodetic(fixes) => {
                table(fixes, &file.labels, "lon,lat,alt", |p| [p.longitude, p.latitude, p.height])
            }
        };
        Ok((fixes, file.has_dates))
    };
    options.read(py, read).map(|((table, has_dates), notes)| (table, has_dates, notes))
}
