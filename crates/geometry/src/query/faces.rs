//! Queries on triangles and rays.

use super::require_size;
use crate::error::Result;

/// The nearest points of a 3D point, segment or triangle (A) and a triangle (B).
/// The distance is within 8 ε L, however thin the triangle is.
///
/// ```
/// use skewline::{Engine, Triangle, query::FaceNearest};
///
/// let floor = Triangle::new([[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]]);
/// let found = Engine::new().pairs(FaceNearest::new(), &[[1.0, 2.0, 3.0]], &[floor]).run()?;
/// assert_eq!((found[0].distance, found[0].u, found[0].v), (3.0, 0.25, 0.5));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
#[non_exhaustive]
pub struct FaceNearest;

impl FaceNearest {
    /// It has no options.
    pub fn new() -> Self {
        Self
    }
}

/// What a 3D segment (A) shares with a triangle (B).
///
/// The kind is exact. A place is within 8 ε L of the true one, or within 64 ε L when a shader computes it.
///
/// ```
/// use skewline::{Engine, Segment, Triangle, geometry::IntersectionKind, query::FaceIntersect};
///
/// let floor = Triangle::new([[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]]);
/// let post = Segment::new([2.0, 2.0, -1.0], [2.0, 2.0, 3.0]);
/// let found = Engine::new().pairs(FaceIntersect::new(), &[post], &[floor]).run()?;
/// assert_eq!((found[0].kind(), found[0].s), (IntersectionKind::Touch, 0.25));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
#[non_exhaustive]
pub struct FaceIntersect;

impl FaceIntersect {
    /// It has no options.
    pub fn new() -> Self {
        Self
    }
}

/// Where each ray (A) first meets B, which holds triangles, segments, or the capsules round segments.
/// A [`Segment`](crate::geometry::Segment) as A is a ray that stops at its end. It is a join, and a pair query too.
///
/// Whether a ray meets a triangle or a bare segment is exact, so none slips through a shared edge. The place is within
/// 8 ε L of the ray and of what it hit, or 64 ε L when a shader computes it. A ray that starts on B hits at once.
///
/// ```
/// use skewline::{Engine, Ray, Segment, query::Cast};
///
/// let walls = [9.0, 5.0].map(|x| Segment::new([x, -1.0], [x, 1.0]));
/// let rays = [Ray::new([0.0, 0.0], [2.0, 0.0]), Ray::new([0.0, 0.0], [0.0, 1.0])];
/// let engine = Engine::new();
/// let hits = engine.join_mixed(Cast::new(), &rays, &walls).collect().run()?;
/// assert_eq!((hits.len(), hits[0].b, hits[0].result.s, hits[0].result.distance), (1, 1, 2.5, 5.0));
/// assert_eq!(engine.join_mixed(Cast::new(), &rays, &walls).blocked().run()?, [true, false]);
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Cast {
    #[doc(hidden)]
    pub within: f64,
    /// Every hit counts as being at the origin, so the search ends at the first that it finds.
    #[doc(hidden)]
    pub takes_any: bool,
    #[doc(hidden)]
    pub clearance: Option<f64>,
}

impl Cast {
    /// Against triangles, or against segments that are as thick as their radii, if the sets have any.
    pub fn new() -> Self {
        Self::default()
    }

    /// Against the capsules that reach so far beyond the segments and their radii.
    pub fn within(distance: f64) -> Self {
        Self { within: distance, ..Self::default() }
    }

    /// Passes over the hits within a distance of a ray's origin, or of a segment's end. It is for rays that leave
    /// a surface, or are aimed at one. Only a join takes it.
    pub fn clearance(self, distance: f64) -> Self {
        Self { clearance: Some(distance), ..self }
    }

    #[doc(hidden)]
    pub fn any(self) -> Self {
        Self { takes_any: true, ..self }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        require_size("within", self.within).and(require_size("clearance", self.clearance.unwrap_or(0.0)))
    }
}
