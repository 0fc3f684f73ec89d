//! The one or two layers of `near`, `nearest` and `cross`, and where their rows go.

use super::measure::{self, Measure};
use super::results::Results;
use super::systems;
use crate::args::{self, By, Device};
use crate::messages::{counted, usage};
use crate::plot::{Scene, Strokes};
use crate::session::Session;
use crate::units::Length;
use anyhow::Result;
use skewline::io::{Columns, Layer};

/// Read and aligned.
pub struct Loaded<'f> {
    pub flags: &'f args::Layers,
    pub session: Session,
    pub layers: Vec<Layer>,
    pub measure: Measure,
}

impl<'f> Loaded<'f> {
    pub fn new(
        device: &Device,
        flags: &'f args::Layers,
        within: Option<Length>,
        radii: bool,
        is_cross: bool,
    ) -> Result<Self> {
        if flags.by == By::Point && !is_cross {
            return Err(usage("--by point applies only to cross"));
        }
        let mut options = flags.files.reading.to_library();
        (options.radii, options.points) = (radii, flags.points || flags.by == By::Feature);
        let (session, mut layers) = flags.files.read(device, options, |reader, source| reader.layer(source))?;
        systems::align(&mut layers, flags, is_cross)?;
        let measure = if is_cross && !flags.wants_metres() {
            measure::warn_of_long_edges(&layers);
            Measure::flat(None)
        } else {
            measure::measure(&mut layers, flags, within.or(is_cross.then(Length::default)))?
        };
        Ok(Self { flags, session, layers, measure })
    }

    pub fn sides(&self) -> [&Layer; 2] {
        [&self.layers[0], &self.layers[self.layers.len() - 1]]
    }

    pub fn skips_joints(&self) -> bool {
        self.layers.len() == 1 && !self.flags.adjacent
    }

    pub fn has_points(&self) -> bool {
        self.layers.iter().any(|layer| layer.point_count() > 0)
    }

    /// `columns` come after `a,b` and before the names, whose widths are given, and `last` adds any after those.
    pub fn results(
        &self,
        columns: impl Fn(Columns) -> Columns,
        widths: [usize; 2],
        last: impl Fn(Columns) -> Columns,
    ) -> Result<Results> {
        let ([a, b], is_lonlat) = (self.sides(), systems::is_lonlat(&self.layers));
        let layout = columns(Columns::default().integers("a,b")).texts("a_id", widths[0]).texts("b_id", widths[1]);
        let mut layout = last(layout.numbers(if a.radii().is_some() { "a_radius,b_radius" } else { "" }));
        (layout.has_z, layout.crs) = (a.dimensions() == 3, systems::of_results(&self.layers));
        layout.crs.is_lonlat = Some(is_lonlat);
        let is_filled = self.flags.by == By::Feature && !self.flags.outlines && a.dimensions() == 2;
        let scene = || Scene {
            layers: self.layers.iter().map(|layer| Strokes::of_layer(layer, is_filled)).collect(),
            is_lonlat,
            metres_a_unit: a.crs.metres_a_unit.or(b.crs.metres_a_unit),
        };
        let noun = if self.flags.by == By::Point { "place" } else { "pair" };
        Results::new(&self.session, &self.flags.files.output, layout, noun, scene)
    }

    /// Writes the files and the closing line, which says what the lengths are in.
    pub fn finish(&self, results: Results, sizes: &str) -> Result<()> {
        let unit = self.measure.unit.as_ref().map_or(String::new(), |unit| format!(", with lengths in {unit},"));
        results.finish(&self.session, &format!("{sizes}{unit}"))
    }

    /// The sizes of the inputs, for the closing line.
    pub fn sizes(&self) -> String {
        let size = |layer: &Layer| {
            counted(layer.len(), if layer.point_count() == layer.len().max(1) { "point" } else { "segment" })
        };
        Vec::from_iter(self.layers.iter().map(size)).join(" and ")
    }
}
