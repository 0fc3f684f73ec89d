//! The rows of a join of bare segments.

use super::join::{Join, RowRequest, RowSource, listed, sides};
use super::lines::{Question, k_nearest};
use super::notes::Notes;
use super::scene::{Scene, Strokes};
use super::{By, Options};
use crate::engine::Boxed;
use crate::error::Result;
use crate::geometry::{Indexable, Real, Scalar};
use crate::io::messages::counted;
use crate::io::{Cells, Columns, Row};
use crate::query::{Cross, Near};
use crate::store::Stored;
use crate::table::Widen;
use crate::{Hit, JoinQuery, Segment2, Segment3, Set};

/// The columns that radii add.
pub(super) const RADII: &str = "a_radius,b_radius,gap";

pub struct SegmentJoin<'a, I: Indexable> {
    pub(super) question: Question,
    pub(super) within: Option<f64>,
    pub(super) k: u32,
    pub(super) sets: Vec<Set<'a, I>>,
    /// The layers that name the segments of A and of B, if rows have names.
    pub(super) names: Option<[&'a Stored<'a>; 2]>,
}

/// A segment in 2D or 3D, of either precision.
pub trait Joinable: Indexable {
    #[doc(hidden)]
    fn run<'r>(segments: &'r SegmentJoin<'_, Self>, request: RowRequest<'r>) -> Boxed<'r, u64>;
}

impl<T: Real> Joinable for Segment2<T> {
    fn run<'r>(segments: &'r SegmentJoin<'_, Self>, request: RowRequest<'r>) -> Boxed<'r, u64> {
        match segments.question {
            Question::Near => Box::pin(segments.answer(Near::within(segments.within.unwrap_or(0.0)), request)),
            Question::Nearest => Box::pin(segments.answer(k_nearest(segments.k, segments.within), request)),
            Question::Cross => Box::pin(segments.answer(Cross::new(), request)),
        }
    }
}

impl<T: Real> Joinable for Segment3<T> {
    fn run<'r>(segments: &'r SegmentJoin<'_, Self>, request: RowRequest<'r>) -> Boxed<'r, u64> {
        match segments.question {
            Question::Nearest => Box::pin(segments.answer(k_nearest(segments.k, segments.within), request)),
            _ => Box::pin(segments.answer(Near::within(segments.within.unwrap_or(0.0)), request)),
        }
    }
}

impl Question {
    /// The join of one or two plain sets in their own precision, with nothing copied.
    /// None if the options give their numbers some further meaning, so that they have to be joined as layers.
    pub fn of_segments<'a, I: Joinable>(self, sets: Vec<Set<'a, I>>, options: &Options) -> Option<Join<'a>> {
        let has_unit = options.within.is_some_and(|within| within.has_unit) || options.wants_metres();
        let is_flattened = if I::DIMENSIONS == 3 { options.xy || self == Self::Cross } else { options.in_3d };
        let says_more = options.ties || options.coordinates.is_some() || options.unit.is_some() || options.faces;
        let says_more = says_more || options.output_unit.is_some() || matches!(options.keep, super::Keep::Named(_));
        if !matches!(options.by, By::Usual | By::Segment) || has_unit || is_flattened || says_more {
            return None;
        }
        let within = options.within.map(|within| within.value);
        let segments = SegmentJoin { question: self, within, k: options.k, sets, names: None };
        let columns = self.columns().numbers(if segments.has_radii() { RADII } else { "" });
        Some(Join::new(segments, Columns { has_z: I::DIMENSIONS == 3, ..columns }, "pair", Notes::default()))
    }
}

impl<I: Indexable> SegmentJoin<'_, I> {
    fn has_radii(&self) -> bool {
        self.sets.iter().any(|set| set.radii.is_some())
    }

    async fn answer<Q: JoinQuery<I, Output: Widen>>(&self, query: Q, request: RowRequest<'_>) -> Result<u64> {
        let join = match self.sets[..] {
            [a, b] => request.engine.join(query, a, b),
            _ => request.engine.self_join(query, self.sets[0]),
        };
        request.answer(&join.into_search(), &|hit, row| self.fill(hit, row)).await
    }

    fn fill<R: Widen>(&self, hit: &Hit<R>, row: &mut Row<'_>) {
        let result = hit.result.widen();
        row.integer(hit.a);
        row.integer(hit.b);
        result.fill(row);
        if let Some([a, b]) = self.names {
            row.label(a.label(hit.a));
            row.label(b.label(hit.b));
        }
        if self.has_radii() {
            let ([a, b], distance) = (sides(&self.sets), hit.result.distance());
            let [a, b] = [a.radius(hit.a), b.radius(hit.b)];
            row.numbers(&[a, b, distance - (a + b)]);
        }
        row.place(result.place());
    }
}

impl<I: Joinable> RowSource for SegmentJoin<'_, I> {
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        I::run(self, request)
    }

    fn inputs(&self) -> String {
        listed(self.sets.iter().map(|set| counted(set.items.len(), "segment")))
    }

    fn scene(&self) -> Result<Scene> {
        let strokes = |(name, set): (&str, &Set<'_, I>)| {
            Strokes::new(name, I::DIMENSIONS, set.items.words().iter().map(|x| x.widen()).collect())
        };
        Ok(Scene { layers: ["a", "b"].into_iter().zip(&self.sets).map(strokes).collect(), ..Scene::default() })
    }
}
