//! The rows of a feature join. It also serves joins by segment that have points or ties, or are on the ellipsoid.

use super::input::Shapes;
use super::join::{Run, answer, sides};
use super::lines::Layers;
use super::measure::Measure;
use super::options::Lookup;
use super::way_back::WayBack;
use super::{By, Input};
use crate::engine::{Pair, Progress};
use crate::error::Result;
use crate::features::describe::Describe;
use crate::features::{FeatureHit, FeatureJoin, FeatureQuery, Features};
use crate::geometry::{Indexable, Intersection, NearestPoints};
use crate::io::{self, Cells, Crs, FeatureLayer, Redrawn, Row};
use crate::query::{Cross, KNearest, Near};
use crate::{Engine, Segment};
use std::array::from_fn;
use std::sync::Arc;

/// The result in a [`FeatureHit`].
pub trait FeatureCells: Cells + Copy {
    /// As [`Cells::fill`], with the kind and the lengths as the measure shows them.
    fn fill_as(&self, is_inside: bool, measure: &Measure, row: &mut Row<'_>);

    /// The parameters along both segments, if it has them.
    fn parameters(&self) -> Option<[f64; 2]> {
        None
    }

    /// Replaces those parameters and their points. With `meet`, the two segments are known to meet.
    fn set_ends(&mut self, _ends: [(f64, [f64; 3]); 2], _meet: bool) {}
}

impl<const N: usize> FeatureCells for NearestPoints<f64, N> {
    fn fill_as(&self, is_inside: bool, measure: &Measure, row: &mut Row<'_>) {
        if is_inside {
            row.blanks(2)
        } else {
            row.numbers(&[self.s, self.t])
        }
        for point in [self.c, self.d, self.p] {
            row.point(&point);
        }
        row.number(self.distance * measure.scale);
        row.text(if is_inside { "inside" } else { measure.on_earth.map_or(self.kind().name(), |_| "ellipsoid") });
    }

    fn parameters(&self) -> Option<[f64; 2]> {
        Some([self.s, self.t])
    }

    fn set_ends(&mut self, [(s, c), (t, d)]: [(f64, [f64; 3]); 2], meet: bool) {
        (self.s, self.t, self.c, self.d) = (s, t, from_fn(|i| c[i]), from_fn(|i| d[i]));
        (self.p, self.distance) = (from_fn(|i| 0.5 * (c[i] + d[i])), if meet { 0.0 } else { self.distance });
    }
}

impl FeatureCells for Intersection<f64> {
    fn fill_as(&self, is_inside: bool, _: &Measure, row: &mut Row<'_>) {
        if !is_inside {
            return self.fill(row);
        }
        row.text("inside");
        row.numbers(&self.start);
        row.blanks(2);
    }
}

/// A layer's paths in longitude and latitude, with the system that they came from.
pub type Unprojected = Arc<(Crs, Redrawn<'static>)>;

impl Input<'_> {
    /// `N` must be its dimension.
    pub(super) fn features<const N: usize>(&self) -> Option<Features<'_, N>> {
        fn recast<'f, const M: usize, const N: usize>(features: &'f Features<'_, M>) -> Features<'f, N> {
            let Features { layout, exclusions, kept, .. } = features.view();
            Features { coordinates: bytemuck::cast_slice(&features.coordinates).into(), layout, exclusions, kept }
        }
        match &self.shapes {
            Shapes::File(_) => None,
            Shapes::Flat(features) => Some(recast(features)),
            Shapes::Solid(features) => Some(recast(features)),
        }
    }
}

pub struct FeatureRows<'l, const N: usize> {
    layers: &'l Layers<'l>,
    features: Vec<FeatureLayer<'l, N>>,
}

