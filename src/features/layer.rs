//! Features as a join takes them: coordinates in a known number of dimensions, and their layout.

use crate::Set;
use crate::error::Result;
use crate::geometry::{Indexable, Segment};
use crate::kept::Kept;
use crate::layout::{Kind, Kinds, Layout, NONE, Offsets, Path};
use std::borrow::Cow;
use std::sync::Arc;

/// What a [`Set`] leaves out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Exclusions<'a> {
    /// The numbers of the set's own segments, which stay as they were if the features are redrawn.
    pub ends: &'a [f64],
    pub groups: Option<&'a [u32]>,
    pub vertex_ids: Option<&'a [[u32; 2]]>,
    pub skip_shared_ends: bool,
}

/// Points, lines or polygons in 2D or 3D. It borrows its coordinates and offsets, which are laid out as in GeoArrow:
/// entry `i` runs from `offsets[i]` up to `offsets[i + 1]`. They are checked when a join runs.
///
/// An empty feature keeps its number and matches nothing. With the feature `geo-types`, any of that crate's
/// geometries can be collected into a layer.
#[derive(Clone, Debug)]
#[must_use]
pub struct Features<'a, const N: usize> {
    pub(crate) coordinates: Cow<'a, [[f64; N]]>,
    pub(crate) layout: Layout<'a>,
    /// Set if each feature is one segment of a set.
    pub(crate) exclusions: Option<Exclusions<'a>>,
    /// Set if it is indexed.
    pub(crate) kept: Option<Arc<Kept>>,
}

impl<'a, const N: usize> Features<'a, N> {
    pub(crate) fn of_paths(coordinates: Cow<'a, [[f64; N]]>, paths: Offsets<'a>) -> Self {
        Self { coordinates, layout: Layout::of_paths(paths), exclusions: None, kept: None }
    }

    /// Each point is a feature.
    pub fn points(coordinates: &'a [[f64; N]]) -> Self {
        Self::of_paths(coordinates.into(), Offsets::each_alone(coordinates.len()))
    }

    /// Each line is a feature. `offsets` index the coordinates. A line of one vertex is a point.
    pub fn lines(coordinates: &'a [[f64; N]], offsets: &'a [u32]) -> Self {
        Self::of_paths(coordinates.into(), Offsets::Listed(offsets.into()))
    }

    /// Each polygon is a feature. `rings` index the coordinates, and `polygons` index the rings.
    ///
    /// In 2D a polygon is filled by the even-odd rule, so its rings may come in any order and direction.
    /// A ring that does not end where it began is closed by one more segment.
    pub fn polygons(coordinates: &'a [[f64; N]], rings: &'a [u32], polygons: &'a [u32]) -> Self {
        let (mut layer, parts) = (Self::lines(coordinates, rings), Offsets::Listed(polygons.into()));
        layer.layout =
            Layout { features: Offsets::each_alone(parts.len()), parts, kinds: Kinds::All(Kind::Area), ..layer.layout };
        layer
    }

    /// Each segment is a feature, with the set's radii and exclusions. Segment `i` starts at vertex `2 * i`.
    pub fn segments(set: impl Into<Set<'a, Segment<f64, N>>>) -> Self
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let Set { items, radii, groups, vertex_ids, skip_shared_ends, .. } = set.into();
        let items = items.packed();
        let mut layer =
            Self::of_paths(Cow::Borrowed(bytemuck::cast_slice(items)), Offsets::Even { groups: items.len(), size: 2 });
        layer.layout.radii = radii.map(|radii| radii.iter().flat_map(|&radius| [radius; 2]).collect());
        Self {
            exclusions: Some(Exclusions { ends: bytemuck::cast_slice(items), groups, vertex_ids, skip_shared_ends }),
            ..layer
        }
    }

    /// The whole features of a file, with a mesh as its edges. It fails unless `N` is the layer's dimension.
    #[cfg(feature = "io")]
    pub fn of_layer(layer: &'a crate::io::Layer) -> crate::io::Result<Self> {
        let lines = layer.lines(N)?;
        let (coordinates, layout) = (lines.coordinates.as_chunks().0.into(), lines.layout.view());
        Ok(Self { coordinates, layout, exclusions: None, kept: None })
    }

