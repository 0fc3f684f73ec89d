//! The one store of geometry. Every reader, and everything that is in memory, fills it.
//!
//! Segments, edges, triangles and other coordinate systems are views of it: each is a [`Geometry`] that is derived
//! when a join first asks for it, and is then kept beside the one that it came from.

mod builder;
mod edges;
mod labels;
mod redraw;
mod segments;
mod stored;
mod triangles;
mod vertices;

pub use builder::{Builder, Vertex, in_range};
pub use labels::Labels;
pub use redraw::{Piece, Redrawing, short_way};
pub use segments::SegmentNumbers;
pub use stored::{About, Origin, Stored};
pub use vertices::Vertices;

use crate::error::Result;
use crate::geometry::Mesh;
use crate::layout::{Kind, Kinds, Layout, Offsets};
use std::borrow::Cow;

/// Vertices, and the features that they make.
#[derive(Clone, Debug)]
pub struct Geometry<'a> {
    /// 2 or 3.
    pub dimensions: usize,
    pub coordinates: Cow<'a, [f64]>,
    pub layout: Layout<'a>,
    /// Set if paths share vertices, as in a mesh or a skeleton. The paths are then over these numbers of vertices.
    pub corners: Option<Cow<'a, [u32]>>,
    /// The z of each vertex, where the coordinates leave it out. It is NaN for a vertex that has none.
    pub heights: Option<Vec<f64>>,
    /// The same for m.
    pub measures: Option<Vec<f64>>,
    /// Set if only some vertices have a z.
    pub missing_height: Option<MissingHeight>,
    /// Vertices with one id are a joint.
    pub vertex_ids: Option<Vec<u32>>,
    /// If its features are the segments of another geometry, the feature that each is part of there.
    pub owners: Option<Vec<u32>>,
    /// How many of those segments, at the end, stand for points.
    pub points_last: usize,
    /// If its edges are pieces of another geometry's, the piece that starts at each vertex.
    pub pieces: Option<Vec<Piece>>,
}

/// The first feature with a vertex that has no z.
#[derive(Clone, Copy, Debug)]
pub struct MissingHeight {
    pub feature: u32,
    /// Whether one was given, as NaN.
    pub is_nan: bool,
}

/// What kinds of feature there are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Contents {
    pub points: bool,
    /// Trees count as lines.
    pub lines: bool,
    pub areas: bool,
    pub faces: bool,
}

impl Contents {
    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub fn is_only_points(self) -> bool {
        self == Self { points: true, ..Self::default() }
    }
}

impl<'a> Geometry<'a> {
    pub fn new(coordinates: impl Into<Cow<'a, [f64]>>, dimensions: usize, layout: Layout<'a>) -> Self {
        Self {
            dimensions,
            coordinates: coordinates.into(),
            layout,
            corners: None,
            heights: None,
            measures: None,
            missing_height: None,
            vertex_ids: None,
            owners: None,
            points_last: 0,
            pieces: None,
        }
    }

    /// Each run of so many vertices is a feature.
    pub fn of_rows(coordinates: impl Into<Cow<'a, [f64]>>, dimensions: usize, vertices_each: u32) -> Self {
        let coordinates = coordinates.into();
        let groups = coordinates.len() / (dimensions * vertices_each as usize);
        Self::new(coordinates, dimensions, Layout::of_paths(Offsets::Even { groups, size: vertices_each }))
    }

    /// A mesh of one object.
    pub fn of_triangles(vertices: impl Into<Cow<'a, [f64]>>, corners: impl Into<Cow<'a, [u32]>>) -> Self {
        let corners = corners.into();
        let faces = corners.len() / 3;
        let layout = Layout {
            features: Offsets::Listed(vec![0, faces as u32].into()),
            kinds: Kinds::All(Kind::Surface),
            ..Layout::of_paths(Offsets::Even { groups: faces, size: 3 })
        };
        Self { corners: Some(corners), ..Self::new(vertices, 3, layout) }
    }

    /// How many features it has.
    pub fn len(&self) -> usize {
        self.layout.features.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn vertex_count(&self) -> usize {
        self.coordinates.len() / self.dimensions
    }

    pub fn vertices(&self) -> Vertices<'_> {
        Vertices { coordinates: &self.coordinates, dimensions: self.dimensions }
    }

    #[inline]
    pub fn vertex(&self, number: u32) -> &[f64] {
        &self.coordinates[number as usize * self.dimensions..][..self.dimensions]
    }

    #[inline]
    pub fn in_plan(&self, number: u32) -> [f64; 2] {
        let vertex = self.vertex(number);
        [vertex[0], vertex[1]]
    }

