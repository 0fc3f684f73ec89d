//! Fills the store, one path after another.

use super::{Geometry, MissingHeight};
use crate::geometry::MAX_COORDINATE;
use crate::layout::{Kind, LayoutBuilder, NONE};
use anyhow::{Result, ensure};

/// x, y, and perhaps z and m.
pub type Vertex = (f64, f64, Option<f64>, Option<f64>);

pub fn in_range(value: f64) -> bool {
    value.abs() <= MAX_COORDINATE
}

/// Paths either have vertices of their own, or share those that were added before.
#[derive(Clone, Debug, Default)]
pub struct Builder {
    pub layout: LayoutBuilder,
    /// They have a z for as long as every vertex does.
    coordinates: Vec<f64>,
    vertices: usize,
    missing_height: Option<MissingHeight>,
    /// Each ends at the last vertex that has one.
    heights: Vec<f64>,
    measures: Vec<f64>,
    corners: Vec<u32>,
}

/// Sets the value of a vertex in a list that may have ended long before.
fn set_last(values: &mut Vec<f64>, vertex: usize, value: f64) {
    values.resize(vertex, f64::NAN);
    values.push(value);
}

impl Builder {
    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    /// Gives its number.
    #[inline(always)]
    pub fn push_vertex(&mut self, (x, y, z, m): Vertex) -> Result<u32> {
        let is_in_range = in_range(x) && in_range(y) && z.is_none_or(|z| in_range(z) || z.is_nan());
        ensure!(is_in_range, "the point {x} {y} has a value that is NaN, infinite or larger than 1e30");
        ensure!(self.vertices < NONE as usize - 1, "it has more vertices than a layer can hold");
        match z.filter(|z| !z.is_nan()) {
            Some(z) if self.missing_height.is_none() => self.coordinates.extend([x, y, z]),
            known => {
                if known.is_none() && (self.missing_height.is_none() || z.is_some()) {
                    self.miss_height(z.is_some());
                }
                self.coordinates.extend([x, y]);
                known.into_iter().for_each(|z| set_last(&mut self.heights, self.vertices, z));
            }
        }
        m.into_iter().filter(|&m| in_range(m)).for_each(|m| set_last(&mut self.measures, self.vertices, m));
        self.vertices += 1;
        Ok(self.vertices as u32 - 1)
    }

    /// Says that there are no heights, even if no vertex comes.
    pub fn take_as_flat(&mut self) {
        self.miss_height(false);
    }

    #[cold]
    fn miss_height(&mut self, is_nan: bool) {
        if self.missing_height.is_none() {
            self.heights = self.coordinates.iter().skip(2).step_by(3).copied().collect();
            self.coordinates = self.coordinates.chunks_exact(3).flat_map(|vertex| [vertex[0], vertex[1]]).collect();
        }
        if self.missing_height.is_none_or(|earlier| is_nan && !earlier.is_nan) {
            self.missing_height = Some(MissingHeight { feature: self.layout.feature_count(), is_nan });
        }
    }

    #[inline]
    pub fn push_point(&mut self, point: Vertex) -> Result<()> {
        self.push_vertex(point)?;
        self.layout.add_path(1);
        self.layout.end_part(Kind::Line);
        Ok(())
    }

    /// A path with no segment is left out. Gives whether it had one.
    #[inline]
    fn push_path(&mut self, mut vertices: impl Iterator<Item = Vertex>) -> Result<bool> {
        let Some((first, second)) = vertices.next().zip(vertices.next()) else { return Ok(false) };
        let before = self.vertices;
        for vertex in [first, second].into_iter().chain(vertices) {
            self.push_vertex(vertex)?;
        }
        self.layout.add_path((self.vertices - before) as u32);
        Ok(true)
    }

    #[inline]
    pub fn push_line(&mut self, vertices: impl Iterator<Item = Vertex>) -> Result<()> {
        if self.push_path(vertices)? {
            self.layout.end_part(Kind::Line);
        }
        Ok(())
    }

    pub fn push_polygon(&mut self, rings: impl Iterator<Item = impl Iterator<Item = Vertex>>) -> Result<()> {
        let mut has_ring = false;
        for ring in rings {
            has_ring |= self.push_path(ring)?;
        }
        if has_ring {
            self.layout.end_part(Kind::Area);
        }
        Ok(())
    }

    /// Adds a part of one path over shared vertices, which may still be to come.
    pub fn push_shared(&mut self, corners: &[u32], kind: Kind) {
        self.corners.extend(corners);
        self.layout.add_path(corners.len() as u32);
        self.layout.end_part(kind);
    }

    pub fn finish(mut self) -> Geometry<'static> {
        let vertices = self.vertices;
        let whole = |mut values: Vec<f64>| {
            let has_any = !values.is_empty();
            values.resize(if has_any { vertices } else { 0 }, f64::NAN);
            has_any.then_some(values)
        };
        self.coordinates.shrink_to_fit();
        let dimensions = if self.missing_height.is_some() { 2 } else { 3 };
        Geometry {
            missing_height: self.missing_height.filter(|missing| missing.is_nan || !self.heights.is_empty()),
            heights: whole(self.heights),
            measures: whole(self.measures),
            corners: (!self.corners.is_empty()).then(|| self.corners.into()),
            ..Geometry::new(self.coordinates, dimensions, self.layout.finish())
        }
    }
}
