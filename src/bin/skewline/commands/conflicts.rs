//! `conflicts`

use super::results::Results;
use super::{TIME_WIDTH, sides};
use crate::args::{self, Device};
use crate::messages::{counted, note, usage};
use crate::plot::{Scene, Strokes};
use crate::session::Session;
use anyhow::{Result, bail};
use skewline::geodesy::{Craft, Encounter};
use skewline::geometry::Conflict;
use skewline::io::{Cells, Columns, Row};
use skewline::io::{Feed, Snapshot, TrackTable, Tracks, format_time};
use skewline::query::Conflicts;
use skewline::{Hit, Set};

const DEFAULT_MAX_AGE: f64 = 180.0;
const MOST_STEPS: f64 = 1e6;

pub fn run(device: &Device, flags: &args::Conflicts) -> Result<()> {
    let (session, files) =
        flags.files.read(device, flags.files.reading.to_library(), |reader, source| reader.tracks(source))?;
    let query = |unit: f64| {
        let sphere = Conflicts::new(flags.within.in_unit(unit), flags.horizon);
        flags.vertical.map_or(sphere, |vertical| sphere.vertical(vertical.in_unit(unit)))
    };
    let (mut plain, mut feeds) = (Vec::new(), Vec::new());
    for file in files {
        match file {
            Tracks::Plain(tracks) => plain.push(tracks),
            Tracks::Geodetic(feed) => feeds.push(feed),
        }
    }
    match (plain.first(), feeds.first()) {
        (Some(plain), Some(feed)) => {
            bail!("{} has latitude and longitude but {} has x and y; they cannot be joined", feed.name, plain.name)
        }
        (Some(_), None) => among_tracks(&session, flags, query, &plain),
        _ => flags.within.on_earth().and_then(|_| among_craft(&session, flags, query(1.0), &feeds)),
    }
}

fn layout<C: Cells>(id_widths: [usize; 2]) -> Columns {
    C::columns(Columns::default().integers("a,b")).texts("a_id", id_widths[0]).texts("b_id", id_widths[1])
}

fn among_tracks(
    session: &Session,
    flags: &args::Conflicts,
    query: impl Fn(f64) -> Conflicts,
    files: &[TrackTable],
) -> Result<()> {
    let positions = files.iter().flat_map(|file| &file.tracks).map(|track| track.position);
    let first = (files[0].name.as_str(), files[0].has_height);
    let unit = super::measure::plain_unit((&flags.files.reading, flags.coordinates), flags.within, first, positions)?;
    let query = query(unit);
    if flags.at.or(flags.every).or(flags.max_age).is_some() {
        return Err(usage("--at, --every and --max-age need reports with times, latitude and longitude"));
    }
    if let Some(flat) = files.iter().find(|file| flags.vertical.is_some() && !file.has_height) {
        bail!("{}: --vertical needs the columns z and vz", flat.name);
    }
    let [a, b] = sides(files);
    let mut layout = layout::<Conflict<f64, 3>>([a, b].map(|file| file.labels.width()));
    layout.has_z = a.has_height || b.has_height;
    layout.crs = flags.files.reading.crs.clone().unwrap_or_default();
    let strokes =
        |file: &TrackTable| Strokes::of_tracks(&file.name, 3, bytemuck::cast_slice(&file.tracks), flags.horizon);
    let scene = || Scene { layers: files.iter().map(strokes).collect(), is_lonlat: false, metres_a_unit: None };
    let mut results = Results::new(session, &flags.files.output, layout, "conflict", scene)?;

    // Slow tracks share a group, which the join leaves out; each of the others has its own.
    let groups = |file: &TrackTable, first: u32| -> Vec<u32> {
        let is_slow =
            |[x, y, z]: [f64; 3]| flags.min_speed.is_some_and(|least| x.hypot(y).hypot(z) < least.in_unit(unit));
        file.tracks.iter().zip(first + 1..).map(|(track, own)| if is_slow(track.velocity) { 0 } else { own }).collect()
    };
    let groups = [groups(a, 0), groups(b, a.tracks.len() as u32)];
    let set = |side: usize| {
        if flags.min_speed.is_some() {
            Set::new(&[a, b][side].tracks).groups(&groups[side])
        } else {
            Set::new(&[a, b][side].tracks)
        }
    };
    let join = if files.len() == 1 {
        session.engine.self_join(query, set(0))
    } else {
        session.engine.join(query, set(0), set(1))
    };
    results.stream(session, join, |hit, row| {
        [(a, hit.a), (b, hit.b)].into_iter().for_each(|(file, at)| row.label((at, file.labels.get(at as usize))))
    })?;
    results.finish(
        session,
        &files.iter().map(|file| counted(file.tracks.len(), "track")).collect::<Vec<_>>().join(" and "),
    )
}

