//! A mesh during one time step.

use crate::error::{Result, Side, check_items, require_at_most, require_length};
use crate::geometry::{Item, Real, radius_fault};
use rustc_hash::FxHashSet;
use std::collections::HashSet;

/// Lines and triangles whose vertices each move straight, at constant speed, from time 0 to time 1.
/// A vertex on no line or triangle is a point, and counts as an edge of no length.
/// `Engine::collide` has an example.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct MovingMesh<'a, T> {
    #[doc(hidden)]
    pub start: &'a [[T; 3]],
    #[doc(hidden)]
    pub end: &'a [[T; 3]],
    #[doc(hidden)]
    pub lines: &'a [[u32; 2]],
    #[doc(hidden)]
    pub triangles: &'a [[u32; 3]],
    #[doc(hidden)]
    pub radii: Option<&'a [T]>,
    #[doc(hidden)]
    pub groups: Option<&'a [u32]>,
}

/// Each edge once, where it first appears: in the triangles, and then in the lines.
pub fn distinct_edges(triangles: &[[u32; 3]], lines: &[[u32; 2]]) -> Vec<[u32; 2]> {
    let sides = triangles.iter().flat_map(|&[p, q, r]| [[p, q], [q, r], [r, p]]).filter(|[p, q]| p != q);
    let mut seen = FxHashSet::with_capacity_and_hasher(2 * triangles.len() + lines.len(), Default::default());
    let is_new = |&[p, q]: &[u32; 2]| seen.insert(u64::from(p.min(q)) << 32 | u64::from(p.max(q)));
    sides.chain(lines.iter().copied()).filter(is_new).collect()
}

impl<'a, T: Real> MovingMesh<'a, T> {
    /// The same vertices at time 0 and at time 1, with no lines or triangles yet.
    pub fn new(start: &'a [[T; 3]], end: &'a [[T; 3]]) -> Self {
        Self { start, end, lines: &[], triangles: &[], radii: None, groups: None }
    }

    /// The two vertices of each segment of hair, rope or rod.
    pub fn lines(self, lines: &'a [[u32; 2]]) -> Self {
        Self { lines, ..self }
    }

    /// The three vertices of each face.
    pub fn triangles(self, triangles: &'a [[u32; 3]]) -> Self {
        Self { triangles, ..self }
    }

    /// A radius for each vertex. An edge or a face is as thick as its thickest vertex.
    pub fn radii(self, radii: &'a [T]) -> Self {
        Self { radii: Some(radii), ..self }
    }

    /// A group for each vertex. An edge or a face is in the group of its first, and pairs within one group are left out.
    pub fn groups(self, groups: &'a [u32]) -> Self {
        Self { groups: Some(groups), ..self }
    }

    #[doc(hidden)]
    pub fn has_groups(&self) -> bool {
        self.groups.is_some()
    }

    #[doc(hidden)]
    pub fn frames(&self) -> [&'a [[T; 3]]; 2] {
        [self.start, self.end]
    }

    /// The start, the radii and the lines count as side A, and the end and the triangles as side B.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        let len = self.start.len();
        require_at_most("a mesh", len as u64, u32::MAX.into())?;
        require_length("the end of the step", self.end.len(), len)?;
        require_length("radii", self.radii.map_or(len, <[_]>::len), len)?;
        require_length("groups", self.groups.map_or(len, <[_]>::len), len)?;
        check_items(Side::A, self.start, Item::fault)?;
        check_items(Side::B, self.end, Item::fault)?;
        check_items(Side::A, self.radii.unwrap_or_default(), radius_fault)?;
        let is_outside = |ids: &[u32]| ids.iter().any(|&id| id as usize >= len);
        check_items(Side::A, self.lines, |ids| {
            is_outside(ids).then_some("is a line with a vertex that the mesh does not have")
        })?;
        check_items(Side::B, self.triangles, |ids| {
            is_outside(ids).then_some("is a triangle with a vertex that the mesh does not have")
        })
    }

    /// The distinct edges. A vertex on none of them follows as an edge of no length, so that it meets edges and other such vertices.
    #[doc(hidden)]
    pub fn edges(&self) -> Vec<[u32; 2]> {
        let mut edges = distinct_edges(self.triangles, self.lines);
        edges.extend(self.loose_vertices(&edges).into_iter().map(|id| [id; 2]));
        edges
    }

    fn loose_vertices(&self, edges: &[[u32; 2]]) -> Vec<u32> {
        let mut is_loose = vec![true; self.start.len()];
        edges.as_flattened().iter().for_each(|&id| is_loose[id as usize] = false);
        // Where a line repeats a vertex, a reader joins the two under one number. The other number is not a new point.
        let path =
            |id: u32| [self.start, self.end].map(|frame| frame[id as usize].map(|x| (x.widen() + 0.0).to_bits()));
        let repeated = HashSet::<_>::from_iter(edges.iter().filter(|[p, q]| p == q).map(|&[id, _]| path(id)));
        (0..self.start.len() as u32).filter(|&id| is_loose[id as usize] && !repeated.contains(&path(id))).collect()
    }

    /// All its vertices if there is a face for them to meet, and otherwise none.
    #[doc(hidden)]
    pub fn vertices(&self, has_faces: bool) -> Vec<[u32; 1]> {
        (0..if has_faces { self.start.len() as u32 } else { 0 }).map(|id| [id]).collect()
    }
}
