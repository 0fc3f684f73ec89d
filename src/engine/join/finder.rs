//! The driver of every join. It finds the hits of some rows of A on the chosen back end, and moves to the CPU if the GPU fails.

use super::batches::Batches;
use super::keepers::{Count, Keeper, List};
use super::on_device::OnDevice;
use super::on_host::{BruteForce, HostSearch};
use super::patches::{Patch, Planner};
use super::problem::{AnyProblem, Problem, Setting};
use super::shortlists::{self, Shortlister, Shortlists};
use crate::catalog::Terms;
use crate::cpu::ids::Ids;
use crate::cpu::pair::{Pair, by_row, sorted};
use crate::cpu::ranking::{SharedReach, Wanted};
use crate::engine::job::{Boxed, Progress};
use crate::engine::probe::Unit;
use crate::engine::rates::Work;
use crate::engine::route::{Route, Stopwatch};
use crate::engine::{Backend, Engine};
use crate::error::Result;
use crate::geometry::MAX_COORDINATE;
use crate::geometry::vector::length;
use crate::parallel;
use crate::query::Near;
use std::ops::Range;

/// A search for the k nearest costs about this many times a threshold join, plus k.
const NEAREST_EFFORT: f64 = 8.0;
/// Candidates of a patch in one task of the thread pool.
const TASK_PAIRS: usize = 1 << 10;

pub(crate) enum Listed {
    All(Vec<Pair>),
    /// With the share of the work that found that out.
    TooMany {
        share_done: f64,
    },
}

impl Listed {
    /// The pairs that a search of these rows has left in a list, in their final order.
    pub fn of(list: List, share_done: f64, ranked_rows: Option<Range<usize>>, progress: &Progress<'_>) -> Self {
        let Some(pairs) = list.into_pairs() else { return Self::TooMany { share_done } };
        let sort = || match ranked_rows {
            Some(rows) => by_row(pairs, rows),
            None => sorted(pairs),
        };
        Self::All(progress.timed(|stages| &mut stages.results, sort))
    }
}

pub(crate) struct Finder<'f> {
    engine: &'f Engine,
    problem: &'f dyn AnyProblem,
    setting: Setting<'f>,
    terms: Terms,
    device: Option<OnDevice<'f>>,
    host: Box<dyn HostSearch + 'f>,
    is_reference: bool,
}

