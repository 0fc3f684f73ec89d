//! From one horizontal system to another.

use super::{Crs, Known, WGS84};
use crate::geometry::MAX_COORDINATE;
use anyhow::{Context, Result};
use proj_core::{AreaOfInterest, AxisOrder, Coord, CrsDef, SelectionOptions, Transform};

/// Its steps, in order.
pub struct Conversion(Vec<Transform>);

/// The library follows the order of axes that a definition declares, where files always put the easting first.
fn reordered(system: &CrsDef, [x, y]: [f64; 2]) -> [f64; 2] {
    if system.axis_order() == Some(AxisOrder::NorthEast) { [y, x] } else { [x, y] }
}

fn moved(step: &Transform, point: [f64; 2]) -> Option<[f64; 2]> {
    let [x, y] = reordered(step.source_crs(), point);
    let (x, y) = step.convert((x, y)).ok()?;
    Some(reordered(step.target_crs(), [x, y])).filter(|point| point.iter().all(|value| value.abs() <= MAX_COORDINATE))
}

/// The best step for `near` of those that the registry has not withdrawn.
/// The library alone would also take a withdrawn one, and some of those are wrong by many kilometres.
fn current_step(from: &Known, to: &Known, near: [f64; 2]) -> Result<Option<Transform>> {
    let build = |options: &SelectionOptions| {
        proj_wkt::transform_from_crs_strings_horizontal_with_selection_options(&from.text, &to.text, options.clone())
    };
    let [x, y] = reordered(&from.whole, near);
    let anywhere = SelectionOptions::new().with_wgs84_pivot();
    let local = anywhere.clone().with_area_of_interest(AreaOfInterest::source_crs_point(Coord::new(x, y)));
    let select = |options| build(&options).map(|best| (best, options));
    let (best, options) = select(local).or_else(|_| select(anywhere))?;
    if !best.selected_operation().deprecated {
        return Ok(Some(best));
    }
    let ranked =
        proj_core::operation_candidates_between_with_selection_options(best.source_crs(), best.target_crs(), &options)?;
    let mut current = ranked.iter().filter(|shift| !shift.deprecated);
    Ok(current.find_map(|shift| build(&options.clone().with_operation(shift.id?)).ok()))
}

impl Conversion {
    /// Of the published shifts between two datums it takes the best one for `near`, a point in the first system.
    /// If the direct ones are all withdrawn, it goes by way of WGS 84.
    pub fn new(from: &Crs, to: &Crs, near: [f64; 2]) -> Result<Self> {
        let (from, to) = (from.known()?, to.known()?);
        if let Some(direct) = current_step(&from, &to, near)? {
            return Ok(Self(vec![direct]));
        }
        let (wgs84, withdrawn) = (Known::of_code(WGS84)?, "the registry has withdrawn the shift between their datums");
        let first = current_step(&from, &wgs84, near)?.context(withdrawn)?;
        let second = current_step(&wgs84, &to, moved(&first, near).context(withdrawn)?)?.context(withdrawn)?;
        Ok(Self(vec![first, second]))
    }

    pub(super) fn between(from: &CrsDef, to: &CrsDef) -> Result<Self> {
        Ok(Self(vec![Transform::from_crs_defs(from, to)?]))
    }

    /// None for a point that one of the systems does not reach.
    pub fn apply(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        self.0.iter().try_fold(point, |point, step| moved(step, point))
    }

    /// In metres, as the registry gives it for the shift of datum.
    pub fn accuracy(&self) -> Option<f64> {
        let of_step = |step: &Transform| step.selected_operation().accuracy.map(|accuracy| accuracy.meters);
        self.0.iter().map(of_step).sum::<Option<f64>>().filter(|&metres| metres > 0.0)
    }
}