/// The moments to look at.
fn moments(flags: &args::Conflicts, feeds: &[Feed]) -> Result<Vec<f64>> {
    let [first, last] =
        feeds.iter().filter_map(|feed| feed.span).reduce(|p, q| [p[0].min(q[0]), p[1].max(q[1])]).unwrap_or_default();
    let Some(every) = flags.every else { return Ok(vec![flags.at.unwrap_or(last)]) };
    let start = flags.at.unwrap_or(first);
    let steps = ((last - start) / every).floor().max(0.0);
    if steps > MOST_STEPS {
        bail!(
            "--every would take {steps} steps from {} to {}; the most is {MOST_STEPS}",
            format_time(start),
            format_time(last)
        );
    }
    Ok((0..=steps as u32).map(|step| start + f64::from(step) * every).collect())
}

fn among_craft(session: &Session, flags: &args::Conflicts, query: Conflicts, feeds: &[Feed]) -> Result<()> {
    let (moments, max_age) = (moments(flags, feeds)?, flags.max_age.unwrap_or(DEFAULT_MAX_AGE));
    if flags.vertical.is_some() && !feeds.iter().any(|feed| feed.has_height) {
        note("the reports have no altitude, so --vertical separates nothing");
    }
    let mut layout = layout::<Encounter>(sides(feeds).map(|feed| feed.labels.width()))
        .texts(if flags.every.is_some() { "at" } else { "" }, TIME_WIDTH);
    layout.has_z = feeds.iter().any(|feed| feed.has_height);
    layout.crs.is_lonlat = Some(true);
    let strokes = |feed: &Feed| {
        let path = |craft: Craft| {
            [craft, craft.advanced(flags.every.unwrap_or(flags.horizon))]
                .map(|Craft { position, .. }| [position.longitude, position.latitude, position.height])
        };
        let coordinates: Vec<f64> =
            moments.iter().flat_map(|&at| feed.at(at, max_age).craft).flat_map(path).flatten().collect();
        Strokes::new(&feed.name, 3, coordinates).into_tracks()
    };
    let scene = || Scene { layers: feeds.iter().map(strokes).collect(), is_lonlat: true, metres_a_unit: None };
    let mut results = Results::new(session, &flags.files.output, layout, "conflict", scene)?;

    let (mut tracks, mut stale, min_speed) = (0, 0, flags.min_speed.map_or(0.0, |least| least.value));
    for (step, &at) in moments.iter().enumerate() {
        let snapshots: Vec<Snapshot> = feeds.iter().map(|feed| feed.at(at, max_age)).collect();
        for (feed, Snapshot { later, superseded, stale: old, .. }) in feeds.iter().zip(&snapshots) {
            stale += old;
            if flags.every.is_none() {
                note(format_args!(
                    "{}: at {}, skipped {later} later, {superseded} superseded and {old} older than {max_age} s",
                    feed.name,
                    format_time(at)
                ));
            }
        }
        tracks += snapshots.iter().map(|snapshot| snapshot.craft.len()).sum::<usize>();
        let [a, b] = sides(&snapshots);
        let mut hits = session.run_step(
            session
                .engine
                .join_craft(query, &a.craft, snapshots.get(1).map(|b| &b.craft[..]))
                .min_speed(min_speed)
                .limit(u64::MAX)
                .collect(),
            step,
            moments.len(),
        )?;
        hits.iter_mut().for_each(|hit| (hit.a, hit.b) = (a.ids[hit.a as usize], b.ids[hit.b as usize]));
        let stamp = flags.every.map(|_| format_time(at));
        let fill_ids = |hit: &Hit<Encounter>, row: &mut Row<'_>| {
            sides(feeds)
                .into_iter()
                .zip([hit.a, hit.b])
                .for_each(|(feed, id)| row.label((id, feed.labels.get(id as usize))));
            stamp.iter().for_each(|stamp| row.text(stamp));
        };
        session.without_bar(|| results.add_hits(&hits, &fill_ids))?;
    }
    if flags.every.is_some() {
        note(format_args!(
            "over {}, an id was skipped {} for a last report older than {max_age} s",
            counted(moments.len(), "step"),
            counted(stale, "time")
        ));
    }
    results.finish(session, &counted(tracks, "track"))
}
