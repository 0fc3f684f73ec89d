//! Finds the features that are drawn alike.

use super::prepared::Prepared;
use super::space::Space;
use crate::layout::NONE;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The group of a feature of A that has no twin in B.
const NO_TWIN: u32 = u32::MAX - 1;

impl<S: Space<D>, const D: usize> Prepared<'_, S, D> {
    /// Words that are equal for two features just if they have the same vertices in the same paths.
    /// All features that lie at one single place count as equal.
    pub fn drawing(&self, row: u32) -> Vec<u64> {
        let (number, mut words) = (self.number(row), Vec::new());
        // Adding zero turns -0 into 0.
        let of_vertex = |vertex: u32| {
            self.space.places()[vertex as usize]
                .into_iter()
                .chain(self.space.coordinates(vertex))
                .map(|x| (x + 0.0).to_bits())
        };
        let vertices = self.layout.vertices(number);
        if vertices.clone().all(|vertex| self.space.are_one_place([vertices.start, vertex])) {
            return of_vertex(vertices.start).collect();
        }
        let first_part = self.layout.features.of(number).start;
        for path in self.layout.paths(number) {
            let polygon = if path.polygon == NONE { NONE } else { path.polygon - first_part };
            words.extend([path.vertices.len() as u64, polygon.into()]);
            words.extend(path.vertices.flat_map(of_vertex));
        }
        words
    }
}

/// The first row with each drawing, and that row for each row of a layer.
struct Drawings(FxHashMap<Vec<u64>, u32>, Arc<Vec<u32>>);

/// A group for each row of A and of B. Two rows share one if they are drawn alike.
pub(super) fn groups<S: Space<D>, const D: usize>(
    a: &Prepared<'_, S, D>,
    b: &Prepared<'_, S, D>,
) -> [Arc<Vec<u32>>; 2] {
    let Drawings(first_rows, of_b) = &*b.kept.get(|| {
        let mut first_rows = FxHashMap::default();
        let rows = (0..b.features.len() as u32).map(|row| *first_rows.entry(b.drawing(row)).or_insert(row)).collect();
        Drawings(first_rows, Arc::new(rows))
    });
    let twin = |row: usize| first_rows.get(&a.drawing(row as u32)).copied().unwrap_or(NO_TWIN);
    [crate::parallel::collect(a.features.len(), twin).into(), of_b.clone()]
}
