//! A file's segments, gathered for a feature join.

use super::sketch::PathKind;
use super::{Labels, Layer};
use crate::features::Features;
use crate::features::builder::Builder;
use crate::features::layer::{Edge, NONE, Offsets};
use crate::geometry::Indexable;
use crate::io::Result;
use crate::{Segment, Set};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::sync::OnceLock;

/// A [`Layer`] as [`Features`], with the way back from a hit to the file's own numbers and names.
///
/// ```
/// use skewline::io::{Reader, Source};
/// use skewline::{Engine, query::Cross};
///
/// let text = "LINESTRING (0 0, 4 0, 4 4)\nLINESTRING (3 2, 5 2)";
/// let layer = Reader::default().layer(Source::bytes("roads.wkt", text))?;
/// let roads = layer.by_feature::<2>()?;
/// let hits = Engine::new().self_join_features(Cross::new(), roads.features()).collect().run()?;
/// assert_eq!(hits[0].vertices.map(|both| both.map(|vertex| roads.segment(vertex))), Some([Some(1), Some(2)]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct FeatureLayer<'l, const N: usize> {
    pub(super) name: &'l str,
    /// None for features that came from no file.
    layer: Option<&'l Layer>,
    is_by_segment: bool,
    /// In the layer's own coordinates.
    pub(crate) drawn: Features<'l, N>,
    /// Set if they are measured in other coordinates.
    pub(super) redrawn: Option<Features<'l, N>>,
    /// If edges were cut, the piece that starts at each vertex.
    pub(super) pieces: Option<Cow<'l, [Piece]>>,
    numbering: OnceLock<Numbering>,
}

/// Part of an edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    /// The edge's first vertex, as it was numbered before the cut.
    pub vertex: u32,
    /// The parameters of the piece's ends along the edge.
    pub span: [f32; 2],
}

/// Segments are numbered in order, and then the points.
#[derive(Clone, Debug)]
struct Numbering {
    /// The segment that starts at each vertex.
    segments: Vec<u32>,
    first_point: u32,
}

impl Numbering {
    fn new<const N: usize>(features: &Features<'_, N>) -> Self {
        let (layout, mut segments, mut next) = (&features.layout, vec![NONE; features.coordinates.len()], 0);
        let paths = || (0..features.len() as u32).flat_map(|feature| layout.paths(feature)).map(|path| path.vertices);
        for vertex in paths().flat_map(|vertices| vertices.start..vertices.end - 1) {
            (segments[vertex as usize], next) = (next, next + 1);
        }
        for (point, number) in paths().filter(|vertices| vertices.len() == 1).zip(next..) {
            segments[point.start as usize] = number;
        }
        Self { segments, first_point: next }
    }
}

impl<'l, const N: usize> FeatureLayer<'l, N> {
    pub(crate) fn new(name: &'l str, drawn: Features<'l, N>) -> Self {
        Self { name, layer: None, is_by_segment: false, drawn, redrawn: None, pieces: None, numbering: OnceLock::new() }
    }

    /// What a join takes.
    pub fn features(&self) -> &Features<'_, N> {
        self.redrawn.as_ref().unwrap_or(&self.drawn)
    }

    /// The edge, as it is drawn, of the piece that starts at a vertex, and that edge's number.
    pub(crate) fn edge(&self, vertex: u32) -> Option<(Edge, u32)> {
        let start = match &self.pieces {
            Some(pieces) => pieces.get(vertex as usize)?.vertex,
            None => vertex,
        };
        if let Offsets::Even { groups, size } = self.drawn.layout.paths {
            let number = start / size;
            return ((number as usize) < groups).then_some(([number * size, number * size + size - 1], number));
        }
        let Numbering { segments, first_point } = self.numbering.get_or_init(|| Numbering::new(&self.drawn));
        let number = segments.get(start as usize).copied().filter(|&number| number != NONE)?;
        Some(([start, start + u32::from(number < *first_point)], number))
    }

    /// The file's number for the segment that starts at a vertex. What closes an unclosed ring has none.
    pub fn segment(&self, vertex: u32) -> Option<u32> {
        self.edge(vertex).map(|(_, number)| number)
    }

    /// The names that [`label`](Self::label) gives.
    pub fn labels(&self) -> &Labels {
        static UNNAMED: Labels = Labels::new();
        match self.layer {
            Some(layer) if self.is_by_segment => layer.labels(),
            Some(layer) => layer.feature_names(),
            None => &UNNAMED,
        }
    }

    /// The number and the name of the file's feature that a hit's `a` or `b` belongs to.
    pub fn label(&self, position: u32) -> (u32, Option<&str>) {
        match self.layer.filter(|_| self.is_by_segment) {
            Some(layer) => layer.feature(position),
            None => (position, self.labels().get(position as usize)),
        }
    }
}

