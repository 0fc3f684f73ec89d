//! Decides most pairs of fairly straight lines, in a plane or on the Earth, without reading their vertices.
//!
//! A line stays within some width of the chord between its ends, and so within a strip along that chord. Two lines are apart
//! if one lies wholly beside the other's strip. They cross if each runs right through the other's strip, since they then
//! pass through the parallelogram that the strips share by opposite pairs of its sides.
//!
//! On the Earth a strip lies between two planes, beside the one through the chord and the Earth's centre.
//! Seen along the line that two such planes share, short strips are as in a plane.

use super::narrow_phase::LayerPair;
use super::prepared::Prepared;
use super::space::Space;
use crate::engine::Pair;
use crate::geometry::vector::{Vector, cross, dot, greater, in_space, largest, length, lesser, scale, sub, unit};
use crate::parallel;
use std::sync::Arc;

/// The mean vertices of a feature for which strips repay their making. With fewer the exact test is as quick, and longer lines
/// wind too much.
const USEFUL_VERTICES: std::ops::RangeInclusive<usize> = 3..=32;
/// As a share of a pair's size, more than all the rounding in a strip and in its test.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// In metres. Lines on the Earth that are farther apart than this, or longer, could seem to cross from its two sides.
const LARGEST_ON_EARTH: f64 = 1e6;

/// In a plane it fills one cache line.
#[repr(align(64))]
struct Strip<const D: usize> {
    ends: [Vector<D>; 2],
    /// A unit vector across the chord.
    normal: Vector<D>,
    /// The least and the most that the line is to the left of the chord.  These are rounded outward.
    sides: [f32; 2],
    /// No point of it is farther than this from the chord itself.
    width: f32,
    length: f32,
}

impl<const D: usize> Default for Strip<D> {
    /// It decides nothing.
    fn default() -> Self {
        let sides = [f32::NEG_INFINITY, f32::INFINITY];
        Self { ends: [[0.0; D]; 2], normal: [0.0; D], sides, width: f32::INFINITY, length: 0.0 }
    }
}

impl<const D: usize> Strip<D> {
    fn new<S: Space<D>>(layer: &Prepared<'_, S, D>, row: usize) -> Self {
        let (feature, places) = (&layer.features[row], layer.space.places());
        if feature.is_filled || layer.layout.path_numbers(feature.number).len() != 1 {
            return Self::default();
        }
        let ends = [places[feature.chain.from as usize], places[feature.chain.to as usize]];
        let chord = sub(ends[1], ends[0]);
        let chord_length = length(chord);
        if S::IS_CURVED && !(1.0..LARGEST_ON_EARTH).contains(&chord_length) {
            return Self::default();
        }
        let is_point = chord_length < f64::MIN_POSITIVE;
        let way = if is_point { [1.0, 0.0, 0.0] } else { in_space(&scale(chord, 1.0 / chord_length)) };
        let left = if S::IS_CURVED { unit(cross(in_space(&ends[0]), way)) } else { [-way[1], way[0], 0.0] };
        let up = cross(way, left);
        let widen = |[low, high, width]: [f64; 3], vertex: u32| {
            let offset = in_space(&sub(places[vertex as usize], ends[0]));
            let (along, beside) = (dot(offset, way), dot(offset, left));
            let above = if S::IS_CURVED { dot(offset, up).abs() } else { 0.0 };
            let stray = beside.abs() + above + greater(greater(-along, along - chord_length), 0.0);
            [lesser(low, beside), greater(high, beside), greater(width, stray)]
        };
        let [low, high, width] = (feature.chain.from + 1..feature.chain.to).fold([0.0; 3], widen);
        let bulge = if S::IS_CURVED { f64::from(feature.node.bulge) } else { 0.0 };
        let outward = |x: f64| if x > 0.0 { (x as f32).next_up() } else { 0.0 };
        Self {
            ends,
            normal: std::array::from_fn(|axis| left[axis]),
            sides: [-outward(bulge - low), outward(bulge + high)],
            width: outward(bulge + width),
            length: outward(chord_length),
        }
    }

    /// By how much the other line's ends are clear of this strip on opposite sides, and by how much all of it is clear on one.
    #[inline(always)]
    fn clearances(&self, other: &Self) -> [f64; 2] {
        let left = |end: usize| dot(sub(other.ends[end], self.ends[0]), self.normal);
        let (least, most) = (lesser(left(0), left(1)), greater(left(0), left(1)));
        let (low, high) = (f64::from(self.sides[0]), f64::from(self.sides[1]));
        [lesser(low - least, most - high), greater(least - high, low - most) - f64::from(other.width)]
    }
}

/// A strip for each row of both layers.
pub(super) struct Strips<const D: usize>(Vec<Arc<Vec<Strip<D>>>>);

impl<const D: usize> Strips<D> {
    /// None where they would not help, or do not apply.
    pub fn new<S: Space<D>>(sides: &LayerPair<'_, S, D>) -> Option<Self> {
        let layers = &[sides.a, sides.b][usize::from(sides.is_self)..];
        let helps = |layer: &&Prepared<'_, S, D>| {
            USEFUL_VERTICES.contains(&(layer.space.places().len() / layer.features.len().max(1)))
        };
        let of_layer = |layer: &&Prepared<'_, S, D>| {
            layer.kept.get(|| parallel::collect(layer.features.len(), |row| Strip::new(layer, row)))
        };
        let is_plain = !sides.has_radii() && sides.limits.is_none() && sides.predicate.is_none();
        let applies = (D == 2 || S::IS_CURVED) && is_plain && !sides.is_reference;
        (applies && layers.iter().all(helps)).then(|| Self(layers.iter().map(of_layer).collect()))
    }

    /// Moves the pairs that surely cross to `crossing`, and drops those that are surely farther apart than `limit`.
    /// It has no branch on the outcome, which would be mispredicted half the time.
    pub fn sift(&self, pairs: &mut Vec<Pair>, limit: f64, crossing: &mut Vec<Pair>) {
        let (first, second, mut counts) = (&self.0[0], &self.0[self.0.len() - 1], [0, 0]);
        let strips = |pair: Pair| (&first[pair.a() as usize], &second[pair.b() as usize]);
        // Read apart from the arithmetic, their cache misses overlap.
        std::hint::black_box(
            pairs.iter().map(|&pair| strips(pair)).fold(0, |bits, (a, b)| bits | a.width.to_bits() | b.width.to_bits()),
        );
        crossing.clone_from(pairs);
        for at in 0..pairs.len() {
            let (pair, (a, b)) = (pairs[at], strips(pairs[at]));
            let ([b_through, b_beside], [a_through, a_beside]) = (a.clearances(b), b.clearances(a));
            let size = largest(sub(a.ends[0], b.ends[0])) + f64::from(a.length + b.length + a.width + b.width);
            let error = ROUNDING * (size + limit) + f64::MIN_POSITIVE;
            let crosses = (lesser(a_through, b_through) > error) & (D == 2 || size < LARGEST_ON_EARTH);
            let is_apart = greater(a_beside, b_beside) > limit + error;

            (crossing[counts[0]], pairs[counts[1]]) = (pair, pair);
            counts = [counts[0] + usize::from(crosses), counts[1] + usize::from(!(crosses | is_apart))];
        }
        crossing.truncate(counts[0]);
        pairs.truncate(counts[1]);
    }
}
