//! Projections onto a cylinder, and the world maps whose parallels are straight too.

use super::ellipsoid::arcsine;
use super::mapping::{Mapping, NOWHERE};
use super::parameters::{Parameters, Role::*};
use anyhow::{Result, ensure};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

pub fn transverse_mercator(given: &Parameters) -> Result<Mapping> {
    /// Farther from the central meridian than this, the series no longer converges. PROJ stops here too.
    const WIDEST: f64 = 2.62;
    let (earth, origin) = (given.ellipsoid, given.ellipsoid.arc(given.get(Latitude)));
    let mapping = Mapping::new(
        move |longitude, latitude| {
            let point = earth.transverse(longitude, latitude);
            let is_near = (longitude.sin() * latitude.cos()).abs() < WIDEST.tanh();
            if is_near { [point.im, point.re - origin] } else { NOWHERE }
        },
        move |x, y| {
            let is_on_map = x.abs() <= WIDEST && (y + origin).abs() <= PI;
            if is_on_map { earth.place_of_transverse(Complex64::new(y + origin, x)) } else { NOWHERE }
        },
    );
    Ok(mapping.scaled(given.get(Scale)))
}

pub fn mercator(given: &Parameters) -> Result<Mapping> {
    ensure!(given.get(Latitude) == 0.0, "its origin is off the equator");
    let earth = given.ellipsoid;
    let mapping = Mapping::new(
        move |longitude, latitude| [longitude, earth.isometric(latitude)],
        move |x, y| [x, earth.latitude_of_isometric(y)],
    );
    Ok(mapping.scaled(given.get(Scale) * earth.parallel_radius(given.get(FirstParallel))))
}

pub fn plate_carree(given: &Parameters) -> Result<Mapping> {
    let (width, origin) = (given.get(FirstParallel).cos(), given.get(Latitude));
    Ok(Mapping::new(
        move |longitude, latitude| [width * longitude, latitude - origin],
        move |x, y| [x / width, y + origin],
    ))
}

pub fn equal_area(given: &Parameters) -> Result<Mapping> {
    let (earth, width) = (given.ellipsoid, given.ellipsoid.parallel_radius(given.get(FirstParallel)));
    Ok(Mapping::new(
        move |longitude, latitude| [width * longitude, 0.5 * earth.zone_area(latitude) / width],
        move |x, y| [x / width, earth.latitude_of_zone_area(2.0 * width * y)],
    ))
}

pub fn miller(_: &Parameters) -> Result<Mapping> {
    Ok(Mapping::new(
        |longitude, latitude| [longitude, 1.25 * (0.8 * latitude).tan().asinh()],
        |x, y| [x, 1.25 * (0.8 * y).sinh().atan()],
    ))
}

/// The place at `x` on a parallel that has this length a radian. Beyond the parallel's ends there is no map.
fn on_parallel(x: f64, width: f64, latitude: f64) -> [f64; 2] {
    if x.abs() <= PI * width + 1e-9 { [(x / width).clamp(-PI, PI), latitude] } else { NOWHERE }
}

pub fn sinusoidal(given: &Parameters) -> Result<Mapping> {
    let earth = given.ellipsoid;
    Ok(Mapping::new(
        move |longitude, latitude| [longitude * earth.parallel_radius(latitude), earth.arc(latitude)],
        move |x, y| {
            let latitude = earth.latitude_of_arc(y);
            on_parallel(x, earth.parallel_radius(latitude), latitude)
        },
    ))
}

pub fn mollweide(_: &Parameters) -> Result<Mapping> {
    let width = |angle: f64| SQRT_2 / FRAC_PI_2 * angle.cos();
    let sine_of_latitude = |angle: f64| (2.0 * angle + (2.0 * angle).sin()) / PI;
    Ok(Mapping::new(
        move |longitude, latitude| {
            // Newton's method stalls at the poles, so this halves the range instead.
            let wanted = latitude.abs().sin();
            let halve = |low: f64, bit: i32| {
                let middle = low + FRAC_PI_2 * 0.5_f64.powi(bit);
                if sine_of_latitude(middle) <= wanted { middle } else { low }
            };
            let angle = (1..50).fold(0.0, halve).copysign(latitude);
            [longitude * width(angle), SQRT_2 * angle.sin()]
        },
        move |x, y| {
            let angle = arcsine(y / SQRT_2);
            on_parallel(x, width(angle), arcsine(sine_of_latitude(angle)))
        },
    ))
}

/// After Šavrič, Patterson and Jenny, "The Equal Earth map projection" (2019).
pub fn equal_earth(given: &Parameters) -> Result<Mapping> {
    const TERMS: [(i32, f64); 4] = [(1, 1.340264), (3, -0.081106), (7, 0.000893), (9, 0.003796)];
    let height = |angle: f64| TERMS.iter().map(|&(power, term)| term * angle.powi(power)).sum::<f64>();
    let slope =
        |angle: f64| TERMS.iter().map(|&(power, term)| f64::from(power) * term * angle.powi(power - 1)).sum::<f64>();
    let (earth, polar_sine) = (given.ellipsoid, 0.75_f64.sqrt());
    let width = move |angle: f64| angle.cos() / (polar_sine * slope(angle));
    let area_a_sine = earth.zone_area(FRAC_PI_2) / polar_sine;
    let mapping = Mapping::new(
        move |longitude, latitude| {
            let angle = (earth.zone_area(latitude) / area_a_sine).asin();
            [longitude * width(angle), height(angle)]
        },
        move |x, y| {
            let angle = (0..8).fold(y, |angle, _| angle + (y - height(angle)) / slope(angle));
            let is_on_map = angle.abs() < FRAC_PI_2;
            if is_on_map {
                on_parallel(x, width(angle), earth.latitude_of_zone_area(area_a_sine * angle.sin()))
            } else {
                NOWHERE
            }
        },
    );
    Ok(mapping.scaled(earth.authalic_radius()))
}
