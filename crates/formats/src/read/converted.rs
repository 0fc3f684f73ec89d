//! Moves geometry into another coordinate system.

use super::{Crs, Layer};
use crate::crs::Conversion;
use crate::store::{Geometry, Redrawing};
use crate::{Error, Result};
use anyhow::anyhow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Two wordings of one system move a point by less than this share of its coordinates, through rounding alone.
const ROUNDING: f64 = 1e-10;

impl Layer {
    /// Converts its vertices to another system, and its heights to that system's unit. Gives a note that says so,
    /// or none if the two are the same. An error names both systems, and leaves the layer as it was.
    ///
    /// It keeps its vertices, so a long edge runs straight in the new system. A join that converts a layer follows the old edge.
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
        let change = SystemChange { name: self.name(), source: &self.crs, target };
        let Converted { geometry, note } =
            change.apply(&self.stored.geometry, Following::Vertices)?.map_err(|feature| change.refusal(feature))?;
        if let Some(geometry) = geometry {
            self.stored.replace(geometry);
            self.views = Default::default();
        }
        self.crs = target.clone();
        Ok(note)
    }
}

/// What is converted.
#[derive(Clone, Copy)]
pub enum Following<'f> {
    Vertices,
    /// With the features that may be left empty, if the new system does not reach them.
    Edges(&'f (dyn Fn(u32) -> bool + Sync)),
}

pub struct Converted {
    /// None if nothing moves.
    pub geometry: Option<Geometry<'static>>,
    /// Says what was done.
    pub note: Option<String>,
}

/// The way of one input from its own system to another.
pub struct SystemChange<'c> {
    pub name: &'c str,
    pub source: &'c Crs,
    pub target: &'c Crs,
}

impl SystemChange<'_> {
    pub fn conversion(&self) -> Result<Conversion> {
        let Self { name, source, target } = self;
        Conversion::new(source, target).map_err(|cause| {
            Error::new(anyhow!("{name}: no conversion is known from its system, {source}, to {target}: {cause:#}"))
        })
    }

    pub fn refusal(&self, feature: u32) -> Error {
        let Self { name, source, target } = self;
        Error::new(anyhow!(
            "{name}: feature {feature} cannot be converted from {source}, since {target} does not reach it"
        ))
    }

    /// `accuracy` is that of the shift of datum, in metres. None if there is nothing to say.
    pub fn note(&self, has_moved: bool, accuracy: f64) -> Option<String> {
        let Self { name, source, target } = self;
        let shift = match accuracy {
            0.0 if !has_moved => return None,
            0.0 => String::new(),
            f64::INFINITY => ", by a shift of datum whose accuracy there is not known".into(),
            metres => format!(", by a shift of datum that is good to {} m", metres as f32),
        };
        Some(format!("{name}: converted from {source} to {target}{shift}"))
    }

    /// The inner error is the first feature that the new system does not reach.
    pub fn apply(&self, geometry: &Geometry<'_>, following: Following<'_>) -> Result<Result<Converted, u32>> {
        let Self { name, source, target } = *self;
        let mut converted = Converted { geometry: None, note: None };
        if geometry.vertex_count() > 0 && !source.is_equivalent(target) {
            let conversion = self.conversion()?;
            // The bits of numbers that are not negative are in the order of those numbers.
            let worst = AtomicU64::new(0);
            let convert = &|point| {
                let (place, accuracy) = conversion.apply(point)?;
                if accuracy.to_bits() > worst.load(Relaxed) {
                    worst.fetch_max(accuracy.to_bits(), Relaxed);
                }
                Some(place)
            };
            let stays = |&[x, y]: &[f64; 2]| {
                convert([x, y]).is_some_and(|[u, v]| (u - x).hypot(v - y) <= ROUNDING * x.hypot(y))
            };
            // Rounding would part vertices that two layers in one system share.
            if !geometry.vertices().sample().iter().all(stays) {
                let moved = match following {
                    Following::Vertices => geometry.with_moved_vertices(convert),
                    Following::Edges(may_drop) => geometry.redrawn(&Redrawing {
                        convert,
                        is_from_lonlat: source.is_in_degrees(),
                        metres_a_unit: (!target.is_in_degrees()).then(|| target.metres_across()),
                        may_drop,
                    }),
                };
                match moved {
                    Ok(moved) => converted.geometry = Some(moved),
                    Err(feature) => return Ok(Err(feature)),
                }
            }
            converted.note = self.note(converted.geometry.is_some(), f64::from_bits(worst.into_inner()));
        }
        let unmoved = || geometry.moved(geometry.coordinates.to_vec(), geometry.dimensions);
        let height_factor = source.height_unit() / target.height_unit();
        if geometry.dimensions == 3 && (height_factor - 1.0).abs() > ROUNDING {
            let heights =
                converted.geometry.get_or_insert_with(unmoved).coordinates.to_mut().iter_mut().skip(2).step_by(3);
            heights.for_each(|z| *z *= height_factor);
            let unit = target.height_unit();
            converted.note.get_or_insert_with(|| format!("{name}: its heights are converted to a unit of {unit} m"));
        }
        let radius_factor = source.metres_a_unit.zip(target.metres_a_unit).map_or(1.0, |(from, to)| from / to);
        if geometry.layout.radii.is_some() && radius_factor != 1.0 {
            let radii = converted.geometry.get_or_insert_with(unmoved).layout.radii.iter_mut();
            radii.flat_map(|radii| radii.to_mut()).for_each(|radius| *radius *= radius_factor);
        }
        Ok(Ok(converted))
    }
}
