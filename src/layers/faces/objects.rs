//! Whole features against whole objects, of which the closed ones are solid.

use super::FaceJoin;
use super::rows::{FaceCells, Found};
use crate::cpu::ranking::{Ranking, Wanted, rank};
use crate::engine::forms::Search;
use crate::engine::{Hits, Pair, Progress};
use crate::error::Result;
use crate::geometry::Record;
use crate::layers::join::RowRequest;
use crate::query::KNearest;
use crate::{Engine, Hit};
use std::borrow::Cow;

#[derive(Default)]
struct Inside {
    /// A segment and an object in each.
    pairs: Vec<Pair>,
    /// Whether it is known that no segment meets a face.
    is_clear: bool,
}

impl FaceJoin<'_> {
    /// A line that meets no face is wholly inside a solid or wholly outside, so only its first vertex is asked.
    async fn inside(&self, engine: &Engine, progress: &Progress<'_>) -> Result<Inside> {
        let (segments, features, objects, solids) = (self.segments, &self.features, &self.objects, &self.faces.solids);
        if !solids.contains(&true) {
            return Ok(Inside::default());
        }
        let starts_line = |&segment: &u32| {
            let (own, before) = (segment as usize, segment.saturating_sub(1));
            own == 0 || features[own] != features[own - 1] || segments.ends(segment)[0] != segments.ends(before)[1]
        };
        let firsts = (!segments.are_points).then(|| Vec::from_iter((0..segments.len() as u32).filter(starts_line)));
        let points: Cow<'_, [[f64; 3]]> = match &firsts {
            Some(firsts) => firsts.iter().map(|&segment| segments.ends(segment)[0]).collect(),
            None => segments.items().into(),
        };
        let solid_of = |face: u32| Some(objects[face as usize]).filter(|&object| solids[object as usize]);
        let (mut pairs, has_contact) = engine.in_solids(&points, self.surface.set(None), &solid_of, progress).await?;
        if let Some(firsts) = &firsts {
            pairs.iter_mut().for_each(|pair| *pair = Pair::new(firsts[pair.a() as usize], pair.b()));
        }
        pairs.retain(|pair| !self.faces.settled.is_self || features[pair.a() as usize] != pair.b());
        Ok(Inside { pairs, is_clear: segments.are_points && !has_contact })
    }

    /// One for each feature and object, in their order: the least gap, and of equals a segment that meets a face.
    fn best<'h, R: FaceCells>(&self, hits: &'h [Hit<R>], inside: &Inside) -> Vec<Found<'h, R>> {
        let mut found = Vec::from_iter(hits.iter().map(Found::Pair));
        found.extend(inside.pairs.iter().copied().map(Found::Inside));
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
        let inside = self.inside(request.engine, &filling).await?;
        let is_all_known = inside.is_clear && self.faces.settled.measure.within.is_none_or(|within| within == 0.0);
        let hits = match is_all_known && !self.segments.has_radii() {
            true => Vec::new(),
            false => hits.least_by([&self.features, &self.objects], u64::MAX, &walking).await?,
        };
        self.emit(request.progress.timed(|stages| &mut stages.results, || self.best(&hits, &inside)), request)
    }

    /// A feature's nearest objects are among the nearest objects of its segments, and those that it lies in.
    pub(super) async fn emit_nearest(&self, query: KNearest, request: &RowRequest<'_>) -> Result<u64> {
        query.check()?;
        let [filling, walking] = request.progress.halves();
        let inside = self.inside(request.engine, &filling).await?;
        let first = KNearest { k: 1, ties: false, ..query };
        let ranks_objects = query != first && self.surface.object_count() > 1;
        let search = self.hits(request.engine, if ranks_objects { query } else { first }, ranks_objects);
        let hits = search.list(u64::MAX, &walking).await?;
        let mut ranking = Ranking::new(Wanted { k: query.k, within: query.reach(), ties: query.ties, by_group: true });
        let (mut nearest, mut places) = (Vec::new(), Vec::new());
        for own in self.best(&hits, &inside).chunk_by(|p, q| self.owners(p)[0] == self.owners(q)[0]) {
            own.iter().zip(0..).for_each(|(found, place)| ranking.offer_for_group(rank(self.gap(found), place), place));
            ranking.finish(0, &mut places);
            nearest.extend(places.drain(..).map(|place| own[place.b() as usize]));
        }
        self.emit(nearest, request)
    }
}
