//! A set whose index is built once.

use super::on_host::kept_forest;
use super::operand::Operand;
use super::upload::kept_upload;
use crate::Set;
use crate::cpu::capsules::View;
use crate::engine::{Engine, Job, Route};
use crate::error::Side;
use crate::geometry::Indexable;
use crate::kept::Kept;

/// A set with its index, for any number of joins from any number of threads. [`Engine::index`] makes one.
///
/// Pass a reference to it as `b` of a join, or to a self-join. Whatever the query and its distance, the index
/// is not built again. An index of moving items is built by the first join, and again only for a longer horizon.
/// Another back end or device builds its own on first use, and keeps that too.
#[derive(Debug)]
pub struct Indexed<'a, I: Indexable> {
    set: Set<'a, I>,
    kept: Kept,
}

impl Engine {
    /// Checks a set and builds its index on this engine's back end.
    ///
    /// ```
    /// use skewline::{Engine, Segment, query::Near};
    ///
    /// let (engine, rungs) = (Engine::new(), [0.0, 1.0, 5.0].map(|y| Segment::new([0.0, y], [1.0, y])));
    /// let ladder = engine.index(&rungs).run()?;
    /// for (reach, wanted) in [(1.5, 1), (3.5, 3)] {
    ///     let hand = [Segment::new([0.0, 2.0], [1.0, 2.0])];
    ///     assert_eq!(engine.join(Near::within(reach), &hand, &ladder).count().run()?, wanted);
    /// }
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn index<'e, 'a: 'e, I: Indexable>(&'e self, set: impl Into<Set<'a, I>>) -> Job<'e, Indexed<'a, I>> {
        let set = set.into();
        Job::new(move |progress| async move {
            let kept = Kept::default();
            let keeping = Set { kept: Some(&kept), ..set };
            progress.timed(|stages| &mut stages.results, || keeping.check(Side::A, 0.0))?;
            let operand = Operand::of(&keeping, View::default());
            // `Auto` cannot know the joins to come, and the small ones stay on the host.
            let mut route = self.route(&progress)?;
            if !I::SWEPT && I::MOVING_CORNERS == 0 && !set.items.is_empty() {
                if let Route::Gpu(gpu) = route
                    && let Err(error) = kept_upload(gpu, (&operand, &kept), &progress).await
                {
                    route = self.fall_back(error, &progress)?;
                }
                if let Route::Cpu = route {
                    kept_forest(self.level(), (&operand, &keeping), &progress);
                }
            }
            progress.tick(1, 1).map(|()| Indexed { set, kept })
        })
    }
}

impl<'a, I: Indexable> From<&'a Indexed<'_, I>> for Set<'a, I> {
    fn from(indexed: &'a Indexed<'_, I>) -> Self {
        Self { kept: Some(&indexed.kept), ..indexed.set }
    }
}
