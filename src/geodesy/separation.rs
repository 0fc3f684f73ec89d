//! Where two arcs are nearest.
//!
//! Long arcs are halved until each piece is simple, and pieces whose chords are too far apart are dropped.
//! On a simple piece, the nearest place is an end, or where the distance stops falling.

use super::arc::{Arc, Edges, NEGLIGIBLE_BULGE, Piece, Station};
use super::chords::{SHORT, longest_chord, short_distance};
use super::contact::{SAME_PLACE, straight_contact};
use super::ellipsoid::{POLAR_RADIUS, Site, geodesic};
use crate::geometry::vector::{along, cross, dot, length, scale, sub};
use crate::geometry::{Segment, Segment3};
use crate::reference::distance::rough_distance;

/// More than the error of a computed distance, in metres.
pub(super) const SLACK: f64 = 1e-3;
/// From this many metres on, a negligible bulge cannot hide a contact.
const CLEAR: f64 = 0.01;
/// A search stops when the slope is this share of the distance, or this many metres.
const LEVEL_SHARE: f64 = 1e-12;
const LEVEL_METRES: f64 = 2e-8;
/// An arc is as good as its tangent for a point within this share of its radius of curvature.
const FLAT: f64 = 1e-4;
/// It takes about three rounds.
const MOST_ROUNDS: usize = 40;

/// A distance, with the parameters on both arcs.
#[derive(Clone, Copy)]
pub(super) struct Separation {
    pub metres: f64,
    pub shares: [f64; 2],
}

/// A point by its longitude and latitude, and by its Earth-centred place.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub degrees: [f64; 2],
    pub place: [f64; 3],
}

impl Arc {
    pub fn end(&self, end: usize) -> Point {
        Point { degrees: [self.ends.start, self.ends.end][end], place: [self.chord.start, self.chord.end][end] }
    }

    /// At its ends, the vertices themselves, so that arcs which share one tie exactly.
    fn point(&self, share: f64, station: &Station) -> Point {
        if share == 0.0 || share == 1.0 {
            self.end(share as usize)
        } else {
            Point { degrees: station.site.degrees, place: station.site.place }
        }
    }
}

/// One try in a search along a piece.
#[derive(Clone, Copy)]
struct Trial {
    found: Separation,
    /// The derivative of half the squared distance, by metres along the piece. It is nearly linear.
    slope: f64,
}

/// The distance, and a vector of that length which points along the way from `from` to `to`.
fn way(from: Point, station: &Station, to: Point) -> (f64, [f64; 3]) {
    let chord = sub(to.place, from.place);
    if length(chord) <= SHORT {
        return (short_distance(length(chord)), chord);
    }
    let (metres, course) = geodesic(from.degrees, to.degrees);
    // At a pole, a course counts from the meridian of the longitude that was given.
    let site = if from.degrees[1].abs() >= 90.0 { Site::new(from.degrees) } else { station.site };
    (metres, scale(site.heading(course), metres))
}

pub(super) fn between(from: Point, to: Point) -> f64 {
    let chord = length(sub(to.place, from.place));
    if chord <= SHORT { short_distance(chord) } else { geodesic(from.degrees, to.degrees).0 }
}

/// The least of a function with one minimum, by the Illinois form of false position on its slope.
fn least(mut shares: [f64; 2], trial: impl Fn(f64) -> Trial) -> Separation {
    let ends = shares.map(&trial);
    let mut slopes = ends.map(|end| end.slope);
    let mut found = ends[usize::from(ends[1].found.metres < ends[0].found.metres)].found;
    let mut last_moved = None;
    for _ in 0..MOST_ROUNDS {
        let share = shares[0] + (shares[1] - shares[0]) * slopes[0] / (slopes[0] - slopes[1]);
        if !(slopes[0] < 0.0 && slopes[1] > 0.0 && shares[0] < share && share < shares[1]) {
            break;
        }
        let Trial { found: now, slope } = trial(share);
        // Near the minimum the distances differ by less than their rounding, but the slope still tells.
        if now.metres <= found.metres + LEVEL_METRES {
            found = now;
        }
        let is_level = slope.abs() <= LEVEL_SHARE * now.metres + LEVEL_METRES * now.metres.min(1.0);
        if is_level || now.metres <= LEVEL_METRES {
            break;
        }
        let moved = usize::from(slope > 0.0);
        (shares[moved], slopes[moved]) = (share, slope);
        if last_moved.replace(moved) == Some(moved) {
            slopes[1 - moved] *= 0.5;
        }
    }
    found
}

