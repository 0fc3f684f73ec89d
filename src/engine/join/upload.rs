//! Brings sets to the GPU: moved near the origin, rounded, split to fit a binding, and indexed.

use super::operand::Operand;
use crate::cpu::ids::Ids;
use crate::engine::device::{Gpu, Pending};
use crate::engine::job::{Boxed, Progress};
use crate::error::{Error, Result};
use crate::geometry::vector::main_axis;
use crate::gpu::index::DeviceBvh;
use crate::kept::Kept;
use crate::parallel::{self, GRAIN};
use std::sync::Arc;
use web_time::Instant;

/// Items looked at to find a median.
const SAMPLES: usize = 1024;

/// How two sets become `f32`.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub origin: [f64; 3],
    /// Whether the GPU's values differ from the caller's.
    pub rounded: bool,
}

/// How a set is to be indexed.
#[derive(Clone, Copy)]
pub(super) struct Indexing<'g> {
    /// Without a tree, for trying every pair.
    pub flat: bool,
    pub groups: Option<&'g [u32]>,
}

/// A whole set, indexed on the GPU.
#[derive(Clone)]
pub(super) struct Uploaded {
    pub frame: Frame,
    pub parts: Arc<[Part]>,
}

/// Some of a set, indexed on the GPU.
pub(super) struct Part {
    pub ids: Ids,
    pub tree: DeviceBvh,
}

/// Indexes that are being built. The host does not wait for one until it has uploaded the next.
pub(super) struct Builds<'g> {
    pub gpu: &'g Gpu,
    running: Option<Pending<'g>>,
}

impl<'g> Builds<'g> {
    pub fn on(gpu: &'g Gpu) -> Self {
        Self { gpu, running: None }
    }

    /// No index may be used before this has succeeded.
    pub async fn finish(&mut self, progress: &Progress<'_>) -> Result<()> {
        let Some(running) = self.running.take() else { return Ok(()) };
        // The host has checked every item, so one that the GPU refuses was corrupted on the way.
        let all_valid = running.read(progress, |stages| &mut stages.build).await?.1.invalid == 0;
        if all_valid { Ok(()) } else { Err(Error::Device("it misread the input".into())) }
    }
}

/// The quartiles of a sample, along each axis.
fn quartiles(len: usize, point: &dyn Fn(usize) -> [f64; 3]) -> [[f64; 3]; 3] {
    let mut sample: Vec<[f64; 3]> = (0..len).step_by((len / SAMPLES) | 1).map(point).collect();
    [0, 1, 2].map(|axis| {
        sample.sort_unstable_by(|p, q| p[axis].total_cmp(&q[axis]));
        [1, 2, 3].map(|quarter| sample.get(quarter * sample.len() / 4).map_or(0.0, |point| point[axis]))
    })
}

/// Halves in space until each part fits, so that most items never need the other parts.
fn split(set: &Operand<'_>, ids: Ids, capacity: usize) -> Vec<Ids> {
    if ids.len() <= capacity.max(1) {
        return vec![ids];
    }
    let centre = |id: u32| set.items.centre(&set.view, id);
    let quartiles = quartiles(ids.len(), &|at| centre(ids.get(at)));
    let axis = main_axis(quartiles.map(|[low, _, high]| high - low));
    let halves = parallel::map(parallel::blocks(ids.len(), GRAIN), |places| -> (Vec<u32>, Vec<u32>) {
        ids.iter(places).partition(|&id| centre(id)[axis] < quartiles[axis][1])
    });
    let (lows, highs): (Vec<_>, Vec<_>) = halves.into_iter().unzip();
    let [mut low, mut high] = [lows, highs].map(|pieces| pieces.concat());
    if low.len().min(high.len()) <= ids.len() / 8 {
        // Most centres are equal, so space cannot part them.
        low = ids.iter(0..ids.len()).collect();
        high = low.split_off(ids.len() / 2);
    }
    drop(ids);
    [low, high].into_iter().flat_map(|half| split(set, Ids::Chosen(half), capacity)).collect()
}

