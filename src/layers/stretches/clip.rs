//! The stretches of lines that lie in B, on it, or near it.
//!
//! Each pair of a segment and an edge or a face gives a range that is covered, a pass to the other side of a rim, or both.
//! What a line starts in and the passes along it say where it is inside. With no distance, all of that is exact.

use super::Stretch;
use super::pairs::{self, Pairing, Targets};
use super::shapes::Lines;
use super::sweep::{Change, Start, Step, Sweep};
use crate::cpu::pair::sorted;
use crate::engine::solids::{Filling, Solids};
use crate::engine::{Pair, Progress};
use crate::error::Result;
use crate::features::Features;
use crate::features::bounds::Bounds;
use crate::geodesy::stretch;
use crate::geometry::vector::{greater, largest, lesser};
use crate::geometry::{IntersectionKind, MAX_COORDINATE};
use crate::layers::segments::Segments;
use crate::query::Cross;
use crate::reference::intersect_face::Shared;
use crate::reference::ray::{Beam, Mark};
use crate::store::Geometry;
use crate::{Engine, Segment, Segment2, parallel};
use std::ops::{ControlFlow, Range};

pub(super) struct Clip<'c> {
    pub lines: &'c Lines<'c>,
    /// Edges or faces, in the coordinates of the lines.
    pub rims: Targets<'c>,
    /// Set if distances are on the ground.
    pub on_earth: Option<&'c [Geometry<'c>; 2]>,
    /// The part of B that each edge or face belongs to.
    pub parts: &'c [u32],
    pub filling: &'c (dyn Fn(u32) -> Filling + Sync),
    /// Those of a mesh that is filled.
    pub solids: Option<&'c Solids>,
    /// The parts with one key clip together.
    pub key_of: &'c (dyn Fn(u32) -> u32 + Sync),
    pub within: f64,
    /// Fails if so many stretches are sure to be too many rows.
    pub check_count: &'c (dyn Fn(usize) -> Result<()> + Sync),
}

/// The largest share of a segment that is ever put down to rounding.
const MOST_BLUR: f64 = 1.0 / 1024.0;

/// What rounding alone can do to a range of one segment, as shares of that.
struct Blur {
    /// How far its ends can be off.
    of_ends: f64,
    /// How long it can be where the segment only touches the limit.
    of_a_graze: f64,
}

