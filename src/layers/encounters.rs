//! `encounters`.

use super::join::{Form, Join, RowRequest, RowSource, listed, sides};
use super::notes::Notes;
use super::scene::{Scene, Strokes};
use super::settle::{Command, extent, settle};
use super::{Coordinates, Options};
use crate::Hit;
use crate::engine::Boxed;
use crate::error::Error;
use crate::geodesy::Position;
use crate::io::messages::{counted, usage};
use crate::io::{self, Columns, Fixes, Row, Trajectories};
use crate::query::Encounters;
use crate::store::About;
use crate::table::{on_map, short_way};
use crate::trajectories::{Episode, Fix, Place, Sampling, Skipped};
use anyhow::{Result, bail, ensure};
use std::borrow::Cow;

/// Each episode in which two recorded ids were [`within`](Options::within) a distance. Without `b`, those among the ids of `a`.
pub fn encounters<'a>(a: &'a Trajectories, b: Option<&'a Trajectories>, options: &'a Options) -> io::Result<Join<'a>> {
    join(Vec::from_iter([a].into_iter().chain(b)), options).map_err(io::Error::new)
}

fn join<'a>(files: Vec<&'a Trajectories>, options: &'a Options) -> Result<Join<'a>> {
    let (notes, within) = (Notes::default(), options.within.ok_or_else(|| usage("encounters needs `within`"))?);
    let (mut plain, mut on_earth) = (Vec::new(), Vec::new());
    for file in &files {
        match &file.fixes {
            Fixes::Plain(fixes) if options.coordinates == Some(Coordinates::Lonlat) => {
                on_earth.push(as_lonlat(file, fixes)?)
            }
            Fixes::Plain(fixes) => plain.push(Cow::from(&fixes[..])),
            Fixes::Geodetic(fixes) => on_earth.push(Cow::from(&fixes[..])),
        }
    }
    let [a, b] = sides(&files);
    if on_earth.is_empty() {
        if let Some(flat) = files.iter().find(|file| options.vertical.is_some() && !file.has_height) {
            bail!("{}: `vertical` needs the column z", flat.name);
        }
        let crs = options.crs.clone().unwrap_or_default();
        let extent = |(file, fixes): (&&Trajectories, &Cow<'_, [Fix<[f64; 3]>]>)| {
            let about = About { name: file.name.clone(), ..About::default() };
            extent(about, &crs, 2 + usize::from(file.has_height), &mut fixes.iter().map(|fix| fix.position))
        };
        let extents = files.iter().zip(&plain).map(extent).collect();
        let unit = settle(Command::Motion, extents, options, &notes)?.measure.metres_a_unit.unwrap_or(1.0);
        return Ok(Recordings::join(files, plain, query(options, unit)?, options, notes));
    }
    ensure!(
        plain.is_empty(),
        "of {} and {}, one has latitude and longitude and the other x and y; they cannot be joined",
        a.name,
        b.name
    );
    within.on_earth()?;
    if options.vertical.is_some() && !a.has_height && !b.has_height {
        notes.note("the reports have no altitude, so `vertical` separates nothing");
    }
    Ok(Recordings::join(files, on_earth, query(options, 1.0)?, options, notes))
}

fn as_lonlat<'a>(file: &Trajectories, fixes: &[Fix<[f64; 3]>]) -> Result<Cow<'a, [Fix<Position>]>> {
    ensure!(
        fixes.iter().all(|fix| fix.position[0].abs() <= 360.0 && fix.position[1].abs() <= 90.0),
        "{}: its coordinates are not longitude and latitude, as `coordinates` says they should be",
        file.name
    );
    let on_earth = |&Fix { id, time, position: [longitude, latitude, height] }: &Fix<[f64; 3]>| {
        Fix::new(id, time, Position { longitude, latitude, height })
    };
    Ok(fixes.iter().map(on_earth).collect())
}

/// `unit` is the metres to a unit of the coordinates.
fn query(options: &Options, unit: f64) -> Result<Encounters> {
    let within = options.within.unwrap_or_default().in_unit(unit);
    let query = Encounters::within(within).min_duration(options.min_duration);
    ensure!(options.max_gap.is_nan() || options.max_gap >= 0.0, usage("`max_gap` must be 0 or more"));
    let query = options.vertical.map_or(query, |vertical| query.vertical(vertical.in_unit(unit)));
    let query = options.min_speed.map_or(query, |speed| query.min_speed(speed.in_unit(unit)));
    let query = options.speed_of_each(unit)?.map_or(query, |_| query.both_moving());
    Ok(options.max_speed.map_or(query, |speed| query.max_speed(speed.in_unit(unit))))
}

