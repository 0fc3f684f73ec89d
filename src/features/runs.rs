//! Cuts a layer's paths into the runs of edges that an index holds.

use super::outline::Node;
use super::prepared::Prepared;
use super::space::Space;
use crate::catalog::runs::{EdgeRun, RUN_EDGES};
use crate::geometry::MAX_COORDINATE;
use crate::geometry::vector::{dot, greater, sub};
use crate::kept::Kept;
use crate::layout::{Edge, NONE};
use crate::{Set, parallel};
use std::ops::Range;

/// Rows in one task of the thread pool.
const TASK_ROWS: usize = 1 << 10;
/// As a share of a pair's size, more than the rounding of its distance.
const SLACK: f64 = 128.0 * f64::EPSILON;

#[derive(Default)]
struct Pieces<const D: usize> {
    items: Vec<EdgeRun<D>>,
    /// Each run's edges lie within this of its chords, with their own radii. It is empty if they are those chords.
    radii: Vec<f64>,
    rows: Vec<u32>,
    most_edges: usize,
}

/// For each row, a box around all the features that may be within `limit` of it.
pub(super) struct Surroundings<const D: usize> {
    pub boxes: Vec<Node<D>>,
    pub limit: f64,
}

impl<const D: usize> Surroundings<D> {
    #[inline(always)]
    fn reach<S: Space<D>>(&self, row: u32, own: &Node<D>) -> bool {
        let others = &self.boxes[row as usize];
        let reach = S::longest_chord(self.limit + own.radius + others.radius);
        others.first != NONE
            && own.bounds.is_within(&others.bounds, reach + SLACK * (reach + own.bounds.union(others.bounds).extent()))
    }
}

pub(super) struct Runs<const D: usize> {
    pieces: Pieces<D>,
    kept: Kept,
}

impl<const D: usize> Runs<D> {
    /// `margin` gives a length that is added to the radii of a row.
    pub fn new<S: Space<D>>(
        layer: &Prepared<'_, S, D>,
        margin: Option<&(dyn Fn(u32) -> f64 + Sync)>,
        surroundings: Option<&Surroundings<D>>,
    ) -> Self {
        let of_rows = |rows: Range<usize>| {
            let mut pieces = Pieces::default();
            for row in rows.start as u32..rows.end as u32 {
                let is_reached = |node: &Node<D>| surroundings.is_none_or(|all| all.reach::<S>(row, node));
                if is_reached(&layer.features[row as usize].node) {
                    let edges = layer
                        .edges(layer.number(row))
                        .filter(|&edge| is_reached(&Node::of_edge(&layer.space, layer.layout, edge)));
                    pieces.add(layer, row, edges, margin.map(|margin| margin(row)));
                }
            }
            pieces
        };
        let grain = TASK_ROWS.min(layer.features.len().div_ceil(16));
        let parts = parallel::map(parallel::blocks(layer.features.len(), grain), of_rows);
        let mut all = Pieces::default();
        all.items.reserve(parts.iter().map(|part| part.items.len()).sum());
        for part in parts {
            all.items.extend(part.items);
            all.radii.extend(part.radii);
            all.rows.extend(part.rows);
            all.most_edges = all.most_edges.max(part.most_edges);
        }
        Self { pieces: all, kept: Kept::default() }
    }

    /// The row of each run.
    pub fn rows(&self) -> &[u32] {
        &self.pieces.rows
    }

    /// The edges in the longest run. It is 0 if all are points.
    pub fn most_edges(&self) -> u32 {
        self.pieces.most_edges as u32
    }

    pub fn has_radii(&self) -> bool {
        !self.pieces.radii.is_empty()
    }

    /// The runs of some rows.
    pub fn of(&self, rows: Range<usize>) -> Range<usize> {
        let [start, end] = [rows.start, rows.end].map(|row| self.rows().partition_point(|&own| (own as usize) < row));
        start..end
    }

    /// With `keeps_index`, the index that a join builds over it stays for the next.
    pub fn set(&self, keeps_index: bool) -> Set<'_, EdgeRun<D>> {
        let Pieces { items, radii, rows, .. } = &self.pieces;
        let (radii, kept) = (self.has_radii().then_some(&radii[..]), keeps_index.then_some(&self.kept));
        Set { radii, groups: Some(rows), kept, ..Set::new(items) }
    }
}

impl<const D: usize> Pieces<D> {
    fn add<S: Space<D>>(
        &mut self,
        layer: &Prepared<'_, S, D>,
        row: u32,
        all: impl Iterator<Item = Edge>,
        margin: Option<f64>,
    ) {
        let has_radii = S::IS_CURVED || layer.layout.radii.is_some() || margin.is_some();
        let (mut edges, mut last) = (RUN_EDGES, 0);
        for edge in all {
            let [start, end] = layer.space.chord(edge);
            // A run that turned back would lie far from its chord, by which it is boxed.
            let goes_on = |run: &&mut EdgeRun<D>| {
                edges < RUN_EDGES && last == edge[0] && dot(sub(start, run.0[0]), sub(end, start)) >= 0.0
            };
            if let Some(run) = self.items.last_mut().filter(goes_on) {
                edges += 1;
                run.0[edges..].fill(end);
            } else {
                edges = 1;
                self.items.push(EdgeRun(std::array::from_fn(|at| if at == 0 { start } else { end })));
                self.rows.push(row);
                self.radii.extend(has_radii.then_some(0.0));
            }
            if let Some(radius) = self.radii.last_mut() {
                *radius = greater(
                    *radius,
                    with_room(layer.layout.radius(edge) + layer.space.bulge(edge) + margin.unwrap_or(0.0)),
                );
            }
            last = edge[1];
            self.most_edges = self.most_edges.max(if edges == 1 && start == end { 0 } else { edges });
        }
    }
}

/// A little more than a length, so that no rounding of a sum with it can lose a pair.
pub(super) fn with_room(length: f64) -> f64 {
    (length * (1.0 + 8.0 * f64::EPSILON)).min(MAX_COORDINATE)
}
