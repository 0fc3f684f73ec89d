//! Ships and aircraft, and the straight legs that follow their paths.

use super::ellipsoid::{Position, geodesic, longest_chord};
use crate::geometry::vector::{scale, sub};
use crate::geometry::{Track, Track3};

/// A path is cut into straight legs whose sag is at most this share of the distance asked for...
const SAG_SHARE: f64 = 1e-3;
/// ...or this many metres.
const LEAST_SAG: f64 = 0.25;
const MOST_LEGS: f64 = 256.0;

/// How many straight pieces follow a geodesic of this length closely enough for a distance of `within`.
pub fn straight_pieces(length: f64, within: f64) -> usize {
    (length / longest_chord(LEAST_SAG.max(SAG_SHARE * within))).ceil().clamp(1.0, MOST_LEGS) as usize
}

/// Where those pieces meet on the way between two positions, with each point's share of the way.
pub fn leg_points([from, to]: [Position; 2], length: f64, within: f64) -> impl Iterator<Item = (f64, Position)> {
    let (pieces, mut course) = (straight_pieces(length, within), None);
    (1..pieces).map(move |piece| {
        let (metres, course) =
            *course.get_or_insert_with(|| geodesic([from.longitude, from.latitude], [to.longitude, to.latitude]));
        let share = piece as f64 / pieces as f64;
        (
            share,
            Position {
                height: from.height + share * (to.height - from.height),
                ..from.travel(course, share * metres).0
            },
        )
    })
}

/// A ship or aircraft that follows a geodesic at a constant speed and rate of climb.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Craft {
    /// Where it is at time 0.
    pub position: Position,
    /// Metres a second over the ground.
    pub speed: f64,
    /// Degrees clockwise from true north.
    pub course: f64,
    /// Metres a second upward.
    pub climb: f64,
}

impl Craft {
    /// In level motion.
    pub fn new(position: Position, speed: f64, course: f64) -> Self {
        Self { position, speed, course, climb: 0.0 }
    }

    /// As it is at `to`, having come from `from` in so many seconds.
    #[doc(hidden)]
    pub fn arriving(from: Position, to: Position, seconds: f64) -> Self {
        let (metres, way_back) = geodesic([to.longitude, to.latitude], [from.longitude, from.latitude]);
        Self::new(to, metres / seconds, way_back + 180.0).climbing((to.height - from.height) / seconds)
    }

    /// With a rate of climb.
    #[must_use]
    pub fn climbing(self, climb: f64) -> Self {
        Self { climb, ..self }
    }

    /// Its state so many seconds later.
    #[must_use]
    pub fn advanced(self, seconds: f64) -> Self {
        let (position, course) = self.position.travel(self.course, self.speed * seconds);
        Self { position: Position { height: position.height + self.climb * seconds, ..position }, course, ..self }
    }

    /// The straight track from where it is at `start` to where it is `seconds` after that.
    #[doc(hidden)]
    pub fn leg(self, start: f64, seconds: f64, on_surface: bool) -> Track3<f64> {
        let [from, to] = [start, start + seconds].map(|time| {
            let position = self.advanced(time).position;
            Position { height: if on_surface { 0.0 } else { position.height }, ..position }.to_cartesian()
        });
        Track::new(from, if seconds > 0.0 { scale(sub(to, from), 1.0 / seconds) } else { [0.0; 3] })
    }

    #[doc(hidden)]
    pub fn fault(&self) -> Option<&'static str> {
        let finite = [self.position.height, self.speed, self.course, self.climb].iter().all(|x| x.abs() <= 1e9);
        self.position
            .fault()
            .or((!finite).then_some("has a height, speed, course or climb that is NaN or larger than 1e9"))
    }
}

/// A conflict between two craft A and B.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Encounter {
    /// Seconds to the closest approach; with a vertical limit, the closest horizontal one.
    pub time: f64,
    /// Metres between them then; with a vertical limit, horizontally.
    pub distance: f64,
    /// Where A is then.
    pub c: Position,
    /// Where B is then.
    pub d: Position,
    /// The midpoint.
    pub p: Position,
    /// Seconds until the conflict first begins.
    pub enter: f64,
    /// Seconds until it last ends.
    pub leave: f64,
}

impl Encounter {
    #[doc(hidden)]
    pub fn new([enter, time, leave]: [f64; 3], [c, d, p]: [Position; 3], distance: f64) -> Self {
        Self { time, distance, c, d, p, enter, leave }
    }
}
