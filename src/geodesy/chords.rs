//! How a distance along the surface relates to the straight chord between its ends.

use super::ellipsoid::{CURVATURE_RADII, EQUATORIAL_RADIUS, POLAR_RADIUS, Site, geodesic, surface_degrees};
use super::separation::SLACK;
use crate::geometry::vector::{Vector, greater, length, lesser, midpoint};
use std::f64::consts::FRAC_PI_2;

/// Up to this chord, in metres, one mean radius gives the distance to 0.1 mm.
pub(super) const SHORT: f64 = 20_000.0;
const MEAN_RADIUS: f64 = 0.5 * (CURVATURE_RADII[0] + CURVATURE_RADII[1]);

/// The distance of a chord that is at most [`SHORT`].
#[inline(always)]
pub(super) fn short_distance(chord: f64) -> f64 {
    chord + chord.powi(3) * (1.0 / (24.0 * MEAN_RADIUS * MEAN_RADIUS))
}

/// No two points of the surface that are `distance` apart have a longer chord.
///
/// The surface is nowhere flatter than a sphere of its greatest radius of curvature, so that sphere's chord is a bound.
/// The sine's series is cut where it is too large.
#[inline(always)]
pub(super) fn longest_chord(distance: f64) -> f64 {
    let diameter = 2.0 * CURVATURE_RADII[1];
    let distance = lesser(distance, diameter * FRAC_PI_2);
    let square = (distance * (1.0 / diameter)).powi(2);
    distance * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0)))
}

/// The most by which a geodesic strays from its chord: no more than on the most curved circle that it could follow.
#[inline(always)]
pub(super) fn geodesic_bulge(chord_squared: f64) -> f64 {
    let radius = CURVATURE_RADII[0];
    chord_squared * (1.0 / (8.0 * radius)) * (1.0 + chord_squared * (1.0 / (4.0 * radius * radius)))
}

/// The same for a line that is straight in longitude and latitude: an eighth of its greatest acceleration.
#[inline(always)]
pub(super) fn straight_bulge(east: f64, [from, to]: [f64; 2]) -> f64 {
    let (east, north) = (east.abs().to_radians(), (to - from).abs().to_radians());
    // This bounds the cosine of the latitude, and needs no trigonometry.
    let from_pole = if from * to > 0.0 { (90.0 - from.abs().min(to.abs())).to_radians().clamp(0.0, 1.0) } else { 1.0 };
    let acceleration = CURVATURE_RADII[1] * (from_pole * east * east + 2.0 * east * north + 1.01 * north * north);
    (acceleration / 8.0).min(2.0 * EQUATORIAL_RADIUS)
}

/// The length of the arc over a chord of a circle, or half the circle if the chord is too long.
fn arc_over(chord: f64, radius: f64) -> f64 {
    2.0 * radius * (0.5 * chord / radius).min(1.0).asin()
}

/// Whether a chord leaves its distance so open that most of a box of this size could be the nearest.
/// That is metres at 1,000 km, and a thousand kilometres on the far side of the Earth.
pub(super) fn are_too_rough(chord: f64, size: f64) -> bool {
    let [least, most] = CURVATURE_RADII;
    chord > POLAR_RADIUS / 4.0 && size < 8.0 * (arc_over(chord, least) - arc_over(chord, most))
}

/// A lower bound on the distance between the parts of the surface that are in two boxes.
pub(super) fn between_boxes(corners: [[Vector<3>; 2]; 2]) -> f64 {
    // A place on the surface, and how far from it the rest of the box's part can be.
    let circle = |[low, high]: [Vector<3>; 2]| {
        let site = Site::new(surface_degrees(midpoint(low, high)));
        let chord = length([0, 1, 2].map(|i| greater(high[i] - site.place[i], site.place[i] - low[i])));
        (site.degrees, if chord < POLAR_RADIUS { arc_over(chord, CURVATURE_RADII[0]) } else { f64::INFINITY })
    };
    let [(from, first), (to, second)] = corners.map(circle);
    greater(geodesic(from, to).0 - first - second - SLACK, 0.0)
}
