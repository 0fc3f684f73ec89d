//! Edges that span much longitude, and the meridian at which a flat map of them is cut open.

use crate::layers::Input;
use crate::store::short_way;
use anyhow::{Context, Result};
use std::sync::Arc;

/// How the edges of an input in degrees lie.
#[derive(Default)]
pub(super) struct Longitudes {
    /// How many span over 180°, and so could go either way round.
    pub wrapping: usize,
    /// How many go from -180° to 180°, other than along a pole.
    pub whole_turns: usize,
    /// Whether any vertex is beyond 180°, as where longitudes count from 0 to 360.
    pub pass_180: bool,
}

impl Longitudes {
    pub fn of(input: &Input<'_>) -> Arc<Self> {
        input.stored.kept.get(|| {
            let (geometry, mut found) = (input.geometry(), Self::default());
            let longitudes = geometry.coordinates.iter().step_by(geometry.dimensions);
            let [west, east] =
                longitudes.fold([f64::INFINITY, f64::NEG_INFINITY], |[west, east], &x| [west.min(x), east.max(x)]);
            found.pass_180 = west < -180.001 || east > 180.001;
            if east - west > 180.0 {
                geometry.for_each_edge(|start, end| {
                    let is_at_pole = start[1].abs() == 90.0 && end[1] == start[1];
                    if (end[0] - start[0]).abs() > 180.0 && !is_at_pole {
                        let is_whole_turn = short_way(start, end) == end;
                        *if is_whole_turn { &mut found.whole_turns } else { &mut found.wrapping } += 1;
                    }
                });
            }
            found
        })
    }
}

/// Shifts longitudes by whole turns, so that the map is cut open where no edge passes. Every edge then goes the short way.
pub(super) fn move_aside(inputs: &mut [Input<'_>]) -> Result<()> {
    let mut is_passed = [false; 360];
    let meridian = |longitude: f64| (longitude.floor() as i64).rem_euclid(360) as usize;
    for input in &*inputs {
        input.geometry().for_each_edge(|start, end| {
            let end = short_way(start, end);
            let (west, east) = (start[0].min(end[0]), start[0].max(end[0]));
            (west.floor() as i64..=east.floor() as i64).for_each(|degree| is_passed[meridian(degree as f64)] = true);
        });
    }
    // The nearer it is to Greenwich, the farther from what lies round 180°.
    let free =
        (0..180).flat_map(|degree| [-1 - degree, degree]).map(f64::from).find(|&west| !is_passed[meridian(west)]);
    let seam = free
        .context("an edge crosses 180° of longitude, and others go all round the Earth; cut it at 180° first")?
        + 0.5;
    let west = if seam > 0.0 { seam - 360.0 } else { seam };
    for input in inputs {
        let mut geometry = input.geometry().clone();
        for longitude in geometry.coordinates.to_mut().iter_mut().step_by(geometry.dimensions) {
            *longitude -= 360.0 * ((*longitude - west) / 360.0).floor();
        }
        input.stored.replace(geometry);
    }
    Ok(())
}
