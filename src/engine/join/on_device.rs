//! Gets both sides of a join onto the GPU, and starts its searches there.

use super::builds::Builds;
use super::keepers::Keeper;
use super::on_gpu::GpuSearch;
use super::problem::{AnyProblem, Setting};
use super::shortlists::Shortlists;
use super::upload::{Frame, Indexing, Order, Uploaded, kept_upload};
use crate::catalog::Terms;
use crate::cpu::ids::Ids;
use crate::engine::device::Gpu;
use crate::engine::job::Progress;
use crate::error::Result;
use crate::geometry::Neighbour;
use crate::gpu::join::{MOST_NEIGHBOURS, Refinement, Shortlist};
use crate::parallel;
use std::ops::Range;

/// Spare places in a shortlist, for the segments that share a joint with the query.
const SPARE_FOR_JOINTS: u32 = 2;
/// Building and walking an index for one item costs the GPU about as much as this many box tests.
const TESTS_AN_ITEM: u64 = 128;
/// The dispatches of a build cost about this many, however few items there are.
const TESTS_A_BUILD: u64 = 1 << 20;
/// Queries are few if an index that is already built has this many items for each.
const FEW_QUERIES: usize = 1024;

fn is_same(first: Option<&[u32]>, second: Option<&[u32]>) -> bool {
    first.map(std::ptr::from_ref) == second.map(std::ptr::from_ref)
}

pub(super) struct OnDevice<'f> {
    pub gpu: &'f Gpu,
    problem: &'f dyn AnyProblem,
    setting: Setting<'f>,
    pub terms: Terms,
    /// B, kept from one batch of rows to the next.
    uploaded: Option<Uploaded>,
}

impl<'f> OnDevice<'f> {
    pub fn new(gpu: &'f Gpu, problem: &'f dyn AnyProblem, terms: &Terms) -> Self {
        Self { gpu, problem, setting: problem.setting(terms.horizon), terms: terms.clone(), uploaded: None }
    }