impl<'l, const N: usize> FeatureRows<'l, N>
where
    Segment<f64, N>: Indexable<Scalar = f64>,
{
    fn drawn(
        layers: &'l Layers<'l>,
        input: &'l Input<'l>,
        groups: Option<&'l [u32]>,
    ) -> io::Result<FeatureLayer<'l, N>> {
        Ok(match (input.file(), input.features()) {
            (Some(layer), _) if layers.options.by == By::Segment => layer.each_segment(layers.set(layer, groups)?),
            (Some(layer), _) => layer.by_feature()?,
            (None, features) => FeatureLayer::new(&input.name, features.unwrap_or(Features::points(&[]))),
        })
    }

    /// The paths of each layer, if they are measured on the ellipsoid but drawn on a map.
    pub fn redrawn(layers: &'l Layers<'l>, groups: Option<&'l [u32]>) -> Result<Vec<Unprojected>> {
        let Measure { projection: Some(projection), on_earth: Some(_), .. } = &layers.measure else {
            return Ok(Vec::new());
        };
        let redraw = |input: &'l Input<'l>| {
            input
                .kept_for(&layers.crs, || Self::drawn(layers, input, groups)?.redrawn_paths(projection))
                .map_err(io::Error::in_job)
        };
        layers.inputs.iter().map(redraw).collect()
    }

    pub fn new(layers: &'l Layers<'l>, groups: Option<&'l [u32]>, redrawn: &'l [Unprojected]) -> Result<Self> {
        let mut features = Vec::new();
        for (side, input) in layers.inputs.iter().enumerate() {
            let drawn = Self::drawn(layers, input, groups).map_err(io::Error::in_job)?;
            features.push(match redrawn.get(side) {
                Some(paths) => drawn.with_paths(paths.1.view()),
                None if layers.measure.height_factor != 1.0 => drawn.heights_times(layers.measure.height_factor),
                None => drawn,
            });
        }
        Ok(Self { layers, features })
    }

    pub fn join<'j, Q: FeatureQuery<N>>(&'j self, engine: &'j Engine, query: Q) -> FeatureJoin<'j, Q, N> {
        let join =
            FeatureJoin::new(engine, query, self.features[0].features(), self.features.get(1).map(|b| b.features()));
        if self.layers.options.outlines { join.outlines() } else { join }
    }

    pub fn near<'j>(&'j self, engine: &'j Engine, limits: Option<&'j [f64]>) -> FeatureJoin<'j, Near, N>
    where
        Near: FeatureQuery<N>,
    {
        let join = self.join(engine, Near::within(self.layers.measure.within.unwrap_or(0.0)));
        match limits {
            Some(limits) => join.within_each(limits),
            None => join,
        }
    }

    pub fn nearest<'j>(&'j self, engine: &'j Engine) -> FeatureJoin<'j, KNearest, N>
    where
        KNearest: FeatureQuery<N>,
    {
        let Layers { options, measure, .. } = self.layers;
        let join = self.join(engine, super::lines::k_nearest(options.k, measure.within));
        let join = if options.ties { join.ties() } else { join };
        if options.lookup.as_ref().is_some_and(|lookup| lookup.exclusive) { join.exclusive() } else { join }
    }

    fn fill<C: FeatureCells>(&self, hit: &FeatureHit<C>, way_back: Option<&WayBack<'_, N>>, row: &mut Row<'_>) {
        let (layers, sides) = (self.layers, sides(&self.features));
        let (hit, measure) = (way_back.map_or(*hit, |way_back| way_back.restore(*hit)), &layers.measure);
        let edges = [0, 1].map(|side| sides[side].edge(hit.vertices?[side]));
        row.integer(hit.a);
        row.integer(hit.b);
        hit.result.fill_as(hit.is_inside(), measure, row);
        if layers.has_names() {
            row.label(sides[0].label(hit.a));
            row.label(sides[1].label(hit.b));
        }
        if layers.has_radii() {
            let radius = |side: usize| edges[side].map_or(0.0, |(edge, _)| sides[side].drawn.layout.radius(edge));
            row.numbers(&[radius(0), radius(1), hit.gap].map(|length| length * measure.scale));
        }
        if layers.options.by != By::Segment {
            for edge in edges {
                row.optional_integer(edge.map(|(_, number)| number));
            }
        }
        match hit.along {
            _ if !layers.has_along() => {}
            Some(along) => row.numbers(&along.map(|length| length * measure.scale)),
            None => row.blanks(2),
        }
        let is_in_degrees = measure.on_earth.is_some() && measure.projection.is_none();
        row.place(hit.result.place().map(|ends| if is_in_degrees { crate::table::short_way(ends) } else { ends }));
    }

    pub async fn answer<Q: FeatureQuery<N, Output: FeatureCells>>(
        &self,
        run: Run<'_>,
        join: FeatureJoin<'_, Q, N>,
    ) -> Result<u64> {
        if let Some(lookup) = &self.layers.options.lookup {
            return self.look_up(run, join, lookup).await;
        }
        let way_back = WayBack::new(&self.layers.measure, sides(&self.features));
        answer!(run, run.progress.clone(), join, |hit, row| self.fill(hit, way_back.as_ref(), row))
    }

    /// Only the positions, and perhaps the distances.
    async fn look_up<Q: FeatureQuery<N>>(
        &self,
        run: Run<'_>,
        join: FeatureJoin<'_, Q, N>,
        lookup: &Lookup,
    ) -> Result<u64> {
        let scale = self.layers.measure.scale;
        let fill = |found: &LookedUp, row: &mut Row<'_>| {
            found.numbers.into_iter().for_each(|number| row.integer(number));
            if lookup.predicate.is_some() {
                row.integer(found.is_undecided.into());
            }
            if lookup.with_distances {
                row.number(found.gap * scale);
            }
        };
        let describe = if lookup.with_distances { look_up::<true, N> } else { look_up::<false, N> };
        run.answer(&join.describing(true, describe), &fill).await
    }
}

#[derive(Clone)]
struct LookedUp {
    numbers: [u32; 2],
    is_undecided: bool,
    gap: f64,
}

fn look_up<const MEASURES: bool, const N: usize>(
    pairs: &[Pair],
    describer: &dyn Describe<N>,
    _: &Progress<'_>,
) -> Vec<LookedUp> {
    let undecided = describer.undecided(pairs);
    crate::parallel::collect_by(if MEASURES { 1 << 8 } else { 1 << 13 }, pairs.len(), |at| {
        let rows = [pairs[at].a(), pairs[at].b()];
        let gap = MEASURES.then(|| describer.gap(rows)).flatten().unwrap_or(f64::INFINITY);
        LookedUp { numbers: describer.numbers(rows), is_undecided: undecided[at], gap }
    })
}

impl FeatureRows<'_, 2> {
    pub fn placed<'j, Q>(&self, join: FeatureJoin<'j, Q, 2>) -> FeatureJoin<'j, Q, 2> {
        match self.layers.measure.on_earth {
            Some(edges) => join.on_earth(edges),
            None => join,
        }
    }

    /// A row for each place where two features meet.
    pub async fn places(&self, run: Run<'_>) -> Result<u64> {
        let places = self.placed(self.join(run.engine, Cross::new())).into_places();
        let way_back = WayBack::new(&self.layers.measure, sides(&self.features));
        run.answer(&places, &|hit, row| self.fill(hit, way_back.as_ref(), row)).await
    }
}
