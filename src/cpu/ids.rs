//! Some of the items of a set.

use std::ops::Range;

/// Their positions in the set, ascending.
#[derive(Clone)]
pub(crate) enum Ids {
    Range(Range<usize>),
    Chosen(Vec<u32>),
}

impl Ids {
    pub fn len(&self) -> usize {
        match self {
            Self::Range(range) => range.len(),
            Self::Chosen(ids) => ids.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> u32 {
        match self {
            Self::Range(range) => (range.start + at) as u32,
            Self::Chosen(ids) => ids[at],
        }
    }

    pub fn slice(&self, places: Range<usize>) -> Self {
        match self {
            Self::Range(range) => Self::Range(range.start + places.start..range.start + places.end),
            Self::Chosen(ids) => Self::Chosen(ids[places].into()),
        }
    }

    pub fn iter(&self, places: Range<usize>) -> impl Iterator<Item = u32> {
        places.map(|at| self.get(at))
    }
}
