//! The rows of a feature join. It also serves joins by segment that have points or ties, or are on the ellipsoid.

use super::layers::Loaded;
use super::measure::Measure;
use super::results::Results;
use super::way_back::WayBack;
use crate::args::By;
use crate::messages::{counted, note};
use anyhow::Result;
use skewline::Segment;
use skewline::features::{FeatureHit, FeatureJoin, FeatureQuery};
use skewline::geometry::{Indexable, Intersection, NearestPoints};
use skewline::io::{Cells, Columns, FeatureLayer, Layer, Row};
use skewline::query::Cross;
use std::array::from_fn;
use std::ops::ControlFlow;

/// The result in a [`FeatureHit`].
pub trait FeatureCells: Cells + Copy {
    /// As [`Cells::fill`], with the kind and the lengths as this command shows them.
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
            row.numbers(&point);
            row.numbers(&[0.0][..3 - N]);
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

impl Measure {
    pub fn applied_to<'j, Q>(&self, join: FeatureJoin<'j, Q, 2>) -> FeatureJoin<'j, Q, 2> {
        self.on_earth.into_iter().fold(join, FeatureJoin::on_earth)
    }
}

pub struct FeatureRows<'l, const N: usize> {
    loaded: &'l Loaded<'l>,
    measure: &'l Measure,
    way_back: Option<WayBack<'l>>,
    layers: Vec<FeatureLayer<'l, N>>,
    is_by_segment: bool,
    has_along: bool,
    has_radii: bool,
}

