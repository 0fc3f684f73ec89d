//! Builds a layout from one path after another.

use super::{Kind, Kinds, Layout, Offsets};

/// Offsets that take no memory for as long as all groups have one size.
#[derive(Clone, Debug, Default)]
struct Level {
    groups: u32,
    entries: u32,
    size: u32,
    listed: Vec<u32>,
}

impl Level {
    #[inline]
    fn push(&mut self, size: u32) {
        if self.groups == 0 {
            self.size = size;
        }
        if self.listed.is_empty() && (size != self.size || size == 0) {
            self.listed = (0..=self.groups).map(|group| group * self.size).collect();
        }
        self.groups += 1;
        self.entries += size;
        if !self.listed.is_empty() {
            self.listed.push(self.entries);
        }
    }

    fn append(&mut self, other: &Self) {
        if self.listed.is_empty() && other.listed.is_empty() && self.groups > 0 && self.size == other.size {
            (self.groups, self.entries) = (self.groups + other.groups, self.entries + other.entries);
        } else if other.listed.is_empty() {
            (0..other.groups).for_each(|_| self.push(other.size));
        }
        other.listed.windows(2).for_each(|ends| self.push(ends[1] - ends[0]));
    }

    fn finish(self) -> Offsets<'static> {
        match self.listed.is_empty() {
            true => Offsets::Even { groups: self.groups as usize, size: self.size.max(1) },
            false => Offsets::Listed(self.listed.into()),
        }
    }
}

/// Every source of geometry fills one of these. It must be given fewer than 2³² vertices.
#[derive(Clone, Debug, Default)]
pub struct LayoutBuilder {
    paths: Level,
    parts: Level,
    features: Level,
    first_kind: Option<Kind>,
    /// It is empty while all parts are of one kind.
    kinds: Vec<Kind>,
}

impl LayoutBuilder {
    /// The next so many vertices are a point, a line, a ring or a face.
    #[inline]
    pub fn add_path(&mut self, vertices: u32) {
        self.paths.push(vertices);
    }

    /// The paths since the last call are one part.
    #[inline]
    pub fn end_part(&mut self, kind: Kind) {
        self.add_kind(self.parts.groups, kind);
        self.parts.push(self.paths.groups - self.parts.entries);
    }

    #[inline]
    fn add_kind(&mut self, part: u32, kind: Kind) {
        let first = *self.first_kind.get_or_insert(kind);
        if kind != first || !self.kinds.is_empty() {
            self.kinds.resize(part as usize, first);
            self.kinds.push(kind);
        }
    }

    /// The parts since the last call are one feature.
    #[inline]
    pub fn end_feature(&mut self) {
        self.end_feature_before(self.parts.groups);
    }

    /// The same for those before a part, for a file that names its objects late.
    #[inline]
    pub fn end_feature_before(&mut self, part: u32) {
        self.features.push(part - self.features.entries);
    }

    /// Adds the features of another.
    pub fn append(&mut self, other: &Self) {
        let are_alike = self.first_kind == other.first_kind && self.kinds.is_empty() && other.kinds.is_empty();
        if let Some(first) = other.first_kind.filter(|_| !are_alike) {
            for part in 0..other.parts.groups {
                self.add_kind(self.parts.groups + part, other.kinds.get(part as usize).copied().unwrap_or(first));
            }
        }
        self.paths.append(&other.paths);
        self.parts.append(&other.parts);
        self.features.append(&other.features);
    }

    pub fn vertex_count(&self) -> u32 {
        self.paths.entries
    }

    pub fn part_count(&self) -> u32 {
        self.parts.groups
    }

    pub fn feature_count(&self) -> u32 {
        self.features.groups
    }

    pub fn finish(self) -> Layout<'static> {
        let kinds = match self.kinds.is_empty() {
            true => Kinds::All(self.first_kind.unwrap_or(Kind::Line)),
            false => Kinds::Listed(self.kinds.into()),
        };
        Layout {
            parts: self.parts.finish(),
            features: self.features.finish(),
            kinds,
            ..Layout::of_paths(self.paths.finish())
        }
    }
}
