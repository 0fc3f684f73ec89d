//! Tells a cell that rightly spans lines from a stray quotation mark, which would swallow the rows after it.

use super::Column;
use super::number::looks_numeric;
use anyhow::{Result, bail, ensure};

/// `record` is the text of one row that has a line break in a cell.
pub fn check(record: &str, delimiter: u8, width: usize, numeric: &[Column]) -> Result<()> {
    let (record, delimiter) = (record.trim_matches(['\r', '\n']), char::from(delimiter));
    let mut rest = record;
    while !rest.is_empty() {
        if let Some(quoted) = rest.strip_prefix('"') {
            let Some(len) = quoted_len(quoted) else {
                ensure!(!quoted.contains('\n'), "a quote is never closed");
                break;
            };
            rest = quoted[len + 1..].trim_start_matches(' ');
            ensure!(
                !quoted[..len].contains('\n') || rest.is_empty() || rest.starts_with(delimiter),
                "a quote opens here, and the next one is in the middle of a cell on a later line"
            );
        }
        rest = rest.split_once(delimiter).map_or("", |(_, next)| next);
    }
    let is_row = |line: &str| {
        let cells = Vec::from_iter(line.split(delimiter));
        cells.len() == width
            && numeric.iter().all(|column| cells.get(column.at).is_some_and(|cell| looks_numeric(cell.trim())))
    };
    if !numeric.is_empty() && record.contains('\n') && record.lines().all(is_row) {
        bail!("a quote opens here, and would make one row of the {} up to the next quote", record.lines().count());
    }
    Ok(())
}

/// The bytes before the closing mark. Two marks together stand for one.
fn quoted_len(text: &str) -> Option<usize> {
    let mut len = text.find('"')?;
    while let Some(rest) = text[len..].strip_prefix("\"\"") {
        len += 2 + rest.find('"')?;
    }
    Some(len)
}
