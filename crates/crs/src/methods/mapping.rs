//! A projection's two ways, between a place and a point of the map.

use std::panic::{RefUnwindSafe, UnwindSafe};

pub trait Way: Fn(f64, f64) -> [f64; 2] + Send + Sync + UnwindSafe + RefUnwindSafe + 'static {}
impl<F: Fn(f64, f64) -> [f64; 2] + Send + Sync + UnwindSafe + RefUnwindSafe + 'static> Way for F {}

/// What a way gives where it has no answer.
pub const NOWHERE: [f64; 2] = [f64::NAN; 2];

/// A place is its longitude from the central meridian and its latitude, in radians.
/// A point is east and north of the map's origin, in radii of the equator.
pub struct Mapping {
    pub forward: Box<dyn Way>,
    pub inverse: Box<dyn Way>,
}

impl Mapping {
    pub fn new(forward: impl Way, inverse: impl Way) -> Self {
        Self { forward: Box::new(forward), inverse: Box::new(inverse) }
    }

    /// For a projection with no inverse in closed form. Newton's method finds the place from a guess at it.
    pub fn solved(forward: impl Way + Copy, guess: impl Way) -> Self {
        const NUDGE: f64 = 1e-7;
        const LONGEST_STEP: f64 = 0.3;
        Self::new(forward, move |x, y| {
            let [mut longitude, mut latitude] = guess(x, y);
            for _ in 0..40 {
                let here = forward(longitude, latitude);
                let (dx, dy) = (x - here[0], y - here[1]);
                if dx.abs() + dy.abs() < 1e-14 {
                    return [longitude, latitude];
                }
                let slope = |[u, v]: [f64; 2], nudge: f64| [(u - here[0]) / nudge, (v - here[1]) / nudge];
                let from_pole = -NUDGE.copysign(latitude);
                let east = slope(forward(longitude + NUDGE, latitude), NUDGE);
                let north = slope(forward(longitude, latitude + from_pole), from_pole);
                let area = east[0] * north[1] - east[1] * north[0];
                longitude += ((dx * north[1] - dy * north[0]) / area).clamp(-LONGEST_STEP, LONGEST_STEP);
                latitude += ((dy * east[0] - dx * east[1]) / area).clamp(-LONGEST_STEP, LONGEST_STEP);
            }
            NOWHERE
        })
    }

    pub fn scaled(self, scale: f64) -> Self {
        let Self { forward, inverse } = self;
        Self::new(
            move |longitude, latitude| forward(longitude, latitude).map(|length| length * scale),
            move |x, y| inverse(x / scale, y / scale),
        )
    }
}
