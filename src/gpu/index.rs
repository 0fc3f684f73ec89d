//! A bounding-volume hierarchy on the GPU, and the plans that build and refit it.

use super::Kernels;
use super::keep::GroupTable;
use super::plan::{Plan, trimmed};
use super::sort::PrefixSum;
use super::source::{Source, Strips, with_room_for};
use crate::error::{Result, require, require_at_most, require_length};
use crate::geometry::{Indexable, MAX_COORDINATE};
use crate::shader::{Kernel, Range};
use std::marker::PhantomData;

/// Ids have 24 bits in a sort key.
const MOST_ITEMS: u64 = 1 << 24;
/// A node, and what a build knows of it besides. `index/layout.wgsl` and `index/nodes.wgsl` describe them.
const NODE_BYTES: u64 = 64;
const SUMMARY_BYTES: u64 = 32;
/// The slack between levels that `node_place` leaves.
const SPARE_NODES: u64 = 13;
/// For the largest capacity, no buffer of an index, of its build or of a join takes more bytes than this for three items.
const BYTES_FOR_THREE_ITEMS: u64 = 128;
/// One workgroup makes all the levels that have no more nodes than this.
const SMALL_LEVEL: u32 = 1280;
/// How many items are measured to find the quantiles of a set.
const SAMPLES: u32 = 512;

/// Items on the GPU, arranged for joins. It takes 58 bytes for a segment, 74 for a triangle, and at most 122 for a moving part of a mesh.
///
/// [`Recorder::build`](super::Recorder::build) fills it with a copy of the items, after which any
/// number of joins can use it. Invalid items are in no pair, and joins report how many there were.
#[derive(Debug)]
pub struct Index<I> {
    pub(super) tree: DeviceBvh,
    item: PhantomData<I>,
}

impl<I: Indexable<Scalar = f32>> Index<I> {
    /// A hierarchy for up to `capacity` items.
    pub fn new(kernels: &Kernels, capacity: u32) -> Result<Self> {
        Ok(Self { tree: DeviceBvh::new::<I>(kernels, capacity, false)?, item: PhantomData })
    }

    /// The items in their own order, which cost almost nothing to build. Joins on it try every pair, which is
    /// faster when either set has no more than about a hundred items.
    pub fn flat(kernels: &Kernels, capacity: u32) -> Result<Self> {
        Ok(Self { tree: DeviceBvh::new::<I>(kernels, capacity, true)?, item: PhantomData })
    }
}

impl Kernels {
    /// The largest capacity of an [`Index`] on this device: 3.1 million within the default limits.
    /// Moving parts of a mesh are larger, and only 1.3 million faces or 2 million edges fit.
    pub fn max_index_capacity(&self) -> u32 {
        let room = self.binding_limit().saturating_sub(NODE_BYTES * (SPARE_NODES + 3));
        (room * 3 / BYTES_FOR_THREE_ITEMS).min(MOST_ITEMS - 1) as u32
    }
}

/// An [`Index`] without its type. `index/layout.wgsl` describes the two buffers.
#[derive(Clone, Debug)]
pub(crate) struct DeviceBvh {
    store: Store,
    capacity: u32,
    pub len: u32,
    dimensions: u32,
    item_words: u32,
    /// How many points make an item.
    pub vertices: u32,
    /// The file that bounds its items, which also tells their kind.
    pub bounds_shader: &'static str,
    pub flat: bool,
    pub has_radii: bool,
    pub groups: Option<Groups>,
    pub horizon: f64,
    pub skip_shared_ends: bool,
    /// Whether the items are the edges of triangles, and so may come twice.
    pub has_triangles: bool,
    pub moving_corners: u32,
    pub vertex_numbers: VertexNumbers,
}

/// Gives a buffer for a role and of a size.
pub(crate) type Buffers<'b> = &'b mut dyn FnMut(&'static str, u64) -> Result<Range>;

/// Where the items' groups came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Groups {
    OfItems,
    OfVertices,
    /// The strips of two sets are numbered alike, and are still different strips.
    Strips,
}

#[derive(Clone, Debug)]
enum Store {
    Own {
        nodes: Range,
        items: Range,
    },
    /// Queries that are read where the caller has them. They have no boxes, so they cannot be searched.
    InPlace(Box<Source>),
}

/// Whose vertices the moving items of a tree are numbered by. Only like numbers can be compared.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum VertexNumbers {
    None,
    /// The host's, which are those of one mesh.
    Given,
    /// Those of a vertex buffer, from this place on.
    Of(Range),
}

