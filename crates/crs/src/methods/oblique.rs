//! Projections about a centre. Most go by way of a sphere, which is turned to bring that centre to the top.

use super::conic::polar_stereographic;
use super::ellipsoid::{Ellipsoid, arcsine, is_pole};
use super::mapping::{Mapping, NOWHERE};
use super::parameters::{Parameters, Role::*};
use anyhow::{Result, ensure};
use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use num_complex::Complex64;
use std::f64::consts::FRAC_PI_2;

/// A place on a sphere, as a unit vector east, north and up from a centre at longitude 0 and this latitude.
fn seen_from(centre: f64, longitude: f64, latitude: f64) -> [f64; 3] {
    let ((sine, cosine), (axial, radial)) = (centre.sin_cos(), latitude.sin_cos());
    let ahead = radial * longitude.cos();
    [radial * longitude.sin(), cosine * axial - sine * ahead, sine * axial + cosine * ahead]
}

fn place_seen_from(centre: f64, [east, north, up]: [f64; 3]) -> [f64; 2] {
    let (sine, cosine) = centre.sin_cos();
    let ahead = cosine * up - sine * north;
    [east.atan2(ahead), (sine * up + cosine * north).atan2(east.hypot(ahead))]
}

/// A sphere that the ellipsoid is mapped onto with its angles kept.
#[derive(Clone, Copy)]
struct ConformalSphere {
    earth: Ellipsoid,
    /// What longitudes and isometric latitudes are multiplied by, and what is then added to the latter.
    stretch: f64,
    offset: f64,
    /// The latitude on the sphere that places are seen from.
    centre: f64,
    radius: f64,
}

impl ConformalSphere {
    /// Gauss's sphere, which has the ellipsoid's curvature at the origin.
    fn fitted(given: &Parameters) -> Self {
        let (earth, origin) = (given.ellipsoid, given.get(Latitude));
        let stretch = (1.0 + earth.e2 * origin.cos().powi(4) / (1.0 - earth.e2)).sqrt();
        let centre = (origin.sin() / stretch).asin();
        let radius = given.get(Scale) * (earth.normal_radius(origin) * earth.meridian_radius(origin)).sqrt();
        Self { earth, stretch, offset: centre.tan().asinh() - stretch * earth.isometric(origin), centre, radius }
    }

    /// The sphere that keeps longitudes as they are.
    fn unstretched(given: &Parameters) -> Self {
        let (earth, origin) = (given.ellipsoid, given.get(Latitude));
        let centre = earth.isometric(origin).sinh().atan();
        let radius = given.get(Scale) * earth.parallel_radius(origin) / centre.cos();
        Self { earth, stretch: 1.0, offset: 0.0, centre, radius }
    }

    fn direction(&self, longitude: f64, latitude: f64) -> [f64; 3] {
        let isometric = self.stretch * self.earth.isometric(latitude) + self.offset;
        seen_from(self.centre, self.stretch * longitude, isometric.sinh().atan())
    }

    fn place(&self, direction: [f64; 3]) -> [f64; 2] {
        let [longitude, latitude] = place_seen_from(self.centre, direction);
        let isometric = (latitude.tan().asinh() - self.offset) / self.stretch;
        [longitude / self.stretch, self.earth.latitude_of_isometric(isometric)]
    }

    fn stereographic(self) -> Mapping {
        let mapping = Mapping::new(
            move |longitude, latitude| {
                let [east, north, up] = self.direction(longitude, latitude);
                [east / (1.0 + up), north / (1.0 + up)]
            },
            move |x, y| self.place([2.0 * x, 2.0 * y, 1.0 - x * x - y * y]),
        );
        mapping.scaled(2.0 * self.radius)
    }
}

pub fn stereographic(given: &Parameters) -> Result<Mapping> {
    let is_polar = is_pole(given.get(Latitude));
    if is_polar { polar_stereographic(given) } else { Ok(ConformalSphere::unstretched(given).stereographic()) }
}

pub fn double_stereographic(given: &Parameters) -> Result<Mapping> {
    let is_polar = is_pole(given.get(Latitude));
    if is_polar { polar_stereographic(given) } else { Ok(ConformalSphere::fitted(given).stereographic()) }
}

/// Hotine's Mercator about a slanted line. Its origin is the centre, or else where that line meets the equator.
pub fn hotine(given: &Parameters, starts_at_centre: bool) -> Result<Mapping> {
    let (sphere, azimuth) = (ConformalSphere::fitted(given), given.get(Azimuth));
    let skew = given.stated(Skew).unwrap_or(azimuth);
    let (sine, cosine) = azimuth.sin_cos();
    ensure!(cosine > -1e-9, "its central line points south");
    // Old files call the Swiss projection by the other variant's name, and PROJ takes them as they are meant.
    let is_swiss = [azimuth, skew].iter().all(|angle| (angle - FRAC_PI_2).abs() < 1e-6);
    let start = if starts_at_centre || is_swiss { 0.0 } else { sphere.centre.tan().atan2(cosine.abs()) };
    let turn = Complex64::cis(-skew);
    let mapping = Mapping::new(
        move |longitude, latitude| {
            let [east, north, up] = sphere.direction(longitude, latitude);
            let (across, along) = (east * cosine - north * sine, east * sine + north * cosine);
            let point = turn * Complex64::new(across.atanh(), along.atan2(up) + start);
            [point.re, point.im]
        },
        move |x, y| {
            let point = Complex64::new(x, y) / turn;
            let (across, (along, up)) = (point.re.sinh(), (point.im - start).sin_cos());
            sphere.place([across * cosine + along * sine, along * cosine - across * sine, up])
        },
    );
    Ok(mapping.scaled(sphere.radius))
}

