//! Finds the coordinate system of the rows, and brings both inputs into the one that the join runs in.

use super::Command;
use super::measure::Measure;
use super::seam::{self, Longitudes};
use crate::geodesy::Edges;
use crate::io::messages::usage;
use crate::io::{self, Converted, Crs, Following, MapProjection, SystemChange};
use crate::kept::Kept;
use crate::layers::input::Drawn;
use crate::layers::notes::Notes;
use crate::layers::options::Conventions;
use crate::layers::{Coordinates, Input, Options};
use crate::store::{Geometry, Redrawing};
use anyhow::{Context, Result, anyhow, bail};
use std::borrow::Cow;
use std::sync::Arc;

/// The system that the rows are in: A's, or B's if A says nothing.
pub(super) struct RowSystem {
    pub crs: Crs,
    /// Whether it is longitude and latitude, and all that is in it fits.
    pub is_lonlat: bool,
    /// Whether B is in another.
    pub converts_b: bool,
}

/// Applies what the options say of the coordinates.
fn apply_options(command: Command, inputs: &mut [Input<'_>], options: &Options) {
    let said = options.coordinates.map(|kind| kind == Coordinates::Lonlat);
    // Degrees that are only to be taken as flat keep their system, for a conversion and for the output's label.
    let are_all_degrees = || inputs.iter().all(|input| input.crs.is_in_degrees() && input.stored.fits_lonlat());
    let keeps_systems = said == Some(false) && (options.lookup.is_some() || are_all_degrees());
    let is_bare = |input: &Input<'_>| *input.crs == Crs::default() && input.stored.about.format.is_none();
    let means_degrees = options.conventions == Conventions::Python
        && options.metres
        && options.unit.is_none()
        && (command.lists_pairs() || command.cuts_lines())
        && inputs.iter().all(|input| is_bare(input) && !input.stored.contents().faces);
    let said = said.or(means_degrees.then_some(true));
    for input in inputs.iter_mut().filter(|_| !keeps_systems) {
        let has_flat_unit = options.unit.map(|_| false).filter(|_| input.crs.epsg.is_none());
        let differs = |&is_lonlat: &bool| input.crs.is_lonlat != Some(is_lonlat) || input.crs.degrees_a_unit.is_some();
        if let Some(is_lonlat) = said.or(has_flat_unit).filter(differs) {
            input.crs = Cow::Owned(Crs::default().with_lonlat(Some(is_lonlat)));
        }
        if options.edges == Edges::Geodesic && input.crs.is_lonlat.is_none() {
            input.crs.to_mut().is_lonlat = Some(true);
        }
    }
}

pub(super) fn of_rows(command: Command, inputs: &mut [Input<'_>], options: &Options) -> Result<RowSystem> {
    if command == Command::Motion
        && (options.coordinates == Some(Coordinates::Lonlat) || inputs[0].crs.is_lonlat == Some(true))
    {
        let option = if options.coordinates.is_some() { "`coordinates`" } else { "`crs`" };
        return Err(usage(format_args!("{option} takes x and y as degrees; name them with `columns=lon=x,lat=y`")));
    }
    apply_options(command, inputs, options);
    let converts_b = match &*inputs {
        [a, b] if !a.is_empty() && !b.is_empty() => needs_conversion(a, b, options)?,
        _ => false,
    };
    let says = |input: &&Input<'_>| {
        input.crs.is_stated() || input.crs.metres_a_unit.is_some() || input.crs.is_lonlat == Some(true)
    };
    let mut crs = Crs::clone(&inputs.iter().find(says).unwrap_or(&inputs[0]).crs);
    let in_it = &inputs[..inputs.len() - usize::from(converts_b)];
    let is_said = in_it.iter().any(|input| input.crs.is_lonlat == Some(true) && !input.is_empty());
    let is_lonlat = is_said && in_it.iter().all(|input| input.stored.fits_lonlat());
    if crs.is_lonlat == Some(true) && !in_it.iter().all(|input| input.stored.fits_lonlat()) {
        crs = Crs::default();
    }
    Ok(RowSystem { converts_b: converts_b && crs != Crs::default(), crs, is_lonlat })
}

fn needs_conversion(a: &Input<'_>, b: &Input<'_>, options: &Options) -> Result<bool> {
    if a.crs == b.crs {
        return Ok(false);
    } else if a.crs.is_stated() && b.crs.is_stated() {
        return Ok(true);
    }
    // What only an option calls longitude and latitude has no datum, so it is converted only to or from a projection.
    let is_placed = |input: &Input<'_>| input.crs.is_stated() || input.crs.is_lonlat == Some(true);
    let is_lonlat = |input: &Input<'_>| input.crs.is_lonlat.unwrap_or_else(|| input.stored.fits_lonlat());
    let Some((degrees, other)) = [(a, b), (b, a)].into_iter().find(|(input, _)| input.crs.is_lonlat == Some(true))
    else {
        return Ok(false);
    };
    if is_lonlat(other) || !degrees.stored.fits_lonlat() || options.coordinates == Some(Coordinates::Planar) {
        return Ok(false);
    } else if is_placed(other) {
        return Ok(true);
    } else if options.lookup.is_some() && other.geometry().vertices().box_meets_lonlat() {
        // A window that is asked of an index may well be larger than the world.
        return Ok(false);
    }
    bail!(
        "{} is in longitude and latitude, and {} is not, but names no system; say which with `crs`",
        degrees.name(),
        other.name()
    )
}

/// An input in other coordinates, and all that joins build over it there.
struct Redrawn {
    /// Where it came from and where it went.
    systems: [Crs; 2],
    geometry: Option<Arc<Geometry<'static>>>,
    kept: Arc<Kept>,
    note: Option<String>,
}

impl Input<'_> {
    /// Becomes what `draw` makes of it, which later joins are spared if it has a name. The inner error is that of `draw`.
    fn redraw(
        &mut self,
        (name, target): (Option<&'static str>, &Crs),
        is_on_map: bool,
        draw: &dyn Fn(&Self) -> io::Result<Result<Converted, u32>>,
        notes: &Notes,
    ) -> io::Result<Result<(), u32>> {
        let kept = name.map_or_else(Arc::default, |name| self.stored.kept.section([name, ""]));
        let earlier =
            kept.find::<Redrawn>().filter(|earlier| earlier.systems[0] == *self.crs && earlier.systems[1] == *target);
        let redrawn = match earlier {
            Some(earlier) => earlier,
            None => match draw(self)? {
                Ok(Converted { geometry, note }) => {
                    let systems = [Crs::clone(&self.crs), target.clone()];
                    kept.put(Redrawn { systems, geometry: geometry.map(Arc::new), kept: Arc::default(), note })
                }
                Err(feature) => return Ok(Err(self.geometry().owner(feature))),
            },
        };
        redrawn.note.iter().for_each(|note| notes.note(note));
        if let Some(geometry) = &redrawn.geometry {
            self.drawn = Some(Drawn { stored: self.stored.clone(), is_on_map });
            self.stored.geometry = geometry.clone();
            self.stored.kept = redrawn.kept.clone();
        }
        Ok(Ok(()))
    }

    fn change_to<'c>(&'c self, target: &'c Crs) -> SystemChange<'c> {
        SystemChange { name: self.name(), source: &self.crs, target }
    }

    /// Draws it in longitude and latitude on the datum of the rows.
    fn unproject(&mut self, crs: &Crs, projection: &MapProjection, is_on_map: bool, notes: &Notes) -> Result<()> {
        let draw = |input: &Self| {
            let (change, geometry) = (input.change_to(crs), input.geometry());
            let conversion = (!is_on_map).then(|| change.conversion()).transpose()?;
            let convert = &|point| match &conversion {
                Some(conversion) => conversion.to_lonlat(point).map(|(place, _)| place),
                None => projection.to_lonlat(point),
            };
            let note = conversion.as_ref().and_then(|conversion| {
                let shifts = geometry.vertices().sample().into_iter().filter_map(|point| conversion.to_lonlat(point));
                change.note(true, shifts.fold(0.0, |worst, (_, accuracy)| accuracy.max(worst)))
            });
            let is_from_lonlat = !is_on_map && input.crs.is_in_degrees();
            let redrawn =
                geometry.redrawn(&Redrawing { convert, is_from_lonlat, metres_a_unit: None, may_drop: &|_| false });
            Ok(redrawn.map(|geometry| Converted { geometry: Some(geometry), note }))
        };
        let outcome = self.redraw((Some("on the Earth"), crs), is_on_map, &draw, notes)?;
        outcome.map_err(|feature| anyhow!("{}: feature {feature} lies off the map of its system", self.name()))
    }
}

/// Converts B to the system of A. A feature that this does not reach is left out if it is farther from A than `reach` metres.
fn convert_what_is_near(a: &Input<'_>, b: &mut Input<'_>, reach: f64, notes: &Notes) -> Result<()> {
    /// In degrees. It makes up for seeing only a sample of A.
    const MARGIN: f64 = 1.0;
    const METRES_A_DEGREE: f64 = 110e3;
    let draw = |b: &Input<'_>| {
        let (change, geometry) = (b.change_to(&a.crs), b.geometry());
        let (conversion, projection) = (std::sync::OnceLock::new(), a.crs.projection());
        let to_lonlat = |point| projection.as_ref().map_or(Some(point), |projection| projection.to_lonlat(point));
        let places_of_a = Vec::from_iter(a.geometry().vertices().sample().into_iter().filter_map(to_lonlat));
        let is_far = |feature: u32| {
            let Some(conversion) = conversion.get_or_init(|| change.conversion().ok()) else { return false };
            let places = geometry.layout.vertices(feature).map(|vertex| conversion.to_lonlat(geometry.in_plan(vertex)));
            let Some(places) = places.collect::<Option<Vec<_>>>() else { return false };
            let is_beside = |place: &[f64; 2], axis: usize| {
                let degree = METRES_A_DEGREE * if axis == 0 { place[1].to_radians().cos() } else { 1.0 };
                let offsets = places.iter().map(|(own, _)| own[axis] - place[axis]);
                [1.0, -1.0].iter().any(|sign| offsets.clone().all(|offset| sign * offset > MARGIN + reach / degree))
            };
            places_of_a.iter().all(|place| is_beside(place, 0) || is_beside(place, 1))
        };
        // Beside a mesh, whose faces cannot bend, an edge stays straight too.
        let is_beside_mesh = a.geometry().corners.is_some();
        change.apply(geometry, if is_beside_mesh { Following::Vertices } else { Following::Edges(&is_far) })
    };
    let outcome = b.redraw((None, &a.crs), false, &draw, notes)?;
    Ok(outcome.map_err(|feature| b.change_to(&a.crs).refusal(feature))?)
}

