//! Joins on slices.
//!
//! A back end decides the pairs that are clear of the threshold. The same `f64` test decides the rest
//! and the pairs are sorted, so every back end gives the same rows in the same order.

pub(crate) mod batches;
mod builds;
mod described;
mod finder;
mod indexed;
pub(crate) mod keepers;
mod kernels;
mod listing;
mod on_device;
mod on_gpu;
mod on_host;
mod operand;
mod patches;
mod pose;
mod problem;
mod search;
pub(crate) mod shortlists;
pub(crate) mod tasks;
pub(super) mod upload;
mod window;

pub(crate) use crate::cpu::pair::Pair;
pub(crate) use finder::{Finder, Listed};
pub use indexed::Indexed;
pub(crate) use operand::Operand;
pub(crate) use problem::{AnyProblem, Describe, Problem};
pub(crate) use search::Hits;
pub use skewline_geometry::Set;

use super::Engine;
use super::forms::forms;
use super::job::Job;
use crate::catalog::{JoinQuery, ThresholdQuery};
use crate::geometry::{Hit, Indexable};
use crate::query::Cast;

/// How many hits [`Join::collect`] takes unless told otherwise: 2²⁴, at most 2.3 GB.
pub const DEFAULT_HIT_LIMIT: u64 = 1 << 24;

/// A join that still needs a form: all its hits, a stream of them, their positions, the least for each pair
/// of groups, their number, or whether there is any.
///
/// Hits are sorted by `a` and then `b` (for [`KNearest`](crate::query::KNearest), by `a` and then
/// distance), and are the same on every run. Every back end finds the same pairs. Their results are the same too, except
/// that [`Backend::Gpu`](crate::Backend::Gpu) on hardware computes what `collect` gives for `f32` sets, so their last bits may differ.
#[derive(Debug)]
#[must_use = "choose a form, such as `collect`"]
pub struct Join<'a, Q, A: Indexable, B: Indexable = A> {
    engine: &'a Engine,
    problem: Problem<'a, Q, A, B>,
    limit: u64,
}

impl Engine {
    /// Joins two sets. Each join in [`query`](crate::query) has an example.
    pub fn join<'a, Q: JoinQuery<I>, I: Indexable>(
        &'a self,
        query: Q,
        a: impl Into<Set<'a, I>>,
        b: impl Into<Set<'a, I>>,
    ) -> Join<'a, Q, I> {
        self.join_mixed(query, a, b)
    }

    /// Joins two sets whose items may differ in kind. [`JoinQuery`] lists the kinds that each query takes.
    ///
    /// ```
    /// use skewline::{Engine, Segment, query::KNearest};
    ///
    /// let roads = [0.0, 5.0].map(|y| Segment::new([0.0, y], [8.0, y]));
    /// let hits = Engine::new().join_mixed(KNearest::new(1), &[[2.0, 4.0]], &roads).collect().run()?;
    /// assert_eq!((hits[0].b, hits[0].result.point, hits[0].result.distance), (1, [2.0, 5.0], 1.0));
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn join_mixed<'a, Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>>(
        &'a self,
        query: Q,
        a: impl Into<Set<'a, A>>,
        b: impl Into<Set<'a, B>>,
    ) -> Join<'a, Q, A, B> {
        self.join_sets(query, (a.into(), b.into()), false)
    }

    /// In a self-join the two sets are the same.
    pub(super) fn join_sets<'a, Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>>(
        &'a self,
        query: Q,
        (a, b): (Set<'a, A>, Set<'a, B>),
        is_self: bool,
    ) -> Join<'a, Q, A, B> {
        Join { engine: self, problem: Problem::new(query, a, b, is_self), limit: DEFAULT_HIT_LIMIT }
    }

    /// Joins a set with itself. Each pair comes once, with `a < b`; for `KNearest`, `a ≠ b`.
    pub fn self_join<'a, Q: JoinQuery<I>, I: Indexable>(
        &'a self,
        query: Q,
        set: impl Into<Set<'a, I>>,
    ) -> Join<'a, Q, I> {
        let set = set.into();
        self.join_sets(query, (set, set), true)
    }
}

