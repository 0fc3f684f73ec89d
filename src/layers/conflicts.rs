//! `conflicts`.

use super::join::{Form, Join, RowRequest, RowSource, listed, sides};
use super::notes::Notes;
use super::scene::{Scene, Strokes};
use super::settle::{Command, extent, settle};
use super::{Length, Options};
use crate::engine::Boxed;
use crate::geodesy::conflicts::groups_by_speed;
use crate::geodesy::{Craft, Encounter};
use crate::geometry::vector::length;
use crate::geometry::{Conflict, Indexable, Real, recast_record};
use crate::io::messages::{counted, usage};
use crate::io::{self, Cells, Columns, Feed, InputFiles, Labels, Row, Snapshot, TrackTable, Tracks, format_time};
use crate::query::Conflicts;
use crate::store::About;
use crate::table::on_map;
use crate::{Hit, JoinQuery, Set, Track};
use anyhow::{Result, bail, ensure};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const DEFAULT_MAX_AGE: f64 = 180.0;
const MOST_STEPS: f64 = 1e6;

/// Each pair of tracks, ships or aircraft that comes [`within`](Options::within) a distance in the next `horizon` seconds.
/// Without `b`, each pair in `a` once.
pub fn conflicts<'a>(a: &'a Tracks, b: Option<&'a Tracks>, horizon: f64, options: &'a Options) -> io::Result<Join<'a>> {
    let (mut tables, mut feeds) = (Vec::new(), Vec::new());
    for file in [a].into_iter().chain(b) {
        match file {
            Tracks::Plain(table) => tables.push(table),
            Tracks::Geodetic(feed) => feeds.push(feed),
        }
    }
    let join = match (tables.first(), feeds.first()) {
        (Some(table), Some(feed)) => Err(anyhow::anyhow!(
            "{} has latitude and longitude but {} has x and y; they cannot be joined",
            feed.name,
            table.name
        )),
        (Some(_), None) => among_tracks(tables.into_iter().map(TrackSet::of_table).collect(), horizon, options),
        _ => among_craft(feeds, horizon, options),
    };
    join.map_err(io::Error::new)
}

/// The same for one or two sets of tracks that came from no file.
pub fn conflicts_of_tracks<'a, T: Real, const N: usize>(
    sets: Vec<TrackSet<'a, T, N>>,
    horizon: f64,
    options: &'a Options,
) -> io::Result<Join<'a>>
where
    Track<T, N>: Indexable<Scalar = T>,
    Conflicts: JoinQuery<Track<T, N>, Output = Conflict<T, N>>,
{
    among_tracks(sets, horizon, options).map_err(io::Error::new)
}

/// `unit` is the metres to a unit of the coordinates.
fn query(within: Length, horizon: f64, options: &Options, unit: f64) -> Conflicts {
    let sphere = Conflicts::new(within.in_unit(unit), horizon);
    options.vertical.map_or(sphere, |vertical| sphere.vertical(vertical.in_unit(unit)))
}

fn layout<C: Cells>(names: [Option<&Labels>; 2]) -> Columns {
    let columns = C::columns(Columns::default().integers("a,b"));
    if names.iter().all(Option::is_none) {
        return columns;
    }
    let [a, b] = names.map(|names| names.map_or(Labels::new().width(), Labels::width));
    columns.texts("a_id", a).texts("b_id", b)
}

fn fill_names(names: [Option<&Labels>; 2], numbers: [u32; 2], row: &mut Row<'_>) {
    if names.iter().any(Option::is_some) {
        for (names, number) in names.into_iter().zip(numbers) {
            row.label((number, names.and_then(|names| names.get(number as usize))));
        }
    }
}

/// Tracks in flat coordinates.
#[allow(missing_docs, reason = "the fields are those of a file's table")]
pub struct TrackSet<'a, T, const N: usize> {
    pub name: &'a str,
    pub tracks: &'a [Track<T, N>],
    pub has_height: bool,
    pub labels: Option<&'a Labels>,
    pub files: InputFiles,
}

impl<'a> TrackSet<'a, f64, 3> {
    fn of_table(table: &'a TrackTable) -> Self {
        Self {
            name: &table.name,
            tracks: &table.tracks,
            has_height: table.has_height,
            labels: Some(&table.labels),
            files: table.files.clone(),
        }
    }
}

