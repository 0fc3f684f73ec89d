//! Queries on things that move.

use super::require_size;
use crate::error::{Result, require};

/// The closest point of approach of two tracks: in any dimension on the CPU, up to 4 on the GPU.
/// The distance is within 8 ε of the starting separation. With equal velocities the time is 0.
///
/// ```
/// use skewline::{Engine, Track, query::Approach};
///
/// let (a, b) = ([Track::new([0.0, 0.0], [1.0, 0.0])], [Track::new([8.0, 3.0], [-1.0, 0.0])]);
/// let found = Engine::new().pairs(Approach::new().horizon(60.0), &a, &b).run()?;
/// assert_eq!((found[0].time, found[0].distance), (4.0, 3.0));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Approach {
    #[doc(hidden)]
    pub horizon: Option<f64>,
}

impl Approach {
    /// Over all time, the past included.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only from time 0 to `horizon`.
    pub fn horizon(self, horizon: f64) -> Self {
        Self { horizon: Some(horizon) }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        require_size("horizon", self.horizon.unwrap_or(0.0))
    }
}

/// Tracks that come too close before a horizon, as a join or pair by pair. Up to 3 dimensions on the GPU.
/// Only a pair within 8 ε of its starting separation of the boundary may fall on either side.
///
/// ```
/// use skewline::{Engine, Track, query::Conflicts};
///
/// let ships = [Track::new([0.0, 0.0], [1.0, 0.0]), Track::new([20.0, 3.0], [-1.0, 0.0])];
/// let hits = Engine::new().self_join(Conflicts::new(5.0, 60.0), &ships).collect().run()?;
/// assert_eq!((hits[0].result.enter, hits[0].result.leave), (8.0, 12.0));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Conflicts {
    #[doc(hidden)]
    pub within: f64,
    #[doc(hidden)]
    pub horizon: f64,
    #[doc(hidden)]
    pub vertical: Option<f64>,
}

impl Conflicts {
    /// At most `within` apart at some time from 0 to `horizon`.
    pub fn new(within: f64, horizon: f64) -> Self {
        Self { within, horizon, vertical: None }
    }

    /// Aviation's cylinder: the last coordinate is the height and must differ by less than
    /// `vertical`, at a moment when the others are within the distance. Needs 3 dimensions or more.
    /// Heights that are `vertical` apart but for their own rounding count as exactly that far apart.
    pub fn vertical(self, vertical: f64) -> Self {
        Self { vertical: Some(vertical), ..self }
    }

    #[doc(hidden)]
    pub fn check(&self, dimensions: usize) -> Result<()> {
        require_size("within", self.within)?;
        require_size("horizon", self.horizon)?;
        require_size("vertical", self.vertical.unwrap_or(0.0))?;
        require(self.vertical.is_none() || dimensions >= 3, "vertical", "needs tracks with a height")
    }
}

/// Whether and when two moving spheres first touch during one step. Up to 3 dimensions on the GPU.
///
/// It uses their relative motion: paths can cross although the spheres pass at different times.
/// At the time given, the surfaces are within 16 ε of the starting separation of touching.
///
/// ```
/// use skewline::{Engine, geometry::MovingSphere, query::Spheres};
///
/// let a = [MovingSphere::new([0.0, 0.0, 0.0], 1.0, [8.0, 0.0, 0.0])];
/// let b = [MovingSphere::new([6.0, 0.0, 0.0], 1.0, [0.0, 0.0, 0.0])];
/// assert_eq!(Engine::new().pairs(Spheres::new(), &a, &b).run()?[0].point, [5.0, 0.0, 0.0]);
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
#[non_exhaustive]
pub struct Spheres;

impl Spheres {
    /// It has no options.
    pub fn new() -> Self {
        Self
    }
}

/// Whether and when two moving edges, or a moving vertex and face, first come within a gap during one step:
/// pair by pair, as a join, or within a mesh.
///
/// It is never late: if they come within the gap at any time it is a hit, at a time no later than the first.
/// It is never idle: at that time they are within the gap plus 2⁻⁴⁰ L, or 2⁻¹⁶ L in the recording layer.
/// An `f32` time is then rounded down.
///
/// ```
/// use skewline::geometry::{CollisionKind, MovingEdge};
/// use skewline::{Engine, query::Collide};
///
/// let bar = [[0.0, -1.0, 0.0], [0.0, 1.0, 0.0]];
/// let falling = MovingEdge::new([[-1.0, 0.0, 3.0], [1.0, 0.0, 3.0]], [[-1.0, 0.0, -1.0], [1.0, 0.0, -1.0]]);
/// let found = Engine::new().pairs(Collide::new().gap(1.0), &[falling], &[MovingEdge::new(bar, bar)]).run()?[0];
/// assert_eq!((found.kind(), found.s, found.normal), (CollisionKind::Hit, 0.5, [0.0, 0.0, -1.0]));
/// assert!(0.499_999_999 < found.time && found.time <= 0.5_f64);
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Collide {
    #[doc(hidden)]
    pub gap: f64,
    /// Later contacts are misses. A search for the earliest lowers it from 1.
    #[doc(hidden)]
    pub horizon: f64,
    /// The share of its clearance that a pair keeps.
    #[doc(hidden)]
    pub kept_share: Option<f64>,
    /// If set, only the pairs that come so much farther than the gap by this time need be tested: the time, and that distance.
    #[doc(hidden)]
    pub sweep: Option<(f64, f64)>,
}

impl Default for Collide {
    fn default() -> Self {
        Self { gap: 0.0, horizon: 1.0, kept_share: None, sweep: None }
    }
}

impl Collide {
    /// With no gap: the shapes themselves must touch.
    pub fn new() -> Self {
        Self::default()
    }

    /// They touch when they are this far apart, plus their radii if they have any.
    pub fn gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// Gives times that a simulation can advance to and then go on from. A pair that would touch is stopped while it
    /// still has `share` of its present distance beyond the gap. IPC takes 0.2; at most 0.9 is allowed.
    ///
    /// A pair also keeps a floor of 2⁻¹⁰ of its size beyond the gap, so that its distance never gets lost in rounding.
    /// One that is already about that near, or within the gap, has the time 0 if it comes nearer, and is a miss if it does not.
    /// The times are still never late.
    ///
    /// ```
    /// use skewline::{Engine, MovingMesh, query::Collide};
    ///
    /// let start = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [1.0, 1.0, 1.0_f64]];
    /// let end = [start[0], start[1], start[2], [1.0, 1.0, -1.0]];
    /// let mesh = MovingMesh::new(&start, &end).triangles(&[[0, 1, 2]]);
    /// let first = Engine::new().collide(Collide::new().stop_short(0.2), mesh).earliest().run()?;
    /// assert!(first.is_some_and(|first| (first.result.time - 0.4).abs() < 1e-9));
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn stop_short(self, share: f64) -> Self {
        Self { kept_share: Some(share), ..self }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        let is_share = self.kept_share.is_none_or(|share| (0.0..=0.9).contains(&share));
        crate::error::require(is_share, "stop_short", "must be between 0 and 0.9")?;
        require_size("gap", self.gap)
    }
}
