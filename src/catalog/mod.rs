//! Ties each query to its shader, its reference and its vector kernel.
//!
//! The host layers are generic over the two traits here, so a new query needs no host code but an
//! implementation of one of them.

mod joins;
mod lines;
mod motion;
mod planes;

pub(crate) use joins::Rule;
pub use joins::{JoinQuery, ThresholdQuery};

use crate::error::Result;
use crate::geometry::{Item, Record, Sealed};
use crate::kernel::Kernel;
use crate::query::*;
use fearless_simd::Level;

/// A query that gives one result for each pair of an `A` and a `B`.
///
/// The implementations below show which items each query takes and what it gives.
pub trait PairQuery<A: Item, B: Item<Scalar = A::Scalar>>: Sealed + Copy + Send + Sync {
    /// The result for one pair.
    type Output: Record<Scalar = A::Scalar>;

    /// The most dimensions that the shader handles.
    #[doc(hidden)]
    const GPU_DIMENSIONS: usize = 3;

    /// Whether the shader has a quick form and an exact one.
    #[doc(hidden)]
    const TWO_STAGES: bool = false;

    /// Whether `raise` also takes the results of `f64` input that fits `f32` and was not moved.
    #[doc(hidden)]
    const RAISES_UNMOVED: bool = false;

    #[doc(hidden)]
    fn check_options(&self) -> Result<()> {
        Ok(())
    }

    /// The shader's `evaluate`, with its own constants and parameters.
    #[doc(hidden)]
    fn kernel(&self) -> Kernel;

    #[doc(hidden)]
    fn reference(&self, a: &A, b: &B) -> Self::Output;

    /// Fills `out` but for the indices it returns; nothing if the query has no vector kernel.
    #[doc(hidden)]
    fn vectorized(&self, _level: Level, _a: &[A], _b: &[B], _out: &mut [Self::Output]) -> Option<Vec<usize>> {
        None
    }

    /// Moves a pair of `f64` items to the origin, so that they can be rounded to `f32`.
    #[doc(hidden)]
    fn lower(a: &mut [f64], b: &mut [f64]) {
        // By default, every vector is a point.
        recentre(a, b, A::DIMENSIONS, A::DIMENSIONS);
    }

    /// The `f64` result from the shader's valid record for the lowered pair.
    #[doc(hidden)]
    fn raise(&self, a: &A, b: &B, record: &[u32]) -> Self::Output;
}

/// Subtracts `a`'s first vector from the vectors that start every `stride` words of both.
fn recentre(a: &mut [f64], b: &mut [f64], dimensions: usize, stride: usize) {
    for axis in 0..dimensions {
        let origin = a[axis];
        for words in [&mut *a, &mut *b] {
            words.iter_mut().skip(axis).step_by(stride).for_each(|word| *word -= origin);
        }
    }
}

/// A shader's record, widened.
fn widened<Narrow: Record, Wide: Record<Scalar = f64>>(record: &[u32]) -> Wide {
    crate::geometry::recast_record::<Narrow, Wide>(&bytemuck::pod_read_unaligned(bytemuck::cast_slice(record)))
}

macro_rules! sealed {
    ($($query:ty),+) => { $(impl Sealed for $query {})+ };
}
sealed!(
    Nearest,
    Project,
    Intersect,
    Meets,
    IntersectGrid,
    IntersectWithin,
    Approach,
    Conflicts,
    Spheres,
    LinePlane,
    Planes,
    Near,
    Cross,
    KNearest
);