/// The distance of a point from a chord, and the parameter of its foot.
#[inline(always)]
fn foot(place: [f64; 3], &Segment { start, end }: &Segment3<f64>) -> (f64, f64) {
    let (span, offset) = (sub(end, start), sub(place, start));
    let share = dot(offset, span) / dot(span, span).max(f64::MIN_POSITIVE);
    match share {
        ..=0.0 => (length(offset), 0.0),
        1.0.. => (length(sub(place, end)), 1.0),
        _ => (length(along(offset, span, -share)), share),
    }
}

/// The second parameter is the one on the arc.
fn to_simple_piece(point: Point, arc: &Arc, piece: &Piece) -> Separation {
    least(piece.shares, |share| {
        let station = arc.station(share);
        let (metres, toward) = way(arc.point(share, &station), &station, point);
        Trial { found: Separation { metres, shares: [0.0, share] }, slope: -dot(toward, station.tangent) }
    })
}

/// The distance from a point and the parameter of the nearest place. Beyond `limit`, any larger distance.
#[inline(always)]
pub(super) fn to_arc(point: Point, arc: &Arc, limit: f64) -> (f64, f64) {
    let (whole, (chord, share)) = (arc.whole(), foot(point.place, &arc.chord));
    if arc.is_point() {
        return (between(point, arc.end(0)), 0.0);
    }
    if whole.bulge <= NEGLIGIBLE_BULGE && (CLEAR..=SHORT).contains(&chord) {
        return (short_distance(chord), share);
    }
    if chord - whole.bulge > longest_chord(limit + SLACK) {
        return (f64::INFINITY, 0.0);
    }
    let span = length(sub(arc.chord.end, arc.chord.start));
    let is_flat_from_here = 8.0 * whole.bulge * chord <= FLAT * span * span;
    if whole.bulge <= CLEAR && is_flat_from_here && (2.0 * CLEAR..=SHORT).contains(&chord) {
        return to_tangent(point, arc, share, span);
    }
    let mut best = (f64::INFINITY, 0.0);
    search_pieces(point, arc, &whole, limit, &mut best);
    best
}

/// From the foot on the chord, one step along the tangent there reaches the foot on a nearly straight arc.
fn to_tangent(point: Point, arc: &Arc, share: f64, span: f64) -> (f64, f64) {
    let Station { site, tangent } = arc.station(share);
    let offset = sub(point.place, site.place);
    let ahead = dot(offset, tangent);
    match share + ahead / span {
        ..=0.0 => (between(point, arc.end(0)), 0.0),
        1.0.. => (between(point, arc.end(1)), 1.0),
        share => (short_distance(length(along(offset, tangent, -ahead))), share),
    }
}

fn search_pieces(point: Point, arc: &Arc, piece: &Piece, limit: f64, best: &mut (f64, f64)) {
    let chord = |piece: &Piece| foot(point.place, &piece.chord).0;
    if chord(piece) - piece.bulge > longest_chord(best.0.min(limit) + SLACK) {
        return;
    }
    if piece.is_simple {
        let Separation { metres, shares } = to_simple_piece(point, arc, piece);
        *best = if (metres, shares[1]) < *best { (metres, shares[1]) } else { *best };
        return;
    }
    let mut halves = arc.halves(piece);
    halves.sort_by(|p, q| chord(p).total_cmp(&chord(q)));
    halves.iter().for_each(|half| search_pieces(point, arc, half, limit, best));
}

