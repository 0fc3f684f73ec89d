//! The cells of a row of a join with triangles.

use super::Sides;
use crate::Hit;
use crate::engine::Pair;
use crate::error::Result;
use crate::features::lengths::{self, Lengths};
use crate::geometry::vector::{length, sub};
use crate::geometry::{FaceIntersection, FacePoints};
use crate::io::{self, Cells, Row};
use crate::layers::By;
use crate::layers::measure::Measure;
use crate::layers::pieces::restore_height;

pub(super) trait FaceCells: Cells + Copy {
    /// Where it is along the segment, and how far that is from the triangle.
    fn parameter_and_distance(&self) -> [f64; 2];

    /// With its points and lengths as the measure shows them.
    fn shown(self, measure: &Measure) -> Self;

    /// Its cells, for something that lies inside a solid.
    fn fill_inside(point: &[f64; 3], row: &mut Row<'_>);
}

impl FaceCells for FacePoints<f64> {
    fn parameter_and_distance(&self) -> [f64; 2] {
        [self.s, self.distance]
    }

    fn shown(mut self, measure: &Measure) -> Self {
        [&mut self.c, &mut self.d, &mut self.p].into_iter().for_each(|point| restore_height(point, measure));
        Self { distance: self.distance * measure.scale, ..self }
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

    fn shown(mut self, measure: &Measure) -> Self {
        [&mut self.start, &mut self.end].into_iter().for_each(|point| restore_height(point, measure));
        self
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
    /// A piece and a triangle.
    Pair(&'h Hit<R>),
    /// A piece that starts inside an object.
    Inside(Pair),
}

pub(super) struct FaceRows<'s> {
    sides: &'s Sides<'s>,
    /// How far along its feature each end of each piece is, if a feature can have several.
    lengths: Option<Lengths>,
}

impl<'s> FaceRows<'s> {
    pub fn new(sides: &'s Sides<'s>) -> Result<Self> {
        let Some(layer) = sides.pieces.layer.filter(|_| sides.options().by != By::Segment) else {
            return Ok(Self { sides, lengths: None });
        };
        // Either way each piece has two vertices of its own.
        let features = if layer.is_map() { layer.by_segment::<3>(false) } else { layer.by_feature() };
        let layout = features.map_err(io::Error::in_job)?.drawn.layout;
        let lengths = lengths::from_starts(2 * layer.len(), &layout, |[start, _]| sides.length(start / 2));
        Ok(Self { sides, lengths: Some(lengths) })
    }

    pub fn fill<R: FaceCells>(&self, found: Found<'_, R>, row: &mut Row<'_>) {
        let (Sides { faces, pieces, surface, .. }, layers) = (self.sides, &self.sides.faces.layers);
        let (measure, is_by_segment) = (&faces.layers.measure, layers.options.by == By::Segment);
        let [a, b] = match found {
            Found::Pair(hit) if is_by_segment => [hit.a, hit.b],
            _ => self.sides.features(&found),
        };
        row.integer(a);
        row.integer(b);
        let (piece, hit) = match found {
            Found::Pair(hit) => {
                let result = hit.result.shown(measure);
                result.fill(row);
                row.place(result.place());
                (hit.a, Some(hit))
            }
            Found::Inside(pair) => {
                let [mut start, _] = pieces.ends(pair.a());
                restore_height(&mut start, measure);
                R::fill_inside(&start, row);
                row.place(Some([start; 2]));
                (pair.a(), None)
            }
        };
        if layers.has_names() {
            let whole = || (a, pieces.layer.and_then(|layer| layer.feature_names().get(a as usize)));
            row.label(if is_by_segment { pieces.label(piece) } else { whole() });
            row.label(surface.label(if is_by_segment { surface.object_of(b) } else { b }));
        }
        if layers.has_radii() {
            let radius = hit.map_or(0.0, |_| pieces.radius(piece));
            row.numbers(&[radius, 0.0, self.sides.gap(&found)].map(|length| length * measure.scale));
        }
        if is_by_segment {
            return;
        }
        row.optional_integer(hit.map(|hit| hit.a));
        row.optional_integer(hit.map(|hit| hit.b));
        let Some([s, _]) = hit.map(|hit| hit.result.parameter_and_distance()) else { return row.blanks(1) };
        let before = self.lengths.as_ref().map_or(0.0, |lengths| lengths.0[2 * piece as usize]);
        row.number((before + s * self.sides.length(piece)) * measure.scale);
    }
}

impl Sides<'_> {
    fn length(&self, piece: u32) -> f64 {
        let [start, end] = self.pieces.ends(piece);
        length(sub(end, start))
    }

    /// The feature of A and the object of B.
    pub(super) fn features<R>(&self, found: &Found<'_, R>) -> [u32; 2] {
        let [features, objects] = &self.owners;
        match found {
            Found::Pair(hit) => [features[hit.a as usize], objects[hit.b as usize]],
            Found::Inside(pair) => [features[pair.a() as usize], pair.b()],
        }
    }

    /// The distance less the radius.
    pub(super) fn gap<R: FaceCells>(&self, found: &Found<'_, R>) -> f64 {
        match found {
            Found::Pair(hit) => hit.result.parameter_and_distance()[1] - self.pieces.radius(hit.a),
            Found::Inside(_) => 0.0,
        }
    }
}
