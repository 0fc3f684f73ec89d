//! Finds the hits of some rows of A on the chosen back end, and moves to the CPU if the GPU fails.

use super::keepers::{Count, Keeper, List};
use super::on_gpu::GpuSearch;
use super::on_host::HostSearch;
use super::patches::{Patch, Planner};
use super::problem::{NarrowPhase, Problem};
use super::shortlists::{self, Shortlister, Shortlists};
use super::stretches::Stretches;
use super::upload::{Builds, Frame, Indexing, Uploaded};
use crate::catalog::{JoinQuery, Seeks, Terms};
use crate::cpu::ids::Ids;
use crate::cpu::pair::{Pair, by_row, sorted};
use crate::cpu::ranking::Wanted;
use crate::engine::Engine;
use crate::engine::device::Gpu;
use crate::engine::job::{Boxed, Progress};
use crate::engine::probe::Unit;
use crate::engine::rates::Work;
use crate::engine::route::{Route, Stopwatch};
use crate::error::{Error, Result};
use crate::geometry::vector::length;
use crate::geometry::{Indexable, MAX_COORDINATE, Neighbour};
use crate::gpu::index::Tree;
use crate::gpu::join::{MOST_NEIGHBOURS, Refinement, Shortlist};
use crate::parallel;
use crate::query::Near;
use std::ops::Range;

/// A search for the k nearest costs about this many times a threshold join, plus k.
const NEAREST_EFFORT: usize = 8;
/// Spare places in a shortlist, for the segments that share a joint with the query.
const SPARE_FOR_JOINTS: u32 = 2;
/// Building and walking an index for one item costs the GPU about as much as this many box tests.
const TESTS_AN_ITEM: u64 = 128;
/// The dispatches of a build cost about this many, however few items there are.
const TESTS_A_BUILD: u64 = 1 << 20;

/// Candidates of a patch in one task of the thread pool.
const TASK_PAIRS: usize = 1 << 10;

/// Queries are few if an index that is already built has this many items for each.
const FEW_QUERIES: usize = 1024;

fn is_same(first: Option<&[u32]>, second: Option<&[u32]>) -> bool {
    first.map(std::ptr::from_ref) == second.map(std::ptr::from_ref)
}

pub(crate) enum Listed {
    All(Vec<Pair>),
    /// With the share of the work that found that out.
    TooMany {
        share_done: f64,
    },
}

pub(crate) struct Finder<'f, Q, A: Indexable, B: Indexable> {
    engine: &'f Engine,
    problem: &'f Problem<'f, Q, A, B>,
    terms: Terms,
    gpu: Option<&'f Gpu>,
    /// B on the GPU, kept from one stretch of rows to the next.
    uploaded: Option<Uploaded>,
    host: HostSearch<'f, Q, A, B>,
}

impl<'f, Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> Finder<'f, Q, A, B> {
    /// Checks the problem and picks its back end. `form` names what is wanted of the hits.
    pub async fn new(
        engine: &'f Engine,
        problem: &'f Problem<'f, Q, A, B>,
        form: &'static str,
        progress: &Progress<'_>,
    ) -> Result<(Self, Stopwatch<'f>)> {
        let terms = progress.timed(|stages| &mut stages.results, || problem.checked_terms())?;
        let items = problem.a.items.len()
            + if problem.is_self || problem.b.built.is_some() { 0 } else { problem.b.items.len() };
        let effort = terms.nearest.map_or(1.0, |query| NEAREST_EFFORT as f64 + f64::from(query.k));
        let work = Work { kind: [std::any::type_name::<(Q, A, B)>(), form], size: items as f64 * effort };
        let (route, stopwatch) = engine.weigh(work, Unit::Item, progress).await?;
        Ok((Self::on(route, engine, problem, terms), stopwatch))
    }

    pub fn on(route: Route<'f>, engine: &'f Engine, problem: &'f Problem<'f, Q, A, B>, terms: Terms) -> Self {
        let gpu = if let Route::Gpu(gpu) = route { Some(gpu) } else { None };
        let host =
            HostSearch::new(problem, terms.clone(), (!matches!(route, Route::Reference)).then(|| engine.level()));
        Self { engine, problem, terms, gpu, uploaded: None, host }
    }

    pub fn is_on_gpu(&self) -> bool {
        self.gpu.is_some()
    }

    /// Whether it is a threshold join on the GPU.
    pub fn walks_on_gpu(&self) -> bool {
        self.gpu.is_some() && self.terms.nearest.is_none()
    }

    pub fn all_rows(&self) -> Range<usize> {
        0..self.problem.a.items.len()
    }

