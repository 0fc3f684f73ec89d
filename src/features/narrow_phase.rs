//! The test of one pair of features. Every back end describes its hits with this, which is why they agree.

use super::bounds::Bounds;
use super::outline::{Chain, Node, Outline};
use super::prepared::{Feature, MOST_PLAIN_EDGES, Prepared};
use super::relate::Predicate;
use super::space::Space;
use crate::cpu::lanes::bits;
use crate::cpu::ranking::Judge;
use crate::engine::Pair;
use crate::geometry::vector::{along, dot, greater, lesser, sub};
use crate::layout::{Edge, NONE};
use crate::locked;
use rustc_hash::FxHashSet;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// A computed distance is below the true one by less than this share of the pair's size.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Why two features are as near as they are.
#[derive(Clone, Copy)]
pub(super) enum Witness {
    /// Their nearest edges; of equals, the earliest.
    Edges { gap: f64, edges: [Edge; 2] },
    /// The outlines do not meet, but a path of A (side 0) or of B (side 1) starts at this vertex inside the other.
    Inside { side: usize, vertex: u32 },
}

impl Witness {
    pub fn gap(&self) -> f64 {
        if let Self::Edges { gap, .. } = self { *gap } else { 0.0 }
    }
}

/// The two layers of a join. In a self-join they are the same.
pub(super) struct LayerPair<'s, S, const D: usize> {
    pub a: &'s Prepared<'s, S, D>,
    pub b: &'s Prepared<'s, S, D>,
    pub is_self: bool,
    /// Set for sets of segments, whose rows are their positions.
    pub exclusions: Option<&'s dyn Judge>,
    /// A group for each row of A and of B, if the pairs within a group are left out.
    pub groups: Option<[Arc<Vec<u32>>; 2]>,
    /// The largest gap that counts.
    pub limit: f64,
    /// A further limit for each feature of A.
    pub limits: Option<&'s [f64]>,
    /// Set if pairs must do more than meet.
    pub predicate: Option<Predicate>,
    /// The hits for which that could not be decided.
    pub undecided: Mutex<FxHashSet<Pair>>,
    /// The reference tries every pair of edges, with no trees.
    pub is_reference: bool,
}

/// What is asked of the pairs of edges within a limit.
trait Goal {
    /// Whether any pair that is surely within the limit will do, unmeasured.
    const IS_ROUGH: bool = false;

    /// The largest gap that is still of interest.
    fn limit(&self) -> f64;

    /// Whether edges that start at these vertices or later are of no interest, however near.
    fn is_past(&self, _firsts: [u32; 2]) -> bool {
        false
    }

    fn take(&mut self, gap: f64, edges: [Edge; 2]) -> ControlFlow<()>;
}

struct Any(f64);

impl Goal for Any {
    const IS_ROUGH: bool = true;

    fn limit(&self) -> f64 {
        self.0
    }

    fn take(&mut self, _: f64, _: [Edge; 2]) -> ControlFlow<()> {
        ControlFlow::Break(())
    }
}

struct Least {
    gap: f64,
    edges: [Edge; 2],
    /// With radii, a gap can be below 0.
    has_radii: bool,
}

impl Goal for Least {
    fn limit(&self) -> f64 {
        self.gap
    }

    fn is_past(&self, firsts: [u32; 2]) -> bool {
        self.gap == 0.0 && !self.has_radii && firsts > [self.edges[0][0], self.edges[1][0]]
    }

    fn take(&mut self, gap: f64, edges: [Edge; 2]) -> ControlFlow<()> {
        if (gap, edges) < (self.gap, self.edges) {
            (self.gap, self.edges) = (gap, edges);
        }
        ControlFlow::Continue(())
    }
}

struct Contacts(Vec<[Edge; 2]>);

impl Goal for Contacts {
    fn limit(&self) -> f64 {
        0.0
    }

    fn take(&mut self, _: f64, edges: [Edge; 2]) -> ControlFlow<()> {
        self.0.push(edges);
        ControlFlow::Continue(())
    }
}

