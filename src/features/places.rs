//! Keeps one hit for each place where two features meet.

use super::FeatureHit;
use crate::geometry::vector::{Vector, greater, largest, sub};
use crate::geometry::{Intersection, IntersectionKind, Segment2};
use rustc_hash::FxHashMap;

/// A crossing's point is computed, so it is taken for any other place within this share of the coordinates' size.
const SAME_PLACE: f64 = 32.0 * f64::EPSILON;
/// The same in degrees, for curved edges, whose crossings are found to a micrometre.
const SAME_PLACE_ON_EARTH: f64 = 1e-10;

type Meeting = FeatureHit<Intersection<f64>>;

/// Every shared stretch stays. A point goes if it is the end of one, or if an earlier hit has it.
pub(super) fn distinct(hits: Vec<(Meeting, [Segment2<f64>; 2])>, is_curved: bool) -> Vec<Meeting> {
    let ends = hits.iter().flat_map(|(_, segments)| segments).flat_map(|segment| [segment.start, segment.end]);
    let tolerance =
        if is_curved { SAME_PLACE_ON_EARTH } else { SAME_PLACE * ends.map(largest).fold(f64::MIN_POSITIVE, greater) };
    let cell = |point: Vector<2>| point.map(|x| (x / tolerance).floor() as i64);
    // Each place that is taken, and whether it is an input point.
    let mut taken: FxHashMap<[i64; 2], Vec<(Vector<2>, bool)>> = FxHashMap::default();
    for (hit, _) in hits.iter().filter(|(hit, _)| hit.result.kind() == IntersectionKind::Overlap) {
        [hit.result.start, hit.result.end]
            .into_iter()
            .for_each(|end| taken.entry(cell(end)).or_default().push((end, true)));
    }
    let is_new = |hit: &Meeting| {
        let (point, kind) = (hit.result.start, hit.result.kind());
        let ([x, y], is_exact) = (cell(point), kind == IntersectionKind::Touch && !is_curved);
        let is_same = |&(other, is_input): &(Vector<2>, bool)| {
            largest(sub(point, other)) <= if is_exact && is_input { 0.0 } else { tolerance }
        };
        let around = (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| [x, y]));
        let is_taken = around.filter_map(|cell| taken.get(&cell)).flatten().any(is_same);
        if !is_taken {
            taken.entry([x, y]).or_default().push((point, is_exact));
        }
        kind == IntersectionKind::Overlap || !is_taken
    };
    hits.into_iter().map(|(hit, _)| hit).filter(is_new).collect()
}
