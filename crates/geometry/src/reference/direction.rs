//! A vector split, without rounding, into a power of two and a part of size near 1.

use crate::geometry::vector::{Vector, along, binade, dot, largest, scale, sub};
use crate::geometry::{Segment, Shape};

/// The vector is `step * size`. For the zero vector every field is zero.
#[derive(Clone, Copy)]
pub(super) struct Direction<const N: usize> {
    pub step: Vector<N>,
    pub size: f64,
    pub inverse_size: f64,
    pub inverse_square: f64,
}

impl<const N: usize> Direction<N> {
    #[inline(always)]
    pub fn new(v: Vector<N>) -> Self {
        if largest(v) == 0.0 {
            return Self { step: v, size: 0.0, inverse_size: 0.0, inverse_square: 0.0 };
        }
        let (size, inverse_size) = binade(largest(v));
        let step = scale(v, inverse_size);
        Self { step, size, inverse_size, inverse_square: 1.0 / dot(step, step) }
    }

    /// How many steps lie under the tip of `w`.
    #[inline(always)]
    pub fn foot(&self, w: Vector<N>) -> f64 {
        dot(w, self.step) * self.inverse_square
    }

    /// The least and the most steps that stay on the shape.
    #[inline(always)]
    pub fn limits(&self, shape: Shape) -> [f64; 2] {
        match shape {
            Shape::Segment => [0.0, self.size],
            Shape::Ray => [0.0, f64::INFINITY],
            Shape::Line => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }
}

/// The point at parameter `s`; the second point itself at 1.
#[inline(always)]
pub(super) fn point_at<const N: usize>(shape: &Segment<f64, N>, s: f64) -> Vector<N> {
    if s == 1.0 { shape.end } else { along(shape.start, sub(shape.end, shape.start), s) }
}
