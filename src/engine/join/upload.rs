//! Brings sets to the GPU: moved near the origin, rounded, split to fit a binding, and indexed.

use super::builds::Builds;
use super::operand::Operand;
use crate::cpu::ids::Ids;
use crate::engine::device::Gpu;
use crate::engine::job::{Boxed, Progress};
use crate::engine::pool::Lease;
use crate::error::Result;
use crate::geometry::vector::main_axis;
use crate::gpu::index::DeviceBvh;
use crate::gpu::source::Source;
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

/// How a set's items are arranged.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    /// Along a curve, under a tree.
    Sorted,
    /// As they are given, for trying every pair.
    Flat,
    /// Where they are uploaded, with no index. They can only ask.
    InPlace,
}

/// How a set is to be indexed.
#[derive(Clone, Copy)]
pub(super) struct Indexing<'g> {
    pub order: Order,
    /// Whether the items stay on the device as they are given too, for a kernel that computes results.
    pub keeps_input: bool,
    pub groups: Option<&'g [u32]>,
}

/// A whole set, indexed on the GPU.
#[derive(Clone)]
pub(super) struct Uploaded {
    pub frame: Frame,
    pub parts: Arc<[Part]>,
}

/// Some of a set, indexed on the GPU.
pub(crate) struct Part {
    pub ids: Ids,
    pub tree: DeviceBvh,
    /// Its items in the order of `ids`, if they are kept.
    pub input: Option<Source>,
    _buffers: Vec<Lease>,
}

impl<'g> Indexing<'g> {
    pub fn new(order: Order, groups: Option<&'g [u32]>) -> Self {
        Self { order, keeps_input: false, groups }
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
    let parts = frame.parts(&mut builds, set, set.all(), Indexing::new(Order::Sorted, set.groups), progress).await?;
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
        ids: Ids,
        Indexing { order, keeps_input, groups }: Indexing<'_>,
        progress: &Progress<'_>,
    ) -> Result<Part> {
        builds.make_room(progress).await?;
        let (gpu, mut clock) = (builds.gpu, Instant::now());
        let items = gpu.upload("input", bytemuck::cast_slice(&set.items.narrowed(self, set.view.drift, &ids)))?;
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

        let mut inputs = Vec::from_iter([Some(items), radii, groups, corner_ids].into_iter().flatten());
        if order == Order::InPlace {
            return Ok(Part { ids, tree: set.items.in_place(&source)?, input: None, _buffers: inputs });
        }
        let mut buffers = if keeps_input { std::mem::take(&mut inputs) } else { Vec::new() };
        let mut tree =
            set.items.new_tree(&gpu.kernels, ids.len() as u32, order == Order::Flat, &mut |role, size| {
                gpu.lease(role, size.max(16)).map(|lease| buffers.push_mut(lease).range.clone())
            })?;
        builds.add(inputs, &mut |plan| tree.plan(plan, &source, false).map(|built| tree = built))?;
        Ok(Part { ids, tree, input: keeps_input.then_some(source), _buffers: buffers })
    }

    /// The items alone, for the tile kernel.
    pub fn flat<'s>(&'s self, gpu: &'s Gpu, set: Operand<'s>, ids: Ids, progress: &'s Progress<'_>) -> Boxed<'s, Part> {
        Box::pin(async move {
            let mut builds = Builds::on(gpu);
            let part = self.index(&mut builds, &set, ids, Indexing::new(Order::Flat, None), progress).await?;
            builds.finish(progress).await.map(|()| part)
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
            parts.push(self.index(builds, set, ids, indexing, progress).await?);
            progress.tick(0, 1)?;
        }
        Ok(parts)
    }
}
