//! A layer that is ready to be searched: a box for each feature, and a tree for those that turn out to need one.

use super::Features;
use super::bounds::Bounds;
use super::outline::{Chain, ChainBvh, Node, Outline, PathEdges, around_ray_end};
use super::space::{Probe, Space};
use crate::error::{Error, Result, Side};
use crate::geometry::{MAX_COORDINATE, Segment};
use crate::kept::Kept;
use crate::layout::{Edge, Layout, NONE};
use crate::parallel;
use std::sync::{Arc, OnceLock};

/// A path of at most this many edges is searched without a tree.
pub(super) const MOST_PLAIN_EDGES: usize = 32;
/// About how many tasks box a layer. Features can differ much in size, so there are many.
const TASKS: usize = 64;
const LEAST_TASK_VERTICES: usize = 1 << 14;

/// A feature that is not empty.
#[derive(Clone, Copy)]
pub(super) struct Feature<const D: usize> {
    pub node: Node<D>,
    /// All its edges, unless it has a tree.
    pub chain: Chain,
    /// Its place in the layer.
    pub number: u32,
    /// Its place among the trees, or `NONE`.
    tree: u32,
    /// Whether it has a polygon that is to be filled.
    pub is_filled: bool,
    /// Whether it has both points and longer paths.
    pub is_mixed: bool,
}

pub(super) struct Prepared<'a, S, const D: usize> {
    pub space: S,
    pub layout: &'a Layout<'a>,
    /// A search calls the places in this list *rows*.
    pub features: Arc<Vec<Feature<D>>>,
    trees: Arc<Vec<OnceLock<ChainBvh<D>>>>,
    pub has_fills: bool,
    /// Holds all else that is built over it.
    pub kept: Arc<Kept>,
    /// Whether that outlasts the join.
    pub is_indexed: bool,
}

/// The fields of the same names.
struct Summary<const D: usize> {
    features: Arc<Vec<Feature<D>>>,
    trees: Arc<Vec<OnceLock<ChainBvh<D>>>>,
    has_fills: bool,
}

