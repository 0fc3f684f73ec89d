//! Tile and run sizes for each type of adapter. The shaders are the same for both.

/// Which tile sizes the kernels use. Threshold decisions and their order do not depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tuning {
    /// Many small invocations with few registers each.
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
    /// Queries that one invocation of the tile kernel keeps in registers.
    pub tile_rows: u32,
    /// The most segments that such an invocation streams past them.
    pub tile_span: u32,
    /// How many invocations keep the device busy.
    pub occupancy: u32,
    /// A divisor of 8.
    pub digit_bits: u32,
    pub sort_run: u32,
    pub scan_run: u32,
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
                tile_rows: 2,
                tile_span: 4096,
                occupancy: 1 << 16,
                digit_bits: 4,
                sort_run: 32,
                scan_run: 32,
            },
            // Runs are not powers of two, so that neighbouring lanes do not share cache sets.
            Self::Software => Sizes {
                workgroup: 64,
                pair_workgroup: 256,
                packet: 8,
                tile_rows: 8,
                tile_span: 4096,
                occupancy: 1 << 10,
                digit_bits: 8,
                sort_run: 1000,
                scan_run: 200,
            },
        }
    }
}
