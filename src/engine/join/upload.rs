//! Brings sets to the GPU: moved near the origin, rounded, split to fit a binding, and indexed.

use crate::cpu::capsules::Capsules;
use crate::cpu::ids::Ids;
use crate::engine::device::{Gpu, Pending};
use crate::engine::job::Progress;
use crate::engine::{GRAIN, fits_f32};
use crate::error::{Error, Result};
use crate::geometry::vector::{largest, main_axis};
use crate::geometry::{Indexable, Items, MAX_COORDINATE, Scalar};
use crate::gpu::index::Tree;
use crate::gpu::source::Source;
use crate::parallel;
use std::borrow::Cow;
use std::sync::Arc;
use web_time::Instant;

/// Items looked at to find a median.
const SAMPLES: usize = 1024;

/// How two sets become `f32`.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Frame {
    pub origin: [f64; 3],
    /// Whether the GPU's values differ from the caller's.
    pub rounded: bool,
}

/// How a set is to be indexed.
#[derive(Clone, Copy)]
pub(super) struct Indexing<'g> {
    /// The most items in a part.
    pub capacity: usize,
    /// Without a tree, for trying every pair.
    pub flat: bool,
    pub groups: Option<&'g [u32]>,
    /// The vertices of each moving part of a mesh, in turn.
    pub corner_ids: Option<&'g [u32]>,
}

