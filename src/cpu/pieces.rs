//! Gives a long, thin triangle several leaves, since most rays that enter its one box would miss it.
//!
//! Only a search for first hits can use such a forest, because only that may meet an item twice.

use super::capsules::{Capsules, View};
use super::forest::Forest;
use super::ids::Ids;
use crate::geometry::vector::{Vector, along, cross, greater, largest, length, lesser, main_axis, sub};
use crate::geometry::{Items, Real, Segment3, Triangle};
use crate::parallel;
use fearless_simd::Level;

/// Building one more leaf costs about as much as this many tests of a ray.
const LEAF_COST: f64 = 16.0;
/// No piece is cut shorter than this many times its triangle's width.
const STUBBIEST: f64 = 4.0;
/// The most leaves that are added. They take about 200 bytes each.
const MOST_ADDED: f64 = (1 << 20) as f64;
const SAMPLES: usize = 1 << 10;

type Corners = [Vector<3>; 3];

fn around(points: impl IntoIterator<Item = Vector<3>>) -> [Vector<3>; 2] {
    let widened = |[low, high]: [Vector<3>; 2], point: Vector<3>| {
        [[0, 1, 2].map(|i| lesser(low[i], point[i])), [0, 1, 2].map(|i| greater(high[i], point[i]))]
    };
    points.into_iter().fold([[f64::MAX; 3], [f64::MIN; 3]], widened)
}

/// The share of all lines that go through a box is in proportion to this.
fn half_area([low, high]: [Vector<3>; 2]) -> f64 {
    let [x, y, z] = sub(high, low);
    x * y + y * z + z * x
}

/// Cutting a box into k leaves a k-th of its area in all. This k has the least sum of the costs of building and of testing.
fn best_count(corners @ [p, q, r]: Corners, rays_an_area: f64) -> f64 {
    let area = half_area(around(corners));
    let looseness = area / length(cross(sub(q, p), sub(r, p)));
    // NaN comes of a triangle that is a point, or a line along an axis.
    lesser((rays_an_area * area / LEAF_COST).sqrt(), looseness / STUBBIEST).max(1.0)
}

/// The box of the part of a triangle between two levels of an axis.
fn slice(corners: Corners, axis: usize, levels: [f64; 2]) -> [Vector<3>; 2] {
    let ends = |at: usize| {
        let (from, step) = (corners[at], sub(corners[(at + 1) % 3], corners[at]));
        let shares = levels.map(|level| (level - from[axis]) / step[axis]);
        let [first, last] = [shares[0].min(shares[1]), shares[0].max(shares[1])];
        (first <= 1.0 && last >= 0.0).then(|| [first, last].map(|share| along(from, step, share.clamp(0.0, 1.0))))
    };
    around((0..3).filter_map(ends).flatten())
}

fn boxes<T: Real>(corners: Corners, count: usize) -> impl Iterator<Item = Segment3<T>> {
    let whole @ [low, high] = around(corners);
    let axis = main_axis(sub(high, low));
    let rounding = (2.0 * T::ULP + 16.0 * f64::EPSILON) * greater(largest(low), largest(high)) + T::TINY;
    let level = move |at: usize| low[axis] + (high[axis] - low[axis]) * (at as f64 / count as f64);
    (0..count).map(move |at| {
        let levels = [level(at) - rounding, level(at + 1) + rounding];
        let [low, high] = if count == 1 { whole } else { slice(corners, axis, levels) };
        Segment3::new(low.map(|x| T::narrow(x - rounding)), high.map(|x| T::narrow(x + rounding)))
    })
}

/// None unless that saves most of the tests of so many rays.
pub(crate) fn forest<T: Real>(
    level: Level,
    len: usize,
    face: &(dyn Fn(usize) -> Triangle<T> + Sync),
    rays: usize,
) -> Option<Forest<T>> {
    let corners = |at: usize| face(at).corners.map(|corner| corner.map(T::widen));
    let sample = Vec::from_iter((0..len).step_by((len / SAMPLES) | 1).map(corners));
    let rays_an_area = rays as f64 / half_area(around(sample.iter().flatten().copied()));
    let total = |of: &dyn Fn(Corners) -> f64| sample.iter().copied().map(of).sum::<f64>();
    let area_left = total(&|face| half_area(around(face)) / best_count(face, rays_an_area));
    (2.0 * area_left < total(&|face| half_area(around(face)))).then_some(())?;

    let added = parallel::collect(len, |at| best_count(corners(at), rays_an_area).min(MOST_ADDED) - 1.0);
    let share = (MOST_ADDED / added.iter().sum::<f64>()).min(1.0);
    let (mut owners, mut pieces) = (Vec::new(), Vec::new());
    for (at, added) in added.into_iter().enumerate() {
        pieces.extend(boxes::<T>(corners(at), 1 + (share * added) as usize));
        owners.resize(pieces.len(), at as u32);
    }
    let set = Capsules { items: Items::Packed(&pieces), radii: None, view: View::default() };
    let forest = Forest::new(level, &set, &Ids::Range(0..pieces.len()), 0.0);
    Some(forest.standing_for(&owners, &|id| face(id as usize)))
}
