//! The vertices, faces and lines of a mesh file, in the file's own order.

use super::layer::in_range;
use super::{Crs, Labels, Layer};
use anyhow::{Result, ensure};
use rustc_hash::FxHashSet;
use std::collections::HashMap;

#[derive(Clone, Debug, Default)]
pub(super) struct Mesh {
    pub vertices: Vec<[f64; 3]>,
    /// What the file calls its first vertex.
    pub first_number: u32,
    /// The vertices' names, if they are not just numbered.
    pub names: Labels,
    pub radii: Option<Vec<f64>>,
    pub crs: Crs,
    /// The vertices of each face or line in turn. A line with one vertex is a point.
    corners: Vec<u32>,
    /// The vertex at each position that `vertex_at` has seen. A file chooses the keys, so the hash is a keyed one.
    ids: HashMap<[u64; 3], u32>,
    /// Where each one's corners end, and whether it is a face.
    paths: Vec<(usize, bool)>,
    /// The first face or line, and the name, of each object.
    pub objects: Vec<(usize, String)>,
}

/// The triangles of a face, which all start at its first corner.
pub(super) fn fan(corners: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    corners.windows(2).skip(1).map(|side| [corners[0], side[0], side[1]])
}

impl Layer {
    /// What a file with these triangles would give. Every corner must be one of the vertices.
    pub(crate) fn of_mesh(name: &str, vertices: &[[f64; 3]], faces: &[[u32; 3]]) -> Self {
        let mut mesh = Mesh { vertices: vertices.to_vec(), ..Mesh::default() };
        faces.iter().for_each(|face| mesh.push(face, true));
        mesh.into_edges(name)
    }

    /// Where the vertices of its faces are now. Those that no edge has stand at the first that one has.
    pub(crate) fn mesh_vertices(&self) -> Vec<[f64; 3]> {
        let (ids, places) = (self.vertex_ids.as_flattened(), self.coordinates.as_chunks::<3>().0);
        let Some((&last, &first)) = ids.iter().max().zip(places.first()) else { return Vec::new() };
        let mut vertices = vec![first; last as usize + 1];
        ids.iter().zip(places).for_each(|(&id, &place)| vertices[id as usize] = place);
        vertices
    }
}

impl Mesh {
    pub fn push(&mut self, corners: &[u32], is_face: bool) {
        self.corners.extend(corners);
        self.paths.push((self.corners.len(), is_face));
    }

    /// The vertex at a position, for a format in which equal positions are one vertex.
    pub fn vertex_at(&mut self, position: [f64; 3]) -> Result<u32> {
        ensure!(position.into_iter().all(in_range), "a vertex has a value that is NaN, infinite or larger than 1e30");
        // Adding zero turns -0 into 0.
        let id = self.ids.entry(position.map(|value| (value + 0.0).to_bits())).or_insert_with(|| {
            self.vertices.push(position);
            self.vertices.len() as u32 - 1
        });
        Ok(*id)
    }

    pub fn path_count(&self) -> usize {
        self.paths.len()
    }

    /// The corners of each face or line, and whether it is a face.
    pub fn paths(&self) -> impl Iterator<Item = (&[u32], bool)> {
        let starts = std::iter::once(0).chain(self.paths.iter().map(|&(end, _)| end));
        starts.zip(&self.paths).map(|(start, &(end, is_face))| (&self.corners[start..end], is_face))
    }

    pub fn vertex_name(&self, id: u32) -> String {
        self.names
            .get(id as usize)
            .map_or_else(|| (u64::from(id) + u64::from(self.first_number)).to_string(), str::to_owned)
    }

    /// With no faces, lines or points, its vertices are a cloud of points.
    pub fn into_layer(self, name: &str) -> Layer {
        if self.path_count() > 0 {
            return self.into_edges(name);
        }
        let mut layer = Layer::new(name, 3);
        layer.coordinates = self.vertices.into_flattened();
        layer.double_points();
        layer
    }

    /// Each distinct edge, where it first appears, and then the points. Every corner must be one of the vertices.
    fn into_edges(self, name: &str) -> Layer {
        let (mut layer, mut seen) = (Layer::new(name, 3), FxHashSet::default());
        let (mut first_edges, mut first_faces) = (Vec::new(), Vec::new());
        for (corners, is_face) in self.paths() {
            first_edges.push(layer.len() as u32);
            first_faces.push(layer.faces.len() as u32);
            layer.faces.extend(fan(corners).filter(|_| is_face));
            let next = corners.iter().skip(1).chain(corners.first().filter(|_| is_face));
            for (&start, &end) in corners.iter().zip(next).filter(|&(&p, &q)| seen.insert([p.min(q), p.max(q)])) {
                layer.push_edge([start, end].map(|id| self.vertices[id as usize]), [start, end]);
                layer.labels.push(format_args!("{}_{}", start + self.first_number, end + self.first_number));
            }
        }
        first_edges.push(layer.len() as u32);
        first_faces.push(layer.faces.len() as u32);
        // Edges before the first object make one more.
        let unnamed = self.objects.first().is_none_or(|&(first, _)| first > 0).then(|| (0, String::new()));
        let mut labels = Labels::default();
        let starts = unnamed.iter().chain(&self.objects).map(|(first, name)| {
            if name.is_empty() {
                labels.push(labels.len())
            } else {
                labels.push(name)
            }
            first_edges[*first]
        });
        let mut starts = Vec::from_iter(starts);
        layer.first_faces = unnamed.iter().chain(&self.objects).map(|(first, _)| first_faces[*first]).collect();
        let (edge_count, mut last_object) = (layer.len(), None);
        for (path, (corners, _)) in self.paths().enumerate() {
            let &[id] = corners else { continue };
            // Points come after all edges, so an object's points are an object of their own.
            let object = self.objects.partition_point(|&(first, _)| first <= path) + unnamed.iter().len() - 1;
            if last_object.replace(object) != Some(object) {
                starts.push(layer.len() as u32);
                labels.push(labels.get(object).unwrap_or_default().to_owned());
            }
            layer.push_edge([self.vertices[id as usize]; 2], [id; 2]);
            layer.labels.push(id + self.first_number);
        }
        (layer.point_count, layer.objects) = (layer.len() - edge_count, Some((starts, labels)));
        layer
    }
}
