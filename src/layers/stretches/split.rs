//! Cuts lines where others meet them, or at the places nearest to some points.

use super::Stretch;
use super::nodes::{End, Nodes};
use super::pairs::{self, Targets};
use super::shapes::{Lines, Spot};
use super::stops::Stops;
use crate::Engine;
use crate::engine::{Pair, Progress};
use crate::error::Result;
use crate::geometry::vector::{Vector, greater, largest, sub};
use crate::layers::join::Limit;
use crate::layers::place::rounding;
use crate::layers::segments::Segments;
use crate::layout::NONE;
use crate::reference::ray::{Beam, Cut, Mark};
use crate::reference::sign::folds_back;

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
    /// For each piece, whether it runs on to its nodes from ends that stop short of them. It is empty if none does.
    extensions: Vec<[bool; 2]>,
    /// At how many places lines pass over each other, and so have nodes of their own.
    pub bridges: usize,
}

impl Network {
    pub fn of_stretches(pieces: Vec<Stretch>) -> Self {
        Self { pieces, ..Self::default() }
    }

    pub fn is_extended(&self, piece: usize) -> [bool; 2] {
        self.extensions.get(piece).copied().unwrap_or_default()
    }
}

pub(super) struct Split<'s> {
    pub lines: &'s Lines<'s>,
    /// None if the lines cut each other.
    pub edges: Option<&'s Segments<'s>>,
    pub stops: &'s Stops,
    /// Lines whose heights differ by more than this pass over each other.
    pub headroom: f64,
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
        let (beam, first) =
            (self.lines.segments.beam(segment), self.stops.cuts.partition_point(|stop| stop.0 < segment));
        for &(_, point) in self.stops.cuts[first..].iter().take_while(|stop| stop.0 == segment) {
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
        pairs::by_segment((engine, progress), pairs::Pairing::new(segments, Targets::Edges(edges), 0.0), &work, take)
            .await?;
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
        for segment in self.stops.cuts.chunk_by(|p, q| p.0 == q.0).map(|own| own[0].0) {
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

    fn pieces(&self, mut notches: &[Notch], edges: &Segments<'_>) -> Network {
        let (segments, mut ends, mut network) = (&self.lines.segments, Vec::new(), Network::default());
        // Pairs of ends that only rounding parts, so that the piece between them is none.
        let mut blurred = Vec::new();
        for (own, line) in self.lines.all.iter().map(|line| &line.segments).zip(0..) {
            let count = notches.iter().take_while(|notch| notch.segment < own.end).count();
            let inner = notches.split_off(..count).unwrap_or_default();
            let joined = self.stops.joined_ends.get(line as usize).copied().unwrap_or_default();
            let [start, end] = [segments.ends(own.start)[0], segments.ends(own.end - 1)[1]];
            let last = Notch { segment: own.end, share: 0.0, end: End::at(joined[1].unwrap_or(end)) };
            let (mut from, first_piece) = (Spot(own.start, 0.0), network.pieces.len());
            ends.push(End::at(joined[0].unwrap_or(start)));
            for &Notch { segment, share, end } in inner.iter().chain([&last]) {
                let (to, numbers) = (Spot(segment, share), [ends.len() as u32 - 1, ends.len() as u32]);
                let is_cut = share > 0.0 || from.1 > 0.0;
                let is_blurred =
                    is_cut && to.as_end().0 == from.0 && self.is_blurred(from.0, [ends[ends.len() - 1], end]);
                ends.push(end);
                if !is_blurred || (segment == own.end && network.pieces.len() == first_piece) {
                    network.pieces.push(Stretch { line, key: 0, from, to });
                    network.piece_nodes.push(numbers);
                } else {
                    blurred.push(numbers);
                }
                from = to;
            }
            if joined != [None; 2] {
                network.extensions.resize(network.pieces.len(), [false; 2]);
                network.extensions[first_piece][0] = joined[0].is_some();
                network.extensions[network.pieces.len() - 1][1] = joined[1].is_some();
            }
        }
        let mut leaders = Nodes { ends: &ends, sides: [segments, edges] }.leaders();
        merge(&mut leaders, &blurred);
        if self.lines.keeps_heights() {
            network.bridges = self.part_levels(&network, &mut leaders);
        }
        let mut numbers = vec![NONE; ends.len()];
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

    /// Crossings are exact, so only equal coordinates make two of them one. A stop is known only to its rounding.
    fn is_blurred(&self, segment: u32, [first, second]: [End; 2]) -> bool {
        let apart = largest(sub(second.point, first.point));
        let has_stop = || {
            let own = self.stops.cuts[self.stops.cuts.partition_point(|stop| stop.0 < segment)..].iter();
            own.take_while(|stop| stop.0 == segment).any(|stop| stop.1 == first.point || stop.1 == second.point)
        };
        apart == 0.0 || (apart <= rounding(&self.lines.segments.beam(segment)) && has_stop())
    }

    /// Gives a bridge another leader than the road below it. Returns at how many places it has done so.
    fn part_levels(&self, network: &Network, leaders: &mut [u32]) -> usize {
        let mut levels = Vec::with_capacity(2 * network.pieces.len());
        for (piece, ends) in network.pieces.iter().zip(&network.piece_nodes) {
            let profiles = self.lines.end_profiles(&self.lines.all[piece.line as usize], piece.from, piece.to);
            levels.extend([0, 1].map(|at| (leaders[ends[at] as usize], profiles[at][0], ends[at])));
        }
        levels.sort_unstable_by(|p, q| p.0.cmp(&q.0).then(p.1.total_cmp(&q.1)));
        let mut bridges = 0;
        // A line with no heights could be on any level, so its place stays one node.
        for place in levels.chunk_by(|p, q| p.0 == q.0).filter(|place| place.iter().all(|end| !end.1.is_nan())) {
            let storeys = Vec::from_iter(place.chunk_by(|below, above| above.1 - below.1 <= self.headroom));
            if storeys.len() > 1 {
                bridges += 1;
                storeys.iter().for_each(|storey| storey.iter().for_each(|end| leaders[end.2 as usize] = storey[0].2));
            }
        }
        bridges
    }
}

/// Gives the two ends of each pair, and all that they lead or follow, one leader.
fn merge(leaders: &mut [u32], pairs: &[[u32; 2]]) {
    let root = |leaders: &[u32], mut end: u32| {
        while leaders[end as usize] != end {
            end = leaders[end as usize];
        }
        end
    };
    for pair in pairs {
        let [first, second] = pair.map(|end| root(leaders, end));
        leaders[first.max(second) as usize] = first.min(second);
    }
    for end in (0..leaders.len()).filter(|_| !pairs.is_empty()) {
        leaders[end] = root(leaders, end as u32);
    }
}
