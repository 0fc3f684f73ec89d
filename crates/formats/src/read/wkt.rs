//! Well-known text or hex WKB, one geometry after another or in a table's cells.

use super::{Crs, Document, LayerBuilder, Reader, geometry, wkb};
use crate::messages::quoted;
use anyhow::{Context, Result, anyhow, ensure};
use wkt::Wkt;

/// The parser recurses, so deeper nesting could overflow the stack.
const DEEPEST: i64 = 64;
const KEYWORDS: [&str; 7] =
    ["POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION"];

/// Splits off the "SRID=4326;" of PostGIS's extended form.
fn without_srid(text: &str) -> (Option<&str>, &str) {
    let text = text.trim();
    let has_prefix = text.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("SRID="));
    has_prefix
        .then(|| text[5..].split_once(';'))
        .flatten()
        .map_or((None, text), |(code, rest)| (Some(code), rest.trim()))
}

/// Whether a geometry starts here.
pub fn looks_like(text: &str) -> bool {
    let start = without_srid(text).1.chars().take(40).collect::<String>().to_uppercase();
    let opens = |rest: &str| rest.trim_start_matches([' ', 'Z', 'M']).starts_with('(') || rest.contains("EMPTY");
    KEYWORDS.iter().any(|keyword| start.strip_prefix(keyword).is_some_and(opens)) || wkb::looks_like_hex(text)
}

/// Whether a cell holds a geometry from its start to its end.
pub fn fills(cell: &str) -> bool {
    looks_like(cell) && (cell.ends_with([')', 'Y']) || wkb::from_hex(cell).is_ok())
}

fn depth_change(byte: u8) -> i64 {
    i64::from(byte == b'(') - i64::from(byte == b')')
}

pub fn read(document: Document, reader: &Reader) -> Result<LayerBuilder> {
    let mut geometries = Geometries::new(&document.name);
    let text = document.into_text(reader)?;
    let mut lines =
        text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#')).peekable();
    while let Some((first, number)) = lines.next() {
        let (mut whole, mut depth) = (std::borrow::Cow::from(first), first.bytes().map(depth_change).sum::<i64>());
        // A geometry goes on while a bracket is open, or if its first bracket is on the next line.
        while let Some((line, _)) =
            lines.next_if(|(line, _)| depth > 0 || (line.starts_with('(') && !whole.ends_with(')')))
        {
            whole.to_mut().extend([" ", line]);
            depth += line.bytes().map(depth_change).sum::<i64>();
        }
        geometries.add(whole.trim_matches('"').trim_end_matches(';')).with_context(|| format!("line {number}"))?;
        geometries.layer.end_feature(None::<&str>);
    }
    ensure!(!geometries.layer.labels.is_empty(), "it is empty");
    Ok(geometries.layer)
}

/// A layer whose geometries may each name their system, and must agree.
pub struct Geometries {
    pub layer: LayerBuilder,
    srid: Option<u32>,
}

impl Geometries {
    pub fn new(name: &str) -> Self {
        Self { layer: LayerBuilder::of_map(name), srid: None }
    }

    fn set_srid(&mut self, srid: Option<u32>) -> Result<()> {
        // PostGIS says 0 for an unknown system.
        match (self.srid, srid.filter(|&code| code != 0)) {
            (None, Some(code)) => (self.srid, self.layer.crs) = (srid, Crs::from_code(code)),
            (Some(first), Some(code)) => {
                ensure!(code == first, "its SRID is {code}, where earlier geometries have {first}")
            }
            (_, None) => {}
        }
        Ok(())
    }

    /// Adds one geometry to the current feature.
    pub fn add(&mut self, text: &str) -> Result<()> {
        if wkb::looks_like_hex(text) {
            let bytes = wkb::from_hex(text)?;
            return self.set_srid(wkb::srid(&bytes)).and_then(|()| wkb::add(&mut self.layer, &bytes));
        }
        let (srid, text) = without_srid(text);
        self.set_srid(srid.and_then(|code| code.trim().parse().ok()))?;
        let mut depth = 0;
        for (at, byte) in text.bytes().enumerate().filter(|(_, byte)| b"()".contains(byte)) {
            depth += depth_change(byte);
            ensure!(depth <= DEEPEST, "it is nested more than {DEEPEST} deep");
            // The parser would stop here and ignore the rest.
            ensure!(byte != b')' || depth > 0 || at + 1 == text.len(), "there is more text after the geometry");
        }
        let parsed: Result<Wkt<f64>, _> = text.parse().or_else(|cause| {
            let filled = without_empty_parts(text);
            filled.parse().or_else(|_| with_dimensions(&filled).parse()).map_err(|_| cause)
        });
        geometry::add(&mut self.layer, &parsed.map_err(|cause| anyhow!("{} is not valid WKT: {cause}", quoted(text)))?)
    }
}

/// The parser has no place for an empty part, as in "MULTIPOINT ((3 4), EMPTY)".
fn without_empty_parts(text: &str) -> String {
    let tight = String::from_iter(text.to_uppercase().split_inclusive(['(', ',', ')']).map(|piece| {
        let (words, mark) = piece.split_at(piece.trim_end_matches(['(', ',', ')']).len());
        format!("{}{mark}", words.trim())
    }));
    tight.replace(",EMPTY", "").replace("(EMPTY,", "(").replace("(EMPTY)", " EMPTY")
}

/// PostGIS leaves out the Z or ZM after a keyword, and lets the numbers of the first point tell.
fn with_dimensions(text: &str) -> String {
    let first_point = text.split([',', ')']).filter_map(|part| part.rsplit_once('(')).map(|(_, point)| point);
    let numbers = first_point
        .map(|point| point.split_whitespace().filter(|word| word.parse::<f64>().is_ok()).count())
        .find(|&count| count > 0);
    let tag = if numbers == Some(4) { " ZM(" } else { " Z(" };
    let tagged = |part: &str| match part.strip_suffix('(') {
        Some(before) if KEYWORDS.iter().any(|keyword| before.trim_end().to_uppercase().ends_with(keyword)) => {
            before.to_owned() + tag
        }
        _ => part.to_owned(),
    };
    text.split_inclusive('(').map(tagged).collect()
}