/// Ten minutes, or three times the median interval between an id's fixes if that is longer.
fn usual_gap<P>(fixes: &[Fix<P>]) -> f64 {
    const LEAST_GAP: f64 = 600.0;
    const SAMPLE_FIXES: usize = 1 << 16;
    let median = |every: u32| {
        let mut times = Vec::from_iter(fixes.iter().filter(|fix| fix.id % every == 0).map(|fix| (fix.id, fix.time)));
        times.sort_unstable_by(|p, q| p.0.cmp(&q.0).then(p.1.total_cmp(&q.1)));
        let legs = times.windows(2).filter(|ends| ends[0].0 == ends[1].0 && ends[0].1 < ends[1].1);
        let mut intervals = Vec::from_iter(legs.map(|ends| ends[1].1 - ends[0].1));
        intervals.sort_unstable_by(f64::total_cmp);
        let middles = [intervals.len().checked_sub(1)? / 2, intervals.len() / 2];
        Some(0.5 * (intervals[middles[0]] + intervals[middles[1]]))
    };
    // Sorting all fixes takes a good part of a join's time, and some ids are enough to show that a file is dense.
    let every = (fixes.len() / SAMPLE_FIXES) as u32;
    if every > 1 && median(every).is_some_and(|interval| 10.0 * interval < LEAST_GAP) {
        return LEAST_GAP;
    }
    median(1).map_or(LEAST_GAP, |interval| LEAST_GAP.max(3.0 * interval))
}

/// How a kind of position is shown.
trait Shown: Place + 'static {
    const IS_LONLAT: bool;

    /// The line between two, on a map.
    fn line(ends: [Self; 2]) -> [[f64; 3]; 2];

    fn fill(self, row: &mut Row<'_>);
}

impl Shown for [f64; 3] {
    const IS_LONLAT: bool = false;

    fn line(ends: [Self; 2]) -> [[f64; 3]; 2] {
        ends
    }

    fn fill(self, row: &mut Row<'_>) {
        row.numbers(&self);
    }
}

impl Shown for Position {
    const IS_LONLAT: bool = true;

    fn line(ends: [Self; 2]) -> [[f64; 3]; 2] {
        short_way(ends.map(on_map))
    }

    fn fill(self, row: &mut Row<'_>) {
        row.numbers(&self.to_cartesian());
        row.numbers(&[self.latitude, self.longitude, self.height]);
    }
}

struct Recordings<'a, P: Clone> {
    files: Vec<&'a Trajectories>,
    /// Of each file.
    fixes: Vec<Cow<'a, [Fix<P>]>>,
    /// Of each file too.
    samplings: Vec<Sampling>,
    query: Encounters,
    options: &'a Options,
}

