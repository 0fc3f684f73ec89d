//! Queries on whole sets of segments.

use super::require_size;
use crate::error::{Result, require};

/// All pairs within a distance, plus their radii if the sets have any. A holds segments or points, and B segments or triangles.
/// Only a pair whose distance is within 8 ε L of that threshold may fall on either side.
/// A distance is 0 exactly when the segments meet, so `within(0.0)` finds what [`Cross`] finds.
///
/// ```
/// use skewline::{Engine, Segment, Set, query::Near};
///
/// let cables = [Segment::new([0.0, 0.0], [9.0, 0.0]), Segment::new([0.0, 3.0], [9.0, 5.0])];
/// let engine = Engine::new();
/// assert!(!engine.self_join(Near::within(1.0), &cables).any().run()?);
/// assert!(engine.self_join(Near::within(1.0), Set::new(&cables).radii(&[1.5, 1.0])).any().run()?);
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Near {
    #[doc(hidden)]
    pub within: f64,
}

impl Near {
    /// At most `distance` apart.
    pub fn within(distance: f64) -> Self {
        Self { within: distance }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        require_size("within", self.within)
    }
}

/// All pairs of 2D segments that cross, touch or overlap; or of a 3D segment or point and a triangle. Exact.
///
/// ```
/// use skewline::{Engine, Segment, query::Cross};
///
/// let roads = [Segment::new([0.0, 1.0], [4.0, 1.0]), Segment::new([0.0, 9.0], [4.0, 9.0])];
/// let rivers = [Segment::new([2.0, 0.0], [2.0, 5.0])];
/// let bridges = Engine::new().join(Cross::new(), &roads, &rivers).collect().run()?;
/// assert_eq!((bridges.len(), bridges[0].a, bridges[0].result.start), (1, 0, [2.0, 1.0]));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
#[non_exhaustive]
pub struct Cross;

impl Cross {
    /// It has no options.
    pub fn new() -> Self {
        Self
    }
}

/// Each segment's or point's `k` nearest segments or triangles, nearest first; of equals, the earlier in its set.
/// Distances are within 8 ε L, and segments that share the nearest end tie exactly.
/// In a self-join a segment is not its own neighbour.
///
/// ```
/// use skewline::{Engine, Segment, query::KNearest};
///
/// let rungs = [0.0, 1.0, 5.0].map(|y| Segment::new([0.0, y], [1.0, y]));
/// let hits = Engine::new().self_join(KNearest::new(1), &rungs).collect().run()?;
/// assert_eq!(hits.iter().map(|hit| hit.b).collect::<Vec<_>>(), [1, 0, 1]);
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct KNearest {
    #[doc(hidden)]
    pub k: u32,
    #[doc(hidden)]
    pub within: Option<f64>,
    /// Also all that are as near as the k-th.
    #[doc(hidden)]
    pub ties: bool,
}

impl KNearest {
    /// At any distance.
    pub fn new(k: u32) -> Self {
        Self { k, within: None, ties: false }
    }

    /// Only those at most `distance` away.
    pub fn within(self, distance: f64) -> Self {
        Self { within: Some(distance), ..self }
    }

    /// The radius to start from: more than any distance between points in range.
    #[doc(hidden)]
    pub fn reach(&self) -> f64 {
        self.within.unwrap_or(1e31)
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        require(self.k > 0, "k", "must be at least 1")?;
        require_size("within", self.within.unwrap_or(0.0))
    }
}