impl<S: Space<D>, const D: usize> LayerPair<'_, S, D> {
    #[inline(always)]
    pub fn features(&self, rows: Pair) -> [&Feature<D>; 2] {
        [&self.a.features[rows.a() as usize], &self.b.features[rows.b() as usize]]
    }

    pub fn has_radii(&self) -> bool {
        self.a.layout.radii.is_some() || self.b.layout.radii.is_some()
    }

    pub fn has_fills(&self) -> bool {
        self.a.has_fills || self.b.has_fills
    }

    #[inline(always)]
    pub fn limit_of(&self, row: u32) -> f64 {
        self.limits.map_or(self.limit, |limits| lesser(limits[self.a.number(row) as usize], self.limit))
    }

    /// Whether a threshold join lists the pair, if it is near enough.
    #[inline(always)]
    pub fn is_wanted(&self, rows: Pair) -> bool {
        (!self.is_self || rows.a() < rows.b()) && !self.leaves_out(rows)
    }

    /// Reads what the tests of these pairs will start with. Read apart from any branches, their cache misses overlap.
    pub fn warm(&self, pairs: &[Pair]) {
        let read = |layer: &Prepared<'_, S, D>, feature: &Feature<D>| {
            let [start, end] = layer.space.chord([feature.chain.from, feature.chain.to]);
            start[0] + end[0] + feature.node.bounds.low[0]
        };
        let features = pairs.iter().map(|&rows| self.features(rows));
        std::hint::black_box(features.map(|[a, b]| read(self.a, a) + read(self.b, b)).sum::<f64>());
    }

    /// Whether only the features' boxes are within a limit.
    #[inline(always)]
    pub fn may_be_within(&self, rows: Pair, limit: f64) -> bool {
        let [a, b] = self.features(rows);
        Walk::new(self, [a, b], Any(limit)).admits(&a.node, &b.node)
    }

    #[inline(always)]
    pub fn are_within(&self, rows: Pair, limit: f64) -> bool {
        self.inside(rows).is_some() || self.walk(rows, Any(limit)).1.is_break()
    }

    pub fn outlines_meet(&self, rows: Pair) -> bool {
        self.walk(rows, Any(0.0)).1.is_break()
    }

    /// Whether a threshold join lists the pair.
    #[inline(always)]
    pub fn is_hit(&self, rows: Pair) -> bool {
        let Some(predicate) = self.predicate else { return self.are_within(rows, self.limit_of(rows.a())) };
        self.relate(rows, predicate).unwrap_or_else(|| {
            locked(&self.undecided).insert(rows);
            true
        })
    }

    /// Nothing if the gap is over `limit`.
    #[inline(always)]
    pub fn witness(&self, rows: Pair, limit: f64) -> Option<Witness> {
        let (inside, has_radii) = (self.inside(rows), self.has_radii());
        let mut reach = if inside.is_some() { 0.0 } else { limit };
        // On the Earth a contact is far cheaper to find than a distance, so lines are first tried for one.
        let are_lines = || self.features(rows).iter().all(|feature| feature.chain.from != feature.chain.to);
        let mut then = (S::IS_CURVED && reach > 0.0 && are_lines()).then(|| std::mem::take(&mut reach));
        loop {
            let (Least { gap, edges, .. }, _) = self.walk(rows, Least { gap: reach, edges: [[NONE; 2]; 2], has_radii });
            match then.take() {
                _ if edges[0][0] != NONE => return Some(Witness::Edges { gap, edges }),
                Some(whole) => reach = whole,
                None => return inside,
            }
        }
    }

    /// All the pairs of edges that meet, in order.
    pub fn contacts(&self, rows: Pair) -> Vec<[Edge; 2]> {
        let (Contacts(mut edges), _) = self.walk(rows, Contacts(Vec::new()));
        edges.sort_unstable();
        edges
    }

    /// The first path of A that starts inside B, or else of B inside A. Unless the outlines meet, all of it is inside.
    #[inline(always)]
    pub fn inside(&self, rows: Pair) -> Option<Witness> {
        let features = self.features(rows);
        (0..2).filter(|side| features[1 - side].is_filled).find_map(|side| self.first_inside(features, side))
    }

    fn first_inside(&self, features: [&Feature<D>; 2], side: usize) -> Option<Witness> {
        let (layers, area) = ([self.a, self.b], features[1 - side]);
        let (inner, outer, own) = (layers[side], layers[1 - side], features[side]);
        let in_box = |bounds: &Bounds<D>| bounds.is_within(&area.node.bounds, 0.0);
        if !in_box(&own.node.bounds) {
            return None;
        }
        let mut first = NONE;
        if self.is_reference {
            let mut starts = inner.layout.paths(own.number).map(|path| path.vertices.start);
            first = starts.find(|&start| outer.plainly_encloses(area.number, &inner.space.probe(start)))?;
        } else {
            inner.outline(own).visit(&in_box, &mut |chain| {
                let probe = inner.space.probe(chain.from);
                if chain.opens_path
                    && chain.from < first
                    && in_box(&Bounds::at(probe.place))
                    && outer.encloses(area, &probe)
                {
                    first = chain.from;
                }
            });
        }
        (first != NONE).then_some(Witness::Inside { side, vertex: first })
    }

    #[inline(always)]
    fn walk<G: Goal>(&self, rows: Pair, goal: G) -> (G, ControlFlow<()>) {
        let [a, b] = self.features(rows);
        let mut walk = Walk::new(self, [a, b], goal);
        let flow = if !walk.admits(&a.node, &b.node) {
            ControlFlow::Continue(())
        } else if self.is_reference {
            walk.try_every_pair([a, b])
        } else {
            walk.descend(self.a.outline(a), self.b.outline(b))
        };
        (walk.goal, flow)
    }
}

