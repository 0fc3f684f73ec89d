//! The segments of one file, whatever its format.

use super::attributes::Attributes;
use super::sketch::{Path, PathKind, Sketch, unfold_paths, unfold_points};
use super::{Crs, Format, Labels, Reader};
use crate::Segment;
use crate::features::Features;
use crate::features::layer::NONE;
use crate::geometry::MAX_COORDINATE;
use crate::io::messages::{counted, usage};
use crate::io::{InputFiles, Options};
use anyhow::{Context, Result, bail};
use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

/// The segments of one file, with the features that they belong to.
#[derive(Clone, Debug)]
pub struct Layer {
    pub(super) name: String,
    /// 2 or 3.
    pub(super) dimensions: usize,
    /// Both ends of each segment.
    pub(super) coordinates: Vec<f64>,
    /// Of each feature; empty if they are only numbered.
    pub(super) labels: Labels,
    /// The feature of each segment; empty if each is its own.
    pub(super) features: Vec<u32>,
    /// The lines and rings of a map, in order.
    pub(super) paths: Vec<Path>,
    /// For a mesh or a skeleton, the first segment and the name of each whole object.
    pub(super) objects: Option<(Vec<u32>, Labels)>,
    /// Whether each segment runs from a parent to its child.
    pub(super) is_tree: bool,
    /// How many of the last segments are points.
    pub(super) point_count: usize,
    /// What a map's reader has found, until `finished` makes segments of it.
    sketch: Sketch,
    /// The vertices that the file joins segments at; empty if it joins none.
    pub(super) vertex_ids: Vec<[u32; 2]>,
    pub(crate) radii: Option<Vec<f64>>,
    /// The triangles of a mesh, by the vertices that `vertex_ids` names.
    pub(crate) faces: Vec<[u32; 3]>,
    /// The first triangle of each object that has edges.
    pub(crate) first_faces: Vec<u32>,
    /// Of each feature, if they were asked for.
    pub(crate) attributes: Arc<Attributes>,
    /// One for each point, if they are the origins of rays.
    pub(crate) directions: Option<Vec<[f64; 3]>>,
    /// What the file says of its coordinate system. Correct it here if it is wrong.
    pub crs: Crs,
    format: Format,
    pub(crate) files: InputFiles,
    /// While every feature's id has been 0, the names that they would have without it.
    pub(super) names_for_zeros: Option<Labels>,
}

/// A vertex of a map feature.
pub type Vertex = (f64, f64, Option<f64>);

pub fn in_range(value: f64) -> bool {
    value.abs() <= MAX_COORDINATE
}

/// Nothing is copied if either is empty.
fn joined<T>(mut first: Vec<T>, second: Vec<T>) -> Vec<T> {
    if first.is_empty() {
        return second;
    }
    first.extend(second);
    first
}

impl Layer {
    pub(super) fn new(name: &str, dimensions: usize) -> Self {
        Self {
            name: name.into(),
            dimensions,
            coordinates: Vec::new(),
            labels: Labels::default(),
            features: Vec::new(),
            paths: Vec::new(),
            objects: None,
            is_tree: false,
            point_count: 0,
            sketch: Sketch::default(),
            vertex_ids: Vec::new(),
            radii: None,
            faces: Vec::new(),
            first_faces: Vec::new(),
            attributes: Arc::default(),
            directions: None,
            crs: Crs::default(),
            format: Format::Table,
            files: InputFiles::default(),
            names_for_zeros: Some(Labels::default()),
        }
    }

    /// The file, as messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The format that it was read as.
    pub fn format(&self) -> Format {
        self.format
    }

    /// 2 or 3.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// Both ends of each segment, one number after another.
    pub fn coordinates(&self) -> &[f64] {
        &self.coordinates
    }

    /// The features' names.
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// A radius for each segment, if [`Options::radii`](crate::io::Options::radii) asked for them.
    pub fn radii(&self) -> Option<&[f64]> {
        self.radii.as_deref()
    }

    /// The vertices at which the file joins its segments, for [`Set::vertex_ids`](crate::Set::vertex_ids).
    /// A plain table joins none.
    pub fn vertex_ids(&self) -> Option<&[[u32; 2]]> {
        (!self.vertex_ids.is_empty()).then_some(&self.vertex_ids)
    }

    /// Whether it has no segments.
    pub fn is_empty(&self) -> bool {
        self.coordinates.is_empty()
    }

    /// How many segments it has.
    pub fn len(&self) -> usize {
        self.coordinates.len() / (2 * self.dimensions)
    }

    /// How many of its segments, at the end, stand for the file's points.
    pub fn point_count(&self) -> usize {
        self.point_count
    }

    /// The rings of each polygon, as ranges of segments.
    pub fn polygons(&self) -> impl Iterator<Item = Vec<Range<usize>>> {
        let parts = self.paths.chunk_by(|_, next| next.kind == PathKind::Hole);
        parts.filter(|paths| paths[0].kind != PathKind::Line).map(|rings| rings.iter().map(Path::segments).collect())
    }

