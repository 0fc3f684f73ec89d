//! The triangles of one side of a join, and the objects that they make up.

use super::measure::Measure;
use super::notes::Notes;
use super::{Input, Options, pieces};
use crate::Mesh;
use crate::io::Labels;
use crate::io::messages::{counted, usage};
use anyhow::{Result, ensure};
use std::borrow::Cow;
use std::ops::Range;

impl Input<'_> {
    fn triangles(&self) -> &[[u32; 3]] {
        self.faces.or(self.file().map(|layer| &layer.faces[..])).unwrap_or_default()
    }

    pub(super) fn face_count(&self) -> usize {
        self.triangles().len()
    }
}

/// Leaves the first input so that pieces can be made of it, and the last so that a [`Surface`] can.
pub(super) fn select(inputs: &mut [Input<'_>], options: &Options, wants_radii: bool, notes: &Notes) -> Result<()> {
    check(inputs, options)?;
    pieces::select(&mut inputs[0], options, wants_radii, notes)
}

/// Whether the last input has faces, and the first can meet them.
pub(super) fn check(inputs: &[Input<'_>], options: &Options) -> Result<()> {
    ensure!(!options.xy, usage("`faces=true` works in 3D, so it does not go with `xy=true`"));
    let (lines, mesh) = (&inputs[0], &inputs[inputs.len() - 1]);
    ensure!(
        mesh.faces.is_some() || mesh.face_count() > 0,
        "{}: it has no faces, and `faces=true` needs a mesh as the last input",
        mesh.name
    );
    ensure!(!mesh.has_radii(), usage(format_args!("{}: triangles have no radii", mesh.name)));
    ensure!(lines.dimensions() == 3 || lines.is_empty(), "{}: it is in 2D, and `faces=true` needs a z", lines.name);
    mesh.check()
}

pub(super) struct Surface<'l> {
    name: &'l str,
    vertices: Cow<'l, [f64]>,
    faces: &'l [[u32; 3]],
    first_faces: &'l [u32],
    names: Option<&'l Labels>,
}

impl<'l> Surface<'l> {
    pub fn new(input: &'l Input<'_>, measure: &Measure) -> Self {
        let (vertices, first_faces, names) = match input.file() {
            Some(layer) => {
                (layer.mesh_vertices().into_flattened().into(), &layer.first_faces[..], Some(layer.feature_names()))
            }
            None => (input.vertices().coordinates.into(), &[0][..], None),
        };
        let vertices = pieces::to_scale(vertices, measure);
        Self { name: &input.name, vertices, faces: input.triangles(), first_faces, names }
    }

    pub fn mesh(&self) -> Mesh<'_, f64> {
        Mesh::new(self.vertices.as_chunks().0, self.faces)
    }

    pub fn object_count(&self) -> u32 {
        self.first_faces.len() as u32
    }

    pub fn faces_of(&self, object: u32) -> Range<usize> {
        let end = self.first_faces.get(object as usize + 1).map_or(self.faces.len(), |&next| next as usize);
        self.first_faces[object as usize] as usize..end
    }

    pub fn mesh_of(&self, object: u32) -> Mesh<'_, f64> {
        Mesh { faces: &self.faces[self.faces_of(object)], ..self.mesh() }
    }

    pub fn object_of(&self, face: u32) -> u32 {
        self.first_faces.partition_point(|&first| first <= face) as u32 - 1
    }

    /// The object of each face.
    pub fn owners(&self) -> Vec<u32> {
        (0..self.object_count()).flat_map(|object| self.faces_of(object).map(move |_| object)).collect()
    }

    /// What a row calls an object.
    pub fn label(&self, object: u32) -> (u32, Option<&'l str>) {
        (object, self.names.and_then(|names| names.get(object as usize)))
    }

    /// How many each object has.
    pub fn open_edges(&self) -> crate::Result<Vec<usize>> {
        self.mesh().check_faces()?;
        (0..self.object_count()).map(|object| self.mesh_of(object).open_edges()).collect()
    }

    /// Whether each object is closed. A note counts the open edges of the others.
    pub fn solids(&self, notes: &Notes) -> crate::Result<Vec<bool>> {
        let open = self.open_edges()?;
        if let Some(first) = open.iter().position(|&edges| edges > 0) {
            notes.note(format_args!(
                "{}: {} with {}, taken as a surface with no inside; the first is object {first}",
                self.name,
                counted(open.iter().filter(|&&edges| edges > 0).count(), "object"),
                counted(open.iter().sum::<usize>(), "open edge"),
            ));
        }
        Ok(open.into_iter().map(|edges| edges == 0).collect())
    }
}