/// A transverse Mercator map of the sphere, bent by a cubic so that its line of true scale is slanted.
pub fn laborde(given: &Parameters) -> Result<Mapping> {
    let (sphere, bend) = (ConformalSphere::fitted(given), (1.0 - Complex64::cis(-2.0 * given.get(Azimuth))) / 12.0);
    let mapping = Mapping::solved(
        move |longitude, latitude| {
            let [east, north, up] = sphere.direction(longitude, latitude);
            let straight = Complex64::new(north.atan2(up), east.atanh());
            let point = straight + bend * straight.powi(3);
            [point.im, point.re]
        },
        move |x, y| sphere.place([x.sinh(), y.sin(), y.cos()]),
    );
    Ok(mapping.scaled(sphere.radius))
}

/// A conformal cone whose axis is tilted away from the pole.
pub fn krovak(given: &Parameters) -> Result<Mapping> {
    let sphere = ConformalSphere { centre: FRAC_PI_2 - given.get(Azimuth), ..ConformalSphere::fitted(given) };
    let parallel = given.get(FirstParallel);
    ensure!(parallel > 0.0 && given.stated(Azimuth).is_some(), "its cone is not stated");
    let opening = parallel.sin();
    let equator = sphere.radius / parallel.tan() * (opening * opening.atanh()).exp();
    Ok(Mapping::new(
        move |longitude, latitude| {
            let [east, north, up] = sphere.direction(longitude, latitude);
            let radius = equator * (-opening * (up / east.hypot(north)).asinh()).exp();
            let (sine, cosine) = (opening * east.atan2(-north)).sin_cos();
            [radius * sine, -radius * cosine]
        },
        move |x, y| {
            let (east, south) = (x.atan2(-y) / opening).sin_cos();
            sphere.place([east, -south, ((equator / x.hypot(y)).ln() / opening).sinh()])
        },
    ))
}

/// Krovak's map, less the polynomial that fits it to the Czech survey of 2005. Its terms are in metres.
pub fn modified_krovak(given: &Parameters) -> Result<Mapping> {
    const PIVOT: [f64; 2] = [1_089_000.0, 654_000.0];
    const C: [f64; 10] = [
        2.946529277e-2,
        2.515965696e-2,
        1.193845912e-7,
        -4.668270147e-7,
        9.233980362e-12,
        1.523735715e-12,
        1.696780024e-18,
        4.408314235e-18,
        -8.331083518e-24,
        -3.689471323e-24,
    ];
    let (Mapping { forward, inverse }, radius) = (krovak(given)?, given.radius);
    let correction = move |x: f64, y: f64| {
        // As southing + i westing from the pivot.
        let z = Complex64::new(-y * radius - PIVOT[0], -x * radius - PIVOT[1]);
        let terms = [(C[0], C[1]), (C[2], C[3]), (C[4], C[5]), (C[6], C[7])];
        let shift = terms.iter().rev().fold(Complex64::default(), |sum, &(re, im)| sum * z + Complex64::new(re, im));
        let shift = shift + Complex64::new(C[9], C[8]) * z.conj().powi(4);
        [shift.im / radius, shift.re / radius]
    };
    Ok(Mapping::new(
        move |longitude, latitude| {
            let [x, y] = forward(longitude, latitude);
            let [dx, dy] = correction(x, y);
            [x + dx, y + dy]
        },
        move |x, y| {
            let [dx, dy] = correction(x, y);
            inverse(x - dx, y - dy)
        },
    ))
}

pub fn equal_area(given: &Parameters) -> Result<Mapping> {
    let (earth, origin) = (given.ellipsoid, given.get(Latitude));
    let (whole, radius) = (earth.zone_area(FRAC_PI_2), earth.authalic_radius());
    let authalic = move |latitude: f64| arcsine(earth.zone_area(latitude) / whole);
    let centre = authalic(origin);
    // It makes the scale the same in all directions at the centre.
    let widening = if is_pole(origin) { 1.0 } else { earth.parallel_radius(origin) / (radius * centre.cos()) };
    let mapping = Mapping::new(
        move |longitude, latitude| {
            let [east, north, up] = seen_from(centre, longitude, authalic(latitude));
            let spread = (2.0 / (1.0 + up)).sqrt();
            [spread * east * widening, spread * north / widening]
        },
        move |x, y| {
            let (x, y) = (x / widening, y * widening);
            let (chord_squared, narrowing) = (x * x + y * y, (1.0 - 0.25 * (x * x + y * y)).sqrt());
            let [longitude, latitude] =
                place_seen_from(centre, [x * narrowing, y * narrowing, 1.0 - 0.5 * chord_squared]);
            [longitude, earth.latitude_of_zone_area(whole * latitude.sin())]
        },
    );
    Ok(mapping.scaled(radius))
}

/// Each place lies at its true distance and bearing from the centre.
pub fn equidistant(given: &Parameters) -> Result<Mapping> {
    let (earth, origin) = (Geodesic::new(1.0, given.ellipsoid.flattening), given.get(Latitude).to_degrees());
    Ok(Mapping::new(
        move |longitude, latitude| {
            let (distance, bearing, _, _): (f64, f64, f64, f64) =
                earth.inverse(origin, 0.0, latitude.to_degrees(), longitude.to_degrees());
            let (east, north) = bearing.to_radians().sin_cos();
            [distance * east, distance * north]
        },
        move |x, y| {
            let (latitude, longitude): (f64, f64) = earth.direct(origin, 0.0, x.atan2(y).to_degrees(), x.hypot(y));
            if x.hypot(y) <= 2.0 * FRAC_PI_2 { [longitude.to_radians(), latitude.to_radians()] } else { NOWHERE }
        },
    ))
}
