//! The query on recorded trajectories.

use super::require_size;
use crate::error::{Result, require};

/// Who came within a distance of whom, from when to when, and how close. `trajectories` has an example.
///
/// An id moves straight and evenly between consecutive fixes, and is nowhere before its first, after its last or in a gap.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Encounters {
    #[doc(hidden)]
    pub within: f64,
    #[doc(hidden)]
    pub vertical: Option<f64>,
    #[doc(hidden)]
    pub max_gap: f64,
    #[doc(hidden)]
    pub min_duration: f64,
    #[doc(hidden)]
    pub min_speed: f64,
    #[doc(hidden)]
    pub both_moving: bool,
    #[doc(hidden)]
    pub max_speed: f64,
}

impl Encounters {
    /// At most this far apart.
    pub fn within(within: f64) -> Self {
        Self {
            within,
            vertical: None,
            max_gap: 600.0,
            min_duration: 0.0,
            min_speed: 0.0,
            both_moving: false,
            max_speed: f64::INFINITY,
        }
    }

    /// Makes distances horizontal, and requires heights to differ by less than `vertical` at the same moment.
    /// Heights that are that far apart but for their own rounding count as exactly that far apart.
    pub fn vertical(self, vertical: f64) -> Self {
        Self { vertical: Some(vertical), ..self }
    }

    /// Fixes that are farther apart in time than this make no leg. The default is 600.
    pub fn max_gap(self, max_gap: f64) -> Self {
        Self { max_gap, ..self }
    }

    /// Leaves out shorter episodes.
    pub fn min_duration(self, min_duration: f64) -> Self {
        Self { min_duration, ..self }
    }

    /// Leaves out the time during which both ids are slower than this. On the Earth a speed is over the ground.
    pub fn min_speed(self, min_speed: f64) -> Self {
        Self { min_speed, ..self }
    }

    /// Makes [`min_speed`](Self::min_speed) leave out the time during which either id is slower.
    pub fn both_moving(self) -> Self {
        Self { both_moving: true, ..self }
    }

    /// Drops faster legs, such as those to and from a wrong position.
    pub fn max_speed(self, max_speed: f64) -> Self {
        Self { max_speed, ..self }
    }

    #[doc(hidden)]
    pub fn check(&self, has_height: bool) -> Result<()> {
        require_size("within", self.within)?;
        require_size("vertical", self.vertical.unwrap_or(0.0))?;
        require_size("min_duration", self.min_duration)?;
        require_size("min_speed", self.min_speed)?;
        require(self.max_gap >= 0.0, "max_gap", "must be 0 or more")?;
        require(self.max_speed >= 0.0, "max_speed", "must be 0 or more")?;
        require(self.vertical.is_none() || has_height, "vertical", "needs positions with a height")
    }
}