impl<'l, const N: usize> FeatureRows<'l, N>
where
    Segment<f64, N>: Indexable<Scalar = f64>,
{
    pub fn new(loaded: &'l Loaded<'l>) -> Result<Self> {
        let measure = &loaded.measure;
        let is_by_segment = loaded.flags.by == By::Segment;
        let true_to_scale = |layer: &'l Layer| {
            let features = if is_by_segment { layer.by_segment(loaded.skips_joints()) } else { layer.by_feature() }?;
            match measure.projection.as_ref().filter(|_| measure.on_earth.is_some()) {
                Some(projection) => features.unprojected(projection),
                None if measure.height_factor != 1.0 => Ok(features.heights_times(measure.height_factor)),
                None => Ok(features),
            }
        };
        let layers = loaded.layers.iter().map(true_to_scale).collect::<Result<_, _>>()?;
        if loaded.flags.by == By::Feature && !loaded.flags.outlines {
            note_polygons(loaded)?;
        }
        let (has_along, has_radii) = (!is_by_segment || loaded.has_points(), loaded.layers[0].radii().is_some());
        Ok(Self { loaded, measure, way_back: WayBack::new(loaded), layers, is_by_segment, has_along, has_radii })
    }

    fn sides(&self) -> [&FeatureLayer<'l, N>; 2] {
        [&self.layers[0], &self.layers[self.layers.len() - 1]]
    }

    fn join<Q: FeatureQuery<N>>(&self, query: Q) -> FeatureJoin<'_, Q, N> {
        let (engine, a) = (&self.loaded.session.engine, self.layers[0].features());
        let join = match self.layers.get(1) {
            Some(b) => engine.join_features(query, a, b.features()),
            None => engine.self_join_features(query, a),
        };
        if self.loaded.flags.outlines { join.outlines() } else { join }
    }

    fn results<C: Cells>(&self) -> Result<Results> {
        let last = |columns: Columns| {
            let columns = columns.numbers(if self.has_radii { "gap" } else { "" });
            let columns = columns.integers(if self.is_by_segment { "" } else { "a_segment,b_segment" });
            columns.numbers(if self.has_along { "a_along,b_along" } else { "" })
        };
        self.loaded.results(C::columns, self.sides().map(|layer| layer.labels().width()), last)
    }

    fn fill<C: FeatureCells>(&self, hit: &FeatureHit<C>, row: &mut Row<'_>) {
        let (sides, scale) = (self.sides(), self.measure.scale);
        let segments = [0, 1].map(|side| sides[side].segment(hit.vertices?[side]));
        row.integer(hit.a);
        row.integer(hit.b);
        hit.result.fill_as(hit.is_inside(), self.measure, row);
        row.label(sides[0].label(hit.a));
        row.label(sides[1].label(hit.b));
        if self.has_radii {
            let radius = |side: usize| self.loaded.sides()[side].radii()?.get(segments[side]? as usize).copied();
            row.numbers(&[radius(0).unwrap_or(0.0), radius(1).unwrap_or(0.0), hit.gap].map(|length| length * scale));
        }
        for segment in segments.into_iter().filter(|_| !self.is_by_segment) {
            match segment {
                Some(segment) => row.integer(segment),
                None => row.blank_integer(),
            }
        }
        match hit.along {
            _ if !self.has_along => {}
            Some(along) => row.numbers(&along.map(|length| length * scale)),
            None => row.blanks(2),
        }
    }

    fn add<C: FeatureCells>(&self, results: &mut Results, hits: &[FeatureHit<C>]) -> Result<()> {
        let restored = self
            .way_back
            .as_ref()
            .map(|way_back| Vec::from_iter(hits.iter().map(|&hit| way_back.restore(hit, self.sides()))));
        let is_in_degrees = self.measure.on_earth.is_some() && self.measure.projection.is_none();
        let place = |hit: &FeatureHit<C>| {
            let [start, mut end] = hit.result.place()?;
            // A short line across 180° must not go round the world.
            end[0] -= if is_in_degrees { 360.0 * ((end[0] - start[0]) / 360.0).round() } else { 0.0 };
            Some([start, end])
        };
        results.add_placed(restored.as_deref().unwrap_or(hits), place, |hit, row| self.fill(hit, row))
    }

    fn finish(&self, results: Results) -> Result<()> {
        let features = Vec::from_iter(self.layers.iter().map(|layer| counted(layer.features().len(), "feature")));
        self.loaded.finish(results, &if self.is_by_segment { self.loaded.sizes() } else { features.join(" and ") })
    }

    /// `set_up` applies the options that only some queries or dimensions have.
    pub fn stream<Q: FeatureQuery<N, Output: FeatureCells>>(
        &self,
        query: Q,
        set_up: impl for<'j> FnOnce(FeatureJoin<'j, Q, N>) -> FeatureJoin<'j, Q, N>,
    ) -> Result<()> {
        let (session, mut results) = (&self.loaded.session, self.results::<Q::Output>()?);
        if results.only_counts() {
            results.add_count(session.run(set_up(self.join(query)).count())?);
            return self.finish(results);
        }
        let mut written = Ok(());
        let joined = session.run(set_up(self.join(query)).for_each(|hits| {
            written = session.without_bar(|| self.add(&mut results, hits));
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        }));
        written.and(joined.map_err(Into::into)).and_then(|_| self.finish(results))
    }
}

impl FeatureRows<'_, 2> {
    pub fn places(&self) -> Result<()> {
        let mut results = self.results::<Intersection<f64>>()?;
        let join = self.measure.applied_to(self.join(Cross::new())).limit(u64::MAX);
        self.add(&mut results, &self.loaded.session.run(join.places())?)?;
        self.finish(results)
    }
}

/// Says where a polygon's inside is not what one might expect.
fn note_polygons(loaded: &Loaded<'_>) -> Result<()> {
    for layer in loaded.layers.iter().filter(|layer| layer.polygons().next().is_some()) {
        if layer.dimensions() == 3 {
            note(format_args!("{}: in 3D its polygons are only outlines; --xy ignores z and fills them", layer.name()));
        } else if let invalid @ [first, ..] = &layer.by_feature::<2>()?.features().invalid_polygons()?[..] {
            let features = counted(invalid.len(), "feature");
            note(format_args!(
                "{}: {features} with a self-crossing or unclosed polygon, filled by the even-odd rule; the first is feature {first}",
                layer.name()
            ));
        }
    }
    Ok(())
}
