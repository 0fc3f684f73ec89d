//! Chooses what the picture shows, and fits that into it.

use super::Scene;
use skewline::layers::front_end::unit_name;

pub type Pixel = [f64; 2];
pub type Stroke = [[f64; 3]; 2];
/// The least and the greatest value, across and up.
type Frame = [[f64; 2]; 2];

pub const WIDTH: f64 = 1200.0;
pub const MARGIN: f64 = 24.0;
const HEIGHTS: [f64; 2] = [300.0, 960.0];
const METRES_A_DEGREE: f64 = 111_195.0;
const METRIC: [f64; 5] = [1e3, 1.0, 1e-3, 1e-6, 1e-9];

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Hits,
    All,
    Given(Frame),
}

impl Extent {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        match (text, numbers(text)) {
            ("hits", _) => Ok(Self::Hits),
            ("all", _) => Ok(Self::All),
            (_, Some([left, bottom, right, top])) if left < right && bottom < top => {
                Ok(Self::Given([[left, right], [bottom, top]]))
            }
            _ => Err("it must be hits, all, or four numbers: left,bottom,right,top"),
        }
    }
}

/// Where the eye is, in degrees: round the z axis from x towards y, and above the plane of those two.
#[derive(Clone, Copy, PartialEq)]
pub struct Eye([f64; 2]);

impl Eye {
    /// Those from which two axes run across and up, with the axis that is looked along.
    const ALONG: [(&str, Self); 3] = [("x", Self([0.0, 0.0])), ("y", Self([-90.0, 0.0])), ("z", Self([-90.0, 90.0]))];

    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let named = Self::ALONG.iter().find(|(name, _)| *name == text).map(|&(_, eye)| eye);
        named.or(numbers(text).map(Self)).ok_or("it must be x, y, z, or an azimuth and an elevation in degrees: 30,20")
    }

    /// The directions that run across and up.
    fn axes(self) -> [[f64; 3]; 2] {
        // A right angle must leave nothing of the axis that it hides, however long the data is along that.
        let exact = |value: f64| if value.abs() < 1e-15 { 0.0 } else { value };
        let [(round, ahead), (above, level)] = self.0.map(|angle| angle.to_radians().sin_cos());
        [[-round, ahead, 0.0], [-above * ahead, -above * round, level]].map(|axis| axis.map(exact))
    }
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    let number = |word: &str| word.trim().parse().ok().filter(|value: &f64| value.abs() <= 1e30);
    text.split(',').map(number).collect::<Option<Vec<f64>>>()?.try_into().ok()
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let [low, high] = values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)]);
    if low <= high { [low, high] } else { [0.0; 2] }
}

fn span([low, high]: [f64; 2]) -> f64 {
    high - low
}

pub struct View {
    /// Of the drawing; the legend goes below.
    pub height: f64,
    eye: Eye,
    axes: [[f64; 3]; 2],
    centre: [f64; 2],
    /// Pixels for a unit of each.
    scale: [f64; 2],
    is_lonlat: bool,
    /// Longitudes run from 0 to 360, because that keeps the data together.
    wraps: bool,
    is_3d: bool,
    metres_a_unit: Option<f64>,
    asked_unit: Option<f64>,
}

impl View {
    pub fn new(scene: &Scene, hits: &[Stroke], extent: Extent, eye: Option<Eye>) -> Self {
        let points = || scene.layers.iter().flat_map(|layer| layer.ends()).flatten();
        let [x, y, z] = [0, 1, 2].map(|axis| span(range(points().map(|point| point[axis]))));
        let eastward = span(range(points().map(|point| point[0].rem_euclid(360.0))));
        let is_3d = !scene.is_lonlat && z > 0.0;
        // Look along the axis with the least to show, but from above unless that hides much more.
        let hidden = if is_3d && z > 2.0 * y && y <= x { 1 } else { 2 * usize::from(!is_3d || z <= 2.0 * x) };
        let eye = eye.unwrap_or(Eye::ALONG[hidden].1);
        let mut view = Self {
            height: 0.0,
            eye,
            axes: eye.axes(),
            centre: [0.0; 2],
            scale: [1.0; 2],
            is_lonlat: scene.is_lonlat,
            wraps: scene.is_lonlat && eastward < x - 90.0,
            is_3d,
            metres_a_unit: scene.metres_a_unit,
            asked_unit: scene.asked_unit,
        };
        let whole = [0, 1].map(|side| range(points().map(|point| view.flat(point)[side])));
        view.fit(match extent {
            Extent::Given([[left, right], up]) => {
                let turn = if view.wraps { left.rem_euclid(360.0) - left } else { 0.0 };
                [[left + turn, right + turn], up]
            }
            Extent::Hits if !hits.is_empty() => view.round_hits(hits, whole),
            _ => whole,
        });
        view
    }

    /// With enough of their surroundings to tell where they are.
    fn round_hits(&self, hits: &[Stroke], whole: Frame) -> Frame {
        let own = [0, 1].map(|side| range(hits.as_flattened().iter().map(|&point| self.flat(point)[side])));
        let [size, whole_size] = [own, whole].map(|[across, up]| span(across).max(span(up)));
        let room =
            if size < 1e-9 * whole_size { whole_size / 30.0 } else { size * (0.1 + 2.0 / (hits.len() as f64).powi(2)) };
        [0, 1].map(|side| {
            let ([low, high], [least, most]) = (own[side], whole[side]);
            [(low - room).max(least.min(low)), (high + room).min(most.max(high))]
        })
    }

