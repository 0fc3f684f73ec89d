//! One recorded position.

/// Where an id was at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Fix<P> {
    /// Any number that tells this ship, aircraft or animal from the others.
    pub id: u32,
    /// In any unit; on the Earth, in seconds.
    pub time: f64,
    /// In a plane, in space or on the Earth.
    pub position: P,
}

impl<P> Fix<P> {
    /// That id was there then.
    pub const fn new(id: u32, time: f64, position: P) -> Self {
        Self { id, time, position }
    }
}