impl<'a, S: Space<D>, const D: usize> Prepared<'a, S, D> {
    /// `place` puts a layer's coordinates in the space, which `name` tells from all others.
    pub fn new<const N: usize>(
        (side, given): (Side, &'a Features<'a, N>),
        (name, place): (&'static str, &impl Fn(&'a [[f64; N]], &Kept) -> S),
        fills: bool,
    ) -> Result<Self> {
        let kept = given
            .kept
            .as_ref()
            .map_or_else(Arc::default, |kept| kept.section([name, if fills { "filled" } else { "outlines" }]));
        let (space, layout, is_indexed) = (place(&given.coordinates, &kept), &given.layout, given.kept.is_some());
        let layer =
            Self { space, layout, features: Arc::default(), trees: Arc::default(), has_fills: false, kept, is_indexed };
        let summary = layer.kept.try_get(|| given.check().and_then(|()| layer.summary(side, fills)))?;
        Ok(Self {
            features: summary.features.clone(),
            trees: summary.trees.clone(),
            has_fills: summary.has_fills,
            ..layer
        })
    }

    fn summary(&self, side: Side, fills: bool) -> Result<Summary<D>> {
        let (mut trees, mut has_fills) = (Vec::new(), false);
        let empty = Feature {
            node: Node::NOTHING,
            chain: Chain { from: 0, to: 0, polygon: NONE, opens_path: true },
            number: NONE,
            tree: NONE,
            is_filled: false,
            is_mixed: false,
        };
        let mut features = parallel::collect(self.layout.features.len(), |_| empty);
        let grain = features.len().div_ceil((self.space.places().len() / LEAST_TASK_VERTICES).clamp(1, TASKS)).max(1);
        let outcomes = parallel::chunks(&mut features, grain, |start, chunk| {
            chunk.iter_mut().zip(start..).try_for_each(|(feature, index)| {
                self.summarise(feature, index as u32, fills && S::HAS_AREAS).map_err(|cause| Error::InvalidItem {
                    side,
                    index,
                    cause,
                })
            })
        });
        outcomes.into_iter().collect::<Result<()>>()?;
        features.retain_mut(|feature| {
            if feature.tree != NONE {
                feature.tree = trees.len() as u32;
                trees.push(OnceLock::new());
            }
            has_fills |= feature.is_filled;
            feature.number != NONE
        });
        Ok(Summary { features: features.into(), trees: trees.into(), has_fills })
    }

    #[inline(always)]
    fn summarise(&self, feature: &mut Feature<D>, number: u32, fills: bool) -> Result<(), &'static str> {
        let (space, layout, vertices) = (&self.space, self.layout, self.layout.vertices(number));
        if vertices.is_empty() {
            return Ok(());
        }
        let span = vertices.start as usize..vertices.end as usize;
        let bounds = space.checked_bounds(vertices.clone())?;
        let radii = layout.radii.as_ref().map_or(&[][..], |radii| &radii[span.clone()]);
        if !radii.iter().all(|radius| (0.0..=MAX_COORDINATE).contains(radius)) {
            return Err("has a radius that is not between 0 and 1e30");
        }
        let has_polygon = layout.features.of(number).any(|part| layout.is_polygon(part));
        let is_plain = !has_polygon && layout.path_numbers(number).len() == 1 && span.len() <= MOST_PLAIN_EDGES + 1;
        (feature.chain.from, feature.chain.to) = (vertices.start, vertices.end - 1);
        (feature.number, feature.tree, feature.is_filled) =
            (number, if is_plain { NONE } else { 0 }, fills && has_polygon);
        if layout.path_numbers(number).len() > 1 {
            let has = |is_point: bool| layout.paths(number).any(|path| (path.vertices.len() == 1) == is_point);
            feature.is_mixed = has(true) && has(false);
        }
        feature.node = if !S::IS_CURVED {
            Node { bounds, radius: radii.iter().copied().fold(0.0, f64::max), bulge: 0.0, first: vertices.start }
        } else if is_plain {
            Node::of_chain(space, layout, &feature.chain)
        } else {
            self.edges(number).map(|edge| Node::of_edge(space, layout, edge)).fold(Node::NOTHING, Node::union)
        };
        if feature.is_filled {
            for summit in
                S::summits(&feature.node.bounds.clone()).filter(|summit| self.plainly_encloses(number, summit))
            {
                feature.node.bounds = feature.node.bounds.union(Bounds::at(summit.place));
            }
        }
        Ok(())
    }

    /// A row's place in the layer.
    #[inline(always)]
    pub fn number(&self, row: u32) -> u32 {
        if self.features.len() == self.layout.features.len() { row } else { self.features[row as usize].number }
    }

    /// All the edges of the feature with this number, in order.
    pub fn edges(&self, number: u32) -> impl Iterator<Item = Edge> {
        self.layout.paths(number).flat_map(|path| path.chains(&self.space)).flat_map(|chain| chain.edges())
    }

    /// Each feature's box with its radius, as the segment from its low corner to its high one.
    pub fn diagonals(&self) -> Vec<Segment<f64, D>> {
        let mut diagonals = bytemuck::zeroed_vec(self.features.len());
        parallel::fill(&mut diagonals, |row| {
            let Node { bounds, radius, .. } = self.features[row].node;
            let Bounds { low, high } = bounds.grown(radius);
            Segment::new(low, high)
        });
        diagonals
    }

    /// The places of a row's vertices if it is one path that needs no tree, and otherwise none.
    #[inline(always)]
    pub fn short_path(&self, row: u32) -> &[[f64; D]] {
        let Feature { chain, tree, .. } = &self.features[row as usize];
        if *tree == NONE { &self.space.places()[chain.from as usize..=chain.to as usize] } else { &[] }
    }

    #[inline(always)]
    fn tree(&self, feature: &Feature<D>) -> Option<&ChainBvh<D>> {
        Some(
            self.trees
                .get(feature.tree as usize)?
                .get_or_init(|| ChainBvh::new(&self.space, self.layout, feature.number)),
        )
    }

    #[inline(always)]
    pub fn outline<'s>(&'s self, feature: &'s Feature<D>) -> Outline<'s, D> {
        let plain =
            Outline { nodes: std::slice::from_ref(&feature.node), chains: std::slice::from_ref(&feature.chain) };
        self.tree(feature).map_or(plain, ChainBvh::outline)
    }

    /// Whether a point is inside one of a feature's polygons. On an edge it may count as either.
    pub fn encloses(&self, feature: &Feature<D>, probe: &Probe<D>) -> bool {
        let Some(tree) = self.tree(feature) else { return false };
        let probe = &probe.leaving(&feature.node.bounds);
        let mut crossed: Parity = tree.around_ray_end.iter().copied().collect();
        tree.outline().visit(&|bounds| S::ray_may_cross(probe, bounds), &mut |chain| {
            self.add_crossings(chain, probe, &mut crossed)
        });
        crossed.any_odd(|_| true)
    }

    /// The same with no tree.
    pub fn plainly_encloses(&self, number: u32, probe: &Probe<D>) -> bool {
        let mut crossed: Parity = around_ray_end(&self.space, self.layout, number).collect();
        for chain in self.layout.paths(number).flat_map(|path| path.chains(&self.space)) {
            self.add_crossings(&chain, probe, &mut crossed);
        }
        crossed.any_odd(|_| true)
    }

    /// Counts a chain's polygon if the ray crosses the chain an odd number of times.
    fn add_crossings(&self, chain: &Chain, probe: &Probe<D>, crossed: &mut Parity) {
        if chain.polygon != NONE && chain.edges().filter(|&edge| self.space.crosses_ray(edge, probe)).count() % 2 == 1 {
            crossed.flip(chain.polygon);
        }
    }
}

/// Which polygons have been counted an odd number of times. Most features have one, which then needs no list.
#[derive(Default)]
pub(super) struct Parity {
    /// The first polygon that was counted, and whether its count is odd.
    first: Option<(u32, bool)>,
    others: Vec<u32>,
}

impl Parity {
    #[inline(always)]
    pub fn flip(&mut self, polygon: u32) {
        match self.first.get_or_insert((polygon, false)) {
            (first, is_odd) if *first == polygon => *is_odd = !*is_odd,
            _ => self.others.push(polygon),
        }
    }

    pub fn any_odd(mut self, passes: impl Fn(u32) -> bool) -> bool {
        self.others.sort_unstable();
        self.first.is_some_and(|(polygon, is_odd)| is_odd && passes(polygon))
            || self.others.chunk_by(|p, q| p == q).any(|same| same.len() % 2 == 1 && passes(same[0]))
    }
}

impl FromIterator<u32> for Parity {
    fn from_iter<I: IntoIterator<Item = u32>>(polygons: I) -> Self {
        let mut parity = Self::default();
        polygons.into_iter().for_each(|polygon| parity.flip(polygon));
        parity
    }
}
