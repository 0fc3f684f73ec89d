//! Gathers geometries of any mix of kinds into the features that a join takes.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::features::Features;

/// How many of the level below are in each path, part and feature. Vertices make paths, paths make parts, and parts make features.
#[derive(Default)]
pub struct Structure {
    pub path_lens: Vec<u32>,
    part_lens: Vec<u32>,
    feature_lens: Vec<u32>,
    is_polygon: Vec<bool>,
    /// The paths of the part, and the parts of the feature, that are not ended yet.
    open: [u32; 2],
}

impl Structure {
    pub fn add_path(&mut self, vertices: u32) {
        self.path_lens.push(vertices);
        self.open[0] += 1;
    }

    pub fn end_part(&mut self, is_polygon: bool) {
        self.part_lens.push(std::mem::take(&mut self.open[0]));
        self.is_polygon.push(is_polygon);
        self.open[1] += 1;
    }

    pub fn end_feature(&mut self) {
        self.feature_lens.push(std::mem::take(&mut self.open[1]));
    }

    pub fn vertex_count(&self) -> usize {
        self.path_lens.iter().map(|&len| len as usize).sum()
    }
}

/// Vertices make paths, paths make parts, and parts make features. A level is left out where each of its entries holds
/// exactly one of the level below, and for parts also no polygon.
pub struct Collected {
    pub coordinates: Vec<f64>,
    pub dimensions: usize,
    pub paths: Option<Vec<u32>>,
    pub parts: Option<(Vec<u32>, Vec<bool>)>,
    pub features: Option<Vec<u32>>,
}

impl Collected {
    /// The structures follow one another in the coordinates.
    pub fn new(coordinates: Vec<f64>, dimensions: usize, structures: &[&Structure]) -> PyResult<Self> {
        if coordinates.len() / dimensions >= u32::MAX as usize {
            return Err(PyValueError::new_err("a layer can have at most 4,294,967,294 vertices"));
        }
        let offsets = |lens: fn(&Structure) -> &[u32]| {
            let mut offsets = Vec::with_capacity(1 + structures.iter().map(|some| lens(some).len()).sum::<usize>());
            let mut end = 0;
            offsets.push(end);
            for some in structures {
                offsets.extend(lens(some).iter().map(|len| {
                    end += len;
                    end
                }));
            }
            offsets
        };
        let are_single =
            |lens: fn(&Structure) -> &[u32]| structures.iter().all(|some| lens(some).iter().all(|&len| len == 1));
        let has_parts =
            !are_single(|some| &some.part_lens) || structures.iter().any(|some| some.is_polygon.contains(&true));
        Ok(Self {
            coordinates,
            dimensions,
            paths: (!are_single(|some| &some.path_lens)).then(|| offsets(|some| &some.path_lens)),
            parts: has_parts.then(|| {
                (
                    offsets(|some| &some.part_lens),
                    structures.iter().flat_map(|some| &some.is_polygon).copied().collect(),
                )
            }),
            features: (!are_single(|some| &some.feature_lens)).then(|| offsets(|some| &some.feature_lens)),
        })
    }

    /// The features at some positions of a layer, which must be in order, or all of them.
    pub fn of_features<const N: usize>(layer: &Features<'_, N>, rows: Option<&[i64]>) -> PyResult<Self> {
        let (mut structure, mut coordinates) = (Structure::default(), Vec::new());
        let mut rows = rows.map(|rows| rows.iter().peekable());
        for (paths, row) in layer.paths().map_err(crate::errors::raised)?.zip(0..) {
            if rows.as_mut().is_some_and(|rows| rows.next_if_eq(&&row).is_none()) {
                continue;
            }
            let mut paths = paths.peekable();
            while let Some((vertices, polygon)) = paths.next() {
                coordinates.extend_from_slice(vertices.as_flattened());
                structure.add_path(vertices.len() as u32);
                if polygon.is_none() || paths.peek().is_none_or(|&(_, next)| next != polygon) {
                    structure.end_part(polygon.is_some());
                }
            }
            structure.end_feature();
        }
        Self::new(coordinates, N, &[&structure])
    }

    fn vertices(&self) -> std::slice::ChunksExact<'_, f64> {
        self.coordinates.chunks_exact(self.dimensions)
    }

    /// How many of its vertices have a z, and how many have none. A missing z is NaN.
    pub fn heights(&self) -> [usize; 2] {
        let with_z =
            if self.dimensions == 3 { self.vertices().filter(|vertex| !vertex[2].is_nan()).count() } else { 0 };
        [with_z, self.vertices().len() - with_z]
    }

    pub fn drop_heights(&mut self) {
        if self.dimensions == 3 {
            self.coordinates = self.vertices().flat_map(|vertex| [vertex[0], vertex[1]]).collect();
            self.dimensions = 2;
        }
    }

    /// Takes each point that is all NaN as empty, which is how WKB writes an empty point.
    pub fn drop_empty_points(&mut self) {
        let is_nan = |vertex: &[f64]| vertex.iter().all(|value| value.is_nan());
        let is_empty_point = |ends: &[u32]| {
            ends[1] == ends[0].wrapping_add(1) && self.vertices().nth(ends[0] as usize).is_some_and(is_nan)
        };
        let has_any = match &self.paths {
            Some(paths) => paths.windows(2).any(is_empty_point),
            None => self.vertices().any(is_nan),
        };
        if !has_any {
            return;
        }
        let paths = self.paths.take().unwrap_or_else(|| (0..=self.vertices().len() as u32).collect());
        let (mut kept, mut offsets) = (Vec::new(), vec![0]);
        for ends in paths.windows(2) {
            let path = self
                .coordinates
                .get(ends[0] as usize * self.dimensions..ends[1] as usize * self.dimensions)
                .unwrap_or_default();
            if !(path.len() == self.dimensions && is_nan(path)) {
                kept.extend(path);
            }
            offsets.push((kept.len() / self.dimensions) as u32);
        }
        (self.coordinates, self.paths) = (kept, Some(offsets));
    }

    /// `N` must be its dimension, unless it has no vertices.
    pub fn into_features<const N: usize>(self) -> Features<'static, N> {
        let vertices =
            bytemuck::try_cast_vec(self.coordinates).unwrap_or_else(|(_, values)| values.as_chunks().0.to_vec());
        Features::owned(vertices, self.paths, self.parts, self.features)
    }
}