    /// The segments in file order. It fails unless `N` is the layer's [dimension](Self::set_3d).
    pub fn segments<const N: usize>(&self) -> crate::io::Result<&[Segment<f64, N>]> {
        let wrong = || crate::io::Error::new(usage(format_args!("{} is in {}D, not {N}D", self.name, self.dimensions)));
        (N == self.dimensions).then(|| bytemuck::cast_slice(&self.coordinates)).ok_or_else(wrong)
    }

    /// The number and the name of a segment's feature.
    pub fn feature(&self, segment: u32) -> (u32, Option<&str>) {
        let feature = self.features.get(segment as usize).copied().unwrap_or(segment);
        (feature, self.labels.get(feature as usize))
    }

    pub(super) fn attributes_mut(&mut self) -> &mut Attributes {
        Arc::make_mut(&mut self.attributes)
    }

    /// Adds a segment in 3D between two of the file's own vertices.
    #[inline]
    pub(super) fn push_edge(&mut self, ends: [[f64; 3]; 2], vertex_ids: [u32; 2]) {
        self.coordinates.extend(ends.as_flattened());
        self.vertex_ids.push(vertex_ids);
    }

    /// Makes a layer of segments from one whose coordinates are just points.
    pub(super) fn double_points(&mut self) {
        unfold_points(&mut self.coordinates, self.dimensions);
        self.point_count = self.len();
    }

    /// Holds a point of the current feature. A bad one is an error only if the points are taken.
    pub(super) fn push_point(&mut self, point: Result<Vertex>) {
        self.sketch.push_point(point, self.labels.len() as u32);
    }

    /// Adds the rings of one polygon.
    pub(super) fn push_polygon<Ring: Iterator<Item = Vertex>>(
        &mut self,
        mut rings: impl Iterator<Item = Ring>,
    ) -> Result<()> {
        let (sketch, feature) = (&mut self.sketch, self.labels.len() as u32);
        let before = sketch.paths.len();
        rings.try_for_each(|ring| {
            sketch.push_path(if sketch.paths.len() == before { PathKind::Shell } else { PathKind::Hole }, ring, feature)
        })
    }

    /// Adds a line to the feature that the next `end_feature` names.
    pub(super) fn push_line(&mut self, vertices: impl Iterator<Item = Vertex>) -> Result<()> {
        self.sketch.push_path(PathKind::Line, vertices, self.labels.len() as u32)
    }

    /// Without a label a feature goes by its number, from 0.
    pub(super) fn end_feature(&mut self, label: Option<impl Display>) {
        let number = self.labels.len();
        match label {
            Some(label) => self.labels.push(label),
            None => self.labels.push(number),
        }
    }

    /// Makes segments of the paths, and of the points if they were asked for or are all that there is.
    fn unfold(&mut self, sketch: Sketch, reader: &Reader) -> Result<()> {
        let leaves_points_out = sketch.has_points() && !reader.options.points && !sketch.paths.is_empty();
        let Sketch { paths, mut vertices, vertex_count, mut points, mut feature_of_point, bad_point } = sketch;
        if leaves_points_out {
            (points, feature_of_point) = Default::default();
        } else if let Some(cause) = bad_point {
            bail!(cause);
        }
        if self.dimensions == 2 || vertices.some_lack_z || points.some_lack_z {
            vertices.drop_heights();
            points.drop_heights();
        }
        (self.dimensions, self.point_count) = (vertices.dimensions(), feature_of_point.len());
        unfold_paths(&mut vertices.coordinates, self.dimensions, &paths);
        unfold_points(&mut points.coordinates, self.dimensions);
        self.coordinates = joined(vertices.coordinates, points.coordinates);

        let mut features = Vec::with_capacity(self.len() - self.point_count);
        self.vertex_ids.reserve_exact(self.len());
        for path in &paths {
            features.resize(path.segments().end, path.feature);
            self.vertex_ids.extend(path.vertex_ids());
        }
        self.vertex_ids.extend((vertex_count..).take(self.point_count).map(|id| [id; 2]));
        (self.features, self.paths) = (joined(features, feature_of_point), paths);

        let mut has_segment = vec![false; self.labels.len()];
        self.features.iter().for_each(|&feature| has_segment[feature as usize] = true);
        let without_segments = has_segment.into_iter().filter(|has| !has).count();
        if without_segments > 0 {
            let features = counted(without_segments, "feature");
            reader.note(format!("{}: {features} with no segments (points, or no geometry)", self.name));
        }
        if leaves_points_out {
            reader.note(format!("{}: its points are left out; `points=true` or `by=feature` takes them", self.name));
        }
        if self.dimensions == 2 && (vertices.some_have_z || points.some_have_z) {
            reader.note(format!("{}: only some vertices have a z, so it is ignored", self.name));
        }
        Ok(())
    }

