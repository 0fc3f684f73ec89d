//! Moves and turns items so that their boxes fit them better, and tells from a sample how well they fit.

use crate::geometry::vector::{Vector, along, dot, greater, largest, length, lesser, scale, sub, unit};
use crate::geometry::{EPSILON, MAX_COORDINATE, Segment, Segment3};
use crate::reference::distance::rough_distance;
use crate::{Set, parallel};

/// Items of each side whose pairs are looked at, and how many of the overlapping ones are measured.
const SAMPLE_ITEMS: usize = 256;
const SAMPLE_TESTS: usize = 256;
/// Fewer misses than this in a sample may be chance.
const LEAST_MISSES: f64 = 16.0;
/// Misses matter only if there are this many for each hit.
const MISSES_A_HIT: usize = 8;
/// Covers the rounding of a turn, and of the distance that decides a pair, as a share of the coordinates.
const ROUNDING: f64 = 128.0 * f64::EPSILON;
/// A GPU cannot part rounded items that are nearer than about this share of their coordinates.
const BLUR: f64 = 4.0 * EPSILON;

/// An item as a segment with a radius that holds it.
#[derive(Clone, Copy)]
pub(crate) struct Spine {
    pub axis: Segment3<f64>,
    pub radius: f64,
}

impl Spine {
    pub fn length(&self) -> f64 {
        length(sub(self.axis.end, self.axis.start))
    }

    fn size(&self) -> f64 {
        greater(largest(self.axis.start), largest(self.axis.end))
    }

    /// The low and the high corner of its box.
    pub fn corners(&self) -> [Vector<3>; 2] {
        let Segment { start, end } = self.axis;
        [
            [0, 1, 2].map(|i| lesser(start[i], end[i]) - self.radius),
            [0, 1, 2].map(|i| greater(start[i], end[i]) + self.radius),
        ]
    }

    /// Whether it stays in range in any pose.
    pub fn can_turn(&self) -> bool {
        self.size() + self.radius <= MAX_COORDINATE / 16.0
    }
}

/// Each item's spine, by its position.
pub(super) type Spines<'s> = &'s (dyn Fn(u32) -> Spine + Sync);

/// A new origin, and a mirror that keeps all distances.
#[derive(Clone, Copy)]
pub(super) struct Pose {
    origin: Vector<3>,
    /// The mirror's unit normal, or zero.
    normal: Vector<3>,
}

impl Pose {
    /// At the median of some spines, as the GPU would have them anyway.
    pub fn centred(spines: &[Spine]) -> Self {
        let median = |axis: usize| {
            let mut values = Vec::from_iter(spines.iter().map(|spine| spine.axis.start[axis]));
            *values.select_nth_unstable_by(spines.len() / 2, f64::total_cmp).1
        };
        Self { origin: [0, 1, 2].map(median), normal: [0.0; 3] }
    }

    /// The same, with their mean direction laid along x. The longer ones count for more.
    pub fn aligned(spines: &[Spine]) -> Self {
        let steps = || spines.iter().map(|spine| sub(spine.axis.end, spine.axis.start));
        let longest = steps().max_by(|p, q| length(*p).total_cmp(&length(*q))).unwrap_or_default();
        let weighted = |sum, step| {
            along(sum, step, dot(scale(step, 1.0 / length(longest).max(f64::MIN_POSITIVE)), unit(longest)).powi(3))
        };
        let mean = unit(steps().fold([0.0; 3], weighted));
        Self { normal: unit([mean[0] + 1_f64.copysign(mean[0]), mean[1], mean[2]]), ..Self::centred(spines) }
    }

    /// The radius grows by the rounding.
    pub fn apply(&self, spine: Spine) -> Spine {
        let mirrored = |offset: Vector<3>| along(offset, self.normal, -2.0 * dot(offset, self.normal));
        let moved = Spine {
            axis: [spine.axis.start, spine.axis.end].map(|end| mirrored(sub(end, self.origin))).into(),
            ..spine
        };
        Spine { radius: spine.radius + ROUNDING * (moved.size() + spine.radius) + f64::MIN_POSITIVE, ..moved }
    }

