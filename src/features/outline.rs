//! The edges of one feature, as a binary tree over chains of consecutive ones.
//!
//! A path is already in order, so its chains need no sort.

use super::bounds::Bounds;
use super::space::Space;
use crate::geometry::vector::{greater, main_axis, sub};
use crate::layout::{Edge, Layout, NONE, Path};

/// The edges in a leaf of a tree.
const RUN_EDGES: u32 = 8;
/// A feature of more paths than this has its chains sorted, since the paths can come in any order.
const MOST_UNSORTED_PATHS: usize = 4;

/// The edges from one vertex to a later one. If `to` is not later, just the edge between the two:
/// a point, or what closes a ring.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub from: u32,
    pub to: u32,
    /// The part whose ring it lies on, or `NONE`.
    pub polygon: u32,
    pub opens_path: bool,
}

impl Chain {
    #[inline(always)]
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge> + use<> {
        let to = self.to;
        (self.from..to.max(self.from + 1)).map(move |start| [start, to.min(start + 1)])
    }

    #[inline(always)]
    pub fn edge(&self, at: usize) -> Edge {
        let start = self.from + at as u32;
        [start, self.to.min(start + 1)]
    }

    /// From the first to the last of the edges that have a bit in `mask`.
    #[inline(always)]
    pub fn trimmed(&self, mask: u64) -> Option<Self> {
        let last = mask.checked_ilog2()?;
        Some(Self { from: self.from + mask.trailing_zeros(), to: self.edge(last as usize)[1], ..*self })
    }

    /// Around the chords.
    #[inline(always)]
    pub fn bounds<const D: usize>(&self, places: &[[f64; D]]) -> Bounds<D> {
        self.edges().fold(Bounds::at(places[self.to as usize]), |bounds, [start, _]| {
            bounds.union(Bounds::at(places[start as usize]))
        })
    }

    /// A bit for each edge whose chord's box overlaps `bounds`. Which ones do is hard to predict, so nothing branches on it.
    #[inline(always)]
    pub fn overlapping<const D: usize>(&self, places: &[[f64; D]], bounds: &Bounds<D>) -> u64 {
        let (from, to) = (self.from as usize, self.to as usize);
        if to <= from {
            return Bounds::between(places[from], places[to]).overlaps(bounds).into();
        }
        let bit = |ends: &[[f64; D]]| u64::from(Bounds::between(ends[0], ends[1]).overlaps(bounds));
        places[from..=to].windows(2).rev().fold(0, |mask, ends| mask << 1 | bit(ends))
    }
}

/// A path's edges, as a join takes them.
pub(super) trait PathEdges {
    fn is_unclosed<const D: usize>(&self, space: &impl Space<D>) -> bool;

    /// Where the path rests at one place, only the first chain of that rest is given. The others could add nothing.
    fn chains<'s, const D: usize, S: Space<D>>(
        &self,
        space: &'s S,
    ) -> impl Iterator<Item = Chain> + use<'s, D, S, Self>;
}

impl PathEdges for Path {
    fn is_unclosed<const D: usize>(&self, space: &impl Space<D>) -> bool {
        self.polygon != NONE && !space.are_one_place([self.vertices.start, self.vertices.end - 1])
    }

    fn chains<'s, const D: usize, S: Space<D>>(&self, space: &'s S) -> impl Iterator<Item = Chain> + use<'s, D, S> {
        let (first, last, polygon) = (self.vertices.start, self.vertices.end - 1, self.polygon);
        let chain = move |from: u32| Chain {
            from,
            to: last.min(from.saturating_add(RUN_EDGES)),
            polygon,
            opens_path: from == first,
        };
        let closing = self.is_unclosed(space).then_some(Chain { from: last, to: first, polygon, opens_path: false });
        let has_radii = self.has_radii;
        let is_new = move |chain: &Chain| {
            has_radii
                || chain.opens_path
                || !(chain.from - RUN_EDGES..chain.to).all(|vertex| space.are_one_place([vertex, chain.to]))
        };
        (first..last.max(first + 1)).step_by(RUN_EDGES as usize).map(chain).filter(is_new).chain(closing)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node<const D: usize> {
    /// Around the edges, without their radii.
    pub bounds: Bounds<D>,
    /// The largest.
    pub radius: f64,
    /// No edge strays farther from its chord. The bounds allow for that.
    pub bulge: f32,
    /// The earliest vertex.
    pub first: u32,
}

impl<const D: usize> Node<D> {
    pub const NOTHING: Self = Self { bounds: Bounds::NOTHING, radius: 0.0, bulge: 0.0, first: NONE };

    #[inline(always)]
    pub fn of_edge<S: Space<D>>(space: &S, layout: &Layout<'_>, edge: Edge) -> Self {
        let ([start, end], bulge) = (space.chord(edge), space.bulge(edge));
        let (bounds, bulge) = if S::IS_CURVED {
            (Bounds::between(start, end).grown(bulge), (bulge as f32).next_up())
        } else {
            (Bounds::between(start, end), 0.0)
        };
        Self { bounds, radius: layout.radius(edge), bulge, first: edge[0] }
    }