    /// An index on the GPU holds one group for each item. `groups` are those, which a keeper may have
    /// put in place of the sets' own.
    fn search(&self, frame: Frame, groups: [Option<&[u32]>; 2]) -> GpuSearch<'_> {
        let Setting { a, b, is_self, skips_joints, .. } = self.setting;
        let groups_exclude = a.view.groups.is_some();
        let skips_same_group = groups_exclude && is_same(groups[0], a.groups) && is_same(groups[1], b.groups);
        let has_few_queries = b.moving_corners > 0 || a.len * FEW_QUERIES <= b.len;
        GpuSearch {
            gpu: self.gpu,
            terms: &self.terms,
            narrow_phase: self.problem,
            refinement: if frame.rounded || self.terms.is_rough { Refinement::OfRounded } else { Refinement::OfExact },
            is_self,
            one_way: b.kept.is_some() && has_few_queries && !is_self,
            skips_same_group,
            host_excludes: skips_joints || (groups_exclude && !skips_same_group),
        }
    }

    async fn upload_b(
        &mut self,
        builds: &mut Builds<'_>,
        indexing: Indexing<'_>,
        progress: &Progress<'_>,
    ) -> Result<Uploaded> {
        let Setting { a, b, is_self, .. } = self.setting;
        if let Some(kept) = b.kept.filter(|_| self.uploaded.is_none() && is_same(indexing.groups, b.groups)) {
            let Uploaded { frame, parts } = kept_upload(self.gpu, (&b, kept), progress).await?;
            let frame = if is_self { Some(frame) } else { frame.including(&a) };
            self.uploaded = frame.map(|frame| Uploaded { frame, parts });
        }
        if let Some(uploaded) = &self.uploaded {
            return Ok(uploaded.clone());
        }
        let mut frame = progress.timed(|stages| &mut stages.upload, || Frame::new(&a, &b));
        frame.rounded |= b.view.drift != [0.0; 3];
        let parts = frame.parts(builds, &b, b.all(), indexing, progress).await?;
        Ok(self.uploaded.insert(Uploaded { frame, parts: parts.into() }).clone())
    }

    pub async fn find_within(
        &mut self,
        rows: Range<usize>,
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let Setting { a, b, is_self, .. } = self.setting;
        let [n, m] = [a.len as u64, b.len as u64];
        let is_small = b.kept.is_none() && n * m <= TESTS_AN_ITEM * (n + m) + TESTS_A_BUILD;
        let (order, keeps_input) =
            (if is_small { Order::Flat } else { Order::Sorted }, keeper.result_shader().is_some());
        let groups = keeper.groups().map_or([a.groups, b.groups], |groups| groups.map(Some));
        let builds = &mut Builds::on(self.gpu);
        let indexing = Indexing { order, keeps_input, groups: groups[1] };
        let Uploaded { frame, parts } = self.upload_b(builds, indexing, progress).await?;
        let mut queries = None;
        if !is_self || rows.len() < a.len {
            let indexing = Indexing { groups: groups[0], ..indexing };
            queries = Some(frame.parts(builds, &a, Ids::Range(rows), indexing, progress).await?);
        }
        self.search(frame, groups).find(builds, queries.as_deref(), &parts, keeper, progress).await
    }

    /// As [`Finder::nearest_lists`](super::Finder::nearest_lists).
    pub async fn nearest_lists(
        &mut self,
        ids: &Ids,
        len: u32,
        by_group: bool,
        progress: &Progress<'_>,
    ) -> Result<Shortlists> {
        let (Setting { a, b, is_self, .. }, gpu) = (self.setting, self.gpu);
        let builds = &mut Builds::on(gpu);
        let indexing = Indexing::new(Order::Sorted, b.groups);
        let Uploaded { frame, parts } = self.upload_b(builds, indexing, progress).await?;
        let search = self.search(frame, [a.groups, b.groups]);
        let is_symmetric = is_self && parts.len() == 1 && ids.len() == a.len;

        let for_itself = u32::from(is_self && !is_symmetric && !by_group);
        let spare = for_itself + SPARE_FOR_JOINTS * u32::from(search.host_excludes);
        let for_ties = self.terms.ties * (1 + u32::from(search.host_excludes));
        let len = (len + spare + for_ties).min(MOST_NEIGHBOURS);
        // Of those that the host will leave out or name by their group, any number may come first.
        let is_plain = spare == 0 && !by_group;
        let wanted = self.terms.nearest.filter(|_| is_plain).map_or(len, |query| query.k.min(len));
        let shortlist = Shortlist { len, wanted, by_group };

        let list_bytes = size_of::<Neighbour>() as u64 * u64::from(len + 1);
        let fitting = ((gpu.transfer_limit() / list_bytes) as usize).min(a.items.most_in_a_tree(&gpu.kernels));
        let mut tables: Vec<Vec<Neighbour>> = vec![Vec::new(); parts.len()];
        if is_symmetric && ids.len() <= fitting {
            search.add_shortlists(builds, (&parts[0], None), shortlist, &mut tables[0], progress).await?;
            return Ok(Shortlists::tight(len as usize, tables));
        }
        for places in parallel::blocks(ids.len(), fitting) {
            let share = progress.part(&places, ids.len());
            let indexing =
                Indexing::new(if self.terms.cast.is_some() { Order::InPlace } else { Order::Sorted }, a.groups);
            let queries = frame.parts(builds, &a, ids.slice(places), indexing, &share).await?;
            for (at, (part, table)) in parts.iter().zip(&mut tables).enumerate() {
                let step = share.step(at, parts.len());
                search.add_shortlists(builds, (&queries[0], Some(part)), shortlist, table, &step).await?;
            }
        }
        Ok(Shortlists::tight(len as usize, tables))
    }
}
