//! One side of a join: a file that was read, or geometry that is in memory.

use crate::Mesh;
use crate::features::Features;
use crate::features::layer::Exclusions;
use crate::io::messages::usage;
use crate::io::{self, Crs, InputFiles, Layer};
use crate::kept::Kept;
use crate::store::{About, Geometry, Origin, Stored};
use std::borrow::Cow;
use std::sync::Arc;

/// One side of a join. A [`Layer`], or a reference to one, converts to it.
///
/// A join never changes what it borrows. An input that is asked many times is [`indexed`](Self::indexed) and passed by reference.
#[derive(Clone, Debug)]
#[must_use]
pub struct Input<'a> {
    /// The view of it that the join takes.
    pub(super) stored: Stored<'a>,
    pub(super) crs: Cow<'a, Crs>,
    /// The view before it was drawn in other coordinates.
    pub(super) drawn: Option<Drawn<'a>>,
    /// Whether its radii count.
    pub(super) is_thick: bool,
    pub(super) is_indexed: bool,
    /// Set if its points are the origins of rays.
    pub(super) directions: Option<Cow<'a, [[f64; 3]]>>,
    /// What the set leaves out that its features were made of.
    pub(super) exclusions: Option<Exclusions<'a>>,
}

#[derive(Clone, Debug)]
pub(super) struct Drawn<'a> {
    pub stored: Stored<'a>,
    /// Whether that is in the system of the rows.
    pub is_on_map: bool,
}

impl<'a> Input<'a> {
    fn new(stored: Stored<'a>, crs: Cow<'a, Crs>) -> Self {
        Self { stored, crs, drawn: None, is_thick: false, is_indexed: false, directions: None, exclusions: None }
    }

    #[doc(hidden)]
    pub fn of_geometry(geometry: Geometry<'a>, about: About) -> Self {
        Self { is_thick: true, ..Self::new(Stored::new(geometry, about), Cow::default()) }
    }

    fn of_features<const N: usize>(name: Cow<'a, str>, features: Features<'a, N>) -> Self {
        let Features { coordinates, layout, exclusions, kept } = features;
        let coordinates = match coordinates {
            Cow::Borrowed(vertices) => Cow::Borrowed(vertices.as_flattened()),
            Cow::Owned(vertices) => Cow::Owned(vertices.into_flattened()),
        };
        let about = About { name: name.into(), ..About::default() };
        let mut input = Self::of_geometry(Geometry::new(coordinates, N, layout), about);
        input.exclusions = exclusions;
        if let Some(kept) = kept {
            input.stored.kept = kept;
            input.is_indexed = true;
        }
        input
    }

    /// Features in 2D, in no stated system. Messages call them `name`.
    pub fn flat(name: impl Into<Cow<'a, str>>, features: Features<'a, 2>) -> Self {
        Self::of_features(name.into(), features)
    }

    /// The same in 3D.
    pub fn solid(name: impl Into<Cow<'a, str>>, features: Features<'a, 3>) -> Self {
        Self::of_features(name.into(), features)
    }

    /// A mesh of one object.
    pub fn mesh(name: impl Into<Cow<'a, str>>, mesh: Mesh<'a, f64>) -> Self {
        let about = About { name: name.into().into(), origin: Origin::Mesh, ..About::default() };
        Self::of_geometry(Geometry::of_triangles(mesh.vertices.as_flattened(), mesh.faces.as_flattened()), about)
    }

    /// Gives each of its points a direction, which makes it a ray for [`cast`](super::cast). In 2D the z is ignored.
    pub fn directions(self, directions: &'a [[f64; 3]]) -> Self {
        Self { directions: Some(directions.into()), ..self }
    }

    /// Says which system its coordinates are in.
    pub fn crs(self, crs: Crs) -> Self {
        Self { crs: Cow::Owned(crs), ..self }
    }

    /// Keeps the index that the first join builds over it, for any later join from any thread.
    /// Pass a reference to it as `b`, or as the only input. Clones share the index.
    pub fn indexed(self) -> Self {
        Self { is_indexed: true, ..self }
    }

    #[doc(hidden)]
    pub fn is_indexed(&self) -> bool {
        self.is_indexed
    }

    /// Forgets what joins have built over it.
    #[doc(hidden)]
    pub fn afresh(mut self) -> Self {
        self.stored.kept = Arc::default();
        self
    }

