//! The reports of many ships or aircraft over time, and where they all are at one moment.

use super::heights;
use crate::InputFiles;
use crate::earth::Fleet;
use crate::earth::KNOT;
use crate::earth::{Craft, Position};
use crate::messages::counted;
use crate::read::{Labels, Reader};
use std::collections::{BTreeMap, HashMap};

/// Below this, a report with no course stands still: a moored ship drifts, but its receiver finds no course.
const MOORED_SPEED: f64 = 0.5 * KNOT;

/// What the reports of a file are given to.
pub trait Reports {
    fn push(&mut self, id: &str, report: &Report);

    fn skip(&mut self, id: &str, cause: &'static str);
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

/// A report with a time and a position. Its height, speed and course are NaN while they are missing.
#[derive(Clone, Copy, Debug)]
struct Placed {
    time: f64,
    position_time: f64,
    craft: Craft,
    /// How much older the position is that its motion was worked out from, if it was.
    basis_age: f64,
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
    pub(super) fleet: Fleet,
    numbers: HashMap<String, usize>,
    /// Of each id. Once the file is read, only the usable ones are left, in order of time.
    placed: Vec<Vec<Placed>>,
    reports: usize,
    skipped: BTreeMap<&'static str, usize>,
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

    /// Whether any id can be moved along, or there are no reports at all.
    pub(super) fn has_motion(&self) -> bool {
        self.reports == 0 || self.placed.iter().any(|reports| !reports.is_empty())
    }

    fn number(&mut self, id: &str) -> Option<usize> {
        self.reports += 1;
        if let Some(&number) = self.numbers.get(id) {
            return Some(number);
        } else if id.is_empty() {
            return None;
        }
        self.numbers.insert(id.into(), self.placed.len());
        self.labels.push(id);
        self.placed.push(Vec::new());
        Some(self.placed.len() - 1)
    }

    pub(super) fn finished(mut self, reader: &Reader) -> Self {
        let (mut derived, mut without_height) = (0, 0);
        for reports in &mut self.placed {
            // Stable, so that of equal times the last in the file stays last.
            reports.sort_by(|p, q| p.time.total_cmp(&q.time));
            let has_height = heights::interpolate(reports, |report| (report.time, &mut report.craft.position.height));
            derived += derive_motion(reports, self.fleet);
            reports.retain(|report| {
                let lacks = [(report.craft.speed, "no speed"), (report.craft.course, "no course")];
                let cause = lacks.into_iter().find(|(value, _)| value.is_nan());
                cause.inspect(|(_, cause)| *self.skipped.entry(cause).or_default() += 1).is_none()
            });
            self.has_height |= has_height && !reports.is_empty();
            without_height += usize::from(!has_height && !reports.is_empty());
        }
        super::note_reports(reader, &self.name, [self.reports, self.placed.len()], &self.skipped);
        if derived > 0 {
            let reports = counted(derived, "report");
            reader.note(format!(
                "{}: {reports} with a speed or a course that is taken from the id's previous position",
                self.name
            ));
        }
        if self.has_height && without_height > 0 {
            reader.note(format!("{}: {} with no altitude, placed at 0", self.name, counted(without_height, "id")));
        }
        self
    }

    /// Where each id is at `time`, in Unix seconds, by its latest usable report that is at most `max_age` seconds old.
    pub fn at(&self, time: f64, max_age: f64) -> Snapshot {
        let mut snapshot = Snapshot::default();
        for (id, reports) in (0..).zip(&self.placed) {
            let (past, future) = reports.split_at(reports.partition_point(|report| report.time <= time));
            snapshot.later += future.len();
            snapshot.superseded += past.len().saturating_sub(1);
            let recent = past.iter().rev().take_while(|report| time - report.time <= max_age);
            match recent.into_iter().find(|report| report.basis_age <= max_age) {
                Some(latest) if time - latest.position_time <= max_age => {
                    snapshot.craft.push(latest.craft.advanced(time - latest.position_time));
                    snapshot.ids.push(id);
                }
                _ => snapshot.stale += usize::from(!past.is_empty()),
            }
        }
        snapshot
    }
}

/// Fills in what one id's reports lack of their motion from the position before each. Returns for how many it did.
fn derive_motion(reports: &mut [Placed], fleet: Fleet) -> usize {
    let (mut before, mut derived) = (None::<Placed>, 0);
    for moment in reports.chunk_by_mut(|p, q| p.position_time == q.position_time) {
        let last = moment[moment.len() - 1];
        let Some(from) = before.replace(last).filter(|from| from.position_time < last.position_time) else { continue };
        for report in moment.iter_mut().filter(|report| report.craft.speed.is_nan() || report.craft.course.is_nan()) {
            let (ends, own) = ([from.craft.position, report.craft.position], &mut report.craft);
            let age = report.position_time - from.position_time;
            let seen = Craft::arriving(ends[0], ends[1], age);
            // A position that was only repeated gives no course to what is under way.
            if seen.speed > fleet.top_speed() || (seen.speed == 0.0 && own.speed >= MOORED_SPEED) {
                continue;
            }
            if own.speed.is_nan() {
                own.speed = seen.speed;
                own.climb = if own.climb == 0.0 { seen.climb } else { own.climb };
            }
            own.course = if own.course.is_nan() { seen.course } else { own.course };
            report.basis_age = age;
            derived += 1;
        }
    }
    derived
}

impl Reports for Feed {
    fn push(&mut self, id: &str, report: &Report) {
        if let Some(time) = report.time {
            self.span = Some(self.span.map_or([time; 2], |[first, last]| [first.min(time), last.max(time)]));
        }
        match self.number(id).ok_or("no id").and_then(|number| Ok((number, placed(report)?))) {
            Ok((number, placed)) => self.placed[number].push(placed),
            Err(cause) => *self.skipped.entry(cause).or_default() += 1,
        }
    }

    fn skip(&mut self, id: &str, cause: &'static str) {
        self.number(id);
        *self.skipped.entry(cause).or_default() += 1;
    }
}

impl Report {
    /// A height that is missing is NaN.
    pub fn position(&self) -> Option<Position> {
        let (longitude, latitude, height) = (self.longitude?, self.latitude?, self.height.unwrap_or(f64::NAN));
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

fn placed(report: &Report) -> Result<Placed, &'static str> {
    let position = report.position().ok_or("no position")?;
    let (time, position_time) = report.time.zip(report.measured_at()).ok_or("no time")?;
    let speed = report.speed.filter(|speed| (0.0..1e6).contains(speed)).unwrap_or(f64::NAN);
    let (speed, course) = match report.course.filter(|course| course.abs() <= 360.0) {
        None if speed < MOORED_SPEED => (0.0, 0.0),
        course => (speed, course.unwrap_or(f64::NAN)),
    };
    let craft = Craft::new(position, speed, course).climbing(report.climb.unwrap_or(0.0));
    Ok(Placed { time, position_time, craft, basis_age: 0.0 })
}
