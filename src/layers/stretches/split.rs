//! Cuts lines where others meet them, or at the places nearest to some points.

use super::Stretch;
use super::nodes::{End, Nodes};
use super::pairs::{self, Targets, in_degrees};
use super::shapes::{Lines, Segments, Spot};
use crate::engine::{Pair, Progress};
use crate::error::Result;
use crate::features::Features;
use crate::features::layer::NONE;
use crate::geodesy::Edges;
use crate::geometry::vector::{Vector, greater};
use crate::layers::join::Limit;
use crate::layers::measure::Measure;
use crate::query::KNearest;
use crate::reference::ray::{Beam, Cut, Mark};
use crate::reference::sign::folds_back;
use crate::{Engine, Segment2, Segment3};

/// A cut that is not at the start of a line or at its end.
#[derive(Clone, Copy)]
struct Notch {
    segment: u32,
    /// It is 0 only at the segment's start, and never 1.
    share: f64,
    end: End,
}

/// The pieces of a split, and the nodes at their ends.
#[derive(Default)]
pub(super) struct Network {
    pub pieces: Vec<Stretch>,
    /// Two for each piece.
    pub piece_nodes: Vec<[u32; 2]>,
    pub nodes: Vec<Vector<3>>,
}

pub(super) struct Split<'s> {
    pub lines: &'s Lines<'s>,
    /// None if the lines cut each other.
    pub edges: Option<&'s Segments>,
    /// Each a segment with a point that is on it to within rounding, sorted by segment.
    pub stops: &'s [(u32, Vector<3>)],
    pub limit: Limit,
}

impl Split<'_> {
    /// Whether two segments of A are one, or follow each other in a line and share nothing but their joint.
    fn are_only_joined(&self, pair: Pair, starts_line: &[bool]) -> bool {
        let (earlier, later) = (pair.a().min(pair.b()), pair.a().max(pair.b()));
        if self.edges.is_some() || later - earlier > 1 {
            return false;
        }
        let ([start, joint], [_, end]) = (self.lines.segments.ends(earlier), self.lines.segments.ends(later));
        earlier == later || !(starts_line[later as usize] || folds_back(joint, start, end))
    }

    /// Adds the places where an edge meets a segment.
    fn meet(&self, beam: &Beam, pair: Pair, cuts: &mut Vec<(Mark, End)>) {
        let edges = self.edges.unwrap_or(&self.lines.segments);
        let (theirs @ [p, q], other) = (edges.ends(pair.b()), edges.beam(pair.b()));
        let Some(shared) = beam.on_segment(p, q) else { return };
        let is_on = |beam: &Beam, point: Vector<3>| beam.on_segment(point, point).is_some();
        let before = cuts.len();
        cuts.extend(
            theirs.into_iter().filter(|&end| is_on(beam, end)).map(|end| (beam.mark(beam.cut_at(end)), End::at(end))),
        );
        let own = [(Cut::Start, beam.origin), (Cut::End, beam.toward)].into_iter();
        cuts.extend(own.filter(|&(_, end)| is_on(&other, end)).map(|(cut, end)| (beam.mark(cut), End::at(end))));
        if cuts.len() > before {
            return;
        }
        // Both lines must round their crossing alike, so it is always worked out along the earlier.
        let is_turned = self.edges.is_none() && pair.b() < pair.a();
        let turned = is_turned.then(|| other.on_segment(beam.origin, beam.toward)).flatten();
        let mark = beam.mark(shared.enter);
        let end = match turned {
            Some(theirs) => End { point: other.point(other.parameter(&theirs.enter)), crossing: [pair.b(), pair.a()] },
            None => End { point: beam.point(mark.parameter), crossing: [pair.a(), pair.b()] },
        };
        cuts.push((mark, end));
    }

    /// Adds each distinct place of one segment, in order. Its end counts as the start of the next.
    fn notches(&self, segment: u32, mut cuts: Vec<(Mark, End)>, notches: &mut Vec<Notch>) {
        let (beam, first) = (self.lines.segments.beam(segment), self.stops.partition_point(|stop| stop.0 < segment));
        for &(_, point) in self.stops[first..].iter().take_while(|stop| stop.0 == segment) {
            cuts.push((beam.mark(beam.cut_at(point)), End::at(point)));
        }
        cuts.sort_by(|p, q| beam.order(&p.0, &q.0).then(q.1.crossing.cmp(&p.1.crossing)));
        cuts.dedup_by(|next, last| beam.order(&next.0, &last.0).is_eq());
        let mut share = f64::MIN_POSITIVE;
        for (mark, end) in cuts {
            notches.push(match mark.cut {
                Cut::Start => Notch { segment, share: 0.0, end: End::at(beam.origin) },
                Cut::End => Notch { segment: segment + 1, share: 0.0, end: End::at(beam.toward) },
                _ => {
                    share = greater(share, mark.parameter).min(1_f64.next_down());
                    Notch { segment, share, end }
                }
            });
        }
    }

    pub async fn network(&self, engine: &Engine, progress: &Progress<'_>) -> Result<Network> {
        let segments = &self.lines.segments;
        let mut starts_line = vec![false; segments.len() + 1];
        self.lines.all.iter().for_each(|line| starts_line[line.segments.start as usize] = true);
        starts_line[segments.len()] = true;
        let work = |pairs: &[Pair], notches: &mut Vec<Notch>| {
            let (beam, mut cuts) = (segments.beam(pairs[0].a()), Vec::new());
            for &pair in pairs.iter().filter(|pair| !self.are_only_joined(**pair, &starts_line)) {
                self.meet(&beam, pair, &mut cuts);
            }
            self.notches(pairs[0].a(), cuts, notches);
        };
        let (mut notches, edges) = (Vec::new(), self.edges.unwrap_or(segments));
        // Each line is a piece, and each notch within a segment makes one more. A notch at a vertex may come twice.
        let mut pieces = self.lines.all.len();
        let take = &mut |some: Vec<Notch>| {
            for notch in some {
                let is_repeated = notches.last().is_some_and(|last: &Notch| last.segment == notch.segment);
                pieces += usize::from(notch.share > 0.0 || !(starts_line[notch.segment as usize] || is_repeated));
                notches.push(notch);
            }
            self.limit.check(pieces)
        };
        pairs::by_segment((engine, progress), (segments, Targets::Edges(edges), 0.0), &work, take).await?;
        let join = || {
            self.add_lone_stops(&mut notches);
            notches.retain(|notch| notch.share > 0.0 || !starts_line[notch.segment as usize]);
            notches.dedup_by(|next, last| next.share == 0.0 && (last.segment, last.share) == (next.segment, 0.0));
            self.pieces(&notches, edges)
        };
        Ok(progress.timed(|stages| &mut stages.results, join))
    }

    /// Adds the stops of the segments that nothing crosses.
    fn add_lone_stops(&self, notches: &mut Vec<Notch>) {
        let crossed = notches.len();
        for segment in self.stops.chunk_by(|p, q| p.0 == q.0).map(|own| own[0].0) {
            let first_inner =
                notches[..crossed].partition_point(|notch| (notch.segment, notch.share) <= (segment, 0.0));
            if notches[..crossed].get(first_inner).is_none_or(|notch| notch.segment != segment) {
                self.notches(segment, Vec::new(), notches);
            }
        }
        if notches.len() > crossed {
            notches.sort_by(|p, q| p.segment.cmp(&q.segment).then(p.share.total_cmp(&q.share)));
        }
    }

    fn pieces(&self, mut notches: &[Notch], edges: &Segments) -> Network {
        let (segments, mut ends, mut network) = (&self.lines.segments, Vec::new(), Network::default());
        for (own, line) in self.lines.all.iter().map(|line| &line.segments).zip(0..) {
            let inner = notches
                .split_off(..notches.iter().take_while(|notch| notch.segment < own.end).count())
                .unwrap_or_default();
            let last = Notch { segment: own.end, share: 0.0, end: End::at(segments.ends(own.end - 1)[1]) };
            let mut from = Spot(own.start, 0.0);
            ends.push(End::at(segments.ends(own.start)[0]));
            for &Notch { segment, share, end } in inner.iter().chain([&last]) {
                network.pieces.push(Stretch { line, key: 0, from, to: Spot(segment, share) });
                network.piece_nodes.push([ends.len() as u32 - 1, ends.len() as u32]);
                ends.push(end);
                from = Spot(segment, share);
            }
        }
        let (leaders, mut numbers) =
            (Nodes { ends: &ends, sides: [segments, edges] }.leaders(), vec![NONE; ends.len()]);
        for end in network.piece_nodes.as_flattened_mut() {
            let leader = leaders[*end as usize] as usize;
            if numbers[leader] == NONE {
                numbers[leader] = network.nodes.len() as u32;
                network.nodes.push(ends[leader].point);
            }
            *end = numbers[leader];
        }
        network
    }
}

