//! How a projected system lies on the ground.

use super::Crs;
use super::system::System;
use skewline_geometry::earth::Position;
use std::f64::consts::FRAC_PI_4;
use std::fmt;
use std::sync::Arc;

/// The metres over which a scale is measured.
const SCALE_STEP: f64 = 10.0;

/// The way between a projected system and longitude and latitude on its own datum, in degrees from Greenwich.
///
/// ```
/// let web_mercator = "EPSG:3857".parse::<skewline::io::Crs>()?.projection().unwrap();
/// let helsinki = [2_776_000.0, 8_438_000.0];
/// assert_eq!(web_mercator.worst_scale(&[helsinki]).round(), 2.0);
/// # Ok::<(), skewline::io::Error>(())
/// ```
pub struct MapProjection(Arc<System>);

impl Crs {
    /// None unless it is a projection of the Earth that can be converted from.
    /// Longitude and latitude in another unit than the degree count as one.
    pub fn projection(&self) -> Option<MapProjection> {
        if !self.is_stated() {
            return None;
        }
        let is_map = |system: &System| system.map.is_some() || self.degrees_a_unit.is_some();
        self.system().ok().filter(|system| is_map(system) && system.datum.figure.is_earth()).map(MapProjection)
    }
}

impl MapProjection {
    /// None for a point off the map.
    pub fn to_lonlat(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        self.0.to_lonlat(point)
    }

    /// None for a place that the map does not show.
    pub fn to_map(&self, lonlat: [f64; 2]) -> Option<[f64; 2]> {
        self.0.to_coordinates(lonlat)
    }

    /// The metres on the ground between two points of the map.
    pub fn ground_distance(&self, from: [f64; 2], to: [f64; 2]) -> Option<f64> {
        let [from, to] = [self.to_lonlat(from)?, self.to_lonlat(to)?].map(|[x, y]| Position::new(x, y));
        Some(from.distance_to(to))
    }

    /// The length on the map over that on the ground, where and in the direction that it is farthest from 1.
    /// It is measured at these points.
    pub fn worst_scale(&self, points: &[[f64; 2]]) -> f64 {
        let step = SCALE_STEP / self.0.metres_a_unit();
        let scales = |[x, y]: [f64; 2]| {
            (0..4).filter_map(move |eighth| {
                let (north, east) = (f64::from(eighth) * FRAC_PI_4).sin_cos();
                Some(SCALE_STEP / self.ground_distance([x, y], [x + step * east, y + step * north])?)
            })
        };
        let worse = |worst: f64, scale: f64| if (scale - 1.0).abs() > (worst - 1.0).abs() { scale } else { worst };
        points.iter().copied().flat_map(scales).fold(1.0, worse)
    }
}

impl fmt::Debug for MapProjection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MapProjection").finish_non_exhaustive()
    }
}
