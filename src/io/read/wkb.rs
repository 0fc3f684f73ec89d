//! Well-known binary, ISO or as PostGIS extends it, as bytes or in hex.

use super::{Layer, geometry};
use anyhow::{Context, Result, anyhow, bail};

/// PostGIS's flag for a system's code after the type.
const HAS_SRID: u32 = 0x2000_0000;
/// The types past these are curves and surfaces.
const PLAIN_TYPES: std::ops::RangeInclusive<u32> = 1..=7;
const ALL_TYPES: std::ops::RangeInclusive<u32> = 1..=17;
pub const CURVES: &str = "it is a curve or a surface; make lines of it with GDAL: ogr2ogr -nlt CONVERT_TO_LINEAR";

/// A 32-bit number in the byte order that the first byte gives.
fn word(bytes: &[u8], at: usize) -> Option<u32> {
    let word = *bytes.get(at..)?.first_chunk()?;
    match bytes[0] {
        0 => Some(u32::from_be_bytes(word)),
        1 => Some(u32::from_le_bytes(word)),
        _ => None,
    }
}

/// The type without the flags or the thousands that tell its dimensions.
fn base_type(bytes: &[u8]) -> Option<u32> {
    word(bytes, 1).map(|code| code & 0x0fff_ffff).filter(|&code| code < 4000).map(|code| code % 1000)
}

pub fn srid(bytes: &[u8]) -> Option<u32> {
    word(bytes, 5).filter(|_| word(bytes, 1).is_some_and(|code| code & HAS_SRID != 0))
}

/// Adds one geometry to the current feature.
pub fn add(layer: &mut Layer, bytes: &[u8]) -> Result<()> {
    match wkb::reader::read_wkb(bytes) {
        Ok(parsed) => geometry::add(layer, &parsed),
        Err(_) if base_type(bytes).is_some_and(|code| ALL_TYPES.contains(&code) && !PLAIN_TYPES.contains(&code)) => {
            bail!(CURVES)
        }
        Err(cause) => Err(anyhow!("its WKB is damaged or truncated: {cause}")),
    }
}

/// PostgreSQL and SQL Server mark hex with a prefix.
fn digits(text: &str) -> &[u8] {
    ["\\x", "0x"].iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text).as_bytes()
}

fn decoded(digits: &[u8]) -> Option<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|value| value as u8);
    let (pairs, odd) = digits.as_chunks::<2>();
    pairs
        .iter()
        .map(|&[high, low]| Some(digit(high)? << 4 | digit(low)?))
        .collect::<Option<_>>()
        .filter(|_| odd.is_empty())
}

pub fn looks_like_hex(text: &str) -> bool {
    // The shortest geometry is an empty one: its byte order, its type and a count.
    let start = digits(text).get(..18).and_then(decoded);
    start.and_then(|start| base_type(&start)).is_some_and(|code| ALL_TYPES.contains(&code))
}

pub fn from_hex(text: &str) -> Result<Vec<u8>> {
    decoded(digits(text)).context("its hex WKB is truncated, or has a character that is no hex digit")
}
