//! Lengths, speeds and times as people write them.

use crate::geodesy::{FOOT, KNOT};
use crate::geometry::MAX_COORDINATE;

pub(super) const MICROMETRE: f64 = 1e-6;
const NANOMETRE: f64 = 1e-9;
const LENGTHS: &[(&str, f64)] = &[
    ("m", 1.0),
    ("km", 1e3),
    ("cm", 0.01),
    ("mm", 0.001),
    ("um", MICROMETRE),
    ("µm", MICROMETRE),
    ("μm", MICROMETRE),
    ("nm", NANOMETRE),
    ("ft", FOOT),
    ("mi", 1609.344),
    ("nmi", 1852.0),
    ("NM", 1852.0),
];
const DURATIONS: &[(&str, f64)] = &[("s", 1.0), ("min", 60.0), ("h", 3600.0), ("d", 86_400.0)];
const SPEEDS: &[(&str, f64)] = &[("m/s", 1.0), ("km/h", 1.0 / 3.6), ("kn", KNOT), ("kt", KNOT), ("kts", KNOT)];
const SIZES: &[(&str, f64)] = &[("KiB", 1024.0), ("MiB", 1_048_576.0), ("GiB", 1_073_741_824.0)];

/// A number in the layers' own unit, or a length with a unit of its own. A speed is such a length for each second.
///
/// ```
/// use skewline::layers::Length;
///
/// assert_eq!("50m".parse(), Ok(Length::metres(50.0)));
/// assert_eq!("0.5".parse(), Ok(Length::from(0.5)));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Length {
    /// In metres if it has a unit.
    pub(super) value: f64,
    pub(super) has_unit: bool,
    /// The size of that unit, or 1.
    pub(super) unit: f64,
}

impl From<f64> for Length {
    fn from(value: f64) -> Self {
        Self { value, has_unit: false, unit: 1.0 }
    }
}

/// Takes a number, alone or with one of `nm`, `um`, `mm`, `cm`, `m`, `km`, `ft`, `mi` and `nmi`.
impl std::str::FromStr for Length {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        measure(text, LENGTHS)
    }
}

impl Length {
    /// So many metres, whatever unit the layers are in.
    pub fn metres(metres: f64) -> Self {
        Self { value: metres, has_unit: true, unit: 1.0 }
    }

    /// In the input's own unit, which is so many metres.
    pub(super) fn in_unit(self, metres_a_unit: f64) -> f64 {
        if !self.has_unit || metres_a_unit == 1.0 {
            return self.value;
        }
        // Dividing leaves an error in the last digit, and 3um must be exactly 3 micrometres.
        let quotient = self.value / metres_a_unit;
        format!("{quotient:.14e}").parse().unwrap_or(quotient)
    }

    /// In metres, for a distance on the Earth. There "nm" is surely meant as nautical miles.
    pub(super) fn on_earth(self) -> anyhow::Result<f64> {
        match self.unit {
            NANOMETRE => Err(crate::io::messages::usage("nm is nanometres; write nautical miles as nmi")),
            _ => Ok(self.value),
        }
    }
}

/// The name of the unit that is so many metres, such as "km" or "8 nm".
pub fn unit_name(metres: f64) -> String {
    let is_it = |size: f64| (metres / size - 1.0).abs() < 1e-12;
    match LENGTHS.iter().find(|&&(_, size)| is_it(size)) {
        Some((name, _)) => (*name).into(),
        None if metres < MICROMETRE => format!("{} nm", (metres / NANOMETRE) as f32),
        None if metres < 0.001 => format!("{} um", (metres / MICROMETRE) as f32),
        None => format!("{metres} m"),
    }
}

fn measure(text: &str, units: &[(&str, f64)]) -> Result<Length, String> {
    let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '/');
    let unit = &text[number.len()..];
    let names = || units.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    let factor = if unit.is_empty() {
        Some(1.0)
    } else {
        units.iter().find(|(name, _)| *name == unit).map(|(_, factor)| *factor)
    };
    let (Ok(number), Some(factor)) = (number.trim().parse::<f64>(), factor) else {
        return Err(format!("it must be a number, alone or followed by one of {}", names()));
    };
    match number * factor {
        value if value < 0.0 => Err("it must not be negative".into()),
        value if value > MAX_COORDINATE => Err("it must be at most 1e30".into()),
        value => Ok(Length { value: value.abs(), has_unit: !unit.is_empty(), unit: factor }),
    }
}

/// A duration such as "10min".
pub fn seconds(text: &str) -> Result<f64, String> {
    measure(text, DURATIONS).map(|measured| measured.value)
}

/// A duration that a sweep can advance by.
pub fn interval(text: &str) -> Result<f64, String> {
    Some(seconds(text)?).filter(|&seconds| seconds >= 0.001).ok_or_else(|| "it must be at least 0.001s".into())
}

/// A date, or Unix seconds.
pub fn time(text: &str) -> Result<f64, &'static str> {
    crate::io::parse_time(text).ok_or("it must be a time such as 2024-01-31T12:00:00, or Unix seconds")
}

/// A length for each second.
pub fn speed(text: &str) -> Result<Length, String> {
    measure(text, SPEEDS)
}

/// The same, or "none" for no bound.
pub fn top_speed(text: &str) -> Result<Length, String> {
    if text == "none" { Ok(MAX_COORDINATE.into()) } else { speed(text) }
}

/// The metres in "8nm", or in a bare "um".
pub fn unit(text: &str) -> Result<f64, String> {
    let one = measure(text, LENGTHS).or_else(|error| measure(&format!("1{text}"), LENGTHS).map_err(|_| error))?;
    Some(one.value)
        .filter(|&metres| one.has_unit && metres >= 1.0 / MAX_COORDINATE)
        .ok_or_else(|| "it must be a length with a unit, such as 8nm or um".into())
}

/// A size such as "1GiB".
pub fn bytes(text: &str) -> Result<usize, String> {
    measure(text, SIZES).map(|measured| measured.value as usize)
}

/// Two rising angles in degrees, as radians.
pub fn angles(text: &str) -> Result<[f64; 2], String> {
    match text.split_once(',').map(|(below, above)| [below, above].map(|angle| angle.trim().parse::<f64>())) {
        Some([Ok(below), Ok(above)]) if 0.0 <= below && below < above && above <= 90.0 => {
            Ok([below.to_radians(), above.to_radians()])
        }
        _ => Err("it must be two rising angles between 0 and 90, such as 5,10".into()),
    }
}
