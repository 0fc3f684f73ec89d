//! Whole features against whole objects, which are solid unless they are sheets.

use super::FaceJoin;
use super::rows::{FaceCells, Found, Within};
use crate::cpu::ranking::{Ranking, Wanted, rank};
use crate::engine::solids::Solids;
use crate::engine::{Hits, Pair, Progress};
use crate::error::Result;
use crate::features::bounds::Bounds;
use crate::geometry::Record;
use crate::geometry::vector::Vector;
use crate::layers::join::RowRequest;
use crate::layers::lines::Question;
use crate::layers::surface::Surface;
use crate::query::KNearest;
use crate::{Engine, Hit, parallel};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

/// Segments in one task of the thread pool.
const TASK_SEGMENTS: usize = 1 << 8;

#[derive(Default)]
struct Inside {
    found: Vec<Within>,
    /// Whether it is known that nothing meets a face.
    is_clear: bool,
}

/// Each point with each solid that it is in or on, and whether any is on a face.
async fn in_solids(
    points: &[Vector<3>],
    (surface, solids): (&Surface<'_>, &Solids),
    (engine, progress): (&Engine, &Progress<'_>),
) -> Result<(Vec<Pair>, bool)> {
    engine.in_solids(points, surface.set(None), (solids, &|face| surface.object_of(face)), progress).await
}

impl FaceJoin<'_> {
    /// Whether each point is in any solid.
    pub(super) async fn points_inside(&self, engine: &Engine, progress: &Progress<'_>) -> Result<Vec<bool>> {
        let mut is_inside = vec![false; self.segments.len()];
        if let Some(solids) = &self.faces.solids {
            let (pairs, _) = in_solids(&self.starts(None), (self.surface, solids), (engine, progress)).await?;
            pairs.into_iter().for_each(|pair| is_inside[pair.a() as usize] = true);
        }
        Ok(is_inside)
    }

    /// Of some segments, or of all.
    fn starts(&self, chosen: Option<&[u32]>) -> Cow<'_, [Vector<3>]> {
        let start = |segment: u32| self.segments.ends(segment)[0];
        match chosen {
            Some(chosen) => chosen.iter().copied().map(start).collect(),
            None if self.segments.are_points => self.segments.items().into(),
            None => (0..self.segments.len() as u32).map(start).collect(),
        }
    }

    /// A line that meets no face is wholly inside a closed solid or wholly outside, so only its first vertex is asked.
    async fn lines_inside(&self, solids: &Solids, request: &RowRequest<'_>) -> Result<Inside> {
        let (segments, features) = (self.segments, &self.features);
        let starts_line = |&segment: &u32| {
            let (own, before) = (segment as usize, segment.saturating_sub(1));
            own == 0 || features[own] != features[own - 1] || segments.ends(segment)[0] != segments.ends(before)[1]
        };
        let firsts = (!segments.are_points).then(|| Vec::from_iter((0..segments.len() as u32).filter(starts_line)));
        let points = self.starts(firsts.as_deref());
        let (pairs, has_contact) =
            in_solids(&points, (self.surface, solids), (request.engine, &request.progress)).await?;
        let within = |segment: u32, solid: u32, point| Within {
            owners: self.in_order([features[segment as usize], solid]),
            point,
        };
        let segment = |point: u32| firsts.as_ref().map_or(point, |firsts| firsts[point as usize]);
        let mut found =
            Vec::from_iter(pairs.iter().map(|pair| within(segment(pair.a()), pair.b(), points[pair.a() as usize])));
        if !segments.are_points && solids.leaky.count() > 0 {
            let through_holes = |block: std::ops::Range<usize>| {
                let mut found = Vec::new();
                for at in block.map(|at| at as u32) {
                    solids.leaky.ranges(segments.ends(at), &[], &mut |solid, [enter, leave]| {
                        found.push(within(at, solid, segments.beam(at).point(0.5 * (enter + leave))));
                    });
                }
                found
            };
            found.extend(parallel::map(parallel::blocks(segments.len(), TASK_SEGMENTS), through_holes).concat());
        }
        Ok(Inside { found, is_clear: segments.are_points && !has_contact })
    }

    /// The same holds for each piece of a mesh. Beside a leaky solid, each of its faces is asked.
    async fn pieces_inside(&self, [own, other]: [&Surface<'_>; 2], request: &RowRequest<'_>) -> Result<Vec<Within>> {
        let around = other.bounds();
        if !own.bounds().overlaps(&around) {
            return Ok(Vec::new());
        }
        // A's solids are found only if they are needed.
        let known = self.faces.solids.clone().filter(|_| std::ptr::eq(other, self.surface));
        let solids = known.unwrap_or_else(|| other.solids(request.notes));
        let corner = |face: u32| own.mesh().triangle(face as usize).corners[0];
        let mut faces = match solids.leaky.count() {
            0 => own.pieces().0.clone(),
            _ => Vec::from_iter(0..own.mesh().faces.len() as u32),
        };
        faces.retain(|&face| !solids.is_empty() && around.contains(&Bounds::at(corner(face))));
        if faces.is_empty() {
            return Ok(Vec::new());
        }
        let points = Vec::from_iter(faces.iter().copied().map(corner));
        let (pairs, _) = in_solids(&points, (other, &solids), (request.engine, &request.progress)).await?;
        let within = |pair: Pair| {
            let at = pair.a() as usize;
            Within { owners: [own.object_of(faces[at]), pair.b()], point: points[at] }
        };
        Ok(pairs.into_iter().map(within).collect())
    }

    async fn inside(&self, request: &RowRequest<'_>) -> Result<Inside> {
        let settled = &self.faces.settled;
        let Some(solids) = self.faces.solids.as_ref().filter(|_| !settled.options.signed) else {
            return Ok(Inside::default());
        };
        let mut inside = Inside::default();
        if let Some(own) = self.other_surface {
            let [first, second] = request.progress.halves().map(|half| request.with_progress(half));
            inside.found = self.pieces_inside([own, self.surface], &first).await?;
            let others = match settled.is_self {
                true => inside.found.clone(),
                false => self.pieces_inside([self.surface, own], &second).await?,
            };
            inside
                .found
                .extend(others.into_iter().map(|Within { owners: [b, a], point }| Within { owners: [a, b], point }));
        } else if !solids.is_empty() {
            inside = self.lines_inside(solids, request).await?;
        }
        if settled.is_self {
            let solid = |object: u32| solids.of_objects.get(object as usize).map_or(object, |own| own.0);
            let is_once = settled.are_meshes && self.faces.question != Question::Nearest;
            inside.found.retain(|&Within { owners: [a, b], .. }| solid(a) != solid(b) && (a < b || !is_once));
        }
        Ok(inside)
    }

    /// One for each pair of features, in their order: the least gap, and of equals an item that meets a face.
    fn best<'h, R: FaceCells>(&self, hits: &'h [Hit<R>], inside: &'h Inside) -> Vec<Found<'h, R>> {
        let mut found = Vec::from_iter(hits.iter().map(Found::Pair));
        // What meets one object of a solid is not also inside its first.
        let solid =
            |hit: &Hit<R>| Some(self.faces.solids.as_ref()?.of_objects[self.objects[hit.b as usize] as usize].0);
        let touching = hits.iter().filter(|hit| !inside.found.is_empty() && self.gap(&Found::Pair(hit)) <= 0.0);
        let met = FxHashSet::from_iter(
            touching.filter_map(|hit| Some(self.in_order([self.features[hit.a as usize], solid(hit)?]))),
        );
        found.extend(inside.found.iter().filter(|within| !met.contains(&within.owners)).map(Found::Inside));
        found.sort_by(|p, q| self.owners(p).cmp(&self.owners(q)).then_with(|| self.gap(p).total_cmp(&self.gap(q))));
        found.dedup_by_key(|found| self.owners(found));
        found
    }

    pub(super) async fn emit_within<R: FaceCells + Record>(
        &self,
        hits: Hits<'_, R>,
        request: &RowRequest<'_>,
    ) -> Result<u64> {
        let [filling, walking] = request.progress.halves();
        let inside = self.inside(&request.with_progress(filling)).await?;
        let is_all_known = inside.is_clear && self.faces.settled.measure.within.is_none_or(|within| within == 0.0);
        let hits = match is_all_known && !self.segments.has_radii() {
            true => Vec::new(),
            false => hits.least_by([&self.features, &self.objects], u64::MAX, &walking).await?,
        };
        self.emit(request.progress.timed(|stages| &mut stages.results, || self.best(&hits, &inside)), request)
    }

    /// Ranks the features that the hits name, and those that lie in each other.
    pub(super) async fn emit_nearest<R: FaceCells>(
        &self,
        hits: &[Hit<R>],
        query: KNearest,
        request: &RowRequest<'_>,
    ) -> Result<u64> {
        let inside = self.inside(request).await?;
        let mut ranking = Ranking::new(Wanted { k: query.k, within: query.reach(), ties: query.ties, by_group: true });
        let (mut nearest, mut places) = (Vec::new(), Vec::new());
        for own in self.best(hits, &inside).chunk_by(|p, q| self.owners(p)[0] == self.owners(q)[0]) {
            own.iter().zip(0..).for_each(|(found, place)| ranking.offer_for_group(rank(self.gap(found), place), place));
            ranking.finish(0, &mut places);
            nearest.extend(places.drain(..).map(|place| own[place.b() as usize]));
        }
        self.emit(nearest, request)
    }
}
