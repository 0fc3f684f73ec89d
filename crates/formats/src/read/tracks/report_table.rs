//! Tables of reports: NOAA's and Denmark's AIS, OpenSky's state vectors, and others mapped to them.

use super::feed::{Feed, Report, Reports};
use super::sources::{Outliers, is_movebank, require_no_unused_dates};
use super::time::{self, Written};
use crate::earth::Fleet;
use crate::earth::{FOOT, KNOT};
use crate::messages::quoted;
use crate::options::{AltitudeUnit, DateOrder};
use crate::read::Reader;
use crate::read::table::{Column, Row, Table};
use crate::read::table::{Typed, key};
use anyhow::{Context, Result, bail, ensure};
use std::borrow::Cow;
use std::cell::Cell;

/// AIS sends tenths of a knot in 10 bits and tenths of a degree in 12. Some archives read them as signed.
const SPEED_WRAP: f64 = 102.4;
const COURSE_WRAP: f64 = 409.6;
/// In metres. Only balloons and rockets go higher.
const CEILING: f64 = 20_000.0;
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

/// The columns of speed and course. What is missing is worked out from the positions.
#[derive(Default)]
struct Motion {
    speed: Option<(Speeds, Column)>,
    course: Option<Column>,
}

impl Motion {
    fn of(table: &Table<'_>) -> Result<Self> {
        let over_ground = if is_movebank(table)? { Speeds::MetresASecond } else { Speeds::Knots };
        let mut speed = None;
        for (ours, speeds) in [("sog", Speeds::Ais), ("groundspeed", over_ground), ("velocity", Speeds::MetresASecond)]
        {
            if speed.is_none() {
                speed = table.find(ours)?.map(|column| (speeds, column));
            }
        }
        // A file's `speed` is as often in knots or km/h, but the package's tables are said to be in metres and seconds.
        if speed.is_none() && table.is_in_memory() {
            speed = table.named("speed")?.map(|column| (Speeds::MetresASecond, column));
        }
        // OpenSky calls the course "heading"; in AIS that is where the bow points.
        let has_heading = speed.as_ref().is_some_and(|(speeds, _)| *speeds != Speeds::Ais);
        let heading = if has_heading { table.named("heading")? } else { None };
        Ok(Self { speed, course: table.find("course")?.or(heading) })
    }
}

/// Metres to a unit of height, and metres a second to a unit of climb. It also says whether metres are a mere guess.
fn vertical_units(table: &Table<'_>, altitude: Option<&Column>, reader: &Reader) -> Result<([f64; 2], bool)> {
    let by_name = altitude.and_then(|column| match column.name.to_lowercase().trim_end_matches([')', ']']) {
        name if name.ends_with("ft") => Some(AltitudeUnit::Feet),
        name if name.ends_with('m') && !name.ends_with("geom") => Some(AltitudeUnit::Metres),
        _ => None,
    });
    let is_opensky =
        altitude.is_some_and(|column| ["baroaltitude", "geoaltitude"].contains(&key(&column.name).as_str()));
    let is_in_knots = table.find("groundspeed")?.is_some() && !is_movebank(table)?;
    let is_guess = reader.options.altitude_unit.or(by_name).is_none() && !is_in_knots && !is_opensky;
    let usual = if is_in_knots { AltitudeUnit::Feet } else { AltitudeUnit::Metres };
    let (units, words) = match reader.options.altitude_unit.or(by_name).unwrap_or(usual) {
        AltitudeUnit::Feet => ([FOOT, FOOT / 60.0], "feet, and climb as feet a minute"),
        AltitudeUnit::Metres => ([1.0; 2], "metres, and climb as metres a second"),
    };
    if let Some(column) = altitude.filter(|_| reader.options.altitude_unit.is_none() && !table.is_in_memory()) {
        reader.note(format!("{}: {} is taken as {words}; `altitude_unit` says otherwise", table.name, column.name));
    }
    Ok((units, is_guess))
}

/// The column that tells one craft from another.
pub struct Ids {
    /// Without one, each row is a craft of its own.
    pub column: Option<Column>,
    pub fleet: Fleet,
    rows: Cell<u64>,
}

impl Ids {
    pub fn new(table: &Table<'_>, reader: &Reader) -> Result<Self> {
        let usual = |ours: &str| if reader.options.id.is_some() { Ok(None) } else { table.find(ours) };
        let (column, fleet) = match (usual("mmsi")?, usual("icao24")?) {
            (Some(mmsi), _) => (Some(mmsi), Fleet::Ships),
            (_, Some(icao24)) => (Some(icao24), Fleet::Aircraft),
            _ => (table.id_column()?, Fleet::Unknown),
        };
        let is_one_moment = table.is_in_memory() && table.find("time")?.is_none();
        ensure!(
            column.is_some() || is_one_moment,
            "there is no column mmsi, icao24 or id; `columns=id=NAME` maps another name to it"
        );
        Ok(Self { column, fleet, rows: Cell::new(0) })
    }

