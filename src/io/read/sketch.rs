//! The lines, rings and points of a map, while its file is being read.
//!
//! Segments take nearly three times the memory of their vertices. So each vertex is kept once until the file's bytes
//! have been let go, and the segments are then unfolded in the same memory.

use super::layer::{Vertex, in_range};
use anyhow::{Result, ensure};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PathKind {
    Line,
    /// The first ring of a polygon.
    Shell,
    /// A further one.
    Hole,
}

/// A line or a ring with at least one segment.
#[derive(Clone, Debug)]
pub struct Path {
    pub kind: PathKind,
    pub feature: u32,
    segments: Range<u32>,
    /// The file's number for its first vertex.
    first_vertex: u32,
    ends_at_its_start: bool,
}

impl Path {
    pub fn segments(&self) -> Range<usize> {
        self.segments.start as usize..self.segments.end as usize
    }

    /// The vertices of each segment. A path that ends where it began is joined there too.
    pub fn vertex_ids(&self) -> impl Iterator<Item = [u32; 2]> {
        let last = self.first_vertex + self.segments.len() as u32;
        let joined = move |id: u32| if id == last && self.ends_at_its_start { self.first_vertex } else { id };
        (self.first_vertex..last).map(move |id| [id, joined(id + 1)])
    }
}

/// They have a z until one comes without.
#[derive(Clone, Debug, Default)]
pub struct Vertices {
    pub coordinates: Vec<f64>,
    pub some_have_z: bool,
    pub some_lack_z: bool,
}

impl Vertices {
    pub fn dimensions(&self) -> usize {
        3 - usize::from(self.some_lack_z)
    }

    pub fn drop_heights(&mut self) {
        if !std::mem::replace(&mut self.some_lack_z, true) {
            let count = self.coordinates.len() / 3;
            (0..count).for_each(|at| self.coordinates.copy_within(3 * at..3 * at + 2, 2 * at));
            self.coordinates.truncate(2 * count);
        }
    }

    /// Gives the vertex, with a z of 0 if it has none.
    #[inline]
    fn push(&mut self, (x, y, z): Vertex) -> Result<[f64; 3]> {
        let point = [x, y, z.unwrap_or(0.0)];
        ensure!(
            point.into_iter().all(in_range),
            "the point {x} {y} has a value that is NaN, infinite or larger than 1e30"
        );
        match z {
            Some(_) => self.some_have_z = true,
            None => self.drop_heights(),
        }
        if self.some_lack_z {
            self.coordinates.extend([x, y])
        } else {
            self.coordinates.extend(point)
        }
        Ok(point)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sketch {
    pub paths: Vec<Path>,
    /// Those of the paths.
    pub vertices: Vertices,
    /// How many the file's paths had, even those too short to keep.
    pub vertex_count: u32,
    pub points: Vertices,
    pub feature_of_point: Vec<u32>,
    /// Why the first bad point could not be read. That is an error only if the points are taken.
    pub bad_point: Option<String>,
}

impl Sketch {
    pub fn push_point(&mut self, point: Result<Vertex>, feature: u32) {
        if self.bad_point.is_none() {
            match point.and_then(|point| self.points.push(point)) {
                Ok(_) => self.feature_of_point.push(feature),
                Err(error) => self.bad_point = Some(format!("feature {feature}: {error:#}")),
            }
        }
    }

    pub fn has_points(&self) -> bool {
        !self.feature_of_point.is_empty() || self.bad_point.is_some()
    }

    pub fn push_path(
        &mut self,
        kind: PathKind,
        mut vertices: impl Iterator<Item = Vertex>,
        feature: u32,
    ) -> Result<()> {
        let Some(first) = vertices.next().map(|vertex| self.vertices.push(vertex)).transpose()? else { return Ok(()) };
        let (mut last, mut edges) = (first, 0_usize);
        for vertex in vertices {
            (last, edges) = (self.vertices.push(vertex)?, edges + 1);
        }
        let (first_vertex, start) = (self.vertex_count, self.paths.last().map_or(0, |path| path.segments.end));
        let total = first_vertex as usize + edges + 1;
        ensure!(total < u32::MAX as usize, "it has more vertices than a layer can hold");
        self.vertex_count = total as u32;
        if edges == 0 {
            self.vertices.coordinates.truncate(self.vertices.coordinates.len() - self.vertices.dimensions());
        } else {
            let segments = start..start + edges as u32;
            self.paths.push(Path { kind, feature, segments, first_vertex, ends_at_its_start: first == last });
        }
        Ok(())
    }
}

/// Turns the vertices of these paths into both ends of each segment.
pub fn unfold_paths(coordinates: &mut Vec<f64>, dimensions: usize, paths: &[Path]) {
    lengthen(coordinates, 2 * dimensions * paths.last().map_or(0, |path| path.segments().end));
    // No segment's place is before that of its vertices, so from the back nothing is overwritten too early.
    for (paths_before, path) in paths.iter().enumerate().rev() {
        for segment in path.segments().rev() {
            let start = (segment + paths_before) * dimensions;
            coordinates.copy_within(start..start + 2 * dimensions, 2 * dimensions * segment);
        }
    }
}

/// Turns each point into a segment of no length.
pub fn unfold_points(coordinates: &mut Vec<f64>, dimensions: usize) {
    let points = coordinates.len() / dimensions;
    lengthen(coordinates, 2 * dimensions * points);
    for end in (0..2 * points).rev() {
        coordinates.copy_within(end / 2 * dimensions..(end / 2 + 1) * dimensions, end * dimensions);
    }
}

fn lengthen(coordinates: &mut Vec<f64>, len: usize) {
    coordinates.reserve_exact(len - coordinates.len());
    coordinates.resize(len, 0.0);
}
