//! One side of a join without the type of its items, so that the driver is compiled once.

use super::pose::Spine;
use super::upload::Frame;
use crate::Set;
use crate::cpu::capsules::{Capsules, View};
use crate::cpu::forest::Forest;
use crate::cpu::ids::Ids;
use crate::cpu::node::Line;
use crate::cpu::order;
use crate::engine::fits_f32;
use crate::error::Result;
use crate::geometry::vector::largest;
use crate::geometry::{Indexable, Items, MAX_COORDINATE, Scalar, Triangle};
use crate::gpu::Kernels;
use crate::gpu::index::{Buffers, DeviceBvh};
use crate::gpu::source::Source;
use crate::kept::Kept;
use crate::parallel::{self, GRAIN};
use crate::shader::Range;
use fearless_simd::Level;
use std::borrow::Cow;

/// A set as one join sees it.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'a> {
    pub items: &'a dyn AnyItems,
    pub view: View<'a>,
    pub len: usize,
    pub dimensions: usize,
    /// All its groups. Those of the view are left out where they exclude no pair.
    pub groups: Option<&'a [u32]>,
    /// As in [`Set`].
    pub corner_ids: Option<&'a [u32]>,
    pub kept: Option<&'a Kept>,
    pub has_radii: bool,
    pub has_vertex_ids: bool,
    /// As in [`Indexable`].
    pub has_spine: bool,
    pub is_swept: bool,
    pub is_points: bool,
    pub is_faces: bool,
    pub moving_corners: usize,
}

impl Operand<'_> {
    pub fn all(&self) -> Ids {
        Ids::Range(0..self.len)
    }

    pub fn spine(&self, id: u32) -> Spine {
        self.items.spine(id, self.view.horizon)
    }
}

/// What only a set itself can do, since it knows the type of its items.
pub(crate) trait AnyItems: Sync {
    fn spine(&self, id: u32, horizon: f64) -> Spine;

