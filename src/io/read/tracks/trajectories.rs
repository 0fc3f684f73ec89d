//! Every position that a file records, for a search for encounters.

use super::feed::{Report, Reports};
use super::report_table::{self, Ids};
use super::time::Written;
use crate::geodesy::Position;
use crate::io::InputFiles;
use crate::io::messages::counted;
use crate::io::read::table::{Column, Records, Schema, Table, Visit};
use crate::io::read::{Format, Labels, Opened, Reader};
use crate::trajectories::Fix;
use anyhow::{Context, Result};
use std::collections::{BTreeMap, BTreeSet, HashMap};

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
    /// Whether any position has a z or an altitude. One without is at 0.
    pub has_height: bool,
    /// In the file's order.
    pub fixes: Fixes,
    pub(crate) files: InputFiles,
}

impl Trajectories {
    /// For a table that came from no file.
    #[doc(hidden)]
    pub fn new(name: String, labels: Labels, has_dates: bool, has_height: bool, fixes: Fixes) -> Self {
        Self { name, labels, has_dates, has_height, fixes, files: InputFiles::default() }
    }
}

/// Which of a table's columns a file with these names would be read by: `id`, `time`, `lon`, `lat`, `altitude`, `x`, `y` and `z`,
/// each with its position if it is there.
pub fn position_columns(names: Vec<String>) -> Vec<(&'static str, usize)> {
    struct Header(Vec<String>);
    impl Records for Header {
        fn names(&self) -> Vec<String> {
            self.0.clone()
        }

        fn scan(&self, _: &BTreeSet<usize>, _: Visit<'_>) -> Result<()> {
            Ok(())
        }
    }
    let reader = Reader::default();
    let Ok(table) = Table::of_records("", Header(names), &reader, &SCHEMA) else { return Vec::new() };
    let id = Ids::new(&table, &reader).ok().map(|ids| ("id", ids.column.at));
    let find = |ours: &'static str| Some((ours, table.find(ours).ok()??.at));
    ["time", "lon", "lat", "altitude", "x", "y", "z"].into_iter().filter_map(find).chain(id).collect()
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
}

impl<P> Recorder<P> {
    fn new() -> Self {
        Self {
            fixes: Vec::new(),
            numbers: HashMap::new(),
            labels: Labels::default(),
            skipped: BTreeMap::new(),
            with_height: 0,
        }
    }

    fn record(&mut self, id: &str, time: Option<f64>, position: Option<P>, has_height: bool) {
        let number = self.numbers.get(id).copied().or_else(|| {
            let number = (!id.is_empty()).then_some(self.numbers.len() as u32)?;
            self.numbers.insert(id.into(), number);
            self.labels.push(id);
            Some(number)
        });
        let cause = match (number, position, time) {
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

    fn finished(self, name: &str, has_dates: bool, kind: fn(Vec<Fix<P>>) -> Fixes, reader: &Reader) -> Trajectories {
        let reports = self.fixes.len() + self.skipped.values().sum::<usize>();
        super::note_reports(reader, name, [reports, self.numbers.len()], &self.skipped);
        if (1..self.fixes.len()).contains(&self.with_height) {
            reader.note(format!(
                "{name}: {} with no altitude, placed at 0",
                counted(self.fixes.len() - self.with_height, "report")
            ));
        }
        Trajectories {
            name: name.into(),
            labels: self.labels,
            has_dates,
            has_height: self.with_height > 0,
            fixes: kind(self.fixes),
            files: InputFiles::default(),
        }
    }
}

impl Reports for Recorder<Position> {
    fn push(&mut self, id: &str, report: &Report) {
        self.record(id, report.measured_at(), report.position(), report.height.is_some());
    }
}

pub(in crate::io::read) fn read(opened: Opened, reader: &Reader) -> Result<Trajectories> {
    let name = opened.name().to_owned();
    match opened {
        Opened::One(document) if document.format != Format::Json => {
            super::open_table(document, reader, &SCHEMA).and_then(|table| from_table(&table, reader)).context(name)
        }
        json => {
            let mut recorder = Recorder::new();
            super::add_json(json, reader, &mut recorder)
                .map(|()| recorder.finished(&name, false, Fixes::Geodetic, reader))
        }
    }
}

fn from_table(table: &Table<'_>, reader: &Reader) -> Result<Trajectories> {
    let (time, mut has_dates) = (table.need_all(["time"])?.remove(0), false);
    table.until(|row| {
        has_dates = Written::parse(row.text(&time)?).is_some();
        row.is_missing(&time).map(|is_missing| !is_missing)
    })?;
    let is_mapped = |ours: &str| reader.options.columns.iter().any(|(mapped, _)| mapped == ours);
    if !is_mapped("x") && (table.find("lat")?.is_some() || table.find("lon")?.is_some()) {
        let mut recorder = Recorder::new();
        report_table::positions(table, reader, &mut recorder)?;
        return Ok(recorder.finished(&table.name, has_dates, Fixes::Geodetic, reader));
    }
    plain(table, &time, has_dates, reader)
}

fn plain(table: &Table<'_>, time: &Column, has_dates: bool, reader: &Reader) -> Result<Trajectories> {
    let (ids, axes, mut recorder) = (Ids::new(table, reader)?, table.need_either("x,y", "x,y,z")?, Recorder::new());
    let order = if has_dates { report_table::dates(table, Some(time), reader)? } else { None };
    let numeric = Vec::from_iter(axes.iter().chain((!has_dates).then_some(time)).cloned());
    table.for_each(&numeric, |row| {
        let moment = if has_dates { report_table::moment(row, time, order, false) } else { row.optional(Some(time)) }?;
        let [x, y, z] = [row.optional(axes.first())?, row.optional(axes.get(1))?, row.optional(axes.get(2))?];
        recorder.record(&ids.of(row)?, moment, x.zip(y).map(|(x, y)| [x, y, z.unwrap_or(0.0)]), z.is_some());
        Ok(())
    })?;
    Ok(recorder.finished(&table.name, has_dates, Fixes::Plain, reader))
}
