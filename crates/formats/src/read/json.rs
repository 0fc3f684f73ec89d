//! JSON as programs really write it.

use super::{Document, Reader};
use anyhow::{Result, ensure};
use serde_json::error::Category;

/// Python writes these for numbers that JSON cannot hold.
const NOT_NUMBERS: [&str; 3] = ["NaN", "-Infinity", "Infinity"];

/// The document's text, with null in place of each NaN and infinity.
pub fn text(document: Document, reader: &Reader) -> Result<String> {
    let text = document.into_text(reader)?;
    ensure!(!text.trim().is_empty(), "it is empty");
    if !text.contains("NaN") && !text.contains("Infinity") {
        return Ok(text);
    }
    let (mut mended, mut copied) = (String::with_capacity(text.len()), 0);
    let (mut in_string, mut is_escaped) = (false, false);
    for (at, byte) in text.bytes().enumerate() {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        if !in_string
            && at >= copied
            && let Some(word) = NOT_NUMBERS.iter().find(|word| text.as_bytes()[at..].starts_with(word.as_bytes()))
        {
            mended.extend([&text[copied..at], "null"]);
            copied = at + word.len();
        }
    }
    Ok(mended + &text[copied..])
}

/// The parser's message without its place.
pub fn cause(error: &serde_json::Error) -> String {
    let message = error.to_string().replace("recursion limit exceeded", "it is nested too deeply");
    message.split(" at line ").next().unwrap_or_default().into()
}

/// Names the place as the other readers do.
pub fn located(error: &serde_json::Error) -> anyhow::Error {
    let kind = match error.classify() {
        Category::Eof => "the file is truncated: ",
        Category::Syntax => "it cannot be read as JSON: ",
        _ => "",
    };
    anyhow::anyhow!("line {}, column {}: {kind}{}", error.line(), error.column(), cause(error))
}