    #[inline(always)]
    pub fn of_chain(space: &impl Space<D>, layout: &Layout<'_>, chain: &Chain) -> Self {
        chain.edges().map(|edge| Self::of_edge(space, layout, edge)).fold(Self::NOTHING, Self::union)
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            bounds: self.bounds.union(other.bounds),
            radius: greater(self.radius, other.radius),
            bulge: greater(self.bulge, other.bulge),
            first: self.first.min(other.first),
        }
    }
}

/// A tree or a branch of one. Its nodes lie in order: the first half's, then its own, then the second half's.
#[derive(Clone, Copy)]
pub(super) struct Outline<'t, const D: usize> {
    pub nodes: &'t [Node<D>],
    pub chains: &'t [Chain],
}

/// Where the root of so many chains lies among their nodes.
#[inline(always)]
fn root_of(chains: usize) -> usize {
    (chains / 2 * 2).saturating_sub(1)
}

impl<'t, const D: usize> Outline<'t, D> {
    #[inline(always)]
    pub fn root(&self) -> &'t Node<D> {
        &self.nodes[root_of(self.chains.len())]
    }

    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.chains.len() == 1
    }

    #[inline(always)]
    pub fn halves(&self) -> [Self; 2] {
        let (root, (first, second)) = (root_of(self.chains.len()), self.chains.split_at(self.chains.len() / 2));
        [Self { nodes: &self.nodes[..root], chains: first }, Self { nodes: &self.nodes[root + 1..], chains: second }]
    }

    /// Visits the chains whose boxes pass a test.
    pub fn visit(&self, passes: &impl Fn(&Bounds<D>) -> bool, visit: &mut impl FnMut(&Chain)) {
        if !passes(&self.root().bounds) {
            return;
        }
        if self.is_leaf() {
            visit(&self.chains[0])
        } else {
            self.halves().iter().for_each(|half| half.visit(passes, visit))
        }
    }
}

pub(super) struct ChainBvh<const D: usize> {
    nodes: Vec<Node<D>>,
    chains: Vec<Chain>,
    /// A polygon for each ring that encloses the end of all rays.
    pub around_ray_end: Vec<u32>,
}

impl<const D: usize> ChainBvh<D> {
    /// The feature must not be empty.
    pub fn new(space: &impl Space<D>, layout: &Layout<'_>, feature: u32) -> Self {
        let chains = layout.paths(feature).flat_map(|path| path.chains(space));
        let mut leaves: Vec<(Node<D>, Chain)> =
            chains.map(|chain| (Node::of_chain(space, layout, &chain), chain)).collect();
        let mut nodes = Vec::with_capacity(2 * leaves.len());
        grow(&mut leaves, layout.path_numbers(feature).len() > MOST_UNSORTED_PATHS, &mut nodes);
        let chains = leaves.into_iter().map(|(_, chain)| chain).collect();
        Self { nodes, chains, around_ray_end: around_ray_end(space, layout, feature).collect() }
    }

    #[inline(always)]
    pub fn outline(&self) -> Outline<'_, D> {
        Outline { nodes: &self.nodes, chains: &self.chains }
    }
}

/// A polygon for each of a feature's rings that encloses the end of all rays.
pub(super) fn around_ray_end<const D: usize>(
    space: &impl Space<D>,
    layout: &Layout<'_>,
    feature: u32,
) -> impl Iterator<Item = u32> {
    let encloses = |path: &Path| space.encloses_ray_end(path.chains(space).flat_map(|chain| chain.edges()));
    layout.paths(feature).filter(move |path| path.polygon != NONE && encloses(path)).map(|path| path.polygon)
}

/// Appends the nodes over some leaves, and returns their root.
fn grow<const D: usize>(leaves: &mut [(Node<D>, Chain)], sorts: bool, nodes: &mut Vec<Node<D>>) -> Node<D> {
    if let [(leaf, _)] = leaves {
        nodes.push(*leaf);
        return *leaf;
    }
    let half = leaves.len() / 2;
    if sorts {
        let all = leaves.iter().fold(Bounds::NOTHING, |all, (leaf, _)| all.union(leaf.bounds));
        let axis = main_axis(sub(all.high, all.low));
        let middle = |(leaf, _): &(Node<D>, Chain)| leaf.bounds.low[axis] + leaf.bounds.high[axis];
        leaves.select_nth_unstable_by(half, |p, q| middle(p).total_cmp(&middle(q)));
    }
    let (first, second) = leaves.split_at_mut(half);
    let first = grow(first, sorts, nodes);
    let root = nodes.len();
    nodes.push(first);
    nodes[root] = first.union(grow(second, sorts, nodes));
    nodes[root]
}