    /// Gathers consecutive points, lines or polygons into one feature each. `offsets` index them.
    pub fn multipart(mut self, offsets: &'a [u32]) -> Self {
        self.layout.features = Offsets::Listed(offsets.into());
        self.changed()
    }

    /// For a layer of mixed kinds, made by [`polygons`](Self::polygons): whether each of those is one.
    /// The rings of the others are lines, or points if they have one vertex.
    pub fn mixed(mut self, is_polygon: &[bool]) -> Self {
        let kind = |&is_polygon: &bool| if is_polygon { Kind::Area } else { Kind::Line };
        self.layout.kinds = Kinds::Listed(is_polygon.iter().map(kind).collect());
        self.changed()
    }

    /// For each vertex, the radius of the segment that starts there. [`Near`](crate::query::Near) then
    /// measures between surfaces.
    pub fn radii(mut self, radii: &'a [f64]) -> Self {
        self.layout.radii = Some(radii.into());
        self.changed()
    }

    /// Keeps what joins build over it, so that it is indexed once and can be asked many times, from any thread.
    ///
    /// The first join builds the index, on the host or on the GPU as that join runs, flat or on the Earth.
    /// Later ones of any query and distance use it. Pass the layer as `b`, or to a self-join. Clones share the index.
    ///
    /// ```
    /// use skewline::{Engine, features::Features, query::KNearest};
    ///
    /// let corners = [[0.0, 0.0], [9.0, 0.0], [0.0, 5.0], [9.0, 5.0]];
    /// let (engine, streets) = (Engine::new(), Features::lines(&corners, &[0, 2, 4]).indexed());
    /// for (fix, street) in [([[1.0, 1.0]], 0), ([[1.0, 4.0]], 1)] {
    ///     let fix = Features::points(&fix);
    ///     assert_eq!(engine.join_features(KNearest::new(1), &fix, &streets).positions().run()?, [[0, street]]);
    /// }
    /// # Ok::<(), skewline::Error>(())
    /// ```
    pub fn indexed(self) -> Self {
        Self { kept: Some(self.kept.unwrap_or_default()), ..self }
    }

    /// What was built before no longer fits.
    pub(crate) fn changed(self) -> Self {
        Self { kept: self.kept.map(|_| Arc::default()), ..self }
    }

    /// How many features it has.
    pub fn len(&self) -> usize {
        self.layout.features.len()
    }

    /// For each feature, the vertices of each point, line or ring, with a number that the rings of one polygon share.
    /// It fails where a join would refuse the offsets.
    pub fn paths(&self) -> Result<impl Iterator<Item = impl Iterator<Item = (&[[f64; N]], Option<u32>)>>> {
        self.check()?;
        let vertices = |Path { vertices, polygon, .. }| {
            (&self.coordinates[vertices.start as usize..vertices.end as usize], (polygon != NONE).then_some(polygon))
        };
        Ok((0..self.len() as u32).map(move |feature| self.layout.paths(feature).map(vertices)))
    }

    /// Whether it has no features.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.layout.check(self.coordinates.len(), self.coordinates.len())
    }

    /// The set that it was made of, without its radii, if each feature is still one segment of that.
    pub(crate) fn as_set(&self) -> Option<Set<'_, Segment<f64, N>>>
    where
        Segment<f64, N>: Indexable<Scalar = f64>,
    {
        let is_regrouped = matches!(self.layout.features, Offsets::Listed(_));
        let Exclusions { ends, groups, vertex_ids, skip_shared_ends } = self.exclusions.filter(|_| !is_regrouped)?;
        let mut set = Set::new(bytemuck::cast_slice(ends));
        (set.groups, set.vertex_ids, set.skip_shared_ends) = (groups, vertex_ids, skip_shared_ends);
        Some(set)
    }

    pub(crate) fn has_exclusions(&self) -> bool {
        self.exclusions.is_some_and(|of| of.groups.is_some() || of.vertex_ids.is_some() || of.skip_shared_ends)
    }
}
