//! The rows of a feature join. It also serves joins by segment that have points or ties, or are on the ellipsoid.

use super::By;
use super::join::{RowRequest, sides};
use super::options::Lookup;
use super::settle::{Measure, Settled};
use super::way_back::WayBack;
use crate::Engine;
use crate::engine::forms::Search;
use crate::engine::{Pair, Progress};
use crate::error::Result;
use crate::features::describe::Describe;
use crate::features::{FeatureHit, FeatureJoin, FeatureQuery, Features};
use crate::geometry::vector::in_space;
use crate::geometry::{Intersection, NearestPoints};
use crate::io::{Cells, Row};
use crate::query::{Cross, KNearest, Near};
use std::array::from_fn;

/// The result in a [`FeatureHit`].
pub(super) trait FeatureCells: Cells + Copy + Send + Sync {
    /// As [`Cells::fill`], with the kind as the measure shows them.
    fn fill_as(&self, is_inside: bool, measure: &Measure, row: &mut Row<'_>);

    /// The parameters along both segments, if it has them.
    fn parameters(&self) -> Option<[f64; 2]> {
        None
    }

    /// Replaces those parameters and their points. With `meet`, the two segments are known to meet.
    fn set_ends(&mut self, _ends: [(f64, [f64; 3]); 2], _meet: bool) {}

    /// For a point inside, if distances have a sign.
    fn negate(&mut self) {}

    /// For a result that has no parameters.
    fn move_points(&mut self, _to_map: &dyn Fn([f64; 3]) -> [f64; 3]) {}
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
        row.number(self.distance);
        row.text(if is_inside { "inside" } else { measure.on_earth.map_or(self.kind().name(), |_| "ellipsoid") });
    }

    fn parameters(&self) -> Option<[f64; 2]> {
        Some([self.s, self.t])
    }

    fn negate(&mut self) {
        self.distance = -self.distance;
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

    fn move_points(&mut self, to_map: &dyn Fn([f64; 3]) -> [f64; 3]) {
        for point in [&mut self.start, &mut self.end] {
            let [x, y, _] = to_map(in_space(point));
            *point = [x, y];
        }
    }
}

pub(super) struct FeatureRows<'l, const N: usize> {
    settled: &'l Settled<'l>,
    features: Vec<Features<'l, N>>,
    /// A distance for each feature of A, in the unit that is measured in.
    limits: Option<Vec<f64>>,
    /// Of each point, if distances have a sign.
    is_inside: Vec<bool>,
}

impl<'l, const N: usize> FeatureRows<'l, N> {
    pub fn new(settled: &'l Settled<'l>) -> Self {
        let features =
            |side: usize| Features { exclusions: settled.exclusions(side), ..settled.inputs[side].features() };
        let limits = settled.options.lookup.as_ref().and_then(|lookup| lookup.within_each.as_ref());
        let limits = limits.map(|limits| limits.iter().map(|limit| limit / settled.measure.scale).collect());
        Self { settled, features: (0..settled.inputs.len()).map(features).collect(), limits, is_inside: Vec::new() }
    }

    pub fn join<'j, Q: FeatureQuery<N>>(&'j self, engine: &'j Engine, query: Q) -> FeatureJoin<'j, Q, N> {
        let join = FeatureJoin::new(engine, query, &self.features[0], self.features.get(1));
        if self.settled.options.outlines { join.outlines() } else { join }
    }

    pub fn near<'j>(&'j self, engine: &'j Engine) -> FeatureJoin<'j, Near, N>
    where
        Near: FeatureQuery<N>,
    {
        let join = self.join(engine, Near::within(self.settled.measure.within.unwrap_or(0.0)));
        match &self.limits {
            Some(limits) => join.within_each(limits),
            None => join,
        }
    }

    pub fn nearest<'j>(&'j self, engine: &'j Engine) -> FeatureJoin<'j, KNearest, N>
    where
        KNearest: FeatureQuery<N>,
    {
        let Settled { options, measure, .. } = self.settled;
        let join = self.join(engine, super::lines::k_nearest(options.k, measure.within));
        let join = if options.ties { join.ties() } else { join };
        let join = if options.signed { join.outlines() } else { join };
        if options.lookup.as_ref().is_some_and(|lookup| lookup.exclusive) { join.exclusive() } else { join }
    }

