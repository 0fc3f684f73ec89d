//! The items of one side of a join, with what else is known of each.

use crate::error::{Result, Side, check_each, check_items, require_at_most, require_length};
use crate::geometry::vector::{largest, sub};
use crate::geometry::{Indexable, Items, MAX_COORDINATE, Mesh, Real, Scalar, Segment, Triangle, radius_fault};
use crate::kept::Kept;

/// One side of a join. A slice, array, `Vec`, [`Mesh`] or `Indexed` converts to one; use this type to add more.
///
/// ```
/// use skewline::{Engine, Segment, Set, query::Cross};
///
/// let zigzag = [[0.0, 0.0], [2.0, 2.0], [2.0, 0.0], [0.0, 2.0]];
/// let edges: Vec<_> = zigzag.windows(2).map(|ends| Segment::new(ends[0], ends[1])).collect();
/// let engine = Engine::new();
/// assert_eq!(engine.self_join(Cross::new(), &edges).count().run()?, 3);
/// assert_eq!(engine.self_join(Cross::new(), Set::new(&edges).skip_shared_ends()).count().run()?, 1);
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Set<'a, I: Indexable> {
    #[doc(hidden)]
    pub items: Items<'a, I>,
    #[doc(hidden)]
    pub radii: Option<&'a [I::Scalar]>,
    #[doc(hidden)]
    pub groups: Option<&'a [u32]>,
    #[doc(hidden)]
    pub vertex_ids: Option<&'a [[u32; 2]]>,
    #[doc(hidden)]
    pub skip_shared_ends: bool,
    /// For moving parts of one mesh: the vertices of each item in turn. Pairs that share one are left out.
    #[doc(hidden)]
    pub corner_ids: Option<&'a [u32]>,
    /// Set if it keeps its index.
    #[doc(hidden)]
    pub kept: Option<&'a Kept>,
}

impl<'a, I: Indexable> Set<'a, I> {
    /// The items alone.
    pub fn new(items: &'a [I]) -> Self {
        Self {
            items: Items::Packed(items),
            radii: None,
            groups: None,
            vertex_ids: None,
            skip_shared_ends: false,
            corner_ids: None,
            kept: None,
        }
    }

    /// A group for each item. Pairs in the same group are left out. Both sets need them, or neither.
    pub fn groups(self, groups: &'a [u32]) -> Self {
        Self { groups: Some(groups), kept: None, ..self }
    }

    #[inline(always)]
    #[doc(hidden)]
    pub fn radius(&self, id: u32) -> f64 {
        self.radii.map_or(0.0, |radii| radii[id as usize].widen())
    }

    #[inline(always)]
    #[doc(hidden)]
    pub fn corners(&self, id: u32) -> Option<&'a [u32]> {
        self.corner_ids.map(|ids| &ids[id as usize * I::MOVING_CORNERS..][..I::MOVING_CORNERS])
    }

    #[doc(hidden)]
    pub fn check(&self, side: Side, horizon: f64) -> Result<()> {
        let len = self.items.len();
        require_at_most("a set", len as u64, u64::from(u32::MAX) - 1)?;
        require_length("radii", self.radii.map_or(len, <[_]>::len), len)?;
        require_length("groups", self.groups.map_or(len, <[_]>::len), len)?;
        require_length("vertex_ids", self.vertex_ids.map_or(len, <[_]>::len), len)?;
        struct Checked;
        match self.kept.filter(|_| !I::SWEPT) {
            Some(kept) => kept.try_get(|| self.check_items(side, horizon).map(|()| Checked)).map(drop),
            None => self.check_items(side, horizon),
        }
    }

    fn check_items(&self, side: Side, horizon: f64) -> Result<()> {
        let len = self.items.len();
        let travel = |[start, end]: [[f64; 3]; 2]| largest(sub(end, start));
        let leaves_range = |at: usize| {
            (I::SWEPT && travel(self.items.get(at).ends(horizon)) > MAX_COORDINATE)
                .then_some("travels more than 1e30 within the horizon")
        };
        check_each(side, len, |at| self.items.fault(at).or_else(|| leaves_range(at)))?;
        check_items(side, self.radii.unwrap_or_default(), radius_fault)
    }
}

impl<'a, T, const N: usize> Set<'a, Segment<T, N>>
where
    Segment<T, N>: Indexable<Scalar = T>,
{
    /// A radius for each segment, which makes it a capsule. [`Near`](crate::query::Near) adds both
    /// radii to its distance; results still describe the axes.
    pub fn radii(self, radii: &'a [T]) -> Self {
        Self { radii: Some(radii), kept: None, ..self }
    }

    /// Leaves out segments that have an end point in common, unless they overlap; and a triangle with a corner at an end.
    pub fn skip_shared_ends(self) -> Self {
        Self { skip_shared_ends: true, ..self }
    }

    /// The same by topology: the ids of each segment's two vertices. Segments that merely end in
    /// the same place are kept, but the two ids of a zero-length segment are one joint.
    /// Both sets need them, or neither. A [`Mesh`] has its own, and its faces with one of a segment's vertices are left out.
    pub fn vertex_ids(self, ids: &'a [[u32; 2]]) -> Self {
        Self { vertex_ids: Some(ids), ..self }
    }
}

impl<T: Real> Set<'_, Triangle<T>> {
    /// Leaves out triangles that have a corner in common, unless they also meet elsewhere than at the corners and
    /// edges that they share. A self-join by [`Cross`](crate::query::Cross) then finds where a mesh passes through itself.
    pub fn skip_shared_corners(self) -> Self {
        Self { skip_shared_ends: true, ..self }
    }
}

impl<'a, I: Indexable, C: AsRef<[I]> + ?Sized> From<&'a C> for Set<'a, I> {
    fn from(items: &'a C) -> Self {
        Self::new(items.as_ref())
    }
}

impl<'a, T: Real> From<Mesh<'a, T>> for Set<'a, Triangle<T>> {
    fn from(mesh: Mesh<'a, T>) -> Self {
        Self { items: Items::Faces(mesh), ..Self::new(&[]) }
    }
}