impl<'f> Finder<'f> {
    /// Checks the problem and picks its back end. `form` names what is wanted of the hits.
    pub fn new<'p>(
        engine: &'f Engine,
        problem: &'f dyn AnyProblem,
        form: &'static str,
        progress: &'p Progress<'_>,
    ) -> Boxed<'p, (Self, Stopwatch<'f>)>
    where
        'f: 'p,
    {
        Box::pin(async move {
            let terms = progress.timed(|stages| &mut stages.results, || problem.checked_terms())?;
            let Setting { a, b, is_self, name, .. } = problem.setting(terms.horizon);
            let items = a.len + if is_self || b.kept.is_some() { 0 } else { b.len };
            let effort = terms.nearest.map_or(1.0, |query| NEAREST_EFFORT + f64::from(query.k));
            let work = Work { kind: [name, form], size: items as f64 * effort };
            let (route, stopwatch) = engine.weigh(work, Unit::Item, progress).await?;
            Ok((Self::on(route, engine, problem, terms), stopwatch))
        })
    }

    pub fn on(route: Route<'f>, engine: &'f Engine, problem: &'f dyn AnyProblem, terms: Terms) -> Self {
        let setting = problem.setting(terms.horizon);
        let is_reference = matches!(route, Route::Reference);
        let host = match is_reference && setting.b.kept.is_none() {
            true => Box::new(BruteForce { problem, setting, reach: terms.reach }),
            false => problem.forest_search(&terms, engine.level(), is_reference),
        };
        let device = if let Route::Gpu(gpu) = route { Some(OnDevice::new(gpu, problem, &terms)) } else { None };
        Self { engine, problem, setting, terms, device, host, is_reference }
    }

    /// Whether it is a threshold join on the GPU.
    pub fn walks_on_gpu(&self) -> bool {
        self.is_on_gpu() && self.terms.nearest.is_none()
    }

    /// A card's results differ from the host's in their last bits. `Auto` may choose either, and must give the same on every run.
    pub fn may_compute_on_device(&self) -> bool {
        let is_hardware = self.device.as_ref().is_some_and(|device| device.gpu.kernels.sizes.uses_workgroup_memory);
        is_hardware && self.engine.settings.backend == Backend::Gpu
    }

    pub fn all_rows(&self) -> Range<usize> {
        0..self.setting.a.len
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
        Ok(Listed::of(list, share_done, self.terms.nearest.map(|_| rows), progress))
    }

    /// With no limit on the distance and no exclusions, every row has the same number of neighbours.
    fn known_count(&self, rows: Range<usize>) -> Option<u64> {
        let Setting { b, is_self, skips_joints, .. } = self.setting;
        let leaves_none_out = b.view.groups.is_none() && !skips_joints && self.terms.cast.is_none();
        let query = self.terms.nearest.filter(|query| leaves_none_out && query.within.is_none() && !query.ties)?;
        let others = b.len.saturating_sub(is_self.into());
        Some(rows.len() as u64 * others.min(query.k as usize) as u64)
    }

    /// Whether a side is empty, or all items are in one group, so that nothing need be indexed.
    fn has_no_pairs(&self, rows: Range<usize>) -> bool {
        let Setting { a, b, .. } = self.setting;
        let are_one_group =
            |(own, others): (&[u32], &[u32])| own[rows.clone()].iter().chain(others).all(|&group| group == others[0]);
        rows.is_empty() || b.len == 0 || a.view.groups.zip(b.view.groups).is_some_and(are_one_group)
    }

    /// Passes the hits to `keeper`, and returns the share of the work that it got through.
    /// A row's nearest are passed together and in order.
    pub fn find<'s>(
        &'s mut self,
        rows: Range<usize>,
        keeper: &'s dyn Keeper,
        progress: &'s Progress<'_>,
    ) -> Boxed<'s, f64> {
        Box::pin(async move {
            if self.has_no_pairs(rows.clone()) {
                return progress.tick(1, 1).map(|()| 1.0);
            }
            let Some(query) = self.terms.nearest else { return self.find_within(rows, keeper, progress).await };
            let by_group = self.setting.ranks_groups;
            let mut wanted = Wanted { k: query.k, within: query.reach(), ties: query.ties, by_group };
            let (engine, judge) = (self.engine, self.problem);
            if let Some(shared) = self.setting.shared_reach.filter(|_| query.k == 1 && !by_group) {
                wanted.within = self.reach_of_sample(shared, wanted, &progress.split(0.0)[0]).await?;
            }
            shortlists::find_nearest(engine, self, Ids::Range(rows), (wanted, judge), keeper, progress).await
        })
    }

    /// Searches a few rows of each owner, and gives a distance that no owner's nearest is beyond.
    /// Most of the other rows are then ruled out at the top of the tree, even on a GPU, whose rows share nothing.
    async fn reach_of_sample(
        &mut self,
        shared: &SharedReach<'_>,
        wanted: Wanted,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let Some(sample) = shared.sample() else { return Ok(wanted.within) };
        let (engine, judge, found) = (self.engine, self.problem, List::new(u64::MAX));
        shortlists::find_nearest(engine, self, Ids::Chosen(sample), (wanted, judge), &found, progress).await?;
        for pair in found.into_pairs().unwrap_or_default() {
            shared.lower(pair.a(), judge.gap(pair).unwrap_or(f64::INFINITY));
        }
        let within = wanted.within.min(shared.widest());
        if let Some(device) = &mut self.device {
            device.terms.reach = [within; 3];
        }
        Ok(within)
    }

    async fn find_within(&mut self, rows: Range<usize>, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        let Setting { a, b, .. } = self.setting;
        let planner = Planner {
            spines: [&|id| a.spine(id), &|id| b.items.spine(id, a.view.horizon)],
            reach: if a.is_swept { length(self.terms.reach) } else { self.terms.reach[0] },
            is_on_gpu: self.is_on_gpu(),
        };
        // An index that the caller has built is used as it is.
        let may_cut = !self.is_reference && b.kept.is_none() && b.has_spine;
        let plan = || may_cut.then(|| planner.patches(rows.clone(), b.len)).flatten();
        let Some(patches) = progress.timed(|stages| &mut stages.results, plan) else {
            return self.find_whole(rows, keeper, progress).await;
        };
        for (done, patch) in patches.iter().enumerate() {
            self.find_in_patch(patch, &planner, keeper, &progress.step(done, patches.len())).await?;
            if keeper.has_enough() {
                return Ok(done as f64 / patches.len() as f64);
            }
        }
        progress.tick(1, 1).map(|()| 1.0)
    }

    /// A threshold join with one index for each side.
    fn find_whole<'s>(
        &'s mut self,
        rows: Range<usize>,
        keeper: &'s dyn Keeper,
        progress: &'s Progress<'_>,
    ) -> Boxed<'s, f64> {
        Box::pin(async move {
            if let Some(device) = &mut self.device {
                match device.find_within(rows.clone(), keeper, progress).await {
                    Ok(share) => return Ok(share),
                    Err(error) => drop(self.engine.fall_back(error, progress)?),
                }
                self.leave_gpu();
                keeper.clear();
            }
            self.host.find_within(rows, keeper, progress)
        })
    }

    /// Joins the stand-ins of a patch on this back end, and tests the items of their hits on the host.
    async fn find_in_patch(
        &self,
        Patch { ids, pose }: &Patch,
        planner: &Planner<'_>,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<()> {
        let stand_ins = |side: usize| pose.capsules(ids[side].len(), |at| planner.spines[side](ids[side][at]));
        let [a, b] = progress.timed(|stages| &mut stages.build, || [0, 1].map(stand_ins));
        let broad_phase = Problem::new(Near::within(planner.reach.min(MAX_COORDINATE)), a.set(), b.set(), false);
        let route = self.device.as_ref().map_or(Route::Cpu, |device| Route::Gpu(device.gpu));
        let mut finder = Finder::on(route, self.engine, &broad_phase, broad_phase.checked_terms()?);
        let mut batches = Batches::new(ids[0].len());
        while let Some((rows, most)) = batches.current().filter(|_| !keeper.has_enough()) {
            let list = List::new(most);
            let done = finder.find_whole(rows.clone(), &list, &progress.part(&rows, ids[0].len())).await?;
            let Some(mut candidates) = list.into_pairs() else {
                batches.overflowed(done);
                continue;
            };
            batches.advance(candidates.len());
            for pair in &mut candidates {
                *pair = Pair::new(ids[0][pair.a() as usize], ids[1][pair.b() as usize]);
            }
            candidates.retain(|pair| !self.setting.is_self || pair.a() < pair.b());
            progress.count_host_answers(if finder.is_on_gpu() { candidates.len() } else { 0 });
            let refine = |candidates: &[Pair]| {
                let hits = self.problem.refine(candidates);
                keeper.take(&hits, &|hit| self.problem.gap(hits[hit]).unwrap_or(f64::INFINITY));
            };
            progress.timed(|stages| &mut stages.results, || parallel::map(candidates.chunks(TASK_PAIRS), refine));
        }
        Ok(())
    }

    /// Lists of the `len` nearest for some items of A. With `by_group` they name B's groups in place of its items.
    pub fn nearest_lists<'s>(
        &'s mut self,
        ids: &'s Ids,
        len: u32,
        by_group: bool,
        progress: &'s Progress<'_>,
    ) -> Boxed<'s, Shortlists> {
        Box::pin(async move {
            if let Some(device) = &mut self.device {
                return device.nearest_lists(ids, len, by_group, progress).await;
            }
            let wanted = Wanted { k: len, within: self.terms.reach[0], ties: false, by_group: false };
            let found = List::new(u64::MAX);
            self.host.find_nearest(ids, wanted, &found, progress)?;
            let pairs = found.into_pairs().unwrap_or_default();
            Ok(Shortlists::of_pairs(ids, pairs, len as usize, self.problem))
        })
    }
}

impl Shortlister for Finder<'_> {
    fn has_shortlists(&self) -> bool {
        self.is_on_gpu() && !self.setting.ranks_groups
    }

    fn is_on_gpu(&self) -> bool {
        self.device.is_some()
    }

    fn leave_gpu(&mut self) {
        self.device = None;
    }

    fn shortlists<'s>(&'s mut self, rows: &'s Ids, len: u32, progress: &'s Progress<'_>) -> Boxed<'s, Shortlists> {
        self.nearest_lists(rows, len, false, progress)
    }

    fn walk(&mut self, rows: &Ids, wanted: Wanted, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64> {
        self.host.find_nearest(rows, wanted, keeper, progress)
    }
}