    fn fit(&mut self, frame: Frame) {
        self.centre = frame.map(|[low, high]| 0.5 * (low + high));
        // On a regional map, degrees of longitude are drawn as much shorter as they are.
        let is_regional = self.is_lonlat && span(frame[1]) < 90.0;
        let squeeze = if is_regional { self.centre[1].to_radians().cos().max(0.05) } else { 1.0 };
        let [across, up] = [span(frame[0]) * squeeze, span(frame[1])];
        let fit = ((WIDTH - 2.0 * MARGIN) / across).min((HEIGHTS[1] - 2.0 * MARGIN) / up);
        let scale = if fit.is_finite() { fit } else { 100.0 };
        self.height = (up * scale + 2.0 * MARGIN).clamp(HEIGHTS[0], HEIGHTS[1]).round();
        self.scale = [scale * squeeze, scale];
    }

    fn flat(&self, [x, y, z]: [f64; 3]) -> [f64; 2] {
        let x = if self.wraps { x.rem_euclid(360.0) } else { x };
        self.axes.map(|axis| axis[0] * x + axis[1] * y + axis[2] * z)
    }

    pub fn pixel(&self, point: [f64; 3]) -> Pixel {
        let flat = self.flat(point);
        let [x, y] = [0, 1].map(|side| (flat[side] - self.centre[side]) * self.scale[side]);
        [0.5 * WIDTH + x, 0.5 * self.height - y]
    }

    /// Each border of the picture: its axis, its place, and the sign of the way in.
    fn borders(&self) -> [(usize, f64, f64); 4] {
        [(0, 0.0, 1.0), (0, WIDTH, -1.0), (1, 0.0, 1.0), (1, self.height, -1.0)]
    }

    /// The part of it that is in the picture.
    pub fn line(&self, stroke: Stroke) -> Option<[Pixel; 2]> {
        self.borders().into_iter().try_fold(stroke.map(|end| self.pixel(end)), cut)
    }

    /// The same of the area within a ring.
    pub fn ring(&self, corners: impl Iterator<Item = [f64; 3]>) -> Vec<Pixel> {
        self.borders().into_iter().fold(Vec::from_iter(corners.map(|corner| self.pixel(corner))), |ring, border| {
            let edges = ring.iter().zip(ring.iter().cycle().skip(1));
            let mut kept = Vec::from_iter(edges.filter_map(|(&start, &end)| cut([start, end], border)).flatten());
            kept.dedup();
            kept
        })
    }

    /// The length in pixels of a round distance, and its label.
    pub fn scale_bar(&self) -> (f64, String) {
        let metres_a_unit = if self.is_lonlat { Some(METRES_A_DEGREE) } else { self.metres_a_unit };
        let most = 200.0 * metres_a_unit.unwrap_or(1.0) / self.scale[1];
        let metric = METRIC.into_iter().find(|&unit| unit <= most).unwrap_or(METRIC[4]);
        let is_other =
            |unit: &f64| (unit.log10() - unit.log10().round()).abs() > 1e-9 && !unit_name(*unit).contains(' ');
        let unit = metres_a_unit.map(|_| self.asked_unit.filter(is_other).unwrap_or(metric));
        let most = most / unit.unwrap_or(1.0);
        let exponent = most.log10().floor();
        let digit = [5.0, 2.0].into_iter().find(|digit| digit * 10_f64.powf(exponent) <= most).unwrap_or(1.0);
        let length = digit * 10_f64.powf(exponent);
        let number = match exponent.abs() {
            ..7.0 => format!("{length:.*}", -exponent.min(0.0) as usize),
            _ => format!("{digit}e{exponent}"),
        };
        let name = unit.map_or("units".into(), unit_name).replace("um", "µm");
        let is_world = self.is_lonlat && self.scale[0] == self.scale[1];
        (200.0 * length / most, format!("{number} {name}{}", if is_world { " at the equator" } else { "" }))
    }

    /// Which way the picture looks, and where.
    pub fn caption(&self) -> String {
        let ([east, north], Eye([round, above])) = (self.centre, self.eye);
        let plain = Eye::ALONG
            .iter()
            .position(|&(_, eye)| eye == self.eye)
            .map(|hidden| ["yz", "xz", "xy"][hidden].split_at(1));
        match plain {
            _ if self.is_lonlat => {
                format!(
                    "north up, centred on latitude {north:.3}, longitude {:.3}",
                    (east + 180.0).rem_euclid(360.0) - 180.0
                )
            }
            Some((across, up)) => {
                format!("{across} across, {up} up{}", if self.is_3d { "; depth is not shown" } else { "" })
            }
            None => format!("seen from azimuth {round}°, elevation {above}°"),
        }
    }
}

/// The part of a line that is on the inner side of a border.
fn cut([start, end]: [Pixel; 2], (axis, place, inward): (usize, f64, f64)) -> Option<[Pixel; 2]> {
    let [from, to] = [start, end].map(|pixel| inward * (pixel[axis] - place));
    let crossing = || {
        let mut pixel = [place; 2];
        pixel[1 - axis] = start[1 - axis] + from / (from - to) * (end[1 - axis] - start[1 - axis]);
        pixel
    };
    match (from >= 0.0, to >= 0.0) {
        (true, true) => Some([start, end]),
        (true, false) => Some([start, crossing()]),
        (false, true) => Some([crossing(), end]),
        (false, false) => None,
    }
}
