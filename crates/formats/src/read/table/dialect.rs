//! Finds a table's delimiter, its header and its first row.

use super::Schema;
use super::columns::key;
use super::number::looks_numeric;
use crate::read::{Reader, wkt};
use anyhow::{Context, Result, bail};

/// In order of preference. A space stands for any run of white space.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// Lines, comments aside, among which the header or the first row must be.
const MOST_TITLES: usize = 100;
/// The start of a long line says enough about it, unless it is the header.
const LEAST_READ: usize = 1 << 20;
/// A header may be this share of `max_expanded` long, since each name costs far more than its letters.
const HEADER_SHARE: usize = 1 << 10;

#[derive(Default)]
pub struct Dialect {
    pub delimiter: u8,
    pub header: Option<Vec<String>>,
    /// The line of the header, or of the first row.
    pub line: usize,
    /// Where the rows begin.
    pub start: usize,
    pub width: usize,
    /// Lines above the table that are not marked as comments.
    pub titles: usize,
    /// The cells of the first row, if there is no header.
    pub first_row: Vec<String>,
    /// Whether the first column only numbers the rows, below a header that only numbers the others.
    pub has_index: bool,
}

#[derive(Clone)]
struct Line<'t> {
    text: &'t str,
    /// Whether `text` is only its start.
    is_cut: bool,
    start: usize,
    number: usize,
}

/// Spreadsheet errors such as #N/A are values.
pub fn is_comment(start: &[u8]) -> bool {
    let is_error = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!"]
        .iter()
        .any(|error| start.starts_with(error.as_bytes()));
    !is_error && ["#", "//", "%"].iter().any(|mark| start.starts_with(mark.as_bytes()))
}

/// Tabs in place of each run of white space outside quotes.
pub fn tabbed(line: &str) -> String {
    let (mut tabbed, mut in_quotes) = (String::with_capacity(line.len()), false);
    for c in line.trim().chars() {
        in_quotes ^= c == '"';
        match c {
            ' ' | '\t' if !in_quotes && tabbed.ends_with('\t') => {}
            ' ' if !in_quotes => tabbed.push('\t'),
            _ => tabbed.push(c),
        }
    }
    tabbed
}

impl Line<'_> {
    fn is_comment(&self) -> bool {
        is_comment(self.text.trim_start_matches([' ', '\t', '"']).as_bytes())
    }

    fn cells(&self, delimiter: u8) -> Vec<String> {
        let own = self.text;
        let (text, delimiter) =
            if delimiter == b' ' { (tabbed(own.trim_start_matches('#')), b'\t') } else { (own.to_owned(), delimiter) };
        // By hand, because setting up a csv reader for each line and delimiter would take far longer.
        let mut in_quotes = false;
        let ends_cell = |c: char| {
            in_quotes ^= c == '"';
            c == char::from(delimiter) && !in_quotes
        };
        let unquoted = |cell: &str| {
            cell.strip_prefix('"')
                .and_then(|inner| inner.strip_suffix('"'))
                .map_or(cell.into(), |inner| inner.trim().replace("\"\"", "\""))
        };
        text.split(ends_cell).map(str::trim).map(unquoted).collect()
    }

    /// The delimiter under which most cells pass `test`, and how many do. Of equals, the preferred one.
    fn best(&self, delimiters: &[u8], test: impl Fn(&str) -> bool) -> (usize, u8) {
        let scores = delimiters
            .iter()
            .map(|&delimiter| (self.cells(delimiter).iter().filter(|cell| test(cell)).count(), delimiter));
        scores.rev().max_by_key(|&(score, _)| score).unwrap_or((0, b','))
    }

    /// Its delimiter, if it reads as a row of data.
    fn as_row(&self, delimiters: &[u8]) -> Option<u8> {
        let holds_wkt = |&delimiter: &u8| self.cells(delimiter).iter().any(|cell| wkt::fills(cell));
        let (numbers, delimiter) = self.best(delimiters, looks_numeric);
        let filled = self.cells(delimiter).iter().filter(|cell| !cell.is_empty()).count();
        // Between spaces, a title with a few numbers in it is no row.
        let enough =
            numbers >= 2 && (numbers == filled || (numbers >= 3 && (delimiter != b' ' || numbers + 2 >= filled)));
        delimiters.iter().copied().find(holds_wkt).or(enough.then_some(delimiter)).filter(|_| !self.is_comment())
    }
}

