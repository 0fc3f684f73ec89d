//! The vertices, edges and faces of a moving mesh, as the items of joins.

use super::{Set, zeroed};
use crate::error::Result;
use crate::geometry::vector::greater;
use crate::geometry::{Indexable, Moving, Real};
use crate::{MovingMesh, parallel};

/// Some vertices, edges or faces of a mesh.
#[derive(Debug)]
pub(super) struct Parts<T, const CORNERS: usize> {
    pub corners: Vec<[u32; CORNERS]>,
    items: Vec<Moving<T, CORNERS>>,
    radii: Option<Vec<T>>,
    groups: Option<Vec<u32>>,
}

impl<T: Real, const CORNERS: usize> Parts<T, CORNERS> {
    pub fn of(mesh: &MovingMesh<'_, T>, corners: Vec<[u32; CORNERS]>) -> Result<Self> {
        let mut items = zeroed(corners.len())?;
        let frame = |points: &[[T; 3]], at: usize| corners[at].map(|id| points[id as usize]);
        parallel::fill(&mut items, |at| Moving::new(frame(mesh.start, at), frame(mesh.end, at)));
        let thickest = |radii: &[T], ids: &[u32]| ids.iter().map(|&id| radii[id as usize]).fold(T::default(), greater);
        let radii = mesh.radii.map(|radii| corners.iter().map(|ids| thickest(radii, ids)).collect());
        let groups = mesh.groups.map(|groups| corners.iter().map(|ids| groups[ids[0] as usize]).collect());
        Ok(Self { corners, items, radii, groups })
    }
}

impl<T, const CORNERS: usize> Parts<T, CORNERS>
where
    Moving<T, CORNERS>: Indexable<Scalar = T>,
{
    pub fn set(&self) -> Set<'_, Moving<T, CORNERS>> {
        let mut set = Set::new(&self.items);
        (set.radii, set.corner_ids) = (self.radii.as_deref(), Some(self.corners.as_flattened()));
        Set { groups: self.groups.as_deref(), ..set }
    }
}
