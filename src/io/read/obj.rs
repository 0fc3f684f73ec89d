//! The faces, lines and points of a Wavefront OBJ file.
//!
//! OBJ crates renumber vertices and split by object, which would lose the file's own order.

use super::layer::in_range;
use super::{Mesh, Reader};
use crate::io::messages::{counted, quoted};
use anyhow::{Context, Result, bail, ensure};

#[derive(Default)]
struct Statements {
    mesh: Mesh,
    /// The line that each face, line or point is on. A face may come before its vertices.
    lines: Vec<usize>,
    curves: usize,
    /// The first face or line and the name of each `o` statement, and of each `g`.
    objects: [Vec<(usize, String)>; 2],
}

pub fn read(name: &str, text: &str, reader: &Reader) -> Result<Mesh> {
    let (mut statements, mut statement) = (Statements::default(), String::new());
    for (line, number) in text.lines().chain([""]).zip(1..) {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        statement.extend([line.trim_end_matches('\\'), " "]);
        if !line.ends_with('\\') {
            statements.add(&statement, number).with_context(|| format!("line {number}"))?;
            statement.clear();
        }
    }
    let Statements { mut mesh, lines, curves, objects: [objects, groups] } = statements;
    ensure!(!mesh.vertices.is_empty() || !lines.is_empty(), "it has no vertices, so it is not an OBJ mesh");
    if curves > 0 {
        reader.note(format!(
            "{name}: {} left out; only faces, lines and points are read",
            counted(curves, "free-form curve or surface")
        ));
    }
    let count = mesh.vertices.len();
    for ((corners, _), number) in mesh.paths().zip(lines) {
        if let Some(id) = corners.iter().find(|&&id| id as usize >= count) {
            bail!("line {number}: vertex {} is out of range; the file has {count}", id + 1);
        }
    }
    // Groups stand in for objects in a file that has none.
    (mesh.objects, mesh.first_number) = (if objects.is_empty() { groups } else { objects }, 1);
    Ok(mesh)
}

impl Statements {
    fn add(&mut self, statement: &str, number: usize) -> Result<()> {
        let mut words = statement.split_whitespace();
        match words.next().unwrap_or_default() {
            "v" => {
                let [x, y, z] = ["x", "y", "z"].map(|axis| {
                    let word = words.next().with_context(|| format!("the vertex has no {axis}"))?;
                    word.parse()
                        .ok()
                        .filter(|&value| in_range(value))
                        .with_context(|| format!("{axis} is {}, not a number within 1e30", quoted(word)))
                });
                self.mesh.vertices.push([x?, y?, z?]);
            }
            keyword @ ("f" | "l") => {
                let ids: Vec<u32> = words.map(|word| self.vertex_id(word)).collect::<Result<_>>()?;
                ensure!(
                    ids.len() >= if keyword == "f" { 3 } else { 2 },
                    "\"{keyword}\" has only {}",
                    counted(ids.len(), "corner")
                );
                self.mesh.push(&ids, keyword == "f");
                self.lines.push(number);
            }
            "p" => {
                for word in words {
                    self.mesh.push(&[self.vertex_id(word)?], false);
                    self.lines.push(number);
                }
            }
            keyword @ ("o" | "g") => self.objects[usize::from(keyword == "g")]
                .push((self.mesh.path_count(), Vec::from_iter(words).join(" "))),
            "curv" | "surf" => self.curves += 1,
            keyword => ensure!(
                keyword.chars().all(|c| c.is_ascii_lowercase() || c == '_' || c == '2'),
                "{} is not an OBJ statement",
                quoted(keyword)
            ),
        }
        Ok(())
    }

    /// From "7", "7/2" or "-1//3"; negative numbers count back from the latest vertex.
    fn vertex_id(&self, word: &str) -> Result<u32> {
        let index: i64 = word
            .split('/')
            .next()
            .and_then(|index| index.parse().ok())
            .with_context(|| format!("{} is not a vertex number", quoted(word)))?;
        let id = if index < 0 { self.mesh.vertices.len() as i64 + index } else { index - 1 };
        u32::try_from(id)
            .ok()
            .filter(|&id| id < u32::MAX)
            .with_context(|| format!("vertex {index} is out of range; there are {} so far", self.mesh.vertices.len()))
    }
}
