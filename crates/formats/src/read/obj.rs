//! The faces, lines and points of a Wavefront OBJ file.
//!
//! OBJ crates renumber vertices and split by object, which would lose the file's own order.

use super::MeshBuilder;
use crate::messages::{counted, quoted};
use crate::store::in_range;
use anyhow::{Context, Result, bail, ensure};

struct Statements {
    mesh: MeshBuilder,
    /// The vertices that were named before they were defined, each with its line.
    early: Vec<(u32, usize)>,
    /// The first face or line and the name of each `o` statement, and of each `g`.
    objects: [Vec<(usize, String)>; 2],
}

pub fn read(name: &str, text: &str) -> Result<MeshBuilder> {
    let mut statements = Statements { mesh: MeshBuilder::new(name), early: Vec::new(), objects: Default::default() };
    let mut statement = String::new();
    for (line, number) in text.lines().chain([""]).zip(1..) {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        statement.extend([line.trim_end_matches('\\'), " "]);
        if !line.ends_with('\\') {
            statements.add(&statement, number).with_context(|| format!("line {number}"))?;
            statement.clear();
        }
    }
    let Statements { mut mesh, early, objects: [objects, groups] } = statements;
    let count = mesh.layer.vertex_count();
    ensure!(count > 0 || mesh.path_count() > 0, "it has no vertices, so it is not an OBJ mesh");
    if let Some((id, number)) = early.into_iter().find(|&(id, _)| id as usize >= count) {
        bail!("line {number}: vertex {} is out of range; the file has {count}", id + 1);
    }
    // Groups stand in for objects in a file that has none.
    mesh.objects = if objects.is_empty() { groups } else { objects };
    mesh.layer.about.first_vertex_number = 1;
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
                self.mesh.push_vertex([x?, y?, z?])?;
            }
            keyword @ ("f" | "l") => {
                let ids: Vec<u32> = words.map(|word| self.vertex_id(word, number)).collect::<Result<_>>()?;
                ensure!(
                    ids.len() >= if keyword == "f" { 3 } else { 2 },
                    "\"{keyword}\" has only {}",
                    counted(ids.len(), "corner")
                );
                self.mesh.push(&ids, keyword == "f");
            }
            "p" => {
                for word in words {
                    let id = self.vertex_id(word, number)?;
                    self.mesh.push(&[id], false);
                }
            }
            keyword @ ("o" | "g") => self.objects[usize::from(keyword == "g")]
                .push((self.mesh.path_count(), Vec::from_iter(words).join(" "))),
            "curv" | "surf" => bail!("it has a free-form curve or surface; export it again as polygons and lines"),
            keyword => ensure!(
                keyword.chars().all(|c| c.is_ascii_lowercase() || c == '_' || c == '2'),
                "{} is not an OBJ statement",
                quoted(keyword)
            ),
        }
        Ok(())
    }

    /// From "7", "7/2" or "-1//3"; negative numbers count back from the latest vertex.
    fn vertex_id(&mut self, word: &str, line: usize) -> Result<u32> {
        let index: i64 = word
            .split('/')
            .next()
            .and_then(|index| index.parse().ok())
            .with_context(|| format!("{} is not a vertex number", quoted(word)))?;
        let id = if index < 0 { self.mesh.layer.vertex_count() as i64 + index } else { index - 1 };
        let id = u32::try_from(id).ok().filter(|&id| id < u32::MAX).with_context(|| {
            format!("vertex {index} is out of range; there are {} so far", self.mesh.layer.vertex_count())
        })?;
        if id as usize >= self.mesh.layer.vertex_count() {
            self.early.push((id, line));
        }
        Ok(id)
    }
}
