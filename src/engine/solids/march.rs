//! Follows a segment through a leaky solid. It is cut where it passes a face, and in a hole where the winding number passes a half.

use crate::cpu::winding::Winding;
use crate::geometry::vector::{Vector, along, greater, length, lesser, sub};

/// A piece between two cuts has at most so many samples.
const MOST_STEPS: f64 = 4096.0;
/// A shorter share of a segment than this is put down to rounding.
const LEAST_PIECE: f64 = 1e-13;
/// How far past a half the number must go to count, so that a line in the mouth of a hole does not flicker.
const MARGIN: f64 = 0.05;

/// The longest ranges of the segment's parameter that are inside.
pub(super) fn ranges(winding: &Winding, [start, end]: [Vector<3>; 2], cuts: &[f64]) -> Vec<[f64; 2]> {
    let (direction, around) = (sub(end, start), winding.bounds.grown(winding.bounds.extent() / 64.0));
    let [mut enter, mut leave] = [0.0, 1.0];
    for axis in (0..3).filter(|&axis| direction[axis] != 0.0) {
        let [p, q] = [around.low, around.high].map(|side| (side[axis] - start[axis]) / direction[axis]);
        (enter, leave) = (greater(enter, lesser(p, q)), lesser(leave, greater(p, q)));
    }
    let within = cuts[cuts.partition_point(|&cut| cut <= enter)..].iter().copied().take_while(|&cut| cut < leave);
    let at = |share: f64, wants_step: bool| winding.at(along(start, direction, share), wants_step);
    let (mut changes, mut from) = (Vec::new(), enter);
    for to in within.chain([leave]) {
        if to - from < LEAST_PIECE {
            continue;
        }
        // The samples keep clear of the faces at both ends.
        let inset = (to - from) * 1e-6;
        let (mut share, last) = (from + inset, to - inset);
        let [number, mut step] = at(share, true);
        if (number > 0.5) != (changes.len() % 2 == 1) {
            changes.push(from);
        }
        let mut agreed = share;
        while share < last {
            share = lesser(
                greater(share + greater(step / length(direction), (to - from) / MOST_STEPS), share.next_up()),
                last,
            );
            let ([number, next], is_inside) = (at(share, true), changes.len() % 2 == 1);
            step = next;
            if (number > 0.5) == is_inside {
                agreed = share;
            } else if (number - 0.5).abs() > MARGIN || share == last {
                changes.push(last_that([agreed, share], |middle| (at(middle, false)[0] > 0.5) == is_inside));
                agreed = share;
            }
        }
        from = to;
    }
    changes.extend((changes.len() % 2 == 1).then_some(leave));
    changes.as_chunks().0.iter().copied().filter(|[enter, leave]| enter < leave).collect()
}

/// By halving. It holds at the first end of the range, and not at the second.
fn last_that([mut low, mut high]: [f64; 2], holds: impl Fn(f64) -> bool) -> f64 {
    while high - low > f64::EPSILON {
        let middle = 0.5 * (low + high);
        *(if holds(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}