    async fn emit<C: FeatureCells>(
        &self,
        request: RowRequest<'_>,
        search: &dyn Search<Hit = FeatureHit<C>>,
    ) -> Result<u64> {
        let Settled { inputs, measure, by, .. } = self.settled;
        if !request.wants_rows() {
            return request.answer(search, &|_, _| {}).await;
        }
        let (has_names, has_radii, has_along) =
            (self.settled.has_names(), self.settled.has_radii(), self.settled.has_along());
        let (inputs, is_in_degrees) = (sides(inputs), measure.on_earth.is_some() && measure.projection.is_none());
        let way_back = WayBack::new(measure, inputs, has_along);
        let fill = |hit: &FeatureHit<C>, row: &mut Row<'_>| {
            let mut hit = way_back.restore(*hit);
            if self.is_inside.get(hit.a as usize) == Some(&true) {
                hit.result.negate();
            }
            let edges = [0, 1].map(|side| way_back.edge(side, hit.vertices?[side]));
            for (input, position) in inputs.into_iter().zip([hit.a, hit.b]) {
                row.integer(if *by == By::Segment { input.segment_number(position) } else { position });
            }
            hit.result.fill_as(hit.is_inside(), measure, row);
            if has_names {
                row.label(inputs[0].stored.label(hit.a));
                row.label(inputs[1].stored.label(hit.b));
            }
            if has_radii {
                let layouts = sides(&self.features).map(|features| &features.layout);
                let radius =
                    |side: usize| hit.vertices.map_or(0.0, |vertices| layouts[side].radius([vertices[side]; 2]));
                row.numbers(&[radius(0), radius(1), hit.gap]);
            }
            if *by != By::Segment {
                edges.into_iter().for_each(|edge| row.optional_integer(edge.map(|(_, number)| number)));
            }
            match hit.along {
                _ if !has_along => {}
                Some(along) => row.numbers(&along),
                None => row.blanks(2),
            }
            row.place(hit.result.place().map(|ends| if is_in_degrees { crate::table::short_way(ends) } else { ends }));
        };
        request.answer(search, &fill).await
    }

    pub async fn answer<Q: FeatureQuery<N, Output: FeatureCells>>(
        &self,
        request: RowRequest<'_>,
        join: FeatureJoin<'_, Q, N>,
    ) -> Result<u64> {
        match &self.settled.options.lookup {
            Some(lookup) => self.look_up(request, join, lookup).await,
            None => self.emit(request, &join.into_search()).await,
        }
    }

    /// Only the positions, and perhaps the distances.
    async fn look_up<Q: FeatureQuery<N>>(
        &self,
        request: RowRequest<'_>,
        join: FeatureJoin<'_, Q, N>,
        lookup: &Lookup,
    ) -> Result<u64> {
        let fill = |found: &LookedUp, row: &mut Row<'_>| {
            found.numbers.into_iter().for_each(|number| row.integer(number));
            if lookup.predicate.is_some() {
                row.integer(found.is_undecided.into());
            }
            if lookup.with_distances {
                row.number(found.gap);
            }
        };
        let describe = if lookup.with_distances { look_up::<true, N> } else { look_up::<false, N> };
        request.answer(&join.describing(true, describe), &fill).await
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
        match self.settled.measure.on_earth {
            Some(edges) => join.on_earth(edges),
            None => join,
        }
    }

    /// The nearest ring of each point, at a distance that is negative if the point is in any polygon.
    pub async fn signed(mut self, request: RowRequest<'_>) -> Result<u64> {
        let ([signing, walking], mut is_inside) = (request.progress.split(0.25), vec![false; self.features[0].len()]);
        let take = &mut |pairs: &[[u32; 2]]| {
            pairs.iter().for_each(|&[point, _]| is_inside[point as usize] = true);
            Ok(())
        };
        self.placed(self.join(request.engine, Cross::new())).into_positions().stream(take, &signing).await?;
        self.is_inside = is_inside;
        self.answer(request.with_progress(walking), self.placed(self.nearest(request.engine))).await
    }

    /// A row for each place where two features meet.
    pub async fn places(&self, request: RowRequest<'_>) -> Result<u64> {
        let places = self.placed(self.join(request.engine, Cross::new())).into_places();
        self.emit(request, &places).await
    }
}