/// Looks for a place that is inside both arcs and nearer than `best`.
fn search_insides(arcs: [&Arc; 2], pieces: [&Piece; 2], limit: f64, best: &mut Separation) {
    let ([a, b], bulges) = (arcs, pieces[0].bulge + pieces[1].bulge);
    let apart = rough_distance(&pieces[0].chord, &pieces[1].chord)[0] - bulges;
    // Geodesics curve toward each other, so unless they cross they are nearest at an end.
    let reach = if a.edges == Edges::Geodesic { 0.0 } else { best.metres.min(limit) };
    if apart > longest_chord(reach + SLACK) || best.metres <= LEVEL_METRES {
        return;
    }
    let splits = usize::from(pieces[0].is_simple || (!pieces[1].is_simple && pieces[1].bulge > pieces[0].bulge));
    if !pieces[splits].is_simple {
        for half in &arcs[splits].halves(pieces[splits]) {
            search_insides(arcs, if splits == 0 { [half, pieces[1]] } else { [pieces[0], half] }, limit, best);
        }
        return;
    }
    let found = least(pieces[0].shares, |share| {
        let station = a.station(share);
        let point = a.point(share, &station);
        let Separation { metres, shares: [_, theirs] } = to_simple_piece(point, b, pieces[1]);
        let opposite = b.station(theirs);
        let (_, mut toward) = way(point, &station, b.point(theirs, &opposite));
        if metres < SHORT && !pieces[1].shares.contains(&theirs) {
            // The way is square to B. Any rounding along B would swamp the slope at a shallow crossing.
            toward = along(toward, opposite.tangent, -dot(toward, opposite.tangent));
        }
        Trial { found: Separation { metres, shares: [share, theirs] }, slope: -dot(toward, station.tangent) }
    });
    // An end keeps its place unless this is truly nearer, so that arcs which share it tie exactly.
    if found.metres < best.metres - NEGLIGIBLE_BULGE || (found.metres <= SAME_PLACE && best.metres > SAME_PLACE) {
        *best = found;
    }
}

/// It is 0 exactly when the arcs meet. Beyond `limit`, any larger distance.
pub(super) fn separation(a: &Arc, b: &Arc, limit: f64) -> Separation {
    let (wholes, arcs) = ([a.whole(), b.whole()], [a, b]);
    let apart = rough_distance(&a.chord, &b.chord)[0] - wholes[0].bulge - wholes[1].bulge;
    let mut best = Separation { metres: f64::INFINITY, shares: [0.0; 2] };
    if apart > longest_chord(limit + SLACK) {
        return best;
    }
    if a.edges == Edges::Straight {
        if let Some(shares) = (apart <= SLACK).then(|| straight_contact(&a.ends, &b.ends)).flatten() {
            return Separation { metres: 0.0, shares };
        } else if limit == 0.0 {
            return best;
        }
    }
    // The chords show which ends are too far to be worth measuring.
    let ends = [(0, 0), (0, 1), (1, 0), (1, 1)];
    let at_most =
        |(side, end): (usize, usize)| foot(arcs[side].end(end).place, &arcs[1 - side].chord).0 + wholes[1 - side].bulge;
    let nearest_end = ends.into_iter().map(at_most).fold(f64::INFINITY, f64::min);
    let reach = if nearest_end <= SHORT { limit.min(short_distance(nearest_end)) } else { limit };
    for (side, end) in ends {
        // The whole distance to a point is found from that point.
        let is_covered =
            (arcs[side].is_point() && end == 1) || (arcs[1 - side].is_point() && (side == 1 || !a.is_point()));
        if !is_covered {
            let (metres, share) = to_arc(arcs[side].end(end), arcs[1 - side], best.metres.min(reach));
            if metres < best.metres {
                best = Separation { metres, shares: if side == 0 { [end as f64, share] } else { [share, end as f64] } };
            }
        }
    }
    if !a.is_point() && !b.is_point() && may_be_nearest_inside(&wholes, apart, best.metres) {
        search_insides(arcs, wholes.each_ref(), limit, &mut best);
    }
    let meets = a.edges == Edges::Geodesic && best.metres <= SAME_PLACE;
    Separation { metres: if meets { 0.0 } else { best.metres.max(f64::MIN_POSITIVE) }, ..best }
}

/// Arcs that do not cross are nearest inside only if they turn enough to be parallel somewhere.
/// Over a chord c, a bulge b turns an arc by at most 4 b / c to either side.
fn may_be_nearest_inside([a, b]: &[Piece; 2], apart: f64, at_an_end: f64) -> bool {
    if apart <= SLACK || at_an_end > SHORT || !a.is_simple || !b.is_simple {
        return true;
    }
    let [u, v] = [a, b].map(|piece| sub(piece.chord.end, piece.chord.start));
    let (first, second) = (length(u), length(v));
    let turning =
        4.0 * (a.bulge * second + b.bulge * first) + first * second * (first + second + at_an_end) / POLAR_RADIUS;
    a.bulge + b.bulge > NEGLIGIBLE_BULGE && length(cross(u, v)) <= 2.0 * turning
}
