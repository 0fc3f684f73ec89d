//! The cells of a row of a join with triangles.

use super::FaceJoin;
use crate::Hit;
use crate::features::lengths::{self, Lengths};
use crate::geometry::vector::{length, sub};
use crate::geometry::{FaceIntersection, FacePoints, TriangleIntersection, TrianglePoints};
use crate::io::{Cells, Row};
use crate::layers::By;
use crate::layers::lines::Question;
use crate::layers::surface::fill_normal;

pub(super) trait FaceCells: Cells + Copy {
    /// Where it is along the segment, and how far that is from the triangle.
    fn parameter_and_distance(&self) -> [f64; 2];

    /// As it is if the mesh is A.
    fn turned(self) -> Self {
        self
    }

    /// As it is for a point inside, if distances have a sign.
    fn negative(self) -> Self {
        self
    }

    /// Its cells, for something that lies inside a solid.
    fn fill_inside(point: &[f64; 3], row: &mut Row<'_>);
}

impl FaceCells for FacePoints<f64> {
    fn parameter_and_distance(&self) -> [f64; 2] {
        [self.s, self.distance]
    }

    fn turned(mut self) -> Self {
        std::mem::swap(&mut self.c, &mut self.d);
        self
    }

    fn negative(self) -> Self {
        Self { distance: -self.distance, ..self }
    }

    fn fill_inside(point: &[f64; 3], row: &mut Row<'_>) {
        row.blanks(3);
        row.numbers([*point; 3].as_flattened());
        row.number(0.0);
        row.text("inside");
    }
}

impl FaceCells for TrianglePoints<f64> {
    fn parameter_and_distance(&self) -> [f64; 2] {
        [self.s, self.distance]
    }

    fn fill_inside(point: &[f64; 3], row: &mut Row<'_>) {
        row.blanks(1);
        FacePoints::fill_inside(point, row);
    }
}

impl FaceCells for TriangleIntersection<f64> {
    fn parameter_and_distance(&self) -> [f64; 2] {
        [0.0; 2]
    }

    fn fill_inside(point: &[f64; 3], row: &mut Row<'_>) {
        row.text("inside");
        row.numbers(point);
        row.blanks(3);
    }
}

impl FaceCells for FaceIntersection<f64> {
    fn parameter_and_distance(&self) -> [f64; 2] {
        [self.s, 0.0]
    }

    fn fill_inside(point: &[f64; 3], row: &mut Row<'_>) {
        row.text("inside");
        row.blanks(3);
        row.numbers(point);
        row.blanks(3);
    }
}

/// Two features, of A and of B, of which one has a point inside the other.
#[derive(Clone, Copy)]
pub(super) struct Within {
    pub owners: [u32; 2],
    pub point: [f64; 3],
}

#[derive(Clone, Copy)]
pub(super) enum Found<'h, R> {
    Pair(&'h Hit<R>),
    Inside(&'h Within),
}

type Normal<'s> = dyn Fn(u32) -> [f64; 3] + Send + Sync + 's;

pub(super) struct FaceRows<'s> {
    join: &'s FaceJoin<'s>,
    is_by_segment: bool,
    has_names: bool,
    has_radii: bool,
    /// Set if the triangles are B's.
    normal: Option<Box<Normal<'s>>>,
    /// How far along its feature each vertex is, if a feature can have several segments.
    lengths: Option<Lengths>,
}

impl<'s> FaceRows<'s> {
    pub fn new(join: &'s FaceJoin<'s>) -> Self {
        let (geometry, settled) = (join.other.geometry(), &join.faces.settled);
        let is_by_segment = settled.by == By::Segment;
        let has_lengths =
            !is_by_segment && geometry.owners.is_some() && !join.segments.are_points && !settled.are_meshes;
        let measure =
            || lengths::from_starts(geometry.vertex_count(), &geometry.layout, |[start, _]| join.length(start / 2));
        let (has_names, has_radii) = (settled.has_names(), settled.has_radii());
        let rows = if join.faces.question == Question::Nearest { join.segments.len() } else { 0 };
        let normal = (!settled.is_turned()).then(|| Box::new(join.surface.normals(rows)) as _);
        Self { join, is_by_segment, has_names, has_radii, normal, lengths: has_lengths.then(measure) }
    }

