//! Queries on segments, rays and lines.

use super::require_size;
use crate::error::{Result, require};
use crate::geometry::Shape;
use std::f64::consts::FRAC_PI_2;

/// The nearest points of two segments, rays or lines: in any dimension on the CPU, up to 4 on the GPU.
///
/// The distance is within 8 ε L for segments. With a ray or a line it is within 16 ε L / sin θ,
/// θ being the angle between them, and within 16 ε L when they are exactly parallel.
/// [`NearestKind`](crate::geometry::NearestKind) lists the special cases.
///
/// ```
/// use skewline::{Engine, Segment, Shape, query::Nearest};
///
/// let a = [Segment::new([0.0, 0.0, 0.0], [1.0, 0.0, 0.0])];
/// let b = [Segment::new([3.0, -1.0, 2.0], [3.0, 1.0, 2.0])];
/// let found = Engine::new().pairs(Nearest::new().shapes(Shape::Ray, Shape::Segment), &a, &b).run()?;
/// assert_eq!((found[0].s, found[0].distance), (3.0, 2.0));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Nearest {
    #[doc(hidden)]
    pub shapes: [Shape; 2],
    #[doc(hidden)]
    pub zero_length: f64,
    #[doc(hidden)]
    pub parallel_sine: f64,
    /// The sines of the two angles.
    #[doc(hidden)]
    pub steady: Option<[f64; 2]>,
}

/// NaN outside the first quadrant, which `check` refuses.
fn acute_sine(radians: f64) -> f64 {
    if (0.0..=FRAC_PI_2).contains(&radians) { radians.sin() } else { f64::NAN }
}

impl Nearest {
    /// Two segments, with the tightest tolerances.
    pub fn new() -> Self {
        Self::default()
    }

    /// What A and B are.
    pub fn shapes(self, a: Shape, b: Shape) -> Self {
        Self { shapes: [a, b], ..self }
    }

    /// Takes a shape no longer than `length` as its first point. The default is 0.
    pub fn zero_length(self, length: f64) -> Self {
        Self { zero_length: length, ..self }
    }

    /// Takes directions within `radians` of each other as parallel, which can add sin(`radians`) L
    /// to the distance. The default and the least is the angle that rounding explains: 4 × 2⁻²³ in `f32`,
    /// and in `f64` a few ulp of the coordinates over the shapes' lengths.
    pub fn parallel_angle(self, radians: f64) -> Self {
        Self { parallel_sine: acute_sine(radians), ..self }
    }

    /// Keeps the points from jumping as the shapes turn through parallel: below 5° they are the
    /// parallel choice, above 10° the true ones, and between the two they blend.
    /// The result's `distance` stays the true one.
    pub fn steady(self) -> Self {
        self.steady_between(5_f64.to_radians(), 10_f64.to_radians())
    }

    /// As [`steady`](Self::steady), with other angles in radians.
    pub fn steady_between(self, below: f64, above: f64) -> Self {
        Self { steady: Some([below, above].map(acute_sine)), ..self }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        require_size("zero_length", self.zero_length)?;
        require(self.parallel_sine >= 0.0, "parallel_angle", "must be between 0 and a right angle")?;
        require(
            self.steady.is_none_or(|[below, above]| below < above),
            "the steady angles",
            "must rise between 0 and a right angle",
        )
    }
}

/// The point of a segment, ray or line (B) nearest to a point (A), within 8 ε L.
/// A zero-length shape is its first point. Up to 3 dimensions on the GPU.
///
/// ```
/// use skewline::{Engine, Segment, query::Project};
///
/// let found = Engine::new().pairs(Project::new(), &[[1.0, 3.0]], &[Segment::new([0.0, 0.0], [4.0, 0.0])]).run()?;
/// assert_eq!((found[0].point, found[0].s, found[0].distance), ([1.0, 0.0], 0.25, 3.0));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Project {
    #[doc(hidden)]
    pub shape: Shape,
}

impl Project {
    /// Onto segments.
    pub fn new() -> Self {
        Self::default()
    }

