//! From one horizontal system to another.

use super::Crs;
use super::shifts::{Route, routes};
use super::system::System;
use anyhow::Result;
use std::sync::Arc;

#[doc(hidden)]
pub struct Conversion {
    from: Arc<System>,
    to: Arc<System>,
    routes: Vec<Route>,
}

impl Conversion {
    pub fn new(from: &Crs, to: &Crs) -> Result<Self> {
        let (from, to) = (from.system()?, to.system()?);
        Ok(Self { routes: routes(&from.datum, &to.datum)?, from, to })
    }

    /// The new point, and how many metres the shift of datum is good to there, which is infinite if nobody says.
    /// Each point takes the best shift for its place. None for a point that one of the systems does not reach.
    pub fn apply(&self, point: [f64; 2]) -> Option<([f64; 2], f64)> {
        let (place, accuracy) = self.to_lonlat(point)?;
        Some((self.to.to_coordinates(place)?, accuracy))
    }

    /// The same as far as longitude and latitude on the new system's datum.
    pub fn to_lonlat(&self, point: [f64; 2]) -> Option<([f64; 2], f64)> {
        let place = self.from.to_lonlat(point)?;
        let (route, accuracy) = match self.routes.iter().find(|route| route.miss(place) == 0.0) {
            Some(route) => (route, route.accuracy),
            None => (self.routes.iter().min_by(|p, q| p.miss(place).total_cmp(&q.miss(place)))?, f64::INFINITY),
        };
        Some((route.apply(place), accuracy))
    }
}

impl Crs {
    /// Whether a conversion to another system is known.
    pub fn converts_to(&self, target: &Self) -> bool {
        self.is_equivalent(target) || Conversion::new(self, target).is_ok()
    }
}
