//! A document's bytes as text, in whatever encoding they are.

use super::{Document, Reader};
use anyhow::{Result, ensure};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use std::borrow::Cow;

const DETECTED_BYTES: usize = 1 << 18;
const NUL_SEARCH_BYTES: usize = 1 << 10;

impl Document {
    /// Lines end in LF or CRLF afterwards.
    pub fn into_text(self, reader: &Reader) -> Result<String> {
        let encoding = reader.encoding()?.unwrap_or_else(|| detected(&self.bytes));
        let (decoded, encoding, has_faults) = encoding.decode(&self.bytes);
        let line_of = |fault: char| line_at(decoded.as_bytes(), decoded.find(fault).unwrap_or(0));
        ensure!(!has_faults, "line {}: it is truncated or not {}", line_of('\u{fffd}'), encoding.name());
        ensure!(
            !decoded.bytes().take(NUL_SEARCH_BYTES).any(|byte| byte == 0),
            "it is binary data in no format that is read, UTF-32, or UTF-16 with no byte-order mark; `format` or `encoding` can say what it is"
        );
        if reader.options.encoding.is_none() && encoding.output_encoding() != UTF_8 {
            reader.note(format!("{}: its text is read as {}; `encoding` names another", self.name, encoding.name()));
        }
        // UTF-8 is taken over as it lies, so that a large file is not held twice.
        let mut text = match decoded {
            Cow::Owned(text) => text,
            Cow::Borrowed(_) => String::from_utf8(self.bytes)?,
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

/// The detector is far slower than a reader, so it is shown only the text round the first byte that is not UTF-8.
pub fn detected(bytes: &[u8]) -> &'static Encoding {
    let Err(fault) = std::str::from_utf8(bytes) else { return UTF_8 };
    let from = bytes[..fault.valid_up_to()].iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
    let shown = &bytes[from..bytes.len().min(fault.valid_up_to() + DETECTED_BYTES)];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(shown, from + shown.len() == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}
