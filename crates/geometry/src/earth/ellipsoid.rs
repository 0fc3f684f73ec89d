//! Positions on the ellipsoid.

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use std::sync::LazyLock;

pub const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);
pub const POLAR_RADIUS: f64 = EQUATORIAL_RADIUS * (1.0 - FLATTENING);
/// Of the surface's radii of curvature, the least is at the equator and the greatest at the poles.
pub const CURVATURE_RADII: [f64; 2] =
    [EQUATORIAL_RADIUS * (1.0 - ECCENTRICITY_SQUARED), EQUATORIAL_RADIUS / (1.0 - FLATTENING)];
static WGS84: LazyLock<Geodesic> = LazyLock::new(Geodesic::wgs84);

/// The longest chord of the Earth whose middle is at most `sag` below the surface.
pub fn longest_chord(sag: f64) -> f64 {
    (8.0 * EQUATORIAL_RADIUS * sag).sqrt()
}

/// A point of the surface in Earth-centred coordinates, with its directions.
#[derive(Clone, Copy)]
pub struct Site {
    /// Longitude and latitude.
    pub degrees: [f64; 2],
    pub place: [f64; 3],
    east: [f64; 3],
    north: [f64; 3],
    /// Of a degree east and of a degree north.
    pub metres_a_degree: [f64; 2],
}

impl Site {
    #[inline(always)]
    pub fn new(degrees: [f64; 2]) -> Self {
        let (sine, cosine) = degrees[1].clamp(-90.0, 90.0).to_radians().sin_cos();
        let (east, greenwich) = degrees[0].to_radians().sin_cos();
        let squeeze = 1.0 - ECCENTRICITY_SQUARED * sine * sine;
        let normal = EQUATORIAL_RADIUS / squeeze.sqrt();
        let (from_axis, flattened) = (normal * cosine, normal * (1.0 - ECCENTRICITY_SQUARED));
        Self {
            degrees,
            place: [from_axis * greenwich, from_axis * east, flattened * sine],
            east: [-east, greenwich, 0.0],
            north: [-sine * greenwich, -sine * east, cosine],
            metres_a_degree: [from_axis.to_radians(), (flattened / squeeze).to_radians()],
        }
    }

    /// The level vector that goes so far east and north.
    #[inline]
    pub fn vector(&self, [east, north]: [f64; 2]) -> [f64; 3] {
        [0, 1, 2].map(|axis| east * self.east[axis] + north * self.north[axis])
    }

    /// The unit vector of a course in degrees.
    #[inline]
    pub fn heading(&self, course: f64) -> [f64; 3] {
        self.vector(course.to_radians().sin_cos().into())
    }
}

/// Longitude and latitude of a place on the surface. Each metre below it adds at most 4 mm of error.
pub fn surface_degrees([x, y, z]: [f64; 3]) -> [f64; 2] {
    [y.atan2(x), z.atan2(x.hypot(y) * (1.0 - ECCENTRICITY_SQUARED))].map(f64::to_degrees)
}

/// The length of the geodesic between two pairs of longitude and latitude, and its course at the first.
pub fn geodesic(from: [f64; 2], to: [f64; 2]) -> (f64, f64) {
    let [first, second] = [from[1], to[1]].map(|latitude| latitude.clamp(-90.0, 90.0));
    let (metres, course, _, _): (f64, f64, f64, f64) = WGS84.inverse(first, from[0], second, to[0]);
    (metres, course)
}

/// A place on or above the ellipsoid.
///
/// ```
/// use skewline::geodesy::Position;
///
/// let (west, east) = (Position::new(179.999, 0.0), Position::new(-179.999, 0.0));
/// assert_eq!(west.distance_to(east).round(), 223.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Position {
    /// Degrees east.
    pub longitude: f64,
    /// Degrees north, from -90 to 90.
    pub latitude: f64,
    /// Metres above the ellipsoid.
    pub height: f64,
}

impl Position {
    /// On the surface.
    #[inline]
    pub fn new(longitude: f64, latitude: f64) -> Self {
        Self { longitude, latitude, height: 0.0 }
    }

    /// Earth-centred, Earth-fixed coordinates in metres.
    pub fn to_cartesian(self) -> [f64; 3] {
        let ((sine, cosine), (east, greenwich)) =
            (self.latitude.to_radians().sin_cos(), self.longitude.to_radians().sin_cos());
        let normal = EQUATORIAL_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sine * sine).sqrt();
        let from_axis = (normal + self.height) * cosine;
        [from_axis * greenwich, from_axis * east, (normal * (1.0 - ECCENTRICITY_SQUARED) + self.height) * sine]
    }

    /// The inverse of [`to_cartesian`](Self::to_cartesian), for points not deep inside the Earth.
    pub fn from_cartesian([x, y, z]: [f64; 3]) -> Self {
        let from_axis = x.hypot(y);
        let root = |latitude: f64| (1.0 - ECCENTRICITY_SQUARED * latitude.sin().powi(2)).sqrt();
        // Each round gains more than two digits.
        let refine = |latitude: f64, _| {
            (z + ECCENTRICITY_SQUARED * EQUATORIAL_RADIUS * latitude.sin() / root(latitude)).atan2(from_axis)
        };
        let latitude = (0..6).fold(z.atan2(from_axis * (1.0 - ECCENTRICITY_SQUARED)), refine);
        let height = from_axis * latitude.cos() + z * latitude.sin() - EQUATORIAL_RADIUS * root(latitude);
        Self { longitude: y.atan2(x).to_degrees(), latitude: latitude.to_degrees(), height }
    }

    /// The length in metres of the shortest path on the surface; heights are ignored.
    pub fn distance_to(self, other: Self) -> f64 {
        WGS84.inverse(self.latitude, self.longitude, other.latitude, other.longitude)
    }

    /// Where a geodesic that sets out on `course` is after `metres`, and its course there.
    #[doc(hidden)]
    pub fn travel(self, course: f64, metres: f64) -> (Self, f64) {
        if metres == 0.0 {
            return (self, course);
        }
        let (latitude, longitude, course) =
            WGS84.direct(self.latitude.clamp(-90.0, 90.0), self.longitude, course, metres);
        (Self { longitude, latitude, ..self }, course)
    }

    #[doc(hidden)]
    #[inline]
    pub fn fault(self) -> Option<&'static str> {
        // Published layers overshoot the poles by a rounding error.
        (!(self.latitude.abs() <= 90.000_001 && self.longitude.abs() <= 360.0))
            .then_some("has a latitude beyond 90 or a longitude beyond 360")
    }
}