    /// The vertex at an entry of a path.
    #[inline]
    pub fn corner(&self, entry: u32) -> u32 {
        self.corners.as_ref().map_or(entry, |corners| corners[entry as usize])
    }

    /// The first feature that has a vertex.
    pub fn feature_of(&self, vertex: u32) -> u32 {
        let entry = self.corners.as_ref().and_then(|corners| corners.iter().position(|&corner| corner == vertex));
        self.layout.feature_of(entry.map_or(vertex, |entry| entry as u32))
    }

    /// The number of the feature that this one is a segment of, or else its own.
    #[inline]
    pub fn owner(&self, feature: u32) -> u32 {
        self.owners.as_ref().map_or(feature, |owners| owners[feature as usize])
    }

    /// Whether each feature is one path of so many vertices of its own, so that the coordinates are a plain array of those.
    pub fn is_rows_of(&self, vertices: u32) -> bool {
        let Layout { paths, parts, features, .. } = &self.layout;
        let is_one_each = parts.are_each(1) && features.are_each(1) && features.len() == paths.len();
        is_one_each && paths.are_each(vertices) && self.corners.is_none()
    }

    /// It must have only triangles, as [`triangulated`](Self::triangulated) leaves it.
    pub fn mesh(&self) -> Mesh<'_, f64> {
        Mesh::new(self.coordinates.as_chunks().0, self.corners.as_deref().unwrap_or_default().as_chunks().0)
    }

    /// Offsets and corners are trusted only after this.
    pub fn check(&self) -> Result<()> {
        let vertices = self.vertex_count();
        self.layout.check(self.corners.as_ref().map_or(vertices, |corners| corners.len()), vertices)?;
        if self.corners.is_some() && self.layout.paths.are_each(3) { self.mesh().check_faces() } else { Ok(()) }
    }

    pub fn contents(&self) -> Contents {
        let mut contents = Contents::default();
        let mut add = |kind: Kind, vertices: usize| match kind {
            Kind::Area => contents.areas = true,
            Kind::Surface => contents.faces = true,
            _ if vertices == 1 => contents.points = true,
            _ => contents.lines = true,
        };
        match (&self.layout.kinds, &self.layout.paths) {
            (&Kinds::All(kind), &Offsets::Even { groups: 1.., size }) => add(kind, size as usize),
            _ => (0..self.len() as u32)
                .flat_map(|feature| self.layout.kinds_and_paths(feature))
                .for_each(|(kind, vertices)| add(kind, vertices.len())),
        }
        contents
    }

    /// The same features at other places.
    pub fn moved(&self, coordinates: Vec<f64>, dimensions: usize) -> Geometry<'static> {
        Geometry {
            dimensions,
            coordinates: coordinates.into(),
            layout: self.layout.owned(),
            corners: self.corners.as_ref().map(|corners| corners.to_vec().into()),
            heights: self.heights.clone(),
            measures: self.measures.clone(),
            missing_height: self.missing_height,
            vertex_ids: self.vertex_ids.clone(),
            owners: self.owners.clone(),
            points_last: self.points_last,
            pieces: self.pieces.clone(),
        }
    }

    /// In 2D, with its z set aside as `heights`. Or in 3D, where one that has no z lies at 0.
    pub fn with_dimensions(&self, dimensions: usize) -> Geometry<'static> {
        let vertices = self.coordinates.chunks_exact(self.dimensions);
        let z = |vertex: &[f64]| vertex.get(2).copied().unwrap_or(0.0);
        if dimensions == 3 {
            return self.moved(vertices.flat_map(|vertex| [vertex[0], vertex[1], z(vertex)]).collect(), 3);
        }
        let mut flat = self.moved(vertices.clone().flat_map(|vertex| [vertex[0], vertex[1]]).collect(), 2);
        if self.dimensions == 3 {
            flat.heights = Some(vertices.map(z).collect());
        }
        flat
    }

    /// Takes each z that is NaN as missing. `is_given` says whether the source has some other way to leave one out.
    pub fn with_missing_heights(self, is_given: bool) -> Self {
        let heights = || self.coordinates.iter().skip(2).step_by(3);
        let first = (self.dimensions == 3).then(|| heights().position(|z| z.is_nan())).flatten();
        let Some(first) = first else { return self };
        let has_some = is_given || heights().any(|z| !z.is_nan());
        let missing = MissingHeight { feature: self.feature_of(first as u32), is_nan: is_given };
        let coordinates = self.coordinates.chunks_exact(3).flat_map(|vertex| [vertex[0], vertex[1]]).collect();
        let heights = has_some.then(|| heights().copied().collect());
        Self { dimensions: 2, coordinates, heights, missing_height: has_some.then_some(missing), ..self }
    }
}
