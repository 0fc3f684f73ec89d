//! One dispatch: which shader, and the values and buffers for the names that its files declare.

use super::{Recipe, Text};
use std::collections::BTreeMap;

/// A buffer range that a kernel uses.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    /// Its name in error messages.
    pub role: &'static str,
    pub buffer: wgpu::Buffer,
    pub offset: u64,
    pub size: u64,
}

impl Range {
    pub fn of(role: &'static str, slice: wgpu::BufferSlice<'_>) -> Self {
        Self { role, buffer: slice.buffer().clone(), offset: slice.offset(), size: slice.size() }
    }

    pub fn whole(role: &'static str, buffer: &wgpu::Buffer) -> Self {
        Self::of(role, buffer.slice(..))
    }
}

/// A uniform field's value: known now, or copied from a buffer just before the dispatch.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Word {
    Known(u32),
    Copied(Range),
}

#[derive(Clone, Debug)]
#[must_use]
pub struct Kernel {
    pub(crate) recipe: Recipe,
    /// By `block.field`.
    pub(crate) words: BTreeMap<String, Word>,
    pub(crate) buffers: BTreeMap<String, Range>,
}

impl Kernel {
    /// `entry` is the path in `shaders/kernels/` of the file with the entry point.
    pub(crate) fn new(entry: &'static str) -> Self {
        Self { recipe: Recipe::new(Text::File(entry)), words: BTreeMap::new(), buffers: BTreeMap::new() }
    }

    /// Picks the file for an `#import role = …`.
    pub(crate) fn choose(mut self, role: &'static str, path: &'static str) -> Self {
        self.recipe.choices.insert(role, Text::File(path));
        self
    }

    pub(crate) fn generated(mut self, role: &'static str, text: String) -> Self {
        self.recipe.choices.insert(role, Text::Generated(text));
        self
    }

    /// Sets an override. Each value compiles a pipeline of its own.
    pub(crate) fn constant(mut self, name: impl Into<String>, value: u32) -> Self {
        self.recipe.constants.insert(name.into(), format!("{value}u"));
        self
    }

    pub(crate) fn switch(mut self, name: impl Into<String>, on: bool) -> Self {
        self.recipe.constants.insert(name.into(), on.to_string());
        self
    }

    pub(crate) fn int(mut self, field: impl Into<String>, value: u32) -> Self {
        self.words.insert(field.into(), Word::Known(value));
        self
    }

    pub(crate) fn float(self, field: impl Into<String>, value: f64) -> Self {
        self.int(field, (value as f32).to_bits())
    }

    /// A count that an earlier pass left in a buffer; without one, no limit.
    pub(crate) fn count_from(mut self, field: impl Into<String>, source: Option<Range>) -> Self {
        self.words.insert(field.into(), source.map_or(Word::Known(u32::MAX), Word::Copied));
        self
    }

    /// Reads each buffer of the import `second` through the binding of the import `first`, where the two are the same.
    /// WebGPU promises only eight bindings.
    pub(crate) fn sharing(mut self, first: &str, second: &str) -> Self {
        for (name, range) in self.buffers.clone() {
            let twin = name.strip_prefix(second).map(|rest| format!("{first}{rest}"));
            if let Some(twin) = twin.filter(|twin| self.buffers.get(twin) == Some(&range)) {
                self.recipe.absent_buffers.insert(name.clone());
                self.recipe.shared_buffers.insert(name, twin);
            }
        }
        self
    }

    /// Unbinds every buffer of an import.
    pub(crate) fn without(mut self, import: &str) -> Self {
        let names = self.buffers.extract_if(.., |name, _| name.starts_with(import)).map(|(name, _)| name);
        self.recipe.absent_buffers.extend(names);
        self
    }

    /// An absent or empty buffer takes no binding, and the code that names it must not depend on it.
    pub(crate) fn buffer(mut self, name: impl Into<String>, range: impl Into<Option<Range>>) -> Self {
        match range.into().filter(|range| range.size > 0) {
            Some(range) => drop(self.buffers.insert(name.into(), range)),
            None => drop(self.recipe.absent_buffers.insert(name.into())),
        }
        self
    }
}
