//! How vertices make features, as GeoArrow lays them out.

mod builder;

pub use builder::LayoutBuilder;

use crate::error::{Result, require, require_at_most, require_length};
use std::borrow::Cow;
use std::ops::Range;

/// In place of a position.
pub const NONE: u32 = u32::MAX;

/// The positions in the coordinates of a segment's two ends. They are the same for a point.
pub type Edge = [u32; 2];

/// Where each group of consecutive entries starts, and where the last ends.
#[derive(Clone, Debug)]
pub enum Offsets<'a> {
    Even { groups: usize, size: u32 },
    Listed(Cow<'a, [u32]>),
}

impl Offsets<'_> {
    pub fn each_alone(groups: usize) -> Self {
        Self::Even { groups, size: 1 }
    }

    fn view(&self) -> Offsets<'_> {
        match self {
            &Self::Even { groups, size } => Offsets::Even { groups, size },
            Self::Listed(offsets) => Offsets::Listed(offsets[..].into()),
        }
    }

    fn owned(&self) -> Offsets<'static> {
        match self {
            &Self::Even { groups, size } => Offsets::Even { groups, size },
            Self::Listed(offsets) => Offsets::Listed(offsets.to_vec().into()),
        }
    }

    /// Whether each group has so many entries, and they start at the first.
    pub fn are_each(&self, entries: u32) -> bool {
        matches!(*self, Self::Even { groups, size } if size == entries || groups == 0)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Even { groups, .. } => *groups,
            Self::Listed(offsets) => offsets.len().saturating_sub(1),
        }
    }

    /// The entries of all these groups.
    #[inline(always)]
    pub fn span(&self, groups: Range<u32>) -> Range<u32> {
        match self {
            Self::Even { size, .. } => groups.start * size..groups.end * size,
            Self::Listed(offsets) if offsets.is_empty() => 0..0,
            Self::Listed(offsets) => offsets[groups.start as usize]..offsets[groups.end as usize],
        }
    }

    #[inline(always)]
    pub fn of(&self, group: u32) -> Range<u32> {
        self.span(group..group + 1)
    }

    /// The group that an entry is in.
    #[inline]
    pub fn holding(&self, entry: u32) -> u32 {
        match self {
            Self::Even { size, .. } => entry / size,
            Self::Listed(offsets) => offsets.partition_point(|&start| start <= entry).saturating_sub(1) as u32,
        }
    }

    fn check(&self, entries: usize) -> Result<()> {
        require_at_most("a list of offsets", self.len() as u64, u64::from(NONE) - 1)?;
        let Self::Listed(offsets) = self else { return Ok(()) };
        require(offsets.is_sorted(), "offsets", "must never fall")?;
        require(
            offsets.last().is_none_or(|&last| last as usize <= entries),
            "offsets",
            "must not pass the end of what they index",
        )
    }
}

/// What a part is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Each of its paths is a line, or a point if it has one vertex.
    Line,
    /// Each runs from a parent to its child.
    Tree,
    /// They are the rings of one polygon.
    Area,
    /// Each is a face of a mesh. The faces of a feature are a solid if they are closed.
    Surface,
}

#[derive(Clone, Debug)]
pub enum Kinds<'a> {
    All(Kind),
    Listed(Cow<'a, [Kind]>),
}

/// One point, line or ring.
pub struct Path {
    pub vertices: Range<u32>,
    /// The part whose ring it is, or `NONE`.
    pub polygon: u32,
    pub has_radii: bool,
}

/// All of a layer but its coordinates. Vertices make paths, paths make parts, and parts make features.
#[derive(Clone, Debug)]
pub struct Layout<'a> {
    pub paths: Offsets<'a>,
    pub parts: Offsets<'a>,
    pub features: Offsets<'a>,
    pub kinds: Kinds<'a>,
    /// Of the segment that starts at each vertex. Where paths share vertices, it is the vertex's own.
    pub radii: Option<Cow<'a, [f64]>>,
    /// For each path, the path from whose end its length counts on, or `NONE`. By default it is the one before in its feature.
    pub continues: Option<Cow<'a, [u32]>>,
}