impl<'g> Indexing<'g> {
    pub fn new(gpu: &Gpu, flat: bool, groups: Option<&'g [u32]>) -> Self {
        Self { capacity: gpu.kernels.max_index_capacity() as usize, flat, groups, corner_ids: None }
    }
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
    pub tree: Tree,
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
fn quartiles(len: usize, point: impl Fn(usize) -> [f64; 3]) -> [[f64; 3]; 3] {
    let mut sample: Vec<[f64; 3]> = (0..len).step_by((len / SAMPLES) | 1).map(point).collect();
    [0, 1, 2].map(|axis| {
        sample.sort_unstable_by(|p, q| p[axis].total_cmp(&q[axis]));
        [1, 2, 3].map(|quarter| sample.get(quarter * sample.len() / 4).map_or(0.0, |point| point[axis]))
    })
}

/// Halves in space until each part fits, so that most items never need the other parts.
fn split<I: Indexable>(set: &Capsules<'_, I>, ids: Ids, capacity: usize) -> Vec<Ids> {
    if ids.len() <= capacity.max(1) {
        return vec![ids];
    }
    let quartiles = quartiles(ids.len(), |at| set.centre(ids.get(at)));
    let axis = main_axis(quartiles.map(|[low, _, high]| high - low));
    let halves = parallel::map(parallel::blocks(ids.len(), GRAIN), |places| -> (Vec<u32>, Vec<u32>) {
        ids.iter(places).partition(|&id| set.centre(id)[axis] < quartiles[axis][1])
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

/// Whether the items stay in range, whichever of them becomes the origin.
fn can_move<I: Indexable>(items: Items<'_, I>) -> bool {
    let horizon = if I::SWEPT { 0.0 } else { 1.0 };
    let stays = |item: I| largest(item.ends(horizon).map(largest)) + item.stray() <= 0.5 * MAX_COORDINATE;
    parallel::map(parallel::blocks(items.len(), GRAIN), |places| items.iter(places).all(stays))
        .into_iter()
        .all(|all| all)
}

impl Frame {
    /// The origin is a median, so that outliers cost the bulk no precision.
    pub fn new<A: Indexable, B: Indexable>(a: Items<'_, A>, b: Items<'_, B>) -> Self {
        let is_one_set = std::ptr::addr_eq(a.words(), b.words()) && size_of_val(a.words()) == size_of_val(b.words());
        let rounded = !(fits_f32(b.words()) && (is_one_set || fits_f32(a.words())));
        let moves = rounded && can_move(b) && (is_one_set || can_move(a));
        let medians = || quartiles(b.len(), |at| b.get(at).ends(0.0)[0]).map(|[_, median, _]| median);
        Self { origin: if moves { medians() } else { [0.0; 3] }, rounded }
    }

    /// The same origin for one more set, unless that would take it out of range.
    pub(super) fn including<I: Indexable>(self, items: Items<'_, I>) -> Option<Self> {
        (self.origin == [0.0; 3] || can_move(items))
            .then(|| Self { rounded: self.rounded || !fits_f32(items.words()), ..self })
    }

    fn words<'a, I: Indexable>(&self, &Capsules { items, drift, .. }: &Capsules<'a, I>, ids: &Ids) -> Cow<'a, [f32]> {
        if let (Items::Packed(items), Ids::Run(range), 4, false) = (items, ids, size_of::<I::Scalar>(), self.rounded) {
            return Cow::Borrowed(bytemuck::cast_slice(&items[range.clone()]));
        }
        let len = size_of::<I>() / size_of::<I::Scalar>();
        let mut words = vec![0.0; ids.len() * len];
        // A velocity or a direction stays as it is, and the end of a mesh's step is moved back by the drift.
        let origin = |at: usize| match at % I::DIMENSIONS {
            _ if I::SWEPT && at >= I::DIMENSIONS => 0.0,
            axis => self.origin[axis] + if 2 * at >= len { drift[axis] } else { 0.0 },
        };
        let origin = Vec::from_iter((0..len).map(origin));
        parallel::chunks(&mut words, GRAIN * len, |start, chunk| {
            for (words, id) in chunk.chunks_exact_mut(len).zip(ids.iter(start / len..ids.len())) {
                words
                    .iter_mut()
                    .zip(items.get(id as usize).words())
                    .zip(&origin)
                    .for_each(|((word, value), origin)| *word = (value.widen() - origin) as f32);
            }
        });
        Cow::Owned(words)
    }

    async fn index<I: Indexable>(
        &self,
        builds: &mut Builds<'_>,
        set: &Capsules<'_, I>,
        ids: &Ids,
        Indexing { flat, groups, corner_ids, .. }: Indexing<'_>,
        progress: &Progress<'_>,
    ) -> Result<Tree> {
        let (gpu, mut clock) = (builds.gpu, Instant::now());
        let items = gpu.upload("input", bytemuck::cast_slice(&self.words(set, ids)))?;
        let radii = set
            .radii
            .map(|radii| ids.iter(0..ids.len()).map(|id| radii[id as usize].widen() as f32).collect::<Vec<f32>>());
        let radii = radii.map(|radii| gpu.upload("radii", bytemuck::cast_slice(&radii))).transpose()?;
        let upload_rows = |role, words: Option<&[u32]>, each: usize| {
            let rows = |words: &[u32]| -> Vec<u32> {
                ids.iter(0..ids.len()).flat_map(|id| &words[id as usize * each..][..each]).copied().collect()
            };
            words.map(|words| gpu.upload(role, bytemuck::cast_slice(&rows(words)))).transpose()
        };
        let (groups, corner_ids) =
            (upload_rows("groups", groups, 1)?, upload_rows("vertex ids", corner_ids, I::MOVING_CORNERS)?);
        let mut source = Source::packed::<I>(items.range.clone());
        [source.radii, source.groups, source.corner_ids] =
            [&radii, &groups, &corner_ids].map(|lease| lease.as_ref().map(|lease| lease.range.clone()));
        (source.horizon, source.is_flattened) = (set.horizon, set.is_flattened);
        progress.charge(|stages| &mut stages.upload, &mut clock);
        let mut tree = gpu.guarded(|| Tree::new::<I>(&gpu.kernels, ids.len() as u32, flat))?;
        let pending = gpu.submit(None, &mut |plan| tree.plan(plan, &source, false).map(|built| tree = built))?;
        builds.finish(progress).await?;
        builds.running = Some(pending);
        Ok(tree)
    }

    /// The items alone, for the tile kernel.
    pub async fn flat<I: Indexable>(&self, gpu: &Gpu, items: &[I], progress: &Progress<'_>) -> Result<Tree> {
        let set = Capsules::new(items);
        let (mut builds, indexing) = (Builds::on(gpu), Indexing::new(gpu, true, None));
        let tree = self.index(&mut builds, &set, &Ids::Run(0..items.len()), indexing, progress).await?;
        builds.finish(progress).await.map(|()| tree)
    }

    pub(super) async fn parts<I: Indexable>(
        &self,
        builds: &mut Builds<'_>,
        set: &Capsules<'_, I>,
        ids: Ids,
        indexing: Indexing<'_>,
        progress: &Progress<'_>,
    ) -> Result<Vec<Part>> {
        let (mut parts, capacity) = (Vec::new(), indexing.capacity.min(Tree::most_items::<I>(&builds.gpu.kernels)));
        for ids in progress.timed(|stages| &mut stages.upload, || split(set, ids, capacity)) {
            let tree = self.index(builds, set, &ids, indexing, progress).await?;
            progress.tick(0, 1)?;
            parts.push(Part { ids, tree });
        }
        Ok(parts)
    }
}
