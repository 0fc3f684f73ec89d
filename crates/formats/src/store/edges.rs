//! Meshes and skeletons, whose paths share vertices, as paths with vertices of their own; and the other way.

use super::Geometry;
use crate::layout::{Kind, LayoutBuilder, NONE};
use rustc_hash::FxHashSet;

impl Geometry<'_> {
    /// Each distinct edge where it first appears, and each point. An edge has the radius of its second vertex.
    pub fn wireframe(&self) -> Geometry<'static> {
        let (mut layout, mut ids, mut seen) = (LayoutBuilder::default(), Vec::new(), FxHashSet::default());
        let mut is_tree = false;
        for feature in 0..self.len() as u32 {
            for (kind, entries) in self.layout.kinds_and_paths(feature) {
                is_tree |= kind == Kind::Tree;
                if entries.len() == 1 {
                    ids.push(self.corner(entries.start));
                    layout.add_path(1);
                    layout.end_part(Kind::Line);
                }
                let corners = entries.clone().map(|entry| self.corner(entry));
                let next = corners.clone().skip(1).chain((kind == Kind::Surface).then(|| self.corner(entries.start)));
                for (start, end) in corners.zip(next) {
                    if kind == Kind::Tree || seen.insert([start.min(end), start.max(end)]) {
                        ids.extend([start, end]);
                        layout.add_path(2);
                        layout.end_part(Kind::Line);
                    }
                }
            }
            layout.end_feature();
        }
        let mut edges = self.gathered(&ids, layout);
        if is_tree {
            let ends = ids.as_chunks::<2>().0;
            let mut ending_at = vec![NONE; self.vertex_count()];
            ends.iter().zip(0..).for_each(|(&[_, child], edge)| ending_at[child as usize] = edge);
            edges.layout.continues = Some(ends.iter().map(|&[parent, _]| ending_at[parent as usize]).collect());
            let of_children = |radii: &[f64]| ends.iter().flat_map(|&[_, child]| [radii[child as usize]; 2]).collect();
            edges.layout.radii = self.layout.radii.as_deref().map(of_children);
        }
        Geometry { vertex_ids: Some(ids), ..edges }
    }

    /// Each face as a polygon, for a mesh that is seen from above. Its lines and points stay.
    pub fn faces_as_areas(&self) -> Geometry<'static> {
        let (mut layout, mut ids) = (LayoutBuilder::default(), Vec::new());
        for feature in 0..self.len() as u32 {
            for (kind, entries) in self.layout.kinds_and_paths(feature) {
                let (is_face, before) = (kind == Kind::Surface, ids.len());
                ids.extend(entries.clone().chain(is_face.then_some(entries.start)).map(|entry| self.corner(entry)));
                layout.add_path((ids.len() - before) as u32);
                layout.end_part(if is_face { Kind::Area } else { Kind::Line });
            }
            layout.end_feature();
        }
        self.gathered(&ids, layout)
    }

    /// Copies of these vertices, in a new layout.
    pub(super) fn gathered(&self, vertices: &[u32], layout: LayoutBuilder) -> Geometry<'static> {
        let mut coordinates = Vec::with_capacity(vertices.len() * self.dimensions);
        vertices.iter().for_each(|&vertex| coordinates.extend_from_slice(self.vertex(vertex)));
        Geometry::new(coordinates, self.dimensions, layout.finish())
    }

    /// Whether a path with vertices of its own ends where it began.
    pub(super) fn is_closed(&self, vertices: &std::ops::Range<u32>) -> bool {
        vertices.len() > 1 && self.vertex(vertices.start) == self.vertex(vertices.end - 1)
    }

    /// The same paths over shared vertices, in which a closed one ends at its first. It also gives the number that each vertex had.
    pub fn with_shared_vertices(&self) -> (Geometry<'static>, Vec<u32>) {
        let (mut layout, mut kept, mut corners) = (LayoutBuilder::default(), Vec::new(), Vec::new());
        for feature in 0..self.len() as u32 {
            for (_, vertices) in self.layout.kinds_and_paths(feature) {
                let (first, is_closed) = (kept.len() as u32, vertices.len() > 2 && self.is_closed(&vertices));
                kept.extend(vertices.start..vertices.end - u32::from(is_closed));
                corners.extend((first..kept.len() as u32).chain(is_closed.then_some(first)));
                layout.add_path(vertices.len() as u32);
                layout.end_part(Kind::Line);
            }
            layout.end_feature();
        }
        let mut shared = Geometry { corners: Some(corners.into()), ..self.gathered(&kept, layout) };
        shared.layout.radii =
            self.layout.radii.as_ref().map(|radii| kept.iter().map(|&vertex| radii[vertex as usize]).collect());
        (shared, kept)
    }
}
