//! The kernels and sizes for each type of adapter.

/// Which kernels and sizes are used. Threshold decisions and their order do not depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tuning {
    /// Many small invocations with few registers each, which share workgroup memory.
    Hardware,
    /// Fewer invocations that reuse each load, because there loads cost far more than arithmetic.
    Software,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    pub workgroup: u32,
    /// For pair kernels, whose invocations are so short that starting a workgroup counts.
    pub pair_workgroup: u32,
    /// Queries that walk the tree together; at most 8.
    pub packet: u32,
    /// The candidates that an invocation collects before it tests any.
    pub batch: u32,
    /// Into how many pieces each round splits the range of leaves that a walk has left.
    pub fan: u32,
    /// Queries that one invocation of the tile kernel keeps in registers.
    pub tile_rows: u32,
    /// The most segments that such an invocation streams past them.
    pub tile_span: u32,
    /// How many invocations keep the device busy.
    pub occupancy: u32,
    /// Whether a sort's tiles and a walk's candidates are kept there. Otherwise each invocation works alone.
    pub uses_workgroup_memory: bool,
    /// The most queries in one submission.
    pub window: u32,
    /// The most bytes in idle buffers that an engine keeps, and the most that kept bind groups may hold on to.
    pub idle_bytes: u64,
    pub bound_bytes: u64,
}

/// What bounds the work of one dispatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Patience {
    /// The driver may end an invocation's loops, as Mesa's software drivers do.
    Loops,
    /// About a second of the device's time is so many tests of a pair.
    Tests(u64),
}

impl Patience {
    pub const OF_A_CARD: Self = Self::Tests(40_000_000_000);

    /// A browser does not say what its adapter is.
    pub fn of(adapter: &wgpu::AdapterInfo) -> Self {
        match adapter.device_type {
            _ if adapter.backend == wgpu::Backend::BrowserWebGpu || adapter.name.contains("llvmpipe") => Self::Loops,
            wgpu::DeviceType::Cpu | wgpu::DeviceType::VirtualGpu => Self::Loops,
            wgpu::DeviceType::DiscreteGpu => Self::OF_A_CARD,
            wgpu::DeviceType::IntegratedGpu | wgpu::DeviceType::Other => Self::Tests(5_000_000_000),
        }
    }
}

impl Tuning {
    pub(crate) fn of(adapter: &wgpu::AdapterInfo) -> Self {
        if adapter.device_type == wgpu::DeviceType::Cpu { Self::Software } else { Self::Hardware }
    }

    pub(crate) fn sizes(self) -> Sizes {
        match self {
            Self::Hardware => Sizes {
                workgroup: 64,
                pair_workgroup: 64,
                packet: 1,
                batch: 16,
                fan: 128,
                tile_rows: 2,
                tile_span: 4096,
                occupancy: 1 << 16,
                uses_workgroup_memory: true,
                window: 1 << 21,
                idle_bytes: 256 << 20,
                bound_bytes: 256 << 20,
            },
            Self::Software => Sizes {
                workgroup: 64,
                pair_workgroup: 256,
                packet: 8,
                batch: 32,
                fan: 16,
                tile_rows: 8,
                tile_span: 4096,
                occupancy: 1 << 10,
                uses_workgroup_memory: false,
                window: 1 << 19,
                idle_bytes: 128 << 20,
                bound_bytes: 0,
            },
        }
    }
}
