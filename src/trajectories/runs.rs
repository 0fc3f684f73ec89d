//! Cuts paths into runs of legs, each of which the join sees as one timed leg with a radius.
//!
//! Most ids keep their course or their berth for many fixes, so this leaves far fewer items and pairs than there are legs.
//! The stand-ins are `f32`, and their radii cover that rounding too, so the join loses no pair.

use super::path::{Knot, Leg, Path};
use crate::catalog::legs::TimedLeg;
use crate::geometry::vector::{Vector, along, binade, dot, greater, largest, length, scale, sub};
use crate::parallel;

const MOST_LEGS: usize = 32;
/// A run may stray from its stand-in by this share of the distance asked for, or of its own mean leg.
const STRAY_SHARE: f64 = 0.5;
/// How many times longer a typical run is along the time axis than in space. Its radius then hardly widens it in time.
const TIME_ASPECT: f64 = 4.0;
/// Places are scaled to at most about 1, and times to at most this.
const LONGEST_TIME: f64 = 1e12;
/// More than any distance between scaled places.
const BEYOND_ALL: f64 = 16.0;
/// More than what a GPU loses by flushing a scaled place to zero.
const LEAST_RADIUS: f64 = 1e-30;
const SAMPLE_RUNS: usize = 1024;

/// Consecutive legs of one path.
#[derive(Clone, Copy)]
pub(super) struct LegRun<'p> {
    pub path: u32,
    pub knots: &'p [Knot],
    /// The farthest that it is at any moment from an even move between its ends.
    stray: f64,
}

impl<'p> LegRun<'p> {
    /// By path, and then by time.
    pub fn all(paths: &'p [Path], within: f64) -> Vec<Self> {
        let of_path = |(path, Path { knots, .. }): (u32, &'p Path)| {
            let mut runs = Vec::new();
            for unbroken in knots.split_inclusive(|knot| knot.leg == Leg::None) {
                for legs in parallel::blocks(unbroken.len() - 1, MOST_LEGS) {
                    Self::halve(path, &unbroken[legs.start..=legs.end], within, &mut runs);
                }
            }
            runs
        };
        parallel::map((0..).zip(paths), of_path).concat()
    }

    fn halve(path: u32, knots: &'p [Knot], within: f64, runs: &mut Vec<Self>) {
        let ([first, last], legs) = (Self { path, knots, stray: 0.0 }.ends(), knots.len() - 1);
        let chord = sub(last.spot.place, first.spot.place);
        let stray_squared = |knot: &Knot| {
            let off = along(
                sub(first.spot.place, knot.spot.place),
                chord,
                (knot.time - first.time) / (last.time - first.time),
            );
            dot(off, off)
        };
        let stray = knots[1..legs].iter().map(stray_squared).fold(0.0, greater).sqrt();
        if stray <= STRAY_SHARE * greater(within, length(chord) / legs as f64) {
            return runs.push(Self { path, knots, stray });
        }
        Self::halve(path, &knots[..=legs / 2], within, runs);
        Self::halve(path, &knots[legs / 2..], within, runs);
    }

    pub fn is_moving_at(&self, time: f64) -> bool {
        self.knots.windows(2).any(|leg| leg[0].leg == Leg::Moving && (leg[0].time..=leg[1].time).contains(&time))
    }

    pub fn is_slow(&self) -> bool {
        self.knots.windows(2).all(|leg| leg[0].leg != Leg::Moving)
    }

    fn ends(&self) -> [&'p Knot; 2] {
        [&self.knots[0], &self.knots[self.knots.len() - 1]]
    }
}

/// How places and times become those of stand-ins.
pub(super) struct Frame {
    origin: Vector<3>,
    /// At right angles, with the one that the index leaves out last.
    axes: [usize; 3],
    scale: f64,
    epoch: f64,
    time_scale: f64,
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0)
}

impl Frame {
    /// Its origin is a median, so that outliers cost the bulk no precision.
    pub fn new(sets: &[Vec<LegRun<'_>>], within: f64) -> Self {
        let sample = Vec::from_iter(
            sets.iter().flat_map(|runs| runs.iter().step_by((runs.len() / SAMPLE_RUNS) | 1)).map(LegRun::ends),
        );
        let at = |share: f64, value: &dyn Fn(&[&Knot; 2]) -> f64| quantile(sample.iter().map(value).collect(), share);
        let [low, origin, high] =
            [0.1, 0.5, 0.9].map(|share| [0, 1, 2].map(|axis| at(share, &|[first, _]| first.spot.place[axis])));
        let epoch = at(0.5, &|[first, _]| first.time);
        let (mut axes, spreads) = ([0, 1, 2], sub(high, low));
        axes.sort_by(|&p, &q| spreads[q].total_cmp(&spreads[p]));

        let reach = |[far, late]: [f64; 2], knot: &Knot| {
            [greater(far, largest(sub(knot.spot.place, origin))), greater(late, (knot.time - epoch).abs())]
        };
        let [farthest, latest] = sets.iter().flatten().flat_map(LegRun::ends).fold([f64::MIN_POSITIVE; 2], reach);
        let scale = binade(greater(farthest, within * f64::EPSILON)).1;
        let size = (within + at(0.9, &|[first, last]| largest(sub(last.spot.place, first.spot.place)))) * scale;
        let duration = at(0.5, &|[first, last]| last.time - first.time);
        let time_scale = (TIME_ASPECT * size.clamp(f64::from(f32::EPSILON), BEYOND_ALL) / duration)
            .min(LONGEST_TIME / latest)
            .min(f64::MAX);
        Self { origin, axes, scale, epoch, time_scale }
    }

    pub fn distance(&self, distance: f64) -> f64 {
        (distance * self.scale).min(BEYOND_ALL)
    }

    /// A run's stand-in, and the radius within which it holds the run at every moment.
    pub fn stand_in(&self, run: &LegRun<'_>) -> (TimedLeg, f32) {
        let places = run.ends().map(|knot| scale(sub(knot.spot.place, self.origin), self.scale));
        let times = run.ends().map(|knot| (knot.time - self.epoch) * self.time_scale);
        let ends =
            [0, 1].map(|end| [places[end][self.axes[0]], places[end][self.axes[1]], times[end]].map(|x| x as f32));
        // Rounding the times moves the stand-in along its way by at most this share.
        let slip = (4.0 * f64::from(f32::EPSILON) * (largest(times) + LEAST_RADIUS) / (times[1] - times[0])).min(1.0);
        let rounding = 2.0 * f64::from(f32::EPSILON) * largest(places.map(largest)) + LEAST_RADIUS;
        let radius = self.distance(run.stray) + slip * length(sub(places[1], places[0])) + rounding;
        (TimedLeg { ends, third: places.map(|place| place[self.axes[2]] as f32) }, (radius as f32).next_up())
    }
}
