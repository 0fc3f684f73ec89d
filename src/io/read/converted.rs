//! Moves vertices into another coordinate system.

use super::{Crs, Layer};
use crate::io::crs::Conversion;
use crate::io::{Error, Result};
use crate::parallel;
use anyhow::anyhow;

/// About how many places stand for a whole layer.
const SAMPLE_PLACES: usize = 256;
/// Two wordings of one system move a point by less than this share of its coordinates, through rounding alone.
const ROUNDING: f64 = 1e-10;

/// The vertices of a layer, one number after another.
#[derive(Clone, Copy)]
pub(crate) struct Vertices<'v> {
    pub coordinates: &'v [f64],
    pub dimensions: usize,
}

/// The same vertices in another system.
pub(crate) struct Converted {
    pub coordinates: Vec<f64>,
    /// Says what was done.
    pub note: String,
}

impl Layer {
    /// Converts its vertices to another system, and its heights to that system's unit. Gives a note that says so,
    /// or none if the two are the same. An error names both systems, and leaves the layer as it was.
    ///
    /// ```
    /// use skewline::io::{Reader, Source};
    ///
    /// let mut well = Reader::default().layer(Source::bytes("well.csv", "lon,lat\n15,0"))?;
    /// well.convert_to(&"EPSG:32633".parse()?)?;
    /// assert_eq!(well.coordinates()[0].round(), 500_000.0);
    /// # Ok::<(), skewline::io::Error>(())
    /// ```
    pub fn convert_to(&mut self, target: &Crs) -> Result<Option<String>> {
        let feature_of = |vertex: usize| self.feature(vertex as u32 / 2).0;
        let converted = self.vertices().converted(&self.name, [&self.crs, target], &feature_of)?;
        let radius_factor = self.crs.length_factor(target);
        for radius in self.radii.iter_mut().flatten() {
            *radius *= radius_factor;
        }
        self.crs = target.clone();
        let Some(Converted { coordinates, note }) = converted else { return Ok(None) };
        self.coordinates = coordinates;
        Ok(Some(note))
    }

    pub(crate) fn vertices(&self) -> Vertices<'_> {
        Vertices { coordinates: &self.coordinates, dimensions: self.dimensions }
    }
}

impl Crs {
    /// What a length in this system's unit is multiplied by to be in the other's.
    pub(crate) fn length_factor(&self, target: &Self) -> f64 {
        self.metres_a_unit.zip(target.metres_a_unit).map_or(1.0, |(from, to)| from / to)
    }
}

impl Vertices<'_> {
    /// None if nothing changes. `name` and `feature_of` a vertex are for messages.
    pub fn converted(
        self,
        name: &str,
        [source, target]: [&Crs; 2],
        feature_of: &dyn Fn(usize) -> u32,
    ) -> Result<Option<Converted>> {
        let mut converted = None;
        if !self.coordinates.is_empty() && !source.is_equivalent(target) {
            let conversion = Conversion::new(source, target).map_err(|cause| {
                Error::new(anyhow!("{name}: no conversion is known from its system, {source}, to {target}: {cause:#}"))
            })?;
            let stays = |&[x, y]: &[f64; 2]| {
                conversion.apply([x, y]).is_some_and(|([u, v], _)| (u - x).hypot(v - y) <= ROUNDING * x.hypot(y))
            };
            // Rounding would part vertices that two layers in one system share.
            if !self.sample().iter().all(stays) {
                let (coordinates, accuracy) = self.moved(&conversion).map_err(|vertex| {
                    let feature = feature_of(vertex);
                    Error::new(anyhow!(
                        "{name}: feature {feature} cannot be converted from {source}, since {target} does not reach it"
                    ))
                })?;
                let accuracy = match accuracy {
                    0.0 => String::new(),
                    f64::INFINITY => ", by a shift of datum whose accuracy there is not known".into(),
                    metres => format!(", by a shift of datum that is good to {} m", metres as f32),
                };
                converted = Some(Converted {
                    coordinates,
                    note: format!("{name}: converted from {source} to {target}{accuracy}"),
                });
            }
        }
        let height_factor = source.height_unit() / target.height_unit();
        if self.dimensions == 3 && (height_factor - 1.0).abs() > ROUNDING {
            let converted = converted.get_or_insert_with(|| Converted {
                coordinates: self.coordinates.to_vec(),
                note: format!("{name}: its heights are converted to a unit of {} m", target.height_unit()),
            });
            converted.coordinates.iter_mut().skip(2).step_by(3).for_each(|z| *z *= height_factor);
        }
        Ok(converted)
    }

    /// The new coordinates with the worst accuracy of their shifts, or the first vertex that has none.
    fn moved(self, conversion: &Conversion) -> Result<(Vec<f64>, f64), usize> {
        let (mut coordinates, width) = (self.coordinates.to_vec(), self.dimensions);
        let outcomes = parallel::chunks(&mut coordinates, parallel::GRAIN * width, |start, chunk| {
            // Along a path, a segment starts where the one before it ends.
            let (mut last, mut worst) = (None, 0.0_f64);
            for (point, vertex) in chunk.chunks_exact_mut(width).zip(start / width..) {
                let from = [point[0], point[1]];
                let again = last.filter(|&(before, _)| before == from).map(|(_, to)| to);
                let (to, accuracy) = again.or_else(|| conversion.apply(from)).ok_or(vertex)?;
                point[..2].copy_from_slice(&to);
                (last, worst) = (Some((from, (to, accuracy))), worst.max(accuracy));
            }
            Ok(worst)
        });
        let accuracies = outcomes.into_iter().collect::<Result<Vec<f64>, usize>>()?;
        Ok((coordinates, accuracies.into_iter().fold(0.0, f64::max)))
    }

    /// The middles of some pairs of consecutive vertices, and the outermost vertices.
    pub fn sample(self) -> Vec<[f64; 2]> {
        let width = self.dimensions;
        let pairs = self.coordinates.chunks_exact(2 * width);
        let some = pairs.clone().step_by(pairs.len() / SAMPLE_PLACES + 1);
        let mut sample = Vec::from_iter(some.map(|ends| [0, 1].map(|axis| 0.5 * (ends[axis] + ends[width + axis]))));
        for (axis, sign) in [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)] {
            let vertices = self.coordinates.chunks_exact(width).map(|point| [point[0], point[1]]);
            sample.extend(vertices.max_by(|p, q| (sign * p[axis]).total_cmp(&(sign * q[axis]))));
        }
        sample
    }

    /// Whether every x and y could be a longitude and a latitude in degrees.
    pub fn fit_lonlat(self) -> bool {
        self.first_beyond_lonlat().is_none()
    }

    pub fn first_beyond_lonlat(self) -> Option<usize> {
        let fits = |point: &[f64]| point[0].abs() <= 360.0 && point[1].abs() <= 90.000_001;
        self.coordinates.chunks_exact(self.dimensions).position(|point| !fits(point))
    }
}
