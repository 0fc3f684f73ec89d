//! The segments of one file, whatever its format.

use super::{Crs, Format, Labels, Reader};
use crate::Segment;
use crate::geometry::MAX_COORDINATE;
use crate::io::messages::{counted, usage};
use anyhow::{Result, ensure};
use std::fmt::Display;
use std::ops::Range;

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
    /// The points that are not among the segments, with their features, or why one of them could not be read.
    held_points: Result<Vec<(Vertex, u32)>, String>,
    /// The vertices that the file joins segments at; empty if it joins none.
    pub(super) vertex_ids: Vec<[u32; 2]>,
    pub(super) radii: Option<Vec<f64>>,
    /// What the file says of its coordinate system. Correct it here if it is wrong.
    pub crs: Crs,
    format: Format,
    /// While every feature's id has been 0, the names that they would have without it.
    pub(super) names_for_zeros: Option<Labels>,
    vertex_count: u32,
    /// Of the vertices of paths, which may mix the two.
    with_and_without_z: [bool; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum PathKind {
    Line,
    /// The first ring of a polygon.
    Shell,
    /// A further one.
    Hole,
}

#[derive(Clone, Debug)]
pub(super) struct Path {
    pub kind: PathKind,
    segments: Range<u32>,
}

impl Path {
    pub fn segments(&self) -> Range<usize> {
        self.segments.start as usize..self.segments.end as usize
    }
}

/// A vertex of a map feature.
pub type Vertex = (f64, f64, Option<f64>);

pub fn in_range(value: f64) -> bool {
    value.abs() <= MAX_COORDINATE
}

#[inline]
fn checked((x, y, z): Vertex) -> Result<[f64; 3]> {
    let point = [x, y, z.unwrap_or(0.0)];
    ensure!(point.into_iter().all(in_range), "the point {x} {y} has a value that is NaN, infinite or larger than 1e30");
    Ok(point)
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
            held_points: Ok(Vec::new()),
            vertex_ids: Vec::new(),
            radii: None,
            crs: Crs::default(),
            format: Format::Table,
            names_for_zeros: Some(Labels::default()),
            vertex_count: 0,
            with_and_without_z: [false; 2],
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

    /// Adds a segment between two of the file's own vertices, and drops its z if the layer is 2D.
    #[inline]
    pub(super) fn push_edge(&mut self, [start, end]: [[f64; 3]; 2], vertex_ids: [u32; 2]) {
        match self.dimensions {
            2 => self.coordinates.extend([start[0], start[1], end[0], end[1]]),
            _ => self.coordinates.extend([start, end].as_flattened()),
        }
        self.vertex_ids.push(vertex_ids);
    }

    /// One vertex without a z makes the whole layer 2D.
    #[inline]
    fn notice_height(&mut self, z: Option<f64>) {
        self.with_and_without_z[usize::from(z.is_none())] = true;
        if z.is_none() && self.dimensions == 3 {
            self.set_3d(false);
        }
    }

    /// Makes a layer of segments from one whose coordinates are just points.
    pub(super) fn double_points(&mut self) {
        self.coordinates = self
            .coordinates
            .chunks_exact(self.dimensions)
            .flat_map(|point| [point, point])
            .flatten()
            .copied()
            .collect();
        self.point_count = self.len();
    }

    /// Holds a point of the current feature. A bad one is an error only if the points are taken.
    pub(super) fn push_point(&mut self, point: Result<Vertex>) {
        let feature = self.labels.len() as u32;
        match (point.and_then(|point| checked(point).map(|_| point)), &mut self.held_points) {
            (Ok(point), Ok(points)) => points.push((point, feature)),
            (Err(error), Ok(_)) => self.held_points = Err(format!("feature {feature}: {error:#}")),
            _ => {}
        }
    }

    /// Adds the points as segments, if they were asked for or are all that there is.
    pub(super) fn take_points(&mut self, reader: &Reader) -> Result<()> {
        if !reader.options.points && !self.is_empty() {
            return Ok(());
        }
        for (vertex, feature) in std::mem::replace(&mut self.held_points, Ok(Vec::new())).map_err(anyhow::Error::msg)? {
            self.notice_height(vertex.2);
            self.push_edge([checked(vertex)?; 2], [self.vertex_count; 2]);
            self.features.push(feature);
            self.vertex_count += 1;
            self.point_count += 1;
        }
        Ok(())
    }

    /// Adds the rings of one polygon.
    pub(super) fn push_polygon<Ring: Iterator<Item = Vertex>>(
        &mut self,
        mut rings: impl Iterator<Item = Ring>,
    ) -> Result<()> {
        let before = self.paths.len();
        rings.try_for_each(|ring| {
            self.push_path(if self.paths.len() == before { PathKind::Shell } else { PathKind::Hole }, ring)
        })
    }

    pub(super) fn push_line(&mut self, vertices: impl Iterator<Item = Vertex>) -> Result<()> {
        self.push_path(PathKind::Line, vertices)
    }

    /// Adds a line or a ring, as part of the feature that the next `end_feature` names.
    fn push_path(&mut self, kind: PathKind, vertices: impl Iterator<Item = Vertex>) -> Result<()> {
        let (mut first, mut previous, before) = (None, None, self.len());
        for vertex in vertices {
            let point = checked(vertex)?;
            self.notice_height(vertex.2);
            if let Some(start) = previous.replace(point) {
                self.push_edge([start, point], [self.vertex_count - 1, self.vertex_count]);
                self.features.push(self.labels.len() as u32);
            }
            first = first.or(Some((point, self.vertex_count)));
            self.vertex_count += 1;
        }
        if self.len() > before {
            self.paths.push(Path { kind, segments: before as u32..self.len().try_into()? });
        }
        // A path that ends where it began is joined there too.
        if let (Some((start, id)), Some(last)) = (first, self.vertex_ids.last_mut())
            && previous == Some(start)
            && last[1] > id
        {
            last[1] = id;
        }
        Ok(())
    }

    /// Without a label a feature goes by its number, from 0.
    pub(super) fn end_feature(&mut self, label: Option<impl Display>) {
        let number = self.labels.len();
        match label {
            Some(label) => self.labels.push(label),
            None => self.labels.push(number),
        }
    }

    pub(super) fn finished(mut self, format: Format, reader: &Reader) -> Result<Self> {
        self.take_points(reader)?;
        let mut has_segment = vec![false; if self.vertex_count > 0 || self.is_empty() { self.labels.len() } else { 0 }];
        self.features.iter().for_each(|&feature| has_segment[feature as usize] = true);
        let without_segments = has_segment.into_iter().filter(|has| !has).count();
        if without_segments > 0 {
            let features = counted(without_segments, "feature");
            reader.note(format!("{}: {features} with no segments (points, or no geometry)", self.name));
        }
        if !self.held_points.as_ref().is_ok_and(Vec::is_empty) {
            reader.note(format!("{}: its points are left out; --points or --by feature takes them", self.name));
        }
        if self.with_and_without_z == [true, true] {
            reader.note(format!("{}: only some vertices have a z, so it is ignored", self.name));
        }
        self.settle_names(reader);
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
        self.coordinates
            .chunks_exact(self.dimensions)
            .all(|point| point[0].abs() <= 360.0 && point[1].abs() <= 90.000_001)
    }
}
