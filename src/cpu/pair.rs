//! The positions of a pair's two items.

/// Two positions, packed so that they sort by `a` and then `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Pair(u64);

impl Pair {
    #[inline(always)]
    pub fn new(a: u32, b: u32) -> Self {
        Self(u64::from(a) << 32 | u64::from(b))
    }

    #[inline(always)]
    pub fn a(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn b(self) -> u32 {
        self.0 as u32
    }
}
