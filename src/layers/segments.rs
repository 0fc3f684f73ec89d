//! Segments or points as a plain array, which is how the engine's joins take them.

use super::Input;
use crate::geometry::Indexable;
use crate::geometry::vector::Vector;
use crate::kept::Kept;
use crate::reference::ray::Beam;
use crate::store::Geometry;
use crate::{Segment, Segment2, Set};
use std::borrow::Cow;
use std::sync::Arc;

pub(super) struct Segments<'s> {
    pub dimensions: usize,
    /// Whether each has one vertex, and not two.
    pub are_points: bool,
    coordinates: Cow<'s, [f64]>,
    /// It is empty if they have none.
    radii: Vec<f64>,
    kept: Option<Arc<Kept>>,
}

impl<'s> Segments<'s> {
    pub fn with_room(dimensions: usize, count: usize) -> Self {
        let coordinates = Vec::with_capacity(2 * dimensions * count).into();
        Self { dimensions, are_points: false, coordinates, radii: Vec::new(), kept: None }
    }

    /// Each of its features must be one segment, or each one point.
    pub fn of_rows(geometry: &'s Geometry<'_>, is_thick: bool) -> Self {
        let are_points = !geometry.is_empty() && geometry.is_rows_of(1);
        let radii = geometry.layout.radii.iter().filter(|_| is_thick).flat_map(|radii| radii.iter());
        let radii = radii.step_by(if are_points { 1 } else { 2 }).copied().collect();
        Self {
            dimensions: geometry.dimensions,
            are_points,
            coordinates: geometry.coordinates[..].into(),
            radii,
            kept: None,
        }
    }

    /// The same with its index, if it keeps one. A set with groups has another index than one without.
    pub fn of_input(input: &'s Input<'_>, has_groups: bool) -> Self {
        let kept = input.kept_index(if has_groups { "grouped segments" } else { "segments" });
        Self { kept, ..Self::of_rows(input.geometry(), input.is_thick) }
    }

    #[inline]
    pub fn push(&mut self, ends: [&[f64]; 2], radius: Option<f64>) {
        let coordinates = self.coordinates.to_mut();
        ends.into_iter().for_each(|end| coordinates.extend(&end[..self.dimensions]));
        self.radii.extend(radius);
    }

    pub fn len(&self) -> usize {
        self.coordinates.len() / (self.dimensions * if self.are_points { 1 } else { 2 })
    }

    /// `I` must be the type of one of them.
    pub fn items<I: Indexable<Scalar = f64>>(&self) -> &[I] {
        bytemuck::cast_slice(&self.coordinates)
    }

    pub fn set<I: Indexable<Scalar = f64>>(&self) -> Set<'_, I> {
        Set { radii: self.has_radii().then_some(&self.radii), kept: self.kept.as_deref(), ..Set::new(self.items()) }
    }

    #[inline]
    pub fn ends(&self, at: u32) -> [Vector<3>; 2] {
        let (coordinates, at) = (&*self.coordinates, at as usize);
        match (self.dimensions, self.are_points) {
            (2, false) => {
                let [x0, y0, x1, y1] = coordinates.as_chunks().0[at];
                [[x0, y0, 0.0], [x1, y1, 0.0]]
            }
            (2, true) => [[coordinates[2 * at], coordinates[2 * at + 1], 0.0]; 2],
            (_, false) => bytemuck::cast(coordinates.as_chunks::<6>().0[at]),
            (_, true) => [coordinates.as_chunks().0[at]; 2],
        }
    }

    #[inline]
    pub fn beam(&self, at: u32) -> Beam {
        Beam::of(&Segment::from(self.ends(at)))
    }

    pub fn flat(&self, at: u32) -> Segment2<f64> {
        self.ends(at).map(|[x, y, _]| [x, y]).into()
    }

    pub fn has_radii(&self) -> bool {
        !self.radii.is_empty()
    }

    pub fn radius(&self, at: u32) -> f64 {
        self.radii.get(at as usize).copied().unwrap_or(0.0)
    }

    /// Each as a feature.
    pub fn geometry(&self) -> Geometry<'_> {
        Geometry::of_rows(&*self.coordinates, self.dimensions, if self.are_points { 1 } else { 2 })
    }
}
