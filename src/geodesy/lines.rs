//! Distances in metres between segments given in longitude and latitude.

use super::ellipsoid::{Position, longest_chord};
use crate::engine::{NarrowPhase, Pair, Problem, Progress, check_items};
use crate::error::{Result, Side, require_at_most};
use crate::geometry::vector::{along, midpoint};
use crate::geometry::{Hit, Segment, Segment2, Segment3};
use crate::query::{KNearest, Meets, Near, Nearest};
use crate::{Engine, Job, Set, reference};
use std::collections::BTreeMap;
use std::ops::ControlFlow;

/// Segments are cut into pieces whose sag is at most this share of the distance asked for...
const SAG_SHARE: f64 = 1e-4;
/// ...or this many metres.
const LEAST_SAG: f64 = 0.01;
/// No degree of latitude or longitude is longer.
const METRES_A_DEGREE: f64 = 111_700.0;
const MOST_PIECES: u64 = 1 << 26;

/// Where two segments A and B on the ellipsoid are nearest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Closest {
    /// Where C is along A, from 0 to 1.
    pub s: f64,
    /// Where D is along B.
    pub t: f64,
    /// The point of A nearest to B.
    pub c: Position,
    /// The point of B nearest to A.
    pub d: Position,
    /// Their midpoint.
    pub p: Position,
    /// Metres from C to D along the surface.
    pub distance: f64,
}

/// The step from start to end, the short way across 180° unless it is a full turn.
fn step(segment: &Segment2<f64>) -> [f64; 2] {
    let east = segment.end[0] - segment.start[0];
    let wraps = east.abs() > 180.0 && east.abs() < 360.0;
    [if wraps { east - 360_f64.copysign(east) } else { east }, segment.end[1] - segment.start[1]]
}

fn position(segment: &Segment2<f64>, s: f64) -> Position {
    let [longitude, latitude] = if s == 1.0 { segment.end } else { along(segment.start, step(segment), s) };
    let wrapped = longitude.abs() > 180.0 && segment.start[0].abs().max(segment.end[0].abs()) <= 180.0;
    Position::new(
        if wrapped { longitude - 360_f64.copysign(longitude) } else { longitude },
        latitude.clamp(-90.0, 90.0),
    )
}

/// Where along each of two segments they meet, if they do. Their chords can pass without touching,
/// so this is decided in longitude and latitude, where both are straight.
fn contact(a: &Segment2<f64>, b: &Segment2<f64>) -> Option<[f64; 2]> {
    let unrolled = |segment: &Segment2<f64>, turns: f64| {
        let end_turns = ((segment.start[0] + step(segment)[0] - segment.end[0]) / 360.0).round();
        let turned = |[longitude, latitude]: [f64; 2], turns: f64| [longitude + 360.0 * turns, latitude];
        Segment::new(turned(segment.start, turns), turned(segment.end, turns + end_turns))
    };
    let a = unrolled(a, 0.0);
    let b = [0.0, -1.0, 1.0]
        .into_iter()
        .map(|turns| unrolled(b, turns))
        .find(|b| reference::meets(&a, b, &Meets::new()))?;
    let found = reference::nearest(&a, &b, &Nearest::new());
    Some([found.s, found.t])
}

/// Chords of the segments, each with its segment and the share of it that it covers.
struct Pieces {
    chords: Vec<Segment3<f64>>,
    owners: Vec<(u32, [f64; 2])>,
}

impl Pieces {
    fn new(side: Side, segments: &[Segment2<f64>], within: f64) -> Result<Self> {
        check_items(side, segments, |segment| {
            [segment.start, segment.end].iter().find_map(|&[x, y]| Position::new(x, y).fault())
        })?;
        // Degrees of longitude count in full, which also covers the tighter curve of a parallel.
        let longest = longest_chord(LEAST_SAG.max(SAG_SHARE * within)) / METRES_A_DEGREE;
        let count = |segment: &Segment2<f64>| {
            (step(segment).iter().map(|x| x.abs()).sum::<f64>() / longest).ceil().max(1.0) as u32
        };
        require_at_most(
            "a count of pieces",
            segments.iter().map(|segment| u64::from(count(segment))).sum(),
            MOST_PIECES,
        )?;
        let mut pieces = Self { chords: Vec::new(), owners: Vec::new() };
        for (id, segment) in (0..).zip(segments) {
            let count = count(segment);
            for piece in 0..count {
                let shares = [piece, piece + 1].map(|edge| f64::from(edge) / f64::from(count));
                pieces.chords.push(Segment::from(shares.map(|s| position(segment, s).to_cartesian())));
                pieces.owners.push((id, shares));
            }
        }
        Ok(pieces)
    }

    fn locate(&self, piece: u32, along_piece: f64) -> (u32, f64) {
        let (id, [from, to]) = self.owners[piece as usize];
        (id, if along_piece == 1.0 { to } else { from + along_piece * (to - from) })
    }
}