    /// Stand-ins for `len` items in this pose.
    pub fn capsules(&self, len: usize, spine: impl Fn(usize) -> Spine + Sync) -> StandIns {
        let (mut axes, mut radii) = (bytemuck::zeroed_vec(len), vec![0.0; len]);
        parallel::fill(&mut axes, |at| self.apply(spine(at)).axis);
        parallel::fill(&mut radii, |at| self.apply(spine(at)).radius);
        StandIns { axes, radii }
    }
}

/// Capsules that are no farther apart than the items that they stand for.
pub(super) struct StandIns {
    axes: Vec<Segment3<f64>>,
    radii: Vec<f64>,
}

impl StandIns {
    pub fn set(&self) -> Set<'_, Segment3<f64>> {
        Set::new(&self.axes).radii(&self.radii)
    }
}

/// Some spines of both sides.
pub(super) struct Sample {
    a: Vec<Spine>,
    pub b: Vec<Spine>,
    /// How many pairs each pair of the sample stands for.
    weight: f64,
}

/// The pairs that an index would have to test in vain.
pub(super) struct Misses {
    /// An estimate of their number; 0 if they are too few to matter.
    pub count: f64,
    /// The median length of their items of B.
    pub typical_length: f64,
}

impl Sample {
    /// Neither side may be empty. `spine` takes the side and a place in it.
    pub fn new(lens: [usize; 2], spine: impl Fn(usize, usize) -> Spine) -> Self {
        // Steps of the golden ratio spread evenly, and fall in with no period of the input.
        let places = |side: usize| {
            (0..SAMPLE_ITEMS).map(move |at| ((at + side * SAMPLE_ITEMS) as f64 * 0.618_033_988_749_895).fract())
        };
        let [a, b] =
            [0, 1].map(|side| places(side).map(|share| spine(side, (share * lens[side] as f64) as usize)).collect());
        Self { a, b, weight: lens[0] as f64 * lens[1] as f64 / SAMPLE_ITEMS.pow(2) as f64 }
    }

    /// Whether a GPU would have to round it.
    pub fn is_rounded(&self) -> bool {
        self.a.iter().chain(&self.b).flat_map(|spine| spine.axis.start).any(|x| f64::from(x as f32) != x)
    }

    pub fn misses(&self, pose: &Pose, reach: f64, is_rounded: bool) -> Misses {
        let [a, b] = [&self.a, &self.b].map(|spines| Vec::from_iter(spines.iter().map(|&spine| pose.apply(spine))));
        let margin = |spine: &Spine| 0.5 * reach + if is_rounded { BLUR * spine.size() } else { 0.0 };
        let corners = |spine: &Spine| Spine { radius: spine.radius + margin(spine), ..*spine }.corners();
        let (boxes, mut overlaps) = (Vec::from_iter(b.iter().map(corners)), Vec::new());
        for first in &a {
            let [low, high] = corners(first);
            let overlap = |[other_low, other_high]: &[Vector<3>; 2]| {
                (0..3).all(|i| low[i] <= other_high[i] && other_low[i] <= high[i])
            };
            overlaps.extend(
                b.iter().zip(&boxes).filter(|(_, corners)| overlap(corners)).map(|(second, _)| (first, second)),
            );
        }
        let stride = (overlaps.len() / SAMPLE_TESTS) | 1;
        let (mut hits, mut lengths) = (0, Vec::new());
        for &(first, second) in overlaps.iter().step_by(stride) {
            let [least, most] =
                rough_distance(&first.axis, &second.axis).map(|distance| distance - first.radius - second.radius);
            // The longer item asks with its line, which passes by a much shorter one's box.
            let is_caught = least <= margin(first) + margin(second) + lesser(first.length(), second.length());
            if most <= reach {
                hits += 1;
            } else if is_caught {
                lengths.push(second.length());
            }
        }
        lengths.sort_unstable_by(f64::total_cmp);
        let misses = (lengths.len() * stride) as f64;
        let matter = misses >= LEAST_MISSES && lengths.len() > MISSES_A_HIT * hits;
        Misses {
            count: if matter { misses * self.weight } else { 0.0 },
            typical_length: lengths.get(lengths.len() / 2).copied().unwrap_or(0.0),
        }
    }
}
