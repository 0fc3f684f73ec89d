//! Encounters over recorded trajectories: who came close to whom, from when to when, and how close.
//!
//! ```
//! use skewline::{Engine, query::Encounters, trajectories::Fix};
//!
//! let (buoy, ferry) = (1, 2);
//! let fixes = [
//!     Fix::new(buoy, 0.0, [0.0, 0.0]),
//!     Fix::new(ferry, 0.0, [-50.0, 3.0]),
//!     Fix::new(ferry, 100.0, [50.0, 3.0]),
//!     Fix::new(buoy, 200.0, [0.0, 0.0]),
//! ];
//! let found = Engine::new().join_trajectories(Encounters::within(5.0), &fixes, None).collect().run()?;
//! let passing = found[0].result;
//! assert_eq!([passing.start, passing.time, passing.end, passing.distance].map(f64::round), [46.0, 50.0, 54.0, 3.0]);
//! # Ok::<(), skewline::Error>(())
//! ```

mod join;
mod overlap;
mod path;
mod place;
mod runs;
mod search;

#[cfg(feature = "io")]
pub(crate) use join::Sampling;
pub use place::Place;
pub use skewline_geometry::Fix;
use skewline_geometry::earth::{Fleet, fleet};

pub use join::TrajectoryJoin;

/// A longest stretch of time during which two ids A and B are within the distance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Episode<P> {
    /// When it begins.
    pub start: f64,
    /// When it ends.
    pub end: f64,
    /// When they are closest; of equals, the earliest.
    pub time: f64,
    /// How far apart they are then; with a vertical limit, horizontally.
    pub distance: f64,
    /// Where A is then.
    pub c: P,
    /// Where B is then.
    pub d: P,
    /// The midpoint.
    pub p: P,
    /// How fast A and B move then, between the two fixes round that time. On the Earth it is over the ground, in metres a second.
    #[cfg_attr(feature = "serde", serde(default))]
    pub speeds: [f64; 2],
    /// Where they head, in degrees clockwise from north or from the y axis. One that stands still has no course.
    #[cfg_attr(feature = "serde", serde(default))]
    pub courses: [Option<f64>; 2],
}

/// What was left out of one set of fixes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Skipped {
    /// Fixes that a later one in the slice replaced, having the same id and time.
    pub repeated: usize,
    /// Consecutive fixes that are too far apart in time to make a leg.
    pub gaps: usize,
    /// Legs that are too fast.
    pub too_fast: usize,
    /// Fixes that are on no leg, such as an id's only one.
    pub alone: usize,
    /// Legs on the Earth that were kept, though a wrong position is their likely cause: those at over 150 knots
    /// with no height, or over 1,500 knots with one. It is 0 if a [greatest speed](crate::query::Encounters::max_speed) is set.
    #[cfg_attr(feature = "serde", serde(default))]
    pub implausible: usize,
}
