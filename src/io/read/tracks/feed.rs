//! The reports of many ships or aircraft over time, and where they all are at one moment.

use crate::geodesy::KNOT;
use crate::geodesy::{Craft, Position};
use crate::io::InputFiles;
use crate::io::messages::counted;
use crate::io::read::{Labels, Reader};
use std::collections::{BTreeMap, HashMap};

/// Below this, a report with no course stands still: a moored ship drifts, but its receiver finds no course.
const MOORED_SPEED: f64 = 0.5 * KNOT;

/// What the reports of a file are given to.
pub trait Reports {
    fn push(&mut self, id: &str, report: &Report);
}

/// One report in degrees, metres and seconds, with None for what is not available.
#[derive(Default)]
pub struct Report {
    pub time: Option<f64>,
    /// When the position was measured, if before `time`.
    pub position_time: Option<f64>,
    pub longitude: Option<f64>,
    pub latitude: Option<f64>,
    pub speed: Option<f64>,
    pub course: Option<f64>,
    pub height: Option<f64>,
    pub climb: Option<f64>,
}

#[derive(Clone, Debug)]
struct Usable {
    time: f64,
    position_time: f64,
    craft: Craft,
}

/// Where an id was at one time.
#[derive(Clone, Copy, Debug)]
struct Sighting {
    time: f64,
    position: Position,
}

/// The reports of many ships or aircraft over time.
#[derive(Clone, Debug, Default)]
pub struct Feed {
    /// The file, as messages call it.
    pub name: String,
    /// The ids, in the order they first appear.
    pub labels: Labels,
    /// The first and the last time of any report, usable or not.
    pub span: Option<[f64; 2]>,
    /// Whether any usable report has an altitude.
    pub has_height: bool,
    /// What it was read from.
    pub files: InputFiles,
    numbers: HashMap<String, usize>,
    /// Of each id.
    usable: Vec<Vec<Usable>>,
    /// Of each id, for as long as no report has had a speed.
    without_speed: Vec<Vec<Sighting>>,
    has_speeds: bool,
    /// How many of those have no height, and how many have one.
    heights_without_speed: [usize; 2],
    reports: usize,
    skipped: BTreeMap<&'static str, usize>,
    without_height: usize,
}

/// The craft that have a recent report, advanced to one moment.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Snapshot {
    /// In the order in which their ids first appear.
    pub craft: Vec<Craft>,
    /// The place in the feed's labels of each.
    pub ids: Vec<u32>,
    /// How many reports were passed over for being after the moment.
    pub later: usize,
    /// How many were passed over for a newer one.
    pub superseded: usize,
    /// How many ids were left out because their last report is too old.
    pub stale: usize,
}

impl Feed {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Takes each report's speed, course and climb from the id's position before it.
    fn derive_motion(&mut self, mut sightings: Vec<Vec<Sighting>>, reader: &Reader) {
        let [without_height, with_height] = self.heights_without_speed;
        (self.has_height, self.without_height) = (with_height > 0, without_height);
        for (sightings, usable) in sightings.iter_mut().zip(&mut self.usable) {
            sightings.sort_by(|p, q| p.time.total_cmp(&q.time));
            let mut moments = sightings.chunk_by(|p, q| p.time == q.time);
            let Some(mut before) = moments.next() else { continue };
            *self.skipped.entry("no earlier position").or_default() += before.len();
            for moment in moments {
                let from = before[before.len() - 1];
                let craft = |to: &Sighting| Craft::arriving(from.position, to.position, to.time - from.time);
                usable.extend(moment.iter().map(|to| Usable {
                    time: to.time,
                    position_time: to.time,
                    craft: craft(to),
                }));
                before = moment;
            }
        }
        let untimed = self.skipped.remove("no speed").unwrap_or(0).saturating_sub(without_height + with_height);
        self.skipped.extend((untimed > 0).then_some(("no time", untimed)));
        reader.note(format!(
            "{}: it has no speeds and courses, so they are taken from each id's previous position",
            self.name
        ));
    }

    /// Whether any id can be moved along, or there are no reports at all.
    pub(super) fn has_motion(&self) -> bool {
        self.reports == 0 || self.usable.iter().any(|reports| !reports.is_empty())
    }

