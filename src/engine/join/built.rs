//! The indexes over one set that have been built so far, for every join that uses the set.

use super::upload::{Builds, Frame, Indexing, Uploaded};
use crate::cpu::capsules::Capsules;
use crate::cpu::forest::Forest;
use crate::cpu::ids::Ids;
use crate::engine::device::Gpu;
use crate::engine::job::Progress;
use crate::error::Result;
use crate::geometry::Indexable;
use crate::locked;
use fearless_simd::Level;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};

/// No lock is held during a build. A pool thread that waited for one could be the very thread that the
/// build needs, so two joins that both find an index missing each make their own.
pub(crate) struct Built<I: Indexable> {
    on_host: Mutex<Option<Arc<Forest<I>>>>,
    /// With the device's number and the horizon.
    on_gpu: Mutex<Option<(u64, f64, Uploaded)>>,
    /// Of a set of triangles.
    open_edges: OnceLock<usize>,
}

impl<I: Indexable> Built<I> {
    pub fn nothing() -> Self {
        Self { on_host: Mutex::default(), on_gpu: Mutex::default(), open_edges: OnceLock::new() }
    }

    pub fn open_edges(&self, count: impl Fn() -> usize) -> usize {
        let edges = self.open_edges.get().copied().unwrap_or_else(count);
        *self.open_edges.get_or_init(|| edges)
    }

    pub(super) fn on_host(&self, level: Level, set: &Capsules<'_, I>, progress: &Progress<'_>) -> Arc<Forest<I>> {
        let kept = locked(&self.on_host).clone().filter(|forest| forest.horizon >= set.horizon);
        kept.unwrap_or_else(|| {
            let forest = progress
                .timed(|stages| &mut stages.build, || Forest::new(level, set, &Ids::Run(0..set.items.len()), 0.0));
            locked(&self.on_host).insert(Arc::new(forest)).clone()
        })
    }

    pub(super) async fn on_gpu(
        &self,
        gpu: &Gpu,
        set: &Capsules<'_, I>,
        groups: Option<&[u32]>,
        progress: &Progress<'_>,
    ) -> Result<Uploaded> {
        let kept =
            locked(&self.on_gpu).clone().filter(|&(device, horizon, _)| device == gpu.number && horizon >= set.horizon);
        if let Some((.., uploaded)) = kept {
            return Ok(uploaded);
        }
        let frame = progress.timed(|stages| &mut stages.upload, || Frame::new(set.items, set.items));
        let (mut builds, all) = (Builds::on(gpu), Ids::Run(0..set.items.len()));
        let parts = frame.parts(&mut builds, set, all, Indexing::new(gpu, false, groups), progress).await?;
        builds.finish(progress).await?;
        let uploaded = Uploaded { frame, parts: parts.into() };
        *locked(&self.on_gpu) = Some((gpu.number, set.horizon, uploaded.clone()));
        Ok(uploaded)
    }
}

impl<I: Indexable> fmt::Debug for Built<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Built").finish_non_exhaustive()
    }
}