impl<'a, A: Indexable, B: Indexable<Scalar = A::Scalar>> Join<'a, Cast, A, B>
where
    Cast: JoinQuery<A, B>,
{
    /// Whether each ray hits anything, as for a line of sight. Its search ends at the first hit that it finds.
    pub fn blocked(mut self) -> Job<'a, Vec<bool>> {
        let mut blocked = vec![false; self.problem.a.items.len()];
        self.problem.query = self.problem.query.any();
        self.limit(u64::MAX).positions().map(move |hits| {
            hits.into_iter().for_each(|[ray, _]| blocked[ray as usize] = true);
            blocked
        })
    }
}

impl<'a, Q: JoinQuery<A, B> + 'a, A: Indexable, B: Indexable<Scalar = A::Scalar>> Join<'a, Q, A, B> {
    forms!('a, Hit<Q::Output>);

    pub(crate) fn into_search(self) -> Hits<'a, Q::Output> {
        Hits { engine: self.engine, problem: Box::new(self.problem) }
    }

    /// With `ranks_groups`, a search for the nearest takes only the nearest item of each of B's groups. A needs no groups then.
    /// The items of A with one of the `owners` share their reach.
    #[cfg(feature = "io")]
    pub(crate) fn ranking(mut self, ranks_groups: bool, owners: Option<&'a [u32]>) -> Self {
        self.problem.ranks_groups = ranks_groups;
        self.problem.shared_reach = owners.map(crate::cpu::ranking::SharedReach::new);
        self
    }

    /// Only the positions of the hits, on the terms of [`collect`](Self::collect). No result is computed.
    ///
    /// ```
    /// use skewline::{Engine, Segment, query::Near};
    ///
    /// let rungs = [0.0, 1.0, 5.0].map(|y| Segment::new([0.0, y], [1.0, y]));
    /// assert_eq!(Engine::new().self_join(Near::within(4.5), &rungs).positions().run()?, [[0, 1], [1, 2]]);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn positions(self) -> Job<'a, Vec<[u32; 2]>> {
        positions(self.engine, Box::new(self.problem), self.limit)
    }

    /// One hit for each pair of groups that has any: the one with the least distance less the radii, or with the first contact.
    /// Of equals it is the earliest. Memory follows the pairs of groups, not the hits behind them.
    ///
    /// `a_groups` and `b_groups` give each item's group; in a self-join they are the same. Hits still hold
    /// the items' positions, and are sorted by their groups, in a self-join by the lower group first.
    ///
    /// ```
    /// use skewline::{Engine, Segment, query::Near};
    ///
    /// let road = [Segment::new([0.0, 0.0], [9.0, 0.0])];
    /// let rivers = [3.0, 1.0, 2.0].map(|y| Segment::new([0.0, y], [9.0, y]));
    /// let hits = Engine::new().join(Near::within(5.0), &road, &rivers).least_by(&[0], &[7, 7, 8]).run()?;
    /// assert_eq!(hits.iter().map(|hit| (hit.b, hit.result.distance)).collect::<Vec<_>>(), [(1, 1.0), (2, 2.0)]);
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn least_by(self, a_groups: &'a [u32], b_groups: &'a [u32]) -> Job<'a, Vec<Hit<Q::Output>>>
    where
        Q: ThresholdQuery<A, B>,
    {
        let limit = self.limit;
        let hits = self.into_search();
        Job::new(move |progress| async move { hits.least_by([a_groups, b_groups], limit, &progress).await })
    }
}

fn positions<'a>(engine: &'a Engine, problem: Box<dyn AnyProblem + 'a>, limit: u64) -> Job<'a, Vec<[u32; 2]>> {
    Job::new(move |progress| async move {
        let pairs = search::Pairs { engine, problem: &*problem }.listed(limit, &progress).await?;
        Ok(pairs.into_iter().map(|pair| [pair.a(), pair.b()]).collect())
    })
}
