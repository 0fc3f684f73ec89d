//! The vertices, faces and edges of a PLY file, in text or in either byte order.
//!
//! PLY crates round text to the declared type, which moves a surveyed point by decimetres.

mod header;

use super::{Document, MeshBuilder, Reader};
use crate::messages::{counted, quoted};
use crate::store::in_range;
use anyhow::{Context, Result, bail, ensure};
use header::{Element, Encoding, Header, Number};

/// What is read of an element of any kind.
#[derive(Default)]
struct Values {
    /// A vertex's coordinates or an edge's ends.
    scalars: [f64; 3],
    corners: Vec<f64>,
}

impl Values {
    /// `next` gives the next number, and is told whether that is used.
    fn read(&mut self, element: &Element, mut next: impl FnMut(Number, bool) -> Result<f64>) -> Result<()> {
        self.corners.clear();
        for property in &element.properties {
            match (property.length, property.name.as_str()) {
                (None, "x" | "vertex1") => self.scalars[0] = next(property.number, true)?,
                (None, "y" | "vertex2") => self.scalars[1] = next(property.number, true)?,
                (None, "z") => self.scalars[2] = next(property.number, true)?,
                (None, _) => drop(next(property.number, false)?),
                (Some(length), name) => {
                    let (length, is_used) = (next(length, true)?, CORNERS.contains(&name));
                    ensure!(length >= 0.0 && length.fract() == 0.0, "a list has the length {length}");
                    for _ in 0..length as u64 {
                        let value = next(property.number, is_used)?;
                        self.corners.extend(is_used.then_some(value));
                    }
                }
            }
        }
        Ok(())
    }
}

/// The two names of a face's list.
const CORNERS: [&str; 2] = ["vertex_indices", "vertex_index"];

/// What has not been read yet.
struct Body<'b> {
    rest: &'b [u8],
    encoding: Encoding,
    /// In text, the number of the last line that was read.
    line: usize,
}

impl Body<'_> {
    fn read(&mut self, element: &Element, values: &mut Values) -> Result<()> {
        if self.encoding != Encoding::Text {
            return values.read(element, |number, _| self.binary(number));
        }
        let mut text: &[u8] = &[];
        while text.is_empty() {
            let line = self.rest.split_inclusive(|&byte| byte == b'\n').next().context("it is truncated")?;
            (text, self.rest, self.line) = (line.trim_ascii(), &self.rest[line.len()..], self.line + 1);
        }
        let mut words = text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let next = |_, is_used: bool| {
            let number = words.next().and_then(|word| if is_used { fast_float2::parse(word).ok() } else { Some(0.0) });
            number.with_context(|| {
                format!("line {}: {} cannot be read", self.line, quoted(&String::from_utf8_lossy(text)))
            })
        };
        values.read(element, next)?;
        ensure!(words.next().is_none(), "line {}: it has more numbers than the header gives it", self.line);
        Ok(())
    }

    fn binary(&mut self, number: Number) -> Result<f64> {
        let (Number::Signed(len) | Number::Unsigned(len) | Number::Float(len)) = number;
        let bytes = self.rest.split_off(..len).context("it is truncated")?.iter();
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.encoding == Encoding::BigEndian { bytes.fold(0, push) } else { bytes.rfold(0, push) };
        Ok(match number {
            Number::Float(4) => f32::from_bits(bits as u32).into(),
            Number::Float(_) => f64::from_bits(bits),
            Number::Signed(_) => ((bits << (64 - 8 * len)) as i64 >> (64 - 8 * len)) as f64,
            Number::Unsigned(_) => bits as f64,
        })
    }
}

/// A text file may be in any encoding.
fn decoded(document: Document, reader: &Reader) -> Result<Vec<u8>> {
    let position = |bytes: &[u8], word: &[u8]| bytes.windows(word.len()).position(|window| window == word);
    let header_len = position(&document.bytes, b"end_header").unwrap_or(0);
    let is_binary = position(&document.bytes[..header_len], b"format binary_").is_some();
    if is_binary { Ok(document.bytes) } else { Ok(document.into_text(reader)?.into_bytes()) }
}

pub fn read(document: Document, reader: &Reader) -> Result<MeshBuilder> {
    let mut mesh = MeshBuilder::new(&document.name);
    let bytes = decoded(document, reader)?;
    let header = Header::parse(&bytes).context("its PLY header")?;
    let count = header.elements.iter().find(|element| element.name == "vertex").context("it has no vertices")?.count;
    let mut body = Body { rest: &bytes[header.bytes..], encoding: header.encoding, line: header.lines };
    let mut values = Values::default();
    for element in &header.elements {
        let kind = &element.name;
        check_properties(element)?;
        // One with no properties takes no bytes, so a damaged count could go on for ever.
        for number in 0..if element.properties.is_empty() { 0 } else { element.count } {
            body.read(element, &mut values).with_context(|| format!("its {kind} elements"))?;
            add(&mut mesh, kind, &values, count).with_context(|| format!("{kind} {number}"))?;
        }
    }
    let rest = body.rest;
    let is_padding =
        rest.trim_ascii().is_empty() || (header.encoding != Encoding::Text && rest.iter().all(|&byte| byte == 0));
    ensure!(is_padding, "it has {} more than its header describes", counted(rest.len(), "byte"));
    Ok(mesh)
}

fn check_properties(element: &Element) -> Result<()> {
    let has = |name: &str| {
        element.properties.iter().any(|own| own.name == name && own.length.is_some() == CORNERS.contains(&name))
    };
    let needed: &[&str] = match element.name.as_str() {
        _ if element.count == 0 => &[],
        "vertex" => &["x", "y", "z"],
        "edge" => &["vertex1", "vertex2"],
        "face" if !has(CORNERS[1]) => &CORNERS[..1],
        "tristrips" => bail!("its faces are triangle strips; save it with plain faces"),
        _ => &[],
    };
    match needed.iter().find(|name| !has(name)) {
        Some(name) => bail!("its {} elements have no property {name}", element.name),
        None => Ok(()),
    }
}

fn add(mesh: &mut MeshBuilder, kind: &str, Values { scalars, corners }: &Values, vertex_count: usize) -> Result<()> {
    let id = |&value: &f64| {
        let is_vertex = f64::from(value as u32) == value && (value as usize) < vertex_count;
        is_vertex
            .then_some(value as u32)
            .with_context(|| format!("vertex {value} is out of range; the file has {vertex_count}"))
    };
    match kind {
        "vertex" => {
            ensure!(scalars.iter().copied().all(in_range), "it has a value that is NaN, infinite or larger than 1e30");
            mesh.push_vertex(*scalars)?;
        }
        "edge" => mesh.push(&[id(&scalars[0])?, id(&scalars[1])?], false),
        "face" => {
            ensure!(corners.len() >= 3, "it has only {}", counted(corners.len(), "corner"));
            mesh.push(&corners.iter().map(id).collect::<Result<Vec<_>>>()?, true);
        }
        _ => {}
    }
    Ok(())
}
