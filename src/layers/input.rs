//! One side of a join: a file that was read, or features that are in memory.

use crate::Mesh;
use crate::features::Features;
use crate::io::messages::usage;
use crate::io::{self, Crs, Format, InputFiles, Labels, Layer, MapProjection, Vertices};
use crate::kept::Kept;
use anyhow::Result;
use std::borrow::Cow;
use std::sync::Arc;

/// One side of a join. A [`Layer`], or a reference to one, converts to it.
///
/// A join never changes what it borrows. An input that is asked many times is passed by reference, and
/// what a join learns of it is then kept for the next.
#[derive(Clone, Debug)]
#[must_use]
pub struct Input<'a> {
    pub(super) name: Cow<'a, str>,
    pub(super) crs: Cow<'a, Crs>,
    pub(super) shapes: Shapes<'a>,
    /// Whether rows have a column for the names of its features.
    pub(super) has_names: bool,
    /// Whether its radii count even if the options do not ask for them.
    pub(super) is_thick: bool,
    /// Set if its points are the vertices of a mesh.
    pub(super) faces: Option<&'a [[u32; 3]]>,
    /// Set if its points are the origins of rays.
    pub(super) directions: Option<&'a [[f64; 3]]>,
    /// What has been worked out from its coordinates.
    pub(super) shelf: Arc<Kept>,
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a join has at most two")]
pub(super) enum Shapes<'a> {
    File(Cow<'a, Layer>),
    Flat(Features<'a, 2>),
    Solid(Features<'a, 3>),
}

impl<'a> Input<'a> {
    fn new(name: Cow<'a, str>, crs: Crs, shapes: Shapes<'a>) -> Self {
        let has_names = matches!(shapes, Shapes::File(_));
        Self {
            name,
            crs: Cow::Owned(crs),
            shapes,
            has_names,
            is_thick: false,
            faces: None,
            directions: None,
            shelf: Arc::default(),
        }
    }

    /// Features in 2D, in no stated system. Messages call them `name`.
    pub fn flat(name: impl Into<Cow<'a, str>>, features: Features<'a, 2>) -> Self {
        Self { is_thick: true, ..Self::new(name.into(), Crs::default(), Shapes::Flat(features)) }
    }

    /// The same in 3D.
    pub fn solid(name: impl Into<Cow<'a, str>>, features: Features<'a, 3>) -> Self {
        Self { is_thick: true, ..Self::new(name.into(), Crs::default(), Shapes::Solid(features)) }
    }

    /// A mesh of one object. As with a file, a join takes its edges, or with [`faces`](super::Options::faces) its triangles.
    pub fn mesh(name: impl Into<Cow<'a, str>>, mesh: Mesh<'a, f64>) -> Self {
        Self { faces: Some(mesh.faces), ..Self::solid(name, Features::points(mesh.vertices)) }
    }

    /// Gives each of its points a direction, which makes it a ray for [`cast`](super::cast). In 2D the z is ignored.
    pub fn directions(self, directions: &'a [[f64; 3]]) -> Self {
        Self { directions: Some(directions), ..self }
    }

    /// Says which system its coordinates are in.
    pub fn crs(self, crs: Crs) -> Self {
        Self { crs: Cow::Owned(crs), ..self }
    }

    /// Starts anew what it keeps from join to join, which then includes the index of features that came from no file.
    #[doc(hidden)]
    pub fn indexed(mut self) -> Self {
        match &mut self.shapes {
            Shapes::File(_) => {}
            Shapes::Flat(features) => features.kept = Some(Arc::default()),
            Shapes::Solid(features) => features.kept = Some(Arc::default()),
        }
        Self { shelf: Arc::default(), ..self }
    }

    #[doc(hidden)]
    pub fn flat_features(&self) -> Option<&Features<'a, 2>> {
        if let Shapes::Flat(features) = &self.shapes { Some(features) } else { None }
    }

    #[doc(hidden)]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Converts it to the other's system, if both state one.
    #[doc(hidden)]
    pub fn convert_like(&mut self, other: &Input<'_>) -> io::Result<Option<String>> {
        if self.crs.is_stated() && other.crs.is_stated() { self.convert_to(&other.crs) } else { Ok(None) }
    }

    /// Gives each of its features a radius.
    #[doc(hidden)]
    pub fn radii(mut self, radii: &[f64]) -> io::Result<Self> {
        fn thicken<const N: usize>(features: &mut Features<'_, N>, radii: &[f64]) {
            let mut each = vec![0.0; features.coordinates.len()];
            for (&radius, feature) in radii.iter().zip(0..) {
                let vertices = features.layout.vertices(feature);
                each[vertices.start as usize..vertices.end as usize].fill(radius);
            }
            (features.layout.radii, features.kept) = (Some(each.into()), None);
        }
        let (name, count) = (&self.name, self.feature_count());
        if radii.len() != count {
            return Err(io::Error::new(usage(format_args!("{name} has {count} features, and {} radii", radii.len()))));
        }
        self.check().map_err(io::Error::new)?;
        match &mut self.shapes {
            Shapes::File(layer) => {
                layer.to_mut().radii = Some(layer.owners().into_iter().map(|owner| radii[owner as usize]).collect())
            }
            Shapes::Flat(features) => thicken(features, radii),
            Shapes::Solid(features) => thicken(features, radii),
        }
        Ok(Self { is_thick: true, ..self })
    }

    /// Offsets are trusted only after this.
    pub(super) fn check(&self) -> Result<()> {
        struct Checked;
        let check = || match &self.shapes {
            Shapes::File(_) => Ok(()),
            Shapes::Flat(features) => features.check(),
            Shapes::Solid(features) => features.check(),
        };
        self.shelf.try_get(|| check().map(|()| Checked))?;
        Ok(())
    }

    pub(super) fn file(&self) -> Option<&Layer> {
        if let Shapes::File(layer) = &self.shapes { Some(layer) } else { None }
    }

    pub(super) fn files_of(inputs: &[Self]) -> InputFiles {
        InputFiles::union(inputs.iter().filter_map(Self::file).map(|layer| &layer.files))
    }

    pub(super) fn vertices(&self) -> Vertices<'_> {
        match &self.shapes {
            Shapes::File(layer) => layer.vertices(),
            Shapes::Flat(features) => Vertices { coordinates: features.coordinates.as_flattened(), dimensions: 2 },
            Shapes::Solid(features) => Vertices { coordinates: features.coordinates.as_flattened(), dimensions: 3 },
        }
    }

    pub(super) fn dimensions(&self) -> usize {
        self.vertices().dimensions
    }

    pub(super) fn is_empty(&self) -> bool {
        self.vertices().coordinates.is_empty()
    }

    pub(super) fn feature_count(&self) -> usize {
        match &self.shapes {
            Shapes::File(layer) => layer.feature_count(),
            Shapes::Flat(features) => features.len(),
            Shapes::Solid(features) => features.len(),
        }
    }

    pub(super) fn has_radii(&self) -> bool {
        match &self.shapes {
            Shapes::File(layer) => layer.radii().is_some(),
            Shapes::Flat(features) => features.layout.radii.is_some(),
            Shapes::Solid(features) => features.layout.radii.is_some(),
        }
    }

    /// Whether it is the features of a map file, whose coordinates are often degrees.
    pub(super) fn is_map(&self) -> bool {
        self.has_names && self.file().is_some_and(Layer::is_map)
    }

    /// The most characters in the name of a segment's feature, or of a whole one.
    pub(super) fn name_width(&self, is_by_segment: bool) -> usize {
        match self.file() {
            Some(layer) if is_by_segment => layer.labels().width(),
            Some(layer) => layer.feature_names().width(),
            None => Labels::new().width(),
        }
    }

    pub(super) fn format(&self) -> Format {
        self.file().map_or(Format::Table, Layer::format)
    }

    pub(super) fn fits_lonlat(&self) -> bool {
        struct Fits(bool);
        self.shelf.get(|| Fits(self.vertices().fit_lonlat())).0
    }

    /// The first feature that is no longitude and latitude, such as "feature 3 is at 10, 91".
    pub(super) fn beyond_lonlat(&self) -> Option<String> {
        let vertices = self.vertices();
        let vertex = vertices.first_beyond_lonlat()?;
        let feature = match &self.shapes {
            Shapes::File(layer) => layer.owners()[vertex / 2],
            Shapes::Flat(features) => features.feature_of(vertex as u32),
            Shapes::Solid(features) => features.feature_of(vertex as u32),
        };
        let point = &vertices.coordinates[vertex * vertices.dimensions..];
        Some(format!("feature {feature} is at {}, {}", point[0], point[1]))
    }

    /// As [`MapProjection::worst_scale`], for the projection of a system.
    pub(super) fn worst_scale(&self, crs: &Crs, projection: &MapProjection) -> f64 {
        let Ok(scale) =
            self.kept_for::<f64, std::convert::Infallible>(crs, || Ok(projection.worst_scale_at(self.vertices())));
        scale.1
    }

    /// What `build` gives in a system. It is kept for the first system that asks.
    pub(super) fn kept_for<T: Send + Sync + 'static, E>(
        &self,
        crs: &Crs,
        build: impl Fn() -> Result<T, E>,
    ) -> Result<Arc<(Crs, T)>, E> {
        let kept = self.shelf.try_get(|| Ok((crs.clone(), build()?)))?;
        if kept.0 == *crs { Ok(kept) } else { Ok(Arc::new((crs.clone(), build()?))) }
    }

    /// Visits the two ends of each edge, and each point as both.
    pub(super) fn for_each_edge(&self, visit: &mut dyn FnMut(&[f64], &[f64])) {
        fn of_features<const N: usize>(features: &Features<'_, N>, visit: &mut dyn FnMut(&[f64], &[f64])) {
            for path in (0..features.len() as u32).flat_map(|feature| features.layout.paths(feature)) {
                match &features.coordinates[path.vertices.start as usize..path.vertices.end as usize] {
                    [point] => visit(point, point),
                    line => line.windows(2).for_each(|ends| visit(&ends[0], &ends[1])),
                }
            }
        }
        match &self.shapes {
            Shapes::File(layer) => {
                for ends in layer.coordinates().chunks_exact(2 * layer.dimensions()) {
                    visit(&ends[..layer.dimensions()], &ends[layer.dimensions()..]);
                }
            }
            Shapes::Flat(features) => of_features(features, visit),
            Shapes::Solid(features) => of_features(features, visit),
        }
    }

    /// The same shapes as numbered segments.
    pub(super) fn segments(&self) -> Result<Cow<'_, Layer>> {
        if let (Some(faces), Shapes::Solid(Features { coordinates, .. })) = (self.faces, &self.shapes) {
            Mesh::new(coordinates, faces).check_faces()?;
            return Ok(Cow::Owned(Layer::of_mesh(&self.name, coordinates, faces)));
        }
        Ok(match &self.shapes {
            Shapes::File(layer) => Cow::Borrowed(layer),
            Shapes::Flat(features) => Cow::Owned(Layer::of_features(&self.name, features)?),
            Shapes::Solid(features) => Cow::Owned(Layer::of_features(&self.name, features)?),
        })
    }

    /// Turns it into numbered segments, and gives those.
    pub(super) fn segments_mut(&mut self) -> Result<&mut Cow<'a, Layer>> {
        if let Cow::Owned(layer) = self.segments()? {
            (self.shapes, self.faces) = (Shapes::File(Cow::Owned(layer)), None);
        }
        self.shelf = Arc::default();
        match &mut self.shapes {
            Shapes::File(layer) => Ok(layer),
            _ => Err(usage("features were not turned into segments")),
        }
    }

    /// Adds a z of 0, or drops it.
    pub(super) fn set_dimensions(&mut self, dimensions: usize) {
        fn resized<'a, const N: usize, const M: usize>(features: &Features<'a, N>) -> Features<'a, M> {
            let resize = |point: &[f64; N]| std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0));
            let coordinates = features.coordinates.iter().map(resize).collect();
            Features { coordinates, layout: features.layout.clone(), exclusions: None, kept: None }
        }
        if dimensions == self.dimensions() {
            return;
        }
        self.shelf = Arc::default();
        match &mut self.shapes {
            Shapes::File(layer) => layer.to_mut().set_3d(dimensions == 3),
            Shapes::Flat(features) => self.shapes = Shapes::Solid(resized(features)),
            Shapes::Solid(features) => self.shapes = Shapes::Flat(resized(features)),
        }
    }

    /// As [`Layer::convert_to`].
    pub(super) fn convert_to(&mut self, target: &Crs) -> io::Result<Option<String>> {
        fn convert<const N: usize>(
            features: &mut Features<'_, N>,
            name: &str,
            systems @ [source, target]: [&Crs; 2],
        ) -> io::Result<Option<String>> {
            let vertices = Vertices { coordinates: features.coordinates.as_flattened(), dimensions: N };
            let converted = vertices.converted(name, systems, &|vertex| features.feature_of(vertex as u32))?;
            let Some(converted) = converted else { return Ok(None) };
            (features.coordinates, features.kept) = (converted.coordinates.as_chunks().0.to_vec().into(), None);
            for radius in features.layout.radii.iter_mut().flat_map(|radii| radii.to_mut()) {
                *radius *= source.length_factor(target);
            }
            Ok(Some(converted.note))
        }
        if *self.crs == *target {
            return Ok(None);
        }
        self.check().map_err(io::Error::new)?;
        let note = match &mut self.shapes {
            Shapes::File(layer) => {
                layer.to_mut().crs = self.crs.clone().into_owned();
                layer.to_mut().convert_to(target)
            }
            Shapes::Flat(features) => convert(features, &self.name, [&self.crs, target]),
            Shapes::Solid(features) => convert(features, &self.name, [&self.crs, target]),
        }?;
        self.crs = Cow::Owned(target.clone());
        if note.is_some() {
            self.shelf = Arc::default();
        }
        Ok(note)
    }
}

impl From<Layer> for Input<'_> {
    fn from(layer: Layer) -> Self {
        Self::new(layer.name().to_owned().into(), layer.crs.clone(), Shapes::File(Cow::Owned(layer)))
    }
}

impl<'a> From<&'a Layer> for Input<'a> {
    fn from(layer: &'a Layer) -> Self {
        Self::new(layer.name().into(), layer.crs.clone(), Shapes::File(Cow::Borrowed(layer)))
    }
}

impl<'a> From<&'a Input<'_>> for Input<'a> {
    fn from(input: &'a Input<'_>) -> Self {
        let shapes = match &input.shapes {
            Shapes::File(layer) => Shapes::File(Cow::Borrowed(layer)),
            Shapes::Flat(features) => Shapes::Flat(features.view()),
            Shapes::Solid(features) => Shapes::Solid(features.view()),
        };
        let Input { name, crs, has_names, is_thick, faces, directions, shelf, .. } = input;
        let (faces, directions) = (*faces, *directions);
        let (name, crs) = (Cow::Borrowed(&name[..]), Cow::Borrowed(&**crs));
        Self { name, crs, shapes, has_names: *has_names, is_thick: *is_thick, faces, directions, shelf: shelf.clone() }
    }
}
