//! The measures of an ellipsoid that projections are made of. Angles are in radians, and the equator's radius is 1.

use num_complex::Complex64;
use std::f64::consts::FRAC_PI_2;

/// Krüger's series from the conformal to the rectifying latitude, in powers 1 to 6 of the third flattening.
/// The terms are from Karney, "Transverse Mercator with an accuracy of a few nanometers" (2011).
const TO_RECTIFYING: [[f64; 6]; 6] = [
    [1.0 / 2.0, -2.0 / 3.0, 5.0 / 16.0, 41.0 / 180.0, -127.0 / 288.0, 7891.0 / 37800.0],
    [0.0, 13.0 / 48.0, -3.0 / 5.0, 557.0 / 1440.0, 281.0 / 630.0, -1983433.0 / 1935360.0],
    [0.0, 0.0, 61.0 / 240.0, -103.0 / 140.0, 15061.0 / 26880.0, 167603.0 / 181440.0],
    [0.0, 0.0, 0.0, 49561.0 / 161280.0, -179.0 / 168.0, 6601661.0 / 7257600.0],
    [0.0, 0.0, 0.0, 0.0, 34729.0 / 80640.0, -3418889.0 / 1995840.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 212378941.0 / 319334400.0],
];
const TO_CONFORMAL: [[f64; 6]; 6] = [
    [1.0 / 2.0, -2.0 / 3.0, 37.0 / 96.0, -1.0 / 360.0, -81.0 / 512.0, 96199.0 / 604800.0],
    [0.0, 1.0 / 48.0, 1.0 / 15.0, -437.0 / 1440.0, 46.0 / 105.0, -1118711.0 / 3870720.0],
    [0.0, 0.0, 17.0 / 480.0, -37.0 / 840.0, -209.0 / 4480.0, 5569.0 / 90720.0],
    [0.0, 0.0, 0.0, 4397.0 / 161280.0, -11.0 / 504.0, -830251.0 / 7257600.0],
    [0.0, 0.0, 0.0, 0.0, 4583.0 / 161280.0, -108847.0 / 3991680.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 20648693.0 / 638668800.0],
];

#[derive(Clone, Copy)]
pub struct Ellipsoid {
    pub flattening: f64,
    /// The eccentricity, and its square.
    pub e: f64,
    pub e2: f64,
    /// The radius of the sphere whose meridians are as long.
    rectifying_radius: f64,
    to_rectifying: [f64; 6],
    to_conformal: [f64; 6],
}

pub fn is_pole(latitude: f64) -> bool {
    (latitude.abs() - FRAC_PI_2).abs() < 1e-14
}

/// The arcsine, forgiving a sine that rounding has put just past 1.
pub fn arcsine(sine: f64) -> f64 {
    if sine.abs() < 1.0 + 1e-9 { sine.clamp(-1.0, 1.0).asin() } else { f64::NAN }
}

/// The sum of each term times the sine of 2, 4, 6… times the angle, by Clenshaw's recurrence.
fn sine_series(terms: &[f64; 6], angle: Complex64) -> Complex64 {
    let twice_cosine = 2.0 * (2.0 * angle).cos();
    let step = |(last, before): (Complex64, Complex64), term: &f64| (twice_cosine * last - before + term, last);
    terms.iter().rev().fold(Default::default(), step).0 * (2.0 * angle).sin()
}

impl Ellipsoid {
    pub fn new(flattening: f64) -> Self {
        let (n, e2) = (flattening / (2.0 - flattening), flattening * (2.0 - flattening));
        let summed = |powers: [f64; 6]| powers.iter().rev().fold(0.0, |sum, term| (sum + term) * n);
        Self {
            flattening,
            e: e2.sqrt(),
            e2,
            rectifying_radius: (1.0 + n.powi(2) / 4.0 + n.powi(4) / 64.0 + n.powi(6) / 256.0) / (1.0 + n),
            to_rectifying: TO_RECTIFYING.map(summed),
            to_conformal: TO_CONFORMAL.map(summed),
        }
    }

