//! A document's bytes as text, in whatever encoding they are.

use super::{Document, Reader};
use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

impl Document {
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
                ensure!(!bytes.contains(&0), "it is binary data in no format that is read; `format` or `encoding` can say what it is");
                ensure!(reader.options.encoding.is_none(), "line {line}: it is not UTF-8, as `encoding` says");
                // A code page hardly ever forms valid sequences by chance, so more of those than faults is damaged UTF-8.
                let (sound, faults) = bytes.utf8_chunks().fold((0, 0), |(sound, faults), chunk| (sound + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), faults + chunk.invalid().len()));
                if sound > 2 * faults {
                    reader.note(format!("{}: line {line} has a byte that is not UTF-8, which is replaced", self.name));
                    return Ok(String::from_utf8_lossy(bytes).into_owned());
                }
                reader.note(format!(
                    "{}: line {line} is not UTF-8, so names are read as windows-1252; `encoding` sets another code page", self.name));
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

/// From a byte-order mark, or from the zero bytes that UTF-16 has in ASCII text.
pub fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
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
