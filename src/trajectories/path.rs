//! Each id's fixes in order of time, and the legs between them.

use super::place::{Place, Spot};
use super::{Fix, Skipped};
use crate::engine::Progress;
use crate::error::Result;
use crate::geometry::vector::{length, sub};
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
    /// In order of id.
    pub fn all<P: Place>(
        fixes: &[Fix<P>],
        query: &Encounters,
        progress: &Progress<'_>,
    ) -> Result<(Vec<Self>, Skipped)> {
        let mut order = vec![0_u64; fixes.len()];
        parallel::fill(&mut order, |at| u64::from(fixes[at].id) << 32 | at as u64);
        parallel::sort(&mut order);
        let (mut paths, mut total) = (Vec::new(), Skipped::default());
        let of_id = |entries: &[u64]| {
            progress.tick(0, 1)?;
            Ok(Self::new(entries.iter().map(|&entry| fixes[entry as u32 as usize]).collect(), query))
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
    fn new<P: Place>(mut fixes: Vec<Fix<P>>, query: &Encounters) -> (Self, Skipped) {
        // The sort is stable, so of equal times the last in the input stays last.
        fixes.sort_by(|p, q| (p.time + 0.0).total_cmp(&(q.time + 0.0)));
        let (mut knots, mut skipped, mut before) = (Vec::<Knot>::with_capacity(fixes.len()), Skipped::default(), None);
        let knot =
            |time: f64, position: P, leg: Leg| Knot { time, spot: position.to_spot(query.vertical.is_some()), leg };
        let is_unchecked = query.max_speed.is_infinite();
        for same in fixes.chunk_by(|p, q| p.time == q.time) {
            let Fix { time, position, .. } = same[same.len() - 1];
            let next = knot(time, position, Leg::None);
            skipped.repeated += same.len() - 1;
            if let Some((from, last)) = before.replace(position).zip(knots.last_mut()) {
                let (start, duration, length) =
                    (last.time, time - last.time, P::travel([from, position], [last.spot, next.spot]));
                if duration > query.max_gap {
                    skipped.gaps += 1;
                } else if length > query.max_speed * duration {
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