/// For each point that has a line within reach: the nearest segment, and the place on it. They are sorted by segment.
pub(super) async fn stops(
    (engine, progress): (&Engine, &Progress<'_>),
    (lines, points): (&Lines<'_>, &Segments),
    (names, measure): ([&str; 2], &Measure),
) -> Result<Vec<(u32, Vector<3>)>> {
    let (nearest, segments) = (KNearest::new(1).within(measure.within.unwrap_or(0.0)), &lines.segments);
    let found: Vec<(u32, f64)> = if measure.on_earth.is_some() {
        let places = Vec::from_iter((0..points.len() as u32).map(|point| points.flat(point).start));
        let a = in_degrees(names[0], Features::segments(segments.set::<Segment2<f64>>()), measure)?;
        let b = in_degrees(names[1], Features::points(&places), measure)?;
        let join = engine.join_features(nearest, b.features(), a.features()).on_earth(Edges::Straight).limit(u64::MAX);
        let hits = join.collect().within(progress).await?;
        hits.iter().filter_map(|hit| Some((hit.b, a.locate(hit.vertices?[1], hit.result.t)?.0))).collect()
    } else if segments.dimensions == 2 {
        let join = engine.join(nearest, points.set::<Segment2<f64>>(), segments.set()).limit(u64::MAX);
        join.collect().within(progress).await?.iter().map(|hit| (hit.b, hit.result.t)).collect()
    } else {
        let join = engine.join(nearest, points.set::<Segment3<f64>>(), segments.set()).limit(u64::MAX);
        join.collect().within(progress).await?.iter().map(|hit| (hit.b, hit.result.t)).collect()
    };
    let mut stops = Vec::from_iter(found.into_iter().map(|(segment, share)| (segment, lines.point(segment, share))));
    stops.sort_by_key(|&(segment, _)| segment);
    Ok(stops)
}
