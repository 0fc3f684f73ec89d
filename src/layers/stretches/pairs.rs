//! Takes the pairs of a join as they stream in, and passes on all those of one segment together.

use crate::engine::forms::Search;
use crate::engine::{Pair, Progress};
use crate::error::{Error, Result};
use crate::features::{FeatureJoin, Features};
use crate::geodesy::Edges;
use crate::layers::segments::Segments;
use crate::layers::settle::Measure;
use crate::layers::surface::Surface;
use crate::query::{Cross, Near};
use crate::store::{Geometry, Redrawing};
use crate::{Engine, Segment2, Segment3, parallel};

/// Segments in one task of the thread pool.
const TASK_ROWS: usize = 1 << 9;

/// What the segments of A are joined with.
#[derive(Clone, Copy)]
pub(super) enum Targets<'t> {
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

/// `work` is given the pairs of each segment, on all cores, and adds to a list. `take` gets those lists in order.
pub(super) async fn by_segment<T: Send>(
    (engine, progress): (&Engine, &Progress<'_>),
    (lines, targets, within): (&Segments<'_>, Targets<'_>, f64),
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
    let add = &mut |pairs: &[Pair]| {
        waiting.extend(pairs);
        let last = waiting.last().map_or(0, |pair: &Pair| pair.a());
        let whole = waiting.partition_point(|pair| pair.a() < last);
        flush(&waiting[..whole])?;
        waiting.drain(..whole);
        Ok(())
    };
    stream((engine, progress), (lines, targets, within), add).await?;
    flush(&waiting)
}

async fn stream(
    (engine, progress): (&Engine, &Progress<'_>),
    (lines, targets, within): (&Segments<'_>, Targets<'_>, f64),
    add: &mut (dyn FnMut(&[Pair]) -> Result<()> + Send),
) -> Result<u64> {
    let near = Near::within(within);
    match targets {
        // Both queries give the same pairs here, and a sign costs less than a distance.
        Targets::Edges(edges) if lines.dimensions == 2 && within == 0.0 && !lines.has_radii() && !edges.has_radii() => {
            engine
                .join(Cross::new(), lines.set::<Segment2<f64>>(), edges.set())
                .into_search()
                .pairs()
                .streamed(add, progress)
                .await
        }
        Targets::Edges(edges) if lines.dimensions == 2 => {
            engine
                .join(near, lines.set::<Segment2<f64>>(), edges.set())
                .into_search()
                .pairs()
                .streamed(add, progress)
                .await
        }
        Targets::Edges(edges) => {
            engine
                .join(near, lines.set::<Segment3<f64>>(), edges.set())
                .into_search()
                .pairs()
                .streamed(add, progress)
                .await
        }
        Targets::Faces(mesh) => {
            engine
                .join_mixed(near, lines.set::<Segment3<f64>>(), mesh.set(None))
                .into_search()
                .pairs()
                .streamed(add, progress)
                .await
        }
        Targets::OnEarth([a, b]) => {
            let (a, b) = (features(a), features(b));
            let join = FeatureJoin::new(engine, near, &a, Some(&b)).on_earth(Edges::Straight);
            let take = &mut |found: &[[u32; 2]]| add(&Vec::from_iter(found.iter().map(|&[a, b]| Pair::new(a, b))));
            join.into_positions().stream(take, progress).await
        }
    }
}
