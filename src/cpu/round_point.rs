//! A point as a [`Probe`]. A box's gap is the square of its scaled distance.

use super::best::{Filtered, Probe};
use super::direction::{Vectors, per_axis};
use super::discs::Discs;
use super::forest::Bvh;
use super::lanes::Lanes;
use super::node::{Bounds, Node, WIDTH};
use super::walk::Branch;
use crate::geometry::vector::{Vector, along, binade, dot, greater, largest, lesser, limit, sub};
use crate::geometry::{Real, Triangle};
use crate::reference::ray::Beam;
use fearless_simd::prelude::*;

/// The largest coordinate is scaled to about this, so that every squared distance fits an `f32`.
const SCALED_SIZE: f64 = (1_u64 << 58) as f64;
/// In ε of the farthest corner: the roundings of a bound, and the 8 ε L of the reference's own error.
const FILTER_ERROR: f64 = 64.0 * 2.0 * f64::EPSILON;
/// In smaller pairs, products of four lengths could underflow.
const LEAST_SIZE: f64 = 1e-60;

pub(super) struct RoundPoint<'d, T> {
    discs: &'d Discs<T>,
    /// The largest coordinate of the trees.
    size: f64,
    point: Bounds<T>,
    /// A power of two.
    scale: T,
}

impl<'d, T: Real> RoundPoint<'d, T> {
    pub fn new(trees: &[Bvh<T>], discs: &'d Discs<T>) -> Self {
        let (size, origin) = (trees.iter().map(|tree| tree.root.0.magnitude()).fold(0.0, greater), [T::default(); 3]);
        Self { discs, size, point: Bounds { low: origin, high: origin }, scale: T::default() }
    }
}

impl<T: Real> Probe<T> for RoundPoint<'_, T> {
    const FOLLOWS: bool = true;

    #[inline(always)]
    fn start(&mut self, query: &Beam, _: f64) -> f64 {
        let (place, size) = (query.origin.map(T::narrow), greater(self.size, largest(query.origin)));
        self.point = Bounds { low: place, high: place };
        self.scale = T::narrow(binade(greater(size / SCALED_SIZE, T::TINY)).1);
        4.0 * size + f64::MIN_POSITIVE
    }

    #[inline(always)]
    fn gap_of(&self, distance: f64) -> T {
        let scaled = distance * self.scale.widen();
        T::narrow(scaled * scaled * (1.0 + 32.0 * T::BOUND_EPSILON) + T::TINY)
    }

    #[inline(always)]
    fn reached<S: Simd>(&self, simd: S, branch: Branch, node: &Node<T>, reach: T, gaps: &mut [T; WIDTH]) -> u64 {
        let (len, discs, mut mask) = (Lanes::<S, T>::LEN, self.discs.of_children(branch), 0);
        for block in 0..WIDTH / len {
            let mut squares = node.squared_gaps(simd, 3, &self.point, self.scale, block * len);
            if let Some(discs) = discs {
                squares = squares.max(discs.squared_gaps(simd, self.point.low, self.scale, block * len));
            }
            squares.store_slice(&mut gaps[block * len..][..len]);
            mask |= squares.simd_le(Lanes::<S, T>::splat(simd, reach)).to_bitmask() << (block * len);
        }
        mask
    }

    /// A move by `e` from a place `w` away leaves a squared distance of at least `w·w + 2 w·e`. From afar that is nearly all of it.
    #[inline(always)]
    fn sharpen<S: Simd>(&self, simd: S, faces: &[Triangle<T>], mut chosen: u64, gaps: &mut [T; WIDTH]) {
        let (len, like) = (Lanes::<S, T>::LEN, Vectors::<S, T, 3>::zero(simd));
        while chosen != 0 {
            // Spare lanes repeat the first.
            let mut places = [chosen.trailing_zeros() as usize; WIDTH];
            for place in &mut places[..len] {
                *place = if chosen == 0 { *place } else { chosen.trailing_zeros() as usize };
                chosen &= chosen.wrapping_sub(1);
            }
            let mut ways = [like; 3];
            for (corner, way) in ways.iter_mut().enumerate() {
                *way = per_axis!(like, |i| {
                    let own = Lanes::<S, T>::from_fn(
                        simd,
                        #[inline(always)]
                        |lane| faces[places[lane]].corners[corner][i],
                    );
                    (own - self.point.low[i]) * self.scale
                });
            }
            let middle = per_axis!(like, |i| (ways[0].0[i] + ways[1].0[i] + ways[2].0[i]) * T::narrow(1.0 / 3.0));
            let least = middle.dot(ways[0]).min(middle.dot(ways[1])).min(middle.dot(ways[2]));
            let size = ways[0].dot(ways[0]) + ways[1].dot(ways[1]) + ways[2].dot(ways[2]);
            let squares = least + least - middle.dot(middle) - size * T::narrow(64.0 * T::BOUND_EPSILON);
            for lane in 0..len {
                gaps[places[lane] % WIDTH] = greater(gaps[places[lane] % WIDTH], squares[lane]);
            }
        }
    }

    /// Any place on a triangle bounds its distance from above, and any direction does from below. So the guess need not be right.
    #[inline(always)]
    fn filter(&self, [p, q, r]: [Vector<3>; 3]) -> Filtered {
        let point = [self.point.low[0].widen(), self.point.low[1].widen(), self.point.low[2].widen()];
        let ways = [sub(p, point), sub(q, point), sub(r, point)];
        let size = greater(largest(ways[0]), greater(largest(ways[1]), largest(ways[2])));
        let (error, least_along) =
            (FILTER_ERROR * size, |way| lesser(dot(way, ways[0]), lesser(dot(way, ways[1]), dot(way, ways[2]))));
        if size < LEAST_SIZE {
            return Filtered::Unsure;
        }
        let to_nearest = guess_nearest(ways);
        let most = dot(to_nearest, to_nearest).sqrt();
        Filtered::Between([if most > error { least_along(to_nearest) / most - error } else { 0.0 }, most + error])
    }
}

/// A place on a triangle, which is the nearest to the origin unless the triangle is too thin to tell.
#[inline(always)]
fn guess_nearest([p, q, r]: [Vector<3>; 3]) -> Vector<3> {
    let (first, second) = (sub(q, p), sub(r, p));
    let (squares, overlap) = ([dot(first, first), dot(second, second)], dot(first, second));
    let feet = [-dot(p, first), -dot(p, second)];
    let whole = squares[0] * squares[1] - overlap * overlap;
    let (u, v) = (squares[1] * feet[0] - overlap * feet[1], squares[0] * feet[1] - overlap * feet[0]);
    if u > 0.0 && v > 0.0 && u + v < whole {
        return along(along(p, first, u / whole), second, v / whole);
    }
    let on_edge = |start, step: Vector<3>| {
        let place = along(start, step, limit(-dot(start, step) / (dot(step, step) + f64::MIN_POSITIVE), [0.0, 1.0]));
        (dot(place, place), place)
    };
    let nearer = |one: (f64, Vector<3>), other: (f64, Vector<3>)| if one.0 < other.0 { one } else { other };
    nearer(nearer(on_edge(p, first), on_edge(p, second)), on_edge(q, sub(r, q))).1
}
