//! Puts hits back in A's coordinates, after a join that did not measure in them.

use super::feature_rows::FeatureCells;
use super::measure::Measure;
use crate::features::FeatureHit;
use crate::features::layer::Edge;
use crate::features::lengths::{self, Lengths};
use crate::geometry::vector::in_space;
use crate::io::{FeatureLayer, MapProjection};
use crate::query::Meets;
use crate::{Segment2, reference};

pub struct WayBack<'l, const N: usize> {
    measure: &'l Measure,
    sides: [&'l FeatureLayer<'l, N>; 2],
    /// If the join ran on a map that is not true to scale: each vertex's metres on the ground from its feature's start.
    starts: Option<[Lengths; 2]>,
}

fn on_map<const N: usize>(layer: &FeatureLayer<'_, N>, edge: Edge) -> Segment2<f64> {
    edge.map(|vertex| [0, 1].map(|axis| layer.drawn.coordinates[vertex as usize][axis])).into()
}

fn ground_starts<const N: usize>(layer: &FeatureLayer<'_, N>, projection: &MapProjection) -> Lengths {
    lengths::from_starts(layer.drawn.coordinates.len(), &layer.drawn.layout, |edge| {
        let Segment2 { start, end } = on_map(layer, edge);
        projection.ground_distance(start, end).unwrap_or(f64::NAN)
    })
}

impl<'l, const N: usize> WayBack<'l, N> {
    /// None if hits are right as they are.
    pub fn new(measure: &'l Measure, sides: [&'l FeatureLayer<'l, N>; 2]) -> Option<Self> {
        let on_map = measure.projection.as_ref().filter(|_| measure.on_earth.is_none());
        let starts = on_map.map(|projection| sides.map(|layer| ground_starts(layer, projection)));
        (measure.projection.is_some() || measure.height_factor != 1.0).then_some(Self { measure, sides, starts })
    }

    pub fn restore<C: FeatureCells>(&self, mut hit: FeatureHit<C>) -> FeatureHit<C> {
        let (projection, sides) = (self.measure.projection.as_ref(), self.sides);
        let places = hit.result.place().unwrap_or_default();
        let edges = [0, 1].map(|side| Some(sides[side].edge(hit.vertices?[side])?.0));
        let flat = [0, 1].map(|side| edges[side].filter(|_| N == 2).map(|edge| on_map(sides[side], edge)));
        if let Some((starts, projection)) = self.starts.as_ref().zip(projection) {
            // The two meet, so both lengths end at the first point.
            let along = |side: usize| {
                let on_edge = projection.ground_distance(flat[side]?.start, [places[0][0], places[0][1]])?;
                Some(starts[side].0[edges[side]?[0] as usize] + on_edge)
            };
            hit.along = along(0).zip(along(1)).map(Into::into);
        } else if let Some(parameters) = hit.result.parameters() {
            let end = |side: usize| {
                let located = hit.vertices.and_then(|vertices| sides[side].locate(vertices[side], parameters[side]));
                if let Some((parameter, point)) = located {
                    return (parameter, in_space(&point));
                }
                // It lies inside a polygon, or on the edge that closes an unclosed ring.
                let [x, y, z] = places[side];
                let [x, y] =
                    projection.map_or(Some([x, y]), |projection| projection.to_map([x, y])).unwrap_or([f64::NAN; 2]);
                (parameters[side], [x, y, z / self.measure.height_factor])
            };
            let meet = flat[0].zip(flat[1]).is_some_and(|(a, b)| reference::meets(&a, &b, &Meets::new()));
            let ends = [end(0), end(1)];
            hit.result.set_ends(ends, meet);
        }
        hit
    }
}