/// The pairs of segments within so many metres, among `a` or between `a` and `b`, sorted as a join's hits are.
///
/// Points are `[longitude, latitude]`, and a segment is straight in those, as in GeoJSON; it goes
/// the short way across 180°. Distances are good to 2 cm or 0.02% of the distance asked for.
/// Segments that meet are exactly 0 apart. The sets' exclusions apply; radii do not.
///
/// ```
/// use skewline::{Engine, Segment, Set, geodesy, query::Near};
///
/// let roads = [Segment::new([10.0, 60.0], [10.0, 60.1]), Segment::new([10.01, 60.0], [10.02, 60.0])];
/// let hits = geodesy::near(&Engine::new(), Near::within(1000.0), Set::new(&roads), None).run()?;
/// assert_eq!(hits[0].result.distance.round(), 558.0);
/// # Ok::<(), skewline::Error>(())
/// ```
pub fn near<'a>(
    engine: &'a Engine,
    query: Near,
    a: Set<'a, Segment2<f64>>,
    b: Option<Set<'a, Segment2<f64>>>,
) -> Job<'a, Vec<Hit<Closest>>> {
    Job::new(move |progress| async move { within(engine, query, a, b, &progress).await })
}

/// Each segment's k nearest within so many metres, on the terms of [`near`].
/// The query must have a distance.
pub fn nearest<'a>(
    engine: &'a Engine,
    query: KNearest,
    a: Set<'a, Segment2<f64>>,
    b: Option<Set<'a, Segment2<f64>>>,
) -> Job<'a, Vec<Hit<Closest>>> {
    Job::new(move |progress| async move {
        query.check()?;
        crate::error::require(query.within.is_some(), "within", "is needed to search on the ellipsoid")?;
        let mut hits = within(engine, Near::within(query.reach()), a, b, &progress).await?;
        if b.is_none() {
            let mirror = |&Hit { a, b, result }: &Hit<Closest>| Hit {
                a: b,
                b: a,
                result: Closest { s: result.t, t: result.s, c: result.d, d: result.c, ..result },
            };
            hits.extend(hits.iter().map(mirror).collect::<Vec<_>>());
        }
        hits.sort_by(|p, q| p.a.cmp(&q.a).then(p.result.distance.total_cmp(&q.result.distance)).then(p.b.cmp(&q.b)));
        Ok(hits.chunk_by(|p, q| p.a == q.a).flat_map(|row| row.iter().take(query.k as usize)).copied().collect())
    })
}

async fn within(
    engine: &Engine,
    query: Near,
    a: Set<'_, Segment2<f64>>,
    b: Option<Set<'_, Segment2<f64>>>,
    progress: &Progress<'_>,
) -> Result<Vec<Hit<Closest>>> {
    let original = Problem::new(query, a, b.unwrap_or(a), b.is_none());
    original.checked_terms()?;
    crate::error::require(a.radii.or(original.b.radii).is_none(), "radii", "do not apply on the ellipsoid")?;
    let first = Pieces::new(Side::A, a.items, query.within)?;
    let second = b.map(|b| Pieces::new(Side::B, b.items, query.within)).transpose()?;
    // A chord is shorter than its arc, so this finds every pair and a few too many.
    let chords = Near::within(query.within + 2.0 * LEAST_SAG.max(SAG_SHARE * query.within));
    let join = second.as_ref().map_or_else(
        || engine.self_join(chords, &first.chords),
        |second| engine.join(chords, &first.chords, &second.chords),
    );
    let mut nearest: BTreeMap<[u32; 2], [f64; 3]> = BTreeMap::new();
    let keep_nearest = |hits: &[Hit<crate::geometry::NearestPoints<f64, 3>>]| {
        for hit in hits {
            let ((i, s), (j, t)) =
                (first.locate(hit.a, hit.result.s), second.as_ref().unwrap_or(&first).locate(hit.b, hit.result.t));
            if !original.leaves_out(Pair::new(i, j)) {
                let kept = nearest.entry([i, j]).or_insert([f64::INFINITY; 3]);
                *kept = if hit.result.distance < kept[0] { [hit.result.distance, s, t] } else { *kept };
            }
        }
        if nearest.len() as u64 > crate::DEFAULT_HIT_LIMIT { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let outcome = join.for_each(keep_nearest).within(progress).await;
    require_at_most("a count of pairs on the ellipsoid", nearest.len() as u64, crate::DEFAULT_HIT_LIMIT)?;
    outcome?;
    let measure = |([i, j], [_, s, t]): ([u32; 2], [f64; 3])| {
        let (first, second) = original.items(Pair::new(i, j));
        let contact = contact(first, second);
        let [s, t] = contact.unwrap_or([s, t]);
        let c = position(first, s);
        let d = if contact.is_some() { c } else { position(second, t) };
        let distance = if contact.is_some() { 0.0 } else { c.distance_to(d).max(f64::MIN_POSITIVE) };
        let p = Position { height: 0.0, ..Position::from_cartesian(midpoint(c.to_cartesian(), d.to_cartesian())) };
        Hit { a: i, b: j, result: Closest { s, t, c, d, p, distance } }
    };
    Ok(nearest.into_iter().map(measure).filter(|hit| hit.result.distance <= query.within).collect())
}
