//! A file's bytes: fetched, unzipped, recognised and decoded, in this one place for every format.

use super::reader::Origin;
use super::{Format, Reader, Source};
use anyhow::{Context, Result, anyhow, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::PathBuf;

pub struct Document {
    /// As messages call it.
    pub name: String,
    /// None if it came from memory.
    pub path: Option<PathBuf>,
    pub bytes: Vec<u8>,
    pub format: Format,
}

impl Document {
    pub fn open(Source(origin): Source, reader: &Reader) -> Result<Self> {
        let (name, path, bytes) = match origin {
            Origin::Memory { name, bytes } => (name, None, bytes),
            Origin::File(path) => {
                let bytes = std::fs::read(&path).with_context(|| path.display().to_string())?;
                (path.display().to_string(), Some(path), bytes)
            }
        };
        let bytes = if bytes.starts_with(&[0x1f, 0x8b]) {
            gunzip(&bytes, reader.options.max_expanded).with_context(|| name.clone())?
        } else {
            bytes
        };
        ensure!(
            !bytes.starts_with(b"PK\x03\x04"),
            "{name}: it is a zip archive or a workbook; unpack it, or save the sheet as CSV"
        );
        let format = reader.options.format.or_else(|| by_extension(&name)).unwrap_or_else(|| by_content(&bytes));
        Ok(Self { name, path, bytes, format })
    }

    /// Lines end in LF or CRLF afterwards.
    pub fn into_text(self, reader: &Reader) -> Result<String> {
        ensure!(
            !self.bytes.starts_with(&[0xff, 0xfe, 0, 0]) && !self.bytes.starts_with(&[0, 0, 0xfe, 0xff]),
            "it is UTF-32; save it as UTF-8"
        );
        let mut text = match marked_encoding(&self.bytes).or(reader.encoding()?).filter(|&encoding| encoding != UTF_8) {
            Some(encoding) => decode(&self.bytes, encoding)?,
            None => String::from_utf8(self.bytes).or_else(|error| {
                let bytes = error.as_bytes();
                let line = line_at(bytes, error.utf8_error().valid_up_to());
                ensure!(reader.options.encoding.is_none() && !bytes.contains(&0), "line {line}: it is not UTF-8 text; --encoding or --format can say what it is");
                // A code page hardly ever forms valid sequences by chance, so more of those than faults is damaged UTF-8.
                let (sound, faults) = bytes.utf8_chunks().fold((0, 0), |(sound, faults), chunk| (sound + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), faults + chunk.invalid().len()));
                if sound > 2 * faults {
                    reader.note(format!("{}: line {line} has a byte that is not UTF-8, which is replaced", self.name));
                    return Ok(String::from_utf8_lossy(bytes).into_owned());
                }
                reader.note(format!(
                    "{}: line {line} is not UTF-8, so names are read as windows-1252; --encoding sets another code page", self.name));
                decode(bytes, WINDOWS_1252)
            })?,
        };
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        // Old DOS programs end a file with Ctrl-Z.
        text.truncate(text.trim_end_matches('\u{1a}').len());
        let only_returns = !text.trim_end().contains('\n') && text.contains('\r');
        Ok(if only_returns { text.replace('\r', "\n") } else { text })
    }
}

/// The line that a byte is on, from 1.
pub fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}

fn gunzip(packed: &[u8], limit: usize) -> Result<Vec<u8>> {
    let (mut decoder, mut bytes) = (flate2::bufread::MultiGzDecoder::new(packed), Vec::new());
    loop {
        // Growing by hand keeps the last step from doubling far past the limit.
        let step = bytes.len().clamp(1 << 16, 1 << 26);
        bytes
            .try_reserve_exact(step + 1)
            .map_err(|_| anyhow!("out of memory after expanding {} bytes; --max-expanded is {limit}", bytes.len()))?;
        let read = decoder
            .by_ref()
            .take(step as u64)
            .read_to_end(&mut bytes)
            .context("the gzip data is damaged or truncated")?;
        ensure!(bytes.len() <= limit, "it expands to more than the limit of {limit} bytes; --max-expanded raises that");
        if read < step {
            return Ok(bytes);
        }
    }
}

/// From a byte-order mark, or from the zero bytes that UTF-16 has in ASCII text.
fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(match bytes {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, _, ..] => Some(UTF_16BE),
        _ => None,
    })
}

fn decode(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    match encoding.decode_with_bom_removal(bytes) {
        (text, false) => Ok(text.into_owned()),
        (text, true) => bail!(
            "line {}: it is truncated or not {}",
            line_at(text.as_bytes(), text.find('\u{fffd}').unwrap_or(0)),
            encoding.name()
        ),
    }
}

fn by_extension(name: &str) -> Option<Format> {
    let name = name.to_lowercase();
    match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
        "csv" | "tsv" => Some(Format::Table),
        "swc" => Some(Format::Swc),
        "obj" => Some(Format::Obj),
        "wkt" => Some(Format::Wkt),
        "json" | "geojson" | "geojsonl" | "ndjson" => Some(Format::Json),
        "shp" => Some(Format::Shapefile),
        "npy" => Some(Format::Npy),
        "ply" => Some(Format::Ply),
        _ => None,
    }
}

fn by_content(bytes: &[u8]) -> Format {
    if bytes.starts_with(b"\x93NUMPY") {
        return Format::Npy;
    } else if bytes.starts_with(&[0, 0, 0x27, 0x0a]) {
        return Format::Shapefile;
    }
    let (start, ..) = marked_encoding(bytes).unwrap_or(UTF_8).decode(&bytes[..bytes.len().min(1 << 16)]);
    let first =
        start.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or_default();
    match first.split_whitespace().collect::<Vec<_>>()[..] {
        _ if first.starts_with(['{', '[', '\u{1e}']) => Format::Json,
        _ if super::wkt::looks_like(first) => Format::Wkt,
        ["ply"] => Format::Ply,
        ["v" | "o" | "g" | "mtllib" | "vn" | "vt", _, ..] => Format::Obj,
        [_, _, _, _, _, _, "-1"] => Format::Swc,
        _ => Format::Table,
    }
}
