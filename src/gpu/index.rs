//! A bounding-volume hierarchy on the GPU, and the plans that build and refit it.

use super::Kernels;
use super::plan::{Plan, trimmed};
use super::source::Source;
use crate::error::{Result, require, require_at_most, require_length};
use crate::geometry::{Indexable, MAX_COORDINATE};
use crate::shader::{Kernel, Range};
use std::marker::PhantomData;

/// Ids have 24 bits in a sort key.
const MOST_ITEMS: u64 = 1 << 24;
/// The header, and the slack between levels that `address` in `index/layout.wgsl` leaves.
const SPARE_NODES: u64 = 32;
const NODE_BYTES: u64 = 32;
/// The bytes of a sort key above the id.
const KEY_BYTES: [u32; 5] = [3, 4, 5, 6, 7];
/// How many items are measured to find the quantiles of a set.
const SAMPLES: u32 = 512;

/// Segments or tracks on the GPU, arranged for joins. It takes at most 75 bytes an item.
///
/// [`Recorder::build`](super::Recorder::build) fills it with a copy of the items, after which any
/// number of joins can use it. Invalid items are in no pair, and joins report how many there were.
#[derive(Debug)]
pub struct Index<I> {
    pub(super) tree: Tree,
    item: PhantomData<I>,
}

impl<I: Indexable<Scalar = f32>> Index<I> {
    /// A hierarchy for up to `capacity` items.
    pub fn new(kernels: &Kernels, capacity: u32) -> Result<Self> {
        Ok(Self { tree: Tree::new::<I>(kernels, capacity, false)?, item: PhantomData })
    }

    /// The items alone, which cost almost nothing to build. Joins on it try every pair, which is
    /// faster when either set has no more than about a hundred items.
    pub fn flat(kernels: &Kernels, capacity: u32) -> Result<Self> {
        Ok(Self { tree: Tree::new::<I>(kernels, capacity, true)?, item: PhantomData })
    }
}

impl Kernels {
    /// The largest capacity of an [`Index`] on this device: 3.1 million within the default limits.
    pub fn max_index_capacity(&self) -> u32 {
        ((self.binding_limit() / NODE_BYTES).saturating_sub(SPARE_NODES) * 3 / 4).min(MOST_ITEMS - 1) as u32
    }
}

/// An [`Index`] without its type. `index/layout.wgsl` describes the two buffers.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub nodes: Range,
    items: Range,
    capacity: u32,
    pub len: u32,
    dimensions: u32,
    item_words: u32,
    /// The file that bounds its items, which also tells their kind.
    pub bounds_shader: &'static str,
    pub flat: bool,
    pub has_radii: bool,
    pub has_groups: bool,
    pub horizon: f64,
    pub skip_shared_ends: bool,
    /// Whether the items are the edges of triangles, and so may come twice.
    pub has_triangles: bool,
}

/// The 16-byte units that a stored item takes, with its id and its radius.
fn item_units(words: u32) -> u32 {
    (words + 2).div_ceil(4)
}

impl Tree {
    pub fn new<I: Indexable>(kernels: &Kernels, capacity: u32, flat: bool) -> Result<Self> {
        require_at_most("an index", capacity.into(), kernels.max_index_capacity().into())?;
        let item_words = (size_of::<I>() / size_of::<I::Scalar>()) as u32;
        let nodes = u64::from(capacity) + if flat { 1 } else { u64::from(capacity) / 3 + SPARE_NODES };
        let buffer = |role, size| {
            kernels.storage(role, size, wgpu::BufferUsages::empty()).map(|buffer| Range::whole(role, &buffer))
        };
        Ok(Self {
            nodes: buffer("index", nodes * NODE_BYTES)?,
            items: buffer("index items", 16 * u64::from(item_units(item_words)) * u64::from(capacity))?,
            capacity,
            len: 0,
            dimensions: I::DIMENSIONS as u32,
            item_words,
            bounds_shader: I::BOUNDS_SHADER,
            flat,
            has_radii: false,
            has_groups: false,
            horizon: 0.0,
            skip_shared_ends: false,
            has_triangles: false,
        })
    }

    /// The level of the root.
    fn top(&self) -> u32 {
        self.len.next_power_of_two().ilog2().div_ceil(2)
    }

