//! From one horizontal system to another.

use super::Crs;
use crate::geometry::MAX_COORDINATE;
use anyhow::Result;
use proj_core::{AreaOfInterest, AxisOrder, Coord, CrsDef, SelectionOptions, Transform};

pub struct Conversion(Transform);

/// The library follows the order of axes that a definition declares, where files always put the easting first.
fn reordered(system: &CrsDef, [x, y]: [f64; 2]) -> [f64; 2] {
    if system.axis_order() == Some(AxisOrder::NorthEast) { [y, x] } else { [x, y] }
}

impl Conversion {
    /// Of the published shifts between two datums it takes the best one for `near`, a point in the first system.
    pub fn new(from: &Crs, to: &Crs, near: [f64; 2]) -> Result<Self> {
        let (from, to) = (from.known()?, to.known()?);
        let [x, y] = reordered(&from.whole, near);
        let anywhere = SelectionOptions::new().with_wgs84_pivot();
        let local = anywhere.clone().with_area_of_interest(AreaOfInterest::source_crs_point(Coord::new(x, y)));
        let select = |options| {
            proj_wkt::transform_from_crs_strings_horizontal_with_selection_options(&from.text, &to.text, options)
        };
        Ok(Self(select(local).or_else(|_| select(anywhere))?))
    }

    pub(super) fn between(from: &CrsDef, to: &CrsDef) -> Result<Self> {
        Ok(Self(Transform::from_crs_defs(from, to)?))
    }

    /// None for a point that one of the systems does not reach.
    pub fn apply(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        let [x, y] = reordered(self.0.source_crs(), point);
        let (x, y) = self.0.convert((x, y)).ok()?;
        Some(reordered(self.0.target_crs(), [x, y]))
            .filter(|point| point.iter().all(|value| value.abs() <= MAX_COORDINATE))
    }

    /// In metres, as the registry gives it for the shift of datum.
    pub fn accuracy(&self) -> Option<f64> {
        self.0.selected_operation().accuracy.map(|accuracy| accuracy.meters).filter(|&metres| metres > 0.0)
    }
}
