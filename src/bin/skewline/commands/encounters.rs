//! `encounters`

use super::results::Results;
use super::{TIME_WIDTH, measure, sides};
use crate::args::{self, Device};
use crate::messages::{counted, note};
use crate::plot::{Scene, Strokes};
use crate::session::Session;
use anyhow::{Result, bail};
use skewline::Hit;
use skewline::geodesy::Position;
use skewline::io::{Columns, Fixes, Row, Trajectories, format_time};
use skewline::query::Encounters;
use skewline::trajectories::{Episode, Fix, Place};

/// How a kind of position is shown.
trait Shown: Place {
    const IS_LONLAT: bool;

    fn on_map(self) -> [f64; 3];

    fn fill(self, row: &mut Row<'_>);
}

impl Shown for [f64; 3] {
    const IS_LONLAT: bool = false;

    fn on_map(self) -> [f64; 3] {
        self
    }

    fn fill(self, row: &mut Row<'_>) {
        row.numbers(&self);
    }
}

impl Shown for Position {
    const IS_LONLAT: bool = true;

    fn on_map(self) -> [f64; 3] {
        [self.longitude, self.latitude, self.height]
    }

    fn fill(self, row: &mut Row<'_>) {
        row.numbers(&self.to_cartesian());
        row.numbers(&[self.latitude, self.longitude, self.height]);
    }
}

pub fn run(device: &Device, flags: &args::Encounters) -> Result<()> {
    let (session, mut files) =
        flags.files.read(device, flags.files.reading.to_library(), |reader, source| reader.trajectories(source))?;
    if flags.coordinates == Some(args::Coordinates::Lonlat) {
        files.iter_mut().try_for_each(take_as_lonlat)?;
    }
    let ([a, b], is_self) = (sides(&files), files.len() == 1);
    match (&a.fixes, &b.fixes) {
        (Fixes::Plain(first), Fixes::Plain(second)) => {
            if let Some(flat) = files.iter().find(|file| flags.vertical.is_some() && !file.has_height) {
                bail!("{}: --vertical needs the column z", flat.name);
            }
            let (said, positions) =
                ((&flags.files.reading, flags.coordinates), first.iter().chain(second).map(|fix| fix.position));
            let unit = measure::plain_unit(said, flags.within, (&a.name, a.has_height), positions)?;
            search(&session, flags, &files, unit, &[&first[..], second][usize::from(is_self)..])
        }
        (Fixes::Geodetic(first), Fixes::Geodetic(second)) => {
            flags.within.on_earth()?;
            if flags.vertical.is_some() && !a.has_height && !b.has_height {
                note("the reports have no altitude, so --vertical separates nothing");
            }
            search(&session, flags, &files, 1.0, &[&first[..], second][usize::from(is_self)..])
        }
        _ => bail!(
            "of {} and {}, one has latitude and longitude and the other x and y; they cannot be joined",
            a.name,
            b.name
        ),
    }
}

fn take_as_lonlat(file: &mut Trajectories) -> Result<()> {
    let Fixes::Plain(fixes) = &file.fixes else { return Ok(()) };
    if !fixes.iter().all(|fix| measure::fits_lonlat(fix.position)) {
        bail!("{}: its coordinates are not longitude and latitude, as --coordinates says they should be", file.name);
    }
    let on_earth = |&Fix { id, time, position: [longitude, latitude, height] }: &Fix<[f64; 3]>| Fix {
        id,
        time,
        position: Position { longitude, latitude, height },
    };
    file.fixes = Fixes::Geodetic(fixes.iter().map(on_earth).collect());
    Ok(())
}

/// `unit` is the metres to a unit of the coordinates.
fn query(flags: &args::Encounters, unit: f64) -> Encounters {
    let query = Encounters::within(flags.within.in_unit(unit)).max_gap(flags.max_gap).min_duration(flags.min_duration);
    let query = flags.vertical.map_or(query, |vertical| query.vertical(vertical.in_unit(unit)));
    let query = flags.min_speed.map_or(query, |speed| query.min_speed(speed.in_unit(unit)));
    flags.max_speed.map_or(query, |speed| query.max_speed(speed.in_unit(unit)))
}

/// A short line across 180° must not go round the world.
fn line<P: Shown>(from: P, to: P) -> [[f64; 3]; 2] {
    let (from, mut to) = (from.on_map(), to.on_map());
    to[0] -= if P::IS_LONLAT { 360.0 * ((to[0] - from[0]) / 360.0).round() } else { 0.0 };
    [from, to]
}

fn legs<P: Shown>(file: &Trajectories, fixes: &[Fix<P>], max_gap: f64) -> Strokes {
    let mut ordered = Vec::from_iter(fixes);
    ordered.sort_by(|p, q| p.id.cmp(&q.id).then(p.time.total_cmp(&q.time)));
    let legs = ordered.windows(2).filter(|ends| ends[0].id == ends[1].id && ends[1].time - ends[0].time <= max_gap);
    Strokes::new(&file.name, 3, legs.flat_map(|ends| line(ends[0].position, ends[1].position)).flatten().collect())
}

fn search<P: Shown>(
    session: &Session,
    flags: &args::Encounters,
    files: &[Trajectories],
    unit: f64,
    sets: &[&[Fix<P>]],
) -> Result<()> {
    let ([a, b], has_dates) = (sides(files), files.iter().any(|file| file.has_dates));
    let columns = Columns::default().integers("a,b").texts("a_id", a.labels.width()).texts("b_id", b.labels.width());
    let columns =
        if has_dates { columns.texts("start,end,time", TIME_WIDTH) } else { columns.numbers("start,end,time") };
    let mut columns =
        columns.numbers("duration,distance,px,py,pz").numbers(if P::IS_LONLAT { "lat,lon,alt" } else { "" });
    columns.has_z = a.has_height || b.has_height;
    columns.crs = flags.files.reading.crs.clone().filter(|crs| crs.is_lonlat == Some(P::IS_LONLAT)).unwrap_or_default();
    columns.crs.is_lonlat = Some(P::IS_LONLAT);
    let layers = || files.iter().zip(sets).map(|(file, fixes)| legs(file, fixes, flags.max_gap)).collect();
    let scene = || Scene { layers: layers(), is_lonlat: P::IS_LONLAT, metres_a_unit: flags.files.reading.unit };
    let mut results = Results::new(session, &flags.files.output, columns, "episode", scene)?;

    let found = session.run(session.engine.encounters(query(flags, unit), sets[0], sets.get(1).copied()))?;
    for (file, skipped) in files.iter().zip(&found.skipped) {
        let too_fast = flags
            .max_speed
            .map_or(String::new(), |_| format!(", and {} over --max-speed", counted(skipped.too_fast, "leg")));
        let (repeated, gaps) = (counted(skipped.repeated, "repeated time"), counted(skipped.gaps, "gap"));
        note(format_args!("{}: skipped {repeated} and {gaps} of over {} s{too_fast}", file.name, flags.max_gap));
        if skipped.implausible > 0 {
            let legs = counted(skipped.implausible, "leg");
            note(format_args!("{}: kept {legs} too fast to be likely; --max-speed drops such jumps", file.name));
        }
        if skipped.alone > 0 {
            note(format_args!("{}: {} on no leg, and so in no episode", file.name, counted(skipped.alone, "position")));
        }
    }
    let fill = |hit: &Hit<Episode<P>>, row: &mut Row<'_>| {
        let Episode { start, end, time, distance, p, .. } = hit.result;
        [hit.a, hit.b].into_iter().for_each(|id| row.integer(id));
        [(a, hit.a), (b, hit.b)].into_iter().for_each(|(file, id)| row.label((id, file.labels.get(id as usize))));
        [start, end, time]
            .into_iter()
            .for_each(|time| if has_dates { row.text(&format_time(time)) } else { row.numbers(&[time]) });
        row.numbers(&[end - start, distance]);
        p.fill(row);
    };
    results.add_placed(&found.episodes, |hit| Some(line(hit.result.c, hit.result.d)), fill)?;
    results.finish(session, &Vec::from_iter(sets.iter().map(|fixes| counted(fixes.len(), "position"))).join(" and "))
}
