//! Puts hits back in A's coordinates, after a join that did not measure in them.

use super::features::FeatureCells;
use super::layers::Loaded;
use skewline::Segment;
use skewline::features::FeatureHit;
use skewline::io::{FeatureLayer, Layer, MapProjection};
use skewline::query::Meets;
use std::array::from_fn;

pub struct WayBack<'l> {
    loaded: &'l Loaded<'l>,
    /// If the join ran on a map that is not true to scale: each segment's metres on the ground from its feature's start.
    starts: Option<[Vec<f64>; 2]>,
}

fn flat_segment(layer: &Layer, segment: u32) -> Option<&Segment<f64, 2>> {
    layer.segments().ok()?.get(segment as usize)
}

fn ground_starts(layer: &Layer, projection: &MapProjection) -> Vec<f64> {
    let mut before = (u32::MAX, 0.0);
    let start = |(segment, number): (&Segment<f64, 2>, u32)| {
        let feature = layer.feature(number).0;
        let start = if feature == before.0 { before.1 } else { 0.0 };
        before = (feature, start + projection.ground_distance(segment.start, segment.end).unwrap_or(f64::NAN));
        start
    };
    layer.segments().unwrap_or_default().iter().zip(0..).map(start).collect()
}

impl<'l> WayBack<'l> {
    /// None if hits are right as they are.
    pub fn new(loaded: &'l Loaded<'l>) -> Option<Self> {
        let measure = &loaded.measure;
        let on_map = measure.projection.as_ref().filter(|_| measure.on_earth.is_none());
        let starts = on_map.map(|projection| loaded.sides().map(|layer| ground_starts(layer, projection)));
        (measure.projection.is_some() || measure.height_factor != 1.0).then_some(Self { loaded, starts })
    }

    pub fn restore<C: FeatureCells, const N: usize>(
        &self,
        mut hit: FeatureHit<C>,
        sides: [&FeatureLayer<'_, N>; 2],
    ) -> FeatureHit<C> {
        let projection = self.loaded.measure.projection.as_ref();
        let places = hit.result.place().unwrap_or_default();
        let segments = [0, 1].map(|side| sides[side].segment(hit.vertices?[side]));
        let flat = [0, 1].map(|side| flat_segment(self.loaded.sides()[side], segments[side]?));
        if let Some((starts, projection)) = self.starts.as_ref().zip(projection) {
            // The two meet, so both lengths end at the first point.
            let along = |side: usize| {
                Some(
                    starts[side][segments[side]? as usize]
                        + projection.ground_distance(flat[side]?.start, [places[0][0], places[0][1]])?,
                )
            };
            hit.along = along(0).zip(along(1)).map(Into::into);
        } else if let Some(parameters) = hit.result.parameters() {
            let end = |side: usize| match hit
                .vertices
                .and_then(|vertices| sides[side].locate(vertices[side], parameters[side]))
            {
                Some((parameter, point)) => (parameter, from_fn(|i| point.get(i).copied().unwrap_or(0.0))),
                // It lies inside a polygon, or on the edge that closes an unclosed ring.
                None => {
                    let [x, y, z] = places[side];
                    let [x, y] = projection
                        .map_or(Some([x, y]), |projection| projection.to_map([x, y]))
                        .unwrap_or([f64::NAN; 2]);
                    (parameters[side], [x, y, z / self.loaded.measure.height_factor])
                }
            };
            let meet = flat[0].zip(flat[1]).is_some_and(|(a, b)| skewline::reference::meets(a, b, &Meets::new()));
            let ends = [end(0), end(1)];
            hit.result.set_ends(ends, meet);
        }
        hit
    }
}
