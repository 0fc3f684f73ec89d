//! Which legs on the Earth a craft cannot have made.

use super::KNOT;

/// No ship is faster. Whatever else is faster keeps that up from one leg to the next, as a train does and a wrong position does not.
pub const SURFACE_SPEED: f64 = 150.0 * KNOT;
const AIR_SPEED: f64 = 1500.0 * KNOT;

/// What the ids of a file are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fleet {
    Ships,
    Aircraft,
    #[default]
    Unknown,
}

impl Fleet {
    /// In metres a second.
    pub fn top_speed(self) -> f64 {
        if self == Self::Ships { SURFACE_SPEED } else { AIR_SPEED }
    }
}
