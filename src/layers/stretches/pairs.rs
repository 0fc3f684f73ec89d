//! Takes the pairs of a join as they stream in, and passes on all those of one segment together.

use crate::engine::forms::Search;
use crate::engine::{Pair, Progress};
use crate::error::{Error, Result};
use crate::features::{FeatureJoin, Features};
use crate::geodesy::Edges;
use crate::geometry::Indexable;
use crate::layers::segments::Segments;
use crate::layers::settle::Measure;
use crate::layers::surface::Surface;
use crate::query::{Cross, KNearest, Near};
use crate::store::{Geometry, Redrawing};
use crate::{Engine, JoinQuery, Segment2, Segment3, Set, parallel};
use std::sync::Arc;

/// Segments in one task of the thread pool.
const TASK_ROWS: usize = 1 << 9;

/// What the segments of A are joined with.
#[derive(Clone, Copy)]
pub(in crate::layers) enum Targets<'t> {
    Edges(&'t Segments<'t>),
    Faces(&'t Surface<'t>),
    /// Both sides, with a segment as each feature, in degrees.
    OnEarth(&'t [Geometry<'t>; 2]),
}

/// Each segment as a feature in degrees. One on a map may be several pieces there.
pub(super) fn in_degrees<'s>(name: &str, segments: &'s Segments<'_>, measure: &Measure) -> Result<Geometry<'s>> {
    let Some(projection) = &measure.projection else { return Ok(segments.geometry()) };
    let convert = &|point| projection.to_lonlat(point);
    let redrawn = segments.geometry().redrawn(&Redrawing {
        convert,
        is_from_lonlat: false,
        metres_a_unit: None,
        may_drop: &|_| false,
    });
    redrawn.map_err(|_| Error::InvalidLayer(format!("{name}: a feature lies off the map of its system")))
}

pub(super) fn features<'g>(geometry: &'g Geometry<'_>) -> Features<'g, 2> {
    Features {
        coordinates: geometry.coordinates.as_chunks().0.into(),
        layout: geometry.layout.view(),
        exclusions: None,
        kept: None,
    }
}

/// The join of the segments of A with their targets.
#[derive(Clone, Copy)]
pub(in crate::layers) struct Pairing<'p> {
    pub lines: &'p Segments<'p>,
    pub targets: Targets<'p>,
    pub within: f64,
    pub shortcut: Option<&'p Shortcut>,
}

/// Leaves out the pairs of a segment and a target of one group, and has a few in their place.
pub(in crate::layers) struct Shortcut {
    pub groups: [Arc<Vec<u32>>; 2],
    /// They are sorted.
    pub instead: Vec<Pair>,
}

