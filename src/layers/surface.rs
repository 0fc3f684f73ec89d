//! The triangles of one side of a join, and the objects that they make up.

use super::Input;
use super::notes::Notes;
use crate::io::messages::counted;
use crate::kept::Kept;
use crate::{Mesh, Set, Triangle};
use std::sync::Arc;

pub(super) struct Surface<'l> {
    pub input: &'l Input<'l>,
    /// Its index without groups and with them, if it keeps one.
    kept: [Option<Arc<Kept>>; 2],
}

impl<'l> Surface<'l> {
    /// The input must have been taken as triangles.
    pub fn new(input: &'l Input<'l>) -> Self {
        Self { input, kept: ["triangles", "grouped triangles"].map(|name| input.kept_index(name)) }
    }

    pub fn mesh(&self) -> Mesh<'l, f64> {
        self.input.geometry().mesh()
    }

    /// `groups` must be its [`objects`](Self::objects).
    pub fn set<'s>(&'s self, groups: Option<&'s [u32]>) -> Set<'s, Triangle<f64>> {
        Set { groups, kept: self.kept[usize::from(groups.is_some())].as_deref(), ..self.mesh().into() }
    }

    pub fn object_count(&self) -> u32 {
        self.input.geometry().len() as u32
    }

    pub fn object_of(&self, face: u32) -> u32 {
        self.input.geometry().layout.features.holding(face)
    }

    /// The object of each face.
    pub fn objects(&self) -> Arc<Vec<u32>> {
        let layout = &self.input.geometry().layout;
        let of_faces = |object| layout.path_numbers(object).map(move |_| object);
        self.input.stored.kept.get(|| Vec::from_iter((0..self.object_count()).flat_map(of_faces)))
    }

    /// How many each object has.
    pub fn open_edges(&self) -> crate::Result<Arc<Vec<usize>>> {
        let of_object = |object: u32| {
            let faces = self.input.geometry().layout.path_numbers(object);
            Mesh { faces: &self.mesh().faces[faces.start as usize..faces.end as usize], ..self.mesh() }.open_edges()
        };
        self.input.stored.kept.try_get(|| (0..self.object_count()).map(of_object).collect())
    }

    /// Whether each object is closed, and so a solid. A note counts the open edges of the others.
    pub fn solids(&self, notes: &Notes) -> crate::Result<Vec<bool>> {
        let open = self.open_edges()?;
        if let Some(first) = open.iter().position(|&edges| edges > 0) {
            notes.note(format_args!(
                "{}: {} with {}, taken as a surface with no inside; the first is object {first}",
                self.input.name(),
                counted(open.iter().filter(|&&edges| edges > 0).count(), "object"),
                counted(open.iter().sum::<usize>(), "open edge"),
            ));
        }
        Ok(open.iter().map(|&edges| edges == 0).collect())
    }
}
