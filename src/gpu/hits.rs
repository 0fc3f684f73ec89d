//! Where a recorded join leaves its pairs and its totals.

use super::Kernels;
use super::join::{Pass, Search};
use super::keep::{GroupTable, Keep, Keeping};
use super::mailbox::Mailbox;
use super::plan::Plan;
use crate::error::{Result, require};
use crate::shader::{Kernel, Range};
use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

/// How many unfinished ranges one round may leave, beyond one for each query.
const QUEUE_ROOM: u32 = 1 << 18;

/// How a join went. It starts with the arguments of a `draw_indirect` that has an instance for each stored pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Status {
    vertex_count: u32,
    instance_count: u32,
    first_vertex: u32,
    first_instance: u32,
    total_low: u32,
    total_high: u32,
    invalid: u32,
    complete: u32,
}

impl Status {
    /// How many pairs there are, which is the capacity needed. For [`Hits::any`], nonzero if there is one.
    pub fn total(&self) -> u64 {
        u64::from(self.total_high) << 32 | u64::from(self.total_low)
    }

    /// How many pairs are in the buffer.
    pub fn stored(&self) -> u32 {
        self.instance_count
    }

    /// Whether some pairs were counted but not stored. Which ones is then arbitrary.
    pub fn overflowed(&self) -> bool {
        self.total() > u64::from(self.stored())
    }

    /// How many items were left out for being NaN, infinite or out of range.
    pub fn invalid(&self) -> u32 {
        self.invalid
    }

    /// False if the total is only a lower bound. That happens when an index was never built, when the
    /// driver stopped a shader, or when the join was too crowded for one call. A query with hundreds of
    /// candidates leaves work in a queue, which has room for about 60 million such candidates in all.
    /// Join smaller sets then, or use the [`Engine`](crate::Engine), which splits the work itself.
    pub fn is_complete(&self) -> bool {
        self.complete != 0
    }
}

/// The output of a recorded join: pairs of positions, and a [`Status`]. Each join overwrites it.
#[derive(Debug)]
pub struct Hits {
    pairs: wgpu::Buffer,
    status: wgpu::Buffer,
    dispatch: wgpu::Buffer,
    workgroup_size: u32,
    capacity: u32,
    keep: Keep,
    sorted: bool,
    vertex_count: u32,
    mailbox: Mailbox<Status>,
}

impl Hits {
    /// Room for `capacity` pairs, sorted by the first position and then the second.
    pub fn new(kernels: &Kernels, capacity: u32) -> Result<Self> {
        let pairs =
            kernels.storage("hit pairs", 8 * u64::from(capacity), BufferUsages::VERTEX | BufferUsages::COPY_SRC)?;
        let status = kernels.storage(
            "hit status",
            size_of::<Status>() as u64,
            BufferUsages::INDIRECT | BufferUsages::COPY_SRC,
        )?;
        let dispatch = kernels.storage("hit dispatch", 12, BufferUsages::INDIRECT | BufferUsages::COPY_SRC)?;
        Ok(Self {
            pairs,
            status,
            dispatch,
            workgroup_size: 64,
            capacity,
            keep: Keep::List,
            sorted: true,
            vertex_count: 2,
            mailbox: Mailbox::new(),
        })
    }

    /// Room for `capacity` pairs, of which each is the nearest for its two groups; of equals, the earliest.
    /// [`Recorder::pairs_at`](super::Recorder::pairs_at) then gives their distances.
    ///
    /// The indexes need [groups](super::Input::groups) below `u32::MAX`, and only a self-join leaves out pairs within
    /// one. The join takes three walks. With several times more pairs of groups than room, its status is incomplete.
    pub fn least_by_group(kernels: &Kernels, capacity: u32) -> Result<Self> {
        Ok(Self { keep: Keep::Least, ..Self::new(kernels, capacity)? })
    }

    /// Only counts the pairs.
    pub fn count(kernels: &Kernels) -> Result<Self> {
        Ok(Self { keep: Keep::Count, ..Self::new(kernels, 0)? })
    }

    /// Only finds out whether there is a pair, and stops soon after the first.
    pub fn any(kernels: &Kernels) -> Result<Self> {
        Ok(Self { keep: Keep::Any, ..Self::new(kernels, 0)? })
    }

    /// Skips the sort, for when the order may differ from run to run, as in drawing.
    #[must_use]
    pub fn unsorted(self) -> Self {
        Self { sorted: false, ..self }
    }

    /// The vertex count in the draw arguments. The default, 2, suits a line for each pair.
    #[must_use]
    pub fn vertex_count(self, vertex_count: u32) -> Self {
        Self { vertex_count, ..self }
    }

