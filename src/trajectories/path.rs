//! Each id's fixes in order of time, and the legs between them.

use super::fleet::{Fleet, SURFACE_SPEED};
use super::place::{Place, Spot};
use super::{Fix, Skipped};
use crate::engine::Progress;
use crate::error::Result;
use crate::geometry::vector::{dot, length, sub};
use crate::parallel;
use crate::query::Encounters;

/// What follows a knot.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leg {
    /// The id is nowhere until the next knot.
    None,
    /// Below the query's least speed.
    Slow,
    Moving,
}

/// A fix, or a point where a long leg on the Earth bends.
#[derive(Clone, Copy)]
pub(super) struct Knot {
    pub time: f64,
    pub spot: Spot,
    pub leg: Leg,
}

pub(super) struct Path {
    pub id: u32,
    /// Their times rise strictly.
    pub knots: Vec<Knot>,
}

impl Path {
    /// In order of id. With a fleet, the legs that it cannot have made are dropped.
    pub fn all<P: Place>(
        fixes: &[Fix<P>],
        query: &Encounters,
        fleet: Option<Fleet>,
        progress: &Progress<'_>,
    ) -> Result<(Vec<Self>, Skipped)> {
        let mut order = vec![0_u64; fixes.len()];
        parallel::fill(&mut order, |at| u64::from(fixes[at].id) << 32 | at as u64);
        parallel::sort(&mut order);
        let (mut paths, mut total) = (Vec::new(), Skipped::default());
        let of_id = |entries: &[u64]| {
            progress.tick(0, 1)?;
            Ok(Self::new(entries.iter().map(|&entry| fixes[entry as u32 as usize]).collect(), query, fleet))
        };
        for built in parallel::map(order.chunk_by(|p, q| p >> 32 == q >> 32), of_id) {
            let (path, Skipped { repeated, gaps, too_fast, alone, implausible }) = built?;
            total = Skipped {
                repeated: total.repeated + repeated,
                gaps: total.gaps + gaps,
                too_fast: total.too_fast + too_fast,
                alone: total.alone + alone,
                implausible: total.implausible + implausible,
            };
            paths.push(path);
        }
        Ok((paths, total))
    }

    /// From the fixes of one id, of which there is at least one.
    fn new<P: Place>(mut fixes: Vec<Fix<P>>, query: &Encounters, fleet: Option<Fleet>) -> (Self, Skipped) {
        // The sort is stable, so of equal times the last in the input stays last.
        fixes.sort_by(|p, q| (p.time + 0.0).total_cmp(&(q.time + 0.0)));
        let given = fixes.len();
        fixes.dedup_by(|later, earlier| {
            let is_repeated = later.time == earlier.time;
            *earlier = if is_repeated { *later } else { *earlier };
            is_repeated
        });
        let mut skipped = Skipped { repeated: given - fixes.len(), ..Skipped::default() };
        let (mut knots, mut before) = (Vec::<Knot>::with_capacity(fixes.len()), None);
        let knot =
            |time: f64, position: P, leg: Leg| Knot { time, spot: position.to_spot(query.vertical.is_some()), leg };
        let is_unchecked = query.max_speed.is_infinite() && fleet.is_none();
        for (at, &Fix { time, position, .. }) in fixes.iter().enumerate() {
            let next = knot(time, position, Leg::None);
            if let Some((from, last)) = before.replace(position).zip(knots.last_mut()) {
                let (start, duration, length) =
                    (last.time, time - last.time, P::travel([from, position], [last.spot, next.spot]));
                if duration > query.max_gap {
                    skipped.gaps += 1;
                } else if length > query.max_speed * duration
                    || fleet.is_some_and(|fleet| is_impossible(&fixes, at - 1, length / duration, fleet))
                {
                    skipped.too_fast += 1;
                } else {
                    let leg = if length < query.min_speed * duration { Leg::Slow } else { Leg::Moving };
                    last.leg = leg;
                    skipped.implausible +=
                        usize::from(is_unchecked && length > P::plausible_speed([from, position]) * duration);
                    for (share, bend) in P::bends([from, position], length, query.within) {
                        let then = start + share * duration;
                        // On a leg of a few ulp of time, rounding makes some of these times equal.
                        knots
                            .extend((knots[knots.len() - 1].time < then && then < time).then(|| knot(then, bend, leg)));
                    }
                }
            }
            knots.push(next);
        }
        knots.shrink_to_fit();
        skipped.alone =
            knots.split_inclusive(|knot| knot.leg == Leg::None).filter(|unbroken| unbroken.len() == 1).count();
        // If both must move, a slow id is as good as nowhere.
        knots
            .iter_mut()
            .filter(|knot| query.both_moving && knot.leg == Leg::Slow)
            .for_each(|knot| knot.leg = Leg::None);
        (Self { id: fixes[0].id, knots }, skipped)
    }

    /// Its speed and its course at a time within it. At a knot, they are those of the next leg if there is one.
    pub fn motion_at<P: Place>(&self, time: f64) -> (f64, Option<f64>) {
        let last = self.knots.partition_point(|knot| knot.time <= time).saturating_sub(1);
        let [from, to, ..] = self.knots[last.saturating_sub(usize::from(self.knots[last].leg == Leg::None))..] else {
            return (0.0, None);
        };
        let way = P::from_spot(from.spot.toward(to.spot, 0.5)).on_compass(sub(to.spot.place, from.spot.place));
        let course = (way[0].atan2(way[1]).to_degrees() + 360.0) % 360.0;
        (length(way) / (to.time - from.time), (way[..2] != [0.0; 2]).then_some(course))
    }

    /// For a time within the path.
    pub fn at(&self, time: f64) -> Spot {
        match self.knots[self.knots.partition_point(|knot| knot.time <= time).saturating_sub(1)..] {
            [from, to, ..] => from.spot.toward(to.spot, (time - from.time) / (to.time - from.time)),
            _ => self.knots[self.knots.len() - 1].spot,
        }
    }
}

/// Of the leg that starts at a fix, and has this speed.
fn is_impossible<P: Place>(fixes: &[Fix<P>], leg: usize, speed: f64, fleet: Fleet) -> bool {
    if speed <= SURFACE_SPEED || speed > fleet.top_speed() {
        return speed > SURFACE_SPEED;
    }
    let is_airborne = P::plausible_speed([fixes[leg].position, fixes[leg + 1].position]) > SURFACE_SPEED;
    let velocity = |leg: usize| {
        let [from, to] = [fixes.get(leg)?, fixes.get(leg + 1)?];
        let step = sub(to.position.to_spot(false).place, from.position.to_spot(false).place);
        Some(step.map(|along| along / (to.time - from.time)))
    };
    let Some(own) = velocity(leg).filter(|_| fleet == Fleet::Unknown && !is_airborne) else { return false };
    let mut neighbours = [leg.checked_sub(1), Some(leg + 1)].into_iter().flatten().filter_map(velocity).peekable();
    neighbours.peek().is_some() && !neighbours.any(|other| dot(other, own) >= 0.5 * dot(own, own))
}
