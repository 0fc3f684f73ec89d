//! One mesh or set of lines at two moments.

use super::{Crs, Document, Format, Layer, Mesh, Reader, swc};
use crate::MovingMesh;
use crate::engine::Joints;
use crate::io::InputFiles;
use crate::io::messages::counted;
use anyhow::{Context, Result, bail, ensure};

/// The two ends of a step, which have the same vertices, faces and lines.
#[derive(Clone, Debug)]
pub struct Frames {
    names: [String; 2],
    format: Format,
    start: Mesh,
    end: Vec<[f64; 3]>,
    lines: Vec<[u32; 2]>,
    triangles: Vec<[u32; 3]>,
    pub(crate) files: InputFiles,
}

impl Frames {
    /// For [`Engine::collide`](crate::Engine::collide). A face with more than three corners is a fan from its first.
    /// If radii were read, each is the larger of its two.
    pub fn mesh(&self) -> MovingMesh<'_, f64> {
        let mesh = MovingMesh::new(&self.start.vertices, &self.end).lines(&self.lines).triangles(&self.triangles);
        self.start.radii.as_ref().map_or(mesh, |radii| mesh.radii(radii))
    }

    /// What the file calls a vertex: its number there, or its node in a skeleton.
    pub fn vertex_name(&self, vertex: u32) -> String {
        self.start.vertex_name(vertex)
    }

    /// For each vertex, the object or the feature that it is part of. One on no face or line goes with the first.
    pub(crate) fn objects(&self) -> Vec<u32> {
        let mut objects = vec![0; self.end.len()];
        for (path, (corners, _)) in self.start.paths().enumerate() {
            let object = self.start.objects.partition_point(|&(first, _)| first <= path) as u32;
            corners.iter().for_each(|&vertex| objects[vertex as usize] = object);
        }
        objects
    }

    /// The two files, as messages call them.
    pub(crate) fn names(&self) -> [&str; 2] {
        self.names.each_ref().map(String::as_str)
    }

    /// What the first file says of its coordinate system.
    pub fn crs(&self) -> &Crs {
        &self.start.crs
    }

    /// The format of the first file.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The vertices at the start and at the end.
    pub fn vertices(&self) -> [&[[f64; 3]]; 2] {
        [&self.start.vertices, &self.end]
    }

    /// Each vertex's radius, if those were read.
    pub fn radii(&self) -> Option<&[f64]> {
        self.start.radii.as_deref()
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

/// One end of a step.
pub(super) struct Frame {
    name: String,
    format: Format,
    mesh: Mesh,
}

impl Frame {
    pub fn read(document: Document, reader: &Reader) -> Result<Self> {
        let (name, format, radii) = (document.name.clone(), document.format, reader.options.radii);
        let mut mesh = match format {
            Format::Swc => swc::mesh(document, reader, radii).context(name.clone())?,
            _ if super::is_mesh(format) && !radii => super::mesh(document, reader).context(name.clone())?,
            _ => return Ok(Self { name, format, mesh: of_segments(super::layer(document, reader)?) }),
        };
        mesh.crs = reader.system(&name, Crs::default());
        Ok(Self { name, format, mesh })
    }
}

pub(super) fn pair([start, end]: [Frame; 2], files: InputFiles, reader: &Reader) -> Result<Frames> {
    let Frame { name: start_name, format, mesh: mut start } = start;
    let Frame { name: end_name, mesh: end, .. } = end;
    require_alike(&start, &end).with_context(|| format!("{start_name} and {end_name} are not one mesh"))?;
    let (mut lines, mut triangles, mut polygons) = (Vec::new(), Vec::new(), 0);
    for (corners, is_face) in start.paths() {
        if is_face {
            triangles.extend(super::mesh::fan(corners));
            polygons += usize::from(corners.len() > 3);
        } else {
            lines.extend(corners.windows(2).map(|ends| [ends[0], ends[1]]));
        }
    }
    if polygons > 0 {
        reader.note(format!(
            "{start_name}: {} with over three corners, cut into triangles from the first",
            counted(polygons, "face")
        ));
    }
    // A vertex that a line repeats in both frames is one joint, so its neighbours do not touch there.
    let is_repeat = |ends: &[u32; 2]| {
        [&start, &end].iter().all(|frame| frame.vertices[ends[0] as usize] == frame.vertices[ends[1] as usize])
    };
    let joints =
        Joints::new(&lines.iter().copied().filter(|ends| triangles.is_empty() && is_repeat(ends)).collect::<Vec<_>>());
    lines.iter_mut().for_each(|ends| *ends = ends.map(|id| joints.get(id)));
    for (radius, other) in start.radii.iter_mut().flatten().zip(end.radii.iter().flatten()) {
        *radius = radius.max(*other);
    }
    Ok(Frames { names: [start_name, end_name], format, start, end: end.vertices, lines, triangles, files })
}

/// Vertices are numbered from 0 in file order. Rows of a table have their own, and a flat layer lies at z = 0.
fn of_segments(mut layer: Layer) -> Mesh {
    layer.set_3d(true);
    let is_points = layer.point_count() == layer.len();
    let own_ids = |row: u32| if is_points { [row; 2] } else { [2 * row, 2 * row + 1] };
    let ids = layer.vertex_ids().map_or_else(|| (0..layer.len() as u32).map(own_ids).collect(), <[_]>::to_vec);
    let count = ids.as_flattened().iter().max().map_or(0, |&last| last as usize + 1);
    let mut mesh = Mesh::default();
    mesh.crs =
        Crs { is_lonlat: layer.crs.is_lonlat.map(|is_said| is_said && layer.fits_lonlat()), ..layer.crs.clone() };
    (mesh.vertices, mesh.radii) = (vec![[0.0; 3]; count], layer.radii().map(|_| vec![0.0; count]));
    let owners = layer.owners();
    let starts_feature = |&segment: &usize| segment == 0 || owners[segment] != owners[segment - 1];
    mesh.objects = (0..owners.len()).filter(starts_feature).map(|segment| (segment, String::new())).collect();
    for (segment, (ids, ends)) in
        ids.iter().zip(bytemuck::cast_slice::<_, [[f64; 3]; 2]>(layer.coordinates())).enumerate()
    {
        mesh.push(ids, false);
        for (&id, &end) in ids.iter().zip(ends) {
            mesh.vertices[id as usize] = end;
            if let (Some(radii), Some(given)) = (&mut mesh.radii, layer.radii()) {
                radii[id as usize] = given[segment];
            }
        }
    }
    mesh
}

fn require_alike(start: &Mesh, end: &Mesh) -> Result<()> {
    let agree = !start.crs.is_stated() || !end.crs.is_stated() || start.crs.is_equivalent(&end.crs);
    ensure!(agree, "they are in {} and {}", start.crs, end.crs);
    let [first, second] = [start, end].map(|mesh| mesh.vertices.len());
    ensure!(first == second, "they have {first} and {second} vertices");
    if let Some(id) = (0..first).find(|&id| start.names.get(id).zip(end.names.get(id)).is_some_and(|(p, q)| p != q)) {
        bail!(
            "node {} of the first is in the place of node {} of the second",
            start.vertex_name(id as u32),
            end.vertex_name(id as u32)
        );
    }
    for (is_face, noun) in [(true, "face"), (false, "line")] {
        let [first, second] = [start, end].map(|mesh| -> Vec<&[u32]> {
            mesh.paths().filter_map(|(corners, own)| (own == is_face).then_some(corners)).collect()
        });
        ensure!(first.len() == second.len(), "they have {} and {} {noun}s", first.len(), second.len());
        if let Some(at) = (0..first.len()).find(|&at| first[at] != second[at]) {
            let named =
                |mesh: &Mesh, corners: &[u32]| Vec::from_iter(corners.iter().map(|&id| mesh.vertex_name(id))).join("_");
            let number = at + start.first_number as usize;
            bail!(
                "{noun} {number} has the vertices {} in the first and {} in the second",
                named(start, first[at]),
                named(end, second[at])
            );
        }
    }
    Ok(())
}
