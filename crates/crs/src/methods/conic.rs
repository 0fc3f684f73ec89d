//! Projections whose parallels are circles about one point.

use super::ellipsoid::is_pole;
use super::mapping::{Mapping, NOWHERE};
use super::parameters::{Parameters, Role::*};
use anyhow::{Result, ensure};
use std::f64::consts::PI;
use std::panic::{RefUnwindSafe, UnwindSafe};

trait Measure: Fn(f64) -> f64 + Copy + Send + Sync + UnwindSafe + RefUnwindSafe + 'static {}
impl<F: Fn(f64) -> f64 + Copy + Send + Sync + UnwindSafe + RefUnwindSafe + 'static> Measure for F {}

/// `opening` is the angle on the map of a radian of longitude. It and the radii are negative for a southern cone.
fn cone(opening: f64, origin: f64, radius_at: impl Measure, latitude_at: impl Measure) -> Result<Mapping> {
    let apex = radius_at(origin);
    ensure!(opening.abs() > 1e-9 && apex.is_finite(), "its parallels define no cone");
    Ok(Mapping::new(
        move |longitude, latitude| {
            let (radius, (sine, cosine)) = (radius_at(latitude), (opening * longitude).sin_cos());
            [radius * sine, apex - radius * cosine]
        },
        move |x, y| {
            let sign = opening.signum();
            let longitude = (sign * x).atan2(sign * (apex - y)) / opening;
            if longitude.abs() <= PI + 1e-9 { [longitude, latitude_at(sign * x.hypot(apex - y))] } else { NOWHERE }
        },
    ))
}

/// The first standard parallel, and the opening at which `length` falls by as much as `level` rises to the second.
fn parallels(given: &Parameters, length: impl Measure, level: impl Measure) -> (f64, f64) {
    let first = given.stated(FirstParallel).unwrap_or(given.get(Latitude));
    let second = given.stated(SecondParallel).unwrap_or(first);
    let is_tangent = (first - second).abs() < 1e-10;
    (first, if is_tangent { first.sin() } else { (length(first) - length(second)) / (level(second) - level(first)) })
}

fn conformal(given: &Parameters, opening: f64, origin: f64, equator: f64) -> Result<Mapping> {
    let (earth, equator) = (given.ellipsoid, equator * given.get(Scale));
    cone(
        opening,
        origin,
        move |latitude| equator * (-opening * earth.isometric(latitude)).exp(),
        move |radius| earth.latitude_of_isometric((equator / radius).ln() / opening),
    )
}

pub fn lambert(given: &Parameters) -> Result<Mapping> {
    let earth = given.ellipsoid;
    let (first, opening) = parallels(given, move |at| earth.parallel_radius(at).ln(), move |at| earth.isometric(at));
    let equator = earth.parallel_radius(first) / opening * (opening * earth.isometric(first)).exp();
    conformal(given, opening, given.get(Latitude), equator)
}

/// It is the conformal cone opened flat, and true to scale at its pole or on a parallel.
pub fn polar_stereographic(given: &Parameters) -> Result<Mapping> {
    let (earth, e) = (given.ellipsoid, given.ellipsoid.e);
    let parallel = given.stated(FirstParallel).unwrap_or(given.get(Latitude));
    ensure!(is_pole(parallel) || given.stated(FirstParallel).is_some(), "its origin is not a pole");
    let equator = if is_pole(parallel) {
        2.0 / ((1.0 + e).powf(1.0 + e) * (1.0 - e).powf(1.0 - e)).sqrt()
    } else {
        earth.parallel_radius(parallel) * earth.isometric(parallel.abs()).exp()
    };
    conformal(given, parallel.signum(), (0.5 * PI).copysign(parallel), equator.copysign(parallel))
}

pub fn albers(given: &Parameters) -> Result<Mapping> {
    let earth = given.ellipsoid;
    let (first, opening) = parallels(given, move |at| earth.parallel_radius(at).powi(2), move |at| earth.zone_area(at));
    let whole = earth.parallel_radius(first).powi(2) + opening * earth.zone_area(first);
    cone(
        opening,
        given.get(Latitude),
        move |latitude| (whole - opening * earth.zone_area(latitude)).max(0.0).sqrt() / opening,
        move |radius| earth.latitude_of_zone_area((whole - (opening * radius).powi(2)) / opening),
    )
}

pub fn equidistant(given: &Parameters) -> Result<Mapping> {
    let earth = given.ellipsoid;
    let (first, opening) = parallels(given, move |at| earth.parallel_radius(at), move |at| earth.arc(at));
    let equator = earth.parallel_radius(first) / opening + earth.arc(first);
    cone(
        opening,
        given.get(Latitude),
        move |latitude| equator - earth.arc(latitude),
        move |radius| earth.latitude_of_arc(equator - radius),
    )
}

/// Every parallel is true to scale, so each has an opening of its own.
pub fn bonne(given: &Parameters) -> Result<Mapping> {
    let (earth, origin) = (given.ellipsoid, given.get(Latitude));
    ensure!(origin != 0.0, "its parallel defines no cone");
    let apex = earth.parallel_radius(origin) / origin.sin();
    let (equator, sign) = (apex + earth.arc(origin), origin.signum());
    Ok(Mapping::new(
        move |longitude, latitude| {
            let radius = equator - earth.arc(latitude);
            let (sine, cosine) = (longitude * earth.parallel_radius(latitude) / radius).sin_cos();
            [radius * sine, apex - radius * cosine]
        },
        move |x, y| {
            let radius = sign * x.hypot(apex - y);
            let latitude = earth.latitude_of_arc(equator - radius);
            let longitude = radius * (sign * x).atan2(sign * (apex - y)) / earth.parallel_radius(latitude);
            if longitude.abs() <= PI + 1e-9 { [longitude, latitude] } else { NOWHERE }
        },
    ))
}
