//! The cells of a row of a join with triangles.

use super::FaceJoin;
use crate::Hit;
use crate::engine::Pair;
use crate::features::lengths::{self, Lengths};
use crate::geometry::vector::{length, sub};
use crate::geometry::{FaceIntersection, FacePoints};
use crate::io::{Cells, Row};
use crate::layers::By;

pub(super) trait FaceCells: Cells + Copy {
    /// Where it is along the segment, and how far that is from the triangle.
    fn parameter_and_distance(&self) -> [f64; 2];

    /// As it is if the mesh is A.
    fn turned(self) -> Self {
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

    fn fill_inside(point: &[f64; 3], row: &mut Row<'_>) {
        row.blanks(3);
        row.numbers([*point; 3].as_flattened());
        row.number(0.0);
        row.text("inside");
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

#[derive(Clone, Copy)]
pub(super) enum Found<'h, R> {
    /// A segment and a triangle.
    Pair(&'h Hit<R>),
    /// A segment that starts inside an object.
    Inside(Pair),
}

pub(super) struct FaceRows<'s> {
    join: &'s FaceJoin<'s>,
    is_by_segment: bool,
    /// How far along its feature each vertex is, if a feature can have several segments.
    lengths: Option<Lengths>,
}

impl<'s> FaceRows<'s> {
    pub fn new(join: &'s FaceJoin<'s>) -> Self {
        let (geometry, is_by_segment) = (join.lines.geometry(), join.faces.settled.by == By::Segment);
        let has_lengths = !is_by_segment && geometry.owners.is_some() && !join.segments.are_points;
        let measure =
            || lengths::from_starts(geometry.vertex_count(), &geometry.layout, |[start, _]| join.length(start / 2));
        Self { join, is_by_segment, lengths: has_lengths.then(measure) }
    }

    /// What the lines and the mesh each have, in the order of A and B.
    fn in_order<T>(&self, [of_lines, of_mesh]: [T; 2]) -> [T; 2] {
        if self.join.faces.settled.is_turned() { [of_mesh, of_lines] } else { [of_lines, of_mesh] }
    }

    /// The cells `a` and `b`.
    pub fn positions<R>(&self, found: &Found<'_, R>) -> [u32; 2] {
        self.in_order(match found {
            Found::Pair(hit) if self.is_by_segment => [self.join.lines.segment_number(hit.a), hit.b],
            _ => self.join.owners(found),
        })
    }

    pub fn fill<R: FaceCells>(&self, found: Found<'_, R>, row: &mut Row<'_>) {
        let (join @ FaceJoin { lines, segments, surface, .. }, settled) = (self.join, &self.join.faces.settled);
        self.positions(&found).into_iter().for_each(|position| row.integer(position));
        let (segment, hit) = match found {
            Found::Pair(hit) => {
                let result = if settled.is_turned() { hit.result.turned() } else { hit.result };
                result.fill(row);
                row.place(result.place());
                (hit.a, Some(hit))
            }
            Found::Inside(pair) => {
                let [start, _] = segments.ends(pair.a());
                R::fill_inside(&start, row);
                row.place(Some([start; 2]));
                (pair.a(), None)
            }
        };
        if settled.has_names() {
            let labels = match hit.filter(|_| self.is_by_segment) {
                Some(hit) => [lines.stored.label(segment), surface.input.stored.label(surface.object_of(hit.b))],
                None => {
                    let [feature, object] = join.owners(&found);
                    [lines.stored.whole_label(feature), surface.input.stored.label(object)]
                }
            };
            self.in_order(labels).into_iter().for_each(|label| row.label(label));
        }
        if settled.has_radii() {
            row.numbers(&self.in_order([hit.map_or(0.0, |_| segments.radius(segment)), 0.0]));
            row.numbers(&[join.gap(&found)]);
        }
        if self.is_by_segment {
            return;
        }
        let numbers = [hit.map(|hit| lines.segment_number(hit.a)), hit.map(|hit| hit.b)];
        self.in_order(numbers).into_iter().for_each(|number| row.optional_integer(number));
        let Some([s, _]) = hit.map(|hit| hit.result.parameter_and_distance()) else { return row.blanks(1) };
        let before = self.lengths.as_ref().map_or(0.0, |lengths| lengths.0[2 * segment as usize]);
        row.number(before + s * join.length(segment));
    }
}

impl FaceJoin<'_> {
    fn length(&self, segment: u32) -> f64 {
        let [start, end] = self.segments.ends(segment);
        length(sub(end, start))
    }

    /// The feature of the segment, and the object of the mesh.
    pub(super) fn owners<R>(&self, found: &Found<'_, R>) -> [u32; 2] {
        match found {
            Found::Pair(hit) => [self.features[hit.a as usize], self.objects[hit.b as usize]],
            Found::Inside(pair) => [self.features[pair.a() as usize], pair.b()],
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
