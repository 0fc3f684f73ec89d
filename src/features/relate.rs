//! Whether one feature lies in another, in a plane and in the sense of the OGC's simple features.
//!
//! Points are always decided, and so are shapes whose outlines do not meet, since each path of one is then wholly inside
//! or outside the other. The rest would take a full overlay, and are left undecided.

use super::bounds::Bounds;
use super::narrow_phase::LayerPair;
use super::outline::Chain;
use super::prepared::{Feature, Parity, Prepared};
use super::space::Space;
use crate::cpu::lanes::bits;
use crate::engine::Pair;
use crate::layout::NONE;
use crate::reference::sign::cross_sign;

/// How a feature of A stands to one of B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "io"), allow(dead_code, reason = "only a join of layers asks for one"))]
pub enum Predicate {
    /// Their boxes touch or overlap.
    BoxesMeet,
    /// Their boxes are the same.
    SameBox,
    /// A is covered by B, and does not lie wholly on its boundary.
    Within,
    /// B is within A.
    Contains,
    /// No point of A is outside B.
    CoveredBy,
    /// B is covered by A.
    Covers,
    /// No point of B is outside A or on its boundary.
    ContainsProperly,
}

/// Where a point is, for a feature. The boundary of a line is its ends, and that of a point is empty.
#[derive(Clone, Copy, PartialEq)]
enum Location {
    Interior,
    Boundary,
    Exterior,
    /// On the rings of several polygons, which may or may not close round it.
    Seam,
}

impl<S: Space<D>, const D: usize> LayerPair<'_, S, D> {
    /// None if it is undecided.
    pub(super) fn relate(&self, rows: Pair, predicate: Predicate) -> Option<bool> {
        let [a, b] = self.features(rows);
        let ((inside, inner), (outside, outer)) = match predicate {
            Predicate::BoxesMeet => return Some(a.node.bounds.overlaps(&b.node.bounds)),
            Predicate::SameBox => {
                return Some(a.node.bounds.contains(&b.node.bounds) && b.node.bounds.contains(&a.node.bounds));
            }
            Predicate::Within | Predicate::CoveredBy => ((self.a, a), (self.b, b)),
            _ => ((self.b, b), (self.a, a)),
        };
        let are_points = || inside.layout.paths(inner.number).all(|path| path.vertices.len() == 1);
        // Libraries differ on a collection whose outline is met, so the caller's own decides those.
        if outer.is_mixed && !are_points() && self.outlines_meet(rows) {
            return None;
        } else if !outer.node.bounds.contains(&inner.node.bounds) {
            return Some(false);
        }
        let starts = || inside.layout.paths(inner.number).map(|path| path.vertices.start);
        let locate = |vertex: u32| outside.locate(outer, &inside.space, vertex);
        if inner.chain.from == inner.chain.to {
            return holds_points(predicate, [locate(inner.chain.from)]);
        } else if are_points() {
            return holds_points(predicate, starts().map(locate));
        } else if self.outlines_meet(rows) {
            // One vertex outside is enough to say no.
            return starts().any(|start| locate(start) == Location::Exterior).then_some(false);
        } else if starts().any(|start| locate(start) == Location::Exterior) {
            return Some(false);
        }
        // All its outline is inside, but it may still surround a hole.
        let mut verdict = Some(true);
        for ring in outside.layout.paths(outer.number).filter(|path| inner.is_filled && path.polygon != NONE) {
            if inside.locate(inner, &outside.space, ring.vertices.start) != Location::Exterior {
                match outside.locate(outer, &outside.space, ring.vertices.start) {
                    Location::Boundary => return Some(false),
                    _ => verdict = None,
                }
            }
        }
        verdict
    }
}

fn holds_points(predicate: Predicate, locations: impl IntoIterator<Item = Location>) -> Option<bool> {
    let (mut is_inside, mut is_on_boundary, mut is_on_seam) = (false, false, false);
    for location in locations {
        match location {
            Location::Exterior => return Some(false),
            Location::Interior => is_inside = true,
            Location::Boundary => is_on_boundary = true,
            Location::Seam => is_on_seam = true,
        }
    }
    match predicate {
        Predicate::Covers | Predicate::CoveredBy => Some(true),
        Predicate::ContainsProperly if is_on_boundary => Some(false),
        Predicate::Within | Predicate::Contains if is_inside => Some(true),
        _ if is_on_seam => None,
        _ => Some(is_inside),
    }
}

impl<S: Space<D>, const D: usize> Prepared<'_, S, D> {
    /// Of a vertex of any layer. It is exact.
    fn locate(&self, feature: &Feature<D>, space: &S, vertex: u32) -> Location {
        let probe = space.probe(vertex).leaving(&feature.node.bounds);
        let (point, spot) = (probe.coordinates, Bounds::at(probe.place));
        if !feature.node.bounds.contains(&spot) {
            return Location::Exterior;
        }
        // The polygons whose rings the ray crosses, and the chains that the point is on.
        let (mut crossed, mut touched) = (Parity::default(), Vec::<Chain>::new());
        let ray = if feature.is_filled { probe.ray() } else { spot };
        self.outline(feature).visit(&|bounds| bounds.overlaps(&ray), &mut |chain| {
            let (mut is_crossed, mut is_touched) = (false, false);
            for edge in bits(chain.overlapping(self.space.places(), &ray)).map(|at| chain.edge(at)) {
                let ([start, end], drawn) = (self.space.chord(edge), self.space.drawn(edge));
                is_touched |= Bounds::between(start, end).contains(&spot)
                    && cross_sign(drawn.start, drawn.end, drawn.start, point) == 0;
                is_crossed ^= chain.polygon != NONE && self.space.crosses_ray(edge, &probe);
            }
            if is_crossed {
                crossed.flip(chain.polygon);
            }
            if is_touched {
                touched.push(*chain);
            }
        });
        if crossed.any_odd(|polygon| touched.iter().all(|chain| chain.polygon != polygon)) {
            return Location::Interior;
        }
        let mut rings = touched.iter().map(|chain| chain.polygon).filter(|&polygon| polygon != NONE);
        match rings.next() {
            Some(first) if rings.all(|other| other == first) => Location::Boundary,
            Some(_) => Location::Seam,
            None if touched.is_empty() => Location::Exterior,
            None if self.line_ends_at(point, &touched) % 2 == 1 => Location::Boundary,
            None => Location::Interior,
        }
    }

    /// How many ends the paths of these chains have at a point.
    fn line_ends_at(&self, point: [f64; 2], chains: &[Chain]) -> usize {
        let mut paths = Vec::from_iter(chains.iter().map(|chain| self.layout.paths.holding(chain.from)));
        paths.sort_unstable();
        paths.dedup();
        let ends = paths.into_iter().map(|path| self.layout.paths.of(path)).flat_map(|path| [path.start, path.end - 1]);
        ends.filter(|&end| self.space.coordinates(end) == point).count()
    }
}
