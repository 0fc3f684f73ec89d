//! The vertices, faces and edges of a PLY file, in text or in either byte order.

use super::layer::in_range;
use super::{Document, Mesh};
use crate::io::messages::{counted, quoted};
use anyhow::{Context, Result, anyhow, bail, ensure};
use ply_rs_bw::parser::{ParseError, Parser, Reader};
use ply_rs_bw::ply::{ElementDef, Encoding, Property, PropertyAccess, PropertyAccessResult};

/// The properties that are read, of an element of any kind.
struct Element {
    /// A vertex's coordinates or an edge's ends. What is absent is NaN.
    values: [f64; 3],
    corners: Vec<f64>,
    /// How many numbers it had, of all its properties.
    numbers: usize,
}

fn numbers<T: Into<f64>>(values: Vec<T>) -> Vec<f64> {
    values.into_iter().map(Into::into).collect()
}

fn scalar(property: &Property) -> f64 {
    match *property {
        Property::Char(value) => value.into(),
        Property::UChar(value) => value.into(),
        Property::Short(value) => value.into(),
        Property::UShort(value) => value.into(),
        Property::Int(value) => value.into(),
        Property::UInt(value) => value.into(),
        Property::Float(value) => value.into(),
        Property::Double(value) => value,
        _ => f64::NAN,
    }
}

fn list(property: Property) -> Vec<f64> {
    match property {
        Property::ListChar(values) => numbers(values),
        Property::ListUChar(values) => numbers(values),
        Property::ListShort(values) => numbers(values),
        Property::ListUShort(values) => numbers(values),
        Property::ListInt(values) => numbers(values),
        Property::ListUInt(values) => numbers(values),
        Property::ListFloat(values) => numbers(values),
        Property::ListDouble(values) => values,
        _ => Vec::new(),
    }
}

impl PropertyAccess for Element {
    fn new() -> Self {
        Self { values: [f64::NAN; 3], corners: Vec::new(), numbers: 0 }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        let (value, values) = (scalar(&property), list(property));
        self.numbers += 1 + values.len();
        match name {
            "x" | "vertex1" => self.values[0] = value,
            "y" | "vertex2" => self.values[1] = value,
            "z" => self.values[2] = value,
            "vertex_indices" | "vertex_index" => self.corners = values,
            _ => return PropertyAccessResult::Ignored,
        }
        PropertyAccessResult::Set
    }
}

/// The parser's message goes on for lines, with its own workings.
fn brief(error: ParseError) -> anyhow::Error {
    if error.kind() == std::io::ErrorKind::UnexpectedEof {
        return anyhow!("it is truncated");
    }
    let message = error.to_string();
    let shown = message.split_once("String: '").and_then(|(_, rest)| rest.lines().next());
    match (error.line(), shown) {
        (Some(line), Some(text)) => {
            anyhow!("line {line}: {} cannot be read", quoted(text.trim_end_matches('\'').trim()))
        }
        _ => anyhow!("{}", message.lines().next().unwrap_or_default()),
    }
}

/// The parser takes only UTF-8. A text file is decoded whole, and a binary one loses the letters of its comments that are not ASCII.
fn decoded(mut document: Document, reader: &super::Reader) -> Result<Vec<u8>> {
    let position = |bytes: &[u8], word: &[u8]| bytes.windows(word.len()).position(|window| window == word);
    let header_len = position(&document.bytes, b"end_header").unwrap_or(0);
    if position(&document.bytes[..header_len], b"binary_").is_none() {
        return Ok(document.into_text(reader)?.into_bytes());
    }
    document.bytes[..header_len].iter_mut().filter(|byte| !byte.is_ascii()).for_each(|byte| *byte = b'?');
    Ok(document.bytes)
}

pub fn read(document: Document, reader: &super::Reader) -> Result<Mesh> {
    let bytes = decoded(document, reader)?;
    let (parser, mut source) = (Parser::<Element>::new(), Reader::new(&bytes[..]));
    let header = parser.read_header(&mut source).map_err(brief).context("its PLY header")?;
    let count = header.elements.get("vertex").context("it has no vertices")?.count;
    let mut mesh = Mesh::default();
    for (kind, definition) in &header.elements {
        // Each takes at least a byte, so a damaged count cannot fill the memory.
        ensure!(
            definition.count <= source.get_ref().len(),
            "it is too short for {}",
            counted(definition.count, &format!("{kind} element"))
        );
        check_properties(definition)?;
        let (before, first_line) = (*source.get_ref(), source.line());
        let elements = parser.read_payload_for_element(&mut source, definition, &header);
        let elements = elements.map_err(brief).with_context(|| format!("its {kind} elements"))?;
        if header.encoding == Encoding::Ascii {
            // The parser passes over what is left of a line.
            let words = |line: &[u8]| line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count();
            let mut lines = before.split(|&byte| byte == b'\n').zip(&elements);
            if let Some(at) = lines.position(|(line, element)| words(line) > element.numbers) {
                bail!("line {}: it has more numbers than the header gives this {kind}", first_line + at);
            }
        }
        for (number, element) in elements.iter().enumerate() {
            add(&mut mesh, kind, element, count).with_context(|| format!("{kind} {number}"))?;
        }
    }
    let rest = source.into_inner();
    let is_padding =
        rest.trim_ascii().is_empty() || (header.encoding != Encoding::Ascii && rest.iter().all(|&byte| byte == 0));
    ensure!(is_padding, "it has {} more than its header describes", counted(rest.len(), "byte"));
    Ok(mesh)
}

fn check_properties(definition: &ElementDef) -> Result<()> {
    let needed: &[&str] = match definition.name.as_str() {
        _ if definition.count == 0 => &[],
        "vertex" => &["x", "y", "z"],
        "edge" => &["vertex1", "vertex2"],
        "face" if !definition.properties.contains_key("vertex_index") => &["vertex_indices"],
        "tristrips" => bail!("its faces are triangle strips; save it with plain faces"),
        _ => &[],
    };
    match needed.iter().find(|name| !definition.properties.contains_key(**name)) {
        Some(name) => bail!("its {} elements have no property {name}", definition.name),
        None => Ok(()),
    }
}

fn add(mesh: &mut Mesh, kind: &str, Element { values, corners, .. }: &Element, vertex_count: usize) -> Result<()> {
    let id = |&value: &f64| {
        let is_vertex = f64::from(value as u32) == value && (value as usize) < vertex_count;
        is_vertex
            .then_some(value as u32)
            .with_context(|| format!("vertex {value} is out of range; the file has {vertex_count}"))
    };
    match kind {
        "vertex" => {
            ensure!(values.iter().copied().all(in_range), "it has a value that is NaN, infinite or larger than 1e30");
            mesh.vertices.push(*values);
        }
        "edge" => mesh.push(&[id(&values[0])?, id(&values[1])?], false),
        "face" => {
            ensure!(corners.len() >= 3, "it has only {}", counted(corners.len(), "corner"));
            mesh.push(&corners.iter().map(id).collect::<Result<Vec<_>>>()?, true);
        }
        _ => {}
    }
    Ok(())
}
