//! The triangles of an STL file, in text or binary.
//!
//! The STL crates round text to `f32` and stop at the first solid.

use super::{Document, MeshBuilder, Reader};
use crate::messages::{counted, quoted};
use anyhow::{Context, Result, bail, ensure};

/// A comment, and then the number of triangles.
const HEADER_BYTES: usize = 84;
/// A normal and three corners of `f32`, and two spare bytes.
const TRIANGLE_BYTES: usize = 50;

/// The number of triangles that a binary header claims, and the bytes after it.
fn claim(bytes: &[u8]) -> Option<(usize, &[u8])> {
    let (header, body) = bytes.split_at_checked(HEADER_BYTES)?;
    Some((u32::from_le_bytes(*header.last_chunk()?) as usize, body))
}

/// Only its size tells, since many a binary file starts with "solid" as text does.
pub fn is_binary(bytes: &[u8]) -> bool {
    claim(bytes).is_some_and(|(count, body)| count.checked_mul(TRIANGLE_BYTES) == Some(body.len()))
}

pub fn read(document: Document, reader: &Reader) -> Result<MeshBuilder> {
    // In UTF-16, zero bytes come singly. A binary header or count has them in a row.
    let has_zeros = document.bytes.windows(3).take(2 * HEADER_BYTES).any(|three| three == [0; 3]);
    let mesh = MeshBuilder::new(&document.name);
    if is_binary(&document.bytes) || has_zeros {
        binary(mesh, &document.bytes)
    } else {
        text(mesh, &document.into_text(reader)?)
    }
}

fn binary(mut mesh: MeshBuilder, bytes: &[u8]) -> Result<MeshBuilder> {
    let (count, body) = claim(bytes).context("it is truncated")?;
    ensure!(
        count <= body.len() / TRIANGLE_BYTES,
        "it is truncated or damaged: its header claims {}",
        counted(count, "triangle")
    );
    let (triangles, rest) = body.split_at(count * TRIANGLE_BYTES);
    ensure!(
        rest.len() < TRIANGLE_BYTES || rest.iter().all(|&byte| byte == 0),
        "it has more than the {} that its header claims",
        counted(count, "triangle")
    );
    for (number, triangle) in triangles.chunks_exact(TRIANGLE_BYTES).enumerate() {
        let values = triangle.as_chunks::<4>().0;
        let [p, q, r] = [3, 6, 9]
            .map(|first| mesh.vertex_at([0, 1, 2].map(|axis| f32::from_le_bytes(values[first + axis]).into())));
        let corners = p.and_then(|p| Ok([p, q?, r?])).with_context(|| format!("triangle {number}"))?;
        mesh.push(&corners, true);
    }
    Ok(mesh)
}

fn text(mut mesh: MeshBuilder, text: &str) -> Result<MeshBuilder> {
    let (mut corners, mut is_open) = (Vec::new(), false);
    for (line, number) in text.lines().zip(1..) {
        let mut words = line.split_whitespace();
        let mut add = || {
            match words.next().unwrap_or_default().to_ascii_lowercase().as_str() {
                "solid" => {
                    mesh.objects.push((mesh.path_count(), Vec::from_iter(words.by_ref()).join(" ")));
                    is_open = true;
                }
                "vertex" => {
                    let values: Result<Vec<f64>, _> = words.by_ref().map(fast_float2::parse).collect();
                    let position = values.ok().and_then(|values| values.try_into().ok());
                    corners.push(mesh.vertex_at(
                        position.with_context(|| format!("{} is not three numbers", quoted(line.trim())))?,
                    )?);
                }
                "endloop" => {
                    ensure!(corners.len() >= 3, "the facet has only {}", counted(corners.len(), "corner"));
                    mesh.push(&std::mem::take(&mut corners), true);
                }
                "endsolid" | "end" => is_open = false,
                "facet" | "outer" | "endfacet" | "color" | "" => {}
                other => bail!("{} is not an STL statement", quoted(other)),
            }
            Ok(())
        };
        add().with_context(|| format!("line {number}"))?;
    }
    ensure!(!mesh.objects.is_empty(), "it has no solid, so it is not STL");
    ensure!(!is_open && corners.is_empty(), "it is truncated: its last solid does not end");
    Ok(mesh)
}
