//! A bounding-volume hierarchy in one GPU buffer, and the plans that build and refit it.

use super::Kernels;
use super::input::Source;
use super::plan::{Plan, trimmed};
use crate::error::{Result, require, require_at_most, require_length};
use crate::geometry::{Indexable, MAX_COORDINATE};
use crate::kernel::{Kernel, Range, kernel_files};
use crate::wgsl::Module;
use std::marker::PhantomData;

/// Ids have 24 bits in a sort key.
const MOST_ITEMS: u64 = 1 << 24;
/// The header, and the slack between levels that `address` in `tree.wgsl` leaves.
const SPARE_ENTRIES: u64 = 32;
const ENTRY_BYTES: u64 = 32;
/// How many items are measured to find the quantiles of a set.
const SAMPLES: u32 = 512;

/// Segments or tracks on the GPU, arranged for joins. It takes 43 bytes an item.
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
        ((self.binding_limit() / ENTRY_BYTES).saturating_sub(SPARE_ENTRIES) * 3 / 4).min(MOST_ITEMS - 1) as u32
    }
}

/// An [`Index`] without its type.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub entries: Range,
    pub groups: Option<Range>,
    capacity: u32,
    pub len: u32,
    pub dimensions: u32,
    pub swept: bool,
    pub flat: bool,
    pub has_radii: bool,
    pub horizon: f64,
    pub skip_shared_ends: bool,
}

impl Tree {
    pub fn new<I: Indexable>(kernels: &Kernels, capacity: u32, flat: bool) -> Result<Self> {
        require_at_most("an index", capacity.into(), kernels.max_index_capacity().into())?;
        let entries = u64::from(capacity) + if flat { 1 } else { u64::from(capacity) / 3 + SPARE_ENTRIES };
        let entries =
            Range::whole("index", &kernels.storage("index", entries * ENTRY_BYTES, wgpu::BufferUsages::empty())?);
        let dimensions = I::DIMENSIONS as u32;
        Ok(Self {
            entries,
            groups: None,
            capacity,
            len: 0,
            dimensions,
            swept: I::SWEPT,
            flat,
            has_radii: false,
            horizon: 0.0,
            skip_shared_ends: false,
        })
    }

    /// The level of the root.
    pub fn top(&self) -> u32 {
        self.len.next_power_of_two().ilog2().div_ceil(2)
    }

    /// Adds `tree.wgsl`. `padded` says whether any tree that the kernel reads has radii.
    pub fn layout(&self, kernel: Kernel, padded: bool) -> Kernel {
        kernel
            .files(kernel_files!("index/layout"))
            .constant("DIMENSIONS", self.dimensions)
            .switch("SWEPT", self.swept)
            .switch("PADDED", padded || self.swept)
    }

    fn kernel(&self, label: &'static str, files: &[&'static str]) -> Kernel {
        self.layout(Kernel::new(label, &[Module::Scale], files), self.has_radii)
            .constant("SAMPLES", SAMPLES)
            .int("count", self.len)
            .float("horizon", self.horizon)
    }

    fn reading(&self, label: &'static str, files: &[&'static str], source: &Source) -> Result<Kernel> {
        let radii = source.radii.clone().map(|radii| trimmed(radii, 4 * u64::from(self.len))).transpose()?;
        source.attach(
            self.kernel(label, files).files(kernel_files!("item", "index/source")).reads("radii", "u32", radii),
            "items",
        )
    }

    /// Returns the tree as it will be once the plan has run. A refit keeps the order of the leaves.
    pub fn plan(&self, plan: &mut Plan<'_>, source: &Source, refit: bool) -> Result<Self> {
        let len = source.len()?;
        require_at_most("an item count", len.into(), self.capacity.into())?;
        require((0.0..=MAX_COORDINATE).contains(&source.horizon), "horizon", "must be between 0 and 1e30")?;
        if refit {
            require_length("the input of a refit", len as usize, self.len as usize)?;
        }
        let groups = match (&source.groups, &self.groups) {
            (None, _) => None,
            (Some(_), Some(kept)) => Some(kept.clone()),
            (Some(_), None) => Some(Range::whole(
                "index groups",
                &plan.kernels.storage("index groups", 4 * u64::from(self.capacity), wgpu::BufferUsages::empty())?,
            )),
        };
        let built = Self {
            len,
            groups,
            has_radii: source.radii.is_some(),
            horizon: source.horizon,
            skip_shared_ends: source.skip_shared_ends,
            ..self.clone()
        };
        let order = (!refit && !self.flat && len > 0).then(|| built.plan_order(plan, source)).transpose()?;
        let (keys, quantiles) = order.unzip();
        let ordered = |kernel: Kernel| {
            kernel.switch("SORTED", keys.is_some()).switch("REFIT", refit).reads("keys", "vec2u", keys.clone()).writes(
                "tree",
                "vec4u",
                self.entries.clone(),
            )
        };

        let groups = source.groups.clone().map(|groups| trimmed(groups, 4 * u64::from(len))).transpose()?;
        let gather = ordered(built.reading("index leaves", kernel_files!("index/leaves"), source)?)
            .switch("GROUPS", groups.is_some());
        plan.add(gather.reads("groups", "u32", groups).writes("kept_groups", "u32", built.groups.clone()), len)?;
        let mut children = len;
        for level in 1..=if self.flat { 0 } else { built.top() } {
            let boxes = built
                .kernel("index boxes", kernel_files!("index/boxes"))
                .rows(4)
                .int("level", level)
                .int("children", children);
            children = children.div_ceil(4);
            plan.add(boxes.writes("tree", "vec4u", self.entries.clone()), children)?;
        }
        let header =
            ordered(built.kernel("index header", kernel_files!("index/header"))).int("expected", plan.expected);
        plan.add(header.int("median_extent", 3 * SAMPLES + SAMPLES / 2).reads("quantiles", "f32", quantiles), 1_u32)?;
        Ok(built)
    }

    /// Returns the sorted keys and the quantiles.
    fn plan_order(&self, plan: &mut Plan<'_>, source: &Source) -> Result<(Range, Range)> {
        let (samples, quantiles) =
            (plan.scratch("samples", 16 * u64::from(SAMPLES))?, plan.scratch("quantiles", 16 * u64::from(SAMPLES))?);
        let keys = plan.scratch("sort keys", 8 * u64::from(self.len))?;
        plan.add(
            self.reading("index samples", kernel_files!("index/sample"), source)?.writes(
                "samples",
                "vec4f",
                samples.clone(),
            ),
            SAMPLES,
        )?;
        let rank =
            Kernel::new("index quantiles", &[], kernel_files!("index/quantiles")).rows(4).constant("SAMPLES", SAMPLES);
        plan.add(rank.reads("samples", "vec4f", samples).writes("quantiles", "f32", quantiles.clone()), SAMPLES)?;
        let encode = self.reading("index keys", kernel_files!("index/keys"), source)?.rows(SAMPLES.ilog2());
        plan.add(
            encode.reads("quantiles", "f32", quantiles.clone()).writes(
                "keys",
                "vec2u",
                Range { size: 8 * u64::from(self.len), ..keys.clone() },
            ),
            self.len,
        )?;
        Ok((
            super::sort::plan(plan, Range { size: 8 * u64::from(self.len), ..keys }, &[3, 4, 5, 6, 7], false)?,
            quantiles,
        ))
    }
}
