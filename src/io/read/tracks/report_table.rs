//! Tables of reports: NOAA's and Denmark's AIS, OpenSky's state vectors, and others mapped to them.

use super::feed::{Feed, Report, Reports};
use super::time::{self, Written};
use crate::geodesy::{FOOT, KNOT};
use crate::io::messages::quoted;
use crate::io::options::{AltitudeUnit, DateOrder};
use crate::io::read::Reader;
use crate::io::read::table::{Column, Row, Table};
use anyhow::{Context, Result, bail, ensure};
use std::borrow::Cow;

/// AIS sends tenths of a knot in 10 bits and tenths of a degree in 12. Some archives read them as signed.
const SPEED_WRAP: f64 = 102.4;
const COURSE_WRAP: f64 = 409.6;
const NO_SPEED: f64 = 102.3;

/// The mark may have been through `f32`.
fn is_speed(knots: f64) -> bool {
    (knots - NO_SPEED).abs() > 1e-3
}

fn unwrapped(value: f64, wrap: f64) -> f64 {
    if value < 0.0 { ((value + wrap) * 10.0).round() / 10.0 } else { value }
}

/// What a table's speeds are.
#[derive(Clone, Copy, PartialEq)]
enum Speeds {
    /// Knots, with AIS's marks for what is not available.
    Ais,
    Knots,
    MetresASecond,
}

/// The columns of speed and course. Without either, motion is worked out from the positions.
fn motion_columns(table: &Table<'_>) -> Result<Option<(Speeds, [Column; 2])>> {
    for (ours, speeds) in [("sog", Speeds::Ais), ("groundspeed", Speeds::Knots), ("velocity", Speeds::MetresASecond)] {
        if let Some(speed) = table.find(ours)? {
            // OpenSky calls the course "heading"; in AIS that is where the bow points.
            let heading = if speeds == Speeds::Ais { None } else { table.named("heading")? };
            let Some(course) = table.find("course")?.or(heading) else { break };
            return Ok(
                (!lacks_courses(table, [&speed, &course], speeds == Speeds::Ais)?).then_some((speeds, [speed, course]))
            );
        }
    }
    Ok(None)
}

/// Whether some report is under way and none has a course, which makes the column as good as absent.
fn lacks_courses(table: &Table<'_>, [speed, course]: [&Column; 2], is_ais: bool) -> Result<bool> {
    let (mut has_course, mut is_under_way) = (false, false);
    table.until(|row| {
        let is_missing =
            |cell: Result<Option<f64>>| matches!(cell, Ok(None)) || (is_ais && matches!(cell, Ok(Some(360.0))));
        has_course = !is_missing(row.optional(Some(course)));
        is_under_way |=
            !row.optional(Some(speed)).is_ok_and(|speed| speed.is_none_or(|speed| (0.0..0.5).contains(&speed)));
        Ok(has_course)
    })?;
    Ok(is_under_way && !has_course)
}

/// Metres to a unit of height, and metres a second to a unit of climb.
fn vertical_units(table: &Table<'_>, altitude: Option<&Column>, reader: &Reader) -> Result<[f64; 2]> {
    let by_name = altitude.and_then(|column| match column.name.to_lowercase().trim_end_matches([')', ']']) {
        name if name.ends_with("ft") => Some(AltitudeUnit::Feet),
        name if name.ends_with('m') && !name.ends_with("geom") => Some(AltitudeUnit::Metres),
        _ => None,
    });
    let usual = if table.find("groundspeed")?.is_some() { AltitudeUnit::Feet } else { AltitudeUnit::Metres };
    let (units, words) = match reader.options.altitude_unit.or(by_name).unwrap_or(usual) {
        AltitudeUnit::Feet => ([FOOT, FOOT / 60.0], "feet, and climb as feet a minute"),
        AltitudeUnit::Metres => ([1.0; 2], "metres, and climb as metres a second"),
    };
    if let Some(column) = altitude.filter(|_| reader.options.altitude_unit.is_none()) {
        reader.note(format!("{}: {} is taken as {words}; `altitude_unit` says otherwise", table.name, column.name));
    }
    Ok(units)
}