    /// The size of the workgroups that [`dispatch`](Self::dispatch) counts. The default is 64.
    #[must_use]
    pub fn workgroup_size(self, workgroup_size: u32) -> Self {
        Self { workgroup_size, ..self }
    }

    /// The arguments of a `dispatch_workgroups_indirect`, at offset 0, with an invocation for each stored pair.
    /// The last workgroup has some to spare, so compare with `SkewlineStatus::stored`.
    ///
    /// Beyond 65,535 workgroups, or the device's limit if that is less, there are several rows of that width.
    pub fn dispatch(&self) -> &wgpu::Buffer {
        &self.dispatch
    }

    /// How many pairs fit.
    pub fn capacity(&self) -> u32 {
        self.capacity
    }

    /// Two `u32` for each pair: the positions in A and in B. In a self-join the lower comes first.
    /// Its usages are `STORAGE`, `VERTEX` and `COPY_SRC`.
    pub fn pairs(&self) -> &wgpu::Buffer {
        &self.pairs
    }

    /// A [`Status`], to pass to `draw_indirect` at offset 0. Its usages are `INDIRECT`, `STORAGE` and `COPY_SRC`.
    pub fn status(&self) -> &wgpu::Buffer {
        &self.status
    }

    /// The status of the last recorded join that has finished, without waiting. It arrives during
    /// one of your later submits or polls, typically a frame or two on.
    pub fn latest(&self) -> Option<Status> {
        self.mailbox.latest()
    }

    pub(super) fn pair_range(&self) -> Range {
        Range::of("hit pairs", self.pairs.slice(..8 * u64::from(self.capacity)))
    }

    pub(super) fn stored_count(&self) -> Range {
        Range::of("hit status", self.status.slice(std::mem::offset_of!(Status, instance_count) as u64..))
    }

    pub(super) fn plan(&self, plan: &mut Plan<'_>, search: &Search<'_>) -> Result<()> {
        search.check()?;
        require((1..=1 << 16).contains(&self.workgroup_size), "workgroup_size", "must be from 1 to 65,536")?;
        if self.keep == Keep::Least {
            require(
                search.a.groups.and(search.other().groups).is_some(),
                "groups",
                "are needed to keep the least for each pair of them",
            )?;
            let (table, is_self) = (GroupTable::plan(plan, self.capacity.into(), Keeping::SWEEPS)?, search.b.is_none());
            for number in 0..Keeping::SWEEPS {
                let sweep = Keeping::Sweep { table: table.clone(), number, is_self };
                plan_walks(plan, &Search { skips_same_group: is_self, ..*search }, &sweep)?;
            }
            table.plan_list(plan, self.pair_range())?;
        } else {
            plan_walks(plan, search, &Keeping::Output { keep: self.keep, hits: self.pair_range(), kept: 0 })?;
        }
        if self.sorted && self.capacity > 1 {
            super::sort::plan_pairs(plan, self.pair_range(), [search.a.len, search.other().len], true)?;
        }
        let status = Kernel::new("join/status")
            .int("closing.expected", plan.expected)
            .int("closing.capacity", self.capacity)
            .int("closing.vertex_count", self.vertex_count)
            .int("closing.is_self", search.b.is_none().into())
            .int("closing.a_leaves", search.a.len)
            .int("closing.b_leaves", search.other().len)
            .int("closing.workgroup_size", self.workgroup_size)
            .int("closing.widest", plan.kernels.limits.max_compute_workgroups_per_dimension.min(u16::MAX.into()))
            .buffer("next_dispatch", Range::whole("hit dispatch", &self.dispatch))
            .buffer("a_nodes", search.a.nodes())
            .buffer("b_nodes", search.other().nodes());
        plan.add(status.buffer("status", Range::whole("hit status", &self.status)), 1_u32)
    }

    /// Has the status delivered to [`latest`](Self::latest) once the encoder's work is done.
    pub(super) fn post(&self, kernels: &Kernels, encoder: &mut wgpu::CommandEncoder) {
        self.mailbox.post(kernels, encoder, &self.status);
    }
}

pub(super) fn plan_walks(plan: &mut Plan<'_>, search: &Search<'_>, keeping: &Keeping) -> Result<()> {
    search.directions().into_iter().try_for_each(|(reverse, count)| {
        search.plan_walk(
            plan,
            &Pass { reverse, queries: 0..count, keeping: keeping.clone(), queue_room: [count, count.max(QUEUE_ROOM)] },
        )
    })
}
