//! The header of a PLY file, which lists its elements and their properties.

use crate::messages::quoted;
use anyhow::{Context, Result, bail, ensure};

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A type of number, with its bytes.
#[derive(Clone, Copy)]
pub enum Number {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

pub struct Property {
    pub name: String,
    /// For a list, the type of its length.
    pub length: Option<Number>,
    pub number: Number,
}

pub struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

pub struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    pub lines: usize,
    pub bytes: usize,
}

fn number(name: &str) -> Result<Number> {
    Ok(match name {
        "char" | "int8" => Number::Signed(1),
        "short" | "int16" => Number::Signed(2),
        "int" | "int32" => Number::Signed(4),
        "int64" => Number::Signed(8),
        "uchar" | "uint8" => Number::Unsigned(1),
        "ushort" | "uint16" => Number::Unsigned(2),
        "uint" | "uint32" => Number::Unsigned(4),
        "uint64" => Number::Unsigned(8),
        "float" | "float32" => Number::Float(4),
        "double" | "float64" => Number::Float(8),
        _ => bail!("{} is not a type of number", quoted(name)),
    })
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut header = Self { encoding: Encoding::Text, elements: Vec::new(), lines: 0, bytes: 0 };
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            (header.lines, header.bytes) = (header.lines + 1, header.bytes + line.len());
            if line.trim_ascii() == b"end_header" {
                return Ok(header);
            }
            header.add(&String::from_utf8_lossy(line)).with_context(|| format!("line {}", header.lines))?;
        }
        bail!("it is truncated")
    }

    fn add(&mut self, line: &str) -> Result<()> {
        let words = Vec::from_iter(line.split_whitespace());
        ensure!(self.lines > 1 || line.trim().eq_ignore_ascii_case("ply"), "it does not start with \"ply\"");
        let (length, kind, name) = match words[..] {
            ["property", "list", length, kind, ref name @ ..] => (Some(number(length)?), kind, name),
            ["property", kind, ref name @ ..] => (None, kind, name),
            ["element", name, count] => {
                let count = count.parse().ok().with_context(|| format!("{} is not a count", quoted(count)))?;
                self.elements.push(Element { name: name.into(), count, properties: Vec::new() });
                return Ok(());
            }
            ["format", encoding, ..] => {
                self.encoding = match encoding {
                    "ascii" => Encoding::Text,
                    "binary_little_endian" => Encoding::LittleEndian,
                    "binary_big_endian" => Encoding::BigEndian,
                    _ => bail!("{} is not a format of PLY", quoted(encoding)),
                };
                return Ok(());
            }
            [] | ["ply" | "PLY" | "comment" | "obj_info", ..] => return Ok(()),
            _ => bail!("{} cannot be read", quoted(line.trim())),
        };
        let element = self.elements.last_mut().context("a property comes before any element")?;
        element.properties.push(Property { name: name.join(" "), length, number: number(kind)? });
        Ok(())
    }
}
