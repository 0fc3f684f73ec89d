//! Queries on planes.

use crate::geometry::Shape;

/// A segment, ray or line (A) against a plane (B).
///
/// The kind is exact. A point lies within 16 ε M of the plane, M being its largest distance from
/// A's two points and the plane's. A zero-length shape on the plane is a point with parameter 0.
///
/// ```
/// use skewline::{Engine, Plane, Segment, Shape, query::LinePlane};
///
/// let (ray, floor) = (Segment::new([0.0, 0.0, 4.0], [1.0, 0.0, 3.0]), Plane::new([0.0; 3], [0.0, 0.0, 9.0]));
/// let found = Engine::new().pairs(LinePlane::new().shape(Shape::Ray), &[ray], &[floor]).run()?;
/// assert_eq!((found[0].s, found[0].point), (4.0, [4.0, 0.0, 0.0]));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct LinePlane {
    #[doc(hidden)]
    pub shape: Shape,
}

impl LinePlane {
    /// For segments.
    pub fn new() -> Self {
        Self::default()
    }

    /// What A is.
    pub fn shape(self, shape: Shape) -> Self {
        Self { shape }
    }
}

/// The intersection of a plane (A) with another plane, or with two more (B is `[Plane; 2]`).
///
/// The kind is exact; [`PlanesKind`](crate::geometry::PlanesKind) lists the cases. However dependent
/// the normals are, the point lies within 16 ε M of every plane, M being its largest distance from
/// their given points. A line's direction is square to every normal within 16 ε.
///
/// ```
/// use skewline::{Engine, Plane, query::Planes};
///
/// let [x, y, z] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|n| Plane::new([1.0, 2.0, 3.0], n));
/// let engine = Engine::new();
/// assert_eq!(engine.pairs(Planes::new(), &[x], &[y]).run()?[0].direction, [0.0, 0.0, 1.0]);
/// assert_eq!(engine.pairs(Planes::new(), &[x], &[[y, z]]).run()?[0].point, [1.0, 2.0, 3.0]);
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
#[non_exhaustive]
pub struct Planes;

impl Planes {
    /// It has no options.
    pub fn new() -> Self {
        Self
    }
}