impl Clip<'_> {
    fn shared(&self, beam: &Beam, rim: u32) -> Option<Shared> {
        match self.rims {
            Targets::Faces(mesh) => beam.on_face(mesh.mesh().triangle(rim as usize).corners),
            Targets::Edges(edges) => beam.on_segment(edges.ends(rim)[0], edges.ends(rim)[1]),
            Targets::OnEarth(_) => None,
        }
    }

    /// What a beam's meeting with an edge or a face says of whether it is inside.
    fn step(&self, beam: &Beam, rim: u32) -> Option<Step> {
        match (self.rims, (self.filling)(self.parts[rim as usize])) {
            (Targets::OnEarth(_), _) | (_, Filling::Nothing) => None,
            (_, Filling::Leaky) => Some(Step::Meet),
            (Targets::Edges(edges), _) => beam.passes_edge(edges.ends(rim)).then_some(Step::Pass),
            (Targets::Faces(mesh), filling) => {
                let corners = mesh.mesh().triangle(rim as usize).corners;
                let step =
                    || if filling == Filling::EvenOdd { Step::Pass } else { Step::Turn(beam.side_of_face(corners)) };
                beam.passes_face(corners).then(step)
            }
        }
    }

    /// Passes on the ranges of a segment that are within reach of an edge or a face.
    pub(super) fn near(&self, beam: &Beam, pair: Pair, take: &mut dyn FnMut([f64; 2])) {
        if let Some([a, b]) = self.on_earth {
            for ((own, first), (theirs, _)) in
                pieces(a, pair.a()).flat_map(|own| pieces(b, pair.b()).map(move |theirs| (own, theirs)))
            {
                let on_segment = |share: f64| a.uncut(first, share).1;
                stretch::within(own, theirs, self.within, &mut |range| take(range.map(on_segment)));
            }
            return;
        }
        let radius = self.lines.segments.radius(pair.a());
        let reach =
            self.within + radius + if let Targets::Edges(edges) = self.rims { edges.radius(pair.b()) } else { 0.0 };
        let range = match self.rims {
            Targets::Edges(edges) if reach > 0.0 => beam.in_capsule(&edges.ends(pair.b()).into(), reach),
            Targets::Faces(mesh) if reach > 0.0 => {
                beam.near_face(mesh.mesh().triangle(pair.b() as usize).corners, reach)
            }
            _ => self.shared(beam, pair.b()).map(|shared| [shared.enter, shared.leave].map(|cut| beam.parameter(&cut))),
        };
        range.into_iter().for_each(take);
    }

    /// Places that are exactly one get one parameter, so that neighbouring polygons leave no gap between them.
    fn exact_changes(&self, pairs: &[Pair], changes: &mut Vec<Change>) {
        let (segment, mut cuts) = (pairs[0].a(), Vec::<(Mark, u32, Step)>::new());
        let beam = self.lines.segments.beam(segment);
        for (rim, shared) in pairs.iter().filter_map(|pair| Some((pair.b(), self.shared(&beam, pair.b())?))) {
            let part = self.parts[rim as usize];
            if shared.kind == IntersectionKind::Overlap {
                cuts.extend([
                    (beam.mark(shared.enter), part, Step::Enter),
                    (beam.mark(shared.leave), part, Step::Leave),
                ]);
            } else if let Some(step) = self.step(&beam, rim) {
                cuts.push((beam.mark(shared.enter), part, step));
            }
        }
        cuts.sort_by(|p, q| beam.order(&p.0, &q.0));
        let mut share = 0.0;
        for same in cuts.chunk_by(|p, q| beam.order(&p.0, &q.0).is_eq()) {
            share = greater(share, same[0].0.parameter);
            changes.extend(same.iter().map(|&(_, part, step)| Change { segment, share, part, step }));
        }
    }

    fn blur(&self, segment: u32) -> Blur {
        /// What the ends of a range on the ellipsoid are good to, in metres.
        const ON_EARTH: f64 = 4e-6;
        let ends = self.lines.segments.ends(segment);
        let reach = self.within + self.lines.segments.radius(segment);
        let error =
            if self.on_earth.is_some() { ON_EARTH } else { 32.0 * f64::EPSILON * (largest(ends.map(largest)) + reach) };
        let share = |distance: f64| lesser(distance / self.lines.measured(ends, 1.0), MOST_BLUR);
        Blur { of_ends: share(error), of_a_graze: share((reach * error).sqrt()) }
    }

    /// Every pass is then deep within a range, so its rounding does not matter.
    fn near_changes(&self, pairs: &[Pair], changes: &mut Vec<Change>) {
        let (segment, before, mut ranges) = (pairs[0].a(), changes.len(), Vec::new());
        let beam = self.lines.segments.beam(segment);
        let Blur { of_ends, of_a_graze } = self.blur(segment);
        let snapped = |share: f64| match share {
            _ if share <= of_ends => 0.0,
            _ if share >= 1.0 - of_ends => 1.0,
            _ => share,
        };
        for &pair in pairs {
            let part = self.parts[pair.b() as usize];
            self.near(&beam, pair, &mut |range| ranges.push(((self.key_of)(part), part, range.map(snapped))));
            let pass = self.step(&beam, pair.b()).and_then(|step| Some((step, self.shared(&beam, pair.b())?.enter)));
            changes.extend(pass.map(|(step, cut)| Change { segment, share: beam.parameter(&cut), part, step }));
        }
        ranges.sort_unstable_by(|p, q| p.0.cmp(&q.0).then(p.2[0].total_cmp(&q.2[0])));
        ranges.dedup_by(|(key, _, next), (last_key, _, last)| {
            let joins = key == last_key && next[0] <= last[1] + of_ends;
            last[1] = if joins { greater(last[1], next[1]) } else { last[1] };
            joins
        });
        let is_graze = |[enter, leave]: [f64; 2]| enter > 0.0 && leave < 1.0 && leave - enter <= of_a_graze;
        for (_, part, [enter, leave]) in
            ranges.into_iter().filter(|&(.., range)| range[0] < range[1] && !is_graze(range))
        {
            changes.extend([(enter, Step::Enter), (leave, Step::Leave)].map(|(share, step)| Change {
                segment,
                share,
                part,
                step,
            }));
        }
        changes[before..].sort_by(|p, q| p.share.total_cmp(&q.share));
    }

    /// The changes on some segments, with the ranges of those that lie in leaky solids.
    fn with_leaky(&self, solids: &Solids, segments: Range<usize>, changes: &[Change]) -> Vec<Change> {
        const TASK_SEGMENTS: usize = 1 << 6;
        let of_block = |block: Range<usize>| {
            let mut all = Vec::new();
            for segment in block.map(|at| (segments.start + at) as u32) {
                let (before, rest) = (all.len(), &changes[changes.partition_point(|own| own.segment < segment)..]);
                all.extend(rest.iter().take_while(|own| own.segment == segment));
                let cuts = Vec::from_iter(all[before..].iter().map(|own: &Change| own.share));
                solids.leaky.ranges(self.lines.segments.ends(segment), &cuts, &mut |part, [enter, leave]| {
                    let ends = [(enter, Step::Enter), (leave, Step::Leave)];
                    all.extend(ends.map(|(share, step)| Change { segment, share, part, step }));
                });
                all[before..].sort_by(|p, q| p.share.total_cmp(&q.share));
            }
            all
        };
        parallel::map(parallel::blocks(segments.len(), TASK_SEGMENTS), of_block).concat()
    }

    /// `starts` is sorted.
    pub async fn stretches(&self, starts: &[Start], engine: &Engine, progress: &Progress<'_>) -> Result<Vec<Stretch>> {
        let (segments, mut sweep) = (&self.lines.segments, Sweep::new(&self.lines.all, starts, self.key_of));
        let is_exact = self.within == 0.0
            && !segments.has_radii()
            && !matches!(self.rims, Targets::Edges(edges) if edges.has_radii());
        let work = |pairs: &[Pair], changes: &mut Vec<Change>| {
            if is_exact { self.exact_changes(pairs, changes) } else { self.near_changes(pairs, changes) }
        };
        let (leaky, mut next) = (self.solids.filter(|solids| solids.leaky.count() > 0), 0);
        let mut sweep_to = |end: usize, mut changes: Vec<Change>| {
            if let Some(solids) = leaky.filter(|_| next < end) {
                changes = self.with_leaky(solids, std::mem::replace(&mut next, end)..end, &changes);
            }
            changes.into_iter().for_each(|change| sweep.apply(change));
            (self.check_count)(sweep.certain)
        };
        let take =
            &mut |changes: Vec<Change>| sweep_to(changes.last().map_or(0, |last| last.segment as usize + 1), changes);
        let pairing = Pairing::new(segments, self.on_earth.map_or(self.rims, Targets::OnEarth), self.within);
        let is_crowded = !is_exact && self.is_crowded();
        let [covering, pairing_all] = progress.split(if is_crowded { 0.5 } else { 0.0 });
        let shortcut = if is_crowded { Some(self.shortcut(pairing, (engine, &covering)).await?) } else { None };
        pairs::by_segment((engine, &pairing_all), Pairing { shortcut: shortcut.as_ref(), ..pairing }, &work, take)
            .await?;
        sweep_to(segments.len(), Vec::new())?;
        Ok(sweep.finish())
    }

    /// Some lines, each with each part that it starts in. The passes on a way from its start out of the box round B
    /// say that.
    pub async fn starts_by_passes(
        &self,
        lines: &[u32],
        engine: &Engine,
        progress: &Progress<'_>,
    ) -> Result<Vec<Start>> {
        let dimensions = self.lines.segments.dimensions;
        let mut ways = Segments::with_room(dimensions, lines.len());
        let around = match self.rims {
            Targets::Faces(mesh) => mesh.bounds(),
            Targets::Edges(edges) => {
                let boxes = (0..edges.len() as u32).map(|edge| Bounds::around(&edges.ends(edge)));
                boxes.fold(Bounds::NOTHING, Bounds::union)
            }
            Targets::OnEarth(_) => Bounds::NOTHING,
        };
        for &line in lines {
            let [start, _] = self.lines.segments.ends(self.lines.all[line as usize].segments.start);
            ways.push([&start, &nearest_exit(start, &around, dimensions)], None);
        }
        let work = |pairs: &[Pair], starts: &mut Vec<Start>| {
            let (way, line) = (ways.beam(pairs[0].a()), lines[pairs[0].a() as usize]);
            let turn = |pair: &Pair| match self.step(&way, pair.b())? {
                Step::Turn(turn) => Some((self.parts[pair.b() as usize], -turn)),
                step => (step == Step::Pass).then_some((self.parts[pair.b() as usize], 1)),
            };
            let mut turns = Vec::from_iter(pairs.iter().filter_map(turn));
            turns.sort_unstable();
            for own in turns.chunk_by(|p, q| p.0 == q.0) {
                let (filling, sum) = ((self.filling)(own[0].0), own.iter().map(|(_, turn)| turn).sum());
                let step = if filling == Filling::EvenOdd { Step::Pass } else { Step::Turn(sum) };
                starts.extend(filling.holds(sum).then_some((Pair::new(line, own[0].0), step)));
            }
        };
        let mut starts = Vec::new();
        let take = &mut |some: Vec<Start>| {
            starts.extend(some);
            Ok(())
        };
        pairs::by_segment((engine, progress), Pairing::new(&ways, self.rims, 0.0), &work, take).await?;
        Ok(starts)
    }

    /// The same for all lines and for polygons. Only a line that starts on a rim needs its passes counted.
    pub async fn starts_in_polygons(
        &self,
        polygons: &Features<'_, 2>,
        engine: &Engine,
        progress: &Progress<'_>,
    ) -> Result<Vec<Start>> {
        let points =
            Vec::from_iter(self.lines.all.iter().map(|line| self.lines.segments.flat(line.segments.start).start));
        let (points, [asking, counting]) = (Features::points(&points), progress.split(0.875));
        let (mut starts, mut on_rims) = (Vec::<Pair>::new(), Vec::new());
        // A line that starts strictly inside a polygon has a stretch there.
        let mut stretches = 0;
        let key = |pair: &Pair| (pair.a(), (self.key_of)(pair.b()));
        let take = engine.join_features(Cross::new(), &points, polygons).for_each(|hits| {
            for hit in hits.iter().filter(|hit| (self.filling)(hit.b).is_closed()) {
                let pair = Pair::new(hit.a, hit.b);
                stretches += usize::from(hit.is_inside() && starts.last().map(key) != Some(key(&pair)));
                if hit.is_inside() { starts.push(pair) } else { on_rims.push(hit.a) }
            }
            (self.check_count)(stretches).map_or(ControlFlow::Break(()), ControlFlow::Continue)
        });
        let outcome = take.within(&asking).await;
        (self.check_count)(stretches).and(outcome)?;
        on_rims.dedup();
        starts.retain(|pair| on_rims.binary_search(&pair.a()).is_err());
        starts.extend(self.starts_by_passes(&on_rims, engine, &counting).await?.into_iter().map(|(pair, _)| pair));
        Ok(sorted(starts).into_iter().map(|pair| (pair, Step::Pass)).collect())
    }
}

