//! The systems, datums and shifts of the EPSG and Esri registries. `tools/registry.py` packs them, and gives the format.

use rustc_hash::FxHashMap;
use serde_json::Value;
use std::sync::LazyLock;

static TEXT: LazyLock<String> = LazyLock::new(|| {
    let bytes = zstd::decode_all(&include_bytes!("registry.zst")[..]);
    bytes.ok().and_then(|bytes| String::from_utf8(bytes).ok()).expect("the built-in registry is compressed text")
});
static PARTS: LazyLock<Vec<&str>> = LazyLock::new(|| section(0).collect());
pub static SYSTEMS: LazyLock<Table> = LazyLock::new(|| Table::new(section(1)));
pub static DATUMS: LazyLock<Table> = LazyLock::new(|| Table::new(section(2)));

fn section(number: usize) -> impl Iterator<Item = &'static str> {
    TEXT.split("\n\n").nth(number).unwrap_or_default().lines()
}

/// Each shift's two families of datums, and its numbers.
pub fn shifts() -> impl Iterator<Item = ([&'static str; 2], Vec<f64>)> {
    section(3).filter_map(|line| {
        let mut fields = line.split('\t');
        Some(([fields.next()?, fields.next()?], fields.map(str::parse).collect::<Result<_, _>>().ok()?))
    })
}

/// A name without what varies between its spellings. Esri starts a datum's with "D_", and CH1903+ is not CH1903.
pub fn key(name: &str) -> String {
    let letters = name.strip_prefix("D_").unwrap_or(name).chars().filter(|&c| c.is_ascii_alphanumeric() || c == '+');
    letters.map(|letter| letter.to_ascii_lowercase()).collect()
}

pub struct Entry {
    /// Such as "EPSG:2056".
    pub code: &'static str,
    part: &'static str,
    /// The code of a system's datum, or of a datum's family: itself and its twins on other prime meridians.
    pub datum: &'static str,
    names: &'static str,
}

impl Entry {
    /// As PROJJSON.
    pub fn definition(&self) -> Value {
        part(self.part).unwrap_or_default()
    }
}

fn part(number: &str) -> Option<Value> {
    fn expand(node: &mut Value) {
        match node {
            Value::Array(members) => members.iter_mut().for_each(expand),
            Value::Object(members) => members.values_mut().for_each(expand),
            Value::String(text) => {
                if let Some(inner) = text.strip_prefix('#').and_then(part) {
                    *node = inner;
                }
            }
            _ => {}
        }
    }
    let mut whole = serde_json::from_str(PARTS.get(number.parse::<usize>().ok()?)?).ok()?;
    expand(&mut whole);
    Some(whole)
}

/// Its entries are in order of preference: EPSG's before Esri's, and withdrawn ones last.
pub struct Table {
    pub entries: Vec<Entry>,
    by_code: FxHashMap<&'static str, usize>,
}

impl Table {
    fn new(lines: impl Iterator<Item = &'static str>) -> Self {
        let entry = |line: &'static str| {
            let mut fields = line.splitn(4, '\t');
            Some(Entry { code: fields.next()?, part: fields.next()?, datum: fields.next()?, names: fields.next()? })
        };
        let entries: Vec<_> = lines.filter_map(entry).collect();
        Self { by_code: entries.iter().zip(0..).map(|(entry, place)| (entry.code, place)).collect(), entries }
    }

    pub fn coded(&self, code: &str) -> Option<&Entry> {
        self.by_code.get(code).map(|&place| &self.entries[place])
    }

    pub fn named(&self, name: &str) -> impl Iterator<Item = &Entry> + use<'_> {
        let name = key(name);
        self.entries
            .iter()
            .filter(move |entry| entry.names.contains(&name) && entry.names.split('\t').any(|own| own == name))
    }
}
