//! An enum as it lies in a record.

use bytemuck::{Pod, Zeroable};
use std::fmt;
use std::marker::PhantomData;

/// An enum that a record holds as a number.
#[doc(hidden)]
pub trait Code: Copy {
    fn from_code(code: u64) -> Self;
    fn to_code(self) -> u32;
}

/// The number of an `E`, in a word as wide as the record's others. Any bits are allowed, as [`Pod`] demands.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Coded<Word, E>(Word, PhantomData<E>);

impl<Word: Into<u64>, E: Code> Coded<Word, E> {
    #[inline]
    pub fn get(self) -> E {
        E::from_code(self.0.into())
    }
}

impl<Word: From<u32>, E> From<u32> for Coded<Word, E> {
    #[inline]
    fn from(code: u32) -> Self {
        Self(code.into(), PhantomData)
    }
}

impl<Word: fmt::Debug, E> fmt::Debug for Coded<Word, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

// SAFETY: the type is a transparent wrapper of its word.
unsafe impl<Word: Zeroable, E> Zeroable for Coded<Word, E> {}
// SAFETY: as above.
unsafe impl<Word: Pod, E: Copy + 'static> Pod for Coded<Word, E> {}

#[cfg(feature = "serde")]
impl<Word: Copy + Into<u64>, E: Code + serde::Serialize> serde::Serialize for Coded<Word, E> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.get().serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, Word: From<u32>, E: Code + serde::Deserialize<'de>> serde::Deserialize<'de> for Coded<Word, E> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        E::deserialize(deserializer).map(|value| value.to_code().into())
    }
}
