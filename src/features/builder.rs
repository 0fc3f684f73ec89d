//! Collects features of any mix of kinds.

use super::layer::{Areas, Features, Layout, Offsets};

pub(crate) struct Builder<const N: usize> {
    pub coordinates: Vec<[f64; N]>,
    paths: Vec<u32>,
    parts: Vec<u32>,
    features: Vec<u32>,
    areas: Vec<bool>,
}

impl<const N: usize> Builder<N> {
    pub fn new() -> Self {
        Self { coordinates: Vec::new(), paths: vec![0], parts: vec![0], features: vec![0], areas: Vec::new() }
    }

    /// The coordinates since the last call are a point, a line or a ring.
    pub fn end_path(&mut self) {
        self.paths.push(self.coordinates.len() as u32);
    }

    pub fn end_part(&mut self, is_polygon: bool) {
        self.parts.push(self.paths.len() as u32 - 1);
        self.areas.push(is_polygon);
    }

    pub fn end_feature(&mut self) {
        self.features.push(self.areas.len() as u32);
    }

    pub fn finish(self) -> Features<'static, N> {
        let [paths, parts, features] =
            [self.paths, self.parts, self.features].map(|offsets| Offsets::Listed(offsets.into()));
        let layer = Features::of_paths(self.coordinates.into(), paths);
        Features {
            layout: Layout { parts, features, areas: Areas::Listed(self.areas.into()), ..layer.layout },
            ..layer
        }
    }
}