fn in_space<T: Real, const N: usize>(vector: [T; N]) -> [f64; 3] {
    std::array::from_fn(|axis| vector.get(axis).map_or(0.0, |x| x.widen()))
}

struct AmongTracks<'a, T, const N: usize> {
    sets: Vec<TrackSet<'a, T, N>>,
    query: Conflicts,
    /// In the tracks' own unit.
    min_speed: Option<f64>,
    /// If each must be that fast: the tracks of each set that are, and their places in it.
    moving: Option<Vec<Moving<Track<T, N>>>>,
}

type Moving<I> = (Vec<I>, Vec<u32>);

fn among_tracks<'a, T: Real, const N: usize>(
    sets: Vec<TrackSet<'a, T, N>>,
    horizon: f64,
    options: &Options,
) -> Result<Join<'a>>
where
    Track<T, N>: Indexable<Scalar = T>,
    Conflicts: JoinQuery<Track<T, N>, Output = Conflict<T, N>>,
{
    let (notes, within) = (Notes::default(), options.within.ok_or_else(|| usage("conflicts needs `within`"))?);
    let crs = options.crs.clone().unwrap_or_default();
    let extent = |set: &TrackSet<'_, T, N>| {
        let positions = &mut set.tracks.iter().map(|track| in_space(track.position));
        extent(About { name: set.name.into(), ..About::default() }, &crs, 2 + usize::from(set.has_height), positions)
    };
    let unit = settle(Command::Motion, sets.iter().map(extent).collect(), options, &notes)?
        .measure
        .metres_a_unit
        .unwrap_or(1.0);
    ensure!(
        options.at.or(options.every).or(options.max_age).is_none(),
        usage("`at`, `every` and `max_age` need reports with times, latitude and longitude")
    );
    if let Some(flat) = sets.iter().find(|set| options.vertical.is_some() && !set.has_height) {
        bail!("{}: `vertical` needs the columns z and vz", flat.name);
    }
    let columns = Columns {
        has_z: sets.iter().any(|set| set.has_height),
        crs,
        ..layout::<Conflict<f64, 3>>(sides(&sets).map(|set| set.labels))
    };
    let (query, min_speed) =
        (query(within, horizon, options, unit), options.min_speed.map(|least| least.in_unit(unit)));
    let moving = options.speed_of_each(unit)?.map(|least| {
        let is_slow = |track: &Track<T, N>| length(in_space(track.velocity)) < least;
        let of =
            |set: &TrackSet<'_, T, N>| set.tracks.iter().copied().zip(0..).filter(|(track, _)| !is_slow(track)).unzip();
        sets.iter().map(of).collect()
    });
    let files = InputFiles::union(sets.iter().map(|set| &set.files));
    Ok(Join::new(AmongTracks { sets, query, min_speed, moving }, columns, "conflict", notes).read_from([&files]))
}

impl<T: Real, const N: usize> RowSource for AmongTracks<'_, T, N>
where
    Track<T, N>: Indexable<Scalar = T>,
    Conflicts: JoinQuery<Track<T, N>, Output = Conflict<T, N>>,
{
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        Box::pin(async move {
            let [a, b] = sides(&self.sets);
            let groups = [(a, 0), (b, a.tracks.len())].map(|(set, first)| {
                let speeds = set.tracks.iter().map(|track| length(in_space(track.velocity)));
                self.min_speed.map(|least| groups_by_speed(speeds, least, first))
            });
            let moving = self.moving.as_deref().map(sides);
            let set = |side: usize| match moving {
                Some(moving) => Set::new(&moving[side].0),
                None => Set { groups: groups[side].as_deref(), ..Set::new([a, b][side].tracks) },
            };
            let join = match self.sets.len() {
                1 => request.engine.self_join(self.query, set(0)),
                _ => request.engine.join(self.query, set(0), set(1)),
            };
            request
                .answer(&join.into_search(), &|hit, row| {
                    let result: Conflict<f64, N> = recast_record(&hit.result);
                    let numbers = moving.map_or([hit.a, hit.b], |[a, b]| [a.1[hit.a as usize], b.1[hit.b as usize]]);
                    numbers.into_iter().for_each(|number| row.integer(number));
                    result.fill(row);
                    fill_names([a.labels, b.labels], numbers, row);
                    row.place(result.place());
                })
                .await
        })
    }

    fn inputs(&self) -> String {
        listed(self.sets.iter().map(|set| counted(set.tracks.len(), "track")))
    }

    fn scene(&self) -> crate::Result<Scene> {
        let strokes = |set: &TrackSet<'_, T, N>| {
            let ends = set.tracks.iter().flat_map(|track| track.ends(self.query.horizon)).flatten();
            Strokes::new(set.name, 3, ends.collect())
                .into_tracks()
                .grouped(&Vec::from_iter(0..set.tracks.len() as u32), set.labels)
        };
        Ok(Scene { layers: self.sets.iter().map(strokes).collect(), ..Scene::default() })
    }
}

