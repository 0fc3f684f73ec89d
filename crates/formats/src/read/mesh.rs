//! Builds a layer from the vertices, faces and lines of a mesh file, in the file's own order.

use super::LayerBuilder;
use crate::layout::Kind;
use crate::store::{Origin, in_range};
use anyhow::{Result, ensure};
use std::collections::HashMap;

pub(super) struct MeshBuilder {
    pub layer: LayerBuilder,
    /// The first face or line, and the name, of each object.
    pub objects: Vec<(usize, String)>,
    /// The vertex at each position that `vertex_at` has seen. A file chooses the keys, so the hash is a keyed one.
    ids: HashMap<[u64; 3], u32>,
}

impl MeshBuilder {
    pub fn new(name: &str) -> Self {
        Self { layer: LayerBuilder::new(name, Origin::Mesh), objects: Vec::new(), ids: HashMap::new() }
    }

    pub fn push_vertex(&mut self, [x, y, z]: [f64; 3]) -> Result<u32> {
        ensure!([x, y, z].into_iter().all(in_range), "a vertex has a value that is NaN, infinite or larger than 1e30");
        self.layer.push_vertex((x, y, Some(z), None))
    }

    /// The vertex at a position, for a format in which equal positions are one vertex.
    pub fn vertex_at(&mut self, position: [f64; 3]) -> Result<u32> {
        // Adding zero turns -0 into 0.
        let next = self.layer.vertex_count() as u32;
        let id = *self.ids.entry(position.map(|value| (value + 0.0).to_bits())).or_insert(next);
        if id == next { self.push_vertex(position) } else { Ok(id) }
    }

    /// A line with one vertex is a point.
    pub fn push(&mut self, corners: &[u32], is_face: bool) {
        self.layer.push_shared(corners, if is_face { Kind::Surface } else { Kind::Line });
    }

    pub fn path_count(&self) -> usize {
        self.layer.layout.part_count() as usize
    }

    /// With no faces, lines or points, its vertices are a cloud of points.
    pub fn into_layer(self) -> LayerBuilder {
        let (paths, mut layer) = (self.path_count(), self.layer);
        if paths == 0 {
            layer.about.origin = Origin::Table;
            for _ in 0..layer.vertex_count() {
                layer.layout.add_path(1);
                layer.layout.end_part(Kind::Line);
                layer.layout.end_feature();
            }
            return layer;
        }
        // What comes before the first object makes one more.
        let unnamed = self.objects.first().is_none_or(|&(first, _)| first > 0).then(|| (0, String::new()));
        let objects = Vec::from_iter(unnamed.into_iter().chain(self.objects));
        for (number, (_, name)) in objects.iter().enumerate() {
            layer.labels.push(if name.is_empty() { number.to_string() } else { name.clone() });
            layer.layout.end_feature_before(objects.get(number + 1).map_or(paths, |&(next, _)| next) as u32);
        }
        layer
    }
}