impl Layer {
    /// Each segment as a feature of its own, with its radius. Lengths still count along the file's features.
    /// With `skips_joints`, a self-join leaves out the segments that the file joins at a vertex.
    pub fn by_segment<const N: usize>(&self, skips_joints: bool) -> Result<FeatureLayer<'_, N>>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        Ok(self.each_segment(self.set(skips_joints)?))
    }

    pub(crate) fn set<const N: usize>(&self, skips_joints: bool) -> Result<Set<'_, Segment<f64, N>>>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let vertex_ids = self.vertex_ids().filter(|_| skips_joints);
        Ok(Set { radii: self.radii(), vertex_ids, ..Set::new(self.segments()?) })
    }

    /// `set` holds this layer's segments.
    pub(crate) fn each_segment<'l, const N: usize>(&'l self, set: Set<'l, Segment<f64, N>>) -> FeatureLayer<'l, N>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let mut features = Features::segments(set);
        let before = |segment: usize| {
            if segment > 0 && self.features[segment - 1] == self.features[segment] { segment as u32 - 1 } else { NONE }
        };
        let continues = self.parents().or_else(|| self.is_map().then(|| (0..self.len()).map(before).collect()));
        features.layout.continues = continues.map(Cow::from);
        FeatureLayer { layer: Some(self), is_by_segment: true, ..FeatureLayer::new(&self.name, features) }
    }

    /// Whole features: those of a map, the rows of a table or an array, the objects of a mesh, or a whole skeleton,
    /// along which lengths count from the root.
    pub fn by_feature<const N: usize>(&self) -> Result<FeatureLayer<'_, N>>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        if self.is_map() || (self.is_empty() && self.objects.is_none()) {
            return self.map_features();
        }
        let mut whole = self.by_segment(false)?;
        if let Some((starts, _)) = &self.objects {
            let offsets: Vec<u32> = starts.iter().copied().chain([self.len() as u32]).collect();
            whole.drawn.layout.features = Offsets::Listed(offsets.into());
            whole.is_by_segment = false;
        }
        Ok(whole)
    }

    /// In a skeleton, the segment that each continues.
    fn parents(&self) -> Option<Vec<u32>> {
        self.is_tree.then(|| {
            let ending_at: FxHashMap<u32, u32> = self.vertex_ids.iter().map(|&[_, child]| child).zip(0..).collect();
            self.vertex_ids.iter().map(|[parent, _]| ending_at.get(parent).copied().unwrap_or(NONE)).collect()
        })
    }

    fn map_features<const N: usize>(&self) -> Result<FeatureLayer<'_, N>> {
        let (items, mut builder, mut radii) = (self.segments::<N>()?, Builder::new(), Vec::new());
        let mut parts = self.paths.chunk_by(|_, next| next.kind == PathKind::Hole).peekable();
        let mut points = (self.len() - self.point_count..self.len()).peekable();
        for feature in 0..self.labels.len() as u32 {
            while let Some(paths) = parts.next_if(|paths| paths[0].feature == feature) {
                for path in paths {
                    let own = &items[path.segments()];
                    builder
                        .coordinates
                        .extend(own.iter().map(|segment| segment.start).chain(own.last().map(|last| last.end)));
                    radii.extend(self.radii().into_iter().flat_map(|all| all[path.segments()].iter().chain(&[0.0])));
                    builder.end_path();
                }
                builder.end_part(paths[0].kind != PathKind::Line);
            }
            while let Some(point) = points.next_if(|&point| self.features[point] == feature) {
                builder.coordinates.push(items[point].start);
                radii.extend(self.radii().map(|all| all[point]));
                builder.end_path();
                builder.end_part(false);
            }
            builder.end_feature();
        }
        let mut features = builder.finish();
        features.layout.radii = self.radii.is_some().then(|| radii.into());
        Ok(FeatureLayer { layer: Some(self), ..FeatureLayer::new(&self.name, features) })
    }
}
