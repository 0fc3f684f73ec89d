//! A box around some of a feature.

use crate::geometry::vector::{Vector, dot, greater, largest, lesser, sub};
use std::array::from_fn;

#[derive(Clone, Copy)]
pub(crate) struct Bounds<const D: usize> {
    pub low: Vector<D>,
    pub high: Vector<D>,
}

impl<const D: usize> Bounds<D> {
    pub const NOTHING: Self = Self { low: [f64::INFINITY; D], high: [f64::NEG_INFINITY; D] };

    #[inline(always)]
    pub fn at(place: Vector<D>) -> Self {
        Self { low: place, high: place }
    }

    #[inline(always)]
    pub fn around(places: &[Vector<D>]) -> Self {
        places.iter().copied().map(Self::at).fold(Self::NOTHING, Self::union)
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            low: from_fn(|i| lesser(self.low[i], other.low[i])),
            high: from_fn(|i| greater(self.high[i], other.high[i])),
        }
    }

    #[inline(always)]
    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low.map(|x| x - margin), high: self.high.map(|x| x + margin) }
    }

    /// Its longest side.
    #[inline(always)]
    pub fn extent(&self) -> f64 {
        largest(sub(self.high, self.low))
    }

    #[inline(always)]
    pub fn distance_squared(&self, other: &Self) -> f64 {
        let gaps: Vector<D> =
            from_fn(|i| greater(greater(self.low[i] - other.high[i], other.low[i] - self.high[i]), 0.0));
        dot(gaps, gaps)
    }

    #[inline(always)]
    pub fn between(start: Vector<D>, end: Vector<D>) -> Self {
        Self::at(start).union(Self::at(end))
    }

    #[inline(always)]
    pub fn contains(&self, other: &Self) -> bool {
        (0..D).all(|i| self.low[i] <= other.low[i] && other.high[i] <= self.high[i])
    }

    /// It has no branches.
    #[inline(always)]
    pub fn overlaps(&self, other: &Self) -> bool {
        let gaps: Vector<D> = from_fn(|i| greater(self.low[i] - other.high[i], other.low[i] - self.high[i]));
        gaps.into_iter().reduce(greater).is_none_or(|gap| gap <= 0.0)
    }

    #[inline(always)]
    pub fn is_within(&self, other: &Self, reach: f64) -> bool {
        (self.distance_squared(other) <= reach * reach) & (reach >= 0.0)
    }
}
