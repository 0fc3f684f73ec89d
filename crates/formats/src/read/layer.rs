//! The geometry of one file, whatever its format.

use super::{Crs, Format, Labels};
use crate::geometry::Segment;
use crate::messages::usage;
use crate::store::{Geometry, Origin, Stored};
use crate::{Error, Result};
use std::sync::OnceLock;

/// The points, lines, polygons, skeletons or meshes of one file.
///
/// A join of layers takes it as what it is. For the engine's own joins it also gives its
/// [`segments`](Self::segments), which are made when they are first asked for.
#[derive(Clone, Debug)]
pub struct Layer {
    /// What the file says of its coordinate system. Correct it here if it is wrong.
    pub crs: Crs,
    #[doc(hidden)]
    pub stored: Stored<'static>,
    /// One for each point, if they are the origins of rays.
    #[doc(hidden)]
    pub directions: Option<Vec<[f64; 3]>>,
    /// Whether its segments include its points, if it has lines too.
    pub(super) lists_points: bool,
    pub(super) views: Views,
}

/// What the engine's own joins take.
#[derive(Clone, Debug, Default)]
pub(super) struct Views {
    segments: OnceLock<Segments>,
    lines: OnceLock<Stored<'static>>,
}

#[derive(Clone, Debug)]
struct Segments {
    stored: Stored<'static>,
    radii: Option<Vec<f64>>,
}

impl Layer {
    /// The file, as messages call it.
    pub fn name(&self) -> &str {
        &self.stored.about.name
    }

    /// The format that it was read as.
    pub fn format(&self) -> Format {
        self.stored.about.format.unwrap_or(Format::Table)
    }

    /// 2 or 3. It is 2 if only some vertices have a z.
    pub fn dimensions(&self) -> usize {
        self.stored.geometry.dimensions
    }

    /// How many whole features it has.
    pub fn feature_count(&self) -> usize {
        self.stored.geometry.len()
    }

    /// The names of its whole features.
    pub fn feature_names(&self) -> &Labels {
        &self.stored.about.labels
    }

    /// Whether it came from features, not from a plain table, a mesh or a skeleton.
    pub fn is_map(&self) -> bool {
        matches!(self.stored.about.origin, Origin::Map | Origin::Curves)
    }

    /// Whether every x and y could be a longitude and a latitude in degrees.
    pub fn fits_lonlat(&self) -> bool {
        self.stored.fits_lonlat()
    }

    /// Adds a z of 0 if it has none, or with `false` drops it.
    pub fn set_3d(&mut self, is_3d: bool) {
        let mut geometry = self.stored.geometry.with_dimensions(2 + usize::from(is_3d));
        (geometry.heights, geometry.missing_height) = (None, None);
        self.stored.replace(geometry);
        self.views = Views::default();
    }

    fn unfolded(&self) -> &Segments {
        self.views.segments.get_or_init(|| {
            let mut stored = self.stored.clone();
            let lists_points = self.lists_points || !self.is_map() || stored.contents().is_only_points();
            stored.take_segments(if lists_points { 2 } else { 0 });
            let radii = stored.geometry.layout.radii.as_ref().map(|radii| radii.iter().step_by(2).copied().collect());
            Segments { stored, radii }
        })
    }

    /// The segments in file order, and then the points as segments of no length. It fails unless `N` is the layer's [dimension](Self::set_3d).
    pub fn segments<const N: usize>(&self) -> Result<&[Segment<f64, N>]> {
        self.require_dimensions(N).map(|()| bytemuck::cast_slice(self.coordinates()))
    }

    /// Its whole features, with a mesh as its edges.
    #[doc(hidden)]
    pub fn lines(&self, dimensions: usize) -> Result<&Geometry<'static>> {
        self.require_dimensions(dimensions)?;
        let lines = self.views.lines.get_or_init(|| {
            let mut stored = self.stored.clone();
            stored.take_edges();
            stored
        });
        Ok(&lines.geometry)
    }

    fn require_dimensions(&self, wanted: usize) -> Result<()> {
        let wrong = || Error::new(usage(format_args!("{} is in {}D, not {wanted}D", self.name(), self.dimensions())));
        (wanted == self.dimensions()).then_some(()).ok_or_else(wrong)
    }

    /// Both ends of each segment, one number after another.
    pub fn coordinates(&self) -> &[f64] {
        &self.unfolded().stored.geometry.coordinates
    }

    /// How many segments it has.
    pub fn len(&self) -> usize {
        self.unfolded().stored.geometry.len()
    }

    /// Whether it has no segments.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many of its segments, at the end, stand for the file's points.
    pub fn point_count(&self) -> usize {
        self.unfolded().stored.geometry.points_last
    }

    /// The names that [`feature`](Self::feature) gives.
    pub fn labels(&self) -> &Labels {
        self.unfolded().stored.labels()
    }

    /// The number and the name of a segment's feature. The edges of a mesh or a skeleton go by their own.
    pub fn feature(&self, segment: u32) -> (u32, Option<&str>) {
        self.unfolded().stored.label(segment)
    }

    /// A radius for each segment, if [`Options::radii`](crate::Options::radii) asked for them.
    pub fn radii(&self) -> Option<&[f64]> {
        self.unfolded().radii.as_deref()
    }

    /// The vertices at which the file joins its segments, for `Set::vertex_ids`.
    /// A plain table joins none.
    pub fn vertex_ids(&self) -> Option<&[[u32; 2]]> {
        let Stored { geometry, about, .. } = &self.unfolded().stored;
        geometry.vertex_ids.as_deref().filter(|_| about.origin != Origin::Table).map(|ids| ids.as_chunks().0)
    }
}
