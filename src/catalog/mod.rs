//! Ties each query to its shader, its reference and its vector kernel.
//!
//! The recording layer and the engine know queries only through the traits here.
//! docs/architecture.md lists what a new one needs.

mod cast;
mod collide;
mod face_pairs;
pub(crate) mod faces;
mod joins;
pub(crate) mod legs;
mod lines;
mod motion;
mod pair_shader;
mod planes;
pub(crate) mod runs;

pub use joins::{JoinQuery, ThresholdQuery};
pub(crate) use joins::{Seeks, Terms};
pub(crate) use pair_shader::{PairShader, record_words};

use crate::error::Result;
use crate::geometry::{Item, MAX_COORDINATE, Record, Scalar, Sealed};
use crate::shader::Kernel;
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

    /// The kinds of the shader's results that the engine computes again in `f64`.
    #[doc(hidden)]
    const REFINED_KINDS: &[u32] = &[];

    #[doc(hidden)]
    fn check_options(&self) -> Result<()> {
        Ok(())
    }

    /// The pair kernel with this query's `evaluate`, and the values that it is given.
    #[doc(hidden)]
    fn kernel(&self) -> Kernel;

    #[doc(hidden)]
    fn reference(&self, a: &A, b: &B) -> Self::Output;

    /// Fills `out` but for the indices it returns; nothing if the query has no vector kernel.
    #[doc(hidden)]
    fn vectorized(&self, _level: Level, _a: &[A], _b: &[B], _out: &mut [Self::Output]) -> Option<Vec<usize>> {
        None
    }

    /// Moves a pair of `f64` items toward the origin, so that they lose little as `f32`.
    #[doc(hidden)]
    fn recentre(a: &mut [f64], b: &mut [f64], narrowing: Narrowing) {
        // By default, every vector is a point.
        subtract_first(a, b, [A::DIMENSIONS; 2], narrowing);
    }

    /// The `f64` result from the shader's valid record for the recentred pair.
    #[doc(hidden)]
    fn widen(&self, a: &A, b: &B, record: &[u32], narrowing: Narrowing) -> Self::Output;
}

fn pair_kernel(query: &'static str) -> Kernel {
    Kernel::new("pairs").choose("query", query)
}

/// The words of the largest pair of items: two moving edges.
pub(crate) const MOST_PAIR_WORDS: usize = 24;

/// How `f64` input becomes `f32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Narrowing {
    /// Every value is an `f32` already and stays one, so the shader can decide exact cases too.
    Exact,
    /// Values are rounded, so the shader leaves the cases that rounding could change to the host.
    Rounded,
}

/// Subtracts `a`'s first vector from the vectors that start every `stride` words of both.
///
/// An exact narrowing leaves an axis alone if a difference is no `f32`. Its coordinates then differ
/// by a factor of two or more, so they are already as small as the pair.
fn subtract_first(a: &mut [f64], b: &mut [f64], [dimensions, stride]: [usize; 2], narrowing: Narrowing) {
    for axis in 0..dimensions {
        let origin = a[axis];
        let moves_exactly = |&word: &f64| {
            let moved = f64::from((word - origin) as f32);
            moved + origin == word && word - moved == origin && moved.abs() <= MAX_COORDINATE
        };
        let on_axis = |words: &[f64]| words.iter().skip(axis).step_by(stride).all(moves_exactly);
        if narrowing == Narrowing::Rounded || (on_axis(a) && on_axis(b)) {
            for words in [&mut *a, &mut *b] {
                words.iter_mut().skip(axis).step_by(stride).for_each(|word| *word -= origin);
            }
        }
    }
}

/// The words of both items, end to end, as `Q::recentre` leaves them.
#[inline]
pub(crate) fn recentred<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
    a: &A,
    b: &B,
    narrowing: Narrowing,
) -> [f64; MOST_PAIR_WORDS] {
    let mut words = [0.0; MOST_PAIR_WORDS];
    words.iter_mut().zip(a.words().iter().chain(b.words())).for_each(|(word, value)| *word = value.widen());
    let (first, second) = words.split_at_mut(a.words().len());
    Q::recentre(first, &mut second[..b.words().len()], narrowing);
    words
}

/// The place that `Q::recentre` moves to the origin.
fn origin<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>, const N: usize>(
    a: &A,
    b: &B,
    narrowing: Narrowing,
) -> [f64; N] {
    let moved = recentred::<Q, A, B>(a, b, narrowing);
    std::array::from_fn(|axis| a.words()[axis].widen() - moved[axis])
}

/// A shader's record, widened.
fn widened<Narrow: Record, Wide: Record<Scalar = f64>>(record: &[u32]) -> Wide {
    crate::geometry::recast_record::<Narrow, Wide>(&bytemuck::pod_read_unaligned(bytemuck::cast_slice(record)))
}