/// The nearest place beyond a box, along an axis. A longer way could pass every floor of a tower.
fn nearest_exit(start: [f64; 3], around: &Bounds<3>, dimensions: usize) -> [f64; 3] {
    let Bounds { low, high } = around.grown(around.extent().max(0.0) / 1024.0);
    let beyond = |axis: usize| {
        [(axis, greater(start[axis], high[axis].next_up())), (axis, lesser(start[axis], low[axis].next_down()))]
    };
    let exits = (0..dimensions).flat_map(beyond).filter(|(_, level)| level.abs() <= MAX_COORDINATE);
    let distance = |&(axis, level): &(usize, f64)| (level - start[axis]).abs();
    let (axis, level) =
        exits.min_by(|p, q| distance(p).total_cmp(&distance(q))).unwrap_or((dimensions - 1, MAX_COORDINATE));
    let mut end = start;
    end[axis] = level;
    end
}

/// The pieces in degrees of one segment, each with its first vertex.
fn pieces<'g>(geometry: &'g Geometry<'_>, segment: u32) -> impl Iterator<Item = (Segment2<f64>, u32)> + Clone + 'g {
    let vertices = geometry.layout.vertices(segment);
    (vertices.start..vertices.end - 1).map(|at| (Segment::new(geometry.in_plan(at), geometry.in_plan(at + 1)), at))
}
