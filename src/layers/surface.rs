//! The triangles of one side of a join, and the objects that they make up.

use super::Input;
use super::notes::Notes;
use crate::engine::solids::Solids;
use crate::features::bounds::Bounds;
use crate::geometry::Item;
use crate::io::Row;
use crate::io::messages::counted;
use crate::kept::Kept;
use crate::reference::face::unit_normal;
use crate::{Mesh, Set, Triangle, parallel};
use std::sync::Arc;

pub(super) const NORMAL: &str = "nx,ny,nz";

pub(super) struct Parts(pub Vec<u32>);
pub(super) struct Pieces(pub Vec<u32>);

pub(super) struct Surface<'l> {
    pub input: &'l Input<'l>,
    mesh: Mesh<'l, f64>,
    /// Its index without groups and with them, if it keeps one.
    kept: [Option<Arc<Kept>>; 2],
}

impl<'l> Surface<'l> {
    /// The input must have been taken as triangles.
    pub fn new(input: &'l Input<'l>) -> Self {
        Self {
            input,
            mesh: input.geometry().mesh(),
            kept: ["triangles", "grouped triangles"].map(|name| input.kept_index(name)),
        }
    }

    pub fn mesh(&self) -> Mesh<'l, f64> {
        self.mesh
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
        self.input.stored.kept.get(|| {
            let mut objects = Vec::with_capacity(self.mesh.faces.len());
            (0..self.object_count())
                .for_each(|object| objects.resize(layout.path_numbers(object).end as usize, object));
            objects
        })
    }

    /// The box round its vertices.
    pub fn bounds(&self) -> Bounds<3> {
        *self.input.stored.kept.get(|| Bounds::around(self.mesh().vertices))
    }

    /// A note names the objects that are leaky, and those that have no inside.
    pub fn solids(&self, notes: &Notes) -> Arc<Solids> {
        let layout = &self.input.geometry().layout;
        let faces = |object| layout.path_numbers(object).start as usize..layout.path_numbers(object).end as usize;
        let make = || Solids::new(self.set(None).items, &Vec::from_iter((0..self.object_count()).map(faces)));
        let (solids, name) = (self.input.stored.kept.get(make), self.input.name());
        if let [first, ..] = solids.sheets[..] {
            notes.note(format_args!(
                "{name}: {} with {}, taken as a sheet with no inside; the first is object {first}",
                counted(solids.sheets.len(), "object"),
                counted(solids.open_edges, "open edge"),
            ));
        }
        if let count @ 1.. = solids.leaky.count() {
            notes.note(format_args!(
                "{name}: {} with holes, cracks or repeated faces, filled by the winding number",
                counted(count, "solid")
            ));
        }
        solids
    }

    /// The same for a join that means nothing without an inside. `remedy` says what else can be asked.
    pub fn required_solids(&self, notes: &Notes, remedy: &str) -> anyhow::Result<Arc<Solids>> {
        let solids = self.solids(notes);
        anyhow::ensure!(
            !solids.is_empty() || solids.sheets.is_empty(),
            "{}: it is a sheet with {}, so it has no inside; {remedy}",
            self.input.name(),
            counted(solids.open_edges, "open edge")
        );
        Ok(solids)
    }

    /// The solid of each face.
    pub fn parts(&self, solids: &Solids) -> Arc<Parts> {
        let solid = |&object: &u32| solids.of_objects[object as usize].0;
        self.input.stored.kept.get(|| Parts(self.objects().iter().map(solid).collect()))
    }

    /// A face of each piece that hangs together by its vertices, in each object.
    pub fn pieces(&self) -> Arc<Pieces> {
        fn root(links: &mut [u32], mut vertex: u32) -> u32 {
            while links[vertex as usize] != vertex {
                links[vertex as usize] = links[links[vertex as usize] as usize];
                vertex = links[vertex as usize];
            }
            vertex
        }
        self.input.stored.kept.get(|| {
            let (Mesh { vertices, faces }, mut firsts) = (self.mesh(), Vec::new());
            let mut links = Vec::from_iter(0..vertices.len() as u32);
            for own in (0..self.object_count()).map(|object| self.input.geometry().layout.path_numbers(object)) {
                let corners = || faces[own.start as usize..own.end as usize].iter();
                corners().flatten().for_each(|&vertex| links[vertex as usize] = vertex);
                for face in corners() {
                    let roots = face.map(|vertex| root(&mut links, vertex));
                    roots.into_iter().for_each(|own| links[own as usize] = roots[0].min(roots[1]).min(roots[2]));
                }
                let mut roots = Vec::from_iter(corners().map(|face| root(&mut links, face[0])).zip(own.clone()));
                roots.dedup_by_key(|&mut (root, _)| root);
                roots.sort_unstable();
                roots.dedup_by_key(|&mut (root, _)| root);
                firsts.extend(roots.into_iter().map(|(_, face)| face));
            }
            Pieces(firsts)
        })
    }

    /// What gives the normal of a face, for about so many rows. It is NaN for one with no area.
    pub fn normals(&self, rows: usize) -> impl Fn(u32) -> [f64; 3] + Send + Sync + use<'l> {
        struct Normals(Vec<[f64; 3]>);
        let mesh = self.mesh;
        // The join may not have refused a face that is out of range yet.
        let normal = move |face: usize| {
            let face = Some(mesh.triangle(face)).filter(|face| face.fault().is_none());
            face.and_then(|face| unit_normal(face.corners)).unwrap_or([f64::NAN; 3])
        };
        // A row then waits for one load, and not for a face and its vertices in turn.
        let all = (self.input.is_indexed || rows > mesh.faces.len())
            .then(|| self.input.stored.kept.get(|| Normals(parallel::collect(mesh.faces.len(), normal))));
        move |face| all.as_ref().map_or_else(|| normal(face as usize), |all| all.0[face as usize])
    }
}

/// Adds the cells of [`NORMAL`].
#[inline]
pub(super) fn fill_normal(normal: [f64; 3], row: &mut Row<'_>) {
    if normal[0].is_nan() { row.blanks(3) } else { row.numbers(&normal) }
}