    pub async fn count(&mut self, stops_at_first: bool, progress: &Progress<'_>) -> Result<u64> {
        if let Some(count) = self.known_count(self.all_rows()) {
            return progress.tick(1, 1).map(|()| count);
        }
        let count = Count::new(stops_at_first);
        self.find(self.all_rows(), &count, progress).await.map(|_| count.get())
    }

    /// The hits in their final order. There may be at most `most`.
    pub async fn list(&mut self, rows: Range<usize>, most: u64, progress: &Progress<'_>) -> Result<Listed> {
        if let Some(count) = self.known_count(rows.clone()).filter(|&count| count > most) {
            return Ok(Listed::TooMany { share_done: most as f64 / count as f64 });
        }
        let list = List::to_be_sorted(most);
        let share_done = self.find(rows.clone(), &list, progress).await?;
        let Some(pairs) = list.into_pairs() else { return Ok(Listed::TooMany { share_done }) };
        let sort = || if self.terms.nearest.is_some() { by_row(pairs, rows) } else { sorted(pairs) };
        Ok(Listed::All(progress.timed(|stages| &mut stages.results, sort)))
    }

    /// With no limit on the distance and no exclusions, every row has the same number of neighbours.
    fn known_count(&self, rows: Range<usize>) -> Option<u64> {
        let query = self.terms.nearest.filter(|query| {
            query.within.is_none() && !query.ties && self.terms.cast.is_none() && !self.problem.has_exclusions()
        })?;
        let others = self.problem.b.items.len().saturating_sub(self.problem.is_self.into());
        Some(rows.len() as u64 * others.min(query.k as usize) as u64)
    }

    /// Passes the hits to `keeper`, and returns the share of the work that it got through.
    /// A row's nearest are passed together and in order.
    pub async fn find(&mut self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        if rows.is_empty() || self.problem.b.items.is_empty() {
            return progress.tick(1, 1).map(|()| 1.0);
        }
        // The conditions are constants, so that a query's other search is never compiled.
        if const { !matches!(Q::SEEKS, Seeks::Pairs) }
            && let Some(query) = self.terms.nearest
        {
            let wanted = Wanted { k: query.k, within: query.reach(), ties: query.ties };
            return self.find_nearest(wanted, rows, keeper, progress).await;
        }
        if const { matches!(Q::SEEKS, Seeks::Nearest | Seeks::FirstHit) } {
            return Ok(1.0);
        }
        let (Problem { a, b, is_self, .. }, Terms { reach, horizon, .. }) = (self.problem, &self.terms);
        let planner = Planner {
            spines: [&|id| a.spine(id, *horizon), &|id| b.spine(id, *horizon)],
            reach: if A::SWEPT { length(*reach) } else { reach[0] },
            is_on_gpu: self.gpu.is_some(),
        };
        // An index that the caller has built is used as it is.
        let may_cut = self.host.is_indexed() && b.built.is_none() && B::HAS_SPINE;
        let plan = || may_cut.then(|| planner.patches(rows.clone(), b.items.len())).flatten();
        let Some(patches) = progress.timed(|stages| &mut stages.results, plan) else {
            return self.find_whole(rows, keeper, progress).await;
        };
        let search = PatchSearch {
            engine: self.engine,
            route: self.gpu.map_or(Route::Cpu, Route::Gpu),
            planner: &planner,
            narrow_phase: self.problem,
            is_self: *is_self,
            keeper,
        };
        for (done, patch) in patches.iter().enumerate() {
            search.find(patch, &progress.step(done, patches.len())).await?;
            if keeper.has_enough() {
                return Ok(done as f64 / patches.len() as f64);
            }
        }
        progress.tick(1, 1).map(|()| 1.0)
    }

    /// The same for a threshold join, with one index for each side.
    async fn find_whole(&mut self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        if let Some(gpu) = self.gpu {
            match self.find_on_gpu(gpu, rows.clone(), keeper, progress).await {
                Ok(share) => return Ok(share),
                Err(error) => self.leave_gpu(error, keeper, progress)?,
            }
        }
        self.host.find(rows, keeper, progress)
    }

