//! Where a point, or the end of a line, is near enough to a line to cut it.

use super::pairs::{features, in_degrees};
use super::shapes::Lines;
use crate::engine::Progress;
use crate::error::Result;
use crate::features::FeatureHit;
use crate::features::layer::Exclusions;
use crate::geodesy::Edges;
use crate::geometry::NearestPoints;
use crate::geometry::vector::Vector;
use crate::layers::segments::Segments;
use crate::layers::settle::Measure;
use crate::query::KNearest;
use crate::{Engine, Segment2, Segment3, Set};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Stops {
    /// Each a segment with a point that is on it to within rounding, sorted by segment.
    pub cuts: Vec<(u32, Vector<3>)>,
    /// For each line, the places that its two ends are joined to. It is empty if no end is.
    pub joined_ends: Vec<[Option<Vector<3>>; 2]>,
}

/// A point's nearest place on a segment.
struct Foot {
    point: u32,
    segment: u32,
    place: Vector<3>,
    distance: f64,
}

pub(super) struct StopSearch<'s> {
    pub engine: &'s Engine,
    pub progress: &'s Progress<'s>,
    pub lines: &'s Lines<'s>,
    /// Of A and of B, for messages.
    pub names: [&'s str; 2],
    pub measure: &'s Measure,
}

impl StopSearch<'_> {
    /// The nearest within reach of each point, which is a segment of no length. Those of one group are left out.
    async fn feet(&self, points: &Segments<'_>, groups: Option<[&[u32]; 2]>, ties: bool) -> Result<Vec<Foot>> {
        let Self { engine, progress, lines, names, measure } = *self;
        let nearest = KNearest { ties, ..KNearest::new(1).within(measure.within.unwrap_or(0.0)) };
        let foot = |point: u32, segment: u32, share: f64, distance: f64| {
            let place = if distance == 0.0 { points.ends(point)[0] } else { lines.point(segment, share) };
            Foot { point, segment, place, distance }
        };
        let [of_points, of_segments] = groups.map_or([None; 2], |groups| groups.map(Some));
        if measure.on_earth.is_some() {
            let (a, b) = (in_degrees(names[1], points, measure)?, in_degrees(names[0], &lines.segments, measure)?);
            let [mut askers, mut targets] = [features(&a), features(&b)];
            for (features, own, groups) in
                [(&mut askers, points, of_points), (&mut targets, &lines.segments, of_segments)]
            {
                let ends = bytemuck::cast_slice(own.items::<Segment2<f64>>());
                features.exclusions = groups.map(|_| Exclusions { ends, groups, ..Exclusions::default() });
            }
            let join =
                engine.join_features(KNearest { ties: false, ..nearest }, &askers, &targets).on_earth(Edges::Straight);
            let hits = if ties { join.ties() } else { join }.limit(u64::MAX).collect().within(progress).await?;
            let on_segment = |hit: &FeatureHit<NearestPoints<f64, 2>>| {
                Some(foot(hit.a, hit.b, b.uncut(hit.vertices?[1], hit.result.t).1, hit.result.distance))
            };
            return Ok(hits.iter().filter_map(on_segment).collect());
        }
        if points.dimensions == 2 {
            let a = Set::<Segment2<f64>> { groups: of_points, ..points.set() };
            let join = engine.join(nearest, a, Set { groups: of_segments, ..lines.segments.set() }).limit(u64::MAX);
            let hits = join.collect().within(progress).await?;
            return Ok(hits.iter().map(|hit| foot(hit.a, hit.b, hit.result.t, hit.result.distance)).collect());
        }
        let a = Set::<Segment3<f64>> { groups: of_points, ..points.set() };
        let join = engine.join(nearest, a, Set { groups: of_segments, ..lines.segments.set() }).limit(u64::MAX);
        let hits = join.collect().within(progress).await?;
        Ok(hits.iter().map(|hit| foot(hit.a, hit.b, hit.result.t, hit.result.distance)).collect())
    }

    /// Each point cuts the nearest line, and every line that is as near. It also gives how many points cut none.
    pub async fn at_points(&self, points: &Segments<'_>) -> Result<(Stops, usize)> {
        let feet = self.feet(points, None, true).await?;
        let far = points.len() - feet.chunk_by(|p, q| p.point == q.point).count();
        let mut cuts = Vec::from_iter(feet.iter().map(|foot| (foot.segment, foot.place)));
        cuts.sort_by_key(|&(segment, _)| segment);
        Ok((Stops { cuts, joined_ends: Vec::new() }, far))
    }

    /// Joins each end that stops short of another line to the nearest place on it.
    pub async fn at_loose_ends(&self) -> Result<Stops> {
        let (segments, lines) = (&self.lines.segments, &self.lines.all);
        let mut ends = Segments::with_room(segments.dimensions, 2 * lines.len());
        let last_segments = Vec::from_iter(lines.iter().flat_map(|line| [line.segments.start, line.segments.end - 1]));
        for (at, &segment) in last_segments.iter().enumerate() {
            let end = segments.ends(segment)[at % 2];
            ends.push([&end, &end], None);
        }
        let line_of_end = Vec::from_iter((0..ends.len() as u32).map(|end| end / 2));
        let line_of_segment =
            Vec::from_iter(lines.iter().zip(0..).flat_map(|(line, number)| line.segments.clone().map(move |_| number)));
        let mut feet = self.feet(&ends, Some([&line_of_end, &line_of_segment]), false).await?;
        // An end that overshoots a line is joined to it already, where they cross.
        let overshoots = |foot: &Foot| {
            let [p, q] = segments.ends(foot.segment);
            segments.beam(last_segments[foot.point as usize]).on_segment(p, q).is_some()
        };
        let is_closed = |foot: &Foot| ends.ends(foot.point) == ends.ends(foot.point ^ 1);
        feet.retain(|foot| foot.distance > 0.0 && !overshoots(foot) && !is_closed(foot));

        // Where an end's nearest place is another loose end, it follows that. Of two that seek each other, the earlier stays.
        let key = |point: Vector<3>| point.map(|x| (x + 0.0).to_bits());
        let mut onward = FxHashMap::default();
        let follow = |onward: &FxHashMap<_, Vector<3>>, mut place: Vector<3>| {
            while let Some(&next) = onward.get(&key(place)) {
                place = next;
            }
            place
        };
        for foot in feet.iter().rev() {
            let end = ends.ends(foot.point)[0];
            if follow(&onward, foot.place) != end {
                onward.insert(key(end), foot.place);
            }
        }
        let mut stops = Stops { cuts: Vec::new(), joined_ends: vec![[None; 2]; lines.len()] };
        for foot in feet.iter().filter(|foot| onward.contains_key(&key(ends.ends(foot.point)[0]))) {
            stops.cuts.push((foot.segment, foot.place));
            stops.joined_ends[foot.point as usize / 2][foot.point as usize % 2] = Some(follow(&onward, foot.place));
        }
        stops.cuts.sort_by_key(|&(segment, _)| segment);
        Ok(stops)
    }
}