fn filled_width(cells: &[String]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// Whether a line is the header `0,1,2,…` that pandas gives an array, and if so whether an index column comes first.
/// Above rows of integers it could be a row itself, unless the index's blank cell shows otherwise.
fn numbers_columns(cells: &[String], below: &[Line<'_>], delimiter: u8) -> Option<bool> {
    let has_index = cells.first()?.is_empty();
    let names = cells.get(usize::from(has_index)..filled_width(cells))?;
    let counts = names.iter().zip(0_usize..).all(|(cell, number)| *cell == number.to_string());
    let has_decimals = |line: &Line<'_>| {
        !line.is_comment()
            && line.cells(delimiter).iter().any(|cell| cell.contains(['.', ',', 'e']) && looks_numeric(cell))
    };
    (counts && (has_index || below.iter().any(has_decimals))).then_some(has_index)
}

impl Dialect {
    pub fn detect(text: &str, reader: &Reader, schema: &Schema<'_>) -> Result<Self> {
        let starts =
            text.split_inclusive('\n').scan(0, |end, line| Some((std::mem::replace(end, *end + line.len()), line)));
        let longest = LEAST_READ.max(reader.options.max_expanded / HEADER_SHARE);
        let lines = starts.zip(1..).map(|((start, text), number)| Line {
            text: &text[..text.floor_char_boundary(longest)],
            is_cut: text.len() > longest,
            start,
            number,
        });
        let mut uncommented = 0;
        let filled = lines.filter(|line| {
            line.text.contains(|c: char| !c.is_whitespace() && !",;|\"".contains(c))
                && !(schema.is_swc && line.is_comment())
        });
        let is_early = |line: &Line<'_>| {
            uncommented += usize::from(!line.is_comment());
            uncommented <= MOST_TITLES
        };
        let mut lines: Vec<Line<'_>> = filled.take_while(is_early).take(10 * MOST_TITLES).collect();
        // Excel's hint.
        let hinted =
            lines.first().and_then(|line| line.text.trim_start_matches('"').strip_prefix("sep=")?.bytes().next());
        lines.drain(..usize::from(hinted.is_some()));
        let chosen = reader.options.delimiter.or(hinted).map(|delimiter| [delimiter]);
        let delimiters = chosen.as_ref().map_or(&DELIMITERS[..], |one| one);

        let mut known_keys = schema.known_keys();
        known_keys.extend(
            reader.options.columns.iter().filter(|(_, theirs)| !looks_numeric(theirs)).map(|(_, theirs)| key(theirs)),
        );
        let is_known = |cell: &str| known_keys.contains(&key(cell));
        let first_row = lines.iter().enumerate().find_map(|(at, line)| Some((at, line.as_row(delimiters)?)));
        // Between spaces, each Z of a geometry would pass for the name of a column.
        let header =
            lines.iter().enumerate().filter(|(_, line)| !wkt::looks_like(line.text)).filter_map(|(at, line)| {
                let (known, delimiter) = line.best(delimiters, is_known);
                // A comment is the header only if the rows have as many cells.
                let fits = || {
                    lines[at..]
                        .iter()
                        .find(|line| !line.is_comment())
                        .is_none_or(|row| row.cells(delimiter).len() == line.cells(delimiter).len())
                };
                let is_above = first_row.is_none_or(|(row, _)| at < row);
                let enough = known >= 4
                    || (is_above && known >= if delimiter == b' ' { 3 } else { 2 })
                    || (is_above && line.cells(delimiter).iter().any(|cell| schema.is_geometry(&key(cell))));
                (enough && (!line.is_comment() || (known >= 4 && fits()))).then_some((
                    known,
                    !line.is_comment(),
                    std::cmp::Reverse(at),
                    delimiter,
                ))
            });
        let header = header.max().map(|(_, _, at, delimiter)| (at.0, delimiter)).or_else(|| {
            // A line of unknown names right above the rows is a header too.
            let (row, delimiter) = first_row?;
            let above = lines[..row].iter().rposition(|line| !line.is_comment())?;
            let width = |line: &Line<'_>| line.cells(delimiter).iter().filter(|cell| !cell.is_empty()).count();
            (width(&lines[above]) + 1 >= width(&lines[row]).max(3) && (delimiter != b' ' || !schema.is_swc))
                .then_some((above, delimiter))
        });
        // What has been cut off the header, or off a first row of numbers, would be lost.
        let deciding = header.or(first_row).map_or(lines.first(), |(at, _)| lines.get(at));
        if let Some(line) = deciding.filter(|line| line.is_cut && !wkt::looks_like(line.text)) {
            bail!(
                "line {}: its columns take more than the limit of {longest} bytes; `max_expanded` raises that",
                line.number
            );
        }
        let Some((at, delimiter)) = header.or(first_row) else {
            let line = lines.iter().find(|line| !line.is_comment()).context("it has no header and no rows")?;
            bail!(
                "line {}: found neither a header with {} nor a row of numbers; `columns`, `delimiter` or `format` can say how to read it",
                line.number,
                schema.layouts[0]
            );
        };
        let (line, cells) = (&lines[at], lines[at].cells(delimiter));
        if let Some(stray) = lines[..at].iter().find(|above| {
            above.as_row(&[delimiter]).is_some() && filled_width(&above.cells(delimiter)) == filled_width(&cells)
        }) {
            bail!("line {}: there is a row of data above the header on line {}", stray.number, line.number);
        }
        let titles = lines[..at].iter().filter(|line| !line.is_comment()).count();
        if let Some(has_index) = numbers_columns(&cells, &lines[at + 1..], delimiter).filter(|_| !schema.is_swc) {
            let (start, width) = (line.start + line.text.len(), filled_width(&cells));
            return Ok(Self { delimiter, line: line.number, start, width, titles, has_index, ..Self::default() });
        }
        Ok(match header {
            Some(_) => Self {
                delimiter,
                line: line.number,
                start: line.start + line.text.len(),
                width: cells.len(),
                header: Some(cells),
                titles,
                ..Self::default()
            },
            None => {
                let width = if reader.options.columns.is_empty() { filled_width(&cells) } else { cells.len() };
                Self {
                    delimiter,
                    line: line.number,
                    header: None,
                    start: line.start,
                    width,
                    titles,
                    first_row: cells,
                    has_index: false,
                }
            }
        })
    }
}
