//! The names, the attributes and the deletion marks in a shapefile's dBASE table.
//!
//! The dbase crate hides deleted records, which shifts every later name, and decodes text before its code page is known.

use super::attributes::{self, Kind};
use super::{Document, Reader, naming, text};
use crate::messages::{listed, quoted};
use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;
use std::borrow::Cow;

/// The header starts with a block of this size, and has another for each field.
const BLOCK_BYTES: usize = 32;
const END_OF_FIELDS: u8 = 0x0d;
const DELETED: u8 = b'*';
/// Text, three kinds of number, logical and date. The others point into another file, or are one program's own.
const KINDS: &[u8] = b"CNFILD";
/// Where the header has the number of its language driver.
const DRIVER_AT: usize = 29;
/// Each code page, with the language drivers that stand for it. Driver 87 only means "the writer's own".
const DRIVERS: [(u16, &[u8]); 25] = [
    (437, &[1, 9, 11, 13, 15, 17, 21, 24, 25, 27]),
    (737, &[106, 134]),
    (850, &[2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55]),
    (852, &[31, 34, 35, 64, 100, 135]),
    (857, &[107, 136]),
    (860, &[36]),
    (861, &[103]),
    (863, &[28, 108]),
    (865, &[8, 23, 102]),
    (866, &[38, 101]),
    (874, &[80, 124]),
    (932, &[19, 123]),
    (936, &[77, 122]),
    (949, &[78, 121]),
    (950, &[79, 120]),
    (1250, &[200]),
    (1251, &[201]),
    (1252, &[3, 88, 89]),
    (1253, &[203]),
    (1254, &[202]),
    (1255, &[125]),
    (1256, &[126]),
    (1257, &[204]),
    (10000, &[4]),
    (10007, &[150]),
];

#[derive(Clone, Copy)]
enum CodePage {
    Web(&'static Encoding),
    /// One of those from DOS, which encoding_rs lacks.
    Dos(&'static TableType),
}

impl CodePage {
    fn numbered(number: u16) -> Option<Self> {
        let web = codepage::to_encoding_no_replacement(number).map(Self::Web);
        web.or_else(|| DECODING_TABLE_CP_MAP.get(&number).map(Self::Dos))
    }

    /// A `.cpg` file has a name, a number as in "1252", "CP932" or "ANSI 1251", or "88592" for ISO 8859-2.
    fn labelled(label: &str) -> Option<Self> {
        let number = label.trim_start_matches(|c: char| !c.is_ascii_digit());
        let iso = number.strip_prefix("8859").map(|part| format!("iso-8859-{}", part.trim_start_matches(['-', '_'])));
        let spellings =
            [iso.unwrap_or(label.into()), label.replace(['-', '_', ' '], ""), label.replace(['_', ' '], "-")];
        let named = spellings.iter().find_map(|spelling| Encoding::for_label_no_replacement(spelling.as_bytes()));
        named.map(Self::Web).or_else(|| Self::numbered(number.parse().ok()?))
    }

    fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0,
            Self::Dos(table) => table.decode_string_lossy(bytes).into(),
        }
    }
}

#[derive(Clone)]
struct Field {
    /// In the table's code page.
    name: Vec<u8>,
    kind: u8,
    decimals: u8,
    /// Within a record.
    bytes: std::ops::Range<usize>,
}

/// Unless attributes are asked for, only what names a feature is kept, so a wide table costs no memory while the shapes are read.
pub struct Attributes {
    deleted: Vec<bool>,
    /// The `id` and the `name` field, each with its cell in every record.
    columns: [Option<(Field, Vec<u8>)>; 2],
    /// The same for every field, if they were asked for.
    all: Vec<(Field, Vec<u8>)>,
    code_page: CodePage,
}

fn fields(header: &[u8], record_len: usize) -> Result<Vec<Field>> {
    let blocks = header.chunks_exact(BLOCK_BYTES).skip(1).take_while(|block| block[0] != END_OF_FIELDS);
    let mut end = 1;
    let field = |block: &[u8]| {
        let name = trimmed(&block[..11]).to_vec();
        let start = end;
        end += usize::from(block[16]);
        Field { name, kind: block[11], decimals: block[17], bytes: start..end }
    };
    let fields = blocks.map(field).collect();
    ensure!(end <= record_len, "its fields are longer than its records");
    Ok(fields)
}

/// Without the padding, which is spaces or zeros.
fn trimmed(cell: &[u8]) -> &[u8] {
    cell.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii()
}

impl Attributes {
    /// None if there is no `.dbf` file.
    pub fn beside(document: &Document, reader: &Reader) -> Result<Option<Self>> {
        let Some(table) = document.beside("dbf")? else { return Ok(None) };
        let mut attributes = Self::parse(&document.name, &table, reader).context("its .dbf file")?;
        let label = document.beside("cpg")?.map(|label| UTF_8.decode(&label).0.trim().to_owned());
        let driver = DRIVERS.iter().find(|(_, drivers)| drivers.contains(&table[DRIVER_AT]));
        let declared = reader.encoding()?.map(CodePage::Web).or(label.as_deref().and_then(CodePage::labelled));
        if let Some(label) = label.filter(|label| declared.is_none() && !label.is_empty()) {
            reader.note(format!(
                "{}: its .cpg names the code page {}, which is not known",
                document.name,
                quoted(&label)
            ));
        }
        // A field that is too short can cut the last character in half.
        let is_utf8 = |cell: &[u8]| {
            std::str::from_utf8(trimmed(cell))
                .err()
                .is_none_or(|error| error.error_len().is_none() && trimmed(cell).len() == cell.len())
        };
        let are_all_utf8 = attributes.cells().all(is_utf8);
        attributes.code_page = match declared.or(driver.and_then(|&(number, _)| CodePage::numbered(number))) {
            Some(CodePage::Web(encoding)) if encoding != UTF_8 => CodePage::Web(encoding),
            Some(dos @ CodePage::Dos(_)) => dos,
            _ if are_all_utf8 => CodePage::Web(UTF_8),
            _ => {
                let encoding = text::detected(&Vec::from_iter(attributes.cells().map(trimmed)).join(&b'\n'));
                reader.note(format!(
                    "{}: its text is read as {}; `encoding` names another",
                    document.name,
                    encoding.name()
                ));
                CodePage::Web(encoding)
            }
        };
        Ok(Some(attributes))
    }

