//! The grids of single surveys, which are defined by short series about an origin.

use super::mapping::{Mapping, Way};
use super::parameters::{Parameters, Role::*};
use anyhow::Result;
use num_complex::Complex64;

/// Starts from the place on a sphere that is `y` along the central meridian, and then `x` square to it.
fn solved(given: &Parameters, forward: impl Way + Copy) -> Result<Mapping> {
    let origin = given.get(Latitude);
    Ok(Mapping::solved(forward, move |x, y| {
        let (sine, cosine) = (origin + y).sin_cos();
        [x.sin().atan2(x.cos() * cosine), (x.cos() * sine).asin()]
    }))
}

pub fn cassini(given: &Parameters, is_hyperbolic: bool) -> Result<Mapping> {
    let (earth, origin) = (given.ellipsoid, given.ellipsoid.arc(given.get(Latitude)));
    solved(given, move |longitude: f64, latitude: f64| {
        let (sine, cosine) = latitude.sin_cos();
        if earth.e2 == 0.0 {
            return [(cosine * longitude.sin()).asin(), sine.atan2(cosine * longitude.cos()) - origin];
        }
        let (normal, tangent) = (earth.normal_radius(latitude), latitude.tan());
        let (along, t, c) = (longitude * cosine, tangent * tangent, earth.e2 * cosine * cosine / (1.0 - earth.e2));
        let x = normal * (along - t * along.powi(3) / 6.0 - (8.0 - t + 8.0 * c) * t * along.powi(5) / 120.0);
        let rise = normal * tangent * (along.powi(2) / 2.0 + (5.0 - t + 6.0 * c) * along.powi(4) / 24.0);
        let y = earth.arc(latitude) - origin + rise;
        [x, if is_hyperbolic { y - y.powi(3) / (6.0 * normal * earth.meridian_radius(latitude)) } else { y }]
    })
}

pub fn polyconic(given: &Parameters) -> Result<Mapping> {
    let (earth, origin) = (given.ellipsoid, given.ellipsoid.arc(given.get(Latitude)));
    solved(given, move |longitude: f64, latitude: f64| {
        if latitude == 0.0 {
            return [longitude, -origin];
        }
        let (radius, angle) = (earth.parallel_radius(latitude) / latitude.sin(), longitude * latitude.sin());
        [radius * angle.sin(), earth.arc(latitude) - origin + 2.0 * radius * (0.5 * angle).sin().powi(2)]
    })
}

pub fn guam(given: &Parameters) -> Result<Mapping> {
    let (earth, origin) = (given.ellipsoid, given.ellipsoid.arc(given.get(Latitude)));
    solved(given, move |longitude: f64, latitude: f64| {
        let x = longitude * earth.parallel_radius(latitude);
        [x, earth.arc(latitude) - origin + 0.5 * x * longitude * latitude.sin()]
    })
}

/// A plane at the height of the city.
pub fn colombia_urban(given: &Parameters) -> Result<Mapping> {
    let (earth, origin, height) = (given.ellipsoid, given.get(Latitude), given.get(Height) / given.radius);
    let (normal, meridian) = (earth.normal_radius(origin), earth.meridian_radius(origin));
    solved(given, move |longitude: f64, latitude: f64| {
        let east = longitude * earth.parallel_radius(latitude);
        let north = meridian * (latitude - origin) + origin.tan() * east * east / (2.0 * normal);
        [east * (1.0 + height / normal), north * (1.0 + height / earth.meridian_radius(0.5 * (origin + latitude)))]
    })
}

/// The terms are those that Land Information New Zealand publishes.
pub fn new_zealand(given: &Parameters) -> Result<Mapping> {
    const TO_ISOMETRIC: [f64; 10] = [
        0.6399175073,
        -0.1358797613,
        0.063294409,
        -0.02526853,
        0.0117879,
        -0.0055161,
        0.0026906,
        -0.001333,
        0.00067,
        -0.00034,
    ];
    const TO_GRID: [Complex64; 6] = [
        Complex64::new(0.7557853228, 0.0),
        Complex64::new(0.249204646, 0.003371507),
        Complex64::new(-0.001541739, 0.04105856),
        Complex64::new(-0.10162907, 0.01727609),
        Complex64::new(-0.26623489, -0.36249218),
        Complex64::new(-0.6870983, -1.1651967),
    ];
    let origin = given.get(Latitude);
    solved(given, move |longitude: f64, latitude: f64| {
        // In units of 100,000 seconds of arc.
        let north = (latitude - origin).to_degrees() * 0.036;
        let place = Complex64::new(TO_ISOMETRIC.iter().rev().fold(0.0, |sum, term| (sum + term) * north), longitude);
        let point = TO_GRID.iter().rev().fold(Complex64::default(), |sum, term| (sum + term) * place);
        [point.im, point.re]
    })
}
