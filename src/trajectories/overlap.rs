//! When two runs are within the distance: the closest approach on each overlap of their legs, in `f64`.

use super::path::{Knot, Leg};
use super::runs::LegRun;
use crate::geometry::vector::{Vector, along, dot, greater, lesser, limit, sub};
use crate::query::Encounters;
use crate::reference::conflict::height_apart;

/// Squared distances that differ only in so many of their last bits count as equal, so that rounding does not pick the time.
const NOISE_BITS: u32 = 16;

/// A time during which two paths are near: an episode, or part of one.
#[derive(Clone, Copy)]
pub(super) struct Spell {
    /// The places of the two paths in their sets.
    pub paths: [u32; 2],
    pub start: f64,
    pub end: f64,
    /// Of the closest approach.
    pub time: f64,
    pub distance_squared: f64,
}

impl Spell {
    fn closeness(&self) -> u64 {
        (self.distance_squared.to_bits() + (1 << (NOISE_BITS - 1))) >> NOISE_BITS
    }

    /// Takes in a spell that starts no earlier, if the two meet.
    #[inline(always)]
    pub fn absorb(&mut self, next: &Self) -> bool {
        let meets = self.paths == next.paths && next.start <= self.end;
        if meets {
            self.end = greater(self.end, next.end);
            if (next.closeness(), next.time) < (self.closeness(), self.time) {
                (self.time, self.distance_squared) = (next.time, next.distance_squared);
            }
        }
        meets
    }
}

/// Where B is from A at one time.
#[derive(Clone, Copy)]
struct Moment {
    time: f64,
    apart: Vector<3>,
    distance_squared: f64,
    above: f64,
}

impl Moment {
    /// Each side starts at its last knot that is not after `time`. So the moment at a knot is the same for the legs on
    /// both sides of it, and episodes meet there exactly.
    #[inline(always)]
    fn new([a, b]: [&[Knot]; 2], time: f64, vertical: Option<f64>) -> Self {
        let since_knot = |knots: &[Knot]| match knots {
            [from, to, ..] if time > from.time => {
                let share = (time - from.time) / (to.time - from.time);
                (along([0.0; 3], sub(to.spot.place, from.spot.place), share), from.spot.toward(to.spot, share).height)
            }
            _ => ([0.0; 3], knots[0].spot.height),
        };
        let ((a_way, a_height), (b_way, b_height)) = (since_knot(a), since_knot(b));
        // Differences come first, so that a pair far from the origin loses no digits.
        let apart = along(sub(b[0].spot.place, a[0].spot.place), sub(b_way, a_way), 1.0);
        let above = vertical.map_or(0.0, |vertical| height_apart::<f64>(a_height, b_height, vertical));
        Self { time, apart, distance_squared: dot(apart, apart), above }
    }
}

/// The shares of the way from one moment to the next between which the heights differ by less than `vertical`.
fn level_shares(from: f64, to: f64, vertical: f64) -> Option<[f64; 2]> {
    let is_ever_level = vertical > 0.0 && lesser(from, to) < vertical && greater(from, to) > -vertical;
    let share =
        |end: f64, own: f64| if end.abs() <= vertical { own } else { (vertical.copysign(end) - from) / (to - from) };
    is_ever_level.then(|| [share(from, 0.0), share(to, 1.0)])
}

/// What part of the time between two moments the pair is within the distance, if any.
#[inline(always)]
fn between(paths: [u32; 2], from: &Moment, to: &Moment, query: &Encounters) -> Option<Spell> {
    let mut shares =
        query.vertical.map_or(Some([0.0, 1.0]), |vertical| level_shares(from.above, to.above, vertical))?;
    let (closing, reach_squared) = (sub(to.apart, from.apart), query.within * query.within);
    let speed_squared = dot(closing, closing);
    let free = if speed_squared > 0.0 { -dot(from.apart, closing) / speed_squared } else { 0.0 };
    let squared_at = |share: f64| {
        let apart = along(from.apart, closing, share);
        if share == 1.0 { to.distance_squared } else { dot(apart, apart) }
    };
    let [starts_inside, ends_inside] = [from, to].map(|moment| moment.distance_squared <= reach_squared);
    let nearest = limit(free, shares);
    let distance_squared = squared_at(nearest);
    if !(starts_inside && ends_inside) {
        let touches = (starts_inside && shares[0] == 0.0) || (ends_inside && shares[1] == 1.0);
        if distance_squared > reach_squared && !touches {
            return None;
        }
        let half_chord =
            (greater(reach_squared - squared_at(free), 0.0) / greater(speed_squared, f64::MIN_POSITIVE)).sqrt();
        shares = [
            if starts_inside { shares[0] } else { limit(free - half_chord, shares) },
            if ends_inside { shares[1] } else { limit(free + half_chord, shares) },
        ];
    }
    let time =
        |share: f64| if share == 1.0 { to.time } else { lesser(from.time + share * (to.time - from.time), to.time) };
    Some(Spell {
        paths,
        start: time(shares[0]),
        end: time(shares[1]),
        time: time(nearest),
        distance_squared: lesser(distance_squared, reach_squared),
    })
}

/// Adds the spells of two runs in order of time. The first joins the last that is there already, if they meet.
pub(super) fn add_spells([a, b]: [&LegRun<'_>; 2], query: &Encounters, spells: &mut Vec<Spell>) {
    let (paths, mut sides) = ([a.path, b.path], [a.knots, b.knots]);
    let start = greater(a.knots[0].time, b.knots[0].time);
    let end = lesser(a.knots[a.knots.len() - 1].time, b.knots[b.knots.len() - 1].time);
    if start > end {
        return;
    }
    sides = sides.map(|knots| &knots[knots.partition_point(|knot| knot.time <= start) - 1..]);
    let mut add = |from: &Moment, to: &Moment| {
        if let Some(spell) = between(paths, from, to, query)
            && !spells.last_mut().is_some_and(|last| last.start <= spell.start && last.absorb(&spell))
        {
            spells.push(spell);
        }
    };
    let mut from = Moment::new(sides, start, query.vertical);
    loop {
        let (mut time, mut is_moving) = (end, false);
        for knots in sides {
            if let [own, next, ..] = knots {
                (time, is_moving) = (lesser(time, next.time), is_moving || own.leg == Leg::Moving);
            }
        }
        sides = sides.map(|knots| &knots[usize::from(knots.get(1).is_some_and(|next| next.time == time))..]);
        let to = Moment::new(sides, time, query.vertical);
        if is_moving {
            add(&from, &to);
        } else {
            // A leg includes its ends, so one that is fast enough may touch the shared time for just a moment.
            for (moment, edge) in [(&from, start), (&to, end)] {
                if moment.time == edge && (a.is_moving_at(edge) || b.is_moving_at(edge)) {
                    add(moment, moment);
                }
            }
        }
        if time == end {
            return;
        }
        from = to;
    }
}
