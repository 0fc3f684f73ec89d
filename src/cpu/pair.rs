//! The positions of a pair's two items.

/// Two positions, packed so that they sort by `a` and then `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Pair(u64);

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

/// Sorts by the first position, which lies in `rows`, and keeps each row's pairs in their order.
pub(crate) fn by_row(pairs: Vec<Pair>, rows: std::ops::Range<usize>) -> Vec<Pair> {
    let mut next = vec![0_u32; rows.len() + 1];
    if u32::try_from(pairs.len()).is_err() {
        let mut pairs = pairs;
        pairs.sort_by_key(|pair| pair.a());
        return pairs;
    }
    pairs.iter().for_each(|pair| next[pair.a() as usize - rows.start + 1] += 1);
    (1..next.len()).for_each(|row| next[row] += next[row - 1]);
    let mut sorted = bytemuck::zeroed_vec(pairs.len());
    for pair in pairs {
        let place = &mut next[pair.a() as usize - rows.start];
        sorted[*place as usize] = pair;
        *place += 1;
    }
    sorted
}

pub(crate) fn sorted(mut pairs: Vec<Pair>) -> Vec<Pair> {
    crate::parallel::sort(bytemuck::cast_slice_mut(&mut pairs));
    pairs
}
