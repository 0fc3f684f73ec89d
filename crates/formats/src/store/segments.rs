//! The segments of paths that have vertices of their own. They are numbered in order, and then come the points.

use super::Geometry;
use crate::layout::{Edge, Layout, NONE, Offsets};
use std::ops::Range;

impl Geometry<'_> {
    /// Each path that is not empty, with its number and its feature.
    fn numbered_paths(&self) -> impl Iterator<Item = (u32, u32, Range<u32>)> + Clone {
        let layout = &self.layout;
        let of_feature =
            move |feature| layout.path_numbers(feature).map(move |path| (feature, path, layout.paths.of(path)));
        (0..self.len() as u32).flat_map(of_feature).filter(|(.., vertices)| !vertices.is_empty())
    }

    /// Each segment as a feature of its own, with its radius and its joints. Lengths still count along the whole features.
    /// A point has as many vertices as `point_vertices` says, and with 0 is left out.
    pub fn by_segment(&self, point_vertices: usize) -> Geometry<'static> {
        let lines = self.numbered_paths().filter(|(.., vertices)| vertices.len() > 1);
        let points = self.numbered_paths().filter(|(.., vertices)| vertices.len() == 1 && point_vertices > 0);
        let segments: usize = lines.clone().map(|(.., vertices)| vertices.len() - 1).sum();
        let count = segments + points.clone().count();
        let vertices_each = if segments == 0 && point_vertices == 1 { 1 } else { 2 };
        let mut coordinates = Vec::with_capacity(vertices_each * self.dimensions * count);
        let mut ids = Vec::with_capacity(vertices_each * count);
        let (mut owners, mut radii) = (Vec::<u32>::with_capacity(count), Vec::new());
        let id = |vertex: u32| self.vertex_ids.as_ref().map_or(vertex, |ids| ids[vertex as usize]);
        for (feature, _, vertices) in lines.chain(points) {
            // A path that ends where it began is joined there too.
            let is_closed = self.vertex_ids.is_none() && self.is_closed(&vertices);
            let last = vertices.end - 1;
            for start in vertices.start..last.max(vertices.start + 1) {
                for vertex in [start, last.min(start + 1)].into_iter().take(vertices_each) {
                    coordinates.extend_from_slice(self.vertex(vertex));
                    ids.push(if is_closed && vertex == last { vertices.start } else { id(vertex) });
                    radii.extend(self.layout.radii.as_ref().map(|radii| radii[start as usize]));
                }
                owners.push(feature);
            }
        }
        let mut unfolded = Geometry::of_rows(coordinates, self.dimensions, vertices_each as u32);
        unfolded.layout.radii = self.layout.radii.as_ref().map(|_| radii.into());
        let before = |at: usize| if at > 0 && owners[at - 1] == owners[at] { at as u32 - 1 } else { NONE };
        // Where paths continue each other, each is one segment already.
        let continues = self.layout.continues.as_ref().filter(|paths| paths.len() == count);
        unfolded.layout.continues =
            Some(continues.map_or_else(|| (0..count).map(before).collect(), |paths| paths.to_vec().into()));
        Geometry { vertex_ids: Some(ids), owners: Some(owners), points_last: count - segments, ..unfolded }
    }

    /// Visits the two ends of each edge.
    pub fn for_each_edge(&self, mut visit: impl FnMut([f64; 2], [f64; 2])) {
        for (.., entries) in self.numbered_paths() {
            for entry in entries.start..entries.end - 1 {
                visit(self.in_plan(self.corner(entry)), self.in_plan(self.corner(entry + 1)));
            }
        }
    }
}

/// The segment that starts at each vertex.
#[derive(Debug)]
pub enum SegmentNumbers {
    /// Each path is one segment or one point.
    Even {
        count: u32,
        vertices_each: u32,
    },
    Listed {
        segments: Vec<u32>,
        first_point: u32,
    },
}

impl SegmentNumbers {
    pub fn new(geometry: &Geometry<'_>) -> Self {
        if let Layout { paths: Offsets::Even { groups, size: size @ 1..=2 }, .. } = geometry.layout {
            return Self::Even { count: groups as u32, vertices_each: size };
        }
        let (mut segments, mut next) = (vec![NONE; geometry.vertex_count()], 0);
        let paths = geometry.numbered_paths().map(|(.., vertices)| vertices);
        for vertex in paths.clone().flat_map(|vertices| vertices.start..vertices.end - 1) {
            segments[vertex as usize] = next;
            next += 1;
        }
        for (point, number) in paths.filter(|vertices| vertices.len() == 1).zip(next..) {
            segments[point.start as usize] = number;
        }
        Self::Listed { segments, first_point: next }
    }

    /// The edge that starts at a vertex, and its number. What closes an unclosed ring has none.
    #[inline]
    pub fn edge(&self, start: u32) -> Option<(Edge, u32)> {
        match *self {
            Self::Even { count, vertices_each } => {
                let number = Some(start / vertices_each).filter(|&number| number < count)?;
                Some(([number * vertices_each, (number + 1) * vertices_each - 1], number))
            }
            Self::Listed { ref segments, first_point } => {
                let number = segments.get(start as usize).copied().filter(|&number| number != NONE)?;
                Some(([start, start + u32::from(number < first_point)], number))
            }
        }
    }
}
