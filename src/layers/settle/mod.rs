//! Settles what a join means: its coordinate system, its unit, its dimension and its kind of row.
//!
//! Every command comes through [`settle`]. Whoever gives no option gets the right answer, or an error that names the one that is needed.

mod measure;
mod reading;
mod seam;
mod systems;

pub(super) use measure::Measure;
pub use measure::true_unit;
pub use systems::converted_like;

use super::join::listed;
use super::notes::Notes;
use super::{By, Input, Length, Options};
use crate::io::messages::{counted, usage};
use crate::io::{Columns, Crs};
use crate::store::{About, Geometry, Origin};
use anyhow::{Result, ensure};
use reading::{Facts, Reading};
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    Near,
    Nearest,
    Cross,
    Cast,
    Clip,
    Split,
    /// `conflicts` or `encounters`, of tables with x and y.
    Motion,
    Collide,
}

impl Command {
    /// Whether its rows are pairs of what the inputs hold.
    fn lists_pairs(self) -> bool {
        matches!(self, Self::Near | Self::Nearest | Self::Cross)
    }

    fn cuts_lines(self) -> bool {
        matches!(self, Self::Clip | Self::Split)
    }

    fn moves(self) -> bool {
        matches!(self, Self::Motion | Self::Collide)
    }

    /// The largest distance that counts, if there is one.
    fn reach(self, options: &Options) -> Option<Length> {
        match self {
            Self::Nearest | Self::Cast => options.within,
            Self::Cross => Some(Length::default()),
            Self::Collide => Some(options.gap),
            _ => Some(options.within.unwrap_or_default()),
        }
    }
}

/// The inputs of a join as it takes them, and what its rows mean.
pub(super) struct Settled<'a> {
    /// In the caller's order. A mesh that is joined with itself comes twice, since A may be its edges.
    pub inputs: Vec<Input<'a>>,
    pub is_self: bool,
    pub options: &'a Options,
    /// It is never [`By::Usual`].
    pub by: By,
    /// The input that is taken as triangles, or the last if both are.
    pub mesh: Option<usize>,
    pub are_meshes: bool,
    pub dimensions: usize,
    pub measure: Measure,
    /// The system that the rows are in.
    pub crs: Crs,
}

pub(super) fn settle<'a>(
    command: Command,
    mut inputs: Vec<Input<'a>>,
    options: &'a Options,
    notes: &Notes,
) -> Result<Settled<'a>> {
    for input in &mut inputs {
        input.check()?;
        input.is_thick |= options.radii;
    }
    check_options(command, &inputs, options)?;
    let system = systems::of_rows(command, &mut inputs, options)?;
    let facts = Vec::from_iter(inputs.iter().map(Facts::of));
    let mut reading = Reading::decide(command, &facts, system.is_lonlat, options)?;
    let mut measure = Measure::decide(command, &inputs, &system, &reading, options, notes)?;
    if measure.on_earth.is_some() {
        reading.dimensions = 2;
    }

    let is_self = inputs.len() == 1;
    if reading.mesh.is_some() && is_self {
        inputs.push(inputs[0].clone());
        reading.mesh = Some(1);
    }
    if !command.moves() {
        for (side, input) in inputs.iter_mut().enumerate() {
            reading.take(command, (side, is_self), input, options, notes)?;
        }
        systems::bring_together(command, &mut inputs, &system, &mut measure, options, notes)?;
    }
    let dimensions = inputs[0].geometry().dimensions;
    let crs = system.crs.with_lonlat(Some(system.is_lonlat));
    let Reading { by, mesh, are_meshes, .. } = reading;
    Ok(Settled { inputs, is_self, options, by, mesh, are_meshes, dimensions, measure, crs })
}

