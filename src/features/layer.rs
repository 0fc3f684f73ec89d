//! A layer of features, as coordinates and offsets.

use crate::Set;
use crate::error::{Result, require, require_at_most, require_length};
use crate::geometry::{Indexable, Segment};
use crate::kept::Kept;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

/// In place of a position.
pub(crate) const NONE: u32 = u32::MAX;

/// The positions in the coordinates of a segment's two ends. They are the same for a point.
pub(crate) type Edge = [u32; 2];

/// Where each group of consecutive entries starts, and where the last ends.
#[derive(Clone, Debug)]
pub(crate) enum Offsets<'a> {
    Even { groups: usize, size: u32 },
    Listed(Cow<'a, [u32]>),
}

impl Offsets<'_> {
    fn each_alone(groups: usize) -> Self {
        Self::Even { groups, size: 1 }
    }

    #[cfg(feature = "io")]
    fn view(&self) -> Offsets<'_> {
        match self {
            &Self::Even { groups, size } => Offsets::Even { groups, size },
            Self::Listed(offsets) => Offsets::Listed(offsets[..].into()),
        }
    }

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

/// Which parts are polygons.
#[derive(Clone, Debug)]
pub(crate) enum Areas<'a> {
    All(bool),
    Listed(Cow<'a, [bool]>),
}

/// One point, line or ring.
pub(crate) struct Path {
    pub vertices: Range<u32>,
    /// The part whose ring it is, or `NONE`.
    pub polygon: u32,
    pub has_radii: bool,
}

/// All of a layer but its coordinates. Vertices make paths, paths make parts, and parts make features.
#[derive(Clone, Debug)]
pub(crate) struct Layout<'a> {
    pub paths: Offsets<'a>,
    pub parts: Offsets<'a>,
    pub features: Offsets<'a>,
    pub areas: Areas<'a>,
    /// Of the segment that starts at each vertex.
    pub radii: Option<Cow<'a, [f64]>>,
    /// For each path, the path from whose end its length counts on, or `NONE`. By default it is the one before in its feature.
    pub continues: Option<Cow<'a, [u32]>>,
}

impl Layout<'_> {
    #[inline(always)]
    pub fn path_numbers(&self, feature: u32) -> Range<u32> {
        self.parts.span(self.features.of(feature))
    }

    #[inline(always)]
    pub fn vertices(&self, feature: u32) -> Range<u32> {
        self.paths.span(self.path_numbers(feature))
    }

    #[inline(always)]
    pub fn is_polygon(&self, part: u32) -> bool {
        match &self.areas {
            Areas::All(all) => *all,
            Areas::Listed(parts) => parts[part as usize],
        }
    }

    /// Those that are not empty.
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
        let (parts, features) = (Offsets::each_alone(paths.len()), Offsets::each_alone(paths.len()));
        let layout = Layout { paths, parts, features, areas: Areas::All(false), radii: None, continues: None };
        Self { coordinates, layout, exclusions: None, kept: None }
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
            Layout { features: Offsets::each_alone(parts.len()), parts, areas: Areas::All(true), ..layer.layout };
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

    /// A layer that owns its arrays, for the Python package. A level without offsets has one entry in each group.
    /// `parts` also says which of them are polygons.
    #[doc(hidden)]
    pub fn owned(
        coordinates: Vec<[f64; N]>,
        paths: Option<Vec<u32>>,
        parts: Option<(Vec<u32>, Vec<bool>)>,
        features: Option<Vec<u32>>,
    ) -> Self {
        let level = |offsets: Option<Vec<u32>>, below: usize| {
            offsets.map_or(Offsets::each_alone(below), |offsets| Offsets::Listed(offsets.into()))
        };
        let (parts, is_polygon) = parts.unzip();
        let paths = level(paths, coordinates.len());
        let parts = level(parts, paths.len());
        let features = level(features, parts.len());
        let areas = is_polygon.map_or(Areas::All(false), |is_polygon| Areas::Listed(is_polygon.into()));
        let layout = Layout { paths, parts, features, areas, radii: None, continues: None };
        Self { coordinates: coordinates.into(), layout, exclusions: None, kept: None }
    }

    /// Gathers consecutive points, lines or polygons into one feature each. `offsets` index them.
    pub fn multipart(mut self, offsets: &'a [u32]) -> Self {
        self.layout.features = Offsets::Listed(offsets.into());
        self.changed()
    }

    /// For a layer of mixed kinds, made by [`polygons`](Self::polygons): whether each of those is one.
    /// The rings of the others are lines, or points if they have one vertex.
    pub fn mixed(mut self, is_polygon: &[bool]) -> Self {
        self.layout.areas = Areas::Listed(is_polygon.to_vec().into());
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

    /// The same layer with the same index. Nothing is copied.
    #[cfg(feature = "io")]
    pub(crate) fn view(&self) -> Features<'_, N> {
        let Layout { paths, parts, features, areas, radii, continues } = &self.layout;
        let layout = Layout {
            paths: paths.view(),
            parts: parts.view(),
            features: features.view(),
            areas: match areas {
                &Areas::All(all) => Areas::All(all),
                Areas::Listed(parts) => Areas::Listed(parts[..].into()),
            },
            radii: radii.as_deref().map(Cow::from),
            continues: continues.as_deref().map(Cow::from),
        };
        Features {
            coordinates: self.coordinates[..].into(),
            layout,
            exclusions: self.exclusions,
            kept: self.kept.clone(),
        }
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
        let (Layout { paths, parts, features, radii, .. }, len) = (&self.layout, self.coordinates.len());
        require_at_most("a list of coordinates", len as u64, u64::from(NONE) - 1)?;
        require_length("radii", radii.as_ref().map_or(len, |radii| radii.len()), len)?;
        if let Areas::Listed(is_polygon) = &self.layout.areas {
            require_length("is_polygon", is_polygon.len(), parts.len())?;
        }
        paths.check(len).and(parts.check(paths.len())).and(features.check(parts.len()))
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

    #[cfg(feature = "io")]
    pub(crate) fn has_polygons(&self) -> bool {
        (0..self.layout.parts.len() as u32).any(|part| self.layout.is_polygon(part))
    }

    /// The feature that a vertex belongs to.
    #[cfg(feature = "io")]
    pub(crate) fn feature_of(&self, vertex: u32) -> u32 {
        let Layout { paths, parts, features, .. } = &self.layout;
        features.holding(parts.holding(paths.holding(vertex)))
    }

    pub(crate) fn has_exclusions(&self) -> bool {
        self.exclusions.is_some_and(|of| of.groups.is_some() || of.vertex_ids.is_some() || of.skip_shared_ends)
    }
}