    fn centre(&self, view: &View<'_>, id: u32) -> [f64; 3];

    fn corners(&self, view: &View<'_>, id: u32) -> [[f64; 3]; 2];

    fn radius(&self, id: u32) -> f64;

    /// Two sets with the same bytes at the same address are one.
    fn bytes(&self) -> &[u8];

    fn fits_f32(&self) -> bool;

    /// Whether the items stay in range, whichever of them becomes the origin.
    fn can_move(&self) -> bool;

    /// Some items as the GPU gets them.
    fn narrowed(&self, frame: &Frame, drift: [f64; 3], ids: &Ids) -> Cow<'_, [f32]>;

    fn source(&self, uploaded: Range) -> Source;

    fn most_in_a_tree(&self, kernels: &Kernels) -> usize;

    fn new_tree(&self, kernels: &Kernels, len: u32, flat: bool, buffers: Buffers<'_>) -> Result<DeviceBvh>;

    fn in_place(&self, source: &Source) -> Result<DeviceBvh>;
}

/// The same for the host's index, which has the items' precision.
pub(crate) trait HostItems<T>: Sync {
    fn forest(&self, level: Level, view: &View<'_>, ids: &Ids, reach: f64) -> Forest<T>;

    fn line(&self, view: &View<'_>, id: u32) -> Line<T>;

    /// As a forest would have them.
    fn in_order(&self, level: Level, ids: &Ids) -> Vec<u32>;
}

impl<'a> Operand<'a> {
    pub fn of<I: Indexable>(set: &'a Set<'a, I>, view: View<'a>) -> Self {
        Self {
            items: set,
            view,
            len: set.items.len(),
            dimensions: I::DIMENSIONS,
            groups: set.groups,
            corner_ids: set.corner_ids,
            kept: set.kept,
            has_radii: set.radii.is_some(),
            has_vertex_ids: set.vertex_ids.is_some(),
            has_spine: I::HAS_SPINE,
            is_swept: I::SWEPT,
            is_points: I::VERTICES == 1 && I::MOVING_CORNERS == 0,
            is_faces: I::BOUNDS_SHADER == Triangle::<f32>::BOUNDS_SHADER,
            moving_corners: I::MOVING_CORNERS,
        }
    }
}

#[inline(always)]
fn capsules<'a, I: Indexable>(set: &Set<'a, I>, &view: &View<'a>) -> Capsules<'a, I> {
    Capsules { items: set.items, radii: set.radii, view }
}

impl<I: Indexable> AnyItems for Set<'_, I> {
    fn spine(&self, id: u32, horizon: f64) -> Spine {
        let ends = self.items.get(id as usize).ends(horizon);
        // A track's far end is computed, and rounded at the size of its coordinates.
        let rounding = if I::SWEPT { 4.0 * f64::EPSILON * largest(ends.map(largest)) } else { 0.0 };
        Spine { axis: ends.into(), radius: self.radius(id) + self.items.stray(id as usize) + rounding }
    }

    fn centre(&self, view: &View<'_>, id: u32) -> [f64; 3] {
        capsules(self, view).centre(id)
    }

    fn corners(&self, view: &View<'_>, id: u32) -> [[f64; 3]; 2] {
        capsules(self, view).corners(id)
    }

    fn radius(&self, id: u32) -> f64 {
        Set::radius(self, id)
    }

    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self.items.words())
    }

    fn fits_f32(&self) -> bool {
        fits_f32(self.items.words())
    }

    fn can_move(&self) -> bool {
        let horizon = if I::SWEPT { 0.0 } else { 1.0 };
        let stays = |item: I| largest(item.ends(horizon).map(largest)) + item.stray() <= 0.5 * MAX_COORDINATE;
        parallel::all(self.items.len(), &|places| self.items.iter(places).all(stays))
    }

    fn narrowed(&self, frame: &Frame, drift: [f64; 3], ids: &Ids) -> Cow<'_, [f32]> {
        let is_as_given = size_of::<I::Scalar>() == size_of::<f32>() && !frame.rounded;
        if let (Items::Packed(items), Ids::Range(range), true) = (self.items, ids, is_as_given) {
            return Cow::Borrowed(bytemuck::cast_slice(&items[range.clone()]));
        }
        let len = size_of::<I>() / size_of::<I::Scalar>();
        // A velocity or a direction stays as it is, and the end of a mesh's step is moved back by the drift.
        let origin = |at: usize| match at % I::DIMENSIONS {
            _ if I::SWEPT && at >= I::DIMENSIONS => 0.0,
            axis => frame.origin[axis] + if 2 * at >= len { drift[axis] } else { 0.0 },
        };
        let origin = Vec::from_iter((0..len).map(origin));
        let mut words = vec![0.0; ids.len() * len];
        parallel::chunks(&mut words, GRAIN * len, |start, chunk| {
            for (words, id) in chunk.chunks_exact_mut(len).zip(ids.iter(start / len..ids.len())) {
                let item = self.items.get(id as usize);
                for ((word, value), origin) in words.iter_mut().zip(item.words()).zip(&origin) {
                    *word = (value.widen() - origin) as f32;
                }
            }
        });
        Cow::Owned(words)
    }

    fn source(&self, uploaded: Range) -> Source {
        Source::packed::<I>(uploaded)
    }

    fn most_in_a_tree(&self, kernels: &Kernels) -> usize {
        DeviceBvh::most_items::<I>(kernels)
    }

    fn new_tree(&self, kernels: &Kernels, len: u32, flat: bool, buffers: Buffers<'_>) -> Result<DeviceBvh> {
        DeviceBvh::in_buffers::<I>(kernels, len, flat, buffers)
    }

    fn in_place(&self, source: &Source) -> Result<DeviceBvh> {
        DeviceBvh::in_place::<I>(source)
    }
}

impl<I: Indexable> HostItems<I::Scalar> for Set<'_, I> {
    fn forest(&self, level: Level, view: &View<'_>, ids: &Ids, reach: f64) -> Forest<I::Scalar> {
        Forest::new(level, &capsules(self, view), ids, reach)
    }

    fn line(&self, view: &View<'_>, id: u32) -> Line<I::Scalar> {
        capsules(self, view).line(id)
    }

    fn in_order(&self, level: Level, ids: &Ids) -> Vec<u32> {
        let mut entries = parallel::collect(ids.len(), |at| ids.get(at).into());
        order::sort(level, &capsules(self, &View::default()), &mut entries);
        parallel::collect(entries.len(), |at| entries[at] as u32)
    }
}