/// An input in the system of another, with its edges followed, if both state one. It also gives the notes on that.
pub fn converted_like<'a>(mut input: Input<'a>, other: &Input<'_>) -> io::Result<(Input<'a>, Vec<String>)> {
    let notes = Notes::default();
    if input.crs.is_stated() && other.crs.is_stated() && input.crs != other.crs {
        input
            .check()
            .map_err(anyhow::Error::from)
            .and_then(|()| convert_what_is_near(other, &mut input, 0.0, &notes))
            .map_err(io::Error::new)?;
        input.crs = Cow::Owned(Crs::clone(&other.crs));
    }
    Ok((input, notes.take().into_iter().map(|note| note.text).collect()))
}

/// Leaves both inputs in the coordinates that the join runs in: those of the rows, or longitude and latitude.
pub(super) fn bring_together(
    command: Command,
    inputs: &mut [Input<'_>],
    RowSystem { crs, converts_b, is_lonlat }: &RowSystem,
    measure: &mut Measure,
    options: &Options,
    notes: &Notes,
) -> Result<()> {
    let has_faces = inputs.iter().any(|input| input.geometry().corners.is_some());
    // Lines are cut and rays are cast on the map, and so is a mesh met.
    let may_leave_map = command.lists_pairs() && !has_faces;
    let leaves_map = |measure: &Measure| may_leave_map && measure.on_earth.is_some() && measure.projection.is_some();
    if let [a, b] = inputs
        && *converts_b
        && !leaves_map(measure)
    {
        let differing = format!("{} and {} are in different systems", a.name(), b.name());
        if may_leave_map {
            let draw = |b: &Input<'_>| b.change_to(crs).apply(b.geometry(), Following::Edges(&|_| false));
            if let Err(feature) = b.redraw((Some("converted"), crs), false, &draw, notes).context(differing.clone())? {
                let refusal = || anyhow::Error::from(b.change_to(crs).refusal(feature)).context(differing);
                measure.leave_map(crs.projection().filter(|_| !a.has_radii() && !b.has_radii()).ok_or_else(refusal)?);
            }
        } else {
            let reach = measure.within.unwrap_or(0.0) * if measure.is_on_ground { 1.0 } else { crs.metres_across() };
            convert_what_is_near(a, b, reach, notes).context(differing)?;
        }
        let is_flat = options.coordinates == Some(Coordinates::Planar);
        measure.wraps |= *is_lonlat && !is_flat && b.drawn.is_some() && Longitudes::of(b).wrapping > 0;
    }
    if let Some(projection) = measure.projection.as_ref().filter(|_| leaves_map(measure)) {
        for (side, input) in inputs.iter_mut().enumerate() {
            input.stored.take_dimensions(2);
            let is_on_map = side == 0 || !converts_b || input.crs.is_equivalent(crs);
            input.unproject(crs, projection, is_on_map, notes)?;
        }
    } else if measure.wraps && may_leave_map {
        measure.on_earth.get_or_insert(Edges::Straight);
    } else if measure.wraps {
        seam::move_aside(inputs)?;
        measure.is_shifted = true;
    }
    if measure.height_factor != 1.0 && inputs[0].geometry().dimensions == 3 {
        for input in inputs {
            let mut geometry = input.geometry().clone();
            geometry.coordinates.to_mut().iter_mut().skip(2).step_by(3).for_each(|z| *z *= measure.height_factor);
            input.stored.replace(geometry);
        }
    } else {
        measure.height_factor = 1.0;
    }
    Ok(())
}
