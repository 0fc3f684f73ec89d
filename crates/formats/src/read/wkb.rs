//! Well-known binary, ISO or as PostGIS extends it, as bytes or in hex.

use super::geometry;
use crate::store::Builder;
use anyhow::{Context, Result, anyhow, bail};
use wkb::reader::Wkb;

/// PostGIS's flag for a system's code after the type.
const HAS_SRID: u32 = 0x2000_0000;
/// The bits of a type that PostGIS uses for its flags.
const FLAGS: u32 = 0xf000_0000;
const POINT: u32 = 1;
const POLYGON: u32 = 3;
const MULTIPOINT: u32 = 4;
const COLLECTION: u32 = 7;
/// A collection of polygons. The other types past 7 are curves and surfaces.
const POLYHEDRAL_SURFACE: u32 = 15;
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
    word(bytes, 1).map(|code| code & !FLAGS).filter(|&code| code < 4000).map(|code| code % 1000)
}

pub fn srid(bytes: &[u8]) -> Option<u32> {
    word(bytes, 5).filter(|_| word(bytes, 1).is_some_and(|code| code & HAS_SRID != 0))
}

/// Adds one geometry to the current feature.
pub fn add(layer: &mut Builder, bytes: &[u8]) -> Result<()> {
    for_each_wkb_part(bytes, |part| geometry::add(layer, part))
}

/// Visits the points, lines and polygons of a geometry.
///
/// The `wkb` crate is given one at a time. Given the whole, it would take a curve for a plain type with the same
/// last three bits, and read each member of a collection by the collection's header.
fn for_each_wkb_part(mut bytes: &[u8], mut visit: impl FnMut(&Wkb<'_>) -> Result<()>) -> Result<()> {
    const DAMAGED: &str = "its WKB is damaged or truncated";
    let mut pending = 1_u64;
    while pending > 0 {
        pending -= 1;
        let code = word(bytes, 1).context(DAMAGED)?;
        // PostGIS's flags and ISO's thousands do not go together.
        let kind = base_type(bytes).filter(|&kind| code & FLAGS == 0 || code & !FLAGS == kind);
        let len = match kind {
            Some(POINT..=POLYGON) => {
                let part = Wkb::try_new(bytes).map_err(|cause| anyhow!("{DAMAGED}: {cause}"))?;
                visit(&part)?;
                part.buf().len()
            }
            Some(MULTIPOINT..=COLLECTION | POLYHEDRAL_SURFACE) => {
                let count_at = if code & HAS_SRID == 0 { 5 } else { 9 };
                pending = pending.saturating_add(word(bytes, count_at).context(DAMAGED)?.into());
                count_at + 4
            }
            Some(kind) if ALL_TYPES.contains(&kind) => bail!(CURVES),
            _ => bail!("{DAMAGED}: no geometry has the type {code}"),
        };
        bytes = &bytes[len..];
    }
    Ok(())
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