/// Refuses the options that do not go together, whatever the inputs hold.
fn check_options(command: Command, inputs: &[Input<'_>], options: &Options) -> Result<()> {
    let has_radii = options.radii || inputs.iter().any(Input::has_radii);
    let is_by_segment = matches!(options.by, By::Usual | By::Segment);
    let refusals = [
        (command == Command::Near && options.within.is_none() && !has_radii, "near needs `within`"),
        (command == Command::Cast && !is_by_segment, "cast has a row for each ray, so `by` does not apply"),
        (command != Command::Cross && options.by == By::Point, "`by=point` applies only to cross"),
        (command == Command::Clip && options.outside && !is_by_segment, "`outside=true` does not go with `by=feature`"),
        (command == Command::Split && (options.faces || has_radii), "split takes no `faces` and no `radii`"),
        (
            options.signed && (command != Command::Nearest || inputs.len() == 1),
            "`signed=true` needs nearest, with two inputs",
        ),
        (
            options.signed && (options.k != 1 || options.ties),
            "a point has one signed distance, so `k` and `ties` do not apply",
        ),
        (options.signed && options.outlines, "`signed=true` needs an inside, which `outlines=true` takes away"),
        (options.all && options.any, "`all=true` does not go with `any=true`"),
        (
            options.all && (options.within.is_some() || has_radii),
            "`all=true` takes segments and triangles, and no capsules",
        ),
        (options.faces && options.xy, "`faces=true` works in 3D, so it does not go with `xy=true`"),
        (
            options.in_3d && (options.xy || options.wants_metres()),
            "`use_z` does not go with metres on the Earth, or with `xy`",
        ),
    ];
    if let Some((_, message)) = refusals.into_iter().find(|&(is_refused, _)| is_refused) {
        return Err(usage(message));
    }
    let is_bare = |input: &&Input<'_>| !input.has_radii() && input.origin() != Origin::Mesh;
    let thickened = inputs.iter().skip(usize::from(command == Command::Cast));
    if let Some(input) = thickened.filter(|input| options.radii && input.stored.about.format.is_some()).find(is_bare) {
        anyhow::bail!(
            "{}: `radii=true` needs an SWC file or a table with a radius column, read with its radii",
            input.name()
        );
    }
    ensure!(
        !has_radii || command.moves() || inputs.iter().any(|input| input.has_radii() || input.is_empty()),
        "{}: `radii=true` needs an SWC file or a table with a radius column, read with its radii",
        inputs[0].name()
    );
    Ok(())
}

/// What stands for things that move: the box round their positions. It has a z if they do.
pub(super) fn extent<'a>(
    about: About,
    crs: &Crs,
    dimensions: usize,
    positions: &mut dyn Iterator<Item = [f64; 3]>,
) -> Input<'a> {
    let widened = |[low, high]: [[f64; 3]; 2], position: [f64; 3]| {
        [[0, 1, 2].map(|i| low[i].min(position[i])), [0, 1, 2].map(|i| high[i].max(position[i]))]
    };
    let corners = positions.next().map(|first| positions.fold([first; 2], widened));
    let coordinates = Vec::from_iter(corners.iter().flatten().flat_map(|corner| &corner[..dimensions]).copied());
    Input { crs: Cow::Owned(crs.clone()), ..Input::of_geometry(Geometry::of_rows(coordinates, dimensions, 1), about) }
}

impl Settled<'_> {
    /// Whether rows have columns for the names of features.
    pub fn has_names(&self) -> bool {
        self.inputs.iter().any(|input| input.stored.about.format.is_some())
    }

    /// Whether a side is taken as triangles.
    pub fn has_faces(&self, side: usize) -> bool {
        self.mesh == Some(side) || self.are_meshes
    }

    pub fn has_radii(&self) -> bool {
        self.inputs.iter().any(Input::has_radii)
    }

    /// Whether polygons and closed meshes have an inside.
    pub fn fills(&self) -> bool {
        !self.options.outlines && (self.dimensions == 2 || self.mesh.is_some())
    }

    /// Adds what a map needs to know of the rows.
    pub fn on_map(&self, columns: Columns) -> Columns {
        Columns { has_z: self.dimensions == 3, crs: self.crs.clone(), ..columns }
    }

    /// Such as "3 segments".
    pub fn size(&self, side: usize, is_by_segment: bool) -> String {
        let stored = self.inputs[side].as_drawn();
        let geometry = &stored.geometry;
        match () {
            () if self.has_faces(side) => counted(geometry.layout.paths.len(), "triangle"),
            _ if !is_by_segment => {
                let last_owner = geometry.owners.iter().flatten().max();
                counted(
                    last_owner.map_or(geometry.len(), |&last| last as usize + 1).max(stored.about.labels.len()),
                    "feature",
                )
            }
            _ if stored.contents().is_only_points() || geometry.points_last == geometry.len().max(1) => {
                counted(geometry.len(), "point")
            }
            _ => counted(geometry.len(), "segment"),
        }
    }

    /// The sizes of the inputs, and what lengths are in.
    pub fn sizes(&self) -> String {
        self.with_unit(
            (usize::from(self.is_self && self.are_meshes)..self.inputs.len())
                .map(|side| self.size(side, self.by == By::Segment)),
        )
    }

    pub fn with_unit(&self, sizes: impl Iterator<Item = String>) -> String {
        listed(sizes) + &self.measure.unit.as_ref().map_or(String::new(), |unit| format!(", with lengths in {unit},"))
    }
}
