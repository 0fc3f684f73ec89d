//! One mesh or set of lines at two moments.

use super::{Crs, Format, Layer, Reader};
use crate::InputFiles;
use crate::layout::Kind;
use crate::messages::counted;
use crate::store::{Geometry, Stored};
use anyhow::{Context, Result, bail, ensure};
use skewline_geometry::joints::Joints;
use skewline_geometry::moving_mesh::MovingMesh;
use std::sync::Arc;

/// The two ends of a step, which have the same vertices, faces and lines.
#[derive(Clone, Debug)]
pub struct Frames {
    /// Each in 3D, over shared vertices.
    ends: [Stored<'static>; 2],
    crs: Crs,
    radii: Option<Vec<f64>>,
    lines: Vec<[u32; 2]>,
    triangles: Vec<[u32; 3]>,
    #[doc(hidden)]
    pub files: InputFiles,
}

impl Frames {
    /// For `Engine::collide`. A face with more than three corners is cut into triangles as it lies at the start.
    /// If radii were read, each is the larger of its two.
    pub fn mesh(&self) -> MovingMesh<'_, f64> {
        let [start, end] = self.vertices();
        let mesh = MovingMesh::new(start, end).lines(&self.lines).triangles(&self.triangles);
        self.radii().map_or(mesh, |radii| mesh.radii(radii))
    }

    /// What the file calls a vertex: its number there, or its node in a skeleton.
    pub fn vertex_name(&self, vertex: u32) -> String {
        self.ends[0].about.vertex_name(vertex)
    }

    /// For each vertex, the object or the feature that it is part of. One on no face or line goes with the first.
    #[doc(hidden)]
    pub fn objects(&self) -> Vec<u32> {
        let geometry = &self.ends[0].geometry;
        let mut objects = vec![0; geometry.vertex_count()];
        for object in 0..geometry.len() as u32 {
            geometry.layout.vertices(object).for_each(|entry| objects[geometry.corner(entry) as usize] = object);
        }
        objects
    }

    /// The two files, as messages call them.
    #[doc(hidden)]
    pub fn names(&self) -> [&str; 2] {
        self.ends.each_ref().map(|frame| frame.about.name.as_str())
    }

    /// What the first file says of its coordinate system.
    pub fn crs(&self) -> &Crs {
        &self.crs
    }

    /// The format of the first file.
    pub fn format(&self) -> Format {
        self.ends[0].about.format.unwrap_or(Format::Table)
    }

    /// The vertices at the start and at the end.
    pub fn vertices(&self) -> [&[[f64; 3]]; 2] {
        self.ends.each_ref().map(|frame| frame.geometry.coordinates.as_chunks().0)
    }

    /// Each vertex's radius, if those were read.
    pub fn radii(&self) -> Option<&[f64]> {
        self.radii.as_deref()
    }

    /// The two vertices of each segment of its lines.
    pub fn lines(&self) -> &[[u32; 2]] {
        &self.lines
    }

    /// The three vertices of each triangle.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }
}

/// The vertices of a table or a map are numbered from 0 in file order, and a flat one lies at z = 0.
fn over_shared_vertices(mut frame: Stored<'static>) -> Stored<'static> {
    frame.take_dimensions(3);
    if frame.geometry.corners.is_none() && !frame.geometry.layout.paths.is_empty() {
        let (shared, numbers) = frame.geometry.with_shared_vertices();
        if numbers.iter().zip(0..).any(|(&number, place)| number != place) {
            Arc::make_mut(&mut frame.about).vertex_names = numbers.iter().map(u32::to_string).collect();
        }
        frame.replace(shared);
    }
    frame
}

/// The corners of each face, or of each line and point.
fn paths<'g>(geometry: &'g Geometry<'_>, are_faces: bool) -> Vec<&'g [u32]> {
    let corners = geometry.corners.as_deref().unwrap_or_default();
    let all = (0..geometry.len() as u32).flat_map(|feature| geometry.layout.kinds_and_paths(feature));
    let wanted = all.filter(|(kind, _)| (*kind == Kind::Surface) == are_faces);
    wanted.map(|(_, entries)| &corners[entries.start as usize..entries.end as usize]).collect()
}

pub(super) fn pair([start, end]: [Layer; 2], files: InputFiles, reader: &Reader) -> Result<Frames> {
    let names = format!("{} and {} are not one mesh", start.name(), end.name());
    let agree = !start.crs.is_stated() || !end.crs.is_stated() || start.crs.is_equivalent(&end.crs);
    ensure!(agree, "{names}: they are in {} and {}", start.crs, end.crs);
    let crs = start.crs.clone().with_lonlat(start.crs.is_lonlat.map(|is_said| is_said && start.fits_lonlat()));
    let ends = [start.stored, end.stored].map(over_shared_vertices);
    require_alike(&ends).context(names)?;

    let [start, end] = ends.each_ref().map(|frame| &*frame.geometry);
    let (name, triangles) = (&ends[0].about.name, start.triangulated().mesh().faces.to_vec());
    ensure!(
        !reader.options.radii || start.layout.radii.is_some(),
        "{name}: `radii=true` needs an SWC file or a table with a radius column"
    );
    if let polygons @ 1.. = paths(start, true).iter().filter(|corners| corners.len() > 3).count() {
        reader.note(format!("{name}: {} with over three corners, cut into triangles", counted(polygons, "face")));
    }
    let mut lines =
        Vec::from_iter(paths(start, false).into_iter().flat_map(|line| line.windows(2)).map(|ends| [ends[0], ends[1]]));
    // A vertex that a line repeats in both frames is one joint, so its neighbours do not touch there.
    let is_repeat = |&[p, q]: &[u32; 2]| [start, end].iter().all(|frame| frame.vertex(p) == frame.vertex(q));
    let joints =
        Joints::new(&Vec::from_iter(lines.iter().copied().filter(|ends| triangles.is_empty() && is_repeat(ends))));
    lines.iter_mut().for_each(|ends| *ends = ends.map(|id| joints.get(id)));
    let larger = |(first, second): (&[f64], &[f64])| first.iter().zip(second).map(|(p, q)| p.max(*q)).collect();
    let radii = start.layout.radii.as_deref().zip(end.layout.radii.as_deref()).map(larger);
    Ok(Frames { ends, crs, radii, lines, triangles, files })
}

fn require_alike(frames @ [start, end]: &[Stored<'_>; 2]) -> Result<()> {
    let [first, second] = frames.each_ref().map(|frame| frame.geometry.vertex_count());
    ensure!(first == second, "they have {first} and {second} vertices");
    let names = start.about.vertex_names.iter().zip(end.about.vertex_names.iter());
    if let Some((first, second)) = names.into_iter().find(|(first, second)| first != second) {
        bail!("node {first} of the first is in the place of node {second} of the second");
    }
    for (are_faces, noun) in [(true, "face"), (false, "line")] {
        let [first, second] = frames.each_ref().map(|frame| paths(&frame.geometry, are_faces));
        ensure!(first.len() == second.len(), "they have {} and {} {noun}s", first.len(), second.len());
        if let Some(at) = (0..first.len()).find(|&at| first[at] != second[at]) {
            let [first, second] = [(start, first[at]), (end, second[at])].map(|(frame, corners)| {
                Vec::from_iter(corners.iter().map(|&id| frame.about.vertex_name(id))).join("_")
            });
            let number = at + start.about.first_vertex_number as usize;
            bail!("{noun} {number} has the vertices {first} in the first and {second} in the second");
        }
    }
    Ok(())
}
