//! Places on segments, of which it is known exactly whether two are one.

use crate::geometry::vector::{Vector, largest};
use crate::reference::ray::{Beam, Cut, Fraction};
use std::cell::OnceCell;
use std::cmp::Ordering;

/// How far a place on a beam can be from where it is rounded to, along an axis.
pub(super) fn rounding(beam: &Beam) -> f64 {
    16.0 * f64::EPSILON * largest([beam.origin, beam.toward].map(largest)) + f64::MIN_POSITIVE
}

pub(super) struct Place {
    beam: Beam,
    cut: Cut,
    rounded: Vector<3>,
    error: f64,
    exact: OnceCell<[Fraction; 3]>,
}

impl Place {
    pub fn new(beam: Beam, cut: Cut) -> Self {
        Self { beam, cut, rounded: beam.point(beam.parameter(&cut)), error: rounding(&beam), exact: OnceCell::new() }
    }

    fn exact(&self) -> &[Fraction; 3] {
        self.exact.get_or_init(|| self.beam.exact_point(&self.cut))
    }

    /// By x, then y, then z.
    pub fn order(&self, other: &Self) -> Ordering {
        let along = |axis: usize| match self.rounded[axis] - other.rounded[axis] {
            apart if apart.abs() > self.error + other.error => apart.total_cmp(&0.0),
            _ => self.exact()[axis].order(&other.exact()[axis]),
        };
        (0..3).map(along).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}