    /// The cells `a` and `b`.
    pub fn positions<R>(&self, found: &Found<'_, R>) -> [u32; 2] {
        match found {
            Found::Pair(hit) if self.is_by_segment => {
                self.join.in_order([self.join.other.segment_number(hit.a), hit.b])
            }
            _ => self.join.owners(found),
        }
    }

    pub fn fill<R: FaceCells>(&self, found: Found<'_, R>, row: &mut Row<'_>) {
        let (join @ FaceJoin { other, segments, surface, .. }, settled) = (self.join, &self.join.faces.settled);
        let positions = self.positions(&found);
        positions.into_iter().for_each(|position| row.integer(position));
        let hit = match found {
            Found::Pair(hit) => {
                let result = if settled.is_turned() { hit.result.turned() } else { hit.result };
                if join.is_inside.get(hit.a as usize) == Some(&true) { result.negative() } else { result }.fill(row);
                row.place(result.place());
                Some(hit)
            }
            Found::Inside(Within { point, .. }) => {
                R::fill_inside(point, row);
                row.place(Some([*point; 2]));
                None
            }
        };
        if self.has_names {
            let labels = match hit.filter(|_| self.is_by_segment) {
                Some(hit) => {
                    let own = join.other_surface.map_or(hit.a, |own| own.object_of(hit.a));
                    join.in_order([other.stored.label(own), surface.input.stored.label(surface.object_of(hit.b))])
                }
                None => [0, 1].map(|side| settled.inputs[side].stored.whole_label(positions[side])),
            };
            labels.into_iter().for_each(|label| row.label(label));
        }
        if self.has_radii {
            row.numbers(&join.in_order([hit.map_or(0.0, |hit| segments.radius(hit.a)), 0.0]));
            row.numbers(&[join.gap(&found)]);
        }
        if !self.is_by_segment {
            let numbers = [hit.map(|hit| other.segment_number(hit.a)), hit.map(|hit| hit.b)];
            join.in_order(numbers).into_iter().for_each(|number| row.optional_integer(number));
            match hit {
                _ if settled.are_meshes => {}
                Some(hit) => {
                    let before = self.lengths.as_ref().map_or(0.0, |lengths| lengths.0[2 * hit.a as usize]);
                    row.number(before + hit.result.parameter_and_distance()[0] * join.length(hit.a));
                }
                None => row.blanks(1),
            }
        }
        self.normal.iter().for_each(|normal| fill_normal(hit.map_or([f64::NAN; 3], |hit| normal(hit.b)), row));
    }
}

impl FaceJoin<'_> {
    fn length(&self, segment: u32) -> f64 {
        let [start, end] = self.segments.ends(segment);
        length(sub(end, start))
    }

    /// What the other input and the mesh each have, in the order of A and B.
    pub(super) fn in_order<T>(&self, [of_other, of_mesh]: [T; 2]) -> [T; 2] {
        if self.faces.settled.is_turned() { [of_mesh, of_other] } else { [of_other, of_mesh] }
    }

    /// The features of A and of B.
    pub(super) fn owners<R>(&self, found: &Found<'_, R>) -> [u32; 2] {
        match found {
            Found::Pair(hit) => self.in_order([self.features[hit.a as usize], self.objects[hit.b as usize]]),
            Found::Inside(within) => within.owners,
        }
    }

    /// The distance less the radius.
    pub(super) fn gap<R: FaceCells>(&self, found: &Found<'_, R>) -> f64 {
        match found {
            Found::Pair(hit) => hit.result.parameter_and_distance()[1] - self.segments.radius(hit.a),
            Found::Inside(_) => 0.0,
        }
    }
}
