//! Positions on the ellipsoid.

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use std::sync::LazyLock;

const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);
static WGS84: LazyLock<Geodesic> = LazyLock::new(Geodesic::wgs84);

/// The longest chord of the Earth whose middle is at most `sag` below the surface.
pub(super) fn longest_chord(sag: f64) -> f64 {
    (8.0 * EQUATORIAL_RADIUS * sag).sqrt()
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
    pub(super) fn travel(self, course: f64, metres: f64) -> (Self, f64) {
        if metres == 0.0 {
            return (self, course);
        }
        let (latitude, longitude, course) =
            WGS84.direct(self.latitude.clamp(-90.0, 90.0), self.longitude, course, metres);
        (Self { longitude, latitude, ..self }, course)
    }

    pub(super) fn fault(self) -> Option<&'static str> {
        // Published layers overshoot the poles by a rounding error.
        (!(self.latitude.abs() <= 90.000_001 && self.longitude.abs() <= 360.0))
            .then_some("has a latitude beyond 90 or a longitude beyond 360")
    }
}