    pub(super) fn finished(mut self, reader: &Reader) -> Self {
        let sightings = std::mem::take(&mut self.without_speed);
        if !self.has_speeds && sightings.iter().any(|sightings| sightings.len() > 1) {
            self.derive_motion(sightings, reader);
        }
        // Stable, so that of equal times the last in the file stays last.
        self.usable.iter_mut().for_each(|reports| reports.sort_by(|p, q| p.time.total_cmp(&q.time)));
        super::note_reports(reader, &self.name, [self.reports, self.usable.len()], &self.skipped);
        if self.has_height && self.without_height > 0 {
            reader.note(format!(
                "{}: {} with no altitude, placed at 0",
                self.name,
                counted(self.without_height, "report")
            ));
        }
        self
    }

    /// Where each id is at `time`, in Unix seconds, by its latest usable report that is at most `max_age` seconds old.
    pub fn at(&self, time: f64, max_age: f64) -> Snapshot {
        let mut snapshot = Snapshot::default();
        for (id, reports) in (0..).zip(&self.usable) {
            let (past, future) = reports.split_at(reports.partition_point(|report| report.time <= time));
            snapshot.later += future.len();
            snapshot.superseded += past.len().saturating_sub(1);
            match past.last() {
                Some(latest) if time - latest.position_time <= max_age => {
                    snapshot.craft.push(latest.craft.advanced(time - latest.position_time));
                    snapshot.ids.push(id);
                }
                Some(_) => snapshot.stale += 1,
                None => {}
            }
        }
        snapshot
    }
}

impl Reports for Feed {
    fn push(&mut self, id: &str, report: &Report) {
        self.reports += 1;
        if let Some(time) = report.time {
            self.span = Some(self.span.map_or([time; 2], |[first, last]| [first.min(time), last.max(time)]));
        }
        if !id.is_empty() && !self.numbers.contains_key(id) {
            self.numbers.insert(id.into(), self.usable.len());
            self.labels.push(id);
            self.usable.push(Vec::new());
            self.without_speed.push(Vec::new());
        }
        self.has_speeds |= report.speed.is_some();
        if let (false, Some(&number), Some(position), Some(time)) =
            (self.has_speeds, self.numbers.get(id), report.position(), report.measured_at())
        {
            self.without_speed[number].push(Sighting { time, position });
            self.heights_without_speed[usize::from(report.height.is_some())] += 1;
        }
        match self.numbers.get(id).ok_or("no id").and_then(|&number| Ok((number, usable(report)?))) {
            Ok((number, usable)) => {
                self.usable[number].push(usable);
                self.has_height |= report.height.is_some();
                self.without_height += usize::from(report.height.is_none());
            }
            Err(cause) => *self.skipped.entry(cause).or_default() += 1,
        }
    }
}

impl Report {
    /// With no height it is at 0.
    pub fn position(&self) -> Option<Position> {
        let (longitude, latitude, height) = (self.longitude?, self.latitude?, self.height.unwrap_or(0.0));
        // AIS says "not available" with latitude 91 and longitude 181.
        (longitude.abs() <= 360.0 && longitude != 181.0 && latitude.abs() <= 90.0).then_some(Position {
            longitude,
            latitude,
            height,
        })
    }

    /// When the position was measured.
    pub fn measured_at(&self) -> Option<f64> {
        self.time.map(|time| self.position_time.map_or(time, |measured| measured.min(time)))
    }
}

fn usable(report: &Report) -> Result<Usable, &'static str> {
    let position = report.position().ok_or("no position")?;
    let speed = report.speed.filter(|speed| (0.0..1e6).contains(speed)).ok_or("no speed")?;
    let (speed, course) = match report.course.filter(|course| course.abs() <= 360.0) {
        Some(course) => (speed, course),
        None if speed < MOORED_SPEED => (0.0, 0.0),
        None => return Err("no course"),
    };
    let (time, position_time) = report.time.zip(report.measured_at()).ok_or("no time")?;
    Ok(Usable { time, position_time, craft: Craft::new(position, speed, course).climbing(report.climb.unwrap_or(0.0)) })
}
