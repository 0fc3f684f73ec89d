//! Joins the runs of all paths, and folds the pairs into episodes as they come.

use super::overlap::{Spell, add_spells};
use super::path::Path;
use super::runs::{Frame, LegRun};
use crate::catalog::legs::{LegsWithin, TimedLeg};
use crate::engine::Pair;
use crate::engine::forms::Take;
use crate::query::Encounters;
use crate::{Backend, Engine, Job, Set, parallel};

/// Pairs of runs in one task of the thread pool.
const TASK_PAIRS: usize = 1 << 11;

/// The group of all runs that are too slow throughout. Two of them have no encounter.
const SLOW: u32 = u32::MAX - 1;

/// One set as the join takes it.
struct StandIns {
    legs: Vec<TimedLeg>,
    radii: Vec<f32>,
    groups: Vec<u32>,
}

impl StandIns {
    /// `group` is that of a run that is not slow.
    fn new(runs: &[LegRun<'_>], frame: &Frame, group: impl Fn(&LegRun<'_>) -> u32) -> Self {
        let (legs, radii) = runs.iter().map(|run| frame.stand_in(run)).unzip();
        Self { legs, radii, groups: runs.iter().map(|run| if run.is_slow() { SLOW } else { group(run) }).collect() }
    }

    fn set(&self) -> Set<'_, TimedLeg> {
        Set { radii: Some(&self.radii), ..Set::new(&self.legs).groups(&self.groups) }
    }
}

/// Pairs come in order of A's path, so only the episodes of the latest path can still grow.
#[derive(Default)]
struct Fold {
    finished: Vec<Spell>,
    open: Vec<Spell>,
    /// How many were open when they were last merged.
    merged: usize,
}

impl Fold {
    /// Merges what is open, and finishes the episodes of all paths of A before this one.
    fn settle(&mut self, before: u32, query: &Encounters) {
        self.open.sort_by(|p, q| p.paths.cmp(&q.paths).then(p.start.total_cmp(&q.start)));
        self.open.dedup_by(|next, kept| kept.absorb(next));
        let whole = self.open.partition_point(|spell| spell.paths[0] < before);
        self.finished
            .extend(self.open.drain(..whole).filter(|episode| episode.end - episode.start >= query.min_duration));
        self.merged = self.open.len();
    }

    fn add(&mut self, pairs: &[Pair], [a, b]: [&[LegRun<'_>]; 2], query: &Encounters) {
        let spells = |pairs: &[Pair]| {
            let mut runs = Vec::from_iter(pairs.iter().map(|pair| [&a[pair.a() as usize], &b[pair.b() as usize]]));
            // A path's slow runs are not in its group.
            runs.retain(|[own, other]| !std::ptr::eq(a, b) || own.path != other.path);
            // The sort is stable, so the runs of two paths stay in order of time, and their spells join at once.
            runs.sort_by_key(|[a, b]| [a.path, b.path]);
            let mut spells = Vec::new();
            runs.into_iter().for_each(|runs| add_spells(runs, query, &mut spells));
            spells
        };
        self.open.extend(parallel::map(pairs.chunks(TASK_PAIRS), spells).into_iter().flatten());
        // Waiting until they have doubled keeps one path with many episodes from being sorted again and again.
        if let Some(last) = pairs.last().filter(|_| self.open.len() >= 2 * self.merged) {
            self.settle(a[last.a() as usize].path, query);
        }
    }
}

/// Passes on the episodes within one set of paths or between two, by their paths and then by time.
pub(super) fn spells<'a>(
    engine: &'a Engine,
    query: Encounters,
    sets: &'a [Vec<Path>],
    take: &'a mut Take<'a, Spell>,
) -> Job<'a, ()> {
    Job::new(move |progress| async move {
        let cut = || {
            let runs = Vec::from_iter(sets.iter().map(|paths| LegRun::all(paths, query.within)));
            let frame = Frame::new(&runs, query.within);
            // Within one set a run's group is its path, so that no id is paired with itself.
            let stand_ins = |(side, own): (u32, &Vec<LegRun<'_>>)| {
                StandIns::new(own, &frame, |run| if sets.len() == 1 { run.path } else { side })
            };
            (parallel::map((0..).zip(&runs), stand_ins), runs, LegsWithin(frame.distance(query.within)))
        };
        let (stand_ins, runs, legs_within) = progress.timed(|stages| &mut stages.results, cut);
        let join = match &stand_ins[..] {
            [a, b] => engine.join(legs_within, a.set(), b.set()),
            one => engine.self_join(legs_within, one[0].set()),
        };
        let (mut fold, mut pairs) = (Fold::default(), 0);
        let add = &mut |some: &[Pair]| {
            progress.timed(|stages| &mut stages.results, || fold.add(some, [&runs[0], &runs[runs.len() - 1]], &query));
            pairs += some.len() as u64;
            take(&std::mem::take(&mut fold.finished))
        };
        let outcome = join.into_search().pairs().streamed(add, &progress).await;
        // The host goes through the legs of every pair of runs that the shader found.
        progress.report(|report| {
            report.answered_by_host =
                if report.backend == Backend::Gpu { report.answered_by_host.max(pairs) } else { 0 }
        });
        outcome?;
        fold.settle(u32::MAX, &query);
        take(&fold.finished)
    })
}