    fn parse(name: &str, table: &[u8], reader: &Reader) -> Result<Self> {
        let &[_, _, _, _, a, b, c, d, e, f, g, h, ..] =
            table.first_chunk::<BLOCK_BYTES>().context("it is truncated")?;
        let count = u32::from_le_bytes([a, b, c, d]) as usize;
        let [header_len, record_len] = [[e, f], [g, h]].map(|bytes| usize::from(u16::from_le_bytes(bytes)));
        let (header, body) = table.split_at_checked(header_len).context("it is truncated")?;
        let fields = fields(header, record_len)?;
        ensure!(count <= body.len() / record_len, "it is truncated: its header claims {count} records");
        let records = || body.chunks_exact(record_len).take(count);
        let chosen =
            naming::fields(&Vec::from_iter(fields.iter().map(|field| String::from_utf8_lossy(&field.name))), reader)?;
        let column = |at: usize| {
            let mut field = fields[at].clone();
            if field.kind == b'C' {
                // Text fields are often far wider than their text. One byte of padding stays, to show that none was cut.
                let used = |record: &[u8]| record[field.bytes.clone()].trim_ascii_end().len();
                field.bytes.end = field.bytes.end.min(field.bytes.start + records().map(used).max().unwrap_or(0) + 1);
            }
            let cells = records().flat_map(|record| &record[field.bytes.clone()]).copied().collect();
            (!field.bytes.is_empty()).then_some((field, cells))
        };
        let deleted = records().map(|record| record[0] == DELETED).collect();
        let (readable, others): (Vec<usize>, Vec<usize>) =
            (0..fields.len()).filter(|_| reader.options.attributes).partition(|&at| KINDS.contains(&fields[at].kind));
        if !others.is_empty() {
            let names = listed(others.iter().map(|&at| String::from_utf8_lossy(&fields[at].name)));
            reader.note(format!("{name}: its memo or binary fields are not read: {names}"));
        }
        let all = readable.into_iter().filter_map(column).collect();
        Ok(Self { deleted, columns: chosen.map(|at| at.and_then(column)), all, code_page: CodePage::Web(UTF_8) })
    }

    fn cells(&self) -> impl Iterator<Item = &[u8]> {
        let texts = self.columns.iter().flatten().chain(&self.all).filter(|(field, _)| field.kind == b'C');
        texts.flat_map(|(field, cells)| cells.chunks_exact(field.bytes.len()))
    }

    pub fn len(&self) -> usize {
        self.deleted.len()
    }

    /// Whether any of its cells go into rows.
    pub fn is_used(&self) -> bool {
        self.columns.iter().any(Option::is_some) || !self.all.is_empty()
    }

    pub fn is_deleted(&self, record: usize) -> bool {
        self.deleted.get(record) == Some(&true)
    }

    /// A record's id and its name.
    pub fn names(&self, record: usize) -> [Option<Cow<'_, str>>; 2] {
        self.columns.each_ref().map(|column| self.text(column.as_ref()?, record))
    }

    fn text<'c>(&self, (field, cells): &'c (Field, Vec<u8>), record: usize) -> Option<Cow<'c, str>> {
        let cell = cells.chunks_exact(field.bytes.len()).nth(record)?;
        match field.kind {
            b'I' => Some(i32::from_le_bytes(cell.try_into().ok()?).to_string().into()),
            // A number is padded to the field's decimals, and a missing one is blank or all asterisks.
            b'N' | b'F' => {
                let digits = std::str::from_utf8(trimmed(cell)).ok()?;
                let number = digits.parse::<f64>().ok()?;
                match digits.split_once('.') {
                    Some((whole, decimals)) if decimals.bytes().all(|digit| digit == b'0') && number != 0.0 => {
                        Some(whole.into())
                    }
                    Some(_) => Some(number.to_string().into()),
                    None => Some(digits.into()),
                }
            }
            _ => Some(self.code_page.decode(trimmed(cell))).filter(|text| !text.is_empty()),
        }
    }

    pub fn add_to(&self, attributes: &mut attributes::Attributes) {
        for column @ (field, _) in &self.all {
            let kind = match field.kind {
                b'I' => Kind::Integer,
                b'N' if field.decimals == 0 => Kind::Integer,
                b'N' | b'F' => Kind::Number,
                b'L' => Kind::Boolean,
                b'D' => Kind::Date,
                _ => Kind::Text,
            };
            let place = attributes.declare(&self.code_page.decode(&field.name), Some(kind));
            for (record, text) in (0..self.len()).filter_map(|record| Some((record, self.text(column, record)?))) {
                let text = match (kind, &*text) {
                    (Kind::Boolean, "?") | (Kind::Date, "00000000") => continue,
                    (Kind::Boolean, letter) => (if "TtYy".contains(letter) { "1" } else { "0" }).into(),
                    (Kind::Date, day) if day.len() == 8 && day.is_ascii() => {
                        format!("{}-{}-{}", &day[..4], &day[4..6], &day[6..]).into()
                    }
                    _ => text.clone(),
                };
                attributes.set(place, record, &text, None);
            }
        }
    }
}
