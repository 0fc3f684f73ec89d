//! The kinds of position that a trajectory can have, and the flat space in which all are measured.

use crate::geodesy::{KNOT, Position, leg_points};
use crate::geometry::vector::{Vector, along, length, sub};
use crate::geometry::{Item, Sealed};

/// A position as it is measured. With a vertical limit, its place leaves out its height.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub(super) place: Vector<3>,
    pub(super) height: f64,
}

impl Spot {
    #[inline(always)]
    pub(super) fn toward(self, other: Self, share: f64) -> Self {
        Self {
            place: along(self.place, sub(other.place, self.place), share),
            height: self.height + share * (other.height - self.height),
        }
    }
}

/// `[f64; 2]` in a plane, `[f64; 3]` in space, or a [`Position`] on the WGS 84 ellipsoid.
pub trait Place: Sealed + Copy + Send + Sync + 'static {
    #[doc(hidden)]
    const HAS_HEIGHT: bool = true;

    #[doc(hidden)]
    fn place_fault(&self) -> Option<&'static str>;

    #[doc(hidden)]
    fn to_spot(self, is_height_apart: bool) -> Spot;

    #[doc(hidden)]
    fn from_spot(spot: Spot) -> Self;

    /// The length of the leg between two positions, which are also given as spots.
    #[doc(hidden)]
    fn travel(ends: [Self; 2], spots: [Spot; 2]) -> f64;

    /// A move from this position, as its parts to the east, to the north and up. Only those count that a speed is measured in.
    #[doc(hidden)]
    fn on_compass(self, way: Vector<3>) -> Vector<3> {
        way
    }

    /// The speed that hardly anything between these two positions exceeds.
    #[doc(hidden)]
    fn plausible_speed(_ends: [Self; 2]) -> f64 {
        f64::INFINITY
    }

    /// The points, with their shares of the way, through which straight pieces follow a leg of this length that bends.
    #[doc(hidden)]
    fn bends(_ends: [Self; 2], _length: f64, _within: f64) -> impl Iterator<Item = (f64, Self)> {
        std::iter::empty()
    }
}

impl Place for [f64; 2] {
    const HAS_HEIGHT: bool = false;

    fn place_fault(&self) -> Option<&'static str> {
        self.fault()
    }

    fn to_spot(self, _: bool) -> Spot {
        Spot { place: [self[0], self[1], 0.0], height: 0.0 }
    }

    fn from_spot(Spot { place: [x, y, _], .. }: Spot) -> Self {
        [x, y]
    }

    fn travel([from, to]: [Self; 2], _: [Spot; 2]) -> f64 {
        length(sub(to, from))
    }
}

impl Place for [f64; 3] {
    fn place_fault(&self) -> Option<&'static str> {
        self.fault()
    }

    fn to_spot(self, is_height_apart: bool) -> Spot {
        let [x, y, z] = self;
        if is_height_apart { Spot { place: [x, y, 0.0], height: z } } else { Spot { place: self, height: 0.0 } }
    }

    fn from_spot(Spot { place: [x, y, z], height }: Spot) -> Self {
        [x, y, z + height]
    }

    fn travel([from, to]: [Self; 2], _: [Spot; 2]) -> f64 {
        length(sub(to, from))
    }
}

/// In metres. Up to this length a chord is shorter than its geodesic by under a ten-millionth.
const SHORT_CHORD: f64 = 1e4;

impl Place for Position {
    fn on_compass(self, [x, y, z]: Vector<3>) -> Vector<3> {
        let [(east, ahead), (north, outward)] =
            [self.longitude, self.latitude].map(|angle| angle.to_radians().sin_cos());
        [ahead * y - east * x, outward * z - north * (ahead * x + east * y), 0.0]
    }

    fn plausible_speed(ends: [Self; 2]) -> f64 {
        KNOT * if ends.iter().all(|end| end.height == 0.0) { 150.0 } else { 1500.0 }
    }

    fn place_fault(&self) -> Option<&'static str> {
        self.fault()
            .or((self.height.is_nan() || self.height.abs() > 1e9)
                .then_some("has a height that is NaN or larger than 1e9"))
    }

    fn to_spot(self, is_height_apart: bool) -> Spot {
        Spot {
            place: Self { height: if is_height_apart { 0.0 } else { self.height }, ..self }.to_cartesian(),
            height: self.height,
        }
    }

    fn from_spot(spot: Spot) -> Self {
        Self { height: spot.height, ..Self::from_cartesian(spot.place) }
    }

    fn travel([from, to]: [Self; 2], spots: [Spot; 2]) -> f64 {
        let chord = length(sub(spots[1].place, spots[0].place));
        if chord <= SHORT_CHORD && from.height == 0.0 && to.height == 0.0 {
            return chord;
        }
        let [start, end] = [from, to].map(|end| end.to_spot(true).place);
        Some(length(sub(end, start))).filter(|&chord| chord <= SHORT_CHORD).unwrap_or_else(|| from.distance_to(to))
    }

    fn bends(ends: [Self; 2], length: f64, within: f64) -> impl Iterator<Item = (f64, Self)> {
        leg_points(ends, length, within)
    }
}
