//! Every position that a file records, for a search for encounters.

use super::feed::{Report, Reports};
use super::heights;
use super::report_table::{self, Ids};
use super::sources::{is_date, require_no_unused_dates};
use crate::InputFiles;
use crate::earth::Fleet;
use crate::earth::Position;
use crate::messages::counted;
use crate::read::table::{Column, MemoryTable, Schema, Table};
use crate::read::{Format, Labels, Opened, Reader};
use anyhow::{Context, Result};
use skewline_geometry::Fix;
use std::collections::{BTreeMap, HashMap};

const SCHEMA: Schema = Schema { layouts: &["id,t,x,y", "id,t,x,y,z"], ..super::SCHEMA };

/// The positions of a file's ids over time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trajectories {
    /// The file, as messages call it.
    pub name: String,
    /// The ids in the order that they first appear, which is how the fixes number them.
    pub labels: Labels,
    /// Whether its times were written as dates. They are then Unix seconds.
    pub has_dates: bool,
    /// Whether any position has a z or an altitude. One without lies between its id's others, or at 0 if the id has none.
    pub has_height: bool,
    /// In the file's order.
    pub fixes: Fixes,
    #[doc(hidden)]
    pub files: InputFiles,
    #[doc(hidden)]
    pub fleet: Fleet,
    /// The name of the column that the ids came from.
    #[doc(hidden)]
    pub id_column: Option<String>,
}

/// The two kinds of position that a file can have.
#[derive(Clone, Debug)]
pub enum Fixes {
    /// x, y and z.
    Plain(Vec<Fix<[f64; 3]>>),
    /// Longitude, latitude and altitude, with times in seconds.
    Geodetic(Vec<Fix<Position>>),
}

struct Recorder<P> {
    fixes: Vec<Fix<P>>,
    numbers: HashMap<String, u32>,
    labels: Labels,
    skipped: BTreeMap<&'static str, usize>,
    with_height: usize,
    fleet: Fleet,
    id_column: Option<String>,
}

trait Raised {
    fn height(&mut self) -> &mut f64;
}

impl Raised for Position {
    fn height(&mut self) -> &mut f64 {
        &mut self.height
    }
}

impl Raised for [f64; 3] {
    fn height(&mut self) -> &mut f64 {
        &mut self[2]
    }
}

impl<P: Raised> Recorder<P> {
    /// Without ids, it is for the JSON of aircraft.
    fn new(ids: Option<&Ids>) -> Self {
        Self {
            fleet: ids.map_or(Fleet::Aircraft, |ids| ids.fleet),
            id_column: ids.and_then(|ids| Some(ids.column.as_ref()?.name.clone())),
            fixes: Vec::new(),
            numbers: HashMap::new(),
            labels: Labels::default(),
            skipped: BTreeMap::new(),
            with_height: 0,
        }
    }

    fn number(&mut self, id: &str) -> Option<u32> {
        self.numbers.get(id).copied().or_else(|| {
            let number = (!id.is_empty()).then_some(self.numbers.len() as u32)?;
            self.numbers.insert(id.into(), number);
            self.labels.push(id);
            Some(number)
        })
    }

    fn record(&mut self, id: &str, time: Option<f64>, position: Option<P>, has_height: bool) {
        let cause = match (self.number(id), position, time) {
            (Some(id), Some(position), Some(time)) => {
                self.with_height += usize::from(has_height);
                return self.fixes.push(Fix { id, time, position });
            }
            (None, ..) => "no id",
            (_, None, _) => "no position",
            _ => "no time",
        };
        *self.skipped.entry(cause).or_default() += 1;
    }

    /// Returns how many ids have no height at all.
    fn fill_heights(&mut self) -> usize {
        if self.with_height == 0 {
            self.fixes.iter_mut().for_each(|fix| *fix.position.height() = 0.0);
        }
        if self.with_height == 0 || self.with_height == self.fixes.len() {
            return 0;
        }
        let mut ordered = Vec::from_iter(&mut self.fixes);
        ordered.sort_by(|p, q| p.id.cmp(&q.id).then(p.time.total_cmp(&q.time)));
        let ids = ordered.chunk_by_mut(|p, q| p.id == q.id);
        ids.map(|fixes| heights::interpolate(fixes, |fix| (fix.time, fix.position.height()))).filter(|has| !has).count()
    }