    /// What B is.
    pub fn shape(self, shape: Shape) -> Self {
        Self { shape }
    }
}

/// The intersection of two segments, rays or lines in the plane.
///
/// The kind is exact. Touch and overlap points are input points, bit for bit, and a bounded overlap
/// runs the way A does. A crossing of segments lies in both their boxes and within 8 ε L of both;
/// with a ray or a line, within 16 ε L / sin θ. A line has no ends, so it never touches by itself.
///
/// ```
/// use skewline::{Engine, Segment, geometry::IntersectionKind, query::Intersect};
///
/// let (a, b) = ([Segment::new([0.0, 0.0], [2.0, 2.0])], [Segment::new([3.0, 3.0], [1.0, 1.0])]);
/// let found = Engine::new().pairs(Intersect::new(), &a, &b).run()?;
/// assert_eq!((found[0].kind(), found[0].start, found[0].end), (IntersectionKind::Overlap, [1.0, 1.0], [2.0, 2.0]));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Intersect {
    #[doc(hidden)]
    pub shapes: [Shape; 2],
}

/// Whether two segments, rays or lines in the plane, or two triangles in space, share a point. Exact, and computes no point.
///
/// ```
/// use skewline::{Engine, Segment, query::Meets};
///
/// let (a, b) = ([Segment::new([0.0, 0.0], [2.0, 2.0])], [Segment::new([0.0, 2.0], [1.0, 1.0])]);
/// assert!(Engine::new().pairs(Meets::new(), &a, &b).run()?[0].meets());
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Meets {
    #[doc(hidden)]
    pub shapes: [Shape; 2],
}

impl Intersect {
    /// Two segments.
    pub fn new() -> Self {
        Self::default()
    }

    /// What A and B are.
    pub fn shapes(self, a: Shape, b: Shape) -> Self {
        Self { shapes: [a, b] }
    }
}

impl Meets {
    /// Two segments.
    pub fn new() -> Self {
        Self::default()
    }

    /// What A and B are.
    pub fn shapes(self, a: Shape, b: Shape) -> Self {
        Self { shapes: [a, b] }
    }
}

/// The intersection of two segments with `i32` coordinates, exact over the whole range.
/// A crossing is rounded to the nearest grid point, halves upward; the rest is as for [`Intersect`].
///
/// ```
/// use skewline::{Engine, Segment, query::IntersectGrid};
///
/// let (a, b) = ([Segment::new([i32::MIN, 0], [i32::MAX, 3])], [Segment::new([7, -9], [7, 9])]);
/// assert_eq!(Engine::new().pairs(IntersectGrid::new(), &a, &b).run()?[0].start, [7, 2]);
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
#[non_exhaustive]
pub struct IntersectGrid;

impl IntersectGrid {
    /// It has no options.
    pub fn new() -> Self {
        Self
    }
}

/// The intersection of two segments in space, within a tolerance. Up to 3 dimensions on the GPU.
///
/// No pair within the tolerance is missed, even when it is 0, and none farther than the tolerance
/// plus 20 ε L is accepted. They overlap when the part of A under B's projection is longer than the
/// tolerance and within it of B at both ends; otherwise they meet in a point.
///
/// ```
/// use skewline::{Engine, Segment, geometry::ContactKind, query::IntersectWithin};
///
/// let a = [Segment::new([0.0, 0.0, 0.0], [4.0, 0.0, 0.0])];
/// let b = [Segment::new([3.0, 0.0, 0.01], [9.0, 0.0, 0.01])];
/// let found = Engine::new().pairs(IntersectWithin::new(0.1), &a, &b).run()?;
/// assert_eq!((found[0].kind(), found[0].start[0], found[0].end[0]), (ContactKind::Overlap, 3.0, 4.0));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct IntersectWithin {
    #[doc(hidden)]
    pub tolerance: f64,
}

impl IntersectWithin {
    /// `tolerance` is in the units of the coordinates.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        require_size("tolerance", self.tolerance)
    }
}
