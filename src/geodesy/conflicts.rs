//! Conflicts between ships or aircraft: a join of straight tracks for each leg of the way.

use super::craft::{Craft, Encounter, straight_pieces};
use super::ellipsoid::Position;
use crate::engine::batches::Batches;
use crate::engine::forms::{Search, Take, forms};
use crate::engine::{Boxed, Describe};
use crate::engine::{Finder, Listed, Pair, Problem, Progress, check_items};
use crate::error::{Result, Side, require};
use crate::geometry::vector::midpoint;
use crate::geometry::{Conflict, ConflictKind, Hit, Track, Track3};
use crate::query::Conflicts;
use crate::{DEFAULT_HIT_LIMIT, Engine, Job, Set, reference};
use std::collections::BTreeMap;
use std::ops::Range;

/// Pairs that are followed from leg to leg at a time, and hits in one call of a streaming callback.
const MOST_FOLLOWED: u64 = 1 << 20;
const STREAM_HITS: usize = 1 << 15;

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
    engine.join_craft(query, a, b).limit(u64::MAX).collect()
}

/// A search for [`conflicts`] that still needs a form: all of them, a stream of them, their number, or whether there is any.
#[derive(Debug)]
#[must_use = "choose a form, such as `collect`"]
pub struct CraftJoin<'a> {
    engine: &'a Engine,
    query: Conflicts,
    a: &'a [Craft],
    b: Option<&'a [Craft]>,
    min_speed: f64,
    limit: u64,
}

impl Engine {
    /// As [`geodesy::conflicts`](conflicts), in any form.
    pub fn join_craft<'a>(&'a self, query: Conflicts, a: &'a [Craft], b: Option<&'a [Craft]>) -> CraftJoin<'a> {
        CraftJoin { engine: self, query, a, b, min_speed: 0.0, limit: DEFAULT_HIT_LIMIT }
    }
}

/// The closest approach of a pair over the legs so far, and when they were in conflict, if ever.
struct Closest {
    time: f64,
    distance: f64,
    conflict: Option<[f64; 2]>,
}

/// One of the equal parts of the time up to the horizon.
struct Leg {
    start: f64,
    seconds: f64,
    /// For the last leg this is the horizon itself, which a sum could miss by rounding.
    end: f64,
}

impl Leg {
    /// A time within the leg, counted from the start of the search.
    fn overall(&self, time: f64) -> f64 {
        if time == self.seconds { self.end } else { self.start + time }
    }
}

/// The slow share a group, which a join leaves out. Each of the others has its own, from `first` + 1 on.
pub(crate) fn groups_by_speed(speeds: impl Iterator<Item = f64>, min_speed: f64, first: usize) -> Vec<u32> {
    speeds.zip(first as u32 + 1..).map(|(speed, own)| if speed < min_speed { 0 } else { own }).collect()
}

impl<'a> CraftJoin<'a> {
    /// Leaves out the pairs in which both are slower than this, in metres a second.
    /// Those cost nothing, however many lie in one harbour.
    pub fn min_speed(self, min_speed: f64) -> Self {
        Self { min_speed, ..self }
    }

