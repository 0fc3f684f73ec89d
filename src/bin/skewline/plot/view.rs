//! Fits the inputs into the picture.

use super::Scene;

pub type Pixel = [f64; 2];

pub const WIDTH: f64 = 1200.0;
pub const MARGIN: f64 = 24.0;
const HEIGHTS: [f64; 2] = [300.0, 960.0];
const METRES_A_DEGREE: f64 = 111_195.0;

pub struct View {
    /// Of the drawing; the legend goes below.
    pub height: f64,
    /// The axes that run across and up.
    axes: [usize; 2],
    centre: [f64; 2],
    /// Pixels for a unit of each.
    scale: [f64; 2],
    is_lonlat: bool,
    /// Longitudes run from 0 to 360, because that keeps the data together.
    wraps: bool,
    is_3d: bool,
    metres_a_unit: Option<f64>,
}

impl View {
    pub fn new(scene: &Scene) -> Self {
        let range = |value: &dyn Fn([f64; 3]) -> f64| {
            let values = scene.layers.iter().flat_map(|layer| layer.ends()).flatten().map(value);
            Some(values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)]))
                .filter(|[low, high]| low <= high)
                .unwrap_or_default()
        };
        let span = |[low, high]: [f64; 2]| high - low;
        let mut ranges = [0, 1, 2].map(|axis| range(&|point| point[axis]));
        let eastward = range(&|point| point[0].rem_euclid(360.0));
        let wraps = scene.is_lonlat && span(eastward) < span(ranges[0]) - 90.0;
        ranges[0] = if wraps { eastward } else { ranges[0] };
        // Look along the axis with the least to show, but from above unless that hides much more.
        let is_3d = !scene.is_lonlat && span(ranges[2]) > 0.0;
        let axes = match ranges.map(span) {
            [x, y, z] if is_3d && z > 2.0 * y && y <= x => [0, 2],
            [x, _, z] if is_3d && z > 2.0 * x => [1, 2],
            _ => [0, 1],
        };
        let centre = axes.map(|axis| 0.5 * (ranges[axis][0] + ranges[axis][1]));
        // On a regional map, degrees of longitude are drawn as much shorter as they are.
        let squeeze =
            if scene.is_lonlat && span(ranges[1]) < 90.0 { centre[1].to_radians().cos().max(0.05) } else { 1.0 };
        let [across, up] = [span(ranges[axes[0]]) * squeeze, span(ranges[axes[1]])];
        let fit = ((WIDTH - 2.0 * MARGIN) / across).min((HEIGHTS[1] - 2.0 * MARGIN) / up);
        let scale = if fit.is_finite() { fit } else { 100.0 };
        let height = (up * scale + 2.0 * MARGIN).clamp(HEIGHTS[0], HEIGHTS[1]).round();
        Self {
            height,
            axes,
            centre,
            scale: [scale * squeeze, scale],
            is_lonlat: scene.is_lonlat,
            wraps,
            is_3d,
            metres_a_unit: scene.metres_a_unit,
        }
    }

    pub fn project(&self, [mut start, mut end]: [[f64; 3]; 2]) -> [Pixel; 2] {
        if self.wraps {
            (start[0], end[0]) = (start[0].rem_euclid(360.0), end[0].rem_euclid(360.0));
        }
        [start, end].map(|point| {
            let [x, y] = [0, 1].map(|i| ((point[self.axes[i]] - self.centre[i]) * self.scale[i]).clamp(-1e5, 1e5));
            [0.5 * WIDTH + x, 0.5 * self.height - y]
        })
    }

    /// The length in pixels of a round distance, and its label.
    pub fn scale_bar(&self) -> (f64, String) {
        let metres_a_unit = if self.is_lonlat { Some(METRES_A_DEGREE) } else { self.metres_a_unit };
        let per_pixel = metres_a_unit.unwrap_or(1.0) / self.scale[1];
        let exponent = (200.0 * per_pixel).log10().floor();
        let digit =
            [5.0, 2.0].into_iter().find(|digit| digit * 10_f64.powf(exponent) <= 200.0 * per_pixel).unwrap_or(1.0);
        let written = |exponent: f64| {
            if exponent.abs() < 7.0 {
                format!("{:.*}", -exponent.min(0.0) as usize, digit * 10_f64.powf(exponent))
            } else {
                format!("{digit}e{exponent}")
            }
        };
        let label = match metres_a_unit {
            Some(_) if exponent >= 3.0 => written(exponent - 3.0) + " km",
            Some(_) => written(exponent) + " m",
            None => written(exponent) + " units",
        };
        let is_world = self.is_lonlat && self.scale[0] == self.scale[1];
        (digit * 10_f64.powf(exponent) / per_pixel, label + if is_world { " at the equator" } else { "" })
    }

    /// Which way the picture looks, and where.
    pub fn caption(&self) -> String {
        let [across, up] = self.axes.map(|axis| ["x", "y", "z"][axis]);
        match self {
            Self { is_lonlat: true, centre: [east, north], .. } => format!(
                "north up, centred on latitude {north:.3}, longitude {:.3}",
                (east + 180.0).rem_euclid(360.0) - 180.0
            ),
            Self { is_3d: true, .. } => format!("{across} across, {up} up; depth is not shown"),
            _ => format!("{across} across, {up} up"),
        }
    }
}
