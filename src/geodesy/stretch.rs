//! Lengths along an edge that is straight in degrees, and its parts that are within some metres of another.

use super::arc::{Arc, Edges};
use super::ellipsoid::Site;
use super::separation::{Point, SLACK, separation, to_arc};
use crate::geometry::{Segment, Segment2, vector};

/// A search for the place where the distance is the limit stops this many metres from it.
const CLOSE_ENOUGH: f64 = 1e-6;
const MOST_ROUNDS: usize = 64;

fn arc(ends: Segment2<f64>) -> Arc {
    Arc::new(Edges::Straight, ends, [ends.start, ends.end].map(|end| Site::new(end).place).into())
}

/// Longitude and latitude at a parameter.
pub(crate) fn point(ends: Segment2<f64>, share: f64) -> [f64; 2] {
    Arc::new(Edges::Straight, ends, Segment::new([0.0; 3], [0.0; 3])).degrees(share)
}

/// Metres from its start to a parameter.
pub(crate) fn length(ends: Segment2<f64>, share: f64) -> f64 {
    arc(ends).length(share)
}

/// Passes on ranges of A's parameter, which may overlap.
pub(crate) fn within(a: Segment2<f64>, b: Segment2<f64>, metres: f64, take: &mut dyn FnMut([f64; 2])) {
    let halves =
        |whole: &Arc| [[0.0, 0.5], [0.5, 1.0]].map(|shares| Segment::from(shares.map(|share| whole.degrees(share))));
    let (first, second) = (arc(a), arc(b));
    let (nearest, pieces) = (separation(&first, &second, metres), [first.whole(), second.whole()]);
    if nearest.metres > metres {
        return;
    } else if !pieces[1].is_simple {
        return halves(&second).into_iter().for_each(|half| within(a, half, metres, take));
    }
    // Between straight edges the distance has one minimum, so there is one range. Bends matter only where it is nearly level at the limit.
    let span = |piece: usize| vector::length(vector::sub(pieces[piece].chord.end, pieces[piece].chord.start));
    let bend = pieces[0].bulge + pieces[1].bulge * (span(0) / span(1)).min(1.0).powi(2);
    if !pieces[0].is_simple || (bend > SLACK && metres - nearest.metres < 4.0 * bend) {
        for (half, start) in halves(&first).into_iter().zip([0.0, 0.5]) {
            within(half, b, metres, &mut |range| take(range.map(|share| start + 0.5 * share)));
        }
        return;
    }
    let excess = |share: f64| {
        let site = first.station(share).site;
        to_arc(Point { degrees: site.degrees, place: site.place }, &second, f64::INFINITY).0 - metres
    };
    take([0.0, 1.0].map(|end| rim([nearest.shares[0], end], nearest.metres - metres, excess)));
}

/// The place where `excess` rises through 0, between a parameter that is inside and an end. It is that end if it never does.
fn rim(mut shares: [f64; 2], least: f64, excess: impl Fn(f64) -> f64) -> f64 {
    let (mut values, mut last_moved) = ([least, excess(shares[1])], None);
    if values[1] <= 0.0 {
        return shares[1];
    }
    // False position, in which an end that stays twice has its value halved.
    for _ in 0..MOST_ROUNDS {
        let share = shares[0] + (shares[1] - shares[0]) * values[0] / (values[0] - values[1]);
        let value = excess(share);
        if value.abs() <= CLOSE_ENOUGH {
            return share;
        }
        let moved = usize::from(value > 0.0);
        (shares[moved], values[moved]) = (share, value);
        if last_moved.replace(moved) == Some(moved) {
            values[1 - moved] *= 0.5;
        }
    }
    shares[0]
}