struct AmongCraft<'a> {
    feeds: Vec<&'a Feed>,
    query: Conflicts,
    moments: Vec<f64>,
    speed_of_each: Option<f64>,
    options: &'a Options,
    /// How many craft the last run looked at, over all its moments.
    tracks: AtomicUsize,
}

/// The moments to look at.
fn moments(options: &Options, feeds: &[&Feed]) -> Result<Vec<f64>> {
    let spans = feeds.iter().filter_map(|feed| feed.span);
    let [first, last] = spans.reduce(|p, q| [p[0].min(q[0]), p[1].max(q[1])]).unwrap_or_default();
    let Some(every) = options.every else { return Ok(vec![options.at.unwrap_or(last)]) };
    ensure!(every > 0.0, usage("`every` must be more than 0"));
    let start = options.at.unwrap_or(first);
    let steps = ((last - start) / every).floor().max(0.0);
    ensure!(
        steps <= MOST_STEPS,
        "`every` would take {steps} steps from {} to {}; the most is {MOST_STEPS}",
        format_time(start),
        format_time(last)
    );
    Ok((0..=steps as u32).map(|step| start + f64::from(step) * every).collect())
}

/// One report that comes long after all others would otherwise leave nothing to predict from.
fn require_a_fresh_start(feeds: &[&Feed], at: f64, max_age: f64) -> Result<()> {
    const STALE_FOR_EACH_FRESH: usize = 9;
    for feed in feeds {
        let Snapshot { craft, stale, .. } = feed.at(at, max_age);
        ensure!(
            stale <= STALE_FOR_EACH_FRESH * craft.len(),
            "{}: at the last time, {}, {stale} of {} have no usable report from the last {max_age} s; say when to start with `at`, or raise `max_age`",
            feed.name,
            format_time(at),
            counted(stale + craft.len(), "id")
        );
    }
    Ok(())
}

fn among_craft<'a>(feeds: Vec<&'a Feed>, horizon: f64, options: &'a Options) -> Result<Join<'a>> {
    let (notes, within) = (Notes::default(), options.within.ok_or_else(|| usage("conflicts needs `within`"))?);
    within.on_earth()?;
    let (moments, has_z) = (moments(options, &feeds)?, feeds.iter().any(|feed| feed.has_height));
    if options.vertical.is_some() && !has_z {
        notes.note("the reports have no altitude, so `vertical` separates nothing");
    }
    let mut columns = layout::<Encounter>(sides(&feeds).map(|feed| Some(&feed.labels)))
        .times(if options.every.is_some() { "at" } else { "" }, options.timestamps);
    (columns.has_z, columns.crs.is_lonlat) = (has_z, Some(true));
    let (query, speed_of_each) = (query(within, horizon, options, 1.0), options.speed_of_each(1.0)?);
    let files = InputFiles::union(feeds.iter().map(|feed| &feed.files));
    if options.at.or(options.every).is_none() {
        require_a_fresh_start(&feeds, moments[0], options.max_age.unwrap_or(DEFAULT_MAX_AGE))?;
    }
    let search = AmongCraft { feeds, query, moments, speed_of_each, options, tracks: 0.into() };
    Ok(Join::new(search, columns, "conflict", notes).read_from([&files]))
}