/// The words that an index stores of an item.
pub(super) fn stored_words<I: Indexable>() -> u32 {
    (size_of::<I>() / size_of::<I::Scalar>() + I::MOVING_CORNERS) as u32
}

/// The 16-byte units that a stored item takes, with its id and its radius.
fn item_units(words: u32) -> u32 {
    (words + 2).div_ceil(4)
}

fn node_count(leaves: u32) -> u64 {
    u64::from(leaves / 3) + SPARE_NODES
}

impl DeviceBvh {
    pub fn most_items<I: Indexable>(kernels: &Kernels) -> usize {
        let fitting = kernels.binding_limit() / (16 * u64::from(item_units(stored_words::<I>())));
        fitting.min(kernels.max_index_capacity().into()) as usize
    }

    pub fn new<I: Indexable>(kernels: &Kernels, capacity: u32, flat: bool) -> Result<Self> {
        Self::in_buffers::<I>(kernels, capacity, flat, &mut |role, size| {
            kernels.storage(role, size, wgpu::BufferUsages::empty()).map(|buffer| Range::whole(role, &buffer))
        })
    }

    /// The same in buffers that need not be new.
    pub fn in_buffers<I: Indexable>(kernels: &Kernels, capacity: u32, flat: bool, buffer: Buffers<'_>) -> Result<Self> {
        require_at_most("an index", capacity.into(), Self::most_items::<I>(kernels) as u64)?;
        let item_words = stored_words::<I>();
        // The header and the leaves' groups come first.
        let nodes = 2 + u64::from(capacity / 16) + node_count(capacity);
        let items = buffer("index items", 16 * u64::from(item_units(item_words)) * u64::from(capacity))?;
        Ok(Self::empty::<I>(Store::Own { nodes: buffer("index", nodes * NODE_BYTES)?, items }, capacity, flat))
    }

    /// Queries that need no build.
    pub fn in_place<I: Indexable>(source: &Source) -> Result<Self> {
        source.check_lists()?;
        Self::empty::<I>(Store::InPlace(source.clone().into()), u32::MAX, true).holding(source)
    }

    fn empty<I: Indexable>(store: Store, capacity: u32, flat: bool) -> Self {
        Self {
            store,
            capacity,
            len: 0,
            dimensions: I::DIMENSIONS as u32,
            item_words: stored_words::<I>(),
            vertices: I::VERTICES as u32,
            bounds_shader: I::BOUNDS_SHADER,
            flat,
            has_radii: false,
            groups: None,
            horizon: if I::MOVING_CORNERS > 0 { 1.0 } else { 0.0 },
            skip_shared_ends: false,
            has_triangles: false,
            moving_corners: I::MOVING_CORNERS as u32,
            vertex_numbers: VertexNumbers::None,
        }
    }

    pub fn is_in_place(&self) -> bool {
        matches!(self.store, Store::InPlace(_))
    }

    pub fn nodes(&self) -> Option<Range> {
        if let Store::Own { nodes, .. } = &self.store { Some(nodes.clone()) } else { None }
    }

    /// The nodes and the items.
    pub fn buffers(&self) -> impl Iterator<Item = &wgpu::Buffer> {
        let own = if let Store::Own { nodes, items } = &self.store { Some([nodes, items]) } else { None };
        own.into_iter().flatten().map(|range| &range.buffer)
    }

    fn items(&self) -> Option<Range> {
        if let Store::Own { items, .. } = &self.store { Some(items.clone()) } else { None }
    }

    /// The level of the root.
    fn top(&self) -> u32 {
        self.len.max(2).ilog2().div_ceil(2)
    }

    /// The leaves are level 0.
    pub fn level_len(&self, level: u32) -> u32 {
        (self.len >> (2 * level)).max(1)
    }

    /// Supplies all that `join/side.wgsl` declares, when it is imported as `name`.
    pub fn attach(&self, kernel: Kernel, name: &str) -> Result<Kernel> {
        let kernel = with_room_for(kernel, self.item_words)
            .constant("DIMENSIONS", self.dimensions)
            .int(format!("{name}.leaves"), self.len)
            .int(format!("{name}.top"), self.top())
            .float(format!("{name}.horizon"), self.horizon);
        if let Store::InPlace(source) = &self.store {
            return self.with_groups(self.reading(kernel.choose("queries", "join/queries/in_place"), source)?, source);
        }
        Ok(kernel
            .constant(format!("{}_WORDS", name.to_uppercase()), self.item_words)
            .switch(format!("{}_HAS_RADII", name.to_uppercase()), self.has_radii)
            .buffer(format!("{name}_nodes"), self.nodes())
            .buffer(format!("{name}_items"), self.items()))
    }