    pub(super) fn finished(mut self, format: Format, reader: &Reader) -> Result<Self> {
        // Only the readers of tables, meshes and skeletons make segments themselves.
        if self.is_empty() {
            let sketch = std::mem::take(&mut self.sketch);
            self.unfold(sketch, reader)?;
        }
        self.settle_names(reader);
        // Columns called lon and lat are WGS 84, unless the options name other degrees.
        let is_given_in_degrees = reader.options.crs.as_ref().is_some_and(|given| given.is_lonlat == Some(true));
        if self.crs.is_lonlat == Some(true) && !self.crs.is_stated() && !is_given_in_degrees && self.fits_lonlat() {
            self.crs = Crs::crs84();
        }
        (self.format, self.crs) = (format, reader.system(&self.name, std::mem::take(&mut self.crs)));
        if format == Format::Json && !self.crs.is_stated() {
            self.crs = if self.fits_lonlat() { Crs::crs84() } else { Crs { is_lonlat: Some(false), ..Crs::default() } };
        }
        Ok(self)
    }

    /// Adds a z of 0 if it has none, or with `false` drops it.
    pub fn set_3d(&mut self, is_3d: bool) {
        let dimensions = 2 + usize::from(is_3d);
        if dimensions != self.dimensions {
            let resized = |point: &[f64]| [point[0], point[1], 0.0].into_iter().take(dimensions);
            self.coordinates = self.coordinates.chunks_exact(self.dimensions).flat_map(resized).collect();
            self.dimensions = dimensions;
        }
    }

    /// For streamlines, which are in millimetres.
    pub(super) fn of_streamlines(name: &str) -> Self {
        let crs = Crs { is_lonlat: Some(false), metres_a_unit: Some(1e-3), ..Crs::default() };
        Self { crs, ..Self::new(name, 3) }
    }

    /// Whether it came from features, not from a plain table, a mesh or a skeleton.
    pub fn is_map(&self) -> bool {
        !self.features.is_empty()
    }

    /// Whether every x and y could be a longitude and a latitude in degrees.
    pub fn fits_lonlat(&self) -> bool {
        self.vertices().fit_lonlat()
    }

    /// Leaves out the points of a map that also has lines.
    pub(crate) fn drop_points(&mut self) {
        let len = self.len() - self.point_count;
        self.coordinates.truncate(2 * self.dimensions * len);
        self.features.truncate(len);
        self.vertex_ids.truncate(len);
        if let Some(radii) = &mut self.radii {
            radii.truncate(len);
        }
        self.point_count = 0;
    }

    /// For each segment, the position of the whole feature that it is part of.
    pub(crate) fn owners(&self) -> Vec<u32> {
        let Some((starts, _)) = &self.objects else {
            return (0..self.len() as u32).map(|segment| self.feature(segment).0).collect();
        };
        (0..self.len() as u32).map(|segment| starts.partition_point(|&start| start <= segment) as u32 - 1).collect()
    }

    /// The names of its whole features.
    #[doc(hidden)]
    pub fn feature_names(&self) -> &Labels {
        self.objects.as_ref().map_or(&self.labels, |(_, names)| names)
    }

    /// How many whole features it has.
    #[doc(hidden)]
    pub fn feature_count(&self) -> usize {
        match &self.objects {
            Some((starts, _)) => starts.len(),
            None if self.is_map() || self.is_empty() => self.labels.len(),
            None => self.len(),
        }
    }

    /// The segments of features that came from no file.
    pub(crate) fn of_features<const N: usize>(name: &str, features: &Features<'_, N>) -> Result<Self> {
        let (mut layer, mut radii, mut point_radii) = (Self::new(name, N), Vec::new(), Vec::new());
        let (layout, vertex) = (&features.layout, |at: u32| {
            let point = &features.coordinates[at as usize][..];
            (point[0], point[1], point.get(2).copied())
        });
        features.check()?;
        for feature in 0..features.len() as u32 {
            let mut polygon = NONE;
            for path in layout.paths(feature) {
                let kind = match path.polygon {
                    NONE => PathKind::Line,
                    own if own == polygon => PathKind::Hole,
                    _ => PathKind::Shell,
                };
                polygon = path.polygon;
                let own_radii =
                    layout.radii.iter().flat_map(|all| &all[path.vertices.start as usize..path.vertices.end as usize]);
                if path.vertices.len() == 1 {
                    layer.push_point(Ok(vertex(path.vertices.start)));
                    point_radii.extend(own_radii);
                } else {
                    radii.extend(own_radii.take(path.vertices.len() - 1));
                    layer
                        .sketch
                        .push_path(kind, path.vertices.map(vertex), feature)
                        .with_context(|| format!("{name}[{feature}]"))?;
                }
            }
            layer.labels.push(feature);
        }
        layer.radii = layout.radii.is_some().then(|| joined(radii, point_radii));
        let sketch = std::mem::take(&mut layer.sketch);
        layer.unfold(sketch, &Reader::new(Options { points: true, ..Options::default() })).context(name.to_owned())?;
        Ok(layer)
    }
}