    /// It must be asked once for each row.
    pub fn of<'r>(&self, row: &'r Row<'_>) -> Result<Cow<'r, str>> {
        match &self.column {
            Some(column) if self.fleet == Fleet::Ships => ship_number(row, column),
            Some(column) => row.label(column),
            None => Ok(self.rows.replace(self.rows.get() + 1).to_string().into()),
        }
    }
}

pub fn feed(table: &Table<'_>, reader: &Reader) -> Result<Feed> {
    let (mut feed, motion, ids) = (Feed::new(&table.name), Motion::of(table)?, Ids::new(table, reader)?);
    let has_motion_columns = motion.speed.is_some() && motion.course.is_some();
    feed.fleet = ids.fleet;
    read(table, reader, (&ids, motion), &mut feed)?;
    let feed = feed.finished(reader);
    ensure!(
        has_motion_columns || feed.has_motion(),
        "no id has two positions, and there are no columns of speed and course; `columns=sog=NAME` (knots), velocity=NAME (m/s) and course=NAME say which yours are"
    );
    Ok(feed)
}

/// For whoever needs no speeds or courses.
pub fn positions(table: &Table<'_>, reader: &Reader, ids: &Ids, reports: &mut dyn Reports) -> Result<()> {
    read(table, reader, (ids, Motion::default()), reports)
}

/// The order of day and month: as the options say, as some date shows, or as the file's source has it.
pub fn dates(table: &Table<'_>, time: Option<&Column>, reader: &Reader) -> Result<Option<DateOrder>> {
    let is_danish = table.named("type of mobile")?.is_some();
    let order = reader.options.dates.map_or_else(|| date_order(table, time), |order| Ok(Some(order)))?;
    Ok(order.or(is_danish.then_some(DateOrder::DayFirst)))
}

fn read(table: &Table<'_>, reader: &Reader, (ids, motion): (&Ids, Motion), reports: &mut dyn Reports) -> Result<()> {
    let (name, outliers) = (&table.name, Outliers::of(table)?);
    let (speeds, speed) = motion.speed.unzip();
    let motion = [speed, motion.course];
    let is_ais = speeds == Some(Speeds::Ais) || (speeds.is_none() && ids.fleet == Fleet::Ships);
    let place = table.need_all(["lon", "lat"])?;
    let [time, position_time, altitude, geoaltitude, climb, on_ground] =
        ["time", "position_time", "altitude", "geoaltitude", "climb", "onground"].map(|ours| table.find(ours));
    let (time, position_time, altitude, geoaltitude, climb, on_ground) =
        (time?, position_time?, altitude?, geoaltitude?, climb?, on_ground?);
    let ([height_unit, climb_unit], are_metres_a_guess) =
        vertical_units(table, altitude.as_ref().or(geoaltitude.as_ref()), reader)?;
    if !reader.options.columns.iter().any(|(ours, _)| ours == "time") {
        require_no_unused_dates(table, time.as_ref())?;
    }
    if time.is_none() && !table.is_in_memory() {
        reader.note(format!(
            "{name}: it has no time column, so all reports are taken as of one moment; `columns=time=NAME` maps one"
        ));
    }
    let order = dates(table, time.as_ref(), reader)?;

    let numeric: Vec<Column> =
        place.iter().chain(motion.iter().flatten()).chain([&altitude, &climb].into_iter().flatten()).cloned().collect();
    let (mut heights, mut too_high, mut highest) = (0, 0, 0.0_f64);
    table.for_each(&numeric, |row| {
        if outliers.has(row) {
            reports.skip(&ids.of(row)?, "the mark of an outlier");
            return Ok(());
        }
        let [speed, course] = motion.each_ref().map(|column| row.optional(column.as_ref()));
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
        if let Some(height) = report.height {
            heights += 1;
            too_high += usize::from(height > CEILING);
            highest = highest.max(height);
        }
        reports.push(&ids.of(row)?, &report);
        Ok(())
    })?;
    // A receiver garbles a height now and then.
    ensure!(
        !are_metres_a_guess || too_high <= heights / 100,
        "its heights reach {highest}, which no aircraft does in metres; say what they are with `altitude_unit=ft` or `altitude_unit=m`"
    );
    Ok(())
}

/// Undoes what a spreadsheet does to a long number, or refuses if digits were lost.
fn ship_number<'r>(row: &'r Row<'_>, column: &Column) -> Result<Cow<'r, str>> {
    let cell = row.text(column)?;
    if cell.bytes().all(|byte| byte.is_ascii_digit()) {
        return row.label(column);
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
        if !matches!(row.typed(column), Typed::Text) {
            return Ok(true);
        }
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
    if let Typed::Date(seconds) = row.typed(column) {
        return Ok(Some(seconds));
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