    fn kernel(&self, entry: &'static str) -> Kernel {
        Kernel::new(entry).constant("DIMENSIONS", self.dimensions)
    }

    /// A kernel that imports `index/source.wgsl`.
    fn reading(&self, kernel: Kernel, source: &Source) -> Result<Kernel> {
        let radii = source.radii.clone().map(|radii| trimmed(radii, 4 * u64::from(self.len))).transpose()?;
        let kernel = kernel.choose("bounds", self.bounds_shader).float("source.horizon", self.horizon);
        let kernel = kernel
            .switch("HAS_RADII", source.radii.is_some())
            .switch("HAS_TWINS", source.has_twins)
            .constant("GIVEN_VERTEX_IDS", if source.corner_ids.is_some() { self.moving_corners } else { 0 });
        source.attach(kernel.buffer("radii", radii).buffer("vertex_ids", source.corner_ids.clone()), "input")
    }

    fn with_groups(&self, kernel: Kernel, source: &Source) -> Result<Kernel> {
        let groups = source.groups.clone().map(|groups| trimmed(groups, 4 * u64::from(self.len))).transpose()?;
        Ok(kernel.switch("HAS_GROUPS", groups.is_some()).buffer("groups", groups))
    }

    /// The same tree, with what is known of an input's items.
    fn holding(&self, source: &Source) -> Result<Self> {
        let len = source.len()?;
        require_at_most("an item count", len.into(), self.capacity.into())?;
        require((0.0..=MAX_COORDINATE).contains(&source.horizon), "horizon", "must be between 0 and 1e30")?;
        let groups = [
            source.groups.as_ref().map(|_| Groups::OfItems),
            source.vertex_groups.as_ref().map(|_| Groups::OfVertices),
            source.strips.filter(|_| !self.is_in_place()).map(|_| Groups::Strips),
        ];
        Ok(Self {
            len,
            has_radii: source.radii.is_some() || source.vertex_radii.is_some(),
            groups: groups.into_iter().flatten().next(),
            horizon: source.horizon,
            skip_shared_ends: source.skip_shared_ends,
            has_triangles: source.has_triangles,
            vertex_numbers: match source.corner_ids {
                Some(_) => VertexNumbers::Given,
                None => source.moving_vertices().map_or(VertexNumbers::None, VertexNumbers::Of),
            },
            ..self.clone()
        })
    }

    /// Returns the tree as it will be once the plan has run. A refit keeps the order of the leaves.
    pub fn plan(&self, plan: &mut Plan<'_>, source: &Source, refit: bool) -> Result<Self> {
        let built @ Self { len, .. } = self.holding(source)?;
        if refit {
            require_length("the input of a refit", len as usize, self.len as usize)?;
            require(
                built.groups.is_some() || self.groups.is_none(),
                "groups",
                "were given to the build, so a refit needs them too",
            )?;
        }
        let grouped = (source.groups.is_none() && built.groups.is_some() && len > 0).then(|| plan_groups(plan, source));
        let grouped = grouped.transpose()?;
        let source = grouped.as_ref().unwrap_or(source);
        let has_twins = source.has_triangles && source.end.is_some() && len > 0;
        let distinct = has_twins.then(|| plan_distinct_edges(plan, source)).transpose()?;
        let (whole, source) = (source, distinct.as_ref().unwrap_or(source));
        let order = match (!self.flat && len > 0, refit) {
            (false, _) => None,
            (true, false) => Some(built.plan_order(plan, whole, source)?),
            // A refit reads neither, but its pipelines are the build's.
            (true, true) => Some(built.order_buffers(plan)?),
        };
        let (keys, quantiles) = order.unzip();
        let ordered = |kernel: Kernel| {
            kernel.switch("SORTED", keys.is_some()).buffer("keys", keys.clone()).buffer("nodes", self.nodes())
        };

        let leaves = built.with_groups(ordered(built.reading(self.kernel("index/leaves"), source)?), source)?;
        plan.add(
            leaves
                .int("ordering.is_refit", refit.into())
                .constant("ITEM_UNITS", item_units(self.item_words))
                .buffer("items", self.items()),
            len,
        )?;
        let summaries = plan.scratch("node summaries", SUMMARY_BYTES * node_count(len))?;
        let nodes = ordered(built.attach(Kernel::new("index/nodes"), "own")?)
            .sharing("", "own_")
            .choose("bounds", self.bounds_shader)
            .constant("ITEM_UNITS", item_units(self.item_words))
            .switch("HAS_GROUPS", source.groups.is_some())
            .int("closing.is_refit", refit.into())
            .int("closing.median_extent", 3 * SAMPLES + SAMPLES / 2)
            .buffer("summaries", summaries)
            .buffer("quantiles", quantiles);
        built.plan_nodes(plan, &nodes).map(|()| built)
    }

