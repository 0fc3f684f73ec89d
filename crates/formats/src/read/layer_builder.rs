//! What every reader of geometry fills: the store's builder, with the file's names and its system.

use super::attributes::Attributes;
use super::{Crs, Format, Labels, Layer, Reader};
use crate::messages::counted;
use crate::store::{About, Builder, Geometry, Origin, Stored};
use std::fmt::Display;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

pub struct LayerBuilder {
    pub about: About,
    pub crs: Crs,
    /// Of each feature so far. It stays empty if they are only numbered.
    pub labels: Labels,
    /// Of each vertex.
    pub radii: Option<Vec<f64>>,
    /// One for each point, if they are the origins of rays.
    pub directions: Option<Vec<[f64; 3]>>,
    /// While every feature's id has been 0, the names that they would have without it.
    pub(super) names_for_zeros: Option<Labels>,
    builder: Builder,
    /// Set by a reader that has a whole array, and so builds nothing.
    array: Option<Geometry<'static>>,
}

impl Deref for LayerBuilder {
    type Target = Builder;

    fn deref(&self) -> &Builder {
        &self.builder
    }
}

impl DerefMut for LayerBuilder {
    fn deref_mut(&mut self) -> &mut Builder {
        &mut self.builder
    }
}

impl LayerBuilder {
    pub fn new(name: &str, origin: Origin) -> Self {
        Self {
            about: About { name: name.into(), origin, ..About::default() },
            crs: Crs::default(),
            labels: Labels::default(),
            radii: None,
            directions: None,
            names_for_zeros: Some(Labels::default()),
            builder: Builder::default(),
            array: None,
        }
    }

    pub fn of_map(name: &str) -> Self {
        Self::new(name, Origin::Map)
    }

    /// Streamlines are in millimetres.
    pub fn of_streamlines(name: &str) -> Self {
        let mut crs = Crs::default().with_lonlat(Some(false));
        crs.metres_a_unit = Some(1e-3);
        Self { crs, ..Self::new(name, Origin::Curves) }
    }

    pub fn of_array(name: &str, array: Geometry<'static>) -> Self {
        Self { array: Some(array), ..Self::new(name, Origin::Table) }
    }

    pub fn attributes_mut(&mut self) -> &mut Attributes {
        Arc::make_mut(&mut self.about.attributes)
    }

    /// Without a label a feature goes by its number, from 0.
    pub fn end_feature(&mut self, label: Option<impl Display>) {
        let number = self.labels.len();
        match label {
            Some(label) => self.labels.push(label),
            None => self.labels.push(number),
        }
        self.builder.layout.end_feature();
    }

    pub fn finish(mut self, format: Format, reader: &Reader) -> Layer {
        self.settle_names(reader);
        let mut geometry = self.array.unwrap_or_else(|| self.builder.finish());
        geometry.layout.radii = self.radii.map(Into::into);
        let (name, layout) = (&self.about.name, &geometry.layout);
        let empty = (0..geometry.len() as u32).filter(|&feature| layout.vertices(feature).is_empty()).count();
        match self.about.origin {
            Origin::Map | Origin::Curves if empty > 0 => {
                reader.note(format!("{name}: {} with no geometry", counted(empty, "feature")))
            }
            Origin::Table if empty > 0 => reader.note(format!("{name}: {} with no position", counted(empty, "row"))),
            _ => {}
        }
        let about = About { labels: Arc::new(self.labels), format: Some(format), ..self.about };
        let stored = Stored::new(geometry, about);
        let crs = reader.system(&stored.about.name, implied_system(self.crs, &stored, reader));
        let (directions, lists_points) = (self.directions, reader.options.points);
        Layer { crs, stored, directions, lists_points, views: Default::default() }
    }
}

/// Columns called lon and lat are WGS 84, and so is GeoJSON whose values fit, unless the options name other degrees.
fn implied_system(own: Crs, stored: &Stored<'_>, reader: &Reader) -> Crs {
    let is_geojson = stored.about.format == Some(Format::Json);
    let is_given_in_degrees = reader.options.crs.as_ref().is_some_and(|given| given.is_lonlat == Some(true));
    if own.is_stated() || is_given_in_degrees || !(is_geojson || own.is_lonlat == Some(true)) {
        own
    } else if stored.fits_lonlat() {
        Crs::crs84()
    } else {
        let is_lonlat = own.is_lonlat.or(Some(false));
        own.with_lonlat(is_lonlat)
    }
}