impl AmongCraft<'_> {
    fn max_age(&self) -> f64 {
        self.options.max_age.unwrap_or(DEFAULT_MAX_AGE)
    }

    fn snapshot(&self, feed: &Feed, at: f64) -> Snapshot {
        let mut snapshot = feed.at(at, self.max_age());
        if let Some(least) = self.speed_of_each {
            let is_slow = |craft: &Craft| craft.speed.abs() < least;
            let all = snapshot.craft.iter().copied().zip(snapshot.ids.iter().copied());
            (snapshot.craft, snapshot.ids) = all.filter(|(craft, _)| !is_slow(craft)).unzip();
        }
        snapshot
    }

    fn note_skipped(&self, at: f64, snapshots: &[Snapshot], notes: &Notes) {
        for (feed, Snapshot { later, superseded, stale, .. }) in self.feeds.iter().zip(snapshots) {
            if later + superseded + stale > 0 {
                let (name, at, max_age) = (&feed.name, format_time(at), self.max_age());
                notes.note(format_args!(
                    "{name}: at {at}, skipped {later} later, {superseded} superseded and {stale} older than {max_age} s"
                ));
            }
        }
    }

    fn fill(&self, hit: &Hit<Encounter>, [a, b]: [&Snapshot; 2], at: f64, row: &mut Row<'_>) {
        let numbers = [a.ids[hit.a as usize], b.ids[hit.b as usize]];
        row.integer(numbers[0]);
        row.integer(numbers[1]);
        hit.result.fill(row);
        fill_names(sides(&self.feeds).map(|feed| Some(&feed.labels)), numbers, row);
        if self.options.every.is_some() {
            row.number(at);
        }
        row.place(hit.result.place());
    }
}

impl RowSource for AmongCraft<'_> {
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        Box::pin(async move {
            let (mut rows, mut tracks, mut stale) = (0, 0, 0);
            for (step, &at) in self.moments.iter().enumerate() {
                let snapshots = Vec::from_iter(self.feeds.iter().map(|feed| self.snapshot(feed, at)));
                if self.options.every.is_none() {
                    self.note_skipped(at, &snapshots, request.notes);
                }
                stale += snapshots.iter().map(|snapshot| snapshot.stale).sum::<usize>();
                tracks += snapshots.iter().map(|snapshot| snapshot.craft.len()).sum::<usize>();
                let join =
                    request.engine.join_craft(self.query, &snapshots[0].craft, snapshots.get(1).map(|b| &b.craft[..]));
                let join = join.min_speed(self.options.min_speed.map_or(0.0, |least| least.value));
                let mut share = request.clone();
                share.progress = request.progress.step(step, self.moments.len());
                rows += share.answer(&join, &|hit, row| self.fill(hit, sides(&snapshots), at, row)).await?;
                if rows > 0 && matches!(request.form, Form::Any) {
                    break;
                }
            }
            if self.options.every.is_some() {
                let (steps, times, max_age) =
                    (counted(self.moments.len(), "step"), counted(stale, "time"), self.max_age());
                request.notes.note(format_args!(
                    "over {steps}, an id was skipped {times} for a last report older than {max_age} s"
                ));
            }
            self.tracks.store(tracks, Relaxed);
            Ok(rows)
        })
    }

    fn inputs(&self) -> String {
        let tracks = counted(self.tracks.load(Relaxed), "track");
        match self.moments[..] {
            [at] if at.is_finite() => format!("{tracks} at {}", format_time(at)),
            _ => tracks,
        }
    }

    fn scene(&self) -> crate::Result<Scene> {
        let ahead = self.options.every.unwrap_or(self.query.horizon);
        let strokes = |feed: &&Feed| {
            let snapshots = self.moments.iter().map(|&at| feed.at(at, self.max_age()));
            let mut all = Vec::from_iter(snapshots.flat_map(|snapshot| snapshot.ids.into_iter().zip(snapshot.craft)));
            all.sort_by_key(|&(id, _)| id);
            let ends = all
                .iter()
                .flat_map(|&(_, craft)| [craft, craft.advanced(ahead)])
                .flat_map(|craft| on_map(craft.position));
            let ids = Vec::from_iter(all.iter().map(|&(id, _)| id));
            Strokes::new(&feed.name, 3, ends.collect()).into_tracks().grouped(&ids, Some(&feed.labels))
        };
        Ok(Scene {
            layers: self.feeds.iter().map(strokes).collect(),
            is_lonlat: true,
            asked_unit: self.options.asked_unit(),
            ..Scene::default()
        })
    }
}