    fn plan_nodes(&self, plan: &mut Plan<'_>, nodes: &Kernel) -> Result<()> {
        let mut add = |levels: [u32; 2], invocations: Option<u32>| {
            let kernel = nodes.clone().int("levels.first", levels[0]).int("levels.last", levels[1]);
            let invocations = invocations.unwrap_or(plan.workgroup);
            plan.add(kernel.int("levels.stride", invocations).int("closing.expected", plan.expected), invocations)
        };
        let mut level = 1;
        while self.level_len(level) > SMALL_LEVEL {
            add([level; 2], Some(self.level_len(level)))?;
            level += 1;
        }
        add([level, if self.len > 0 { self.top() } else { 0 }], None)
    }

    /// Room for the keys and for the quantiles.
    fn order_buffers(&self, plan: &Plan<'_>) -> Result<(Range, Range)> {
        let keys = Range { size: 8 * u64::from(self.len), ..plan.scratch("sort keys", 8 * u64::from(self.len))? };
        Ok((keys, plan.scratch("quantiles", 16 * u64::from(SAMPLES))?))
    }

    /// Returns the sorted keys and the quantiles. Those come from `whole`, which has no gaps where `source` leaves out twins.
    fn plan_order(&self, plan: &mut Plan<'_>, whole: &Source, source: &Source) -> Result<(Range, Range)> {
        let (keys, quantiles) = self.order_buffers(plan)?;
        let sample = self.reading(self.kernel("index/quantiles"), whole)?.constant("SAMPLES", SAMPLES);
        plan.add(sample.buffer("quantiles", quantiles.clone()), SAMPLES)?;
        let encode = self
            .reading(self.kernel("index/keys"), source)?
            .constant("SAMPLES", SAMPLES)
            .constant("STRIDE_BITS", (SAMPLES / 16).ilog2());
        let encode = encode.constant("AXES", if source.is_flattened { 2 } else { self.dimensions });
        plan.add(encode.buffer("quantiles", quantiles.clone()).buffer("keys", keys.clone()), self.len)?;
        Ok((super::sort::plan_keys(plan, keys)?, quantiles))
    }
}

/// The same items with a group for each, from their vertices or their strips.
fn plan_groups(plan: &mut Plan<'_>, source: &Source) -> Result<Source> {
    let (len, of_vertices) = (source.len()?, source.vertex_groups.clone());
    let sum = PrefixSum::new(plan, "item groups", len)?;
    let kernel =
        source.attach(Kernel::new("index/groups"), "input")?.switch("HAS_VERTEX_GROUPS", of_vertices.is_some());
    plan.add(kernel.buffer("vertex_groups", of_vertices).buffer("item_groups", sum.table.clone()), len)?;
    if source.vertex_groups.is_none() && source.strips == Some(Strips::AtRestarts) {
        sum.plan(plan)?;
    }
    let mut grouped = source.clone();
    grouped.groups = Some(sum.table);
    Ok(grouped)
}

/// The edges of a triangle list as a line list, in which all but the first of equal edges are marked as twins.
fn plan_distinct_edges(plan: &mut Plan<'_>, triangles: &Source) -> Result<Source> {
    let len = triangles.len()?;
    let lines = Range { size: 8 * u64::from(len), ..plan.scratch("distinct edges", 8 * u64::from(len))? };
    // Most edges come twice.
    let table = GroupTable::plan(plan, u64::from(len) / 2, 1)?;
    let kernel = triangles.attach(table.attach(Kernel::new("index/distinct_edges")), "input")?;
    for writes in [false, true] {
        plan.add(kernel.clone().switch("WRITES", writes).buffer("lines", writes.then(|| lines.clone())), len)?;
    }
    let mut distinct = triangles.clone();
    (distinct.indices, distinct.index_range) = (Some((lines, wgpu::IndexFormat::Uint32)), None);
    (distinct.has_triangles, distinct.has_twins) = (false, true);
    Ok(distinct)
}
