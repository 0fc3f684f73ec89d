//! Decides most pairs of short, fairly straight lines in a plane without reading their vertices.
//!
//! A line stays within some width of the chord between its ends, and so within a strip along that chord. Two lines are apart
//! if one lies wholly beside the other's strip. They cross if each runs right through the other's strip, since they then
//! pass through the parallelogram that the strips share by opposite pairs of its sides.

use super::narrow_phase::Sides;
use super::prepared::Prepared;
use super::space::Space;
use crate::engine::Pair;
use crate::geometry::vector::{Vector, dot, greater, largest, length, lesser, scale, sub};
use crate::parallel;
use bytemuck::{Pod, Zeroable};

/// The mean vertices of a feature for which strips repay their making. With fewer the exact test is as quick, and more have trees.
const USEFUL_VERTICES: std::ops::RangeInclusive<usize> = 3..=32;
/// As a share of a pair's size, more than all the rounding in a strip and in its test.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Strip {
    ends: [Vector<2>; 2],
    /// A unit vector across the chord.
    normal: Vector<2>,
    /// No vertex is farther than this from the chord. It is infinite for a feature that is not one short line.
    width: f64,
    length: f64,
}

impl Strip {
    fn new<S: Space<D>, const D: usize>(layer: &Prepared<'_, S, D>, row: usize) -> Self {
        let feature = &layer.features[row];
        if !feature.is_plain() {
            return Self { width: f64::INFINITY, ..Self::zeroed() };
        }
        let ends = [feature.run.from, feature.run.to].map(|vertex| layer.space.coordinates(vertex));
        let chord = sub(ends[1], ends[0]);
        let length = length(chord);
        let way = if length >= f64::MIN_POSITIVE { scale(chord, 1.0 / length) } else { [1.0, 0.0] };
        let normal = [-way[1], way[0]];
        let stray = |vertex: u32| {
            let offset = sub(layer.space.coordinates(vertex), ends[0]);
            let along = dot(offset, way);
            dot(offset, normal).abs() + greater(greater(-along, along - length), 0.0)
        };
        Self { ends, normal, width: (feature.run.from + 1..feature.run.to).map(stray).fold(0.0, greater), length }
    }

    /// How far the other's ends are to the left of this chord: the lesser and the greater.
    #[inline(always)]
    fn sides_of(&self, other: &Self) -> [f64; 2] {
        let [first, second] = other.ends.map(|end| dot(sub(end, self.ends[0]), self.normal));
        [lesser(first, second), greater(first, second)]
    }
}

/// A strip for each row of both layers.
pub(super) struct Strips(Vec<Vec<Strip>>);

impl Strips {
    /// None where they would not help, or do not apply.
    pub fn new<S: Space<D>, const D: usize>(sides: &Sides<'_, S, D>) -> Option<Self> {
        let layers = &[sides.a, sides.b][usize::from(sides.is_self)..];
        let helps = |layer: &&Prepared<'_, S, D>| {
            USEFUL_VERTICES.contains(&(layer.space.places().len() / layer.features.len().max(1)))
        };
        let of_layer = |layer: &&Prepared<'_, S, D>| {
            let mut strips = bytemuck::zeroed_vec(layer.features.len());
            parallel::fill(&mut strips, |row| Strip::new(layer, row));
            strips
        };
        let applies = D == 2 && !S::IS_CURVED && !sides.has_radii() && !sides.is_reference;
        (applies && layers.iter().all(helps)).then(|| Self(layers.iter().map(of_layer).collect()))
    }

    /// Moves the pairs that surely cross to `crossing`, and drops those that are surely farther apart than `limit`.
    /// It has no branch on the outcome, which would be mispredicted half the time.
    pub fn sift(&self, pairs: &mut Vec<Pair>, limit: f64, crossing: &mut Vec<Pair>) {
        let (first, second, mut counts) = (&self.0[0], &self.0[self.0.len() - 1], [0, 0]);
        // Copied apart from any arithmetic, their cache misses overlap.
        let strips = Vec::from_iter(pairs.iter().map(|pair| [first[pair.a() as usize], second[pair.b() as usize]]));
        crossing.clone_from(pairs);
        for (at, [a, b]) in strips.iter().enumerate() {
            let ([b_low, b_high], [a_low, a_high]) = (a.sides_of(b), b.sides_of(a));
            let error = ROUNDING
                * (largest(sub(a.ends[0], b.ends[0])) + a.length + b.length + a.width + b.width + limit)
                + f64::MIN_POSITIVE;
            let crosses = (lesser(-b_low, b_high) > a.width + error) & (lesser(-a_low, a_high) > b.width + error);
            let is_apart =
                greater(greater(b_low, -b_high), greater(a_low, -a_high)) > a.width + b.width + limit + error;
            let pair = pairs[at];
            (crossing[counts[0]], pairs[counts[1]]) = (pair, pair);
            counts = [counts[0] + usize::from(crosses), counts[1] + usize::from(!(crosses | is_apart))];
        }
        crossing.truncate(counts[0]);
        pairs.truncate(counts[1]);
    }
}
