//! Encounters over recorded trajectories: who came close to whom, from when to when, and how close.
//!
//! ```
//! use skewline::{Engine, query::Encounters, trajectories::Fix};
//!
//! let (buoy, ferry) = (1, 2);
//! let fixes = [
//!     Fix::new(buoy, 0.0, [0.0, 0.0]),
//!     Fix::new(ferry, 0.0, [-50.0, 3.0]),
//!     Fix::new(ferry, 100.0, [50.0, 3.0]),
//!     Fix::new(buoy, 200.0, [0.0, 0.0]),
//! ];
//! let found = Engine::new().encounters(Encounters::within(5.0), &fixes, None).run()?;
//! let passing = found.episodes[0].result;
//! assert_eq!([passing.start, passing.time, passing.end, passing.distance].map(f64::round), [46.0, 50.0, 54.0, 3.0]);
//! # Ok::<(), skewline::Error>(())
//! ```

mod overlap;
mod path;
mod place;
mod runs;
mod search;

pub use place::Place;

use crate::engine::check_items;
use crate::error::{Side, require_at_most};
use crate::geometry::{Hit, Item};
use crate::query::Encounters;
use crate::{Engine, Job, parallel};
use overlap::Stretch;
use path::Path;

/// Where an id was at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Fix<P> {
    /// Any number that tells this ship, aircraft or animal from the others.
    pub id: u32,
    /// In any unit; on the Earth, in seconds.
    pub time: f64,
    /// In a plane, in space or on the Earth.
    pub position: P,
}

impl<P> Fix<P> {
    /// That id was there then.
    pub const fn new(id: u32, time: f64, position: P) -> Self {
        Self { id, time, position }
    }
}

/// A longest stretch of time during which two ids A and B are within the distance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Episode<P> {
    /// When it begins.
    pub start: f64,
    /// When it ends.
    pub end: f64,
    /// When they are closest; of equals, the earliest.
    pub time: f64,
    /// How far apart they are then; with a vertical limit, horizontally.
    pub distance: f64,
    /// Where A is then.
    pub c: P,
    /// Where B is then.
    pub d: P,
    /// The midpoint.
    pub p: P,
}

/// What was left out of one set of fixes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Skipped {
    /// Fixes that a later one in the slice replaced, having the same id and time.
    pub repeated: usize,
    /// Consecutive fixes that are too far apart in time to make a leg.
    pub gaps: usize,
    /// Legs that are too fast.
    pub too_fast: usize,
    /// Fixes that are on no leg, such as an id's only one.
    pub alone: usize,
    /// Legs on the Earth that were kept, though a wrong position is their likely cause: those at over 150 knots
    /// with no height, or over 1,500 knots with one. It is 0 if a [greatest speed](Encounters::max_speed) is set.
    #[cfg_attr(feature = "serde", serde(default))]
    pub implausible: usize,
}

/// The answer to [`Encounters`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Episodes<P> {
    /// Sorted by `a`, `b` and then time, where `a` and `b` are ids. Within one set, `a < b`.
    pub episodes: Vec<Hit<Episode<P>>>,
    /// Of each set.
    pub skipped: Vec<Skipped>,
}

impl Engine {
    /// The episodes among the ids of `a`, or between those of `a` and of `b`. Fixes may come in any order.
    ///
    /// Every back end gives the same, with times and distances computed in `f64`. Memory follows the fixes and the episodes.
    /// On the Earth a leg is a geodesic, followed to within 0.25 m or a thousandth of the distance asked for.
    pub fn encounters<'a, P: Place>(
        &'a self,
        query: Encounters,
        a: &'a [Fix<P>],
        b: Option<&'a [Fix<P>]>,
    ) -> Job<'a, Episodes<P>> {
        Job::new(move |progress| async move {
            query.check(P::HAS_HEIGHT)?;
            let (mut sets, mut skipped) = (Vec::new(), Vec::new());
            for (side, fixes) in [(Side::A, a)].into_iter().chain(b.map(|b| (Side::B, b))) {
                require_at_most("a set", fixes.len() as u64, u64::from(u32::MAX) - 1)?;
                check_items(side, fixes, |fix| [fix.time].fault().or(fix.position.place_fault()))?;
                let (paths, left_out) =
                    progress.timed(|stages| &mut stages.results, || Path::all(fixes, &query, &progress))?;
                sets.push(paths);
                skipped.push(left_out);
            }
            let stretches = search::stretches(self, query, &sets).within(&progress).await?;
            let sides = [&sets[0], &sets[sets.len() - 1]];
            let episode = |&Stretch { paths, start, end, time, distance_squared }: &Stretch| {
                let [a, b] = [0, 1].map(|side| &sides[side][paths[side] as usize]);
                let [c, d] = [a, b].map(|path| path.at(time));
                let [c, d, p] = [c, d, c.toward(d, 0.5)].map(P::from_spot);
                Hit {
                    a: a.id,
                    b: b.id,
                    result: Episode { start, end, time, distance: distance_squared.sqrt(), c, d, p },
                }
            };
            let describe = || {
                parallel::map(stretches.chunks(parallel::GRAIN), |some| Vec::from_iter(some.iter().map(episode)))
                    .concat()
            };
            Ok(Episodes { episodes: progress.timed(|stages| &mut stages.results, describe), skipped })
        })
    }
}