    fn finished(
        mut self,
        name: &str,
        has_dates: bool,
        kind: fn(Vec<Fix<P>>) -> Fixes,
        reader: &Reader,
    ) -> Trajectories {
        let reports = self.fixes.len() + self.skipped.values().sum::<usize>();
        super::note_reports(reader, name, [reports, self.numbers.len()], &self.skipped);
        if let ids @ 1.. = self.fill_heights() {
            reader.note(format!("{name}: {} with no altitude, placed at 0", counted(ids, "id")));
        }
        Trajectories {
            name: name.into(),
            labels: self.labels,
            has_dates,
            has_height: self.with_height > 0,
            fixes: kind(self.fixes),
            files: InputFiles::default(),
            fleet: self.fleet,
            id_column: self.id_column,
        }
    }
}

impl Reports for Recorder<Position> {
    fn push(&mut self, id: &str, report: &Report) {
        self.record(id, report.measured_at(), report.position(), report.height.is_some());
    }

    fn skip(&mut self, id: &str, cause: &'static str) {
        self.number(id);
        *self.skipped.entry(cause).or_default() += 1;
    }
}

pub(in crate::read) fn read(opened: Opened, reader: &Reader) -> Result<Trajectories> {
    let name = opened.name().to_owned();
    match opened {
        Opened::One(document) if document.format != Format::Json => {
            super::open_table(document, reader, &SCHEMA).and_then(|table| from_table(&table, reader)).context(name)
        }
        json => {
            let mut recorder = Recorder::new(None);
            super::add_json(json, reader, &mut recorder)
                .map(|()| recorder.finished(&name, false, Fixes::Geodetic, reader))
        }
    }
}

pub(in crate::read) fn of_table(table: MemoryTable, reader: &Reader) -> Result<Trajectories> {
    let name = table.name.clone();
    super::table_in_memory(table, reader, &SCHEMA).and_then(|table| from_table(&table, reader)).context(name)
}

fn from_table(table: &Table<'_>, reader: &Reader) -> Result<Trajectories> {
    let (time, mut has_dates) = (table.need_all(["time"])?.remove(0), false);
    table.until(|row| {
        has_dates = is_date(row, &time);
        row.is_missing(&time).map(|is_missing| !is_missing)
    })?;
    let is_mapped = |ours: &str| reader.options.columns.iter().any(|(mapped, _)| mapped == ours);
    if !is_mapped("x") && (table.find("lat")?.is_some() || table.find("lon")?.is_some()) {
        let ids = Ids::new(table, reader)?;
        let mut recorder = Recorder::new(Some(&ids));
        report_table::positions(table, reader, &ids, &mut recorder)?;
        return Ok(recorder.finished(&table.name, has_dates, Fixes::Geodetic, reader));
    }
    plain(table, &time, has_dates, reader)
}

fn plain(table: &Table<'_>, time: &Column, has_dates: bool, reader: &Reader) -> Result<Trajectories> {
    let (ids, axes) = (Ids::new(table, reader)?, table.need_either("x,y", "x,y,z")?);
    let mut recorder = Recorder::new(Some(&ids));
    if !reader.options.columns.iter().any(|(ours, _)| ours == "time") {
        require_no_unused_dates(table, Some(time))?;
    }
    let order = if has_dates { report_table::dates(table, Some(time), reader)? } else { None };
    let numeric = Vec::from_iter(axes.iter().chain((!has_dates).then_some(time)).cloned());
    table.for_each(&numeric, |row| {
        let moment = if has_dates { report_table::moment(row, time, order, false) } else { row.optional(Some(time)) }?;
        let [x, y, z] = [row.optional(axes.first())?, row.optional(axes.get(1))?, row.optional(axes.get(2))?];
        recorder.record(&ids.of(row)?, moment, x.zip(y).map(|(x, y)| [x, y, z.unwrap_or(f64::NAN)]), z.is_some());
        Ok(())
    })?;
    Ok(recorder.finished(&table.name, has_dates, Fixes::Plain, reader))
}
