//! Moves a layer into another coordinate system.

use super::{Crs, Layer};
use crate::io::crs::Conversion;
use crate::io::{Error, Result};
use crate::parallel;
use anyhow::anyhow;

/// About how many segments stand for a whole layer.
const SAMPLE_SEGMENTS: usize = 256;
/// Two wordings of one system move a point by less than this share of its coordinates, through rounding alone.
const ROUNDING: f64 = 1e-10;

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
        let (source, sample) = (self.crs.clone(), self.sample());
        let mut note = None;
        if !sample.is_empty() && !source.is_equivalent(target) {
            let conversion = Conversion::new(&source, target).map_err(|cause| {
                Error::new(anyhow!(
                    "{}: no conversion is known from its system, {source}, to {target}: {cause:#}",
                    self.name
                ))
            })?;
            let stays = |&[x, y]: &[f64; 2]| {
                conversion.apply([x, y]).is_some_and(|([u, v], _)| (u - x).hypot(v - y) <= ROUNDING * x.hypot(y))
            };
            // Rounding would part vertices that two layers in one system share.
            if !sample.iter().all(stays) {
                let accuracy;
                (self.coordinates, accuracy) = self.converted(&conversion).map_err(|segment| {
                    let feature = self.feature(segment as u32).0;
                    Error::new(anyhow!(
                        "{}: feature {feature} cannot be converted from {source}, since {target} does not reach it",
                        self.name
                    ))
                })?;
                let accuracy = match accuracy {
                    0.0 => String::new(),
                    f64::INFINITY => ", by a shift of datum whose accuracy there is not known".into(),
                    metres => format!(", by a shift of datum that is good to {} m", metres as f32),
                };
                note = Some(format!("{}: converted from {source} to {target}{accuracy}", self.name));
            }
        }
        let height_factor = source.height_unit() / target.height_unit();
        if self.dimensions == 3 && (height_factor - 1.0).abs() > ROUNDING {
            self.coordinates.iter_mut().skip(2).step_by(3).for_each(|z| *z *= height_factor);
            note.get_or_insert_with(|| {
                format!("{}: its heights are converted to a unit of {} m", self.name, target.height_unit())
            });
        }
        let radius_factor = source.metres_a_unit.zip(target.metres_a_unit).map_or(1.0, |(from, to)| from / to);
        self.radii.iter_mut().flatten().for_each(|radius| *radius *= radius_factor);
        self.crs = target.clone();
        Ok(note)
    }

    /// The new coordinates with the worst accuracy of their shifts, or the first segment that has none.
    fn converted(&self, conversion: &Conversion) -> Result<(Vec<f64>, f64), usize> {
        let (mut coordinates, width) = (self.coordinates.clone(), self.dimensions);
        let outcomes = parallel::chunks(&mut coordinates, parallel::GRAIN * width, |start, chunk| {
            // Along a path, a segment starts where the one before it ends.
            let mut last = None;
            chunk.chunks_exact_mut(width).zip(start / width..).try_fold(0.0, |worst: f64, (point, end)| {
                let from = [point[0], point[1]];
                let again = last.filter(|&(before, _)| before == from).map(|(_, to)| to);
                let (to, accuracy) = again.or_else(|| conversion.apply(from)).ok_or(end / 2)?;
                point[..2].copy_from_slice(&to);
                last = Some((from, (to, accuracy)));
                Ok(worst.max(accuracy))
            })
        });
        let worst = outcomes
            .into_iter()
            .try_fold(0.0, |worst, outcome: Result<f64, usize>| outcome.map(|own| own.max(worst)))?;
        Ok((coordinates, worst))
    }

    /// The middles of some segments, and the outermost vertices.
    pub(in crate::io) fn sample(&self) -> Vec<[f64; 2]> {
        let width = self.dimensions;
        let vertices = || self.coordinates.chunks_exact(width).map(|point| [point[0], point[1]]);
        let outermost =
            [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)].into_iter().filter_map(|(axis, sign): (usize, f64)| {
                vertices().max_by(|p, q| (sign * p[axis]).total_cmp(&(sign * q[axis])))
            });
        let some = self.coordinates.chunks_exact(2 * width).step_by(self.len() / SAMPLE_SEGMENTS + 1);
        some.map(|ends| [0, 1].map(|axis| 0.5 * (ends[axis] + ends[width + axis]))).chain(outermost).collect()
    }
}
