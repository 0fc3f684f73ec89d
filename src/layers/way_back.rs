//! Puts hits back in the coordinates of the rows and on the inputs' own segments, after a join that ran in others.

use super::Input;
use super::feature_rows::FeatureCells;
use super::settle::Measure;
use crate::features::FeatureHit;
use crate::features::lengths::{self, Lengths};
use crate::geometry::vector::{along, in_space, length, sub};
use crate::layout::Edge;
use crate::query::Meets;
use crate::store::{Geometry, SegmentNumbers};
use crate::{Segment2, reference};
use std::sync::Arc;

pub(super) struct WayBack<'l> {
    measure: &'l Measure,
    sides: [&'l Input<'l>; 2],
    numbers: [Arc<SegmentNumbers>; 2],
    /// If the join ran on a map that is not true to scale: each vertex's metres on the ground from its feature's start.
    starts: Option<[Arc<Lengths>; 2]>,
}

fn in_plan(geometry: &Geometry<'_>, edge: Edge) -> Segment2<f64> {
    edge.map(|vertex| geometry.in_plan(vertex)).into()
}

impl<'l> WayBack<'l> {
    pub fn new(measure: &'l Measure, sides: [&'l Input<'l>; 2], has_along: bool) -> Self {
        let numbers = sides.map(Input::as_drawn).map(|drawn| drawn.kept.get(|| SegmentNumbers::new(&drawn.geometry)));
        let ground_starts = |input: &Input<'_>| {
            let geometry = input.geometry();
            let length = |edge| measure.ground_length(in_plan(geometry, edge), 1.0);
            Arc::new(lengths::from_starts(geometry.vertex_count(), &geometry.layout, length))
        };
        let starts = (has_along && measure.is_on_ground && measure.on_earth.is_none()).then(|| {
            let first = ground_starts(sides[0]);
            [first.clone(), if std::ptr::eq(sides[0], sides[1]) { first } else { ground_starts(sides[1]) }]
        });
        Self { measure, sides, numbers, starts }
    }

    /// The input's own edge that a hit's vertex starts a piece of, and that edge's number.
    pub fn edge(&self, side: usize, vertex: u32) -> Option<(Edge, u32)> {
        self.numbers[side].edge(self.sides[side].geometry().uncut(vertex, 0.0).0)
    }

    /// The metres along a feature to a place on the edge that starts at a vertex.
    fn ground_along(&self, side: usize, starts: &Lengths, vertex: u32, [x, y, _]: [f64; 3]) -> f64 {
        let part = Segment2::new(self.sides[side].geometry().in_plan(vertex), [x, y]);
        let is_at_start = length(sub(part.end, part.start)) == 0.0;
        starts.0[vertex as usize] + if is_at_start { 0.0 } else { self.measure.ground_length(part, 1.0) }
    }

    pub fn restore<C: FeatureCells>(&self, mut hit: FeatureHit<C>) -> FeatureHit<C> {
        if let Some((starts, vertices)) = self.starts.as_ref().zip(hit.vertices) {
            // The two meet, so both lengths end at the first point.
            let [place, _] = hit.result.place().unwrap_or_default();
            hit.along = Some([0, 1].map(|side| self.ground_along(side, &starts[side], vertices[side], place)));
        }
        if self.sides.iter().all(|side| side.drawn.is_none()) {
            return hit;
        }
        let projection = self.measure.projection.as_ref().filter(|_| self.measure.on_earth.is_some());
        let to_map = |[x, y, z]: [f64; 3]| {
            let [x, y] =
                projection.map_or(Some([x, y]), |projection| projection.to_map([x, y])).unwrap_or([f64::NAN; 2]);
            [x, y, z]
        };
        let Some(parameters) = hit.result.parameters() else {
            hit.result.move_points(&to_map);
            return hit;
        };
        let places = hit.result.place().unwrap_or_default();
        let on_map = [0, 1].map(|side| {
            let drawn = self.sides[side].drawn.as_ref().filter(|drawn| drawn.is_on_map)?;
            Some(in_plan(&drawn.stored.geometry, self.edge(side, hit.vertices?[side])?.0))
        });
        let end = |side: usize| {
            let geometry = self.sides[side].geometry();
            let share =
                hit.vertices.map_or(parameters[side], |vertices| geometry.uncut(vertices[side], parameters[side]).1);
            let point = match on_map[side] {
                Some(Segment2 { end, .. }) if share == 1.0 => in_space(&end),
                Some(Segment2 { start, end }) => in_space(&along(start, sub(end, start), share)),
                None => to_map(places[side]),
            };
            (share, point)
        };
        let meet = on_map[0].zip(on_map[1]).is_some_and(|(a, b)| reference::meets(&a, &b, &Meets::new()));
        let ends = [end(0), end(1)];
        hit.result.set_ends(ends, meet);
        hit
    }
}
