//! How a projected system lies on the ground.

use super::{Conversion, Crs};
use crate::geodesy::Position;
use crate::io::Layer;
use proj_core::{CrsDef, Datum, DatumToWgs84, GeographicCrsDef};
use std::f64::consts::FRAC_PI_4;
use std::fmt;

/// The Earth's radius in any datum. A system outside it is another body's, whose ground is not ours to measure.
const EARTH_RADII: std::ops::Range<f64> = 6.3e6..6.4e6;
/// The metres over which a scale is measured.
const SCALE_STEP: f64 = 10.0;

/// The way between a projected system and longitude and latitude on its own datum.
///
/// ```
/// use skewline::io::{Crs, Reader, Source};
///
/// let helsinki = Reader::default().layer(Source::bytes("a.wkt", "SRID=3857;POINT (2776000 8438000)"))?;
/// let web_mercator = helsinki.crs.projection().unwrap();
/// assert_eq!(web_mercator.worst_scale(&helsinki).round(), 2.0);
/// # Ok::<(), skewline::io::Error>(())
/// ```
pub struct MapProjection {
    to_lonlat: Conversion,
    to_map: Conversion,
    metres_a_unit: f64,
}

impl Crs {
    /// None unless it is a projection of the Earth that can be converted from.
    pub fn projection(&self) -> Option<MapProjection> {
        let horizontal = self.known().ok()?.horizontal();
        let metres_a_unit = horizontal.as_projected()?.linear_unit_to_meter();
        let ellipsoid =
            Some(horizontal.datum().ellipsoid()).filter(|own| EARTH_RADII.contains(&own.semi_major_axis()))?;
        // A shift of datum moves neighbours alike, so distances need none.
        let datum = Datum::new(ellipsoid, DatumToWgs84::Identity).ok()?;
        let (map, lonlat) =
            (horizontal.with_datum(datum.clone()), CrsDef::Geographic(GeographicCrsDef::new(0, datum, "")));
        let (to_lonlat, to_map) = (Conversion::between(&map, &lonlat).ok()?, Conversion::between(&lonlat, &map).ok()?);
        Some(MapProjection { to_lonlat, to_map, metres_a_unit })
    }
}

impl MapProjection {
    /// None for a point off the map.
    pub fn to_lonlat(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        self.to_lonlat.apply(point)
    }

    /// None for a place that the map does not show.
    pub fn to_map(&self, lonlat: [f64; 2]) -> Option<[f64; 2]> {
        self.to_map.apply(lonlat)
    }

    /// The metres on the ground between two points of the map.
    pub fn ground_distance(&self, from: [f64; 2], to: [f64; 2]) -> Option<f64> {
        let [from, to] = [self.to_lonlat(from)?, self.to_lonlat(to)?].map(|[x, y]| Position::new(x, y));
        Some(from.distance_to(to))
    }

    /// The length on the map over that on the ground, where and in the direction that it is farthest from 1.
    /// It is measured at a sample of the layer, which includes its outermost vertices.
    pub fn worst_scale(&self, layer: &Layer) -> f64 {
        let step = SCALE_STEP / self.metres_a_unit;
        let scales = |[x, y]: [f64; 2]| {
            (0..4).filter_map(move |eighth| {
                let (north, east) = (f64::from(eighth) * FRAC_PI_4).sin_cos();
                Some(SCALE_STEP / self.ground_distance([x, y], [x + step * east, y + step * north])?)
            })
        };
        let worse = |worst: f64, scale: f64| if (scale - 1.0).abs() > (worst - 1.0).abs() { scale } else { worst };
        layer.sample().into_iter().flat_map(scales).fold(1.0, worse)
    }
}

impl fmt::Debug for MapProjection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MapProjection").finish_non_exhaustive()
    }
}
