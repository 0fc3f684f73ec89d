//! The forms of a search for encounters.

use super::overlap::Spell;
use super::path::Path;
use super::{Episode, Fix, Fleet, Place, Skipped, search};
use crate::engine::Boxed;
use crate::engine::forms::{Search, Take, forms};
use crate::engine::{Progress, check_items};
use crate::error::{Result, Side, require_at_most};
use crate::geometry::{Hit, Item};
use crate::query::Encounters;
use crate::{DEFAULT_HIT_LIMIT, Engine, Job, parallel};

/// A search for [encounters](Engine::join_trajectories) that still needs a form: all its episodes, a stream of them, their number,
/// or whether there is any.
#[derive(Debug)]
#[must_use = "choose a form, such as `collect`"]
pub struct TrajectoryJoin<'a, P> {
    engine: &'a Engine,
    query: Encounters,
    a: &'a [Fix<P>],
    b: Option<&'a [Fix<P>]>,
    limit: u64,
    /// Of each set, where a file's own rules replace the query's.
    pub(crate) samplings: [Option<Sampling>; 2],
}

/// How the fixes of one set make legs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sampling {
    pub max_gap: f64,
    /// Set if the legs that it cannot have made are dropped.
    pub fleet: Option<Fleet>,
}

impl Engine {
    /// The episodes among the ids of `a`, or between those of `a` and of `b`. Fixes may come in any order.
    ///
    /// Every back end gives the same, with times and distances computed in `f64`. Memory follows the fixes and the episodes.
    /// They are sorted by `a`, `b` and then time, where `a` and `b` are ids. Within one set, `a < b`.
    /// On the Earth a leg is a geodesic, followed to within 0.25 m or a thousandth of the distance asked for.
    pub fn join_trajectories<'a, P: Place>(
        &'a self,
        query: Encounters,
        a: &'a [Fix<P>],
        b: Option<&'a [Fix<P>]>,
    ) -> TrajectoryJoin<'a, P> {
        TrajectoryJoin { engine: self, query, a, b, limit: DEFAULT_HIT_LIMIT, samplings: [None; 2] }
    }
}

impl<'a, P: Place> TrajectoryJoin<'a, P> {
    forms!('a, Hit<Episode<P>>);

    pub(crate) fn into_search(self) -> Self {
        self
    }

    /// What the search leaves out of each set of fixes.
    pub fn skipped(self) -> Job<'a, Vec<Skipped>> {
        Job::new(move |progress| async move { Ok(self.paths(&progress)?.1) })
    }

    /// The paths of each set, and what was left out of it.
    fn paths(&self, progress: &Progress<'_>) -> Result<(Vec<Vec<Path>>, Vec<Skipped>)> {
        let Self { query, a, b, .. } = *self;
        query.check(P::HAS_HEIGHT)?;
        let of_set = |(side, fixes): (Side, &[Fix<P>])| {
            require_at_most("a set", fixes.len() as u64, u64::from(u32::MAX) - 1)?;
            check_items(side, fixes, |fix| [fix.time].fault().or(fix.position.place_fault()))?;
            let own = self.samplings[usize::from(side == Side::B)];
            let Sampling { max_gap, fleet } = own.unwrap_or(Sampling { max_gap: query.max_gap, fleet: None });
            progress.timed(|stages| &mut stages.results, || Path::all(fixes, &query.max_gap(max_gap), fleet, progress))
        };
        [(Side::A, a)].into_iter().chain(b.map(|b| (Side::B, b))).map(of_set).collect()
    }

    /// Passes on the episodes and gives what was left out of each set.
    pub(crate) async fn search(
        &self,
        take: &mut Take<'_, Hit<Episode<P>>>,
        progress: &Progress<'_>,
    ) -> Result<Vec<Skipped>> {
        let Self { engine, query, .. } = *self;
        let (sets, skipped) = self.paths(progress)?;
        let sides = [&sets[0][..], &sets[sets.len() - 1]];
        let describe = &mut |spells: &[Spell]| {
            let episodes = || parallel::collect(spells.len(), |at| episode(&spells[at], sides));
            take(&progress.timed(|stages| &mut stages.results, episodes))
        };
        search::spells(engine, query, &sets, describe).within(progress).await?;
        Ok(skipped)
    }
}

fn episode<P: Place>(spell: &Spell, sides: [&[Path]; 2]) -> Hit<Episode<P>> {
    let &Spell { paths, start, end, time, distance_squared } = spell;
    let [a, b] = [0, 1].map(|side| &sides[side][paths[side] as usize]);
    let [c, d] = [a, b].map(|path| path.at(time));
    let [c, d, p] = [c, d, c.toward(d, 0.5)].map(P::from_spot);
    let (motions, distance) = ([a, b].map(|path| path.motion_at::<P>(time)), distance_squared.sqrt());
    let (speeds, courses) = (motions.map(|(speed, _)| speed), motions.map(|(_, course)| course));
    Hit::new(a.id, b.id, Episode { start, end, time, distance, c, d, p, speeds, courses })
}

impl<P: Place> Search for TrajectoryJoin<'_, P> {
    type Hit = Hit<Episode<P>>;

    fn stream<'s>(&'s self, take: &'s mut Take<'_, Self::Hit>, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(async move {
            let mut count = 0;
            let pass_on = &mut |episodes: &[Self::Hit]| {
                count += episodes.len() as u64;
                take(episodes)
            };
            self.search(pass_on, progress).await?;
            Ok(count)
        })
    }
}