impl<S: Space<D>, const D: usize> Judge for LayerPair<'_, S, D> {
    fn distance(&self, rows: Pair, limit: f64) -> Option<f64> {
        if self.leaves_out(rows) { None } else { self.witness(rows, limit).map(|witness| witness.gap()) }
    }

    #[inline(always)]
    fn leaves_out(&self, rows: Pair) -> bool {
        (self.is_self && rows.a() == rows.b())
            || self.exclusions.is_some_and(|sets| sets.leaves_out(rows))
            || self.groups.as_ref().is_some_and(|[a, b]| a[rows.a() as usize] == b[rows.b() as usize])
    }

    fn reach(&self, distance: f64) -> f64 {
        S::longest_chord(distance)
    }

    fn sharpens(&self, apart: f64, size: f64) -> bool {
        S::chords_are_too_rough(apart, size) && !self.has_radii()
    }

    fn between_boxes(&self, corners: [[[f64; 3]; 2]; 2]) -> f64 {
        S::between_boxes(corners)
    }

    fn prepare(&self, rows: &[u32]) {
        let first = |&row: &u32| self.a.space.places()[self.a.features[row as usize].chain.from as usize][0];
        std::hint::black_box(rows.iter().map(first).sum::<f64>());
    }
}

/// A search of the pairs of edges of two features.
struct Walk<'w, S, const D: usize, G> {
    a: &'w Prepared<'w, S, D>,
    b: &'w Prepared<'w, S, D>,
    goal: G,
    /// Covers the rounding of a distance.
    slack: f64,
}

impl<'w, S: Space<D>, const D: usize, G: Goal> Walk<'w, S, D, G> {
    #[inline(always)]
    fn new(sides: &LayerPair<'w, S, D>, [a, b]: [&Feature<D>; 2], goal: G) -> Self {
        let size = a.node.bounds.union(b.node.bounds).extent() + a.node.radius + b.node.radius;
        Self { a: sides.a, b: sides.b, goal, slack: ROUNDING * size }
    }

    #[inline(always)]
    fn reach(&self, a: &Node<D>, b: &Node<D>) -> f64 {
        S::longest_chord(self.goal.limit() + a.radius + b.radius) + self.slack
    }

    #[inline(always)]
    fn admits(&self, a: &Node<D>, b: &Node<D>) -> bool {
        self.admits_at(a.bounds.distance_squared(&b.bounds), a, b)
    }

    #[inline(always)]
    fn admits_at(&self, distance_squared: f64, a: &Node<D>, b: &Node<D>) -> bool {
        let reach = self.reach(a, b);
        (distance_squared <= reach * reach) & (reach >= 0.0) && !self.goal.is_past([a.first, b.first])
    }

