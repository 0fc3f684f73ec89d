//! The segments or points of one side, as a join with triangles or a cast takes them.

use super::input::Shapes;
use super::measure::Measure;
use super::notes::Notes;
use super::{Input, Options, lines};
use crate::Set;
use crate::features::Features;
use crate::geometry::Indexable;
use crate::geometry::vector::in_space;
use crate::io::Layer;
use anyhow::Result;
use std::borrow::Cow;

impl Input<'_> {
    /// 1 or 2, if it came from no file and each feature is just so many vertices. It is then joined as it lies.
    fn bare_size(&self) -> Option<usize> {
        fn of<const N: usize>(features: &Features<'_, N>) -> Option<usize> {
            let (layout, len) = (&features.layout, features.len());
            let size = [2, 1].into_iter().find(|size| size * len == features.coordinates.len())?;
            let is_bare =
                |feature: u32| layout.path_numbers(feature).len() == 1 && layout.vertices(feature).len() == size;
            (layout.radii.is_none() && (0..len as u32).all(is_bare)).then_some(size)
        }
        match &self.shapes {
            Shapes::Flat(features) => of(features),
            Shapes::Solid(features) if self.faces.is_none() => of(features),
            _ => None,
        }
    }
}

/// Leaves an input so that [`Pieces`] can be made of it.
pub(super) fn select(input: &mut Input<'_>, options: &Options, wants_radii: bool, notes: &Notes) -> Result<()> {
    input.check()?;
    if input.bare_size().is_some() {
        return Ok(());
    }
    input.segments_mut()?;
    lines::select(input, options, wants_radii, notes)
}

/// Coordinates with their heights in the unit of x and y.
pub(super) fn to_scale<'c>(mut coordinates: Cow<'c, [f64]>, measure: &Measure) -> Cow<'c, [f64]> {
    if measure.height_factor != 1.0 {
        coordinates.to_mut().iter_mut().skip(2).step_by(3).for_each(|z| *z *= measure.height_factor);
    }
    coordinates
}

/// Puts a point of a result back in the layers' own unit of height.
pub(super) fn restore_height(point: &mut [f64], measure: &Measure) {
    point.iter_mut().skip(2).for_each(|z| *z /= measure.height_factor);
}

/// Numbered as the file numbers its segments.
pub(super) struct Pieces<'l> {
    coordinates: Cow<'l, [f64]>,
    dimensions: usize,
    /// Whether each has one vertex, and not two.
    pub are_points: bool,
    /// None if each is a feature of its own, with no name.
    pub layer: Option<&'l Layer>,
}

impl<'l> Pieces<'l> {
    /// Points come as segments of zero length, unless `takes_points` is set and there is nothing else.
    pub fn new(input: &'l Input<'_>, takes_points: bool, measure: &Measure) -> Self {
        let (given, dimensions, layer) = (input.vertices().coordinates, input.dimensions(), input.file());
        let has_single_vertices = layer.is_none() && given.len() == dimensions * input.feature_count();
        let are_points = takes_points && layer.map_or(has_single_vertices, |layer| layer.point_count() == layer.len());
        let coordinates = match (has_single_vertices, are_points) {
            (true, false) => given.chunks_exact(dimensions).flat_map(|point| [point; 2]).flatten().copied().collect(),
            (false, true) => given.chunks_exact(2 * dimensions).flat_map(|ends| &ends[..dimensions]).copied().collect(),
            _ => Cow::Borrowed(given),
        };
        Self { coordinates: to_scale(coordinates, measure), dimensions, are_points, layer }
    }

    fn width(&self) -> usize {
        self.dimensions * if self.are_points { 1 } else { 2 }
    }

    pub fn len(&self) -> usize {
        self.coordinates.len() / self.width()
    }

    /// `I` must be the type of a piece.
    pub fn items<I: Indexable<Scalar = f64>>(&self) -> &[I] {
        bytemuck::cast_slice(&self.coordinates)
    }

    /// The same with their radii.
    pub fn set<I: Indexable<Scalar = f64>>(&self) -> Set<'_, I> {
        Set { radii: self.radii(), ..Set::new(self.items()) }
    }

    pub fn radii(&self) -> Option<&'l [f64]> {
        self.layer.and_then(Layer::radii)
    }

    pub fn radius(&self, piece: u32) -> f64 {
        self.radii().map_or(0.0, |radii| radii[piece as usize])
    }

    pub fn ends(&self, piece: u32) -> [[f64; 3]; 2] {
        let own = &self.coordinates[piece as usize * self.width()..][..self.width()];
        [&own[..self.dimensions], &own[own.len() - self.dimensions..]].map(in_space)
    }

    /// The position of the feature that each is part of.
    pub fn owners(&self) -> Vec<u32> {
        self.layer.map_or_else(|| (0..self.len() as u32).collect(), Layer::owners)
    }

    /// What a row calls a piece.
    pub fn label(&self, piece: u32) -> (u32, Option<&'l str>) {
        self.layer.map_or((piece, None), |layer| layer.feature(piece))
    }
}
