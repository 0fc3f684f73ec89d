//! Finds the polygons whose inside is in doubt.

use super::Features;
use super::bounds::Bounds;
use super::flat::Flat;
use super::outline::ChainBvh;
use super::outline::PathEdges;
use super::space::Space;
use crate::error::{Error, Result, Side};
use crate::geometry::IntersectionKind;
use crate::layout::{Edge, NONE, Path};
use crate::parallel;

/// Features in one task of the thread pool.
const TASK_FEATURES: usize = 64;

impl Features<'_, 2> {
    /// The positions of the features that have a polygon which is not closed, or whose rings cross or chain along
    /// each other, or which has a ring that touches itself. Joins fill them by the even-odd rule all the same.
    pub fn invalid_polygons(&self) -> Result<Vec<u32>> {
        self.check()?;
        let space = Flat(&self.coordinates);
        let test = |index: usize| match space.checked_bounds(self.layout.vertices(index as u32)) {
            Err(cause) => Some(Err(Error::InvalidItem { side: Side::A, index, cause })),
            Ok(_) => self.is_invalid(&space, index as u32).then_some(Ok(index as u32)),
        };
        parallel::map(parallel::blocks(self.len(), TASK_FEATURES), |some| Vec::from_iter(some.filter_map(test)))
            .into_iter()
            .flatten()
            .collect()
    }

    fn is_invalid(&self, space: &Flat<'_, 2>, feature: u32) -> bool {
        let rings = || self.layout.paths(feature).filter(|path| path.polygon != NONE);
        if rings().next().is_none() || rings().any(|ring| ring.is_unclosed(space)) {
            return rings().next().is_some();
        }
        let tree = ChainBvh::new(space, &self.layout, feature);
        let is_at_fault = |ring: &Path, edge: Edge| {
            let (own, mut is_at_fault) = (Bounds::around(&space.chord(edge)), false);
            let is_near = |bounds: &Bounds<2>| bounds.is_within(&own, 0.0);
            tree.outline().visit(&is_near, &mut |chain| {
                let mut later = chain.edges().filter(|other| chain.polygon == ring.polygon && other[0] > edge[0]);
                is_at_fault |= later.any(|other| self.meet_wrongly(space, ring, [edge, other]));
            });
            is_at_fault
        };
        rings().any(|ring| ring.chains(space).flat_map(|chain| chain.edges()).any(|edge| is_at_fault(&ring, edge)))
    }

    /// The first edge is on `ring`, and the second is later in the same polygon.
    fn meet_wrongly(&self, space: &Flat<'_, 2>, ring: &Path, [first, second]: [Edge; 2]) -> bool {
        let found = space.intersection(first, space, second);
        let stays = |from: u32, to: u32| (from..=to).all(|vertex| space.coordinates(vertex) == found.start);
        let are_neighbours = || {
            stays(first[1], second[0])
                || (stays(second[1], ring.vertices.end - 1) && stays(ring.vertices.start, first[0]))
        };
        match found.kind() {
            IntersectionKind::Disjoint => false,
            IntersectionKind::Touch => ring.vertices.contains(&second[0]) && !are_neighbours(),
            _ => true,
        }
    }
}