    #[doc(hidden)]
    pub fn stored(&self) -> &Stored<'a> {
        &self.stored
    }

    /// The same input as one of its own views.
    #[doc(hidden)]
    pub fn viewed_as(self, stored: Stored<'a>) -> Self {
        Self { stored, ..self }
    }

    #[doc(hidden)]
    pub fn name(&self) -> &str {
        &self.stored.about.name
    }

    /// Gives each of its features a radius.
    #[doc(hidden)]
    pub fn radii(mut self, radii: &[f64]) -> io::Result<Self> {
        let (name, count) = (self.name(), self.geometry().len());
        if radii.len() != count {
            return Err(io::Error::new(usage(format_args!("{name} has {count} features, and {} radii", radii.len()))));
        }
        self.check().map_err(|error| io::Error::new(error.into()))?;
        let mut geometry = self.geometry().clone();
        let mut each = vec![0.0; geometry.vertex_count()];
        for (&radius, feature) in radii.iter().zip(0..) {
            geometry.layout.vertices(feature).for_each(|entry| each[geometry.corner(entry) as usize] = radius);
        }
        geometry.layout.radii = Some(each.into());
        self.stored.replace(geometry);
        Ok(Self { is_thick: true, ..self })
    }

    pub(super) fn check(&self) -> crate::Result<()> {
        struct Checked;
        self.stored.kept.try_get(|| self.geometry().check().map(|()| Checked)).map(drop)
    }

    pub(super) fn geometry(&self) -> &Geometry<'a> {
        &self.stored.geometry
    }

    pub(super) fn origin(&self) -> Origin {
        self.stored.about.origin
    }

    pub(super) fn is_empty(&self) -> bool {
        self.geometry().coordinates.is_empty()
    }

    pub(super) fn has_radii(&self) -> bool {
        self.is_thick && self.geometry().layout.radii.is_some()
    }

    /// The view whose vertices and segments the rows count.
    pub(super) fn as_drawn(&self) -> &Stored<'a> {
        self.drawn.as_ref().map_or(&self.stored, |drawn| &drawn.stored)
    }

    /// What a row numbers a segment. In a table that is its row, even if earlier rows have no position.
    /// So it is among points from no file, where no name would tell which one is meant.
    #[inline]
    pub(super) fn segment_number(&self, segment: u32) -> u32 {
        let Stored { geometry, about, .. } = self.as_drawn();
        let are_unnamed_points = || about.format.is_none() && about.origin == Origin::Map && geometry.is_rows_of(1);
        if about.origin == Origin::Table || are_unnamed_points() { geometry.owner(segment) } else { segment }
    }

    /// Where an index over it is kept, if it is indexed. Each way of building one has a name.
    pub(super) fn kept_index(&self, name: &'static str) -> Option<Arc<Kept>> {
        self.is_indexed.then(|| self.stored.kept.section([name, if self.has_radii() { "thick" } else { "thin" }]))
    }

    /// `N` must be its dimension, and its paths must have vertices of their own.
    pub(super) fn features<const N: usize>(&self) -> Features<'_, N> {
        let mut layout = self.geometry().layout.view();
        layout.radii = layout.radii.filter(|_| self.is_thick);
        let coordinates = Cow::Borrowed(self.geometry().coordinates.as_chunks().0);
        Features { coordinates, layout, exclusions: None, kept: self.kept_index("features") }
    }

    pub(super) fn files_of(inputs: &[Self]) -> InputFiles {
        InputFiles::union(inputs.iter().map(|input| &input.stored.about.files))
    }
}

impl From<Layer> for Input<'_> {
    fn from(layer: Layer) -> Self {
        Self { directions: layer.directions.map(Cow::from), ..Self::new(layer.stored, Cow::Owned(layer.crs)) }
    }
}

impl<'a> From<&'a Layer> for Input<'a> {
    fn from(layer: &'a Layer) -> Self {
        let directions = layer.directions.as_deref().map(Cow::from);
        Self { directions, ..Self::new(layer.stored.clone(), Cow::Borrowed(&layer.crs)) }
    }
}

impl<'a> From<&'a Input<'_>> for Input<'a> {
    fn from(input: &'a Input<'_>) -> Self {
        let directions = input.directions.as_deref().map(Cow::from);
        Self { stored: input.stored.clone(), crs: Cow::Borrowed(&input.crs), drawn: None, directions, ..*input }
    }
}