/// A whole set that keeps its index. It is uploaded again only for another device or a longer horizon.
pub(super) async fn kept_upload(
    gpu: &Gpu,
    (set, kept): (&Operand<'_>, &Kept),
    progress: &Progress<'_>,
) -> Result<Uploaded> {
    struct OnDevice {
        device: u64,
        horizon: f64,
        uploaded: Uploaded,
    }
    let (device, horizon) = (gpu.number, set.view.horizon);
    if let Some(built) = kept.find::<OnDevice>().filter(|built| built.device == device && built.horizon >= horizon) {
        return Ok(built.uploaded.clone());
    }
    let frame = progress.timed(|stages| &mut stages.upload, || Frame::new(set, set));
    let mut builds = Builds::on(gpu);
    let parts =
        frame.parts(&mut builds, set, set.all(), Indexing { flat: false, groups: set.groups }, progress).await?;
    builds.finish(progress).await?;
    let uploaded = Uploaded { frame, parts: parts.into() };
    Ok(kept.put(OnDevice { device, horizon, uploaded }).uploaded.clone())
}

impl Frame {
    /// The origin is a median, so that outliers cost the bulk no precision.
    pub fn new(a: &Operand<'_>, b: &Operand<'_>) -> Self {
        let is_one_set = std::ptr::eq(a.items.bytes(), b.items.bytes());
        let rounded = !(b.items.fits_f32() && (is_one_set || a.items.fits_f32()));
        let moves = rounded && b.items.can_move() && (is_one_set || a.items.can_move());
        let medians = || quartiles(b.len, &|at| b.items.spine(at as u32, 0.0).axis.start).map(|[_, median, _]| median);
        Self { origin: if moves { medians() } else { [0.0; 3] }, rounded }
    }

    /// The same origin for one more set, unless that would take it out of range.
    pub(super) fn including(self, set: &Operand<'_>) -> Option<Self> {
        let stays_in_range = self.origin == [0.0; 3] || set.items.can_move();
        stays_in_range.then(|| Self { rounded: self.rounded || !set.items.fits_f32(), ..self })
    }

    async fn index(
        &self,
        builds: &mut Builds<'_>,
        set: &Operand<'_>,
        ids: &Ids,
        Indexing { flat, groups }: Indexing<'_>,
        progress: &Progress<'_>,
    ) -> Result<DeviceBvh> {
        let (gpu, mut clock) = (builds.gpu, Instant::now());
        let items = gpu.upload("input", bytemuck::cast_slice(&set.items.narrowed(self, set.view.drift, ids)))?;
        let upload_radii = || {
            let radii = Vec::from_iter(ids.iter(0..ids.len()).map(|id| set.items.radius(id) as f32));
            gpu.upload("radii", bytemuck::cast_slice(&radii))
        };
        let upload_rows = |role, words: Option<&[u32]>, each: usize| {
            let rows = |words: &[u32]| -> Vec<u32> {
                ids.iter(0..ids.len()).flat_map(|id| &words[id as usize * each..][..each]).copied().collect()
            };
            words.map(|words| gpu.upload(role, bytemuck::cast_slice(&rows(words)))).transpose()
        };
        let radii = set.has_radii.then(upload_radii).transpose()?;
        let groups = upload_rows("groups", groups, 1)?;
        let corner_ids = upload_rows("vertex ids", set.corner_ids, set.moving_corners)?;
        let mut source = set.items.source(items.range.clone());
        [source.radii, source.groups, source.corner_ids] =
            [&radii, &groups, &corner_ids].map(|lease| lease.as_ref().map(|lease| lease.range.clone()));
        source.horizon = set.view.horizon;
        source.is_flattened = set.view.is_flattened;
        progress.charge(|stages| &mut stages.upload, &mut clock);

        let mut tree = gpu.guarded(|| set.items.new_tree(&gpu.kernels, ids.len() as u32, flat))?;
        let pending = gpu.submit(None, &mut |plan| tree.plan(plan, &source, false).map(|built| tree = built))?;
        builds.finish(progress).await?;
        builds.running = Some(pending);
        Ok(tree)
    }

    /// The items alone, for the tile kernel.
    pub fn flat<'s>(
        &'s self,
        gpu: &'s Gpu,
        set: Operand<'s>,
        ids: Ids,
        progress: &'s Progress<'_>,
    ) -> Boxed<'s, DeviceBvh> {
        Box::pin(async move {
            let mut builds = Builds::on(gpu);
            let tree = self.index(&mut builds, &set, &ids, Indexing { flat: true, groups: None }, progress).await?;
            builds.finish(progress).await.map(|()| tree)
        })
    }

    pub(super) async fn parts(
        &self,
        builds: &mut Builds<'_>,
        set: &Operand<'_>,
        ids: Ids,
        indexing: Indexing<'_>,
        progress: &Progress<'_>,
    ) -> Result<Vec<Part>> {
        let capacity = set.items.most_in_a_tree(&builds.gpu.kernels);
        let mut parts = Vec::new();
        for ids in progress.timed(|stages| &mut stages.upload, || split(set, ids, capacity)) {
            let tree = self.index(builds, set, &ids, indexing, progress).await?;
            progress.tick(0, 1)?;
            parts.push(Part { ids, tree });
        }
        Ok(parts)
    }
}
