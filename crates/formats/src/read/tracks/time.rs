//! Dates and times as files spell them, as Unix seconds. Without an offset they are UTC.

use crate::options::DateOrder;
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

pub enum Written {
    Certain(f64),
    /// Read with the day first and with the month first; None where that is no date.
    EitherOrder([Option<f64>; 2]),
}

pub fn only_possible([day_first, month_first]: [Option<f64>; 2]) -> Option<DateOrder> {
    day_first.map(|_| DateOrder::DayFirst).xor(month_first.map(|_| DateOrder::MonthFirst))
}

/// Seconds. Where those would be past the year 5000 it is milliseconds, microseconds or nanoseconds, from 1973 to 2286.
pub fn from_unix(number: f64) -> Option<f64> {
    let finer = [1e3, 1e6, 1e9].into_iter().map(|ticks| number / ticks).find(|seconds| (1e8..1e10).contains(seconds));
    Some(number).filter(|seconds| (-6e10..1e11).contains(seconds)).or(finer)
}

/// A date and a time with nothing between their numbers: 20240501120000, 202405011200 or 20240501T120000.5Z.
/// As a count of milliseconds it would be in 1976 or past 2500.
fn compact(text: &str) -> Option<f64> {
    let (whole, fraction) = text.trim_end_matches('Z').split_once('.').unwrap_or((text.trim_end_matches('Z'), "0"));
    let (date, clock) =
        whole.split_at_checked(8).filter(|(date, _)| date.starts_with("19") || date.starts_with("20"))?;
    let clock = clock.trim_start_matches(['T', '_', ' ', '-']);
    if ![4, 6, 9].contains(&clock.len()) || !date.bytes().chain(clock.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let (clock, milliseconds) = clock.split_at(clock.len().min(6));
    let fraction: f64 = format!("0.{milliseconds}{fraction}").parse().ok()?;
    Some(utc(format!("{date}T{clock}").parse().ok()?)? + fraction)
}

fn seconds(moment: Timestamp) -> f64 {
    moment.as_second() as f64 + f64::from(moment.subsec_nanosecond()) * 1e-9
}

fn utc(moment: DateTime) -> Option<f64> {
    Offset::UTC.to_timestamp(moment).ok().map(seconds)
}

impl Written {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim_end_matches("UTC").trim_end_matches("GMT").trim_end();
        if text.as_bytes().get(4) == Some(&b'-')
            && let Some(seconds) = text.parse().ok().map(seconds).or_else(|| text.parse().ok().and_then(utc))
        {
            return Some(Self::Certain(seconds));
        }
        if let Some(seconds) = compact(text) {
            return Some(Self::Certain(seconds));
        }
        if fast_float2::parse::<f64, _>(text).is_ok() {
            return None;
        }
        let lower = text.to_lowercase();
        let is_clock = |word: &&str| word.contains(':') || ["am", "pm"].contains(word);
        let (clock, day): (Vec<&str>, Vec<&str>) = lower.split_whitespace().partition(is_clock);
        let since_midnight = if clock.is_empty() { 0.0 } else { clock_seconds(&clock.concat())? };
        let fields: Vec<&str> =
            day.iter().flat_map(|word| word.split(['/', '-', '.', ','])).filter(|field| !field.is_empty()).collect();
        let named = |field: &str| MONTHS.iter().position(|month| field.starts_with(month)).map(|month| month as i8 + 1);
        let at = |year: &str, month: &str, day: &str| {
            // Two digits are read as spreadsheets read them.
            let year = year.parse::<i16>().ok().map(|number| {
                number
                    + if year.len() > 2 {
                        0
                    } else if number < 30 {
                        2000
                    } else {
                        1900
                    }
            })?;
            let day = jiff::civil::Date::new(year, named(month).or(month.parse().ok())?, day.parse().ok()?).ok()?;
            Some(utc(day.at(0, 0, 0, 0))? + since_midnight)
        };
        match fields[..] {
            [year, month, day] if year.len() == 4 && named(year).is_none() => at(year, month, day).map(Self::Certain),
            [month, day, year] if named(month).is_some() => at(year, month, day).map(Self::Certain),
            [day, month, year]
                if named(month).is_some() || lower.strip_prefix(day).is_some_and(|rest| rest.starts_with('.')) =>
            {
                at(year, month, day).map(Self::Certain)
            }
            [first, second, year] => Some([at(year, second, first), at(year, first, second)])
                .filter(|dates| *dates != [None; 2])
                .map(Self::EitherOrder),
            _ => None,
        }
    }
}

/// From "7:05", "07:05:09.5" or "7:05pm".
fn clock_seconds(text: &str) -> Option<f64> {
    let (digits, half) = [("am", 0), ("pm", 12)]
        .into_iter()
        .find_map(|(suffix, half)| Some((text.strip_suffix(suffix)?, Some(half))))
        .unwrap_or((text.trim_end_matches('z'), None));
    let mut fields = digits.splitn(3, ':');
    let (hour, minute): (u8, u8) = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
    let second: f64 = fields.next().map_or(Some(0.0), |field| field.replace(',', ".").parse().ok())?;
    let valid = hour <= if half.is_some() { 12 } else { 23 } && minute < 60 && (0.0..61.0).contains(&second);
    valid.then(|| 3600.0 * f64::from(half.map_or(hour, |half| hour % 12 + half)) + 60.0 * f64::from(minute) + second)
}

/// The Unix seconds of a time in ISO 8601, in another spelling that cannot be mistaken, or in Unix seconds.
/// Without an offset it is UTC.
pub fn parse_time(text: &str) -> Option<f64> {
    match Written::parse(text) {
        Some(Written::Certain(seconds)) => Some(seconds),
        _ => text.parse().ok().and_then(from_unix),
    }
}

/// Unix seconds in ISO 8601, in UTC and to the millisecond.
pub fn format_time(seconds: f64) -> String {
    Timestamp::from_millisecond((seconds * 1e3).round() as i64)
        .map_or_else(|_| seconds.to_string(), |moment| moment.to_string())
}