impl<'a, P: Shown> Recordings<'a, P> {
    fn join(
        files: Vec<&'a Trajectories>,
        fixes: Vec<Cow<'a, [Fix<P>]>>,
        query: Encounters,
        options: &'a Options,
        notes: Notes,
    ) -> Join<'a> {
        let [&a, &b] = sides(&files);
        let columns =
            Columns::default().integers("a,b").texts("a_id", a.labels.width()).texts("b_id", b.labels.width());
        let columns = if a.has_dates || b.has_dates {
            columns.times("start,end,time", options.timestamps)
        } else {
            columns.numbers("start,end,time")
        };
        let mut columns = columns
            .numbers("duration,distance,px,py,pz")
            .numbers(if P::IS_LONLAT { "lat,lon,alt" } else { "" })
            .numbers("a_speed,a_course,b_speed,b_course");
        columns.has_z = a.has_height || b.has_height;
        columns.crs = options.crs.clone().filter(|crs| crs.is_lonlat == Some(P::IS_LONLAT)).unwrap_or_default();
        columns.crs.is_lonlat = Some(P::IS_LONLAT);
        let read = [&a.files, &b.files];
        let sampling = |(file, fixes): (&&Trajectories, &Cow<'_, [Fix<P>]>)| Sampling {
            max_gap: if options.max_gap.is_nan() { usual_gap(fixes) } else { options.max_gap },
            fleet: (P::IS_LONLAT && options.max_speed.is_none()).then_some(file.fleet),
        };
        let samplings = files.iter().zip(&fixes).map(sampling).collect();
        Join::new(Self { files, fixes, samplings, query, options }, columns, "episode", notes).read_from(read)
    }

    fn fill(&self, hit: &Hit<Episode<P>>, row: &mut Row<'_>) {
        let (Episode { start, end, time, distance, c, d, p, speeds, courses }, [a, b]) =
            (hit.result, sides(&self.files));
        row.integer(hit.a);
        row.integer(hit.b);
        row.label((hit.a, a.labels.get(hit.a as usize)));
        row.label((hit.b, b.labels.get(hit.b as usize)));
        row.numbers(&[start, end, time, end - start, distance]);
        p.fill(row);
        for (speed, course) in speeds.into_iter().zip(courses) {
            row.number(speed);
            match course {
                Some(course) => row.number(course),
                None => row.blanks(1),
            }
        }
        row.place(Some(P::line([c, d])));
    }

    fn note_skipped(&self, side: usize, skipped: &Skipped, notes: &Notes) {
        let (name, max_gap) = (&self.files[side].name, self.samplings[side].max_gap);
        if skipped.repeated + skipped.gaps + skipped.too_fast > 0 {
            let (repeated, gaps) = (counted(skipped.repeated, "repeated time"), counted(skipped.gaps, "gap"));
            let too_fast = match (self.options.max_speed, counted(skipped.too_fast, "leg")) {
                (Some(_), legs) => format!(", and {legs} over `max_speed`"),
                (None, legs) if skipped.too_fast > 0 => format!(", and {legs} too fast to be true; see `max_speed`"),
                _ => String::new(),
            };
            notes.note(format_args!("{name}: skipped {repeated} and {gaps} of over {max_gap} s{too_fast}"));
        }
        if skipped.alone > 0 {
            notes.note(format_args!("{name}: {} on no leg, and so in no episode", counted(skipped.alone, "position")));
        }
    }
}

impl<P: Shown> RowSource for Recordings<'_, P> {
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        Box::pin(async move {
            let mut join =
                request.engine.join_trajectories(self.query, &self.fixes[0], self.fixes.get(1).map(|b| &b[..]));
            join.samplings = sides(&self.samplings).map(|&sampling| Some(sampling));
            let mut rows = 0;
            let is_enough = |rows: u64| rows > 0 && matches!(request.form, Form::Any);
            let take = &mut |episodes: &[Hit<Episode<P>>]| {
                rows += request.emit_all(episodes, |hit, row| self.fill(hit, row))?;
                if is_enough(rows) { Err(Error::Cancelled) } else { Ok(()) }
            };
            let outcome = join.search(take, &request.progress).await;
            let skipped = if is_enough(rows) { Vec::new() } else { outcome? };
            for (side, skipped) in skipped.iter().enumerate() {
                self.note_skipped(side, skipped, request.notes);
            }
            Ok(rows)
        })
    }

    fn inputs(&self) -> String {
        listed(self.fixes.iter().map(|fixes| counted(fixes.len(), "position")))
    }

    fn scene(&self) -> crate::Result<Scene> {
        let legs = |side: usize| {
            let (file, fixes) = (self.files[side], &self.fixes[side]);
            let mut ordered = Vec::from_iter(fixes.iter());
            ordered.sort_by(|p, q| p.id.cmp(&q.id).then(p.time.total_cmp(&q.time)));
            let is_leg = |ends: &&[&Fix<P>]| {
                ends[0].id == ends[1].id && ends[1].time - ends[0].time <= self.samplings[side].max_gap
            };
            let legs = ordered.windows(2).filter(is_leg);
            let ids = Vec::from_iter(legs.clone().map(|ends| ends[0].id));
            let ends = legs.flat_map(|ends| P::line([ends[0].position, ends[1].position]));
            Strokes::new(&file.name, 3, ends.flatten().collect()).grouped(&ids, Some(&file.labels))
        };
        let layers = (0..self.files.len()).map(legs).collect();
        let metres_a_unit = self.options.crs.as_ref().and_then(|crs| crs.metres_a_unit).or(self.options.unit);
        Ok(Scene {
            layers,
            is_lonlat: P::IS_LONLAT,
            metres_a_unit,
            asked_unit: self.options.asked_unit(),
            ..Scene::default()
        })
    }
}