    /// Splits the larger of the two, and takes the nearer half first.
    fn descend(&mut self, a: Outline<'_, D>, b: Outline<'_, D>) -> ControlFlow<()> {
        if a.is_leaf() && b.is_leaf() {
            return self.scan(a, b);
        }
        let splits_a = b.is_leaf() || (!a.is_leaf() && a.root().bounds.extent() >= b.root().bounds.extent());
        let (halves, whole) = if splits_a { (a.halves(), b) } else { (b.halves(), a) };
        let distance = |half: usize| halves[half].root().bounds.distance_squared(&whole.root().bounds);
        let distances = [distance(0), distance(1)];
        let nearer = usize::from(distances[1] < distances[0]);
        for half in [nearer, 1 - nearer] {
            let (a, b) = if splits_a { (halves[half], whole) } else { (whole, halves[half]) };
            if self.admits_at(distances[half], a.root(), b.root()) {
                self.descend(a, b)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Tries only the edges that a quick measure puts nearest to a point. The others can be neither the nearest nor a contact.
    #[inline(always)]
    fn scan_from_point(&mut self, point: Edge, chain: &Chain) -> ControlFlow<()> {
        let ([place, _], mut squares, mut least) = (self.a.space.chord(point), [0.0; MOST_PLAIN_EDGES], f64::INFINITY);
        for (edge, square) in chain.edges().zip(&mut squares) {
            let [start, end] = self.b.space.chord(edge);
            let (way, offset) = (sub(end, start), sub(place, start));
            // A quotient of zeros is NaN, which this turns into 0.
            let share = lesser(greater(dot(offset, way) / dot(way, way), 0.0), 1.0);
            let apart = along(offset, way, -share);
            *square = dot(apart, apart);
            least = lesser(least, *square);
        }
        // The last term covers squares that underflow.
        let reach = lesser(least.sqrt(), self.goal.limit()) + 4.0 * (self.slack + f64::MIN_POSITIVE.sqrt());
        for (edge, _) in chain.edges().zip(&squares).filter(|&(_, &square)| square <= reach * reach) {
            self.try_pair([point, edge])?;
        }
        ControlFlow::Continue(())
    }

    /// Tries the edges of two chains whose boxes come close.
    #[inline(always)]
    fn scan(&mut self, a: Outline<'_, D>, b: Outline<'_, D>) -> ControlFlow<()> {
        let (first, second, own, other) = (&a.chains[0], &b.chains[0], a.root(), b.root());
        if !S::IS_CURVED && first.from == first.to && own.radius + other.radius == 0.0 {
            return self.scan_from_point(first.edge(0), second);
        }
        let (spaces, bulges) = ([&self.a.space, &self.b.space], f64::from(own.bulge) + f64::from(other.bulge));
        let reach = |walk: &Self| walk.reach(own, other) + bulges;
        let Some(second) = second.trimmed(second.overlapping(spaces[1].places(), &own.bounds.grown(reach(self))))
        else {
            return ControlFlow::Continue(());
        };
        let around = second.bounds(spaces[1].places()).grown(reach(self));
        for at in bits(first.overlapping(spaces[0].places(), &around)) {
            let (edge, [start, end]) = (first.edge(at), spaces[0].chord(first.edge(at)));
            for theirs in bits(second.overlapping(spaces[1].places(), &Bounds::between(start, end).grown(reach(self))))
            {
                self.try_pair([edge, second.edge(theirs)])?;
            }
        }
        ControlFlow::Continue(())
    }

    /// With only a comparison of boxes before each test.
    fn try_every_pair(&mut self, [first, second]: [&Feature<D>; 2]) -> ControlFlow<()> {
        let (a, b) = (self.a, self.b);
        for edge in a.edges(first.number) {
            let own = Node::of_edge(&a.space, a.layout, edge);
            if !self.admits(&own, &second.node) {
                continue;
            }
            for theirs in b.edges(second.number) {
                if self.admits(&own, &Node::of_edge(&b.space, b.layout, theirs)) {
                    self.try_pair([edge, theirs])?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn try_pair(&mut self, [edge, theirs]: [Edge; 2]) -> ControlFlow<()> {
        let (a, b, limit) = (self.a, self.b, self.goal.limit());
        let radii = a.layout.radius(edge) + b.layout.radius(theirs);
        // With radii the sum is rounded, and only the gap itself may decide.
        let gap = if radii > 0.0 {
            a.space.distance(edge, &b.space, theirs, limit + radii + self.slack) - radii
        } else if G::IS_ROUGH {
            a.space.rough_distance(edge, &b.space, theirs, limit)
        } else if self.goal.is_past([edge[0], theirs[0]]) {
            f64::INFINITY
        } else {
            a.space.distance(edge, &b.space, theirs, limit)
        };
        if gap <= limit { self.goal.take(gap, [edge, theirs]) } else { ControlFlow::Continue(()) }
    }
}