    /// Makes the search start again on the host, if the error allows that.
    fn leave_gpu(&mut self, error: Error, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<()> {
        self.engine.fall_back(error, progress)?;
        self.gpu = None;
        keeper.clear();
        Ok(())
    }

    async fn find_nearest(
        &mut self,
        wanted: Wanted,
        rows: Range<usize>,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let (problem, mut open) = (self.problem, Ids::Run(rows.clone()));
        if self.gpu.is_some() {
            match shortlists::nearest(self, rows, (wanted, problem), keeper, progress).await {
                Ok(undecided) if undecided.is_empty() || keeper.has_enough() => return Ok(1.0),
                Ok(undecided) => open = Ids::Chosen(undecided),
                Err(error) => self.leave_gpu(error, keeper, progress)?,
            }
            progress.count_host_answers(open.len());
        }
        self.host.find_nearest(&open, wanted, keeper, progress)
    }

    /// An index on the GPU holds one group for each item. `groups` are those, which a keeper may have
    /// put in place of the sets' own.
    fn gpu_search(&self, gpu: &'f Gpu, frame: Frame, groups: [Option<&[u32]>; 2]) -> GpuSearch<'_> {
        let Problem { ref a, ref b, is_self, .. } = *self.problem;
        let groups_exclude = self.problem.groups_exclude && a.groups.is_some();
        let skips_same_group = groups_exclude && is_same(groups[0], a.groups) && is_same(groups[1], b.groups);
        let host_excludes = self.problem.skips_joints() || (groups_exclude && !skips_same_group);
        let (terms, narrow_phase) = (&self.terms, self.problem);
        let refinement = if frame.rounded || terms.is_rough { Refinement::OfRounded } else { Refinement::OfExact };
        let one_way =
            b.built.is_some() && (B::MOVING_CORNERS > 0 || a.items.len() * FEW_QUERIES <= b.items.len()) && !is_self;
        GpuSearch { gpu, terms, narrow_phase, refinement, is_self, one_way, skips_same_group, host_excludes }
    }

    async fn upload_b(
        &mut self,
        builds: &mut Builds<'_>,
        flat: bool,
        groups: Option<&[u32]>,
        progress: &Progress<'_>,
    ) -> Result<Uploaded> {
        let Problem { a, b, is_self, .. } = self.problem;
        let (gpu, capsules) = (builds.gpu, self.problem.capsules(self.terms.horizon).1);
        if let Some(built) = b.built.filter(|_| self.uploaded.is_none() && is_same(groups, b.groups)) {
            let Uploaded { frame, parts } = built.on_gpu(gpu, &capsules, groups, progress).await?;
            self.uploaded =
                if *is_self { Some(frame) } else { frame.including(a.items) }.map(|frame| Uploaded { frame, parts });
        }
        if let Some(uploaded) = &self.uploaded {
            return Ok(uploaded.clone());
        }
        let mut frame = progress.timed(|stages| &mut stages.upload, || Frame::new(a.items, b.items));
        frame.rounded |= capsules.drift != [0.0; 3];
        let parts = frame
            .parts(
                builds,
                &capsules,
                Ids::Run(0..b.items.len()),
                Indexing { corner_ids: b.corner_ids, ..Indexing::new(gpu, flat, groups) },
                progress,
            )
            .await?;
        Ok(self.uploaded.insert(Uploaded { frame, parts: parts.into() }).clone())
    }

    async fn find_on_gpu(
        &mut self,
        gpu: &'f Gpu,
        rows: Range<usize>,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let Problem { a, b, is_self, .. } = self.problem;
        let [n, m] = [a.items.len(), b.items.len()].map(|len| len as u64);
        let flat = b.built.is_none() && n * m <= TESTS_AN_ITEM * (n + m) + TESTS_A_BUILD;
        let groups = keeper.groups().map_or([a.groups, b.groups], |groups| groups.map(Some));
        let builds = &mut Builds::on(gpu);
        let Uploaded { frame, parts: second } = self.upload_b(builds, flat, groups[1], progress).await?;
        let mut first = None;
        if !(*is_self && rows == self.all_rows()) {
            let indexing = Indexing { corner_ids: a.corner_ids, ..Indexing::new(gpu, flat, groups[0]) };
            let capsules = self.problem.capsules(self.terms.horizon).0;
            first = Some(frame.parts(builds, &capsules, Ids::Run(rows), indexing, progress).await?);
        }
        builds.finish(progress).await?;
        self.gpu_search(gpu, frame, groups).find(first.as_deref(), &second, keeper, progress).await
    }

    /// Lists of the `len` nearest for some items of A. With `by_group` they name B's groups in place of its items.
    pub async fn nearest_lists(
        &mut self,
        ids: &Ids,
        mut len: u32,
        by_group: bool,
        progress: &Progress<'_>,
    ) -> Result<Shortlists> {
        let Problem { a, b, is_self, .. } = self.problem;
        let lists = |len: u32, tables| Shortlists {
            len: len as usize,
            tables,
            offsets: Vec::new(),
            are_tight: true,
            others: Vec::new(),
        };
        let Some(gpu) = self.gpu else {
            let (wanted, found) = (Wanted { k: len, within: self.terms.reach[0], ties: false }, List::new(u64::MAX));
            self.host.find_nearest(ids, wanted, &found, progress)?;
            let table = self.host.as_lists(ids, found.into_pairs().unwrap_or_default(), len as usize);
            return Ok(Shortlists { are_tight: false, ..lists(len, vec![table]) });
        };
        let builds = &mut Builds::on(gpu);
        let Uploaded { frame, parts } = self.upload_b(builds, false, b.groups, progress).await?;
        let search = self.gpu_search(gpu, frame, [a.groups, b.groups]);
        let is_symmetric = *is_self && parts.len() == 1 && ids.len() == a.items.len();
        let spare =
            u32::from(*is_self && !is_symmetric && !by_group) + SPARE_FOR_JOINTS * u32::from(search.host_excludes);
        len = (len + spare + self.terms.ties * (1 + u32::from(search.host_excludes))).min(MOST_NEIGHBOURS);
        // Of those that the host will leave out or name by their group, any number may come first.
        let is_plain = spare == 0 && !by_group && matches!(Q::SEEKS, Seeks::Nearest | Seeks::FirstHit);
        let shortlist = Shortlist {
            len,
            wanted: self.terms.nearest.filter(|_| is_plain).map_or(len, |query| query.k.min(len)),
            by_group,
        };
        let fitting =
            ((gpu.transfer_limit() / (8 * u64::from(len + 1))) as usize).min(Tree::most_items::<A>(&gpu.kernels));
        let mut tables: Vec<Vec<Neighbour>> = vec![Vec::new(); parts.len()];
        if is_symmetric && ids.len() <= fitting {
            builds.finish(progress).await?;
            search.add_shortlists((&parts[0], None), shortlist, &mut tables[0], progress).await?;
            return Ok(lists(len, tables));
        }
        for places in parallel::blocks(ids.len(), fitting) {
            let (share, indexing) =
                (progress.part(&places, ids.len()), Indexing::new(gpu, self.terms.cast.is_some(), a.groups));
            let queries = frame.parts(builds, &a.capsules(0.0), ids.slice(places), indexing, &share).await?;
            builds.finish(&share).await?;
            for (at, (part, table)) in parts.iter().zip(&mut tables).enumerate() {
                search
                    .add_shortlists((&queries[0], Some(part)), shortlist, table, &share.step(at, parts.len()))
                    .await?;
            }
        }
        Ok(lists(len, tables))
    }
}

impl<Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>> Shortlister for Finder<'_, Q, A, B> {
    fn shortlists<'s>(&'s mut self, rows: &'s Ids, len: u32, progress: &'s Progress<'_>) -> Boxed<'s, Shortlists> {
        Box::pin(self.nearest_lists(rows, len, false, progress))
    }
}

/// Joins the stand-ins of a patch on the whole join's back end, and tests the items of their hits on the host.
struct PatchSearch<'s> {
    engine: &'s Engine,
    route: Route<'s>,
    planner: &'s Planner<'s>,
    narrow_phase: &'s dyn NarrowPhase,
    is_self: bool,
    keeper: &'s dyn Keeper,
}