/// The column that tells one craft from another.
pub struct Ids {
    pub column: Column,
    are_ship_numbers: bool,
}

impl Ids {
    pub fn new(table: &Table<'_>, reader: &Reader) -> Result<Self> {
        let usual = |ours: &str| if reader.options.id.is_some() { Ok(None) } else { table.find(ours) };
        let mmsi = usual("mmsi")?;
        let column = mmsi.clone().or(usual("icao24")?).map_or_else(|| table.id_column(), |id| Ok(Some(id)))?;
        let column =
            column.context("there is no column mmsi, icao24 or id; `columns=id=NAME` maps another name to it")?;
        Ok(Self { column, are_ship_numbers: mmsi.is_some() })
    }

    pub fn of<'r>(&self, row: &'r Row<'_>) -> Result<Cow<'r, str>> {
        if self.are_ship_numbers { ship_number(row, &self.column) } else { row.text(&self.column).map(Cow::from) }
    }
}

pub fn feed(table: &Table<'_>, reader: &Reader) -> Result<Feed> {
    let (mut feed, motion) = (Feed::new(&table.name), motion_columns(table)?);
    let has_motion_columns = motion.is_some();
    read(table, reader, motion, &mut feed)?;
    let feed = feed.finished(reader);
    ensure!(
        has_motion_columns || feed.has_motion(),
        "no id has two positions, and there are no columns of speed and course; `columns=sog=NAME` (knots), velocity=NAME (m/s) and course=NAME say which yours are"
    );
    Ok(feed)
}

/// For whoever needs no speeds or courses.
pub fn positions(table: &Table<'_>, reader: &Reader, reports: &mut dyn Reports) -> Result<()> {
    read(table, reader, None, reports)
}

/// The order of day and month: as the options say, as some date shows, or as the file's source has it.
pub fn dates(table: &Table<'_>, time: Option<&Column>, reader: &Reader) -> Result<Option<DateOrder>> {
    let is_danish = table.named("type of mobile")?.is_some();
    let order = reader.options.dates.map_or_else(|| date_order(table, time), |order| Ok(Some(order)))?;
    Ok(order.or(is_danish.then_some(DateOrder::DayFirst)))
}

fn read(
    table: &Table<'_>,
    reader: &Reader,
    motion: Option<(Speeds, [Column; 2])>,
    reports: &mut dyn Reports,
) -> Result<()> {
    let (name, ids, (speeds, motion)) = (&table.name, Ids::new(table, reader)?, motion.unzip());
    let is_ais = speeds == Some(Speeds::Ais) || (speeds.is_none() && ids.are_ship_numbers);
    let place = table.need_all(["lon", "lat"])?;
    let [time, position_time, altitude, geoaltitude, climb, on_ground] =
        ["time", "position_time", "altitude", "geoaltitude", "climb", "onground"].map(|ours| table.find(ours));
    let (time, position_time, altitude, geoaltitude, climb, on_ground) =
        (time?, position_time?, altitude?, geoaltitude?, climb?, on_ground?);
    let [height_unit, climb_unit] = vertical_units(table, altitude.as_ref().or(geoaltitude.as_ref()), reader)?;
    if time.is_none() {
        reader.note(format!(
            "{name}: it has no time column, so all reports are taken as of one moment; `columns=time=NAME` maps one"
        ));
    }
    let order = dates(table, time.as_ref(), reader)?;

    let numeric: Vec<Column> =
        place.iter().chain(motion.iter().flatten()).chain([&altitude, &climb].into_iter().flatten()).cloned().collect();
    table.for_each(&numeric, |row| {
        let [speed, course] = [0, 1].map(|at| row.optional(motion.as_ref().map(|columns| &columns[at])));
        let (speed, course) = (speed?, course?);
        let on_ground_word = |column: &Column| row.text(column).is_ok_and(|cell| cell.eq_ignore_ascii_case("ground"));
        let grounded = on_ground
            .as_ref()
            .map(|column| row.text(column))
            .transpose()?
            .is_some_and(|cell| cell == "1" || cell.eq_ignore_ascii_case("true"))
            || altitude.as_ref().is_some_and(on_ground_word);
        let report = Report {
            time: time.as_ref().map_or(Ok(Some(0.0)), |column| moment(row, column, order, is_ais))?,
            position_time: position_time.as_ref().map_or(Ok(None), |column| moment(row, column, order, is_ais))?,
            longitude: row.optional(place.first())?,
            latitude: row.optional(place.get(1))?,
            speed: if is_ais {
                speed
                    .map(|knots| unwrapped(knots, SPEED_WRAP))
                    .filter(|&knots| is_speed(knots))
                    .map(|knots| knots * KNOT)
            } else {
                speed.map(|speed| if speeds == Some(Speeds::Knots) { speed * KNOT } else { speed })
            },
            course: if is_ais {
                course.map(|degrees| unwrapped(degrees, COURSE_WRAP)).filter(|&degrees| degrees < 360.0)
            } else {
                course
            },
            height: if grounded {
                Some(0.0)
            } else {
                row.optional(altitude.as_ref())?
                    .or(row.optional(geoaltitude.as_ref())?)
                    .map(|height| height * height_unit)
            },
            climb: row.optional(climb.as_ref())?.filter(|_| !grounded).map(|climb| climb * climb_unit),
        };
        reports.push(&ids.of(row)?, &report);
        Ok(())
    })
}

