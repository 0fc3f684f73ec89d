//! A file's segments, gathered for a feature join.

use super::sketch::PathKind;
use super::{Labels, Layer};
use crate::features::Features;
use crate::features::builder::Builder;
use crate::features::layer::{NONE, Offsets};
use crate::geometry::Indexable;
use crate::io::Result;
use crate::{Segment, Set};
use rustc_hash::FxHashMap;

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
    pub(super) layer: &'l Layer,
    pub(super) features: Features<'l, N>,
    /// The segment that starts at each vertex. None if each segment is a feature.
    pub(super) segments: Option<Vec<u32>>,
    /// If edges were cut, the piece that starts at each vertex.
    pub(super) pieces: Option<Vec<Piece>>,
}

/// Part of an edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    /// The edge's first vertex, as it was numbered before the cut.
    pub vertex: u32,
    /// The parameters of the piece's ends along the edge.
    pub span: [f32; 2],
}

impl<const N: usize> FeatureLayer<'_, N> {
    /// What a join takes.
    pub fn features(&self) -> &Features<'_, N> {
        &self.features
    }

    /// The file's number for the segment that starts at a vertex. What closes an unclosed ring has none.
    pub fn segment(&self, vertex: u32) -> Option<u32> {
        let vertex = self.pieces.as_ref().map_or(Some(vertex), |pieces| Some(pieces.get(vertex as usize)?.vertex))?;
        let segment =
            self.segments.as_ref().map_or(Some(vertex / 2), |segments| segments.get(vertex as usize).copied());
        segment.filter(|&segment| (segment as usize) < self.layer.len())
    }

    /// The names that [`label`](Self::label) gives.
    pub fn labels(&self) -> &Labels {
        self.layer.objects.as_ref().filter(|_| self.segments.is_some()).map_or(&self.layer.labels, |(_, names)| names)
    }

    /// The number and the name of the file's feature that a hit's `a` or `b` belongs to.
    pub fn label(&self, position: u32) -> (u32, Option<&str>) {
        if self.segments.is_some() {
            (position, self.labels().get(position as usize))
        } else {
            self.layer.feature(position)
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
        let set = Set::new(self.segments()?);
        let set = self.radii().map_or(set, |radii| set.radii(radii));
        let mut features =
            Features::segments(self.vertex_ids().filter(|_| skips_joints).map_or(set, |ids| set.vertex_ids(ids)));
        let before = |segment: usize| {
            if segment > 0 && self.features[segment - 1] == self.features[segment] { segment as u32 - 1 } else { NONE }
        };
        features.layout.continues =
            self.parents().or_else(|| self.is_map().then(|| (0..self.len()).map(before).collect()));
        Ok(FeatureLayer { layer: self, features, segments: None, pieces: None })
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
            whole.features.layout.features = Offsets::Listed(offsets.into());
            whole.segments = Some((0..2 * self.len() as u32).map(|vertex| vertex / 2).collect());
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
        let (items, mut builder, mut segments) = (self.segments::<N>()?, Builder::new(), Vec::new());
        let mut parts = self.paths.chunk_by(|_, next| next.kind == PathKind::Hole).peekable();
        let mut points = (self.len() - self.point_count..self.len()).peekable();
        for feature in 0..self.labels.len() as u32 {
            while let Some(paths) = parts.next_if(|paths| paths[0].feature == feature) {
                for path in paths {
                    let own = &items[path.segments()];
                    builder
                        .coordinates
                        .extend(own.iter().map(|segment| segment.start).chain(own.last().map(|last| last.end)));
                    segments.extend(path.segments().map(|segment| segment as u32).chain([NONE]));
                    builder.end_path();
                }
                builder.end_part(paths[0].kind != PathKind::Line);
            }
            while let Some(point) = points.next_if(|&point| self.features[point] == feature) {
                builder.coordinates.push(items[point].start);
                segments.push(point as u32);
                builder.end_path();
                builder.end_part(false);
            }
            builder.end_feature();
        }
        Ok(FeatureLayer { layer: self, features: builder.finish(), segments: Some(segments), pieces: None })
    }
}
