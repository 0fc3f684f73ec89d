//! Conflicts between ships or aircraft.

use super::ellipsoid::{Position, geodesic, longest_chord};
use crate::engine::check_items;
use crate::error::{Side, require};
use crate::geometry::vector::{scale, sub};
use crate::geometry::{ConflictKind, Hit, Track, Track3};
use crate::query::Conflicts;
use crate::{Engine, Job, Set, reference};
use std::collections::BTreeMap;

/// A path is cut into straight legs whose sag is at most this share of the distance asked for...
const SAG_SHARE: f64 = 1e-3;
/// ...or this many metres.
const LEAST_SAG: f64 = 0.25;
const MOST_LEGS: f64 = 256.0;

/// How many straight pieces follow a geodesic of this length closely enough for a distance of `within`.
fn straight_pieces(length: f64, within: f64) -> usize {
    (length / longest_chord(LEAST_SAG.max(SAG_SHARE * within))).ceil().clamp(1.0, MOST_LEGS) as usize
}

/// Where those pieces meet on the way between two positions, with each point's share of the way.
pub(crate) fn leg_points([from, to]: [Position; 2], length: f64, within: f64) -> impl Iterator<Item = (f64, Position)> {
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
    #[cfg(feature = "io")]
    pub(crate) fn arriving(from: Position, to: Position, seconds: f64) -> Self {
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
    fn leg(self, start: f64, seconds: f64, on_surface: bool) -> Track3<f64> {
        let [from, to] = [start, start + seconds].map(|time| {
            let position = self.advanced(time).position;
            Position { height: if on_surface { 0.0 } else { position.height }, ..position }.to_cartesian()
        });
        Track::new(from, if seconds > 0.0 { scale(sub(to, from), 1.0 / seconds) } else { [0.0; 3] })
    }

    fn fault(&self) -> Option<&'static str> {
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

/// The closest approach of a pair over the legs so far, and when they were in conflict, if ever.
struct Closest {
    time: f64,
    distance: f64,
    conflict: Option<[f64; 2]>,
}

/// The conflicts among `a`, or between `a` and `b`, sorted as a join's hits are.
///
/// With a vertical limit the distance is measured on the surface and heights are compared apart;
/// without one it is measured in space. Paths are followed to within 0.25 m or a thousandth of
/// the distance asked for, as long as 256 straight legs can do that.
///
/// ```
/// use skewline::geodesy::{Craft, Position, conflicts};
/// use skewline::{Engine, query::Conflicts};
///
/// let ships = [Craft::new(Position::new(179.99, 10.0), 5.0, 90.0), Craft::new(Position::new(-179.99, 10.0), 5.0, 270.0)];
/// let hits = conflicts(&Engine::new(), Conflicts::new(100.0, 600.0), &ships, None).run()?;
/// assert_eq!(hits[0].result.time.round(), 219.0);
/// # Ok::<(), skewline::Error>(())
/// ```
pub fn conflicts<'a>(
    engine: &'a Engine,
    query: Conflicts,
    a: &'a [Craft],
    b: Option<&'a [Craft]>,
) -> Job<'a, Vec<Hit<Encounter>>> {
    conflicts_under_way(engine, query, 0.0, a, b)
}

/// The same without the pairs in which both are slower than `min_speed`, in metres a second.
/// Those cost nothing, however many lie in one harbour.
pub fn conflicts_under_way<'a>(
    engine: &'a Engine,
    query: Conflicts,
    min_speed: f64,
    a: &'a [Craft],
    b: Option<&'a [Craft]>,
) -> Job<'a, Vec<Hit<Encounter>>> {
    Job::new(move |progress| async move {
        query.check(3)?;
        require(min_speed >= 0.0, "min_speed", "must not be negative or NaN")?;
        check_items(Side::A, a, Craft::fault)?;
        check_items(Side::B, b.unwrap_or_default(), Craft::fault)?;
        let fastest = a.iter().chain(b.unwrap_or_default()).fold(0.0, |most, craft| craft.speed.abs().max(most));
        let legs = straight_pieces(fastest * query.horizon, query.within);
        let seconds = query.horizon / legs as f64;
        // The slow share a group, which the join leaves out. Each of the others has its own.
        let groups = |set: &[Craft], first: usize| {
            Vec::from_iter(
                set.iter()
                    .zip(first as u32 + 1..)
                    .map(|(craft, own)| if craft.speed.abs() < min_speed { 0 } else { own }),
            )
        };
        let groups = [groups(a, 0), groups(b.unwrap_or_default(), a.len())];
        let mut pairs: BTreeMap<[u32; 2], Closest> = BTreeMap::new();
        for leg in 0..legs {
            let start = leg as f64 * seconds;
            let tracks = |set: &[Craft]| -> Vec<_> {
                set.iter().map(|craft| craft.leg(start, seconds, query.vertical.is_some())).collect()
            };
            let (first, second) = (tracks(a), b.map(tracks));
            let level = Conflicts::new(query.within, seconds);
            let set = |side: usize, tracks| Set {
                groups: (min_speed > 0.0).then_some(&groups[side][..]),
                ..Set::new(tracks)
            };
            let join = match &second {
                Some(second) => engine.join(level, set(0, &first[..]), set(1, second)),
                None => engine.self_join(level, set(0, &first)),
            };
            for hit in join.collect().within(&progress.step(leg, legs)).await? {
                let with_height = |track: &Track3<f64>, craft: &Craft| {
                    let ([x, y, z], [vx, vy, vz]) = (track.position, track.velocity);
                    Track::new([x, y, z, craft.position.height + craft.climb * start], [vx, vy, vz, craft.climb])
                };
                let (i, j) = (hit.a as usize, hit.b as usize);
                let mut window = Some([hit.result.enter, hit.result.leave]);
                if let Some(vertical) = query.vertical {
                    let other = with_height(&second.as_ref().unwrap_or(&first)[j], &b.unwrap_or(a)[j]);
                    let found = reference::conflict(&with_height(&first[i], &a[i]), &other, &level.vertical(vertical));
                    window = (found.kind() == ConflictKind::Found).then_some([found.enter, found.leave]);
                }
                let at = |time: f64| if leg + 1 == legs && time == seconds { query.horizon } else { start + time };
                let closest = pairs.entry([hit.a, hit.b]).or_insert(Closest {
                    time: 0.0,
                    distance: f64::INFINITY,
                    conflict: None,
                });
                if hit.result.distance < closest.distance {
                    (closest.time, closest.distance) = (at(hit.result.time), hit.result.distance);
                }
                if let Some([enter, leave]) = window {
                    closest.conflict = Some([closest.conflict.map_or(at(enter), |[first, _]| first), at(leave)]);
                }
            }
        }
        let encounter = |([first, second], closest): ([u32; 2], Closest)| {
            let ([enter, leave], Closest { time, distance, .. }) = (closest.conflict?, closest);
            let [c, d] =
                [a[first as usize], b.unwrap_or(a)[second as usize]].map(|craft| craft.advanced(time).position);
            let middle =
                Position::from_cartesian(crate::geometry::vector::midpoint(c.to_cartesian(), d.to_cartesian()));
            let p = Position { height: 0.5 * (c.height + d.height), ..middle };
            Some(Hit { a: first, b: second, result: Encounter { time, distance, c, d, p, enter, leave } })
        };
        Ok(pairs.into_iter().filter_map(encounter).collect())
    })
}