/// Undoes what a spreadsheet does to a long number, or refuses if digits were lost.
fn ship_number<'r>(row: &'r Row<'_>, column: &Column) -> Result<Cow<'r, str>> {
    let cell = row.text(column)?;
    if cell.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(cell.into());
    }
    let digits = cell.split(['e', 'E']).next().unwrap_or_default().bytes().filter(u8::is_ascii_digit).count();
    ensure!(
        !cell.to_uppercase().contains("E+") || digits >= 9,
        "{} is {}: a spreadsheet has rounded it, so ships cannot be told apart",
        column.name,
        quoted(cell)
    );
    Ok(row.integer(column).map_or(cell.into(), |number| number.to_string().into()))
}

/// The order that some date in the column proves, such as by a 30 that cannot be a month.
fn date_order(table: &Table<'_>, column: Option<&Column>) -> Result<Option<DateOrder>> {
    let mut proven = None;
    table.until(|row| {
        let Some(column) = column else { return Ok(true) };
        match Written::parse(row.text(column)?) {
            Some(Written::EitherOrder(dates)) => proven = time::only_possible(dates),
            Some(_) => return Ok(true),
            None => {}
        }
        Ok(proven.is_some())
    })?;
    Ok(proven)
}

pub fn moment(row: &Row<'_>, column: &Column, order: Option<DateOrder>, is_ais: bool) -> Result<Option<f64>> {
    if row.is_missing(column)? {
        return Ok(None);
    }
    let (name, cell) = (&column.name, row.text(column)?);
    let seconds = match Written::parse(cell) {
        Some(Written::Certain(seconds)) => Some(seconds),
        Some(Written::EitherOrder([day_first, month_first])) => match order {
            Some(DateOrder::DayFirst) => day_first,
            Some(DateOrder::MonthFirst) => month_first,
            None if day_first == month_first => day_first,
            None if day_first.xor(month_first).is_some() => day_first.or(month_first),
            None => bail!(
                "{name} is {}, which could start with the day or the month; say which with `dates=day-first` or `dates=month-first`",
                quoted(cell)
            ),
        },
        None => match row.number(column) {
            Ok(days) if is_ais && (3e4..8e4).contains(&days) && days.fract() != 0.0 => bail!(
                "{name} is {}, which looks like a spreadsheet's count of days; format the column as a date and time",
                quoted(cell)
            ),
            number => number.ok().and_then(time::from_unix),
        },
    };
    seconds
        .map(Some)
        .with_context(|| format!("{name} is {}, not a time such as 2024-01-31T12:00:00 or Unix seconds", quoted(cell)))
}