impl<'a> Layout<'a> {
    /// Each path is a feature.
    pub fn of_paths(paths: Offsets<'a>) -> Self {
        let each = || Offsets::each_alone(paths.len());
        Self { parts: each(), features: each(), paths, kinds: Kinds::All(Kind::Line), radii: None, continues: None }
    }

    /// Nothing is copied.
    pub fn view(&self) -> Layout<'_> {
        Layout {
            paths: self.paths.view(),
            parts: self.parts.view(),
            features: self.features.view(),
            kinds: match &self.kinds {
                &Kinds::All(kind) => Kinds::All(kind),
                Kinds::Listed(kinds) => Kinds::Listed(kinds[..].into()),
            },
            radii: self.radii.as_deref().map(Cow::from),
            continues: self.continues.as_deref().map(Cow::from),
        }
    }

    pub fn owned(&self) -> Layout<'static> {
        Layout {
            paths: self.paths.owned(),
            parts: self.parts.owned(),
            features: self.features.owned(),
            kinds: match &self.kinds {
                &Kinds::All(kind) => Kinds::All(kind),
                Kinds::Listed(kinds) => Kinds::Listed(kinds.to_vec().into()),
            },
            radii: self.radii.as_ref().map(|radii| radii.to_vec().into()),
            continues: self.continues.as_ref().map(|paths| paths.to_vec().into()),
        }
    }

    /// Offsets are trusted only after this. The paths are over so many `entries`, which are the vertices unless those are shared.
    pub fn check(&self, entries: usize, vertices: usize) -> Result<()> {
        let Self { paths, parts, features, kinds, radii, .. } = self;
        require_at_most("a list of coordinates", entries.max(vertices) as u64, u64::from(NONE) - 1)?;
        require_length("radii", radii.as_ref().map_or(vertices, |radii| radii.len()), vertices)?;
        if let Kinds::Listed(kinds) = kinds {
            require_length("is_polygon", kinds.len(), parts.len())?;
        }
        paths.check(entries).and(parts.check(paths.len())).and(features.check(parts.len()))
    }

    #[inline(always)]
    pub fn path_numbers(&self, feature: u32) -> Range<u32> {
        self.parts.span(self.features.of(feature))
    }

    #[inline(always)]
    pub fn vertices(&self, feature: u32) -> Range<u32> {
        self.paths.span(self.path_numbers(feature))
    }

    #[inline(always)]
    pub fn kind(&self, part: u32) -> Kind {
        match &self.kinds {
            Kinds::All(kind) => *kind,
            Kinds::Listed(kinds) => kinds[part as usize],
        }
    }

    #[inline(always)]
    pub fn is_polygon(&self, part: u32) -> bool {
        self.kind(part) == Kind::Area
    }

    /// The feature that an entry of a path belongs to.
    pub fn feature_of(&self, vertex: u32) -> u32 {
        self.features.holding(self.parts.holding(self.paths.holding(vertex)))
    }

    /// The paths of a feature that are not empty, each with its kind.
    #[inline]
    pub fn kinds_and_paths(&self, feature: u32) -> impl Iterator<Item = (Kind, Range<u32>)> {
        let of_part = move |part: u32| self.parts.of(part).map(move |path| (self.kind(part), self.paths.of(path)));
        self.features.of(feature).flat_map(of_part).filter(|(_, vertices)| !vertices.is_empty())
    }

    /// Those that are not empty.
    #[inline]
    pub fn paths(&self, feature: u32) -> impl Iterator<Item = Path> {
        let of_part = move |part: u32| {
            let polygon = if self.is_polygon(part) { part } else { NONE };
            self.parts.of(part).map(move |number| Path {
                vertices: self.paths.of(number),
                polygon,
                has_radii: self.radii.is_some(),
            })
        };
        self.features.of(feature).flat_map(of_part).filter(|path| !path.vertices.is_empty())
    }

    #[inline(always)]
    pub fn radius(&self, [start, _]: Edge) -> f64 {
        self.radii.as_ref().map_or(0.0, |radii| radii[start as usize])
    }
}