/// `work` is given the pairs of each segment, on all cores, and adds to a list. `take` gets those lists in order.
pub(in crate::layers) async fn by_segment<T: Send>(
    (engine, progress): (&Engine, &Progress<'_>),
    pairing: Pairing<'_>,
    work: &(dyn Fn(&[Pair], &mut Vec<T>) + Sync),
    take: &mut (dyn FnMut(Vec<T>) -> Result<()> + Send),
) -> Result<()> {
    let mut flush = |pairs: &[Pair]| {
        let rows = Vec::from_iter(pairs.chunk_by(|p, q| p.a() == q.a()));
        let task = |rows: &[&[Pair]]| {
            let mut found = Vec::new();
            rows.iter().for_each(|row| work(row, &mut found));
            found
        };
        progress.timed(
            |stages| &mut stages.results,
            || parallel::map(rows.chunks(TASK_ROWS), task).into_iter().try_for_each(&mut *take),
        )
    };
    // The last segment's pairs may go on in the next batch.
    let mut waiting = Vec::new();
    let mut instead = pairing.shortcut.map_or(&[][..], |shortcut| &shortcut.instead);
    let add = &mut |pairs: &[Pair]| {
        waiting.extend(pairs);
        let last = waiting.last().map_or(0, |pair: &Pair| pair.a());
        if let (due @ [_, ..], later) = instead.split_at(instead.partition_point(|pair| pair.a() <= last)) {
            waiting.extend(due);
            waiting.sort();
            instead = later;
        }
        let whole = waiting.partition_point(|pair| pair.a() < last);
        flush(&waiting[..whole])?;
        waiting.drain(..whole);
        Ok(())
    };
    pairing.stream(Wanted::All, (engine, progress), add).await?;
    waiting.extend(instead);
    flush(&waiting)
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::layers) enum Wanted {
    All,
    /// For each segment, by the distance between their axes.
    Nearest,
}

type Add<'a> = &'a mut (dyn FnMut(&[Pair]) -> Result<()> + Send);

impl<'p> Pairing<'p> {
    pub fn new(lines: &'p Segments<'p>, targets: Targets<'p>, within: f64) -> Self {
        Self { lines, targets, within, shortcut: None }
    }

    pub async fn list(self, wanted: Wanted, run: (&Engine, &Progress<'_>)) -> Result<Vec<Pair>> {
        let mut all = Vec::new();
        let add = &mut |pairs: &[Pair]| {
            all.extend(pairs);
            Ok(())
        };
        self.stream(wanted, run, add).await?;
        Ok(all)
    }

    async fn stream(self, wanted: Wanted, (engine, progress): (&Engine, &Progress<'_>), add: Add<'_>) -> Result<u64> {
        let Self { lines, targets, within, shortcut } = self;
        match targets {
            // Both queries give the same pairs here, and a sign costs less than a distance.
            Targets::Edges(edges)
                if lines.dimensions == 2 && within == 0.0 && !lines.has_radii() && !edges.has_radii() =>
            {
                engine
                    .join(Cross::new(), lines.set::<Segment2<f64>>(), edges.set())
                    .into_search()
                    .pairs()
                    .streamed(add, progress)
                    .await
            }
            Targets::Edges(edges) if lines.dimensions == 2 => {
                self.search::<Segment2<f64>, Segment2<f64>>(wanted, edges.set(), (engine, progress), add).await
            }
            Targets::Edges(edges) => {
                self.search::<Segment3<f64>, Segment3<f64>>(wanted, edges.set(), (engine, progress), add).await
            }
            Targets::Faces(mesh) => {
                self.search::<Segment3<f64>, _>(wanted, mesh.set(None), (engine, progress), add).await
            }
            Targets::OnEarth([a, b]) => {
                let (a, b) = (features(a), features(b));
                let take = &mut |found: &[[u32; 2]]| add(&Vec::from_iter(found.iter().map(|&[a, b]| Pair::new(a, b))));
                if wanted == Wanted::Nearest {
                    let join = FeatureJoin::new(engine, KNearest::new(1).within(within), &a, Some(&b));
                    return join.on_earth(Edges::Straight).into_positions().stream(take, progress).await;
                }
                let join = FeatureJoin::new(engine, Near::within(within), &a, Some(&b));
                let join = join.between_groups(shortcut.map(|shortcut| &shortcut.groups));
                join.on_earth(Edges::Straight).into_positions().stream(take, progress).await
            }
        }
    }

    async fn search<A, B>(
        self,
        wanted: Wanted,
        mut b: Set<'p, B>,
        (engine, progress): (&Engine, &Progress<'_>),
        add: Add<'_>,
    ) -> Result<u64>
    where
        A: Indexable<Scalar = f64>,
        B: Indexable<Scalar = f64>,
        Near: JoinQuery<A, B>,
        KNearest: JoinQuery<A, B>,
    {
        let mut a = self.lines.set::<A>();
        if wanted == Wanted::Nearest {
            // What is kept was built with the radii.
            (a.radii, a.kept, b.radii, b.kept) = (None, None, None, None);
            return engine
                .join_mixed(KNearest::new(1).within(self.within), a, b)
                .into_search()
                .pairs()
                .streamed(add, progress)
                .await;
        }
        if let Some(Shortcut { groups, .. }) = self.shortcut {
            (a, b) = (a.groups(&groups[0]), b.groups(&groups[1]));
        }
        engine.join_mixed(Near::within(self.within), a, b).into_search().pairs().streamed(add, progress).await
    }
}