    /// Supplies all that `join/side.wgsl` declares, when it is imported as `name`.
    pub fn attach(&self, kernel: Kernel, name: &str) -> Kernel {
        kernel
            .constant("DIMENSIONS", self.dimensions)
            .constant(format!("{}_WORDS", name.to_uppercase()), self.item_words)
            .switch(format!("{}_HAS_RADII", name.to_uppercase()), self.has_radii)
            .int(format!("{name}.leaves"), self.len)
            .int(format!("{name}.top"), self.top())
            .float(format!("{name}.horizon"), self.horizon)
            .buffer(format!("{name}_nodes"), self.nodes.clone())
            .buffer(format!("{name}_items"), self.items.clone())
    }

    fn kernel(&self, entry: &'static str) -> Kernel {
        Kernel::new(entry).constant("DIMENSIONS", self.dimensions)
    }

    /// A kernel that imports `index/source.wgsl`.
    fn reading(&self, entry: &'static str, source: &Source) -> Result<Kernel> {
        let radii = source.radii.clone().map(|radii| trimmed(radii, 4 * u64::from(self.len))).transpose()?;
        let kernel = self.kernel(entry).choose("bounds", self.bounds_shader).float("source.horizon", self.horizon);
        source.attach(kernel.switch("HAS_RADII", self.has_radii).buffer("radii", radii), "input")
    }

    /// Returns the tree as it will be once the plan has run. A refit keeps the order of the leaves.
    pub fn plan(&self, plan: &mut Plan<'_>, source: &Source, refit: bool) -> Result<Self> {
        let len = source.len()?;
        require_at_most("an item count", len.into(), self.capacity.into())?;
        require((0.0..=MAX_COORDINATE).contains(&source.horizon), "horizon", "must be between 0 and 1e30")?;
        if refit {
            require_length("the input of a refit", len as usize, self.len as usize)?;
        }
        let built = Self {
            len,
            has_radii: source.radii.is_some(),
            has_groups: source.groups.is_some(),
            horizon: source.horizon,
            skip_shared_ends: source.skip_shared_ends,
            has_triangles: source.has_triangles,
            ..self.clone()
        };
        let order = (!refit && !self.flat && len > 0).then(|| built.plan_order(plan, source)).transpose()?;
        let (keys, quantiles) = order.unzip();
        let ordered = |kernel: Kernel| {
            let kernel = kernel.switch("SORTED", keys.is_some()).switch("REFIT", refit);
            kernel.buffer("keys", keys.clone()).buffer("nodes", self.nodes.clone())
        };

        let groups = source.groups.clone().map(|groups| trimmed(groups, 4 * u64::from(len))).transpose()?;
        let leaves = ordered(built.reading("index/leaves", source)?)
            .switch("HAS_GROUPS", built.has_groups)
            .constant("ITEM_UNITS", item_units(self.item_words));
        plan.add(leaves.buffer("groups", groups).buffer("items", self.items.clone()), len)?;
        let mut children = len;
        for level in 1..=if self.flat { 0 } else { built.top() } {
            let boxes = built
                .kernel("index/boxes")
                .int("boxes.leaves", len)
                .int("boxes.level", level)
                .int("boxes.children", children);
            children = children.div_ceil(4);
            plan.add(boxes.buffer("nodes", self.nodes.clone()), children)?;
        }
        let header = ordered(built.kernel("index/header"))
            .int("closing.leaves", len)
            .int("closing.expected", plan.expected)
            .int("closing.median_extent", 3 * SAMPLES + SAMPLES / 2);
        plan.add(header.buffer("quantiles", quantiles), 1_u32)?;
        Ok(built)
    }

    /// Returns the sorted keys and the quantiles.
    fn plan_order(&self, plan: &mut Plan<'_>, source: &Source) -> Result<(Range, Range)> {
        let (samples, quantiles) =
            (plan.scratch("samples", 16 * u64::from(SAMPLES))?, plan.scratch("quantiles", 16 * u64::from(SAMPLES))?);
        let keys = Range { size: 8 * u64::from(self.len), ..plan.scratch("sort keys", 8 * u64::from(self.len))? };
        let sample = self.reading("index/sample", source)?.constant("SAMPLES", SAMPLES);
        plan.add(sample.buffer("samples", samples.clone()), SAMPLES)?;
        let rank = Kernel::new("index/quantiles").constant("SAMPLES", SAMPLES);
        plan.add(rank.buffer("samples", samples).buffer("quantiles", quantiles.clone()), SAMPLES)?;
        let encode =
            self.reading("index/keys", source)?.constant("SAMPLES", SAMPLES).constant("SAMPLE_BITS", SAMPLES.ilog2());
        plan.add(encode.buffer("quantiles", quantiles.clone()).buffer("keys", keys.clone()), self.len)?;
        Ok((super::sort::plan(plan, keys, &KEY_BYTES, false)?, quantiles))
    }
}
