//! Whole features against whole objects, of which the closed ones are solid.

use super::Sides;
use super::rows::{FaceCells, FaceRows, Found};
use crate::catalog::{JoinQuery, ThresholdQuery};
use crate::engine::{Pair, Progress};
use crate::error::Result;
use crate::geometry::vector::{greater, length, sub};
use crate::geometry::{FacePoints, Indexable, MAX_COORDINATE};
use crate::layers::join::Run;
use crate::query::{KNearest, Near};
use crate::{Engine, Hit, Segment, Segment3, Set, Triangle};
use std::borrow::Cow;

type Sets<'s, A> = (Set<'s, A>, Set<'s, Triangle<f64>>);

/// What a bound is widened by, so that no rounding can make it too small.
const ROOM: f64 = 1.0 + 1e-9;

#[derive(Default)]
struct Inside {
    /// A piece and an object in each.
    pairs: Vec<Pair>,
    /// Whether it is known that no piece meets a face.
    is_clear: bool,
}

impl Sides<'_> {
    /// A line that meets no face is wholly inside a solid or wholly outside, so only its first vertex is asked.
    async fn inside(&self, engine: &Engine, progress: &Progress<'_>) -> Result<Inside> {
        let (pieces, [features, objects], solids) = (self.pieces, &self.owners, &self.faces.solids);
        if !solids.contains(&true) {
            return Ok(Inside::default());
        }
        let starts_line = |&piece: &u32| {
            let (own, before) = (piece as usize, piece.saturating_sub(1));
            own == 0 || features[own] != features[own - 1] || pieces.ends(piece)[0] != pieces.ends(before)[1]
        };
        let firsts = (!pieces.are_points).then(|| Vec::from_iter((0..pieces.len() as u32).filter(starts_line)));
        let points: Cow<'_, [[f64; 3]]> = match &firsts {
            Some(firsts) => firsts.iter().map(|&piece| pieces.ends(piece)[0]).collect(),
            None => pieces.items().into(),
        };
        let solid_of = |face: u32| Some(objects[face as usize]).filter(|&object| solids[object as usize]);
        let (mut pairs, has_contact) =
            engine.in_solids(&points, self.surface.mesh().into(), &solid_of, progress).await?;
        if let Some(firsts) = &firsts {
            pairs.iter_mut().for_each(|pair| *pair = Pair::new(firsts[pair.a() as usize], pair.b()));
        }
        pairs.retain(|pair| !self.faces.is_self() || features[pair.a() as usize] != pair.b());
        Ok(Inside { pairs, is_clear: pieces.are_points && !has_contact })
    }

    /// One for each feature and object, in their order: the least gap, and of equals a piece that meets a face.
    fn best<'h, R: FaceCells>(&self, hits: &'h [Hit<R>], inside: &Inside) -> Vec<Found<'h, R>> {
        let mut found = Vec::from_iter(hits.iter().map(Found::Pair));
        found.extend(inside.pairs.iter().copied().map(Found::Inside));
        found.sort_by(|p, q| self.features(p).cmp(&self.features(q)).then_with(|| self.gap(p).total_cmp(&self.gap(q))));
        found.dedup_by_key(|found| self.features(found));
        found
    }

    pub(super) async fn emit_within<Q, A>(
        &self,
        query: Q,
        (a, b): Sets<'_, A>,
        rows: &FaceRows<'_>,
        run: &Run<'_>,
    ) -> Result<u64>
    where
        Q: ThresholdQuery<A, Triangle<f64>, Output: FaceCells>,
        A: Indexable<Scalar = f64>,
    {
        let ([filling, walking], [features, objects]) = (run.progress.halves(), &self.owners);
        let inside = self.inside(run.engine, &filling).await?;
        let hits = if inside.is_clear && self.faces.layers.measure.within.is_none_or(|within| within == 0.0) {
            Vec::new()
        } else {
            run.engine.join_mixed(query, a, b).limit(u64::MAX).least_by(features, objects).within(&walking).await?
        };
        let found = run.progress.timed(|stages| &mut stages.results, || self.best(&hits, &inside));
        run.emit_all(&found, |&found, row| rows.fill(found, row))
    }

    pub(super) async fn emit_nearest<A>(
        &self,
        query: KNearest,
        (a, b): Sets<'_, A>,
        rows: &FaceRows<'_>,
        run: &Run<'_>,
    ) -> Result<u64>
    where
        KNearest: JoinQuery<A, Triangle<f64>, Output = FacePoints<f64>>,
        A: Indexable<Scalar = f64>,
    {
        query.check()?;
        let ([filling, walking], first) = (run.progress.halves(), KNearest { k: 1, ties: false, ..query });
        let inside = self.inside(run.engine, &filling).await?;
        let hits = if query == first || self.surface.object_count() == 1 {
            run.engine.join_mixed(first, a, b).limit(u64::MAX).collect().within(&walking).await?
        } else {
            self.nearest_of_each_object::<A>(query, run.engine, &walking).await?
        };
        let (mut found, mut kept) = (self.best(&hits, &inside), Vec::new());
        for own in found.chunk_by_mut(|p, q| self.features(p)[0] == self.features(q)[0]) {
            own.sort_by(|p, q| self.gap(p).total_cmp(&self.gap(q)));
            let (nearest, others) = own.split_at(own.len().min(query.k as usize));
            let is_tied =
                |other: &&Found<'_, _>| query.ties && self.gap(other) == self.gap(&nearest[nearest.len() - 1]);
            kept.extend(nearest.iter().chain(others.iter().take_while(is_tied)));
        }
        run.emit_all(&kept, |&found, row| rows.fill(found, row))
    }

    /// Each piece's nearest face in each object that may be among its k nearest.
    async fn nearest_of_each_object<A>(
        &self,
        query: KNearest,
        engine: &Engine,
        progress: &Progress<'_>,
    ) -> Result<Vec<Hit<FacePoints<f64>>>>
    where
        KNearest: JoinQuery<A, Triangle<f64>, Output = FacePoints<f64>>,
        A: Indexable<Scalar = f64>,
    {
        let [choosing, measuring] = progress.halves();
        let (candidates, mut hits) = (self.candidates(query, engine, &choosing).await?, Vec::new());
        for own in candidates.chunk_by(|p, q| p[0] == q[0]) {
            let (object, first) = (own[0][0], KNearest { k: 1, ties: false, ..query });
            let items = Vec::from_iter(own.iter().map(|&[_, piece]| self.pieces.items::<A>()[piece as usize]));
            let share = measuring.step(object as usize, self.surface.object_count() as usize);
            let join = engine.join_mixed(first, Set::new(&items), self.surface.mesh_of(object)).limit(u64::MAX);
            let first_face = self.surface.faces_of(object).start as u32;
            let renumbered = |hit: Hit<_>| Hit { a: own[hit.a as usize][1], b: first_face + hit.b, ..hit };
            hits.extend(join.collect().within(&share).await?.into_iter().map(renumbered));
        }
        Ok(hits)
    }

    /// Each object with the pieces that it may be among the k nearest of, sorted. One vertex stands for each object:
    /// a piece's k-th object is no farther than the k-th of those, and only a ball round one can hold anything nearer.
    async fn candidates(&self, query: KNearest, engine: &Engine, progress: &Progress<'_>) -> Result<Vec<[u32; 2]>> {
        let (mut objects, mut centres, mut radii) = (Vec::new(), Vec::<Segment3<f64>>::new(), Vec::new());
        self.surface.mesh().check_faces()?;
        for object in 0..self.surface.object_count() {
            let mesh = self.surface.mesh_of(object);
            let corners = mesh.faces.as_flattened().iter().map(|&vertex| mesh.vertices[vertex as usize]);
            let Some(centre) = corners.clone().next() else { continue };
            objects.push(object);
            centres.push(Segment::new(centre, centre));
            radii.push(corners.map(|corner| length(sub(corner, centre)) * ROOM).fold(0.0, greater).min(MAX_COORDINATE));
        }
        let segments =
            Vec::from_iter((0..self.pieces.len() as u32).map(|piece| Segment::from(self.pieces.ends(piece))));
        let a = Set { groups: self.has_groups.then_some(&self.owners[0][..]), ..Set::new(&segments) };
        let b = Set { groups: self.has_groups.then_some(&objects[..]), ..Set::new(&centres) };
        let [bounding, listing] = progress.halves();
        let nearest = engine.join(KNearest::new(query.k), a, b).limit(u64::MAX).collect().within(&bounding).await?;
        let mut reaches = vec![0.0; segments.len()];
        for hit in nearest {
            reaches[hit.a as usize] = (hit.result.distance.min(query.reach()) * ROOM).min(MAX_COORDINATE);
        }
        let join = engine.join(Near::within(0.0), a.radii(&reaches), b.radii(&radii)).limit(u64::MAX);
        let pairs = join.positions().within(&listing).await?;
        let mut pairs = Vec::from_iter(pairs.into_iter().map(|[piece, ball]| [objects[ball as usize], piece]));
        pairs.sort_unstable();
        Ok(pairs)
    }
}