impl PatchSearch<'_> {
    /// The future is boxed so that the join of stand-ins is compiled once, and not again for each kind of item.
    fn find<'p>(&'p self, Patch { ids, pose }: &'p Patch, progress: &'p Progress<'_>) -> Boxed<'p, ()> {
        Box::pin(async move {
            let stand_ins = |side: usize| pose.capsules(ids[side].len(), |at| self.planner.spines[side](ids[side][at]));
            let [a, b] = progress.timed(|stages| &mut stages.build, || [0, 1].map(stand_ins));
            let problem = Problem::new(Near::within(self.planner.reach.min(MAX_COORDINATE)), a.set(), b.set(), false);
            let (mut finder, mut stretches) =
                (Finder::on(self.route, self.engine, &problem, problem.checked_terms()?), Stretches::new(ids[0].len()));
            while let Some((rows, most)) = stretches.current().filter(|_| !self.keeper.has_enough()) {
                let (list, share) = (List::new(most), progress.part(&rows, ids[0].len()));
                let done = finder.find_whole(rows, &list, &share).await?;
                let Some(mut pairs) = list.into_pairs() else {
                    stretches.overflowed(done);
                    continue;
                };
                stretches.advance(pairs.len());
                pairs
                    .iter_mut()
                    .for_each(|pair| *pair = Pair::new(ids[0][pair.a() as usize], ids[1][pair.b() as usize]));
                pairs.retain(|pair| !self.is_self || pair.a() < pair.b());
                progress.count_host_answers(if finder.gpu.is_some() { pairs.len() } else { 0 });
                let take = |pairs: &[Pair]| {
                    let hits = self.narrow_phase.refine(pairs);
                    self.keeper.take(&hits, &|hit| self.narrow_phase.gap(hits[hit]).unwrap_or(f64::INFINITY));
                };
                progress.timed(|stages| &mut stages.results, || parallel::map(pairs.chunks(TASK_PAIRS), take));
            }
            Ok(())
        })
    }
}
