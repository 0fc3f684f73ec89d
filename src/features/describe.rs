//! Turns the pairs that a search found into hits.

use super::lengths::{self, Lengths};
use super::narrow_phase::{LayerPair, Witness};
use super::places;
use super::prepared::Prepared;
use super::space::Space;
use crate::engine::Pair;
use crate::geometry::{Intersection, NearestPoints};
use crate::layout::Edge;
use std::sync::{Arc, OnceLock};

/// One pair of features that a join found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct FeatureHit<R> {
    /// The position in the first layer.
    pub a: u32,
    /// The position in the second layer, or again in the only one.
    pub b: u32,
    /// The two segments that `result` is of, each by the position of its first vertex in its layer's coordinates.
    /// They are the pair with the least gap, and of equals the earliest. None if one feature lies inside the other.
    pub vertices: Option<[u32; 2]>,
    /// The lengths along the two features, from their starts to the points of `result`. None inside.
    pub along: Option<[f64; 2]>,
    /// The distance less the two radii.
    pub gap: f64,
    /// The result for those segments. Inside, all its points are the first vertex of the inner part.
    pub result: R,
}

impl<R> FeatureHit<R> {
    /// Whether the outlines do not meet, but a part of one feature lies inside a polygon of the other.
    pub fn is_inside(&self) -> bool {
        self.vertices.is_none()
    }
}

/// A [`Describer`] without its space. Pairs are given by their rows.
pub trait Describe<const N: usize>: Sync {
    /// The features' positions in their layers.
    fn numbers(&self, rows: [u32; 2]) -> [u32; 2];

    /// Whether the predicate of each hit is undecided. It says so only once.
    fn undecided(&self, hits: &[Pair]) -> Vec<bool>;

    /// The distance less the radii.
    fn gap(&self, rows: [u32; 2]) -> Option<f64>;

    /// Must be called before the methods below, and not from a task of the thread pool, which it uses.
    fn measure_lengths(&self);

    /// Like the next, it gives nothing for a pair that is just beyond the limit.
    fn nearest(&self, rows: [u32; 2]) -> Option<FeatureHit<NearestPoints<f64, N>>>;

    fn crossing(&self, rows: [u32; 2]) -> Option<FeatureHit<Intersection<f64>>>;

    /// Each distinct place where the two outlines meet.
    fn places(&self, rows: [u32; 2]) -> Vec<FeatureHit<Intersection<f64>>>;
}

pub(super) struct Describer<'d, S, const D: usize> {
    sides: &'d LayerPair<'d, S, D>,
    /// Of A and of B.
    lengths: OnceLock<[Arc<Lengths>; 2]>,
}

impl<'d, S: Space<D>, const D: usize> Describer<'d, S, D> {
    pub fn new(sides: &'d LayerPair<'d, S, D>) -> Self {
        Self { sides, lengths: OnceLock::new() }
    }

    fn lengths(&self) -> &[Arc<Lengths>; 2] {
        let measure = |layer: &Prepared<'_, S, D>| {
            let length = |edge: Edge| layer.space.length(edge, 1.0);
            layer.kept.get(|| lengths::from_starts(layer.space.places().len(), layer.layout, length))
        };
        self.lengths.get_or_init(|| [self.sides.a, self.sides.b].map(measure))
    }

    /// `answer` gives the result for two edges, and its parameters along them.
    fn hit<R>(
        &self,
        rows: Pair,
        witness: Witness,
        answer: impl Fn(&S, Edge, &S, Edge) -> (R, [f64; 2]),
    ) -> FeatureHit<R> {
        let spaces = [&self.sides.a.space, &self.sides.b.space];
        let ([a, b], gap) = (self.sides.features(rows).map(|feature| feature.number), witness.gap());
        match witness {
            Witness::Inside { side, vertex } => {
                let (result, _) = answer(spaces[side], [vertex; 2], spaces[side], [vertex; 2]);
                FeatureHit { a, b, vertices: None, along: None, gap, result }
            }
            Witness::Edges { edges, .. } => {
                let ((result, shares), lengths) = (answer(spaces[0], edges[0], spaces[1], edges[1]), self.lengths());
                let along = |side: usize| {
                    lengths[side].0[edges[side][0] as usize] + spaces[side].length(edges[side], shares[side])
                };
                FeatureHit {
                    a,
                    b,
                    vertices: Some(edges.map(|[start, _]| start)),
                    along: Some([0, 1].map(along)),
                    gap,
                    result,
                }
            }
        }
    }
}

fn meeting<S: Space<D>, const D: usize>(a: &S, edge: Edge, b: &S, theirs: Edge) -> (Intersection<f64>, [f64; 2]) {
    let found = a.intersection(edge, b, theirs);
    (found, [a.share(edge, found.start), b.share(theirs, found.start)])
}

impl<S: Space<D, Nearest = NearestPoints<f64, N>>, const D: usize, const N: usize> Describe<N> for Describer<'_, S, D> {
    fn numbers(&self, [a, b]: [u32; 2]) -> [u32; 2] {
        [self.sides.a.number(a), self.sides.b.number(b)]
    }

    fn undecided(&self, hits: &[Pair]) -> Vec<bool> {
        let mut undecided = crate::locked(&self.sides.undecided);
        hits.iter().map(|hit| !undecided.is_empty() && undecided.remove(hit)).collect()
    }

    fn gap(&self, [a, b]: [u32; 2]) -> Option<f64> {
        self.sides.witness(Pair::new(a, b), self.sides.limit).map(|witness| witness.gap())
    }

    fn measure_lengths(&self) {
        self.lengths();
    }

    fn nearest(&self, [a, b]: [u32; 2]) -> Option<FeatureHit<NearestPoints<f64, N>>> {
        let rows = Pair::new(a, b);
        Some(self.hit(rows, self.sides.witness(rows, self.sides.limit)?, S::nearest))
    }

    fn crossing(&self, [a, b]: [u32; 2]) -> Option<FeatureHit<Intersection<f64>>> {
        let rows = Pair::new(a, b);
        Some(self.hit(rows, self.sides.witness(rows, 0.0)?, meeting))
    }

    fn places(&self, [a, b]: [u32; 2]) -> Vec<FeatureHit<Intersection<f64>>> {
        let (rows, sides) = (Pair::new(a, b), self.sides);
        let place = |edges: [Edge; 2]| {
            let drawn = [sides.a.space.drawn(edges[0]), sides.b.space.drawn(edges[1])];
            (self.hit(rows, Witness::Edges { gap: 0.0, edges }, meeting), drawn)
        };
        places::distinct(sides.contacts(rows).into_iter().map(place).collect(), S::IS_CURVED)
    }
}
