//! The edges of a Wavefront OBJ file's faces and lines.
//!
//! OBJ crates renumber vertices and split by object, which would lose the file's own order.

use super::layer::in_range;
use super::{Labels, Layer, Reader};
use crate::io::messages::{counted, quoted};
use anyhow::{Context, Result, ensure};
use std::collections::HashSet;

#[derive(Default)]
struct Mesh {
    vertices: Vec<[f64; 3]>,
    /// With the line that each first appears on. A face may come before its vertices.
    edges: Vec<([u32; 2], usize)>,
    seen: HashSet<[u32; 2]>,
    curves: usize,
    /// The first edge and the name of each `o` statement, and of each `g`.
    objects: [Vec<(u32, String)>; 2],
}

pub fn read(name: &str, text: &str, reader: &Reader) -> Result<Layer> {
    let (mut mesh, mut statement) = (Mesh::default(), String::new());
    for (line, number) in text.lines().chain([""]).zip(1..) {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        statement.extend([line.trim_end_matches('\\'), " "]);
        if !line.ends_with('\\') {
            mesh.add(&statement, number).with_context(|| format!("line {number}"))?;
            statement.clear();
        }
    }
    ensure!(!mesh.vertices.is_empty() || !mesh.edges.is_empty(), "it has no vertices, so it is not an OBJ mesh");
    if mesh.curves > 0 {
        reader.note(format!(
            "{name}: {} left out; only faces and lines are read",
            counted(mesh.curves, "free-form curve or surface")
        ));
    }
    let mut layer = Layer::new(name, 3);
    layer.objects = Some(mesh.objects());
    for (ids, number) in mesh.edges {
        let [start, end] = ids.map(|id| {
            mesh.vertices.get(id as usize).with_context(|| {
                format!("line {number}: vertex {} is out of range; the file has {}", id + 1, mesh.vertices.len())
            })
        });
        layer.push_edge([*start?, *end?], ids);
        layer.labels.push(format_args!("{}_{}", ids[0] + 1, ids[1] + 1));
    }
    Ok(layer)
}

impl Mesh {
    /// Groups stand in for objects in a file that has none. Edges before the first make one more.
    fn objects(&self) -> (Vec<u32>, Labels) {
        let named = &self.objects[usize::from(self.objects[0].is_empty())];
        let unnamed = named.first().is_none_or(|&(first, _)| first > 0).then(|| (0, String::new()));
        let mut labels = Labels::default();
        let starts = unnamed.iter().chain(named).map(|(first, name)| {
            if name.is_empty() {
                labels.push(labels.len())
            } else {
                labels.push(name)
            }
            *first
        });
        (starts.collect(), labels)
    }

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
                self.vertices.push([x?, y?, z?]);
            }
            keyword @ ("f" | "l") => {
                let mut ids: Vec<u32> = words.map(|word| self.vertex_id(word)).collect::<Result<_>>()?;
                ensure!(
                    ids.len() >= if keyword == "f" { 3 } else { 2 },
                    "\"{keyword}\" has only {}",
                    counted(ids.len(), "corner")
                );
                ids.extend((keyword == "f").then_some(ids[0]));
                for ends in ids.windows(2) {
                    if self.seen.insert([ends[0].min(ends[1]), ends[0].max(ends[1])]) {
                        self.edges.push(([ends[0], ends[1]], number));
                    }
                }
            }
            keyword @ ("o" | "g") => self.objects[usize::from(keyword == "g")]
                .push((self.edges.len() as u32, Vec::from_iter(words).join(" "))),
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
        let id = if index < 0 { self.vertices.len() as i64 + index } else { index - 1 };
        u32::try_from(id)
            .ok()
            .filter(|&id| id < u32::MAX)
            .with_context(|| format!("vertex {index} is out of range; there are {} so far", self.vertices.len()))
    }
}