    /// The radius of curvature from east to west.
    pub fn normal_radius(&self, latitude: f64) -> f64 {
        (1.0 - self.e2 * latitude.sin().powi(2)).sqrt().recip()
    }

    /// The radius of curvature from north to south.
    pub fn meridian_radius(&self, latitude: f64) -> f64 {
        (1.0 - self.e2) * self.normal_radius(latitude).powi(3)
    }

    pub fn parallel_radius(&self, latitude: f64) -> f64 {
        self.normal_radius(latitude) * latitude.cos()
    }

    /// The northing of a latitude on Mercator's map.
    pub fn isometric(&self, latitude: f64) -> f64 {
        if is_pole(latitude) {
            return f64::INFINITY.copysign(latitude);
        }
        latitude.tan().asinh() - self.e * (self.e * latitude.sin()).atanh()
    }

    pub fn latitude_of_isometric(&self, isometric: f64) -> f64 {
        let (wanted, polar) = (isometric.sinh(), 1.0 - self.e2);
        if wanted.abs() > 1e100 {
            return wanted.atan();
        }
        // Newton's method on the tangent needs two steps for the Earth.
        let mut tangent = wanted / polar;
        for _ in 0..8 {
            let secant = (1.0 + tangent * tangent).sqrt();
            let stretch = (self.e * (self.e * tangent / secant).atanh()).sinh();
            let reached = tangent * (1.0 + stretch * stretch).sqrt() - stretch * secant;
            let slope = polar * secant * (1.0 + reached * reached).sqrt() / (1.0 + polar * tangent * tangent);
            let step = (wanted - reached) / slope;
            tangent += step;
            if step.abs() < 1e-9 * secant {
                break;
            }
        }
        tangent.atan()
    }

    /// The area between the equator and a latitude, over π.
    pub fn zone_area(&self, latitude: f64) -> f64 {
        let sine = latitude.sin();
        let growth = if self.e == 0.0 { sine } else { (self.e * sine).atanh() / self.e };
        (1.0 - self.e2) * (sine / (1.0 - self.e2 * sine * sine) + growth)
    }

    pub fn latitude_of_zone_area(&self, area: f64) -> f64 {
        let whole = self.zone_area(FRAC_PI_2);
        let wanted = arcsine(area / whole);
        // The two latitudes differ so little that each step gains over two digits.
        let step = |latitude: f64, _| {
            (latitude + wanted - arcsine(self.zone_area(latitude) / whole)).clamp(-FRAC_PI_2, FRAC_PI_2)
        };
        (0..6).fold(wanted, step)
    }

    /// The radius of the sphere of equal area.
    pub fn authalic_radius(&self) -> f64 {
        (0.5 * self.zone_area(FRAC_PI_2)).sqrt()
    }

    /// The transverse Mercator map, as northing + i easting from the equator at longitude 0.
    pub fn transverse(&self, longitude: f64, latitude: f64) -> Complex64 {
        let (tangent, (sine, cosine)) = (self.isometric(latitude).sinh(), longitude.sin_cos());
        let on_sphere = Complex64::new(tangent.atan2(cosine), (sine / tangent.hypot(cosine)).asinh());
        self.rectifying_radius * (on_sphere + sine_series(&self.to_rectifying, on_sphere))
    }

    pub fn place_of_transverse(&self, point: Complex64) -> [f64; 2] {
        let point = point / self.rectifying_radius;
        let on_sphere = point - sine_series(&self.to_conformal, point);
        let (across, (sine, cosine)) = (on_sphere.im.sinh(), on_sphere.re.sin_cos());
        [across.atan2(cosine), self.latitude_of_isometric((sine / across.hypot(cosine)).asinh())]
    }

    /// The length of a meridian from the equator.
    pub fn arc(&self, latitude: f64) -> f64 {
        self.transverse(0.0, latitude).re
    }

    pub fn latitude_of_arc(&self, arc: f64) -> f64 {
        let is_past_pole = arc.abs() > self.rectifying_radius * FRAC_PI_2 + 1e-9;
        if is_past_pole { f64::NAN } else { self.place_of_transverse(arc.into())[1] }
    }
}