    forms!('a, Hit<Encounter>);

    pub(crate) fn into_search(self) -> Self {
        self
    }

    fn sides(&self) -> [&'a [Craft]; 2] {
        [self.a, self.b.unwrap_or(self.a)]
    }

    fn legs(&self) -> Vec<Leg> {
        let Conflicts { within, horizon, .. } = self.query;
        let fastest = self.sides().into_iter().flatten().fold(0.0, |most, craft| craft.speed.abs().max(most));
        let count = straight_pieces(fastest * horizon, within);
        let seconds = horizon / count as f64;
        let leg = |number: usize| {
            let start = number as f64 * seconds;
            Leg { start, seconds, end: if number + 1 == count { horizon } else { start + seconds } }
        };
        (0..count).map(leg).collect()
    }

    /// Adds one leg to the pairs of some rows of A, unless it has more than `most`.
    async fn follow(
        &self,
        leg: &Leg,
        (rows, most): (Range<usize>, u64),
        pairs: &mut BTreeMap<Pair, Closest>,
        progress: &Progress<'_>,
    ) -> Result<Listed> {
        let on_surface = self.query.vertical.is_some();
        let tracks =
            |set: &[Craft]| Vec::from_iter(set.iter().map(|craft| craft.leg(leg.start, leg.seconds, on_surface)));
        let groups =
            |set: &[Craft], first| groups_by_speed(set.iter().map(|craft| craft.speed.abs()), self.min_speed, first);
        let first = (tracks(self.a), groups(self.a, 0));
        let second = self.b.map(|b| (tracks(b), groups(b, self.a.len())));
        let [a, b] = [&first, second.as_ref().unwrap_or(&first)]
            .map(|(tracks, groups)| Set { groups: (self.min_speed > 0.0).then_some(groups), ..Set::new(tracks) });
        let problem = Problem::new(Conflicts::new(self.query.within, leg.seconds), a, b, self.b.is_none());
        let (mut finder, stopwatch) = Finder::new(self.engine, &problem, "collect", progress).await?;
        let listed = finder.list(rows, most, progress).await?;
        let Listed::All(found) = &listed else { return Ok(listed) };
        for (&pair, hit) in found.iter().zip(<dyn Describe<_>>::described(&problem, found)) {
            let closest = pairs.entry(pair).or_insert(Closest { time: 0.0, distance: f64::INFINITY, conflict: None });
            if hit.result.distance < closest.distance {
                (closest.time, closest.distance) = (leg.overall(hit.result.time), hit.result.distance);
            }
            let (first, second) = problem.items(pair);
            if let Some([enter, leave]) = self.window(leg, &hit, [&first, &second]) {
                let enter = closest.conflict.map_or(leg.overall(enter), |[first, _]| first);
                closest.conflict = Some([enter, leg.overall(leave)]);
            }
        }
        Ok(stopwatch.stop(listed))
    }

    /// When, within a leg, a pair whose tracks come close is also close in height.
    fn window(&self, leg: &Leg, hit: &Hit<Conflict<f64, 3>>, tracks: [&Track3<f64>; 2]) -> Option<[f64; 2]> {
        let Some(vertical) = self.query.vertical else { return Some([hit.result.enter, hit.result.leave]) };
        let with_height = |side: usize, number: u32| {
            let craft = self.sides()[side][number as usize];
            let ([x, y, z], [vx, vy, vz]) = (tracks[side].position, tracks[side].velocity);
            Track::new([x, y, z, craft.position.height + craft.climb * leg.start], [vx, vy, vz, craft.climb])
        };
        let query = Conflicts::new(self.query.within, leg.seconds).vertical(vertical);
        let found = reference::conflict(&with_height(0, hit.a), &with_height(1, hit.b), &query);
        (found.kind() == ConflictKind::Found).then_some([found.enter, found.leave])
    }

    fn encounter(&self, pair: Pair, &Closest { time, distance, conflict }: &Closest) -> Option<Hit<Encounter>> {
        let ([enter, leave], [a, b]) = (conflict?, self.sides());
        let [c, d] = [a[pair.a() as usize], b[pair.b() as usize]].map(|craft| craft.advanced(time).position);
        let middle = Position::from_cartesian(midpoint(c.to_cartesian(), d.to_cartesian()));
        let p = Position { height: 0.5 * (c.height + d.height), ..middle };
        Some(Hit::new(pair.a(), pair.b(), Encounter::new([enter, time, leave], [c, d, p], distance)))
    }
}

impl Search for CraftJoin<'_> {
    type Hit = Hit<Encounter>;

    fn stream<'s>(&'s self, take: &'s mut Take<'_, Self::Hit>, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(self.follow_all(take, progress))
    }
}

impl CraftJoin<'_> {
    async fn follow_all(&self, take: &mut Take<'_, Hit<Encounter>>, progress: &Progress<'_>) -> Result<u64> {
        self.query.check(3)?;
        require(self.min_speed >= 0.0, "min_speed", "must not be negative or NaN")?;
        check_items(Side::A, self.a, Craft::fault)?;
        check_items(Side::B, self.b.unwrap_or_default(), Craft::fault)?;
        // The report names a back end even if there is nothing to join.
        self.engine.route(progress)?;
        let (legs, mut batches) = (self.legs(), Batches::holding(self.a.len(), MOST_FOLLOWED));
        let mut count = 0;
        'batches: while let Some((rows, most)) = batches.current() {
            let (share, mut pairs) = (progress.part(&rows, self.a.len()), BTreeMap::new());
            for (number, leg) in legs.iter().enumerate() {
                let listed =
                    self.follow(leg, (rows.clone(), most), &mut pairs, &share.step(number, legs.len())).await?;
                let share_done = match listed {
                    Listed::TooMany { share_done } => share_done,
                    Listed::All(_) if pairs.len() as u64 > most => 1.0,
                    Listed::All(_) => continue,
                };
                batches.overflowed(share_done * (number + 1) as f64 / legs.len() as f64);
                continue 'batches;
            }
            let hits = Vec::from_iter(pairs.iter().filter_map(|(&pair, closest)| self.encounter(pair, closest)));
            hits.chunks(STREAM_HITS).try_for_each(&mut *take)?;
            count += hits.len() as u64;
            batches.advance(pairs.len());
        }
        progress.tick(1, 1).map(|()| count)
    }
}
